//! What goes first on a connection, and all else that goes before the start.

use fleetmark_clock as clock;
use fleetmark_core::Nanos;

use super::{Message, Pacer};
use crate::{
    driver::Driver,
    engine::{Engine, tally::Tally},
};

impl Pacer {
    fn prompted(&self, client: u32, publishing: usize, now: Nanos, measured: bool) -> Message {
        let stream = client * self.lanes.len() as u32 + publishing as u32;
        Message { intended: now, stream, measured, echoed_micros: None, cause: 0 }
    }

    /// Puts a client's `onConnect` messages at the head of its backlog. One that its last connection left there serves again.
    pub(crate) fn greet(&mut self, client: u32, now: Nanos, tally: &mut Tally) {
        for publishing in 0..self.lanes.len() {
            if !self.lanes[publishing].is_greeting {
                continue;
            }
            let message = self.prompted(client, publishing, now, tally.spans.in_window(now));
            let waiting = self.greetings.entry(client).or_default();
            if waiting.iter().any(|earlier| earlier.stream == message.stream) {
                continue;
            }
            waiting.insert(waiting.partition_point(|earlier| earlier.stream < message.stream), message);
            self.backlogs[client as usize].messages += 1;
            self.held += 1;
            if message.measured {
                self.lanes[publishing].planned += 1;
                tally.planned(now);
                tally.noticed(0);
                tally.by_stage.planned(now, None);
            }
        }
    }

    pub(super) fn take_greeting(&mut self, client: u32) -> Option<Message> {
        let waiting = self.greetings.get_mut(&client)?;
        let message = waiting.pop_front();
        if waiting.is_empty() {
            self.greetings.remove(&client);
        }
        message
    }

    /// From a client that is not blocked.
    pub(crate) fn send_unmeasured(
        &mut self,
        client: u32,
        publishing: usize,
        now: Nanos,
        driver: &mut dyn Driver,
        tally: &mut Tally,
    ) {
        self.waiting_reactions += u64::from(self.lanes[publishing].reaction.is_some());
        self.transmit(self.prompted(client, publishing, now, false), now, now, driver, tally);
    }
}

impl Engine {
    pub(in crate::engine) fn send_before_the_start(&mut self, driver: &mut dyn Driver, now: Nanos) {
        let run_time = self.run_time(now);
        self.pacer.unix_origin = now - clock::wall_to_monotonic() - run_time;
        while let Some(client) = self.pacer.serve_backlog(run_time, driver, &mut self.tally) {
            driver.flush(client, self);
        }
    }
}
