//! Resolves the protocols' blocks of settings. All are checked, so that changing `protocol` uncovers no mistake.

use std::time::Duration;

use super::{MqttTransport, Protocol};
use crate::{
    RunSpec,
    check::Check,
    spec::SessionSpec,
    workload::{Group, Settings, SmcSettings},
};

/// Checks a protocol's block, or a part of it, and writes its fields of [`Settings`].
pub(crate) struct Resolver {
    /// Mistakes are reported in this order, across all protocols.
    pub(super) turn: u8,
    /// `None` if a mistake leaves a field without a value.
    pub(super) resolve: fn(&RunSpec, &mut Settings, &mut Check) -> Option<()>,
}

/// The settings of a client of `protocol`. The broker's check decides `websocket` and `quic`.
pub(crate) fn resolve(spec: &RunSpec, protocol: Option<Protocol>, check: &mut Check) -> Option<Settings> {
    let mut own_session = None;
    for &each in Protocol::all() {
        let checked = session(&format!("spec.{each}"), &each.descriptor().rules.session(spec), check);
        if Some(each) == protocol {
            own_session = checked;
        }
    }
    let mut resolvers: Vec<&Resolver> = Protocol::all().iter().flat_map(|each| each.descriptor().resolvers).collect();
    resolvers.sort_by_key(|resolver| resolver.turn);
    let (mut settings, mut is_whole) = (Settings::unresolved(), true);
    for Resolver { resolve, .. } in resolvers {
        is_whole &= resolve(spec, &mut settings, check).is_some();
    }
    (settings.keep_alive, settings.window) = own_session?;
    is_whole.then_some(settings)
}

/// The transport that the block of `protocol` asks for, if any.
pub(crate) fn transport(spec: &RunSpec, protocol: Protocol, check: &mut Check) -> Option<MqttTransport> {
    let mut own = None;
    for &each in Protocol::all() {
        let wish = each.descriptor().rules.transport(spec, check);
        if each == protocol {
            own = wish;
        }
    }
    own
}

/// Every workload has a cell, whatever its protocol. `None` if that is at fault.
pub(crate) fn cell(spec: &RunSpec, groups: Option<&[Group]>, check: &mut Check) -> Option<SmcSettings> {
    Protocol::all().iter().find_map(|each| each.descriptor().rules.cell(spec, groups, check))
}

fn session(field: &str, spec: &SessionSpec, check: &mut Check) -> Option<(Duration, u16)> {
    let keep_alive = check.read(format!("{field}.keepAlive"), &spec.keep_alive);
    if keep_alive.is_some_and(|time| time.subsec_nanos() != 0 || time.as_secs() > u16::MAX.into()) {
        check.fail(format!("{field}.keepAlive"), "counts in whole seconds; write 0s to 65535s");
    }
    keep_alive.zip(check.within(format!("{field}.window"), spec.window, 1..=65535))
}
