//! The manifest that the flags of `fleetmark try` stand for.

use std::time::Duration;

use fleetmark_api::{
    capabilities::Scheme,
    enums::{Delivery, LinkPreset, Protocol},
    limits,
    manifest::{self, API_VERSION, ManifestError, RUN, Resource, SUITE},
    problem::Problems,
    raw::Readable,
    suite::Suite,
    units::{Bandwidth, Share, show_count},
};
use serde_json::json;

use crate::{
    args::tryout::{Flags, Target},
    error::{Error, during},
};

const REPETITIONS: u32 = 3;
const SHORTEST_SECONDS: f64 = 10.0;
const MESSAGES_EACH: f64 = 5.0;
/// By default a client leaves this many exchanges' time between messages, so that no protocol queues for want of time.
const EXCHANGES_APART: f64 = 3.0;
/// More than any protocol adds to a message.
const FRAMING_BYTES: f64 = 400.0;
/// Long enough for the fourth retransmission of CoAP, whose timer is the slowest.
const RETRANSMISSION_SECONDS: f64 = 45.0;
/// By the end of a field's path, the flag that sets it.
const FLAGS: [(&str, &str); 8] = [
    ("url", "TARGET"),
    ("clients", "--clients"),
    ("pods", "--clients"),
    ("ratePerClient", "--rate"),
    ("payloadBytes", "--payload"),
    ("delivery", "--delivery"),
    ("link", "--link"),
    ("duration", "--duration"),
];

pub(crate) struct Tryout {
    pub yaml: String,
    /// Read from `yaml`, so that what is printed is what runs.
    pub resource: Resource,
    pub description: String,
}

/// What the flags leave to us.
struct Choices {
    delivery: Delivery,
    /// A field of the publishing, with its value.
    pace: String,
    pace_in_words: String,
    warmup: String,
    duration: String,
    drain: String,
}

impl Tryout {
    pub(crate) fn of(flags: &Flags) -> Result<Self, Error> {
        let targets = targets(&flags.targets)?;
        let choices = Choices::of(flags, &targets);
        let yaml = match &targets[..] {
            [only] => framed(RUN, &targets, &run_spec(flags, &choices, only.protocol.as_str(), only.url)),
            several => framed(SUITE, &targets, &suite_spec(flags, &choices, several)),
        };
        let resource = match manifest::read_any(yaml.as_bytes(), &[]) {
            Err(ManifestError::Invalid(problems)) => return Err(in_terms_of_flags(problems).into()),
            read => read.map_err(during("write a manifest"))?,
        };
        // A suite would skip such a cell, and compare less than was asked for.
        if let Resource::Suite(suite) = &resource
            && let Some(cell) = Suite::of(&suite.spec)?.cells.into_iter().find(|cell| cell.spec.is_err())
        {
            return Err(Problems::one(cell.name, cell.spec.err().unwrap_or_default()).into());
        }
        let link = flags.link.map(|link| format!(", each over its own {link} link")).unwrap_or_default();
        let repeated =
            if targets.len() > 1 { format!(" Each target is run {REPETITIONS} times.") } else { String::new() };
        let Choices { delivery, pace_in_words, duration, .. } = choices;
        let description = format!(
            "For {duration}, {} {} {} bytes {pace_in_words}, {delivery}{link}. One more subscribes to all.{repeated}",
            show_count(flags.clients as u64),
            if flags.clients == 1 { "client sends" } else { "clients each send" },
            show_count(flags.payload.into()),
        );
        Ok(Self { yaml, resource, description })
    }
}

fn targets(written: &[String]) -> Result<Vec<Target<'_>>, Problems> {
    let mut targets: Vec<Target> = Vec::new();
    for (number, text) in (1..).zip(written) {
        let field = format!("target {number}");
        let target = Target::read(text).map_err(|why| Problems::one(&field, why))?;
        if targets.iter().any(|earlier| (earlier.protocol, earlier.url) == (target.protocol, target.url)) {
            return Err(Problems::one(field, "repeats an earlier one; name each once"));
        }
        targets.push(target);
    }
    Ok(targets)
}

/// The seconds that a message and its answer take, and whether packets get lost.
fn exchange(link: LinkPreset, payload: u32) -> (f64, bool) {
    let values = link.values();
    let round_trip = 2.0 * Duration::read(values.delay).unwrap_or_default().as_secs_f64();
    let bits_per_second = Bandwidth::read(values.uplink).ok().and_then(|bandwidth| bandwidth.0);
    let sending = bits_per_second.map_or(0.0, |bits| 8.0 * (f64::from(payload) + FRAMING_BYTES) / bits as f64);
    (round_trip + sending, Share::read(values.loss).is_ok_and(|loss| loss.0 > 0.0))
}

