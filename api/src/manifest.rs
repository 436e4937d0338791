//! Reads a `BenchmarkRun` from the bytes of a YAML or JSON file.

use serde_json::Value;

use crate::{RunSpec, crd, problem::Problems, shape, validate};

const API_VERSION: &str = "fleetmark.io/v1alpha1";
const KIND: &str = "BenchmarkRun";

/// A run that has passed validation.
#[derive(Debug, Clone, PartialEq)]
pub struct Manifest {
    pub name: String,
    pub spec: RunSpec,
}

#[derive(Debug, thiserror::Error)]
pub enum ManifestError {
    #[error("the file is neither UTF-8 nor UTF-16; save it as UTF-8")]
    Encoding,
    #[error("the file is not valid YAML: {0}")]
    Syntax(String),
    #[error("the file holds no document with `kind: {KIND}`; add that line, and `apiVersion: {API_VERSION}`")]
    NoRun,
    #[error("the file holds {0} runs; keep one in each file")]
    SeveralRuns(usize),
    #[error("{0}")]
    Invalid(#[from] Problems),
}

pub fn read(bytes: &[u8]) -> Result<Manifest, ManifestError> {
    let (text, _, malformed) = encoding_rs::UTF_8.decode(bytes);
    if malformed || text.contains('\0') {
        return Err(ManifestError::Encoding);
    }
    let documents: Vec<Value> =
        serde_saphyr::from_str_multiple(&text).map_err(|error| ManifestError::Syntax(error.to_string()))?;
    let mut runs: Vec<Value> = documents
        .into_iter()
        .flat_map(|document| document["items"].as_array().cloned().unwrap_or_else(|| vec![document]))
        .filter(|document| document["kind"] == KIND)
        .collect();
    match runs.pop() {
        None => Err(ManifestError::NoRun),
        Some(_) if !runs.is_empty() => Err(ManifestError::SeveralRuns(runs.len() + 1)),
        Some(run) => Ok(from_document(run)?),
    }
}

fn from_document(mut document: Value) -> Result<Manifest, Problems> {
    let mut problems = Problems::default();
    if document["apiVersion"] != API_VERSION {
        problems.add("apiVersion", format!("must be {API_VERSION}"));
    }
    for key in document.as_object().into_iter().flat_map(|fields| fields.keys()) {
        if !["apiVersion", "kind", "metadata", "spec", "status"].contains(&key.as_str()) {
            problems
                .add(key.escape_debug().to_string(), "is not a top-level field; indent it under spec, or remove it");
        }
    }
    let metadata = &document["metadata"];
    let name = metadata["name"].as_str().or(metadata["generateName"].as_str().map(|name| name.trim_end_matches('-')));
    let name = name.unwrap_or("run").to_owned();
    let is_allowed = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-' || c == '.';
    if name.len() > 253 || !name.chars().all(is_allowed) || !name.starts_with(|c: char| c.is_ascii_alphanumeric()) {
        problems.add("metadata.name", "Kubernetes would refuse it; use up to 253 lower-case letters, digits, - and .");
    }

    let mut spec = document["spec"].take();
    shape::check(&mut spec, &crd::SPEC_SCHEMA, "spec", &mut problems);
    let spec: RunSpec = serde_json::from_value(spec).map_err(|error| Problems::one("spec", error))?;
    if let Err(more) = validate(&spec) {
        // A stand-in's faults are not the user's.
        let fresh: Vec<_> = more.0.into_iter().filter(|problem| !problems.covers(&problem.field)).collect();
        problems.0.extend(fresh);
    }
    if problems.is_empty() { Ok(Manifest { name, spec }) } else { Err(problems) }
}
