// Generated from release 0.1.0 by e2e/released/generate.py; do not edit.

use fleetmark_broker::BrokerError as _;
fn BrokerError_traits(it: fleetmark_broker::BrokerError) -> impl std::error::Error + std::fmt::Debug + std::fmt::Display + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_broker::certificates as _;

use fleetmark_broker::certificates::AUTHORITY as _;
const fn certificates_AUTHORITY() -> &'static str { fleetmark_broker::certificates::AUTHORITY }

use fleetmark_broker::certificates::CLIENT_CERTIFICATE as _;
const fn certificates_CLIENT_CERTIFICATE() -> &'static str { fleetmark_broker::certificates::CLIENT_CERTIFICATE }

use fleetmark_broker::certificates::CLIENT_KEY as _;
const fn certificates_CLIENT_KEY() -> &'static str { fleetmark_broker::certificates::CLIENT_KEY }

use fleetmark_broker::certificates::CertificateError as _;
fn certificates_CertificateError_traits(it: fleetmark_broker::certificates::CertificateError) -> impl std::convert::From<rcgen::Error> + std::error::Error + std::fmt::Debug + std::fmt::Display + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_broker::certificates::SERVER_CERTIFICATE as _;
const fn certificates_SERVER_CERTIFICATE() -> &'static str { fleetmark_broker::certificates::SERVER_CERTIFICATE }

use fleetmark_broker::certificates::SERVER_KEY as _;
const fn certificates_SERVER_KEY() -> &'static str { fleetmark_broker::certificates::SERVER_KEY }

use fleetmark_broker::certificates::SERVER_NAME as _;
const fn certificates_SERVER_NAME() -> &'static str { fleetmark_broker::certificates::SERVER_NAME }

use fleetmark_broker::certificates::generate as _;
fn certificates_generate() -> std::result::Result<std::collections::BTreeMap<std::string::String, std::string::String>, fleetmark_broker::certificates::CertificateError> { fleetmark_broker::certificates::generate() }

use fleetmark_broker::coap as _;

use fleetmark_broker::coap::BLOCK_BYTES as _;
const fn coap_BLOCK_BYTES() -> usize { fleetmark_broker::coap::BLOCK_BYTES }

use fleetmark_broker::coap::Client as _;
fn coap_Client<R>(it: &fleetmark_broker::coap::Client<R>) { let _: *const std::collections::VecDeque<fleetmark_broker::coap::Event<R>> = &raw const it.events; }
fn coap_Client_new<R>(a0: fleetmark_api::workload::Coap, a1: fleetmark_core::dice::Dice, a2: bool, a3: std::vec::Vec<std::string::String>, a4: std::option::Option<fleetmark_core::Nanos>, a5: std::option::Option<fleetmark_core::Nanos>) -> fleetmark_broker::coap::Client<R> { <fleetmark_broker::coap::Client<R>>::new(a0, a1, a2, a3, a4, a5) }
fn coap_Client_can_publish<'this, R>(a0: &'this fleetmark_broker::coap::Client<R>, a1: fleetmark_core::Nanos) -> bool { <fleetmark_broker::coap::Client<R>>::can_publish(a0, a1) }
fn coap_Client_publishes_in_flight<'this, R>(a0: &'this fleetmark_broker::coap::Client<R>) -> usize { <fleetmark_broker::coap::Client<R>>::publishes_in_flight(a0) }
fn coap_Client_publish<'this, R>(a0: &'this mut fleetmark_broker::coap::Client<R>, a1: &str, a2: &[u8], a3: R, a4: fleetmark_core::Nanos, a5: &mut dyn std::ops::FnMut(&[u8])) { <fleetmark_broker::coap::Client<R>>::publish(a0, a1, a2, a3, a4, a5) }
fn coap_Client_receive<'this, R>(a0: &'this mut fleetmark_broker::coap::Client<R>, a1: &[u8], a2: fleetmark_core::Nanos, a3: &mut dyn std::ops::FnMut(&[u8])) { <fleetmark_broker::coap::Client<R>>::receive(a0, a1, a2, a3) }
fn coap_Client_tick<'this, R>(a0: &'this mut fleetmark_broker::coap::Client<R>, a1: fleetmark_core::Nanos, a2: &mut dyn std::ops::FnMut(&[u8])) { <fleetmark_broker::coap::Client<R>>::tick(a0, a1, a2) }
fn coap_Client_next_due<'this, R>(a0: &'this fleetmark_broker::coap::Client<R>, a1: fleetmark_core::Nanos) -> std::option::Option<fleetmark_core::Nanos> { <fleetmark_broker::coap::Client<R>>::next_due(a0, a1) }
fn coap_Client_leave<'this, R>(a0: &'this mut fleetmark_broker::coap::Client<R>, a1: fleetmark_core::Nanos, a2: &mut dyn std::ops::FnMut(&[u8])) { <fleetmark_broker::coap::Client<R>>::leave(a0, a1, a2) }
fn coap_Client_traits<R>(it: fleetmark_broker::coap::Client<R>) -> impl std::marker::Send where R: std::marker::Send { it }
fn coap_Client_traits_2<R>(it: fleetmark_broker::coap::Client<R>) -> impl std::marker::Sync where R: std::marker::Sync { it }
fn coap_Client_traits_3<R>(it: fleetmark_broker::coap::Client<R>) -> impl std::marker::Unpin where R: std::marker::Unpin { it }

