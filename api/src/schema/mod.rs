//! The resources' names and schemas, and the check of a spec against them.

pub(crate) mod quoted;
mod shape;

use std::sync::LazyLock;

use kube::CustomResourceExt;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::{BenchmarkRun, BenchmarkSuite, RunSpec, SuiteSpec, problem::Problems, validate};

pub const API_VERSION: &str = "fleetmark.io/v1alpha1";
pub const RUN: &str = "BenchmarkRun";
pub const SUITE: &str = "BenchmarkSuite";

pub(crate) fn generated<K: CustomResourceExt>() -> Value {
    let mut crd = json!(K::crd());
    tidy(&mut crd);
    crd
}

fn tidy(value: &mut Value) {
    match value {
        Value::Object(fields) => {
            // The API server warns about formats that OpenAPI does not define.
            if fields.get("format").is_some_and(|format| format == "uint64") {
                fields["format"] = "int64".into();
            }
            fields.retain(|_, field| field.as_array().is_none_or(|items| !items.is_empty()));
            fields.values_mut().for_each(tidy);
        }
        Value::Array(items) => items.iter_mut().for_each(tidy),
        Value::Number(number) if number.is_f64() => {
            if let Some(whole) = number.as_f64().filter(|bound| bound.fract() == 0.0) {
                *value = (whole as i64).into();
            }
        }
        _ => {}
    }
}

/// The schema of a CRD's whole resource.
pub fn schema(crd: &Value) -> &Value {
    &crd["spec"]["versions"][0]["schema"]["openAPIV3Schema"]
}

/// The schema of `spec`, which also checks files that never see an API server.
pub(crate) static RUN_SCHEMA: LazyLock<Value> =
    LazyLock::new(|| schema(&generated::<BenchmarkRun>())["properties"]["spec"].clone());

pub(crate) static SUITE_SCHEMA: LazyLock<Value> =
    LazyLock::new(|| schema(&generated::<BenchmarkSuite>())["properties"]["spec"].clone());

quoted::read_through_quotes!(RunSpec, RUN_SCHEMA);
quoted::read_through_quotes!(SuiteSpec, SUITE_SCHEMA);

/// Checks a run's spec as the API server and then the operator would.
pub fn run_spec(spec: Value) -> Result<RunSpec, Problems> {
    checked(spec, &RUN_SCHEMA, |spec| validate(spec).map(drop))
}

pub(crate) fn checked<Spec: DeserializeOwned>(
    mut spec: Value,
    schema: &Value,
    validate: impl Fn(&Spec) -> Result<(), Problems>,
) -> Result<Spec, Problems> {
    let mut problems = Problems::default();
    shape::check(&mut spec, schema, "spec", &mut problems);
    let spec = serde_json::from_value(spec).map_err(|error| Problems::one("spec", error))?;
    // A stand-in's faults are not the user's.
    let fresh: Vec<_> = validate(&spec)
        .err()
        .unwrap_or_default()
        .0
        .into_iter()
        .filter(|problem| !problems.covers(&problem.field))
        .collect();
    problems.0.extend(fresh);
    if problems.is_empty() { Ok(spec) } else { Err(problems) }
}
