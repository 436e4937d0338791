//! What a group sends, when, and whether the audit can follow it.

use std::time::Duration;

use crate::{
    enums::{Arrival, DelayDistribution},
    json_template::JsonTemplate,
    template::Template,
    topic::{Filter, Topic},
};

#[derive(Debug, Clone, PartialEq)]
pub struct Publishing {
    /// Its own, or else its index. What an obligation publishes has its cause's and its policy's, with a slash between.
    pub name: String,
    pub topic: Topic,
    /// The most, where sizes are drawn. Unless it is padded, this is only an estimate.
    pub payload_bytes: usize,
    pub least_payload_bytes: usize,
    /// Messages at each moment of a timetable.
    pub burst: u32,
    /// Messages after which a client stops.
    pub count: Option<u32>,
    pub is_padded: bool,
    pub trigger: Trigger,
    pub json: Option<JsonTemplate>,
    pub payload: Option<Payload>,
    pub arrives_at: Option<Topic>,
    pub retain: bool,
}

/// The user's own payload, other than JSON.
#[derive(Debug, Clone, PartialEq)]
pub enum Payload {
    Text(Template),
    Bytes(Vec<u8>),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Trigger {
    Timetable { per_second: f64, arrival: Arrival },
    Reaction(Reaction),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Reaction {
    pub filter: Filter,
    pub after: Duration,
    pub distribution: DelayDistribution,
    pub echo: bool,
}

impl Publishing {
    pub fn reaction(&self) -> Option<&Reaction> {
        if let Trigger::Reaction(reaction) = &self.trigger { Some(reaction) } else { None }
    }

    pub fn is_echo(&self) -> bool {
        self.reaction().is_some_and(|reaction| reaction.echo)
    }

    pub fn mean_payload_bytes(&self) -> usize {
        self.least_payload_bytes.midpoint(self.payload_bytes)
    }

    /// Of its payload.
    pub fn template(&self) -> Option<&Template> {
        match &self.payload {
            Some(Payload::Text(template)) => Some(template),
            _ => self.json.as_ref().map(JsonTemplate::template),
        }
    }

    /// Whether its messages carry the header. Without one, only acknowledgements are measured.
    pub fn is_traced(&self) -> bool {
        self.opens_with_header() || self.template().is_some_and(Template::has_header)
    }

    /// Whether the payload starts with the header, in bytes or as JSON's first field.
    pub fn opens_with_header(&self) -> bool {
        self.payload.is_none() && self.json.as_ref().is_none_or(JsonTemplate::adds_header)
    }

    /// Whether it arrives with the header at its start, and at the length that it was sent with.
    pub fn arrives_as_sent(&self) -> bool {
        self.opens_with_header() && self.arrives_at.is_none()
    }

    /// Where subscribers find it.
    pub fn arrival_topic(&self) -> &Topic {
        self.arrives_at.as_ref().unwrap_or(&self.topic)
    }

    /// The most bytes that it takes before padding, with a typical value for each column.
    pub fn longest_payload(&self) -> usize {
        match (&self.payload, &self.json) {
            (Some(Payload::Text(template)), _) => template.longest(|_, _| ()).len(),
            (Some(Payload::Bytes(bytes)), _) => bytes.len(),
            (None, json) => json.as_ref().map_or(0, JsonTemplate::longest),
        }
    }
}
