// Generated from release 0.1.0 by e2e/released/generate.py; do not edit.

use fleetmark_core::MICROSECOND as _;
const fn MICROSECOND() -> fleetmark_core::Nanos { fleetmark_core::MICROSECOND }

use fleetmark_core::MILLISECOND as _;
const fn MILLISECOND() -> fleetmark_core::Nanos { fleetmark_core::MILLISECOND }

use fleetmark_core::Nanos as _;
fn Nanos(it: *mut fleetmark_core::Nanos) -> *mut i64 { it }

use fleetmark_core::SECOND as _;
const fn SECOND() -> fleetmark_core::Nanos { fleetmark_core::SECOND }

use fleetmark_core::audit as _;

use fleetmark_core::audit::Absence as _;
fn audit_Absence(it: &fleetmark_core::audit::Absence) {
    let _: *const u32 = &raw const it.client;
    let _: *const fleetmark_core::Nanos = &raw const it.from;
    let _: *const std::option::Option<fleetmark_core::Nanos> = &raw const it.until;
    let _: *const fleetmark_core::audit::Departure = &raw const it.departure;
}
fn audit_Absence_traits(it: fleetmark_core::audit::Absence) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn audit_Absence_traits_2<'de>(it: fleetmark_core::audit::Absence) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::audit::Arrival as _;
fn audit_Arrival(it: &fleetmark_core::audit::Arrival) {
    if let fleetmark_core::audit::Arrival::Delivery(a0, ..) = it { let _: *const fleetmark_core::audit::Delivery = &raw const *a0; }
    let _: fleetmark_core::audit::Arrival = fleetmark_core::audit::Arrival::Duplicate;
    if let fleetmark_core::audit::Arrival::Probe { subscription: a0, sender: a1, .. } = it { let _: *const u32 = &raw const *a0; let _: *const u64 = &raw const *a1; }
    let _: fleetmark_core::audit::Arrival = fleetmark_core::audit::Arrival::Foreign;
}
fn audit_Arrival_traits(it: fleetmark_core::audit::Arrival) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::audit::Delivery as _;
fn audit_Delivery(it: &fleetmark_core::audit::Delivery) {
    let _: *const fleetmark_core::header::Header = &raw const it.header;
    let _: *const usize = &raw const it.source;
    let _: *const u32 = &raw const it.publisher;
    let _: *const i64 = &raw const it.latency_micros;
}
fn audit_Delivery_traits(it: fleetmark_core::audit::Delivery) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::audit::Departure as _;
fn audit_Departure(it: &fleetmark_core::audit::Departure) {
    let _: fleetmark_core::audit::Departure = fleetmark_core::audit::Departure::Churn;
    if let fleetmark_core::audit::Departure::Storm(a0, ..) = it { let _: *const usize = &raw const *a0; }
    if let fleetmark_core::audit::Departure::Restart(a0, ..) = it { let _: *const usize = &raw const *a0; }
    let _: fleetmark_core::audit::Departure = fleetmark_core::audit::Departure::Unplanned;
}
fn audit_Departure_traits(it: fleetmark_core::audit::Departure) -> impl serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn audit_Departure_traits_2<'de>(it: fleetmark_core::audit::Departure) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::audit::Fate as _;
fn audit_Fate(it: &fleetmark_core::audit::Fate) {
    let _: fleetmark_core::audit::Fate = fleetmark_core::audit::Fate::Due;
    let _: fleetmark_core::audit::Fate = fleetmark_core::audit::Fate::Withheld;
    let _: fleetmark_core::audit::Fate = fleetmark_core::audit::Fate::NotOwed;
}
fn audit_Fate_traits(it: fleetmark_core::audit::Fate) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::audit::Inbox as _;
fn audit_Inbox_new(a0: std::sync::Arc<fleetmark_core::plan::Plan>, a1: &fleetmark_core::estimate::Estimate, a2: fleetmark_core::header::RunTag, a3: usize, a4: fleetmark_core::plan::Clients) -> fleetmark_core::audit::Inbox { <fleetmark_core::audit::Inbox>::new(a0, a1, a2, a3, a4) }
fn audit_Inbox_sort<'this>(a0: &'this mut fleetmark_core::audit::Inbox, a1: u32, a2: &[u8], a3: i64) -> fleetmark_core::audit::Arrival { <fleetmark_core::audit::Inbox>::sort(a0, a1, a2, a3) }
fn audit_Inbox_reactions<'this>(a0: &'this fleetmark_core::audit::Inbox, a1: &fleetmark_core::audit::Delivery, a2: u32) -> impl std::iter::Iterator<Item = usize> { <fleetmark_core::audit::Inbox>::reactions(a0, a1, a2) }
fn audit_Inbox_jitter<'this>(a0: &'this fleetmark_core::audit::Inbox) -> (u64, u64) { <fleetmark_core::audit::Inbox>::jitter(a0) }
fn audit_Inbox_into_ledger(a0: fleetmark_core::audit::Inbox, a1: std::vec::Vec<fleetmark_core::audit::Absence>) -> fleetmark_core::audit::Ledger { <fleetmark_core::audit::Inbox>::into_ledger(a0, a1) }
fn audit_Inbox_traits(it: fleetmark_core::audit::Inbox) -> impl std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::audit::Judge as _;
fn audit_Judge_is_needed<'a>(a0: &fleetmark_core::plan::Plan) -> bool { <fleetmark_core::audit::Judge<'a>>::is_needed(a0) }
fn audit_Judge_new<'a>(a0: &'a fleetmark_core::plan::Plan, a1: &'a fleetmark_core::plan::Source, a2: u32) -> fleetmark_core::audit::Judge<'a> { <fleetmark_core::audit::Judge<'a>>::new(a0, a1, a2) }
fn audit_Judge_is_denied<'a, 'this>(a0: &'this fleetmark_core::audit::Judge<'a>, a1: u16) -> bool { <fleetmark_core::audit::Judge<'a>>::is_denied(a0, a1) }
fn audit_Judge_fate<'a, 'this>(a0: &'this fleetmark_core::audit::Judge<'a>, a1: &fleetmark_core::plan::Route, a2: u64, a3: u16) -> fleetmark_core::audit::Fate { <fleetmark_core::audit::Judge<'a>>::fate(a0, a1, a2, a3) }
fn audit_Judge_share_due<'a, 'this>(a0: &'this fleetmark_core::audit::Judge<'a>, a1: &fleetmark_core::plan::Route) -> f64 { <fleetmark_core::audit::Judge<'a>>::share_due(a0, a1) }
fn audit_Judge_traits<'a>(it: fleetmark_core::audit::Judge<'a>) -> impl std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::audit::Ledger as _;
fn audit_Ledger(it: &fleetmark_core::audit::Ledger) {
    let _: *const u64 = &raw const it.planned;
    let _: *const std::vec::Vec<fleetmark_core::audit::SentStream> = &raw const it.sent;
    let _: *const std::vec::Vec<(u32, fleetmark_core::audit::StreamNotes)> = &raw const it.notes;
    let _: *const std::vec::Vec<fleetmark_core::audit::ReceivedStream> = &raw const it.received;
    let _: *const fleetmark_core::audit::SharedDeliveries = &raw const it.shared;
    let _: *const std::vec::Vec<fleetmark_core::audit::Absence> = &raw const it.absences;
    let _: *const fleetmark_core::Nanos = &raw const it.longest_flight;
    let _: *const u64 = &raw const it.duplicated;
    let _: *const u64 = &raw const it.reordered;
    let _: *const u64 = &raw const it.foreign;
}
fn audit_Ledger_traits(it: fleetmark_core::audit::Ledger) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn audit_Ledger_traits_2<'de>(it: fleetmark_core::audit::Ledger) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::audit::Novelty as _;
fn audit_Novelty(it: &fleetmark_core::audit::Novelty) {
    let _: fleetmark_core::audit::Novelty = fleetmark_core::audit::Novelty::Newest;
    let _: fleetmark_core::audit::Novelty = fleetmark_core::audit::Novelty::Late;
    let _: fleetmark_core::audit::Novelty = fleetmark_core::audit::Novelty::Repeated;
}
fn audit_Novelty_traits(it: fleetmark_core::audit::Novelty) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::audit::Owed as _;
fn audit_Owed_of<'this>(a0: &'this fleetmark_core::audit::Owed, a1: u32) -> u64 { <fleetmark_core::audit::Owed>::of(a0, a1) }
fn audit_Owed_traits(it: fleetmark_core::audit::Owed) -> impl std::clone::Clone + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::audit::ReceivedStream as _;
fn audit_ReceivedStream(it: &fleetmark_core::audit::ReceivedStream) {
    let _: *const u32 = &raw const it.0;
    let _: *const fleetmark_core::audit::Sequences = &raw const it.1;
    let _: *const fleetmark_core::audit::Receivers = &raw const it.2;
}
fn audit_ReceivedStream_traits(it: fleetmark_core::audit::ReceivedStream) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn audit_ReceivedStream_traits_2<'de>(it: fleetmark_core::audit::ReceivedStream) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::audit::Receivers as _;
fn audit_Receivers(it: &fleetmark_core::audit::Receivers) {
    if let fleetmark_core::audit::Receivers::Client(a0, ..) = it { let _: *const u32 = &raw const *a0; }
    if let fleetmark_core::audit::Receivers::Count(a0, ..) = it { let _: *const u32 = &raw const *a0; }
}
fn audit_Receivers_traits(it: fleetmark_core::audit::Receivers) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn audit_Receivers_traits_2<'de>(it: fleetmark_core::audit::Receivers) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::audit::Rulings as _;
fn audit_Rulings_add<'this>(a0: &'this mut fleetmark_core::audit::Rulings, a1: u64, a2: u16) { <fleetmark_core::audit::Rulings>::add(a0, a1, a2) }
fn audit_Rulings_version_at<'this>(a0: &'this fleetmark_core::audit::Rulings, a1: u64) -> u16 { <fleetmark_core::audit::Rulings>::version_at(a0, a1) }
fn audit_Rulings_traits(it: fleetmark_core::audit::Rulings) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn audit_Rulings_traits_2<'de>(it: fleetmark_core::audit::Rulings) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::audit::SendLog as _;
fn audit_SendLog_is_empty<'this>(a0: &'this fleetmark_core::audit::SendLog) -> bool { <fleetmark_core::audit::SendLog>::is_empty(a0) }
fn audit_SendLog_skip<'this>(a0: &'this mut fleetmark_core::audit::SendLog) { <fleetmark_core::audit::SendLog>::skip(a0) }
fn audit_SendLog_record<'this>(a0: &'this mut fleetmark_core::audit::SendLog, a1: u64, a2: std::option::Option<fleetmark_core::Nanos>, a3: fleetmark_core::Nanos) { <fleetmark_core::audit::SendLog>::record(a0, a1, a2, a3) }
fn audit_SendLog_times<'this>(a0: &'this fleetmark_core::audit::SendLog, a1: std::option::Option<fleetmark_core::timetable::Timetable>, a2: u32, a3: u64) -> std::option::Option<std::vec::Vec<fleetmark_core::Nanos>> { <fleetmark_core::audit::SendLog>::times(a0, a1, a2, a3) }
fn audit_SendLog_traits(it: fleetmark_core::audit::SendLog) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn audit_SendLog_traits_2<'de>(it: fleetmark_core::audit::SendLog) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::audit::SentStream as _;
fn audit_SentStream(it: &fleetmark_core::audit::SentStream) {
    let _: *const u32 = &raw const it.0;
    let _: *const u64 = &raw const it.1;
    let _: *const fleetmark_core::audit::Sequences = &raw const it.2;
}
fn audit_SentStream_traits(it: fleetmark_core::audit::SentStream) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn audit_SentStream_traits_2<'de>(it: fleetmark_core::audit::SentStream) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::audit::Sequences as _;
fn audit_Sequences_below(a0: u64) -> fleetmark_core::audit::Sequences { <fleetmark_core::audit::Sequences>::below(a0) }
fn audit_Sequences_contains<'this>(a0: &'this fleetmark_core::audit::Sequences, a1: u64) -> bool { <fleetmark_core::audit::Sequences>::contains(a0, a1) }
fn audit_Sequences_intersection<'this>(a0: &'this fleetmark_core::audit::Sequences, a1: &fleetmark_core::audit::Sequences) -> fleetmark_core::audit::Sequences { <fleetmark_core::audit::Sequences>::intersection(a0, a1) }
fn audit_Sequences_insert<'this>(a0: &'this mut fleetmark_core::audit::Sequences, a1: u64) -> fleetmark_core::audit::Novelty { <fleetmark_core::audit::Sequences>::insert(a0, a1) }
fn audit_Sequences_count<'this>(a0: &'this fleetmark_core::audit::Sequences) -> u64 { <fleetmark_core::audit::Sequences>::count(a0) }
fn audit_Sequences_count_below<'this>(a0: &'this fleetmark_core::audit::Sequences, a1: u64) -> u64 { <fleetmark_core::audit::Sequences>::count_below(a0, a1) }
fn audit_Sequences_count_common<'this>(a0: &'this fleetmark_core::audit::Sequences, a1: &fleetmark_core::audit::Sequences) -> u64 { <fleetmark_core::audit::Sequences>::count_common(a0, a1) }
fn audit_Sequences_traits(it: fleetmark_core::audit::Sequences) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn audit_Sequences_traits_2<'de>(it: fleetmark_core::audit::Sequences) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::audit::SharedDeliveries as _;
fn audit_SharedDeliveries_absorb<'this>(a0: &'this mut fleetmark_core::audit::SharedDeliveries, a1: &fleetmark_core::audit::SharedDeliveries) { <fleetmark_core::audit::SharedDeliveries>::absorb(a0, a1) }
fn audit_SharedDeliveries_traits(it: fleetmark_core::audit::SharedDeliveries) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn audit_SharedDeliveries_traits_2<'de>(it: fleetmark_core::audit::SharedDeliveries) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::audit::StreamNotes as _;
fn audit_StreamNotes(it: &fleetmark_core::audit::StreamNotes) {
    let _: *const fleetmark_core::audit::SendLog = &raw const it.sends;
    let _: *const fleetmark_core::audit::Rulings = &raw const it.rulings;
}
fn audit_StreamNotes_traits(it: fleetmark_core::audit::StreamNotes) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn audit_StreamNotes_traits_2<'de>(it: fleetmark_core::audit::StreamNotes) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::audit::reconcile as _;
fn audit_reconcile(a0: &fleetmark_core::plan::Plan, a1: &[(usize, &fleetmark_core::audit::Ledger)], a2: bool) -> (std::vec::Vec<fleetmark_api::summary::Messages>, std::vec::Vec<fleetmark_core::audit::Owed>) { fleetmark_core::audit::reconcile(a0, a1, a2) }

