//! Joins the cohorts of the same devices into groups, and leaves out what would make the run long and no truer.

use fleetmark_api::{limits, topic::Topic};

use super::habits::Cohort;

const MOST_GROUPS: usize = 16;
const MOST_COHORTS: usize = 48;

pub(super) struct Group {
    /// The first has the group's devices.
    pub cohorts: Vec<Cohort>,
}

impl Group {
    pub(super) fn clients(&self) -> usize {
        self.cohorts[0].devices.len()
    }

    /// That of most messages.
    pub(super) fn qos(&self) -> usize {
        self.cohorts.iter().max_by_key(|cohort| cohort.messages).map_or(0, |cohort| cohort.qos)
    }

    fn takes(&self, cohort: &Cohort) -> bool {
        let own = &self.cohorts[0];
        let common = cohort.devices.iter().filter(|device| own.devices.binary_search(device).is_ok()).count();
        let are_among_them = 10 * common >= 9 * cohort.devices.len();
        // Two kinds of device may both be numbered from 0.
        let are_the_same = own.has_serials && cohort.has_serials || own.home == cohort.home && !own.home.is_empty();
        // A rare message comes from any of them. A regular one of only some is another kind's.
        let is_of_all = 10 * common >= 9 * own.devices.len() || !cohort.is_regular || cohort.has_serials;
        are_among_them && are_the_same && is_of_all && self.cohorts.len() < limits::TOPICS_PER_GROUP
    }
}

/// Whether a manifest can name it. A recorded word in braces would be read as a placeholder.
fn is_writable(cohort: &Cohort) -> bool {
    let placeholders = cohort.topic.matches("{client").count() + cohort.topic.matches("{sequence").count();
    let mut words = cohort.home.iter().chain(&cohort.subject);
    cohort.topic.matches('{').count() == placeholders
        && !words.any(|word| word.contains('{'))
        && Topic::parse(&cohort.topic.replace("{sequence", "{client")).is_ok()
}

pub(super) fn of(mut cohorts: Vec<Cohort>) -> Vec<Group> {
    cohorts.retain(is_writable);
    cohorts.sort_by(|one, other| (other.messages, &one.topic).cmp(&(one.messages, &other.topic)));
    let all: u64 = cohorts.iter().map(|cohort| cohort.messages).sum();
    cohorts.truncate(MOST_COHORTS);
    cohorts.sort_by_key(|cohort| (cohort.is_seen_once, std::cmp::Reverse(cohort.devices.len())));
    let mut groups: Vec<Group> = Vec::new();
    for cohort in cohorts {
        let stands_alone =
            !cohort.is_seen_once && (cohort.is_regular || cohort.messages >= 5 && cohort.messages * 200 >= all);
        let has_room = groups.len() < MOST_GROUPS;
        match groups.iter_mut().find(|group| group.takes(&cohort)) {
            Some(group) => group.cohorts.push(cohort),
            None if stands_alone && has_room => groups.push(Group { cohorts: vec![cohort] }),
            None => {}
        }
    }
    groups
}
