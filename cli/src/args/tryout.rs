//! The flags of `fleetmark try`.

use std::time::Duration;

use clap::{Args, value_parser};
use fleetmark_api::{
    enums::{Delivery, LinkPreset, Protocol},
    limits,
    raw::{ParseError, Readable},
    units::Rate,
};

use super::Here;

const MOST_TARGETS: usize = 16;

pub(super) const EXAMPLES: &str = "Examples:
  fleetmark try mqtt                               Start a broker, and measure it
  fleetmark try mqtt://localhost --clients 1000    Measure the broker that you run
  fleetmark try mqtt coap --link nb-iot            Compare two protocols on a slow link
  fleetmark try mqtt --print > run.yaml            Write the manifest, to edit it

Each client publishes to a topic of its own below fleetmark/try/, and one more subscribes to all.
A URL's login comes from FLEETMARK_USERNAME and FLEETMARK_PASSWORD.";

#[derive(Args)]
pub(crate) struct Flags {
    /// A broker's URL, or a protocol whose broker is started for you: mqtt, amqp, coap, dds, jms, xmpp, udp or smc
    #[arg(required = true, num_args = 1..=MOST_TARGETS, value_name = "TARGET")]
    pub targets: Vec<String>,
    /// How many clients publish
    #[arg(long, default_value_t = 100, value_parser = value_parser!(i64).range(1..=limits::CLIENTS_PER_GROUP))]
    pub clients: i64,
    /// How often each one publishes, such as 10/s or 2/m [default: 1/s, or less on a slow link]
    #[arg(long, value_parser = Written::<Rate>::read)]
    pub rate: Option<Written<Rate>>,
    /// The bytes in a message
    #[arg(long, default_value_t = 64, value_name = "BYTES")]
    pub payload: u32,
    /// atMostOnce, atLeastOnce or exactlyOnce [default: atLeastOnce, if every target offers it]
    #[arg(long, value_parser = Delivery::read, value_name = "LEVEL")]
    pub delivery: Option<Delivery>,
    /// Put each publisher behind a link of its own. `fleetmark links` lists them
    #[arg(long, value_parser = LinkPreset::read, value_name = "PRESET")]
    pub link: Option<LinkPreset>,
    /// How long to measure [default: 10s, or five messages from each client]
    #[arg(long, value_parser = Written::<Duration>::read, value_name = "TIME")]
    pub duration: Option<Written<Duration>>,
    /// Print the manifest, and run nothing
    #[arg(long, conflicts_with_all = ["out", "json", "details", "connecting_timeout"])]
    pub print: bool,
    #[command(flatten)]
    pub here: Here,
}

/// A value with its text, which goes into the manifest.
#[derive(Clone)]
pub(crate) struct Written<T> {
    pub text: String,
    pub value: T,
}

impl<T: Readable> Written<T> {
    fn read(text: &str) -> Result<Self, ParseError> {
        Ok(Self { text: text.split_whitespace().collect(), value: T::read(text.trim())? })
    }
}

pub(crate) struct Target<'a> {
    pub protocol: Protocol,
    pub url: Option<&'a str>,
}

impl<'a> Target<'a> {
    /// An error never repeats a URL, which may hold a password.
    pub(crate) fn read(text: &'a str) -> Result<Self, ParseError> {
        let Some((scheme, _)) = text.split_once("://") else {
            let hint = "write a protocol such as mqtt, or a URL such as mqtt://localhost:1883";
            return match Protocol::read(text) {
                Ok(protocol) => Ok(Self { protocol, url: None }),
                Err(_) if [".yaml", ".yml", ".json"].iter().any(|ending| text.ends_with(ending)) => {
                    Err(ParseError("it looks like a file; start a manifest with `fleetmark run FILE`".to_owned()))
                }
                Err(_) if text.contains([':', '.', '@']) => Err(ParseError(format!("it has no scheme; {hint}"))),
                Err(why) => Err(ParseError(format!("{why}, or a URL such as mqtt://localhost:1883"))),
            };
        };
        let schemes = || {
            Protocol::all()
                .iter()
                .flat_map(|&protocol| protocol.capabilities().schemes.iter().map(move |each| (each.name, protocol)))
        };
        let Some((_, protocol)) = schemes().find(|(name, _)| name.eq_ignore_ascii_case(scheme)) else {
            let known: std::collections::BTreeSet<&str> = schemes().map(|(name, _)| name).collect();
            return Err(ParseError(format!(
                "its scheme is unknown; write one of {}",
                Vec::from_iter(known).join(", ")
            )));
        };
        Ok(Self { protocol, url: Some(text) })
    }
}
