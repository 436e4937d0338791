//! What one run's seconds say of how much its figures vary.

use fleetmark_api::figure::{Aggregate, Figure, Quantity, Timing};
use fleetmark_core::{
    reading::IndexedRun,
    result::{Point, RunResult},
    statistics::Statistic,
};

/// Welch's test over the seconds of the two windows. `None` for a figure that the series lack.
pub(super) fn chance_of_rise(figure: &Figure, low: &IndexedRun, high: &IndexedRun) -> Option<f64> {
    let [low, high] = [low, high].map(|run| with_independent_samples(&by_second(figure, run)?));
    if high?.mean > low?.mean { low?.chance_of_difference(&high?) } else { Some(1.0) }
}

/// A queue carries over from one second to the next, so neighbours that are alike count for less.
fn with_independent_samples(values: &[f64]) -> Option<Statistic> {
    let statistic = Statistic::of(values).filter(|statistic| statistic.samples > 1)?;
    let deviation = |value: &f64| value - statistic.mean;
    let alike: f64 = values.windows(2).map(|pair| deviation(&pair[0]) * deviation(&pair[1])).sum();
    let correlation = (alike / values.iter().map(|value| deviation(value).powi(2)).sum::<f64>()).max(0.0);
    let samples = (statistic.samples as f64 * (1.0 - correlation) / (1.0 + correlation)) as usize;
    Some(Statistic { samples: samples.max(2), ..statistic })
}

fn by_second(figure: &Figure, indexed: &IndexedRun) -> Option<Vec<f64>> {
    let (quantity, run) = (figure.quantity()?, indexed.run);
    let parts: Vec<&Vec<Point>> = match indexed.read(figure).flows().next().filter(|_| figure.flows.is_some()) {
        // The series are by group, and so a flow's only where its group receives nothing else.
        Some(flow) if indexed.flows_to(&flow.to) > 1 => return None,
        Some(flow) => vec![run.series.groups.get(&flow.to)?],
        None if quantity == Quantity::BrokerCpu => vec![&run.series.broker],
        None => run.series.groups.values().collect(),
    };
    let at = |step: usize| of_step(quantity, &parts.iter().filter_map(|points| points.get(step)).collect::<Vec<_>>());
    let whole_steps = (run.duration().as_secs() / run.series.step_seconds.max(1)) as usize;
    Some((0..whole_steps.min(run.series.fates.len())).filter_map(at).collect())
}

/// From each group's point of one step.
fn of_step(quantity: Quantity, points: &[&Point]) -> Option<f64> {
    let sum = |value: &dyn Fn(&Point) -> Option<f64>| {
        points.iter().filter_map(|point| value(point)).reduce(|sum, each| sum + each)
    };
    let (sent, delivered) =
        (sum(&|point| Some(point.messages?.sent as f64)), sum(&|point| Some(point.messages?.delivered as f64)));
    match quantity {
        Quantity::Time(
            Timing::Latency,
            aggregate @ (Aggregate::Mean | Aggregate::P50 | Aggregate::P90 | Aggregate::P99),
        ) => {
            let weighted = sum(&|point| point.latency_micros.map(|times| aggregate.of(&times) * times.samples as f64))?;
            Some(weighted / sum(&|point| Some(point.latency_micros?.samples as f64))?)
        }
        Quantity::TxBytes => sum(&|point| Some(point.wire?.tx_bytes as f64)),
        Quantity::RxBytes => sum(&|point| Some(point.wire?.rx_bytes as f64)),
        Quantity::TxPackets => sum(&|point| Some(point.wire?.tx_packets as f64)),
        Quantity::RxPackets => sum(&|point| Some(point.wire?.rx_packets as f64)),
        Quantity::BytesPerMessage => {
            let messages = delivered.filter(|count| *count > 0.0).or(sent).filter(|count| *count > 0.0)?;
            Some(sum(&|point| point.wire.map(|wire| (wire.tx_bytes + wire.rx_bytes) as f64))? / messages)
        }
        Quantity::SentPerSecond => sent,
        Quantity::DeliveredPerSecond => delivered,
        Quantity::Cpu | Quantity::BrokerCpu => sum(&|point| point.cpu_seconds),
        _ => None,
    }
}

/// How many times more the losses vary from second to second than independent ones would. At least 1.
pub(super) fn clumping_of_loss(run: &RunResult) -> f64 {
    let steps: Vec<(f64, f64)> = run
        .series
        .fates
        .iter()
        .filter(|step| step.expected > 0)
        .map(|step| (step.lost as f64, step.expected as f64))
        .collect();
    let (lost, expected) = steps.iter().fold((0.0, 0.0), |sum, step| (sum.0 + step.0, sum.1 + step.1));
    let share = lost / expected;
    let scatter: f64 = steps
        .iter()
        .map(|(lost, expected)| (lost - share * expected).powi(2) / (expected * share * (1.0 - share)))
        .sum();
    Some(scatter / (steps.len() as f64 - 1.0)).filter(|ratio| ratio.is_finite()).map_or(1.0, |ratio| ratio.max(1.0))
}
