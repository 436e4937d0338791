//! Conducts one run.

use std::{collections::BTreeMap, time::Duration};

use fleetmark_agent::security::Security;
use fleetmark_api::{
    devices::TableSource,
    manifest::Manifest,
    problem::Problems,
    status::{Phase, ShaperChoice},
    workload::{Broker, TraceSource},
};
use fleetmark_control::{ControlClient, Fleet, FleetError};
use fleetmark_core::{
    control::RunIdentity,
    lateness,
    links::choice,
    member_report::Measured,
    plan::Plan,
    result::{Environment, Resources, RunResult},
    run::{self, Failure, Health, Links, Member, State, Step, Timeouts},
};
use jiff::Timestamp;

use super::{
    Namespaces, installed, listener,
    members::{self, Members},
    obstacle::Obstacle,
    program::Program,
    relay::Relay,
};
use crate::{
    devices::Files,
    error::{Error, during},
    random::random,
    runtime,
    show::{self, Progress, Screen},
};

const BETWEEN_PASSES: Duration = Duration::from_millis(50);
/// Within the window, looking costs the agents CPU that would be counted.
const BETWEEN_PASSES_IN_WINDOW: Duration = Duration::from_millis(500);

/// The raw trace, or why it could not be had.
type Trace = Result<Vec<u8>, FleetError>;

/// Refuses what this machine cannot do, and chooses the shaper.
pub(crate) fn check(plan: &Plan) -> Result<Option<ShaperChoice>, Error> {
    for (index, group) in plan.workload.groups.iter().enumerate() {
        if group.devices.as_ref().is_some_and(|devices| matches!(devices.source, TableSource::Secrets(_))) {
            let why = "only a cluster has Secrets; give devices.file, which also works with --cluster";
            return Err(Problems::one(format!("spec.groups[{index}].devices.secret"), why).into());
        }
        if let Broker::External(_) = plan.workload.broker {
            Security::for_group(&plan.workload.seen_by(group), group)?;
        }
    }
    installed::check_programs(&plan.workload)?;
    for (index, link) in plan.workload.network.links.iter().enumerate() {
        if link.trace.as_ref().is_some_and(|trace| matches!(trace.source, TraceSource::ConfigMap(_))) {
            let why = "only a cluster has ConfigMaps; give trace.file, which also works with --cluster";
            return Err(Problems::one(format!("spec.network.links[{index}].trace.configMap"), why).into());
        }
    }
    let shaper = choice::choose(plan, false)?;
    members::installed_broker(plan).map(|_| shaper)
}

pub(crate) struct Run {
    manifest: Manifest,
    plan: Plan,
    shaper: Option<ShaperChoice>,
    namespaces: Option<Namespaces>,
    relay: Option<Relay>,
    /// By group: those that read from the back end of an outside broker, and so stay in this machine's network.
    programs: BTreeMap<usize, Program>,
    /// An outside broker's processes.
    outside: Option<Measured<Vec<i32>>>,
}

impl Run {
    /// Enters the run's private network. Call it before any thread starts.
    pub(crate) fn prepare(manifest: Manifest, plan: Plan) -> Result<Self, Error> {
        let has_links = !plan.workload.network.links.is_empty();
        let shaper = check(&plan)?;
        let is_outside = matches!(plan.workload.broker, Broker::External(_));
        let outside = is_outside.then(|| listener::processes(&plan.workload));
        if let Some(Err(why)) = &outside {
            show::note(&format!("note: the run cannot see the broker's CPU or memory, since {why}"));
        }
        let relay = (is_outside && has_links).then(|| Relay::start(&plan.workload)).transpose()?;
        let readers = plan.workload.groups.iter().enumerate().filter(|_| is_outside);
        let programs = readers
            .filter_map(|(index, group)| Some(Program::start(group.read_from.as_ref()?, None).map(|it| (index, it))))
            .collect::<Result<_, _>>()?;
        let namespaces = match &plan.workload.broker {
            Broker::External(_) if !has_links => None,
            broker => match Obstacle::find()? {
                None => Some(Namespaces::enter()?),
                // DDS would announce itself on this machine's real network.
                Some(Obstacle { cause, remedy }) if has_links || *broker == Broker::None => {
                    return Err(Error::NeedsNamespaces { cause, remedy });
                }
                Some(Obstacle { cause, remedy }) => {
                    show::note(&format!(
                        "note: namespaces are not allowed here ({cause}), so the run uses loopback. That rules out links, \
                         and frames are up to 64 kB, which lowers the wire figures of large payloads. {remedy}"
                    ));
                    None
                }
            },
        };
        Ok(Self { manifest, plan, shaper, namespaces, relay, programs, outside })
    }