use fleetmark_core::caveats as _;

use fleetmark_core::caveats::Code as _;
fn caveats_Code(it: &fleetmark_core::caveats::Code) {
    let _: fleetmark_core::caveats::Code = fleetmark_core::caveats::Code::Partial;
    let _: fleetmark_core::caveats::Code = fleetmark_core::caveats::Code::GeneratorBehind;
    let _: fleetmark_core::caveats::Code = fleetmark_core::caveats::Code::GeneratorThrottled;
    let _: fleetmark_core::caveats::Code = fleetmark_core::caveats::Code::CpuStolen;
    let _: fleetmark_core::caveats::Code = fleetmark_core::caveats::Code::ClockError;
    let _: fleetmark_core::caveats::Code = fleetmark_core::caveats::Code::BrokerRestarted;
    let _: fleetmark_core::caveats::Code = fleetmark_core::caveats::Code::RestartFailed;
    let _: fleetmark_core::caveats::Code = fleetmark_core::caveats::Code::LeftOnBroker;
    let _: fleetmark_core::caveats::Code = fleetmark_core::caveats::Code::ThresholdWithinError;
    let _: fleetmark_core::caveats::Code = fleetmark_core::caveats::Code::SendsHeldBack;
    let _: fleetmark_core::caveats::Code = fleetmark_core::caveats::Code::ConnectionsLost;
    let _: fleetmark_core::caveats::Code = fleetmark_core::caveats::Code::NagleSuspected;
    let _: fleetmark_core::caveats::Code = fleetmark_core::caveats::Code::DdsChatter;
    let _: fleetmark_core::caveats::Code = fleetmark_core::caveats::Code::SocketDrops;
    let _: fleetmark_core::caveats::Code = fleetmark_core::caveats::Code::BrokerDropped;
    let _: fleetmark_core::caveats::Code = fleetmark_core::caveats::Code::LinkMismatch;
    let _: fleetmark_core::caveats::Code = fleetmark_core::caveats::Code::LinkNotMeasured;
    let _: fleetmark_core::caveats::Code = fleetmark_core::caveats::Code::LinkTransitions;
    let _: fleetmark_core::caveats::Code = fleetmark_core::caveats::Code::BandwidthPooled;
    let _: fleetmark_core::caveats::Code = fleetmark_core::caveats::Code::ShaperBehind;
    let _: fleetmark_core::caveats::Code = fleetmark_core::caveats::Code::ShaperFailed;
}
fn caveats_Code_caveat(a0: fleetmark_core::caveats::Code, a1: bool, a2: std::string::String) -> fleetmark_api::status::Caveat { <fleetmark_core::caveats::Code>::caveat(a0, a1, a2) }
fn caveats_Code_names(a0: fleetmark_core::caveats::Code, a1: &fleetmark_api::status::Caveat) -> bool { <fleetmark_core::caveats::Code>::names(a0, a1) }
fn caveats_Code_traits(it: fleetmark_core::caveats::Code) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::clock as _;

use fleetmark_core::clock::Alignment as _;
fn clock_Alignment(it: &fleetmark_core::clock::Alignment) {
    let _: *const fleetmark_core::Nanos = &raw const it.offset;
    let _: *const fleetmark_core::Nanos = &raw const it.error;
}
fn clock_Alignment_traits(it: fleetmark_core::clock::Alignment) -> impl serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn clock_Alignment_traits_2<'de>(it: fleetmark_core::clock::Alignment) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::clock::Exchange as _;
fn clock_Exchange(it: &fleetmark_core::clock::Exchange) {
    let _: *const fleetmark_core::Nanos = &raw const it.asked;
    let _: *const fleetmark_core::clock::Reading = &raw const it.reading;
    let _: *const fleetmark_core::Nanos = &raw const it.answered;
}
fn clock_Exchange_traits(it: fleetmark_core::clock::Exchange) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::clock::Reading as _;
fn clock_Reading(it: &fleetmark_core::clock::Reading) {
    let _: *const std::string::String = &raw const it.clock;
    let _: *const fleetmark_core::Nanos = &raw const it.nanos;
}
fn clock_Reading_traits(it: fleetmark_core::clock::Reading) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn clock_Reading_traits_2<'de>(it: fleetmark_core::clock::Reading) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::clock::align as _;
fn clock_align(a0: &[fleetmark_core::clock::Exchange]) -> std::collections::BTreeMap<std::string::String, fleetmark_core::clock::Alignment> { fleetmark_core::clock::align(a0) }

use fleetmark_core::clock::error_bound as _;
fn clock_error_bound(a0: &[(fleetmark_core::clock::Alignment, fleetmark_core::clock::Alignment)]) -> fleetmark_core::Nanos { fleetmark_core::clock::error_bound(a0) }

use fleetmark_core::comings as _;

use fleetmark_core::comings::Arrivals as _;
fn comings_Arrivals_record<'this>(a0: &'this mut fleetmark_core::comings::Arrivals, a1: fleetmark_core::plan::Spans, a2: fleetmark_core::Nanos, a3: fleetmark_core::Nanos) { <fleetmark_core::comings::Arrivals>::record(a0, a1, a2, a3) }
fn comings_Arrivals_last_of_those_due_by<'this>(a0: &'this fleetmark_core::comings::Arrivals, a1: fleetmark_core::plan::Spans, a2: fleetmark_core::Nanos) -> std::option::Option<fleetmark_core::Nanos> { <fleetmark_core::comings::Arrivals>::last_of_those_due_by(a0, a1, a2) }
fn comings_Arrivals_traits(it: fleetmark_core::comings::Arrivals) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn comings_Arrivals_traits_2<'de>(it: fleetmark_core::comings::Arrivals) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::comings::Stays as _;
fn comings_Stays_new(a0: &fleetmark_core::plan::Plan, a1: usize, a2: &fleetmark_api::life::Churn, a3: u32) -> fleetmark_core::comings::Stays { <fleetmark_core::comings::Stays>::new(a0, a1, a2, a3) }
fn comings_Stays_next_leaving<'this>(a0: &'this fleetmark_core::comings::Stays, a1: fleetmark_core::plan::Spans) -> std::option::Option<fleetmark_core::Nanos> { <fleetmark_core::comings::Stays>::next_leaving(a0, a1) }
fn comings_Stays_leave<'this>(a0: &'this mut fleetmark_core::comings::Stays, a1: &fleetmark_api::life::Churn, a2: fleetmark_core::plan::Spans) -> fleetmark_core::Nanos { <fleetmark_core::comings::Stays>::leave(a0, a1, a2) }
fn comings_Stays_traits(it: fleetmark_core::comings::Stays) -> impl std::clone::Clone + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::comings::storm_hits as _;
fn comings_storm_hits(a0: &fleetmark_core::plan::Plan, a1: usize, a2: usize, a3: u32) -> bool { fleetmark_core::comings::storm_hits(a0, a1, a2, a3) }

use fleetmark_core::control as _;

use fleetmark_core::control::Assignment as _;
fn control_Assignment(it: &fleetmark_core::control::Assignment) {
    let _: *const fleetmark_core::control::RunIdentity = &raw const it.run;
    let _: *const fleetmark_api::RunSpec = &raw const it.spec;
    let _: *const std::option::Option<fleetmark_core::plan::Shard> = &raw const it.shard;
    let _: *const std::option::Option<fleetmark_api::workload::Endpoint> = &raw const it.broker;
    let _: *const std::vec::Vec<(fleetmark_core::plan::Shard, std::net::IpAddr)> = &raw const it.peers;
    let _: *const std::option::Option<std::net::SocketAddr> = &raw const it.echo;
    let _: *const std::option::Option<fleetmark_api::status::ShaperKind> = &raw const it.shaper;
}
fn control_Assignment_traits(it: fleetmark_core::control::Assignment) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn control_Assignment_traits_2<'de>(it: fleetmark_core::control::Assignment) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::control::MemberStatus as _;
fn control_MemberStatus(it: &fleetmark_core::control::MemberStatus) {
    let _: *const fleetmark_core::control::Stage = &raw const it.stage;
    let _: *const std::option::Option<std::string::String> = &raw const it.failure;
    let _: *const std::option::Option<std::string::String> = &raw const it.waiting_for;
    let _: *const fleetmark_core::control::Progress = &raw const it.progress;
}
fn control_MemberStatus_traits(it: fleetmark_core::control::MemberStatus) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn control_MemberStatus_traits_2<'de>(it: fleetmark_core::control::MemberStatus) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::control::PORT as _;
const fn control_PORT() -> u16 { fleetmark_core::control::PORT }

use fleetmark_core::control::Progress as _;
fn control_Progress(it: &fleetmark_core::control::Progress) {
    let _: *const u64 = &raw const it.connected;
    let _: *const u64 = &raw const it.sent;
    let _: *const u64 = &raw const it.owed;
    let _: *const u64 = &raw const it.delivered;
    let _: *const u64 = &raw const it.unfinished;
}
fn control_Progress_total(a0: impl std::iter::IntoIterator<Item = fleetmark_core::control::Progress>) -> fleetmark_core::control::Progress { <fleetmark_core::control::Progress>::total(a0) }
fn control_Progress_all_arrived<'this>(a0: &'this fleetmark_core::control::Progress) -> bool { <fleetmark_core::control::Progress>::all_arrived(a0) }
fn control_Progress_traits(it: fleetmark_core::control::Progress) -> impl serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin + std::ops::AddAssign { it }
fn control_Progress_traits_2<'de>(it: fleetmark_core::control::Progress) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::control::RunIdentity as _;
fn control_RunIdentity(it: &fleetmark_core::control::RunIdentity) {
    let _: *const std::string::String = &raw const it.name;
    let _: *const u64 = &raw const it.entropy;
}
fn control_RunIdentity_tag<'this>(a0: &'this fleetmark_core::control::RunIdentity) -> fleetmark_core::header::RunTag { <fleetmark_core::control::RunIdentity>::tag(a0) }
fn control_RunIdentity_client_id<'this>(a0: &'this fleetmark_core::control::RunIdentity, a1: usize, a2: u32) -> std::string::String { <fleetmark_core::control::RunIdentity>::client_id(a0, a1, a2) }
fn control_RunIdentity_traits(it: fleetmark_core::control::RunIdentity) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn control_RunIdentity_traits_2<'de>(it: fleetmark_core::control::RunIdentity) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::control::Stage as _;
fn control_Stage(it: &fleetmark_core::control::Stage) {
    let _: fleetmark_core::control::Stage = fleetmark_core::control::Stage::Starting;
    let _: fleetmark_core::control::Stage = fleetmark_core::control::Stage::Unassigned;
    let _: fleetmark_core::control::Stage = fleetmark_core::control::Stage::Connecting;
    let _: fleetmark_core::control::Stage = fleetmark_core::control::Stage::Ready;
    let _: fleetmark_core::control::Stage = fleetmark_core::control::Stage::Started;
    let _: fleetmark_core::control::Stage = fleetmark_core::control::Stage::Stopped;
}
fn control_Stage_traits(it: fleetmark_core::control::Stage) -> impl serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::Ord + std::cmp::PartialEq + std::cmp::PartialOrd + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn control_Stage_traits_2<'de>(it: fleetmark_core::control::Stage) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::control::TOKEN_HEADER as _;
const fn control_TOKEN_HEADER() -> &'static str { fleetmark_core::control::TOKEN_HEADER }

