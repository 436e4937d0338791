//! One pass over a live run: observe, decide, apply.

mod links;
mod watch;

use std::{
    collections::{BTreeMap, BTreeSet},
    net::{IpAddr, SocketAddr},
    time::Duration,
};

use fleetmark_api::{
    BenchmarkRun, RunSpec,
    problem::Problems,
    status::{Phase, RunStatus, ShaperKind},
    workload::Broker,
};
use fleetmark_cluster::results;
use fleetmark_control::{ControlClient, Fleet, MemberEndpoint};
use fleetmark_core::{
    control::{self, RunIdentity},
    plan::Plan,
    result::{Environment, RunResult},
    run::{self, Failure, Health, Links, Member, State, Step},
    sizing,
};
use fleetmark_presets as presets;

use jiff::Timestamp;
use k8s_openapi::{api::core::v1::Pod, apimachinery::pkg::apis::meta::v1::MicroTime};
use kube::ResourceExt;

use crate::{
    Context, OperatorError, chaos,
    halt::{Halt, invalid_spec},
    health, inventory, nodes,
    objects::{self, pods},
    provision::Provision,
    status,
};

/// Opens a status message that tells of an error, not of progress.
pub(crate) const RETRYING: &str = "retrying after: ";
const SOON: Duration = Duration::from_millis(250);
/// While nothing is due, pods' own events wake the pass.
const AT_LEISURE: Duration = Duration::from_secs(5);

/// While `abortWhen` or Chaos Mesh's objects or a broker's pods are being watched.
const ON_GUARD: Duration = Duration::from_secs(1);

/// The next pass sends the start, after writes to an API server that may be busy. Members need their lead after that.
const TIME_TO_STORE_THE_START: Duration = Duration::from_secs(3);

pub(crate) struct Outcome {
    /// Until the next pass.
    pub wait: Duration,
    /// The reason for a Warning Event, if the status's message tells of something that has gone wrong.
    pub warning: Option<&'static str>,
}

impl Outcome {
    pub(crate) fn wait(wait: Duration) -> Self {
        Self { wait, warning: None }
    }
}

/// Changes `status`.
pub(crate) async fn take(context: &Context, run: &BenchmarkRun, status: &mut RunStatus) -> Result<Outcome, Halt> {
    let mut pass = Pass::begin(context, run, status).await?;
    let wait = pass.take().await?;
    let warning = pass.warning.filter(|_| !pass.status.phase.is_final()).map(|(reason, message)| {
        pass.status.message = Some(status::bounded(&message));
        reason
    });
    Ok(Outcome { wait, warning })
}

/// Ends the run now, with what it has measured.
pub(crate) async fn cut_short(
    context: &Context,
    run: &BenchmarkRun,
    status: &mut RunStatus,
    why: Failure,
) -> Result<(), Halt> {
    if status.phase < Phase::Running {
        return Err(Halt::Fail(why));
    }
    let mut pass = Pass::begin(context, run, status).await?;
    let members = pass.observe_members().await;
    pass.fail(why, &members).await
}

struct Pass<'a> {
    context: &'a Context,
    control: ControlClient,
    run: &'a BenchmarkRun,
    spec: RunSpec,
    plan: Plan,
    /// By member.
    pods: BTreeMap<String, Pod>,
    /// By member.
    nodes: BTreeMap<String, String>,
    status: &'a mut RunStatus,
    /// Its reason and its words, which stand in the status in place of the run's progress.
    warning: Option<(&'static str, String)>,
}

