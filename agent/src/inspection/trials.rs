//! Each feature is tried with a few clients, under topics and ids of its own.

use std::time::{Duration, Instant};

use fleetmark_api::enums::Delivery;
use fleetmark_proto::mqtt::Hello;

use super::{Feature, Offer};
use crate::driver::mqtt::visitor::{Entrance, Message, PATIENCE, VisitError, Visitor};

const PAYLOAD: &[u8] = b"fleetmark inspect";
const SHARED_MESSAGES: usize = 8;
/// For what a broker does just after its answer, such as sending a copy too many.
const AFTERTHOUGHT: Duration = Duration::from_millis(200);
const GLANCE: Duration = Duration::from_millis(20);
const TIME_TO_TIDY: Duration = Duration::from_secs(2);

pub(super) struct Trial {
    pub entrance: Entrance,
    /// Unique to this trial, of letters and digits.
    pub name: String,
}

/// Ends a trial early.
type Step<T> = Result<T, Offer>;

/// For a step that any broker must take. Its failure says nothing of the feature.
fn basic<T>(outcome: Result<T, VisitError>) -> Step<T> {
    outcome.map_err(|error| Offer::unknown(format!("it could not be tried, since {error}")))
}

/// For the step that uses the feature.
fn telling<T>(step: &str, outcome: Result<T, VisitError>) -> Step<T> {
    outcome.map_err(|error| match error.to_string() {
        why if why.contains("NotAuthorized")
            || matches!(error, VisitError::Unreachable(_) | VisitError::Refused(_)) =>
        {
            Offer::unknown(format!("on {step}, {why}"))
        }
        why => Offer::missing(format!("on {step}, {why}")),
    })
}

impl Trial {
    fn topic(&self) -> String {
        format!("fleetmark/inspect/{}/t", self.name)
    }

    /// A broker with a faulty filter may send other trials' messages too.
    fn own_message(&self, visitor: &mut Visitor, within: Duration) -> Result<Option<Message>, VisitError> {
        let until = Instant::now() + within;
        loop {
            match visitor.message(until.saturating_duration_since(Instant::now()))? {
                Some(message) if message.topic != self.topic() => {}
                own => return Ok(own),
            }
        }
    }

    fn expect(&self, visitor: &mut Visitor, what: &str) -> Step<Message> {
        let message = telling(&format!("waiting for {what}"), self.own_message(visitor, PATIENCE))?;
        message.ok_or_else(|| Offer::missing(format!("{what} did not come within {}s", PATIENCE.as_secs())))
    }

    fn hello(&self, role: char) -> Hello {
        self.entrance.hello(format!("{}{role}", self.name))
    }

    fn client(&self, role: char, delivery: Delivery) -> Step<Visitor> {
        basic(self.entrance.visit(self.hello(role), delivery))
    }

    fn subscriber(&self, role: char, delivery: Delivery) -> Step<Visitor> {
        let mut client = self.client(role, delivery)?;
        basic(client.subscribe(&self.topic()))?;
        Ok(client)
    }

    /// It has time of its own, since the trial may have used up all of its.
    fn tidy(&self, role: char, work: impl FnOnce(&mut Visitor) -> Result<(), VisitError>) -> Result<(), VisitError> {
        let mut entrance = self.entrance.clone();
        entrance.deadline = Some(Instant::now() + TIME_TO_TIDY);
        let mut client = entrance.visit(self.hello(role), Delivery::AtMostOnce)?;
        work(&mut client).map(|()| client.leave())
    }

    pub(super) fn of(&self, feature: Feature) -> Offer {
        let outcome = match feature {
            Feature::Qos0 => self.level(Delivery::AtMostOnce, 0),
            Feature::Qos1 => self.level(Delivery::AtLeastOnce, 1),
            Feature::Qos2 => self.level(Delivery::ExactlyOnce, 2),
            Feature::Wildcards => self.wildcards(),
            Feature::SharedSubscriptions => self.shared(),
            Feature::PersistentSessions => self.persistent(),
            Feature::Retained => self.retained(Delivery::AtMostOnce).or_else(|offer| {
                self.retained(Delivery::AtLeastOnce)
                    .map(|_| "a later subscriber got one of QoS 1, but none of QoS 0")
                    .or(Err(offer))
            }),
            Feature::Wills => self.will(),
        };
        let (tidied, what) = match feature {
            Feature::PersistentSessions => (self.tidy('s', |_| Ok(())), format!("the session {}s", self.name)),
            Feature::Retained => (
                self.tidy('c', |client| client.publish(&self.topic(), &[], true)),
                format!("a retained message on {}", self.topic()),
            ),
            _ => (Ok(()), String::new()),
        };
        let offer = outcome.map_or_else(|offer| offer, Offer::offered);
        let left = tidied.err().filter(|_| offer.outcome != super::Outcome::Missing).map(|_| what);
        Offer { left, ..offer }
    }

