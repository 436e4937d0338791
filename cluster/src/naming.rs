//! The names and labels of the objects that a run or a suite owns.
//!
//! Each attempt's objects have names of their own. Those of the first are as in release 0.1.0, and lack the label of an attempt.

use kube::{ResourceExt, api::ObjectMeta};
use sha2::{Digest, Sha256};

use crate::Benchmark;

pub const MANAGER: &str = "fleetmark";
pub const RUN_UID: &str = "fleetmark.io/run-uid";
pub const SUITE: &str = "fleetmark.io/suite";
pub const ROLE: &str = "fleetmark.io/role";
pub const MEMBER: &str = "fleetmark.io/member";
/// The part of the name of a run's own Secret, and the keys in it.
pub const KEYS: &str = "keys";
pub const TOKEN_KEY: &str = "token";
pub const PASSWORD_KEY: &str = "password";

const ATTEMPT: &str = "fleetmark.io/attempt";
const LONGEST_NAME: usize = 63;

/// Random bits that stay the same throughout the owner's latest attempt, with nothing stored.
pub fn entropy(owner: &impl Benchmark, purpose: &str) -> u64 {
    Attempt::latest(owner).entropy(purpose)
}

/// A hash that keeps the objects of the owner's latest attempt apart from all others.
pub fn id(owner: &impl Benchmark) -> String {
    Attempt::latest(owner).id()
}

/// The owner's name, cut to fit, then `part`, then its [`id`].
pub fn name(owner: &impl Benchmark, part: &str) -> String {
    Attempt::latest(owner).name(part)
}

/// For the objects of all its attempts.
pub fn selector<B: Benchmark>(owner: &B) -> String {
    format!("{}={}", B::LABELS[1], owner.uid().unwrap_or_default())
}

pub fn metadata<B: Benchmark>(owner: &B, part: &str, role: &str) -> ObjectMeta {
    Attempt::latest(owner).metadata(part, role)
}

/// Internal: names the objects of one attempt.
#[doc(hidden)]
pub struct Attempt<'a, B> {
    pub owner: &'a B,
    pub number: i32,
}

impl<'a, B: Benchmark> Attempt<'a, B> {
    pub fn latest(owner: &'a B) -> Self {
        Self { owner, number: owner.attempt() }
    }

    fn label(&self) -> Option<String> {
        (self.number > 1).then(|| self.number.to_string())
    }

    fn entropy(&self, purpose: &str) -> u64 {
        let parts = [self.owner.uid().unwrap_or_default(), purpose.to_owned(), self.label().unwrap_or_default()];
        let digest = Sha256::digest(parts.concat());
        u64::from_be_bytes(std::array::from_fn(|index| digest[index]))
    }

    fn id(&self) -> String {
        format!("{:06x}", self.entropy("name") >> 40)
    }

    pub fn name(&self, part: &str) -> String {
        let suffix = format!("-{part}-{}", self.id());
        let stem: String =
            self.owner.name_any().replace('.', "-").chars().take(LONGEST_NAME.saturating_sub(suffix.len())).collect();
        stem + &suffix
    }

    pub fn selector(&self) -> String {
        let own = self.label().map_or(format!("!{ATTEMPT}"), |number| format!("{ATTEMPT}={number}"));
        format!("{},{own}", selector(self.owner))
    }

    /// For one of the owner's objects.
    pub fn has_made(&self, object: &impl ResourceExt) -> bool {
        object.labels().get(ATTEMPT) == self.label().as_ref()
    }

    pub fn metadata(&self, part: &str, role: &str) -> ObjectMeta {
        let owner = self.owner;
        let short_name = match owner.name_any() {
            long if long.len() > LONGEST_NAME => Self { owner, number: 1 }.name("run"),
            name => name,
        };
        let labels = [
            ("app.kubernetes.io/managed-by", MANAGER.to_owned()),
            (B::LABELS[0], short_name),
            (B::LABELS[1], owner.uid().unwrap_or_default()),
            (ROLE, role.to_owned()),
        ];
        let labels = labels.into_iter().chain(self.label().map(|number| (ATTEMPT, number)));
        ObjectMeta {
            name: Some(self.name(part)),
            namespace: owner.namespace(),
            labels: Some(labels.map(|(key, value)| (key.to_owned(), value)).collect()),
            owner_references: owner.controller_owner_ref(&()).map(|owner| vec![owner]),
            ..ObjectMeta::default()
        }
    }
}
