//! Why messages were slow, late or held back.

use fleetmark_api::{
    enums::{Delivery, Protocol},
    figure::{Aggregate, Figure, Quantity, Timing},
    finding::{Cause, Family},
    flow::Flow,
    status::Caveat,
    summary::{Summary, Times},
    threshold::Threshold,
    units::{show_count, show_duration, show_micros, show_share},
    workload::Broker,
};

use super::{Evidence, Leg, broker, leg::dropped, links, parts, seconds};
use crate::{
    audit::{Absence, Departure},
    findings::{self, Code},
    histogram::TimeHistogram,
    lateness,
    member_report::FrameWaits,
    reading::Reading,
    suite::Outcome,
};

/// Whatever can account for this much of a delay explains it.
const MOST: f64 = 0.5;
/// A run that was not asked about time has no trouble with delays below this.
const NOTICEABLE_MICROS: f64 = 100_000.0;
const NAGLE_MICROS: f64 = 45_000.0;

/// A delay that needs explaining.
struct Complaint<'a> {
    /// The publishers, and the subscribers if it is about deliveries.
    legs: Vec<&'a Leg<'a>>,
    flow: Option<&'a Flow>,
    micros: f64,
    /// The share of messages that took so long.
    share: f64,
    /// The limit that was missed. Faults of ours are then known not to have decided that.
    limit: Option<f64>,
    /// How much of it our own lateness can be.
    own_error: f64,
    /// Those messages had not come when the run ended, so `micros` is only the least that they took.
    is_open_ended: bool,
    words: String,
}

/// Something that held a `share` of the messages up, by at most so many `micros`.
struct Delay {
    micros: f64,
    share: f64,
    cause: Cause,
}

pub(super) fn explain(evidence: &Evidence, missed: &[&Threshold]) -> Vec<Cause> {
    let of_limits = missed.iter().filter_map(|threshold| of_threshold(evidence, threshold)).take(3);
    of_limits.chain(in_general(evidence, missed)).flat_map(|complaint| causes(evidence, &complaint)).collect()
}

fn of_threshold<'a>(evidence: &'a Evidence, threshold: &Threshold) -> Option<Complaint<'a>> {
    let (figure, run) = (&threshold.figure, evidence.run);
    let Quantity::Time(timing, aggregate) = figure.quantity().filter(|it| it.family() == Family::Times)? else {
        return None;
    };
    let worst = |times: Option<Times>| times.map_or(0, |times| aggregate.of(&times) as i64);
    let (flow, legs) = match timing {
        Timing::Latency => {
            let flow = run.flows_for(figure).max_by_key(|flow| worst(flow.latency_micros))?;
            (Some(flow), <[_; 2]>::from(evidence.ends(flow)?).to_vec())
        }
        Timing::AckLatency | Timing::SendLag | Timing::Connect | Timing::Subscribe => {
            let named =
                evidence.legs.values().filter(|leg| figure.group.as_ref().is_none_or(|name| *name == leg.group.name));
            (None, vec![named.max_by_key(|leg| worst(timing.of(leg.summary)))?])
        }
        _ => return None,
    };
    let reading = Reading::new(run, figure);
    // An abort saw a figure that what followed may have diluted.
    let is_diluted = reading.value()? < threshold.limit;
    let micros =
        if is_diluted { run.value(&figure.with(Quantity::Time(timing, Aggregate::Max)))? } else { reading.value()? };
    let share = match aggregate {
        _ if is_diluted => 0.0,
        Aggregate::Mean | Aggregate::Min | Aggregate::Stddev => 0.3,
        _ => 1.0 - aggregate.per_mille().unwrap_or(1000) as f64 / 1e3,
    };
    let words = format!("{} was {}", figure.short_name(), show_micros(micros));
    Some(Complaint {
        legs,
        flow,
        micros,
        share,
        limit: Some(threshold.limit),
        is_open_ended: false,
        own_error: lateness::in_check(&reading),
        words,
    })
}

