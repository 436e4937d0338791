//! What each client's values must be like. A message names the row, and never the value.

use std::hash::{DefaultHasher, Hash, Hasher};

use fleetmark_api::{
    devices::Table,
    identity::Certificate,
    limits,
    problem::Problems,
    template::{Column, Quoting, Template},
    topic::{self, Filter},
    workload::{Group, Publishing, Workload},
};
use rustc_hash::FxHashMap;

struct Rows<'a> {
    field: String,
    group: &'a Group,
    table: &'a Table,
    problems: &'a mut Problems,
}

pub(super) fn check(workload: &Workload, problems: &mut Problems) {
    let unportable = workload.unportable_characters();
    for (index, group) in workload.groups.iter().enumerate() {
        let Some(table) = group.devices.as_ref().and_then(|devices| devices.table()) else { continue };
        let mut rows = Rows { field: format!("spec.groups[{index}].devices"), group, table, problems };
        group.topic_templates().for_each(|template| rows.topic(template, &unportable));
        group.publish.iter().for_each(|publishing| rows.payload(publishing, workload));
        rows.identity();
        group
            .headers
            .iter()
            .flat_map(|(_, parts)| parts)
            .for_each(|part| rows.each_value(part, |_, value| plain(value)));
        let reactions = group.publish.iter().filter_map(Publishing::reaction).map(|reaction| &reaction.filter);
        let is_sound = rows.problems.is_empty();
        for filter in group.subscribe.iter().map(|each| &each.filter).chain(reactions).filter(|_| is_sound) {
            rows.pairing(filter, workload);
        }
    }
    client_ids(workload, problems);
}

impl Rows<'_> {
    /// Reports the first client that `fault` finds wrong, and how many more there are.
    fn each_client(&mut self, fault: impl Fn(u32) -> Option<String>) {
        let mut faults = (0..self.group.clients).filter_map(|client| Some((client, fault(client)?)));
        let Some((client, why)) = faults.next() else { return };
        let more =
            Some(faults.count()).filter(|more| *more > 0).map(|more| format!(" (and {more} more)")).unwrap_or_default();
        let message = format!("row {}{more}: {why}", self.table.row_number(client).unwrap_or(0));
        if self.problems.0.iter().all(|earlier| earlier.message != message) {
            self.problems.add(&self.field, message);
        }
    }

    fn each_value(&mut self, template: &Template, fault: impl Fn(&Column, &str) -> Option<String>) {
        let table = self.table;
        for column in template.columns() {
            self.each_client(|client| {
                let value = table.value(client, &column.name).unwrap_or_default();
                Some(format!("column {:?} {}", column.name, fault(column, value)?))
            });
        }
    }

    fn topic(&mut self, template: &Template, unportable: &str) {
        self.each_value(template, |_, value| {
            let meaningful = value.chars().find(|c| "/+#".contains(*c) || unportable.contains(*c));
            let why = meaningful.map(|c| format!("holds a {c}, which would change what a topic means; remove it"));
            why.or_else(|| plain(value))
        });
        if template.columns().next().is_some() {
            self.each_client(|client| {
                let topic = template.for_client(client);
                if topic.starts_with('$') && !template.as_str().starts_with('$') {
                    return Some(format!(
                        "{:?} would start with $, which brokers keep for themselves; remove it",
                        template.as_str()
                    ));
                }
                // An escape takes three bytes, and few topics come near the limit.
                let may_be_long = 3 * topic.len() > limits::TOPIC_BYTES || topic.contains(['+', '#']);
                (may_be_long && topic::bytes_on_the_wire(&topic) > limits::TOPIC_BYTES).then(|| {
                    format!("{:?} would take over {} bytes; shorten it", template.as_str(), limits::TOPIC_BYTES)
                })
            });
        }
    }

    fn payload(&mut self, publishing: &Publishing, workload: &Workload) {
        let Some(template) = publishing.template().filter(|each| each.columns().next().is_some()) else { return };
        self.each_value(template, |column, value| {
            let is_boolean = ["true", "True", "TRUE", "false", "False", "FALSE"].contains(&value);
            (column.quoting == Quoting::JsonValue && !is_boolean && serde_json::from_str::<serde_json::Number>(value).is_err()).then(
                || format!("is not a number that JSON allows, nor true or false; write a number with a decimal point and no leading zero, or for text put quotes around {{{}}}", column.name),
            )
        });
        let fixed = publishing.longest_payload() - template.guessed_bytes();
        let largest = workload.protocol_of(self.group).capabilities().largest_payload(self.group.delivery);
        let (room, remedy) = match publishing.is_padded {
            true => (publishing.least_payload_bytes, "raise payloadBytes"),
            false => {
                (largest.unwrap_or(limits::MAX_PAYLOAD_BYTES) as usize, "the protocol carries no more, so shorten it")
            }
        };
        self.each_client(|client| {
            let bytes = fixed + template.column_bytes(client);
            (bytes > room).then(|| {
                format!(
                    "the payload of publishing {} takes up to {bytes} bytes, and has {room}; {remedy}",
                    publishing.name
                )
            })
        });
    }

    fn identity(&mut self) {
        let identity = &self.group.identity;
        let minted = if let Some(Certificate::Minted { common_name }) = &identity.certificate {
            Some(common_name)
        } else {
            None
        };
        for template in
            [&identity.client_id, &identity.username, &identity.password].into_iter().flatten().chain(minted)
        {
            self.each_value(template, |_, value| plain(value));
            self.each_client(|client| {
                (template.column_bytes(client) > limits::VALUE_BYTES)
                    .then(|| "its identity is too long; shorten it".to_owned())
            });
        }
        if let Some(Certificate::FromTable { certificate, key }) = &identity.certificate {
            self.each_value(certificate, |_, value| {
                (!value.contains("-----BEGIN CERTIFICATE"))
                    .then(|| "holds no certificate; put its PEM text there, not a file's name".to_owned())
            });
            self.each_value(key, |_, value| match value {
                _ if value.contains("ENCRYPTED") => {
                    Some("holds an encrypted key; decrypt it with `openssl pkey`".to_owned())
                }
                _ if value.contains("PRIVATE KEY-----") => None,
                _ => Some("holds no private key; put its PEM text there, not a file's name".to_owned()),
            });
        }
    }

    /// The audit takes a column in both a topic and a filter to connect each row with itself alone.
    fn pairing(&mut self, filter: &Filter, workload: &Workload) {
        for group in workload.groups.iter().filter(|group| group.devices == self.group.devices) {
            let topics =
                group.publish.iter().map(Publishing::arrival_topic).chain(group.will.iter().map(|will| &will.topic));
            for topic in topics.filter(|topic| filter.reach(topic).is_some()) {
                let levels = filter.levels_that_pair_rows(topic);
                let key = |client| {
                    let rendered = filter.for_client(client);
                    let all: Vec<&str> = rendered.split('/').collect();
                    digest(levels.iter().map(|level| all.get(*level)).collect::<Vec<_>>())
                };
                let clients = if levels.is_empty() { 0 } else { group.clients.max(self.group.clients) };
                let mut first = FxHashMap::default();
                let repeat = (0..clients).find_map(|client| Some((first.insert(key(client), client)?, client)));
                if let Some(clients) = repeat {
                    let [earlier, later] =
                        [clients.0, clients.1].map(|client| self.table.row_number(client).unwrap_or(0));
                    let why = format!(
                        "row {later}: {:?} is the same as in row {earlier}, so the two would hear each other; use a column \
                         that differs in every row, or group clients with {{client/N}}",
                        filter.as_str()
                    );
                    return self.problems.add(&self.field, why);
                }
            }
        }
    }
}

