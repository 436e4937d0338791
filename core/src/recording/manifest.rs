//! Words the run that a recording gives.

use std::collections::BTreeSet;

use fleetmark_api::{
    limits,
    manifest::{API_VERSION, RUN},
    units::{show_count, show_share, show_wait, significant},
};

use super::{Counts, groups::Group, habits::Cohort};

const DELIVERIES: [&str; 3] = ["atMostOnce", "atLeastOnce", "exactlyOnce"];
const BACK_END: &str = "back-end";

const UNSEEN: &str = "\
# A recording cannot show who subscribes, keep-alives, sessions, wills, logins or links, so these are guesses or left out.
# Nor does it show who published: commands to devices stand here as if the devices had sent them. A device that sent
# nothing is missing. A retain flag shows only if the broker held a message when the recording began.
# Device names and payloads are not copied. The topics' other words are, so look for names among them before you share this.";

pub(super) fn of(name: &str, groups: &[Group], counts: Counts, scale: f64) -> String {
    let cohorts = || groups.iter().flat_map(|group| &group.cohorts);
    let unexplained = counts.messages - cohorts().map(|cohort| cohort.messages).sum::<u64>();
    let length = show_wait(std::time::Duration::from_secs_f64(counts.seconds));
    let mut lines = vec![
        format!("# From a recording of {} messages in {length}.", show_count(counts.messages)),
        format!(
            "# Unexplained, and not in this run: {} messages ({}), whose topics are rare or do not repeat.",
            show_count(unexplained),
            show_share(unexplained as f64 / counts.messages as f64)
        ),
    ];
    let skipped = [
        (counts.stored, "retained messages from before the recording"),
        (counts.of_the_broker, "messages of the broker's own, under $SYS"),
        (counts.foreign_lines, "lines that are no messages"),
    ];
    lines.extend(
        skipped
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, what)| format!("# Skipped: {} {what}.", show_count(*count))),
    );
    lines
        .extend((scale != 1.0).then(|| format!("# Each group has {} times the recorded clients.", significant(scale))));
    let longest = cohorts()
        .filter(|cohort| cohort.is_regular)
        .map(|cohort| f64::from(cohort.burst) / cohort.rate)
        .fold(0.0, f64::max);
    let seconds = ((longest / 30.0 - 0.05).ceil() * 30.0).clamp(30.0, 600.0);
    lines.push(format!(
        "{UNSEEN}\napiVersion: {API_VERSION}\nkind: {RUN}\nmetadata: {{name: {}}}\nspec:\n  protocol: mqtt\n  duration: {seconds}s\n  \
         # broker: {{url: \"mqtt://localhost\"}}  # a broker for tests; without it, the run starts its own\n  groups:",
        quoted(name)
    ));
    let (mut names, mut numbered) = (BTreeSet::from([BACK_END.to_owned()]), Vec::<(&str, i64)>::new());
    for group in groups {
        let clients = ((group.clients() as f64 * scale).round() as i64).clamp(1, limits::CLIENTS_PER_GROUP);
        // Two kinds of device on the same topics must not have the same numbers.
        let earlier = numbered.iter().filter(|(topic, _)| group.cohorts.iter().any(|cohort| cohort.topic == *topic));
        let first = earlier.map(|(_, end)| *end).max().unwrap_or(0);
        numbered.extend(group.cohorts.iter().map(|cohort| (cohort.topic.as_str(), first + clients)));
        let word = group.cohorts[0].home.last().or(group.cohorts[0].subject.as_ref());
        lines.push(format!("    - name: {}\n      clients: {clients}", unique(word, "devices", &mut names)));
        lines.extend((first > 0).then(|| format!("      firstClient: {first}")));
        lines.push(format!("      delivery: {}\n      publish:", DELIVERIES[group.qos()]));
        lines.extend(group.cohorts.iter().map(|cohort| publishing(cohort, group)));
    }
    let roots: BTreeSet<&str> = cohorts().filter_map(|cohort| cohort.topic.split('/').next()).collect();
    let takes_all = roots.len() > 8 || roots.iter().any(|root| root.contains('{'));
    // A wildcard matches no topic that opens with $.
    let named = roots.iter().filter(|root| !takes_all || root.starts_with('$') && !root.contains('{'));
    let filters: Vec<String> = named.map(|root| format!("{root}/#")).chain(takes_all.then(|| "#".to_owned())).collect();
    let filters: Vec<String> = filters.iter().map(|filter| format!("{{topic: {}}}", quoted(filter))).collect();
    lines.push(format!(
        "    - name: {BACK_END}  # a guess: one subscriber that takes everything\n      clients: 1\n      delivery: {}\n      \
         subscribe: [{}]\n  thresholds: [loss <= 0.1%, latency.p99 < 1s]  # a guess: write what your fleet needs\n",
        DELIVERIES[groups.iter().map(Group::qos).max().unwrap_or(0)],
        filters.join(", ")
    ));
    lines.join("\n")
}

