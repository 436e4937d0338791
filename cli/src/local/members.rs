//! Starts a local run's broker, agents and shapers.

use std::{
    collections::BTreeMap,
    fs,
    net::{Ipv4Addr, SocketAddr, TcpListener, UdpSocket},
    path::{Path, PathBuf},
};

use fleetmark_agent::{os_limits, security};
use fleetmark_api::{
    devices::TableSource,
    workload::TraceSource,
    workload::{Broker, BrokerProgram},
};
use fleetmark_control::MemberEndpoint;
use fleetmark_core::{control, plan::Plan, run::Health};
use fleetmark_presets::{
    self as presets, Site, certificates,
    environment::{DEVICES, TRACES, managed_certificates, managed_issuer, program, table_part},
};

use super::{
    child::{Child, Kind, own_program},
    installed,
    namespaces::{Host, Namespaces},
    program::Program,
    relay::Relay,
    scratch::Scratch,
};
use crate::{
    devices::Files,
    error::{Error, during},
    random::random_secret,
};

pub(crate) struct Members {
    pub all: Vec<Member>,
    pub broker_port: u16,
    pub broker_software: Option<String>,
    pub broker_settings: Option<String>,
    pub token: String,
    /// What agents dial in place of an outside broker's addresses.
    pub relays: BTreeMap<String, SocketAddr>,
    /// With its host, whose network would go with its last user.
    relay: Option<(Relay, Host)>,
    password: String,
    config: Scratch,
    /// Those that agents share with their programs.
    folders: Vec<Scratch>,
}

