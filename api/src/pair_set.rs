//! Which pairs of publisher and subscriber a topic and a filter connect, without listing the pairs.

use crate::client_set::{ClientSet, Term};

/// A topic's numbers and a filter's, for a subscription and for a reaction.
const MOST_TIES: usize = 4 * crate::limits::NUMBERS_IN_A_TOPIC;

/// A set of (publisher, subscriber) pairs, by their indices within their groups.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PairSet {
    publisher: Option<u32>,
    subscriber: Option<u32>,
    /// Both indices are equal. Never set beside a fixed one: then both are fixed.
    namesakes: bool,
    ties: [Tie; MOST_TIES],
    tie_count: u8,
    bound: Option<Bound>,
}

/// A number of the publisher's that must be among a filter's values of `{n}`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Bound {
    term: Term,
    least: u32,
    end: u32,
}

/// A number of the publisher's that must equal one of the subscriber's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Tie {
    pub publisher: Term,
    pub subscriber: Term,
    /// Below this, the two are padded differently.
    pub least: u32,
}

/// The clients at the far end, as seen from one client.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Peers {
    Nobody,
    One(u32),
    All,
    Some(ClientSet),
}

impl Peers {
    /// In a group of `size`.
    pub fn among(self, size: u32) -> ClientSet {
        match self {
            Self::Nobody => ClientSet::of(0..0),
            Self::One(client) => ClientSet::of(client..client + 1),
            Self::All => ClientSet::of(0..size),
            Self::Some(set) => set,
        }
    }
}

impl PairSet {
    pub const EVERYONE: Self = {
        let zero = Term { offset: 0, divisor: 0, modulus: 0 };
        let ties = [Tie { publisher: zero, subscriber: zero, least: 0 }; MOST_TIES];
        Self { publisher: None, subscriber: None, namesakes: false, ties, tie_count: 0, bound: None }
    };
    pub const NAMESAKES: Self = Self { namesakes: true, ..Self::EVERYONE };

    /// In its simplest form, or `None` if no pair can meet it.
    pub(crate) fn tied(tie @ Tie { publisher, subscriber, least }: Tie) -> Option<Self> {
        if publisher.is_plain() && publisher == subscriber && least == 0 {
            Some(Self::NAMESAKES)
        } else if publisher.is_plain() && subscriber.is_constant() {
            subscriber.offset.checked_sub(publisher.offset).map(Self::from_publisher)
        } else if subscriber.is_plain() && publisher.is_constant() {
            publisher.offset.checked_sub(subscriber.offset).map(Self::to_subscriber)
        } else {
            Self::EVERYONE.with(tie)
        }
    }

    pub(crate) fn bounded(term: Term, values: std::ops::Range<u32>) -> Self {
        Self { bound: Some(Bound { term, least: values.start, end: values.end }), ..Self::EVERYONE }
    }

    fn admits(&self, publisher: u32) -> bool {
        self.publisher.is_none_or(|only| only == publisher)
            && self.bound.is_none_or(|Bound { term, least, end }| (least..end).contains(&term.of(publisher)))
    }

    fn with(mut self, tie: Tie) -> Option<Self> {
        if !self.ties().contains(&tie) {
            *self.ties.get_mut(usize::from(self.tie_count))? = tie;
            self.tie_count += 1;
        }
        Some(self)
    }

    fn ties(&self) -> &[Tie] {
        &self.ties[..self.tie_count.into()]
    }

    /// Whether it treats all clients alike, apart from those that it [names](Self::named).
    pub fn is_uniform(&self) -> bool {
        self.tie_count == 0 && self.bound.is_none()
    }

    pub fn from_publisher(client: u32) -> Self {
        Self { publisher: Some(client), ..Self::EVERYONE }
    }

    pub fn to_subscriber(client: u32) -> Self {
        Self { subscriber: Some(client), ..Self::EVERYONE }
    }

    /// The pairs in both sets, or `None` if there are none.
    pub fn and(self, other: Self) -> Option<Self> {
        let agree = |one: Option<u32>, other: Option<u32>| match (one, other) {
            (Some(one), Some(other)) if one != other => None,
            _ => Some(one.or(other)),
        };
        let publisher = agree(self.publisher, other.publisher)?;
        let subscriber = agree(self.subscriber, other.subscriber)?;
        let tied = other.ties().iter().try_fold(self, |set, tie| set.with(*tie))?;
        // Only a subscription has `{n}`, and only once.
        let tied = Self { bound: self.bound.or(other.bound), ..tied };
        if self.namesakes || other.namesakes {
            let both = agree(publisher, subscriber)?;
            return Some(Self { publisher: both, subscriber: both, namesakes: both.is_none(), ..tied });
        }
        Some(Self { publisher, subscriber, namesakes: false, ..tied })
    }

