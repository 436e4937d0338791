use fleetmark_report::{
    compare::{Change, Comparison, Judgement},
    shortened,
};

use super::{hanging, or_dash, print, table};

/// Of a value in the spec.
const MOST_CHARACTERS: usize = 60;

fn row(change: &Change) -> Vec<String> {
    let judgement = if change.judgement == Judgement::Worse { "WORSE" } else { change.standing().0 };
    let [before, after] = [change.before, change.after].map(|value| or_dash(value, |value| change.measure.show(value)));
    vec![change.short_name(), before, after, or_dash(change.size(), |size| size), judgement.to_owned()]
}

/// Without `all`, only the figures that the page leads with.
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
    for cell in &comparison.cells {
        let (mut shown, changed) = cell.leading_and_rest();
        shown.extend(changed.into_iter().filter(|_| all));
        shown.sort_by_key(|change| !change.main);
        let rest = cell.changes.len() + cell.stages.len() - shown.len();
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
