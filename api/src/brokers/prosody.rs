//! Prosody.

use super::{Descriptor, Rules};
use crate::{
    RunSpec,
    check::Check,
    enums::{BrokerKind, Protocol},
};

pub(super) static DESCRIPTOR: Descriptor = Descriptor {
    kind: BrokerKind::Prosody,
    usual_protocol: Protocol::Xmpp,
    image: "prosodyim/prosody:0.12",
    command: "prosody",
    debian_package: "prosody",
    command_folders: &[],
    home: None,
    claims_open_files: false,
    rules: &ProsodyRules,
};

struct ProsodyRules;

impl Rules for ProsodyRules {
    fn check_settings(&self, spec: &RunSpec, protocol: Protocol, check: &mut Check) {
        let names_its_own = spec.xmpp.as_ref().is_some_and(|xmpp| xmpp.domain.is_some() || xmpp.service.is_some());
        if protocol == Protocol::Xmpp && names_its_own {
            check.fail("spec.xmpp", "the prosody preset has a domain and a service of its own; remove those two");
        }
    }
}
