//! A comparison's page.

use fleetmark_api::{status::Verdict, units::show_share};
use fleetmark_core::{result::RunResult, stored::Stored};

use super::{
    Answer, Fold, Page, Place, Row, Section, Table, Tone,
    bars::{Bar, Bars, draw_bars},
    chart::{Pen, draw_all},
    percentiles, section, table,
};
use crate::{
    ReportError,
    compare::{
        Change, Comparison, Judgement,
        summary::{HEADINGS, Outcome, UNMATCHED},
    },
    doubts_about,
    figure_titles::title,
    wording::{cause_in_words, counted},
};

const MOST_PICTURES: usize = 6;
const MOST_CAVEATS: usize = 10;
const SIDES: [&str; 2] = ["Before", "After"];
/// Over all cells, of the figures that are neither main ones nor worse.
const MOST_OTHER_ROWS: usize = 10_000;

pub(crate) fn page(comparison: &Comparison, results: [&Stored; 2], tolerance: f64) -> Result<String, ReportError> {
    let (outcome, reason) = comparison.outcome(str::to_owned);
    let tone = match outcome {
        Outcome::Regression => Tone::Bad,
        Outcome::NothingWorse if comparison.verdicts[1] == Verdict::Passed => Tone::Good,
        _ => Tone::Doubt,
    };
    let mut sections = pictures(comparison)?;
    sections.extend(figures(comparison));
    // The figures of an aborted run are not compared.
    if let ([Stored::Run(before), Stored::Run(after)], [_]) = (results, &comparison.cells[..]) {
        sections.push(latency([before, after])?.folded());
    }
    sections.push(specs(comparison));
    let notes = caveats(results, false).map(|(side, text)| vec![side, text]);
    sections.push(Section { tables: vec![table(["Result", "Note"], 2, notes)], ..section("Notes", "") });
    let unmatched = comparison.unmatched_cells.iter().map(|name| (name.clone(), format!("{UNMATCHED}.")));
    Page {
        title: match results.map(Stored::name) {
            [before, after] if before == after => format!("{before}, before and after"),
            [before, after] => format!("{before}, then {after}"),
        },
        subtitle: format!(
            "A comparison of two results. A change under the tolerance of {} counts as noise.",
            show_share(tolerance)
        ),
        answer: Answer { word: outcome.word().to_owned(), tone, reason },
        findings: SIDES.into_iter().zip(results).flat_map(|(side, result)| verdict(side, result)).collect(),
        tiles: Vec::new(),
        caveats: comparison
            .spec_warning()
            .map(|text| ("Note".to_owned(), text))
            .into_iter()
            .chain(caveats(results, true))
            .chain(unmatched)
            .collect(),
        sections,
    }
    .html()
}

/// With its first cause.
fn verdict(side: &str, result: &Stored) -> Vec<(String, String)> {
    let (text, cause) = match result {
        Stored::Run(run) => {
            let cause = run.causes.first().map(|cause| (String::new(), cause));
            (format!("{} at {:.0}; {}", run.verdict, run.measurement_start, run.verdict_reason), cause)
        }
        Stored::Suite(suite) => {
            let cause = suite.cells.iter().find_map(|cell| Some((format!(" in {}", cell.name), cell.first_cause()?)));
            (format!("{}; {}", suite.verdict, suite.verdict_reason), cause)
        }
    };
    let why = cause.map(|(place, cause)| {
        let (party, evidence) = cause_in_words(cause);
        (format!("{side}, why{place}"), format!("{party}: {evidence} {}", cause.remedy))
    });
    [(side.to_owned(), format!("{}.", text.trim_end_matches('.')))].into_iter().chain(why).collect()
}

/// Those that a verdict rests on, or the others. Each comes with its side.
fn caveats(results: [&Stored; 2], decisive: bool) -> impl Iterator<Item = (String, String)> {
    SIDES.into_iter().zip(results).flat_map(move |(side, result)| {
        let texts: Vec<_> = match result {
            Stored::Run(run) => {
                let caveats = run.caveats.iter().filter(|each| each.decisive == decisive);
                caveats.map(|each| format!("{} ({}).", each.message, each.code)).collect()
            }
            Stored::Suite(suite) => {
                let doubts =
                    suite.cells.iter().flat_map(|cell| doubts_about(cell).into_iter().map(move |it| (cell, it)));
                let doubts = doubts.filter(|(_, (kind, _))| (*kind != "note") == decisive).take(MOST_CAVEATS);
                doubts.map(|(cell, (_, text))| format!("{}: {text}.", cell.name)).collect()
            }
        };
        texts.into_iter().map(move |text| (if decisive { format!("{side}, a doubt") } else { side.to_owned() }, text))
    })
}