/// For a run that fell behind, whatever its thresholds on time say.
fn in_general<'a>(evidence: &'a Evidence, missed: &[&Threshold]) -> Option<Complaint<'a>> {
    let run = evidence.run;
    let late = |flow: &&Flow| flow.backlog.map_or(0, |backlog| backlog.in_flight).max(flow.messages.late);
    let longest = |times: Option<Times>| times.map_or(0, |times| times.max);
    let flow = run.flows.iter().max_by_key(|flow| (late(flow), flow.messages.unsent, longest(flow.latency_micros)));
    let legs = match flow {
        Some(flow) => <[_; 2]>::from(evidence.ends(flow)?).to_vec(),
        None => vec![evidence.legs.values().max_by_key(|leg| longest(leg.summary.ack_latency_micros))?],
    };
    let times = [run.summary.latency_micros, run.summary.ack_latency_micros, run.summary.send_lag_micros].map(longest);
    let seen = times.into_iter().chain(run.grace.map(|grace| grace.longest_micros)).max()? as f64;
    // What is still missing has taken at least since the end of the window, or of the first step that lacks anything.
    let is_cut_off = flow.is_some_and(|flow| late(&flow) > flow.messages.late);
    let is_all_late = flow.is_some_and(|flow| late(&flow) == run.summary.messages.lost) && !run.series.fates.is_empty();
    let sending = run.series.groups.values().flatten().filter(|point| point.messages.is_some_and(|it| it.sent > 0));
    let first_lacking = match sending.map(|point| point.second).min() {
        Some(second) if run.summary.messages.delivered == 0 => second as f64,
        _ if is_all_late => evidence.trouble[0],
        _ => f64::INFINITY,
    };
    let due = first_lacking + run.series.step_seconds as f64;
    let missing_for = 1e6 * (evidence.end() - due.min(run.duration().as_secs_f64()));
    let is_open_ended = is_cut_off && missing_for > seen;
    let micros = if is_open_ended { missing_for } else { seen };
    let is_missed = |is_it: &dyn Fn(&Figure) -> bool| missed.iter().any(|each| is_it(&each.figure));
    // A search takes a load for too much once the deliveries trail it.
    let is_trailing = Outcome::of(run.verdict, &run.caveats, &run.summary, run.duration()) == Outcome::Exceeded
        && run.verdict == fleetmark_api::status::Verdict::Passed
        && !evidence.plan.workload.has_absences()
        && run.summary.latency_micros.is_some_and(|times| (times.p90 - times.min) as f64 > NOTICEABLE_MICROS)
        && evidence.plan.workload.grace.is_zero();
    let is_offline = legs[0].absences.iter().any(|absence| absence.departure == Departure::Unplanned);
    let what = match flow.map_or(0, |flow| late(&flow)) {
        count @ 1.. => format!("{} deliveries missed the drain", show_count(count)),
        _ if run.summary.messages.unsent > 0 && !is_offline => {
            format!("{} messages stayed unsent", show_count(run.summary.messages.unsent))
        }
        _ if run.stages.iter().any(|stage| stage.knee_per_second.is_some()) && micros > NOTICEABLE_MICROS => {
            "deliveries stopped following the load".to_owned()
        }
        _ if is_trailing
            || is_missed(&|figure| figure.quantity().is_some_and(|it| it.family() == Family::Rates))
                && micros > NOTICEABLE_MICROS =>
        {
            "deliveries fell behind the load".to_owned()
        }
        _ => return None,
    };
    let words =
        format!("{what}, and the slowest took {}{}", if is_open_ended { "over " } else { "" }, show_micros(micros));
    Some(Complaint {
        legs,
        flow,
        micros,
        share: 0.0,
        limit: None,
        is_open_ended,
        own_error: lateness::greatest(run),
        words,
    })
}

