//! What one worker is to do, and the names that follow from it.

use std::{
    net::IpAddr,
    sync::{Arc, Mutex},
    time::Duration,
};

use bytes::Bytes;
use fleetmark_api::{
    template::Template,
    workload::{Broker, Subscription},
};
use fleetmark_core::{
    Nanos,
    control::RunIdentity,
    plan::{Clients, Plan, Shard},
};
use fleetmark_proto::dtls::{Channel, DtlsError, key_of};
use rustls::{ClientConfig, pki_types::ServerName};

use super::{Fault, Target};
use crate::{dialer::Dialer, security::Security, signals::RunSignals};

#[derive(Clone)]
pub(crate) struct WorkerContext {
    pub plan: Arc<Plan>,
    pub run: Arc<RunIdentity>,
    pub group: usize,
    pub pod: u32,
    pub clients: Clients,
    pub dialer: Arc<Dialer>,
    pub security: Arc<Security>,
    pub signals: Arc<RunSignals>,
    /// Without a broker: every agent.
    pub peers: Arc<[(Shard, IpAddr)]>,
    /// Connecting then removes what the client has on the broker, and subscribes to nothing.
    pub is_sweeping: bool,
    /// What the broker had no topic for until a client created it, with that client.
    pub created_topics: Arc<Mutex<Vec<(u32, String)>>>,
}

impl WorkerContext {
    pub(crate) fn shard(&self) -> Shard {
        Shard { group: self.group, pod: self.pod }
    }

    pub(crate) fn is_persistent(&self) -> bool {
        self.plan.group(self.group).life.persistent
    }

    /// After this, a broker that can do so forgets a persistent session, in case nobody was left to remove it.
    pub(crate) fn session_expiry(&self) -> Duration {
        let workload = &self.plan.workload;
        workload.warmup + workload.duration + workload.drain + workload.grace + Duration::from_secs(600)
    }

    pub(crate) fn topic(&self, client: u32, target: Target) -> String {
        let (group, number) = (self.plan.group(self.group), self.clients.number(client));
        match target {
            Target::Publishing(index) => group.publish[index].topic.for_client(number),
            // Where a filter is expanded, a probe must use one of the topics that it was expanded into.
            Target::Probe(index) if !self.plan.workload.protocol.capabilities().wildcards => {
                self.expansion(client, index).swap_remove(0)
            }
            Target::Probe(index) => group.subscribe[index].filter.probe_topic(number),
        }
    }

    /// Never empty.
    fn expansion(&self, client: u32, subscription: usize) -> Vec<String> {
        let number = self.clients.number(client);
        let heard: Vec<String> = self.plan.topics_heard(self.group, subscription, number).into_keys().collect();
        if heard.is_empty() {
            vec![self.plan.group(self.group).subscribe[subscription].filter.probe_topic(number)]
        } else {
            heard
        }
    }

