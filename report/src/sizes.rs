//! A sizing's table, for the terminal and the page.

use fleetmark_api::{
    suite::{Range, Size},
    units::{show_bytes, show_count, show_micros, trimmed},
};
use fleetmark_core::suite::result::SuiteResult;

/// Internal.
#[doc(hidden)]
pub struct Sizes {
    pub rows: Vec<Vec<String>>,
    /// Whole sentences: how to read the table, and why a figure is missing.
    pub notes: Vec<String>,
}

pub(crate) fn cores(cores: f64) -> String {
    trimmed(cores, if cores < 0.1 { 3 } else { 2 })
}

impl Sizes {
    pub const HEADINGS: [&str; 7] = ["Cell", "Cores", "Range", "Memory", "Range", "Memory a client", "CPU a message"];

    /// `None` for a suite that sized nothing.
    pub fn of(suite: &SuiteResult) -> Option<Self> {
        let sizes: Vec<(&String, &Size)> =
            suite.cells.iter().filter_map(|cell| Some((&cell.name, cell.size.as_ref()?))).collect();
        let most = |of: fn(&Size) -> u64| sizes.iter().map(|(_, size)| of(size)).max().map(show_count);
        let mut notes = vec![format!(
            "This is what the broker would use for {} clients on cores like these, predicted from copies with up to {}. Plan \
             for the top of each range, and add room for bursts and for a fleet that reconnects at once.",
            most(|size| size.clients)?,
            most(|size| size.measured_up_to_clients)?
        )];
        if sizes.iter().all(|(_, size)| size.cores.is_none() && size.memory_bytes.is_none()) {
            notes.clear();
        }
        let mut rows = Vec::new();
        for (name, size) in sizes {
            let shown = |range: Option<Range>, show: fn(f64) -> String| {
                [range.map(|it| show(it.estimate)), range.map(|it| format!("{} to {}", show(it.low), show(it.high)))]
            };
            let costs = [size.memory_bytes_per_client.map(show_bytes), size.cpu_micros_per_message.map(show_micros)];
            let figures = [shown(size.cores, cores), shown(size.memory_bytes, show_bytes), costs].concat();
            rows.push(
                [name.clone()].into_iter().chain(figures.into_iter().map(|it| it.unwrap_or("-".to_owned()))).collect(),
            );
            notes.extend(match (size.absent.get("cores"), size.absent.get("memoryBytes")) {
                (Some(cores), Some(memory)) if cores == memory => vec![format!("{name} has no size, since {cores}.")],
                (cores, memory) => [("cores", cores), ("memory", memory)]
                    .into_iter()
                    .filter_map(|(what, why)| Some(format!("{name} has no figure for {what}, since {}.", why?)))
                    .collect(),
            });
        }
        Some(Self { rows, notes })
    }
}
