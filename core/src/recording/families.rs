//! Sorts topics into families that differ only in names and numbers. Where a level may be a name, it is taken for one.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Traffic;

const MOST_LEVELS: usize = 16;
/// More plain words than this at one place are names.
const MOST_WORDS: usize = 24;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Level<'a> {
    Word(&'a str),
    /// With the letters that all its values open with, as `pump-` in `pump-17`.
    Varying(&'a str),
}

pub(super) struct Family<'a> {
    pub levels: Vec<Level<'a>>,
    /// By their indices.
    pub topics: Vec<u32>,
}

/// A topic, and its levels that are still to be looked at.
type Rest<'a> = (u32, &'a str);

pub(super) fn of<'a>(names: &[&'a str], traffic: &[Traffic]) -> Vec<Family<'a>> {
    let mut by_depth: BTreeMap<usize, Vec<Rest>> = BTreeMap::new();
    for (index, name) in (0..).zip(names).filter(|(index, _)| traffic[*index as usize].messages > 0) {
        by_depth.entry(name.split('/').count()).or_default().push((index, name));
    }
    let mut families = Vec::new();
    for (depth, topics) in by_depth.into_iter().filter(|(depth, _)| *depth <= MOST_LEVELS) {
        let mut of_depth = Vec::new();
        split(Vec::new(), depth, topics, traffic, &mut of_depth);
        for may_differ_later in [false, true] {
            of_depth =
                (1..depth).fold(of_depth, |families, level| join_namesakes(families, names, level, may_differ_later));
        }
        families.extend(of_depth);
    }
    families
}

fn first_level(rest: &str) -> (&str, &str) {
    rest.split_once('/').unwrap_or((rest, ""))
}

fn split<'a>(
    levels: Vec<Level<'a>>,
    depth: usize,
    topics: Vec<Rest<'a>>,
    traffic: &[Traffic],
    found: &mut Vec<Family<'a>>,
) {
    if levels.len() == depth {
        return found.push(Family { levels, topics: topics.into_iter().map(|(index, _)| index).collect() });
    }
    let mut values: FxHashMap<&str, Weight> = FxHashMap::default();
    for (index, rest) in &topics {
        let weight = values.entry(first_level(rest).0).or_default();
        (weight.topics, weight.messages) = (weight.topics + 1, weight.messages + traffic[*index as usize].messages);
    }
    let (place, mut branches) = (Place::of(&values), BTreeMap::<Level, Vec<Rest>>::new());
    for (index, rest) in topics {
        let (value, rest) = first_level(rest);
        branches.entry(place.level(value, values[value])).or_default().push((index, rest));
    }
    drop(values);
    for (level, topics) in branches {
        split([&levels[..], &[level]].concat(), depth, topics, traffic, found);
    }
}

#[derive(Clone, Copy, Default)]
struct Weight {
    topics: u64,
    messages: u64,
}

/// What the values at one level have in common, below the same levels.
struct Place<'a> {
    /// How many values with digits open with these letters.
    stems: FxHashMap<&'a str, usize>,
    with_digits: usize,
    /// The length of those without a stem of their own, if all have the same.
    serial_length: Option<usize>,
    /// Of the typical word, where there are too many for a vocabulary.
    crowd: Option<Weight>,
}

/// What comes before a value's number, which may be hexadecimal after a hyphen or an underscore.
fn stem(value: &str) -> Option<&str> {
    let letters = &value[..value.find(|c: char| c.is_ascii_digit())?];
    Some(
        Some(letters.trim_end_matches(|c: char| c.is_ascii_hexdigit()))
            .filter(|rest| rest.ends_with(['-', '_']))
            .unwrap_or(letters),
    )
}

/// Such as v1, co2, spBv1.0 or zigbee2mqtt.
fn is_a_word_with_a_number(value: &str, stem: &str) -> bool {
    let digits = value.bytes().filter(u8::is_ascii_digit).count();
    let is_short = !stem.is_empty() && digits <= 2 && value.len() <= 7 && value.len() - stem.len() <= 3;
    let joins_words =
        digits == 1 && value.split('2').all(|word| word.len() > 2 && word.bytes().all(|c| c.is_ascii_lowercase()));
    (is_short || joins_words) && !value.contains(['-', '_'])
}

