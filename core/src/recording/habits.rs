//! Who sends a family's messages, how often, how regularly and how much.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Recording, Traffic,
    families::{Family, Level},
};

const DEVICE_WORDS: [&str; 9] = ["dev", "device", "thing", "node", "client", "sensor", "meter", "gateway", "asset"];
/// Enough to judge regularity by.
const SAMPLE: usize = 200_000;

/// Devices that send alike on one family of topics.
pub(super) struct Cohort {
    /// As a manifest writes it.
    pub topic: String,
    /// Its words before the device's level.
    pub home: Vec<String>,
    /// Its last word, if that follows the device's level.
    pub subject: Option<String>,
    /// Digests of their names, in order.
    pub devices: Vec<u64>,
    /// The names are more than small numbers, so the same name elsewhere is the same device.
    pub has_serials: bool,
    pub messages: u64,
    /// Each device sent once, which shows no rate by itself.
    pub is_seen_once: bool,
    /// Messages a second of one device.
    pub rate: f64,
    pub is_regular: bool,
    pub burst: u32,
    /// The least and the most. Their mean is the recording's.
    pub sizes: [u32; 2],
    pub largest: u32,
    /// Its devices send together, as on the full minute.
    pub is_in_step: bool,
    pub qos: usize,
    pub retain: bool,
}

struct Device {
    digest: u64,
    topics: Vec<u32>,
    messages: u64,
    bytes: u64,
    qos: usize,
}

/// What a family's varying levels stand for.
struct Roles {
    /// By level: how many values it has.
    distinct: Vec<usize>,
    device: Option<usize>,
    /// Nearly every message has a value of its own there.
    per_message: Option<usize>,
}

impl Roles {
    fn of(family: &Family, names: &[&str], messages: u64) -> Self {
        let values = |level: usize| family.topics.iter().map(move |topic| names[*topic as usize].split('/').nth(level));
        let varying: Vec<usize> =
            (0..family.levels.len()).filter(|level| matches!(family.levels[*level], Level::Varying(_))).collect();
        let mut distinct = vec![1; family.levels.len()];
        varying.iter().for_each(|level| distinct[*level] = values(*level).collect::<FxHashSet<_>>().len());
        let is_fleeting = 10 * family.topics.len() as u64 >= 9 * messages;
        let per_message = varying.last().copied().filter(|_| is_fleeting && varying.len() > 1);
        let is_called_a_device = |level: usize| {
            let around = &family.levels[level.saturating_sub(1)..=level];
            around.iter().any(|(Level::Word(word) | Level::Varying(word))| {
                DEVICE_WORDS.contains(&word.to_lowercase().trim_end_matches(['s', '-', '_']))
            })
        };
        let candidates = varying.into_iter().filter(|level| Some(*level) != per_message);
        let most = candidates.clone().max_by_key(|level| (distinct[*level], std::cmp::Reverse(*level)));
        // In site/17/device/3, devices are numbered within their site.
        let device = candidates.filter(|level| is_called_a_device(*level)).max().max(most);
        Self { distinct, device, per_message }
    }

    fn topic(&self, family: &Family, topics_each: usize) -> String {
        let mut turns = Some(topics_each).filter(|count| *count > 1 && self.per_message.is_none());
        let level = |(index, level): (usize, &Level)| match *level {
            Level::Word(word) => word.to_owned(),
            Level::Varying(stem) if Some(index) == self.device => format!("{stem}{{client}}"),
            Level::Varying(stem) if Some(index) == self.per_message => format!("{stem}{{sequence}}"),
            Level::Varying(stem) if self.distinct[index] == 1 => format!("{stem}0"),
            Level::Varying(stem) if Some(index) < self.device => format!("{stem}{{client%{}}}", self.distinct[index]),
            Level::Varying(stem) => {
                turns.take().map_or(format!("{stem}0"), |count| format!("{stem}{{sequence%{count}}}"))
            }
        };
        family.levels.iter().enumerate().map(level).collect::<Vec<_>>().join("/")
    }
}