    pub(crate) fn name(&self) -> &str {
        &self.manifest.name
    }

    pub(crate) fn measure(
        mut self,
        files: &Files,
        screen: Screen,
        timeouts: Timeouts,
    ) -> Result<(RunResult, Option<Trace>), Error> {
        let platform = if self.namespaces.is_some() { "namespaces" } else { "hostNetwork" };
        let outside = self.outside.clone().and_then(Result::ok).unwrap_or_default();
        let programs = std::mem::take(&mut self.programs);
        let mut members =
            Members::start(&self.plan, files, self.namespaces.take(), self.relay.take(), programs, &outside)?;
        let node = nix::unistd::gethostname().map_err(during("read the host's name"))?.to_string_lossy().into_owned();
        let environment = Environment {
            platform: platform.to_owned(),
            nodes: members.all.iter().map(|member| (member.endpoint.name.clone(), node.clone())).collect(),
            broker: members.broker_software.clone(),
            broker_settings: members.broker_settings.clone(),
            shaper: self.shaper.clone(),
            ..Environment::default()
        };
        runtime::on_this_thread(self.see_through(&mut members, environment, screen, timeouts))
    }

    /// A failure or Ctrl-C still gives what was measured, which in the grace is the whole result. A second Ctrl-C gives nothing.
    async fn see_through(
        &self,
        members: &mut Members,
        environment: Environment,
        screen: Screen,
        timeouts: Timeouts,
    ) -> Result<(RunResult, Option<Trace>), Error> {
        let mut signals = runtime::Signals::watch()?;
        let fleet = Fleet {
            client: &ControlClient::default().with_token(members.token.clone()),
            plan: &self.plan,
            spec: &self.manifest.spec,
            run: RunIdentity { name: self.manifest.name.clone(), entropy: random()? },
            shaper: self.shaper.as_ref().map(|shaper| shaper.kind),
            broker_port: members.broker_port,
            relays: members.relays.clone(),
            outside: self.outside.clone().and_then(Result::err).map(Resources::unseen),
            seats: members.all.iter().map(|member| member.endpoint.clone()).collect(),
        };
        let mut state = State { phase: Phase::Pending, since: Timestamp::now(), measurement_start: None };
        let error = tokio::select! {
            outcome = self.conduct(&fleet, members, &mut state, &environment, screen, timeouts) => match outcome {
                Ok(result) => return Ok(self.with_trace(&fleet, result).await),
                Err(failure) => Error::from(failure),
            },
            () = signals.next() => Error::Interrupted,
        };
        let why = if let Error::NotMeasured(failure) = &error {
            failure.to_string()
        } else {
            "it was interrupted".to_owned()
        };
        let salvage = async {
            // Clients that could not connect are a result too. Otherwise only an outside broker has anything to tidy.
            let could_not_connect = state.phase == Phase::Connecting && matches!(error, Error::NotMeasured(_));
            let start = state.measurement_start.or(could_not_connect.then(Timestamp::now));
            if start.is_none() && !matches!(self.plan.workload.broker, Broker::External(_)) {
                return None;
            }
            let fleet = fleet.abort().await;
            let result = fleet
                .collect(start?, self.completed(&environment, members, start?), Default::default(), Some(why))
                .await
                .ok()?;
            Some(self.with_trace(&fleet, result).await)
        };
        tokio::select! {
            salvaged = salvage => salvaged.ok_or(error),
            () = signals.next() => Err(Error::Interrupted),
        }
    }

