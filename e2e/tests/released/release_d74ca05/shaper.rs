// Generated from release 0.1.0 by e2e/released/generate.py; do not edit.

use fleetmark_shaper::Owner as _;
fn Owner(it: &fleetmark_shaper::Owner) {
    if let fleetmark_shaper::Owner::Client(a0, ..) = it { let _: *const u32 = &raw const *a0; }
    if let fleetmark_shaper::Owner::Pool { pod: a0, clients: a1, .. } = it { let _: *const u32 = &raw const *a0; let _: *const u32 = &raw const *a1; }
    if let fleetmark_shaper::Owner::Prober(a0, ..) = it { let _: *const u32 = &raw const *a0; }
}
fn Owner_traits(it: fleetmark_shaper::Owner) -> impl serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::hash::Hash + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn Owner_traits_2<'de>(it: fleetmark_shaper::Owner) -> impl serde::Deserialize<'de> { it }

use fleetmark_shaper::Port as _;
fn Port(it: &fleetmark_shaper::Port) {
    if let fleetmark_shaper::Port::Tcp(a0, ..) = it { let _: *const u16 = &raw const *a0; }
    if let fleetmark_shaper::Port::Udp(a0, ..) = it { let _: *const u16 = &raw const *a0; }
}
fn Port_traits(it: fleetmark_shaper::Port) -> impl serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::hash::Hash + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn Port_traits_2<'de>(it: fleetmark_shaper::Port) -> impl serde::Deserialize<'de> { it }

use fleetmark_shaper::Remote as _;
fn Remote_attach(a0: fleetmark_shaper::Setup) -> std::result::Result<fleetmark_shaper::Remote, fleetmark_shaper::ShaperError> { <fleetmark_shaper::Remote>::attach(a0) }
fn Remote_bind<'this>(a0: &'this fleetmark_shaper::Remote, a1: fleetmark_shaper::Port, a2: fleetmark_shaper::Owner) -> std::result::Result<(), fleetmark_shaper::ShaperError> { <fleetmark_shaper::Remote>::bind(a0, a1, a2) }
fn Remote_engage<'this>(a0: &'this fleetmark_shaper::Remote) -> std::result::Result<(), fleetmark_shaper::ShaperError> { <fleetmark_shaper::Remote>::engage(a0) }
fn Remote_start<'this>(a0: &'this fleetmark_shaper::Remote, a1: fleetmark_core::Nanos) -> std::result::Result<(), fleetmark_shaper::ShaperError> { <fleetmark_shaper::Remote>::start(a0, a1) }
fn Remote_snapshot<'this>(a0: &'this fleetmark_shaper::Remote) -> std::result::Result<fleetmark_shaper::Snapshot, fleetmark_shaper::ShaperError> { <fleetmark_shaper::Remote>::snapshot(a0) }
fn Remote_traits(it: fleetmark_shaper::Remote) -> impl std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_shaper::Setup as _;
fn Setup(it: &fleetmark_shaper::Setup) {
    let _: *const fleetmark_api::workload::Link = &raw const it.link;
    let _: *const u64 = &raw const it.seed;
    let _: *const std::net::IpAddr = &raw const it.broker;
    let _: *const u16 = &raw const it.control_port;
}
fn Setup_traits(it: fleetmark_shaper::Setup) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn Setup_traits_2<'de>(it: fleetmark_shaper::Setup) -> impl serde::Deserialize<'de> { it }

