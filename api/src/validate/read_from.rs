//! Groups whose deliveries are a program's output.

use super::Check;
use crate::{RunSpec, workload::Workload};

pub(super) fn check(run: &RunSpec, workload: &Workload, check: &mut Check) {
    for (index, (spec, group)) in run.groups.iter().zip(&workload.groups).enumerate() {
        let Some(program) = &spec.read_from else { continue };
        let field = format!("spec.groups[{index}]");
        if program.command.first().is_none_or(String::is_empty)
            || program.command.iter().any(|word| word.contains('\0'))
        {
            check.fail(format!("{field}.readFrom.command"), "names no program; write it like [kcat, -C, -u, -t, gps]");
        }
        if group.clients != 1 {
            check.fail(
                format!("{field}.clients"),
                "one program is one subscriber; write 1, and add a group for each other",
            );
        }
        let of_a_client = [
            ("publish", !spec.publish.is_empty()),
            ("link", spec.link.is_some()),
            ("will", spec.will.is_some()),
            ("identity", spec.identity.is_some()),
            ("sourceAddresses", !spec.source_addresses.is_empty()),
            ("session", group.life.persistent),
            ("churn", spec.life.churn.is_some()),
            ("storms", !spec.life.storms.is_empty()),
            ("join", spec.life.join.is_some()),
            ("consume", spec.life.consume.is_some()),
        ];
        for (name, _) in of_a_client.iter().filter(|(_, is_given)| *is_given) {
            check.fail(format!("{field}.{name}"), "a group with readFrom does not connect by itself; remove it");
        }
        for from in &workload.groups {
            if from
                .will
                .as_ref()
                .is_some_and(|will| !will.has_header() && !group.hears_topic(from, &will.topic).is_empty())
            {
                let why = format!(
                    "it hears the wills of group {}, which cannot be found in a program's output; put {{header}} into their payload, or leave their topic out",
                    from.name
                );
                check.fail(format!("{field}.subscribe"), why);
            }
        }
        let mut connected = workload.groups.iter().filter(|from| from.life.join.is_none());
        if !connected.any(|from| from.publish.iter().any(|each| !group.hears(from, each).is_empty())) {
            let why = "it is owed nothing that could prove the path before the start; subscribe to what a group without join publishes with the header";
            check.fail(format!("{field}.subscribe"), why);
        }
    }
}
