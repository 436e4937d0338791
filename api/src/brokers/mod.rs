//! Each preset broker's description. The rest of Fleetmark asks it, and does not single a broker out by name.

mod artemis;
mod mosquitto;
mod prosody;
mod rabbitmq;

use crate::{
    RunSpec,
    capabilities::Capabilities,
    check::Check,
    enums::{Protocol, named_enum},
    workload::BrokerProgram,
};

named_enum!(BrokerKind { Embedded = "embedded", Mosquitto = "mosquitto", RabbitMq = "rabbitmq", Artemis = "artemis", Prosody = "prosody", Custom = "custom" });

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Preset {
    Mosquitto,
    RabbitMq,
    Artemis,
    Prosody,
}

impl Preset {
    /// Internal: every preset.
    #[doc(hidden)]
    pub fn all() -> &'static [Self] {
        &[Self::Mosquitto, Self::RabbitMq, Self::Artemis, Self::Prosody]
    }

    /// Internal: its description.
    #[doc(hidden)]
    pub fn descriptor(self) -> &'static Descriptor {
        match self {
            Self::Mosquitto => &mosquitto::DESCRIPTOR,
            Self::RabbitMq => &rabbitmq::DESCRIPTOR,
            Self::Artemis => &artemis::DESCRIPTOR,
            Self::Prosody => &prosody::DESCRIPTOR,
        }
    }
}

impl BrokerKind {
    /// `None` for the embedded broker and a custom one.
    pub(crate) fn preset(self) -> Option<Preset> {
        Preset::all().iter().copied().find(|preset| preset.descriptor().kind == self)
    }
}

impl BrokerProgram {
    /// Internal: its description, if it is a preset.
    #[doc(hidden)]
    pub fn descriptor(&self) -> Option<&'static Descriptor> {
        match self {
            Self::Preset { preset, .. } => Some(preset.descriptor()),
            Self::Embedded | Self::Custom { .. } => None,
        }
    }

    /// Internal: where its files are, if its command alone does not find them.
    #[doc(hidden)]
    pub fn home(&self) -> Option<&'static Home> {
        self.descriptor()?.home.as_ref()
    }
}

/// Internal: a preset broker. Each states every field, so that none inherits another's facts by mistake.
#[doc(hidden)]
pub struct Descriptor {
    pub kind: BrokerKind,
    /// The one that `doctor` tries it with.
    pub usual_protocol: Protocol,
    pub image: &'static str,
    pub command: &'static str,
    /// The one that has the command.
    pub debian_package: &'static str,
    /// Where a local run looks for the command before it tries PATH.
    pub command_folders: &'static [&'static str],
    pub home: Option<Home>,
    /// It raises its own limit on open files, so its pod needs no shell for that.
    pub claims_open_files: bool,
    pub(crate) rules: &'static dyn Rules,
}

/// Internal: the folder of a broker that is unpacked, and not installed as a package.
#[doc(hidden)]
pub struct Home {
    /// What the user is told to unpack.
    pub product: &'static str,
    /// Names the folder in a local run.
    pub variable: &'static str,
    pub in_image: &'static str,
    /// A file that the folder must hold.
    pub launcher: &'static str,
    /// The folder in it where a file's name tells the version.
    pub libraries: &'static str,
    /// The broker's name and version, if this file's name tells them.
    pub version_in: fn(&str) -> Option<String>,
}

/// What a broker refuses of a spec. A method that is left out adds no rule.
pub(crate) trait Rules: Sync {
    /// Called when clients are to connect over WebSocket.
    fn check_websocket(&self, _spec: &RunSpec, _check: &mut Check) {}

    fn check_settings(&self, _spec: &RunSpec, _protocol: Protocol, _check: &mut Check) {}

    /// Where it offers less than the protocol can do: what is left, and what to call that in errors.
    fn narrowed(
        &self,
        _spec: &RunSpec,
        _protocol: Protocol,
        _check: &mut Check,
    ) -> Option<(Capabilities, &'static str)> {
        None
    }
}

struct NoRules;

impl Rules for NoRules {}