pub(crate) struct Member {
    pub endpoint: MemberEndpoint,
    process: Child,
    /// The broker, the shaper or a program to read from, and which.
    companion: Option<(&'static str, Child)>,
}

impl Member {
    pub(crate) fn health(&mut self) -> Health {
        let companion =
            self.companion.as_mut().and_then(|(name, process)| Some(format!("the {name} {}", process.ending()?)));
        self.process
            .ending()
            .map(|ending| Health::Ended(format!("it {ending}")))
            .or(companion.map(fleetmark_presets::with_likely_cause).map(Health::CompanionEnded))
            .unwrap_or(Health::Running)
    }
}

fn site(program: &BrokerProgram, listen: SocketAddr, spare_ports: [u16; 2], folder: &Path, password: &str) -> Site {
    Site {
        password: password.to_owned(),
        listen,
        spare_ports,
        config_folder: folder.to_owned(),
        tls_folder: folder.to_owned(),
        work_folder: folder.to_owned(),
        artemis_home: installed::home(program),
    }
}

/// The path of the plan's broker, if the run starts one.
pub(crate) fn installed_broker(plan: &Plan) -> Result<Option<PathBuf>, Error> {
    let Broker::Managed { program, .. } = &plan.workload.broker else { return Ok(None) };
    let site = site(program, (Ipv4Addr::LOCALHOST, 0).into(), [0; 2], Path::new(""), "");
    installed::locate(program, &presets::launch(&plan.workload, program, &site).program).map(Some)
}

fn is_free(port: &u16) -> bool {
    TcpListener::bind((Ipv4Addr::LOCALHOST, *port)).is_ok() && UdpSocket::bind((Ipv4Addr::LOCALHOST, *port)).is_ok()
}

/// From outside the ephemeral range where possible, so that no other socket is given one before the broker binds it.
fn free_ports() -> Result<[u16; 3], Error> {
    let ephemeral = os_limits::ephemeral_ports();
    let (inside, mut outside): (Vec<u16>, Vec<u16>) =
        (10_000..=u16::MAX).partition(|port| ephemeral.as_ref().is_some_and(|range| range.contains(port)));
    // Runs that start together must not try the same ones.
    let first = crate::random::random()? as usize % outside.len().max(1);
    outside.rotate_left(first);
    let free: Vec<u16> = outside.into_iter().chain(inside).filter(is_free).take(3).collect();
    free.try_into().map_err(|_| during("find a free port")("all are in use"))
}

impl Members {
    pub(crate) fn start(
        plan: &Plan,
        files: &Files,
        mut namespaces: Option<Namespaces>,
        relay: Option<Relay>,
        mut programs: BTreeMap<usize, Program>,
        outside: &[i32],
    ) -> Result<Self, Error> {
        let config = Scratch::new()?;
        let (token, password) = (random_secret()?, random_secret()?);
        let mut members = Self {
            all: Vec::new(),
            relays: BTreeMap::new(),
            relay: None,
            token,
            password,
            broker_port: 0,
            broker_software: None,
            broker_settings: None,
            config,
            folders: Vec::new(),
        };
        let own_program = own_program()?;
        let mut environment = members.make_certificates(plan)?;
        environment.push(members.write_tables(plan, files)?);
        environment.push(members.write_traces(plan, files)?);
        if let Some((relay, namespaces)) = relay.zip(namespaces.as_mut()) {
            let host = namespaces.add_host()?;
            plan.workload.network.congestion_control.iter().try_for_each(|name| host.set_congestion_control(name))?;
            (members.relays, members.relay) = (relay.open_entrances(&host)?, Some((relay, host)));
        }
        environment.push((security::TOKEN, members.token.clone()));
        environment.extend(presets::has_login(&plan.workload).then(|| (security::PASSWORD, members.password.clone())));
        for (index, (name, shard)) in (1..).zip(plan.members()) {
            let host = namespaces.as_mut().map(Namespaces::add_host).transpose()?;
            let (address, port) = host.as_ref().map_or((Ipv4Addr::LOCALHOST, 0), |host| (host.address, control::PORT));
            let (mut environment, mut companion) = (environment.clone(), None);
            if let Some((group, spec)) =
                shard.and_then(|shard| Some((shard.group, plan.group(shard.group).read_from.as_ref()?)))
            {
                let Program { process, folder } =
                    programs.remove(&group).map_or_else(|| Program::start(spec, host.as_ref()), Ok)?;
                environment.push((program::FOLDER, folder.path().display().to_string()));
                companion = Some(("program's supervisor", process));
                members.folders.push(folder);
            }
            let start = |kind, args: &[String]| {
                Child::start(kind, own_program.as_os_str(), args, &environment, host.as_ref())
                    .map_err(during("start a process"))
            };
            let mut args = Vec::new();
            if let Some(shard) = shard {
                let source = Ipv4Addr::from_bits(Ipv4Addr::new(127, 1, 0, 0).to_bits() + index);
                args.extend(["agent".to_owned(), "--watched".to_owned(), format!("--loopback-source={source}")]);
                if Some(shard) == plan.watcher() {
                    args.extend(outside.iter().map(|pid| format!("--broker-pid={pid}")));
                }
                if plan.group(shard.group).link.is_some() {
                    companion = Some(("shaper", start(Kind::Shaper, &["shaper".to_owned()])?));
                }
            } else if let Broker::Managed { program, .. } = &plan.workload.broker {
                if let Some((host, name)) = host.as_ref().zip(plan.workload.network.congestion_control.as_ref()) {
                    host.set_congestion_control(name)?;
                }
                let broker = members.start_broker(plan, program, host.as_ref())?;
                args.extend([
                    "sidecar".to_owned(),
                    format!("--broker-port={}", members.broker_port),
                    format!("--broker-parent={}", broker.id()),
                ]);
                args.extend(plan.workload.broker_uses_udp().then(|| "--broker-udp".to_owned()));
                companion = Some(("broker", broker));
            }
            args.extend([format!("--address={address}"), format!("--port={port}")]);
            let mut process = start(Kind::Member, &args)?;
            let address = process.control_address().map_err(during("start a member of the run"))?;
            members.all.push(Member { endpoint: MemberEndpoint { name, shard, address }, process, companion });
        }
        Ok(members)
    }

    /// How the run's own broker ended, if it has.
    pub(crate) fn broker_ending(&mut self) -> Option<String> {
        let sidecar = self.all.iter_mut().find(|member| member.endpoint.shard.is_none())?;
        // It opens with the supervisor's own exit status, and ends with the broker's.
        Some(sidecar.companion.as_mut()?.1.ending()?.split_once(". ")?.1.replace("error: its program", "its program"))
    }

