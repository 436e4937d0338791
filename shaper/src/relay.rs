//! Holds frames until the link model lets them go, and keeps the counts. It has no I/O.

use std::{cmp::Reverse, collections::BinaryHeap};

use fleetmark_api::{enums::NatExpiry, summary::Wire, workload::Direction};
use fleetmark_core::{
    MICROSECOND, Nanos,
    histogram::TimeHistogram,
    member_report::{Packets, ShaperReport},
    nanos,
    rng::Rng,
};
use rustc_hash::FxHashMap;

use crate::{
    classify::Classifier,
    fragments,
    model::{ClientLink, Fate, LinkModel},
    nat::{self, NatTable},
    protocol::{Owner, Port, Setup, Snapshot},
    radio::Radios,
    waits::{Passage, Waits},
    window::Window,
};

/// Beyond this, the shaper drops frames and says that it did.
const MOST_HELD_BYTES: usize = 512 << 20;

pub(crate) struct Relay {
    pub delays_first: bool,
    pub overflowed: u64,
    model: LinkModel,
    engaged: bool,
    seed: u64,
    mtu: u16,
    duration: Nanos,
    window: Window,
    classifier: Classifier,
    owners: FxHashMap<Port, Owner>,
    /// A link outlives its client's connections.
    links: FxHashMap<Owner, ClientLink>,
    nat: Option<NatTable>,
    radios: Option<Radios>,
    held: BinaryHeap<Reverse<Frame>>,
    held_bytes: usize,
    held_for_clients: u64,
    frames_taken: u64,
    spare: Vec<Vec<u8>>,
    wire: Wire,
    steps: Vec<[Packets; 2]>,
    lateness: TimeHistogram,
    waits: Waits,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Binding {
    port: Port,
    owner: Owner,
}

/// Ordered by time, then by arrival.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Frame {
    due: Nanos,
    number: u64,
    is_downlink: bool,
    /// `None` for what is not a client's, and is not counted.
    binding: Option<Binding>,
    size: Size,
    /// Empty where only some of its fragments came through.
    bytes: Vec<u8>,
}

/// On the link, where one frame may be several fragments.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Size {
    bytes: u32,
    packets: u32,
}

impl Size {
    fn with(self, packet_bytes: usize) -> Self {
        Self { bytes: self.bytes + packet_bytes as u32, packets: self.packets + 1 }
    }
}

impl Relay {
    pub(crate) fn new(setup: &Setup, interface_mtu: u32) -> Self {
        let model = LinkModel::new(setup.link.clone()).following(setup.trace.clone());
        Self {
            steps: vec![Default::default(); model.steps()],
            model,
            engaged: false,
            delays_first: false,
            overflowed: 0,
            seed: setup.seed,
            mtu: interface_mtu.min(setup.link.mtu.into()) as u16,
            duration: setup.duration,
            window: Window::default(),
            classifier: Classifier::default(),
            owners: FxHashMap::default(),
            links: FxHashMap::default(),
            nat: setup.link.nat.map(NatTable::new),
            radios: setup.link.radio_tail.map(|tail| Radios::new(nanos(tail))),
            held: BinaryHeap::new(),
            held_bytes: 0,
            held_for_clients: 0,
            frames_taken: 0,
            spare: Vec::new(),
            wire: Wire::default(),
            lateness: TimeHistogram::default(),
            waits: Waits::default(),
        }
    }

    pub(crate) fn engage(&mut self, now: Nanos) {
        self.engaged = true;
        if let Some(nat) = &mut self.nat {
            nat.in_force_from.get_or_insert(now);
        }
    }

    pub(crate) fn start(&mut self, origin: Nanos) {
        self.model.origin = Some(origin);
        self.window = Window(origin..origin + self.duration);
    }

    pub(crate) fn shorten(&mut self, duration: Nanos) {
        self.window.0.end = self.window.0.end.min(self.window.0.start.saturating_add(duration));
    }

