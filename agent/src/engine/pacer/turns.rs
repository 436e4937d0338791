//! Takes turns between timetables, reactions and backlogs.

use std::{cmp::Reverse, collections::VecDeque};

use fleetmark_clock as clock;
use fleetmark_core::Nanos;

use super::{Message, Pacer};
use crate::{
    driver::Driver,
    engine::{Engine, tally::Tally},
};

/// Clients served in one turn, after which the driver gets its own.
const CLIENTS_PER_TURN: usize = 32;
/// What one client may put into one write.
const BATCH_BYTES: usize = 32 * 1024;
const BATCH_MESSAGES: usize = 512;

impl Pacer {
    /// Offers one stream's messages that are due. Returns its client.
    fn serve_timetable(&mut self, now: Nanos, driver: &mut dyn Driver, tally: &mut Tally) -> Option<u32> {
        let Reverse((_, index)) = *self.due.peek().filter(|Reverse((due, _))| *due <= self.horizon)?;
        let (client, publishing) = self.split(index);
        let (timetable, number) = (self.lanes[publishing].timetable?, self.clients.number(client));
        let (mut next, mut oldest_held) = self.streams[index as usize].cursors?;
        for _ in 0..(BATCH_BYTES / self.lanes[publishing].payload_bytes).clamp(1, BATCH_MESSAGES) {
            let Some(intended) = timetable.moment(&next).filter(|moment| *moment <= self.horizon) else { break };
            if intended >= 0 {
                self.lanes[publishing].planned += 1;
                tally.planned(now);
                tally.by_stage.planned(intended, None);
            }
            if !self.offer(
                Message { intended, stream: index, measured: intended >= 0, echoed_micros: None, cause: 0 },
                now,
                driver,
                tally,
            ) {
                let held = &mut self.streams[index as usize].held;
                oldest_held = if *held == 0 { next } else { oldest_held };
                *held += 1;
            }
            timetable.advance(&mut next, number);
        }
        self.streams[index as usize].cursors = Some((next, oldest_held));
        match timetable.moment(&next) {
            Some(moment) => *self.due.peek_mut()? = Reverse((moment, index)),
            None => _ = self.due.pop(),
        }
        Some(client)
    }

    /// Offers the due reactions that one client has in a row. Returns that client.
    fn serve_reactions(&mut self, now: Nanos, driver: &mut dyn Driver, tally: &mut Tally) -> Option<u32> {
        let (mut served, mut bytes) = (None, 0);
        while let Some(&Reverse(message)) = self.reactions.peek().filter(|Reverse(message)| message.intended <= now) {
            let (client, publishing) = self.split(message.stream);
            if *served.get_or_insert(client) != client || bytes >= BATCH_BYTES {
                break;
            }
            self.reactions.pop();
            bytes += self.lanes[publishing].payload_bytes;
            if !self.offer(message, now, driver, tally) {
                self.held_reactions.entry(client).or_default().push_back(message);
            }
        }
        served
    }

    /// Sends from one client's backlog, oldest first. Returns that client.
    pub(super) fn serve_backlog(&mut self, now: Nanos, driver: &mut dyn Driver, tally: &mut Tally) -> Option<u32> {
        let client = self.unblocked.pop_front()?;
        self.backlogs[client as usize].is_queued = false;
        let mut bytes = 0;
        while driver.blocked(client).is_none() {
            if bytes >= BATCH_BYTES {
                self.unblock(client);
                break;
            }
            let Some(message) = self.take_oldest_held(client) else { break };
            bytes += self.lanes[self.split(message.stream).1].payload_bytes;
            self.transmit(message, message.intended, now, driver, tally);
        }
        Some(client)
    }

    pub(super) fn take_oldest_held(&mut self, client: u32) -> Option<Message> {
        let message = self.take_greeting(client).or_else(|| self.take_oldest_due(client))?;
        self.backlogs[client as usize].messages -= 1;
        self.held -= 1;
        Some(message)
    }

    fn take_oldest_due(&mut self, client: u32) -> Option<Message> {
        let first_stream = client * self.lanes.len() as u32;
        let timetabled = (first_stream..).zip(&self.lanes).filter_map(|(index, lane)| {
            let (_, oldest) = Some(&self.streams[index as usize]).filter(|stream| stream.held > 0)?.cursors?;
            let intended = lane.timetable?.moment(&oldest)?;
            Some(Message { intended, stream: index, measured: intended >= 0, echoed_micros: None, cause: 0 })
        });
        let message = timetabled.chain(self.held_reactions.get(&client).and_then(VecDeque::front).copied()).min()?;
        let timetable = self.lanes[self.split(message.stream).1].timetable;
        let stream = &mut self.streams[message.stream as usize];
        match timetable.zip(stream.cursors.as_mut()) {
            Some((timetable, (_, oldest))) => {
                timetable.advance(oldest, self.clients.number(client));
                stream.held -= 1;
            }
            None => drop(self.held_reactions.get_mut(&client)?.pop_front()),
        }
        Some(message)
    }

    /// Of a reaction or a backlog.
    fn next_prompted(&self) -> Option<Nanos> {
        let backlog = self.unblocked.front().map(|_| Nanos::MIN / 2);
        backlog.or(self.reactions.peek().map(|Reverse(message)| message.intended))
    }
}

impl Engine {
    /// Sends a bounded amount, and returns the monotonic time at which there is more to send.
    ///
    /// What comes due meanwhile waits for the next wake-up. Chasing it would keep a fast client from ever sleeping.
    pub(in crate::engine) fn send_due(
        &mut self,
        driver: &mut dyn Driver,
        origin: Nanos,
        wake_interval: Nanos,
    ) -> Option<Nanos> {
        let mut now = self.now() - origin;
        self.pacer.horizon = now;
        for _ in 0..CLIENTS_PER_TURN {
            let mut served_any = false;
            for serve in [Pacer::serve_backlog, Pacer::serve_timetable, Pacer::serve_reactions] {
                if let Some(client) = serve(&mut self.pacer, now, driver, &mut self.tally) {
                    self.pacer.trim_backlog(client, driver, &mut self.tally);
                    driver.flush(client, self);
                    (served_any, now) = (true, self.now() - origin);
                }
            }
            if !served_any {
                break;
            }
        }
        let timetabled = self.pacer.due.peek().map(|&Reverse((due, _))| {
            if due <= self.pacer.horizon { origin + due } else { clock::round_up(origin + due, wake_interval) }
        });
        let prompted = self.pacer.next_prompted().map(|due| origin + due);
        timetabled.into_iter().chain(prompted).min()
    }
}
