//! The settings that several protocols' blocks share.

use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::AmqpOptions;
use crate::raw::Raw;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct SessionSpec {
    /// The longest a connection stays silent, in whole seconds. 0s turns the pings off.
    pub keep_alive: Raw<Duration>,
    /// How many unacknowledged messages a client may have sent. A lower limit from the broker wins.
    #[schemars(range(min = 1, max = 65535))]
    pub window: i64,
    /// The other fields of the `amqp` block, whose type this is.
    #[serde(skip)]
    pub amqp: AmqpOptions,
}

impl Default for SessionSpec {
    fn default() -> Self {
        Self { keep_alive: "60s".into(), window: 16, amqp: AmqpOptions::default() }
    }
}
