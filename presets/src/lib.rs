//! How to start each kind of managed broker, in a pod or on this machine.
//!
//! A preset names its own command and writes its own configuration, so it leans on an image for the program alone.

mod artemis;
pub mod certificates;
mod embedded;
pub mod embedded_mqtt;
pub mod environment;
mod mosquitto;
mod prosody;
mod rabbitmq;
pub mod software;

use std::{
    collections::BTreeMap,
    net::{IpAddr, SocketAddr},
    path::PathBuf,
};

use fleetmark_api::{
    protocol::Login,
    workload::{Broker, BrokerProgram, Preset, Workload},
};
#[doc(hidden)]
pub use mosquitto::{APPARMOR_REMEDY, with_likely_cause};

/// The one account of a managed broker.
pub const USER: &str = "fleetmark";
pub const PASSWORD_VARIABLE: &str = "FLEETMARK_PASSWORD";

#[derive(Debug, Clone, PartialEq)]
pub enum Program {
    /// This binary, and in a cluster its image.
    Fleetmark,
    /// A program by name, so that nothing depends on the image's entry point.
    Named { command: &'static str, debian_package: &'static str, image: String },
    /// A custom broker. In a cluster, that is its image's own entry point.
    EntryPoint { image: String },
}

#[derive(Debug, Clone, PartialEq)]
pub struct Launch {
    pub program: Program,
    pub args: Vec<String>,
    pub environment: Vec<(&'static str, String)>,
    /// To be placed in the config folder.
    pub files: BTreeMap<String, String>,
    /// For the result, so without the password. A custom broker's files stay out too, since the spec holds them.
    pub settings: String,
}

/// Where a broker is to run.
#[derive(Debug, Clone)]
pub struct Site {
    /// An unspecified address stands for every address, of both families where there are both.
    pub listen: SocketAddr,
    /// Free ports on loopback, for a broker's own use.
    pub spare_ports: [u16; 2],
    pub config_folder: PathBuf,
    /// Holds the run's certificates, with TLS.
    pub tls_folder: PathBuf,
    /// The one place where it may write.
    pub work_folder: PathBuf,
    /// The folder of any broker that is unpacked, and not installed as a package.
    pub artemis_home: PathBuf,
    /// Made for the run, of letters and digits, so that it is plain text in any file.
    pub password: String,
}

/// What each preset's builder is given.
struct LaunchRequest<'a> {
    workload: &'a Workload,
    site: &'a Site,
    image: Option<&'a str>,
    config: &'a str,
}

impl LaunchRequest<'_> {
    /// Whether it is mutual, if there is TLS.
    fn tls(&self) -> Option<bool> {
        self.workload.security.tls.as_ref().map(|tls| tls.mutual)
    }

    fn address(&self) -> Option<IpAddr> {
        Some(self.site.listen.ip()).filter(|address| !address.is_unspecified())
    }

    fn config_file(&self, name: &str) -> String {
        self.site.config_folder.join(name).display().to_string()
    }

    fn tls_file(&self, name: &str) -> String {
        self.site.tls_folder.join(name).display().to_string()
    }

    fn work_folder(&self) -> String {
        self.site.work_folder.display().to_string()
    }

    fn program(&self, preset: Preset) -> Program {
        let broker = preset.descriptor();
        let image = self.image.unwrap_or(broker.image).to_owned();
        Program::Named { command: broker.command, debian_package: broker.debian_package, image }
    }
}

/// The port in a network namespace of the broker's own.
pub fn port(workload: &Workload) -> u16 {
    match &workload.broker {
        Broker::Managed { program: BrokerProgram::Custom { port, .. }, .. } => *port,
        Broker::External(endpoint) => endpoint.port,
        _ => workload.protocol.port(),
    }
}

/// Whether the clients log in with [`USER`] and the run's password.
pub fn has_login(workload: &Workload) -> bool {
    let login = workload.protocol.descriptor().login;
    match &workload.broker {
        Broker::Managed { program: BrokerProgram::Preset { .. }, .. } => true,
        Broker::Managed { program: BrokerProgram::Embedded, .. } if login == Login::PreSharedKey => {
            workload.has_pre_shared_key()
        }
        Broker::Managed { program: BrokerProgram::Embedded, .. } => login != Login::None,
        Broker::Managed { .. } => login == Login::SharedSecret,
        _ => false,
    }
}

pub fn launch(workload: &Workload, program: &BrokerProgram, site: &Site) -> Launch {
    match program {
        BrokerProgram::Embedded => embedded::launch(&LaunchRequest { workload, site, image: None, config: "" }),
        BrokerProgram::Preset { preset, image, config } => {
            let build = match preset {
                Preset::Mosquitto => mosquitto::launch,
                Preset::RabbitMq => rabbitmq::launch,
                Preset::Artemis => artemis::launch,
                Preset::Prosody => prosody::launch,
            };
            build(&LaunchRequest { workload, site, image: image.as_deref(), config })
        }
        BrokerProgram::Custom { image, args, files, .. } => Launch {
            program: Program::EntryPoint { image: image.clone() },
            args: in_folder(args, site),
            environment: Vec::from_iter(has_login(workload).then(|| (PASSWORD_VARIABLE, site.password.clone()))),
            files: files.clone(),
            settings: "as in spec.broker".to_owned(),
        },
    }
}

/// Internal: a custom broker's words, with `{configDir}` filled in.
#[doc(hidden)]
pub fn in_folder(words: &[String], site: &Site) -> Vec<String> {
    words.iter().map(|word| word.replace("{configDir}", &site.config_folder.display().to_string())).collect()
}

fn lines(lines: &[String]) -> String {
    lines.iter().filter(|line| !line.is_empty()).map(|line| line.trim_end().to_owned() + "\n").collect()
}