impl<'a> Place<'a> {
    fn of(values: &FxHashMap<&'a str, Weight>) -> Self {
        let mut stems: FxHashMap<&str, usize> = FxHashMap::default();
        values.keys().filter_map(|value| stem(value)).for_each(|stem| *stems.entry(stem).or_default() += 1);
        let words = || values.iter().filter(|(value, _)| stem(value).is_none()).map(|(_, weight)| weight);
        let median = |of: fn(&Weight) -> u64| {
            let mut all: Vec<u64> = words().map(of).collect();
            all.sort_unstable();
            all[all.len() / 2]
        };
        let crowd = (words().count() > MOST_WORDS)
            .then(|| Weight { topics: median(|each| each.topics), messages: median(|each| each.messages) });
        let mut place = Self { with_digits: stems.values().sum(), stems, serial_length: None, crowd };
        let serials = values.keys().filter(|value| stem(value).is_some_and(|stem| !place.is_shared(stem)));
        let lengths: Vec<usize> = serials.map(|value| value.len()).collect();
        place.serial_length =
            lengths.first().copied().filter(|first| *first >= 6 && lengths.iter().all(|each| each == first));
        place
    }

    /// Whether so many values open with it that it is no part of a name.
    fn is_shared(&self, stem: &str) -> bool {
        let is_hexadecimal = stem.chars().all(|c| c.is_ascii_hexdigit() || c == ':');
        let is_long_enough = stem.len() > 2 || stem.ends_with(['-', '_']);
        let count = self.stems[stem];
        !is_hexadecimal
            && (is_long_enough && count >= 2 && count * 20 >= self.with_digits
                || count == self.with_digits && count > 2)
    }

    fn level(&self, value: &'a str, weight: Weight) -> Level<'a> {
        match stem(value) {
            Some(stem) if self.is_shared(stem) => Level::Varying(stem),
            Some(stem) if is_a_word_with_a_number(value, stem) && self.stems[stem] == 1 && self.with_digits <= 3 => {
                Level::Word(value)
            }
            // Those few beside a crowd of serials open with a letter by chance.
            Some(_) => Level::Varying(""),
            None if Some(value.len()) == self.serial_length
                && !value.contains(|c: char| c.is_lowercase() && c > 'f') =>
            {
                Level::Varying("")
            }
            None => match self.crowd {
                Some(usual) if weight.topics <= 4 * usual.topics && (usual.messages > 2 || weight.messages <= 20) => {
                    Level::Varying("")
                }
                _ => Level::Word(value),
            },
        }
    }
}

/// Lone topics with other words at `level`, as `home/kitchen/state` and `home/garage/state` have, name devices there.
fn join_namesakes<'a>(
    families: Vec<Family<'a>>,
    names: &[&str],
    level: usize,
    may_differ_later: bool,
) -> Vec<Family<'a>> {
    let mut alike: BTreeMap<Vec<Level>, Vec<Family>> = BTreeMap::new();
    let mut joined = Vec::new();
    for family in families {
        let is_lone =
            family.topics.len() == 1 && family.levels[..=level].iter().all(|each| matches!(each, Level::Word(_)));
        let mut levels = family.levels[..if may_differ_later { level + 1 } else { family.levels.len() }].to_vec();
        levels[level] = Level::Varying("");
        if is_lone || levels == family.levels && !may_differ_later {
            alike.entry(levels).or_default().push(family)
        } else {
            joined.push(family)
        }
    }
    for members in alike.into_values() {
        let values = |place: usize| {
            members
                .iter()
                .map(|each| names[each.topics[0] as usize].split('/').nth(place))
                .collect::<FxHashSet<_>>()
                .len()
        };
        let first = &members[0].levels;
        // In up/SN-17 and down/SN-17, the serial is the name.
        let is_one_device =
            (level + 1..first.len()).any(|place| matches!(first[place], Level::Varying(_)) && values(place) == 1);
        if members.len() == 1 || is_one_device || may_differ_later && values(level) < members.len() {
            joined.extend(members);
            continue;
        }
        let common = |(place, own): (usize, &Level<'a>)| match members.iter().all(|each| each.levels[place] == *own) {
            true => *own,
            false => Level::Varying(""),
        };
        let levels = first.iter().enumerate().map(common).collect();
        joined.push(Family { levels, topics: members.into_iter().flat_map(|each| each.topics).collect() });
    }
    joined
}