use fleetmark_core::dice as _;

use fleetmark_core::dice::Dice as _;
fn dice_Dice_new(a0: u64, a1: &[u64]) -> fleetmark_core::dice::Dice { <fleetmark_core::dice::Dice>::new(a0, a1) }
fn dice_Dice_roll<'this>(a0: &'this mut fleetmark_core::dice::Dice) -> u64 { <fleetmark_core::dice::Dice>::roll(a0) }
fn dice_Dice_unit<'this>(a0: &'this mut fleetmark_core::dice::Dice) -> f64 { <fleetmark_core::dice::Dice>::unit(a0) }
fn dice_Dice_chance<'this>(a0: &'this mut fleetmark_core::dice::Dice, a1: f64) -> bool { <fleetmark_core::dice::Dice>::chance(a0, a1) }
fn dice_Dice_exponential<'this>(a0: &'this mut fleetmark_core::dice::Dice, a1: f64) -> f64 { <fleetmark_core::dice::Dice>::exponential(a0, a1) }
fn dice_Dice_traits(it: fleetmark_core::dice::Dice) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::estimate as _;

use fleetmark_core::estimate::Estimate as _;
fn estimate_Estimate(it: &fleetmark_core::estimate::Estimate) {
    let _: *const std::vec::Vec<f64> = &raw const it.sources;
    let _: *const std::vec::Vec<fleetmark_core::estimate::GroupLoad> = &raw const it.groups;
}
fn estimate_Estimate_of(a0: &fleetmark_core::plan::Plan) -> fleetmark_core::estimate::Estimate { <fleetmark_core::estimate::Estimate>::of(a0) }
fn estimate_Estimate_warnings<'this>(a0: &'this fleetmark_core::estimate::Estimate, a1: &fleetmark_core::plan::Plan) -> std::vec::Vec<std::string::String> { <fleetmark_core::estimate::Estimate>::warnings(a0, a1) }
fn estimate_Estimate_traits(it: fleetmark_core::estimate::Estimate) -> impl std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::estimate::Flow as _;
fn estimate_Flow(it: &fleetmark_core::estimate::Flow) {
    let _: *const f64 = &raw const it.messages_per_second;
    let _: *const f64 = &raw const it.frames_per_second;
    let _: *const f64 = &raw const it.bits_per_second;
}
fn estimate_Flow_traits(it: fleetmark_core::estimate::Flow) -> impl std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::estimate::GroupLoad as _;
fn estimate_GroupLoad(it: &fleetmark_core::estimate::GroupLoad) {
    let _: *const fleetmark_core::estimate::Flow = &raw const it.sent;
    let _: *const fleetmark_core::estimate::Flow = &raw const it.delivered;
    let _: *const f64 = &raw const it.pairs;
}
fn estimate_GroupLoad_flow<'this>(a0: &'this fleetmark_core::estimate::GroupLoad, a1: fleetmark_api::workload::Direction) -> fleetmark_core::estimate::Flow { <fleetmark_core::estimate::GroupLoad>::flow(a0, a1) }
fn estimate_GroupLoad_traits(it: fleetmark_core::estimate::GroupLoad) -> impl std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::header as _;

use fleetmark_core::header::Header as _;
fn header_Header(it: &fleetmark_core::header::Header) {
    let _: *const fleetmark_core::header::RunTag = &raw const it.tag;
    let _: *const u32 = &raw const it.stream;
    let _: *const bool = &raw const it.measured;
    let _: *const u64 = &raw const it.sequence;
    let _: *const u64 = &raw const it.micros;
}
fn header_Header_probe(a0: fleetmark_core::header::RunTag, a1: u32, a2: u32) -> fleetmark_core::header::Header { <fleetmark_core::header::Header>::probe(a0, a1, a2) }
fn header_Header_probed_subscription<'this>(a0: &'this fleetmark_core::header::Header) -> std::option::Option<u32> { <fleetmark_core::header::Header>::probed_subscription(a0) }
fn header_Header_encode<'this>(a0: &'this fleetmark_core::header::Header) -> [u8; 16] { <fleetmark_core::header::Header>::encode(a0) }
fn header_Header_overwrite<'this>(a0: &'this fleetmark_core::header::Header, a1: &mut [u8]) { <fleetmark_core::header::Header>::overwrite(a0, a1) }
fn header_Header_decode(a0: &[u8]) -> std::option::Option<fleetmark_core::header::Header> { <fleetmark_core::header::Header>::decode(a0) }
fn header_Header_traits(it: fleetmark_core::header::Header) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::header::LENGTH as _;
const fn header_LENGTH() -> usize { fleetmark_core::header::LENGTH }

use fleetmark_core::header::RunTag as _;
fn header_RunTag_from_entropy(a0: u64) -> fleetmark_core::header::RunTag { <fleetmark_core::header::RunTag>::from_entropy(a0) }
fn header_RunTag_traits(it: fleetmark_core::header::RunTag) -> impl serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn header_RunTag_traits_2<'de>(it: fleetmark_core::header::RunTag) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::header::SEQUENCE_LIMIT as _;
const fn header_SEQUENCE_LIMIT() -> u64 { fleetmark_core::header::SEQUENCE_LIMIT }

use fleetmark_core::histogram as _;

use fleetmark_core::histogram::DamagedHistogram as _;
fn histogram_DamagedHistogram_traits(it: fleetmark_core::histogram::DamagedHistogram) -> impl std::error::Error + std::fmt::Debug + std::fmt::Display + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn histogram_DamagedHistogram_traits_2(it: fleetmark_core::merge::MergeError) -> impl std::convert::From<fleetmark_core::histogram::DamagedHistogram> { it }

use fleetmark_core::histogram::PackedTimes as _;
fn histogram_PackedTimes_traits(it: fleetmark_core::histogram::PackedTimes) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn histogram_PackedTimes_traits_2<'de>(it: fleetmark_core::histogram::PackedTimes) -> impl serde::Deserialize<'de> where fleetmark_core::histogram::PackedTimes: std::default::Default { it }

use fleetmark_core::histogram::TimeHistogram as _;
fn histogram_TimeHistogram_coarse() -> fleetmark_core::histogram::TimeHistogram { <fleetmark_core::histogram::TimeHistogram>::coarse() }
fn histogram_TimeHistogram_record<'this>(a0: &'this mut fleetmark_core::histogram::TimeHistogram, a1: i64) { <fleetmark_core::histogram::TimeHistogram>::record(a0, a1) }
fn histogram_TimeHistogram_count<'this>(a0: &'this fleetmark_core::histogram::TimeHistogram) -> u64 { <fleetmark_core::histogram::TimeHistogram>::count(a0) }
fn histogram_TimeHistogram_sum<'this>(a0: &'this fleetmark_core::histogram::TimeHistogram) -> f64 { <fleetmark_core::histogram::TimeHistogram>::sum(a0) }
fn histogram_TimeHistogram_counts<'this>(a0: &'this fleetmark_core::histogram::TimeHistogram) -> impl std::iter::Iterator<Item = (i64, u64)> { <fleetmark_core::histogram::TimeHistogram>::counts(a0) }
fn histogram_TimeHistogram_non_negative<'this>(a0: &'this fleetmark_core::histogram::TimeHistogram) -> &'this hdrhistogram::Histogram<u64> { <fleetmark_core::histogram::TimeHistogram>::non_negative(a0) }
fn histogram_TimeHistogram_clear<'this>(a0: &'this mut fleetmark_core::histogram::TimeHistogram) { <fleetmark_core::histogram::TimeHistogram>::clear(a0) }
fn histogram_TimeHistogram_merged<'a>(a0: impl std::iter::IntoIterator<Item = &'a fleetmark_core::histogram::PackedTimes>) -> std::result::Result<fleetmark_core::histogram::TimeHistogram, fleetmark_core::histogram::DamagedHistogram> { <fleetmark_core::histogram::TimeHistogram>::merged(a0) }
fn histogram_TimeHistogram_merge<'this>(a0: &'this mut fleetmark_core::histogram::TimeHistogram, a1: &fleetmark_core::histogram::PackedTimes) -> std::result::Result<(), fleetmark_core::histogram::DamagedHistogram> { <fleetmark_core::histogram::TimeHistogram>::merge(a0, a1) }
fn histogram_TimeHistogram_pack<'this>(a0: &'this fleetmark_core::histogram::TimeHistogram) -> fleetmark_core::histogram::PackedTimes { <fleetmark_core::histogram::TimeHistogram>::pack(a0) }
fn histogram_TimeHistogram_share_between<'this>(a0: &'this fleetmark_core::histogram::TimeHistogram, a1: u64, a2: u64) -> f64 { <fleetmark_core::histogram::TimeHistogram>::share_between(a0, a1, a2) }
fn histogram_TimeHistogram_times<'this>(a0: &'this fleetmark_core::histogram::TimeHistogram) -> std::option::Option<fleetmark_api::summary::Times> { <fleetmark_core::histogram::TimeHistogram>::times(a0) }
fn histogram_TimeHistogram_traits(it: fleetmark_core::histogram::TimeHistogram) -> impl std::clone::Clone + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::links as _;

use fleetmark_core::links::choice as _;

use fleetmark_core::links::choice::choose as _;
fn links_choice_choose(a0: &fleetmark_core::plan::Plan, a1: bool) -> std::result::Result<std::option::Option<fleetmark_api::status::ShaperChoice>, fleetmark_api::problem::Problems> { fleetmark_core::links::choice::choose(a0, a1) }

use fleetmark_core::links::probing as _;

use fleetmark_core::links::probing::LENGTH as _;
const fn links_probing_LENGTH() -> usize { fleetmark_core::links::probing::LENGTH }

use fleetmark_core::links::probing::Probe as _;
fn links_probing_Probe(it: &fleetmark_core::links::probing::Probe) {
    let _: *const u16 = &raw const it.link;
    let _: *const u16 = &raw const it.step;
    let _: *const u32 = &raw const it.run;
    let _: *const u64 = &raw const it.sequence;
    let _: *const fleetmark_core::Nanos = &raw const it.sent_at;
    let _: *const fleetmark_core::Nanos = &raw const it.echoed_at;
}
fn links_probing_Probe_encode<'this>(a0: &'this fleetmark_core::links::probing::Probe) -> [u8; 32] { <fleetmark_core::links::probing::Probe>::encode(a0) }
fn links_probing_Probe_decode(a0: &[u8]) -> std::option::Option<fleetmark_core::links::probing::Probe> { <fleetmark_core::links::probing::Probe>::decode(a0) }
fn links_probing_Probe_traits(it: fleetmark_core::links::probing::Probe) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::links::probing::Schedule as _;
fn links_probing_Schedule(it: &fleetmark_core::links::probing::Schedule) { let _: *const fleetmark_core::Nanos = &raw const it.interval; }
fn links_probing_Schedule_new(a0: &fleetmark_api::workload::Link, a1: fleetmark_api::status::ShaperKind, a2: fleetmark_core::plan::Spans, a3: u32) -> fleetmark_core::links::probing::Schedule { <fleetmark_core::links::probing::Schedule>::new(a0, a1, a2, a3) }
fn links_probing_Schedule_step_at<'this>(a0: &'this fleetmark_core::links::probing::Schedule, a1: fleetmark_core::Nanos) -> std::option::Option<usize> { <fleetmark_core::links::probing::Schedule>::step_at(a0, a1) }
fn links_probing_Schedule_traits(it: fleetmark_core::links::probing::Schedule) -> impl std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::merge as _;

use fleetmark_core::merge::Collected as _;
fn merge_Collected(it: &fleetmark_core::merge::Collected) {
    let _: *const std::string::String = &raw const it.name;
    let _: *const fleetmark_api::RunSpec = &raw const it.spec;
    let _: *const jiff::Timestamp = &raw const it.measurement_start;
    let _: *const fleetmark_core::result::Environment = &raw const it.environment;
    let _: *const std::collections::BTreeMap<std::string::String, fleetmark_core::report::Report> = &raw const it.reports;
    let _: *const std::collections::BTreeMap<std::string::String, fleetmark_core::clock::Alignment> = &raw const it.alignments_after;
    let _: *const std::collections::BTreeMap<std::string::String, std::vec::Vec<fleetmark_core::result::Transition>> = &raw const it.transitions;
    let _: *const std::option::Option<std::string::String> = &raw const it.failure;
}
fn merge_Collected_traits(it: fleetmark_core::merge::Collected) -> impl std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::merge::MergeError as _;
fn merge_MergeError(it: &fleetmark_core::merge::MergeError) {
    if let fleetmark_core::merge::MergeError::MissingAgent(a0, ..) = it { let _: *const std::string::String = &raw const *a0; }
    let _: fleetmark_core::merge::MergeError = fleetmark_core::merge::MergeError::NothingMeasured;
    if let fleetmark_core::merge::MergeError::UnalignedClock(a0, ..) = it { let _: *const std::string::String = &raw const *a0; }
    if let fleetmark_core::merge::MergeError::Histogram(a0, ..) = it { let _: *const fleetmark_core::histogram::DamagedHistogram = &raw const *a0; }
}
fn merge_MergeError_traits(it: fleetmark_core::merge::MergeError) -> impl std::error::Error + std::fmt::Debug + std::fmt::Display + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::merge::gather as _;
fn merge_gather(a0: &mut std::collections::BTreeMap<std::string::String, fleetmark_core::report::Report>, a1: std::string::String, a2: fleetmark_core::report::Report) { fleetmark_core::merge::gather(a0, a1, a2) }