impl<'a> Pass<'a> {
    async fn begin(context: &'a Context, run: &'a BenchmarkRun, status: &'a mut RunStatus) -> Result<Self, Halt> {
        // A later release may size pods differently, and must not resize a run that is under way.
        let mut spec = run.spec.clone();
        spec.groups.iter_mut().for_each(|group| group.pods = group.pods.or(status.pods.get(&group.name).copied()));
        context.settings.allowance.fit_grace(&mut spec);
        let spec = sizing::filled_in(&spec, objects::entropy(run, "seed"));
        status.pods = spec.groups.iter().filter_map(|group| Some((group.name.clone(), group.pods?))).collect();
        let plan = Plan::of(&spec).map_err(invalid_spec)?;
        if status.phase == Phase::Pending {
            let refusal =
                |problems: Problems| Halt::Fail(Failure { reason: "NotAllowed", message: problems.to_string() });
            fleetmark_api::for_a_cluster(&plan.workload).map_err(invalid_spec)?;
            context.settings.allowance.check(&plan).and(watch::check(context, &plan)).map_err(refusal)?;
        }
        let control = context.control.with_token(context.settings.key.token(run));
        let pods = inventory::pods(context, run).await?;
        let names: Vec<String> = plan.members().into_iter().map(|(name, _)| name).collect();
        let seen = names.iter().map(|name| pods.get(name)?.spec.as_ref()?.node_name.clone()).collect();
        let nodes =
            names.into_iter().zip(nodes::locate(status, seen)).filter_map(|(name, node)| Some((name, node?))).collect();
        Ok(Self { context, control, run, spec, plan, pods, nodes, status, warning: None })
    }

    async fn take(&mut self) -> Result<Duration, Halt> {
        let members = self.observe_members().await;
        let may_shape = matches!(self.status.phase, Phase::Connecting | Phase::Running)
            && self.shaper() == Some(ShaperKind::ChaosMesh);
        let links =
            if may_shape { self.follow_links(self.status.phase == Phase::Running).await? } else { Links::Shaped };
        let is_watching = self.watch_pods().await;
        let now = Timestamp::now();
        let state = State {
            phase: self.status.phase,
            since: self.status.phase_since.as_ref().map_or(now, |since| since.0),
            measurement_start: self.start(),
        };
        match run::decide(&self.plan.workload, self.context.settings.patience, state, &members, &links, now) {
            Step::Wait(what_for) => self.status.message = Some(status::bounded(&what_for)),
            Step::Enter(phase) => self.enter(phase),
            Step::CreateMembers if self.shaper().is_none() && !self.plan.workload.network.links.is_empty() => {
                self.choose_shaper().await?
            }
            Step::CreateMembers => self.provision(self.shaper()).members(|name| self.pods.contains_key(name)).await?,
            Step::Assign => self.fleet()?.assign().await?,
            Step::ShapeLinks => {
                self.follow_links(true).await?;
                self.status.message = Some("waiting for Chaos Mesh to shape the links".to_owned());
            }
            Step::Schedule => {
                self.status.measurement_start =
                    Some(MicroTime(self.fleet()?.schedule_after(TIME_TO_STORE_THE_START).await?));
                self.enter(Phase::Running);
            }
            Step::SendStart(start) => self.fleet()?.send_start(start).await?,
            Step::Realign => {
                self.fleet()?.realign().await?;
                // It comes before whatever else was due.
                return Ok(SOON);
            }
            Step::Abort(abort) => {
                self.fleet()?.close_window(&abort).await?;
                return Ok(SOON);
            }
            Step::ConfirmDrained(progress) if self.fleet()?.is_still(progress).await => self.enter(Phase::Collecting),
            Step::Stop => self.fleet()?.stop().await?,
            Step::Collect => {
                let result = self.collect(self.fleet()?, None).await?;
                status::finish_run(self.status, &result, "MemberEnded");
            }
            Step::Fail(failure) => {
                let last_error = self.status.message.as_ref().and_then(|message| message.strip_prefix(RETRYING));
                self.fail(failure.after(last_error), &members).await?;
            }
            Step::ConfirmDrained(_) | Step::Rest => {}
        }
        let all_started = members.iter().all(|member| member.stage() >= Some(control::Stage::Started));
        let is_on_guard = may_shape || is_watching || !self.plan.workload.abort_when.is_empty();
        Ok(match self.status.phase {
            Phase::Pending => AT_LEISURE,
            Phase::Running if all_started && links == Links::Shaped && run::ordered_abort(&members).is_none() => {
                self.until_next_event().min(if is_on_guard { ON_GUARD } else { AT_LEISURE })
            }
            _ => SOON,
        })
    }

    fn start(&self) -> Option<Timestamp> {
        self.status.measurement_start.as_ref().map(|start| start.0)
    }

