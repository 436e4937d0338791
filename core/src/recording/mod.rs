//! Turns a recording of MQTT traffic into a run that behaves like it.
//!
//! Lines are counted by topic. Topics are sorted into families by their shape, a family's devices into cohorts by their
//! habits, and cohorts of the same devices into groups.

mod families;
mod groups;
mod habits;
mod line;
mod manifest;

use line::{Clock, Message};
use rustc_hash::FxHashMap;

/// Lines on further topics are left unexplained.
pub const MOST_TOPICS: usize = 1_000_000;
const MOST_TOPIC_BYTES: usize = 96 << 20;
/// Of a line, only so much is looked at. The payload comes last, and is not needed.
const LINE_BYTES: usize = 4096;
/// Regularity and bursts are judged by the first gaps.
const GAPS_PER_TOPIC: u64 = 2048;
const MOST_GAPS: usize = 4 << 20;
/// A broker sends what it has retained within this time of subscribing.
const STORED_WITHIN: f64 = 5.0;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum RecordingError {
    #[error(
        "none of its {0} lines is a device's message with a time, a topic and a length; record with mosquitto_sub -q 2 -t '#' -F '%j'"
    )]
    NoMessages(u64),
    #[error("nothing repeats in its {0} messages, so they show no rate; record for several times the longest interval")]
    NothingRepeats(u64),
}

/// What came on one topic. Times are seconds since the first line.
#[derive(Debug, Clone, Copy, Default)]
struct Traffic {
    messages: u64,
    first: f64,
    last: f64,
    bytes: u64,
    sizes: [u32; 2],
    by_qos: [u32; 3],
    is_retained: bool,
}

#[derive(Default)]
pub struct Recording {
    line: Vec<u8>,
    clock: Clock,
    names: FxHashMap<Box<str>, u32>,
    name_bytes: usize,
    topics: Vec<Traffic>,
    /// Between two messages of a topic, with its index.
    gaps: Vec<(u32, f32)>,
    counts: Counts,
}

#[derive(Debug, Clone, Copy, Default)]
struct Counts {
    messages: u64,
    /// What the broker had retained before the recording began.
    stored: u64,
    foreign_lines: u64,
    /// Under `$SYS`.
    of_the_broker: u64,
    seconds: f64,
    /// Some time has a fraction of a second.
    is_precise: bool,
}

impl Recording {
    /// The next bytes, which may end anywhere.
    pub fn feed(&mut self, bytes: &[u8]) {
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', bytes) {
            self.keep(&bytes[start..end]);
            self.end_line();
            start = end + 1;
        }
        self.keep(&bytes[start..]);
    }

    fn keep(&mut self, part: &[u8]) {
        self.line.extend_from_slice(&part[..part.len().min(LINE_BYTES - self.line.len())]);
    }

    fn end_line(&mut self) {
        let mut line = std::mem::take(&mut self.line);
        // PowerShell writes UTF-16, whose other bytes are zeros for all that is read here.
        if line.get(..6).is_some_and(|opening| opening.contains(&0)) {
            line.retain(|byte| *byte != 0);
        }
        let is_blank = line.trim_ascii().is_empty();
        match Message::of(&mut line, &mut self.clock) {
            Some(message) => self.count(&message),
            None => self.counts.foreign_lines += u64::from(!is_blank),
        }
        line.clear();
        self.line = line;
    }

    fn count(&mut self, message: &Message) {
        if message.topic.starts_with("$SYS/") {
            return self.counts.of_the_broker += 1;
        }
        let (now, known) = (message.seconds, self.names.get(&*message.topic).copied());
        self.counts.seconds = self.counts.seconds.max(now);
        self.counts.is_precise |= now.fract() != 0.0;
        let is_stored = message.retain && known.is_none() && now < STORED_WITHIN;
        *if is_stored { &mut self.counts.stored } else { &mut self.counts.messages } += 1;
        let Some(index) = known.or_else(|| self.add_topic(&message.topic)) else { return };
        let topic = &mut self.topics[index as usize];
        topic.is_retained |= message.retain;
        if is_stored {
            return;
        }
        if topic.messages == 0 {
            (topic.first, topic.last, topic.sizes) = (now, now, [message.bytes; 2]);
        } else if topic.messages <= GAPS_PER_TOPIC && self.gaps.len() < MOST_GAPS {
            self.gaps.push((index, (now - topic.last).max(0.0) as f32));
        }
        (topic.first, topic.last) = (topic.first.min(now), topic.last.max(now));
        (topic.messages, topic.bytes) = (topic.messages + 1, topic.bytes + u64::from(message.bytes));
        topic.sizes = [topic.sizes[0].min(message.bytes), topic.sizes[1].max(message.bytes)];
        topic.by_qos[message.qos] = topic.by_qos[message.qos].saturating_add(1);
    }

    fn add_topic(&mut self, name: &str) -> Option<u32> {
        let has_room = self.topics.len() < MOST_TOPICS && self.name_bytes < MOST_TOPIC_BYTES;
        has_room.then_some(())?;
        self.name_bytes += name.len();
        self.names.insert(name.into(), self.topics.len() as u32);
        self.topics.push(Traffic::default());
        Some(self.topics.len() as u32 - 1)
    }

    /// A manifest, with `scale` times the clients.
    pub fn into_manifest(mut self, name: &str, scale: f64) -> Result<String, RecordingError> {
        self.end_line();
        if self.counts.messages + self.counts.stored == 0 {
            return Err(RecordingError::NoMessages(self.counts.foreign_lines + self.counts.of_the_broker));
        }
        self.gaps.sort_unstable_by_key(|(topic, _)| *topic);
        let mut names = vec![""; self.topics.len()];
        self.names.iter().for_each(|(name, index)| names[*index as usize] = name);
        let families = families::of(&names, &self.topics);
        let cohorts = families.iter().flat_map(|family| habits::cohorts(family, &names, &self));
        let groups = groups::of(cohorts.collect());
        if groups.is_empty() {
            return Err(RecordingError::NothingRepeats(self.counts.messages));
        }
        Ok(manifest::of(name, &groups, self.counts, scale))
    }
}
