//! What follows for a workload from its protocols' descriptions.

use std::time::Duration;

use crate::{
    enums::Delivery,
    protocol::Cleanup,
    spec::TlsSpec,
    workload::{Broker, Group, Link, Settings, Workload},
};

impl Workload {
    pub fn settings_of<'a>(&'a self, group: &'a Group) -> &'a Settings {
        group.settings.as_deref().or(group.access.as_ref().map(|access| &access.settings)).unwrap_or(&self.settings)
    }

    /// Internal: whether the broker is asked to keep this group's sessions for as long as any client can be away.
    #[doc(hidden)]
    pub fn keeps_sessions(&self, group: &Group) -> bool {
        let expiry = self.settings_of(group).mqtt.session_expiry;
        group.life.persistent && expiry.is_none_or(|expiry| expiry >= self.duration + self.drain)
    }

    pub(crate) fn tls_of<'a>(&'a self, group: &'a Group) -> Option<&'a TlsSpec> {
        group.access.as_ref().map_or(&self.security.tls, |access| &access.tls).as_ref()
    }

    /// The characters that no topic may hold, since only one of the run's protocols would escape them.
    pub fn unportable_characters(&self) -> String {
        let escapes = || self.groups.iter().map(|group| self.protocol_of(group).descriptor().features.escapes);
        let is_unportable = |c: &char| escapes().any(|escaped| !escaped.contains(*c));
        escapes()
            .flat_map(str::chars)
            .filter(is_unportable)
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect()
    }

    /// Whether this group's clients must connect once more after the run, to remove what they left on an outside broker.
    pub fn needs_cleanup(&self, group: &Group) -> bool {
        let descriptor = self.protocol_of(group).descriptor();
        let leaves_something = match descriptor.cleanup {
            Cleanup::Always => true,
            Cleanup::PersistentSessions => {
                group.life.persistent || group.retains() || descriptor.rules.leaves_something(self.settings_of(group))
            }
            Cleanup::Never => false,
        };
        leaves_something && group.read_from.is_none() && matches!(self.broker, Broker::External(_))
    }

    /// Whether the broker confirms this group's messages, in a way that its clients can see.
    pub fn is_acknowledged(&self, group: &Group) -> bool {
        group.delivery != Delivery::AtMostOnce && self.protocol_of(group).descriptor().reports.acknowledgements
    }

    /// Where the broker can deny this group's messages without a sign: why, and what to change.
    pub fn why_denials_are_silent(&self, group: &Group) -> Option<&'static str> {
        self.protocol_of(group).descriptor().rules.why_denials_are_silent(self.settings_of(group), group)
    }

    /// Why this group's messages may be skipped, although they are sent reliably.
    pub fn why_messages_are_replaced(&self, group: &Group) -> Option<&'static str> {
        self.protocol_of(group).descriptor().rules.why_messages_are_replaced(self.settings_of(group))
    }

    /// Whether this group's packets are UDP, which those of QUIC are too.
    pub fn uses_udp(&self, group: &Group) -> bool {
        self.protocol_of(group).capabilities().datagrams || self.settings_of(group).quic
    }

    /// The same for the run's own protocol.
    pub fn broker_uses_udp(&self) -> bool {
        self.protocol.capabilities().datagrams || self.settings.quic
    }

    pub fn resumes_tls(&self, group: &Group) -> bool {
        self.tls_of(group).is_some_and(|tls| tls.resume)
    }

    pub fn has_pre_shared_key(&self) -> bool {
        self.security.tls.as_ref().is_some_and(|tls| tls.pre_shared_key)
    }

    /// Whether what this group's link drops is sent again.
    pub fn retransmits(&self, group: &Group) -> bool {
        group.delivery != Delivery::AtMostOnce || !self.protocol_of(group).capabilities().datagrams
    }

    /// Internal: from when on the grace waits for deliveries from one group to another that are missing, in run time.
    ///
    /// Live counts cannot tell which deliveries an absence excuses, so subscribers that are meant to miss some are left out.
    #[doc(hidden)]
    pub fn awaited_from(&self, from: &Group, to: &Group) -> Option<Duration> {
        let is_meant_to_miss = (to.life.leaves() || !self.restarts.is_empty()) && !self.keeps_sessions(to);
        let to_log_in = Duration::from_secs(1) + 8 * self.link_of(to).map_or(Duration::ZERO, Link::longest_round_trip);
        let has_joined = to.life.join.map_or(Duration::ZERO, |join| join.at + join.over + to_log_in);
        let is_promised = from.delivery.min(to.delivery) > Delivery::AtMostOnce;
        // What a link has dropped waits in the sender's transport, where no client sees it.
        let is_resent = [from, to].into_iter().any(|group| group.link.is_some() && self.retransmits(group));
        ((is_promised || is_resent) && !is_meant_to_miss && self.why_messages_are_replaced(from).is_none())
            .then_some(has_joined)
    }

    /// How often a frame of this group is sent before it is given up. `None` where it never is.
    pub fn attempts(&self, group: &Group) -> Option<i32> {
        match self.retransmits(group) {
            false => Some(1),
            true => self.protocol_of(group).descriptor().rules.attempts(self.settings_of(group)),
        }
    }

    /// Whether a pod's clients share one endpoint, and with it their link and each message's bytes.
    pub fn shares_endpoint(&self) -> bool {
        self.protocol.descriptor().rules.shares_endpoint(&self.settings)
    }

    /// The name in an outside broker's certificate, where the protocol's settings give one.
    pub fn server_name(&self) -> Option<&String> {
        self.protocol.descriptor().rules.server_name(&self.settings)
    }

    /// A limit of the protocol that this group will meet. `per_client` is its messages a second, in the busier direction.
    pub fn load_warning(&self, group: &Group, per_client: f64) -> Option<String> {
        self.protocol_of(group).descriptor().rules.load_warning(self.settings_of(group), group, per_client)
    }
}