fn causes(evidence: &Evidence, complaint: &Complaint) -> Vec<Cause> {
    let mut delays = observed(evidence, complaint);
    delays.retain(|delay| 2.0 * delay.share >= complaint.share);
    let explains = |delay: &&Delay| delay.micros >= if complaint.is_open_ended { 1.0 } else { MOST } * complaint.micros;
    let accounted = complaint.own_error + delays.iter().map(|delay| delay.micros).sum::<f64>();
    let stalled =
        stall(evidence, complaint).filter(|(silence, _)| *silence > accounted && *silence > NOTICEABLE_MICROS);
    let explaining = delays.iter().filter(explains).map(|delay| delay.cause.clone());
    let mut causes: Vec<Cause> = stalled.map(|(_, cause)| cause).into_iter().chain(explaining).collect();
    if causes.is_empty() {
        let greatest = delays.iter().max_by(|one, other| one.micros.total_cmp(&other.micros));
        let greatest = greatest.filter(|delay| delay.micros > complaint.own_error).map(|delay| delay.cause.clone());
        let is_noticeable = complaint.limit.is_some() || complaint.micros - accounted > NOTICEABLE_MICROS;
        causes.extend(match accounted < MOST * complaint.micros && is_noticeable {
            true => by_elimination(evidence, complaint),
            false => greatest.filter(|_| !complaint.is_open_ended),
        });
    }
    let is_enough = |delay: &&Delay| complaint.limit.is_some_and(|limit| delay.micros >= limit);
    causes.extend(delays.iter().filter(is_enough).map(|delay| delay.cause.clone()));
    let drain = evidence.plan.workload.drain;
    if complaint.limit.is_none()
        && causes.is_empty()
        && complaint.micros < 2.0 * NOTICEABLE_MICROS
        && drain.as_secs() == 0
    {
        let message = format!("{}, which a drain of {} leaves no time for", complaint.words, show_duration(drain));
        causes.push(evidence.cause(Code::DrainTooShort, message));
    }
    if causes.is_empty() {
        causes
            .push(evidence.cause(Code::Unexplained, format!("{}, and most of that was not measured", complaint.words)));
    }
    if let Some([from, to]) = when(evidence, complaint) {
        let timeless = causes.iter_mut().filter(|cause| [cause.from_seconds, cause.to_seconds] == evidence.trouble);
        timeless.for_each(|cause| (cause.from_seconds, cause.to_seconds) = (from, to));
    }
    causes
}

/// From when the first slow delivery was due until the last one came, in seconds.
fn when(Evidence { run, .. }: &Evidence, complaint: &Complaint) -> Option<[f64; 2]> {
    let slow = complaint.limit.unwrap_or(complaint.micros / 4.0);
    let points = run.series.groups.get(&complaint.flow?.to)?.iter();
    let spans = points.filter_map(|point| {
        let longest = Some(point.latency_micros?.max as f64).filter(|longest| *longest >= slow)?;
        let end = (point.second + run.series.step_seconds) as f64;
        Some([(end - longest / 1e6).floor().min(point.second as f64).max(0.0), end])
    });
    spans.reduce(|all, next| [all[0].min(next[0]), next[1]])
}

