//! What a group's link was seen to do, in words. Whether that explains a trouble is decided where the trouble is.

use fleetmark_api::{
    finding::Cause,
    units::{show_bandwidth, show_count, show_micros, show_share},
    workload::Direction,
};

use super::{Evidence, Leg, seconds};
use crate::findings::Code;

pub(super) fn nat(evidence: &Evidence, leg: &Leg) -> Option<Cause> {
    let nat = leg.summary.nat.filter(|nat| nat.expiries > 0)?;
    let message = format!(
        "the NAT forgot clients of group {} {} times, which left them unreachable for {} of the window",
        leg.group.name,
        show_count(nat.expiries),
        show_share(nat.unreachable_share)
    );
    Some(evidence.cause(Code::NatForgotClient, message))
}

/// With the length of the longest outage, in microseconds.
pub(super) fn outage(evidence: &Evidence, leg: &Leg) -> Option<(f64, Cause)> {
    let frames = Some(leg.count(|packets| packets.dropped_by_outage)).filter(|count| *count > 0)?;
    let (link, run) = (evidence.plan.workload.link_of(leg.group)?, evidence.run);
    let outages = link.steps.iter().enumerate().filter(|(_, step)| step.outage).map(|(index, step)| {
        let end = link.step_end(index).unwrap_or(evidence.plan.spans().end);
        [step.from.unwrap_or_default().as_secs_f64(), seconds(end)]
    });
    let [from, to] = outages.max_by(|one, other| (one[1] - one[0]).total_cmp(&(other[1] - other[0])))?;
    // Deliveries are back to normal once none of them has waited for the outage.
    let points = run.series.groups.values().flatten().filter(|point| point.second as f64 + 1.0 > to);
    let has_waited = |point: &&crate::result::Point| {
        point.latency_micros.is_some_and(|times| {
            point.second as f64 - times.max as f64 / 1e6 < to && times.max as f64 > (to - from) * 5e5
        })
    };
    let recovered =
        points.filter(has_waited).map(|point| (point.second + run.series.step_seconds) as f64).reduce(f64::max);
    let recovery =
        recovered.map(|at| format!("; what it held up had come within {} of its end", show_micros((at - to) * 1e6)));
    let message = format!(
        "the link of group {} was out for {} from {from}s, and dropped {} frames{}",
        leg.group.name,
        show_micros((to - from) * 1e6),
        show_count(frames),
        recovery.unwrap_or_default()
    );
    Some(((to - from) * 1e6, evidence.cause_at(Code::LinkOutage, [from, recovered.unwrap_or(to)], message)))
}

/// For a link whose queue held frames up, or had no room for them.
pub(super) fn full(evidence: &Evidence, leg: &Leg) -> Option<Cause> {
    let way = Direction::BOTH
        .into_iter()
        .max_by_key(|way| (leg.packets[*way as usize].dropped_by_queue, leg.frames[*way as usize].longest_queued))?;
    let (dropped, longest) = (leg.packets[way as usize].dropped_by_queue, leg.frames[way as usize].longest_queued);
    let link = evidence.plan.workload.link_of(leg.group).filter(|_| dropped > 0 || longest > 0)?;
    let least = link.steps.iter().filter_map(|step| step.conditions(way).bandwidth).min();
    let message = format!(
        "the {} of group {} was full{}: frames waited up to {} in its queue, which dropped {}",
        way.as_str(),
        leg.group.name,
        least.map(|bits| format!(", at {}", show_bandwidth(bits as f64))).unwrap_or_default(),
        show_micros(longest as f64 / 1e3),
        show_count(dropped)
    );
    Some(evidence.cause(Code::LinkFull, message))
}

/// With the share of frames that were lost.
pub(super) fn loss(evidence: &Evidence, leg: &Leg, is_repaired: bool) -> Option<(f64, Cause)> {
    let name = &leg.group.name;
    let (lost, of, what) = match (leg.count(|packets| packets.dropped_by_loss), leg.path) {
        (0, Some(path)) if path.resent > 0 && !leg.is_known => {
            (path.resent, path.segments, format!("in a sample of group {name}'s connections, TCP had to resend"))
        }
        (0, _) => return None,
        (lost, _) => (lost, leg.offered(), format!("the link of group {name} lost")),
    };
    let (share, longest) = (lost as f64 / of.max(1) as f64, leg.longest(|frames| frames.longest_resending));
    let counts = format!("{what} {} of {} packets ({})", show_count(lost), show_count(of), show_share(share));
    let cause = match is_repaired {
        true if longest > 0.0 => evidence.cause(
            Code::LinkResending,
            format!("{counts}, and messages waited up to {} for a resend", show_micros(longest)),
        ),
        true => evidence.cause(Code::LinkResending, format!("{counts}, and what is lost waits for a resend")),
        false => evidence.cause(Code::LinkLoss, counts),
    };
    Some((share, cause))
}
