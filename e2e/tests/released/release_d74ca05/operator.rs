// Generated from release 0.1.0 by e2e/released/generate.py; do not edit.

use fleetmark_operator::Allowance as _;
fn Allowance(it: &fleetmark_operator::Allowance) {
    let _: *const bool = &raw const it.external_brokers;
    let _: *const bool = &raw const it.custom_images;
    let _: *const bool = &raw const it.any_secret_key;
    let _: *const std::option::Option<u64> = &raw const it.clients;
    let _: *const std::option::Option<usize> = &raw const it.pods;
    let _: *const std::option::Option<f64> = &raw const it.rate;
    let _: *const std::option::Option<std::time::Duration> = &raw const it.duration;
}
fn Allowance_traits(it: fleetmark_operator::Allowance) -> impl std::clone::Clone + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_operator::Key as _;
fn Key_new(a0: &str) -> std::result::Result<fleetmark_operator::Key, fleetmark_operator::OperatorError> { <fleetmark_operator::Key>::new(a0) }
async fn Key_store(a0: kube::Client, a1: &str, a2: std::string::String) -> std::result::Result<(), fleetmark_operator::OperatorError> { <fleetmark_operator::Key>::store(a0, a1, a2).await }
fn Key_traits(it: fleetmark_operator::Key) -> impl std::clone::Clone + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_operator::OperatorError as _;
fn OperatorError(it: &fleetmark_operator::OperatorError) {
    let _: fleetmark_operator::OperatorError = fleetmark_operator::OperatorError::NoCrd;
    let _: fleetmark_operator::OperatorError = fleetmark_operator::OperatorError::NoKey;
    if let fleetmark_operator::OperatorError::Kube(a0, ..) = it { let _: *const kube::Error = &raw const *a0; }
    if let fleetmark_operator::OperatorError::Lease(a0, ..) = it { let _: *const kube_lease_manager::LeaseManagerError = &raw const *a0; }
    if let fleetmark_operator::OperatorError::Serving(a0, ..) = it { let _: *const std::io::Error = &raw const *a0; }
    if let fleetmark_operator::OperatorError::Fleet(a0, ..) = it { let _: *const fleetmark_agent::fleet::FleetError = &raw const *a0; }
    if let fleetmark_operator::OperatorError::Results(a0, ..) = it { let _: *const fleetmark_cluster::results::ResultError = &raw const *a0; }
    if let fleetmark_operator::OperatorError::Open(a0, ..) = it { let _: *const fleetmark_core::stored::OpenError = &raw const *a0; }
    if let fleetmark_operator::OperatorError::Certificates(a0, ..) = it { let _: *const fleetmark_broker::certificates::CertificateError = &raw const *a0; }
    if let fleetmark_operator::OperatorError::NoAddress(a0, ..) = it { let _: *const std::string::String = &raw const *a0; }
    if let fleetmark_operator::OperatorError::Internal(a0, ..) = it { let _: *const std::string::String = &raw const *a0; }
}
fn OperatorError_traits(it: fleetmark_operator::OperatorError) -> impl std::convert::From<fleetmark_agent::fleet::FleetError> + std::convert::From<fleetmark_broker::certificates::CertificateError> + std::convert::From<fleetmark_cluster::results::ResultError> + std::convert::From<fleetmark_core::stored::OpenError> + std::convert::From<kube::Error> + std::convert::From<kube_lease_manager::LeaseManagerError> + std::error::Error + std::fmt::Debug + std::fmt::Display + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_operator::Settings as _;
fn Settings(it: &fleetmark_operator::Settings) {
    let _: *const std::string::String = &raw const it.image;
    let _: *const std::string::String = &raw const it.image_pull_policy;
    let _: *const std::vec::Vec<std::string::String> = &raw const it.image_pull_secrets;
    let _: *const std::option::Option<std::string::String> = &raw const it.preset_registry;
    let _: *const fleetmark_core::run::Patience = &raw const it.patience;
    let _: *const fleetmark_operator::Allowance = &raw const it.allowance;
    let _: *const fleetmark_operator::Key = &raw const it.key;
    let _: *const bool = &raw const it.network_policies;
    let _: *const std::time::Duration = &raw const it.linger;
    let _: *const std::option::Option<std::string::String> = &raw const it.namespace;
    let _: *const std::option::Option<std::string::String> = &raw const it.lease;
    let _: *const std::net::SocketAddr = &raw const it.listen;
}
fn Settings_traits(it: fleetmark_operator::Settings) -> impl std::clone::Clone + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_operator::run as _;
async fn run(a0: kube::Client, a1: fleetmark_operator::Settings, a2: impl std::future::Future<Output = ()>) -> std::result::Result<(), fleetmark_operator::OperatorError> { fleetmark_operator::run(a0, a1, a2).await }
