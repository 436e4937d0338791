//! Carries a manifest's traces of links into ConfigMaps that its run or suite owns.

use std::collections::BTreeMap;

use fleetmark_api::{problem::Problems, units::show_bytes};
use fleetmark_cluster::Benchmark;
use k8s_openapi::{ByteString, api::core::v1::ConfigMap};
use kube::{Api, Client, api::PostParams};
use serde_json::Value;

use super::tables::{PART_BYTES, owned_by};
use crate::{error::Error, link_traces::TraceFiles, random::random};

/// By the name of its ConfigMap.
pub(crate) struct Traces(BTreeMap<String, BTreeMap<String, ByteString>>);

impl Traces {
    /// Also makes `spec` name the ConfigMaps in place of the files.
    pub(crate) fn of(traces: &TraceFiles, spec: &mut Value) -> Result<Self, Error> {
        let (mut maps, prefix) = (BTreeMap::new(), format!("fleetmark-trace-{:012x}", random()? >> 16));
        for (number, (names, files)) in traces.by_names.iter().enumerate() {
            if files.iter().map(|(_, bytes)| bytes.len()).sum::<usize>() > PART_BYTES {
                let (names, most) = (names.join(" with "), show_bytes(PART_BYTES as f64));
                let why =
                    format!("{names} is over the {most} that a ConfigMap holds; keep the part that the run needs");
                return Err(Problems::one("spec.network.links", why).into());
            }
            let name = format!("{prefix}-{number}");
            replace(spec, names, &name);
            maps.insert(
                name,
                files.iter().map(|(key, bytes)| ((*key).to_owned(), ByteString(bytes.clone()))).collect(),
            );
        }
        Ok(Self(maps))
    }

    pub(crate) async fn create(self, client: &Client, owner: &impl Benchmark) -> Result<(), Error> {
        for (name, files) in self.0 {
            let metadata = owned_by(owner, name);
            let api = Api::<ConfigMap>::namespaced(client.clone(), metadata.namespace.as_deref().unwrap_or_default());
            let map = ConfigMap { metadata, binary_data: Some(files), immutable: Some(true), data: None };
            api.create(&PostParams::default(), &map).await?;
        }
        Ok(())
    }
}

/// Anywhere, since a suite's matrix can hold links too.
fn replace(value: &mut Value, files: &[String], config_map: &str) {
    const KEYS: [&str; 2] = ["file", "downlinkFile"];
    match value {
        Value::Object(fields) if KEYS.iter().filter_map(|key| fields.get(*key)?.as_str()).eq(files) => {
            fields.retain(|key, _| !KEYS.contains(&key.as_str()));
            fields.insert("configMap".to_owned(), config_map.into());
        }
        Value::Object(fields) => fields.values_mut().for_each(|field| replace(field, files, config_map)),
        Value::Array(items) => items.iter_mut().for_each(|item| replace(item, files, config_map)),
        _ => {}
    }
}
