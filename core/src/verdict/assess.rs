//! What one run shows of one threshold.

use fleetmark_api::{
    figure::{Figure, Quantity, Timing},
    status::{Caveat, ThresholdOutcome},
    threshold::Threshold,
    units::{show_count, show_micros},
};

use super::{bounds, inert::Inert};
use crate::{caveat_code::Code, lateness, plan::Plan, result::RunResult};

pub(crate) struct Assessment {
    pub value: Option<f64>,
    /// The figure with its unit, or why there is none.
    pub shown: String,
    pub is_met: bool,
    /// Why the run neither passes nor fails it, and the caveat that says so.
    pub doubt: Option<(Code, String)>,
}

impl Assessment {
    /// `inert` is what the plan alone says of the threshold.
    pub(crate) fn of(threshold: &Threshold, inert: Option<&Inert>, run: &RunResult) -> Self {
        let value = run.value(&threshold.figure);
        let is_met = value.is_some_and(|value| threshold.admits(value));
        let shown = value.map_or_else(
            || format!("no figure, because {}", why_absent(&threshold.figure, run)),
            |value| threshold.figure.measure.show(value),
        );
        // A protocol that tells of no refusal or acknowledgement has not failed by that.
        let is_untold =
            matches!(threshold.figure.quantity(), Some(Quantity::Rejected | Quantity::Time(Timing::AckLatency, _)));
        let is_withheld = value.is_none() && threshold.figure.quantity().is_some_and(Quantity::needs_a_typical_window);
        let is_untold_by_stage = value.is_none()
            && threshold.figure.stage.is_some()
            && run.value(&threshold.figure.with(Quantity::Expected)).is_none();
        let doubt = match inert {
            Some(inert) => {
                (is_met || is_withheld || value.is_none() && (is_untold || threshold.figure.stage.is_some()))
                    .then(|| (Code::ThresholdCannotFail, inert.describe(threshold)))
            }
            None if is_untold_by_stage => Some((
                Code::ThresholdCannotFail,
                format!("`{}` cannot be judged, because {}", threshold.text, why_absent(&threshold.figure, run)),
            )),
            None if is_withheld => Some((
                Code::WindowNotTypical,
                format!("`{}` cannot be judged, because {}", threshold.text, why_absent(&threshold.figure, run)),
            )),
            None => cut_short(threshold, is_met, run)
                .or_else(|| within_error(threshold, value?, run))
                .or_else(|| is_met.then(|| untested(threshold, run).or_else(|| unseen_denials(threshold, run)))?),
        };
        Self { value, shown, is_met, doubt }
    }

    pub(crate) fn is_surely_missed(&self) -> bool {
        !self.is_met && self.doubt.is_none()
    }

    pub(crate) fn outcome(&self, threshold: &Threshold) -> ThresholdOutcome {
        ThresholdOutcome {
            threshold: threshold.text.clone(),
            value: self.value,
            passed: self.is_met && self.doubt.is_none(),
            undecided: self.doubt.is_some(),
            not_applicable: false,
            message: self.shown.clone(),
        }
    }
}

pub(crate) fn why_absent(figure: &Figure, run: &RunResult) -> String {
    let absent = run.summary_for(figure).map(|summary| summary.absent).unwrap_or_default();
    let is_about_it =
        |name: &str| figure.path.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'));
    absent.into_iter().find(|(name, _)| is_about_it(name)).map_or("there were no samples".to_owned(), |(_, why)| why)
}

/// For a percentile that the run was too short to show.
pub(super) fn few_samples(threshold: &Threshold, run: &RunResult) -> Option<Caveat> {
    let Quantity::Time(timing, aggregate) = threshold.figure.quantity()? else { return None };
    let (samples, fewest) = (timing.of(&run.summary_for(&threshold.figure)?)?.samples, aggregate.fewest_samples()?);
    (samples < fewest).then(|| {
        let (text, rank, samples, fewest) = (&threshold.text, aggregate.as_str(), show_count(samples), show_count(fewest));
        let message = format!(
            "`{text}` was met, but a {rank} needs at least {fewest} samples and this one has {samples}, so a longer run may miss it"
        );
        Code::FewSamples.caveat(false, message)
    })
}

