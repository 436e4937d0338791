//! A preset's broker that the test starts itself, so that a run sees it through `broker.url`.

use std::{
    env, fs,
    net::{SocketAddr, TcpListener, TcpStream},
    path::PathBuf,
    process::{Child, Command, Stdio},
    sync::{
        Mutex, MutexGuard, OnceLock, PoisonError,
        atomic::{AtomicU8, Ordering},
    },
};

use fleetmark_api::{
    enums::Protocol,
    manifest, validate,
    workload::{Broker, Workload},
};
use fleetmark_presets::{self as presets, Launch, Program, Site, USER, certificates};

use tempfile::TempDir;

use crate::{eventually, local};

pub const PASSWORD: &str = "fleetmark";

pub struct Outside {
    pub address: SocketAddr,
    workload: Workload,
    launch: Launch,
    process: Option<Child>,
    folder: TempDir,
}

/// On an address that no other test uses, so that the port stays free.
pub fn free_address() -> SocketAddr {
    static NEXT_HOST: AtomicU8 = AtomicU8::new(1);
    // The probe is on another address, since a process that another test is starting can hold it open for a moment.
    let probe = TcpListener::bind("127.0.3.1:0").and_then(|free| free.local_addr()).expect("a free port");
    SocketAddr::from(([127, 0, 2, NEXT_HOST.fetch_add(1, Ordering::Relaxed)], probe.port()))
}

/// Whether `Outside::shared` has its broker.
pub fn is_shared(protocol: Protocol) -> bool {
    matches!(protocol, Protocol::Amqp | Protocol::Jms)
}

pub fn await_udp_port(port: u16) {
    eventually("it listens", || {
        fs::read_to_string("/proc/net/udp").ok().filter(|table| table.contains(&format!(":{port:04X} 0000")))
    });
}

impl Outside {
    /// `fields` describe it as a managed broker.
    pub fn start(protocol: Protocol, fields: &str) -> Self {
        Self::start_changed(protocol, fields, |_| ())
    }

    /// A broker that is slow to start, started once. Tests take turns on it, so that none hears another's messages.
    pub fn shared(protocol: Protocol) -> MutexGuard<'static, Self> {
        static RABBITMQ: OnceLock<(Mutex<Outside>, Child)> = OnceLock::new();
        static ARTEMIS: OnceLock<(Mutex<Outside>, Child)> = OnceLock::new();
        let shared = match protocol {
            Protocol::Amqp => &RABBITMQ,
            Protocol::Jms => &ARTEMIS,
            _ => panic!("the broker of {protocol} starts quickly, so start one"),
        };
        let (broker, _) = shared.get_or_init(|| {
            let broker = Self::start(protocol, "");
            let undertaker = broker.end_with_this_process();
            (Mutex::new(broker), undertaker)
        });
        broker.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A static is never dropped, so a shell waits for its input to close.
    fn end_with_this_process(&self) -> Child {
        let id = self.process.as_ref().expect("it runs").id().to_string();
        let mut shell = Command::new("sh");
        shell.args(["-c", r#"read -r _; kill "$0"; rm -rf "$1""#, &id]).arg(self.folder.path());
        shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().expect("a shell")
    }

    /// For what a preset does not offer.
    pub fn start_changed(protocol: Protocol, fields: &str, change: impl FnOnce(&mut Launch)) -> Self {
        let text = crate::manifest(
            "outside",
            &format!("protocol: {protocol}, duration: 1s, groups: [{{name: a, clients: 1}}], {fields}"),
        );
        let workload = validate(&manifest::read(text.as_bytes()).expect("it is valid").spec).expect("it is valid");
        let Broker::Managed { program, .. } = &workload.broker else { panic!("{protocol} has no broker") };
        let (address, folder) = (free_address(), TempDir::new().expect("a folder"));
        // Below the ephemeral range, so that no connection takes them, and apart for each broker.
        let SocketAddr::V4(own) = address else { panic!("it is IPv4") };
        let spare_ports = [20_000, 21_000].map(|base| base + u16::from(own.ip().octets()[3]));
        let path = folder.path().to_owned();
        let artemis_home = env::var_os("ARTEMIS_HOME").unwrap_or_default().into();
        let site = Site {
            listen: address,
            spare_ports,
            config_folder: path.clone(),
            tls_folder: path.clone(),
            work_folder: path,
            artemis_home,
            password: PASSWORD.to_owned(),
        };
        let mut launch = presets::launch(&workload, program, &site);
        change(&mut launch);
        for (name, text) in certificates::generate().expect("certificates").iter().chain(&launch.files) {
            fs::write(folder.path().join(name), text).expect("a writable folder");
        }
        let mut broker = Self { address, workload, launch, process: None, folder };
        broker.restart();
        broker
    }

    pub fn restart(&mut self) {
        self.stop();
        let fleetmark = crate::program();
        let program = match self.launch.program {
            Program::Named { command: "rabbitmq-server", .. } => "/usr/lib/rabbitmq/bin/rabbitmq-server",
            Program::Named { command: "mosquitto", .. } => "/usr/sbin/mosquitto",
            Program::Named { command, .. } => command,
            _ => &fleetmark,
        };
        let mut command = Command::new(&fleetmark);
        command.args(["supervise", program]).args(&self.launch.args).envs(self.launch.environment.clone());
        let process =
            self.process.insert(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().expect("it starts"));
        if self.workload.broker_uses_udp() {
            return await_udp_port(self.address.port());
        }
        eventually("it listens", || {
            assert!(process.try_wait().is_ok_and(|ending| ending.is_none()), "{program} has ended");
            TcpStream::connect(self.address).ok()
        });
    }

    pub fn stop(&mut self) {
        if let Some(mut process) = self.process.take() {
            if let Ok(None) = process.try_wait() {
                local::signal("TERM", process.id());
            }
            let _ = process.wait();
        }
    }

    pub fn environment(&self) -> Vec<(&'static str, String)> {
        self.launch.environment.clone()
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn url(&self) -> String {
        let protocol = self.workload.protocol;
        let is_secured = self.workload.security.tls.is_some() && protocol != Protocol::Xmpp;
        let schemes = protocol.capabilities().schemes.iter();
        let scheme = schemes.into_iter().find(|scheme| {
            (scheme.tls, scheme.websocket, scheme.quic)
                == (is_secured, self.workload.settings.websocket, self.workload.settings.quic)
        });
        format!("{}://{}", scheme.expect("it has a scheme").name, self.address)
    }

    /// The start of a spec that uses it. `broker` adds to the broker's fields.
    pub fn spec(&self, broker: &str, xmpp: &str) -> String {
        let (protocol, url) = (self.workload.protocol, self.url());
        format!(
            "protocol: {protocol}, broker: {{url: '{url}', {broker}}}, xmpp: {{domain: {}, {xmpp}}}",
            certificates::SERVER_NAME
        )
    }

    /// Fleetmark, with this broker's login and certificates in its environment.
    pub fn fleetmark(&self) -> Command {
        let mut command = Command::new(crate::program());
        if presets::has_login(&self.workload) {
            command.env("FLEETMARK_USERNAME", USER).env("FLEETMARK_PASSWORD", PASSWORD);
        }
        command.envs(
            presets::environment::managed_certificates().iter().map(|(variable, file)| (variable, self.file(file))),
        );
        command
    }
}

impl Drop for Outside {
    fn drop(&mut self) {
        self.stop();
    }
}