/// The nearest to the root first, since one delay brings others about.
fn observed(evidence: &Evidence, complaint: &Complaint) -> Vec<Delay> {
    let (run, window) = (evidence.run, evidence.run.duration().as_micros().max(1) as f64);
    let mut delays = Vec::new();
    let mut add = |micros, share, cause| delays.push(Delay { micros, share, cause });
    for caveat in run.caveats.iter().filter(|caveat| findings::party(caveat).is_ours() && complaint.limit.is_none()) {
        our_delay(evidence, caveat).into_iter().for_each(|micros| add(micros, 1.0, evidence.of_caveat(caveat)));
    }
    for leg in &complaint.legs {
        links::nat(evidence, leg).into_iter().for_each(|cause| add(f64::INFINITY, 1.0, cause));
        if let Some((length, cause)) = links::outage(evidence, leg).filter(|_| leg.retransmits) {
            // A sender backs off for as long again.
            add(leg.longest(|frames| frames.longest_resending).max(2.0 * length), 2.0 * length / window, cause);
        }
    }
    for leg in &complaint.legs {
        let (queued, longest) = (
            leg.frames.map(|it| it.queued_micros as f64 / it.frames.max(1) as f64),
            leg.longest(|it| it.longest_queued),
        );
        let share = queued[0].max(queued[1]) / longest.max(1.0);
        // What a full link has no room for waits in its sender's socket, for any time.
        let is_jammed =
            leg.count(|packets| packets.dropped_by_queue) > 0 || longest > NOTICEABLE_MICROS && share > 0.25;
        let (micros, share) = if is_jammed && leg.retransmits { (f64::INFINITY, 1.0) } else { (longest, 2.0 * share) };
        links::full(evidence, leg).into_iter().for_each(|cause| add(micros, share, cause));
        away(evidence, leg).into_iter().for_each(|(micros, share, cause)| add(micros, share, cause));
    }
    for cause in [broker::alarm(evidence), broker::out_of_cpu(evidence)].into_iter().flatten() {
        add(f64::INFINITY, 2e6 * (cause.to_seconds - cause.from_seconds) / window, cause);
    }
    for leg in complaint.legs.iter().filter(|_| complaint.flow.is_some()) {
        slow_consumer(evidence, leg).into_iter().for_each(|(share, longest, cause)| add(longest, share, cause));
    }
    for leg in complaint.legs.iter().filter(|leg| leg.retransmits) {
        let Some((share, cause)) = links::loss(evidence, leg, true) else { continue };
        let longest = leg.longest(|frames| frames.longest_resending);
        let held = leg.frames.iter().map(|it| it.resending_micros as f64 / it.frames.max(1) as f64).sum::<f64>();
        // Only TCP's resending on the built-in shaper is timed.
        add(
            if longest > 0.0 { longest } else { f64::INFINITY },
            (2.0 * share).max(2.0 * held / longest.max(1.0)),
            cause,
        );
    }
    complaint
        .legs
        .iter()
        .filter_map(|leg| full_window(evidence, leg))
        .for_each(|(micros, share, cause)| add(micros, share, cause));
    let receiving = complaint.legs.get(1).and_then(|leg| full_receive_window(evidence, leg));
    receiving.into_iter().for_each(|cause| add(f64::INFINITY, 1.0, cause));
    on_the_way(evidence, complaint).into_iter().for_each(|(micros, cause)| add(micros, 1.0, cause));
    run.caveat(Code::NagleSuspected).into_iter().for_each(|caveat| add(NAGLE_MICROS, 1.0, evidence.of_caveat(caveat)));
    delays
}

/// The most by which a finding of ours can have held a message up.
fn our_delay(evidence @ Evidence { run, .. }: &Evidence, caveat: &Caveat) -> Option<f64> {
    let reach = caveat.reach.as_ref()?;
    let longest = |times: &mut dyn Iterator<Item = Option<i64>>| times.flatten().max().map(|micros| micros as f64);
    if reach.voids {
        Some(f64::INFINITY)
    } else if Code::GeneratorBehind.names(caveat) {
        let lags = |agent: &crate::result::AgentResult| {
            [
                agent.pacer_lag_micros.map(|lag| lag.max),
                agent.wake_lag_micros.map(|lag| lag.max),
                agent.drain_lag_micros,
            ]
        };
        longest(&mut run.agents.values().flat_map(lags))
    } else if Code::ShaperBehind.names(caveat) {
        longest(&mut run.links.values().map(|link| Some(link.shaper_lateness_micros?.max)))
    } else if Code::BrokerStarved.names(caveat) {
        reach.micros.or(broker::starved_micros(evidence))
    } else if Code::RelayBehind.names(caveat) {
        Some(TimeHistogram::merged(&run.environment.relay_lateness_micros).ok()?.times()?.max as f64)
    } else {
        (reach.families.is_empty() || reach.families.contains(&Family::Times))
            .then(|| reach.micros.unwrap_or(f64::INFINITY))
    }
}

