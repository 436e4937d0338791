//! Finds a figure in a run's result.

use std::{collections::BTreeSet, ops::Range};

use fleetmark_api::{
    figure::{Figure, Quantity, Timing},
    flow::{Flow, FlowSelector},
    summary::{Messages, Summary},
};
use rustc_hash::FxHashMap;

use crate::{histogram::TimeHistogram, result::RunResult, stage_result::StageFigures};

/// Internal: a run with an index of its flows, so that reading every flow's figures takes linear time.
pub struct IndexedRun<'a> {
    pub run: &'a RunResult,
    /// By sender, publishing and receiver: from the first such flow to the last. Only a damaged result has two.
    places: FxHashMap<[&'a str; 3], Range<usize>>,
    flows_by_receiver: FxHashMap<&'a str, usize>,
}

impl<'a> IndexedRun<'a> {
    pub fn new(run: &'a RunResult) -> Self {
        let mut index = Self { run, places: FxHashMap::default(), flows_by_receiver: FxHashMap::default() };
        for (place, flow) in run.flows.iter().enumerate() {
            index.places.entry([&flow.from, &flow.publishing, &flow.to]).or_insert(place..place).end = place + 1;
            *index.flows_by_receiver.entry(&flow.to).or_default() += 1;
        }
        index
    }

    pub fn read<'r>(&'r self, figure: &'r Figure) -> Reading<'r> {
        match &figure.flows {
            Some(FlowSelector { from, publishing: Some(publishing), to: Some(to) }) => {
                let candidates = self.places.get(&[from.as_str(), publishing, to]).cloned().unwrap_or_default();
                Reading { run: self.run, figure, candidates }
            }
            _ => Reading::new(self.run, figure),
        }
    }

    /// How many flows the group receives.
    pub fn flows_to(&self, group: &str) -> usize {
        self.flows_by_receiver.get(group).copied().unwrap_or(0)
    }
}

/// Internal: one figure of one run.
pub struct Reading<'a> {
    pub run: &'a RunResult,
    pub figure: &'a Figure,
    /// No flow outside these is behind the figure.
    candidates: Range<usize>,
}

pub(crate) fn is_behind(flow: &Flow, figure: &Figure) -> bool {
    figure.flows.as_ref().is_none_or(|flows| flows.selects(flow))
        && figure.group.as_ref().is_none_or(|group| flow.to == *group)
}

impl<'a> Reading<'a> {
    pub(crate) fn new(run: &'a RunResult, figure: &'a Figure) -> Self {
        Self { run, figure, candidates: 0..run.flows.len() }
    }

    /// `None` where the run lacks it.
    pub fn value(&self) -> Option<f64> {
        match self.figure.quantity()? {
            Quantity::BrokerCpu => self.run.broker.cpu_seconds,
            Quantity::BrokerPeakMemory => self.run.broker.peak_memory_bytes.map(|bytes| bytes as f64),
            Quantity::Reported => self.run.broker.reported.get(self.figure.reported()?).copied(),
            Quantity::MaxRate => Some(self.run.summary.throughput.sent_per_second),
            Quantity::MaxClients => Some(self.run.clients_in_all() as f64),
            quantity => quantity.of(&self.summary()?),
        }
    }

    /// Of the run, the group or the flows that the figure is about.
    pub fn summary(&self) -> Option<Summary> {
        if self.figure.stage.is_some() {
            return Some(self.stage()?.summary());
        }
        match (&self.figure.flows, &self.figure.group) {
            (Some(flows), _) => self.summary_of_flows(flows),
            (None, Some(group)) => self.run.groups.get(group).cloned(),
            (None, None) => Some(self.run.summary.clone()),
        }
    }

    /// Those whose deliveries make up the figure.
    pub fn flows(&self) -> impl Iterator<Item = &'a Flow> {
        self.candidates().filter(|flow| is_behind(flow, self.figure))
    }

    fn candidates(&self) -> std::slice::Iter<'a, Flow> {
        self.run.flows[self.candidates.clone()].iter()
    }

    fn stage(&self) -> Option<&'a StageFigures> {
        let stage = self.run.stages.iter().find(|stage| Some(&stage.name) == self.figure.stage.as_ref())?;
        stage.of(self.figure.group.as_ref())
    }

    fn summary_of_flows(&self, selector: &FlowSelector) -> Option<Summary> {
        let flows: Vec<&Flow> = self.candidates().filter(|flow| selector.selects(flow)).collect();
        if flows.len() <= 1 {
            return flows.first().map(|flow| flow.summary());
        }
        let (mut messages, mut publishings) = (Messages::default(), BTreeSet::new());
        for flow in &flows {
            // What an obligation publishes repeats its cause's sends.
            let is_new = publishings.insert(flow.publishing.split('/').next());
            messages += if is_new { flow.messages } else { flow.messages.receiving() };
        }
        let latency_micros = self.latency_of_flows(|flow| selector.selects(flow))?.times();
        let loss = messages.loss().filter(|_| !self.run.partial);
        Some(Summary { messages, loss, latency_micros, absent: flows[0].absent.clone(), ..Summary::default() })
    }

    fn latency_of_flows(&self, is_wanted: impl Fn(&Flow) -> bool) -> Option<TimeHistogram> {
        let stored = self.candidates().zip(self.run.histograms.flows.iter().skip(self.candidates.start));
        TimeHistogram::merged(stored.filter(|(flow, _)| is_wanted(flow)).map(|(_, latency)| latency)).ok()
    }

    /// `None` for a time that is not stored whole, or is damaged.
    pub(crate) fn histogram(&self, timing: Timing) -> Option<TimeHistogram> {
        if self.figure.stage.is_some() {
            return TimeHistogram::merged([&self.stage()?.latency_histogram]).ok();
        }
        if self.figure.flows.is_some() {
            return self.latency_of_flows(|flow| is_behind(flow, self.figure));
        }
        let stored = match &self.figure.group {
            Some(group) => self.run.histograms.groups.get(group)?,
            None => &self.run.histograms.run,
        };
        let packed = match timing {
            Timing::Latency => &stored.latency_micros,
            Timing::AckLatency => &stored.ack_latency_micros,
            Timing::SendLag => &stored.send_lag_micros,
            _ => return None,
        };
        TimeHistogram::merged([packed]).ok()
    }
}
