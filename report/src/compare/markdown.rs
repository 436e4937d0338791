//! A comparison's summary for a pull request.

use fleetmark_api::units::show_share;
use fleetmark_core::stored::Stored;

use super::{
    CellChanges, Comparison, Judgement,
    summary::{HEADINGS, UNMATCHED},
};
use crate::wording::{counted, shortened};

/// With the bounds below, it stays under the 65,536 characters of a comment on GitHub.
const MOST_TABLE_BYTES: usize = 30_000;
const MOST_ROWS: usize = 30;
const MOST_LISTED: usize = 20;
const MOST_CHARACTERS: usize = 120;

/// A user's text as a code span. Unlike backslashes, that also stops `@name`, `#1` and addresses from becoming links.
fn code(text: &str) -> String {
    let inert = |character: char| match character {
        // Renderers differ in how these two can be escaped in a table.
        '|' => '¦',
        '`' => '\'',
        _ if character.is_control() => ' ',
        _ => character,
    };
    // Two backticks with nothing between them would not be a span.
    let text = if text.is_empty() { " " } else { text };
    format!("`{}`", shortened(text, MOST_CHARACTERS).chars().map(inert).collect::<String>())
}

fn row(cells: &[impl AsRef<str>]) -> String {
    format!("| {} |\n", cells.iter().map(AsRef::as_ref).collect::<Vec<_>>().join(" | "))
}

fn left_out(count: usize, most: usize, noun: &str) -> String {
    match count.saturating_sub(most) {
        0 => String::new(),
        rest => format!("\nThis leaves out {}, which comparison.html has.\n", counted(rest, noun)),
    }
}

fn figures(cell: &CellChanges) -> String {
    let mut text = if cell.name.is_empty() { "\n".to_owned() } else { format!("\n#### {}\n\n", code(&cell.name)) };
    text += &(row(&HEADINGS) + "|---|---|--:|--:|--:|\n");
    let (leading, _) = cell.leading_and_rest();
    for change in leading.iter().take(MOST_ROWS) {
        let mut cells = change.row();
        cells[0] = code(&cells[0]);
        if change.judgement == Judgement::Worse {
            cells[1] = format!("**{}**", cells[1]);
        }
        text += &row(&cells);
    }
    text + &left_out(leading.len(), MOST_ROWS, "figure")
}

fn spec_changes(comparison: &Comparison) -> String {
    if comparison.spec_changes.is_empty() {
        return "\nThe specs are the same.\n".to_owned();
    }
    let changes = comparison.spec_changes.iter().take(MOST_LISTED);
    let rows = changes
        .map(|(path, [before, after])| row(&[path, &before.to_string(), &after.to_string()].map(|text| code(text))));
    format!(
        "\n#### The specs differ\n\n| Field | Before | After |\n|---|---|---|\n{}{}",
        rows.collect::<String>(),
        left_out(comparison.spec_changes.len(), MOST_LISTED, "field")
    )
}

pub(super) fn of(comparison: &Comparison, results: [&Stored; 2], tolerance: f64) -> String {
    let (outcome, reason) = comparison.outcome(code);
    let [before, after] = results.map(|result| format!("{} ({})", code(result.name()), result.verdict()));
    let mut text = format!(
        "### Fleetmark\n\n**{}**: {reason}.\n\nThis compares {before} with the later {after}. A change under {} counts as noise.\n",
        outcome.word(),
        show_share(tolerance)
    );
    text.extend(comparison.spec_warning().map(|warning| format!("\n{warning}\n")));
    let mut listed = 0;
    for cell in comparison.worst_cells_first() {
        if text.len() < MOST_TABLE_BYTES {
            text += &figures(cell);
            listed += 1;
        }
    }
    text += &left_out(comparison.cells.len(), listed, "cell");
    for name in comparison.unmatched_cells.iter().take(MOST_LISTED) {
        text += &format!("\n{} is {UNMATCHED}.\n", code(name));
    }
    text + &left_out(comparison.unmatched_cells.len(), MOST_LISTED, "such cell") + &spec_changes(comparison)
}