fn commonest(by_qos: [u64; 3]) -> usize {
    (0..3).max_by_key(|qos| by_qos[*qos]).unwrap_or(0)
}

fn devices(family: &Family, roles: &Roles, names: &[&str], traffic: &[Traffic]) -> Vec<Device> {
    let mut all: FxHashMap<u64, Vec<u32>> = FxHashMap::default();
    let is_of_its_name = |level: &usize| {
        matches!(family.levels[*level], Level::Varying(_)) && roles.distinct[*level] > 1 || Some(*level) == roles.device
    };
    let naming: Vec<usize> = roles.device.into_iter().flat_map(|last| 0..=last).filter(is_of_its_name).collect();
    for &topic in &family.topics {
        let levels: Vec<&str> = names[topic as usize].split('/').collect();
        let name: Vec<&str> = naming.iter().map(|level| levels[*level]).collect();
        all.entry(BuildHasherDefault::<DefaultHasher>::default().hash_one(name)).or_default().push(topic);
    }
    let device = |(digest, topics): (u64, Vec<u32>)| {
        let sum = |of: &dyn Fn(&Traffic) -> u64| topics.iter().map(|topic| of(&traffic[*topic as usize])).sum();
        let qos = commonest([0, 1, 2].map(|qos| sum(&|each| each.by_qos[qos].into())));
        Device { digest, messages: sum(&|each| each.messages), bytes: sum(&|each| each.bytes), qos, topics }
    };
    all.into_iter().map(device).collect()
}

/// Cuts `devices` where their `measure` leaps.
fn apart(
    devices: &mut [Device],
    measure: fn(&Device) -> f64,
    is_a_leap: fn(f64, f64) -> bool,
) -> impl Iterator<Item = &mut [Device]> {
    devices.sort_unstable_by(|one, other| measure(one).total_cmp(&measure(other)));
    devices.chunk_by_mut(move |one, next| !is_a_leap(measure(one), measure(next)))
}

pub(super) fn cohorts(family: &Family, names: &[&str], recording: &Recording) -> Vec<Cohort> {
    let messages = family.topics.iter().map(|topic| recording.topics[*topic as usize].messages).sum();
    let roles = Roles::of(family, names, messages);
    let mut devices = devices(family, &roles, names, &recording.topics);
    // A difference must be beyond what chance gives devices of one kind.
    let by_count = |less: f64, more: f64| more > 1.5 * less && more - less > 3.0 * more.sqrt();
    let by_size = |less: f64, more: f64| more > 2.0 * less + 16.0;
    apart(&mut devices, |each| each.qos as f64, |one, other| one != other)
        .flat_map(|some| apart(some, |each| each.messages as f64, by_count))
        .flat_map(|some| apart(some, |each| each.bytes as f64 / each.messages as f64, by_size))
        .map(|some| cohort(family, &roles, some, names, recording))
        .collect()
}