use fleetmark_core::merge::merge as _;
fn merge_merge(a0: &fleetmark_core::plan::Plan, a1: &fleetmark_core::merge::Collected) -> std::result::Result<fleetmark_core::result::RunResult, fleetmark_core::merge::MergeError> { fleetmark_core::merge::merge(a0, a1) }

use fleetmark_core::nanos as _;
fn nanos(a0: std::time::Duration) -> fleetmark_core::Nanos { fleetmark_core::nanos(a0) }

use fleetmark_core::payload as _;

use fleetmark_core::payload::PayloadWriter as _;
fn payload_PayloadWriter_new(a0: u64, a1: &fleetmark_api::workload::Publishing) -> fleetmark_core::payload::PayloadWriter { <fleetmark_core::payload::PayloadWriter>::new(a0, a1) }
fn payload_PayloadWriter_write<'this>(a0: &'this mut fleetmark_core::payload::PayloadWriter, a1: &fleetmark_core::header::Header, a2: u32) -> &'this [u8] { <fleetmark_core::payload::PayloadWriter>::write(a0, a1, a2) }
fn payload_PayloadWriter_traits(it: fleetmark_core::payload::PayloadWriter) -> impl std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::payload::fields as _;
fn payload_fields(a0: u64, a1: &fleetmark_api::workload::Publishing, a2: u32, a3: bool, a4: u64) -> std::vec::Vec<(&str, f64)> { fleetmark_core::payload::fields(a0, a1, a2, a3, a4) }

use fleetmark_core::plan as _;

use fleetmark_core::plan::Clients as _;
fn plan_Clients_count(a0: fleetmark_core::plan::Clients) -> u32 { <fleetmark_core::plan::Clients>::count(a0) }
fn plan_Clients_number(a0: fleetmark_core::plan::Clients, a1: u32) -> u32 { <fleetmark_core::plan::Clients>::number(a0, a1) }
fn plan_Clients_index(a0: fleetmark_core::plan::Clients, a1: u32) -> std::option::Option<u32> { <fleetmark_core::plan::Clients>::index(a0, a1) }
fn plan_Clients_numbers(a0: fleetmark_core::plan::Clients) -> impl std::iter::Iterator<Item = u32> { <fleetmark_core::plan::Clients>::numbers(a0) }
fn plan_Clients_share(a0: fleetmark_core::plan::Clients, a1: u32, a2: u32) -> fleetmark_core::plan::Clients { <fleetmark_core::plan::Clients>::share(a0, a1, a2) }
fn plan_Clients_traits(it: fleetmark_core::plan::Clients) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::plan::Plan as _;
fn plan_Plan(it: &fleetmark_core::plan::Plan) {
    let _: *const fleetmark_api::workload::Workload = &raw const it.workload;
    let _: *const u64 = &raw const it.seed;
    let _: *const std::vec::Vec<fleetmark_core::plan::Source> = &raw const it.sources;
}
fn plan_Plan_of(a0: &fleetmark_api::RunSpec) -> std::result::Result<fleetmark_core::plan::Plan, fleetmark_api::problem::Problems> { <fleetmark_core::plan::Plan>::of(a0) }
fn plan_Plan_group<'this>(a0: &'this fleetmark_core::plan::Plan, a1: usize) -> &'this fleetmark_api::workload::Group { <fleetmark_core::plan::Plan>::group(a0, a1) }
fn plan_Plan_publishing<'this>(a0: &'this fleetmark_core::plan::Plan, a1: &fleetmark_core::plan::Source) -> &'this fleetmark_api::workload::Publishing { <fleetmark_core::plan::Plan>::publishing(a0, a1) }
fn plan_Plan_first_source<'this>(a0: &'this fleetmark_core::plan::Plan, a1: usize) -> usize { <fleetmark_core::plan::Plan>::first_source(a0, a1) }
fn plan_Plan_root<'this>(a0: &'this fleetmark_core::plan::Plan, a1: &fleetmark_core::plan::Source) -> &'this fleetmark_core::plan::Source { <fleetmark_core::plan::Plan>::root(a0, a1) }
fn plan_Plan_derived_stream<'this>(a0: &'this fleetmark_core::plan::Plan, a1: u32, a2: u16) -> std::option::Option<u32> { <fleetmark_core::plan::Plan>::derived_stream(a0, a1, a2) }
fn plan_Plan_locate<'this>(a0: &'this fleetmark_core::plan::Plan, a1: u32) -> std::option::Option<(usize, u32)> { <fleetmark_core::plan::Plan>::locate(a0, a1) }
fn plan_Plan_first_subscription<'this>(a0: &'this fleetmark_core::plan::Plan, a1: usize) -> u32 { <fleetmark_core::plan::Plan>::first_subscription(a0, a1) }
fn plan_Plan_shards<'this>(a0: &'this fleetmark_core::plan::Plan) -> std::vec::Vec<fleetmark_core::plan::Shard> { <fleetmark_core::plan::Plan>::shards(a0) }
fn plan_Plan_shard_name<'this>(a0: &'this fleetmark_core::plan::Plan, a1: fleetmark_core::plan::Shard) -> std::string::String { <fleetmark_core::plan::Plan>::shard_name(a0, a1) }
fn plan_Plan_members<'this>(a0: &'this fleetmark_core::plan::Plan) -> std::vec::Vec<(std::string::String, std::option::Option<fleetmark_core::plan::Shard>)> { <fleetmark_core::plan::Plan>::members(a0) }
fn plan_Plan_clients<'this>(a0: &'this fleetmark_core::plan::Plan, a1: fleetmark_core::plan::Shard) -> fleetmark_core::plan::Clients { <fleetmark_core::plan::Plan>::clients(a0, a1) }
fn plan_Plan_route<'this>(a0: &'this fleetmark_core::plan::Plan, a1: &fleetmark_core::plan::Source, a2: usize) -> std::option::Option<fleetmark_core::plan::Route> { <fleetmark_core::plan::Plan>::route(a0, a1, a2) }
fn plan_Plan_topics_heard<'this>(a0: &'this fleetmark_core::plan::Plan, a1: usize, a2: usize, a3: u32) -> std::collections::BTreeMap<std::string::String, std::collections::BTreeSet<u32>> { <fleetmark_core::plan::Plan>::topics_heard(a0, a1, a2, a3) }
fn plan_Plan_are_connected<'this>(a0: &'this fleetmark_core::plan::Plan, a1: usize, a2: usize) -> bool { <fleetmark_core::plan::Plan>::are_connected(a0, a1, a2) }
fn plan_Plan_logs_sends<'this>(a0: &'this fleetmark_core::plan::Plan) -> bool { <fleetmark_core::plan::Plan>::logs_sends(a0) }
fn plan_Plan_routes_from<'this>(a0: &'this fleetmark_core::plan::Plan, a1: &fleetmark_core::plan::Source) -> std::vec::Vec<fleetmark_core::plan::Route> { <fleetmark_core::plan::Plan>::routes_from(a0, a1) }
fn plan_Plan_spans<'this>(a0: &'this fleetmark_core::plan::Plan) -> fleetmark_core::plan::Spans { <fleetmark_core::plan::Plan>::spans(a0) }
fn plan_Plan_traits(it: fleetmark_core::plan::Plan) -> impl std::clone::Clone + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::plan::Route as _;
fn plan_Route(it: &fleetmark_core::plan::Route) {
    let _: *const bool = &raw const it.shared;
    let _: *const usize = &raw const it.group;
    let _: *const std::vec::Vec<fleetmark_api::condition::Condition> = &raw const it.conditions;
    let _: *const std::vec::Vec<(usize, std::vec::Vec<fleetmark_api::reach::Reach>)> = &raw const it.reactions;
}
fn plan_Route_carries<'this>(a0: &'this fleetmark_core::plan::Route, a1: u32, a2: u32) -> bool { <fleetmark_core::plan::Route>::carries(a0, a1, a2) }
fn plan_Route_named<'this>(a0: &'this fleetmark_core::plan::Route) -> impl std::iter::Iterator<Item = u32> { <fleetmark_core::plan::Route>::named(a0) }
fn plan_Route_audience<'this>(a0: &'this fleetmark_core::plan::Route, a1: u32) -> u32 { <fleetmark_core::plan::Route>::audience(a0, a1) }
fn plan_Route_listeners<'this>(a0: &'this fleetmark_core::plan::Route, a1: u32) -> std::option::Option<std::collections::BTreeSet<u32>> { <fleetmark_core::plan::Route>::listeners(a0, a1) }
fn plan_Route_traits(it: fleetmark_core::plan::Route) -> impl std::clone::Clone + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::plan::Shard as _;
fn plan_Shard(it: &fleetmark_core::plan::Shard) {
    let _: *const usize = &raw const it.group;
    let _: *const u32 = &raw const it.pod;
}
fn plan_Shard_traits(it: fleetmark_core::plan::Shard) -> impl serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn plan_Shard_traits_2<'de>(it: fleetmark_core::plan::Shard) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::plan::Source as _;
fn plan_Source(it: &fleetmark_core::plan::Source) {
    let _: *const usize = &raw const it.group;
    let _: *const usize = &raw const it.publishing;
    let _: *const u32 = &raw const it.first_stream;
    let _: *const u32 = &raw const it.clients;
    let _: *const std::option::Option<usize> = &raw const it.derived;
}
fn plan_Source_traits(it: fleetmark_core::plan::Source) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::plan::Spans as _;
fn plan_Spans(it: &fleetmark_core::plan::Spans) {
    let _: *const fleetmark_core::Nanos = &raw const it.warmup;
    let _: *const fleetmark_core::Nanos = &raw const it.duration;
    let _: *const fleetmark_core::Nanos = &raw const it.end;
    let _: *const fleetmark_core::Nanos = &raw const it.series_step;
}
fn plan_Spans_in_window<'this>(a0: &'this fleetmark_core::plan::Spans, a1: fleetmark_core::Nanos) -> bool { <fleetmark_core::plan::Spans>::in_window(a0, a1) }
fn plan_Spans_traits(it: fleetmark_core::plan::Spans) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::report as _;

use fleetmark_core::report::AgentReport as _;
fn report_AgentReport(it: &fleetmark_core::report::AgentReport) {
    let _: *const fleetmark_core::plan::Shard = &raw const it.shard;
    let _: *const std::vec::Vec<fleetmark_core::report::WorkerReport> = &raw const it.workers;
    let _: *const std::vec::Vec<fleetmark_core::report::ProbeReport> = &raw const it.link_probes;
    let _: *const std::option::Option<fleetmark_core::report::Figure<fleetmark_core::report::ShaperReport>> = &raw const it.shaper;
}
fn report_AgentReport_traits(it: fleetmark_core::report::AgentReport) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn report_AgentReport_traits_2<'de>(it: fleetmark_core::report::AgentReport) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::report::BrokerReport as _;
fn report_BrokerReport(it: &fleetmark_core::report::BrokerReport) {
    let _: *const std::option::Option<fleetmark_core::Nanos> = &raw const it.ended_at;
    let _: *const std::vec::Vec<fleetmark_core::report::Figure<fleetmark_core::Nanos>> = &raw const it.restarts;
    let _: *const std::vec::Vec<(usize, usize, u64)> = &raw const it.probes_received;
    let _: *const std::option::Option<fleetmark_core::report::Figure<u64>> = &raw const it.socket_drops;
    let _: *const std::option::Option<fleetmark_core::report::Figure<u64>> = &raw const it.notifications_dropped;
}
fn report_BrokerReport_traits(it: fleetmark_core::report::BrokerReport) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn report_BrokerReport_traits_2<'de>(it: fleetmark_core::report::BrokerReport) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::report::ClientCounts as _;
fn report_ClientCounts(it: &fleetmark_core::report::ClientCounts) {
    let _: *const u32 = &raw const it.client;
    let _: *const u64 = &raw const it.sent;
    let _: *const u64 = &raw const it.delivered;
    let _: *const u64 = &raw const it.duplicated;
    let _: *const u64 = &raw const it.reconnects;
    let _: *const i64 = &raw const it.latency_sum;
    let _: *const std::option::Option<i64> = &raw const it.latency_max;
    let _: *const std::option::Option<i64> = &raw const it.send_lag_max;
}
fn report_ClientCounts_traits(it: fleetmark_core::report::ClientCounts) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn report_ClientCounts_traits_2<'de>(it: fleetmark_core::report::ClientCounts) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::report::Figure as _;
fn report_Figure<T>(it: *mut fleetmark_core::report::Figure<T>) -> *mut std::result::Result<T, std::string::String> { it }

