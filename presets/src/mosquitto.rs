use base64::{Engine, prelude::BASE64_STANDARD};
use fleetmark_api::workload::Preset;
use sha2::{Digest, Sha512};

use super::{Launch, LaunchRequest, USER, lines};
use crate::certificates;
use fleetmark_proto::{QUEUE_MESSAGES, WINDOW};

const FILE: &str = "mosquitto.conf";
const ACCOUNTS: &str = "accounts";

/// In Mosquitto's salted SHA-512, which costs a connection less than its PBKDF2. A random password needs no random salt.
fn account(password: &str) -> String {
    const SALT: &[u8; 12] = b"fleetmark-12";
    let hash = Sha512::new().chain_update(password).chain_update(SALT).finalize();
    format!("{USER}:$6${}${}\n", BASE64_STANDARD.encode(SALT), BASE64_STANDARD.encode(hash))
}

pub(super) fn launch(request: &LaunchRequest) -> Launch {
    let mut config = vec![format!(
        "listener {} {}",
        request.site.listen.port(),
        request.address().map(|address| address.to_string()).unwrap_or_default()
    )];
    config.extend(request.workload.settings.websocket.then(|| "protocol websockets".to_owned()));
    if let Some(mutual) = request.tls() {
        config.extend([
            format!("cafile {}", request.tls_file(certificates::AUTHORITY)),
            format!("certfile {}", request.tls_file(certificates::SERVER_CERTIFICATE)),
            format!("keyfile {}", request.tls_file(certificates::SERVER_KEY)),
            format!("require_certificate {mutual}"),
        ]);
    }
    // Mosquitto 2.0 will not start with a WebSocket listener alone.
    config.extend(
        request.workload.settings.websocket.then(|| format!("listener {} 127.0.0.1", request.site.spare_ports[0])),
    );
    config.extend([
        // The stock 20 and 1000 would cap each subscriber's rate and drop the rest.
        format!("max_inflight_messages {WINDOW}\nmax_queued_messages {QUEUE_MESSAGES}"),
        format!("allow_anonymous false\npassword_file {}", request.config_file(ACCOUNTS)),
        "set_tcp_nodelay true\npersistence false\nlog_dest stderr\nconnection_messages false".to_owned(),
        if request.workload.watch.sys { "sys_interval 1" } else { "" }.to_owned(),
        // Started as root, it would change to a user that cannot read the run's folder.
        "user root".to_owned(),
        request.config.to_owned(),
    ]);
    Launch {
        program: request.program(Preset::Mosquitto),
        args: vec!["-c".to_owned(), request.config_file(FILE)],
        // In a pod the accounts are a Secret's symbolic link, which 2.1 would otherwise refuse.
        environment: vec![("MOSQUITTO_UNSAFE_ALLOW_SYMLINKS", "1".to_owned())],
        files: [(FILE.to_owned(), lines(&config)), (ACCOUNTS.to_owned(), account(&request.site.password))].into(),
        settings: lines(&config),
    }
}

/// Internal: what to say where a machine has that profile.
#[doc(hidden)]
pub const APPARMOR_REMEDY: &str = "The AppArmor profile /etc/apparmor.d/mosquitto, as on Ubuntu 26.04, lets Mosquitto read no \
     configuration outside /etc/mosquitto, in kind too. To lift it, run on the host: sudo aa-disable mosquitto";

/// Internal: a broker's last words, and their usual cause where that is known.
#[doc(hidden)]
pub fn with_likely_cause(ending: String) -> String {
    if ending.contains("Unable to open config file") { format!("{ending}\n{APPARMOR_REMEDY}") } else { ending }
}
