//! What an MQTT broker says of itself under `$SYS`.

use std::time::Duration;

use fleetmark_api::{enums::Delivery, watch::SYS_FIGURES};
use fleetmark_core::{
    SECOND,
    member_report::{Readings, SelfReport},
};

use super::Vigil;
use crate::driver::mqtt::visitor::{Entrance, Message, VisitError, Visitor};

const VERSION: &str = "$SYS/broker/version";
/// It changes whenever the broker tells its figures, which Mosquitto otherwise sends only if they have changed.
const UPTIME: &str = "$SYS/broker/uptime";
/// Each with its place in [`SYS_FIGURES`]. The first is a counter.
const TOPICS: [(&str, usize); 5] = [
    ("$SYS/broker/publish/messages/dropped", 0),
    ("$SYS/broker/messages/dropped", 0),
    ("$SYS/broker/store/messages/count", 1),
    ("$SYS/broker/messages/inflight", 1),
    ("$SYS/broker/clients/connected", 2),
];
/// The topics of one telling come within this time.
const LULL: Duration = Duration::from_millis(100);

fn text(message: &Message) -> String {
    String::from_utf8_lossy(&message.payload).chars().filter(|c| !c.is_control()).take(80).collect()
}

pub(crate) fn version(visitor: &mut Visitor) -> Option<String> {
    visitor.subscribe(VERSION).ok()?;
    visitor.message(Duration::from_millis(1200)).ok()?.filter(|message| message.topic == VERSION).as_ref().map(text)
}

/// Until the vigil is over. After a restart of the broker it connects again.
pub(super) fn follow(entrance: &Entrance, client_id: &str, vigil: &Vigil) -> SelfReport {
    let (mut report, mut failure) = (SelfReport::default(), None);
    while let Err(error) = listen(entrance, client_id, vigil, &mut report) {
        vigil.is_under_way();
        let is_lasting = matches!(error, VisitError::Refused(_) | VisitError::Denied(_)) || report.readings.is_empty();
        failure = Some(error.to_string());
        if is_lasting || !vigil.rests_for(SECOND) {
            break;
        }
    }
    let why = failure.unwrap_or_else(|| "the broker published none of its figures there".to_owned());
    report.failures.extend(report.readings.is_empty().then(|| format!("$SYS could not be read: {why}")));
    report
}

fn listen(entrance: &Entrance, client_id: &str, vigil: &Vigil, report: &mut SelfReport) -> Result<(), VisitError> {
    let mut visitor = entrance.visit(entrance.hello(client_id.to_owned()), Delivery::AtMostOnce)?;
    for topic in [VERSION, UPTIME].into_iter().chain(TOPICS.map(|(topic, _)| topic)) {
        visitor.subscribe(topic)?;
    }
    // `told` is for a telling that is still coming in: whether it is fresh, and not retained from before.
    let (mut values, mut told, mut last_fresh, mut pinged) = ([None; SYS_FIGURES.len()], None, None, vigil.now());
    loop {
        let message = visitor.message(LULL)?;
        match &message {
            Some(message) if message.topic == VERSION => report.version = Some(text(message)),
            Some(message) => {
                for (topic, index) in TOPICS.into_iter().filter(|(topic, _)| *topic == message.topic) {
                    values[index] = text(message).trim().parse().ok().map(|value: f64| (topic, value));
                }
                told.get_or_insert((vigil.now(), false)).1 |= !message.is_retained;
            }
            None => {}
        }
        if let Some((at, is_fresh)) = told.take_if(|(at, _)| message.is_none() || vigil.now() - *at > SECOND) {
            for (index, (topic, value)) in values.iter().enumerate().filter_map(|(index, it)| Some((index, (*it)?))) {
                let new = || Readings::new(topic, index == 0, !is_fresh);
                vigil.note(report.readings.entry(SYS_FIGURES[index].to_owned()).or_insert_with(new), at, value);
            }
            if is_fresh {
                last_fresh = Some(at);
                vigil.is_under_way();
            }
        }
        if told.is_none() && vigil.is_over(last_fresh, !report.readings.is_empty()) {
            visitor.leave();
            return Ok(());
        }
        if vigil.now() - pinged > 20 * SECOND {
            pinged = vigil.now();
            visitor.ping()?;
        }
    }
}
