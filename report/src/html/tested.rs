//! What a spec tests, in a few sentences.

use fleetmark_api::{
    RunSpec,
    enums::Protocol,
    figure::Measure,
    raw::Readable,
    units::{show_bandwidth, show_bytes, show_duration, show_share},
    validate,
    workload::{Conditions, Group, Link, Publishing, Trigger, Workload},
};

use super::chart::show_moment;
use crate::wording::{counted, show, times};

const MOST_GROUPS: usize = 4;
const MOST_LINKS: usize = 2;
const MOST_PUBLISHINGS: usize = 2;

/// A subject, and what is said of it.
type Facts = (String, Vec<String>);

/// As people write it. Any other word stays as it is.
pub(super) fn protocol_name(word: &str) -> String {
    match Protocol::read(word) {
        Ok(Protocol::Coap) => "CoAP".to_owned(),
        Ok(_) => word.to_uppercase(),
        Err(_) => word.to_owned(),
    }
}

/// With a word on the one that no reader has heard of.
pub(super) fn protocol_explained(word: &str) -> String {
    let gloss = if word == "smc" { " (Fleetmark's own event bus over UDP)" } else { "" };
    protocol_name(word) + gloss
}

fn sending(publishing: &Publishing) -> String {
    let about = if publishing.is_padded { "" } else { "about " };
    let size = match [publishing.least_payload_bytes, publishing.payload_bytes].map(|size| show_bytes(size as f64)) {
        [least, most] if least == most || !publishing.is_padded => format!("{about}{most}"),
        [least, most] => format!("{least} to {most}"),
    };
    let size = if publishing.burst > 1 { format!("bursts of {} × {size}", publishing.burst) } else { size };
    let limit = publishing.count.map(|count| format!(" up to {}", counted(count as usize, "message")));
    let when = match publishing.trigger {
        Trigger::Timetable { per_second, .. } if per_second < 1.0 => {
            format!("every {}", show_moment(1.0 / per_second))
        }
        Trigger::Timetable { per_second, .. } => format!("at {}", show(per_second, Measure::PerSecond)),
        Trigger::Reaction(_) => "in reply".to_owned(),
        Trigger::Connection => "on connecting".to_owned(),
    };
    format!("each sends {size} {when}{}", limit.unwrap_or_default())
}

fn of_group(workload: &Workload, index: usize, group: &Group) -> Facts {
    let mut facts = vec![counted(group.clients as usize, "client")];
    facts.extend((!group.subscribe.is_empty()).then(|| "subscribing".to_owned()));
    match group.publish.len() {
        ..=MOST_PUBLISHINGS => facts.extend(group.publish.iter().map(sending)),
        count => facts.push(format!("each sends {count} kinds of message")),
    }
    let peak = Some(workload.peak_load(index)).filter(|peak| *peak != 1.0 && !group.publish.is_empty());
    facts.extend(peak.map(|peak| format!("{} that at the peak", times(peak))));
    facts.extend((!group.publish.is_empty()).then(|| group.delivery.to_string()));
    facts.extend(workload.link_of(group).map(|link| format!("on link {}", link.name)));
    (group.name.clone(), facts)
}

fn of_link(link: &Link) -> Option<Facts> {
    let first = link.steps.first()?;
    let both = |describe: fn(&Conditions) -> String, noun: &str| match [&first.uplink, &first.downlink].map(describe) {
        [up, down] if up == down => format!("{up} {noun}"),
        [up, down] => format!("{up} {noun} up and {down} down"),
    };
    let mut facts = vec![both(|way| show_duration(way.delay), "delay"), both(|way| show_share(way.loss), "loss")];
    let bandwidth = |way: &Conditions| way.bandwidth.map_or("unlimited".to_owned(), |bits| show_bandwidth(bits as f64));
    facts.extend(first.uplink.bandwidth.or(first.downlink.bandwidth).map(|_| both(bandwidth, "bandwidth")));
    let outages = link.steps.iter().filter(|step| step.outage).count();
    facts.extend(match (outages, link.steps.len()) {
        (0, 1) => None,
        (0, _) => Some("then changing".to_owned()),
        _ => Some(format!("then changing, with {}", counted(outages, "outage"))),
    });
    let facts = if link.trace.is_some() { vec!["following a recorded trace".to_owned()] } else { facts };
    Some((format!("Link {}", link.name), facts))
}

/// `None` for a spec that this version would refuse.
fn facts(spec: &RunSpec) -> Option<Vec<Facts>> {
    let workload = validate(spec).ok()?;
    let storms = spec.groups.iter().map(|group| group.life.storms.len()).sum();
    let events = [
        (workload.stages.len(), "load stage"),
        (storms, "reconnect storm"),
        (workload.restarts.len(), "broker restart"),
    ];
    let mut whole = vec![protocol_explained(&workload.protocol.to_string())];
    whole.push(format!("{} long", show_moment(workload.duration.as_secs_f64())));
    whole.extend(events.into_iter().filter(|(count, _)| *count > 0).map(|(count, noun)| counted(count, noun)));
    let more = |count: usize, most: usize, noun| {
        (count > most).then(|| ("Not named here".to_owned(), vec![counted(count - most, noun)]))
    };
    let mut all = vec![("Tested".to_owned(), whole)];
    all.extend(
        workload.groups.iter().take(MOST_GROUPS).enumerate().map(|(index, group)| of_group(&workload, index, group)),
    );
    all.extend(more(workload.groups.len(), MOST_GROUPS, "more group"));
    all.extend(workload.network.links.iter().take(MOST_LINKS).filter_map(of_link));
    all.extend(more(workload.network.links.len(), MOST_LINKS, "more link"));
    Some(all)
}

/// Only what holds for all of the specs.
pub(super) fn in_common<'a>(specs: impl IntoIterator<Item = &'a RunSpec>) -> String {
    let shared = |mut kept: Vec<Facts>, other: Vec<Facts>| {
        for (subject, facts) in &mut kept {
            facts.retain(|fact| other.iter().any(|(its, said)| its == subject && said.contains(fact)));
        }
        kept
    };
    let all = specs.into_iter().map(|spec| facts(spec).unwrap_or_default()).reduce(shared).unwrap_or_default();
    let said = all.into_iter().filter(|(_, facts)| !facts.is_empty());
    said.map(|(subject, facts)| format!("{subject}: {}. ", facts.join(", "))).collect()
}
