//! Turns a moment of a flat timetable into its moment under stages.
//!
//! A timetable is laid out in loaded time, which runs as many times faster than run time as the load says. So it stays
//! seeded and evenly spread, whatever the stages are.

use fleetmark_api::{limits, workload::Workload};

use crate::nanos;

/// All times are nanoseconds from the start of measurement.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LoadCurve {
    pieces: [Piece; limits::STAGES],
    count: usize,
    /// In loaded time.
    pub start: f64,
    pub end: f64,
}

#[derive(Debug, Clone, Copy, Default)]
struct Piece {
    start: f64,
    loaded_start: f64,
    load: f64,
    /// Of the load, for each nanosecond.
    slope: f64,
}

impl LoadCurve {
    pub(crate) fn of(workload: &Workload, group: usize) -> Self {
        let (mut pieces, mut loaded) = ([Piece::default(); limits::STAGES], 0.0);
        for (piece, stage) in pieces.iter_mut().zip(&workload.stages) {
            let ([from, to], length) = (stage.loads[group], nanos(stage.span.end - stage.span.start) as f64);
            *piece = Piece {
                start: nanos(stage.span.start) as f64,
                loaded_start: loaded,
                load: from,
                slope: (to - from) / length,
            };
            loaded += length * (from + to) / 2.0;
        }
        let (count, warmup) = (workload.stages.len(), nanos(workload.warmup) as f64);
        match count {
            0 => Self { pieces, count, start: -warmup, end: nanos(workload.duration) as f64 },
            _ => Self { pieces, count, start: -warmup * pieces[0].load, end: loaded },
        }
    }

    /// For a `time` within the window.
    pub(crate) fn loaded_time(&self, time: f64) -> f64 {
        let Some(piece) = self.pieces[..self.count].iter().rfind(|piece| piece.start <= time) else { return time };
        let within = time - piece.start;
        piece.loaded_start + within * (piece.load + piece.slope * within / 2.0)
    }

    /// For an `end` within the window.
    pub(crate) fn until(&self, end: f64) -> Self {
        Self { end: self.loaded_time(end), ..*self }
    }

    /// The warm-up has the load that the first stage starts with.
    #[inline]
    pub(crate) fn run_time(&self, loaded: f64) -> f64 {
        if self.count == 0 {
            return loaded;
        }
        let Some(piece) = self.pieces[..self.count].iter().rfind(|piece| piece.loaded_start <= loaded) else {
            return loaded / self.pieces[0].load;
        };
        let within = loaded - piece.loaded_start;
        let load_then = (piece.load * piece.load + 2.0 * piece.slope * within).max(0.0).sqrt();
        piece.start + if within > 0.0 { 2.0 * within / (piece.load + load_then) } else { 0.0 }
    }
}