use fleetmark_broker::coap::DROPPED_PATH as _;
const fn coap_DROPPED_PATH() -> &'static str { fleetmark_broker::coap::DROPPED_PATH }

use fleetmark_broker::coap::Event as _;
fn coap_Event<R>(it: &fleetmark_broker::coap::Event<R>) {
    let _: fleetmark_broker::coap::Event<R> = fleetmark_broker::coap::Event::Reached;
    let _: fleetmark_broker::coap::Event<R> = fleetmark_broker::coap::Event::Subscribed;
    if let fleetmark_broker::coap::Event::Value(a0, ..) = it { let _: *const std::vec::Vec<u8> = &raw const *a0; }
    let _: fleetmark_broker::coap::Event<R> = fleetmark_broker::coap::Event::Outdated;
    if let fleetmark_broker::coap::Event::Acknowledged(a0, ..) = it { let _: *const R = &raw const *a0; }
    let _: fleetmark_broker::coap::Event<R> = fleetmark_broker::coap::Event::Rejected;
    let _: fleetmark_broker::coap::Event<R> = fleetmark_broker::coap::Event::Unanswered;
    if let fleetmark_broker::coap::Event::Broken { why: a0, refused: a1, .. } = it { let _: *const std::string::String = &raw const *a0; let _: *const bool = &raw const *a1; }
}
fn coap_Event_traits<R>(it: fleetmark_broker::coap::Event<R>) -> impl std::marker::Send where R: std::marker::Send { it }
fn coap_Event_traits_2<R>(it: fleetmark_broker::coap::Event<R>) -> impl std::marker::Sync where R: std::marker::Sync { it }
fn coap_Event_traits_3<R>(it: fleetmark_broker::coap::Event<R>) -> impl std::marker::Unpin where R: std::marker::Unpin { it }
fn coap_Event_traits_4<R: std::fmt::Debug>(it: fleetmark_broker::coap::Event<R>) -> impl std::fmt::Debug { it }
fn coap_Event_traits_5<R: std::cmp::PartialEq>(it: fleetmark_broker::coap::Event<R>) -> impl std::cmp::PartialEq { it }

use fleetmark_broker::coap::Server as _;
fn coap_Server(it: &fleetmark_broker::coap::Server) { let _: *const u64 = &raw const it.dropped; }
fn coap_Server_new(a0: fleetmark_api::workload::Coap, a1: u64) -> fleetmark_broker::coap::Server { <fleetmark_broker::coap::Server>::new(a0, a1) }
fn coap_Server_with_queue_limit(a0: fleetmark_api::workload::Coap, a1: u64, a2: usize) -> fleetmark_broker::coap::Server { <fleetmark_broker::coap::Server>::with_queue_limit(a0, a1, a2) }
fn coap_Server_traits(it: fleetmark_broker::coap::Server) -> impl fleetmark_broker::datagram::Service + std::marker::Unpin { it }