/// A backlog that had stalled can take away a pass, but it gives no hope for a miss.
fn cut_short(threshold: &Threshold, is_met: bool, run: &RunResult) -> Option<(Code, String)> {
    let bounds = bounds::with_a_longer_drain(run, &threshold.figure).filter(|bounds| is_met || bounds.moving)?;
    let stays = threshold.is_decided_between(bounds.low, bounds.high) && threshold.admits(bounds.low) == is_met;
    (!stays).then(|| (Code::DrainTooShort, format!("`{}` cannot be judged", threshold.text)))
}

/// Clocks can move a latency either way. Our own lateness can only have added to it.
fn within_error(threshold: &Threshold, value: f64, run: &RunResult) -> Option<(Code, String)> {
    let lateness = lateness::in_figure(run, &threshold.figure)?;
    let spans_clocks = matches!(threshold.figure.quantity()?, Quantity::Time(Timing::Latency, _));
    let clocks = run.summary.clock_error_micros.filter(|_| spans_clocks).unwrap_or(0.0);
    // The truth is not below zero, however late we were.
    let least = (value - clocks - lateness).max(value.min(0.0));
    let (text, shown, error) = (&threshold.text, show_micros(value), show_micros(clocks + lateness));
    let message = format!("`{text}` is too close to call: the figure is {shown}, and our own error is up to {error}");
    (!threshold.is_decided_between(least, value + clocks)).then_some((Code::ThresholdWithinError, message))
}

/// A count of mishaps is zero too where nothing happened.
fn untested(threshold: &Threshold, run: &RunResult) -> Option<(Code, String)> {
    let (messages, quantity) = (run.summary_for(&threshold.figure)?.messages, threshold.figure.quantity()?);
    let (chances, what) = match quantity {
        Quantity::LostAcknowledged => (
            run.flows_for(&threshold.figure).map(|flow| flow.messages.acknowledged.min(flow.messages.expected)).sum(),
            "no message of it was acknowledged",
        ),
        Quantity::Duplicated | Quantity::Reordered => (messages.delivered, "nothing was delivered"),
        Quantity::Unsent | Quantity::Rejected => (messages.planned, "no message was due"),
        _ if quantity.counts_losses() => (messages.expected, "no delivery was expected"),
        _ => return None,
    };
    (chances == 0).then(|| (Code::ThresholdCannotFail, format!("`{}` checked nothing, because {what}", threshold.text)))
}

/// No refusal is known, but only a delivery would show that there was none.
fn unseen_denials(threshold: &Threshold, run: &RunResult) -> Option<(Code, String)> {
    let figure = &threshold.figure;
    let plan = (figure.quantity() == Some(Quantity::Rejected) && run.value(figure) == Some(0.0))
        .then(|| Plan::of(&run.spec).ok())??;
    let owner = figure.flows.as_ref().map(|flows| &flows.from).or(figure.group.as_ref());
    let why =
        plan.workload.groups.iter().filter(|group| owner.is_none_or(|name| *name == group.name)).find_map(|group| {
            let wanted = figure.flows.as_ref().and_then(|flows| flows.publishing.as_ref());
            let mut publishings = group.publish.iter().filter(|each| wanted.is_none_or(|name| *name == each.name));
            let has_all_arrived = publishings.all(|each| {
                let mut flows = run.flows.iter().filter(|flow| flow.from == group.name && flow.publishing == each.name);
                flows.any(|flow| flow.messages.lost == 0 && flow.messages.delivered >= flow.messages.sent)
            });
            plan.workload.why_denials_are_silent(group).filter(|_| !has_all_arrived)
        })?;
    Some((Code::ThresholdCannotFail, format!("`{}` cannot be judged, because {why}", threshold.text)))
}