use fleetmark_core::report::Host as _;
fn report_Host(it: &fleetmark_core::report::Host) {
    let _: *const std::string::String = &raw const it.version;
    let _: *const std::option::Option<std::string::String> = &raw const it.kernel;
    let _: *const u32 = &raw const it.cores;
    let _: *const std::option::Option<std::string::String> = &raw const it.congestion_control;
}
fn report_Host_traits(it: fleetmark_core::report::Host) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn report_Host_traits_2<'de>(it: fleetmark_core::report::Host) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::report::HostSample as _;
fn report_HostSample(it: &fleetmark_core::report::HostSample) {
    let _: *const u64 = &raw const it.busy_ticks;
    let _: *const u64 = &raw const it.stolen_ticks;
    let _: *const u64 = &raw const it.total_ticks;
    let _: *const u64 = &raw const it.used_memory_bytes;
}
fn report_HostSample_traits(it: fleetmark_core::report::HostSample) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn report_HostSample_traits_2<'de>(it: fleetmark_core::report::HostSample) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::report::Packets as _;
fn report_Packets(it: &fleetmark_core::report::Packets) {
    let _: *const u64 = &raw const it.passed;
    let _: *const u64 = &raw const it.dropped_by_loss;
    let _: *const u64 = &raw const it.dropped_by_queue;
    let _: *const u64 = &raw const it.dropped_by_outage;
    let _: *const u64 = &raw const it.duplicated;
}
fn report_Packets_traits(it: fleetmark_core::report::Packets) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin + std::ops::AddAssign { it }
fn report_Packets_traits_2<'de>(it: fleetmark_core::report::Packets) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::report::ProbeReport as _;
fn report_ProbeReport(it: &fleetmark_core::report::ProbeReport) {
    let _: *const u64 = &raw const it.sent;
    let _: *const fleetmark_core::histogram::PackedTimes = &raw const it.uplink;
    let _: *const fleetmark_core::histogram::PackedTimes = &raw const it.downlink;
}
fn report_ProbeReport_traits(it: fleetmark_core::report::ProbeReport) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn report_ProbeReport_traits_2<'de>(it: fleetmark_core::report::ProbeReport) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::report::Report as _;
fn report_Report(it: &fleetmark_core::report::Report) {
    let _: *const fleetmark_core::report::Host = &raw const it.host;
    let _: *const std::string::String = &raw const it.clock;
    let _: *const fleetmark_core::clock::Alignment = &raw const it.alignment;
    let _: *const std::option::Option<fleetmark_core::Nanos> = &raw const it.cut_at;
    let _: *const fleetmark_core::report::Usage = &raw const it.usage;
    let _: *const fleetmark_core::report::RoleReport = &raw const it.role;
}
fn report_Report_decode(a0: &[u8]) -> serde_json::Result<fleetmark_core::report::Report> { <fleetmark_core::report::Report>::decode(a0) }
fn report_Report_traits(it: fleetmark_core::report::Report) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn report_Report_traits_2<'de>(it: fleetmark_core::report::Report) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::report::RoleReport as _;
fn report_RoleReport(it: &fleetmark_core::report::RoleReport) {
    if let fleetmark_core::report::RoleReport::Agent(a0, ..) = it { let _: *const std::boxed::Box<fleetmark_core::report::AgentReport> = &raw const *a0; }
    if let fleetmark_core::report::RoleReport::Broker(a0, ..) = it { let _: *const fleetmark_core::report::BrokerReport = &raw const *a0; }
}
fn report_RoleReport_traits(it: fleetmark_core::report::RoleReport) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn report_RoleReport_traits_2<'de>(it: fleetmark_core::report::RoleReport) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::report::Sample as _;
fn report_Sample(it: &fleetmark_core::report::Sample) {
    let _: *const fleetmark_core::report::Figure<u64> = &raw const it.cpu_nanos;
    let _: *const std::option::Option<u64> = &raw const it.memory_bytes;
    let _: *const fleetmark_core::report::Figure<fleetmark_api::summary::Wire> = &raw const it.wire;
    let _: *const std::option::Option<u64> = &raw const it.throttled_nanos;
    let _: *const std::option::Option<fleetmark_core::report::HostSample> = &raw const it.host;
}
fn report_Sample_traits(it: fleetmark_core::report::Sample) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn report_Sample_traits_2<'de>(it: fleetmark_core::report::Sample) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::report::SeriesStep as _;
fn report_SeriesStep(it: &fleetmark_core::report::SeriesStep) {
    let _: *const fleetmark_core::report::StepMessages = &raw const it.messages;
    let _: *const fleetmark_core::histogram::PackedTimes = &raw const it.latency;
}
fn report_SeriesStep_traits(it: fleetmark_core::report::SeriesStep) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn report_SeriesStep_traits_2<'de>(it: fleetmark_core::report::SeriesStep) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::report::ShaperReport as _;
fn report_ShaperReport(it: &fleetmark_core::report::ShaperReport) {
    let _: *const std::vec::Vec<[fleetmark_core::report::Packets; 2]> = &raw const it.steps;
    let _: *const fleetmark_core::histogram::PackedTimes = &raw const it.lateness;
    let _: *const u64 = &raw const it.overflowed;
}
fn report_ShaperReport_traits(it: fleetmark_core::report::ShaperReport) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn report_ShaperReport_traits_2<'de>(it: fleetmark_core::report::ShaperReport) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::report::StepMessages as _;
fn report_StepMessages(it: &fleetmark_core::report::StepMessages) {
    let _: *const u64 = &raw const it.planned;
    let _: *const u64 = &raw const it.sent;
    let _: *const u64 = &raw const it.delivered;
    let _: *const u64 = &raw const it.duplicated;
}
fn report_StepMessages_traits(it: fleetmark_core::report::StepMessages) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin + std::ops::AddAssign { it }
fn report_StepMessages_traits_2<'de>(it: fleetmark_core::report::StepMessages) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::report::Usage as _;
fn report_Usage(it: &fleetmark_core::report::Usage) {
    let _: *const std::vec::Vec<fleetmark_core::report::Sample> = &raw const it.samples;
    let _: *const std::option::Option<fleetmark_core::report::Sample> = &raw const it.closing;
    let _: *const fleetmark_core::report::Figure<u64> = &raw const it.peak_memory_bytes;
}
fn report_Usage_window<'this>(a0: &'this fleetmark_core::report::Usage) -> fleetmark_core::report::Figure<(&'this fleetmark_core::report::Sample, &'this fleetmark_core::report::Sample)> { <fleetmark_core::report::Usage>::window(a0) }
fn report_Usage_step<'this>(a0: &'this fleetmark_core::report::Usage, a1: usize) -> fleetmark_core::report::Figure<(&'this fleetmark_core::report::Sample, &'this fleetmark_core::report::Sample)> { <fleetmark_core::report::Usage>::step(a0, a1) }
fn report_Usage_traits(it: fleetmark_core::report::Usage) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn report_Usage_traits_2<'de>(it: fleetmark_core::report::Usage) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::report::WorkerCounts as _;
fn report_WorkerCounts(it: &fleetmark_core::report::WorkerCounts) {
    let _: *const fleetmark_api::summary::HeldBack = &raw const it.held_back;
    let _: *const u64 = &raw const it.established;
    let _: *const u64 = &raw const it.failed;
    let _: *const u64 = &raw const it.reconnects;
    let _: *const fleetmark_api::summary::Disconnects = &raw const it.disconnects;
    let _: *const fleetmark_api::summary::MembershipEvents = &raw const it.membership_events;
    let _: *const u64 = &raw const it.discarded;
    let _: *const u64 = &raw const it.jitter_sum;
    let _: *const u64 = &raw const it.jitter_samples;
    let _: *const u64 = &raw const it.unmeasured_sent;
    let _: *const u64 = &raw const it.unmeasured_received;
    let _: *const u64 = &raw const it.window_sent;
    let _: *const u64 = &raw const it.window_sent_bytes;
    let _: *const u64 = &raw const it.window_delivered;
    let _: *const u64 = &raw const it.window_delivered_bytes;
}
fn report_WorkerCounts_traits(it: fleetmark_core::report::WorkerCounts) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin + std::ops::AddAssign { it }
fn report_WorkerCounts_traits_2<'de>(it: fleetmark_core::report::WorkerCounts) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::report::WorkerReport as _;
fn report_WorkerReport(it: &fleetmark_core::report::WorkerReport) {
    let _: *const fleetmark_core::audit::Ledger = &raw const it.ledger;
    let _: *const fleetmark_core::histogram::PackedTimes = &raw const it.latency;
    let _: *const fleetmark_core::histogram::PackedTimes = &raw const it.send_lag;
    let _: *const fleetmark_core::histogram::PackedTimes = &raw const it.pacer_lag;
    let _: *const fleetmark_core::histogram::PackedTimes = &raw const it.wake_lag;
    let _: *const fleetmark_core::histogram::PackedTimes = &raw const it.connect_time;
    let _: *const fleetmark_core::histogram::PackedTimes = &raw const it.reconnect_time;
    let _: *const fleetmark_core::comings::Arrivals = &raw const it.arrivals;
    let _: *const std::vec::Vec<[i64; 2]> = &raw const it.fates;
    let _: *const std::vec::Vec<fleetmark_core::report::ClientCounts> = &raw const it.clients;
    let _: *const std::option::Option<std::string::String> = &raw const it.left_behind;
    let _: *const fleetmark_core::report::WorkerCounts = &raw const it.counts;
    let _: *const std::collections::BTreeMap<std::string::String, u64> = &raw const it.errors;
    let _: *const std::vec::Vec<fleetmark_core::report::SeriesStep> = &raw const it.series;
    let _: *const std::option::Option<fleetmark_core::report::Figure<u64>> = &raw const it.socket_drops;
}
fn report_WorkerReport_traits(it: fleetmark_core::report::WorkerReport) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn report_WorkerReport_traits_2<'de>(it: fleetmark_core::report::WorkerReport) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::report::cpu_seconds as _;
fn report_cpu_seconds(a0: (&fleetmark_core::report::Sample, &fleetmark_core::report::Sample)) -> fleetmark_core::report::Figure<f64> { fleetmark_core::report::cpu_seconds(a0) }

use fleetmark_core::report::host_cpu as _;
fn report_host_cpu(a0: (&fleetmark_core::report::Sample, &fleetmark_core::report::Sample)) -> std::option::Option<(f64, f64)> { fleetmark_core::report::host_cpu(a0) }

use fleetmark_core::report::wire as _;
fn report_wire(a0: (&fleetmark_core::report::Sample, &fleetmark_core::report::Sample)) -> fleetmark_core::report::Figure<fleetmark_api::summary::Wire> { fleetmark_core::report::wire(a0) }

use fleetmark_core::result as _;