    fn shaper(&self) -> Option<ShaperKind> {
        self.status.shaper.as_ref().map(|shaper| shaper.kind)
    }

    /// Until the window opens or closes, or a link changes.
    fn until_next_event(&self) -> Duration {
        let Some(now) = self.start().map(|start| chaos::run_time(start, Timestamp::now())) else { return SOON };
        let changes = self.plan.workload.network.links.iter().filter_map(|link| link.step_end(link.step_at(now)));
        let duration = self.plan.spans().duration;
        let next = changes
            .chain([0, duration])
            .filter(|time| *time > now)
            .min()
            .map(|time| Duration::from_nanos((time - now) as u64));
        next.map_or(SOON, |next| if now < duration { next } else { next.min(SOON) })
    }

    fn address(&self, member: &str) -> Result<IpAddr, OperatorError> {
        let address = self.pods.get(member).and_then(|pod| pod.status.as_ref()?.pod_ip.as_ref()?.parse().ok());
        address.ok_or_else(|| OperatorError::NoAddress(format!("pod {}", objects::name(self.run, member))))
    }

    fn health(&self, member: &str) -> Health {
        let censored = |why: String| self.context.settings.key.censor(self.run, &why);
        match health::of(self.pods.get(member)) {
            Health::Ended(why) => Health::Ended(censored(why)),
            Health::CompanionEnded(why) => Health::CompanionEnded(censored(why)),
            other => other,
        }
    }

    /// An ended pod's address may be another pod's by now.
    fn live_address(&self, member: &str) -> Option<SocketAddr> {
        let is_live = matches!(health::of(self.pods.get(member)), Health::Running | Health::CompanionEnded(_));
        self.address(member).ok().filter(|_| is_live).map(|address| (address, control::PORT).into())
    }

    async fn observe_members(&mut self) -> Vec<Member> {
        let (names, asked) = (Vec::from_iter(self.plan.members().into_iter().map(|(name, _)| name)), Timestamp::now());
        let statuses = self.control.statuses(names.iter().map(|name| self.live_address(name)).collect()).await;
        let silent = names.iter().zip(&statuses).filter(|(_, status)| status.is_err()).map(|(name, _)| name);
        let unreachable = self.unreachable_nodes(silent.collect()).await;
        let since = nodes::note_outages(&mut self.status.node_outages, &unreachable, asked);
        let member = |(name, status): (&String, Result<_, _>)| {
            let (pod, node) = (objects::name(self.run, name), self.nodes.get(name));
            let health = match (self.health(name), node.and_then(|node| since.get(node))) {
                (Health::Running | Health::CompanionEnded(_), Some(since)) if status.is_err() => {
                    Health::Unreachable { since: *since, is_down: self.pods.get(name).is_some_and(health::is_unready) }
                }
                (health, _) => health,
            };
            let label = node.map_or(format!("pod {pod}"), |node| format!("pod {pod} on node {node}"));
            Member { label, health, status }
        };
        names.iter().zip(statuses).map(member).collect()
    }

    /// Tries one silent member of each node. A pod that is still starting may have no network yet.
    async fn unreachable_nodes(&self, silent: Vec<&String>) -> BTreeSet<String> {
        let silent = silent.into_iter().filter(|_| self.status.phase >= Phase::Connecting);
        let addresses: BTreeMap<_, _> =
            silent.filter_map(|name| Some((self.nodes.get(name)?, self.live_address(name)?))).collect();
        let answers = futures::future::join_all(addresses.values().map(|to| self.control.is_reachable(*to))).await;
        addresses.into_keys().zip(answers).filter(|(_, answers)| !answers).map(|(node, _)| node.clone()).collect()
    }

