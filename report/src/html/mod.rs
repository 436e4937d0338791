//! One page that needs nothing else. It makes no request, and says everything with scripts off.

mod bars;
mod cell_names;
mod cell_runs;
mod chart;
mod comparison;
mod curves;
mod events;
mod fleet;
mod history;
mod links;
mod markup;
mod over_time;
mod percentiles;
mod recovery;
mod run;
mod scenario;
mod scripts;
mod stages;
mod suite;
mod sweeps;
mod tested;
mod tiles;
mod time_parts;

use askama::Template;
pub(crate) use comparison::page as of_comparison;
use fleetmark_api::{manifest::API_VERSION, status::Verdict};
use fleetmark_core::result::Environment;
pub(crate) use history::page as of_history;
pub(crate) use run::page as of_run;
use serde::Serialize;
pub(crate) use suite::page as of_suite;

use crate::{ReportError, drawing, wording::is_harmful};

#[derive(Template)]
#[template(path = "page.html")]
struct Document {
    page: Page,
    scripts: Vec<scripts::Script>,
}

struct Page {
    title: String,
    subtitle: String,
    answer: Answer,
    /// Each opens with a word or two in bold, as each caveat does.
    findings: Vec<(String, String)>,
    tiles: Vec<tiles::Tile>,
    caveats: Vec<(String, String)>,
    sections: Vec<Section>,
}

struct Answer {
    word: String,
    tone: Tone,
    reason: String,
}

/// A colour, which never says anything that the words do not.
#[derive(Clone, Copy, PartialEq)]
enum Tone {
    Good,
    Bad,
    Doubt,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Place {
    /// On the first screen, below the findings and without its title. Two stand side by side.
    First,
    #[default]
    Open,
    /// Behind its title, after all that is open.
    Folded,
}

#[derive(Default)]
struct Section {
    title: String,
    place: Place,
    /// It belongs to the section before.
    is_minor: bool,
    /// What it comes to, where `note` says how to read it.
    lead: String,
    note: String,
    /// Shown only where scripts run.
    hint: &'static str,
    /// As HTML, like `charts`.
    pictures: Vec<String>,
    charts: Vec<String>,
    /// Its charts have few points, and stand two in a row.
    is_paired: bool,
    tables: Vec<Table>,
    folds: Vec<Fold>,
    listings: Vec<String>,
}

/// Tables that open on a click.
struct Fold {
    /// Unique in its page.
    number: usize,
    title: String,
    note: String,
    tables: Vec<Table>,
}

struct Table {
    headings: Vec<String>,
    /// The rest hold figures.
    word_columns: usize,
    rows: Vec<Row>,
    /// The headings of the columns that were left out because they held only zeros.
    zeros: Vec<String>,
}

struct Row {
    /// What follows a line break is set small.
    cells: Vec<String>,
    tone: Option<Tone>,
    /// A column, and the number of the fold that it leads to.
    link: Option<(usize, usize)>,
}

impl Page {
    fn has_charts(&self) -> bool {
        self.sections.iter().any(|section| !section.charts.is_empty())
    }

    fn placed(&self, place: Place) -> Vec<&Section> {
        self.sections.iter().filter(|section| section.place == place).collect()
    }

    fn html(mut self) -> Result<String, ReportError> {
        for section in &mut self.sections {
            section.tables.retain(|table| !table.rows.is_empty());
            section.folds.iter_mut().for_each(|fold| fold.tables.retain(|table| !table.rows.is_empty()));
            section.folds.retain(|fold| !fold.tables.is_empty());
        }
        self.sections.retain(|Section { lead, pictures, charts, tables, folds, listings, .. }| {
            lead.len() + pictures.len() + charts.len() + tables.len() + folds.len() + listings.len() > 0
        });
        let html = Document { scripts: scripts::all(self.has_charts()), page: self }.render()?;
        Ok(html.replace(|character| is_harmful(character) && !matches!(character, '\n' | '\r' | '\t'), "\u{FFFD}"))
    }
}

impl Section {
    fn at(self, place: Place) -> Self {
        Self { place, ..self }
    }

    fn folded(self) -> Self {
        self.at(Place::Folded)
    }

    fn open_if(self, matters: bool) -> Self {
        self.at(if matters { Place::Open } else { Place::Folded })
    }
}

impl Table {
    /// Without the columns of figures that hold only zeros and dashes.
    fn sparse(mut self) -> Self {
        for column in (self.word_columns..self.headings.len()).rev() {
            let cells = || self.rows.iter().filter_map(|row| row.cells.get(column));
            let is_zero = |cell: &String| cell.starts_with('0') && !cell.contains(|digit| matches!(digit, '1'..='9'));
            // A dash beside a zero is a figure that is absent, which "zero throughout" would misstate.
            let are_zeros = cells().all(is_zero);
            if are_zeros || cells().all(|cell| cell == "–") {
                let heading = self.headings.remove(column);
                self.zeros.splice(..0, are_zeros.then_some(heading));
                self.rows
                    .iter_mut()
                    .filter(|row| column < row.cells.len())
                    .for_each(|row| drop(row.cells.remove(column)));
            }
        }
        self
    }
}

impl Answer {
    fn of(verdict: Verdict, reason: &str) -> Self {
        Self { word: verdict.to_string(), tone: Tone::of(verdict), reason: reason.to_owned() }
    }
}

impl Tone {
    fn of(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Passed => Self::Good,
            Verdict::Failed => Self::Bad,
            Verdict::Inconclusive => Self::Doubt,
        }
    }

    fn class(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Bad => "bad",
            Self::Doubt => "doubt",
        }
    }
}

impl Row {
    fn fold_at(&self, column: impl std::borrow::Borrow<usize>) -> Option<usize> {
        self.link.filter(|(linked, _)| linked == column.borrow()).map(|(_, fold)| fold)
    }
}

impl From<Vec<String>> for Row {
    fn from(cells: Vec<String>) -> Self {
        Self { cells, tone: None, link: None }
    }
}

fn section(title: &str, note: &str) -> Section {
    Section { title: title.to_owned(), note: note.to_owned(), ..Section::default() }
}

fn table<'a>(
    headings: impl IntoIterator<Item = &'a str>,
    word_columns: usize,
    rows: impl IntoIterator<Item = impl Into<Row>>,
) -> Table {
    Table {
        headings: headings.into_iter().map(str::to_owned).collect(),
        word_columns,
        rows: rows.into_iter().map(Into::into).collect(),
        zeros: Vec::new(),
    }
}

fn reproduction(
    kind: &str,
    name: &str,
    spec: &impl Serialize,
    environment: Option<&Environment>,
) -> Result<Section, ReportError> {
    let manifest =
        serde_json::json!({"apiVersion": API_VERSION, "kind": kind, "metadata": {"name": name}, "spec": spec});
    let environment = environment.map(|environment| {
        // A large fleet's members are mostly alike.
        let mut shortened = environment.clone();
        let first: Vec<String> = environment.hosts.keys().take(4).cloned().collect();
        shortened.hosts.retain(|member, _| first.contains(member));
        [&mut shortened.nodes, &mut shortened.images]
            .into_iter()
            .for_each(|names| names.retain(|member, _| first.contains(member)));
        serde_json::json!({"environment": shortened})
    });
    let listings =
        [manifest].into_iter().chain(environment).map(|document| serde_saphyr::to_string(&document).map_err(drawing));
    let note = "The file that repeats it, and where its first few members ran.";
    Ok(Section { listings: listings.collect::<Result<_, _>>()?, ..section("To reproduce it", note).folded() })
}
