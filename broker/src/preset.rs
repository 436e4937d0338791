//! How to start each kind of managed broker, in a pod or on this machine.

use std::{collections::BTreeMap, net::SocketAddr, path::Path};

use fleetmark_api::workload::BrokerProgram;

use crate::embedded;

const MQTT_PORT: u16 = 1883;
const MOSQUITTO_IMAGE: &str = "eclipse-mosquitto:2.0.22";
const MOSQUITTO_CONFIG: &str = "mosquitto.conf";

#[derive(Debug, Clone, PartialEq)]
pub enum Program {
    /// This binary, and in a cluster its image.
    Fleetmark,
    /// A program by name, so that nothing depends on the image's entry point.
    Named { command: &'static str, debian_package: &'static str, image: String },
    /// An image's own entry point, which only a cluster can run.
    EntryPoint { image: String },
}

#[derive(Debug, Clone, PartialEq)]
pub struct Launch {
    pub program: Program,
    pub args: Vec<String>,
    /// To be placed in the config folder.
    pub files: BTreeMap<String, String>,
    /// For the result. A custom broker's files stay out of it, since the spec holds them.
    pub settings: String,
}

/// The port in a network namespace of the broker's own.
pub fn port(program: &BrokerProgram) -> u16 {
    match program {
        BrokerProgram::Embedded | BrokerProgram::Mosquitto { .. } => MQTT_PORT,
        BrokerProgram::Custom { port, .. } => *port,
    }
}

/// An unspecified address in `listen` stands for every address, of both families.
pub fn launch(program: &BrokerProgram, listen: SocketAddr, config_folder: &Path) -> Launch {
    let (port, address) = (listen.port(), Some(listen.ip()).filter(|address| !address.is_unspecified()));
    match program {
        BrokerProgram::Embedded => Launch {
            program: Program::Fleetmark,
            args: ["broker".to_owned(), format!("--port={port}")]
                .into_iter()
                .chain(address.map(|ip| format!("--address={ip}")))
                .collect(),
            files: BTreeMap::new(),
            settings: embedded::settings(),
        },
        BrokerProgram::Mosquitto { image, config } => {
            let listener = format!("listener {port} {}", address.map(|ip| ip.to_string()).unwrap_or_default());
            let lines = [
                listener.trim_end(),
                "allow_anonymous true",
                "set_tcp_nodelay true",
                // As in the embedded broker. The stock 20 and 1000 would cap each subscriber's rate and drop the rest.
                &format!("max_inflight_messages {}", embedded::WINDOW),
                &format!("max_queued_messages {}", embedded::QUEUE_MESSAGES),
                "persistence false",
                "log_dest stderr",
                "connection_messages false",
                // Started as root, it stays so: changing user would cut its tie to a local runner's life.
                "user root",
                config,
            ];
            let settings = lines.join("\n").trim_end().to_owned() + "\n";
            Launch {
                program: Program::Named {
                    command: "mosquitto",
                    debian_package: "mosquitto",
                    image: image.clone().unwrap_or_else(|| MOSQUITTO_IMAGE.to_owned()),
                },
                args: vec!["-c".to_owned(), config_folder.join(MOSQUITTO_CONFIG).display().to_string()],
                files: BTreeMap::from([(MOSQUITTO_CONFIG.to_owned(), settings.clone())]),
                settings,
            }
        }
        BrokerProgram::Custom { image, args, files, .. } => Launch {
            program: Program::EntryPoint { image: image.clone() },
            args: args.clone(),
            files: files.clone(),
            settings: "as in spec.broker".to_owned(),
        },
    }
}
