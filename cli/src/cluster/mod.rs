//! The commands that drive a cluster.

mod tables;
mod traces;

use std::time::Duration;

use fleetmark_api::{
    BenchmarkRun, BenchmarkSuite,
    manifest::{API_VERSION, Manifest, Resource},
    status::Verdict,
};
use fleetmark_cluster::{Benchmark, has_code, has_unseen_change, results, trace};
use fleetmark_core::{plan::Plan, stored::Stored};
use kube::{
    Api, Client, ResourceExt,
    api::{DeleteParams, PostParams},
    config::KubeConfigOptions,
};
use serde_json::{Value, json};

use crate::{
    args::{Out, Place, Style},
    devices::Files,
    error::{Error, during},
    output::{Earlier, Folder},
    runtime,
    show::{self, Screen},
};

const BETWEEN_LOOKS: Duration = Duration::from_millis(500);
/// A run goes on while the API server is away, so this many looks in a row may fail.
const FAILED_LOOKS: u32 = 240;
const LOOKS_BEFORE_A_HINT: u32 = 40;

pub(crate) async fn client(context: Option<String>) -> Result<Client, Error> {
    let config = match context {
        None => kube::Config::infer().await.map_err(during("find a cluster"))?,
        context => kube::Config::from_kubeconfig(&KubeConfigOptions { context, ..Default::default() })
            .await
            .map_err(during("read the kubeconfig"))?,
    };
    config.try_into().map_err(during("make a Kubernetes client"))
}

pub(crate) fn results(name: &str, attempt: Option<i32>, out: Out, place: Place) -> Result<Verdict, Error> {
    runtime::on_this_thread(async {
        let client = client(place.context).await?;
        let namespace = place.namespace.unwrap_or_else(|| client.default_namespace().to_owned());
        let (kind, name) = name.split_once('/').unwrap_or(("", name));
        if !kind.contains("suite")
            && let Some(run) = Api::<BenchmarkRun>::namespaced(client.clone(), &namespace).get_opt(name).await?
        {
            return fetch(&client, &run, attempt, &Folder::create(out.out, name)?, out.style).await;
        }
        let suite = Api::<BenchmarkSuite>::namespaced(client.clone(), &namespace).get_opt(name).await?;
        let suite = suite.ok_or_else(|| Error::NotFound { namespace, name: name.to_owned() })?;
        fetch(&client, &suite, attempt, &Folder::create(out.out, name)?, out.style).await
    })
}

async fn fetch(
    client: &Client,
    finished: &impl Benchmark,
    attempt: Option<i32>,
    folder: &Folder,
    style: Style,
) -> Result<Verdict, Error> {
    let json = results::fetch_attempt(client, finished, attempt).await?;
    let stored = Stored::open(&json)?;
    if finished.attempt() > 1 {
        show::note(&format!("This is attempt {} of {}.", attempt.unwrap_or(finished.attempt()), finished.attempt()));
    }
    folder.present(&stored, &json, Earlier::Keep, style)?;
    let verdict = Error::unless_partial(&stored)?;
    if let Stored::Run(result) = &stored
        && result.spec.record.as_ref().is_some_and(|record| record.trace)
    {
        if attempt.is_some_and(|attempt| attempt != finished.attempt()) {
            show::note("warning: the trace of an earlier attempt went with its pods");
            return Ok(verdict);
        }
        let run = Api::<BenchmarkRun>::namespaced(client.clone(), &finished.namespace().unwrap_or_default())
            .get(&finished.name_any())
            .await?;
        match trace::fetch(client, &run, &Plan::of(&result.spec)?).await {
            Ok(raw) => {
                folder.save_trace(result, raw)?;
                trace::release(client, &run).await?;
            }
            Err(error) => show::note(&format!("warning: {error}")),
        }
    }
    Ok(verdict)
}

pub(crate) fn run(resource: Resource, files: &Files, out: Out, place: Place) -> Result<Verdict, Error> {
    runtime::on_this_thread(async {
        match resource {
            Resource::Run(run) => apply_and_follow::<BenchmarkRun, _>(*run, files, out, place).await,
            Resource::Suite(suite) => apply_and_follow::<BenchmarkSuite, _>(*suite, files, out, place).await,
        }
    })
}

