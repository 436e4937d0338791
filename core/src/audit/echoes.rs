//! How many echoes each client would have sent if every cause had reached it.

use std::collections::{BTreeMap, BTreeSet};

use fleetmark_api::pair_set::Peers;

use super::SentStream;
use crate::plan::{Plan, Route, Source};

pub(super) struct Echoes<'a> {
    plan: &'a Plan,
    /// By source, for each one that is an echo.
    causes: BTreeMap<usize, Causes>,
}

/// Deliveries that were owed to an echoing group, and that each call for an echo.
#[derive(Clone, Default)]
struct Causes {
    to_each: u64,
    more: BTreeMap<u32, u64>,
    /// The broker chooses the member.
    to_any: u64,
}

type Streams<'a, 'b> = dyn Fn(&Source) -> &'b [&'b SentStream] + 'a;

impl Causes {
    fn add(&mut self, route: &Route, peers: impl Iterator<Item = Peers>, count: u64) {
        let mut singled_out = BTreeSet::new();
        for peers in peers {
            match peers {
                Peers::Nobody => {}
                _ if route.shared => return self.to_any += count,
                Peers::All => return self.to_each += count,
                Peers::One(client) => _ = singled_out.insert(client),
                Peers::Some(clients) => singled_out.extend(clients.members()),
            }
        }
        singled_out.into_iter().for_each(|client| *self.more.entry(client).or_default() += count);
    }
}

impl<'a> Echoes<'a> {
    pub(crate) fn new(plan: &'a Plan) -> Self {
        let echoes = plan
            .sources
            .iter()
            .enumerate()
            .filter(|(_, source)| source.derived.is_none() && plan.publishing(source).is_echo());
        Self { plan, causes: echoes.map(|(index, _)| (index, Causes::default())).collect() }
    }

    /// Each of `publisher`'s listeners on `route` was owed `count` messages.
    pub(crate) fn add_causes(&mut self, route: &Route, publisher: u32, count: u64) {
        for (publishing, fires) in &route.reactions {
            if let Some(causes) = self.causes.get_mut(&(self.plan.first_source(route.group) + publishing)) {
                let clients = self.plan.group(route.group).clients;
                causes.add(route, fires.iter().map(|pairs| pairs.subscribers_of(publisher, clients)), count);
            }
        }
    }

    /// By client: the echoes of this source that were never sent. The recursion ends since reactions have no loops.
    pub(crate) fn shortfall(&self, index: usize, streams: &Streams) -> Vec<u64> {
        let Some(mut causes) = self.causes.get(&index).cloned() else { return Vec::new() };
        let source = &self.plan.sources[index];
        for &earlier in self.causes.keys() {
            let Some(route) = self.plan.route(&self.plan.sources[earlier], source.group) else { continue };
            let Some((_, fires)) = route.reactions.iter().find(|(publishing, _)| *publishing == source.publishing)
            else {
                continue;
            };
            for (publisher, count) in (0..).zip(self.shortfall(earlier, streams)) {
                causes.add(&route, fires.iter().map(|pairs| pairs.subscribers_of(publisher, source.clients)), count);
            }
        }

        let mut sent = vec![0; source.clients as usize];
        streams(source).iter().for_each(|stream| sent[(stream.0 - source.first_stream) as usize] = stream.1);
        let absent = self.plan.never_connected(source.group);
        let due = (0..source.clients).map(|client| {
            if absent.contains(&client) { 0 } else { causes.to_each + causes.more.get(&client).unwrap_or(&0) }
        });
        if causes.to_any == 0 {
            return due.zip(sent).map(|(due, sent)| due.saturating_sub(sent)).collect();
        }
        let (missing, members) =
            ((due.sum::<u64>() + causes.to_any).saturating_sub(sent.iter().sum()), u64::from(source.clients));
        (0..members).map(|member| missing / members + u64::from(member < missing % members)).collect()
    }
}
