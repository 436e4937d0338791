//! What a run can do in a cluster. It only reads, and asks for one dry run.

use fleetmark_api::crd;
use fleetmark_cluster::{has_code, in_words};
use k8s_openapi::{
    api::{
        apps::v1::{DaemonSet, Deployment},
        core::v1::{Namespace, Node, Pod},
    },
    apiextensions_apiserver::pkg::apis::apiextensions::v1::CustomResourceDefinition,
};
use kube::{
    Api, Client, ResourceExt,
    api::{ListParams, PostParams},
};
use serde_json::{Value, json};

use super::{Finding, State};
use crate::args::Place;

const OLDEST_KUBERNETES: u32 = 33;
const OWN_VERSION: &str = env!("CARGO_PKG_VERSION");
const UPGRADE: &str = "helm upgrade --install fleetmark charts/fleetmark --namespace fleetmark --create-namespace";

type Seen = Result<(State, String), kube::Error>;

pub(super) async fn examine(place: Place) -> Vec<Finding> {
    let unreachable = |why: String| {
        vec![State::Broken.of(
            "Kubernetes",
            format!("There is no answer: {why}. Check your kubeconfig, HTTPS_PROXY and NO_PROXY, or give --context."),
        )]
    };
    let client = match crate::cluster::client(place.context).await {
        Ok(client) => client,
        Err(error) => return unreachable(error.to_string()),
    };
    let kubernetes = match kubernetes(&client).await {
        Err(error) => return unreachable(in_words(&error)),
        seen => seen,
    };
    let namespace = place.namespace.unwrap_or_else(|| client.default_namespace().to_owned());
    let seen = [
        ("Kubernetes", kubernetes),
        ("nodes", nodes(&client).await),
        ("CRDs", crds(&client).await),
        ("operator", operator(&client, &namespace).await),
        ("Pod Security", shaper(&client, &namespace).await),
        ("Chaos Mesh", chaos_mesh(&client, &namespace).await),
    ];
    let finding = |(topic, seen): (_, Seen)| match seen {
        Ok((state, message)) => state.of(topic, message),
        Err(error) => State::Unknown.of(topic, format!("It could not be checked: {}", in_words(&error))),
    };
    seen.map(finding).into()
}

async fn kubernetes(client: &Client) -> Seen {
    let version = client.apiserver_version().await?;
    let is_old = version.minor.trim_end_matches('+').parse().is_ok_and(|minor: u32| minor < OLDEST_KUBERNETES);
    Ok(match is_old {
        true => {
            (State::Broken, format!("It is {}. Upgrade it to 1.{OLDEST_KUBERNETES} or later.", version.git_version))
        }
        false => (State::Ok, format!("It is {}.", version.git_version)),
    })
}

async fn nodes(client: &Client) -> Seen {
    let nodes = Api::<Node>::all(client.clone()).list(&ListParams::default()).await?.items;
    let takes_pods = |node: &&Node| {
        let mut taints = node.spec.iter().flat_map(|spec| spec.taints.iter().flatten());
        taints.all(|taint| taint.effect == "PreferNoSchedule")
    };
    let usable = nodes.iter().filter(takes_pods).count();
    let seen = format!("{usable} of {} take pods without a toleration.", nodes.len());
    let is_down = |node: &&Node| {
        let mut conditions = node.status.iter().flat_map(|status| status.conditions.iter().flatten());
        conditions.any(|condition| condition.type_ == "Ready" && condition.status != "True")
    };
    if let Some(down) = nodes.iter().find(is_down).and_then(|node| node.metadata.name.as_ref()) {
        return Ok((State::Limited, format!("{seen} {down} is not ready; see `kubectl describe node {down}`.")));
    }
    Ok(match usable {
        0 => (State::Limited, format!("{seen} Give the broker and each group pod.tolerations.")),
        1 => (State::Limited, format!("{seen} The broker will share its cores with the agents; add a node.")),
        _ => (State::Ok, seen),
    })
}

/// The paths of the fields that `wanted` has and `installed` lacks.
fn missing_fields(wanted: &Value, installed: &Value, path: &str) -> Vec<String> {
    let fields = wanted["properties"].as_object().into_iter().flatten().flat_map(|(name, field)| {
        let path = format!("{path}.{name}");
        installed["properties"].get(name).map_or(vec![path.clone()], |there| missing_fields(field, there, &path))
    });
    let items = wanted.get("items").map(|items| missing_fields(items, &installed["items"], path));
    fields.chain(items.into_iter().flatten()).collect()
}

async fn crds(client: &Client) -> Seen {
    for wanted in crd::all() {
        let name = wanted["metadata"]["name"].as_str().unwrap_or_default();
        let Some(installed) = Api::<CustomResourceDefinition>::all(client.clone()).get_opt(name).await? else {
            return Ok((State::Broken, format!("The cluster has no {name}. Run: {UPGRADE}")));
        };
        let kind = &installed.spec.names.kind;
        if let [first, more @ ..] = &missing_fields(crd::schema(&wanted), crd::schema(&json!(installed)), kind)[..] {
            let lack = format!("{first} and {} more fields", more.len());
            return Ok((
                State::Broken,
                format!("They are older than this command, and would drop {lack}. Run: {UPGRADE}"),
            ));
        }
    }
    Ok((State::Ok, "They have every field that this command knows.".to_owned()))
}

fn ready_replicas(deployment: &Deployment) -> i32 {
    deployment.status.as_ref().and_then(|status| status.ready_replicas).unwrap_or(0)
}