    pub(crate) fn relay_stalls(&mut self) -> Option<&[std::ops::Range<fleetmark_core::Nanos>]> {
        Some(self.relay.as_mut()?.0.stalls())
    }

    /// How the relay ended, if there is one and it has.
    pub(crate) fn relay_ending(&mut self) -> Option<String> {
        self.relay.as_mut()?.0.process.ending().map(|ending| format!("its relay {ending}"))
    }

    /// Returns the variable that leads agents to them.
    fn write_tables(&self, plan: &Plan, files: &Files) -> Result<(&'static str, String), Error> {
        for (table, source) in plan.workload.tables().into_iter().enumerate() {
            if let TableSource::File(name) = source
                && let Some(bytes) = files.contents.get(name)
            {
                fs::write(self.config.path().join(table_part(table, 0)), bytes)
                    .map_err(during("write a table of devices"))?;
            }
        }
        Ok((DEVICES, self.config.path().display().to_string()))
    }

    /// The same for the links' traces.
    fn write_traces(&self, plan: &Plan, files: &Files) -> Result<(&'static str, String), Error> {
        let folder = self.config.path().join("traces");
        for link in &plan.workload.network.links {
            let Some(TraceSource::Files(names)) = link.trace.as_ref().map(|trace| &trace.source) else { continue };
            let folder = folder.join(&link.name);
            for (name, bytes) in files.traces.by_names.get(names).into_iter().flatten() {
                let written = fs::create_dir_all(&folder).and_then(|()| fs::write(folder.join(name), bytes));
                written.map_err(during("write a link's trace"))?;
            }
        }
        Ok((TRACES, folder.display().to_string()))
    }

    fn write_files(&self, files: &BTreeMap<String, String>) -> Result<(), Error> {
        files
            .iter()
            .try_for_each(|(name, text)| fs::write(self.config.path().join(name), text))
            .map_err(during("write the broker's files"))
    }

    /// For a managed broker with TLS. Returns the environment that leads agents to them.
    fn make_certificates(&self, plan: &Plan) -> Result<Vec<(&'static str, String)>, Error> {
        if plan.workload.security.tls.is_none() || !matches!(plan.workload.broker, Broker::Managed { .. }) {
            return Ok(Vec::new());
        }
        self.write_files(&certificates::generate_for(&plan.workload).map_err(during("make certificates"))?)?;
        let files = managed_certificates().iter().chain(managed_issuer()).copied();
        Ok(files.map(|(variable, file)| (variable, self.config.path().join(file).display().to_string())).collect())
    }

    fn start_broker(&mut self, plan: &Plan, program: &BrokerProgram, host: Option<&Host>) -> Result<Child, Error> {
        let [mut port, spare_ports @ ..] = free_ports()?;
        if let (BrokerProgram::Custom { port: own, .. }, None) = (program, host) {
            // Whatever holds it would be measured in the broker's place.
            port = is_free(own)
                .then_some(*own)
                .ok_or_else(|| during("start the broker")(format!("port {own} is in use")))?;
        }
        let listen =
            host.map_or((Ipv4Addr::LOCALHOST, port), |_| (Ipv4Addr::UNSPECIFIED, presets::port(&plan.workload))).into();
        let site = site(program, listen, spare_ports, self.config.path(), &self.password);
        let launch = presets::launch(&plan.workload, program, &site);
        self.write_files(&launch.files)?;
        let mut args = vec!["supervise".to_owned()];
        args.extend((!plan.workload.restarts.is_empty()).then(|| "--restart".to_owned()));
        let path = installed::locate(program, &launch.program)?;
        self.broker_software = Some(installed::software(&plan.workload, program, &launch.program, &path));
        let own_args = installed::command(program).get(1..).map_or(launch.args, |args| presets::in_folder(args, &site));
        args.extend(["--".to_owned(), path.display().to_string()].into_iter().chain(own_args));
        (self.broker_port, self.broker_settings) = (listen.port(), Some(launch.settings));
        Child::start(Kind::Broker, own_program()?.as_os_str(), &args, &launch.environment, host)
            .map_err(during("start the broker"))
    }
}
