//! What the broker, or the end of a connection, says of messages that were sent.

use fleetmark_core::{Nanos, audit::Novelty};

use super::{Account, Pacer};
use crate::{
    driver::Receipt,
    engine::{
        refusals::{Ending, HANG_UP},
        tally::Tally,
    },
};

impl Pacer {
    /// The stream that a receipt names, if it is one of this worker's. A broker may have made it up.
    fn stream_of(&mut self, receipt: Receipt) -> Option<&mut Account> {
        let lane = self.lanes.iter().rfind(|lane| lane.source.first_stream <= receipt.stream)?;
        let publisher = receipt.stream - lane.source.first_stream;
        let (client, turn) = (self.clients.index(publisher / lane.turns)?, publisher % lane.turns);
        self.accounts.get_mut(client as usize * self.accounts_per_client + lane.first_account + turn as usize)
    }

    /// The same, with the measured message.
    fn find(&mut self, receipt: Receipt) -> Option<(&mut Account, u64)> {
        let stream = self.stream_of(receipt)?;
        receipt.sequence.filter(|sequence| *sequence < stream.sent[0]).map(|sequence| (stream, sequence))
    }

    /// Returns whether it is news about a measured message.
    pub(crate) fn acknowledge(&mut self, receipt: Receipt) -> bool {
        let Some(stream) = self.stream_of(receipt) else { return false };
        stream.suspicion.acknowledged();
        receipt.sequence.is_some_and(|sequence| {
            sequence < stream.sent[0] && stream.acknowledged.insert(sequence) != Novelty::Repeated
        })
    }

    pub(crate) fn reject(&mut self, receipt: Receipt, reason: &str, tally: &mut Tally) {
        let Some((stream, sequence)) = self.find(receipt) else { return };
        let (is_taken, audience, awaited) = (stream.acknowledged.contains(sequence), stream.audience, stream.awaited);
        if !is_taken && self.stream_log.refused(receipt.stream, sequence, reason) {
            tally.rejected(audience, receipt.timed_from);
            let promised = &mut tally.live.progress.awaited.promised;
            *promised = promised.saturating_sub(awaited.into());
        }
    }

    pub(crate) fn session_resumed(&mut self, client: u32, now: Nanos) {
        let own = self.accounts.iter_mut().skip(client as usize * self.accounts_per_client);
        own.take(self.accounts_per_client).for_each(|account| account.suspicion.resumed(now));
    }

    pub(crate) fn connection_ended(&mut self, client: u32, ending: &Ending, tally: &mut Tally) {
        for (index, stream) in Vec::from_iter(self.accounts_of(client)) {
            let Account { suspicion, sent, .. } = &mut self.accounts[index];
            for sequence in suspicion.ended(ending, sent[0]) {
                let timed_from = ending.at.min(tally.spans.duration - 1);
                self.reject(
                    Receipt { stream, sequence: Some(sequence), timed_from },
                    ending.reason.unwrap_or(HANG_UP),
                    tally,
                );
            }
        }
    }

    /// Returns by how much it changes the deliveries owed.
    pub(crate) fn ruled(&mut self, receipt: Receipt, version: u16) -> i64 {
        let found = self.find(receipt).map(|(stream, from)| (from, stream.sent[0]));
        found.map_or(0, |(from, sent)| self.stream_log.ruled(receipt.stream, from, version, sent))
    }
}
