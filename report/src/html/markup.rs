//! Text as the page's template needs it.

use crate::wording::with_tidy_counts;

/// A sentence in parts, each with whether it stood between backticks.
pub(super) fn spans(text: &str) -> Vec<(String, bool)> {
    if text.matches('`').count() % 2 == 1 {
        return vec![(with_tidy_counts(text), false)];
    }
    let span = |(index, part): (usize, &str)| match index % 2 {
        0 => (with_tidy_counts(part), false),
        _ => (part.to_owned(), true),
    };
    text.split('`').enumerate().map(span).collect()
}

/// A table's headings as CSS variables, from which a narrow screen labels each cell without a copy in every row.
pub(super) fn headings_as_style(headings: &[String]) -> String {
    let escaped = |character: char| match character {
        'a'..='z' | 'A'..='Z' | '0'..='9' | ' ' => character.to_string(),
        _ => format!("\\{:x} ", u32::from(character)),
    };
    let variable = |(number, heading): (u32, &String)| {
        format!("--h{number}:'{}';", heading.chars().map(escaped).collect::<String>())
    };
    (1..).zip(headings).map(variable).collect()
}
