//! Settings that are one word from a fixed list, in any letter case.

use schemars::{Schema, json_schema};

pub use crate::brokers::BrokerKind;
pub use crate::protocol::{
    amqp::QueueType,
    coap::{CoapMethod, ContentFormat},
    dds::{DdsImplementation, Durability, Participants},
    list::Protocol,
    mqtt::{MqttTransport, MqttVersion},
};

macro_rules! named_enum {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $text:literal),+ $(,)? }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
        pub enum $name { $(#[serde(rename = $text)] $variant),+ }

        impl $name {
            pub fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $text),+ }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.write_str(self.as_str())
            }
        }

        impl $crate::raw::Readable for $name {
            fn read(text: &str) -> Result<Self, $crate::raw::ParseError> {
                $(if text.eq_ignore_ascii_case($text) { return Ok(Self::$variant); })+
                Err($crate::raw::ParseError(format!("{text:?} is not offered; write {}", $crate::enums::choices(&[$($text),+]))))
            }

            fn schema() -> schemars::Schema {
                $crate::enums::word_schema(&[$($text),+])
            }
        }
    };
}

pub(crate) use named_enum;

named_enum!(Load { Rate = "rate", Clients = "clients" });
named_enum!(Session { Clean = "clean", Persistent = "persistent" });
named_enum!(Leaving { Polite = "polite", Vanish = "vanish" });
named_enum!(Action { Join = "join", Publish = "publish", Subscribe = "subscribe" });
named_enum!(Effect { Allow = "allow", Deny = "deny" });
named_enum!(Delivery { AtMostOnce = "atMostOnce", AtLeastOnce = "atLeastOnce", ExactlyOnce = "exactlyOnce" });
named_enum!(Arrival { Fixed = "fixed", Poisson = "poisson" });
named_enum!(DelayDistribution { Fixed = "fixed", Exponential = "exponential" });
named_enum!(ReadinessWish { Probe = "probe", Acknowledged = "acknowledged" });
named_enum!(TopicScope { Broker = "broker", Connection = "connection" });
named_enum!(LinkPreset {
    NbIot = "nb-iot",
    LteM = "lte-m",
    Gprs = "gprs",
    Edge = "edge",
    ThreeG = "3g",
    Lte = "lte",
    CrowdedWifi = "crowded-wifi",
    GeoSatellite = "geo-satellite",
    LeoSatellite = "leo-satellite",
    NarrowbandSatellite = "narrowband-satellite",
});
named_enum!(NatExpiry { Drop = "drop", Reset = "reset" });
named_enum!(ShaperWish { Auto = "auto", ChaosMesh = "chaosMesh", Builtin = "builtin" });

impl LinkPreset {
    pub(crate) const NAMES: &[&str] = &[
        "nb-iot",
        "lte-m",
        "gprs",
        "edge",
        "3g",
        "lte",
        "crowded-wifi",
        "geo-satellite",
        "leo-satellite",
        "narrowband-satellite",
    ];
}

pub(crate) fn choices(words: &[&str]) -> String {
    match words {
        [others @ .., last] if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => words.concat(),
    }
}

pub(crate) fn word_schema(words: &[&str]) -> Schema {
    let lower: Vec<String> = words.iter().map(|word| format!("'{}'", word.to_ascii_lowercase())).collect();
    json_schema!({
        "type": "string",
        "maxLength": 32,
        "x-kubernetes-validations": [{
            "rule": format!("self.trim().lowerAscii() in [{}]", lower.join(", ")),
            "message": format!("must be {}", choices(words)),
        }],
    })
}
named_enum!(Gaps { Hold = "hold", Outage = "outage" });
