//! What a worker keeps on request: figures for each client, and the raw trace.

use std::{
    fs::File,
    io::{self, Write},
    sync::{Arc, Mutex},
};

use fleetmark_core::{
    MICROSECOND, Nanos,
    audit::Delivery,
    estimate::Estimate,
    header::Header,
    member_report::ClientCounts,
    plan::Plan,
    trace::{self, Entry, What},
};

use crate::{driver::WorkerContext, lock};

const BUFFER_BYTES: usize = 64 * 1024;

/// One file for all of an agent's workers, or why it could not be written.
pub(crate) type TraceFile = Arc<Mutex<io::Result<File>>>;

pub(super) struct Recorder {
    /// Empty unless they are asked for.
    clients: Vec<ClientCounts>,
    tracer: Option<Tracer>,
}

struct Tracer {
    plan: Arc<Plan>,
    group: u16,
    /// By source.
    traced_messages: Vec<u64>,
    buffer: Vec<u8>,
    file: TraceFile,
}

impl Tracer {
    fn write(&mut self, stream: u32, sequence: u64, what: What) {
        if self.plan.locate(stream).is_some_and(|(source, _)| sequence < self.traced_messages[source]) {
            self.buffer.extend(Entry { stream, sequence: sequence as u32, what }.encode());
        }
        if self.buffer.len() >= BUFFER_BYTES {
            self.flush();
        }
    }

    /// A full disk costs the trace, and not the run.
    fn flush(&mut self) {
        let mut file = lock(&self.file);
        if let Ok(Err(error)) = file.as_mut().map(|file| file.write_all(&self.buffer)) {
            *file = Err(error);
        }
        self.buffer.clear();
    }
}

impl Recorder {
    pub(crate) fn new(worker: &WorkerContext, estimate: &Estimate, file: Option<TraceFile>) -> Self {
        let (plan, record) = (&worker.plan, worker.plan.workload.record);
        let tracer = |(file, rows)| Tracer {
            plan: plan.clone(),
            group: worker.group as u16,
            traced_messages: trace::traced_messages(plan, estimate, rows),
            buffer: Vec::new(),
            file,
        };
        let clients = worker
            .clients
            .numbers()
            .filter(|_| record.clients)
            .map(|client| ClientCounts { client, ..ClientCounts::default() });
        Self { clients: clients.collect(), tracer: file.zip(record.trace_rows).map(tracer) }
    }

    pub(crate) fn client(&mut self, index: u32, count: impl FnOnce(&mut ClientCounts)) {
        self.clients.get_mut(index as usize).map(count);
    }

    pub(crate) fn sent(&mut self, client: u32, header: &Header, intended: Nanos, at: Nanos) {
        self.client(client, |counts| {
            (counts.sent, counts.send_lag_max) =
                (counts.sent + 1, counts.send_lag_max.max(Some((at - intended) / MICROSECOND)))
        });
        self.tracer
            .iter_mut()
            .for_each(|tracer| tracer.write(header.stream, header.sequence, What::Sent { intended, at }));
    }

    pub(crate) fn delivered(
        &mut self,
        index: u32,
        client: u32,
        &Delivery { header, latency_micros, .. }: &Delivery,
        at: Nanos,
    ) {
        self.client(index, |counts| {
            (counts.delivered, counts.latency_sum) =
                (counts.delivered + 1, counts.latency_sum.saturating_add(latency_micros));
            counts.latency_max = counts.latency_max.max(Some(latency_micros));
        });
        self.tracer.iter_mut().for_each(|tracer| {
            tracer.write(
                header.stream,
                header.sequence,
                What::Delivered { group: tracer.group, client, at, latency_micros },
            )
        });
    }

    pub(crate) fn ruled(&mut self, stream: u32, from: u64, version: u16) {
        self.tracer.iter_mut().for_each(|tracer| tracer.write(stream, from, What::Ruled { version }));
    }

    /// It keeps nothing after this.
    pub(crate) fn finish(&mut self) -> Vec<ClientCounts> {
        self.tracer.take().iter_mut().for_each(Tracer::flush);
        std::mem::take(&mut self.clients)
    }
}
