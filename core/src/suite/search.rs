//! Finds the largest load that passes: grow, bisect, and confirm.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Outcome;

const MOST_TRIALS: usize = 80;
const LEAST_FACTOR: f64 = 1.0 / 1024.0;

#[derive(Clone, Copy)]
pub struct Trial<'a> {
    pub factor: f64,
    pub outcome: &'a Outcome,
}

/// What stopped a search from going higher.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum Finding {
    /// The broker, the protocol or the link.
    Broker,
    /// A run that could not be measured, or the limits of a spec.
    Unknown,
    Generator,
    /// Fleetmark's agents took the cores that the broker was waiting for.
    SharedCores,
}

impl Finding {
    pub fn meaning(self) -> &'static str {
        match self {
            Self::Broker => "beyond that load, the broker or the link fell short",
            Self::Unknown => "nothing beyond that load could be measured, so this is a lower bound",
            Self::Generator => {
                "beyond that load Fleetmark itself fell behind, so this is a lower bound, and the broker's limit is higher"
            }
            Self::SharedCores => {
                "beyond that load Fleetmark's agents took the cores that the broker needed, so this is a lower bound"
            }
        }
    }
}

pub(super) enum Step {
    Try(f64),
    /// `confirmed_by` is the index of the second trial that passed at the answer.
    Done {
        confirmed_by: Option<usize>,
        limited_by: Finding,
        /// The machine, and not the load, may be why the next load failed.
        is_disturbed: bool,
    },
}

/// A load is too much when it has failed twice, so one stall misleads nobody. `load` is `None` past what a spec allows.
pub(super) fn step<Load: PartialEq>(
    trials: &[Trial],
    precision: f64,
    varies_clients: bool,
    load: impl Fn(f64) -> Option<Load>,
) -> Step {
    let at = |factor: f64, carried: bool| {
        (0..trials.len()).filter(move |index| {
            trials[*index].factor == factor && (*trials[*index].outcome == Outcome::Carried) == carried
        })
    };
    let factors = || trials.iter().map(|trial| trial.factor);
    let exceeded = |factor: f64| at(factor, false).filter(|index| *trials[*index].outcome == Outcome::Exceeded).count();
    // Where one trial blames the broker and one does not, a third decides.
    let has_failed = |factor: &f64| at(*factor, false).count() >= if exceeded(*factor) == 1 { 3 } else { 2 };
    let too_much = factors().filter(has_failed).reduce(f64::min);
    let below = || factors().filter(|factor| too_much.is_none_or(|too_much| *factor < too_much));
    let passed = |times| below().filter(|factor| at(*factor, true).count() >= times).reduce(f64::max);

    let unexceeded = too_much.filter(|factor| exceeded(*factor) < 2);
    let limiting = || unexceeded.into_iter().flat_map(|factor| at(factor, false)).map(|index| trials[index].outcome);
    let blames = limiting().map(|outcome| match outcome {
        Outcome::Exceeded => Finding::Broker,
        Outcome::GeneratorLimited => Finding::Generator,
        Outcome::Crowded => Finding::SharedCores,
        _ => Finding::Unknown,
    });
    let done = Step::Done {
        confirmed_by: passed(2).and_then(|factor| at(factor, true).next_back()),
        limited_by: blames.max().unwrap_or(if too_much.is_some() { Finding::Broker } else { Finding::Unknown }),
        is_disturbed: limiting().any(|outcome| *outcome == Outcome::Disturbed),
    };
    // Where not even the first load, or one that was carried, can be measured or judged, no other load will be.
    let is_hopeless = match trials {
        [.., Trial { outcome: Outcome::ShutOut(_), .. }, Trial { outcome: Outcome::ShutOut(_), .. }] => true,
        [earlier @ .., Trial { factor, outcome }] => {
            let is_lasting = match outcome {
                Outcome::ShutOut(_) | Outcome::NotStarted(_) | Outcome::Unjudged => true,
                Outcome::Refused(_) => !varies_clients,
                _ => false,
            };
            is_lasting && (earlier.is_empty() || passed(1).is_some_and(|best| *factor <= best))
        }
        [] => false,
    };
    if is_hopeless || trials.len() >= MOST_TRIALS {
        return done;
    }
    if let Some(doubted) = below().find(|factor| at(*factor, true).next().is_none()) {
        return Step::Try(doubted);
    }

    let best = passed(1);
    let next = match (best, too_much) {
        (None, None) => Some(1.0),
        (Some(best), None) => Some(2.0 * best),
        (None, Some(too_much)) => Some(too_much / 2.0).filter(|factor| *factor >= LEAST_FACTOR),
        (Some(best), Some(too_much)) => (too_much > best * (1.0 + precision)).then(|| (best * too_much).sqrt()),
    };
    // With whole clients, two factors can be one load.
    let is_new = |factor: &f64| {
        load(*factor)
            .is_some_and(|new| [best, too_much].into_iter().flatten().all(|known| load(known).as_ref() != Some(&new)))
    };
    next.filter(is_new).or(best.filter(|_| best != passed(2))).map_or(done, Step::Try)
}