async fn apply_and_follow<B: Benchmark, Spec: serde::Serialize>(
    manifest: Manifest<Spec>,
    files: &Files,
    out: Out,
    place: Place,
) -> Result<Verdict, Error> {
    let (folder, client) = (Folder::create(out.out, &manifest.name)?, client(place.context).await?);
    let namespace =
        place.namespace.as_deref().or(manifest.metadata["namespace"].as_str()).unwrap_or(client.default_namespace());
    let api = Api::<B>::namespaced(client.clone(), namespace);
    let mut signals = runtime::Signals::watch()?;
    let mut spec = json!(manifest.spec);
    crate::payload_files::inline(&mut spec, &files.folder)?;
    let parts = tables::Parts::of(files, &mut spec)?;
    let traces = traces::Traces::of(&files.traces, &mut spec)?;
    let created =
        create(&api, &Manifest { name: manifest.name.clone(), spec, metadata: manifest.metadata.clone() }).await?;
    let name = created.name_any();
    // After their owner, so that none is ever left without one. The pods wait for them.
    if let Err(error) = tokio::try_join!(parts.create(&client, &created), traces.create(&client, &created)) {
        api.delete(&name, &DeleteParams::background()).await?;
        return Err(error);
    }
    show::note(&format!("Created {} {name} in namespace {namespace}", B::kind(&())));
    tokio::select! {
        finished = follow(&api, &name) => {
            let finished = finished?;
            if finished.attempt() > 1 {
                show::note(&format!("warning: someone edited or reran {name}, so this result may not be your file's"));
            }
            fetch(&client, &finished, None, &folder, out.style).await
        }
        () = signals.next() => {
            api.delete(&name, &DeleteParams::background()).await?;
            show::note(&format!("Deleted {name}"));
            Err(Error::Interrupted)
        }
    }
}

/// An earlier one of the same name keeps its result, and the new one gets a suffix.
async fn create<B: Benchmark>(api: &Api<B>, Manifest { name, spec, metadata }: &Manifest<Value>) -> Result<B, Error> {
    let create = async |key: &str, name: &str| {
        let metadata = json!({key: name, "labels": metadata["labels"], "annotations": metadata["annotations"]});
        let resource = serde_json::from_value(
            json!({"apiVersion": API_VERSION, "kind": B::kind(&()), "metadata": metadata, "spec": spec}),
        );
        api.create(&PostParams::default(), &resource.map_err(kube::Error::SerdeError)?).await
    };
    let created = match if metadata["name"].is_null() { None } else { Some(create("name", name).await) } {
        Some(outcome) if !outcome.as_ref().is_err_and(|error| has_code(error, 409)) => outcome,
        _ => create("generateName", &format!("{name:.57}-")).await,
    };
    created.map_err(|error| match &error {
        kube::Error::Api(answer) if answer.code == 404 && !answer.message.contains("namespaces") => {
            Error::Usage("the cluster has no Fleetmark; install its chart first")
        }
        _ => error.into(),
    })
}

async fn follow<B: Benchmark>(api: &Api<B>, name: &str) -> Result<B, Error> {
    let (mut screen, mut failures, mut unnoticed) = (Screen::default(), 0, 0);
    let mut has_linked = false;
    loop {
        match api.get(name).await {
            Ok(resource) if resource.standing().phase.is_final() && !has_unseen_change(&resource) => {
                return Ok(resource);
            }
            Ok(resource) => {
                let standing = resource.standing();
                (failures, unnoticed) = (0, if standing == Default::default() { unnoticed + 1 } else { 0 });
                if let Some(link) = standing.dashboard.as_ref().filter(|_| !has_linked) {
                    has_linked = true;
                    screen.clear();
                    show::note(&format!("Dashboard: {link}"));
                }
                screen.status(
                    &standing.phase.to_string(),
                    if unnoticed > LOOKS_BEFORE_A_HINT {
                        "no operator has seen it; is one running, and watching this namespace?"
                    } else {
                        &standing.message
                    },
                );
            }
            Err(error) if has_code(&error, 404) => return Err(Error::Deleted(name.to_owned())),
            Err(error) if failures == FAILED_LOOKS => return Err(error.into()),
            Err(_) => failures += 1,
        }
        tokio::time::sleep(BETWEEN_LOOKS).await;
    }
}
