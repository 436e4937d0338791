//! What the administrator lets a run ask for.

use std::time::Duration;

use fleetmark_api::{
    RunSpec,
    problem::Problems,
    spec::SecretKeys,
    units::{show_duration, show_rate},
    workload::{Broker, BrokerProgram},
};
use fleetmark_core::{estimate::Estimate, plan::Plan};

#[derive(Debug, Clone, Copy)]
pub struct RunLimits {
    pub external_brokers: bool,
    pub custom_images: bool,
    pub any_secret_key: bool,
    pub clients: Option<u64>,
    pub pods: Option<usize>,
    /// Messages sent in a second.
    pub rate: Option<f64>,
    /// Warm-up, duration and drain together. The grace gets what they leave.
    pub duration: Option<Duration>,
}

impl RunLimits {
    /// Shortens the grace to the time that the limit leaves.
    pub(crate) fn fit_grace(&self, spec: &mut RunSpec) {
        let Some(most) = self.duration else { return };
        let Ok(workload) = fleetmark_api::validate(spec) else { return };
        let room = most.saturating_sub(workload.warmup + workload.duration + workload.drain);
        if room < workload.grace {
            spec.grace = Some(format!("{}ms", room.as_millis()).as_str().into());
        }
    }

    pub(crate) fn check(&self, plan: &Plan) -> Result<(), Problems> {
        let (workload, mut problems) = (&plan.workload, Problems::default());
        let mut refuse = |field: &str, why: String, value: &str| {
            problems.add(field, format!("{why}, or ask the administrator to change the chart's limits.{value}"));
        };
        match &workload.broker {
            Broker::External(_) if !self.external_brokers => {
                refuse(
                    if workload.addresses.len() > 1 { "spec.broker.urls" } else { "spec.broker.url" },
                    "outside brokers are not allowed; use a managed one".to_owned(),
                    "externalBrokers",
                );
            }
            Broker::Managed { program, .. } if !self.custom_images && runs_users_code(program) => {
                refuse(
                    "spec.broker",
                    "image, config and kind: custom are not allowed; use a preset as it is".to_owned(),
                    "customImages",
                );
            }
            _ => {}
        }
        if let Some(index) = workload.groups.iter().position(|group| group.read_from.is_some() && !self.custom_images) {
            let why = "a program of your own is not allowed; subscribe at the broker".to_owned();
            refuse(&format!("spec.groups[{index}].readFrom"), why, "customImages");
        }
        let SecretKeys { username, password, ca, certificate, key } = &workload.security.secret_keys;
        let foreign =
            [username, password, ca, certificate, key].into_iter().find(|name| !name.starts_with(SecretKeys::PREFIX));
        if let Some(name) = foreign.filter(|_| !self.any_secret_key) {
            let why =
                format!("{name:?} is not meant for Fleetmark; use a key that starts with {:?}", SecretKeys::PREFIX);
            refuse("spec.broker.secretKeys", why, "anySecretKey");
        }

        let mut refuse_amount = |field, asked: String, most: String, value| {
            refuse(field, format!("{asked} is over the limit of {most}; ask for less"), value)
        };
        let clients: u64 = workload.groups.iter().map(|group| u64::from(group.clients)).sum();
        if let Some(most) = self.clients.filter(|most| clients > *most) {
            refuse_amount("spec.groups", format!("a fleet of {clients} clients"), most.to_string(), "clients");
        }
        let pods = plan.members().len();
        if let Some(most) = self.pods.filter(|most| pods > *most) {
            refuse_amount("spec.groups", format!("a fleet of {pods} pods"), most.to_string(), "pods");
        }
        let rate: f64 = Estimate::of(plan).groups.iter().map(|load| load.sent.messages_per_second).sum();
        if let Some(most) = self.rate.filter(|most| rate > most * (1.0 + 1e-9)) {
            refuse_amount("spec.groups", show_rate(rate), show_rate(most), "rate");
        }
        let time = workload.warmup + workload.duration + workload.drain;
        if let Some(most) = self.duration.filter(|most| time > *most) {
            refuse_amount(
                "spec.duration",
                format!("{} with warm-up and drain", show_duration(time)),
                show_duration(most),
                "duration",
            );
        }
        if problems.is_empty() { Ok(()) } else { Err(problems) }
    }
}

/// A preset's configuration can load plugins, bridge to other brokers, or be Lua.
fn runs_users_code(program: &BrokerProgram) -> bool {
    match program {
        BrokerProgram::Embedded => false,
        BrokerProgram::Preset { image, config, .. } => image.is_some() || !config.is_empty(),
        BrokerProgram::Custom { .. } => true,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::objects::fixture;

    #[test]
    fn the_grace_gets_what_the_limit_leaves() {
        for (most, grace) in [(31, 0), (40, 9), (3600, 45)] {
            let limits = RunLimits {
                external_brokers: true,
                custom_images: true,
                any_secret_key: true,
                clients: None,
                pods: None,
                rate: None,
                duration: Some(Duration::from_secs(most)),
            };
            let mut spec = fixture::run("a", "warmup: 0s, drain: 1s, groups: [{name: a, clients: 1}]").0.spec;
            limits.fit_grace(&mut spec);
            assert_eq!(fleetmark_api::validate(&spec).unwrap().grace.as_secs(), grace);
        }
    }

    #[test]
    fn each_limit_refuses_one_more_and_names_its_value() {
        let strict = RunLimits {
            external_brokers: false,
            custom_images: false,
            any_secret_key: false,
            clients: Some(10),
            pods: Some(2),
            rate: Some(100.0),
            duration: Some(Duration::from_secs(31)),
        };
        let within = "warmup: 0s, drain: 1s, broker: {kind: mosquitto}, groups: [{name: a, clients: 10, pods: 1, publish: [{topic: t, ratePerClient: 10/s}]}]";
        assert!(strict.check(&fixture::run("a", within).1).is_ok());
        let changes = [
            ("kind: mosquitto", "url: 'mqtt://127.0.0.1'", "externalBrokers"),
            ("mosquitto", "mosquitto, image: own", "customImages"),
            ("mosquitto", "mosquitto, config: 'plugin x'", "customImages"),
            ("mosquitto", "custom, image: own", "customImages"),
            (
                "mosquitto",
                "custom, image: own, credentialsSecret: db, secretKeys: {password: password}",
                "anySecretKey",
            ),
            (
                "10/s}]}",
                "10/s}]}, {name: b, clients: 1, subscribe: [{topic: t}], readFrom: {command: [a], image: b}}",
                "customImages",
            ),
            ("clients: 10", "clients: 11", "clients"),
            ("pods: 1", "pods: 2", "pods"),
            ("10/s", "11/s", "rate"),
            ("drain: 1s", "drain: 2s", "duration"),
        ];
        for (from, to, value) in changes {
            let refusal = strict.check(&fixture::run("a", &within.replace(from, to)).1).unwrap_err().to_string();
            assert!(refusal.contains(&format!("limits.{value}")), "{refusal}");
        }
    }
}
