//! CoAP, with Observe.

use std::time::Duration;

use schemars::{JsonSchema, Schema};
use serde::{Deserialize, Serialize};

use super::{Cleanup, Costs, Descriptor, Features, Library, Login, Readiness, Reports, Resolver, Rules};
use crate::{
    RunSpec,
    capabilities::{Capabilities, Scheme},
    check::Check,
    enums::{
        BrokerKind::{Custom, Embedded},
        Delivery::{AtLeastOnce, AtMostOnce},
        named_enum,
    },
    raw::{ParseError, Raw, Readable},
    spec::SessionSpec,
    workload::{Group, Settings},
};

pub(super) static DESCRIPTOR: Descriptor = Descriptor {
    capabilities: Capabilities {
        // A transfer in blocks needs an answer to each.
        deliveries: &[(AtMostOnce, 1024), (AtLeastOnce, 1 << 20)],
        shared_groups: false,
        persistent_sessions: false,
        wildcards: false,
        brokers: &[Embedded, Custom],
        schemes: &[Scheme::plain("coap", 5683), Scheme::plain("coaps", 5684).with_tls()],
        datagrams: true,
        clients_per_pod: 10_000,
        framing_bytes: 51,
    },
    costs: Costs {
        client_kibibytes: 4.0,
        files_per_client: 1,
        send_micros: 8.0,
        delivery_micros: 5.0,
        batches: false,
        base64: false,
    },
    reports: Reports {
        acknowledgements: true,
        refusals: true,
        unroutable: false,
        takeovers: false,
        keep_alive_timeouts: false,
        window_at_most_once: true,
        dropped_notifications: true,
    },
    features: Features {
        client_ids: false,
        retained_and_wills: false,
        topic_per_message: false,
        own_payloads: true,
        escapes: "",
    },
    colour: 0x009E73,
    login: Login::PreSharedKey,
    readiness: Readiness::Probe,
    cleanup: Cleanup::Never,
    estimates_round_trips: false,
    subscriber_sets_delivery: true,
    has_policies: false,
    library: Library::Own(&["coap-lite"]),
    library_owns_sockets: false,
    resolvers: &[Resolver { turn: 3, resolve: resolve_timing }, Resolver { turn: 5, resolve: resolve_requests }],
    rules: &CoapRules,
};

struct CoapRules;

impl Rules for CoapRules {
    fn fill_in(&self, spec: &mut RunSpec) {
        spec.coap.get_or_insert_default();
    }

    fn why_messages_are_replaced(&self, settings: &Settings) -> Option<&'static str> {
        settings.coap_poll.map(|_| "with coap.poll, a subscriber sees only the latest message at each poll")
    }

    fn session(&self, spec: &RunSpec) -> SessionSpec {
        SessionSpec { keep_alive: spec.coap.clone().unwrap_or_default().keep_alive, ..SessionSpec::default() }
    }

    fn attempts(&self, settings: &Settings) -> Option<i32> {
        Some(i32::from(settings.coap.max_retransmit) + 1)
    }

    fn load_warning(&self, settings: &Settings, group: &Group, per_client: f64) -> Option<String> {
        let sustained = 65_536.0 / settings.coap.exchange_lifetime().as_secs_f64();
        (per_client > sustained).then(|| {
            format!(
                "each client of group {} has {per_client:.0} messages a second one way, and CoAP's message ids allow {sustained:.0}; \
                 after 65,536 they are held back",
                group.name
            )
})
    }
}

named_enum!(CoapMethod { Put = "put", Post = "post" });

/// A number in CoAP's registry of content formats.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ContentFormat(pub u16);

impl Readable for ContentFormat {
    fn read(text: &str) -> Result<Self, ParseError> {
        const NAMES: [(&str, u16); 7] = [
            ("text/plain", 0),
            ("application/xml", 41),
            ("application/octet-stream", 42),
            ("application/json", 50),
            ("application/cbor", 60),
            ("application/senml+json", 110),
            ("application/senml+cbor", 112),
        ];
        let named = NAMES.iter().find(|(name, _)| text.eq_ignore_ascii_case(name)).map(|(_, number)| *number);
        named.or(text.parse().ok()).map(Self).ok_or_else(|| {
            let names = NAMES.map(|(name, _)| name).join(", ");
            ParseError(format!("{text:?} is not a content format; write a number up to 65535, or one of {names}"))
        })
    }