impl Choices {
    fn of(flags: &Flags, targets: &[Target]) -> Self {
        let acknowledges =
            |target: &Target| target.protocol.capabilities().largest_payload(Delivery::AtLeastOnce).is_some();
        let usual = if targets.iter().all(acknowledges) { Delivery::AtLeastOnce } else { Delivery::AtMostOnce };
        let delivery = flags.delivery.unwrap_or(usual);
        let (exchange, is_lossy) = flags.link.map_or((0.0, false), |link| exchange(link, flags.payload));
        let interval =
            flags.rate.as_ref().map_or((EXCHANGES_APART * exchange).ceil().max(1.0), |rate| 1.0 / rate.value.0);
        let seconds = |seconds: f64| format!("{}s", (seconds - 1e-6).ceil());
        let (pace, pace_in_words) = match &flags.rate {
            Some(rate) => (format!("ratePerClient: {}", rate.text), format!("at {}", rate.text)),
            None if interval == 1.0 => ("ratePerClient: 1/s".to_owned(), "once a second".to_owned()),
            None => (format!("interval: {interval}s"), format!("every {interval}s")),
        };
        let retries = if is_lossy && delivery != Delivery::AtMostOnce { RETRANSMISSION_SECONDS } else { 0.0 };
        let duration = flags.duration.as_ref().map(|duration| duration.text.clone());
        Self {
            delivery,
            pace,
            pace_in_words,
            warmup: seconds((2.0 * exchange).max(2.0)),
            duration: duration.unwrap_or_else(|| seconds((MESSAGES_EACH * interval).max(SHORTEST_SECONDS))),
            drain: seconds(5.0 + 5.0 * exchange + retries),
        }
    }
}

fn has_sys(url: &str) -> bool {
    let is_its = |scheme: &Scheme| url.split("://").next().is_some_and(|name| name.eq_ignore_ascii_case(scheme.name));
    Target::read(url).is_ok_and(|target| target.protocol == Protocol::Mqtt)
        && Protocol::Mqtt.capabilities().schemes.iter().any(|scheme| is_its(scheme) && !scheme.quic)
}

fn indented(block: &str) -> String {
    textwrap::indent(block, "  ")
}

fn framed(kind: &str, targets: &[Target], spec: &str) -> String {
    let name: String = targets.iter().take(4).flat_map(|target| ["-", target.protocol.as_str()]).collect();
    format!("apiVersion: {API_VERSION}\nkind: {kind}\nmetadata:\n  name: try{name}\nspec:\n{}", indented(spec))
}

fn run_spec(flags: &Flags, choices: &Choices, protocol: &str, url: Option<&str>) -> String {
    let (Flags { clients, payload, .. }, Choices { delivery, pace, warmup, duration, drain, .. }) = (flags, choices);
    let watch = if url.is_some_and(has_sys) { "  watch: {sys: true}\n" } else { "" };
    let broker = url.map(|url| format!("broker:\n  url: {}\n{watch}", json!(url))).unwrap_or_default();
    let link = flags.link.map(|link| format!("    link: {link}\n")).unwrap_or_default();
    let thresholds = match delivery {
        Delivery::AtMostOnce => "",
        _ => "thresholds:\n  - loss = 0%\n",
    };
    format!(
        "\
protocol: {protocol}
{broker}warmup: {warmup}
duration: {duration}
drain: {drain}
groups:
  - name: devices
    clients: {clients}
{link}    delivery: {delivery}
    publish:
      - topic: fleetmark/try/{{client}}
        payloadBytes: {payload}
        {pace}
  - name: backend
    clients: 1
    delivery: {delivery}
    subscribe:
      - topic: fleetmark/try/+
{thresholds}"
    )
}

fn suite_spec(flags: &Flags, choices: &Choices, targets: &[Target]) -> String {
    let axis = if targets.iter().all(|target| target.url.is_none()) {
        let protocols: Vec<&str> = targets.iter().map(|target| target.protocol.as_str()).collect();
        format!("  - path: protocol\n    values: [{}]\n", protocols.join(", "))
    } else {
        let patch = |Target { protocol, url }: &Target| {
            let watch = if url.is_some_and(has_sys) { ", watch: {sys: true}" } else { "" };
            let broker = url.map(|url| format!(", broker: {{url: {}{watch}}}", json!(url))).unwrap_or_default();
            format!("      - {{protocol: {protocol}{broker}}}\n")
        };
        let labels: Vec<String> = (1..).zip(targets).map(|(number, target)| label(number, target)).collect();
        format!(
            "  - name: target\n    labels: {}\n    values:\n{}",
            json!(labels),
            String::from_iter(targets.iter().map(patch))
        )
    };
    let require = if choices.delivery == Delivery::AtMostOnce { "" } else { "    require: [loss = 0%]\n" };
    let template =
        indented(&run_spec(flags, choices, targets.first().map_or("", |first| first.protocol.as_str()), None));
    format!(
        "\
repetitions: {REPETITIONS}
template:
{template}matrix:
{axis}scenarios:
  - name: lowest-latency
{require}    weights: {{latency.p99: 1}}
  - name: fewest-bytes
{require}    weights: {{groups.devices.bytesPerMessage: 1}}
"
    )
}

fn label(number: usize, target: &Target) -> String {
    match target.url {
        None => target.protocol.to_string(),
        Some(url) if url.chars().count() <= limits::NAME_CHARS && !url.contains(['@', '?']) => url.to_owned(),
        Some(_) => format!("{}-{number}", target.protocol),
    }
}

fn in_terms_of_flags(Problems(problems): Problems) -> Problems {
    let mut renamed = Problems::default();
    for problem in problems {
        let flag = FLAGS.iter().find(|(end, _)| problem.field.ends_with(end)).map(|(_, flag)| *flag);
        let field = flag.map_or(problem.field, str::to_owned);
        if !renamed.0.iter().any(|earlier| earlier.field == field && earlier.message == problem.message) {
            renamed.add(field, problem.message);
        }
    }
    renamed
}
