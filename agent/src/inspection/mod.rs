//! Finds out what an MQTT broker offers, by trying.

mod trials;

use std::{
    collections::BTreeMap,
    hash::{BuildHasher, RandomState},
    thread,
    time::{Duration, Instant},
};

use fleetmark_api::{
    enums::{Delivery, MqttVersion},
    workload::{Group, Workload},
};
use fleetmark_core::member_report::FEATURE_MISSING;
use fleetmark_proto::mqtt::{NO_MQTT_5, Terms};
use serde::Serialize;
use trials::Trial;

use crate::{
    MemberError,
    driver::mqtt::visitor::{Entrance, VisitError, Visitor},
    watch::sys,
};

/// For all trials together. Tidying up has a little more.
const LONGEST: Duration = Duration::from_secs(16);

#[derive(Debug, Serialize)]
pub struct Inspection {
    /// What the broker calls itself in `$SYS`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub broker: Option<String>,
    #[serde(serialize_with = "as_a_map")]
    pub features: Vec<(&'static str, Offer)>,
    /// What it announces to a client of MQTT 5.
    pub limits: BTreeMap<&'static str, u32>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Offer {
    pub outcome: Outcome,
    /// What was seen.
    pub detail: String,
    /// What could not be removed afterwards.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub left: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Outcome {
    Offered,
    Missing,
    Unknown,
}

#[derive(Debug, thiserror::Error)]
pub enum InspectionError {
    #[error(transparent)]
    Setup(#[from] MemberError),
    #[error("{0}; check the URL, and the login in FLEETMARK_USERNAME and FLEETMARK_PASSWORD")]
    NoEntry(String),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Feature {
    Qos0,
    Qos1,
    Qos2,
    Wildcards,
    SharedSubscriptions,
    PersistentSessions,
    Retained,
    Wills,
}

/// Those that rest on QoS 0, each with its name in JSON.
const FEATURES: [(&str, Feature); 7] = [
    ("qos1", Feature::Qos1),
    ("qos2", Feature::Qos2),
    ("wildcards", Feature::Wildcards),
    ("sharedSubscriptions", Feature::SharedSubscriptions),
    ("persistentSessions", Feature::PersistentSessions),
    ("retained", Feature::Retained),
    ("wills", Feature::Wills),
];

fn as_a_map<S: serde::Serializer>(features: &[(&str, Offer)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(features.iter().map(|(name, offer)| (name, offer)))
}

impl Offer {
    fn offered(detail: &str) -> Self {
        Self { outcome: Outcome::Offered, detail: detail.to_owned(), left: None }
    }

    fn missing(detail: String) -> Self {
        Self { outcome: Outcome::Missing, detail, left: None }
    }

    fn unknown(detail: String) -> Self {
        Self { outcome: Outcome::Unknown, detail, left: None }
    }
}

fn fresh_name() -> String {
    format!("fmi{:016x}", RandomState::new().hash_one(0))
}

fn attempt(entrance: &Entrance, feature: Feature) -> Offer {
    let offer = Trial { entrance: entrance.clone(), name: fresh_name() }.of(feature);
    // A wait that was cut short shows nothing.
    match offer.outcome == Outcome::Missing && entrance.deadline.is_some_and(|last| Instant::now() >= last) {
        true => Offer::unknown("the broker was too slow for it to be tried in time".to_owned()),
        false => offer,
    }
}

fn side_by_side<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    thread::scope(|scope| {
        let threads: Vec<_> = items.iter().map(|item| scope.spawn(|| work(item))).collect();
        threads.into_iter().filter_map(|thread| thread.join().ok()).collect()
    })
}

/// `workload` says how to reach an outside broker.
pub fn inspect(workload: &Workload) -> Result<Inspection, InspectionError> {
    let address = workload.addresses.first().ok_or(MemberError::Assignment("it has no broker.url".to_owned()))?;
    let entrance = Entrance::new(workload, crate::resolve(address)?).map_err(MemberError::from)?;
    let deadline = Some(Instant::now() + LONGEST);
    let entrances = [MqttVersion::V311, MqttVersion::V5].map(|version| {
        let mut own = entrance.clone();
        (own.version, own.deadline) = (version, deadline);
        own
    });
    let mut visits = side_by_side(&entrances, |each| each.visit(each.hello(fresh_name()), Delivery::AtMostOnce));
    let Some(usual) = visits.iter().position(Result::is_ok) else {
        let why = visits.into_iter().find_map(Result::err).map(|error| error.to_string());
        return Err(InspectionError::NoEntry(why.unwrap_or_default()));
    };
    let mut features: Vec<_> = ["mqtt311", "mqtt5"].into_iter().zip(visits.iter().map(of_version)).collect();
    let limits = visits.get(1).and_then(|visit| visit.as_ref().ok()).map(|visitor| limits(&visitor.terms));
    let broker = visits[usual].as_mut().ok().and_then(sys::version);
    let has_both = visits.iter().all(Result::is_ok);
    visits.into_iter().flatten().for_each(Visitor::leave);

    let plain = attempt(&entrances[usual], Feature::Qos0);
    let why_not = (plain.outcome != Outcome::Offered).then(|| {
        format!("no plain message came through fleetmark/inspect/, perhaps by an access rule: {}", plain.detail)
    });
    features.push(("qos0", why_not.clone().map_or(plain, Offer::unknown)));
    let rests_on_it = || Offer::unknown("it rests on QoS 0".to_owned());
    let first = |(_, feature): &(&str, Feature)| {
        if why_not.is_some() { rests_on_it() } else { attempt(&entrances[usual], *feature) }
    };
    for ((name, feature), mut offer) in FEATURES.into_iter().zip(side_by_side(&FEATURES, first)) {
        // On a frail broker, one trial can upset another.
        if offer.outcome != Outcome::Offered && why_not.is_none() {
            offer = attempt(&entrances[usual], feature);
        }
        let may_need_5 = has_both && offer.outcome == Outcome::Missing && feature == Feature::SharedSubscriptions;
        if may_need_5 && attempt(&entrances[1], feature).outcome == Outcome::Offered {
            offer = Offer::offered(&format!("only with MQTT 5; with 3.1.1, {}", offer.detail));
        }
        features.push((name, offer));
    }
    Ok(Inspection { broker, features, limits: limits.unwrap_or_default() })
}

/// The other version was accepted, with the same login.
fn of_version(visit: &Result<Visitor, VisitError>) -> Offer {
    match visit {
        Ok(_) => Offer::offered("a client was accepted"),
        Err(VisitError::Refused(why)) if why == NO_MQTT_5 || why.contains("ProtocolVersion") => {
            Offer::missing("the broker refused that version".to_owned())
        }
        Err(error @ (VisitError::HungUp(_) | VisitError::Silent)) => {
            Offer::missing(format!("{error}, and accepted the other version"))
        }
        Err(error) => Offer::unknown(error.to_string()),
    }
}

fn limits(terms: &Terms) -> BTreeMap<&'static str, u32> {
    let announced = [
        ("receiveMaximum", terms.receive_maximum.map(u32::from)),
        ("maximumQos", terms.most_qos.map(u32::from)),
        ("maximumPacketBytes", terms.most_packet_bytes),
        ("topicAliasMaximum", terms.most_topic_aliases.map(u32::from)),
        ("keepAliveSeconds", terms.keep_alive.map(u32::from)),
        ("sessionExpirySeconds", terms.session_expiry),
    ];
    announced.into_iter().filter_map(|(name, limit)| Some((name, limit?))).collect()
}

/// For a group whose subscriptions do not work: a feature that it needs and the broker lacks, if a trial shows one.
pub(crate) fn missing_for(mut entrance: Entrance, group: &Group) -> Option<String> {
    entrance.deadline = Some(Instant::now() + LONGEST);
    let shared = group.subscribe.iter().find(|each| each.shared_group.is_some());
    let wild = group.subscribe.iter().map(|each| each.filter.as_str()).find(|filter| filter.contains(['+', '#']));
    let needs = [
        shared.map(|each| {
            let filter = each.as_subscribed(each.filter.as_str());
            (Feature::SharedSubscriptions, format!("shared subscriptions, for {filter}"), "remove sharedGroup")
        }),
        wild.map(|filter| (Feature::Wildcards, format!("wildcards, for {filter}"), "name each topic")),
        (group.delivery == Delivery::AtLeastOnce).then(|| (Feature::Qos1, "QoS 1".to_owned(), "lower its delivery")),
        (group.delivery == Delivery::ExactlyOnce).then(|| (Feature::Qos2, "QoS 2".to_owned(), "lower its delivery")),
    ];
    (attempt(&entrance, Feature::Qos0).outcome == Outcome::Offered).then_some(())?;
    needs.into_iter().flatten().find_map(|(feature, what, remedy)| {
        let Offer { outcome, detail, .. } = attempt(&entrance, feature);
        (outcome == Outcome::Missing).then(|| {
            format!(
                "{FEATURE_MISSING}: group {} needs {what}, and when that was tried by itself, {detail}; {remedy}, or choose \
                 another broker",
                group.name
            )
        })
    })
}