use fleetmark_core::result::AgentResult as _;
fn result_AgentResult(it: &fleetmark_core::result::AgentResult) {
    let _: *const std::string::String = &raw const it.group;
    let _: *const u32 = &raw const it.clients;
    let _: *const fleetmark_core::result::Resources = &raw const it.resources;
    let _: *const u64 = &raw const it.unmeasured_sent;
    let _: *const u64 = &raw const it.unmeasured_received;
    let _: *const std::option::Option<fleetmark_api::summary::Times> = &raw const it.pacer_lag_micros;
    let _: *const std::option::Option<fleetmark_api::summary::Times> = &raw const it.wake_lag_micros;
}
fn result_AgentResult_traits(it: fleetmark_core::result::AgentResult) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn result_AgentResult_traits_2<'de>(it: fleetmark_core::result::AgentResult) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::result::ClientResult as _;
fn result_ClientResult(it: &fleetmark_core::result::ClientResult) {
    let _: *const u32 = &raw const it.client;
    let _: *const u64 = &raw const it.sent;
    let _: *const std::option::Option<u64> = &raw const it.expected;
    let _: *const u64 = &raw const it.delivered;
    let _: *const std::option::Option<u64> = &raw const it.lost;
    let _: *const u64 = &raw const it.duplicated;
    let _: *const u64 = &raw const it.reconnects;
    let _: *const std::option::Option<f64> = &raw const it.mean_latency_micros;
    let _: *const std::option::Option<i64> = &raw const it.max_latency_micros;
    let _: *const std::option::Option<i64> = &raw const it.max_send_lag_micros;
}
fn result_ClientResult_traits(it: fleetmark_core::result::ClientResult) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn result_ClientResult_traits_2<'de>(it: fleetmark_core::result::ClientResult) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::result::DirectionResult as _;
fn result_DirectionResult(it: &fleetmark_core::result::DirectionResult) {
    let _: *const fleetmark_core::result::RequestedLink = &raw const it.requested;
    let _: *const fleetmark_core::result::MeasuredLink = &raw const it.measured;
    let _: *const std::option::Option<fleetmark_core::report::Packets> = &raw const it.packets;
}
fn result_DirectionResult_traits(it: fleetmark_core::result::DirectionResult) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn result_DirectionResult_traits_2<'de>(it: fleetmark_core::result::DirectionResult) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::result::Disruption as _;
fn result_Disruption(it: &fleetmark_core::result::Disruption) {
    let _: *const std::option::Option<std::string::String> = &raw const it.storm_of;
    let _: *const f64 = &raw const it.at_seconds;
    let _: *const u64 = &raw const it.clients;
    let _: *const fleetmark_api::summary::Recovery = &raw const it.recovery;
    let _: *const std::collections::BTreeMap<std::string::String, std::string::String> = &raw const it.absent;
}
fn result_Disruption_traits(it: fleetmark_core::result::Disruption) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn result_Disruption_traits_2<'de>(it: fleetmark_core::result::Disruption) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::result::Environment as _;
fn result_Environment(it: &fleetmark_core::result::Environment) {
    let _: *const std::string::String = &raw const it.version;
    let _: *const std::string::String = &raw const it.platform;
    let _: *const std::collections::BTreeMap<std::string::String, std::string::String> = &raw const it.images;
    let _: *const std::collections::BTreeMap<std::string::String, std::string::String> = &raw const it.nodes;
    let _: *const std::collections::BTreeMap<std::string::String, fleetmark_core::report::Host> = &raw const it.hosts;
    let _: *const std::option::Option<std::string::String> = &raw const it.broker_settings;
    let _: *const std::option::Option<fleetmark_api::status::ShaperChoice> = &raw const it.shaper;
}
fn result_Environment_traits(it: fleetmark_core::result::Environment) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn result_Environment_traits_2<'de>(it: fleetmark_core::result::Environment) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::result::FORMAT_VERSION as _;
const fn result_FORMAT_VERSION() -> u32 { fleetmark_core::result::FORMAT_VERSION }

use fleetmark_core::result::HistogramPair as _;
fn result_HistogramPair(it: &fleetmark_core::result::HistogramPair) {
    let _: *const fleetmark_core::histogram::PackedTimes = &raw const it.latency_micros;
    let _: *const fleetmark_core::histogram::PackedTimes = &raw const it.send_lag_micros;
}
fn result_HistogramPair_traits(it: fleetmark_core::result::HistogramPair) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn result_HistogramPair_traits_2<'de>(it: fleetmark_core::result::HistogramPair) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::result::Histograms as _;
fn result_Histograms(it: &fleetmark_core::result::Histograms) {
    let _: *const fleetmark_core::result::HistogramPair = &raw const it.run;
    let _: *const std::collections::BTreeMap<std::string::String, fleetmark_core::result::HistogramPair> = &raw const it.groups;
}
fn result_Histograms_traits(it: fleetmark_core::result::Histograms) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn result_Histograms_traits_2<'de>(it: fleetmark_core::result::Histograms) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::result::HostPoint as _;
fn result_HostPoint(it: &fleetmark_core::result::HostPoint) {
    let _: *const u64 = &raw const it.second;
    let _: *const f64 = &raw const it.cpu_busy;
    let _: *const f64 = &raw const it.cpu_stolen;
    let _: *const u64 = &raw const it.memory_bytes;
}
fn result_HostPoint_traits(it: fleetmark_core::result::HostPoint) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn result_HostPoint_traits_2<'de>(it: fleetmark_core::result::HostPoint) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::result::LinkResult as _;
fn result_LinkResult(it: &fleetmark_core::result::LinkResult) {
    let _: *const std::vec::Vec<fleetmark_core::result::LinkStepResult> = &raw const it.steps;
    let _: *const std::option::Option<fleetmark_api::summary::Times> = &raw const it.shaper_lateness_micros;
    let _: *const std::option::Option<u64> = &raw const it.shaper_overflowed;
    let _: *const std::vec::Vec<fleetmark_core::result::Transition> = &raw const it.transitions;
}
fn result_LinkResult_traits(it: fleetmark_core::result::LinkResult) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn result_LinkResult_traits_2<'de>(it: fleetmark_core::result::LinkResult) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::result::LinkStepResult as _;
fn result_LinkStepResult(it: &fleetmark_core::result::LinkStepResult) {
    let _: *const std::option::Option<f64> = &raw const it.from_seconds;
    let _: *const bool = &raw const it.outage;
    let _: *const fleetmark_core::result::DirectionResult = &raw const it.uplink;
    let _: *const fleetmark_core::result::DirectionResult = &raw const it.downlink;
}
fn result_LinkStepResult_traits(it: fleetmark_core::result::LinkStepResult) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn result_LinkStepResult_traits_2<'de>(it: fleetmark_core::result::LinkStepResult) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::result::MeasuredLink as _;
fn result_MeasuredLink(it: &fleetmark_core::result::MeasuredLink) {
    let _: *const std::option::Option<fleetmark_api::summary::Times> = &raw const it.delay_micros;
    let _: *const std::option::Option<f64> = &raw const it.loss;
    let _: *const u64 = &raw const it.samples;
    let _: *const std::string::String = &raw const it.method;
    let _: *const std::collections::BTreeMap<std::string::String, std::string::String> = &raw const it.absent;
}
fn result_MeasuredLink_traits(it: fleetmark_core::result::MeasuredLink) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn result_MeasuredLink_traits_2<'de>(it: fleetmark_core::result::MeasuredLink) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::result::Point as _;
fn result_Point(it: &fleetmark_core::result::Point) {
    let _: *const u64 = &raw const it.second;
    let _: *const std::option::Option<fleetmark_core::report::StepMessages> = &raw const it.messages;
    let _: *const std::option::Option<fleetmark_api::summary::Times> = &raw const it.latency_micros;
    let _: *const std::option::Option<fleetmark_api::summary::Wire> = &raw const it.wire;
    let _: *const std::option::Option<f64> = &raw const it.cpu_seconds;
    let _: *const std::option::Option<u64> = &raw const it.memory_bytes;
}
fn result_Point_traits(it: fleetmark_core::result::Point) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn result_Point_traits_2<'de>(it: fleetmark_core::result::Point) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::result::RequestedLink as _;
fn result_RequestedLink(it: &fleetmark_core::result::RequestedLink) {
    let _: *const f64 = &raw const it.delay_micros;
    let _: *const f64 = &raw const it.jitter_micros;
    let _: *const bool = &raw const it.reorder;
    let _: *const f64 = &raw const it.loss;
    let _: *const std::option::Option<f64> = &raw const it.loss_burst;
    let _: *const f64 = &raw const it.duplicate;
    let _: *const std::option::Option<u64> = &raw const it.bits_per_second;
}
fn result_RequestedLink_traits(it: fleetmark_core::result::RequestedLink) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn result_RequestedLink_traits_2<'de>(it: fleetmark_core::result::RequestedLink) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::result::Resources as _;
fn result_Resources(it: &fleetmark_core::result::Resources) {
    let _: *const std::option::Option<f64> = &raw const it.cpu_seconds;
    let _: *const std::option::Option<u64> = &raw const it.peak_memory_bytes;
    let _: *const std::option::Option<fleetmark_api::summary::Wire> = &raw const it.wire;
    let _: *const std::option::Option<u64> = &raw const it.socket_drops;
    let _: *const std::option::Option<u64> = &raw const it.notifications_dropped;
    let _: *const std::collections::BTreeMap<std::string::String, std::string::String> = &raw const it.methods;
    let _: *const std::collections::BTreeMap<std::string::String, std::string::String> = &raw const it.absent;
}
fn result_Resources_traits(it: fleetmark_core::result::Resources) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn result_Resources_traits_2<'de>(it: fleetmark_core::result::Resources) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::result::RunResult as _;
fn result_RunResult(it: &fleetmark_core::result::RunResult) {
    let _: *const u32 = &raw const it.format_version;
    let _: *const std::string::String = &raw const it.name;
    let _: *const jiff::Timestamp = &raw const it.measurement_start;
    let _: *const fleetmark_api::RunSpec = &raw const it.spec;
    let _: *const fleetmark_core::result::Environment = &raw const it.environment;
    let _: *const fleetmark_api::status::Verdict = &raw const it.verdict;
    let _: *const std::string::String = &raw const it.verdict_reason;
    let _: *const bool = &raw const it.partial;
    let _: *const std::vec::Vec<fleetmark_api::status::Caveat> = &raw const it.caveats;
    let _: *const std::vec::Vec<fleetmark_api::status::ThresholdOutcome> = &raw const it.thresholds;
    let _: *const fleetmark_api::summary::Summary = &raw const it.summary;
    let _: *const std::collections::BTreeMap<std::string::String, fleetmark_api::summary::Summary> = &raw const it.groups;
    let _: *const fleetmark_core::result::Resources = &raw const it.broker;
    let _: *const std::collections::BTreeMap<std::string::String, fleetmark_core::result::AgentResult> = &raw const it.agents;
    let _: *const std::collections::BTreeMap<std::string::String, fleetmark_core::result::LinkResult> = &raw const it.links;
    let _: *const std::vec::Vec<fleetmark_core::result::Disruption> = &raw const it.disruptions;
    let _: *const fleetmark_core::result::Histograms = &raw const it.histograms;
    let _: *const fleetmark_core::result::Series = &raw const it.series;
    let _: *const std::collections::BTreeMap<std::string::String, std::vec::Vec<fleetmark_core::result::ClientResult>> = &raw const it.clients;
}
fn result_RunResult_figures<'this>(a0: &'this fleetmark_core::result::RunResult) -> std::collections::BTreeMap<std::string::String, f64> { <fleetmark_core::result::RunResult>::figures(a0) }
fn result_RunResult_clients_in_all<'this>(a0: &'this fleetmark_core::result::RunResult) -> u64 { <fleetmark_core::result::RunResult>::clients_in_all(a0) }
fn result_RunResult_protocol<'this>(a0: &'this fleetmark_core::result::RunResult) -> std::string::String { <fleetmark_core::result::RunResult>::protocol(a0) }
fn result_RunResult_duration<'this>(a0: &'this fleetmark_core::result::RunResult) -> std::time::Duration { <fleetmark_core::result::RunResult>::duration(a0) }
fn result_RunResult_headline<'this>(a0: &'this fleetmark_core::result::RunResult) -> fleetmark_api::status::Headline { <fleetmark_core::result::RunResult>::headline(a0) }
fn result_RunResult_traits(it: fleetmark_core::result::RunResult) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn result_RunResult_traits_2<'de>(it: fleetmark_core::result::RunResult) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::result::Series as _;
fn result_Series(it: &fleetmark_core::result::Series) {
    let _: *const u64 = &raw const it.step_seconds;
    let _: *const std::collections::BTreeMap<std::string::String, std::vec::Vec<fleetmark_core::result::Point>> = &raw const it.groups;
    let _: *const std::vec::Vec<fleetmark_core::result::Point> = &raw const it.broker;
    let _: *const std::vec::Vec<fleetmark_core::result::StepFate> = &raw const it.fates;
    let _: *const std::collections::BTreeMap<std::string::String, std::vec::Vec<fleetmark_core::result::HostPoint>> = &raw const it.hosts;
}
fn result_Series_traits(it: fleetmark_core::result::Series) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn result_Series_traits_2<'de>(it: fleetmark_core::result::Series) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::result::StepFate as _;
fn result_StepFate(it: &fleetmark_core::result::StepFate) {
    let _: *const u64 = &raw const it.expected;
    let _: *const u64 = &raw const it.lost;
}
fn result_StepFate_traits(it: fleetmark_core::result::StepFate) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn result_StepFate_traits_2<'de>(it: fleetmark_core::result::StepFate) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::result::Transition as _;
fn result_Transition(it: &fleetmark_core::result::Transition) {
    let _: *const f64 = &raw const it.due_seconds;
    let _: *const std::option::Option<f64> = &raw const it.settled_seconds;
}
fn result_Transition_traits(it: fleetmark_core::result::Transition) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn result_Transition_traits_2<'de>(it: fleetmark_core::result::Transition) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::run as _;

