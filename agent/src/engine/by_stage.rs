//! A worker's figures for each stage. Without stages it does nothing.

use fleetmark_core::{
    MICROSECOND, Nanos,
    histogram::TimeHistogram,
    member_report::StageReport,
    nanos,
    plan::{Plan, Route},
    timetable::{Cursor, Timetable},
};

pub(super) struct ByStage {
    /// Where each stage but the first starts, as a header counts time.
    edges: Vec<i64>,
    warmup: Nanos,
    stages: Vec<(StageReport, TimeHistogram)>,
    /// By the group's publishing.
    routes: Vec<Vec<Route>>,
}

impl ByStage {
    pub(crate) fn new(plan: &Plan, group: usize) -> Self {
        let (stages, warmup) = (&plan.workload.stages, plan.spans().warmup);
        let empty = StageReport { owed: vec![0; plan.workload.groups.len()], ..StageReport::default() };
        let sources = plan
            .sources
            .iter()
            .filter(|source| source.group == group && source.derived.is_none() && !stages.is_empty());
        Self {
            edges: stages.iter().skip(1).map(|stage| (nanos(stage.span.start) + warmup) / MICROSECOND).collect(),
            warmup,
            stages: stages.iter().map(|_| (empty.clone(), TimeHistogram::default())).collect(),
            routes: sources.map(|source| plan.routes_from(source)).collect(),
        }
    }

    #[inline]
    pub(crate) fn has_stages(&self) -> bool {
        !self.stages.is_empty()
    }

    /// Without the stages that a window which closes at `end` does not reach.
    pub(crate) fn close_at(&mut self, end: Nanos) {
        self.edges.retain(|edge| edge * MICROSECOND - self.warmup < end);
        self.stages.truncate(self.edges.len() + 1);
    }

    /// A reaction in the drain belongs to the last.
    fn by_header(&self, micros: i64) -> usize {
        self.edges.partition_point(|edge| *edge <= micros)
    }

    pub(crate) fn at(&self, time: Nanos) -> usize {
        self.by_header((time + self.warmup).div_euclid(MICROSECOND))
    }

    /// An echo belongs to its cause's stage.
    #[inline]
    pub(crate) fn planned(&mut self, intended: Nanos, echoed_micros: Option<u64>) {
        if self.has_stages() {
            let stage = echoed_micros.map_or(self.at(intended), |micros| self.by_header(micros as i64));
            self.stages[stage].0.planned += 1;
        }
    }

    /// What a pacer that fell behind never came to.
    pub(crate) fn planned_from(&mut self, timetable: &Timetable, cursor: Cursor, client: u32) {
        let ends = self.edges.iter().map(|edge| edge * MICROSECOND - self.warmup).chain([Nanos::MAX]);
        let mut earlier = 0;
        for ((report, _), end) in self.stages.iter_mut().zip(ends) {
            let so_far = timetable.until(end).measured_from(cursor, client);
            report.planned += so_far - std::mem::replace(&mut earlier, so_far);
        }
    }

    #[inline]
    pub(crate) fn sent(&mut self, publishing: usize, publisher: u32, micros: u64) {
        if self.has_stages() {
            let stage = self.by_header(micros as i64);
            let report = &mut self.stages[stage].0;
            report.sent += 1;
            self.routes[publishing]
                .iter()
                .for_each(|route| report.owed[route.group] += u64::from(route.audience(publisher)));
        }
    }

    #[inline]
    pub(crate) fn delivered(&mut self, micros: u64, latency_micros: i64) {
        if self.has_stages() {
            let stage = self.by_header(micros as i64);
            self.stages[stage].1.record(latency_micros);
        }
    }

    /// The stage that `now` lies in.
    #[inline]
    pub(crate) fn current(&mut self, now: Nanos) -> Option<&mut StageReport> {
        let stage = self.has_stages().then(|| self.at(now))?;
        Some(&mut self.stages[stage].0)
    }

    pub(crate) fn reports(&self) -> Vec<StageReport> {
        self.stages.iter().map(|(report, latency)| StageReport { latency: latency.pack(), ..report.clone() }).collect()
    }
}