use fleetmark_broker::coap::decode as _;
fn coap_decode(a0: &[u8]) -> std::option::Option<coap_lite::Packet> { fleetmark_broker::coap::decode(a0) }

use fleetmark_broker::coap::encode as _;
fn coap_encode(a0: &coap_lite::Packet) -> std::vec::Vec<u8> { fleetmark_broker::coap::encode(a0) }

use fleetmark_broker::coap::request as _;
fn coap_request(a0: coap_lite::RequestType, a1: &str) -> coap_lite::Packet { fleetmark_broker::coap::request(a0, a1) }

use fleetmark_broker::datagram as _;

use fleetmark_broker::datagram::Sender as _;
fn datagram_Sender<'a>(it: *mut fleetmark_broker::datagram::Sender<'a>) -> *mut &'a mut dyn std::ops::FnMut(std::net::SocketAddr, &[u8]) { it }

use fleetmark_broker::datagram::Service as _;
fn datagram_Service(_: &dyn fleetmark_broker::datagram::Service) {  }
fn datagram_Service_receive<'this, Implementor: fleetmark_broker::datagram::Service>(a0: &'this mut Implementor, a1: std::net::SocketAddr, a2: &[u8], a3: fleetmark_core::Nanos, a4: fleetmark_broker::datagram::Sender<'_>) { <Implementor as fleetmark_broker::datagram::Service>::receive(a0, a1, a2, a3, a4) }
fn datagram_Service_tick<'this, Implementor: fleetmark_broker::datagram::Service>(a0: &'this mut Implementor, a1: fleetmark_core::Nanos, a2: fleetmark_broker::datagram::Sender<'_>) { <Implementor as fleetmark_broker::datagram::Service>::tick(a0, a1, a2) }
fn datagram_Service_next_due<'this, Implementor: fleetmark_broker::datagram::Service>(a0: &'this Implementor) -> std::option::Option<fleetmark_core::Nanos> { <Implementor as fleetmark_broker::datagram::Service>::next_due(a0) }
fn datagram_Service_traits(it: fleetmark_broker::smc::Cell) -> impl fleetmark_broker::datagram::Service { it }
fn datagram_Service_traits_2(it: fleetmark_broker::udp::Relay) -> impl fleetmark_broker::datagram::Service { it }

use fleetmark_broker::datagram::WISHED_BUFFER_BYTES as _;
const fn datagram_WISHED_BUFFER_BYTES() -> usize { fleetmark_broker::datagram::WISHED_BUFFER_BYTES }

use fleetmark_broker::datagram::serve as _;
fn datagram_serve(a0: std::net::SocketAddr, a1: impl fleetmark_broker::datagram::Service) -> std::result::Result<(), fleetmark_broker::BrokerError> { fleetmark_broker::datagram::serve(a0, a1) }

use fleetmark_broker::mqtt as _;

use fleetmark_broker::mqtt::Listening as _;
fn mqtt_Listening(it: &fleetmark_broker::mqtt::Listening) {
    let _: *const bool = &raw const it.websocket;
    let _: *const std::option::Option<std::path::PathBuf> = &raw const it.tls;
    let _: *const bool = &raw const it.mutual;
    let _: *const std::option::Option<std::string::String> = &raw const it.password;
}
fn mqtt_Listening_traits(it: fleetmark_broker::mqtt::Listening) -> impl std::clone::Clone + std::default::Default + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_broker::mqtt::serve as _;
async fn mqtt_serve(a0: std::net::SocketAddr, a1: fleetmark_broker::mqtt::Listening) -> std::result::Result<(), fleetmark_broker::BrokerError> { fleetmark_broker::mqtt::serve(a0, a1).await }

use fleetmark_broker::preset as _;