    pub(crate) fn bind(&mut self, port: Port, owner: Owner, now: Nanos) {
        self.owners.insert(port, owner);
        self.links.entry(owner).or_insert_with(|| match owner {
            Owner::Client(client) => ClientLink::new(Rng::new(self.seed, &[0, client.into()])),
            Owner::Pool { pod, clients } => ClientLink::new(Rng::new(self.seed, &[2, pod.into()])).pooled(clients),
            Owner::Prober(pod) => ClientLink::new(Rng::new(self.seed, &[1, pod.into()])).without_bandwidth(),
        });
        if let (Some(nat), Owner::Client(client)) = (&mut self.nat, owner) {
            nat.open(client, port, now, &self.window);
        }
    }

    pub(crate) fn close(&mut self, port: Port, now: Nanos) {
        self.waits.close(port);
        if let Some(nat) = &mut self.nat {
            nat.close(port, now, &self.window);
        }
    }

    pub(crate) fn binding(&mut self, frame: &[u8], direction: Direction) -> Option<Binding> {
        let port = self.classifier.local_port(frame, direction)?;
        Some(Binding { port, owner: *self.owners.get(&port)? })
    }

    pub(crate) fn take(&mut self, frame: &[u8], direction: Direction, binding: Option<Binding>, arrived: Nanos) {
        let Some(binding) = binding else { return self.hold(frame, direction, None, Size::default(), arrived) };
        if direction == Direction::Uplink || self.passes_nat(frame, direction, binding, arrived) {
            self.send_over_link(frame, direction, binding, arrived);
        }
    }

    fn send_over_link(&mut self, frame: &[u8], direction: Direction, binding: Binding, now: Nanos) {
        let counted = Some(binding).filter(|binding| !matches!(binding.owner, Owner::Prober(_)));
        let packets = fragments::on_link(frame, self.mtu.into());
        let size = packets.clone().fold(Size::default(), Size::with);
        if counted.is_some() && direction == Direction::Uplink {
            self.count_at_client(direction, binding.owner, size, now);
        }
        let is_counted = counted.is_some() && self.is_measuring(now);
        let Some(link) = self.links.get_mut(&binding.owner).filter(|_| self.engaged || self.delays_first) else {
            return self.hold(frame, direction, counted, size, now);
        };
        if !self.engaged {
            let due = self.model.delay_only(link, direction, frame.len(), now);
            return self.hold(frame, direction, counted, size, due);
        }
        let (mut due, mut arrives, mut arrives_twice) = (now, Size::default(), Size::default());
        let queued = link.backlog(direction, now);
        for bytes in packets {
            let (fate, step) = self.model.offer(link, direction, bytes, now);
            if is_counted {
                count(&mut self.steps[step][direction as usize], fate);
            }
            if let Fate::Arrives { at, twice } = fate {
                (due, arrives) = (due.max(at), arrives.with(bytes));
                arrives_twice = if twice { arrives_twice.with(bytes) } else { arrives_twice };
            }
        }
        if is_counted {
            let passage = (arrives == size).then_some(Passage { takes: due - now, queued });
            self.waits.offered(frame, binding.port, direction, passage, now);
        }
        for (copy, is_first) in [(arrives, true), (arrives_twice, false)] {
            // Fragments of a datagram that cannot be put together still cost their receiver.
            if copy.packets > 0 || is_first && size.packets == 0 {
                self.hold(if copy == size { frame } else { &[] }, direction, counted, copy, due);
            }
        }
    }

    fn passes_nat(&mut self, frame: &[u8], direction: Direction, binding: Binding, now: Nanos) -> bool {
        let Some(table) = self.nat.as_mut().filter(|_| matches!(binding.owner, Owner::Client(_))) else { return true };
        if table.passes(binding.port, direction, now, &self.window) {
            return true;
        }
        match (table.rules.expired == NatExpiry::Reset).then(|| nat::reset_for(frame)).flatten() {
            Some(reset) if direction == Direction::Uplink => {
                self.send_over_link(&reset, Direction::Downlink, binding, now)
            }
            Some(reset) => self.hold(&reset, Direction::Uplink, None, Size::default(), now),
            None => {}
        }
        false
    }