    fn completed(&self, environment: &Environment, members: &mut Members, start: Timestamp) -> Environment {
        let lateness = members.relay_stalls().map(|stalls| lateness::of_stalls(stalls, start, self.plan.spans()));
        Environment { relay_lateness_micros: lateness, broker_ending: members.broker_ending(), ..environment.clone() }
    }

    /// A partial trace would call every message on its way lost.
    async fn with_trace(&self, fleet: &Fleet<'_>, result: RunResult) -> (RunResult, Option<Trace>) {
        let is_wanted = self.plan.workload.record.trace_rows.is_some() && !result.partial;
        (result, if is_wanted { Some(fleet.trace().await) } else { None })
    }

    async fn conduct(
        &self,
        fleet: &Fleet<'_>,
        members: &mut Members,
        latest: &mut State,
        environment: &Environment,
        screen: Screen,
        timeouts: Timeouts,
    ) -> Result<RunResult, Failure> {
        let mut progress = Progress::new(&self.plan, screen);
        let mut last_error: Option<FleetError> = None;
        loop {
            let (state, observed) = (*latest, observe(fleet, members).await);
            let now = Timestamp::now();
            progress.show(state, &observed, now);
            let start = state.measurement_start;
            let entering = |phase, measurement_start| State { phase, since: Timestamp::now(), measurement_start };
            let next = match run::decide(&self.plan.workload, timeouts, state, &observed, &Links::Shaped, now) {
                Step::Enter(phase) => Ok(entering(phase, start)),
                Step::Assign => fleet.assign().await.map(|()| state),
                Step::Schedule => fleet.schedule().await.map(|start| entering(Phase::Running, Some(start))),
                Step::SendStart(start) => fleet.send_start(start).await.map(|()| state),
                Step::Realign => fleet.realign().await.map(|()| state),
                Step::Abort(abort) => fleet.close_window(&abort).await.map(|()| state),
                Step::ConfirmDrained(seen) if fleet.is_still(seen).await => Ok(entering(Phase::Collecting, start)),
                Step::Stop => fleet.stop().await.map(|()| state),
                Step::Collect => {
                    let start = start.unwrap_or(now);
                    match fleet
                        .collect(start, self.completed(environment, members, start), Default::default(), None)
                        .await
                    {
                        Ok(result) => return Ok(result),
                        Err(error) => Err(error),
                    }
                }
                Step::Fail(failure) => return Err(failure.after(last_error)),
                // The members are started already, and each agent shapes its own links.
                Step::Wait(_) | Step::ConfirmDrained(_) | Step::CreateMembers | Step::ShapeLinks | Step::Rest => {
                    Ok(state)
                }
            };
            last_error = next.map(|next| *latest = next).err();
            let is_mid_window = start.is_some_and(|start| {
                (0.0..self.plan.workload.duration.saturating_sub(BETWEEN_PASSES_IN_WINDOW).as_secs_f64())
                    .contains(&now.duration_since(start).as_secs_f64())
            });
            tokio::time::sleep(if is_mid_window { BETWEEN_PASSES_IN_WINDOW } else { BETWEEN_PASSES }).await;
        }
    }
}

async fn observe(fleet: &Fleet<'_>, members: &mut Members) -> Vec<Member> {
    let statuses = fleet.statuses().await;
    members.relay_stalls();
    let mut relay_ending = members.relay_ending();
    let observed = members.all.iter_mut().zip(statuses).map(|(member, status)| {
        let label = if member.endpoint.shard.is_some() {
            format!("agent {}", member.endpoint.name)
        } else {
            "the broker's sidecar".to_owned()
        };
        Member { label, health: relay_ending.take().map_or_else(|| member.health(), Health::Ended), status }
    });
    observed.collect()
}
