//! A run's raw trace: what agents write down as it happens, and the rows that it makes when joined.

use rustc_hash::FxHashMap;

use crate::{
    Nanos,
    audit::{Fate, Judge, Rulings},
    estimate::Estimate,
    plan::Plan,
};

pub const ENTRY_BYTES: usize = 32;

/// One thing that happened to one measured message. Sorted, a message's sending comes before its deliveries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    pub stream: u32,
    pub sequence: u32,
    pub what: What,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum What {
    Ruled { version: u16 },
    Sent { intended: Nanos, at: Nanos },
    Delivered { group: u16, client: u32, at: Nanos, latency_micros: i64 },
}

impl Entry {
    pub fn encode(&self) -> [u8; ENTRY_BYTES] {
        let (kind, small, client, first, second): (u64, _, _, _, _) = match self.what {
            What::Ruled { version } => (0, version, 0, 0, 0),
            What::Sent { intended, at } => (1, 0, 0, intended, at),
            What::Delivered { group, client, at, latency_micros } => (2, group, client, at, latency_micros),
        };
        let words = [
            u64::from(self.stream) << 32 | u64::from(self.sequence),
            kind << 48 | u64::from(small) << 32 | u64::from(client),
            first as u64,
            second as u64,
        ];
        std::array::from_fn(|index| words[index / 8].to_le_bytes()[index % 8])
    }

    pub fn decode(bytes: &[u8; ENTRY_BYTES]) -> Option<Self> {
        let [place, who, first, second]: [u64; 4] =
            std::array::from_fn(|index| u64::from_le_bytes(bytes.as_chunks().0[index]));
        let what = match who >> 48 {
            0 => What::Ruled { version: (who >> 32) as u16 },
            1 => What::Sent { intended: first as Nanos, at: second as Nanos },
            2 => What::Delivered {
                group: (who >> 32) as u16,
                client: who as u32,
                at: first as Nanos,
                latency_micros: second as i64,
            },
            _ => return None,
        };
        Some(Self { stream: (place >> 32) as u32, sequence: place as u32, what })
    }
}

/// By source: how many of each stream's first messages are traced. Both ends work it out alike, so no message is half traced.
pub fn traced_messages(plan: &Plan, estimate: &Estimate, most_rows: u64) -> Vec<u64> {
    let rows_a_second = plan.sources.iter().zip(&estimate.sources).map(|(source, rate)| {
        let routes = plan.routes_from(source);
        let rows: f64 = (0..source.clients)
            .map(|publisher| f64::from(routes.iter().map(|route| route.audience(publisher)).sum::<u32>().max(1)))
            .sum();
        rate * rows / f64::from(source.clients)
    });
    let seconds = most_rows as f64 / rows_a_second.sum::<f64>();
    plan.sources
        .iter()
        .zip(&estimate.sources)
        .map(|(source, rate)| (rate / f64::from(source.clients) * seconds + 1e-6) as u64)
        .collect()
}

/// One message and one receiver.
#[derive(Debug, Clone, PartialEq)]
pub struct Row<'a> {
    pub topic: &'a str,
    /// A group's index, and a client's number.
    pub publisher: (usize, u32),
    pub sequence: u32,
    pub intended: Nanos,
    pub sent: Nanos,
    /// `None` where nobody was owed it. A shared group's loss has no client.
    pub receiver: Option<(usize, Option<u32>)>,
    /// When, and the latency. `None` with a receiver is a loss.
    pub delivery: Option<(Nanos, i64)>,
}

/// Joins every agent's entries, stream by stream.
pub fn rows<E>(plan: &Plan, entries: &mut [Entry], mut write: impl FnMut(Row) -> Result<(), E>) -> Result<(), E> {
    entries.sort_unstable();
    let streams: FxHashMap<u32, &[Entry]> =
        entries.chunk_by(|one, other| one.stream == other.stream).map(|stream| (stream[0].stream, stream)).collect();
    let of_stream = |stream| streams.get(&stream).copied().unwrap_or_default();
    for source in &plan.sources {
        let routes = plan.routes_from(source);
        for publisher in 0..source.clients {
            let (judge, topic) =
                (Judge::new(plan, source, publisher), plan.publishing(source).topic.for_client(publisher));
            let (mut rulings, own) = (Rulings::default(), of_stream(source.first_stream + publisher));
            for Entry { sequence, what, .. } in of_stream(plan.root(source).first_stream + publisher) {
                let (intended, sent) = match *what {
                    What::Sent { intended, at } => (intended, at),
                    What::Ruled { version } => {
                        rulings.add((*sequence).into(), version);
                        continue;
                    }
                    What::Delivered { .. } => continue,
                };
                let row = Row {
                    topic: &topic,
                    publisher: (source.group, publisher / plan.turns(source)),
                    sequence: *sequence,
                    intended,
                    sent,
                    receiver: None,
                    delivery: None,
                };
                let of_message = &own[own.partition_point(|entry| entry.sequence < *sequence)
                    ..own.partition_point(|entry| entry.sequence <= *sequence)];
                let version = rulings.version_at((*sequence).into());
                let mut owed = routes
                    .iter()
                    .filter(|route| {
                        route.audience(publisher) > 0 && judge.fate(route, (*sequence).into(), version) == Fate::Due
                    })
                    .peekable();
                if owed.peek().is_none() && source.derived.is_none() {
                    write(row.clone())?;
                }
                for route in owed {
                    let delivered = of_message.iter().filter_map(|entry| match entry.what {
                        What::Delivered { group, client, at, latency_micros } if usize::from(group) == route.group => {
                            Some((client, (at, latency_micros)))
                        }
                        _ => None,
                    });
                    let to = |client, delivery| Row { receiver: Some((route.group, client)), delivery, ..row.clone() };
                    if route.shared {
                        let first = delivered.min_by_key(|(_, delivery)| *delivery);
                        write(to(first.map(|(client, _)| client), first.map(|(_, delivery)| delivery)))?;
                        continue;
                    }
                    let delivered: FxHashMap<u32, _> = delivered.collect();
                    let listeners = route.listeners(publisher).unwrap_or_else(|| {
                        (0..plan.group(route.group).clients)
                            .filter(|client| !plan.never_connected(route.group).contains(client))
                            .collect()
                    });
                    listeners
                        .into_iter()
                        .try_for_each(|client| write(to(Some(client), delivered.get(&client).copied())))?;
                }
            }
        }
    }
    Ok(())
}