use fleetmark_broker::preset::Launch as _;
fn preset_Launch(it: &fleetmark_broker::preset::Launch) {
    let _: *const fleetmark_broker::preset::Program = &raw const it.program;
    let _: *const std::vec::Vec<std::string::String> = &raw const it.args;
    let _: *const std::vec::Vec<(&'static str, std::string::String)> = &raw const it.environment;
    let _: *const std::collections::BTreeMap<std::string::String, std::string::String> = &raw const it.files;
    let _: *const std::string::String = &raw const it.settings;
}
fn preset_Launch_traits(it: fleetmark_broker::preset::Launch) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_broker::preset::PASSWORD_VARIABLE as _;
const fn preset_PASSWORD_VARIABLE() -> &'static str { fleetmark_broker::preset::PASSWORD_VARIABLE }

use fleetmark_broker::preset::Program as _;
fn preset_Program(it: &fleetmark_broker::preset::Program) {
    let _: fleetmark_broker::preset::Program = fleetmark_broker::preset::Program::Fleetmark;
    if let fleetmark_broker::preset::Program::Named { command: a0, debian_package: a1, image: a2, .. } = it { let _: *const &'static str = &raw const *a0; let _: *const &'static str = &raw const *a1; let _: *const std::string::String = &raw const *a2; }
    if let fleetmark_broker::preset::Program::EntryPoint { image: a0, .. } = it { let _: *const std::string::String = &raw const *a0; }
}
fn preset_Program_traits(it: fleetmark_broker::preset::Program) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_broker::preset::Site as _;
fn preset_Site(it: &fleetmark_broker::preset::Site) {
    let _: *const std::net::SocketAddr = &raw const it.listen;
    let _: *const [u16; 2] = &raw const it.spare_ports;
    let _: *const std::path::PathBuf = &raw const it.config_folder;
    let _: *const std::path::PathBuf = &raw const it.tls_folder;
    let _: *const std::path::PathBuf = &raw const it.work_folder;
    let _: *const std::path::PathBuf = &raw const it.artemis_home;
    let _: *const std::string::String = &raw const it.password;
}
fn preset_Site_traits(it: fleetmark_broker::preset::Site) -> impl std::clone::Clone + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_broker::preset::USER as _;
const fn preset_USER() -> &'static str { fleetmark_broker::preset::USER }

use fleetmark_broker::preset::has_login as _;
fn preset_has_login(a0: &fleetmark_api::workload::Workload) -> bool { fleetmark_broker::preset::has_login(a0) }

use fleetmark_broker::preset::launch as _;
fn preset_launch(a0: &fleetmark_api::workload::Workload, a1: &fleetmark_api::workload::BrokerProgram, a2: &fleetmark_broker::preset::Site) -> fleetmark_broker::preset::Launch { fleetmark_broker::preset::launch(a0, a1, a2) }

use fleetmark_broker::preset::port as _;
fn preset_port(a0: &fleetmark_api::workload::Workload) -> u16 { fleetmark_broker::preset::port(a0) }

use fleetmark_broker::smc as _;

use fleetmark_broker::smc::Cell as _;
fn smc_Cell_new(a0: std::net::SocketAddr, a1: &[u8], a2: fleetmark_broker::smc::Constitution, a3: fleetmark_core::Nanos) -> fleetmark_broker::smc::Cell { <fleetmark_broker::smc::Cell>::new(a0, a1, a2, a3) }
fn smc_Cell_traits(it: fleetmark_broker::smc::Cell) -> impl std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_broker::smc::Constitution as _;
fn smc_Constitution(it: &fleetmark_broker::smc::Constitution) {
    let _: *const std::time::Duration = &raw const it.purge_after;
    let _: *const usize = &raw const it.queue;
    let _: *const std::vec::Vec<fleetmark_api::policy::Policies> = &raw const it.versions;
}
fn smc_Constitution_traits(it: fleetmark_broker::smc::Constitution) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn smc_Constitution_traits_2<'de>(it: fleetmark_broker::smc::Constitution) -> impl serde::Deserialize<'de> { it }

use fleetmark_broker::smc::Ending as _;
fn smc_Ending(it: &fleetmark_broker::smc::Ending) {
    if let fleetmark_broker::smc::Ending::Refused(a0, ..) = it { let _: *const std::string::String = &raw const *a0; }
    if let fleetmark_broker::smc::Ending::Purged(a0, ..) = it { let _: *const fleetmark_broker::smc::packet::Reason = &raw const *a0; }
    let _: fleetmark_broker::smc::Ending = fleetmark_broker::smc::Ending::CellSilent;
    let _: fleetmark_broker::smc::Ending = fleetmark_broker::smc::Ending::Malformed;
}
fn smc_Ending_traits(it: fleetmark_broker::smc::Ending) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_broker::smc::Member as _;
fn smc_Member(it: &fleetmark_broker::smc::Member) {
    let _: *const std::collections::VecDeque<fleetmark_broker::smc::News> = &raw const it.news;
    let _: *const fleetmark_api::policy::Policies = &raw const it.policies;
}
fn smc_Member_new(a0: &[u8], a1: &str, a2: fleetmark_broker::smc::message::Declaration, a3: fleetmark_core::Nanos, a4: u32, a5: fleetmark_core::Nanos) -> fleetmark_broker::smc::Member { <fleetmark_broker::smc::Member>::new(a0, a1, a2, a3, a4, a5) }
fn smc_Member_unacknowledged<'this>(a0: &'this fleetmark_broker::smc::Member) -> usize { <fleetmark_broker::smc::Member>::unacknowledged(a0) }
fn smc_Member_publish<'this>(a0: &'this mut fleetmark_broker::smc::Member, a1: u64, a2: fleetmark_broker::smc::message::Event<'_>, a3: fleetmark_core::Nanos, a4: &mut dyn std::ops::FnMut(&[u8])) { <fleetmark_broker::smc::Member>::publish(a0, a1, a2, a3, a4) }
fn smc_Member_send_reading<'this>(a0: &'this mut fleetmark_broker::smc::Member, a1: u8, a2: u64, a3: impl std::iter::Iterator<Item = f64>, a4: &[u8], a5: fleetmark_core::Nanos, a6: &mut dyn std::ops::FnMut(&[u8])) { <fleetmark_broker::smc::Member>::send_reading(a0, a1, a2, a3, a4, a5, a6) }
fn smc_Member_leave<'this>(a0: &'this mut fleetmark_broker::smc::Member, a1: &mut dyn std::ops::FnMut(&[u8])) { <fleetmark_broker::smc::Member>::leave(a0, a1) }
fn smc_Member_wake<'this>(a0: &'this mut fleetmark_broker::smc::Member, a1: fleetmark_core::Nanos) { <fleetmark_broker::smc::Member>::wake(a0, a1) }
fn smc_Member_receive<'this>(a0: &'this mut fleetmark_broker::smc::Member, a1: &[u8], a2: fleetmark_core::Nanos, a3: &mut dyn std::ops::FnMut(&[u8])) { <fleetmark_broker::smc::Member>::receive(a0, a1, a2, a3) }
fn smc_Member_next_due<'this>(a0: &'this fleetmark_broker::smc::Member) -> std::option::Option<fleetmark_core::Nanos> { <fleetmark_broker::smc::Member>::next_due(a0) }
fn smc_Member_tick<'this>(a0: &'this mut fleetmark_broker::smc::Member, a1: fleetmark_core::Nanos, a2: &mut dyn std::ops::FnMut(&[u8])) { <fleetmark_broker::smc::Member>::tick(a0, a1, a2) }
fn smc_Member_traits(it: fleetmark_broker::smc::Member) -> impl std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_broker::smc::News as _;
fn smc_News(it: &fleetmark_broker::smc::News) {
    let _: fleetmark_broker::smc::News = fleetmark_broker::smc::News::Admitted;
    let _: fleetmark_broker::smc::News = fleetmark_broker::smc::News::Ready;
    if let fleetmark_broker::smc::News::Delivery(a0, ..) = it { let _: *const std::vec::Vec<u8> = &raw const *a0; }
    if let fleetmark_broker::smc::News::Acknowledged(a0, ..) = it { let _: *const u64 = &raw const *a0; }
    if let fleetmark_broker::smc::News::Ruling { reference: a0, version: a1, .. } = it { let _: *const u64 = &raw const *a0; let _: *const u16 = &raw const *a1; }
    let _: fleetmark_broker::smc::News = fleetmark_broker::smc::News::Heard;
    if let fleetmark_broker::smc::News::Ended(a0, ..) = it { let _: *const fleetmark_broker::smc::Ending = &raw const *a0; }
}
fn smc_News_traits(it: fleetmark_broker::smc::News) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_broker::smc::message as _;

