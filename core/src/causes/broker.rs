//! Causes for which the broker itself, or its machine, gave evidence.

use fleetmark_api::{
    finding::Cause,
    units::{show_bytes, show_count, show_micros, show_share, significant},
    watch::DROPPED,
    workload::Broker,
};

use super::{Evidence, seconds};
use crate::{
    findings::Code,
    lateness,
    member_report::{self, FEATURE_MISSING, Sample},
    merge::broker::rises,
};

/// Of a core or of all that there are: with this much in use, work piles up.
const FULL: f64 = 0.85;
/// In the last words of a broker that had no memory left.
const OUT_OF_MEMORY: [&str; 4] = ["oomkilled", "outofmemory", "out of memory", "cannot allocate"];

pub(super) fn crash(evidence: &Evidence) -> Option<Cause> {
    let (at, run) = (seconds(evidence.broker.ended_at?), evidence.run);
    let ending = run.environment.broker_ending.as_deref().unwrap_or_default();
    let is_memory = OUT_OF_MEMORY.iter().any(|words| ending.to_lowercase().contains(words));
    let peak =
        run.broker.peak_memory_bytes.filter(|_| is_memory).map(|peak| format!(", at {}", show_bytes(peak as f64)));
    let ending = if ending.is_empty() { String::new() } else { format!("; {ending:.400}") };
    let message = format!("the broker's process had ended by {at:.1}s{}{ending}", peak.unwrap_or_default());
    let code = if is_memory { Code::BrokerOutOfMemory } else { Code::BrokerCrashed };
    // It is looked at once in each step.
    Some(evidence.cause_at(code, [(at - run.series.step_seconds as f64).max(0.0), at], message))
}

pub(super) fn missing_feature(evidence: &Evidence) -> Option<Cause> {
    let run = evidence.run;
    let tried = evidence.agents.iter().filter_map(|agent| agent.report.sight.missing_feature.as_ref());
    let mut reasons = tried.chain(run.summary.connect_failures.keys()).chain([&run.verdict_reason]);
    let what = reasons.find_map(|reason| Some(reason.split_once(FEATURE_MISSING)?.1.trim_start_matches([':', ' '])));
    let refusal =
        run.summary.rejections.keys().chain(run.summary.hang_ups.keys()).find(|it| it.ends_with("NotSupported"));
    let message = what.map(str::to_owned).or(refusal.map(|reason| format!("the broker answered with {reason}")))?;
    Some(evidence.cause(Code::FeatureMissing, message))
}

pub(super) fn alarm(evidence: &Evidence) -> Option<Cause> {
    let (at, reason) =
        evidence.legs.values().flat_map(|leg| &leg.waits).filter_map(|waits| waits.alarm.as_ref()).min()?;
    let message = format!("the broker blocked its publishers at {:.1}s, and gave the reason {reason:?}", seconds(*at));
    Some(evidence.cause_at(Code::BrokerAlarm, [seconds(*at), evidence.trouble[1]], message))
}

pub(super) fn out_of_cpu(evidence: &Evidence) -> Option<Cause> {
    let (usage, run, step) = (evidence.broker.usage?, evidence.run, evidence.run.series.step_seconds as f64);
    let cores =
        run.environment.hosts.get("broker").or(run.environment.hosts.values().next()).map_or(1, |host| host.cores);
    let limit = cpu_limit(evidence).unwrap_or(f64::INFINITY).min(cores.max(1).into());
    let full = (0..usage.samples.len()).filter_map(|index| {
        let samples @ (earlier, later): (&Sample, &Sample) = usage.step(index).ok()?;
        let thread = seconds(later.busiest_thread_nanos?.saturating_sub(earlier.busiest_thread_nanos?) as i64) / step;
        let all = member_report::cpu_seconds(samples).ok()? / step;
        (thread >= FULL || all >= FULL * limit).then_some((index, thread, all))
    });
    let full: Vec<(usize, f64, f64)> = full.collect();
    let (_, thread, all) = *full.iter().max_by(|one, other| one.2.total_cmp(&other.2))?;
    let what = match all >= FULL * limit {
        true => format!("it used {} of the {} cores that it can have", significant(all), significant(limit)),
        false => format!(
            "one thread of it ran for {} of the time, so more cores would not help",
            show_share(thread.min(1.0))
        ),
    };
    let message = format!("the broker was out of CPU for {}s: {what}", full.len() as f64 * step);
    let span = [full[0].0, full[full.len() - 1].0 + 1].map(|index| index as f64 * step);
    // One busy second may be a burst, a collection of garbage or a compiler's.
    (full.len() > 1 || run.duration().as_secs_f64() <= 2.0 * step)
        .then(|| evidence.cause_at(Code::BrokerOutOfCpu, span, message))
}

/// In cores, for the run's own broker in a cluster.
fn cpu_limit(Evidence { plan, run, .. }: &Evidence) -> Option<f64> {
    let Broker::Managed { pod, .. } = &plan.workload.broker else { return None };
    let limit = serde_json::json!(
        pod.resources.as_ref()?.limits.get("cpu").filter(|_| run.environment.platform == "kubernetes")?
    );
    let text = limit.as_str().map_or(limit.to_string(), str::to_owned);
    text.strip_suffix('m').map_or(text.parse().ok(), |millis| Some(millis.parse::<f64>().ok()? / 1e3))
}

