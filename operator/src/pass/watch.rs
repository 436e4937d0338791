//! The part of a pass that follows what an outside broker's pods use.

use std::{collections::BTreeMap, net::IpAddr};

use fleetmark_api::{
    problem::Problems,
    status::{Phase, WatchedPod, WatchedPods},
    units::significant,
    workload::Broker,
};
use fleetmark_cluster::in_words;
use fleetmark_core::{plan::Plan, result::Resources};
use jiff::Timestamp;
use k8s_openapi::api::core::v1::Pod;
use kube::{ResourceExt, api::ListParams};

use super::Pass;
use crate::{Context, kubelet::PodUsage, status::bounded};

const MOST_PODS: u32 = 32;
/// Of the window: readings that span less cannot stand for it.
const LEAST_SPAN: f64 = 1.0 / 3.0;

pub(super) fn check(context: &Context, plan: &Plan) -> Result<(), Problems> {
    let why = "is not allowed; remove it, or ask the administrator to set the chart's watchPods.enabled";
    match plan.workload.watch.pods.is_empty() || context.settings.kubelets.is_some() {
        true => Ok(()),
        false => Err(Problems::one("spec.broker.watch.pods", why)),
    }
}

impl Pass<'_> {
    /// Takes one look, and returns whether more are to follow. One that fails is only noted.
    pub(super) async fn watch_pods(&mut self) -> bool {
        let is_wanted = self.status.phase == Phase::Running && !self.plan.workload.watch.pods.is_empty();
        let Some(start) = self.start().filter(|_| is_wanted) else { return false };
        let window = self.plan.workload.duration.as_secs_f64();
        if start <= Timestamp::now() {
            let seen = Box::pin(self.look()).await;
            note(self.status.watched.get_or_insert_default(), seen, start, window);
        }
        true
    }

    async fn look(&self) -> Result<BTreeMap<String, PodUsage>, String> {
        let kubelets = self.context.settings.kubelets.ok_or("the chart's watchPods.enabled was turned off")?;
        let labels = self.plan.workload.watch.pods.iter().map(|(key, value)| format!("{key}={value}"));
        let (labels, namespace) = (labels.collect::<Vec<_>>().join(","), self.run.namespace().unwrap_or_default());
        let wanted = ListParams::default().labels(&labels).fields("status.phase=Running").limit(MOST_PODS + 1);
        let pods = self.context.api::<Pod>(&namespace).list(&wanted).await.map_err(|error| in_words(&error))?.items;
        if !(1..=MOST_PODS as usize).contains(&pods.len()) {
            let count = if pods.is_empty() { "no".to_owned() } else { format!("over {MOST_PODS}") };
            return Err(format!("{count} running pods in namespace {namespace} have the labels {labels}"));
        }
        let node = |pod: &Pod| pod.status.as_ref()?.host_ip.as_ref()?.parse::<IpAddr>().ok();
        let nodes: std::collections::BTreeSet<IpAddr> = pods.iter().filter_map(node).collect();
        let pages =
            futures::future::try_join_all(nodes.into_iter().map(|node| kubelets.read(node, &namespace))).await?;
        let usage = |name: &String| pages.iter().find_map(|page| page.get(name).copied()).unwrap_or_default();
        Ok(pods.iter().map(|pod| (pod.name_any(), usage(&pod.name_any()))).collect())
    }

    pub(super) fn outside_broker(&self) -> Option<Resources> {
        matches!(self.plan.workload.broker, Broker::External(_)).then_some(())?;
        Some(match &self.status.watched {
            Some(watched) => resources(watched, self.plan.workload.duration.as_secs_f64()),
            None => Resources::unseen(
                "the broker is an outside one; if it runs in this namespace, set broker.watch.pods".to_owned(),
            ),
        })
    }
}