use fleetmark_broker::smc::message::Declaration as _;
fn smc_message_Declaration(it: &fleetmark_broker::smc::message::Declaration) {
    let _: *const std::vec::Vec<(std::string::String, std::option::Option<fleetmark_api::condition::Condition>)> = &raw const it.subscriptions;
    let _: *const std::vec::Vec<(std::string::String, std::vec::Vec<std::string::String>)> = &raw const it.sensors;
}
fn smc_message_Declaration_traits(it: fleetmark_broker::smc::message::Declaration) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn smc_message_Declaration_traits_2<'de>(it: fleetmark_broker::smc::message::Declaration) -> impl serde::Deserialize<'de> { it }

use fleetmark_broker::smc::message::Event as _;
fn smc_message_Event<'a>(it: &fleetmark_broker::smc::message::Event<'a>) {
    let _: *const &'a str = &raw const it.topic;
    let _: *const std::vec::Vec<(&'a str, f64)> = &raw const it.fields;
    let _: *const &'a [u8] = &raw const it.payload;
}
fn smc_message_Event_traits<'a>(it: fleetmark_broker::smc::message::Event<'a>) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_broker::smc::message::Message as _;
fn smc_message_Message<'a>(it: &fleetmark_broker::smc::message::Message<'a>) {
    if let fleetmark_broker::smc::message::Message::Declare(a0, ..) = it { let _: *const fleetmark_broker::smc::message::Declaration = &raw const *a0; }
    if let fleetmark_broker::smc::message::Message::Publish { reference: a0, event: a1, .. } = it { let _: *const u64 = &raw const *a0; let _: *const fleetmark_broker::smc::message::Event<'a> = &raw const *a1; }
    let _: fleetmark_broker::smc::message::Message<'a> = fleetmark_broker::smc::message::Message::Declared;
    if let fleetmark_broker::smc::message::Message::Deliver { policy: a0, event: a1, .. } = it { let _: *const u16 = &raw const *a0; let _: *const fleetmark_broker::smc::message::Event<'a> = &raw const *a1; }
    if let fleetmark_broker::smc::message::Message::Policies(a0, ..) = it { let _: *const fleetmark_api::policy::Policies = &raw const *a0; }
    if let fleetmark_broker::smc::message::Message::Ruling { reference: a0, version: a1, .. } = it { let _: *const u64 = &raw const *a0; let _: *const u16 = &raw const *a1; }
}
fn smc_message_Message_encode<'a, 'this>(a0: &'this fleetmark_broker::smc::message::Message<'a>) -> std::vec::Vec<u8> { <fleetmark_broker::smc::message::Message<'a>>::encode(a0) }
fn smc_message_Message_decode<'a>(a0: &'a [u8]) -> std::option::Option<fleetmark_broker::smc::message::Message<'a>> { <fleetmark_broker::smc::message::Message<'a>>::decode(a0) }
fn smc_message_Message_traits<'a>(it: fleetmark_broker::smc::message::Message<'a>) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_broker::smc::message::SEQUENCE_BITS as _;
const fn smc_message_SEQUENCE_BITS() -> u32 { fleetmark_broker::smc::message::SEQUENCE_BITS }

