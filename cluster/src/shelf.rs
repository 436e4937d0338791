//! Internal: a document in a cluster, compressed, and split over ConfigMaps that a run or a suite owns.

use std::{
    collections::BTreeMap,
    io::{self, Read, Write},
};

use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use k8s_openapi::{ByteString, api::core::v1::ConfigMap, apimachinery::pkg::apis::meta::v1::OwnerReference};
use kube::{
    Api, Client, Resource, ResourceExt,
    api::{DeleteParams, ListParams, Patch, PatchParams},
};

use crate::{
    Benchmark,
    naming::{self, Attempt, ROLE},
};

/// A ConfigMap holds 1 MiB.
const PART_BYTES: usize = 900 * 1024;
const PARTS: &str = "fleetmark.io/parts";
const EARLIER_RESULT: &str = "earlier-result";
const SPEC: &str = "spec";

pub struct Shelf<'a, B> {
    attempt: Attempt<'a, B>,
    role: &'static str,
    key: &'static str,
}

impl<'a, B: Benchmark> Shelf<'a, B> {
    /// Every attempt's is in the same place, where the command of release 0.1.0 looks for it too.
    pub fn of_latest_result(owner: &'a B) -> Self {
        Self { attempt: Attempt { owner, number: 1 }, role: "result", key: "result.json.gz" }
    }

    pub fn of_earlier_result(owner: &'a B, number: i32) -> Self {
        Self { attempt: Attempt { owner, number }, role: EARLIER_RESULT, ..Self::of_latest_result(owner) }
    }

    /// What the latest attempt was started with.
    pub fn of_spec(owner: &'a B) -> Self {
        Self { attempt: Attempt::latest(owner), role: SPEC, key: "spec.json.gz" }
    }

    fn part(&self, index: usize) -> String {
        format!("{}-{index}", self.role)
    }

    /// It may be repeated. An object that names one of the returned owners goes when the document does.
    pub async fn put(&self, client: &Client, packed: &Packed) -> kube::Result<Vec<OwnerReference>> {
        let (api, parts, mut owners) = (config_maps(client, self.attempt.owner), packed.0.chunks(PART_BYTES), vec![]);
        let count = parts.len();
        for (index, bytes) in parts.enumerate() {
            let mut metadata = self.attempt.metadata(&self.part(index), self.role);
            metadata.annotations = Some(BTreeMap::from([(PARTS.to_owned(), count.to_string())]));
            let binary_data = Some(BTreeMap::from([(self.key.to_owned(), ByteString(bytes.to_vec()))]));
            let (part, forced) = (
                ConfigMap { metadata, binary_data, ..ConfigMap::default() },
                PatchParams::apply(naming::MANAGER).force(),
            );
            owners.extend(api.patch(&part.name_any(), &forced, &Patch::Apply(&part)).await?.owner_ref(&()));
        }
        Ok(owners)
    }

    /// It stops reading once it has over `most_bytes`, which [`Packed::unpack`] then finds too.
    pub async fn get(&self, client: &Client, most_bytes: usize) -> kube::Result<Packed> {
        let (api, mut packed, mut index, mut count) = (config_maps(client, self.attempt.owner), Vec::new(), 0, 1);
        while index < count && packed.len() <= most_bytes {
            let part = api.get(&self.attempt.name(&self.part(index))).await?;
            count = part.annotations().get(PARTS).and_then(|count| count.parse().ok()).unwrap_or(count);
            packed.extend(part.binary_data.unwrap_or_default().remove(self.key).unwrap_or_default().0);
            index += 1;
        }
        Ok(Packed(packed))
    }
}

fn config_maps(client: &Client, owner: &impl Benchmark) -> Api<ConfigMap> {
    Api::namespaced(client.clone(), &owner.namespace().unwrap_or_default())
}

/// Deletes an earlier attempt's result and spec.
pub async fn clear<B: Benchmark>(client: &Client, attempt: &Attempt<'_, B>) -> kube::Result<()> {
    let api = config_maps(client, attempt.owner);
    for role in [EARLIER_RESULT, SPEC] {
        let own = ListParams::default().labels(&format!("{},{ROLE}={role}", attempt.selector()));
        api.delete_collection(&DeleteParams::background(), &own).await?;
    }
    Ok(())
}

pub struct Packed(Vec<u8>);

impl Packed {
    pub fn of(write: &dyn Fn(&mut dyn Write) -> io::Result<()>) -> io::Result<Self> {
        let mut packer = GzEncoder::new(Vec::new(), Compression::default());
        write(&mut packer)?;
        packer.finish().map(Self)
    }

    /// gzip's checksum catches a part that is missing or from another attempt.
    pub fn unpack(self, most_bytes: usize) -> io::Result<Vec<u8>> {
        let mut document = Vec::new();
        if self.0.len() <= most_bytes {
            GzDecoder::new(&self.0[..]).take((most_bytes as u64).saturating_add(1)).read_to_end(&mut document)?;
        }
        if self.0.len().max(document.len()) > most_bytes {
            Err(io::ErrorKind::FileTooLarge.into())
        } else {
            Ok(document)
        }
    }
}
