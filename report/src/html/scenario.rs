//! A scenario's ranking, why its winner won, and how far the weights could move.

use askama::Template;
use fleetmark_api::{
    figure::{Better, Figure, Measure},
    suite::Scenario,
    units::{show_share, trimmed},
};
use fleetmark_core::suite::{
    explanation::{Explanation, Stretch, Unexplained, Weighed},
    grounds::{Entry, Grounds},
    result::{ScenarioResult, SuiteResult},
};

use super::{
    Fold, Place, Row, Section, Tone,
    bars::{Bar, Bars, draw_bars},
    cell_names::Names,
    cell_runs::fold_of,
    section, table,
};
use crate::{
    ReportError,
    figure_titles::title,
    wording::{counted, over_its_range, show, times},
};

const MOST_BARS: usize = 6;
const MOST_FIGURES: usize = 2;
const MOST_COLUMNS: usize = 6;
const OPEN_RANKS: usize = 10;

/// One figure's share of the weights from 0% to 100%, with the outcome along it.
#[derive(Template)]
#[template(path = "weight.html")]
struct Strip {
    figure: String,
    sentence: String,
    share: String,
    /// In percent.
    left: String,
    /// Each one's width in percent, its class and its words.
    parts: Vec<(String, &'static str, String)>,
}

pub(super) fn sections(
    suite: &SuiteResult,
    scenario: &ScenarioResult,
    explanation: Result<Explanation, Unexplained>,
    grounds: Option<Grounds>,
) -> Result<Vec<Section>, ReportError> {
    let names = Names::of(suite, Some(&scenario.name));
    let mut sections = vec![ranking(suite, scenario, &names, grounds.as_ref())];
    sections.extend(grounds.map(|grounds| picture(scenario, &names, &grounds)).transpose()?);
    match explanation {
        Ok(mut explanation) => {
            explanation.cells = explanation.cells.map(|cell| names.cell(&cell));
            let stretches = explanation.figures.iter_mut().flat_map(|each| &mut each.stretches);
            stretches.filter_map(|each| each.winner.as_mut()).for_each(|cell| *cell = names.cell(cell));
            sections.push(by_figure(scenario, &explanation));
            let winner = scenario.winner.as_ref().filter(|_| explanation.figures.len() > 1);
            sections.extend(winner.map(|winner| weights(scenario, &names.cell(winner), &explanation)).transpose()?);
        }
        Err(Unexplained::NoContest) => {}
        Err(why) => sections[0].lead = format!("The ranking is not explained, because {why}."),
    }
    Ok(sections)
}

fn minor(scenario: &ScenarioResult, title: &str, lead: String, note: &str) -> Section {
    Section { lead, ..section(&format!("{}: {title}", scenario.name), note).folded() }
}

/// The figures that weigh most, with the cells that were not ranked too.
fn picture(scenario: &ScenarioResult, names: &Names, grounds: &Grounds) -> Result<Section, ReportError> {
    let Grounds { scenario: Scenario { weights, requirements, .. }, cells } = grounds;
    let mut heaviest: Vec<_> = weights.iter().enumerate().collect();
    heaviest.sort_by(|(_, one), (_, other)| other.1.total_cmp(&one.1));
    // A cell that could not be judged may be the best, so the ranked ones leave it room.
    let is_unjudged = |entry: &&Entry| scenario.unjudged.contains(&entry.cell);
    let unjudged = cells.iter().filter(is_unjudged).take(MOST_BARS / 2);
    let others = cells.iter().filter(|entry| !is_unjudged(entry)).take(MOST_BARS - unjudged.clone().count());
    let drawn: Vec<_> = others.chain(unjudged).collect();
    let bars = |(index, (figure, weight)): (usize, &(Figure, f64))| {
        let bar = |entry: &&Entry| {
            let (class, standing) = match &entry.cell {
                _ if is_unjudged(entry) => ("unsure", " (not judged)"),
                cell if scenario.ruled_out.contains_key(cell) => ("faint", " (ruled out)"),
                cell if scenario.winner.as_ref() == Some(cell) && scenario.unjudged.is_empty() => ("good", ""),
                _ => ("", ""),
            };
            Bar::of(names.cell(&entry.cell) + standing, class, &entry.values[index], figure.measure)
        };
        let mut note =
            if figure.better() == Some(Better::Higher) { "more is better" } else { "less is better" }.to_owned();
        if weights.len() > 1 {
            note +=
                &format!("; {} of the score", show_share(weight / weights.iter().map(|(_, each)| each).sum::<f64>()));
        }
        let title = format!("{}: {}", scenario.name, title(figure));
        Bars { title, note, bars: drawn.iter().filter_map(bar).collect() }
    };
    let required: Vec<_> = requirements.iter().map(|each| format!("`{}`", each.text)).collect();
    let sentences = [
        Some("A bar is a mean, and a tick is one run.".to_owned()),
        (!required.is_empty()).then(|| format!("Every run must meet {}.", required.join(" and "))),
        (drawn.len() < cells.len())
            .then(|| format!("The bars leave out {}.", counted(cells.len() - drawn.len(), "cell"))),
        (weights.len() > MOST_FIGURES).then(|| format!("The score weighs {} figures.", weights.len())),
    ];
    let note = sentences.into_iter().flatten().collect::<Vec<_>>().join(" ");
    let pictures = draw_bars(heaviest.into_iter().take(MOST_FIGURES).map(bars))?;
    Ok(Section { pictures, ..section(&scenario.name, &note).at(Place::First) })
}

fn ranking(suite: &SuiteResult, scenario: &ScenarioResult, names: &Names, grounds: Option<&Grounds>) -> Section {
    let link = |column, name| Some((column, fold_of(suite, name)?));
    let weighed = || grounds.iter().flat_map(|grounds| &grounds.scenario.weights).take(MOST_COLUMNS);
    let ranked = scenario.ranking.iter().enumerate().map(|(place, each)| {
        let entry = grounds.and_then(|grounds| grounds.cells.get(place));
        let mut cells = vec![each.rank.to_string(), names.cell(&each.cell), show(each.score.mean, Measure::Ratio)];
        cells.push(entry.and_then(|entry| entry.least_lead).map_or("–".to_owned(), times));
        let values = weighed().zip(entry.iter().flat_map(|entry| &entry.values));
        cells.extend(values.map(|((figure, _), values)| over_its_range(values, figure.measure)));
        let has_won = scenario.winner.as_ref() == Some(&each.cell) && scenario.unjudged.is_empty();
        Row { cells, tone: has_won.then_some(Tone::Good), link: link(1, &each.cell) }
    });
    let excluded = |heading, is_unjudged: bool| {
        let cells = scenario.ruled_out.iter().filter(|(cell, _)| scenario.unjudged.contains(cell) == is_unjudged);
        let rows = cells.map(|(cell, why)| Row { link: link(0, cell), ..vec![names.cell(cell), why.clone()].into() });
        table([heading, "Because"], 2, rows)
    };
    let titles: Vec<_> = weighed().map(|(figure, _)| title(figure)).collect();
    let rank = if scenario.unjudged.is_empty() { "Rank" } else { "Rank among those judged" };
    let headings = || {
        [rank, "Cell", "Score", "The first leads it by at least"].into_iter().chain(titles.iter().map(String::as_str))
    };
    let rest = Fold {
        // After the cells' own.
        number: suite.cells.len() + suite.scenarios.iter().take_while(|each| each.name != scenario.name).count(),
        title: counted(scenario.ranking.len().saturating_sub(OPEN_RANKS), "more ranked cell"),
        note: String::new(),
        tables: vec![table(headings(), 2, ranked.clone().skip(OPEN_RANKS))],
    };
    let note = "A higher score is better. The test pairs the runs that had the same seed, and is 98% sure of the least lead. A lead that may be ×1 or less is a tie. Bytes include the drain's.";
    Section {
        tables: vec![
            table(headings(), 2, ranked.take(OPEN_RANKS)).sparse(),
            excluded("Could not be judged", true),
            excluded("Ruled out", false),
        ],
        folds: vec![rest],
        ..section(&format!("Scenario {}", scenario.name), if scenario.ranking.len() > 1 { note } else { "" })
    }
}

fn by_figure(scenario: &ScenarioResult, explanation: &Explanation) -> Section {
    let Explanation { cells: [first, second], figures, .. } = explanation;
    let row = |each: &Weighed| {
        let alone = each.better_cell.map_or("cannot tell".to_owned(), |at| explanation.cells[at].clone());
        let [one, other] = each.means.map(|mean| show(mean, each.figure.measure));
        vec![each.figure.short_name(), alone, show_share(each.share), one, other, times(each.factor)]
    };
    let product = times(figures.iter().map(|each| each.factor).product());
    let total = ["Together", "", "100%", "", "", &product].map(str::to_owned).to_vec();
    let rows = figures.iter().map(row).chain(Some(total).filter(|_| figures.len() > 1));
    let headings = ["Figure", "Better beyond noise", "Weight", first, second, "Effect on the lead"];
    let title = match (&scenario.winner, scenario.unjudged.is_empty()) {
        (Some(_), true) => format!("Why {first} won"),
        (Some(_), false) => format!("Why {first} leads the cells that could be judged"),
        (None, _) => "No clear winner".to_owned(),
    };
    let note = "Each figure is a mean as the score takes it, so bytes include the drain's. The effects multiply to the ratio of the two scores. They come from each run's logarithm, in which a zero counts as a small floor.";
    Section { tables: vec![table(headings, 2, rows)], ..minor(scenario, &title, reasons(scenario, explanation), note) }
}

fn reasons(scenario: &ScenarioResult, explanation: &Explanation) -> String {
    let Explanation { cells: [first, second], figures, .. } = explanation;
    let clause = |better_cell: Option<usize>, opening: String| {
        let names = figures.iter().filter(|each| each.better_cell == better_cell).map(|each| each.figure.short_name());
        Some(names.collect::<Vec<_>>().join(", "))
            .filter(|names| !names.is_empty())
            .map(|names| format!("{opening} {names}."))
    };
    let sentences = [
        Some(match scenario.winner {
            Some(_) => format!("The next best is {second}."),
            None => format!(
                "The runs do not show that any cell beats all the others. The highest scores are those of {first} and {second}."
            ),
        }),
        clause(Some(0), format!("Of the two, {first} is better in")),
        clause(Some(1), format!("{second} is better in")),
        clause(None, "The runs cannot tell the two apart in".to_owned()),
        explanation.is_second_at_best.then(|| {
            format!("The drain cut the figures of {second} short, so they are the best that they could have been.")
        }),
    ];
    sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

fn weights(scenario: &ScenarioResult, winner: &str, explanation: &Explanation) -> Result<Section, ReportError> {
    let title = "How far the weights could move";
    let strips = explanation.figures.iter().map(|each| strip(winner, each).render());
    let note = "The same runs were ranked again with one figure's share of the weights at each whole percent from 1% to 99%. The other weights kept their proportions, and the requirements stayed.";
    let unjudged = "This leaves out the cells that could not be judged, and one of them may be better.";
    let lead = if scenario.unjudged.is_empty() { "" } else { unjudged };
    Ok(Section { pictures: strips.collect::<Result<_, _>>()?, ..minor(scenario, title, lead.to_owned(), note) })
}

fn outcome(stretch: &Stretch) -> String {
    stretch.winner.as_ref().map_or("no clear winner".to_owned(), |cell| format!("{cell} wins"))
}

fn span(stretch: &Stretch) -> String {
    match [stretch.from, stretch.to].map(show_share) {
        [from, to] if from == to => format!("at {from}"),
        [from, to] => format!("from {from} to {to}"),
    }
}

fn strip(winner: &str, weighed: &Weighed) -> Strip {
    let Weighed { stretches, share, .. } = weighed;
    let (own, others): (Vec<_>, Vec<_>) = stretches.iter().partition(|each| (each.from..=each.to).contains(share));
    let sentences = own.iter().chain(&others).map(|each| match &each.winner {
        Some(cell) => format!("{cell} wins {}.", span(each)),
        None => format!("There is no clear winner {}.", span(each)),
    });
    // Two stretches meet halfway between the shares that were tried.
    let edges: Vec<f64> = [0.0]
        .into_iter()
        .chain(stretches.windows(2).map(|pair| (pair[0].to + pair[1].from) / 2.0))
        .chain([1.0])
        .collect();
    let part = |(stretch, ends): (&Stretch, &[f64])| {
        let tone = stretch.winner.as_ref().map(|cell| if cell == winner { Tone::Good } else { Tone::Bad });
        (trimmed(100.0 * (ends[1] - ends[0]), 2), tone.map_or("", Tone::class), outcome(stretch))
    };
    Strip {
        figure: weighed.figure.short_name(),
        sentence: sentences.collect::<Vec<_>>().join(" "),
        share: show_share(*share),
        left: trimmed(100.0 * share, 2),
        parts: stretches.iter().zip(edges.windows(2)).map(part).collect(),
    }
}
