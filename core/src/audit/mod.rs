//! Accounts for every message: what each subscriber saw, set against what each publisher sent.

mod inbox;
mod sequences;

use fleetmark_api::summary::Messages;
pub use inbox::{Arrival, Delivery, Inbox};
use rustc_hash::FxHashMap;
pub use sequences::{Novelty, Sequences};
use serde::{Deserialize, Serialize};

use crate::plan::Plan;

/// One worker's record of measured messages.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Ledger {
    pub planned: u64,
    pub sent: Vec<SentStream>,
    pub received: Vec<ReceivedStream>,
    pub duplicated: u64,
    pub reordered: u64,
    pub foreign: u64,
}

/// A stream, how many messages it sent (numbered from 0), and which of them the broker acknowledged.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SentStream(pub u32, pub u64, pub Sequences);

/// A stream, which of its messages came, and to how many subscribers exactly those came.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ReceivedStream(pub u32, pub Sequences, pub u32);

/// Each group's messages, from every worker's ledger beside its group's index.
pub fn reconcile(plan: &Plan, ledgers: &[(usize, &Ledger)]) -> Vec<Messages> {
    let all_sent = ledgers.iter().flat_map(|(_, ledger)| &ledger.sent);
    let sent: FxHashMap<u32, &SentStream> = all_sent.map(|stream| (stream.0, stream)).collect();
    (0..plan.workload.groups.len())
        .map(|group| {
            let own: Vec<&Ledger> = ledgers.iter().filter(|(of, _)| *of == group).map(|(_, ledger)| *ledger).collect();
            let mut messages = deliveries(plan, group, &own, &sent);
            for ledger in own {
                messages += Messages {
                    planned: ledger.planned,
                    sent: ledger.sent.iter().map(|SentStream(_, count, _)| count).sum(),
                    acknowledged: ledger.sent.iter().map(|SentStream(_, _, acknowledged)| acknowledged.count()).sum(),
                    duplicated: ledger.duplicated,
                    reordered: ledger.reordered,
                    foreign: ledger.foreign,
                    ..Messages::default()
                };
            }
            messages.unsent = messages.planned.saturating_sub(messages.sent);
            messages
        })
        .collect()
}

fn deliveries(plan: &Plan, group: usize, ledgers: &[&Ledger], sent: &FxHashMap<u32, &SentStream>) -> Messages {
    let routes: Vec<_> = plan.sources.iter().map(|source| plan.route(source, group)).collect();
    let route_of =
        |stream| plan.locate(stream).and_then(|(source, publisher)| Some((routes[source].as_ref()?, publisher)));
    let mut messages = Messages::default();
    let mut acknowledged_owed = 0;
    for SentStream(stream, count, acknowledged) in sent.values() {
        let audience = route_of(*stream).map_or(0, |(route, publisher)| u64::from(route.audience(publisher)));
        messages.expected += count * audience;
        acknowledged_owed += acknowledged.count() * audience;
    }

    let mut acknowledged_delivered = 0;
    let mut count_delivered = |seen: &Sequences, SentStream(_, count, acknowledged): &SentStream, receivers: u64| {
        acknowledged_delivered += seen.count_common(acknowledged) * receivers;
        seen.count_below(*count) * receivers
    };
    // Members of a shared group on different workers cannot see each other's deliveries.
    let mut shared: FxHashMap<u32, Sequences> = FxHashMap::default();
    for ReceivedStream(stream, seen, receivers) in ledgers.iter().flat_map(|ledger| &ledger.received) {
        let genuine = sent.get(stream).map_or(0, |SentStream(_, count, _)| seen.count_below(*count));
        messages.foreign += (seen.count() - genuine) * u64::from(*receivers);
        let Some(sent) = sent.get(stream) else { continue };
        if route_of(*stream).is_some_and(|(route, _)| route.shared) {
            messages.duplicated += genuine;
            shared.entry(*stream).or_default().absorb(seen);
        } else {
            messages.delivered += count_delivered(seen, sent, (*receivers).into());
        }
    }
    for (stream, seen) in &shared {
        let first_deliveries = count_delivered(seen, sent[stream], 1);
        messages.delivered += first_deliveries;
        messages.duplicated -= first_deliveries;
    }
    messages.lost = messages.expected.saturating_sub(messages.delivered);
    messages.lost_acknowledged = acknowledged_owed.saturating_sub(acknowledged_delivered);
    messages
}