    /// For a protocol without wildcards: every topic that a client must follow, once.
    pub(crate) fn expanded_topics(&self, client: u32) -> Vec<String> {
        let all = (0..self.plan.group(self.group).subscribe.len())
            .flat_map(|subscription| self.expansion(client, subscription));
        all.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    /// With the run in its name, two runs on one broker never share a load.
    pub(crate) fn share_name(&self, subscription: usize) -> Option<String> {
        let name = self.plan.group(self.group).subscribe[subscription].shared_group.as_ref()?;
        Some(format!(
            "{name}-{:x}-{}",
            self.run.entropy >> 32,
            self.plan.first_subscription(self.group) + subscription as u32
        ))
    }

    pub(crate) fn url_path(&self) -> Option<&str> {
        let Broker::External(endpoint) = &self.plan.workload.broker else { return None };
        Some(endpoint.path.as_str()).filter(|path| !path.is_empty())
    }

    /// The host and port that this client dials, as a URL has them.
    pub(crate) fn authority(&self, client: u32) -> &str {
        &self.dialer.addresses.of(self.clients.number(client)).name
    }

    pub(crate) fn client_id(&self, client: u32) -> String {
        let (own, number) = (&self.plan.group(self.group).identity.client_id, self.clients.number(client));
        own.as_ref().map_or_else(|| self.run.client_id(self.group, number), |id| id.for_client(number))
    }

    /// The user and the password, which may be empty.
    pub(crate) fn login(&self, client: u32) -> Option<(String, String)> {
        self.security.login_of(&self.plan.group(self.group).identity, self.clients.number(client))
    }

    /// Of its WebSocket.
    pub(crate) fn headers(&self, client: u32) -> Vec<(String, String)> {
        let value = |parts: &[Template]| {
            let parts: Vec<String> = parts.iter().map(|part| part.for_client(self.clients.number(client))).collect();
            parts.join(&self.security.header_secret)
        };
        self.plan.group(self.group).headers.iter().map(|(name, parts)| (name.clone(), value(parts))).collect()
    }

    /// Each of a client's filters from the `first` on, with its subscription's index.
    pub(crate) fn filters(&self, client: u32, mut first: u32) -> impl Iterator<Item = (usize, String)> {
        let (subscriptions, number) = (&self.plan.group(self.group).subscribe, self.clients.number(client));
        subscriptions.iter().enumerate().flat_map(move |(index, Subscription { filter, .. })| {
            let skipped = first.min(filter.times());
            first -= skipped;
            (skipped..filter.times()).map(move |nth| (index, filter.nth_for_client(number, nth)))
        })
    }

    /// Whether the broker is to know a client by its certificate alone.
    pub(crate) fn logs_in_by_certificate(&self) -> bool {
        let identity = &self.plan.group(self.group).identity;
        identity.certificate.is_some() && identity.username.is_none() && self.security.login.is_none()
    }

    pub(crate) fn tls(&self, client: u32) -> Option<(Arc<ClientConfig>, ServerName<'static>)> {
        let number = self.clients.number(client);
        Some(self.security.tls.as_ref()?.of(number, self.dialer.addresses.index_of(number)))
    }

    pub(crate) fn dtls(&self, client: u32, now: Nanos) -> Result<Channel, DtlsError> {
        let number = self.clients.number(client);
        let Some(tls) = &self.security.tls else {
            let (name, key) = self.login(client).unwrap_or_default();
            return Channel::with_key(name.into(), key_of(&key), now);
        };
        let (certificate, trust) = tls.dtls_of(number, self.dialer.addresses.index_of(number))?;
        Channel::with_certificate(certificate, trust, now)
    }

    /// Without anything from a table of devices, which a broker or a driver may have quoted.
    pub(crate) fn censored(&self, client: u32, mut fault: Fault) -> Fault {
        let workload = &self.plan.workload;
        if let Some(table) = self.plan.group(self.group).devices.as_ref().and_then(|devices| devices.table()) {
            fault.detail = table.censor(self.clients.number(client), &fault.detail);
        }
        // A filter that is expanded names other devices' topics.
        if !workload.protocol.capabilities().wildcards && !workload.tables().is_empty() {
            let parts = fault.detail.split('"').collect::<Vec<_>>();
            if let [before, _, .., after] = parts[..] {
                fault.detail = format!("{before}a topic{after}");
            }
        }
        fault
    }
}

/// Every stream's topic, end to end, so that sending allocates none.
pub(super) struct Topics {
    text: Bytes,
    starts: Vec<u32>,
}

impl Topics {
    pub(crate) fn new(worker: &WorkerContext) -> Self {
        let (mut text, mut starts) = (String::new(), vec![0]);
        for client in 0..worker.clients.count() {
            for publishing in 0..worker.plan.group(worker.group).publish.len() {
                text += &worker.topic(client, Target::Publishing(publishing));
                starts.push(text.len() as u32);
            }
        }
        Self { text: text.into(), starts }
    }

    pub(crate) fn of(&self, worker: &WorkerContext, client: u32, target: Target, of_message: Option<&str>) -> Bytes {
        if let Some(topic) = of_message {
            return Bytes::copy_from_slice(topic.as_bytes());
        }
        let Target::Publishing(index) = target else { return worker.topic(client, target).into() };
        let stream = client as usize * worker.plan.group(worker.group).publish.len() + index;
        self.text.slice(self.starts[stream] as usize..self.starts[stream + 1] as usize)
    }
}
