//! Measures a link's delay and loss with light datagrams, which the broker's sidecar echoes.

use std::{
    collections::{BTreeMap, HashMap},
    io,
    net::UdpSocket,
    sync::atomic::Ordering,
    time::Duration,
};

use fleetmark_clock::{self as clock, Poller};
use fleetmark_core::{
    MICROSECOND,
    audit::{Novelty, Sequences},
    histogram::TimeHistogram,
    links::probing::{self, Probe, Schedule},
    member_report::ProbeReport,
};
use mio::{Events, Interest, Token};

use crate::signals::RunSignals;

/// A week of probes. It bounds what a stray datagram can cost.
const MOST_PROBES: u64 = 1 << 26;

pub(crate) struct Prober {
    pub socket: UdpSocket,
    pub schedule: Schedule,
    pub link: usize,
    pub steps: usize,
    pub run: u32,
}

impl Prober {
    /// Blocks until the run has ended.
    pub(crate) fn run(mut self, signals: &RunSignals) -> io::Result<Vec<ProbeReport>> {
        let mut socket = mio::net::UdpSocket::from_std(self.socket);
        let (mut poller, mut events) = (Poller::new()?, Events::with_capacity(2));
        poller.registry().register(&mut socket, Token(0), Interest::READABLE)?;
        let mut sent = vec![0; self.steps];
        let mut delays: BTreeMap<usize, [TimeHistogram; 2]> = BTreeMap::new();
        let (mut sequence, mut answered) = (0, Sequences::default());
        let origin = signals.await_origin();
        let mut next_probe = -signals.spans.warmup;
        let mut buffer = [0; probing::LENGTH + 1];
        while clock::now() - origin < signals.end() {
            let now = clock::now() - origin;
            if now >= next_probe {
                next_probe = (next_probe + self.schedule.interval).max(now);
                self.schedule.follow(signals.current_spans());
                self.schedule.settle(signals.settled_step.load(Ordering::Relaxed));
                if let Some(step) = self.schedule.step_at(now) {
                    let probe = Probe {
                        link: self.link as u16,
                        step: step as u16,
                        run: self.run,
                        sequence,
                        sent_at: now,
                        echoed_at: 0,
                    };
                    // One that the kernel refuses, as under a partition, is lost like any other.
                    let _ = socket.send(&probe.encode());
                    (sequence, sent[step]) = (sequence + 1, sent[step] + 1);
                }
            }
            poller.wait(&mut events, Some(origin + next_probe.min(now + 100_000 * MICROSECOND)))?;
            while let Ok(length) = socket.recv(&mut buffer) {
                let now = clock::now() - origin;
                let ours = |probe: &Probe| {
                    probe.run == self.run && probe.sequence < sequence && usize::from(probe.step) < self.steps
                };
                if let Some(probe) = Probe::decode(&buffer[..length]).filter(ours)
                    && answered.insert(probe.sequence) != Novelty::Repeated
                {
                    let [uplink, downlink] = delays.entry(probe.step.into()).or_default();
                    uplink.record(probe.echoed_at.saturating_sub(probe.sent_at) / MICROSECOND);
                    downlink.record(now.saturating_sub(probe.echoed_at) / MICROSECOND);
                }
            }
        }
        let report = |(step, sent)| {
            let [uplink, downlink] =
                delays.get(&step).map(|delays| delays.each_ref().map(TimeHistogram::pack)).unwrap_or_default();
            ProbeReport { sent, uplink, downlink }
        };
        Ok(sent.into_iter().enumerate().map(report).collect())
    }
}

/// Blocks until the run has ended. Returns how many probes came for each link and step.
pub(crate) fn echo(socket: &UdpSocket, run: u32, signals: &RunSignals) -> io::Result<Vec<(usize, usize, u64)>> {
    socket.set_read_timeout(Some(Duration::from_millis(50)))?;
    let origin = signals.await_origin();
    let (mut seen, mut received) = (HashMap::new(), BTreeMap::new());
    let mut buffer = [0; probing::LENGTH + 1];
    while clock::now() - origin < signals.end() {
        let Ok((length, sender)) = socket.recv_from(&mut buffer) else { continue };
        let echoed_at = clock::now() - origin;
        if let Some(probe) =
            Probe::decode(&buffer[..length]).filter(|probe| probe.run == run && probe.sequence < MOST_PROBES)
            && seen.entry(sender).or_insert_with(Sequences::default).insert(probe.sequence) != Novelty::Repeated
        {
            *received.entry((probe.link.into(), probe.step.into())).or_default() += 1;
            let _ = socket.send_to(&Probe { echoed_at, ..probe }.encode(), sender);
        }
    }
    Ok(received.into_iter().map(|((link, step), count)| (link, step, count)).collect())
}
