// Generated from release 0.1.0 by e2e/released/generate.py; do not edit.

use fleetmark_cluster::Benchmark as _;
fn Benchmark<Implementor: fleetmark_cluster::Benchmark>(it: Implementor) -> impl kube::Resource<Scope = k8s_openapi::NamespaceResourceScope, DynamicType = ()> + std::clone::Clone + std::fmt::Debug + serde::Serialize + serde::de::DeserializeOwned { it }
fn Benchmark_LABELS<Implementor: fleetmark_cluster::Benchmark>() -> [&'static str; 2] { <Implementor as fleetmark_cluster::Benchmark>::LABELS }
fn Benchmark_standing<'this, Implementor: fleetmark_cluster::Benchmark>(a0: &'this Implementor) -> fleetmark_cluster::Standing { <Implementor as fleetmark_cluster::Benchmark>::standing(a0) }
fn Benchmark_traits(it: fleetmark_api::BenchmarkRun) -> impl fleetmark_cluster::Benchmark { it }
fn Benchmark_traits_2(it: fleetmark_api::BenchmarkSuite) -> impl fleetmark_cluster::Benchmark { it }

use fleetmark_cluster::Standing as _;
fn Standing(it: &fleetmark_cluster::Standing) {
    let _: *const fleetmark_api::status::Phase = &raw const it.phase;
    let _: *const std::option::Option<fleetmark_api::status::Verdict> = &raw const it.verdict;
    let _: *const std::string::String = &raw const it.message;
    let _: *const bool = &raw const it.is_partial;
}
fn Standing_traits(it: fleetmark_cluster::Standing) -> impl std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_cluster::has_code as _;
fn has_code(a0: &kube::Error, a1: u16) -> bool { fleetmark_cluster::has_code(a0, a1) }

use fleetmark_cluster::naming as _;

use fleetmark_cluster::naming::KEYS as _;
const fn naming_KEYS() -> &'static str { fleetmark_cluster::naming::KEYS }

use fleetmark_cluster::naming::MANAGER as _;
const fn naming_MANAGER() -> &'static str { fleetmark_cluster::naming::MANAGER }

use fleetmark_cluster::naming::MEMBER as _;
const fn naming_MEMBER() -> &'static str { fleetmark_cluster::naming::MEMBER }

use fleetmark_cluster::naming::PASSWORD_KEY as _;
const fn naming_PASSWORD_KEY() -> &'static str { fleetmark_cluster::naming::PASSWORD_KEY }

use fleetmark_cluster::naming::ROLE as _;
const fn naming_ROLE() -> &'static str { fleetmark_cluster::naming::ROLE }

use fleetmark_cluster::naming::RUN_UID as _;
const fn naming_RUN_UID() -> &'static str { fleetmark_cluster::naming::RUN_UID }

use fleetmark_cluster::naming::SUITE as _;
const fn naming_SUITE() -> &'static str { fleetmark_cluster::naming::SUITE }

use fleetmark_cluster::naming::TOKEN_KEY as _;
const fn naming_TOKEN_KEY() -> &'static str { fleetmark_cluster::naming::TOKEN_KEY }

use fleetmark_cluster::naming::entropy as _;
fn naming_entropy(a0: &impl fleetmark_cluster::Benchmark, a1: &str) -> u64 { fleetmark_cluster::naming::entropy(a0, a1) }

use fleetmark_cluster::naming::metadata as _;
fn naming_metadata<B: fleetmark_cluster::Benchmark>(a0: &B, a1: &str, a2: &str) -> k8s_openapi::apimachinery::pkg::apis::meta::v1::ObjectMeta { fleetmark_cluster::naming::metadata::<B>(a0, a1, a2) }

use fleetmark_cluster::naming::name as _;
fn naming_name(a0: &impl fleetmark_cluster::Benchmark, a1: &str) -> std::string::String { fleetmark_cluster::naming::name(a0, a1) }

use fleetmark_cluster::naming::selector as _;
fn naming_selector<B: fleetmark_cluster::Benchmark>(a0: &B) -> std::string::String { fleetmark_cluster::naming::selector::<B>(a0) }

use fleetmark_cluster::results as _;

use fleetmark_cluster::results::ResultError as _;
fn results_ResultError(it: &fleetmark_cluster::results::ResultError) {
    if let fleetmark_cluster::results::ResultError::NotFinished(a0, ..) = it { let _: *const fleetmark_api::status::Phase = &raw const *a0; }
    if let fleetmark_cluster::results::ResultError::NotMeasured(a0, ..) = it { let _: *const std::string::String = &raw const *a0; }
    if let fleetmark_cluster::results::ResultError::Damaged(a0, ..) = it { let _: *const std::io::Error = &raw const *a0; }
    if let fleetmark_cluster::results::ResultError::Kube(a0, ..) = it { let _: *const kube::Error = &raw const *a0; }
}
fn results_ResultError_traits(it: fleetmark_cluster::results::ResultError) -> impl std::convert::From<kube::Error> + std::convert::From<std::io::Error> + std::error::Error + std::fmt::Debug + std::fmt::Display + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_cluster::results::fetch as _;
async fn results_fetch(a0: &kube::Client, a1: &impl fleetmark_cluster::Benchmark) -> std::result::Result<std::vec::Vec<u8>, fleetmark_cluster::results::ResultError> { fleetmark_cluster::results::fetch(a0, a1).await }

use fleetmark_cluster::results::store as _;
async fn results_store(a0: &kube::Client, a1: &impl fleetmark_cluster::Benchmark, a2: &impl serde::Serialize) -> std::result::Result<(), fleetmark_cluster::results::ResultError> { fleetmark_cluster::results::store(a0, a1, a2).await }

use fleetmark_cluster::trace as _;

use fleetmark_cluster::trace::FETCHED as _;
const fn trace_FETCHED() -> &'static str { fleetmark_cluster::trace::FETCHED }

use fleetmark_cluster::trace::TraceError as _;
fn trace_TraceError(it: &fleetmark_cluster::trace::TraceError) {
    if let fleetmark_cluster::trace::TraceError::Pod { pod: a0, why: a1, .. } = it { let _: *const std::string::String = &raw const *a0; let _: *const std::string::String = &raw const *a1; }
    if let fleetmark_cluster::trace::TraceError::Token(a0, ..) = it { let _: *const kube::Error = &raw const *a0; }
}
fn trace_TraceError_traits(it: fleetmark_cluster::trace::TraceError) -> impl std::error::Error + std::fmt::Debug + std::fmt::Display + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_cluster::trace::fetch as _;
async fn trace_fetch(a0: &kube::Client, a1: &fleetmark_api::BenchmarkRun, a2: &fleetmark_core::plan::Plan) -> std::result::Result<std::vec::Vec<u8>, fleetmark_cluster::trace::TraceError> { fleetmark_cluster::trace::fetch(a0, a1, a2).await }

use fleetmark_cluster::trace::release as _;
async fn trace_release(a0: &kube::Client, a1: &fleetmark_api::BenchmarkRun) -> kube::Result<()> { fleetmark_cluster::trace::release(a0, a1).await }