fn note(watched: &mut WatchedPods, seen: Result<BTreeMap<String, PodUsage>, String>, start: Timestamp, window: f64) {
    watched.failure = seen.as_ref().err().map(|why| bounded(why));
    let Ok(seen) = seen else { return };
    let memory: Option<u64> = seen.values().map(|usage| usage.memory_bytes).sum();
    watched.peak_memory_bytes = watched.peak_memory_bytes.max(memory);
    for (name, usage) in seen {
        if watched.pods.len() >= 2 * MOST_PODS as usize && !watched.pods.contains_key(&name) {
            continue;
        }
        // A pod without readings must keep the others' from passing for the whole.
        let pod = watched.pods.entry(name).or_default();
        let reading = usage.cpu_seconds.map(|(taken, cpu)| (taken.duration_since(start).as_secs_f64(), cpu));
        let Some((at, cpu)) = reading.filter(|(at, _)| *at > 0.0 && *at <= window) else { continue };
        if *pod == WatchedPod::default() {
            (pod.from_seconds, pod.from_cpu_seconds) = (at, cpu);
        }
        (pod.to_seconds, pod.to_cpu_seconds) = (at, cpu);
    }
}

fn resources(WatchedPods { pods, peak_memory_bytes, failure }: &WatchedPods, window: f64) -> Resources {
    let cores = |(name, pod): (&String, &WatchedPod)| match pod.to_seconds - pod.from_seconds {
        span if span >= LEAST_SPAN * window && pod.to_cpu_seconds >= pod.from_cpu_seconds => {
            Ok((pod.to_cpu_seconds - pod.from_cpu_seconds) / span)
        }
        span => Err(format!(
            "the kubelet's readings of pod {name} span only {}s of the window; it takes one every 10 to 20 s, so measure for a minute or more",
            significant(span)
        )),
    };
    let unread = || failure.clone().unwrap_or("the kubelet told nothing of its pods".to_owned());
    let cpu = match pods.iter().map(cores).sum::<Result<f64, String>>() {
        _ if pods.is_empty() => Err(unread()),
        sum => sum.map(|cores| cores * window).map_err(|why| failure.clone().unwrap_or(why)),
    };
    // Readings from before the window would pass for a broker under load.
    let is_fresh = pods.values().all(|pod| pod.to_seconds > 0.0);
    let memory = peak_memory_bytes.filter(|_| is_fresh).ok_or_else(|| cpu.clone().err().unwrap_or_else(unread));
    let mut resources =
        Resources { cpu_seconds: cpu.clone().ok(), peak_memory_bytes: memory.clone().ok(), ..Resources::default() };
    let count = pods.len();
    for (name, lack, method) in [
        (
            "cpuSeconds",
            cpu.err(),
            format!(
                "the pace of {count} pods between the kubelet's first and last readings in the window, times its length"
            ),
        ),
        (
            "peakMemoryBytes",
            memory.err(),
            format!("the greatest sum of the working sets of {count} pods, as the kubelet sampled them"),
        ),
    ] {
        match lack {
            Some(why) => resources.absent.insert(name.to_owned(), why),
            None => resources.methods.insert(name.to_owned(), method),
        };
    }
    resources
}

#[cfg(test)]
mod tests {
    use super::*;

    fn watched(looks: &[[(i64, f64); 2]]) -> Resources {
        let (mut watched, start) = (WatchedPods::default(), Timestamp::UNIX_EPOCH);
        for look in looks {
            let pod = |(name, (second, cpu)): (&str, &(i64, f64))| {
                let cpu_seconds = Some((Timestamp::from_second(*second).unwrap(), *cpu));
                (name.to_owned(), PodUsage { cpu_seconds, memory_bytes: Some(*cpu as u64) })
            };
            note(&mut watched, Ok(["a", "b"].into_iter().zip(look).map(pod).collect()), start, 60.0);
        }
        resources(&watched, 60.0)
    }

    #[test]
    fn replicas_are_summed_over_the_window_and_one_without_readings_withholds_the_sum() {
        let whole = watched(&[
            [(-5, 1.0), (2, 10.0)],
            [(10, 100.0), (22, 15.0)],
            [(50, 120.0), (42, 20.0)],
            [(61, 121.0), (42, 20.0)],
        ]);
        assert_eq!((whole.cpu_seconds, whole.peak_memory_bytes), (Some(45.0), Some(141)));
        let short = watched(&[[(10, 100.0), (-1, 15.0)], [(50, 120.0), (-1, 15.0)]]);
        assert_eq!((short.cpu_seconds, short.peak_memory_bytes), (None, None));
        assert!(short.absent["cpuSeconds"].contains("pod b"));
    }
}
