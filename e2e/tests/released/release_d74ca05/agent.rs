// Generated from release 0.1.0 by e2e/released/generate.py; do not edit.

use fleetmark_agent::Agent as _;
fn Agent_new(a0: std::option::Option<std::net::IpAddr>) -> fleetmark_agent::Agent { <fleetmark_agent::Agent>::new(a0) }
fn Agent_traits(it: fleetmark_agent::Agent) -> impl fleetmark_agent::server::Role + std::default::Default + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_agent::MemberError as _;
fn MemberError(it: &fleetmark_agent::MemberError) {
    if let fleetmark_agent::MemberError::Assignment(a0, ..) = it { let _: *const std::string::String = &raw const *a0; }
    if let fleetmark_agent::MemberError::TooFewPorts { clients: a0, available: a1, .. } = it { let _: *const u32 = &raw const *a0; let _: *const u32 = &raw const *a1; }
    if let fleetmark_agent::MemberError::TooFewFiles { clients: a0, available: a1, .. } = it { let _: *const u32 = &raw const *a0; let _: *const u64 = &raw const *a1; }
    if let fleetmark_agent::MemberError::CongestionControl { name: a0, allowed: a1, cause: a2, .. } = it { let _: *const std::string::String = &raw const *a0; let _: *const std::string::String = &raw const *a1; let _: *const std::io::Error = &raw const *a2; }
    if let fleetmark_agent::MemberError::Resolve { host: a0, cause: a1, .. } = it { let _: *const std::string::String = &raw const *a0; let _: *const std::io::Error = &raw const *a1; }
    if let fleetmark_agent::MemberError::Security(a0, ..) = it { let _: *const fleetmark_agent::security::SecurityError = &raw const *a0; }
    if let fleetmark_agent::MemberError::Shaper(a0, ..) = it { let _: *const fleetmark_shaper::ShaperError = &raw const *a0; }
    if let fleetmark_agent::MemberError::Io(a0, ..) = it { let _: *const std::io::Error = &raw const *a0; }
}
fn MemberError_traits(it: fleetmark_agent::MemberError) -> impl std::convert::From<fleetmark_agent::security::SecurityError> + std::convert::From<fleetmark_shaper::ShaperError> + std::convert::From<std::io::Error> + std::error::Error + std::fmt::Debug + std::fmt::Display + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_agent::Sidecar as _;
fn Sidecar_new(a0: std::net::IpAddr, a1: u16, a2: bool, a3: std::option::Option<i32>) -> fleetmark_agent::Sidecar { <fleetmark_agent::Sidecar>::new(a0, a1, a2, a3) }
fn Sidecar_traits(it: fleetmark_agent::Sidecar) -> impl fleetmark_agent::server::Role + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_agent::allowances as _;

use fleetmark_agent::allowances::claim_open_files as _;
fn allowances_claim_open_files() -> std::io::Result<u64> { fleetmark_agent::allowances::claim_open_files() }

use fleetmark_agent::allowances::ephemeral_ports as _;
fn allowances_ephemeral_ports() -> std::option::Option<std::ops::RangeInclusive<u16>> { fleetmark_agent::allowances::ephemeral_ports() }

use fleetmark_agent::fleet as _;

