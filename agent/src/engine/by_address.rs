//! One worker's figures for each of the broker's addresses.

use std::{collections::BTreeMap, sync::Arc};

use fleetmark_core::{
    histogram::TimeHistogram,
    member_report::{AddressCounts, AddressReport},
};

use crate::dialer::Dialer;

#[derive(Default)]
pub(super) struct AddressTally {
    pub counts: AddressCounts,
    pub latency: TimeHistogram,
    pub ack_latency: TimeHistogram,
}

pub(super) struct ByAddress {
    dialer: Arc<Dialer>,
    /// Empty where the run has one address.
    tallies: Vec<AddressTally>,
}

impl ByAddress {
    pub(crate) fn new(dialer: Arc<Dialer>) -> Self {
        let tallies =
            dialer.addresses.all().iter().filter(|_| dialer.addresses.are_told_apart).map(|_| AddressTally::default());
        Self { tallies: tallies.collect(), dialer }
    }

    /// For the address that a client uses now, by the client's number.
    #[inline]
    pub(crate) fn count(&mut self, client: u32, change: impl FnOnce(&mut AddressTally)) {
        if !self.tallies.is_empty() {
            change(&mut self.tallies[self.dialer.addresses.index_of(client)]);
        }
    }

    pub(crate) fn reports(&self) -> BTreeMap<String, AddressReport> {
        let report = |tally: &AddressTally| AddressReport {
            counts: tally.counts,
            latency: tally.latency.pack(),
            ack_latency: tally.ack_latency.pack(),
        };
        self.dialer
            .addresses
            .all()
            .iter()
            .map(|address| address.name.clone())
            .zip(self.tallies.iter().map(report))
            .collect()
    }
}
