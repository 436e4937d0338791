use fleetmark_api::units::significant;
use fleetmark_report::{
    compare::{Change, Comparison, Judgement},
    shortened,
};

use super::{hanging, or_dash, print, table};

/// Of a value in the spec.
const MOST_CHARACTERS: usize = 60;

fn row(change: &Change) -> Vec<String> {
    let relative = change
        .before
        .zip(change.after)
        .filter(|(before, _)| *before != 0.0)
        .map(|(before, after)| 100.0 * (after - before) / before.abs());
    let judgement = match change.judgement {
        Judgement::Same => "same",
        Judgement::WithinNoise => "within tolerance",
        Judgement::NoiseUnknown | Judgement::CannotTell => "cannot tell",
        Judgement::Different => "different",
        Judgement::Better => "better",
        Judgement::Worse => "WORSE",
    };
    let [before, after] = [change.before, change.after].map(|value| or_dash(value, |value| change.measure.show(value)));
    let relative =
        or_dash(relative, |percent| format!("{}{}%", if percent > 0.0 { "+" } else { "" }, significant(percent)));
    vec![change.short_name(), before, after, relative, judgement.to_owned()]
}

/// Without `all`, only the main figures and whatever is worse.
pub(crate) fn comparison(comparison: &Comparison, all: bool) {
    let differences = comparison.spec_changes.iter().map(|(path, values)| {
        [vec![path.clone()], values.iter().map(|value| shortened(&value.to_string(), MOST_CHARACTERS)).collect()]
            .concat()
    });
    let mut parts = vec![if comparison.spec_changes.is_empty() {
        "The specs are the same.".to_owned()
    } else {
        table(&["IN THE SPEC", "BEFORE", "AFTER"], 3, differences)
    }];
    let is_shown = |change: &&Change| {
        if all {
            change.main || change.judgement != Judgement::Same
        } else {
            change.main || change.judgement == Judgement::Worse
        }
    };
    for cell in &comparison.cells {
        let mut shown: Vec<&Change> = cell.changes.iter().filter(is_shown).collect();
        shown.sort_by_key(|change| !change.main);
        let rest = cell.changes.len() - shown.len();
        let rest = if all {
            format!("{rest} other figures are the same")
        } else {
            format!("None of {rest} other figures is shown to be worse; --all lists those that changed")
        };
        let figures = table(&["FIGURE", "BEFORE", "AFTER", "CHANGE", ""], 1, shown.into_iter().map(row));
        parts.push(format!("{}\n{figures}\n{rest}", cell.name).trim_start().to_owned());
    }
    parts.extend(
        comparison
            .unmatched_cells
            .iter()
            .map(|name| hanging("", &format!("{name} is not compared, since it was not measured to the end in both."))),
    );
    let [before, after] = comparison.verdicts;
    parts.insert(0, hanging("", &format!("{} The verdicts were {before}, then {after}.", comparison.conclusion())));
    print(&parts.join("\n\n"));
}
