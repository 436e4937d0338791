//! When each message of a stream is meant to go. It depends on the seed and the client, never on the pod.

use fleetmark_api::{enums::Arrival, lifecycle::Join, workload::Trigger};

use crate::{
    Nanos, SECOND,
    load_curve::LoadCurve,
    plan::{Plan, Source},
    rng::Rng,
};

#[derive(Debug, Clone, Copy)]
pub struct Timetable {
    arrival: Arrival,
    /// Between one client's sends, in nanoseconds.
    period: f64,
    clients: f64,
    /// Where in its slot a fixed send lies; it keeps different sources from sending in step.
    phase: f64,
    curve: LoadCurve,
    end: Nanos,
    burst: u32,
    count: Option<u32>,
    join: Option<Join>,
    seed: u64,
    first_stream: u32,
}

/// A position in one client's timetable. A copy replays the same moments, so a backlog takes no memory.
#[derive(Debug, Clone, Copy)]
pub struct Cursor {
    /// In loaded time.
    moment: f64,
    round: i64,
    rng: Rng,
    passed_in_burst: u32,
    passed: u32,
}

impl Timetable {
    /// `None` for a source without one.
    pub fn of(plan: &Plan, source: &Source) -> Option<Self> {
        let publishing = plan.publishing(source);
        let Trigger::Timetable { per_second, arrival } = publishing.trigger else { return None };
        Some(Self {
            arrival,
            period: SECOND as f64 / per_second,
            clients: plan.group(source.group).clients.into(),
            // Away from the slot's edges, so that rounding never moves a send across an edge of the window.
            phase: 0.1 + 0.8 * Rng::new(plan.seed, &[source.first_stream.into()]).unit(),
            curve: LoadCurve::of(&plan.workload, source.group),
            end: plan.spans().duration,
            burst: publishing.burst,
            count: publishing.count,
            join: plan.group(source.group).life.join,
            seed: plan.seed,
            first_stream: source.first_stream,
        })
    }

    /// Cut off at `end`.
    pub fn until(&self, end: Nanos) -> Self {
        if end >= self.end { *self } else { Self { curve: self.curve.until(end as f64), end, ..*self } }
    }

    pub fn first(&self, client: u32) -> Cursor {
        let rng = Rng::new(self.seed, &[self.first_stream.into(), client.into()]);
        let start = match (self.join, self.count) {
            (Some(join), _) => self.curve.loaded_time(join.moment(client) as f64),
            (None, Some(_)) => 0.0,
            (None, None) => self.curve.start,
        };
        let round = (start / self.period).floor() as i64 - 1;
        let mut cursor = Cursor { moment: start, round, rng, passed_in_burst: 0, passed: 0 };
        loop {
            self.next_moment(&mut cursor, client);
            if cursor.moment >= start {
                return cursor;
            }
        }
    }

    #[inline]
    pub fn advance(&self, cursor: &mut Cursor, client: u32) {
        cursor.passed = cursor.passed.saturating_add(1);
        cursor.passed_in_burst += 1;
        if cursor.passed_in_burst == self.burst {
            cursor.passed_in_burst = 0;
            self.next_moment(cursor, client);
        }
    }

    #[inline]
    fn next_moment(&self, cursor: &mut Cursor, client: u32) {
        cursor.round += 1;
        cursor.moment = match self.arrival {
            Arrival::Fixed => (cursor.round as f64 + (f64::from(client) + self.phase) / self.clients) * self.period,
            Arrival::Poisson => cursor.moment + cursor.rng.exponential(self.period),
        };
    }

    /// The moment that `cursor` points at, or `None` past the last.
    #[inline]
    pub fn moment(&self, cursor: &Cursor) -> Option<Nanos> {
        let is_planned = cursor.moment < self.curve.end && self.count.is_none_or(|count| cursor.passed < count);
        is_planned.then(|| (self.curve.run_time(cursor.moment).floor() as Nanos).min(self.end - 1))
    }

    pub fn measured_moments(self, client: u32) -> impl Iterator<Item = Nanos> {
        let mut cursor = self.first(client);
        let all = std::iter::from_fn(move || {
            let moment = self.moment(&cursor)?;
            self.advance(&mut cursor, client);
            Some(moment)
        });
        all.filter(|moment| *moment >= 0)
    }

    /// How many measured messages lie from `cursor` on: those that a pacer which fell behind never came to.
    pub fn measured_from(&self, mut cursor: Cursor, client: u32) -> u64 {
        let mut count = 0;
        while let Some(moment) = self.moment(&cursor) {
            count += u64::from(moment >= 0);
            if self.arrival == Arrival::Fixed {
                // Leap to just short of the next edge of the window.
                let edge = if moment < 0 { 0.0 } else { self.curve.end };
                let room = self.count.map_or(u32::MAX, |count| (count - cursor.passed - 1) / self.burst);
                let leap = (((edge - cursor.moment) / self.period) as i64 - 2).clamp(0, room.into());
                let messages = leap as u64 * u64::from(self.burst);
                cursor.round += leap;
                cursor.moment += leap as f64 * self.period;
                cursor.passed = cursor.passed.saturating_add(messages.try_into().unwrap_or(u32::MAX));
                count += if moment < 0 { 0 } else { messages };
            }
            self.advance(&mut cursor, client);
        }
        count
    }
}
