//! What a result keeps of a trace.

use std::time::Duration;

use fleetmark_api::{
    units::{show_bandwidth, show_micros, show_share, significant},
    workload::{Direction, Link},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Series, Trace};
use crate::{Nanos, SECOND};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct TraceSummary {
    /// After this it repeats.
    pub seconds: f64,
    /// The means are over this much of it: the window, or all of it where clients have their own offsets.
    pub mean_over_seconds: f64,
    pub uplink: TraceMeans,
    pub downlink: TraceMeans,
    /// Where the log of its delays has no values for a while.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gaps: Option<TraceGaps>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct TraceGaps {
    pub count: u64,
    /// Where in the trace the longest begins, and its length.
    pub longest_from_seconds: f64,
    pub longest_seconds: f64,
    /// Otherwise the last delay holds through them.
    pub as_outages: bool,
}

/// Each is left out where the trace does not record it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct TraceMeans {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bits_per_second: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay_micros: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loss: Option<f64>,
}

impl Trace {
    pub fn summary(&self, window: Nanos) -> TraceSummary {
        let span = if self.random_offset { self.period() } else { window.max(1) };
        let seconds = span as f64 / SECOND as f64;
        let mean = |series: &Series| series.sum_until(span) / seconds;
        let [uplink, downlink] = Direction::BOTH.map(|way| self.track(way)).map(|track| TraceMeans {
            bits_per_second: track.capacity.as_ref().map(|each| (each.bits_until(span) - each.bits_until(0)) / seconds),
            delay_micros: track.delay.as_ref().map(|delay| mean(delay) / 1e3),
            loss: track.loss.as_ref().map(mean),
        });
        let of_way = Direction::BOTH.map(|way| &self.track(way).gaps);
        let gaps = of_way.into_iter().flatten().max_by_key(|gap| gap.end - gap.start).map(|longest| TraceGaps {
            count: of_way[0].len().max(of_way[1].len()) as u64,
            longest_from_seconds: longest.start as f64 / SECOND as f64,
            longest_seconds: (longest.end - longest.start) as f64 / SECOND as f64,
            as_outages: self.replays_gaps,
        });
        TraceSummary {
            seconds: self.period() as f64 / SECOND as f64,
            mean_over_seconds: seconds,
            uplink,
            downlink,
            gaps,
        }
    }
}

impl TraceSummary {
    /// Makes the link one that holds the trace's means.
    pub fn apply_means(&self, link: &mut Link) {
        for step in &mut link.steps {
            for (conditions, means) in [(&mut step.uplink, self.uplink), (&mut step.downlink, self.downlink)] {
                let delay = means.delay_micros.and_then(|micros| Duration::try_from_secs_f64(micros / 1e6).ok());
                conditions.delay = delay.unwrap_or(conditions.delay);
                conditions.loss = means.loss.unwrap_or(conditions.loss);
                conditions.bandwidth =
                    means.bits_per_second.map(|bits| bits.round().max(1.0) as u64).or(conditions.bandwidth);
            }
        }
    }

    pub(crate) fn has_only_bandwidth(&self) -> bool {
        [self.uplink, self.downlink].iter().all(|means| means.delay_micros.or(means.loss).is_none())
    }

    pub fn describe(&self) -> String {
        let shown = |means: TraceMeans| {
            let parts = [
                means.bits_per_second.map(show_bandwidth),
                means.delay_micros.map(|micros| format!("{} of delay", show_micros(micros))),
                means.loss.map(|loss| format!("{} loss", show_share(loss))),
            ];
            let parts: Vec<String> = parts.into_iter().flatten().collect();
            if parts.is_empty() { "the link's own values".to_owned() } else { parts.join(", ") }
        };
        let gaps = self.gaps.map(|gaps| {
            let [from, length] = [gaps.longest_from_seconds, gaps.longest_seconds].map(significant);
            let what = match gaps.count {
                1 => format!("a gap of {length}s, from {from}s"),
                count => format!("{count} gaps, the longest of {length}s from {from}s"),
            };
            match gaps.as_outages {
                true => format!(". Its log of delays has {what}, where every packet is dropped"),
                false => format!(
                    ". Its log of delays has {what}, where the last delay holds. If the link was down then, set trace.gaps: outage"
                ),
            }
        });
        format!(
            "it follows a trace of {}s. Its means over {}s are {} up, and {} down{}",
            significant(self.seconds),
            significant(self.mean_over_seconds),
            shown(self.uplink),
            shown(self.downlink),
            gaps.unwrap_or_default()
        )
    }
}