use fleetmark_shaper::ShaperError as _;
fn ShaperError(it: &fleetmark_shaper::ShaperError) {
    if let fleetmark_shaper::ShaperError::Io { step: a0, cause: a1, .. } = it { let _: *const &'static str = &raw const *a0; let _: *const std::io::Error = &raw const *a1; }
    if let fleetmark_shaper::ShaperError::Kernel { step: a0, cause: a1, .. } = it { let _: *const &'static str = &raw const *a0; let _: *const std::string::String = &raw const *a1; }
    if let fleetmark_shaper::ShaperError::NoInterface(a0, ..) = it { let _: *const std::net::IpAddr = &raw const *a0; }
    if let fleetmark_shaper::ShaperError::Remote(a0, ..) = it { let _: *const std::string::String = &raw const *a0; }
}
fn ShaperError_traits(it: fleetmark_shaper::ShaperError) -> impl std::error::Error + std::fmt::Debug + std::fmt::Display + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_shaper::Snapshot as _;
fn Snapshot(it: &fleetmark_shaper::Snapshot) {
    let _: *const fleetmark_api::summary::Wire = &raw const it.wire;
    let _: *const fleetmark_core::report::ShaperReport = &raw const it.report;
}
fn Snapshot_traits(it: fleetmark_shaper::Snapshot) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn Snapshot_traits_2<'de>(it: fleetmark_shaper::Snapshot) -> impl serde::Deserialize<'de> { it }

use fleetmark_shaper::classify as _;

use fleetmark_shaper::classify::Classifier as _;
fn classify_Classifier_local_port<'this>(a0: &'this mut fleetmark_shaper::classify::Classifier, a1: &[u8], a2: fleetmark_api::workload::Direction) -> std::option::Option<fleetmark_shaper::Port> { <fleetmark_shaper::classify::Classifier>::local_port(a0, a1, a2) }
fn classify_Classifier_traits(it: fleetmark_shaper::classify::Classifier) -> impl std::default::Default + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_shaper::model as _;

use fleetmark_shaper::model::ClientLink as _;
fn model_ClientLink_new(a0: fleetmark_core::dice::Dice) -> fleetmark_shaper::model::ClientLink { <fleetmark_shaper::model::ClientLink>::new(a0) }
fn model_ClientLink_without_bandwidth(a0: fleetmark_shaper::model::ClientLink) -> fleetmark_shaper::model::ClientLink { <fleetmark_shaper::model::ClientLink>::without_bandwidth(a0) }
fn model_ClientLink_pooled(a0: fleetmark_shaper::model::ClientLink, a1: u32) -> fleetmark_shaper::model::ClientLink { <fleetmark_shaper::model::ClientLink>::pooled(a0, a1) }
fn model_ClientLink_traits(it: fleetmark_shaper::model::ClientLink) -> impl std::clone::Clone + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_shaper::model::Fate as _;
fn model_Fate(it: &fleetmark_shaper::model::Fate) {
    if let fleetmark_shaper::model::Fate::Arrives { at: a0, twice: a1, .. } = it { let _: *const fleetmark_core::Nanos = &raw const *a0; let _: *const bool = &raw const *a1; }
    let _: fleetmark_shaper::model::Fate = fleetmark_shaper::model::Fate::Lost;
    let _: fleetmark_shaper::model::Fate = fleetmark_shaper::model::Fate::QueueFull;
    let _: fleetmark_shaper::model::Fate = fleetmark_shaper::model::Fate::Outage;
}
fn model_Fate_traits(it: fleetmark_shaper::model::Fate) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_shaper::model::LinkModel as _;
fn model_LinkModel(it: &fleetmark_shaper::model::LinkModel) { let _: *const std::option::Option<fleetmark_core::Nanos> = &raw const it.origin; }
fn model_LinkModel_new(a0: fleetmark_api::workload::Link) -> fleetmark_shaper::model::LinkModel { <fleetmark_shaper::model::LinkModel>::new(a0) }
fn model_LinkModel_steps<'this>(a0: &'this fleetmark_shaper::model::LinkModel) -> usize { <fleetmark_shaper::model::LinkModel>::steps(a0) }
fn model_LinkModel_offer<'this>(a0: &'this fleetmark_shaper::model::LinkModel, a1: &mut fleetmark_shaper::model::ClientLink, a2: fleetmark_api::workload::Direction, a3: usize, a4: fleetmark_core::Nanos) -> (fleetmark_shaper::model::Fate, usize) { <fleetmark_shaper::model::LinkModel>::offer(a0, a1, a2, a3, a4) }
fn model_LinkModel_traits(it: fleetmark_shaper::model::LinkModel) -> impl std::clone::Clone + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_shaper::serve as _;
fn serve() -> std::result::Result<(), fleetmark_shaper::ShaperError> { fleetmark_shaper::serve() }

use fleetmark_shaper::timing as _;

use fleetmark_shaper::timing::Alarm as _;
fn timing_Alarm_new() -> std::io::Result<fleetmark_shaper::timing::Alarm> { <fleetmark_shaper::timing::Alarm>::new() }
fn timing_Alarm_set<'this>(a0: &'this mut fleetmark_shaper::timing::Alarm, a1: fleetmark_core::Nanos) -> std::io::Result<()> { <fleetmark_shaper::timing::Alarm>::set(a0, a1) }
fn timing_Alarm_traits(it: fleetmark_shaper::timing::Alarm) -> impl std::marker::Send + std::marker::Sync + std::marker::Unpin + std::os::fd::AsRawFd { it }

use fleetmark_shaper::timing::Poller as _;
fn timing_Poller_new() -> std::io::Result<fleetmark_shaper::timing::Poller> { <fleetmark_shaper::timing::Poller>::new() }
fn timing_Poller_registry<'this>(a0: &'this fleetmark_shaper::timing::Poller) -> &'this mio::Registry { <fleetmark_shaper::timing::Poller>::registry(a0) }
fn timing_Poller_wait<'this>(a0: &'this mut fleetmark_shaper::timing::Poller, a1: &mut mio::Events, a2: std::option::Option<fleetmark_core::Nanos>) -> std::io::Result<()> { <fleetmark_shaper::timing::Poller>::wait(a0, a1, a2) }
fn timing_Poller_traits(it: fleetmark_shaper::timing::Poller) -> impl std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_shaper::timing::now as _;
fn timing_now() -> fleetmark_core::Nanos { fleetmark_shaper::timing::now() }

use fleetmark_shaper::timing::round_up as _;
fn timing_round_up(a0: fleetmark_core::Nanos, a1: fleetmark_core::Nanos) -> fleetmark_core::Nanos { fleetmark_shaper::timing::round_up(a0, a1) }
