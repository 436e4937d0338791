//! What the audit needs to know of a worker's streams beyond their counts, and how many deliveries each message is owed.

use std::sync::Arc;

use fleetmark_core::{
    Nanos,
    audit::{Fate, Judge, Novelty, StreamNotes},
    plan::{Plan, Route},
};
use rustc_hash::FxHashMap;

/// A broker's words must not grow a report or a status without bound.
const MOST_REASONS: usize = 8;
const REASON_CHARS: usize = 60;

pub(super) struct StreamLog {
    plan: Arc<Plan>,
    logs_sends: bool,
    /// By source: the routes of it and of what is derived from it. Empty where topics alone decide what is owed.
    judged: Vec<Vec<(usize, Route)>>,
    notes: FxHashMap<u32, StreamNotes>,
    reasons: Vec<String>,
}

impl StreamLog {
    pub(crate) fn new(plan: &Arc<Plan>) -> Self {
        let routes_of = |root| {
            let family = plan.sources.iter().enumerate().filter(|(_, source)| plan.root(source) == root);
            family
                .flat_map(|(index, source)| plan.routes_from(source).into_iter().map(move |route| (index, route)))
                .collect()
        };
        let judged = if Judge::is_needed(plan) { plan.sources.iter().map(routes_of).collect() } else { Vec::new() };
        Self {
            plan: plan.clone(),
            logs_sends: plan.logs_sends(),
            judged,
            notes: FxHashMap::default(),
            reasons: Vec::new(),
        }
    }

    pub(crate) fn sent(&mut self, stream: u32, sequence: u64, intended: Option<Nanos>, now: Nanos) {
        if self.logs_sends {
            self.notes.entry(stream).or_default().sends.record(sequence, intended, now);
        }
    }

    pub(crate) fn discarded(&mut self, stream: u32) {
        self.notes.entry(stream).or_default().sends.skip();
    }

    /// Returns whether that is news.
    pub(crate) fn refused(&mut self, stream: u32, sequence: u64, reason: &str) -> bool {
        let mut reason: String = reason.chars().filter(|c| !c.is_control()).take(REASON_CHARS).collect();
        match self.reasons.contains(&reason) {
            true => {}
            false if self.reasons.len() < MOST_REASONS => self.reasons.push(reason.clone()),
            false => reason = "other".to_owned(),
        }
        let refusals = &mut self.notes.entry(stream).or_default().refusals;
        !refusals.values().any(|refused| refused.contains(sequence))
            && refusals.entry(reason).or_default().insert(sequence) != Novelty::Repeated
    }

    /// By what is known of the policies so far. `None` where topics alone decide it.
    pub(crate) fn owed(&self, stream: u32, sequence: u64) -> Option<u64> {
        if self.judged.is_empty() {
            return None;
        }
        let (source, publisher) = self.plan.locate(stream)?;
        let version = self.notes.get(&stream).map_or(0, |notes| notes.rulings.version_at(sequence));
        let is_due = |(index, route): &&(usize, Route)| {
            Judge::new(&self.plan, &self.plan.sources[*index], publisher).fate(route, sequence, version) == Fate::Due
        };
        Some(self.judged[source].iter().filter(is_due).map(|(_, route)| u64::from(route.audience(publisher))).sum())
    }

    /// Takes the cell's word on a stream that has sent `sent`. Returns by how much that changes what is owed.
    pub(crate) fn ruled(&mut self, stream: u32, from: u64, version: u16, sent: u64) -> i64 {
        let owed = |stream_log: &Self| {
            (from..sent).filter_map(|sequence| stream_log.owed(stream, sequence)).sum::<u64>() as i64
        };
        let before = owed(self);
        self.notes.entry(stream).or_default().rulings.add(from, version);
        owed(self) - before
    }

    pub(crate) fn notes(&self) -> Vec<(u32, StreamNotes)> {
        self.notes
            .iter()
            .filter(|(_, notes)| {
                !notes.sends.is_empty() || notes.rulings != Default::default() || !notes.refusals.is_empty()
            })
            .map(|(stream, notes)| (*stream, notes.clone()))
            .collect()
    }
}
