//! The link that clients connect over.
//!
//! TCP and the event bus time their retransmissions by the round trips that they have seen. Had they connected on a
//! clean network, they would go on to repeat what a long link has not lost.

use std::time::Duration;

use fleetmark_api::{
    enums::Protocol,
    figure::{Quantity, Timing},
    workload::{Broker, Conditions, Direction, Group, Link, Workload},
};

/// One way. With more, a login of several round trips would outlast brokers' own timeouts.
pub const LONGEST_DELAY: Duration = Duration::from_secs(1);
/// TCP waits at least 200 ms for an acknowledgement, so a shorter round trip draws no retransmission.
const HARMLESS_ROUND_TRIP: Duration = Duration::from_millis(150);

/// Whether the built-in shaper delays frames while clients connect.
pub fn is_delayed(workload: &Workload) -> bool {
    meets_the_delay(workload, workload.protocol) && !workload.network.apply_before_connect
}

/// A handshake of DTLS does too, so that its time compares with those of TLS and QUIC.
fn meets_the_delay(workload: &Workload, protocol: Protocol) -> bool {
    protocol.descriptor().estimates_round_trips || workload.security.tls.is_some()
}

/// Where a figure of connecting would flatter this run beside those of other protocols: why, and what to change.
pub(crate) fn why_flattered(workload: &Workload, quantity: Quantity) -> Option<&'static str> {
    let is_of_connecting = matches!(quantity, Quantity::Time(Timing::Connect | Timing::Subscribe, _));
    if workload.broker == Broker::None {
        let is_of_returning = matches!(quantity, Quantity::Time(Timing::Reconnect, _) | Quantity::FleetBack);
        return (is_of_connecting || is_of_returning)
            .then_some("without a broker, a publisher counts as connected before any peer has found it");
    }
    let is_clean =
        !workload.network.apply_before_connect && !is_delayed(workload) && !workload.network.links.is_empty();
    (is_of_connecting && is_clean)
        .then_some("its clients first connect on a clean network; set network.applyBeforeConnect")
}

/// The delay that a frame meets while clients connect: the link's own and the frame's time on the wire, with no queue.
pub fn delay(conditions: &Conditions, frame_bytes: usize) -> Duration {
    (conditions.delay + conditions.time_on_wire(frame_bytes)).min(LONGEST_DELAY)
}

/// About how long a question and its answer take while this group connects.
pub fn round_trip(workload: &Workload, group: &Group) -> Duration {
    let Some(link) = workload.link_of(group).filter(|_| meets_the_delay(workload, workload.protocol_of(group))) else {
        return Duration::ZERO;
    };
    Direction::BOTH.into_iter().map(|way| delay(link.steps[0].conditions(way), 100)).sum()
}

/// Chaos Mesh applies all of a link or none. Where no link starts with loss or a limit, that is the delay alone.
pub fn chaos_mesh_shapes_first(workload: &Workload) -> bool {
    let links = &workload.network.links;
    let only_delays = |link: &Link| {
        let is_gentle = |conditions: &Conditions| {
            conditions.loss == 0.0 && conditions.bandwidth.is_none() && conditions.delay <= LONGEST_DELAY
        };
        Direction::BOTH.into_iter().all(|way| is_gentle(link.steps[0].conditions(way)))
    };
    workload.network.apply_before_connect || is_delayed(workload) && !links.is_empty() && links.iter().all(only_delays)
}

/// Whether clients on this link learn a round trip that is too short, and will retransmit for that.
pub(crate) fn misleads(workload: &Workload, link: &Link, chaos_mesh: bool) -> bool {
    let [real, learnt] = [Duration::MAX, if chaos_mesh { Duration::ZERO } else { LONGEST_DELAY }].map(|most| {
        Direction::BOTH.into_iter().map(|way| link.steps[0].conditions(way).delay.min(most)).sum::<Duration>()
    });
    workload.protocol.descriptor().estimates_round_trips
        && is_delayed(workload)
        && !(chaos_mesh && chaos_mesh_shapes_first(workload))
        && real - learnt > HARMLESS_ROUND_TRIP
}

#[cfg(test)]
mod tests {
    use fleetmark_api::{figure::Aggregate, manifest, validate};

    use super::*;

    #[test]
    fn a_time_to_connect_compares_only_where_it_met_the_link() {
        for (fields, network, is_flattered) in [
            ("protocol: mqtt", "", false),
            ("protocol: coap, broker: {tls: {}}", "", false),
            ("protocol: coap", "", true),
            ("protocol: coap", "applyBeforeConnect: true,", false),
            ("protocol: dds", "applyBeforeConnect: true,", true),
        ] {
            let text = format!(
                "{{apiVersion: fleetmark.io/v1alpha1, kind: BenchmarkRun, spec: {{{fields}, duration: 1s,
                   network: {{{network} links: [{{name: l, delay: 1s}}]}}, groups: [{{name: a, clients: 1, link: l}}]}}}}"
            );
            let workload = validate(&manifest::read(text.as_bytes()).unwrap().spec).unwrap();
            let why = why_flattered(&workload, Quantity::Time(Timing::Connect, Aggregate::Mean));
            assert_eq!(why.is_some(), is_flattered, "{text}");
        }
    }
}
