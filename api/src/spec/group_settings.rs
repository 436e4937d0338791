//! A group's own protocol settings. Each block holds only what differs from the run's, so it has no defaults.

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{CoapSpec, DdsSpec, MqttSpec, RunSpec, SessionSpec, SmcSpec, UdpSpec, XmppSpec};
use crate::protocol::amqp::AmqpSpec;

/// These set up the broker, or decide how clients find each other, so a run has one of each.
const OF_THE_RUN: [&str; 9] = [
    "transport",
    "implementation",
    "byGroup",
    "participants",
    "durability",
    "purgeAfter",
    "queue",
    "policies",
    "timeline",
];

type Block = Option<Map<String, Value>>;

macro_rules! blocks {
    ($($(#[$doc:meta])+ $name:ident $schema:literal,)+) => {
        #[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
        pub struct GroupSettingsSpec {
            $(
                $(#[$doc])+
                #[serde(default, skip_serializing_if = "Option::is_none")]
                #[schemars(schema_with = $schema)]
                $name: Block,
            )+
        }

        impl GroupSettingsSpec {
            /// `run` with these settings in place of its own.
            pub(crate) fn laid_over(&self, mut run: RunSpec) -> serde_json::Result<RunSpec> {
                $(
                    if let Some(own) = &self.$name {
                        let mut whole = serde_json::to_value(&run)?;
                        own.iter().for_each(|(field, value)| whole[stringify!($name)][field] = value.clone());
                        run = serde_json::from_value(whole)?;
                    }
                )+
                Ok(run)
            }
        }
    };
}

blocks! {
    /// The fields of the run's mqtt block that differ for this group.
    mqtt "differences::<MqttSpec>",
    /// The same for amqp.
    amqp "differences::<AmqpSpec>",
    /// The same for coap.
    coap "differences::<CoapSpec>",
    /// The same for dds.
    dds "differences::<DdsSpec>",
    /// The same for jms.
    jms "differences::<SessionSpec>",
    /// The same for xmpp.
    xmpp "differences::<XmppSpec>",
    /// The same for udp.
    udp "differences::<UdpSpec>",
    /// The same for smc.
    smc "differences::<SmcSpec>",
}

fn differences<Whole: JsonSchema>(generator: &mut SchemaGenerator) -> Schema {
    let mut schema = Whole::json_schema(generator);
    for keyword in ["required", "description", "x-kubernetes-validations"] {
        schema.remove(keyword);
    }
    if let Some(Value::Object(fields)) = schema.get_mut("properties") {
        fields.retain(|name, _| !OF_THE_RUN.contains(&name.as_str()));
        fields.values_mut().filter_map(Value::as_object_mut).for_each(|field| drop(field.shift_remove("default")));
    }
    schema
}
