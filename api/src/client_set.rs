//! Numbers that follow from a client's own, and the clients for which they have given values.

use std::ops::Range;

/// A filter and a reaction's filter each have at most four numbers.
const MOST_CYCLES: usize = 2 * crate::limits::NUMBERS_IN_A_TOPIC;

/// A client's index plus `offset`, divided by `divisor`, modulo `modulus`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Term {
    pub offset: u32,
    /// Zero for a constant, which is then `offset`.
    pub divisor: u32,
    /// Zero for none.
    pub modulus: u32,
}

impl Term {
    pub(crate) fn constant(value: u32) -> Self {
        Self { offset: value, ..Self::default() }
    }

    pub(crate) fn is_constant(self) -> bool {
        self.divisor == 0
    }

    /// Whether no two clients have the same value.
    pub(crate) fn is_plain(self) -> bool {
        self.divisor == 1 && self.modulus == 0
    }

    pub(crate) fn of(self, client: u32) -> u32 {
        let Some(quotient) = (client + self.offset).checked_div(self.divisor) else { return self.offset };
        quotient.checked_rem(self.modulus).unwrap_or(quotient)
    }
}

/// The clients whose term, which has a modulus, has this value.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
struct Cycle(Term, u32);

impl Cycle {
    fn period(self) -> u64 {
        u64::from(self.0.divisor) * u64::from(self.0.modulus)
    }

    /// The first run of its members that has not ended by `from`. It starts no earlier than that.
    fn next_run(self, from: u64) -> Range<u64> {
        let [offset, divisor, modulus, value] = [self.0.offset, self.0.divisor, self.0.modulus, self.1].map(u64::from);
        let quotient = (from + offset) / divisor;
        let quotient = quotient + (value + modulus - quotient % modulus) % modulus;
        (quotient * divisor).saturating_sub(offset).max(from)..(quotient + 1) * divisor - offset
    }
}

/// Some of a group's clients, without a list of them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ClientSet {
    start: u32,
    end: u32,
    cycles: [Cycle; MOST_CYCLES],
    cycle_count: u8,
}

impl ClientSet {
    pub(crate) fn of(clients: Range<u32>) -> Self {
        Self { start: clients.start, end: clients.end, cycles: Default::default(), cycle_count: 0 }
    }

    fn cycles(&self) -> &[Cycle] {
        &self.cycles[..self.cycle_count.into()]
    }

    /// Keeps only the clients whose `term` has `value`.
    pub(crate) fn keep(&mut self, term: Term, value: u32) {
        let mut is_possible = true;
        if term.divisor == 0 {
            is_possible = term.offset == value;
        } else if term.modulus == 0 {
            let edge = |value: u64| {
                (value * u64::from(term.divisor)).saturating_sub(term.offset.into()).min(u32::MAX.into()) as u32
            };
            (self.start, self.end) = (self.start.max(edge(value.into())), self.end.min(edge(u64::from(value) + 1)));
        } else if let Some(Cycle(_, earlier)) = self.cycles().iter().find(|cycle| cycle.0 == term) {
            is_possible = *earlier == value;
        } else if let Some(free) = self.cycles.get_mut(usize::from(self.cycle_count)) {
            (*free, is_possible) = (Cycle(term, value), value < term.modulus);
            self.cycle_count += 1;
        }
        if !is_possible {
            self.end = 0;
        }
    }

    pub fn contains(&self, client: u32) -> bool {
        (self.start..self.end).contains(&client)
            && self.cycles().iter().all(|Cycle(term, value)| term.of(client) == *value)
    }

    /// Its unbroken runs within `span`.
    fn runs(self, mut span: Range<u64>) -> impl Iterator<Item = Range<u64>> {
        std::iter::from_fn(move || {
            while !span.is_empty() {
                let runs = self.cycles().iter().map(|cycle| cycle.next_run(span.start));
                let common = runs.fold(span.clone(), |all, run| all.start.max(run.start)..all.end.min(run.end));
                span.start = common.start.max(common.end);
                if !common.is_empty() {
                    return Some(common);
                }
            }
            None
        })
    }

    pub fn members(self) -> impl Iterator<Item = u32> {
        self.runs(self.start.into()..self.end.into()).flatten().map(|client| client as u32)
    }

    /// The pattern repeats, so one round of it is counted for all.
    pub fn count(&self) -> u32 {
        let (start, length) = (u64::from(self.start), u64::from(self.end.saturating_sub(self.start)));
        let round = self.cycles().iter().fold(1, |round, cycle| common_multiple(round, cycle.period()));
        let in_first = |length| self.runs(start..start + length).map(|run| run.end - run.start).sum::<u64>();
        let in_whole_rounds = if length >= round { length / round * in_first(round) } else { 0 };
        (in_whole_rounds + in_first(length % round)) as u32
    }
}

fn common_multiple(one: u64, other: u64) -> u64 {
    let (mut divisor, mut rest) = (one, other);
    while rest > 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    (one / divisor).saturating_mul(other)
}
