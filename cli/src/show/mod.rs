//! Terminal output. Results go to standard output; progress, notes and errors to standard error.

mod plan;
mod progress;
mod result;

use std::io::{self, Write};

use comfy_table::{CellAlignment, Table, presets};
pub use plan::plan;
pub use progress::Progress;
pub use result::result;

/// A broker's or a user's text must not steer the terminal.
fn harmless(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{FFFD}")
}

/// A reader that has gone, as `head` does, is no error.
pub fn print(text: &str) {
    let _ = writeln!(io::stdout(), "{}", harmless(text));
}

pub fn note(text: &str) {
    let _ = writeln!(io::stderr(), "{}", harmless(text));
}

/// The first `text_columns` are set to the left, and the figures to the right.
fn table(header: &[&str], text_columns: usize, rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut table = Table::new();
    table.load_preset(presets::NOTHING).set_header(header).add_rows(rows);
    for (index, column) in table.column_iter_mut().enumerate() {
        column.set_padding((0, 2));
        column.set_cell_alignment(if index < text_columns { CellAlignment::Left } else { CellAlignment::Right });
    }
    table.trim_fmt()
}

/// A figure that is absent is a dash, never a zero.
fn or_dash<T>(figure: Option<T>, show: impl FnOnce(T) -> String) -> String {
    figure.map_or("-".to_owned(), show)
}