    fn provision(&self, shaper: Option<ShaperKind>) -> Provision<'_> {
        Provision { context: self.context, run: self.run, plan: &self.plan, shaper }
    }

    /// Agents dial the broker's pod address, since Chaos Mesh misses traffic to a Service.
    fn fleet(&self) -> Result<Fleet<'_>, OperatorError> {
        let endpoint = |(name, shard): (String, _)| {
            Ok(MemberEndpoint { address: (self.address(&name)?, control::PORT).into(), name, shard })
        };

        Ok(self.fleet_of(self.plan.members().into_iter().map(endpoint).collect::<Result<_, OperatorError>>()?))
    }

    fn fleet_of(&self, endpoints: Vec<MemberEndpoint>) -> Fleet<'_> {
        Fleet {
            client: &self.control,
            plan: &self.plan,
            spec: &self.spec,
            run: RunIdentity { name: self.run.name_any(), entropy: objects::entropy(self.run, "identity") },
            shaper: self.shaper(),
            broker_port: presets::port(&self.plan.workload),
            seats: endpoints,
            relays: BTreeMap::new(),
            outside: self.outside_broker(),
        }
    }

    fn enter(&mut self, phase: Phase) {
        status::enter(&mut *self.status, phase);
    }

    async fn fail(&mut self, failure: Failure, members: &[Member]) -> Result<(), Halt> {
        let Some(result) = self.salvage(&failure, members).await else { return Err(Halt::Fail(failure)) };
        status::finish_run(self.status, &result, failure.reason);
        Ok(())
    }

    /// Stops the members that are left, and stores what they had measured, if anything.
    async fn salvage(&self, failure: &Failure, members: &[Member]) -> Option<RunResult> {
        let has_measured = self.start().is_some_and(|start| start < Timestamp::now());
        (has_measured || self.status.phase == Phase::Connecting).then_some(())?;
        let endpoint =
            |(name, shard): (String, _)| Some(MemberEndpoint { address: self.live_address(&name)?, name, shard });
        let all = self.plan.members().into_iter().zip(members);
        let reachable = all.filter(|(_, member)| !matches!(member.health, Health::Unreachable { .. }));
        let fleet = self.fleet_of(reachable.filter_map(|(member, _)| endpoint(member)).collect()).abort().await;
        let result = self.collect(fleet, Some(status::bounded(&failure.message))).await;
        result.inspect_err(|error| tracing::warn!(name = self.run.name_any(), "no partial result: {error}")).ok()
    }

    /// The result is stored before the phase ends, and so before any pod is removed.
    async fn collect(&self, fleet: Fleet<'_>, failure: Option<String>) -> Result<RunResult, OperatorError> {
        let start = self.start().unwrap_or_else(Timestamp::now);
        let image = |(member, pod): (&String, &Pod)| {
            Some((member.clone(), pod.spec.as_ref()?.containers.first()?.image.clone()?))
        };
        let launch = match &self.plan.workload.broker {
            Broker::Managed { program, .. } => Some(pods::launch(&self.plan.workload, program, String::new())),
            _ => None,
        };
        // A whole run is in `Collecting` by now, which began when it stopped listening.
        let drained = self.status.phase_since.as_ref().filter(|_| failure.is_none());
        let end = drained.map_or_else(Timestamp::now, |end| end.0);
        let environment = Environment {
            node_outages: nodes::outages_within(&self.status.node_outages, start, end),
            platform: "kubernetes".to_owned(),
            images: self.pods.iter().filter_map(image).collect(),
            nodes: self.nodes.clone(),
            broker: launch
                .as_ref()
                .map(|launch| fleetmark_presets::software::broker(&self.plan.workload, &launch.program)),
            broker_settings: launch.map(|launch| launch.settings),
            broker_ending: match self.health(pods::BROKER) {
                Health::CompanionEnded(why) => Some(why),
                _ => None,
            },
            shaper: self.status.shaper.clone(),
            link_disturbances: self.status.link_disturbances.clone(),
            ..Environment::default()
        };
        let transitions = match self.shaper() {
            Some(ShaperKind::ChaosMesh) => chaos::transitions(&self.plan, start, &self.status.link_changes),
            _ => BTreeMap::new(),
        };
        let mut result = fleet.collect(start, environment, transitions, failure).await?;
        (result.labels, result.generate_name) = (results::labels(self.run), self.run.metadata.generate_name.clone());
        results::store_result(&self.context.client, self.run, &result).await?;
        Ok(result)
    }
}

#[cfg(test)]
#[cfg(target_os = "linux")]
mod tests;
