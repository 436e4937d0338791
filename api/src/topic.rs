//! Topics and filters, and whom they connect.

pub use crate::topic_text::{
    AMQP_SPECIALS, JMS_SPECIALS, bytes_on_the_wire, dotted, is_forbidden, matches, probe_for, undotted,
};
use crate::{
    client_set::Term,
    limits,
    pair_set::{PairSet, Tie},
    raw::ParseError,
    template::{Number, Part, Place, Scope, Template},
};

/// What a client publishes to.
#[derive(Debug, Clone, PartialEq)]
pub struct Topic(Path);

/// What a client subscribes to: a topic that may hold `+` and `#`.
#[derive(Debug, Clone, PartialEq)]
pub struct Filter {
    path: Path,
    /// The platform gives each connection its own topic of this name.
    is_per_connection: bool,
}

#[derive(Debug, Clone, PartialEq)]
struct Path {
    template: Template,
    /// Each level's text is cut where digits begin and end. A number never touches a digit, so it is one whole such run.
    levels: Vec<Vec<Part>>,
    sketch: Sketch,
    /// A topic's turns, or a filter's times.
    copies: u32,
}

/// One byte of hash for each of the first levels. A plan sets every filter against every topic, and most pairs
/// differ in some plain text, which this shows in one step.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Sketch {
    hashes: u128,
    /// Has every bit of a level's byte set if that level is plain text.
    plain: u128,
}

impl Sketch {
    fn of(levels: &[Vec<Part>]) -> Self {
        let (mut hashes, mut plain) = ([0; 16], [0; 16]);
        for (index, level) in levels.iter().enumerate().take(hashes.len()) {
            if let Some(hash) = hash_of_plain(level) {
                (hashes[index], plain[index]) = (hash, u8::MAX);
            }
        }
        Self { hashes: u128::from_ne_bytes(hashes), plain: u128::from_ne_bytes(plain) }
    }

    /// If so, the two never match. If not, they may.
    fn rules_out(self, other: Self) -> bool {
        (self.hashes ^ other.hashes) & self.plain & other.plain != 0
    }
}

/// `None` for a level with a wildcard or a placeholder.
fn hash_of_plain(level: &[Part]) -> Option<u8> {
    if is_wildcard(level, "+") || is_wildcard(level, "#") {
        return None;
    }
    let mut hash = 0u8;
    for part in level {
        let Part::Text(text) = part else { return None };
        hash = text.bytes().fold(hash, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte));
    }
    Some(hash)
}

impl Path {
    fn parse(text: &str, scope: &Scope, place: Place) -> Result<Self, ParseError> {
        let refuse = |why: &str| Err(ParseError(format!("{text:?} {why}")));
        if text.is_empty() {
            return refuse("is empty; write a topic such as ward/{client}/vitals");
        }
        let template = Template::parse(text, scope, place)?;
        let longest = bytes_on_the_wire(&String::from_utf8_lossy(&template.longest(|_, _| ())));
        if longest > limits::TOPIC_BYTES {
            let most = limits::TOPIC_BYTES;
            return Err(ParseError(format!(
                "takes up to {longest} bytes on the wire, and some protocols allow {most}; shorten it"
            )));
        }
        if text.chars().any(is_forbidden) {
            return refuse("holds a control character, which brokers refuse; remove it");
        }
        if ["$share/", "$queue/"].iter().any(|prefix| text.starts_with(prefix)) {
            return refuse("starts with a name that brokers keep for themselves; to share a load, use sharedGroup");
        }
        let levels = levels(&template.parts);
        let is_number = |part: &Part| matches!(part, Part::Number(_));
        let is_digits = |part: &Part| {
            is_number(part)
                || matches!(part, Part::Nth(_))
                || matches!(part, Part::Text(text) if text.starts_with(|c: char| c.is_ascii_digit()))
        };
        if levels.iter().any(|level| level.windows(2).any(|pair| pair.iter().all(is_digits))) {
            return refuse("has a digit right beside {client}, which blurs the number; put a - between them");
        }
        let numbers = || template.parts.iter().filter(|part| is_number(part));
        if numbers().count() > limits::NUMBERS_IN_A_TOPIC && !numbers().all(is_plain_client) {
            return refuse(&format!("has over {} numbers with arithmetic; simplify it", limits::NUMBERS_IN_A_TOPIC));
        }
        if scope.times.is_some() && template.parts.iter().filter(|part| matches!(part, Part::Nth(_))).count() != 1 {
            return refuse("must hold {n} once, so that its filters differ; add it, or remove times");
        }
        if scope.turns.is_some() && template.columns().next().is_some() {
            return refuse("takes turns by number, so it cannot hold a column; use {client}");
        }
        Ok(Self { template, sketch: Sketch::of(&levels), levels, copies: scope.turns.or(scope.times).unwrap_or(1) })
    }

