//! RabbitMQ.

use super::{Descriptor, Rules};
use crate::{
    RunSpec,
    capabilities::Capabilities,
    check::Check,
    enums::{BrokerKind, MqttVersion, Protocol},
};

pub(super) static DESCRIPTOR: Descriptor = Descriptor {
    kind: BrokerKind::RabbitMq,
    usual_protocol: Protocol::Amqp,
    image: "rabbitmq:4.2",
    command: "rabbitmq-server",
    debian_package: "rabbitmq-server",
    // The rabbitmq-server on Debian's PATH is a wrapper that wants root.
    command_folders: &["/usr/lib/rabbitmq/bin"],
    home: None,
    claims_open_files: false,
    rules: &RabbitMqRules,
};

struct RabbitMqRules;

impl Rules for RabbitMqRules {
    fn check_websocket(&self, spec: &RunSpec, check: &mut Check) {
        if spec.broker.as_ref().and_then(|broker| broker.tls.as_ref()).is_some_and(|tls| tls.mutual) {
            check.beyond(
                "spec.broker.tls.mutual",
                "the rabbitmq preset cannot demand a certificate over WebSocket; use tcp, or another kind",
            );
        }
    }

    fn narrowed(&self, spec: &RunSpec, protocol: Protocol, check: &mut Check) -> Option<(Capabilities, &'static str)> {
        if protocol != Protocol::Mqtt {
            return None;
        }
        if spec.mqtt.as_ref().is_some_and(|mqtt| mqtt.version.read() == Ok(MqttVersion::V5))
            && spec.broker.as_ref().is_some_and(|broker| broker.image.is_none())
        {
            check.beyond(
                "spec.mqtt.version",
                "an installed RabbitMQ may serve only 3.1.1; write that, or name 3.13 or later in broker.image",
            );
        }
        let all = *protocol.capabilities();
        Some((Capabilities { deliveries: &all.deliveries[..2], shared_groups: false, ..all }, "RabbitMQ's MQTT"))
    }
}
