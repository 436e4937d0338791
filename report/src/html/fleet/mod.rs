//! A picture of the fleet: publishers and their links, the flows through the broker, and subscribers behind theirs.

mod cards;

use std::collections::BTreeSet;

use askama::Template;
use cards::Card;
use fleetmark_api::{validate, workload::Broker};
use fleetmark_core::result::RunResult;

use super::{Section, Tone, section};
use crate::{ReportError, wording::counted};

const MOST_CARDS: usize = 8;
const WIDTH: usize = 1170;
const ROW: usize = 78;
/// Above the first row, for the headings.
const TOP: usize = 34;
/// Each column's left edge and width. Those of subscribers mirror those of publishers.
const GROUP: [usize; 2] = [1, 150];
const LINK: [usize; 2] = [171, 170];
const FLOW: [usize; 2] = [415, 340];
/// Of the text, at its usual widest.
const CHARACTER: usize = 7;
const BOLD_CHARACTER: usize = 9;
const MARGIN: usize = 5;

#[derive(Template, Default)]
#[template(path = "fleet.html")]
struct Picture {
    height: usize,
    broker: Text,
    plates: Vec<Plate>,
    wires: Vec<Wire>,
    /// For a screen that is too narrow for the picture: each flow's class and lines.
    list: Vec<(&'static str, [String; 3])>,
}

/// A box with a name and two lines of text.
struct Plate {
    class: String,
    left: usize,
    middle: usize,
    width: usize,
    lines: [Text; 3],
}

#[derive(Default)]
struct Text {
    whole: String,
    /// What fits.
    shown: String,
    /// It is narrowed to fit, since a figure must not be cut.
    is_squeezed: bool,
}

struct Wire {
    from: [usize; 2],
    to: [usize; 2],
    has_head: bool,
}

impl Text {
    /// A long one loses its middle, since names often differ only at one end.
    fn name(whole: &str, width: usize) -> Self {
        let (half, characters) = ((width - 2 * MARGIN) / BOLD_CHARACTER / 2, Vec::from_iter(whole.chars()));
        let shown = match characters.len() {
            count if count <= 2 * half + 1 => whole.to_owned(),
            count => characters[..half].iter().chain(&['…']).chain(&characters[count - half..]).collect(),
        };
        Self { whole: whole.to_owned(), shown, is_squeezed: false }
    }

    fn figures(whole: String, width: usize) -> Self {
        Self { is_squeezed: whole.chars().count() * CHARACTER > width, shown: whole.clone(), whole }
    }
}

impl Plate {
    fn new(class: &str, [left, width]: [usize; 2], middle: usize, name: &str, figures: [String; 2]) -> Self {
        let [one, other] = figures.map(|text| Text::figures(text, width));
        Self { class: class.to_owned(), left, middle, width, lines: [Text::name(name, width), one, other] }
    }
}

/// The middle of one of `count` rows, which are centred among `rows`.
fn middle(index: usize, count: usize, rows: usize) -> usize {
    TOP + (2 * index + 1 + rows - count) * ROW / 2
}

impl Picture {
    /// `side` is 0 for the publishers, and 1 for the subscribers.
    fn add_side(&mut self, run: &RunResult, cards: &[Card], side: usize) {
        let mut names = Vec::new();
        for name in cards.iter().filter_map(|card| card.ends[side]) {
            names.extend(Some(name).filter(|name| !names.contains(name)));
        }
        let column = |[left, width]: [usize; 2]| [if side == 0 { left } else { WIDTH - left - width }, width];
        // Given from the outside in, as for a publisher.
        let wire = |outer: [usize; 2], inner: [usize; 2], heads: [bool; 2]| {
            let [from, to] = if side == 0 { [outer, inner] } else { [inner, outer].map(|[x, y]| [WIDTH - x, y]) };
            Wire { from, to, has_head: heads[side] }
        };
        for (index, name) in names.iter().enumerate() {
            let Some(group) = run.spec.groups.iter().find(|group| group.name == *name) else { continue };
            let (y, link_end) = (middle(index, names.len(), cards.len()), LINK[0] + LINK[1]);
            self.plates.push(Plate::new("group", column(GROUP), y, name, cards::group_lines(run, group)));
            self.wires.push(wire([GROUP[0] + GROUP[1], y], [link_end, y], [false, true]));
            if let Some(link) = &group.link {
                self.plates.push(Plate::new("link", column(LINK), y, link, cards::link_lines(run, link, side == 0)));
            }
            for row in (0..cards.len()).filter(|row| cards[*row].ends[side] == Some(name)) {
                let end = [FLOW[0], middle(row, cards.len(), cards.len())];
                self.wires.push(wire([link_end, y], end, [true, false]));
            }
        }
    }
}

fn broker_name(run: &RunResult) -> String {
    match (validate(&run.spec).map(|workload| workload.broker), &run.environment.broker) {
        (Ok(Broker::None), _) => "No broker: peer to peer".to_owned(),
        (_, Some(software)) => format!("Broker: {software}"),
        (Ok(Broker::External(_)), None) => "An outside broker".to_owned(),
        _ => "Broker".to_owned(),
    }
}

pub(super) fn fleet(run: &RunResult) -> Result<Section, ReportError> {
    let mut cards = cards::all(run);
    cards.truncate(MOST_CARDS);
    // So that wires seldom cross.
    let place = |name: Option<&str>| run.spec.groups.iter().position(|group| Some(group.name.as_str()) == name);
    cards.sort_by_key(|card| card.ends.map(|end| place(end).unwrap_or(usize::MAX)));

    let broker = Text::name(&broker_name(run), FLOW[1] + 4 * MARGIN);
    let mut picture = Picture { height: TOP + ROW * cards.len() + 8, broker, ..Picture::default() };
    (0..2).for_each(|side| picture.add_side(run, &cards, side));
    for (row, card) in cards.iter().enumerate() {
        let (class, y) = (format!("flow {}", card.tone.map_or("", Tone::class)), middle(row, cards.len(), cards.len()));
        picture.plates.push(Plate::new(&class, FLOW, y, &card.name, [card.figures.clone(), card.fate.clone()]));
        picture
            .list
            .push((card.tone.map_or("", Tone::class), [&card.name, &card.figures, &card.fate].map(String::clone)));
    }
    let note = "Each flow's latency and loss are from end to end, and its rate is what its publishers offered, as a mean over the window. Links are as asked for, one way.";
    Ok(Section { pictures: vec![picture.render()?], lead: left_out(run, &cards), ..section("The fleet", note) })
}

fn left_out(run: &RunResult, cards: &[Card]) -> String {
    let drawn: BTreeSet<&str> = cards.iter().flat_map(|card| card.ends).flatten().collect();
    let flows = run.flows.len().saturating_sub(MOST_CARDS);
    let parts = [(flows, "flow"), (run.spec.groups.len().saturating_sub(drawn.len()), "group")];
    let parts: Vec<_> =
        parts.iter().filter(|(count, _)| *count > 0).map(|(count, noun)| counted(*count, noun)).collect();
    match parts.join(" and ") {
        none if none.is_empty() => none,
        some => format!(
            "The picture leaves out {some}. It keeps the flows with the most loss, and then the longest p99. The details below have more."
        ),
    }
}
