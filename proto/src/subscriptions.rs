//! Who listens to which topics, for the datagram brokers that have wildcards.

use std::{collections::BTreeSet, net::SocketAddr};

use fleetmark_api::topic;
use rustc_hash::FxHashMap;

const MOST_REMEMBERED_TOPICS: usize = 1 << 20;

#[derive(Default)]
pub(crate) struct Subscriptions {
    filters: FxHashMap<SocketAddr, BTreeSet<String>>,
    /// By filter, so that point-to-point fleets need no search.
    exact: FxHashMap<String, BTreeSet<SocketAddr>>,
    wild: FxHashMap<String, BTreeSet<SocketAddr>>,
    /// By topic, until a subscription changes.
    audiences: FxHashMap<String, Vec<SocketAddr>>,
}

impl Subscriptions {
    fn holders(&mut self, filter: &str) -> &mut FxHashMap<String, BTreeSet<SocketAddr>> {
        self.audiences.clear();
        if filter.contains(['+', '#']) { &mut self.wild } else { &mut self.exact }
    }

    pub(crate) fn add(&mut self, holder: SocketAddr, filter: &str) {
        self.holders(filter).entry(filter.to_owned()).or_default().insert(holder);
        self.filters.entry(holder).or_default().insert(filter.to_owned());
    }

    pub(crate) fn has_any(&self, holder: SocketAddr) -> bool {
        self.filters.contains_key(&holder)
    }

    pub(crate) fn remove_all(&mut self, holder: SocketAddr) {
        for filter in self.filters.remove(&holder).unwrap_or_default() {
            let holders = self.holders(&filter);
            if holders.get_mut(&filter).is_some_and(|holders| holders.remove(&holder) && holders.is_empty()) {
                holders.remove(&filter);
            }
        }
    }

    pub(crate) fn audience(&mut self, topic: &str) -> &[SocketAddr] {
        if !self.audiences.contains_key(topic) {
            if self.audiences.len() >= MOST_REMEMBERED_TOPICS {
                self.audiences.clear();
            }
            let wild = self.wild.iter().filter(|(filter, _)| topic::matches(filter, topic)).map(|(_, holders)| holders);
            let audience: BTreeSet<SocketAddr> = wild.chain(self.exact.get(topic)).flatten().copied().collect();
            self.audiences.insert(topic.to_owned(), audience.into_iter().collect());
        }
        &self.audiences[topic]
    }
}
