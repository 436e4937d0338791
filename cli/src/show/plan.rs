use fleetmark_api::units::{show_duration, show_rate};
use fleetmark_core::{estimate::Estimate, plan::Plan};

use super::{or_dash, table};

pub fn plan(name: &str, plan: &Plan) -> String {
    let (workload, estimate) = (&plan.workload, Estimate::of(plan));
    let figures = workload.groups.iter().zip(&estimate.groups).map(|(group, load)| {
        [group.clients.into(), group.pods.into(), load.sent.messages_per_second, load.delivered.messages_per_second]
    });
    let totals =
        figures.clone().fold([0.0; 4], |sum, figures| std::array::from_fn(|index| sum[index] + figures[index]));
    let row = |words: [String; 3], [clients, pods, sent, delivered]: [f64; 4]| {
        [&words[..], &[clients.to_string(), pods.to_string(), show_rate(sent), show_rate(delivered)]].concat()
    };
    let rows = workload.groups.iter().zip(figures).map(|(group, figures)| {
        row(
            [
                group.name.clone(),
                group.delivery.to_string(),
                or_dash(workload.link_of(group), |link| link.name.clone()),
            ],
            figures,
        )
    });
    let total = row(["(all)", "", ""].map(str::to_owned), totals);
    let [warmup, duration, drain] = [workload.warmup, workload.duration, workload.drain].map(show_duration);
    let mut parts = vec![
        format!(
            "{name}: {}, {duration} measured, after {warmup} of warm-up and before at most {drain} of drain",
            workload.protocol
        ),
        table(
            &["GROUP", "DELIVERY", "LINK", "CLIENTS", "PODS", "INTO BROKER", "OUT OF BROKER"],
            3,
            rows.chain([total]),
        ),
    ];
    parts.extend(
        estimate
            .warnings(plan)
            .iter()
            .map(|warning| format!("warning: {warning}"))
            .reduce(|all, next| all + "\n" + &next),
    );
    parts.join("\n\n")
}
