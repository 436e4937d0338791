//! The operator's one secret, from which each run's follow, so that it need read none.

use fleetmark_api::BenchmarkRun;
use hmac::{Hmac, Mac};
use k8s_openapi::api::core::v1::Secret;
use kube::{
    Api, Client, ResourceExt,
    api::{ObjectMeta, PostParams},
};
use sha2::Sha256;

use crate::{OperatorError, allowing};

const SHORTEST: usize = 32;

#[derive(Clone)]
pub struct Key(Hmac<Sha256>);

impl Key {
    pub fn new(text: &str) -> Result<Self, OperatorError> {
        Hmac::new_from_slice(text.as_bytes())
            .ok()
            .filter(|_| text.len() >= SHORTEST)
            .map(Self)
            .ok_or(OperatorError::NoKey)
    }

    /// Stores `text` as a key in the client's own namespace. An earlier one stays.
    pub async fn store(client: Client, secret: &str, text: String) -> Result<(), OperatorError> {
        let secret = Secret {
            metadata: ObjectMeta { name: Some(secret.to_owned()), ..ObjectMeta::default() },
            string_data: Some([("key".to_owned(), text)].into()),
            ..Secret::default()
        };
        Ok(allowing(409, Api::<Secret>::default_namespaced(client).create(&PostParams::default(), &secret).await)?)
    }

    fn derive(&self, run: &BenchmarkRun, purpose: &str) -> String {
        let digest = self.0.clone().chain_update(format!("{purpose} {}", run.uid().unwrap_or_default())).finalize();
        digest.into_bytes()[..16].iter().map(|byte| format!("{byte:02x}")).collect()
    }

    pub(crate) fn token(&self, run: &BenchmarkRun) -> String {
        self.derive(run, "token")
    }

    pub(crate) fn password(&self, run: &BenchmarkRun) -> String {
        self.derive(run, "password")
    }

    /// A container's last words go into the status, and may quote its configuration.
    pub(crate) fn censor(&self, run: &BenchmarkRun, text: &str) -> String {
        text.replace(&self.token(run), "***").replace(&self.password(run), "***")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::objects::fixture;

    #[test]
    fn secrets_differ_by_key_run_and_purpose_and_are_censored() {
        let [one, other] = ["a", "b"].map(|letter| Key::new(&letter.repeat(32)).unwrap());
        let [first, second] = ["a", "bb"].map(|name| fixture::run(name, "groups: [{name: a, clients: 1}]").0);
        let all = [one.token(&first), one.password(&first), one.token(&second), other.token(&first)];
        assert_eq!(std::collections::BTreeSet::from(all.clone()).len(), 4);
        assert_eq!(one.censor(&first, &all[..3].join(" ")), format!("*** *** {}", all[2]));
        assert!(Key::new("short").is_err());
    }
}