/// With the share of its deliveries that waited, and the longest wait.
pub(super) fn slow_consumer(evidence: &Evidence, leg: &Leg) -> Option<(f64, f64, Cause)> {
    let (sum, longest) = Some(leg.consumer_waits()).filter(|(_, longest)| *longest > 0.0)?;
    let mean = sum / leg.summary.messages.delivered.max(1) as f64;
    let message = format!(
        "deliveries waited for the subscribers of group {} to take them up: {} on average, and up to {}",
        leg.group.name,
        show_micros(mean),
        show_micros(longest)
    );
    Some((2.0 * mean / longest, longest, evidence.cause(Code::SlowConsumer, message)))
}

/// For a group that holds its messages, or has them kept, while it is away as planned.
fn away(evidence: &Evidence, leg: &Leg) -> Option<(f64, f64, Cause)> {
    (leg.group.life.persistent || leg.summary.held_back.offline > 0).then_some(())?;
    let (window, end) = (evidence.plan.spans().duration, evidence.plan.spans().end);
    let planned = leg.absences.iter().filter(|absence| absence.departure != Departure::Unplanned);
    let length = |absence: &Absence| absence.until.unwrap_or(end) - absence.from;
    let longest = planned.clone().max_by_key(|absence| length(absence))?;
    let share =
        planned.map(|absence| length(absence)).sum::<i64>() as f64 / window as f64 / f64::from(leg.group.clients);
    let is_restart = matches!(longest.departure, Departure::Restart(_));
    let (code, why) = if is_restart {
        (Code::BrokerRestartedAsPlanned, "for the broker's restart")
    } else {
        (Code::ClientsAway, "as planned")
    };
    // What it took to get back in may be a stalled broker's doing.
    let returning = leg.summary.connections.reconnect_micros.filter(|_| longest.departure == Departure::Churn);
    let returning = returning.map_or(0.0, |times| (times.max as f64 - 4.0 * leg.round_trip_micros()).max(0.0));
    let micros = (length(longest) as f64 / 1e3 - returning).max(0.0);
    let message = format!(
        "clients of group {} were away {why} for up to {}, and their messages waited",
        leg.group.name,
        show_micros(micros)
    );
    let mut cause = evidence.cause_at(code, [longest.from, longest.until.unwrap_or(end)].map(seconds), message);
    // The usual remedy is for messages that were not kept.
    if !is_restart {
        cause.remedy = "Allow for the time away in the thresholds on latency, or shorten it.".to_owned();
    }
    Some((micros, share, cause))
}

/// The mean time from sending a message to its acknowledgement.
fn in_flight_micros(Leg { summary, .. }: &Leg) -> f64 {
    let [acknowledged, sent] =
        [summary.ack_latency_micros, summary.send_lag_micros].map(|it| it.map_or(0.0, |times| times.mean));
    acknowledged - sent
}

/// Only where the link's round trip, and not a slow broker, is what keeps the window full.
fn full_window(evidence: &Evidence, leg: &Leg) -> Option<(f64, f64, Cause)> {
    let (summary, settings) = (leg.summary, evidence.plan.workload.settings_of(leg.group));
    let (setting, window) = match evidence.plan.workload.protocol_of(leg.group) {
        Protocol::Coap => ("coap.nstart".to_owned(), settings.coap.nstart),
        protocol => (format!("{protocol}.window"), settings.window),
    };
    let held = Some(summary.held_back.window).filter(|held| *held > 0)?;
    let (lag, round_trip) = (summary.send_lag_micros.map_or(0, |lag| lag.max), leg.round_trip_micros());
    let exchanges = if leg.group.delivery == Delivery::ExactlyOnce { 2.0 } else { 1.0 };
    let in_flight = summary.throughput.sent_per_second / f64::from(leg.group.clients) * exchanges * round_trip / 1e6;
    let is_always_full = in_flight >= 0.7 * f64::from(window);
    (is_always_full || summary.ack_latency_micros.is_some() && in_flight_micros(leg) <= 1.3 * exchanges * round_trip)
        .then_some(())?;
    let share = held as f64 / summary.messages.planned.max(1) as f64;
    let message = format!(
        "{} of group {}'s messages waited because {setting} allows only {window} in flight, over a round trip of {}",
        show_share(share),
        leg.group.name,
        show_micros(round_trip)
    );
    let micros = if is_always_full && summary.messages.unsent > 0 { f64::INFINITY } else { lag as f64 };
    Some((micros, share, evidence.cause(Code::WindowFull, message)))
}