/// By its own count. `lost` says what the run has missed.
pub(super) fn capped_queue(evidence: &Evidence, lost: &str) -> Option<Cause> {
    let (_, readings) = evidence.broker.readings().find(|(name, readings)| *name == DROPPED && readings.is_counter)?;
    let ([from, _], [_, to]) = (rises(readings).next()?.0, rises(readings).last()?.0);
    let count = show_count(rises(readings).map(|(_, rise)| rise).sum::<f64>() as u64);
    let cores = evidence.run.broker.cpu_seconds.map(|cpu| cpu / evidence.run.duration().as_secs_f64());
    let cores = cores.map(|cores| format!(", while it used {cores:.2} cores")).unwrap_or_default();
    let message = format!("{lost}, and the broker's own count of dropped messages rose by {count}{cores}");
    let span = [seconds(from).max(evidence.trouble[0]), seconds(to).min(evidence.trouble[1])];
    Some(evidence.cause_at(Code::QueueCapped, span, message))
}

/// It fell silent during the window, and nothing came from it again.
pub(super) fn wedged(evidence: &Evidence) -> Option<Cause> {
    let (messages, window) = (evidence.run.summary.messages, evidence.run.duration().as_secs_f64());
    let last = evidence.legs.values().flat_map(|leg| &leg.waits).filter_map(|waits| waits.last_heard).max()?.max(0);
    let (silent, missing) = (1.0 - seconds(last) / window, (messages.lost + messages.unsent) as f64);
    let share = missing / (messages.expected + messages.unsent).max(1) as f64;
    // With few messages, or many lost before, that is no more than a loss.
    let mut publishings = evidence.plan.workload.groups.iter().flat_map(|group| &group.publish);
    let is_telling = evidence.run.summary.connections.disconnects.connection_lost == 0
        && publishings.all(|each| each.count.is_none())
        && silent * messages.planned as f64 >= 3.0
        && (0.4 * silent..=3.0 * silent).contains(&share);
    let end = evidence.end();
    let message = format!(
        "nothing came from the broker in the {} after {:.1}s, though messages kept falling due",
        show_micros((end - seconds(last)) * 1e6),
        seconds(last)
    );
    is_telling.then(|| evidence.cause_at(Code::BrokerStalled, [seconds(last), end], message))
}

/// The most by which the broker's want of a core can have held a message up, if it was starved.
pub(super) fn starved_micros(evidence: &Evidence) -> Option<f64> {
    evidence.run.caveat(Code::BrokerStarved)?;
    let step = evidence.run.series.step_seconds as f64;
    let steps = evidence.broker.usage.and_then(|usage| crate::findings::broker::longest_pile(usage, step));
    Some(steps.map_or(f64::INFINITY, |steps| steps as f64 * step * 1e6))
}

/// A broker that catches up after a stall can wait for a core too, but that wait is too short to be the stall.
pub(super) fn frozen_beside_starvation(evidence: &Evidence) -> Option<Cause> {
    let (run, usage) = (evidence.run, evidence.run.caveat(Code::BrokerStarved).and(evidence.broker.usage)?);
    evidence.legs.values().all(|leg| leg.is_clear() && leg.absences.is_empty()).then_some(())?;
    let hearing = evidence.legs.values().flat_map(|leg| &leg.waits).filter(|waits| waits.last_heard.is_some());
    let silent = hearing.min_by_key(|waits| waits.longest_silence)?;
    let (silence, span) = (
        seconds(silent.longest_silence),
        [silent.silence_ended - silent.longest_silence, silent.silence_ended].map(seconds),
    );
    let waited = |index: usize| usage.samples.get(index).or(usage.samples.last())?.waited_nanos;
    let step = |time: f64| (time.max(0.0) / run.series.step_seconds as f64) as usize;
    let waited = seconds(waited(step(span[1]) + 1)?.saturating_sub(waited(step(span[0]))?) as i64);
    let [silence_shown, waited_shown] = [silence, waited].map(|time| show_micros(time * 1e6));
    let message = format!(
        "for {silence_shown} nothing came from the broker, which waited only {waited_shown} for a core around that time"
    );
    // A broker that was starved from before the window has waited for longer than its samples show.
    (span[0] > 0.0 && silence > 1.5 * waited + lateness::greatest(run) / 5e5 && silence > 0.25)
        .then(|| evidence.cause_at(Code::BrokerStalled, span, message))
}

/// Where our own processes were late because other programs had the cores, that is the cause.
pub(super) fn crowded_machine(evidence: &Evidence, code: Code, late: &Cause) -> Option<Cause> {
    let run = evidence.run;
    code.is_lateness().then_some(())?;
    let (agent, cores) = (evidence.agents.first()?, run.environment.hosts.values().next()?.cores);
    let (busy, _) = member_report::host_cpu(agent.usage.window().ok()?)?;
    let all = busy * f64::from(cores) * run.duration().as_secs_f64();
    let others = 1.0 - (run.summary.cpu_seconds? + run.broker.cpu_seconds?) / all;
    let message = format!(
        "the machine's cores were busy for {} of the window, {} of that with other programs, and {}",
        show_share(busy),
        show_share(others),
        late.message
    );
    (run.environment.by_node().len() == 1 && busy > 0.9 && others > 0.6)
        .then(|| evidence.cause_at(Code::CoresBusy, [late.from_seconds, late.to_seconds], message))
}
