//! `result.json` in a cluster: compressed, and split over ConfigMaps that the run or suite owns.

use std::{
    collections::BTreeMap,
    io::{self, Read, Write},
};

use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use fleetmark_api::status::Phase;
use fleetmark_core::stored::ResultJson;
use k8s_openapi::{ByteString, api::core::v1::ConfigMap};
use kube::{
    Api, Client, ResourceExt,
    api::{Patch, PatchParams},
};
use serde::Serialize;

use crate::{Benchmark, naming};

/// A ConfigMap holds 1 MiB.
const PART_BYTES: usize = 900 * 1024;
const KEY: &str = "result.json.gz";
const PARTS: &str = "fleetmark.io/parts";

#[derive(Debug, thiserror::Error)]
pub enum ResultError {
    #[error("it is {0}; wait for it with `kubectl wait --for=condition=Finished`")]
    NotFinished(Phase),
    #[error("it failed, so it has no result: {0}")]
    NotMeasured(String),
    #[error("the stored result is damaged: {0}")]
    Damaged(#[from] io::Error),
    #[error("the API server: {0}")]
    Kube(#[from] kube::Error),
}

fn part_name(index: usize) -> String {
    format!("result-{index}")
}

fn pack(write: &dyn Fn(&mut dyn Write) -> io::Result<()>) -> io::Result<Vec<u8>> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::default());
    write(&mut packer)?;
    packer.finish()
}

fn config_maps(owner: &impl Benchmark, packed: &[u8]) -> Vec<ConfigMap> {
    let parts = packed.chunks(PART_BYTES);
    let count = parts.len();
    let config_map = |(index, part): (usize, &[u8])| {
        let mut metadata = naming::metadata(owner, &part_name(index), "result");
        metadata.annotations = Some(BTreeMap::from([(PARTS.to_owned(), count.to_string())]));
        ConfigMap {
            metadata,
            binary_data: Some(BTreeMap::from([(KEY.to_owned(), ByteString(part.to_vec()))])),
            ..ConfigMap::default()
        }
    };
    parts.enumerate().map(config_map).collect()
}

/// It may be repeated.
pub async fn store(client: &Client, owner: &impl Benchmark, result: &impl Serialize) -> Result<(), ResultError> {
    let packed = pack(&|out| out.write_all(&serde_json::to_vec_pretty(result)?))?;
    store_packed(client, owner, &packed).await
}

/// Internal: `store` for the operator, which is not optimised.
#[doc(hidden)]
pub async fn store_result(
    client: &Client,
    owner: &impl Benchmark,
    result: &impl ResultJson,
) -> Result<(), ResultError> {
    let packed = pack(&|out| result.write_json(out))?;
    store_packed(client, owner, &packed).await
}

async fn store_packed(client: &Client, owner: &impl Benchmark, packed: &[u8]) -> Result<(), ResultError> {
    let api = Api::<ConfigMap>::namespaced(client.clone(), &owner.namespace().unwrap_or_default());
    for part in config_maps(owner, packed) {
        api.patch(&part.name_any(), &PatchParams::apply(naming::MANAGER).force(), &Patch::Apply(&part)).await?;
    }
    Ok(())
}

/// The bytes of `result.json`, exactly as they were stored.
pub async fn fetch(client: &Client, owner: &impl Benchmark) -> Result<Vec<u8>, ResultError> {
    let standing = owner.standing();
    match standing.phase {
        Phase::Succeeded => {}
        Phase::Failed if standing.is_partial => {}
        Phase::Failed => return Err(ResultError::NotMeasured(standing.message)),
        phase => return Err(ResultError::NotFinished(phase)),
    }
    let config_maps = Api::<ConfigMap>::namespaced(client.clone(), &owner.namespace().unwrap_or_default());
    let (mut packed, mut index, mut count) = (Vec::new(), 0, 1);
    while index < count {
        let part = config_maps.get(&naming::name(owner, &part_name(index))).await?;
        count = part.annotations().get(PARTS).and_then(|count| count.parse().ok()).unwrap_or(count);
        packed.extend(part.binary_data.unwrap_or_default().remove(KEY).unwrap_or_default().0);
        index += 1;
    }
    // gzip's checksum catches a part that is missing or from another attempt.
    let mut json = Vec::new();
    GzDecoder::new(&packed[..]).read_to_end(&mut json)?;
    Ok(json)
}