fn publishing(cohort: &Cohort, group: &Group) -> String {
    let (mut fields, mut remarks) = (vec![format!("topic: {}", quoted(&cohort.topic))], Vec::new());
    let moments = cohort.rate / f64::from(cohort.burst) * cohort.devices.len() as f64 / group.clients() as f64;
    fields.push(match moments {
        0.999.. => format!("ratePerClient: {}/s", significant(moments.min(1e6))),
        _ => format!("interval: {}s", significant((1.0 / moments).min(limits::RUN_SECONDS as f64))),
    });
    fields.extend((!cohort.is_regular).then(|| "arrival: poisson".to_owned()));
    fields.extend((cohort.burst > 1).then(|| format!("burst: {}", cohort.burst)));
    let [least, most] =
        cohort.sizes.map(|size| i64::from(size).clamp(limits::MIN_PAYLOAD_BYTES, limits::MAX_PAYLOAD_BYTES));
    fields.push(format!("payloadBytes: {least}"));
    fields.extend((most > least).then(|| format!("maxPayloadBytes: {most}")));
    fields.extend(cohort.retain.then(|| "retain: true".to_owned()));
    remarks.extend(
        (i64::from(cohort.sizes[1]) < most)
            .then(|| format!("recorded with {} bytes, too few for the header", cohort.sizes[1])),
    );
    remarks.extend(
        (cohort.qos != group.qos()).then(|| format!("recorded at QoS {}, but a group has one delivery", cohort.qos)),
    );
    if i64::from(cohort.largest) > 2 * most {
        remarks.push(format!("the sizes keep the recorded mean, but the largest message had {} bytes", cohort.largest));
    }
    remarks.extend(
        cohort.is_in_step.then(|| "the devices sent at the same moments, but a run spreads them out".to_owned()),
    );
    if 10 * cohort.devices.len() < 9 * group.clients() {
        remarks
            .push(format!("sent by {} of the devices, and spread over all", show_count(cohort.devices.len() as u64)));
    }
    if !cohort.is_regular && cohort.messages < 100 * u64::from(cohort.burst) {
        remarks.push(format!("a rough rate, from {} messages", cohort.messages));
    }
    let remark = if remarks.is_empty() { String::new() } else { format!("  # {}", remarks.join("; ")) };
    format!("        - {{{}}}{remark}", fields.join(", "))
}

/// JSON's strings are YAML's too.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// A name that no YAML reads as anything but text.
fn unique(word: Option<&String>, otherwise: &str, taken: &mut BTreeSet<String>) -> String {
    let letters: String =
        word.into_iter().flat_map(|word| word.chars()).filter(char::is_ascii_alphabetic).take(30).collect();
    let letters = letters.to_ascii_lowercase();
    let is_text = letters.len() > 2
        && !["yes", "off", "true", "false", "null", "nan", "inf", "infinity"].contains(&letters.as_str());
    let base = if is_text { &letters } else { otherwise };
    let names = (1..).map(|number| if number == 1 { base.to_owned() } else { format!("{base}-{number}") });
    names.take(taken.len() + 1).find(|name| taken.insert(name.clone())).unwrap_or_default()
}
