//! The suite that `fleetmark size` makes of a file.

use fleetmark_api::manifest::{self, API_VERSION, Resource, SUITE};
use serde_json::json;

use crate::error::{Error, during};

/// With its text. A suite keeps its matrix, and gives up what it would otherwise search for or rank by.
pub(crate) fn suite(resource: Resource, up_to: i64) -> Result<(Resource, String), Error> {
    let (name, mut metadata, mut spec) = match resource {
        Resource::Run(run) => (run.name, run.metadata, json!({"template": run.spec})),
        Resource::Suite(suite) => (suite.name, suite.metadata, json!(suite.spec)),
    };
    let is_replaced = |field: &str| ["findMax", "scenarios", "repetitions"].contains(&field);
    spec.as_object_mut().into_iter().for_each(|fields| fields.retain(|field, _| !is_replaced(field)));
    (spec["sizing"], metadata["name"]) = (json!({"upToClients": up_to}), json!(format!("{name:.58}-size")));
    let document = json!({"apiVersion": API_VERSION, "kind": SUITE, "metadata": metadata, "spec": spec});
    let text = serde_saphyr::to_string(&document).map_err(during("write a manifest"))?;
    let suite =
        manifest::read_any(text.as_bytes(), &[]).map_err(|cause| Error::unusable("the sizing".as_ref(), cause))?;
    Ok((suite, text))
}