async fn operator(client: &Client, namespace: &str) -> Seen {
    let labels = ListParams::default().labels("app.kubernetes.io/name=fleetmark,app.kubernetes.io/component=operator");
    let serves = |operator: &Deployment| {
        let containers = operator.spec.iter().flat_map(|spec| &spec.template.spec).flat_map(|pod| &pod.containers);
        let mut args = containers.flat_map(|container| container.args.iter().flatten());
        args.find_map(|arg| arg.strip_prefix("--namespace=")).is_none_or(|watched| watched == namespace)
    };
    let Some(operator) = Api::<Deployment>::all(client.clone()).list(&labels).await?.into_iter().find(serves) else {
        let remedy = format!("Name the namespace that one watches with -n, or run: {UPGRADE}");
        return Ok((State::Broken, format!("No operator serves namespace {namespace}. {remedy}")));
    };
    let (home, name) = (operator.namespace().unwrap_or_default(), operator.name_any());
    Ok(match operator.labels().get("app.kubernetes.io/version").map_or("unknown", String::as_str) {
        _ if ready_replicas(&operator) == 0 => {
            (State::Broken, format!("It has no ready pod. See why with: kubectl describe pods --namespace {home}"))
        }
        OWN_VERSION => {
            (State::Ok, format!("{home}/{name} is ready, and its chart is for {OWN_VERSION}, as this command is."))
        }
        other => {
            (State::Limited, format!("{home}/{name} is {other}, and this command {OWN_VERSION}. Upgrade the older."))
        }
    })
}

async fn shaper(client: &Client, namespace: &str) -> Seen {
    let powers = json!({"runAsUser": 0, "capabilities": {"drop": ["ALL"], "add": ["NET_ADMIN", "NET_RAW"]}});
    let size = json!({"cpu": "10m", "memory": "16Mi"});
    let container = json!({"name": "shaper", "image": "fleetmark", "securityContext": powers, "resources": {"requests": size, "limits": size}});
    let pod = json!({"metadata": {"generateName": "fleetmark-doctor-"}, "spec": {"containers": [container]}});
    let pod: Pod = serde_json::from_value(pod).map_err(kube::Error::SerdeError)?;
    let dry_run = PostParams { dry_run: true, ..PostParams::default() };
    match Api::namespaced(client.clone(), namespace).create(&dry_run, &pod).await {
        Ok(_) => Ok((State::Ok, format!("Namespace {namespace} allows the built-in shaper."))),
        Err(error) if has_code(&error, 404) => {
            Ok((State::Broken, format!("There is no namespace {namespace}. Run: kubectl create namespace {namespace}")))
        }
        Err(kube::Error::Api(answer)) if answer.message.contains("PodSecurity") => Ok((
            State::Limited,
            format!(
                "Namespace {namespace} forbids the built-in shaper, so links need Chaos Mesh. To allow it, run: kubectl \
                 label --overwrite namespace {namespace} pod-security.kubernetes.io/enforce=privileged"
            ),
        )),
        Err(error) => Err(error),
    }
}

/// Why Chaos Mesh's controller would select no pod in this namespace, with the remedy.
async fn why_unserved(client: &Client, controller: &Deployment, namespace: &str) -> kube::Result<Option<String>> {
    let setting = |name: &str| {
        let containers = controller.spec.iter().flat_map(|spec| &spec.template.spec).flat_map(|pod| &pod.containers);
        containers.flat_map(|each| each.env.iter().flatten()).find(|each| each.name == name)?.value.as_deref()
    };
    let target = setting("TARGET_NAMESPACE").filter(|_| setting("CLUSTER_SCOPED") == Some("false"));
    if let Some(target) = target.filter(|target| *target != namespace) {
        return Ok(Some(format!("It serves only namespace {target}. Run there, or use the built-in shaper.")));
    }
    if setting("ENABLE_FILTER_NAMESPACE") != Some("true") {
        return Ok(None);
    }
    let own = Api::<Namespace>::all(client.clone()).get(namespace).await?;
    Ok(own.annotations().get("chaos-mesh.org/inject").is_none_or(|value| value != "enabled").then(|| {
        format!("It serves only annotated namespaces. Run: kubectl annotate namespace {namespace} chaos-mesh.org/inject=enabled")
    }))
}

async fn chaos_mesh(client: &Client, namespace: &str) -> Seen {
    if Api::<CustomResourceDefinition>::all(client.clone()).get_opt("networkchaos.chaos-mesh.org").await?.is_none() {
        return Ok((State::Ok, "It is not installed. Only network.shaper: chaosMesh needs it.".to_owned()));
    }
    let part = |name| {
        ListParams::default().labels(&format!("app.kubernetes.io/name=chaos-mesh,app.kubernetes.io/component={name}"))
    };
    let deployments = Api::<Deployment>::all(client.clone()).list(&part("controller-manager")).await?.items;
    if let [controller] = &deployments[..]
        && let Some(why) = why_unserved(client, controller, namespace).await?
    {
        return Ok((State::Limited, why));
    }
    let controllers: i32 = deployments.iter().map(ready_replicas).sum();
    let daemons = Api::<DaemonSet>::all(client.clone()).list(&part("chaos-daemon")).await?;
    let (ready, wanted) = (daemons.iter().flat_map(|set| &set.status))
        .fold((0, 0), |(ready, wanted), set| (ready + set.number_ready, wanted + set.desired_number_scheduled));
    let seen = format!("{controllers} controllers and {ready} of {wanted} daemons are ready.");
    Ok(match controllers > 0 && ready > 0 && ready == wanted {
        true => (
            State::Ok,
            format!("{seen} Only a run shows whether they suit this container runtime, and the kernel has sch_netem."),
        ),
        false => (
            State::Limited,
            format!(
                "Its CRD is installed, but {seen} A run that uses it will time out. Install it again, or use the built-in shaper."
            ),
        ),
    })
}
