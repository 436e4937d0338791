//! Each stage's figures, and a ramp's against the load that it offered.

use fleetmark_api::{figure::Measure, units::show_count};
use fleetmark_core::{
    member_report::StepMessages,
    result::{Point, RunResult},
    stage_result::StageResult,
};

use super::{
    Section,
    chart::{Chart, Line, Pen, PlaceNames, Scale, draw_all, show_moment},
    section, table,
};
use crate::{
    ReportError,
    wording::{show, shown},
};

fn show_rate(per_second: f64) -> String {
    show(per_second, Measure::PerSecond)
}

pub(super) fn stages(run: &RunResult) -> Result<Section, ReportError> {
    let row = |stage: &StageResult| {
        let summary = stage.summary.summary();
        vec![
            stage.name.clone(),
            show_count(summary.messages.planned),
            show_count(summary.messages.unsent),
            show_rate(stage.summary.sent_per_second),
            show_rate(stage.summary.delivered_per_second),
            shown(summary.loss, Measure::Share),
            shown(summary.latency_micros.map(|times| times.p50 as f64), Measure::Micros),
            shown(summary.latency_micros.map(|times| times.p99 as f64), Measure::Micros),
        ]
    };
    let knees: Vec<String> = run.stages.iter().filter_map(StageResult::describe_knee).collect();
    let ramps = run.stages.iter().filter(|stage| stage.describe_knee().is_some());
    let note = "A message belongs to the stage that it was due in. The rates are of what moved within the stage.";
    Ok(Section {
        charts: draw_all(ramps.filter_map(|stage| against_load(run, stage)).flatten())?,
        is_paired: true,
        tables: vec![
            table(
                ["Stage", "Planned", "Unsent", "Sent", "Delivered", "Loss", "p50", "p99"],
                1,
                run.stages.iter().map(row),
            )
            .sparse(),
        ],
        lead: knees.join(" "),
        ..section("Stages", note)
    })
}

fn against_load(run: &RunResult, stage: &StageResult) -> Option<[Chart; 2]> {
    let length = run.series.step_seconds.max(1) as f64;
    let steps = (stage.from_seconds / length).ceil() as usize..((stage.from_seconds + stage.seconds) / length) as usize;
    let steps = steps.start..steps.end.min(run.series.groups.values().map(Vec::len).max()?);
    let points = |step: usize| run.series.groups.values().filter_map(move |points| points.get(step));
    let rate = |step, count: fn(StepMessages) -> u64| {
        points(step).filter_map(|point: &Point| point.messages).map(count).sum::<u64>() as f64 / length
    };
    let offered = |step| rate(step, |messages| messages.planned);
    let most = steps.clone().map(offered).reduce(f64::max).filter(|most| *most > 0.0)?;
    let name = |step| format!("{} offered, at {}", show_rate(offered(step)), show_moment(step as f64 * length));
    let chart = |what: &str, measure, value: &dyn Fn(usize) -> Option<f64>| Chart {
        title: format!("Stage {}: {what}", stage.name),
        x: Scale::up_to(most, show_rate),
        x_title: "Offered load".to_owned(),
        measure,
        places: steps.clone().map(offered).collect(),
        place_names: PlaceNames::Each(steps.clone().map(name).collect()),
        lines: vec![Line::new(what, Pen::nth(0), steps.clone().map(value))],
        marks: stage.knee_per_second.map(|knee| (knee, "knee".to_owned())).into_iter().collect(),
    };
    let worst_p99 =
        |step| points(step).filter_map(|point| Some(point.latency_micros?.p99)).max().map(|p99| p99.max(1) as f64);
    Some([
        chart("deliveries", Measure::PerSecond, &|step| Some(rate(step, |messages| messages.delivered))),
        chart("the worst group's p99", Measure::Micros, &worst_p99),
    ])
}
