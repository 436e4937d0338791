//! The usual figures by the names that a stranger would give them.

use fleetmark_api::figure::{Figure, Quantity, Timing, short_name};

/// A figure without such a name has the one that a threshold uses.
pub(crate) fn title(figure: &Figure) -> String {
    let what = match figure.quantity() {
        Some(Quantity::Time(Timing::Latency, aggregate)) => &format!("latency {}", aggregate.as_str()),
        Some(Quantity::Time(Timing::AckLatency, aggregate)) => &format!("acknowledgement {}", aggregate.as_str()),
        Some(Quantity::Loss) => "message loss",
        Some(Quantity::Lost) => "messages lost",
        Some(Quantity::Unsent) => "messages unsent",
        Some(Quantity::Delivered) => "deliveries",
        Some(Quantity::DeliveredPerSecond) => "delivery rate",
        Some(Quantity::BytesPerMessage) => "bytes a message",
        Some(Quantity::TxBytes) => "bytes sent",
        Some(Quantity::RxBytes) => "bytes received",
        Some(Quantity::MaxRate) => "largest load that passed",
        Some(Quantity::MaxClients) => "most clients that passed",
        Some(Quantity::FleetBack) => "time until the fleet was back",
        Some(Quantity::BacklogCleared) => "time until the backlog was cleared",
        Some(Quantity::BrokerCpu) => "broker's CPU time",
        Some(Quantity::BrokerPeakMemory) => "broker's memory",
        _ => &short_name(&figure.path),
    };
    let flows = figure.flows.iter().map(|flows| {
        let publishing = flows.publishing.iter().filter(|name| *name != "0").map(|name| format!(".{name}"));
        let to = flows.to.iter().map(|to| format!(" to {to}"));
        format!(" from {}{}", flows.from, publishing.chain(to).collect::<String>())
    });
    let group = figure.group.iter().map(|group| format!(" at {group}"));
    let stage = figure.stage.iter().map(|stage| format!(" in stage {stage}"));
    [what.to_owned()].into_iter().chain(flows).chain(group).chain(stage).collect()
}
