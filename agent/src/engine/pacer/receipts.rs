//! What the broker, or the end of a connection, says of messages that were sent.

use fleetmark_core::{Nanos, audit::Novelty};

use super::{Pacer, Stream};
use crate::{
    driver::Receipt,
    engine::{
        refusals::{Ending, HANG_UP},
        tally::Tally,
    },
};

impl Pacer {
    /// The stream that a receipt names, if it is one of this worker's. A broker may have made it up.
    fn stream_of(&mut self, receipt: Receipt) -> Option<&mut Stream> {
        let lane = self.lanes.iter().rposition(|lane| lane.source.first_stream <= receipt.stream)?;
        let client = self.clients.index(receipt.stream - self.lanes[lane].source.first_stream)?;
        self.streams.get_mut(client as usize * self.lanes.len() + lane)
    }

    /// The same, with the measured message.
    fn find(&mut self, receipt: Receipt) -> Option<(&mut Stream, u64)> {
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

    fn streams_of(&self, client: u32) -> std::ops::Range<usize> {
        client as usize * self.lanes.len()..(client as usize + 1) * self.lanes.len()
    }

    pub(crate) fn session_resumed(&mut self, client: u32, now: Nanos) {
        let own = self.streams_of(client);
        self.streams[own].iter_mut().for_each(|stream| stream.suspicion.resumed(now));
    }

    pub(crate) fn connection_ended(&mut self, client: u32, ending: &Ending, tally: &mut Tally) {
        for (lane, index) in self.streams_of(client).enumerate() {
            let Stream { suspicion, sent, .. } = &mut self.streams[index];
            let stream = self.lanes[lane].source.first_stream + self.clients.number(client);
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
