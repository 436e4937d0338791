//! Each protocol's description. The rest of Fleetmark asks it, and does not single a protocol out by name.

pub(crate) mod amqp;
pub(crate) mod coap;
pub(crate) mod dds;
mod jms;
pub(crate) mod list;
pub(crate) mod mqtt;
pub(crate) mod settings;
pub(crate) mod smc;
pub(crate) mod udp;
pub(crate) mod xmpp;

use settings::Resolver;

use crate::{
    RunSpec,
    capabilities::Capabilities,
    check::Check,
    enums::{MqttTransport, Protocol},
    spec::SessionSpec,
    workload::{Group, Settings, SmcSettings},
};

impl Protocol {
    /// Frozen, since its length is part of its type. [`Self::all`] lists every protocol.
    pub const ALL: [Self; 8] =
        [Self::Mqtt, Self::Amqp, Self::Coap, Self::Dds, Self::Jms, Self::Xmpp, Self::Udp, Self::Smc];

    pub fn capabilities(self) -> &'static Capabilities {
        &self.descriptor().capabilities
    }

    /// Where a managed broker listens, with or without TLS.
    pub fn port(self) -> u16 {
        self.capabilities().schemes.first().map_or(0, |scheme| scheme.port)
    }
}

/// Every protocol states every field, so that none inherits another's facts by mistake.
#[non_exhaustive]
pub struct Descriptor {
    pub capabilities: Capabilities,
    pub costs: Costs,
    pub reports: Reports,
    pub features: Features,
    /// Of its lines in charts, as RGB. They are Okabe and Ito's colours for colour-blind readers, toned for both themes.
    pub colour: u32,
    pub login: Login,
    pub readiness: Readiness,
    pub cleanup: Cleanup,
    /// Its retransmission timer follows the round trips that it has seen.
    pub estimates_round_trips: bool,
    /// A subscriber's own `delivery` decides how the last hop is sent.
    pub subscriber_sets_delivery: bool,
    /// Its broker has members, applies policies and filters on content.
    pub has_policies: bool,
    pub library: Library,
    /// The library opens the sockets and brings its own threads, so a pod has one worker and is metered as a whole.
    pub library_owns_sockets: bool,
    /// For what its block of settings holds beside the session.
    pub(crate) resolvers: &'static [Resolver],
    pub(crate) rules: &'static dyn Rules,
}

/// What an agent needs for it, rounded from docs/reference/performance.md.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Costs {
    /// With the kernel's share, which a pod is charged for.
    pub client_kibibytes: f64,
    pub files_per_client: u64,
    pub send_micros: f64,
    pub delivery_micros: f64,
    /// A client's messages that are due together share one write, and one read.
    pub batches: bool,
    /// Payloads travel in base64.
    pub base64: bool,
}

/// What its clients can learn. A threshold on anything else cannot fail.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Reports {
    pub acknowledgements: bool,
    pub refusals: bool,
    /// A message that no queue takes comes back.
    pub unroutable: bool,
    /// Another client has taken this one's id.
    pub takeovers: bool,
    /// A silent broker is told apart from a broken connection.
    pub keep_alive_timeouts: bool,
    /// A window holds back even messages that nobody acknowledges.
    pub window_at_most_once: bool,
    /// The embedded broker counts the notifications that it gave up.
    pub dropped_notifications: bool,
}

/// What a spec may ask of its clients.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Features {
    /// A client names itself when it connects.
    pub client_ids: bool,
    /// Retained messages, wills, and topics that start with `$` and that no leading wildcard matches.
    pub retained_and_wills: bool,
    /// A topic needs no preparation, and a delivery names its own.
    pub topic_per_message: bool,
    /// Any bytes can be sent.
    pub own_payloads: bool,
    /// What its topics must escape, which a client of another protocol would not.
    pub escapes: &'static str,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Login {
    None,
    UserAndPassword,
    /// One secret for all clients, without a user.
    SharedSecret,
    /// With `tls.preSharedKey`, the user names a key of DTLS, and the password is that key. Otherwise there is none.
    PreSharedKey,
}