    fn schema() -> Schema {
        String::schema()
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct CoapSpec {
    /// Subscribers GET each topic this often, in place of observing it. They then miss values that were overwritten.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub poll: Option<Raw<Duration>>,
    /// An observation that is silent for this long is registered again, in whole seconds. 0s turns that off.
    pub keep_alive: Raw<Duration>,
    /// The first wait for an acknowledgement is from this to half as much again. It doubles with each try.
    pub ack_timeout: Raw<Duration>,
    /// How often a confirmable message is sent again before it is given up.
    #[schemars(range(min = 0, max = 16))]
    pub max_retransmit: i64,
    /// How many exchanges an endpoint may have under way with one peer.
    #[schemars(range(min = 1, max = 1024))]
    pub nstart: i64,
    /// How a publish is sent: put (the default) or post.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub method: Option<Raw<CoapMethod>>,
    /// A publish's Content-Format, as its number or as a name such as application/json. Left out, none is sent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub content_format: Option<Raw<ContentFormat>>,
}

impl Default for CoapSpec {
    fn default() -> Self {
        Self {
            poll: None,
            keep_alive: "60s".into(),
            ack_timeout: "2s".into(),
            max_retransmit: 4,
            nstart: 1,
            method: None,
            content_format: None,
        }
    }
}

/// RFC 7252's transmission parameters, which both ends use.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Coap {
    pub ack_timeout: Duration,
    pub max_retransmit: u8,
    pub nstart: u16,
}

impl Coap {
    const MAX_LATENCY: Duration = Duration::from_secs(100);

    /// From a message's first sending to its last, or with `and_wait` to giving up.
    pub fn transmit_span(&self, and_wait: bool) -> Duration {
        self.ack_timeout * ((1 << (self.max_retransmit + u8::from(and_wait))) - 1) * 3 / 2
    }

    /// How long a sender must not use a message id again: 247 s by default.
    pub fn exchange_lifetime(&self) -> Duration {
        self.transmit_span(false) + 2 * Self::MAX_LATENCY + self.ack_timeout
    }

    /// How long a copy of a message may still arrive: 145 s by default.
    pub fn duplicate_lifetime(&self) -> Duration {
        self.transmit_span(false) + Self::MAX_LATENCY
    }
}

fn resolve_timing(run: &RunSpec, settings: &mut Settings, check: &mut Check) -> Option<()> {
    let spec = run.coap.clone().unwrap_or_default();
    settings.coap_poll = spec.poll.as_ref().and_then(|poll| at_least_a_millisecond("spec.coap.poll", poll, check));
    let ack_timeout = at_least_a_millisecond("spec.coap.ackTimeout", &spec.ack_timeout, check);
    let max_retransmit = check.within("spec.coap.maxRetransmit", spec.max_retransmit, 0..=16);
    let nstart = check.within("spec.coap.nstart", spec.nstart, 1..=1024);
    settings.coap = Coap { ack_timeout: ack_timeout?, max_retransmit: max_retransmit?, nstart: nstart? };
    Some(())
}

fn resolve_requests(run: &RunSpec, settings: &mut Settings, check: &mut Check) -> Option<()> {
    let spec = run.coap.clone().unwrap_or_default();
    let method = check.read_or("spec.coap.method", &spec.method, CoapMethod::Put);
    let format = spec.content_format.as_ref().and_then(|format| check.read("spec.coap.contentFormat", format));
    settings.coap_content_format = format.map(|ContentFormat(number)| number);
    settings.coap_method = method?;
    Some(())
}

fn at_least_a_millisecond(field: &str, written: &Raw<Duration>, check: &mut Check) -> Option<Duration> {
    let time = check.read(field, written)?;
    if !(Duration::from_millis(1)..=Duration::from_secs(3600)).contains(&time) {
        check.fail(field, "is out of range; write 1ms to 1h");
    }
    Some(time)
}
