//! One run, and all that is around its operator: the API server, the kubelets, the members and the time.

use std::{
    collections::BTreeMap,
    net::Ipv4Addr,
    sync::{Arc, Mutex, MutexGuard},
    time::Duration,
};

use fleetmark_api::{
    BenchmarkRun, manifest,
    status::{Phase, RunStatus},
};
use fleetmark_cluster::{naming, results};
use fleetmark_core::run::Timeouts;
use jiff::{SignedDuration, Timestamp};
use kube::{Client, runtime::controller::Action};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    api_server::{self, ApiServer, merge},
    members::{self, Member},
};
use crate::{Context, Key, OperatorError, RunLimits, Settings, metrics::Metrics, reconcile::reconcile};

pub(super) const RUN: &str = "benchmarkruns/ward";
/// With the broker, its members are `broker`, `a-0` and `a-1`.
pub(super) const GROUPS: &str = "groups: [{name: a, clients: 2, pods: 2}]";

/// Every span is in minutes, so that the seconds which a test really takes change nothing.
pub(super) const fn minutes(count: u64) -> Duration {
    Duration::from_secs(60 * count)
}

pub(super) const UNTIL_START: Duration = minutes(20);
pub(super) const WINDOW: Duration = minutes(10);
pub(super) const DRAIN: Duration = minutes(5);
pub(super) const TIMEOUTS: Timeouts =
    Timeouts { provisioning: minutes(30), connecting: minutes(10), collecting: minutes(5) };

pub(super) struct World {
    pub(super) settings: Settings,
    api: Arc<Mutex<ApiServer>>,
    members: BTreeMap<String, Arc<Mutex<Member>>>,
}

fn settings() -> Settings {
    Settings {
        image: "fleetmark:test".to_owned(),
        image_pull_policy: "Never".to_owned(),
        image_pull_secrets: Vec::new(),
        preset_registry: None,
        patience: TIMEOUTS,
        allowance: RunLimits {
            external_brokers: true,
            custom_images: true,
            any_secret_key: false,
            clients: None,
            pods: None,
            rate: None,
            duration: None,
        },
        key: Key::new(&"k".repeat(32)).unwrap(),
        network_policies: false,
        linger: Duration::ZERO,
        namespace: None,
        lease: None,
        fixed_user: true,
        grafana_url: None,
        listen: (Ipv4Addr::LOCALHOST, 0).into(),
        reports_port: None,
        kubelets: None,
    }
}

fn shift_times(value: &mut Value, by: SignedDuration) {
    match value {
        Value::Object(fields) => fields.values_mut().for_each(|value| shift_times(value, by)),
        Value::Array(items) => items.iter_mut().for_each(|value| shift_times(value, by)),
        Value::String(text) => text.parse().into_iter().for_each(|time: Timestamp| *text = (time + by).to_string()),
        _ => {}
    }
}

