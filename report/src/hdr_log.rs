//! Latencies in HdrHistogram's log format: one interval for each run, and one for each of its groups.

use std::time::Duration;

use fleetmark_core::{histogram::TimeHistogram, result::RunResult};
use hdrhistogram::serialization::{
    V2DeflateSerializer,
    interval_log::{IntervalLogWriterBuilder, Tag},
};

use crate::{ReportError, drawing};

pub(crate) fn of(runs: &[(String, &RunResult)]) -> Result<Vec<u8>, ReportError> {
    let (mut bytes, mut serializer) = (Vec::new(), V2DeflateSerializer::new());
    let first = runs.iter().map(|(_, run)| run.measurement_start).min().unwrap_or_default();
    let mut builder = IntervalLogWriterBuilder::new();
    builder
        .add_comment("Latency in microseconds, without values below zero")
        .with_start_time(first.into())
        .with_base_time(first.into())
        .with_max_value_divisor(1000.0);
    let mut log = builder.begin_log_with(&mut bytes, &mut serializer).map_err(drawing)?;
    for (name, run) in runs {
        let groups = run.histograms.groups.iter().map(|(group, pair)| (format!("{name}/{group}"), pair));
        // Readers take the interval without a tag unless they are told another.
        for (tag, pair) in [(if runs.len() == 1 { String::new() } else { name.clone() }, &run.histograms.run)]
            .into_iter()
            .chain(groups)
        {
            let (latency, tag) = (
                TimeHistogram::merged([&pair.latency_micros])?,
                tag.replace(|c: char| c == ',' || c.is_whitespace(), "_"),
            );
            let since_first = Duration::try_from(run.measurement_start.duration_since(first)).unwrap_or_default();
            if latency.count() > 0 {
                log.write_histogram(
                    latency.non_negative(),
                    since_first,
                    run.duration(),
                    Tag::new(&tag).filter(|_| !tag.is_empty()),
                )
                .map_err(drawing)?;
            }
        }
    }
    Ok(bytes)
}