    fn count_at_client(&mut self, direction: Direction, owner: Owner, size: Size, at: Nanos) {
        let (bytes, packets) = (size.bytes.into(), size.packets.into());
        self.wire += match direction {
            Direction::Uplink => Wire { tx_bytes: bytes, tx_packets: packets, ..Wire::default() },
            Direction::Downlink => Wire { rx_bytes: bytes, rx_packets: packets, ..Wire::default() },
        };
        if let (Some(radios), Owner::Client(client)) = (&mut self.radios, owner) {
            radios.packet(client, at, &self.window);
        }
    }

    fn is_measuring(&self, time: Nanos) -> bool {
        self.model.origin.is_some_and(|origin| time >= origin)
    }

    fn hold(&mut self, frame: &[u8], direction: Direction, binding: Option<Binding>, size: Size, due: Nanos) {
        if self.held_bytes > MOST_HELD_BYTES {
            self.overflowed += 1;
            return;
        }
        let mut bytes = self.spare.pop().unwrap_or_default();
        bytes.extend_from_slice(frame);
        self.held_bytes += bytes.capacity();
        self.held_for_clients += u64::from(binding.is_some());
        self.frames_taken += 1;
        let is_downlink = direction == Direction::Downlink;
        self.held.push(Reverse(Frame { due, number: self.frames_taken, is_downlink, binding, size, bytes }));
    }

    pub(crate) fn next_due(&self) -> Option<Nanos> {
        self.held.peek().map(|Reverse(frame)| frame.due)
    }

    /// Hands the next frame to `write` if it is due. `write` says whether the kernel took it.
    pub(crate) fn release(&mut self, now: Nanos, write: impl FnOnce(Direction, &mut [u8]) -> bool) -> bool {
        if self.next_due().is_none_or(|due| due > now) {
            return false;
        }
        let Some(Reverse(Frame { due, is_downlink, binding, size, mut bytes, .. })) = self.held.pop() else {
            return false;
        };
        let direction = if is_downlink { Direction::Downlink } else { Direction::Uplink };
        let passes = is_downlink || binding.is_none_or(|binding| self.passes_nat(&bytes, direction, binding, due));
        if passes && !bytes.is_empty() && !write(direction, &mut bytes) {
            self.overflowed += 1;
        } else if let Some(binding) = binding.filter(|_| is_downlink) {
            self.count_at_client(direction, binding.owner, size, due);
        }
        if binding.is_some() && self.is_measuring(due) {
            self.lateness.record((now - due) / MICROSECOND);
        }
        self.held_bytes -= bytes.capacity();
        self.held_for_clients -= u64::from(binding.is_some());
        bytes.clear();
        self.spare.push(bytes);
        true
    }

    pub(crate) fn snapshot(&self, now: Nanos) -> Snapshot {
        let report = ShaperReport {
            steps: self.steps.clone(),
            lateness: self.lateness.pack(),
            overflowed: self.overflowed,
            mtu: Some(self.mtu),
            held: self.held_for_clients,
            trace: None,
            waits: self.waits.totals(),
            nat: self.nat.as_ref().map(|nat| nat.report(now, &self.window)).unwrap_or_default(),
            radio: self.radios.as_ref().map(|radios| radios.report(now, &self.window)).unwrap_or_default(),
        };
        Snapshot { wire: self.wire, report }
    }
}

fn count(counts: &mut Packets, fate: Fate) {
    match fate {
        Fate::Arrives { twice, .. } => *counts += Packets { passed: 1, duplicated: twice.into(), ..Packets::default() },
        Fate::Lost => counts.dropped_by_loss += 1,
        Fate::QueueFull => counts.dropped_by_queue += 1,
        Fate::Outage => counts.dropped_by_outage += 1,
    }
}