impl World {
    /// A run that was just applied. `fields` has its groups, and whatever else its spec needs.
    pub(super) fn new(fields: &str) -> Self {
        let (start, window, drain) = (Timestamp::now() + UNTIL_START, WINDOW.as_secs(), DRAIN.as_secs());
        let text = format!(
            "{{apiVersion: fleetmark.io/v1alpha1, kind: BenchmarkRun,
               spec: {{protocol: mqtt, startAt: '{start}', warmup: 0s, duration: {window}s, drain: {drain}s, {fields}}}}}"
        );
        let mut run = BenchmarkRun::new("ward", manifest::read(text.as_bytes()).unwrap().spec);
        (run.metadata.uid, run.metadata.namespace) = (Some("uid".to_owned()), Some("bench".to_owned()));
        run.metadata.generation = Some(1);
        let world = Self { settings: settings(), api: Arc::default(), members: BTreeMap::new() };
        world.api().store(RUN.to_owned(), json!(run));
        world
    }

    /// A plain run that has just entered `phase`.
    pub(super) async fn at(phase: Phase) -> Self {
        let mut world = Self::new(GROUPS);
        world.drive_to(phase).await;
        world
    }

    pub(super) fn api(&self) -> MutexGuard<'_, ApiServer> {
        self.api.lock().unwrap()
    }

    pub(super) fn client(&self) -> Client {
        api_server::client(self.api.clone())
    }

    pub(super) fn member(&self, name: &str) -> MutexGuard<'_, Member> {
        self.members[name].lock().unwrap()
    }

    pub(super) fn run(&self) -> BenchmarkRun {
        BenchmarkRun::deserialize(&self.api().objects[RUN]).unwrap()
    }

    pub(super) fn status(&self) -> RunStatus {
        Option::deserialize(&self.api().objects[RUN]["status"]).unwrap().unwrap_or_default()
    }

    pub(super) fn message(&self) -> String {
        self.status().message.unwrap_or_default()
    }

    /// The stored `result.json`.
    pub(super) async fn result(&self) -> Value {
        serde_json::from_slice(&results::fetch(&self.client(), &self.run()).await.unwrap()).unwrap()
    }

    /// A member's key among the API server's objects.
    pub(super) fn pod(&self, member: &str) -> String {
        format!("pods/{}", naming::name(&self.run(), member))
    }

    pub(super) fn count(&self, plural: &str) -> usize {
        self.api().keys(plural).len()
    }

    /// The ConfigMaps that hold the latest result.
    pub(super) fn result_parts(&self) -> usize {
        self.api().objects.values().filter(|object| object["metadata"]["labels"][naming::ROLE] == "result").count()
    }

    /// As someone other than the operator.
    pub(super) fn patch(&self, key: &str, patch: Value) {
        let mut object = self.api().objects[key].clone();
        merge(&mut object, &patch);
        self.api().store(key.to_owned(), object);
    }

    /// As a user, with a merge patch of the spec.
    pub(super) fn edit(&self, spec: Value) {
        let generation = self.run().metadata.generation.map(|generation| generation + 1);
        self.patch(RUN, json!({"metadata": {"generation": generation}, "spec": spec}));
    }

    /// Until the test removes it from the API server's refusals.
    pub(super) fn refuse(&self, request: &'static str, code: u16, message: &str) {
        self.api().refusals.insert(request, (code, message.to_owned()));
    }

    /// Lets time pass, by moving every stored time back.
    pub(super) fn elapse(&self, span: Duration) {
        let back = -SignedDuration::try_from(span).unwrap();
        for (key, object) in &mut self.api().objects {
            // The copy of the spec that the operator keeps cannot be moved, so a run that has started keeps its own too.
            let has_started = key == RUN && object["status"]["phase"] != "Pending";
            let spec = has_started.then(|| object["spec"].clone());
            shift_times(object, back);
            spec.into_iter().for_each(|spec| object["spec"] = spec);
        }
    }

    pub(super) fn context(&self) -> Arc<Context> {
        let (client, settings) = (self.client(), self.settings.clone());
        Arc::new(Context { client, control: Default::default(), metrics: Metrics::new(), settings })
    }

    /// One reconciliation of what the watch last `seen`. Its operator is new, so every test restarts it between all steps.
    pub(super) async fn reconcile(&self, seen: Value) -> Result<Action, OperatorError> {
        Box::pin(reconcile(Arc::new(serde_json::from_value(seen).unwrap()), self.context())).await
    }

    pub(super) async fn try_pass(&self) -> Result<Action, OperatorError> {
        let seen = self.api().objects[RUN].clone();
        self.reconcile(seen).await
    }

    pub(super) async fn pass(&self) -> Action {
        self.try_pass().await.unwrap()
    }

    /// Takes one pass, and returns what it changed in the API server.
    pub(super) async fn writes_of_pass(&self) -> Vec<String> {
        let earlier = self.api().writes.len();
        self.pass().await;
        self.api().writes[earlier..].to_vec()
    }

    /// Starts each new pod, with its member, on a node of its own. Removes each that was deleted.
    pub(super) async fn run_kubelets(&mut self) {
        let mut keys = self.api().keys("pods");
        keys.retain(|key| {
            let pod = &self.api().objects[key];
            pod["status"].is_null() || pod["metadata"]["deletionTimestamp"].is_string()
        });
        for key in keys {
            let pod = self.api().objects[&key].clone();
            if pod["metadata"]["deletionTimestamp"].is_string() {
                self.api().objects.remove(&key);
            } else {
                let name = pod["metadata"]["labels"][naming::MEMBER].as_str().unwrap();
                let (address, member) = members::start(self.settings.key.token(&self.run())).await;
                self.members.insert(name.to_owned(), member);
                self.patch(
                    &key,
                    json!({"spec": {"nodeName": format!("node-of-{name}")}, "status": {"podIP": address}}),
                );
                self.set_container(
                    name,
                    pod["spec"]["containers"][0]["name"].as_str().unwrap(),
                    json!({"running": {}}),
                );
            }
        }
    }

    /// `state` is as in a container's status.
    pub(super) fn set_container(&self, member: &str, container: &str, state: Value) {
        let status =
            json!({"name": container, "state": state, "image": "", "imageID": "", "ready": true, "restartCount": 0});
        self.patch(&self.pod(member), json!({"status": {"containerStatuses": [status]}}));
    }

    /// Lets the time pass that the run says it waits for.
    pub(super) fn skip_wait(&self) {
        match &*self.message() {
            "warming up" => self.elapse(UNTIL_START),
            "measuring" => self.elapse(WINDOW + DRAIN),
            _ => {}
        }
    }

    pub(super) async fn drive_until(&mut self, is_done: impl Fn(&Self) -> bool) {
        for _ in 0..30 {
            if is_done(self) {
                return;
            }
            self.skip_wait();
            self.pass().await;
            self.run_kubelets().await;
        }
        panic!("it got no further than {:?}", self.status());
    }

    pub(super) async fn drive_to(&mut self, phase: Phase) {
        self.drive_until(|world| world.status().phase == phase).await;
    }

    pub(super) async fn drive_to_message(&mut self, message: &str) {
        self.drive_until(|world| world.message() == message).await;
    }

    #[track_caller]
    pub(super) fn assert_in(&self, phase: Phase, phrases: &[&str]) {
        let (status, message) = (self.status(), self.message());
        assert!(
            status.phase == phase && phrases.iter().all(|phrase| message.contains(phrase)),
            "{}: {message}",
            status.phase
        );
    }

    /// `reason` is that of the condition `Finished`.
    #[track_caller]
    pub(super) fn assert_failed(&self, reason: &str, phrases: &[&str]) {
        self.assert_in(Phase::Failed, phrases);
        let finished = self.status().conditions.into_iter().find(|condition| condition.type_ == "Finished").unwrap();
        assert_eq!((&*finished.status, &*finished.reason), ("True", reason));
    }
}