fn tone(change: &Change) -> Option<Tone> {
    match change.judgement {
        Judgement::Worse => Some(Tone::Bad),
        Judgement::Better => Some(Tone::Good),
        _ => change.is_open().then_some(Tone::Doubt),
    }
}

/// Before and after, for the most telling figures of any cell.
fn pictures(comparison: &Comparison) -> Result<Vec<Section>, ReportError> {
    let cells = comparison.cells.iter();
    let mut changes: Vec<_> =
        cells.flat_map(|cell| cell.leading_and_rest().0.into_iter().map(move |change| (&cell.name, change))).collect();
    changes.retain(|(_, change)| change.before.zip(change.after).is_some_and(|values| values != (0.0, 0.0)));
    // One regression moves every percentile, and six of those would crowd out the loss.
    changes.sort_by_cached_key(|(_, change)| {
        (tone(change).is_none(), !change.main && !change.is_open(), change.precedence())
    });
    let picture = |(cell, change): (&String, &Change)| {
        let sides =
            [(SIDES[0], "faint", change.before), (SIDES[1], tone(change).map_or("", Tone::class), change.after)];
        let bar =
            |(side, class, value): (&str, _, Option<f64>)| Bar::of(side.to_owned(), class, &[value?], change.measure);
        let title =
            if cell.is_empty() { title(&change.subject) } else { format!("{cell}: {}", title(&change.subject)) };
        let note = change.size().map_or(String::new(), |size| size + ", ") + change.standing().0;
        let bars = Bars { title: title.clone(), note, bars: sides.into_iter().filter_map(bar).collect() };
        Ok(Section { pictures: draw_bars([bars])?, ..section(&title, "").at(Place::First) })
    };
    changes.into_iter().take(MOST_PICTURES).map(picture).collect()
}

fn changes(changes: &[&Change]) -> Table {
    let row = |change: &&Change| {
        let mut cells = change.row();
        cells[1].extend(change.standing().1.map(|why| format!("\n{why}")));
        Row { tone: tone(change), ..cells.into() }
    };
    table(HEADINGS, 2, changes.iter().map(row))
}

fn figures(comparison: &Comparison) -> Vec<Section> {
    let most = MOST_OTHER_ROWS / comparison.cells.len().max(1);
    let cells = comparison.worst_cells_first().into_iter().enumerate().map(|(number, cell)| {
        let (leading, rest) = cell.leading_and_rest();
        let cut = (rest.len() > most).then(|| format!(" Only {most} are listed."));
        let fold = Fold {
            number,
            title: format!("{} changed", counted(rest.len(), "other figure")),
            note: format!("None of them is shown to be worse.{}", cut.unwrap_or_default()),
            tables: vec![changes(&rest[..rest.len().min(most)])],
        };
        let matters = comparison.cells.len() == 1 || leading.iter().any(|change| tone(change).is_some());
        let heading = section(&cell.name, "").open_if(matters);
        Section { is_minor: true, tables: vec![changes(&leading)], folds: vec![fold], ..heading }
    });
    let note = "“Worse” and “better” are beyond the tolerance and beyond noise. A change that is “not tested” may well be real. Suites with repetitions can test more.";
    let (mut cells, heading): (Vec<_>, _) = (cells.collect(), section("Figures", note));
    match &mut cells[..] {
        [] => {}
        [run] if run.title.is_empty() => (run.title, run.note, run.is_minor) = (heading.title, heading.note, false),
        _ => cells.insert(0, Section { lead: "Cells in which something is worse come first. Those without a clear or an open change are under Details.".to_owned(), ..heading }),
    }
    cells
}

fn latency(runs: [&RunResult; 2]) -> Result<Section, ReportError> {
    let parts = [0, 1].map(|at| (SIDES[at].to_lowercase(), Pen::nth(at), &runs[at].histograms.run.latency_micros));
    let note = "Of what arrived, with all flows together. Two runs of one spec differ here too, so go by the judgements above.";
    Ok(Section { charts: draw_all([percentiles::chart(&parts)?])?, ..section("Latency", note) })
}

fn specs(comparison: &Comparison) -> Section {
    let rows = comparison
        .spec_changes
        .iter()
        .map(|(path, [before, after])| vec![path.clone(), before.to_string(), after.to_string()]);
    Section {
        lead: if comparison.spec_changes.is_empty() { "The specs are the same." } else { "" }.to_owned(),
        tables: vec![table(["Field", "Before", "After"], 3, rows)],
        ..section("Specs", "")
    }
}