/// Subscribers of AMQP and CoAP limit what may be in flight to them, too.
pub(super) fn full_receive_window(evidence: &Evidence, leg: &Leg) -> Option<Cause> {
    let workload = &evidence.plan.workload;
    let (setting, window) = match workload.protocol_of(leg.group) {
        _ if !workload.is_acknowledged(leg.group) => return None,
        Protocol::Amqp => ("amqp.prefetch", workload.settings_of(leg.group).amqp.prefetch),
        Protocol::Coap => ("coap.nstart", workload.settings_of(leg.group).coap.nstart),
        _ => return None,
    };
    let per_second = leg.summary.throughput.delivered_per_second / f64::from(leg.group.clients);
    let message = format!(
        "each subscriber of group {} got all that {setting} of {window} allows over a round trip of {}",
        leg.group.name,
        show_micros(leg.round_trip_micros())
    );
    (window > 0 && per_second * leg.round_trip_micros() / 1e6 >= 0.8 * f64::from(window))
        .then(|| evidence.cause(Code::WindowFull, message))
}

/// What the links take when nothing is lost or queued.
fn on_the_way(evidence: &Evidence, complaint: &Complaint) -> Option<(f64, Cause)> {
    let mean = match complaint.flow {
        Some(flow) => flow
            .latency_parts_micros
            .map(|parts| parts.link)
            .unwrap_or_else(|| complaint.legs.iter().map(|leg| leg.round_trip_micros() / 2.0).sum()),
        None => complaint.legs[0].round_trip_micros(),
    };
    let queued = |frames: &FrameWaits| frames.queued_micros as f64 / frames.frames.max(1) as f64;
    let queued: f64 = complaint.legs.iter().flat_map(|leg| &leg.frames).map(queued).sum();
    let mean = (mean - queued).max(0.0);
    let longest: f64 = complaint.legs.iter().map(|leg| leg.longest(|it| it.longest - it.longest_queued)).sum();
    let round_trips: f64 = complaint.legs.iter().map(|leg| leg.round_trip_micros()).sum();
    let micros = match complaint.limit {
        // The slowest may have been an acknowledgement, or an echo.
        None => (round_trips - queued).max(longest).max(mean),
        Some(_) if complaint.share < 0.3 => longest.max(mean),
        Some(_) => mean,
    };
    let message = format!("{}, and the network itself takes {} on average", complaint.words, show_micros(mean));
    (mean >= 500.0).then(|| (micros, evidence.cause(Code::LinkDelay, message)))
}

/// Whether the broker is all that is left between the two ends, once their own delays are taken off.
fn is_the_rest_the_brokers(
    evidence @ Evidence { plan, run, .. }: &Evidence,
    Complaint { legs, micros, .. }: &Complaint,
) -> bool {
    let is_out = |leg: &Leg| !leg.retransmits && leg.count(|packets| packets.dropped_by_outage) > 0;
    plan.workload.broker != Broker::None
        && legs.iter().all(|leg| leg.is_known && !is_out(leg))
        && broker::starved_micros(evidence).is_none_or(|starved| starved < MOST * micros)
        && run.caveat(Code::NodeUnreachable).is_none()
}

fn longest_resending(legs: &[&Leg]) -> f64 {
    legs.iter().map(|leg| leg.longest(|frames| frames.longest_resending)).sum()
}

/// How many deliveries came after a later message, on a way that keeps their order.
fn overtaken(evidence: &Evidence, Complaint { legs, flow, .. }: &Complaint) -> u64 {
    let reorders = |leg: &&Leg| evidence.plan.workload.uses_udp(leg.group) && leg.retransmits && leg.count(dropped) > 0;
    let count = flow.map_or(0, |flow| flow.messages.reordered) + evidence.run.grace.map_or(0, |grace| grace.reordered);
    if legs.iter().any(reorders) { 0 } else { count }
}