fn cohort(family: &Family, roles: &Roles, devices: &[Device], names: &[&str], recording: &Recording) -> Cohort {
    let indices = || devices.iter().flat_map(|device| &device.topics);
    let topics = || indices().map(|topic| &recording.topics[*topic as usize]);
    let (count, messages) = (topics().count() as f64, topics().map(|each| each.messages).sum::<u64>());
    let Rhythm { is_regular, burst } = Rhythm::of(indices(), recording);
    let topics_each = count / devices.len() as f64;
    // From its first message to its last, a regular topic has sent all but one burst. That needs no start or end.
    let (between, spans) =
        (messages as f64 - count * f64::from(burst), topics().map(|each| each.last - each.first).sum::<f64>());
    let rate = match is_regular && between > 0.0 && spans > 0.0 {
        true => between / spans * topics_each,
        false => messages as f64 / devices.len() as f64 / recording.counts.seconds.max(1.0),
    };
    let interval = f64::from(burst) * topics_each / rate;
    let mean = topics().map(|each| each.bytes).sum::<u64>() as f64 / messages as f64;
    let [least, most] =
        topics().fold([u32::MAX, 0], |[least, most], each| [least.min(each.sizes[0]), most.max(each.sizes[1])]);
    let spread =
        Some((mean - f64::from(least).max(16.0)).min(f64::from(most) - mean)).filter(|spread| *spread > 0.05 * mean);
    let words = |levels: &[Level]| {
        let word = |(Level::Word(word) | Level::Varying(word)): &Level| {
            Some((*word).to_owned()).filter(|word| !word.is_empty())
        };
        levels.iter().filter_map(word).collect::<Vec<_>>()
    };
    let (home, rest) = family.levels.split_at(roles.device.map_or(family.levels.len(), |level| level + 1));
    let is_a_serial = |topic: &u32| {
        let name = roles.device.and_then(|level| names[*topic as usize].split('/').nth(level));
        name.is_some_and(|name| name.len() > 5 || name.parse::<u32>().is_err())
    };
    let mut digests: Vec<u64> = devices.iter().map(|device| device.digest).collect();
    digests.sort_unstable();
    Cohort {
        topic: roles.topic(family, topics_each.round() as usize),
        home: words(home),
        subject: words(rest).pop(),
        devices: digests,
        has_serials: indices().all(is_a_serial),
        messages,
        is_seen_once: 10 * messages < 12 * devices.len() as u64,
        rate,
        is_regular,
        burst,
        sizes: [-1.0, 1.0].map(|side| (mean + side * spread.unwrap_or(0.0)).round() as u32),
        largest: most,
        is_in_step: is_regular
            && devices.len() >= 10
            && (recording.counts.is_precise || interval > 5.0)
            && are_in_step(topics().map(|each| each.first / interval)),
        qos: devices[0].qos,
        retain: roles.per_message.is_none() && 2.0 * topics().filter(|each| each.is_retained).count() as f64 >= count,
    }
}

/// Whether moments, counted in intervals, lie near one point of the interval.
fn are_in_step(moments: impl Iterator<Item = f64>) -> bool {
    let on_a_circle = moments.map(|moment| (moment * std::f64::consts::TAU).sin_cos());
    let (count, y, x) = on_a_circle.fold((0.0, 0.0, 0.0), |(count, y, x), (sin, cos)| (count + 1.0, y + sin, x + cos));
    f64::hypot(x, y) > 0.9 * count
}

struct Rhythm {
    is_regular: bool,
    burst: u32,
}

impl Rhythm {
    fn of<'a>(topics: impl Iterator<Item = &'a u32>, recording: &Recording) -> Self {
        let (mut gaps, mut sampled) = (Vec::new(), 0);
        for topic in topics {
            let rest = &recording.gaps[recording.gaps.partition_point(|(each, _)| each < topic)..];
            gaps.extend(rest.iter().take_while(|(each, _)| each == topic).map(|(_, gap)| f64::from(*gap)));
            sampled += 1;
            if gaps.len() >= SAMPLE {
                break;
            }
        }
        gaps.sort_unstable_by(f64::total_cmp);
        let pause = pause_of(&gaps);
        let close = gaps.partition_point(|gap| *gap < pause / 20.0);
        // Chance alone puts a tenth of the messages that close. Whole seconds put all of a second's together.
        let has_bursts = 5 * close >= 2 * gaps.len() && close > 0 && recording.counts.is_precise;
        let pauses = &gaps[if has_bursts { close } else { 0 }..];
        let quartile = |which: usize| pauses.get(pauses.len() * which / 4).copied().unwrap_or(0.0);
        Self {
            is_regular: pauses.len() >= 2 && quartile(3) - quartile(1) < 0.4 * quartile(2),
            burst: ((gaps.len() + sampled) as f64 / (pauses.len() + sampled) as f64).round() as u32,
        }
    }
}

/// Half of the time passes in gaps this long or longer, so it is the pause between bursts. `gaps` are in order.
fn pause_of(gaps: &[f64]) -> f64 {
    let mut left = gaps.iter().sum::<f64>() / 2.0;
    for gap in gaps.iter().rev() {
        left -= gap;
        if left <= 0.0 {
            return *gap;
        }
    }
    0.0
}
