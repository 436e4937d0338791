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
    /// Bytes in which the header stands at an offset.
    #[doc(hidden)]
    Marked {
        bytes: Vec<u8>,
        header_at: usize,
    },
    /// A file that the command has yet to read.
    #[doc(hidden)]
    Unread {
        has_header: bool,
    },
}

impl Payload {
    fn template(&self) -> Option<&Template> {
        if let Self::Text(template) = self { Some(template) } else { None }
    }

    /// Internal.
    #[doc(hidden)]
    pub fn has_header(&self) -> bool {
        match self {
            Self::Text(template) => template.has_header(),
            Self::Bytes(_) => false,
            Self::Marked { .. } => true,
            Self::Unread { has_header } => *has_header,
        }
    }

    /// With a typical value for each column.
    pub(crate) fn longest(&self) -> usize {
        match self {
            Self::Text(template) => template.longest(|_, _| ()).len(),
            Self::Bytes(bytes) | Self::Marked { bytes, .. } => bytes.len(),
            Self::Unread { .. } => 0,
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Will {
    pub topic: Topic,
    /// Of one without a payload of its own.
    pub payload_bytes: usize,
    pub payload: Option<Payload>,
    pub retain: bool,
}

impl Will {
    /// Internal.
    #[doc(hidden)]
    pub fn has_header(&self) -> bool {
        self.payload.as_ref().is_none_or(Payload::has_header)
    }

    /// Internal: of its payload.
    #[doc(hidden)]
    pub fn template(&self) -> Option<&Template> {
        self.payload.as_ref()?.template()
    }

    /// Internal: whether a subscriber can tell whose it is.
    #[doc(hidden)]
    pub fn names_its_client(&self) -> bool {
        let mut templates = self.template().into_iter().chain([self.topic.template()]);
        self.has_header() || templates.any(|each| each.has_own_number() || each.columns().next().is_some())
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Trigger {
    Timetable {
        per_second: f64,
        arrival: Arrival,
    },
    Reaction(Reaction),
    /// First on every connection.
    Connection,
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

    /// Internal.
    #[doc(hidden)]
    pub fn has_timetable(&self) -> bool {
        matches!(self.trigger, Trigger::Timetable { .. })
    }

    pub fn is_echo(&self) -> bool {
        self.reaction().is_some_and(|reaction| reaction.echo)
    }

    pub fn mean_payload_bytes(&self) -> usize {
        self.least_payload_bytes.midpoint(self.payload_bytes)
    }

    /// Of its payload.
    pub fn template(&self) -> Option<&Template> {
        self.payload.as_ref().and_then(Payload::template).or(self.json.as_ref().map(JsonTemplate::template))
    }

    /// Whether its messages carry the header. Without one, only acknowledgements are measured.
    pub fn is_traced(&self) -> bool {
        self.opens_with_header()
            || self.payload.as_ref().is_some_and(Payload::has_header)
            || self.template().is_some_and(Template::has_header)
    }

    /// Whether the payload starts with the header, in bytes or as JSON's first field.
    pub fn opens_with_header(&self) -> bool {
        self.payload.is_none() && self.json.as_ref().is_none_or(JsonTemplate::adds_header)
    }

    /// Whether it arrives with the header at its start, and at the length that it was sent with.
    pub fn arrives_as_sent(&self) -> bool {
        self.opens_with_header() && self.is_padded && self.arrives_at.is_none()
    }

    /// Where subscribers find it.
    pub fn arrival_topic(&self) -> &Topic {
        self.arrives_at.as_ref().unwrap_or(&self.topic)
    }

    /// The most bytes that it takes before padding, with a typical value for each column.
    pub fn longest_payload(&self) -> usize {
        match (&self.payload, &self.json) {
            (Some(payload), _) => payload.longest(),
            (None, json) => json.as_ref().map_or(0, JsonTemplate::longest),
        }
    }
}
