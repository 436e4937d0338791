//! The role beside a managed broker: it reads the broker's CPU and memory, and echoes link probes.

use std::{
    io,
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream, UdpSocket},
    sync::{
        Mutex, OnceLock,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::Duration,
};

use fleetmark_api::{
    protocol::Login,
    status::ShaperKind,
    workload::{Broker, BrokerProgram, Workload},
};
use fleetmark_clock as clock;
use fleetmark_core::{
    MILLISECOND, Nanos,
    control::{MemberStatus, Stage},
    member_report::{BrokerReport, RoleReport, Usage},
};
use fleetmark_proto::coap;
use prometheus_client::encoding::DescriptorEncoder;

use crate::{
    MemberError,
    agent::joined,
    broker_actions, link_probes, lock, metrics,
    security::Security,
    server::{Job, Role},
    signals::RunSignals,
    usage::{self, Processes, Scope, udp},
    watch,
};

const BETWEEN_LOOKS: Nanos = 250 * MILLISECOND;

pub struct Sidecar {
    broker_parent: Option<i32>,
    scope: OnceLock<Scope>,
    address: IpAddr,
    broker_port: u16,
    broker_is_udp: bool,
    broker_listens: AtomicBool,
    is_ready: AtomicBool,
    unready: watch::Unready,
}

impl Sidecar {
    /// The broker's processes are those below `broker_parent`, or without it every other one in the pod.
    pub fn new(address: IpAddr, broker_port: u16, broker_is_udp: bool, broker_parent: Option<i32>) -> Self {
        Self {
            broker_parent,
            scope: OnceLock::new(),
            address,
            broker_port,
            broker_is_udp,
            broker_listens: AtomicBool::new(false),
            is_ready: AtomicBool::new(false),
            unready: watch::Unready::default(),
        }
    }

    /// In a pod, a broker that is to be restarted runs under a supervisor, which is its container's first process.
    fn find_scope(&self, workload: &Workload) -> Scope {
        let is_custom = matches!(workload.broker, Broker::Managed { program: BrokerProgram::Custom { .. }, .. });
        match self.broker_parent {
            Some(parent) => Scope::Below(parent),
            None if workload.restarts.is_empty() || is_custom => Scope::RestOfPod { supervisor: None },
            None => Scope::RestOfPod { supervisor: Processes::new(Scope::RestOfPod { supervisor: None }).oldest() },
        }
    }

    fn broker_sockets(&self) -> io::Result<Vec<udp::UdpSocket>> {
        Ok(udp::all()?.into_iter().filter(|socket| socket.port == self.broker_port).collect())
    }

    /// The embedded CoAP broker's own count.
    fn notifications_dropped(&self) -> io::Result<u64> {
        let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?;
        socket.set_read_timeout(Some(Duration::from_millis(500)))?;
        let (question, mut answer) =
            (coap::encode(&coap::request(coap_lite::RequestType::Get, coap::DROPPED_PATH)), [0; 64]);
        let mut ask = || {
            socket.send_to(&question, (Ipv4Addr::LOCALHOST, self.broker_port)).and_then(|_| socket.recv(&mut answer))
        };
        // Its socket may be overflowing.
        let length = ask().or_else(|_| ask()).or_else(|_| ask())?;
        let count =
            coap::decode(&answer[..length]).and_then(|packet| str::from_utf8(&packet.payload).ok()?.parse().ok());
        count.ok_or(io::ErrorKind::InvalidData.into())
    }

    fn broker_listens(&self) -> bool {
        if self.broker_is_udp {
            return self.broker_sockets().is_ok_and(|sockets| !sockets.is_empty());
        }
        let answers = |address: IpAddr| {
            TcpStream::connect_timeout(&(address, self.broker_port).into(), Duration::from_millis(200)).is_ok()
        };
        let listens = self.broker_listens.load(Ordering::Relaxed)
            || answers(Ipv4Addr::LOCALHOST.into())
            || answers(Ipv6Addr::LOCALHOST.into());
        self.broker_listens.store(listens, Ordering::Relaxed);
        listens
    }
}

