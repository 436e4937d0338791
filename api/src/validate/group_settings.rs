//! The protocol settings that count for each group.

use super::{Check, identity};
use crate::{
    RunSpec,
    enums::Protocol,
    protocol::settings,
    spec::GroupSpec,
    template::{Place, Scope, Template},
    workload::{Group, Settings, Workload},
};

const SECRET: &str = "{headerSecret}";

pub(super) fn check(run: &RunSpec, workload: &mut Workload, check: &mut Check) {
    // Each group copies this, so it has none of the run's bulk.
    let bare = RunSpec { groups: Vec::new(), broker: None, network: None, dds: None, smc: None, ..run.clone() };
    for (index, spec) in run.groups.iter().enumerate() {
        let field = format!("spec.groups[{index}]");
        if spec.settings != Default::default() {
            let dds = run.dds.clone().map(|dds| crate::spec::DdsSpec { by_group: Default::default(), ..dds });
            let base = RunSpec { dds, smc: run.smc.clone(), ..bare.clone() };
            workload.groups[index].settings = own(&field, spec, base, workload, index, check).map(Box::new);
        }
        let group = &workload.groups[index];
        let (protocol, settings) = (workload.protocol_of(group), workload.settings_of(group));
        protocol.descriptor().rules.check_group(&field, group, settings, check);
        if protocol == Protocol::Mqtt {
            workload.groups[index].headers = headers(&field, spec, group, settings, check);
        }
    }
}

fn own(
    field: &str,
    spec: &GroupSpec,
    base: RunSpec,
    workload: &Workload,
    index: usize,
    check: &mut Check,
) -> Option<Settings> {
    let group = &workload.groups[index];
    let resolve = |run: &RunSpec| {
        let mut found = Check::default();
        let settings = settings::resolve(run, Some(workload.protocol_of(group)), &mut found);
        settings::cell(run, None, &mut found);
        (settings, found.problems.0)
    };
    let (_, of_the_run) = resolve(&base);
    let (settings, problems) = resolve(&spec.settings.laid_over(base).map_err(|error| check.fail(field, error)).ok()?);
    for problem in problems.into_iter().filter(|problem| !of_the_run.contains(problem)) {
        check.fail(problem.field.replacen("spec", field, 1), problem.message);
    }
    let Settings { websocket, quic, dds_implementations, .. } = workload.settings_of(group).clone();
    Some(Settings { websocket, quic, dds_implementations, ..settings? })
}

fn headers(
    field: &str,
    spec: &GroupSpec,
    group: &Group,
    settings: &Settings,
    check: &mut Check,
) -> Vec<(String, Vec<Template>)> {
    // The group's own check has reported any mistake in this.
    let scope = Scope { devices: group.devices.clone(), ..identity::scope(field, spec, &mut Check::default()) };
    let header = |(name, value): (&String, &String)| {
        let parts = value.split(SECRET).map(|part| Template::parse(part, &scope, Place::Fixed)).collect();
        Some((name.clone(), check.parsed(format!("{field}.mqtt.headers.{}", name.escape_debug()), parts)?))
    };
    settings.mqtt.headers.iter().filter_map(header).collect()
}
