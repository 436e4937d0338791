//! Starts a local run's broker, agents and shapers.

use std::{
    env, fs,
    net::{IpAddr, Ipv4Addr, TcpListener},
    path::{Path, PathBuf},
};

use fleetmark_agent::fleet::Seat;
use fleetmark_api::{
    problem::Problems,
    workload::{Broker, BrokerProgram},
};
use fleetmark_broker::preset::{self, Program};
use fleetmark_core::{control, plan::Plan, run::Health};
use tempfile::TempDir;

use super::{
    child::{Child, Kind},
    namespaces::{Host, Namespaces},
};
use crate::error::{Error, during};

pub struct Members {
    pub all: Vec<Member>,
    pub broker_port: u16,
    pub broker_settings: Option<String>,
    config: TempDir,
}

pub struct Member {
    pub seat: Seat,
    process: Child,
    /// The broker or the shaper, and which.
    companion: Option<(&'static str, Child)>,
}

impl Member {
    pub fn health(&mut self) -> Health {
        let companion =
            self.companion.as_mut().and_then(|(name, process)| Some(format!("the {name} {}", process.ending()?)));
        self.process
            .ending()
            .map(|ending| Health::Ended(format!("it {ending}")))
            .or(companion.map(Health::CompanionEnded))
            .unwrap_or(Health::Running)
    }
}

pub fn own_program() -> Result<PathBuf, Error> {
    env::current_exe().map_err(during("find this program"))
}

/// Where a broker's program is on this machine.
pub fn locate(program: &BrokerProgram) -> Result<PathBuf, Error> {
    match preset::launch(program, (Ipv4Addr::LOCALHOST, 0).into(), Path::new("")).program {
        Program::Fleetmark => own_program(),
        Program::Named { command, debian_package, .. } => {
            let path = env::var_os("PATH").unwrap_or_default();
            // Debian puts servers where an ordinary user's PATH does not look.
            let folders = env::split_paths(&path).chain(["/usr/local/sbin", "/usr/sbin"].map(PathBuf::from));
            folders
                .map(|folder| folder.join(command))
                .find(|path| path.is_file())
                .ok_or(Error::NotInstalled { command, package: debian_package })
        }
        Program::EntryPoint { .. } => {
            let why = "a custom broker is an image, which only a cluster can run; start the broker yourself, and give broker.url";
            Err(Problems::one("spec.broker.kind", why).into())
        }
    }
}

impl Members {
    pub fn start(plan: &Plan, mut namespaces: Option<Namespaces>) -> Result<Self, Error> {
        let config = TempDir::new().map_err(during("make a temporary folder"))?;
        let mut members = Self { all: Vec::new(), broker_port: 0, broker_settings: None, config };
        let own_program = own_program()?;
        for (index, (name, shard)) in (1..).zip(plan.members()) {
            let host = namespaces.as_mut().map(Namespaces::add_host).transpose()?;
            let (address, port) = host.as_ref().map_or((Ipv4Addr::LOCALHOST, 0), |host| (host.address, control::PORT));
            let start = |kind, args: &[String]| {
                Child::start(kind, own_program.as_os_str(), args, host.as_ref()).map_err(during("start a process"))
            };
            let (mut args, mut companion) = (Vec::new(), None);
            if let Some(shard) = shard {
                let source = Ipv4Addr::from_bits(Ipv4Addr::new(127, 1, 0, 0).to_bits() + index);
                args.extend(["agent".to_owned(), format!("--loopback-source={source}")]);
                if plan.group(shard.group).link.is_some() {
                    companion = Some(("shaper", start(Kind::Shaper, &["shaper".to_owned()])?));
                }
            } else if let Broker::Managed { program, .. } = &plan.workload.broker {
                if let Some((host, name)) = host.as_ref().zip(plan.workload.network.congestion_control.as_ref()) {
                    host.set_congestion_control(name)?;
                }
                let broker = members.start_broker(program, host.as_ref())?;
                args.extend([
                    "sidecar".to_owned(),
                    format!("--broker-port={}", members.broker_port),
                    format!("--broker-pid={}", broker.id()),
                ]);
                companion = Some(("broker", broker));
            }
            args.extend([format!("--address={address}"), format!("--port={port}")]);
            let mut process = start(Kind::Member, &args)?;
            let address = process.control_address().map_err(during("start a member of the run"))?;
            members.all.push(Member { seat: Seat { name, shard, address }, process, companion });
        }
        Ok(members)
    }

    fn start_broker(&mut self, program: &BrokerProgram, host: Option<&Host>) -> Result<Child, Error> {
        let listen = match host {
            Some(_) => (IpAddr::from(Ipv4Addr::UNSPECIFIED), preset::port(program)).into(),
            None => TcpListener::bind((Ipv4Addr::LOCALHOST, 0))
                .and_then(|free| free.local_addr())
                .map_err(during("find a free port"))?,
        };
        let launch = preset::launch(program, listen, self.config.path());
        for (name, text) in &launch.files {
            fs::write(self.config.path().join(name), text).map_err(during("write the broker's configuration"))?;
        }
        (self.broker_port, self.broker_settings) = (listen.port(), Some(launch.settings));
        Child::start(Kind::Broker, locate(program)?.as_os_str(), &launch.args, host).map_err(during("start the broker"))
    }
}
