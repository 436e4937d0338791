//! The pages of runs, suites and comparisons, from results whose truth is known.

mod browser;
mod chromium;
mod comparisons;
mod first_screens;
mod layout;
mod results;
mod runs;
#[path = "../../../core/tests/core/scene.rs"]
#[allow(dead_code, reason = "the core's tests use the rest")]
mod scene;
#[path = "../../../core/tests/core/simulation.rs"]
#[allow(dead_code, reason = "the core's tests use the rest")]
mod simulation;
mod suites;

use fleetmark_core::stored::Stored;
use serde_json::Value;

const HOSTILE: &str = r#"</script><!--"><img src=x>'&amp;"#;
const MOST_BYTES: usize = 5_000_000;

fn page(result: Stored) -> String {
    let (_, page) = fleetmark_report::files(&result).expect("it can be drawn").swap_remove(0);
    String::from_utf8(page).expect("it is text")
}

/// Each part of `text` that lies between the two.
fn between<'a>(text: &'a str, start: &str, end: &str) -> Vec<&'a str> {
    text.split(start).skip(1).filter_map(|rest| Some(rest.split_once(end)?.0)).collect()
}

/// What a reader sees before any section, without its markup.
fn first_screen(page: &str) -> String {
    let pieces = between(page, "<header>", "</header>")[0].split('<');
    let text: String = pieces.map(|piece| piece.split_once('>').map_or(piece, |(_, text)| text)).collect();
    text.replace("&#39;", "'").replace("&#60;", "<").split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The markup and the values of the chart with this title.
fn chart<'a>(page: &'a str, title: &str) -> (&'a str, Value) {
    let figures = between(page, "<figure", "</figure>");
    let figure = figures.iter().find(|figure| figure.contains(&format!("<strong>{title}</strong>"))).expect(title);
    let data = between(figure, "data-chart=\"", "\"")[0].replace("&#34;", "\"");
    (figure, serde_json::from_str(&data).expect("it is JSON"))
}
