//! A comparison in words, which its page and its Markdown share.

use std::collections::BTreeSet;

use fleetmark_api::{
    figure::{Definition, Measure, short_name},
    status::Verdict,
};

use super::{CellChanges, Change, Comparison, Judgement};
use crate::wording::{counted, show, shown};

const MOST_NAMED: usize = 6;
pub(crate) const HEADINGS: [&str; 5] = ["Figure", "Judgement", "Before", "After", "Change"];
pub(crate) const UNMATCHED: &str = "not compared, since it was not measured to the end in both";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Outcome {
    Regression,
    CannotTell,
    NothingWorse,
}

impl Outcome {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Regression => "Regression",
            Self::CannotTell => "Cannot tell",
            Self::NothingWorse => "No regression shown",
        }
    }
}

impl Change {
    /// Internal: the figure's name as a user would write it.
    #[doc(hidden)]
    pub fn short_name(&self) -> String {
        // A flow's key has one form. Trying every form that a user may write is too slow for thousands of them.
        match self.figure.splitn(6, '.').collect::<Vec<_>>()[..] {
            ["from", from, publishing, "to", to, path] if Definition::at(path).is_some() => {
                format!("from.{from}.{publishing}.to.{to}.{}", short_name(path))
            }
            _ => short_name(&self.figure),
        }
    }

    /// A main figure that may have got worse, or has gone.
    pub(crate) fn is_open(&self) -> bool {
        let is_undecided = matches!(self.judgement, Judgement::CannotTell | Judgement::NoiseUnknown);
        self.main && self.before.is_some() && is_undecided && !self.looks_better
    }

    /// Under [`HEADINGS`].
    pub(crate) fn row(&self) -> Vec<String> {
        let judgement = match self.judgement {
            _ if self.before.is_none() => "only after",
            _ if self.after.is_none() => "only before",
            Judgement::Same => "same",
            Judgement::WithinNoise => "within tolerance",
            Judgement::NoiseUnknown | Judgement::CannotTell => "cannot tell",
            Judgement::Different => "different",
            Judgement::Better => "better",
            Judgement::Worse => "worse",
        };
        let relative = self.before.zip(self.after).filter(|(before, _)| *before != 0.0).map(|(before, after)| {
            let percent = 100.0 * (after - before) / before.abs();
            format!("{}{}%", if percent > 0.0 { "+" } else { "" }, show(percent, Measure::Ratio))
        });
        let [before, after] = [self.before, self.after].map(|value| shown(value, self.measure));
        vec![self.short_name(), judgement.to_owned(), before, after, relative.unwrap_or("–".to_owned())]
    }
}

impl CellChanges {
    pub(crate) fn is_worse(&self) -> bool {
        self.changes.iter().any(|change| change.judgement == Judgement::Worse)
    }

    /// The main figures and whatever is worse, with the worse first. Then the rest that changed.
    pub(crate) fn leading_and_rest(&self) -> (Vec<&Change>, Vec<&Change>) {
        let (mut leading, mut rest): (Vec<_>, Vec<_>) =
            self.changes.iter().partition(|change| change.main || change.judgement == Judgement::Worse);
        leading.sort_by_key(|change| (change.judgement != Judgement::Worse, !change.main));
        rest.retain(|change| change.judgement != Judgement::Same);
        (leading, rest)
    }
}

impl Comparison {
    /// The outcome and its reason, in plain text.
    pub fn conclusion(&self) -> String {
        let (outcome, reason) = self.outcome(str::to_owned);
        format!("{}: {reason}.", outcome.word())
    }

    /// Those with something worse come first, so that no bound on a length leaves them out.
    pub(crate) fn worst_cells_first(&self) -> Vec<&CellChanges> {
        let mut cells: Vec<_> = self.cells.iter().collect();
        cells.sort_by_key(|cell| (!cell.is_worse(), !cell.changes.iter().any(|change| change.is_open())));
        cells
    }

    /// It goes beside the outcome, since a figure may have changed only because the spec did.
    pub(crate) fn spec_warning(&self) -> Option<String> {
        let fields = counted(self.spec_changes.len(), "field");
        (!self.spec_changes.is_empty()).then(|| format!("The specs differ in {fields}, which may explain a change."))
    }

    /// With its reason, as a sentence without its end. `quote` sets off a figure's name.
    pub(crate) fn outcome(&self, quote: fn(&str) -> String) -> (Outcome, String) {
        let names = |wanted: fn(&Change) -> bool| {
            let changes = self.cells.iter().flat_map(|cell| &cell.changes).filter(|change| wanted(change));
            let names: BTreeSet<_> = changes.map(|change| (!change.main, change.short_name())).collect();
            let named: Vec<_> = names.iter().take(MOST_NAMED).map(|(_, name)| quote(name)).collect();
            let more = (names.len() > MOST_NAMED).then(|| format!(" and {} more", names.len() - MOST_NAMED));
            (!names.is_empty()).then(|| named.join(", ") + &more.unwrap_or_default())
        };
        let joined = |clauses: &[Option<String>]| clauses.iter().flatten().cloned().collect::<Vec<_>>().join("; ");
        if self.has_regression() {
            let worse = names(|change| change.judgement == Judgement::Worse);
            let stopped = self.has_stopped_passing().then(|| format!("it passed, and is now {}", self.verdicts[1]));
            let worse = worse.map(|names| format!("it is worse beyond noise in {names}"));
            return (Outcome::Regression, joined(&[worse, stopped]));
        }
        let open = names(Change::is_open);
        let doubts = joined(&[
            open.map(|names| {
                format!("these results cannot decide {names}, which takes suites with more repetitions or longer runs")
            }),
            self.verdicts
                .contains(&Verdict::Inconclusive)
                .then(|| "an inconclusive result's figures are in doubt".to_owned()),
            (!self.unmatched_cells.is_empty())
                .then(|| format!("{} could not be compared", counted(self.unmatched_cells.len(), "cell"))),
        ]);
        if !doubts.is_empty() {
            return (Outcome::CannotTell, format!("nothing is shown to be worse, but {doubts}"));
        }
        let failed = (self.verdicts[1] == Verdict::Failed).then(|| "both results failed".to_owned());
        (
            Outcome::NothingWorse,
            joined(&[
                Some("every main figure that both have is within the tolerance, or moved the better way".to_owned()),
                failed,
            ]),
        )
    }
}
