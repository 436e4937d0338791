//! Carries a manifest's tables of devices into Secrets that its run or suite owns.

use std::collections::BTreeMap;

use fleetmark_api::devices::SECRET_KEY;
use fleetmark_cluster::Benchmark;
use fleetmark_core::devices;
use k8s_openapi::{ByteString, api::core::v1::Secret};
use kube::{
    Api, Client, ResourceExt,
    api::{ObjectMeta, PostParams},
};
use serde_json::{Value, json};

use crate::{
    devices::Files,
    error::{Error, during},
    random::random,
};

/// A Secret or a ConfigMap holds 1 MiB.
pub(super) const PART_BYTES: usize = 1000 << 10;

/// By the name of its Secret.
pub(crate) struct Parts(BTreeMap<String, String>);

impl Parts {
    /// Also makes `spec` name the Secrets in place of the files.
    pub(crate) fn of(files: &Files, spec: &mut Value) -> Result<Self, Error> {
        let (mut parts, prefix) = (BTreeMap::new(), format!("fleetmark-devices-{:012x}", random()? >> 16));
        for (table, (file, bytes)) in files.contents.iter().enumerate() {
            let text = devices::decode(bytes).map_err(during("read a table of devices"))?;
            let named: Vec<_> = split(&text)
                .into_iter()
                .enumerate()
                .map(|(part, text)| (format!("{prefix}-{table}-{part}"), text))
                .collect();
            let names: Vec<&String> = named.iter().map(|(name, _)| name).collect();
            replace(spec, &json!({"file": file}), &json!({"secret": names}));
            parts.extend(named);
        }
        Ok(Self(parts))
    }

    pub(crate) async fn create(self, client: &Client, owner: &impl Benchmark) -> Result<(), Error> {
        let api = Api::<Secret>::namespaced(client.clone(), &owner.namespace().unwrap_or_default());
        for (name, text) in self.0 {
            let secret = Secret {
                metadata: owned_by(owner, name),
                data: Some([(SECRET_KEY.to_owned(), ByteString(text.into()))].into()),
                immutable: Some(true),
                ..Secret::default()
            };
            api.create(&PostParams::default(), &secret).await?;
        }
        Ok(())
    }
}

pub(super) fn owned_by(owner: &impl Benchmark, name: String) -> ObjectMeta {
    let owner_references = owner.owner_ref(&()).map(|owner| vec![owner]);
    ObjectMeta { name: Some(name), namespace: owner.namespace(), owner_references, ..ObjectMeta::default() }
}

/// Between lines, so that the parts end to end are the table again.
fn split(text: &str) -> Vec<String> {
    let mut parts: Vec<String> = Vec::new();
    for line in text.split_inclusive('\n') {
        match parts.last_mut().filter(|part| part.len() + line.len() <= PART_BYTES) {
            Some(part) => *part += line,
            None => parts.push(line.to_owned()),
        }
    }
    parts
}

/// Anywhere, since a suite's matrix can hold groups too.
fn replace(value: &mut Value, old: &Value, new: &Value) {
    match value {
        _ if value == old => *value = new.clone(),
        Value::Object(fields) => fields.values_mut().for_each(|field| replace(field, old, new)),
        Value::Array(items) => items.iter_mut().for_each(|item| replace(item, old, new)),
        _ => {}
    }
}