use fleetmark_broker::smc::packet as _;

use fleetmark_broker::smc::packet::Ack as _;
fn smc_packet_Ack(it: &fleetmark_broker::smc::packet::Ack) {
    let _: *const u32 = &raw const it.expected;
    let _: *const u64 = &raw const it.ahead;
    let _: *const u32 = &raw const it.number;
    let _: *const u8 = &raw const it.attempt;
}
fn smc_packet_Ack_traits(it: fleetmark_broker::smc::packet::Ack) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_broker::smc::packet::Claim as _;
fn smc_packet_Claim<'a>(it: &fleetmark_broker::smc::packet::Claim<'a>) {
    if let fleetmark_broker::smc::packet::Claim::Join { member: a0, session: a1, challenge: a2, role: a3, .. } = it { let _: *const fleetmark_broker::smc::packet::Id = &raw const *a0; let _: *const u32 = &raw const *a1; let _: *const i64 = &raw const *a2; let _: *const &'a str = &raw const *a3; }
    if let fleetmark_broker::smc::packet::Claim::Enact { version: a0, .. } = it { let _: *const u16 = &raw const *a0; }
}
fn smc_packet_Claim_prove<'held, 'this>(a0: &'this fleetmark_broker::smc::packet::Claim<'held>, a1: &[u8]) -> fleetmark_broker::smc::packet::Proof { <fleetmark_broker::smc::packet::Claim<'held>>::prove(a0, a1) }
fn smc_packet_Claim_traits<'a>(it: fleetmark_broker::smc::packet::Claim<'a>) -> impl std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_broker::smc::packet::Envelope as _;
fn smc_packet_Envelope(it: &fleetmark_broker::smc::packet::Envelope) {
    let _: *const fleetmark_broker::smc::packet::Id = &raw const it.source;
    let _: *const fleetmark_broker::smc::packet::Id = &raw const it.destination;
    let _: *const u32 = &raw const it.session;
}
fn smc_packet_Envelope_traits(it: fleetmark_broker::smc::packet::Envelope) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_broker::smc::packet::Id as _;
fn smc_packet_Id(it: &fleetmark_broker::smc::packet::Id) { let _: *const u64 = &raw const it.0; }
fn smc_packet_Id_traits(it: fleetmark_broker::smc::packet::Id) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::convert::From<std::net::SocketAddr> + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_broker::smc::packet::Packet as _;
fn smc_packet_Packet<'a>(it: &fleetmark_broker::smc::packet::Packet<'a>) {
    let _: fleetmark_broker::smc::packet::Packet<'a> = fleetmark_broker::smc::packet::Packet::Seek;
    if let fleetmark_broker::smc::packet::Packet::Beacon { challenge: a0, .. } = it { let _: *const i64 = &raw const *a0; }
    if let fleetmark_broker::smc::packet::Packet::Join { challenge: a0, proof: a1, role: a2, .. } = it { let _: *const i64 = &raw const *a0; let _: *const fleetmark_broker::smc::packet::Proof = &raw const *a1; let _: *const &'a str = &raw const *a2; }
    if let fleetmark_broker::smc::packet::Packet::Admit { purge_after_millis: a0, .. } = it { let _: *const u32 = &raw const *a0; }
    if let fleetmark_broker::smc::packet::Packet::Refuse { why: a0, .. } = it { let _: *const &'a str = &raw const *a0; }
    if let fleetmark_broker::smc::packet::Packet::Data { number: a0, attempt: a1, is_last: a2, bytes: a3, .. } = it { let _: *const u32 = &raw const *a0; let _: *const u8 = &raw const *a1; let _: *const bool = &raw const *a2; let _: *const &'a [u8] = &raw const *a3; }
    if let fleetmark_broker::smc::packet::Packet::Ack(a0, ..) = it { let _: *const fleetmark_broker::smc::packet::Ack = &raw const *a0; }
    if let fleetmark_broker::smc::packet::Packet::Reading { number: a0, sensor: a1, reference: a2, rest: a3, .. } = it { let _: *const u32 = &raw const *a0; let _: *const u8 = &raw const *a1; let _: *const u64 = &raw const *a2; let _: *const &'a [u8] = &raw const *a3; }
    let _: fleetmark_broker::smc::packet::Packet<'a> = fleetmark_broker::smc::packet::Packet::Ping;
    let _: fleetmark_broker::smc::packet::Packet<'a> = fleetmark_broker::smc::packet::Packet::Leave;
    if let fleetmark_broker::smc::packet::Packet::Purged(a0, ..) = it { let _: *const fleetmark_broker::smc::packet::Reason = &raw const *a0; }
    if let fleetmark_broker::smc::packet::Packet::Enact { version: a0, proof: a1, .. } = it { let _: *const u16 = &raw const *a0; let _: *const fleetmark_broker::smc::packet::Proof = &raw const *a1; }
}
fn smc_packet_Packet_encode<'a, 'this>(a0: &'this fleetmark_broker::smc::packet::Packet<'a>, a1: fleetmark_broker::smc::packet::Envelope) -> std::vec::Vec<u8> { <fleetmark_broker::smc::packet::Packet<'a>>::encode(a0, a1) }
fn smc_packet_Packet_decode<'a>(a0: &'a [u8]) -> std::option::Option<(fleetmark_broker::smc::packet::Envelope, fleetmark_broker::smc::packet::Packet<'a>)> { <fleetmark_broker::smc::packet::Packet<'a>>::decode(a0) }
fn smc_packet_Packet_traits<'a>(it: fleetmark_broker::smc::packet::Packet<'a>) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_broker::smc::packet::Proof as _;
fn smc_packet_Proof(it: *mut fleetmark_broker::smc::packet::Proof) -> *mut [u8; 32] { it }

use fleetmark_broker::smc::packet::Reason as _;
fn smc_packet_Reason(it: &fleetmark_broker::smc::packet::Reason) {
    let _: fleetmark_broker::smc::packet::Reason = fleetmark_broker::smc::packet::Reason::Unknown;
    let _: fleetmark_broker::smc::packet::Reason = fleetmark_broker::smc::packet::Reason::Left;
    let _: fleetmark_broker::smc::packet::Reason = fleetmark_broker::smc::packet::Reason::Silent;
    let _: fleetmark_broker::smc::packet::Reason = fleetmark_broker::smc::packet::Reason::Overflowed;
    let _: fleetmark_broker::smc::packet::Reason = fleetmark_broker::smc::packet::Reason::Replaced;
    let _: fleetmark_broker::smc::packet::Reason = fleetmark_broker::smc::packet::Reason::Malformed;
}
fn smc_packet_Reason_as_str(a0: fleetmark_broker::smc::packet::Reason) -> &'static str { <fleetmark_broker::smc::packet::Reason>::as_str(a0) }
fn smc_packet_Reason_traits(it: fleetmark_broker::smc::packet::Reason) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_broker::udp as _;

use fleetmark_broker::udp::Datagram as _;
fn udp_Datagram<'a>(it: &fleetmark_broker::udp::Datagram<'a>) {
    let _: *const fleetmark_broker::udp::Kind = &raw const it.kind;
    let _: *const &'a str = &raw const it.topic;
    let _: *const &'a [u8] = &raw const it.payload;
}
fn udp_Datagram_bare<'a>(a0: fleetmark_broker::udp::Kind) -> fleetmark_broker::udp::Datagram<'a> { <fleetmark_broker::udp::Datagram<'a>>::bare(a0) }
fn udp_Datagram_decode<'a>(a0: &'a [u8]) -> std::option::Option<fleetmark_broker::udp::Datagram<'a>> { <fleetmark_broker::udp::Datagram<'a>>::decode(a0) }
fn udp_Datagram_encode<'a, 'this>(a0: &'this fleetmark_broker::udp::Datagram<'a>) -> std::vec::Vec<u8> { <fleetmark_broker::udp::Datagram<'a>>::encode(a0) }
fn udp_Datagram_traits<'a>(it: fleetmark_broker::udp::Datagram<'a>) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_broker::udp::Kind as _;
fn udp_Kind(it: &fleetmark_broker::udp::Kind) {
    let _: fleetmark_broker::udp::Kind = fleetmark_broker::udp::Kind::Publish;
    let _: fleetmark_broker::udp::Kind = fleetmark_broker::udp::Kind::Subscribe;
    let _: fleetmark_broker::udp::Kind = fleetmark_broker::udp::Kind::Hello;
    let _: fleetmark_broker::udp::Kind = fleetmark_broker::udp::Kind::Known;
    let _: fleetmark_broker::udp::Kind = fleetmark_broker::udp::Kind::Unknown;
    let _: fleetmark_broker::udp::Kind = fleetmark_broker::udp::Kind::Leave;
}
fn udp_Kind_traits(it: fleetmark_broker::udp::Kind) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_broker::udp::Relay as _;
fn udp_Relay_traits(it: fleetmark_broker::udp::Relay) -> impl std::default::Default + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