use fleetmark_core::run::Failure as _;
fn run_Failure(it: &fleetmark_core::run::Failure) {
    let _: *const &'static str = &raw const it.reason;
    let _: *const std::string::String = &raw const it.message;
}
fn run_Failure_after(a0: fleetmark_core::run::Failure, a1: std::option::Option<impl std::fmt::Display>) -> fleetmark_core::run::Failure { <fleetmark_core::run::Failure>::after(a0, a1) }
fn run_Failure_traits(it: fleetmark_core::run::Failure) -> impl std::clone::Clone + std::cmp::PartialEq + std::error::Error + std::fmt::Debug + std::fmt::Display + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::run::Health as _;
fn run_Health(it: &fleetmark_core::run::Health) {
    let _: fleetmark_core::run::Health = fleetmark_core::run::Health::Missing;
    if let fleetmark_core::run::Health::Waiting(a0, ..) = it { let _: *const std::string::String = &raw const *a0; }
    let _: fleetmark_core::run::Health = fleetmark_core::run::Health::Running;
    if let fleetmark_core::run::Health::CompanionEnded(a0, ..) = it { let _: *const std::string::String = &raw const *a0; }
    if let fleetmark_core::run::Health::Ended(a0, ..) = it { let _: *const std::string::String = &raw const *a0; }
}
fn run_Health_traits(it: fleetmark_core::run::Health) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::run::Links as _;
fn run_Links(it: &fleetmark_core::run::Links) {
    let _: fleetmark_core::run::Links = fleetmark_core::run::Links::Shaped;
    if let fleetmark_core::run::Links::Unshaped(a0, ..) = it { let _: *const std::string::String = &raw const *a0; }
}
fn run_Links_traits(it: fleetmark_core::run::Links) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::run::Member as _;
fn run_Member(it: &fleetmark_core::run::Member) {
    let _: *const std::string::String = &raw const it.label;
    let _: *const fleetmark_core::run::Health = &raw const it.health;
    let _: *const std::result::Result<fleetmark_core::control::MemberStatus, std::string::String> = &raw const it.status;
}
fn run_Member_stage<'this>(a0: &'this fleetmark_core::run::Member) -> std::option::Option<fleetmark_core::control::Stage> { <fleetmark_core::run::Member>::stage(a0) }
fn run_Member_traits(it: fleetmark_core::run::Member) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::run::Patience as _;
fn run_Patience(it: &fleetmark_core::run::Patience) {
    let _: *const std::time::Duration = &raw const it.provisioning;
    let _: *const std::time::Duration = &raw const it.connecting;
    let _: *const std::time::Duration = &raw const it.collecting;
}
fn run_Patience_longest_run<'this>(a0: &'this fleetmark_core::run::Patience, a1: &fleetmark_api::workload::Workload) -> std::time::Duration { <fleetmark_core::run::Patience>::longest_run(a0, a1) }
fn run_Patience_traits(it: fleetmark_core::run::Patience) -> impl std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::run::State as _;
fn run_State(it: &fleetmark_core::run::State) {
    let _: *const fleetmark_api::status::Phase = &raw const it.phase;
    let _: *const jiff::Timestamp = &raw const it.since;
    let _: *const std::option::Option<jiff::Timestamp> = &raw const it.measurement_start;
}
fn run_State_traits(it: fleetmark_core::run::State) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::run::Step as _;
fn run_Step(it: &fleetmark_core::run::Step) {
    if let fleetmark_core::run::Step::Wait(a0, ..) = it { let _: *const std::string::String = &raw const *a0; }
    if let fleetmark_core::run::Step::Enter(a0, ..) = it { let _: *const fleetmark_api::status::Phase = &raw const *a0; }
    let _: fleetmark_core::run::Step = fleetmark_core::run::Step::CreateMembers;
    let _: fleetmark_core::run::Step = fleetmark_core::run::Step::Assign;
    let _: fleetmark_core::run::Step = fleetmark_core::run::Step::ShapeLinks;
    let _: fleetmark_core::run::Step = fleetmark_core::run::Step::Schedule;
    if let fleetmark_core::run::Step::SendStart(a0, ..) = it { let _: *const jiff::Timestamp = &raw const *a0; }
    if let fleetmark_core::run::Step::ConfirmDrained(a0, ..) = it { let _: *const fleetmark_core::control::Progress = &raw const *a0; }
    let _: fleetmark_core::run::Step = fleetmark_core::run::Step::Stop;
    let _: fleetmark_core::run::Step = fleetmark_core::run::Step::Collect;
    if let fleetmark_core::run::Step::Fail(a0, ..) = it { let _: *const fleetmark_core::run::Failure = &raw const *a0; }
    let _: fleetmark_core::run::Step = fleetmark_core::run::Step::Rest;
}
fn run_Step_traits(it: fleetmark_core::run::Step) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::run::decide as _;
fn run_decide(a0: &fleetmark_api::workload::Workload, a1: fleetmark_core::run::Patience, a2: fleetmark_core::run::State, a3: &[fleetmark_core::run::Member], a4: &fleetmark_core::run::Links, a5: jiff::Timestamp) -> fleetmark_core::run::Step { fleetmark_core::run::decide(a0, a1, a2, a3, a4, a5) }

use fleetmark_core::run::measurement_start as _;
fn run_measurement_start(a0: &fleetmark_api::workload::Workload, a1: usize, a2: jiff::Timestamp) -> jiff::Timestamp { fleetmark_core::run::measurement_start(a0, a1, a2) }

use fleetmark_core::run::progress as _;
fn run_progress(a0: &[fleetmark_core::run::Member]) -> std::option::Option<fleetmark_core::control::Progress> { fleetmark_core::run::progress(a0) }

use fleetmark_core::sizing as _;

use fleetmark_core::sizing::Needs as _;
fn sizing_Needs(it: &fleetmark_core::sizing::Needs) {
    let _: *const f64 = &raw const it.cores;
    let _: *const f64 = &raw const it.memory_bytes;
}
fn sizing_Needs_traits(it: fleetmark_core::sizing::Needs) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin + std::ops::AddAssign { it }

use fleetmark_core::sizing::PodNeeds as _;
fn sizing_PodNeeds(it: &fleetmark_core::sizing::PodNeeds) {
    let _: *const fleetmark_core::sizing::Needs = &raw const it.agent;
    let _: *const std::option::Option<fleetmark_core::sizing::Needs> = &raw const it.shaper;
}
fn sizing_PodNeeds_traits(it: fleetmark_core::sizing::PodNeeds) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::sizing::filled_in as _;
fn sizing_filled_in(a0: &fleetmark_api::RunSpec, a1: u64) -> fleetmark_api::RunSpec { fleetmark_core::sizing::filled_in(a0, a1) }

use fleetmark_core::sizing::of_pod as _;
fn sizing_of_pod(a0: &fleetmark_core::plan::Plan, a1: &fleetmark_core::estimate::Estimate, a2: usize) -> fleetmark_core::sizing::PodNeeds { fleetmark_core::sizing::of_pod(a0, a1, a2) }

use fleetmark_core::statistics as _;

use fleetmark_core::statistics::Statistic as _;
fn statistics_Statistic(it: &fleetmark_core::statistics::Statistic) {
    let _: *const f64 = &raw const it.mean;
    let _: *const usize = &raw const it.samples;
    let _: *const std::option::Option<f64> = &raw const it.stddev;
    let _: *const std::option::Option<[f64; 2]> = &raw const it.interval;
}
fn statistics_Statistic_of(a0: &[f64]) -> std::option::Option<fleetmark_core::statistics::Statistic> { <fleetmark_core::statistics::Statistic>::of(a0) }
fn statistics_Statistic_show<'this>(a0: &'this fleetmark_core::statistics::Statistic, a1: fleetmark_api::figure::Measure) -> std::string::String { <fleetmark_core::statistics::Statistic>::show(a0, a1) }
fn statistics_Statistic_overlaps<'this>(a0: &'this fleetmark_core::statistics::Statistic, a1: &fleetmark_core::statistics::Statistic) -> bool { <fleetmark_core::statistics::Statistic>::overlaps(a0, a1) }
fn statistics_Statistic_chance_of_difference<'this>(a0: &'this fleetmark_core::statistics::Statistic, a1: &fleetmark_core::statistics::Statistic) -> std::option::Option<f64> { <fleetmark_core::statistics::Statistic>::chance_of_difference(a0, a1) }
fn statistics_Statistic_traits(it: fleetmark_core::statistics::Statistic) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn statistics_Statistic_traits_2<'de>(it: fleetmark_core::statistics::Statistic) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::statistics::chance_of_different_shares as _;
fn statistics_chance_of_different_shares(a0: (u64, u64), a1: (u64, u64)) -> std::option::Option<f64> { fleetmark_core::statistics::chance_of_different_shares(a0, a1) }

use fleetmark_core::stored as _;

use fleetmark_core::stored::OpenError as _;
fn stored_OpenError(it: &fleetmark_core::stored::OpenError) {
    if let fleetmark_core::stored::OpenError::Newer(a0, ..) = it { let _: *const u32 = &raw const *a0; }
    if let fleetmark_core::stored::OpenError::Encoding(a0, ..) = it { let _: *const fleetmark_api::manifest::ManifestError = &raw const *a0; }
    if let fleetmark_core::stored::OpenError::Damaged(a0, ..) = it { let _: *const serde_json::Error = &raw const *a0; }
}
fn stored_OpenError_traits(it: fleetmark_core::stored::OpenError) -> impl std::convert::From<fleetmark_api::manifest::ManifestError> + std::convert::From<serde_json::Error> + std::error::Error + std::fmt::Debug + std::fmt::Display + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::stored::Stored as _;
fn stored_Stored(it: &fleetmark_core::stored::Stored) {
    if let fleetmark_core::stored::Stored::Run(a0, ..) = it { let _: *const std::boxed::Box<fleetmark_core::result::RunResult> = &raw const *a0; }
    if let fleetmark_core::stored::Stored::Suite(a0, ..) = it { let _: *const std::boxed::Box<fleetmark_core::suite::result::SuiteResult> = &raw const *a0; }
}
fn stored_Stored_open(a0: &[u8]) -> std::result::Result<fleetmark_core::stored::Stored, fleetmark_core::stored::OpenError> { <fleetmark_core::stored::Stored>::open(a0) }
fn stored_Stored_open_run(a0: &[u8]) -> std::result::Result<fleetmark_core::result::RunResult, fleetmark_core::stored::OpenError> { <fleetmark_core::stored::Stored>::open_run(a0) }
fn stored_Stored_name<'this>(a0: &'this fleetmark_core::stored::Stored) -> &'this str { <fleetmark_core::stored::Stored>::name(a0) }
fn stored_Stored_verdict<'this>(a0: &'this fleetmark_core::stored::Stored) -> fleetmark_api::status::Verdict { <fleetmark_core::stored::Stored>::verdict(a0) }
fn stored_Stored_schema() -> serde_json::Value { <fleetmark_core::stored::Stored>::schema() }
fn stored_Stored_traits(it: fleetmark_core::stored::Stored) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::suite as _;