/// What its driver is built on, for results to name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Library {
    /// Fleetmark's own client, which takes its codec from these crates.
    Own(&'static [&'static str]),
    /// A crate that is a whole client.
    Crate(&'static str),
}

/// What proves that a subscription works.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Readiness {
    /// A probe that the engine publishes through the broker.
    Probe,
    /// The driver, which says online only when something has come the way that messages will.
    Driver,
}

/// When clients must connect once more after a run, to remove what they left on an outside broker.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cleanup {
    Never,
    /// Also for retained messages, and for what the protocol's settings make outlast a connection.
    PersistentSessions,
    Always,
}

/// What depends on a protocol's own settings. A method that is left out adds no rule.
pub(crate) trait Rules: Sync {
    /// Writes out the defaults of its block of settings, if it has one.
    fn fill_in(&self, _spec: &mut RunSpec) {}

    fn session(&self, _spec: &RunSpec) -> SessionSpec {
        SessionSpec::default()
    }

    /// What its block asks for, where it has a choice of transports.
    fn transport(&self, _spec: &RunSpec, _check: &mut Check) -> Option<MqttTransport> {
        None
    }

    /// Its broker's policies, where it has any. `groups` is `None` if they are at fault.
    fn cell(&self, _spec: &RunSpec, _groups: Option<&[Group]>, _check: &mut Check) -> Option<SmcSettings> {
        None
    }

    /// Where these settings allow fewer than its capabilities say.
    fn clients_per_pod(&self, _spec: &RunSpec) -> Option<i64> {
        None
    }

    fn check_groups(&self, _groups: &[Group], _settings: &Settings, _check: &mut Check) {}

    /// Checks one group against the settings that count for it.
    fn check_group(&self, _field: &str, _group: &Group, _settings: &Settings, _check: &mut Check) {}

    /// Whether a subscription may have `times`.
    fn takes_many_filters(&self) -> bool {
        false
    }

    /// Whether a subscription may name a `queue`.
    fn has_queues(&self) -> bool {
        false
    }

    fn why_no_session_at_most_once(&self) -> Option<&'static str> {
        None
    }

    fn why_no_vanishing(&self) -> Option<&'static str> {
        None
    }

    fn why_no_joining(&self) -> Option<&'static str> {
        None
    }

    /// Why a subscriber that stops taking messages up would not be felt by its sender.
    fn why_no_slow_consumers(&self) -> Option<&'static str> {
        None
    }

    /// Whether a plain connection can turn to TLS.
    fn has_starttls(&self) -> bool {
        false
    }

    fn url_takes_path(&self) -> bool {
        false
    }

    /// The name in an outside broker's certificate, where that is not its host.
    fn server_name<'a>(&self, _settings: &'a Settings) -> Option<&'a String> {
        None
    }

    /// How often a reliable message is sent before it is given up, if it ever is.
    fn attempts(&self, _settings: &Settings) -> Option<i32> {
        None
    }

    /// Where a broker that denies a publish gives no sign of it: why, and what to change.
    fn why_denials_are_silent(&self, _settings: &Settings, _group: &Group) -> Option<&'static str> {
        None
    }

    /// Why these settings let a reliable flow skip messages.
    fn why_messages_are_replaced(&self, _settings: &Settings) -> Option<&'static str> {
        None
    }

    /// Whether these settings make something that outlasts a clean session.
    fn leaves_something(&self, _settings: &Settings) -> bool {
        false
    }

    /// Whether a pod's clients share one endpoint, and with it their link and each message's bytes.
    fn shares_endpoint(&self, _settings: &Settings) -> bool {
        false
    }

    /// `per_client` is each client's messages a second, in the busier direction.
    fn load_warning(&self, _settings: &Settings, _group: &Group, _per_client: f64) -> Option<String> {
        None
    }
}