    fn is_known(&self) -> bool {
        !self.levels.iter().any(|level| is_opaque(level))
    }

    fn table(&self) -> Option<&crate::devices::Devices> {
        self.template.devices.as_ref()
    }
}

fn is_plain_client(part: &Part) -> bool {
    *part == Part::Number(Number { term: Term { offset: 0, divisor: 1, modulus: 0 }, width: 1 })
}

fn levels(parts: &[Part]) -> Vec<Vec<Part>> {
    let (mut levels, mut level) = (Vec::new(), Vec::new());
    for part in parts {
        let Part::Text(text) = part else {
            level.push(part.clone());
            continue;
        };
        for (index, text) in text.split('/').enumerate() {
            if index > 0 {
                levels.push(std::mem::take(&mut level));
            }
            let runs = text.as_bytes().chunk_by(|one, other| one.is_ascii_digit() == other.is_ascii_digit());
            level.extend(runs.map(|run| Part::Text(String::from_utf8_lossy(run).into_owned())));
        }
    }
    levels.push(level);
    levels
}

fn is_wildcard(level: &[Part], wildcard: &str) -> bool {
    matches!(level, [Part::Text(text)] if text == wildcard)
}

/// Its text is not known when the run is planned.
fn is_opaque(level: &[Part]) -> bool {
    level.iter().any(|part| !matches!(part, Part::Text(_) | Part::Number(_) | Part::Nth(_)))
}

impl Topic {
    pub fn parse(text: &str) -> Result<Self, ParseError> {
        Self::parse_in(text, &Scope::default(), Place::Fixed)
    }

    pub(crate) fn parse_in(text: &str, scope: &Scope, place: Place) -> Result<Self, ParseError> {
        if text.contains(['+', '#']) {
            return Err(ParseError(format!("{text:?} holds a wildcard; only subscriptions may use + and #")));
        }
        Path::parse(text, scope, place).map(Self)
    }

    pub fn template(&self) -> &Template {
        &self.0.template
    }

    pub fn as_str(&self) -> &str {
        self.template().as_str()
    }

    pub fn for_client(&self, client: u32) -> String {
        self.template().for_client(client)
    }

    /// Internal: to how many topics a client sends in turn. Each is a stream, and `for_client` takes `client * turns + turn`.
    #[doc(hidden)]
    pub fn turns(&self) -> u32 {
        self.0.copies
    }

    /// Whether the plan knows the text of every level.
    pub(crate) fn is_known(&self) -> bool {
        self.0.is_known()
    }

    pub(crate) fn depth(&self) -> usize {
        self.0.levels.len()
    }

    /// The deepest level of its cause's topic that it uses, counted from 0.
    pub fn deepest_cause(&self) -> Option<usize> {
        self.template()
            .parts
            .iter()
            .filter_map(|part| if let Part::Cause(level) = part { Some(*level) } else { None })
            .max()
    }
}

impl Filter {
    pub fn parse(text: &str) -> Result<Self, ParseError> {
        Self::parse_in(text, &Scope::default())
    }

    pub(crate) fn parse_in(text: &str, scope: &Scope) -> Result<Self, ParseError> {
        let mut levels = text.split('/').peekable();
        while let Some(level) = levels.next() {
            if level.contains(['+', '#']) && level.len() > 1 {
                return Err(ParseError(format!("in {text:?}, a wildcard must be a whole level, as in ward/+/vitals")));
            }
            if level == "#" && levels.peek().is_some() {
                return Err(ParseError(format!("in {text:?}, # must be the last level; use + for one level")));
            }
        }
        Ok(Self { path: Path::parse(text, scope, Place::Fixed)?, is_per_connection: false })
    }

    pub(crate) fn per_connection(self) -> Self {
        Self { is_per_connection: true, ..self }
    }

    pub fn template(&self) -> &Template {
        &self.path.template
    }

    pub fn as_str(&self) -> &str {
        self.template().as_str()
    }

    pub fn for_client(&self, client: u32) -> String {
        self.template().for_client(client)
    }

    /// Internal: how many filters it stands for.
    #[doc(hidden)]
    pub fn times(&self) -> u32 {
        self.path.copies
    }

    /// Internal: one of those.
    #[doc(hidden)]
    pub fn nth_for_client(&self, client: u32, nth: u32) -> String {
        self.template().nth_for_client(client, nth)
    }

    pub fn differs_by_client(&self) -> bool {
        self.is_per_connection || self.template().differs_by_client()
    }

