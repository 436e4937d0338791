//! Finds results in a cluster: every attempt that the chosen runs and suites keep.

use fleetmark_api::{BenchmarkRun, BenchmarkSuite};
use fleetmark_cluster::{
    Benchmark, has_code,
    naming::SUITE,
    results::{self, ResultError},
};
use fleetmark_core::stored::Stored;
use fleetmark_report::history::{Entry, Found};
use kube::{Api, Client, ResourceExt, api::ListParams};

use crate::{args::Place, cluster, error::Error, runtime};

const PAGE: u32 = 50;

pub(super) fn read(place: Place, selector: Option<&str>) -> Result<Found, Error> {
    runtime::on_this_thread(async {
        let client = cluster::client(place.context).await?;
        let namespace = place.namespace.unwrap_or_else(|| client.default_namespace().to_owned());
        // A suite's result holds its runs already.
        let own = format!("!{SUITE}");
        let selector = selector.filter(|it| !it.trim().is_empty()).map_or(own.clone(), |it| format!("{it},{own}"));
        let mut found = Found::default();
        of_kind::<BenchmarkRun>(&client, &namespace, &selector, false, &mut found).await?;
        of_kind::<BenchmarkSuite>(&client, &namespace, &selector, true, &mut found).await?;
        Ok(found)
    })
}

async fn of_kind<B: Benchmark>(
    client: &Client,
    namespace: &str,
    selector: &str,
    is_suite: bool,
    found: &mut Found,
) -> Result<(), Error> {
    let (api, mut page) =
        (Api::<B>::namespaced(client.clone(), namespace), ListParams::default().labels(selector).limit(PAGE));
    loop {
        let listed = api.list(&page).await.map_err(|error| match error {
            _ if has_code(&error, 400) => Error::unusable("the selector".as_ref(), fleetmark_cluster::in_words(&error)),
            _ if has_code(&error, 404) => Error::Usage("the cluster has no Fleetmark; install its chart first"),
            _ => error.into(),
        })?;
        for resource in &listed.items {
            of_resource(client, resource, is_suite, found).await?;
        }
        page.continue_token = listed.metadata.continue_.filter(|token| !token.is_empty());
        if page.continue_token.is_none() {
            return Ok(());
        }
    }
}

async fn of_resource(
    client: &Client,
    resource: &impl Benchmark,
    is_suite: bool,
    found: &mut Found,
) -> Result<(), Error> {
    let (name, prefix) = (resource.name_any(), resource.meta().generate_name.as_deref());
    for (attempt, time) in results::kept_attempts(resource) {
        let source = format!("attempt {attempt} of {name}");
        match results::fetch_attempt(client, resource, Some(attempt)).await.map(|json| Stored::open(&json)) {
            Ok(Ok(result)) => found.keep(Entry::of(&result, source, time).generated_from(prefix), time),
            Err(ResultError::NotMeasured(why)) => {
                found.keep(Entry::unmeasured(&name, is_suite, source, time, &why).generated_from(prefix), time)
            }
            Err(ResultError::NotFinished(phase)) => found.skip(source, format!("it is still {phase}"), time),
            Err(ResultError::Kube(error)) if !has_code(&error, 404) => return Err(error.into()),
            Err(error) => found.skip(source, format!("it cannot be read: {error}"), time),
            Ok(Err(error)) => found.skip(source, format!("it cannot be read: {error}"), time),
        }
    }
    Ok(())
}
