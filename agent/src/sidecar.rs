//! The role beside a managed broker: it reads the broker's CPU and memory, and echoes link probes.

use std::{
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream, UdpSocket},
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::Duration,
};

use fleetmark_core::{
    control::{MemberStatus, Stage},
    report::{BrokerReport, RoleReport, Usage},
};
use fleetmark_shaper::timing;
use prometheus_client::encoding::DescriptorEncoder;

use crate::{
    MemberError,
    agent::joined,
    link_probes, metrics,
    server::{Job, Role},
    usage::{self, Processes, Scope},
};

pub struct Sidecar {
    scope: Scope,
    address: IpAddr,
    broker_port: u16,
    broker_listens: AtomicBool,
    is_ready: AtomicBool,
}

impl Sidecar {
    /// Without `broker_pid`, every other process in the pod is the broker's.
    pub fn new(address: IpAddr, broker_port: u16, broker_pid: Option<i32>) -> Self {
        let scope = broker_pid.map_or(Scope::RestOfPod, Scope::Tree);
        Self { scope, address, broker_port, broker_listens: AtomicBool::new(false), is_ready: AtomicBool::new(false) }
    }

    fn broker_listens(&self) -> bool {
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

impl Role for Sidecar {
    fn work(&self, job: &Job) -> Result<(RoleReport, Usage), MemberError> {
        let socket = job
            .assignment
            .echo
            .map(|_| UdpSocket::bind(SocketAddr::new(self.address, job.control_port)))
            .transpose()?;
        let mut processes = Processes::new(self.scope);
        self.is_ready.store(true, Ordering::Relaxed);
        thread::scope(|scope| {
            let run = job.assignment.run.entropy as u32;
            let echo = socket.as_ref().map(|socket| scope.spawn(move || link_probes::echo(socket, run, &job.orders)));
            let mut ended_at = None;
            let usage = usage::record(&job.orders, &mut processes, |processes| {
                if processes.first_has_ended() {
                    ended_at.get_or_insert_with(|| timing::now() - job.orders.await_origin());
                }
                Err("the clients' side counts it".to_owned())
            });
            let probes_received = echo.map(joined).transpose()?.unwrap_or_default();
            Ok((RoleReport::Broker(BrokerReport { ended_at, probes_received }), usage))
        })
    }

    fn status(&self, assigned: bool) -> MemberStatus {
        let stage = match assigned {
            true if self.is_ready.load(Ordering::Relaxed) => Stage::Ready,
            true => Stage::Connecting,
            false if self.broker_listens() => Stage::Unassigned,
            false => Stage::Starting,
        };
        let waiting_for =
            (stage == Stage::Starting).then(|| format!("the broker does not listen on port {}", self.broker_port));
        MemberStatus { stage, waiting_for, ..MemberStatus::default() }
    }

    fn encode_metrics(&self, encoder: &mut DescriptorEncoder) -> std::fmt::Result {
        metrics::processes(encoder, "broker", &Processes::new(self.scope))
    }
}
