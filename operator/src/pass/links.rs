//! The part of a pass that chooses the shaper, and has Chaos Mesh follow the links' timelines.

use std::time::Duration;

use fleetmark_api::{
    enums::ShaperWish,
    problem::Problems,
    status::{LinkChange, Phase, ShaperChoice, ShaperKind},
    workload::Link,
};
use fleetmark_cluster::{has_code, in_words};
use fleetmark_core::{caveats::Code, links::choice, run::Links};
use jiff::Timestamp;
use k8s_openapi::apimachinery::pkg::apis::meta::v1::MicroTime;

use super::Pass;
use crate::{
    chaos::{self, Chaos, reading::Snag},
    halt::{Halt, invalid_spec},
    objects::{
        network_chaos::{self, Rule},
        pods,
    },
    status,
};

impl Pass<'_> {
    /// The pods depend on the choice, so it is stored before any is made.
    pub(super) async fn choose_shaper(&mut self) -> Result<(), Halt> {
        let is_installed = chaos::is_installed(&self.context.client).await?;
        let mut chosen = choice::choose(&self.plan, is_installed).map_err(invalid_spec)?;
        // Chaos Mesh's CRD proves nothing of its daemons, so it is only the second choice.
        let is_auto = self.plan.workload.network.shaper == ShaperWish::Auto;
        if let Some(chosen) = chosen.as_mut().filter(|chosen| is_auto && chosen.kind == ShaperKind::ChaosMesh) {
            let (kind, reason) = match self.provision(Some(ShaperKind::Builtin)).is_admitted().await? {
                true => (ShaperKind::Builtin, "the namespace allows it"),
                false => (ShaperKind::ChaosMesh, "it is installed, and the namespace forbids the built-in shaper"),
            };
            *chosen = ShaperChoice { kind, reason: reason.to_owned() };
        }
        self.status.shaper = chosen;
        Ok(())
    }

    /// Says whether every link is as its current step has it. What goes wrong is a warning, since the run must end on time.
    pub(super) async fn follow_links(&mut self, apply: bool) -> Result<Links, Halt> {
        let Ok(broker) = self.address(pods::BROKER) else {
            return Ok(Links::Unshaped("the broker has no address".to_owned()));
        };
        if broker.is_ipv6() {
            let message =
                "Chaos Mesh shapes only IPv4, and these pods have IPv6 addresses; set network.shaper to builtin";
            return Err(invalid_spec(Problems::one("spec.network.shaper", message)));
        }
        let rules = network_chaos::rules(self.run, &self.plan, broker);
        let snag = self
            .steer(&rules, apply)
            .await
            .unwrap_or_else(|error| Some(Snag::Refused { why: in_words(&error), is_forbidden: has_code(&error, 403) }));
        if let Some((link, what)) = self.status.link_disturbances.first_key_value() {
            let remedy = Code::LinkDisturbed.kind().remedy;
            self.warning =
                Some(("LinkDisturbed", format!("link {link}: {what}, so the run will be inconclusive. {remedy}")));
        }
        if let Some(snag) = snag.as_ref().filter(|snag| !matches!(snag, Snag::Pending { .. })) {
            self.warning = Some(("ChaosMeshFailed", snag.to_string()));
        }
        Ok(snag.map_or(Links::Shaped, |snag| Links::Unshaped(snag.to_string())))
    }

    async fn steer(&mut self, rules: &[Rule], apply: bool) -> kube::Result<Option<Snag>> {
        let chaos = Chaos::observe(&self.context.client, self.run).await?;
        let seen = chaos.seen(&self.context.client, self.run).await?;
        let (links, now) = (self.plan.workload.network.links.clone(), Timestamp::now());
        let run_time = self.start().map(|start| chaos::run_time(start, now));
        let known = self.status.link_disturbances.len();
        for (index, link) in links.iter().enumerate() {
            if let Some((time, what)) = run_time.and_then(|time| Some((time, seen.disturbance(rules, index)?))) {
                let what = status::bounded(&format!("by {:.1}s, {what}", time as f64 / 1e9));
                self.status.link_disturbances.entry(link.name.clone()).or_insert(what);
            }
        }
        let steps: Vec<usize> = links.iter().map(|link| run_time.map_or(0, |time| link.step_at(time))).collect();
        let mut gravest = None;
        for (index, (link, step)) in links.iter().zip(&steps).enumerate() {
            match seen.snag(rules, index, *step) {
                Some(snag) => gravest = gravest.max(Some(snag.after(self.waited(&chaos, link, *step, now)))),
                None => self.note_change(index, *step, now).await,
            }
        }
        // Mending a disturbance erases its evidence, so the status must hold it first.
        if apply && self.status.link_disturbances.len() == known {
            chaos.apply(rules, &steps).await?;
        }
        Ok(gravest)
    }

    /// Since Chaos Mesh was last asked for something.
    fn waited(&self, chaos: &Chaos, link: &Link, step: usize, now: Timestamp) -> Duration {
        let created =
            chaos.existing.iter().filter_map(|object| Some(object.metadata.creation_timestamp.as_ref()?.0)).max();
        let due = self.start().zip(link.steps[step].from).and_then(|(start, from)| start.checked_add(from).ok());
        created.max(due).and_then(|asked| now.duration_since(asked).try_into().ok()).unwrap_or_default()
    }

    /// The link's agents probe a step only once they have been told, which keeps the change itself out of the link's check.
    async fn note_change(&mut self, index: usize, step: usize, now: Timestamp) {
        let link = self.plan.workload.network.links[index].name.clone();
        let is_noted =
            self.status.link_changes.iter().any(|change| change.link == link && change.step as usize == step);
        if step == 0 || is_noted || self.status.phase != Phase::Running {
            return;
        }
        self.status.link_changes.push(LinkChange { link, step: step as i32, settled: MicroTime(now) });
        let Ok(mut fleet) = self.fleet() else { return };
        fleet.seats.retain(|seat| seat.shard.is_some_and(|shard| self.plan.group(shard.group).link == Some(index)));
        // An agent that does not hear of it leaves that step to the others' probes.
        let _ = fleet.settle_step(step).await;
    }
}
