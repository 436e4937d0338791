//! The one way in which a limit on a figure is judged.

use fleetmark_api::{
    figure::{Figure, Quantity, Timing},
    status::{Caveat, ThresholdOutcome},
    summary::Messages,
    threshold::Threshold,
    units::{show_count, show_micros},
};

use super::{
    bounds::{self, Cause},
    inert::Inert,
};
use crate::{findings::Code, plan::Plan, reading::Reading, result::RunResult};

const OF_BROKER: &str = "broker.";

pub(crate) struct Check {
    pub value: Option<f64>,
    /// The figure with its unit, or why there is none.
    pub shown: String,
    /// What is said if it is missed.
    pub failure: String,
    pub ruling: Ruling,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Ruling {
    Met,
    Missed,
    Open(Box<Doubt>),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Doubt {
    pub caveat: Caveat,
    /// It names the check too.
    pub why: String,
}

impl Doubt {
    pub(super) fn of(caveat: &Caveat) -> Self {
        Self { caveat: caveat.clone(), why: caveat.message.clone() }
    }
}

fn open(code: Code, message: String) -> Ruling {
    Ruling::Open(Doubt::of(&code.note(message)).into())
}

impl Check {
    /// A threshold or a requirement. `inert` is what the plan alone says of it.
    pub(crate) fn of(threshold: &Threshold, inert: Option<&Inert>, run: &RunResult) -> Self {
        let (figure, text) = (&threshold.figure, &threshold.text);
        let returned = returned(figure, run);
        let value = run.value(figure).map(|value| value + returned as f64);
        let shown = match value {
            None => format!("no figure, because {}", why_absent(figure, run)),
            Some(value) if returned > 0 => format!("{}, with those that reached no queue", figure.measure.show(value)),
            Some(value) => figure.measure.show(value),
        };
        let ruling = unjudgeable(threshold, inert, value, run).unwrap_or_else(|| {
            match rule(threshold, value, &format!("`{text}` cannot be judged"), true, run) {
                Ruling::Met => {
                    untested(threshold, run).or_else(|| unseen_denials(threshold, run)).unwrap_or(Ruling::Met)
                }
                other => other,
            }
        });
        let advice = inert.map(|inert| format!(" ({})", inert.advice)).unwrap_or_default();
        Self { value, failure: format!("`{text}` was missed: {shown}{advice}"), shown, ruling }
    }

    pub(super) fn implied(threshold: &Threshold, failure: String, run: &RunResult) -> Self {
        let value = run.value(&threshold.figure);
        Self { value, shown: String::new(), ruling: rule(threshold, value, &failure, true, run), failure }
    }

    /// It was missed at a moment, so nothing that came later counts.
    pub(super) fn of_an_abort(threshold: &Threshold, value: f64, failure: String, run: &RunResult) -> Self {
        let ruling = rule(threshold, Some(value), &failure, false, run);
        Self { value: Some(value), shown: String::new(), ruling, failure }
    }

    pub(crate) fn doubt(&self) -> Option<&Doubt> {
        if let Ruling::Open(doubt) = &self.ruling { Some(doubt) } else { None }
    }

    pub(super) fn outcome(&self, threshold: &Threshold) -> ThresholdOutcome {
        ThresholdOutcome {
            threshold: threshold.text.clone(),
            value: self.value,
            passed: self.ruling == Ruling::Met,
            undecided: self.doubt().is_some(),
            not_applicable: false,
            message: self.shown.clone(),
            doubt: self.doubt().map(|doubt| doubt.why.clone()),
        }
    }
}

/// A limit is decided only if every value that the figure could have had comes out the same way.
fn rule(threshold: &Threshold, value: Option<f64>, subject: &str, with_the_drain: bool, run: &RunResult) -> Ruling {
    let is_met = value.is_some_and(|value| threshold.admits(value));
    let reading = Reading::new(run, &threshold.figure);
    let mut widenings = bounds::widenings(&reading, value, is_met).into_iter();
    let crossing = widenings.find(|(cause, [low, high])| {
        let holds = threshold.is_decided_between(*low, *high) && threshold.admits(*low) == is_met;
        !holds && (with_the_drain || !matches!(cause, Cause::Drain))
    });
    let caveat = match crossing {
        None => return if is_met { Ruling::Met } else { Ruling::Missed },
        Some((Cause::Finding(caveat), _)) => caveat.clone(),
        Some((Cause::Drain, _)) => run.caveat(Code::DrainTooShort).cloned().unwrap_or_else(|| {
            Code::DrainTooShort.note("messages were still on their way when the drain ended".to_owned())
        }),
        Some((Cause::OwnError(micros), _)) => {
            let subject = if threshold.text.is_empty() {
                format!("{subject}, but that")
            } else {
                format!("`{}`", threshold.text)
            };
            let (shown, error) = (threshold.figure.measure.show(value.unwrap_or(0.0)), show_micros(micros));
            let message =
                format!("{subject} is too close to call: the figure is {shown}, and our own error is up to {error}");
            return open(Code::ThresholdWithinError, message);
        }
    };
    Ruling::Open(Doubt { why: format!("{subject}: {}", caveat.message), caveat }.into())
}

/// A message that no queue took was not accepted, so a limit on `rejected` counts it.
fn returned(figure: &Figure, run: &RunResult) -> u64 {
    let owner = figure.flows.as_ref().map(|flows| &flows.from).or(figure.group.as_ref());
    let summary = owner.map_or(Some(&run.summary), |name| run.groups.get(name));
    summary
        .filter(|_| figure.quantity() == Some(Quantity::Rejected))
        .and_then(|each| each.messages.unroutable)
        .unwrap_or(0)
}

/// Where the spec is why a limit says nothing.
fn unjudgeable(threshold: &Threshold, inert: Option<&Inert>, value: Option<f64>, run: &RunResult) -> Option<Ruling> {
    let (figure, quantity) = (&threshold.figure, threshold.figure.quantity()?);
    if let Some(value) = value {
        return inert
            .filter(|_| threshold.admits(value))
            .map(|inert| open(Code::ThresholdCannotFail, inert.describe(threshold)));
    }
    // A protocol that tells of no refusal or acknowledgement has not failed by that.
    let is_untold =
        matches!(quantity, Quantity::Rejected | Quantity::Unroutable | Quantity::Time(Timing::AckLatency, _));
    let Messages { unsent, rejected, .. } = run.summary.messages;
    let was_owed_nothing = matches!(quantity, Quantity::Loss | Quantity::Time(Timing::Latency, _))
        && run.value(&figure.with(Quantity::Expected)) == Some(0.0)
        && unsent + rejected.unwrap_or(0) + run.summary.connections.never_connected.unwrap_or(0) == 0;
    let lacking = format!("`{}` cannot be judged, because {}", threshold.text, why_absent(figure, run));
    Some(match (inert, run.caveat(Code::Aborted)) {
        (_, Some(aborted)) => Ruling::Open(Doubt { caveat: aborted.clone(), why: lacking }.into()),
        (Some(inert), _) if is_untold || figure.stage.is_some() || quantity.needs_a_typical_window() => {
            open(Code::ThresholdCannotFail, inert.describe(threshold))
        }
        (None, _) if figure.stage.is_some() && run.value(&figure.with(Quantity::Expected)).is_none() => {
            open(Code::ThresholdCannotFail, lacking)
        }
        (_, _) if figure.path.starts_with(OF_BROKER) => open(Code::WatchFailed, lacking),
        (None, _) if was_owed_nothing => open(Code::ThresholdCannotFail, lacking),
        (None, _) if quantity.needs_a_typical_window() => open(Code::WindowNotTypical, lacking),
        _ => return None,
    })
}

pub(crate) fn why_absent(figure: &Figure, run: &RunResult) -> String {
    if let Some(name) = figure.path.strip_prefix(OF_BROKER) {
        let failure = run.caveat(Code::WatchFailed).map(|caveat| &caveat.message);
        return run
            .broker
            .absent
            .get(name)
            .or(failure)
            .map_or("the broker did not report it".to_owned(), String::clone);
    }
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
        Code::FewSamples.note(message)
    })
}

/// A count of mishaps is zero too where nothing happened.
fn untested(threshold: &Threshold, run: &RunResult) -> Option<Ruling> {
    let (messages, quantity) = (run.summary_for(&threshold.figure)?.messages, threshold.figure.quantity()?);
    let (chances, what) = match quantity {
        Quantity::LostAcknowledged => (
            run.flows_for(&threshold.figure).map(|flow| flow.messages.acknowledged.min(flow.messages.expected)).sum(),
            "no message of it was acknowledged",
        ),
        Quantity::Duplicated | Quantity::Reordered => (messages.delivered, "nothing was delivered"),
        Quantity::Unsent | Quantity::Rejected | Quantity::Unroutable => (messages.planned, "no message was due"),
        _ if quantity.counts_losses() => (messages.expected, "no delivery was expected"),
        _ => return None,
    };
    (chances == 0)
        .then(|| open(Code::ThresholdCannotFail, format!("`{}` checked nothing, because {what}", threshold.text)))
}

/// No refusal is known, but only a delivery would show that there was none.
fn unseen_denials(threshold: &Threshold, run: &RunResult) -> Option<Ruling> {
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
    Some(open(Code::ThresholdCannotFail, format!("`{}` cannot be judged, because {why}", threshold.text)))
}
