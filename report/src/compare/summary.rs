//! A comparison in words, which its page and its Markdown share.

use std::cmp::Reverse;

use fleetmark_api::{
    figure::{Aggregate, Better, Definition, Quantity, Timing, short_name},
    status::Verdict,
    units::show_share,
};

use super::{CellChanges, Change, Comparison, Doubt, Judgement};
use crate::{
    figure_titles::title,
    wording::{counted, shown, times},
};

const MOST_NAMED: usize = 3;
/// The ratio of two values.
const LARGE: f64 = 1.25;
/// So many times worse.
const STRIKING: f64 = 3.0;
/// What any reader would ask about, beside the main figures.
const PLAIN: [Quantity; 5] = [
    Quantity::FleetBack,
    Quantity::BacklogCleared,
    Quantity::Delivered,
    Quantity::BrokerPeakMemory,
    Quantity::Time(Timing::Latency, Aggregate::Mean),
];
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

    /// How many times worse it got. Below 1, it got better.
    fn worsening(&self) -> Option<f64> {
        let (before, after) = self.before.zip(self.after).filter(|(before, after)| before != after)?;
        Some(if self.subject.better()? == Better::Lower { after / before } else { before / after })
    }

    fn is_undecided(&self) -> bool {
        matches!(self.judgement, Judgement::CannotTell | Judgement::NoiseUnknown)
    }

    /// No main figure and not shown to be worse, but too large a change of too plain a figure to hide.
    fn is_striking(&self) -> bool {
        let is_plain = self.subject.flows.is_none() && self.subject.quantity().is_some_and(|it| PLAIN.contains(&it));
        (is_plain || self.subject.stage.is_some())
            && self.is_undecided()
            && self.worsening().is_some_and(|factor| factor >= STRIKING)
    }

    /// A main or a striking figure that may have got worse, or has gone.
    pub(crate) fn is_open(&self) -> bool {
        self.main && self.before.is_some() && self.is_undecided() && !self.looks_better || self.is_striking()
    }

    /// Internal: its judgement in a word or two, and why where that is not plain.
    #[doc(hidden)]
    pub fn standing(&self) -> (&'static str, Option<&'static str>) {
        // A test that cannot tell so large a change from noise has not shown it to be noise.
        let is_large = self.before.zip(self.after).is_some_and(|(one, other)| one.max(other) >= LARGE * one.min(other));
        match (self.judgement, self.doubt) {
            _ if self.before.is_none() => ("not tested", Some("only the later result has it")),
            _ if self.after.is_none() => ("not tested", Some("only the earlier result has it")),
            (Judgement::Same, _) => ("same", None),
            (Judgement::WithinNoise, _) => ("within noise", Some("under the tolerance")),
            (Judgement::Different, _) => ("different", None),
            (Judgement::Better, _) => ("better", None),
            (Judgement::Worse, _) => ("worse", None),
            (_, Some(Doubt::Chance)) if !is_large => ("within noise", Some("chance could explain it")),
            (_, Some(Doubt::Chance)) => ("not tested", Some("too few samples for its noise")),
            (_, Some(Doubt::Drain)) => ("not tested", Some("a longer drain could undo it")),
            (_, Some(Doubt::OurFault)) => ("not tested", Some("the machine or Fleetmark may be why")),
            (_, Some(Doubt::Flattered)) => ("not tested", Some("work was cut off or put off")),
            _ if self.subject.stage.is_some() => ("not tested", Some("stages have no test")),
            _ => ("not tested", Some("it takes repetitions")),
        }
    }

    /// Internal: such as `×6.6` or `-40%`. `None` from zero, and without both values.
    #[doc(hidden)]
    pub fn size(&self) -> Option<String> {
        let (before, after) = self.before.zip(self.after).filter(|(before, _)| *before != 0.0)?;
        Some(match (after - before) / before.abs() {
            rise if rise >= 1.0 && before > 0.0 => times(after / before),
            rise if rise < 0.0 => format!("-{}", show_share(-rise)),
            rise => format!("{}{}", if rise > 0.0 { "+" } else { "" }, show_share(rise)),
        })
    }

    fn values(&self) -> [String; 2] {
        [self.before, self.after].map(|value| shown(value, self.measure))
    }

    /// Under [`HEADINGS`].
    pub(crate) fn row(&self) -> Vec<String> {
        let [before, after] = self.values();
        vec![self.short_name(), self.standing().0.to_owned(), before, after, self.size().unwrap_or("–".to_owned())]
    }

    /// Lesser is more telling: what is worse, the main figures, the whole run's, and then the greatest worsening.
    pub(crate) fn precedence(&self) -> impl Ord + use<> {
        let is_of_part = self.subject.flows.is_some() || self.subject.stage.is_some();
        let factor = Reverse((1e3 * self.worsening().unwrap_or(0.0)) as u64);
        (self.judgement != Judgement::Worse, !self.is_open(), !self.main, is_of_part, factor)
    }
}

impl CellChanges {
    fn all(&self) -> impl Iterator<Item = &Change> {
        self.changes.iter().chain(&self.stages)
    }

    pub(crate) fn is_worse(&self) -> bool {
        self.changes.iter().any(|change| change.judgement == Judgement::Worse)
    }

    /// Internal: the main figures, the stages' and whatever is worse or striking. Then the rest that changed.
    #[doc(hidden)]
    pub fn leading_and_rest(&self) -> (Vec<&Change>, Vec<&Change>) {
        let (mut leading, mut rest): (Vec<_>, Vec<_>) = self.all().partition(|change| {
            change.main || change.judgement == Judgement::Worse || change.is_open() || change.subject.stage.is_some()
        });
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
        cells.sort_by_key(|cell| (!cell.is_worse(), !cell.all().any(Change::is_open)));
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
            let changes = self.cells.iter().flat_map(|cell| cell.all().map(move |change| (&cell.name, change)));
            let mut changes: Vec<_> = changes.filter(|(_, change)| wanted(change)).collect();
            changes.sort_by_cached_key(|(_, change)| change.precedence());
            let named = changes.iter().take(MOST_NAMED).map(|(cell, change)| {
                let place = if cell.is_empty() { String::new() } else { format!(" in {}", quote(cell)) };
                let size = change.size().unwrap_or_else(|| change.values().join(" to "));
                format!("{}{place} ({size})", quote(&title(&change.subject)))
            });
            let rest = changes.len().saturating_sub(MOST_NAMED);
            let more = (rest > 0).then(|| format!(" and {}", counted(rest, "more figure")));
            Some(named.reduce(|all, next| format!("{all}, {next}"))? + &more.unwrap_or_default())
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
