//! A cell and its members, joined by a network that loses, repeats and reorders.

use std::{collections::BTreeMap, net::SocketAddr};

use fleetmark_api::condition::Condition;
use fleetmark_core::{MILLISECOND, Nanos, SECOND, rng::Rng};
use fleetmark_proto::{
    datagram::Service,
    smc::{
        Ending, Member, News, Server, ServerConfig,
        message::{Declaration, Event, Message},
    },
};

pub(crate) const SECRET: &[u8] = b"secret";

#[derive(Clone, Copy, Default)]
pub(crate) struct Weather {
    pub loss: f64,
    pub duplication: f64,
    pub jitter: Nanos,
}

pub(crate) struct Network {
    pub now: Nanos,
    pub rng: Rng,
    pub weather: Weather,
    pub cell: Server,
    pub devices: Vec<Device>,
    /// By arrival and then by number: the device, whether it is bound for the cell, and the bytes.
    on_the_way: BTreeMap<(Nanos, u64), (usize, bool, Vec<u8>)>,
    datagrams: u64,
}

pub(crate) struct Device {
    pub member: Member,
    /// It neither hears nor speaks.
    pub is_silent: bool,
    pub is_ready: bool,
    pub ending: Option<Ending>,
    /// Of this membership: each event's obligation, topic and payload.
    pub events: Vec<(u16, String, Vec<u8>)>,
    pub acknowledged: Vec<u64>,
    pub rulings: Vec<(u64, u16)>,
}

pub(crate) fn address(device: usize) -> SocketAddr {
    ([127, 0, 0, 1], 1000 + device as u16).into()
}

/// Each is a filter, and after ` where ` a condition.
pub(crate) fn subscribing(subscriptions: &[&str]) -> Declaration {
    let parse = |text: &&str| match text.split_once(" where ") {
        Some((filter, condition)) => (filter.to_owned(), Condition::parse(condition).ok()),
        None => ((*text).to_owned(), None),
    };
    Declaration { subscriptions: subscriptions.iter().map(parse).collect(), sensors: Vec::new() }
}

impl Network {
    pub(crate) fn new(seed: u64, weather: Weather, config: ServerConfig) -> Self {
        let cell = Server::new(address(999), SECRET, config, 0);
        Self {
            now: 0,
            rng: Rng::new(seed, &[]),
            weather,
            cell,
            devices: Vec::new(),
            on_the_way: BTreeMap::new(),
            datagrams: 0,
        }
    }

    /// Begins a membership at the address of `device`, which may be a new one.
    pub(crate) fn seek(&mut self, device: usize, secret: &[u8], role: &str, declaration: Declaration) {
        let member = Member::new(secret, role, declaration, SECOND, self.rng.roll() as u32, self.now);
        let fresh = Device {
            member,
            is_silent: false,
            is_ready: false,
            ending: None,
            events: Vec::new(),
            acknowledged: Vec::new(),
            rulings: Vec::new(),
        };
        if device < self.devices.len() { self.devices[device] = fresh } else { self.devices.push(fresh) }
    }

    pub(crate) fn join(&mut self, role: &str, declaration: Declaration) -> usize {
        let device = self.devices.len();
        self.seek(device, SECRET, role, declaration);
        self.run_until(|network| network.devices[device].is_ready || network.devices[device].ending.is_some());
        device
    }

    pub(crate) fn post(&mut self, device: usize, to_cell: bool, datagram: &[u8]) {
        for _ in 0..=u8::from(self.rng.chance(self.weather.duplication)) {
            // Now and then one is held up for seconds, and arrives in another membership.
            let spread =
                if self.rng.chance(self.weather.duplication / 10.0) { 3 * SECOND } else { self.weather.jitter };
            let arrival = self.now + MILLISECOND + (self.rng.unit() * spread as f64) as Nanos;
            self.datagrams += 1;
            if !self.rng.chance(self.weather.loss) {
                self.on_the_way.insert((arrival, self.datagrams), (device, to_cell, datagram.to_vec()));
            }
        }
    }

    pub(crate) fn act(&mut self, index: usize, deed: impl FnOnce(&mut Member, Nanos, &mut dyn FnMut(&[u8]))) {
        let (device, mut sent) = (&mut self.devices[index], Vec::new());
        if device.is_silent {
            return;
        }
        deed(&mut device.member, self.now, &mut |datagram| sent.push(datagram.to_vec()));
        for news in device.member.news.drain(..) {
            match news {
                News::Ready => device.is_ready = true,
                News::Ended(ending) => device.ending = Some(ending),
                News::Acknowledged(reference) => device.acknowledged.push(reference),
                News::Ruling { reference, version } => device.rulings.push((reference, version)),
                News::Delivery(bytes) => {
                    let Some(Message::Deliver { policy, event }) = Message::decode(&bytes) else {
                        panic!("it is no event")
                    };
                    device.events.push((policy, event.topic.to_owned(), event.payload.to_vec()));
                }
                News::Admitted | News::Heard => {}
            }
        }
        sent.iter().for_each(|datagram| self.post(index, true, datagram));
    }

    pub(crate) fn publish(
        &mut self,
        device: usize,
        reference: u64,
        topic: &str,
        fields: &[(&str, f64)],
        payload: &[u8],
    ) {
        self.act(device, |member, now, out| {
            member.publish(reference, Event { topic, fields: fields.to_vec(), payload }, now, out)
        });
    }

    pub(crate) fn with_cell(&mut self, deed: impl FnOnce(&mut Server, Nanos, &mut dyn FnMut(SocketAddr, &[u8]))) {
        let mut sent = Vec::new();
        deed(&mut self.cell, self.now, &mut |to, datagram| sent.push((to, datagram.to_vec())));
        sent.iter().for_each(|(to, datagram)| self.post(usize::from(to.port() - 1000), false, datagram));
    }

    /// Does the next thing that is due, unless that is after `limit`.
    fn step(&mut self, limit: Nanos) {
        let due = |device: &Device| device.member.next_due().filter(|_| !device.is_silent);
        let arrival = self.on_the_way.first_key_value().map(|((at, _), _)| *at);
        self.now = self
            .devices
            .iter()
            .filter_map(due)
            .chain(arrival)
            .chain(self.cell.next_due())
            .fold(limit, Nanos::min)
            .max(self.now);
        if arrival.is_some_and(|at| at <= self.now) {
            match self.on_the_way.pop_first().expect("one is due").1 {
                (device, true, datagram) => {
                    self.with_cell(|cell, now, send| cell.receive(address(device), &datagram, now, send))
                }
                (device, false, datagram) => self.act(device, |member, now, out| member.receive(&datagram, now, out)),
            }
        }
        self.with_cell(|cell, now, send| cell.tick(now, send));
        for index in 0..self.devices.len() {
            if due(&self.devices[index]).is_some_and(|due| due <= self.now) {
                self.act(index, |member, now, out| member.tick(now, out));
            }
        }
    }

    pub(crate) fn run_for(&mut self, time: Nanos) {
        let end = self.now + time;
        while self.now < end {
            self.step(end);
        }
    }

    #[track_caller]
    pub(crate) fn run_until(&mut self, is_done: impl Fn(&Self) -> bool) {
        let end = self.now + 600 * SECOND;
        while !is_done(self) {
            assert!(self.now < end, "it never happened");
            self.step(end);
        }
    }
}