use fleetmark_agent::fleet::ControlClient as _;
fn fleet_ControlClient_with_token<'this>(a0: &'this fleetmark_agent::fleet::ControlClient, a1: std::string::String) -> fleetmark_agent::fleet::ControlClient { <fleetmark_agent::fleet::ControlClient>::with_token(a0, a1) }
async fn fleet_ControlClient_statuses<'this>(a0: &'this fleetmark_agent::fleet::ControlClient, a1: std::vec::Vec<std::option::Option<std::net::SocketAddr>>) -> std::vec::Vec<std::result::Result<fleetmark_core::control::MemberStatus, std::string::String>> { <fleetmark_agent::fleet::ControlClient>::statuses(a0, a1).await }
fn fleet_ControlClient_traits(it: fleetmark_agent::fleet::ControlClient) -> impl std::clone::Clone + std::default::Default + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_agent::fleet::Fleet as _;
fn fleet_Fleet<'a>(it: &fleetmark_agent::fleet::Fleet<'a>) {
    let _: *const &'a fleetmark_agent::fleet::ControlClient = &raw const it.client;
    let _: *const &'a fleetmark_core::plan::Plan = &raw const it.plan;
    let _: *const &'a fleetmark_api::RunSpec = &raw const it.spec;
    let _: *const fleetmark_core::control::RunIdentity = &raw const it.run;
    let _: *const std::option::Option<fleetmark_api::status::ShaperKind> = &raw const it.shaper;
    let _: *const u16 = &raw const it.broker_port;
    let _: *const std::vec::Vec<fleetmark_agent::fleet::Seat> = &raw const it.seats;
}
async fn fleet_Fleet_assign<'held, 'this>(a0: &'this fleetmark_agent::fleet::Fleet<'held>) -> std::result::Result<(), fleetmark_agent::fleet::FleetError> { <fleetmark_agent::fleet::Fleet<'held>>::assign(a0).await }
async fn fleet_Fleet_schedule<'held, 'this>(a0: &'this fleetmark_agent::fleet::Fleet<'held>) -> std::result::Result<jiff::Timestamp, fleetmark_agent::fleet::FleetError> { <fleetmark_agent::fleet::Fleet<'held>>::schedule(a0).await }
async fn fleet_Fleet_send_start<'held, 'this>(a0: &'this fleetmark_agent::fleet::Fleet<'held>, a1: jiff::Timestamp) -> std::result::Result<(), fleetmark_agent::fleet::FleetError> { <fleetmark_agent::fleet::Fleet<'held>>::send_start(a0, a1).await }
async fn fleet_Fleet_statuses<'held, 'this>(a0: &'this fleetmark_agent::fleet::Fleet<'held>) -> std::vec::Vec<std::result::Result<fleetmark_core::control::MemberStatus, std::string::String>> { <fleetmark_agent::fleet::Fleet<'held>>::statuses(a0).await }
async fn fleet_Fleet_is_still<'held, 'this>(a0: &'this fleetmark_agent::fleet::Fleet<'held>, a1: fleetmark_core::control::Progress) -> bool { <fleetmark_agent::fleet::Fleet<'held>>::is_still(a0, a1).await }
async fn fleet_Fleet_stop<'held, 'this>(a0: &'this fleetmark_agent::fleet::Fleet<'held>) -> std::result::Result<(), fleetmark_agent::fleet::FleetError> { <fleetmark_agent::fleet::Fleet<'held>>::stop(a0).await }
async fn fleet_Fleet_abort<'held>(a0: fleetmark_agent::fleet::Fleet<'held>) -> fleetmark_agent::fleet::Fleet<'held> { <fleetmark_agent::fleet::Fleet<'held>>::abort(a0).await }
async fn fleet_Fleet_trace<'held, 'this>(a0: &'this fleetmark_agent::fleet::Fleet<'held>) -> std::result::Result<std::vec::Vec<u8>, fleetmark_agent::fleet::FleetError> { <fleetmark_agent::fleet::Fleet<'held>>::trace(a0).await }
async fn fleet_Fleet_collect<'held, 'this>(a0: &'this fleetmark_agent::fleet::Fleet<'held>, a1: jiff::Timestamp, a2: fleetmark_core::result::Environment, a3: std::collections::BTreeMap<std::string::String, std::vec::Vec<fleetmark_core::result::Transition>>, a4: std::option::Option<std::string::String>) -> std::result::Result<fleetmark_core::result::RunResult, fleetmark_agent::fleet::FleetError> { <fleetmark_agent::fleet::Fleet<'held>>::collect(a0, a1, a2, a3, a4).await }
fn fleet_Fleet_traits<'a>(it: fleetmark_agent::fleet::Fleet<'a>) -> impl std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_agent::fleet::FleetError as _;
fn fleet_FleetError(it: &fleetmark_agent::fleet::FleetError) {
    if let fleetmark_agent::fleet::FleetError::Call { member: a0, path: a1, why: a2, .. } = it { let _: *const std::string::String = &raw const *a0; let _: *const &'static str = &raw const *a1; let _: *const std::string::String = &raw const *a2; }
    if let fleetmark_agent::fleet::FleetError::Merge(a0, ..) = it { let _: *const fleetmark_core::merge::MergeError = &raw const *a0; }
    if let fleetmark_agent::fleet::FleetError::Crashed(a0, ..) = it { let _: *const tokio::task::JoinError = &raw const *a0; }
}
fn fleet_FleetError_traits(it: fleetmark_agent::fleet::FleetError) -> impl std::convert::From<fleetmark_core::merge::MergeError> + std::convert::From<tokio::task::JoinError> + std::error::Error + std::fmt::Debug + std::fmt::Display + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_agent::fleet::Seat as _;
fn fleet_Seat(it: &fleetmark_agent::fleet::Seat) {
    let _: *const std::string::String = &raw const it.name;
    let _: *const std::option::Option<fleetmark_core::plan::Shard> = &raw const it.shard;
    let _: *const std::net::SocketAddr = &raw const it.address;
}
fn fleet_Seat_traits(it: fleetmark_agent::fleet::Seat) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_agent::security as _;

use fleetmark_agent::security::MANAGED_CERTIFICATES as _;
const fn security_MANAGED_CERTIFICATES() -> [(&'static str, &'static str); 3] { fleetmark_agent::security::MANAGED_CERTIFICATES }

use fleetmark_agent::security::PASSWORD as _;
const fn security_PASSWORD() -> &'static str { fleetmark_agent::security::PASSWORD }

use fleetmark_agent::security::Security as _;
fn security_Security_from_environment(a0: &fleetmark_api::workload::Workload) -> std::result::Result<fleetmark_agent::security::Security, fleetmark_agent::security::SecurityError> { <fleetmark_agent::security::Security>::from_environment(a0) }
fn security_Security_traits(it: fleetmark_agent::security::Security) -> impl std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_agent::security::SecurityError as _;
fn security_SecurityError(it: &fleetmark_agent::security::SecurityError) {
    if let fleetmark_agent::security::SecurityError::Unset { field: a0, variable: a1, .. } = it { let _: *const &'static str = &raw const *a0; let _: *const &'static str = &raw const *a1; }
    if let fleetmark_agent::security::SecurityError::Unusable { what: a0, why: a1, .. } = it { let _: *const &'static str = &raw const *a0; let _: *const std::string::String = &raw const *a1; }
}
fn security_SecurityError_traits(it: fleetmark_agent::security::SecurityError) -> impl std::error::Error + std::fmt::Debug + std::fmt::Display + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_agent::security::TLS_CA as _;
const fn security_TLS_CA() -> &'static str { fleetmark_agent::security::TLS_CA }

use fleetmark_agent::security::TLS_CERT as _;
const fn security_TLS_CERT() -> &'static str { fleetmark_agent::security::TLS_CERT }

use fleetmark_agent::security::TLS_KEY as _;
const fn security_TLS_KEY() -> &'static str { fleetmark_agent::security::TLS_KEY }

use fleetmark_agent::security::TOKEN as _;
const fn security_TOKEN() -> &'static str { fleetmark_agent::security::TOKEN }

use fleetmark_agent::security::USERNAME as _;
const fn security_USERNAME() -> &'static str { fleetmark_agent::security::USERNAME }

use fleetmark_agent::security::required as _;
fn security_required(a0: &'static str, a1: &'static str) -> std::result::Result<std::string::String, fleetmark_agent::security::SecurityError> { fleetmark_agent::security::required(a0, a1) }

use fleetmark_agent::security::token as _;
fn security_token() -> std::result::Result<std::string::String, fleetmark_agent::security::SecurityError> { fleetmark_agent::security::token() }

use fleetmark_agent::server as _;

use fleetmark_agent::server::Job as _;
fn server_Job_traits(it: fleetmark_agent::server::Job) -> impl std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_agent::server::Role as _;
fn server_Role<Implementor: fleetmark_agent::server::Role>(it: Implementor) -> impl std::marker::Send + std::marker::Sync + 'static { it }
fn server_Role_2(_: &dyn fleetmark_agent::server::Role) {  }
fn server_Role_work<'this, Implementor: fleetmark_agent::server::Role>(a0: &'this Implementor, a1: &fleetmark_agent::server::Job) -> std::result::Result<(fleetmark_core::report::RoleReport, fleetmark_core::report::Usage), fleetmark_agent::MemberError> { <Implementor as fleetmark_agent::server::Role>::work(a0, a1) }
fn server_Role_status<'this, Implementor: fleetmark_agent::server::Role>(a0: &'this Implementor, a1: bool) -> fleetmark_core::control::MemberStatus { <Implementor as fleetmark_agent::server::Role>::status(a0, a1) }
fn server_Role_prepare_start<'this, Implementor: fleetmark_agent::server::Role>(a0: &'this Implementor, a1: fleetmark_core::Nanos) -> std::result::Result<(), fleetmark_agent::MemberError> { <Implementor as fleetmark_agent::server::Role>::prepare_start(a0, a1) }
fn server_Role_trace<'this, Implementor: fleetmark_agent::server::Role>(a0: &'this Implementor, a1: u64, a2: &mut [u8]) -> std::io::Result<usize> { <Implementor as fleetmark_agent::server::Role>::trace(a0, a1, a2) }
fn server_Role_encode_metrics<'this, Implementor: fleetmark_agent::server::Role>(a0: &'this Implementor, a1: &mut prometheus_client::encoding::DescriptorEncoder<'_>) -> std::fmt::Result { <Implementor as fleetmark_agent::server::Role>::encode_metrics(a0, a1) }

use fleetmark_agent::server::every_address as _;
fn server_every_address() -> std::net::IpAddr { fleetmark_agent::server::every_address() }

use fleetmark_agent::server::serve as _;
async fn server_serve(a0: impl fleetmark_agent::server::Role, a1: std::net::SocketAddr, a2: std::string::String, a3: impl std::ops::FnOnce(std::net::SocketAddr), a4: impl std::future::Future<Output = ()>) -> std::io::Result<()> { fleetmark_agent::server::serve(a0, a1, a2, a3, a4).await }
