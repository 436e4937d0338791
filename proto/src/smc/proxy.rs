//! The cell's stand-in for one member. It goes, with its queue, when the member is purged.

use std::sync::Arc;

use bytes::Buf;
use fleetmark_api::{limits, topic};
use fleetmark_core::Nanos;
use rustc_hash::FxHashSet;

use super::{
    channel::Channel,
    message::{Declaration, Event, SEQUENCE_BITS},
    packet::Envelope,
};

const MOST_RULED_STREAMS: usize = 1024;

pub(super) struct Proxy {
    /// For packets to the member.
    pub envelope: Envelope,
    pub challenge: i64,
    pub role: Arc<str>,
    pub channel: Channel,
    pub declaration: Option<Arc<Declaration>>,
    pub heard_at: Nanos,
    pub called_at: Nanos,
    pub timer: Option<Nanos>,
    /// Streams whose publisher knows that the current policies judge them.
    pub ruled: FxHashSet<u64>,
    next_reading: u32,
}

impl Declaration {
    pub(super) fn is_within_limits(&self) -> bool {
        let fits = |text: &String| text.len() <= u8::MAX.into();
        self.subscriptions.len().max(self.sensors.len()) <= limits::TOPICS_PER_GROUP
            && self.subscriptions.iter().all(|(filter, condition)| {
                fits(filter)
                    && condition.as_ref().is_none_or(|each| each.as_str().chars().count() <= limits::CONDITION_CHARS)
            })
            && self
                .sensors
                .iter()
                .all(|(topic, names)| fits(topic) && names.len() <= u8::MAX.into() && names.iter().all(fits))
    }

    /// The event that a bare reading stands for.
    pub(super) fn event<'a>(&'a self, sensor: u8, mut rest: &'a [u8]) -> Option<Event<'a>> {
        let (topic, names) = self.sensors.get(usize::from(sensor))?;
        let fields = names.iter().map(|name| Some((name.as_str(), rest.try_get_f64().ok()?))).collect::<Option<_>>()?;
        Some(Event { topic, fields, payload: rest })
    }
}

impl Proxy {
    pub(crate) fn new(envelope: Envelope, challenge: i64, role: &str, now: Nanos) -> Self {
        Self {
            envelope,
            challenge,
            role: role.into(),
            channel: Channel::default(),
            declaration: None,
            heard_at: now,
            called_at: now,
            timer: None,
            ruled: FxHashSet::default(),
            next_reading: 0,
        }
    }

    pub(crate) fn wants(&self, event: &Event) -> bool {
        let mut subscriptions = self.declaration.iter().flat_map(|declaration| &declaration.subscriptions);
        subscriptions.any(|(filter, condition)| {
            topic::matches(filter, event.topic) && condition.as_ref().is_none_or(|each| each.holds(&event.fields))
        })
    }

    /// A reading that is repeated or overtaken is dropped, so those that pass are in order and pass once.
    pub(crate) fn is_fresh_reading(&mut self, number: u32) -> bool {
        let is_fresh = number.wrapping_sub(self.next_reading) as i32 >= 0;
        if is_fresh {
            self.next_reading = number.wrapping_add(1);
        }
        is_fresh
    }

    pub(crate) fn needs_ruling(&mut self, reference: u64) -> bool {
        if self.ruled.len() > MOST_RULED_STREAMS {
            self.ruled.clear();
        }
        self.ruled.insert(reference >> SEQUENCE_BITS)
    }

    /// When the cell calls a silent member, and when it purges it.
    pub(crate) fn silence_deadlines(&self, purge_after: Nanos) -> (Nanos, Nanos) {
        ((self.heard_at + purge_after * 2 / 3).max(self.called_at + purge_after / 12), self.heard_at + purge_after)
    }
}
