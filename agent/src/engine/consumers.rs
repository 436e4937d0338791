//! Holds slow and pausing subscribers back, for drivers that read their own sockets.

use std::{cmp::Reverse, collections::BinaryHeap};

use fleetmark_api::lifecycle::Consume;
use fleetmark_core::{Nanos, consumer::Consumer};

use crate::driver::WorkerContext;

/// Its times are run time.
pub(super) struct Consumers {
    consume: Consume,
    /// By client, with whether it is among the wake-ups.
    clients: Vec<(Consumer, bool)>,
    wake_ups: BinaryHeap<Reverse<(Nanos, u32)>>,
}

impl Consumers {
    /// `None` for a group that takes each message as it comes.
    pub(crate) fn of(worker: &WorkerContext) -> Option<Self> {
        Some(Self {
            consume: worker.plan.group(worker.group).life.consume.clone()?,
            clients: vec![Default::default(); worker.clients.count() as usize],
            wake_ups: BinaryHeap::new(),
        })
    }

    /// Whether a message that is there now must wait. The client then comes up in [`Self::take_free`].
    pub(crate) fn defer(&mut self, client: u32, now: Nanos, closing: Nanos) -> bool {
        let (consumer, is_waiting) = &mut self.clients[client as usize];
        let Some(until) = consumer.busy_until(&self.consume, now, closing) else { return false };
        if !std::mem::replace(is_waiting, true) {
            self.wake_ups.push(Reverse((until, client)));
        }
        true
    }

    pub(crate) fn took_up(&mut self, client: u32, now: Nanos) {
        self.clients[client as usize].0.take_up(&self.consume, now);
    }

    pub(crate) fn next_free(&self) -> Option<Nanos> {
        self.wake_ups.peek().map(|Reverse((at, _))| *at)
    }

    pub(crate) fn take_free(&mut self, now: Nanos) -> Option<u32> {
        self.next_free().filter(|at| *at <= now)?;
        let Reverse((_, client)) = self.wake_ups.pop()?;
        self.clients[client as usize].1 = false;
        Some(client)
    }

    /// Cuts short the pauses that would outlast a window which closes early.
    pub(crate) fn close_at(&mut self, closing: Nanos) {
        self.wake_ups = self.wake_ups.drain().map(|Reverse((at, client))| Reverse((at.min(closing), client))).collect();
    }
}