    fn level(&self, delivery: Delivery, qos: u8) -> Step<&'static str> {
        let (mut subscriber, mut publisher) = (self.client('s', delivery)?, self.client('p', delivery)?);
        let granted = telling("subscribing", subscriber.subscribe(&self.topic()))?;
        if granted < qos {
            return Err(Offer::missing(format!("a subscription was granted only QoS {granted}")));
        }
        telling("publishing", publisher.publish(&self.topic(), PAYLOAD, false))?;
        let came_at = self.expect(&mut subscriber, "the message")?.qos;
        [subscriber, publisher].into_iter().for_each(Visitor::leave);
        match came_at < qos {
            true => Err(Offer::missing(format!("the message came at QoS {came_at}"))),
            false => Ok("a message came through at that level"),
        }
    }

    fn wildcards(&self) -> Step<&'static str> {
        let mut publisher = self.client('p', Delivery::AtMostOnce)?;
        for (role, wildcard) in [('a', '+'), ('b', '#')] {
            let mut subscriber = self.client(role, Delivery::AtMostOnce)?;
            let filter = format!("fleetmark/inspect/{}/{wildcard}", self.name);
            telling(&format!("subscribing with {wildcard}"), subscriber.subscribe(&filter))?;
            basic(publisher.publish(&self.topic(), PAYLOAD, false))?;
            self.expect(&mut subscriber, &format!("the message for {wildcard}"))?;
            subscriber.leave();
        }
        publisher.leave();
        Ok("a message came through + and through #")
    }

    fn shared(&self) -> Step<&'static str> {
        let (mut plain, mut members) = (self.subscriber('s', Delivery::AtMostOnce)?, Vec::new());
        for role in ['a', 'b'] {
            let mut member = self.client(role, Delivery::AtMostOnce)?;
            telling("subscribing to $share", member.subscribe(&format!("$share/g/{}", self.topic())))?;
            members.push(member);
        }
        for _ in 0..SHARED_MESSAGES {
            basic(plain.publish(&self.topic(), PAYLOAD, false))?;
            basic(self.own_message(&mut plain, PATIENCE).and_then(|message| message.ok_or(VisitError::Silent)))?;
        }
        let (mut count, mut until) = (0, Instant::now() + PATIENCE / 2);
        while Instant::now() < until {
            for member in &mut members {
                count += usize::from(telling("waiting for a message", self.own_message(member, GLANCE))?.is_some());
            }
            if count == SHARED_MESSAGES {
                until = until.min(Instant::now() + AFTERTHOUGHT);
            }
        }
        members.into_iter().chain([plain]).for_each(Visitor::leave);
        let figures =
            format!("two subscribers of $share got {count} of {SHARED_MESSAGES} messages that a plain one got");
        match count {
            SHARED_MESSAGES => Ok("each message went to one of two subscribers"),
            1..SHARED_MESSAGES => Err(Offer::unknown(figures)),
            _ => Err(Offer::missing(figures)),
        }
    }

    fn persistent(&self) -> Step<&'static str> {
        let enter =
            || self.entrance.visit(Hello { session_expiry: Some(60), ..self.hello('s') }, Delivery::AtLeastOnce);
        let mut subscriber = basic(enter())?;
        if basic(subscriber.subscribe(&self.topic()))? == 0 {
            return Err(Offer::unknown("it could not be tried without QoS 1".to_owned()));
        }
        subscriber.leave();
        std::thread::sleep(AFTERTHOUGHT);
        let mut publisher = self.client('p', Delivery::AtLeastOnce)?;
        basic(publisher.publish(&self.topic(), PAYLOAD, false))?;
        publisher.leave();
        // A broker may acknowledge a message before it has queued it.
        std::thread::sleep(AFTERTHOUGHT);
        let mut subscriber = basic(enter())?;
        self.expect(&mut subscriber, "the message that was sent in its absence")?;
        subscriber.leave();
        Ok("a client that came back got what was sent in its absence")
    }

    fn retained(&self, delivery: Delivery) -> Step<&'static str> {
        let mut publisher = self.subscriber('p', delivery)?;
        telling("publishing", publisher.publish(&self.topic(), PAYLOAD, true))?;
        // Its own copy shows that the broker has dealt with it.
        self.expect(&mut publisher, "the message")?;
        publisher.leave();
        let mut subscriber = self.subscriber('s', delivery)?;
        let is_marked = self.expect(&mut subscriber, "the retained message")?.is_retained;
        subscriber.leave();
        Ok(if is_marked {
            "a later subscriber got it"
        } else {
            "a later subscriber got it, but without the retain flag"
        })
    }

    fn will(&self) -> Step<&'static str> {
        let mut subscriber = self.subscriber('s', Delivery::AtMostOnce)?;
        let hello = Hello { will: Some((self.topic(), PAYLOAD.to_vec())), ..self.hello('w') };
        basic(basic(self.entrance.visit(hello, Delivery::AtMostOnce))?.ping())?;
        self.expect(&mut subscriber, "the will")?;
        subscriber.leave();
        Ok("it came when its client's connection broke")
    }
}
