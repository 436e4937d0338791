//! Eclipse Mosquitto.

use super::{Descriptor, NoRules};
use crate::enums::{BrokerKind, Protocol};

pub(super) static DESCRIPTOR: Descriptor = Descriptor {
    kind: BrokerKind::Mosquitto,
    usual_protocol: Protocol::Mqtt,
    image: "eclipse-mosquitto:2.0.22",
    command: "mosquitto",
    debian_package: "mosquitto",
    command_folders: &[],
    home: None,
    claims_open_files: false,
    rules: &NoRules,
};
