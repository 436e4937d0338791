//! Sorts topics into families that differ only in names and numbers. Where a level may be a name, it is taken for one.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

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
        families.extend((1..depth).fold(of_depth, join_namesakes));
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

fn stem(value: &str) -> Option<&str> {
    value.find(|c: char| c.is_ascii_digit()).map(|digit| &value[..digit])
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
        let digits = value.bytes().filter(u8::is_ascii_digit).count();
        match stem(value) {
            Some(stem) if self.is_shared(stem) => Level::Varying(stem),
            // Such as v1, co2 or spBv1.0.
            Some(stem)
                if !stem.is_empty()
                    && digits <= 2
                    && value.len() <= 7
                    && value.len() - stem.len() <= 3
                    && !value.contains(['-', '_'])
                    && self.stems[stem] == 1
                    && self.with_digits <= 3 =>
            {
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

/// Topics without any number that differ only at `level`, as `home/kitchen/state` and `home/garage/state` do, name devices there.
fn join_namesakes(families: Vec<Family<'_>>, level: usize) -> Vec<Family<'_>> {
    let is_plain = |family: &Family| family.levels.iter().all(|each| matches!(each, Level::Word(_)));
    let mut alike: BTreeMap<Vec<Level>, Vec<Family>> = BTreeMap::new();
    let mut joined = Vec::new();
    for family in families {
        let mut levels = family.levels.clone();
        levels[level] = Level::Varying("");
        if is_plain(&family) || levels == family.levels {
            alike.entry(levels).or_default().push(family)
        } else {
            joined.push(family)
        }
    }
    for (levels, mut members) in alike {
        joined.extend(match members.len() {
            1 => members.pop(),
            _ => Some(Family { levels, topics: members.into_iter().flat_map(|each| each.topics).collect() }),
        });
    }
    joined
}
