//! Terminal output. Results go to standard output; progress, notes and errors to standard error.

mod comparison;
mod device_costs;
mod groups;
mod history;
#[cfg(target_os = "linux")]
mod inspection;
mod links;
#[cfg(target_os = "linux")]
mod live;
mod next_steps;
mod plan;
#[cfg(target_os = "linux")]
mod progress;
mod repeats;
mod result;
mod screen;
mod stages;
mod suite;
mod table;

use std::io::{self, IsTerminal, Write};

pub(crate) use comparison::comparison;
use fleetmark_api::{
    status::Verdict,
    units::{show_count, show_rate},
};
use fleetmark_core::stored::Stored;
pub(crate) use history::history;
#[cfg(target_os = "linux")]
pub(crate) use inspection::inspection;
pub(crate) use links::links;
pub(crate) use plan::{plan, suite_plan};
#[cfg(target_os = "linux")]
pub(crate) use plan::{trial, warnings};
#[cfg(target_os = "linux")]
pub(crate) use progress::Progress;
pub(crate) use repeats::without_repeats;
pub(crate) use screen::Screen;
use table::{sparse_table, table};

use crate::error::{Error, during};

const WIDTH: usize = 80;

/// A broker's or a user's text must not steer the terminal.
fn harmless(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{FFFD}")
}

pub(crate) fn print(text: &str) {
    crate::stdout::write((harmless(text) + "\n").as_bytes());
}

/// JSON leaves a few control characters as they are, and those are escaped here.
pub(crate) fn print_json(json: &str) {
    let escaped =
        |c: char| if c.is_control() && c != '\n' { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() };
    crate::stdout::write((json.chars().map(escaped).collect::<String>() + "\n").as_bytes());
}

/// The verdict comes first.
pub(crate) fn result(stored: &Stored, with_details: bool) {
    let (reason, parts, steps) = match stored {
        Stored::Run(run) => {
            (&without_repeats(run, "", &run.verdict_reason), result::parts(run, with_details), next_steps::of_run(run))
        }
        Stored::Suite(suite) => (&suite.verdict_reason, suite::parts(suite, with_details), next_steps::of_suite(suite)),
    };
    let (verdict, stop) = (stored.verdict(), if reason.ends_with(['.', '?']) { "" } else { "." });
    let mut sentence = hanging("", &harmless(&format!("{}: {verdict}, {reason}{stop}", stored.name())));
    if io::stdout().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()) {
        let colour = match verdict {
            Verdict::Passed => 32,
            Verdict::Failed => 31,
            Verdict::Inconclusive => 33,
        };
        sentence = sentence.replacen(&verdict.to_string(), &format!("\x1b[1;{colour}m{verdict}\x1b[0m"), 1);
    }
    crate::stdout::write(format!("\n{sentence}\n\n").as_bytes());
    let steps = list("What to try next", steps.into_iter().map(|step| hanging("  - ", step)));
    parts.into_iter().chain(steps).for_each(|part| print(&format!("{part}\n")));
}

/// `None` without items.
fn list(heading: &str, items: impl Iterator<Item = String>) -> Option<String> {
    let items: Vec<String> = items.collect();
    (!items.is_empty()).then(|| format!("{heading}\n{}", items.join("\n")))
}

fn rate(per_second: f64) -> String {
    if per_second >= 999.5 { format!("{}/s", show_count(per_second.round() as u64)) } else { show_rate(per_second) }
}

pub(crate) fn note(text: &str) {
    let _ = writeln!(io::stderr(), "{}", harmless(text));
}

/// Wraps to the terminal's usual width, with later lines set under the first one's text.
pub(crate) fn hanging(label: &str, text: &str) -> String {
    let indent = " ".repeat(textwrap::core::display_width(label));
    let options = textwrap::Options::new(WIDTH).initial_indent(label).subsequent_indent(&indent);
    // A path or a command that is split cannot be copied.
    textwrap::fill(text, options.break_words(false).word_splitter(textwrap::WordSplitter::NoHyphenation))
}

/// A figure that is absent is a dash, never a zero.
fn or_dash<T>(figure: Option<T>, show: impl FnOnce(T) -> String) -> String {
    figure.map_or("-".to_owned(), show)
}

pub(crate) fn encoded(value: &impl serde::Serialize) -> Result<String, Error> {
    serde_json::to_string_pretty(value).map_err(during("write JSON"))
}