use fleetmark_core::suite::Course as _;
fn suite_Course(it: &fleetmark_core::suite::Course) {
    let _: *const fleetmark_api::SuiteSpec = &raw const it.spec;
    let _: *const fleetmark_api::suite::Suite = &raw const it.suite;
    let _: *const std::vec::Vec<fleetmark_core::suite::Slot> = &raw const it.slots;
}
fn suite_Course_assemble<'this, E>(a0: &'this fleetmark_core::suite::Course, a1: &str, a2: &[fleetmark_core::suite::Record], a3: impl std::ops::FnMut(&fleetmark_core::suite::Job) -> std::result::Result<fleetmark_core::result::RunResult, E>) -> std::result::Result<fleetmark_core::suite::result::SuiteResult, E> { <fleetmark_core::suite::Course>::assemble::<E>(a0, a1, a2, a3) }
fn suite_Course_of(a0: &fleetmark_api::SuiteSpec, a1: u64) -> std::result::Result<fleetmark_core::suite::Course, fleetmark_api::problem::Problems> { <fleetmark_core::suite::Course>::of(a0, a1) }
fn suite_Course_spec_of<'this>(a0: &'this fleetmark_core::suite::Course, a1: usize, a2: f64) -> std::option::Option<fleetmark_api::RunSpec> { <fleetmark_core::suite::Course>::spec_of(a0, a1, a2) }
fn suite_Course_cell_name<'this>(a0: &'this fleetmark_core::suite::Course, a1: usize) -> &'this str { <fleetmark_core::suite::Course>::cell_name(a0, a1) }
fn suite_Course_standing<'this>(a0: &'this fleetmark_core::suite::Course, a1: &[fleetmark_core::suite::Record]) -> fleetmark_core::suite::Standing { <fleetmark_core::suite::Course>::standing(a0, a1) }
fn suite_Course_traits(it: fleetmark_core::suite::Course) -> impl std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::suite::Finding as _;
fn suite_Finding(it: &fleetmark_core::suite::Finding) {
    let _: fleetmark_core::suite::Finding = fleetmark_core::suite::Finding::Broker;
    let _: fleetmark_core::suite::Finding = fleetmark_core::suite::Finding::Unknown;
    let _: fleetmark_core::suite::Finding = fleetmark_core::suite::Finding::Generator;
}
fn suite_Finding_meaning(a0: fleetmark_core::suite::Finding) -> &'static str { <fleetmark_core::suite::Finding>::meaning(a0) }
fn suite_Finding_traits(it: fleetmark_core::suite::Finding) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::Ord + std::cmp::PartialEq + std::cmp::PartialOrd + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn suite_Finding_traits_2<'de>(it: fleetmark_core::suite::Finding) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::suite::Job as _;
fn suite_Job(it: &fleetmark_core::suite::Job) {
    let _: *const usize = &raw const it.slot;
    let _: *const u32 = &raw const it.trial;
    let _: *const f64 = &raw const it.factor;
}
fn suite_Job_name<'this>(a0: &'this fleetmark_core::suite::Job) -> std::string::String { <fleetmark_core::suite::Job>::name(a0) }
fn suite_Job_traits(it: fleetmark_core::suite::Job) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn suite_Job_traits_2<'de>(it: fleetmark_core::suite::Job) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::suite::Outcome as _;
fn suite_Outcome(it: &fleetmark_core::suite::Outcome) {
    let _: fleetmark_core::suite::Outcome = fleetmark_core::suite::Outcome::Carried;
    let _: fleetmark_core::suite::Outcome = fleetmark_core::suite::Outcome::Exceeded;
    let _: fleetmark_core::suite::Outcome = fleetmark_core::suite::Outcome::GeneratorLimited;
    if let fleetmark_core::suite::Outcome::NotMeasured(a0, ..) = it { let _: *const std::string::String = &raw const *a0; }
}
fn suite_Outcome_of(a0: fleetmark_api::status::Verdict, a1: &[fleetmark_api::status::Caveat], a2: &fleetmark_api::summary::Summary, a3: std::time::Duration) -> fleetmark_core::suite::Outcome { <fleetmark_core::suite::Outcome>::of(a0, a1, a2, a3) }
fn suite_Outcome_traits(it: fleetmark_core::suite::Outcome) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn suite_Outcome_traits_2<'de>(it: fleetmark_core::suite::Outcome) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::suite::Record as _;
fn suite_Record(it: &fleetmark_core::suite::Record) {
    let _: *const fleetmark_core::suite::Job = &raw const it.job;
    let _: *const fleetmark_core::suite::Outcome = &raw const it.outcome;
    let _: *const std::time::Duration = &raw const it.took;
}
fn suite_Record_traits(it: fleetmark_core::suite::Record) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn suite_Record_traits_2<'de>(it: fleetmark_core::suite::Record) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::suite::Slot as _;
fn suite_Slot(it: &fleetmark_core::suite::Slot) {
    let _: *const usize = &raw const it.cell;
    let _: *const u32 = &raw const it.repetition;
}
fn suite_Slot_traits(it: fleetmark_core::suite::Slot) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::suite::Standing as _;
fn suite_Standing(it: &fleetmark_core::suite::Standing) {
    let _: *const std::option::Option<fleetmark_core::suite::Job> = &raw const it.next;
    let _: *const usize = &raw const it.finished;
    let _: *const std::time::Duration = &raw const it.time_left;
}
fn suite_Standing_traits(it: fleetmark_core::suite::Standing) -> impl std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::suite::Trial as _;
fn suite_Trial<'a>(it: &fleetmark_core::suite::Trial<'a>) {
    let _: *const f64 = &raw const it.factor;
    let _: *const &'a fleetmark_core::suite::Outcome = &raw const it.outcome;
}
fn suite_Trial_traits<'a>(it: fleetmark_core::suite::Trial<'a>) -> impl std::clone::Clone + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::suite::result as _;

use fleetmark_core::suite::result::CellResult as _;
fn suite_result_CellResult(it: &fleetmark_core::suite::result::CellResult) {
    let _: *const std::string::String = &raw const it.name;
    let _: *const std::vec::Vec<std::string::String> = &raw const it.labels;
    let _: *const std::collections::BTreeMap<std::string::String, serde_json::Value> = &raw const it.parameters;
    let _: *const std::option::Option<std::string::String> = &raw const it.skipped;
    let _: *const std::vec::Vec<usize> = &raw const it.counted;
    let _: *const usize = &raw const it.inconclusive;
    let _: *const std::vec::Vec<std::string::String> = &raw const it.not_measured;
    let _: *const std::collections::BTreeMap<std::string::String, fleetmark_core::statistics::Statistic> = &raw const it.statistics;
    let _: *const std::option::Option<fleetmark_core::suite::result::Max> = &raw const it.max;
    let _: *const std::vec::Vec<fleetmark_core::result::RunResult> = &raw const it.runs;
}
fn suite_result_CellResult_counted_runs<'this>(a0: &'this fleetmark_core::suite::result::CellResult) -> impl std::iter::Iterator<Item = &'this fleetmark_core::result::RunResult> { <fleetmark_core::suite::result::CellResult>::counted_runs(a0) }
fn suite_result_CellResult_samples<'this>(a0: &'this fleetmark_core::suite::result::CellResult) -> std::vec::Vec<std::collections::BTreeMap<std::string::String, f64>> { <fleetmark_core::suite::result::CellResult>::samples(a0) }
fn suite_result_CellResult_traits(it: fleetmark_core::suite::result::CellResult) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn suite_result_CellResult_traits_2<'de>(it: fleetmark_core::suite::result::CellResult) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::suite::result::Max as _;
fn suite_result_Max(it: &fleetmark_core::suite::result::Max) {
    let _: *const f64 = &raw const it.sent_per_second;
    let _: *const f64 = &raw const it.clients;
    let _: *const fleetmark_core::suite::Finding = &raw const it.limited_by;
}
fn suite_result_Max_traits(it: fleetmark_core::suite::result::Max) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn suite_result_Max_traits_2<'de>(it: fleetmark_core::suite::result::Max) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::suite::result::Ranked as _;
fn suite_result_Ranked(it: &fleetmark_core::suite::result::Ranked) {
    let _: *const std::string::String = &raw const it.cell;
    let _: *const usize = &raw const it.rank;
    let _: *const fleetmark_core::statistics::Statistic = &raw const it.score;
}
fn suite_result_Ranked_traits(it: fleetmark_core::suite::result::Ranked) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn suite_result_Ranked_traits_2<'de>(it: fleetmark_core::suite::result::Ranked) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::suite::result::ScenarioResult as _;
fn suite_result_ScenarioResult(it: &fleetmark_core::suite::result::ScenarioResult) {
    let _: *const std::string::String = &raw const it.name;
    let _: *const std::option::Option<std::string::String> = &raw const it.winner;
    let _: *const std::string::String = &raw const it.recommendation;
    let _: *const std::vec::Vec<fleetmark_core::suite::result::Ranked> = &raw const it.ranking;
    let _: *const std::collections::BTreeMap<std::string::String, std::string::String> = &raw const it.ruled_out;
}
fn suite_result_ScenarioResult_traits(it: fleetmark_core::suite::result::ScenarioResult) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn suite_result_ScenarioResult_traits_2<'de>(it: fleetmark_core::suite::result::ScenarioResult) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::suite::result::SuiteResult as _;
fn suite_result_SuiteResult(it: &fleetmark_core::suite::result::SuiteResult) {
    let _: *const u32 = &raw const it.format_version;
    let _: *const std::string::String = &raw const it.name;
    let _: *const fleetmark_api::SuiteSpec = &raw const it.spec;
    let _: *const fleetmark_api::status::Verdict = &raw const it.verdict;
    let _: *const std::string::String = &raw const it.verdict_reason;
    let _: *const std::vec::Vec<fleetmark_core::suite::result::ScenarioResult> = &raw const it.scenarios;
    let _: *const std::vec::Vec<fleetmark_api::suite::Axis> = &raw const it.axes;
    let _: *const std::vec::Vec<fleetmark_core::suite::result::CellResult> = &raw const it.cells;
}
fn suite_result_SuiteResult_traits(it: fleetmark_core::suite::result::SuiteResult) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn suite_result_SuiteResult_traits_2<'de>(it: fleetmark_core::suite::result::SuiteResult) -> impl serde::Deserialize<'de> { it }

use fleetmark_core::timetable as _;

use fleetmark_core::timetable::Cursor as _;
fn timetable_Cursor_traits(it: fleetmark_core::timetable::Cursor) -> impl std::clone::Clone + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::timetable::Timetable as _;
fn timetable_Timetable_of(a0: &fleetmark_core::plan::Plan, a1: &fleetmark_core::plan::Source) -> std::option::Option<fleetmark_core::timetable::Timetable> { <fleetmark_core::timetable::Timetable>::of(a0, a1) }
fn timetable_Timetable_first<'this>(a0: &'this fleetmark_core::timetable::Timetable, a1: u32) -> fleetmark_core::timetable::Cursor { <fleetmark_core::timetable::Timetable>::first(a0, a1) }
fn timetable_Timetable_advance<'this>(a0: &'this fleetmark_core::timetable::Timetable, a1: &mut fleetmark_core::timetable::Cursor, a2: u32) { <fleetmark_core::timetable::Timetable>::advance(a0, a1, a2) }
fn timetable_Timetable_moment<'this>(a0: &'this fleetmark_core::timetable::Timetable, a1: &fleetmark_core::timetable::Cursor) -> std::option::Option<fleetmark_core::Nanos> { <fleetmark_core::timetable::Timetable>::moment(a0, a1) }
fn timetable_Timetable_measured_moments(a0: fleetmark_core::timetable::Timetable, a1: u32) -> impl std::iter::Iterator<Item = fleetmark_core::Nanos> { <fleetmark_core::timetable::Timetable>::measured_moments(a0, a1) }
fn timetable_Timetable_measured_from<'this>(a0: &'this fleetmark_core::timetable::Timetable, a1: fleetmark_core::timetable::Cursor, a2: u32) -> u64 { <fleetmark_core::timetable::Timetable>::measured_from(a0, a1, a2) }
fn timetable_Timetable_traits(it: fleetmark_core::timetable::Timetable) -> impl std::clone::Clone + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::trace as _;

use fleetmark_core::trace::ENTRY_BYTES as _;
const fn trace_ENTRY_BYTES() -> usize { fleetmark_core::trace::ENTRY_BYTES }

use fleetmark_core::trace::Entry as _;
fn trace_Entry(it: &fleetmark_core::trace::Entry) {
    let _: *const u32 = &raw const it.stream;
    let _: *const u32 = &raw const it.sequence;
    let _: *const fleetmark_core::trace::What = &raw const it.what;
}
fn trace_Entry_encode<'this>(a0: &'this fleetmark_core::trace::Entry) -> [u8; 32] { <fleetmark_core::trace::Entry>::encode(a0) }
fn trace_Entry_decode(a0: &[u8; 32]) -> std::option::Option<fleetmark_core::trace::Entry> { <fleetmark_core::trace::Entry>::decode(a0) }
fn trace_Entry_traits(it: fleetmark_core::trace::Entry) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::Ord + std::cmp::PartialEq + std::cmp::PartialOrd + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::trace::Row as _;
fn trace_Row<'a>(it: &fleetmark_core::trace::Row<'a>) {
    let _: *const &'a str = &raw const it.topic;
    let _: *const (usize, u32) = &raw const it.publisher;
    let _: *const u32 = &raw const it.sequence;
    let _: *const fleetmark_core::Nanos = &raw const it.intended;
    let _: *const fleetmark_core::Nanos = &raw const it.sent;
    let _: *const std::option::Option<(usize, std::option::Option<u32>)> = &raw const it.receiver;
    let _: *const std::option::Option<(fleetmark_core::Nanos, i64)> = &raw const it.delivery;
}
fn trace_Row_traits<'a>(it: fleetmark_core::trace::Row<'a>) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::trace::What as _;
fn trace_What(it: &fleetmark_core::trace::What) {
    if let fleetmark_core::trace::What::Ruled { version: a0, .. } = it { let _: *const u16 = &raw const *a0; }
    if let fleetmark_core::trace::What::Sent { intended: a0, at: a1, .. } = it { let _: *const fleetmark_core::Nanos = &raw const *a0; let _: *const fleetmark_core::Nanos = &raw const *a1; }
    if let fleetmark_core::trace::What::Delivered { group: a0, client: a1, at: a2, latency_micros: a3, .. } = it { let _: *const u16 = &raw const *a0; let _: *const u32 = &raw const *a1; let _: *const fleetmark_core::Nanos = &raw const *a2; let _: *const i64 = &raw const *a3; }
}
fn trace_What_traits(it: fleetmark_core::trace::What) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::Ord + std::cmp::PartialEq + std::cmp::PartialOrd + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_core::trace::rows as _;
fn trace_rows<E>(a0: &fleetmark_core::plan::Plan, a1: &mut [fleetmark_core::trace::Entry], a2: impl std::ops::FnMut(fleetmark_core::trace::Row<'_>) -> std::result::Result<(), E>) -> std::result::Result<(), E> { fleetmark_core::trace::rows::<E>(a0, a1, a2) }

use fleetmark_core::trace::traced_messages as _;
fn trace_traced_messages(a0: &fleetmark_core::plan::Plan, a1: &fleetmark_core::estimate::Estimate, a2: u64) -> std::vec::Vec<u64> { fleetmark_core::trace::traced_messages(a0, a1, a2) }

use fleetmark_core::verdict as _;