fn plain(value: &str) -> Option<String> {
    let is_rounded = |(digits, exponent): (&str, &str)| {
        digits.get(1..2).is_some_and(|point| ".,".contains(point))
            && digits.replacen(',', ".", 1).parse::<f64>().is_ok()
            && exponent.parse::<u8>().is_ok()
    };
    match value {
        "" => Some("is empty; fill it in".to_owned()),
        "#N/A" | "#REF!" | "#VALUE!" | "#NAME?" | "#DIV/0!" => {
            Some("holds a spreadsheet's error; mend its formula".to_owned())
        }
        _ if value.split_once("E+").is_some_and(is_rounded) => Some(
            "is a long number that the spreadsheet has rounded; format the column as text, and enter it again"
                .to_owned(),
        ),
        _ => value
            .contains(topic::is_forbidden)
            .then(|| "holds a line break or a control character; remove it".to_owned()),
    }
}

/// Ten million ids then fit in memory, and two of them collide once in 400,000 such runs.
fn digest(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

fn client_ids(workload: &Workload, problems: &mut Problems) {
    let named: Vec<_> = (0..)
        .zip(&workload.groups)
        .filter_map(|(index, group)| Some((index, group, group.identity.client_id.as_ref()?)))
        .collect();
    if matches!(named[..], [(_, _, only)] if only.has_own_number() && only.columns().next().is_none()) {
        return;
    }
    let place = |(index, client): (u32, u32)| {
        let group = &workload.groups[index as usize];
        let row = group.devices.as_ref().and_then(|devices| devices.table()?.row_number(client));
        let who = row.map_or(format!("client {}", client + 1), |row| format!("row {row}"));
        format!("{who} of group {}", group.name)
    };
    let mut first = FxHashMap::default();
    for (index, group, template) in named {
        for client in 0..group.clients {
            if let Some(earlier) = first
                .insert(digest((workload.protocol_of(group).as_str(), template.for_client(client))), (index, client))
            {
                let why = format!(
                    "{} has the same id as {}, so each would put the other out; make them differ",
                    place((index, client)),
                    place(earlier)
                );
                return problems.add(format!("spec.groups[{index}].identity.clientId"), why);
            }
        }
    }
}
