use fleetmark_api::{figure::short_name, units::significant};
use fleetmark_report::compare::{Change, Comparison, Judgement};

use super::{or_dash, print, table};

fn row(change: &Change) -> Vec<String> {
    let relative = change
        .before
        .zip(change.after)
        .filter(|(before, _)| *before != 0.0)
        .map(|(before, after)| 100.0 * (after - before) / before.abs());
    let judgement = match change.judgement {
        Judgement::Same | Judgement::WithinNoise => "within noise",
        Judgement::NoiseUnknown => "noise unknown",
        Judgement::Different => "different",
        Judgement::Better => "better",
        Judgement::Worse => "WORSE",
    };
    let [before, after] = [change.before, change.after].map(|value| or_dash(value, |value| change.measure.show(value)));
    let relative =
        or_dash(relative, |percent| format!("{}{}%", if percent > 0.0 { "+" } else { "" }, significant(percent)));
    vec![short_name(&change.figure), before, after, relative, judgement.to_owned()]
}

pub fn comparison(comparison: &Comparison) {
    let differences = comparison.spec_changes.iter().map(|(path, values)| {
        [vec![path.clone()], values.iter().map(|value| format!("{:.60}", value.to_string())).collect()].concat()
    });
    let mut parts = vec![if comparison.spec_changes.is_empty() {
        "The specs are the same.".to_owned()
    } else {
        table(&["IN THE SPEC", "BEFORE", "AFTER"], 3, differences)
    }];
    for cell in &comparison.cells {
        let (same, changed): (Vec<_>, Vec<_>) =
            cell.changes.iter().partition(|change| change.judgement == Judgement::Same);
        let figures = table(&["FIGURE", "BEFORE", "AFTER", "CHANGE", ""], 1, changed.into_iter().map(row));
        parts.push(
            format!("{}\n{figures}\n{} other figures are the same", cell.name, same.len()).trim_start().to_owned(),
        );
    }
    parts.extend(comparison.unmatched_cells.iter().map(|name| format!("Only one of the two measured {name}.")));
    let [before, after] = comparison.verdicts;
    parts.push(format!(
        "{before}, then {after}. {}",
        if comparison.has_regression() { "That is a regression." } else { "Nothing is worse beyond noise." }
    ));
    print(&parts.join("\n\n"));
}
