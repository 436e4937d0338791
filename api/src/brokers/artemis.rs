//! Apache ActiveMQ Artemis.

use super::{Descriptor, Home, NoRules};
use crate::enums::{BrokerKind, Protocol};

pub(super) static DESCRIPTOR: Descriptor = Descriptor {
    kind: BrokerKind::Artemis,
    usual_protocol: Protocol::Jms,
    image: "apache/activemq-artemis:2.40.0",
    command: "java",
    debian_package: "default-jre-headless",
    command_folders: &[],
    home: Some(Home {
        product: "Apache ActiveMQ Artemis",
        variable: "ARTEMIS_HOME",
        in_image: "/opt/activemq-artemis",
        launcher: "lib/artemis-boot.jar",
        libraries: "lib",
        version_in,
    }),
    claims_open_files: true,
    rules: &NoRules,
};

fn version_in(file_name: &str) -> Option<String> {
    let version = file_name.strip_prefix("artemis-server-")?.strip_suffix(".jar")?;
    version.starts_with(|first: char| first.is_ascii_digit()).then(|| format!("Artemis {version}"))
}