/// With its length. Every worker at the receiving end must have heard nothing for that long.
fn stall(evidence: &Evidence, complaint @ Complaint { legs, words, .. }: &Complaint) -> Option<(f64, Cause)> {
    (is_the_rest_the_brokers(evidence, complaint) && overtaken(evidence, complaint) == 0).then_some(())?;
    let silent = legs.last()?.waits.iter().min_by_key(|waits| waits.longest_silence)?;
    let (silence, window) = (silent.longest_silence as f64 / 1e3, evidence.run.duration().as_micros() as f64);
    let beyond_the_way = complaint.micros - legs.iter().map(|leg| leg.round_trip_micros()).sum::<f64>();
    let is_telling = silence >= MOST * beyond_the_way
        && silence > 2.0 * (longest_resending(legs) + lateness::greatest(evidence.run))
        && 2.0 * silence / window >= complaint.share;
    let message = format!(
        "{words}: for {} nothing came from the broker, though messages were due and the way was clear",
        show_micros(silence)
    );
    let span = [silent.silence_ended - silent.longest_silence, silent.silence_ended].map(seconds);
    is_telling.then(|| (silence, evidence.cause_at(Code::BrokerStalled, span, message)))
}

/// For a delay of which nothing that was observed accounts for most.
fn by_elimination(evidence: &Evidence, complaint @ Complaint { legs, words, .. }: &Complaint) -> Option<Cause> {
    let run = evidence.run;
    if !is_the_rest_the_brokers(evidence, complaint) {
        let ours = run.caveat(Code::BrokerStarved).or(run.caveat(Code::NodeUnreachable));
        let outage =
            || legs.iter().filter(|leg| !leg.retransmits).find_map(|leg| Some(links::outage(evidence, leg)?.1));
        return ours.map(|caveat| evidence.of_caveat(caveat)).or_else(outage);
    }
    let (resending, lossy) =
        (longest_resending(legs), legs.iter().find(|leg| leg.retransmits && leg.count(dropped) > 0));
    // After losses TCP slows down, and a window stays full. Either passes the delay on to all that waits behind.
    let passes_it_on = |leg: &&&Leg| {
        let Summary { held_back, messages, send_lag_micros, .. } = leg.summary;
        let has_waited =
            messages.unsent > 0 || send_lag_micros.is_some_and(|lag| 4.0 * lag.max as f64 > complaint.micros);
        held_back.window > 0 && has_waited && 2.0 * resending >= in_flight_micros(leg)
            || 8.0 * resending >= complaint.micros && (held_back.socket > 0 || leg.count(dropped) > 50)
    };
    if let Some(leg) = lossy.filter(passes_it_on) {
        return links::loss(evidence, leg, true).map(|(_, cause)| cause);
    }
    if let count @ 1.. = overtaken(evidence, complaint) {
        let message = format!(
            "{words}: {} deliveries were overtaken by later ones, so the broker had put them aside",
            show_count(count)
        );
        return Some(evidence.cause(Code::LateRedelivery, message));
    }
    let is_timed = complaint.flow.and_then(|flow| flow.latency_parts_micros).is_some_and(|parts| parts.broker > 0.0);
    let mut publishings = evidence.plan.workload.groups.iter().flat_map(|group| &group.publish);
    let is_seen = legs.iter().all(|leg| leg.group.link.is_none()) || !publishings.any(parts::outlasts_the_first_flight);
    let cores =
        run.broker.cpu_seconds.map(|cpu| format!(", which used {:.2} cores", cpu / run.duration().as_secs_f64()));
    let message = format!(
        "{words}: the links and the clients account for little of that, so it was spent in the broker{}",
        cores.unwrap_or_default()
    );
    let slow = || broker::wedged(evidence).unwrap_or_else(|| evidence.cause(Code::BrokerSlow, message));
    let stalled = stall(evidence, complaint).map(|(_, cause)| cause);
    stalled.or_else(|| (is_timed || is_seen && (lossy.is_none() || complaint.micros > 4.0 * resending)).then(slow))
}