    /// `None` if groups of these sizes have no such pair.
    pub fn within(self, publishers: u32, subscribers: u32) -> Option<Self> {
        if self.is_uniform() {
            let has_both = self.publisher.unwrap_or(0) < publishers && self.subscriber.unwrap_or(0) < subscribers;
            return has_both.then_some(self);
        }
        let (senders, hearers) = (self.candidates(publishers), self.mirrored().candidates(subscribers));
        let (set, fewer, others) = if senders.count() <= hearers.count() || self.bound.is_some() {
            (self, senders, subscribers)
        } else {
            (self.mirrored(), hearers, publishers)
        };
        fewer.members().any(|client| set.subscribers_of(client, others) != Peers::Nobody).then_some(self)
    }

    /// The publishers that its constants allow.
    fn candidates(&self, publishers: u32) -> ClientSet {
        let named = self.publisher.map(|only| only..only.saturating_add(1).min(publishers));
        let mut set = ClientSet::of(named.unwrap_or(0..publishers));
        let constants = self.ties().iter().filter(|tie| tie.subscriber.is_constant());
        constants.for_each(|tie| set.keep(tie.publisher, tie.subscriber.offset));
        set
    }

    /// Without its bound.
    fn mirrored(mut self) -> Self {
        let ties = self.ties.iter_mut().take(self.tie_count.into());
        ties.for_each(|tie| std::mem::swap(&mut tie.publisher, &mut tie.subscriber));
        Self { publisher: self.subscriber, subscriber: self.publisher, bound: None, ..self }
    }

    /// The clients that it singles out.
    pub fn named(self) -> impl Iterator<Item = u32> {
        self.publisher.into_iter().chain(self.subscriber)
    }

    pub fn holds(self, publisher: u32, subscriber: u32) -> bool {
        self.admits(publisher)
            && self.subscriber.is_none_or(|only| only == subscriber)
            && (!self.namesakes || publisher == subscriber)
            && self.ties().iter().all(|tie| {
                let value = tie.publisher.of(publisher);
                value >= tie.least && value == tie.subscriber.of(subscriber)
            })
    }

    pub fn subscribers_of(self, publisher: u32, subscribers: u32) -> Peers {
        if !self.admits(publisher) {
            return Peers::Nobody;
        }
        let peers = match self.subscriber.or(self.namesakes.then_some(publisher)) {
            None => Peers::All,
            Some(subscriber) if subscriber < subscribers => Peers::One(subscriber),
            Some(_) => Peers::Nobody,
        };
        if self.is_uniform() {
            return peers;
        }
        let mut set = peers.among(subscribers);
        for tie in self.ties() {
            match tie.publisher.of(publisher) {
                value if value < tie.least => return Peers::Nobody,
                value => set.keep(tie.subscriber, value),
            }
        }
        match set.count() {
            0 => Peers::Nobody,
            1 => set.members().next().map_or(Peers::Nobody, Peers::One),
            count if count == subscribers => Peers::All,
            _ => Peers::Some(set),
        }
    }

    /// For a filter without `times`, which only protocols with wildcards have.
    pub fn publishers_of(self, subscriber: u32, publishers: u32) -> Peers {
        self.mirrored().subscribers_of(subscriber, publishers)
    }
}

/// How many of a group's `size` clients are in any of the sets.
pub fn count_peers(sets: impl Iterator<Item = Peers> + Clone, size: u32) -> u32 {
    let mut distinct = 0;
    for (index, peers) in sets.clone().enumerate() {
        let earlier = || sets.clone().take(index).filter(|earlier| *earlier != Peers::Nobody);
        distinct += match peers {
            Peers::Nobody => 0,
            Peers::All => return size,
            Peers::One(client) => u32::from(!earlier().any(|earlier| earlier.among(size).contains(client))),
            Peers::Some(set) => {
                let earlier: Vec<ClientSet> = earlier().map(|earlier| earlier.among(size)).collect();
                let is_new = |client: &u32| !earlier.iter().any(|earlier| earlier.contains(*client));
                if earlier.is_empty() { set.count() } else { set.members().filter(is_new).count() as u32 }
            }
        };
    }
    distinct
}