    /// A topic that this client's filter matches, for proving the subscription.
    pub fn probe_topic(&self, client: u32) -> String {
        probe_for(&self.for_client(client))
    }

    /// Which publishers of `topic` reach which holders of this filter, or `None` if none ever does.
    pub fn reach(&self, topic: &Topic) -> Option<PairSet> {
        if self.is_far_from(topic) { None } else { self.meet_levels(topic).ok().flatten() }
    }

    /// The same, or the index of a level whose text would have to be known to tell.
    pub(crate) fn meet(&self, topic: &Topic) -> Result<Option<PairSet>, usize> {
        if self.is_far_from(topic) { Ok(None) } else { self.meet_levels(topic) }
    }

    /// A quick test that finds most of the topics that it does not match.
    pub(crate) fn is_far_from(&self, Topic(topic): &Topic) -> bool {
        self.path.sketch.rules_out(topic.sketch)
    }

    /// Whether the plan knows the text of every level.
    pub(crate) fn is_known(&self) -> bool {
        self.path.is_known()
    }

    fn meet_levels(&self, Topic(topic): &Topic) -> Result<Option<PairSet>, usize> {
        let (offered, wanted) = (&topic.levels, &self.path.levels);
        let takes_rest = wanted.last().is_some_and(|last| is_wildcard(last, "#"));
        let is_hidden = topic.template.as_str().starts_with('$') && self.as_str().starts_with(['+', '#']);
        if is_hidden || if takes_rest { offered.len() + 1 < wanted.len() } else { offered.len() != wanted.len() } {
            return Ok(None);
        }
        let mut reach = Some(if self.is_per_connection { PairSet::NAMESAKES } else { PairSet::EVERYONE });
        let mut unknown = None;
        for (index, (offered, wanted)) in offered.iter().zip(wanted).enumerate() {
            let pairs = match () {
                () if is_wildcard(wanted, "+") || is_wildcard(wanted, "#") => continue,
                () if offered == wanted && offered.iter().all(|part| matches!(part, Part::Text(_))) => continue,
                () if !is_opaque(offered) && !is_opaque(wanted) => level_reach(offered, wanted, self.times()),
                () if offered == wanted && topic.table() == self.path.table() => Some(PairSet::NAMESAKES),
                () => {
                    unknown.get_or_insert(index);
                    continue;
                }
            };
            reach = reach.zip(pairs).and_then(|(reach, pairs)| reach.and(pairs));
        }
        unknown.filter(|_| reach.is_some()).map_or(Ok(reach), Err)
    }

    /// The levels that pair each client with the publisher of the same row. Empty unless a column is among them.
    ///
    /// That holds only if no two rows give the same text there.
    pub fn levels_that_pair_rows(&self, Topic(topic): &Topic) -> Vec<usize> {
        let pairs = self.path.levels.iter().zip(&topic.levels).enumerate();
        let alike: Vec<usize> =
            pairs.filter(|(_, (wanted, offered))| wanted == offered).map(|(index, _)| index).collect();
        let has_column = alike.iter().any(|index| is_opaque(&self.path.levels[*index]));
        if has_column && !self.is_per_connection { alike } else { Vec::new() }
    }
}

fn level_reach(offered: &[Part], wanted: &[Part], times: u32) -> Option<PairSet> {
    // The value of digits, if the number would be written just so.
    let constant = |text: &str, width: usize| {
        text.parse().ok().filter(|value: &u32| format!("{value:0width$}") == text).map(Term::constant)
    };
    // Below this, two widths pad a number differently.
    let least =
        |one: usize, other: usize| if one == other { Some(0) } else { 10u32.checked_pow(one.max(other) as u32 - 1) };
    let mut reach = Some(PairSet::EVERYONE).filter(|_| offered.len() == wanted.len())?;
    for pair in offered.iter().zip(wanted) {
        let (publisher, subscriber, least) = match pair {
            (Part::Number(one), Part::Number(other)) => (one.term, other.term, least(one.width, other.width)?),
            (Part::Number(number), Part::Text(text)) => (number.term, constant(text, number.width)?, 0),
            (Part::Text(text), Part::Number(number)) => (constant(text, number.width)?, number.term, 0),
            (Part::Number(number), Part::Nth(width)) => {
                reach = reach.and(PairSet::bounded(number.term, least(number.width, *width)?..times))?;
                continue;
            }
            (Part::Text(text), Part::Nth(width)) if constant(text, *width)?.offset < times => continue,
            (one, other) if one == other => continue,
            _ => return None,
        };
        reach = reach.and(PairSet::tied(Tie { publisher, subscriber, least })?)?;
    }
    Some(reach)
}
