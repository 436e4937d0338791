//! Draws a spec, and what befalls its run. Times are run time.

use std::ops::Range;

use fleetmark_core::{MILLISECOND, Nanos, SECOND, rng::Rng};

pub(super) const PUBLISHERS: usize = 0;
pub(super) const SUBSCRIBERS: usize = 1;

pub(super) struct Draw(pub Rng);

impl Draw {
    pub(super) fn one_in(&mut self, count: u64) -> bool {
        self.0.roll().is_multiple_of(count)
    }

    pub(super) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[(self.0.roll() % choices.len() as u64) as usize]
    }

    /// It begins within the first `within` milliseconds.
    fn span(&mut self, within: u64, lengths: &[Nanos]) -> Range<Nanos> {
        let start = (self.0.roll() % within) as Nanos * MILLISECOND;
        start..start + self.pick(lengths) * MILLISECOND
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Limit {
    Lost,
    LostWhilePresent,
    Duplicated,
    UnexpectedWills,
    /// In percent.
    Loss(u64),
    /// A rank in percent, and milliseconds.
    Latency(usize, Nanos),
    /// The median of the second stage, in milliseconds.
    StageLatency(Nanos),
}

impl Limit {
    fn text(self) -> String {
        match self {
            Self::Lost => "lost = 0".to_owned(),
            Self::LostWhilePresent => "lostWhilePresent = 0".to_owned(),
            Self::Duplicated => "duplicated = 0".to_owned(),
            Self::UnexpectedWills => "wills.unexpected = 0".to_owned(),
            Self::Loss(percent) => format!("loss <= {percent}%"),
            Self::StageLatency(millis) => format!("stages.high.latency.p50 < {millis}ms"),
            Self::Latency(100, millis) => format!("latency.max < {millis}ms"),
            Self::Latency(rank, millis) => format!("latency.p{rank} < {millis}ms"),
        }
    }
}

/// A fleet of two groups, in the few words that the oracle needs. The rest of its spec is in `fields` and `groups`.
#[derive(Debug, Clone)]
pub(super) struct Fleet {
    pub protocol: &'static str,
    pub delivery: &'static str,
    pub publishers: u64,
    /// Messages that fall due. With echoes, it is their deliveries, of which the world records only those that were sent.
    pub peak_per_second: u64,
    pub has_echo: bool,
    pub is_relayed: bool,
    /// Its subscribers are away by plan, and nothing is kept for them.
    pub is_forgetful: bool,
    pub drain: Nanos,
    pub grace: Nanos,
    pub limits: Vec<Limit>,
    /// A run is aborted from this latency on.
    pub abort_from: Option<Nanos>,
    fields: String,
    groups: String,
}

impl Fleet {
    /// A fleet for a search has no limit of its own, so that the broker's is the only one.
    pub(super) fn draw(draw: &mut Draw, is_for_a_search: bool) -> Self {
        let protocol = draw.pick(&["mqtt", "mqtt", "mqtt", "amqp", "udp"]);
        let delivery = match protocol {
            "udp" => "atMostOnce",
            "amqp" => draw.pick(&["atMostOnce", "atLeastOnce"]),
            _ => draw.pick(&["atMostOnce", "atLeastOnce", "atLeastOnce", "exactlyOnce"]),
        };
        let is_free = !is_for_a_search;
        let (publishers, subscribers) = (draw.pick(&[1, 2, 4]), draw.pick(&[1, 1, 2, 3]));
        let has_echo = is_free && draw.one_in(6);
        let has_will = protocol == "mqtt" && draw.one_in(5);
        let mut life = |subscribes: bool| {
            let is_persistent = protocol != "udp" && delivery != "atMostOnce" && (draw.one_in(2) || is_for_a_search);
            let leave = draw.pick(&["polite", "vanish"]);
            let absence = match draw.0.roll() % 10 {
                _ if subscribes && is_for_a_search && !is_persistent => String::new(),
                0 | 1 => format!("churn: {{online: 700ms, offline: 300ms, distribution: fixed, leave: {leave}}},"),
                2 if is_free => format!("storms: [{{at: 500ms, share: 50%, backoff: 400ms, leave: {leave}}}],"),
                3 if is_free && !has_echo => "join: {at: 300ms, over: 400ms},".to_owned(),
                _ => String::new(),
            };
            let is_forgetful = absence.starts_with("join") || !absence.is_empty() && !is_persistent;
            let session = if is_persistent { "session: persistent," } else { "" };
            (format!("delivery: {delivery}, {session} {absence}"), is_forgetful)
        };
        let [(from, is_asker_forgetful), (to, is_forgetful)] = [life(has_echo), life(true)];

        let mut links = [String::new(), String::new()];
        let mut fields = format!("protocol: {protocol}, warmup: {}, ", draw.pick(&["0s", "200ms"]));
        if draw.one_in(2) {
            let harm = match draw.0.roll() % 5 {
                0 if is_free => ", loss: 10%",
                1 if is_free => {
                    draw.pick(&[", timeline: [{at: 500ms, outage: 400ms}]", ", timeline: [{at: 1s, outage: 2s}]"])
                }
                _ => "",
            };
            let delay = if is_free { draw.pick(&[5, 40, 200]) } else { 5 };
            fields += &format!("network: {{links: [{{name: l, delay: {delay}ms{harm}}}]}}, ");
            links[draw.pick(&[PUBLISHERS, SUBSCRIBERS])] = "link: l,".to_owned();
        }
        let is_relayed = protocol == "mqtt" && fields.contains("network") && draw.one_in(4);
        fields += match protocol {
            "mqtt" if is_relayed => "broker: {url: 'mqtt://127.0.0.1'}, ",
            "mqtt" => "broker: {kind: mosquitto}, ",
            _ => "",
        };
        if protocol == "mqtt" && is_free && draw.one_in(5) {
            fields += "mqtt: {window: 2}, ";
        }
        fields += match is_free && draw.one_in(6) {
            true => "stages: [{name: low, duration: 1s, load: 0.5}, {name: high, duration: 1s, load: 2}], ",
            false => "duration: 2s, ",
        };

        let shared = if protocol != "udp" && draw.one_in(5) { ", sharedGroup: g" } else { "" };
        let rate = if is_free { draw.pick(&[5, 10, 40]) } else { 16 / publishers };
        let arrival = if is_free { draw.pick(&["", "", "", ", arrival: poisson", ", count: 5"]) } else { "" };
        let consume = if is_free && draw.one_in(8) { "consume: {perMessage: 30ms}," } else { "" };
        let (will, wills) = if has_will { ("will: {topic: 'w/{client}'},", ", {topic: w/+}") } else { ("", "") };
        let (answers, echo) = match has_echo {
            true => {
                ("subscribe: [{topic: e/+}],", "publish: [{topic: 'e/{client}', reactTo: {topic: m/+, echo: true}}],")
            }
            false => ("", ""),
        };
        let pods = if subscribers > 1 && draw.one_in(4) { 2 } else { 1 };
        let [from_link, to_link] = links;
        // What real fleets add has luck of its own, so that a seed's other draws do not depend on it.
        let mut extra = Draw(Rng::new({ draw.0 }.roll(), &[1]));
        let mut has = |is_possible: bool| extra.one_in(5) && is_possible && is_free;
        let (topic, filter) = match [has(true), has(protocol != "udp")] {
            [_, true] => ("m/{sequence%3}", "'m/{n}', times: 3"),
            [true, _] => ("m/{client}-{sequence%3}", "m/+"),
            _ => ("m/{client}", "m/+"),
        };
        let payload = if has(true) { ", payload: {base64: COgH, protobufField: 2047}" } else { "" };
        let birth = if has(!has_echo) { ", {topic: m/0, onConnect: true}" } else { "" };
        let will = if has(has_will) { "will: {topic: 'w/{client}', payload: {text: gone}}," } else { will };
        let settings = if has(protocol == "mqtt") { "mqtt: {version: 5, window: 8}," } else { "" };
        let is_plain = [&to_link, consume, echo, wills, shared].iter().all(|each| each.is_empty())
            && !to.contains(": {")
            && !to.contains(": [");
        let may_read = is_plain
            && subscribers == 1
            && delivery != "atMostOnce"
            && !to.contains("session")
            && !from.contains("join");
        let program = if may_read && is_free && extra.one_in(2) { "readFrom: {command: [cat]}," } else { "" };
        let groups = format!(
            "groups: [{{name: from, clients: {publishers}, {from} {from_link} {will} {answers} {settings} \
             publish: [{{topic: '{topic}', ratePerClient: {rate}/s{arrival}{payload}}}{birth}]}}, \
             {{name: to, clients: {subscribers}, pods: {pods}, {to} {to_link} {consume} {echo} {program} \
             subscribe: [{{topic: {filter}{shared}}}{wills}]}}]"
        );

        let latency = Limit::Latency(draw.pick(&[50, 90, 100]), draw.pick(&[100, 600, 3000]));
        let all = [Limit::Lost, Limit::LostWhilePresent, Limit::Loss(20), Limit::Duplicated, latency, latency];
        let mut limits: Vec<Limit> = all.into_iter().filter(|_| is_free && draw.one_in(4)).collect();
        limits.extend((has_will && !to.contains("join") && is_free).then_some(Limit::UnexpectedWills));
        limits.extend(is_for_a_search.then_some(Limit::Lost));
        limits.extend(
            (fields.contains("stages") && !to.contains("join") && !arrival.contains("count"))
                .then_some(Limit::StageLatency(100)),
        );
        limits.dedup();
        let hearers = if shared.is_empty() { subscribers } else { 1 };
        let copies = if has_echo { hearers * (1 + publishers) } else { 1 };
        let peak_per_second = publishers * rate * copies * if fields.contains("stages") { 2 } else { 1 };
        Self {
            protocol,
            delivery,
            publishers,
            peak_per_second,
            has_echo,
            is_relayed,
            is_forgetful: is_forgetful || has_echo && is_asker_forgetful,
            drain: if is_free { draw.pick(&[0, 500, 1500, 3000]) * MILLISECOND } else { 3 * SECOND },
            grace: draw.pick(&[0, 4, 4, 4]) * SECOND,
            limits,
            abort_from: (is_free && draw.one_in(12)).then_some(700 * MILLISECOND),
            fields,
            groups,
        }
    }

    pub(super) fn spec(&self) -> String {
        let [drain, grace] = [self.drain, self.grace].map(|time| time / MILLISECOND);
        let limits: Vec<String> = self.limits.iter().map(|limit| limit.text()).collect();
        let abort = self.abort_from.map(|from| format!("abortWhen: [latency.max > {}ms], ", from / MILLISECOND));
        let Self { fields, groups, .. } = self;
        let (limits, abort) = (limits.join(", "), abort.unwrap_or_default());
        format!("{{{fields}drain: {drain}ms, grace: {grace}ms, {abort}thresholds: [{limits}], {groups}}}")
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct BrokerFaults {
    /// One delivery in so many.
    pub drops: Option<u64>,
    pub repeats: Option<u64>,
    pub refuses: Option<u64>,
    /// One delivery in so many comes this much later.
    pub redelivers: Option<(u64, Nanos)>,
    /// Messages a second, and how many may wait.
    pub capacity: Option<(f64, usize)>,
    pub stall: Option<Range<Nanos>>,
    /// From then on, it hangs up on the first client of this group, and never lets it back in.
    pub locks_out: Option<(usize, Nanos)>,
    pub crash: Option<Nanos>,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum OurFault {
    /// A group's agents. Meanwhile the broker keeps only so many deliveries for each of their clients.
    Stall(usize, Range<Nanos>),
    RelayStall(Range<Nanos>),
    ShaperStall(Range<Nanos>),
    /// The broker is ready to run, and gets no core.
    Starvation(Range<Nanos>),
    /// A group's node is cut off.
    Outage(usize, Range<Nanos>),
    /// Subscribers' sockets have no room for one datagram in so many.
    SocketDrops(u64),
}

#[derive(Debug, Clone, Default)]
pub(super) struct Faults {
    pub broker: BrokerFaults,
    pub ours: Option<OurFault>,
}

impl Faults {
    pub(super) fn draw(draw: &mut Draw, fleet: &Fleet) -> Self {
        let mut broker = BrokerFaults::default();
        let is_connected = fleet.protocol != "udp";
        for _ in 0..draw.pick(&[0, 0, 1, 1, 1, 2]) {
            match draw.0.roll() % 8 {
                0 => broker.drops = Some(draw.pick(&[2, 30])),
                1 => broker.repeats = Some(10),
                2 if is_connected && fleet.delivery != "atMostOnce" => broker.refuses = Some(10),
                3 => broker.redelivers = Some((10, draw.pick(&[1, 3, 60]) * SECOND)),
                4 => broker.capacity = Some((draw.pick(&[10.0, 30.0]), draw.pick(&[5, 1000]))),
                5 => broker.stall = Some(draw.span(2000, &[50, 800, 3000])),
                6 if is_connected => broker.locks_out = Some((draw.pick(&[PUBLISHERS, SUBSCRIBERS]), SECOND)),
                7 if !fleet.is_relayed => broker.crash = Some(draw.span(1900, &[0]).start),
                _ => {}
            }
        }
        Self { broker, ours: draw.one_in(3).then(|| OurFault::draw(draw, fleet)) }
    }
}

impl OurFault {
    pub(super) fn draw(draw: &mut Draw, fleet: &Fleet) -> Self {
        let group = draw.pick(&[PUBLISHERS, SUBSCRIBERS]);
        match draw.0.roll() % 6 {
            0 | 1 if fleet.is_relayed => Self::RelayStall(draw.span(2000, &[30, 400, 1500])),
            0 => Self::Starvation(draw.span(2000, &[900, 2500])),
            1 if fleet.fields.contains("network") => Self::ShaperStall(draw.span(2000, &[30, 400, 900])),
            2 => Self::Outage(group, draw.span(2000, &[400, 2500])),
            3 if fleet.protocol == "udp" => Self::SocketDrops(draw.pick(&[3, 30])),
            _ => Self::Stall(group, draw.span(2500, &[30, 30, 400, 1500])),
        }
    }
}
