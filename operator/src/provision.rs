//! Creates what a run needs. Whatever an earlier pass has made stays.

use std::fmt::Debug;

use fleetmark_api::{BenchmarkRun, status::ShaperKind, workload::Broker};
use fleetmark_core::{
    estimate::Estimate,
    plan::{Plan, Shard},
    run::Failure,
    sizing,
};
use futures::{StreamExt, stream};
use k8s_openapi::{NamespaceResourceScope, api::core::v1::Pod, apimachinery::pkg::apis::meta::v1::OwnerReference};
use kube::{Resource, ResourceExt, api::PostParams};
use serde::{Serialize, de::DeserializeOwned};

use crate::{
    Context, OperatorError, allowing, attempt,
    halt::Halt,
    objects::{network_policy, pods, secrets},
};

const PODS_CREATED_AT_ONCE: usize = 16;

pub(crate) struct Provision<'a> {
    pub context: &'a Context,
    pub run: &'a BenchmarkRun,
    pub plan: &'a Plan,
    pub shaper: Option<ShaperKind>,
}

/// It then goes with its attempt, so the operator needs no right to delete Secrets.
fn owned_by<K: Resource>(attempt: &[OwnerReference], mut object: K) -> K {
    object.meta_mut().owner_references = Some(attempt.to_vec());
    object
}

impl Provision<'_> {
    pub(crate) async fn members(&self, exists: impl Fn(&str) -> bool) -> Result<(), Halt> {
        let (run, workload, settings) = (self.run, &self.plan.workload, &self.context.settings);
        let attempt = attempt::keep_spec(self.context, run).await.map_err(|error| match error {
            OperatorError::Kube(error) => self.refusal("the ConfigMap with its spec".to_owned(), error),
            other => other.into(),
        })?;
        self.create(owned_by(&attempt, secrets::keys(run, &settings.key))).await?;
        if settings.network_policies {
            self.create(owned_by(&attempt, network_policy::of(run))).await?;
        }
        let (mut shards, estimate) = (Vec::new(), Estimate::of(self.plan));
        for (_, shard) in self.plan.members().into_iter().filter(|(name, _)| !exists(name)) {
            shards.extend(shard);
            if let (None, Broker::Managed { program, pod }) = (shard, &workload.broker) {
                let (pod, config) =
                    pods::broker(run, workload, program, pod, sizing::of_broker(self.plan, &estimate), settings);
                for secret in config.into_iter().chain(secrets::certificates(run, workload)?) {
                    self.create(owned_by(&attempt, secret)).await?;
                }
                self.create(pod).await?;
            }
        }
        let creations = stream::iter(shards).map(|shard| self.create(self.agent(&estimate, shard)));
        creations.buffer_unordered(PODS_CREATED_AT_ONCE).collect::<Vec<_>>().await.into_iter().collect()
    }

    fn agent(&self, estimate: &Estimate, shard: Shard) -> Pod {
        let needs = sizing::of_pod(self.plan, estimate, shard.group);
        pods::agent(self.run, self.plan, shard, needs, self.shaper, &self.context.settings)
    }

    /// Whether the API server would take an agent that has a link. Nothing is created.
    pub(crate) async fn is_admitted(&self) -> Result<bool, Halt> {
        let shaped = self.plan.shards().into_iter().find(|shard| self.plan.group(shard.group).link.is_some());
        let Some(pod) = shaped.map(|shard| self.agent(&Estimate::of(self.plan), shard)) else { return Ok(true) };
        let pods = self.context.api::<Pod>(&self.run.namespace().unwrap_or_default());
        let tried = pods.create(&PostParams { dry_run: true, ..PostParams::default() }, &pod).await;
        match tried.map_err(|error| self.refusal(String::new(), error)) {
            Ok(_) => Ok(true),
            Err(Halt::Fail(_)) => Ok(false),
            Err(passing) => Err(passing),
        }
    }

    async fn create<K>(&self, object: K) -> Result<(), Halt>
    where
        K: Resource<Scope = NamespaceResourceScope, DynamicType = ()> + Clone + Debug + Serialize + DeserializeOwned,
    {
        let created = self
            .context
            .api::<K>(&self.run.namespace().unwrap_or_default())
            .create(&PostParams::default(), &object)
            .await;
        allowing(409, created)
            .map_err(|error| self.refusal(format!("{} {}", K::kind(&()).to_lowercase(), object.name_any()), error))
    }

    /// Half a fleet that waits for quota could starve another run of it, so a refusal ends the run.
    fn refusal(&self, what: String, error: kube::Error) -> Halt {
        match &error {
            // A new namespace gets its service account and its quota's status a moment late.
            kube::Error::Api(answer)
                if answer.message.contains("service account") || answer.message.contains("status unknown") =>
            {
                error.into()
            }
            kube::Error::Api(answer) if [400, 403, 422].contains(&answer.code) => {
                let remedies = match answer.message.contains("PodSecurity") && self.shaper == Some(ShaperKind::Builtin)
                {
                    true => format!(
                        "the built-in shaper needs NET_ADMIN and NET_RAW, which Pod Security forbids here. Either label namespace {} \
                         pod-security.kubernetes.io/enforce=privileged, or install Chaos Mesh and set network.shaper to chaosMesh. ",
                        self.run.namespace().unwrap_or_default()
                    ),
                    false => String::new(),
                };
                Halt::Fail(Failure {
                    reason: "Refused",
                    message: format!("{remedies}{what} was refused: {}", answer.message),
                })
            }
            _ => error.into(),
        }
    }
}