/// Blocks until the listening ends, or the broker does.
fn end_in_the_grace(signals: &RunSignals, processes: &Mutex<Processes>) -> Option<Nanos> {
    let run_time = || clock::now() - signals.await_origin();
    loop {
        let is_listening = signals.listen_until(run_time() + BETWEEN_LOOKS) && run_time() < signals.end_of_grace();
        let mut processes = lock(processes);
        processes.refresh();
        if processes.first_has_ended() || !is_listening {
            return processes.first_has_ended().then(run_time);
        }
    }
}

impl Role for Sidecar {
    fn work(&self, job: &Job) -> Result<(RoleReport, Usage), MemberError> {
        let socket = job
            .assignment
            .echo
            .map(|_| UdpSocket::bind(SocketAddr::new(self.address, job.control_port)))
            .transpose()?;
        let workload = &job.plan.workload;
        let processes = Mutex::new(Processes::new(self.scope.get_or_init(|| self.find_scope(workload)).clone()));
        let secret = match workload.protocol.descriptor().login {
            Login::SharedSecret => Security::from_environment(workload)?.login.unwrap_or_default().1,
            _ => String::new(),
        };
        self.unready.expect(job);
        self.is_ready.store(true, Ordering::Relaxed);
        thread::scope(|scope| {
            let run = job.assignment.run.entropy as u32;
            let echo = socket.as_ref().map(|socket| scope.spawn(move || link_probes::echo(socket, run, &job.signals)));
            let restarts =
                scope.spawn(|| Ok(broker_actions::restart_broker(&workload.restarts, &job.signals, &processes)));
            let policies =
                scope.spawn(|| broker_actions::enact_policies(workload, &secret, self.broker_port, &job.signals));
            let said =
                scope.spawn(|| Ok(watch::follow(job, (Ipv4Addr::LOCALHOST, self.broker_port).into(), &self.unready)));
            let mut ended_at = None;
            let usage = usage::record(&job.signals, &processes, |processes| {
                if processes.first_has_ended() {
                    ended_at.get_or_insert_with(|| clock::now() - job.signals.await_origin());
                }
                match job.assignment.shaper {
                    // It shows whether a bandwidth was applied.
                    Some(ShaperKind::ChaosMesh) => job.traffic_of_namespace(),
                    _ => Err("the clients' side counts it".to_owned()),
                }
            });
            let probes_received = echo.map(joined).transpose()?.unwrap_or_default();
            joined(policies)?;
            let restarts = joined(restarts)?;
            let has_own_counts = (ended_at.is_none() && restarts.is_empty())
                .then_some(())
                .ok_or("the broker had ended, and its counts with it");
            let socket_drops = self.broker_is_udp.then(|| {
                has_own_counts?;
                udp::drops(self.broker_sockets())
            });
            let keeps_count = workload.protocol.descriptor().reports.dropped_notifications
                && matches!(workload.broker, Broker::Managed { program: BrokerProgram::Embedded, .. });
            let notifications_dropped = keeps_count.then(|| {
                has_own_counts?;
                self.notifications_dropped().map_err(|error| format!("the broker did not say: {error}"))
            });
            let ended_at = ended_at.or_else(|| end_in_the_grace(&job.signals, &processes));
            Ok((
                RoleReport::Broker(BrokerReport {
                    ended_at,
                    restarts,
                    probes_received,
                    socket_drops,
                    notifications_dropped,
                    said: joined(said)?,
                }),
                usage,
            ))
        })
    }

    fn status(&self, assigned: bool) -> MemberStatus {
        let stage = match assigned {
            true if self.is_ready.load(Ordering::Relaxed) && self.unready.waiting_for().is_none() => Stage::Ready,
            true => Stage::Connecting,
            false if self.broker_listens() => Stage::Unassigned,
            false => Stage::Starting,
        };
        let waiting_for =
            (stage == Stage::Starting).then(|| format!("the broker does not listen on port {}", self.broker_port));
        MemberStatus { stage, waiting_for: waiting_for.or(self.unready.waiting_for()), ..MemberStatus::default() }
    }

    fn encode_metrics(&self, encoder: &mut DescriptorEncoder) -> std::fmt::Result {
        self.scope.get().map_or(Ok(()), |scope| metrics::processes(encoder, "broker", &Processes::new(scope.clone())))
    }
}
