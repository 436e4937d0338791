// Generated from release 0.1.0 by e2e/released/generate.py; do not edit.

use fleetmark_api::BenchmarkRun as _;
fn BenchmarkRun(it: &fleetmark_api::BenchmarkRun) {
    let _: *const k8s_openapi::apimachinery::pkg::apis::meta::v1::ObjectMeta = &raw const it.metadata;
    let _: *const fleetmark_api::RunSpec = &raw const it.spec;
    let _: *const std::option::Option<fleetmark_api::status::RunStatus> = &raw const it.status;
}
fn BenchmarkRun_new(a0: &str, a1: fleetmark_api::RunSpec) -> fleetmark_api::BenchmarkRun { <fleetmark_api::BenchmarkRun>::new(a0, a1) }
fn BenchmarkRun_traits(it: fleetmark_api::BenchmarkRun) -> impl kube::CustomResourceExt + kube::Resource<DynamicType = (), Scope = k8s_openapi::NamespaceResourceScope> + kube::core::object::HasSpec<Spec = fleetmark_api::RunSpec> + kube::core::object::HasStatus<Status = fleetmark_api::status::RunStatus> + schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn BenchmarkRun_traits_2<'de>(it: fleetmark_api::BenchmarkRun) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::BenchmarkSuite as _;
fn BenchmarkSuite(it: &fleetmark_api::BenchmarkSuite) {
    let _: *const k8s_openapi::apimachinery::pkg::apis::meta::v1::ObjectMeta = &raw const it.metadata;
    let _: *const fleetmark_api::SuiteSpec = &raw const it.spec;
    let _: *const std::option::Option<fleetmark_api::suite::SuiteStatus> = &raw const it.status;
}
fn BenchmarkSuite_new(a0: &str, a1: fleetmark_api::SuiteSpec) -> fleetmark_api::BenchmarkSuite { <fleetmark_api::BenchmarkSuite>::new(a0, a1) }
fn BenchmarkSuite_traits(it: fleetmark_api::BenchmarkSuite) -> impl kube::CustomResourceExt + kube::Resource<DynamicType = (), Scope = k8s_openapi::NamespaceResourceScope> + kube::core::object::HasSpec<Spec = fleetmark_api::SuiteSpec> + kube::core::object::HasStatus<Status = fleetmark_api::suite::SuiteStatus> + schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn BenchmarkSuite_traits_2<'de>(it: fleetmark_api::BenchmarkSuite) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::RunSpec as _;
fn RunSpec(it: &fleetmark_api::RunSpec) {
    let _: *const fleetmark_api::written::Written<fleetmark_api::words::Protocol> = &raw const it.protocol;
    let _: *const fleetmark_api::written::Written<std::time::Duration> = &raw const it.duration;
    let _: *const fleetmark_api::written::Written<std::time::Duration> = &raw const it.warmup;
    let _: *const fleetmark_api::written::Written<std::time::Duration> = &raw const it.drain;
    let _: *const std::option::Option<i64> = &raw const it.seed;
    let _: *const std::option::Option<std::string::String> = &raw const it.start_at;
    let _: *const std::option::Option<i64> = &raw const it.ttl_seconds_after_finished;
    let _: *const fleetmark_api::written::Written<std::time::Duration> = &raw const it.wake_interval;
    let _: *const std::option::Option<fleetmark_api::spec::BrokerSpec> = &raw const it.broker;
    let _: *const std::option::Option<fleetmark_api::spec::NetworkSpec> = &raw const it.network;
    let _: *const std::vec::Vec<fleetmark_api::spec::GroupSpec> = &raw const it.groups;
    let _: *const std::vec::Vec<std::string::String> = &raw const it.thresholds;
    let _: *const std::option::Option<fleetmark_api::spec::RecordSpec> = &raw const it.record;
    let _: *const std::option::Option<fleetmark_api::spec::MqttSpec> = &raw const it.mqtt;
    let _: *const std::option::Option<fleetmark_api::spec::SessionSpec> = &raw const it.amqp;
    let _: *const std::option::Option<fleetmark_api::spec::CoapSpec> = &raw const it.coap;
    let _: *const std::option::Option<fleetmark_api::spec::DdsSpec> = &raw const it.dds;
    let _: *const std::option::Option<fleetmark_api::spec::SessionSpec> = &raw const it.jms;
    let _: *const std::option::Option<fleetmark_api::spec::XmppSpec> = &raw const it.xmpp;
    let _: *const std::option::Option<fleetmark_api::spec::UdpSpec> = &raw const it.udp;
    let _: *const std::option::Option<fleetmark_api::spec::SmcSpec> = &raw const it.smc;
}
fn RunSpec_filled_in<'this>(a0: &'this fleetmark_api::RunSpec, a1: u64) -> fleetmark_api::RunSpec { <fleetmark_api::RunSpec>::filled_in(a0, a1) }
fn RunSpec_traits(it: fleetmark_api::RunSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn RunSpec_traits_2<'de>(it: fleetmark_api::RunSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::SuiteSpec as _;
fn SuiteSpec(it: &fleetmark_api::SuiteSpec) {
    let _: *const serde_json::Value = &raw const it.template;
    let _: *const i64 = &raw const it.repetitions;
    let _: *const std::vec::Vec<fleetmark_api::suite::AxisSpec> = &raw const it.matrix;
    let _: *const std::option::Option<fleetmark_api::suite::FindMaxSpec> = &raw const it.find_max;
    let _: *const std::vec::Vec<fleetmark_api::suite::ScenarioSpec> = &raw const it.scenarios;
    let _: *const std::option::Option<i64> = &raw const it.seed;
    let _: *const std::option::Option<i64> = &raw const it.ttl_seconds_after_finished;
}
fn SuiteSpec_filled_in<'this>(a0: &'this fleetmark_api::SuiteSpec, a1: u64) -> fleetmark_api::SuiteSpec { <fleetmark_api::SuiteSpec>::filled_in(a0, a1) }
fn SuiteSpec_traits(it: fleetmark_api::SuiteSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn SuiteSpec_traits_2<'de>(it: fleetmark_api::SuiteSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::capabilities as _;

use fleetmark_api::capabilities::Capabilities as _;
fn capabilities_Capabilities(it: &fleetmark_api::capabilities::Capabilities) {
    let _: *const &'static [(fleetmark_api::words::Delivery, i64)] = &raw const it.deliveries;
    let _: *const bool = &raw const it.shared_groups;
    let _: *const bool = &raw const it.persistent_sessions;
    let _: *const bool = &raw const it.wildcards;
    let _: *const &'static [fleetmark_api::words::BrokerKind] = &raw const it.brokers;
    let _: *const &'static [fleetmark_api::capabilities::Scheme] = &raw const it.schemes;
    let _: *const bool = &raw const it.datagrams;
    let _: *const i64 = &raw const it.clients_per_pod;
    let _: *const usize = &raw const it.framing_bytes;
}
fn capabilities_Capabilities_largest_payload<'this>(a0: &'this fleetmark_api::capabilities::Capabilities, a1: fleetmark_api::words::Delivery) -> std::option::Option<i64> { <fleetmark_api::capabilities::Capabilities>::largest_payload(a0, a1) }
fn capabilities_Capabilities_traits(it: fleetmark_api::capabilities::Capabilities) -> impl std::clone::Clone + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::capabilities::Scheme as _;
fn capabilities_Scheme(it: &fleetmark_api::capabilities::Scheme) {
    let _: *const &'static str = &raw const it.name;
    let _: *const u16 = &raw const it.port;
    let _: *const bool = &raw const it.tls;
    let _: *const bool = &raw const it.websocket;
}
fn capabilities_Scheme_traits(it: fleetmark_api::capabilities::Scheme) -> impl std::clone::Clone + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::combench as _;

use fleetmark_api::combench::ImportError as _;
fn combench_ImportError(it: &fleetmark_api::combench::ImportError) {
    if let fleetmark_api::combench::ImportError::Encoding(a0, ..) = it { let _: *const fleetmark_api::manifest::ManifestError = &raw const *a0; }
    if let fleetmark_api::combench::ImportError::Syntax(a0, ..) = it { let _: *const serde_json::Error = &raw const *a0; }
    if let fleetmark_api::combench::ImportError::Invalid(a0, ..) = it { let _: *const fleetmark_api::problem::Problems = &raw const *a0; }
    if let fleetmark_api::combench::ImportError::Impossible(a0, ..) = it { let _: *const fleetmark_api::problem::Problems = &raw const *a0; }
}
fn combench_ImportError_traits(it: fleetmark_api::combench::ImportError) -> impl std::convert::From<fleetmark_api::manifest::ManifestError> + std::convert::From<serde_json::Error> + std::error::Error + std::fmt::Debug + std::fmt::Display + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::combench::Imported as _;
fn combench_Imported(it: &fleetmark_api::combench::Imported) {
    let _: *const std::string::String = &raw const it.yaml;
    let _: *const std::vec::Vec<std::string::String> = &raw const it.notes;
}
fn combench_Imported_traits(it: fleetmark_api::combench::Imported) -> impl std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::combench::import as _;
fn combench_import(a0: &[u8], a1: &str, a2: bool) -> std::result::Result<fleetmark_api::combench::Imported, fleetmark_api::combench::ImportError> { fleetmark_api::combench::import(a0, a1, a2) }

use fleetmark_api::condition as _;

use fleetmark_api::condition::Condition as _;
fn condition_Condition_parse(a0: &str) -> std::result::Result<fleetmark_api::condition::Condition, fleetmark_api::written::ParseError> { <fleetmark_api::condition::Condition>::parse(a0) }
fn condition_Condition_as_str<'this>(a0: &'this fleetmark_api::condition::Condition) -> &'this str { <fleetmark_api::condition::Condition>::as_str(a0) }
fn condition_Condition_fields<'this>(a0: &'this fleetmark_api::condition::Condition) -> impl std::iter::Iterator<Item = &'this str> { <fleetmark_api::condition::Condition>::fields(a0) }
fn condition_Condition_holds<'this>(a0: &'this fleetmark_api::condition::Condition, a1: &[(&str, f64)]) -> bool { <fleetmark_api::condition::Condition>::holds(a0, a1) }
fn condition_Condition_traits(it: fleetmark_api::condition::Condition) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::convert::TryFrom<std::string::String, Error = fleetmark_api::written::ParseError> + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn condition_Condition_traits_2<'de>(it: fleetmark_api::condition::Condition) -> impl serde::Deserialize<'de> { it }
fn condition_Condition_traits_3(it: std::string::String) -> impl std::convert::From<fleetmark_api::condition::Condition> { it }

use fleetmark_api::crd as _;

use fleetmark_api::crd::CrdError as _;
fn crd_CrdError_traits(it: fleetmark_api::crd::CrdError) -> impl std::error::Error + std::fmt::Debug + std::fmt::Display + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::crd::all as _;
fn crd_all() -> [serde_json::Value; 2] { fleetmark_api::crd::all() }

use fleetmark_api::crd::editor_schema as _;
fn crd_editor_schema() -> serde_json::Value { fleetmark_api::crd::editor_schema() }

use fleetmark_api::crd::schema as _;
fn crd_schema(a0: &serde_json::Value) -> &serde_json::Value { fleetmark_api::crd::schema(a0) }

use fleetmark_api::crd::yaml as _;
fn crd_yaml() -> std::result::Result<std::string::String, fleetmark_api::crd::CrdError> { fleetmark_api::crd::yaml() }

use fleetmark_api::figure as _;

use fleetmark_api::figure::Better as _;
fn figure_Better(it: &fleetmark_api::figure::Better) {
    let _: fleetmark_api::figure::Better = fleetmark_api::figure::Better::Lower;
    let _: fleetmark_api::figure::Better = fleetmark_api::figure::Better::Higher;
}
fn figure_Better_traits(it: fleetmark_api::figure::Better) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::figure::Figure as _;
fn figure_Figure(it: &fleetmark_api::figure::Figure) {
    let _: *const std::option::Option<std::string::String> = &raw const it.group;
    let _: *const std::string::String = &raw const it.path;
    let _: *const fleetmark_api::figure::Measure = &raw const it.measure;
}
fn figure_Figure_named(a0: &str, a1: &[(std::string::String, fleetmark_api::figure::Measure)]) -> std::result::Result<fleetmark_api::figure::Figure, fleetmark_api::written::ParseError> { <fleetmark_api::figure::Figure>::named(a0, a1) }
fn figure_Figure_key<'this>(a0: &'this fleetmark_api::figure::Figure) -> std::string::String { <fleetmark_api::figure::Figure>::key(a0) }
fn figure_Figure_better<'this>(a0: &'this fleetmark_api::figure::Figure) -> std::option::Option<fleetmark_api::figure::Better> { <fleetmark_api::figure::Figure>::better(a0) }
fn figure_Figure_traits(it: fleetmark_api::figure::Figure) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::figure::Measure as _;
fn figure_Measure(it: &fleetmark_api::figure::Measure) {
    let _: fleetmark_api::figure::Measure = fleetmark_api::figure::Measure::Count;
    let _: fleetmark_api::figure::Measure = fleetmark_api::figure::Measure::Micros;
    let _: fleetmark_api::figure::Measure = fleetmark_api::figure::Measure::Seconds;
    let _: fleetmark_api::figure::Measure = fleetmark_api::figure::Measure::Share;
    let _: fleetmark_api::figure::Measure = fleetmark_api::figure::Measure::Ratio;
    let _: fleetmark_api::figure::Measure = fleetmark_api::figure::Measure::PerSecond;
    let _: fleetmark_api::figure::Measure = fleetmark_api::figure::Measure::Bytes;
    let _: fleetmark_api::figure::Measure = fleetmark_api::figure::Measure::BytesPerSecond;
}
fn figure_Measure_unit(a0: fleetmark_api::figure::Measure) -> &'static str { <fleetmark_api::figure::Measure>::unit(a0) }
fn figure_Measure_show(a0: fleetmark_api::figure::Measure, a1: f64) -> std::string::String { <fleetmark_api::figure::Measure>::show(a0, a1) }
fn figure_Measure_traits(it: fleetmark_api::figure::Measure) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::figure::of_suite as _;
fn figure_of_suite() -> std::vec::Vec<(std::string::String, fleetmark_api::figure::Measure)> { fleetmark_api::figure::of_suite() }

use fleetmark_api::figure::of_summary as _;
fn figure_of_summary() -> std::vec::Vec<(std::string::String, fleetmark_api::figure::Measure)> { fleetmark_api::figure::of_summary() }

use fleetmark_api::figure::short_name as _;
fn figure_short_name(a0: &str) -> std::string::String { fleetmark_api::figure::short_name(a0) }

use fleetmark_api::json_template as _;

use fleetmark_api::json_template::JsonTemplate as _;
fn json_template_JsonTemplate_parse(a0: &fleetmark_api::spec::JsonSpec) -> std::result::Result<fleetmark_api::json_template::JsonTemplate, fleetmark_api::written::ParseError> { <fleetmark_api::json_template::JsonTemplate>::parse(a0) }
fn json_template_JsonTemplate_render<'this>(a0: &'this fleetmark_api::json_template::JsonTemplate, a1: u32, a2: impl std::ops::FnMut(u64) -> u64, a3: &mut std::vec::Vec<u8>) { <fleetmark_api::json_template::JsonTemplate>::render(a0, a1, a2, a3) }
fn json_template_JsonTemplate_field_names<'this>(a0: &'this fleetmark_api::json_template::JsonTemplate) -> impl std::iter::Iterator<Item = &'this str> { <fleetmark_api::json_template::JsonTemplate>::field_names(a0) }
fn json_template_JsonTemplate_values<'this>(a0: &'this fleetmark_api::json_template::JsonTemplate, a1: impl std::ops::FnMut(u64) -> u64) -> std::vec::Vec<(&'this str, f64)> { <fleetmark_api::json_template::JsonTemplate>::values(a0, a1) }
fn json_template_JsonTemplate_longest<'this>(a0: &'this fleetmark_api::json_template::JsonTemplate) -> usize { <fleetmark_api::json_template::JsonTemplate>::longest(a0) }
fn json_template_JsonTemplate_traits(it: fleetmark_api::json_template::JsonTemplate) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::json_template::OPENING as _;
const fn json_template_OPENING() -> &'static str { fleetmark_api::json_template::OPENING }

use fleetmark_api::life as _;

use fleetmark_api::life::Backoff as _;
fn life_Backoff(it: &fleetmark_api::life::Backoff) {
    let _: *const std::time::Duration = &raw const it.least;
    let _: *const std::time::Duration = &raw const it.jitter;
    let _: *const std::time::Duration = &raw const it.longest;
}
fn life_Backoff_DEFAULT() -> fleetmark_api::life::Backoff { <fleetmark_api::life::Backoff>::DEFAULT }
fn life_Backoff_wait(a0: fleetmark_api::life::Backoff, a1: u8, a2: f64) -> std::time::Duration { <fleetmark_api::life::Backoff>::wait(a0, a1, a2) }
fn life_Backoff_traits(it: fleetmark_api::life::Backoff) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::life::Churn as _;
fn life_Churn(it: &fleetmark_api::life::Churn) {
    let _: *const std::time::Duration = &raw const it.online;
    let _: *const std::time::Duration = &raw const it.offline;
    let _: *const fleetmark_api::words::DelayDistribution = &raw const it.distribution;
    let _: *const fleetmark_api::words::Leaving = &raw const it.leaving;
}
fn life_Churn_traits(it: fleetmark_api::life::Churn) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::life::Life as _;
fn life_Life(it: &fleetmark_api::life::Life) {
    let _: *const bool = &raw const it.persistent;
    let _: *const std::option::Option<u64> = &raw const it.offline_buffer;
    let _: *const fleetmark_api::life::Backoff = &raw const it.reconnect;
    let _: *const std::option::Option<fleetmark_api::life::Churn> = &raw const it.churn;
    let _: *const std::vec::Vec<fleetmark_api::life::Storm> = &raw const it.storms;
}
fn life_Life_leaves<'this>(a0: &'this fleetmark_api::life::Life) -> bool { <fleetmark_api::life::Life>::leaves(a0) }
fn life_Life_traits(it: fleetmark_api::life::Life) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::life::Restart as _;
fn life_Restart(it: &fleetmark_api::life::Restart) {
    let _: *const std::time::Duration = &raw const it.at;
    let _: *const std::time::Duration = &raw const it.down_for;
}
fn life_Restart_traits(it: fleetmark_api::life::Restart) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::life::Storm as _;
fn life_Storm(it: &fleetmark_api::life::Storm) {
    let _: *const std::time::Duration = &raw const it.at;
    let _: *const u32 = &raw const it.clients;
    let _: *const fleetmark_api::words::Leaving = &raw const it.leaving;
    let _: *const fleetmark_api::life::Backoff = &raw const it.backoff;
}
fn life_Storm_traits(it: fleetmark_api::life::Storm) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::limits as _;

use fleetmark_api::limits::AXES as _;
const fn limits_AXES() -> usize { fleetmark_api::limits::AXES }

use fleetmark_api::limits::CELLS as _;
const fn limits_CELLS() -> usize { fleetmark_api::limits::CELLS }

use fleetmark_api::limits::CLIENTS_PER_GROUP as _;
const fn limits_CLIENTS_PER_GROUP() -> i64 { fleetmark_api::limits::CLIENTS_PER_GROUP }

use fleetmark_api::limits::CONDITION_CHARS as _;
const fn limits_CONDITION_CHARS() -> usize { fleetmark_api::limits::CONDITION_CHARS }

use fleetmark_api::limits::FILE_BYTES as _;
const fn limits_FILE_BYTES() -> usize { fleetmark_api::limits::FILE_BYTES }

use fleetmark_api::limits::GROUPS as _;
const fn limits_GROUPS() -> usize { fleetmark_api::limits::GROUPS }

use fleetmark_api::limits::LINKS as _;
const fn limits_LINKS() -> usize { fleetmark_api::limits::LINKS }

use fleetmark_api::limits::MAX_PAYLOAD_BYTES as _;
const fn limits_MAX_PAYLOAD_BYTES() -> i64 { fleetmark_api::limits::MAX_PAYLOAD_BYTES }

use fleetmark_api::limits::MIN_PAYLOAD_BYTES as _;
const fn limits_MIN_PAYLOAD_BYTES() -> i64 { fleetmark_api::limits::MIN_PAYLOAD_BYTES }

use fleetmark_api::limits::NAME_CHARS as _;
const fn limits_NAME_CHARS() -> usize { fleetmark_api::limits::NAME_CHARS }

use fleetmark_api::limits::PARTICIPANTS_PER_POD as _;
const fn limits_PARTICIPANTS_PER_POD() -> u32 { fleetmark_api::limits::PARTICIPANTS_PER_POD }

use fleetmark_api::limits::PODS_PER_GROUP as _;
const fn limits_PODS_PER_GROUP() -> i64 { fleetmark_api::limits::PODS_PER_GROUP }

use fleetmark_api::limits::POLICIES as _;
const fn limits_POLICIES() -> usize { fleetmark_api::limits::POLICIES }

use fleetmark_api::limits::RECORDED_CLIENTS as _;
const fn limits_RECORDED_CLIENTS() -> i64 { fleetmark_api::limits::RECORDED_CLIENTS }

use fleetmark_api::limits::REPETITIONS as _;
const fn limits_REPETITIONS() -> i64 { fleetmark_api::limits::REPETITIONS }

use fleetmark_api::limits::RUNS_IN_A_SUITE as _;
const fn limits_RUNS_IN_A_SUITE() -> usize { fleetmark_api::limits::RUNS_IN_A_SUITE }

use fleetmark_api::limits::RUN_SECONDS as _;
const fn limits_RUN_SECONDS() -> u64 { fleetmark_api::limits::RUN_SECONDS }

use fleetmark_api::limits::SCENARIOS as _;
const fn limits_SCENARIOS() -> usize { fleetmark_api::limits::SCENARIOS }

use fleetmark_api::limits::SEED as _;
const fn limits_SEED() -> i64 { fleetmark_api::limits::SEED }

use fleetmark_api::limits::STORMS as _;
const fn limits_STORMS() -> usize { fleetmark_api::limits::STORMS }

use fleetmark_api::limits::STREAMS as _;
const fn limits_STREAMS() -> u32 { fleetmark_api::limits::STREAMS }

use fleetmark_api::limits::THRESHOLDS as _;
const fn limits_THRESHOLDS() -> usize { fleetmark_api::limits::THRESHOLDS }

use fleetmark_api::limits::TIMELINE_STEPS as _;
const fn limits_TIMELINE_STEPS() -> usize { fleetmark_api::limits::TIMELINE_STEPS }

use fleetmark_api::limits::TOPICS_PER_GROUP as _;
const fn limits_TOPICS_PER_GROUP() -> usize { fleetmark_api::limits::TOPICS_PER_GROUP }

use fleetmark_api::limits::TOPIC_BYTES as _;
const fn limits_TOPIC_BYTES() -> usize { fleetmark_api::limits::TOPIC_BYTES }

use fleetmark_api::limits::TOPIC_CHARS as _;
const fn limits_TOPIC_CHARS() -> usize { fleetmark_api::limits::TOPIC_CHARS }

use fleetmark_api::limits::TRACE_ROWS as _;
const fn limits_TRACE_ROWS() -> i64 { fleetmark_api::limits::TRACE_ROWS }

use fleetmark_api::limits::YAML_DEPTH as _;
const fn limits_YAML_DEPTH() -> usize { fleetmark_api::limits::YAML_DEPTH }

use fleetmark_api::limits::YAML_NODES as _;
const fn limits_YAML_NODES() -> usize { fleetmark_api::limits::YAML_NODES }

use fleetmark_api::manifest as _;

use fleetmark_api::manifest::API_VERSION as _;
const fn manifest_API_VERSION() -> &'static str { fleetmark_api::manifest::API_VERSION }

use fleetmark_api::manifest::Manifest as _;
fn manifest_Manifest<Spec>(it: &fleetmark_api::manifest::Manifest<Spec>) {
    let _: *const std::string::String = &raw const it.name;
    let _: *const Spec = &raw const it.spec;
    let _: *const serde_json::Value = &raw const it.metadata;
}
fn manifest_Manifest_2(it: *mut fleetmark_api::manifest::Manifest) -> *mut fleetmark_api::manifest::Manifest<fleetmark_api::RunSpec> { it }
fn manifest_Manifest_traits<Spec>(it: fleetmark_api::manifest::Manifest<Spec>) -> impl std::marker::Send where Spec: std::marker::Send { it }
fn manifest_Manifest_traits_2<Spec>(it: fleetmark_api::manifest::Manifest<Spec>) -> impl std::marker::Sync where Spec: std::marker::Sync { it }
fn manifest_Manifest_traits_3<Spec>(it: fleetmark_api::manifest::Manifest<Spec>) -> impl std::marker::Unpin where Spec: std::marker::Unpin { it }
fn manifest_Manifest_traits_4<Spec: std::fmt::Debug>(it: fleetmark_api::manifest::Manifest<Spec>) -> impl std::fmt::Debug { it }
fn manifest_Manifest_traits_5<Spec: std::clone::Clone>(it: fleetmark_api::manifest::Manifest<Spec>) -> impl std::clone::Clone { it }
fn manifest_Manifest_traits_6<Spec: std::cmp::PartialEq>(it: fleetmark_api::manifest::Manifest<Spec>) -> impl std::cmp::PartialEq { it }

use fleetmark_api::manifest::ManifestError as _;
fn manifest_ManifestError(it: &fleetmark_api::manifest::ManifestError) {
    let _: fleetmark_api::manifest::ManifestError = fleetmark_api::manifest::ManifestError::Encoding;
    if let fleetmark_api::manifest::ManifestError::Syntax(a0, ..) = it { let _: *const std::string::String = &raw const *a0; }
    if let fleetmark_api::manifest::ManifestError::Intricate(a0, ..) = it { let _: *const std::string::String = &raw const *a0; }
    let _: fleetmark_api::manifest::ManifestError = fleetmark_api::manifest::ManifestError::NoRun;
    if let fleetmark_api::manifest::ManifestError::SeveralRuns(a0, ..) = it { let _: *const usize = &raw const *a0; }
    if let fleetmark_api::manifest::ManifestError::Invalid(a0, ..) = it { let _: *const fleetmark_api::problem::Problems = &raw const *a0; }
}
fn manifest_ManifestError_traits(it: fleetmark_api::manifest::ManifestError) -> impl std::convert::From<fleetmark_api::problem::Problems> + std::error::Error + std::fmt::Debug + std::fmt::Display + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::manifest::RUN as _;
const fn manifest_RUN() -> &'static str { fleetmark_api::manifest::RUN }

use fleetmark_api::manifest::Resource as _;
fn manifest_Resource(it: &fleetmark_api::manifest::Resource) {
    if let fleetmark_api::manifest::Resource::Run(a0, ..) = it { let _: *const std::boxed::Box<fleetmark_api::manifest::Manifest> = &raw const *a0; }
    if let fleetmark_api::manifest::Resource::Suite(a0, ..) = it { let _: *const std::boxed::Box<fleetmark_api::manifest::Manifest<fleetmark_api::SuiteSpec>> = &raw const *a0; }
}
fn manifest_Resource_traits(it: fleetmark_api::manifest::Resource) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::manifest::SUITE as _;
const fn manifest_SUITE() -> &'static str { fleetmark_api::manifest::SUITE }

use fleetmark_api::manifest::decode as _;
fn manifest_decode(a0: &[u8]) -> std::result::Result<std::borrow::Cow<'_, str>, fleetmark_api::manifest::ManifestError> { fleetmark_api::manifest::decode(a0) }

use fleetmark_api::manifest::read as _;
fn manifest_read(a0: &[u8]) -> std::result::Result<fleetmark_api::manifest::Manifest, fleetmark_api::manifest::ManifestError> { fleetmark_api::manifest::read(a0) }

use fleetmark_api::manifest::read_any as _;
fn manifest_read_any(a0: &[u8], a1: &[fleetmark_api::suite::edit::Setting]) -> std::result::Result<fleetmark_api::manifest::Resource, fleetmark_api::manifest::ManifestError> { fleetmark_api::manifest::read_any(a0, a1) }

use fleetmark_api::manifest::run_spec as _;
fn manifest_run_spec(a0: serde_json::Value) -> std::result::Result<fleetmark_api::RunSpec, fleetmark_api::problem::Problems> { fleetmark_api::manifest::run_spec(a0) }

use fleetmark_api::policy as _;

use fleetmark_api::policy::NEW_MEMBER as _;
const fn policy_NEW_MEMBER() -> &'static str { fleetmark_api::policy::NEW_MEMBER }

use fleetmark_api::policy::PURGE_MEMBER as _;
const fn policy_PURGE_MEMBER() -> &'static str { fleetmark_api::policy::PURGE_MEMBER }

use fleetmark_api::policy::Policies as _;
fn policy_Policies(it: &fleetmark_api::policy::Policies) { let _: *const std::vec::Vec<fleetmark_api::policy::Policy> = &raw const it.0; }
fn policy_Policies_forbidding<'this>(a0: &'this fleetmark_api::policy::Policies, a1: &str, a2: fleetmark_api::words::Action, a3: &str) -> std::option::Option<&'this fleetmark_api::policy::Policy> { <fleetmark_api::policy::Policies>::forbidding(a0, a1, a2, a3) }
fn policy_Policies_obligations<'this>(a0: &'this fleetmark_api::policy::Policies, a1: &str, a2: &str, a3: &[(&str, f64)]) -> impl std::iter::Iterator<Item = (u16, &'this str)> { <fleetmark_api::policy::Policies>::obligations(a0, a1, a2, a3) }
fn policy_Policies_of_role<'this>(a0: &'this fleetmark_api::policy::Policies, a1: &str) -> fleetmark_api::policy::Policies { <fleetmark_api::policy::Policies>::of_role(a0, a1) }
fn policy_Policies_traits(it: fleetmark_api::policy::Policies) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn policy_Policies_traits_2<'de>(it: fleetmark_api::policy::Policies) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::policy::Policy as _;
fn policy_Policy(it: &fleetmark_api::policy::Policy) {
    let _: *const u16 = &raw const it.id;
    let _: *const std::string::String = &raw const it.name;
    let _: *const std::option::Option<std::string::String> = &raw const it.role;
    let _: *const std::string::String = &raw const it.filter;
    let _: *const fleetmark_api::policy::Rule = &raw const it.rule;
}
fn policy_Policy_binds<'this>(a0: &'this fleetmark_api::policy::Policy, a1: &str) -> bool { <fleetmark_api::policy::Policy>::binds(a0, a1) }
fn policy_Policy_traits(it: fleetmark_api::policy::Policy) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn policy_Policy_traits_2<'de>(it: fleetmark_api::policy::Policy) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::policy::Rule as _;
fn policy_Rule(it: &fleetmark_api::policy::Rule) {
    if let fleetmark_api::policy::Rule::Authorisation { action: a0, effect: a1, .. } = it { let _: *const fleetmark_api::words::Action = &raw const *a0; let _: *const fleetmark_api::words::Effect = &raw const *a1; }
    if let fleetmark_api::policy::Rule::Obligation { condition: a0, publish: a1, .. } = it { let _: *const std::option::Option<fleetmark_api::condition::Condition> = &raw const *a0; let _: *const std::string::String = &raw const *a1; }
}
fn policy_Rule_traits(it: fleetmark_api::policy::Rule) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn policy_Rule_traits_2<'de>(it: fleetmark_api::policy::Rule) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::problem as _;

use fleetmark_api::problem::Problem as _;
fn problem_Problem(it: &fleetmark_api::problem::Problem) {
    let _: *const std::string::String = &raw const it.field;
    let _: *const std::string::String = &raw const it.message;
    let _: *const std::option::Option<u64> = &raw const it.line;
    let _: *const bool = &raw const it.is_beyond_protocol;
}
fn problem_Problem_traits(it: fleetmark_api::problem::Problem) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::problem::Problems as _;
fn problem_Problems(it: &fleetmark_api::problem::Problems) { let _: *const std::vec::Vec<fleetmark_api::problem::Problem> = &raw const it.0; }
fn problem_Problems_one(a0: impl std::convert::Into<std::string::String>, a1: impl std::fmt::Display) -> fleetmark_api::problem::Problems { <fleetmark_api::problem::Problems>::one(a0, a1) }
fn problem_Problems_add<'this>(a0: &'this mut fleetmark_api::problem::Problems, a1: impl std::convert::Into<std::string::String>, a2: impl std::fmt::Display) { <fleetmark_api::problem::Problems>::add(a0, a1, a2) }
fn problem_Problems_is_empty<'this>(a0: &'this fleetmark_api::problem::Problems) -> bool { <fleetmark_api::problem::Problems>::is_empty(a0) }
fn problem_Problems_traits(it: fleetmark_api::problem::Problems) -> impl std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::error::Error + std::fmt::Debug + std::fmt::Display + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::reach as _;

use fleetmark_api::reach::Peers as _;
fn reach_Peers(it: &fleetmark_api::reach::Peers) {
    let _: fleetmark_api::reach::Peers = fleetmark_api::reach::Peers::Nobody;
    if let fleetmark_api::reach::Peers::One(a0, ..) = it { let _: *const u32 = &raw const *a0; }
    let _: fleetmark_api::reach::Peers = fleetmark_api::reach::Peers::All;
}
fn reach_Peers_traits(it: fleetmark_api::reach::Peers) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::reach::Reach as _;
fn reach_Reach_EVERYONE() -> fleetmark_api::reach::Reach { <fleetmark_api::reach::Reach>::EVERYONE }
fn reach_Reach_NAMESAKES() -> fleetmark_api::reach::Reach { <fleetmark_api::reach::Reach>::NAMESAKES }
fn reach_Reach_from_publisher(a0: u32) -> fleetmark_api::reach::Reach { <fleetmark_api::reach::Reach>::from_publisher(a0) }
fn reach_Reach_to_subscriber(a0: u32) -> fleetmark_api::reach::Reach { <fleetmark_api::reach::Reach>::to_subscriber(a0) }
fn reach_Reach_and(a0: fleetmark_api::reach::Reach, a1: fleetmark_api::reach::Reach) -> std::option::Option<fleetmark_api::reach::Reach> { <fleetmark_api::reach::Reach>::and(a0, a1) }
fn reach_Reach_within(a0: fleetmark_api::reach::Reach, a1: u32, a2: u32) -> std::option::Option<fleetmark_api::reach::Reach> { <fleetmark_api::reach::Reach>::within(a0, a1, a2) }
fn reach_Reach_named(a0: fleetmark_api::reach::Reach) -> impl std::iter::Iterator<Item = u32> { <fleetmark_api::reach::Reach>::named(a0) }
fn reach_Reach_holds(a0: fleetmark_api::reach::Reach, a1: u32, a2: u32) -> bool { <fleetmark_api::reach::Reach>::holds(a0, a1, a2) }
fn reach_Reach_subscribers_of(a0: fleetmark_api::reach::Reach, a1: u32, a2: u32) -> fleetmark_api::reach::Peers { <fleetmark_api::reach::Reach>::subscribers_of(a0, a1, a2) }
fn reach_Reach_publishers_of(a0: fleetmark_api::reach::Reach, a1: u32, a2: u32) -> fleetmark_api::reach::Peers { <fleetmark_api::reach::Reach>::publishers_of(a0, a1, a2) }
fn reach_Reach_traits(it: fleetmark_api::reach::Reach) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::reach::count_peers as _;
fn reach_count_peers(a0: impl std::iter::Iterator<Item = fleetmark_api::reach::Peers> + std::clone::Clone, a1: u32) -> u32 { fleetmark_api::reach::count_peers(a0, a1) }

use fleetmark_api::spec as _;

use fleetmark_api::spec::AuthorisationSpec as _;
fn spec_AuthorisationSpec(it: &fleetmark_api::spec::AuthorisationSpec) {
    let _: *const fleetmark_api::written::Written<fleetmark_api::words::Effect> = &raw const it.effect;
    let _: *const fleetmark_api::written::Written<fleetmark_api::words::Action> = &raw const it.action;
    let _: *const std::option::Option<std::string::String> = &raw const it.topic;
}
fn spec_AuthorisationSpec_traits(it: fleetmark_api::spec::AuthorisationSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_AuthorisationSpec_traits_2<'de>(it: fleetmark_api::spec::AuthorisationSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::spec::BackoffSpec as _;
fn spec_BackoffSpec(it: &fleetmark_api::spec::BackoffSpec) {
    let _: *const std::option::Option<fleetmark_api::written::Written<std::time::Duration>> = &raw const it.backoff;
    let _: *const std::option::Option<fleetmark_api::written::Written<std::time::Duration>> = &raw const it.jitter;
    let _: *const std::option::Option<fleetmark_api::written::Written<std::time::Duration>> = &raw const it.max_backoff;
}
fn spec_BackoffSpec_traits(it: fleetmark_api::spec::BackoffSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_BackoffSpec_traits_2<'de>(it: fleetmark_api::spec::BackoffSpec) -> impl serde::Deserialize<'de> where fleetmark_api::spec::BackoffSpec: std::default::Default { it }

use fleetmark_api::spec::BenchmarkRun as _;
fn spec_BenchmarkRun(it: *mut fleetmark_api::spec::BenchmarkRun) -> *mut fleetmark_api::BenchmarkRun { it }

use fleetmark_api::spec::BrokerSpec as _;
fn spec_BrokerSpec(it: &fleetmark_api::spec::BrokerSpec) {
    let _: *const std::option::Option<fleetmark_api::written::Written<fleetmark_api::words::BrokerKind>> = &raw const it.kind;
    let _: *const std::option::Option<std::string::String> = &raw const it.url;
    let _: *const std::option::Option<std::string::String> = &raw const it.image;
    let _: *const std::vec::Vec<std::string::String> = &raw const it.args;
    let _: *const std::option::Option<i64> = &raw const it.port;
    let _: *const std::option::Option<std::string::String> = &raw const it.config;
    let _: *const std::collections::BTreeMap<std::string::String, std::string::String> = &raw const it.config_files;
    let _: *const std::option::Option<fleetmark_api::spec::PodOverrides> = &raw const it.pod;
    let _: *const std::vec::Vec<fleetmark_api::spec::RestartSpec> = &raw const it.restarts;
    let _: *const std::option::Option<fleetmark_api::spec::TlsSpec> = &raw const it.tls;
    let _: *const std::option::Option<std::string::String> = &raw const it.credentials_secret;
    let _: *const std::option::Option<fleetmark_api::spec::SecretKeys> = &raw const it.secret_keys;
}
fn spec_BrokerSpec_traits(it: fleetmark_api::spec::BrokerSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_BrokerSpec_traits_2<'de>(it: fleetmark_api::spec::BrokerSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::spec::ChurnSpec as _;
fn spec_ChurnSpec(it: &fleetmark_api::spec::ChurnSpec) {
    let _: *const fleetmark_api::written::Written<std::time::Duration> = &raw const it.online;
    let _: *const fleetmark_api::written::Written<std::time::Duration> = &raw const it.offline;
    let _: *const std::option::Option<fleetmark_api::written::Written<fleetmark_api::words::DelayDistribution>> = &raw const it.distribution;
    let _: *const std::option::Option<fleetmark_api::written::Written<fleetmark_api::words::Leaving>> = &raw const it.leave;
}
fn spec_ChurnSpec_traits(it: fleetmark_api::spec::ChurnSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_ChurnSpec_traits_2<'de>(it: fleetmark_api::spec::ChurnSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::spec::CoapSpec as _;
fn spec_CoapSpec(it: &fleetmark_api::spec::CoapSpec) {
    let _: *const std::option::Option<fleetmark_api::written::Written<std::time::Duration>> = &raw const it.poll;
    let _: *const fleetmark_api::written::Written<std::time::Duration> = &raw const it.keep_alive;
    let _: *const fleetmark_api::written::Written<std::time::Duration> = &raw const it.ack_timeout;
    let _: *const i64 = &raw const it.max_retransmit;
    let _: *const i64 = &raw const it.nstart;
}
fn spec_CoapSpec_traits(it: fleetmark_api::spec::CoapSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_CoapSpec_traits_2<'de>(it: fleetmark_api::spec::CoapSpec) -> impl serde::Deserialize<'de> where fleetmark_api::spec::CoapSpec: std::default::Default { it }

use fleetmark_api::spec::DdsSpec as _;
fn spec_DdsSpec(it: &fleetmark_api::spec::DdsSpec) {
    let _: *const fleetmark_api::written::Written<fleetmark_api::words::Participants> = &raw const it.participants;
    let _: *const std::option::Option<i64> = &raw const it.history;
    let _: *const fleetmark_api::written::Written<fleetmark_api::words::Durability> = &raw const it.durability;
}
fn spec_DdsSpec_traits(it: fleetmark_api::spec::DdsSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_DdsSpec_traits_2<'de>(it: fleetmark_api::spec::DdsSpec) -> impl serde::Deserialize<'de> where fleetmark_api::spec::DdsSpec: std::default::Default { it }

use fleetmark_api::spec::DirectionsSpec as _;
fn spec_DirectionsSpec(it: &fleetmark_api::spec::DirectionsSpec) {
    let _: *const fleetmark_api::spec::ImpairmentSpec = &raw const it.both;
    let _: *const std::option::Option<fleetmark_api::spec::ImpairmentSpec> = &raw const it.uplink;
    let _: *const std::option::Option<fleetmark_api::spec::ImpairmentSpec> = &raw const it.downlink;
}
fn spec_DirectionsSpec_traits(it: fleetmark_api::spec::DirectionsSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_DirectionsSpec_traits_2<'de>(it: fleetmark_api::spec::DirectionsSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::spec::FieldSpec as _;
fn spec_FieldSpec(it: &fleetmark_api::spec::FieldSpec) {
    let _: *const f64 = &raw const it.min;
    let _: *const f64 = &raw const it.max;
    let _: *const i64 = &raw const it.decimals;
}
fn spec_FieldSpec_traits(it: fleetmark_api::spec::FieldSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_FieldSpec_traits_2<'de>(it: fleetmark_api::spec::FieldSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::spec::GroupSpec as _;
fn spec_GroupSpec(it: &fleetmark_api::spec::GroupSpec) {
    let _: *const std::string::String = &raw const it.name;
    let _: *const i64 = &raw const it.clients;
    let _: *const std::option::Option<i64> = &raw const it.pods;
    let _: *const std::option::Option<std::string::String> = &raw const it.link;
    let _: *const fleetmark_api::written::Written<fleetmark_api::words::Delivery> = &raw const it.delivery;
    let _: *const fleetmark_api::written::Written<fleetmark_api::units::Rate> = &raw const it.connect_rate;
    let _: *const fleetmark_api::spec::LifeSpec = &raw const it.life;
    let _: *const std::option::Option<std::string::String> = &raw const it.role;
    let _: *const std::vec::Vec<fleetmark_api::spec::PublishSpec> = &raw const it.publish;
    let _: *const std::vec::Vec<fleetmark_api::spec::SubscribeSpec> = &raw const it.subscribe;
    let _: *const std::option::Option<fleetmark_api::spec::PodOverrides> = &raw const it.pod;
}
fn spec_GroupSpec_traits(it: fleetmark_api::spec::GroupSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_GroupSpec_traits_2<'de>(it: fleetmark_api::spec::GroupSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::spec::ImpairmentSpec as _;
fn spec_ImpairmentSpec(it: &fleetmark_api::spec::ImpairmentSpec) {
    let _: *const std::option::Option<fleetmark_api::written::Written<std::time::Duration>> = &raw const it.delay;
    let _: *const std::option::Option<fleetmark_api::written::Written<std::time::Duration>> = &raw const it.jitter;
    let _: *const std::option::Option<bool> = &raw const it.reorder;
    let _: *const std::option::Option<fleetmark_api::written::Written<fleetmark_api::units::Share>> = &raw const it.loss;
    let _: *const std::option::Option<f64> = &raw const it.loss_burst;
    let _: *const std::option::Option<fleetmark_api::written::Written<fleetmark_api::units::Share>> = &raw const it.duplicate;
    let _: *const std::option::Option<fleetmark_api::written::Written<fleetmark_api::units::Bandwidth>> = &raw const it.bandwidth;
    let _: *const std::option::Option<i64> = &raw const it.queue_bytes;
}
fn spec_ImpairmentSpec_traits(it: fleetmark_api::spec::ImpairmentSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_ImpairmentSpec_traits_2<'de>(it: fleetmark_api::spec::ImpairmentSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::spec::JsonSpec as _;
fn spec_JsonSpec(it: &fleetmark_api::spec::JsonSpec) {
    let _: *const std::string::String = &raw const it.template;
    let _: *const std::collections::BTreeMap<std::string::String, fleetmark_api::spec::FieldSpec> = &raw const it.fields;
}
fn spec_JsonSpec_traits(it: fleetmark_api::spec::JsonSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_JsonSpec_traits_2<'de>(it: fleetmark_api::spec::JsonSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::spec::LifeSpec as _;
fn spec_LifeSpec(it: &fleetmark_api::spec::LifeSpec) {
    let _: *const std::option::Option<fleetmark_api::written::Written<fleetmark_api::words::Session>> = &raw const it.session;
    let _: *const std::option::Option<i64> = &raw const it.offline_buffer;
    let _: *const std::option::Option<fleetmark_api::spec::BackoffSpec> = &raw const it.reconnect;
    let _: *const std::option::Option<fleetmark_api::spec::ChurnSpec> = &raw const it.churn;
    let _: *const std::vec::Vec<fleetmark_api::spec::StormSpec> = &raw const it.storms;
}
fn spec_LifeSpec_traits(it: fleetmark_api::spec::LifeSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_LifeSpec_traits_2<'de>(it: fleetmark_api::spec::LifeSpec) -> impl serde::Deserialize<'de> where fleetmark_api::spec::LifeSpec: std::default::Default { it }

use fleetmark_api::spec::LinkSpec as _;
fn spec_LinkSpec(it: &fleetmark_api::spec::LinkSpec) {
    let _: *const std::string::String = &raw const it.name;
    let _: *const fleetmark_api::spec::DirectionsSpec = &raw const it.directions;
    let _: *const std::vec::Vec<fleetmark_api::spec::TimelineStepSpec> = &raw const it.timeline;
}
fn spec_LinkSpec_traits(it: fleetmark_api::spec::LinkSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_LinkSpec_traits_2<'de>(it: fleetmark_api::spec::LinkSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::spec::MqttSpec as _;
fn spec_MqttSpec(it: &fleetmark_api::spec::MqttSpec) {
    let _: *const fleetmark_api::written::Written<fleetmark_api::words::MqttVersion> = &raw const it.version;
    let _: *const std::option::Option<fleetmark_api::written::Written<fleetmark_api::words::MqttTransport>> = &raw const it.transport;
    let _: *const fleetmark_api::spec::SessionSpec = &raw const it.session;
}
fn spec_MqttSpec_traits(it: fleetmark_api::spec::MqttSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_MqttSpec_traits_2<'de>(it: fleetmark_api::spec::MqttSpec) -> impl serde::Deserialize<'de> where fleetmark_api::spec::MqttSpec: std::default::Default { it }

use fleetmark_api::spec::NetworkSpec as _;
fn spec_NetworkSpec(it: &fleetmark_api::spec::NetworkSpec) {
    let _: *const fleetmark_api::written::Written<fleetmark_api::words::ShaperWish> = &raw const it.shaper;
    let _: *const bool = &raw const it.apply_before_connect;
    let _: *const std::option::Option<std::string::String> = &raw const it.congestion_control;
    let _: *const std::vec::Vec<fleetmark_api::spec::LinkSpec> = &raw const it.links;
}
fn spec_NetworkSpec_traits(it: fleetmark_api::spec::NetworkSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_NetworkSpec_traits_2<'de>(it: fleetmark_api::spec::NetworkSpec) -> impl serde::Deserialize<'de> where fleetmark_api::spec::NetworkSpec: std::default::Default { it }

use fleetmark_api::spec::ObligationSpec as _;
fn spec_ObligationSpec(it: &fleetmark_api::spec::ObligationSpec) {
    let _: *const std::string::String = &raw const it.topic;
    let _: *const std::option::Option<std::string::String> = &raw const it.condition;
    let _: *const std::string::String = &raw const it.publish;
}
fn spec_ObligationSpec_traits(it: fleetmark_api::spec::ObligationSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_ObligationSpec_traits_2<'de>(it: fleetmark_api::spec::ObligationSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::spec::PodOverrides as _;
fn spec_PodOverrides(it: &fleetmark_api::spec::PodOverrides) {
    let _: *const std::collections::BTreeMap<std::string::String, std::string::String> = &raw const it.labels;
    let _: *const std::collections::BTreeMap<std::string::String, std::string::String> = &raw const it.annotations;
    let _: *const std::option::Option<fleetmark_api::spec::ResourcesSpec> = &raw const it.resources;
    let _: *const std::collections::BTreeMap<std::string::String, std::string::String> = &raw const it.node_selector;
    let _: *const std::vec::Vec<fleetmark_api::spec::TolerationSpec> = &raw const it.tolerations;
    let _: *const std::option::Option<serde_json::Value> = &raw const it.affinity;
    let _: *const std::option::Option<std::string::String> = &raw const it.priority_class_name;
    let _: *const std::vec::Vec<std::string::String> = &raw const it.image_pull_secrets;
}
fn spec_PodOverrides_traits(it: fleetmark_api::spec::PodOverrides) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_PodOverrides_traits_2<'de>(it: fleetmark_api::spec::PodOverrides) -> impl serde::Deserialize<'de> where fleetmark_api::spec::PodOverrides: std::default::Default { it }

use fleetmark_api::spec::PolicyChangeSpec as _;
fn spec_PolicyChangeSpec(it: &fleetmark_api::spec::PolicyChangeSpec) {
    let _: *const fleetmark_api::written::Written<std::time::Duration> = &raw const it.at;
    let _: *const std::option::Option<fleetmark_api::spec::PolicySpec> = &raw const it.add;
    let _: *const std::option::Option<std::string::String> = &raw const it.remove;
    let _: *const std::option::Option<std::string::String> = &raw const it.enable;
    let _: *const std::option::Option<std::string::String> = &raw const it.disable;
}
fn spec_PolicyChangeSpec_traits(it: fleetmark_api::spec::PolicyChangeSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_PolicyChangeSpec_traits_2<'de>(it: fleetmark_api::spec::PolicyChangeSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::spec::PolicySpec as _;
fn spec_PolicySpec(it: &fleetmark_api::spec::PolicySpec) {
    let _: *const std::string::String = &raw const it.name;
    let _: *const std::option::Option<std::string::String> = &raw const it.role;
    let _: *const std::option::Option<bool> = &raw const it.enabled;
    let _: *const std::option::Option<fleetmark_api::spec::AuthorisationSpec> = &raw const it.authorisation;
    let _: *const std::option::Option<fleetmark_api::spec::ObligationSpec> = &raw const it.obligation;
}
fn spec_PolicySpec_traits(it: fleetmark_api::spec::PolicySpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_PolicySpec_traits_2<'de>(it: fleetmark_api::spec::PolicySpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::spec::PublishSpec as _;
fn spec_PublishSpec(it: &fleetmark_api::spec::PublishSpec) {
    let _: *const std::string::String = &raw const it.topic;
    let _: *const i64 = &raw const it.payload_bytes;
    let _: *const std::option::Option<fleetmark_api::written::Written<fleetmark_api::units::Rate>> = &raw const it.rate_per_client;
    let _: *const std::option::Option<fleetmark_api::written::Written<std::time::Duration>> = &raw const it.interval;
    let _: *const std::option::Option<fleetmark_api::written::Written<fleetmark_api::words::Arrival>> = &raw const it.arrival;
    let _: *const std::option::Option<fleetmark_api::spec::ReactToSpec> = &raw const it.react_to;
    let _: *const std::option::Option<fleetmark_api::spec::JsonSpec> = &raw const it.json;
}
fn spec_PublishSpec_traits(it: fleetmark_api::spec::PublishSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_PublishSpec_traits_2<'de>(it: fleetmark_api::spec::PublishSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::spec::ReactToSpec as _;
fn spec_ReactToSpec(it: &fleetmark_api::spec::ReactToSpec) {
    let _: *const std::string::String = &raw const it.topic;
    let _: *const fleetmark_api::written::Written<std::time::Duration> = &raw const it.after;
    let _: *const fleetmark_api::written::Written<fleetmark_api::words::DelayDistribution> = &raw const it.distribution;
    let _: *const bool = &raw const it.echo;
}
fn spec_ReactToSpec_traits(it: fleetmark_api::spec::ReactToSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_ReactToSpec_traits_2<'de>(it: fleetmark_api::spec::ReactToSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::spec::RecordSpec as _;
fn spec_RecordSpec(it: &fleetmark_api::spec::RecordSpec) {
    let _: *const bool = &raw const it.clients;
    let _: *const bool = &raw const it.trace;
    let _: *const i64 = &raw const it.trace_rows;
    let _: *const fleetmark_api::written::Written<std::time::Duration> = &raw const it.trace_wait;
}
fn spec_RecordSpec_traits(it: fleetmark_api::spec::RecordSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_RecordSpec_traits_2<'de>(it: fleetmark_api::spec::RecordSpec) -> impl serde::Deserialize<'de> where fleetmark_api::spec::RecordSpec: std::default::Default { it }

use fleetmark_api::spec::ResourcesSpec as _;
fn spec_ResourcesSpec(it: &fleetmark_api::spec::ResourcesSpec) {
    let _: *const std::collections::BTreeMap<std::string::String, fleetmark_api::written::Written<_>> = &raw const it.requests;
    let _: *const std::collections::BTreeMap<std::string::String, fleetmark_api::written::Written<_>> = &raw const it.limits;
}
fn spec_ResourcesSpec_traits(it: fleetmark_api::spec::ResourcesSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_ResourcesSpec_traits_2<'de>(it: fleetmark_api::spec::ResourcesSpec) -> impl serde::Deserialize<'de> where fleetmark_api::spec::ResourcesSpec: std::default::Default { it }

use fleetmark_api::spec::RestartSpec as _;
fn spec_RestartSpec(it: &fleetmark_api::spec::RestartSpec) {
    let _: *const fleetmark_api::written::Written<std::time::Duration> = &raw const it.at;
    let _: *const std::option::Option<fleetmark_api::written::Written<std::time::Duration>> = &raw const it.down_for;
}
fn spec_RestartSpec_traits(it: fleetmark_api::spec::RestartSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_RestartSpec_traits_2<'de>(it: fleetmark_api::spec::RestartSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::spec::RunSpec as _;
fn spec_RunSpec(it: *mut fleetmark_api::spec::RunSpec) -> *mut fleetmark_api::RunSpec { it }

use fleetmark_api::spec::SecretKeys as _;
fn spec_SecretKeys(it: &fleetmark_api::spec::SecretKeys) {
    let _: *const std::string::String = &raw const it.username;
    let _: *const std::string::String = &raw const it.password;
    let _: *const std::string::String = &raw const it.ca;
    let _: *const std::string::String = &raw const it.certificate;
    let _: *const std::string::String = &raw const it.key;
}
fn spec_SecretKeys_PREFIX() -> &'static str { <fleetmark_api::spec::SecretKeys>::PREFIX }
fn spec_SecretKeys_traits(it: fleetmark_api::spec::SecretKeys) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_SecretKeys_traits_2<'de>(it: fleetmark_api::spec::SecretKeys) -> impl serde::Deserialize<'de> where fleetmark_api::spec::SecretKeys: std::default::Default { it }

use fleetmark_api::spec::SessionSpec as _;
fn spec_SessionSpec(it: &fleetmark_api::spec::SessionSpec) {
    let _: *const fleetmark_api::written::Written<std::time::Duration> = &raw const it.keep_alive;
    let _: *const i64 = &raw const it.window;
}
fn spec_SessionSpec_traits(it: fleetmark_api::spec::SessionSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_SessionSpec_traits_2<'de>(it: fleetmark_api::spec::SessionSpec) -> impl serde::Deserialize<'de> where fleetmark_api::spec::SessionSpec: std::default::Default { it }

use fleetmark_api::spec::SmcSpec as _;
fn spec_SmcSpec(it: &fleetmark_api::spec::SmcSpec) {
    let _: *const fleetmark_api::written::Written<std::time::Duration> = &raw const it.keep_alive;
    let _: *const i64 = &raw const it.window;
    let _: *const fleetmark_api::written::Written<std::time::Duration> = &raw const it.purge_after;
    let _: *const i64 = &raw const it.queue;
    let _: *const std::vec::Vec<fleetmark_api::spec::PolicySpec> = &raw const it.policies;
    let _: *const std::vec::Vec<fleetmark_api::spec::PolicyChangeSpec> = &raw const it.timeline;
}
fn spec_SmcSpec_traits(it: fleetmark_api::spec::SmcSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_SmcSpec_traits_2<'de>(it: fleetmark_api::spec::SmcSpec) -> impl serde::Deserialize<'de> where fleetmark_api::spec::SmcSpec: std::default::Default { it }

use fleetmark_api::spec::StormSpec as _;
fn spec_StormSpec(it: &fleetmark_api::spec::StormSpec) {
    let _: *const fleetmark_api::written::Written<std::time::Duration> = &raw const it.at;
    let _: *const std::option::Option<fleetmark_api::written::Written<fleetmark_api::units::Share>> = &raw const it.share;
    let _: *const std::option::Option<fleetmark_api::written::Written<fleetmark_api::words::Leaving>> = &raw const it.leave;
    let _: *const fleetmark_api::spec::BackoffSpec = &raw const it.wait;
}
fn spec_StormSpec_traits(it: fleetmark_api::spec::StormSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_StormSpec_traits_2<'de>(it: fleetmark_api::spec::StormSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::spec::SubscribeSpec as _;
fn spec_SubscribeSpec(it: &fleetmark_api::spec::SubscribeSpec) {
    let _: *const std::string::String = &raw const it.topic;
    let _: *const std::option::Option<std::string::String> = &raw const it.shared_group;
    let _: *const std::option::Option<std::string::String> = &raw const it.condition;
}
fn spec_SubscribeSpec_traits(it: fleetmark_api::spec::SubscribeSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_SubscribeSpec_traits_2<'de>(it: fleetmark_api::spec::SubscribeSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::spec::TimelineStepSpec as _;
fn spec_TimelineStepSpec(it: &fleetmark_api::spec::TimelineStepSpec) {
    let _: *const fleetmark_api::written::Written<std::time::Duration> = &raw const it.at;
    let _: *const std::option::Option<fleetmark_api::written::Written<std::time::Duration>> = &raw const it.outage;
    let _: *const fleetmark_api::spec::DirectionsSpec = &raw const it.directions;
}
fn spec_TimelineStepSpec_traits(it: fleetmark_api::spec::TimelineStepSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_TimelineStepSpec_traits_2<'de>(it: fleetmark_api::spec::TimelineStepSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::spec::TlsSpec as _;
fn spec_TlsSpec(it: &fleetmark_api::spec::TlsSpec) {
    let _: *const bool = &raw const it.mutual;
    let _: *const std::option::Option<std::string::String> = &raw const it.secret;
    let _: *const std::option::Option<std::string::String> = &raw const it.server_name;
}
fn spec_TlsSpec_traits(it: fleetmark_api::spec::TlsSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_TlsSpec_traits_2<'de>(it: fleetmark_api::spec::TlsSpec) -> impl serde::Deserialize<'de> where fleetmark_api::spec::TlsSpec: std::default::Default { it }

use fleetmark_api::spec::TolerationSpec as _;
fn spec_TolerationSpec(it: &fleetmark_api::spec::TolerationSpec) {
    let _: *const std::option::Option<std::string::String> = &raw const it.key;
    let _: *const std::option::Option<std::string::String> = &raw const it.operator;
    let _: *const std::option::Option<std::string::String> = &raw const it.value;
    let _: *const std::option::Option<std::string::String> = &raw const it.effect;
    let _: *const std::option::Option<i64> = &raw const it.toleration_seconds;
}
fn spec_TolerationSpec_traits(it: fleetmark_api::spec::TolerationSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_TolerationSpec_traits_2<'de>(it: fleetmark_api::spec::TolerationSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::spec::UdpSpec as _;
fn spec_UdpSpec(it: &fleetmark_api::spec::UdpSpec) { let _: *const fleetmark_api::written::Written<std::time::Duration> = &raw const it.keep_alive; }
fn spec_UdpSpec_traits(it: fleetmark_api::spec::UdpSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_UdpSpec_traits_2<'de>(it: fleetmark_api::spec::UdpSpec) -> impl serde::Deserialize<'de> where fleetmark_api::spec::UdpSpec: std::default::Default { it }

use fleetmark_api::spec::XmppSpec as _;
fn spec_XmppSpec(it: &fleetmark_api::spec::XmppSpec) {
    let _: *const std::option::Option<std::string::String> = &raw const it.domain;
    let _: *const std::option::Option<std::string::String> = &raw const it.service;
    let _: *const fleetmark_api::spec::SessionSpec = &raw const it.session;
}
fn spec_XmppSpec_traits(it: fleetmark_api::spec::XmppSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn spec_XmppSpec_traits_2<'de>(it: fleetmark_api::spec::XmppSpec) -> impl serde::Deserialize<'de> where fleetmark_api::spec::XmppSpec: std::default::Default { it }

use fleetmark_api::status as _;

use fleetmark_api::status::Caveat as _;
fn status_Caveat(it: &fleetmark_api::status::Caveat) {
    let _: *const std::string::String = &raw const it.code;
    let _: *const std::string::String = &raw const it.message;
    let _: *const bool = &raw const it.decisive;
}
fn status_Caveat_traits(it: fleetmark_api::status::Caveat) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn status_Caveat_traits_2<'de>(it: fleetmark_api::status::Caveat) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::status::Headline as _;
fn status_Headline(it: &fleetmark_api::status::Headline) {
    let _: *const std::string::String = &raw const it.rate;
    let _: *const std::option::Option<std::string::String> = &raw const it.p99;
    let _: *const std::option::Option<std::string::String> = &raw const it.loss;
}
fn status_Headline_traits(it: fleetmark_api::status::Headline) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn status_Headline_traits_2<'de>(it: fleetmark_api::status::Headline) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::status::LinkChange as _;
fn status_LinkChange(it: &fleetmark_api::status::LinkChange) {
    let _: *const std::string::String = &raw const it.link;
    let _: *const i32 = &raw const it.step;
    let _: *const k8s_openapi::apimachinery::pkg::apis::meta::v1::MicroTime = &raw const it.settled;
}
fn status_LinkChange_traits(it: fleetmark_api::status::LinkChange) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn status_LinkChange_traits_2<'de>(it: fleetmark_api::status::LinkChange) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::status::Phase as _;
fn status_Phase(it: &fleetmark_api::status::Phase) {
    let _: fleetmark_api::status::Phase = fleetmark_api::status::Phase::Pending;
    let _: fleetmark_api::status::Phase = fleetmark_api::status::Phase::Provisioning;
    let _: fleetmark_api::status::Phase = fleetmark_api::status::Phase::Connecting;
    let _: fleetmark_api::status::Phase = fleetmark_api::status::Phase::Running;
    let _: fleetmark_api::status::Phase = fleetmark_api::status::Phase::Collecting;
    let _: fleetmark_api::status::Phase = fleetmark_api::status::Phase::Succeeded;
    let _: fleetmark_api::status::Phase = fleetmark_api::status::Phase::Failed;
}
fn status_Phase_is_final(a0: fleetmark_api::status::Phase) -> bool { <fleetmark_api::status::Phase>::is_final(a0) }
fn status_Phase_traits(it: fleetmark_api::status::Phase) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::Ord + std::cmp::PartialEq + std::cmp::PartialOrd + std::default::Default + std::fmt::Debug + std::fmt::Display + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn status_Phase_traits_2<'de>(it: fleetmark_api::status::Phase) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::status::RunStatus as _;
fn status_RunStatus(it: &fleetmark_api::status::RunStatus) {
    let _: *const fleetmark_api::status::Phase = &raw const it.phase;
    let _: *const std::option::Option<k8s_openapi::apimachinery::pkg::apis::meta::v1::MicroTime> = &raw const it.phase_since;
    let _: *const std::option::Option<std::string::String> = &raw const it.message;
    let _: *const std::option::Option<k8s_openapi::apimachinery::pkg::apis::meta::v1::MicroTime> = &raw const it.measurement_start;
    let _: *const std::collections::BTreeMap<std::string::String, i64> = &raw const it.pods;
    let _: *const std::option::Option<fleetmark_api::status::ShaperChoice> = &raw const it.shaper;
    let _: *const std::vec::Vec<fleetmark_api::status::LinkChange> = &raw const it.link_changes;
    let _: *const std::vec::Vec<k8s_openapi::apimachinery::pkg::apis::meta::v1::Condition> = &raw const it.conditions;
    let _: *const std::option::Option<fleetmark_api::status::Verdict> = &raw const it.verdict;
    let _: *const bool = &raw const it.partial;
    let _: *const std::vec::Vec<fleetmark_api::status::Caveat> = &raw const it.caveats;
    let _: *const std::vec::Vec<fleetmark_api::status::ThresholdOutcome> = &raw const it.thresholds;
    let _: *const std::option::Option<fleetmark_api::status::Headline> = &raw const it.headline;
    let _: *const std::option::Option<fleetmark_api::summary::Summary> = &raw const it.summary;
    let _: *const std::collections::BTreeMap<std::string::String, fleetmark_api::summary::Summary> = &raw const it.groups;
}
fn status_RunStatus_traits(it: fleetmark_api::status::RunStatus) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn status_RunStatus_traits_2<'de>(it: fleetmark_api::status::RunStatus) -> impl serde::Deserialize<'de> where fleetmark_api::status::RunStatus: std::default::Default { it }

use fleetmark_api::status::ShaperChoice as _;
fn status_ShaperChoice(it: &fleetmark_api::status::ShaperChoice) {
    let _: *const fleetmark_api::status::ShaperKind = &raw const it.kind;
    let _: *const std::string::String = &raw const it.reason;
}
fn status_ShaperChoice_traits(it: fleetmark_api::status::ShaperChoice) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn status_ShaperChoice_traits_2<'de>(it: fleetmark_api::status::ShaperChoice) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::status::ShaperKind as _;
fn status_ShaperKind(it: &fleetmark_api::status::ShaperKind) {
    let _: fleetmark_api::status::ShaperKind = fleetmark_api::status::ShaperKind::Builtin;
    let _: fleetmark_api::status::ShaperKind = fleetmark_api::status::ShaperKind::ChaosMesh;
}
fn status_ShaperKind_traits(it: fleetmark_api::status::ShaperKind) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn status_ShaperKind_traits_2<'de>(it: fleetmark_api::status::ShaperKind) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::status::ThresholdOutcome as _;
fn status_ThresholdOutcome(it: &fleetmark_api::status::ThresholdOutcome) {
    let _: *const std::string::String = &raw const it.threshold;
    let _: *const std::option::Option<f64> = &raw const it.value;
    let _: *const bool = &raw const it.passed;
    let _: *const std::string::String = &raw const it.message;
}
fn status_ThresholdOutcome_traits(it: fleetmark_api::status::ThresholdOutcome) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn status_ThresholdOutcome_traits_2<'de>(it: fleetmark_api::status::ThresholdOutcome) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::status::Verdict as _;
fn status_Verdict(it: &fleetmark_api::status::Verdict) {
    let _: fleetmark_api::status::Verdict = fleetmark_api::status::Verdict::Passed;
    let _: fleetmark_api::status::Verdict = fleetmark_api::status::Verdict::Failed;
    let _: fleetmark_api::status::Verdict = fleetmark_api::status::Verdict::Inconclusive;
}
fn status_Verdict_traits(it: fleetmark_api::status::Verdict) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::fmt::Display + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn status_Verdict_traits_2<'de>(it: fleetmark_api::status::Verdict) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::suite as _;

use fleetmark_api::suite::Axis as _;
fn suite_Axis(it: &fleetmark_api::suite::Axis) {
    let _: *const std::string::String = &raw const it.name;
    let _: *const std::vec::Vec<std::string::String> = &raw const it.labels;
}
fn suite_Axis_traits(it: fleetmark_api::suite::Axis) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn suite_Axis_traits_2<'de>(it: fleetmark_api::suite::Axis) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::suite::AxisSpec as _;
fn suite_AxisSpec(it: &fleetmark_api::suite::AxisSpec) {
    let _: *const std::option::Option<std::string::String> = &raw const it.path;
    let _: *const std::vec::Vec<serde_json::Value> = &raw const it.values;
    let _: *const std::option::Option<std::string::String> = &raw const it.name;
    let _: *const std::vec::Vec<std::string::String> = &raw const it.labels;
}
fn suite_AxisSpec_traits(it: fleetmark_api::suite::AxisSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn suite_AxisSpec_traits_2<'de>(it: fleetmark_api::suite::AxisSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::suite::BenchmarkSuite as _;
fn suite_BenchmarkSuite(it: *mut fleetmark_api::suite::BenchmarkSuite) -> *mut fleetmark_api::BenchmarkSuite { it }

use fleetmark_api::suite::Cell as _;
fn suite_Cell(it: &fleetmark_api::suite::Cell) {
    let _: *const std::string::String = &raw const it.name;
    let _: *const std::vec::Vec<std::string::String> = &raw const it.labels;
    let _: *const std::collections::BTreeMap<std::string::String, serde_json::Value> = &raw const it.parameters;
    let _: *const std::result::Result<fleetmark_api::RunSpec, std::string::String> = &raw const it.spec;
}
fn suite_Cell_traits(it: fleetmark_api::suite::Cell) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::suite::FindMaxSpec as _;
fn suite_FindMaxSpec(it: &fleetmark_api::suite::FindMaxSpec) {
    let _: *const fleetmark_api::written::Written<fleetmark_api::words::Load> = &raw const it.vary;
    let _: *const fleetmark_api::written::Written<fleetmark_api::units::Share> = &raw const it.precision;
    let _: *const std::vec::Vec<std::string::String> = &raw const it.groups;
}
fn suite_FindMaxSpec_traits(it: fleetmark_api::suite::FindMaxSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn suite_FindMaxSpec_traits_2<'de>(it: fleetmark_api::suite::FindMaxSpec) -> impl serde::Deserialize<'de> where fleetmark_api::suite::FindMaxSpec: std::default::Default { it }

use fleetmark_api::suite::Scenario as _;
fn suite_Scenario(it: &fleetmark_api::suite::Scenario) {
    let _: *const std::string::String = &raw const it.name;
    let _: *const std::vec::Vec<usize> = &raw const it.cells;
    let _: *const std::vec::Vec<fleetmark_api::threshold::Threshold> = &raw const it.requirements;
    let _: *const std::vec::Vec<(fleetmark_api::figure::Figure, f64)> = &raw const it.weights;
}
fn suite_Scenario_traits(it: fleetmark_api::suite::Scenario) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::suite::ScenarioSpec as _;
fn suite_ScenarioSpec(it: &fleetmark_api::suite::ScenarioSpec) {
    let _: *const std::string::String = &raw const it.name;
    let _: *const std::collections::BTreeMap<std::string::String, fleetmark_api::written::Written<std::string::String>> = &raw const it.only;
    let _: *const std::vec::Vec<std::string::String> = &raw const it.require;
    let _: *const std::collections::BTreeMap<std::string::String, f64> = &raw const it.weights;
}
fn suite_ScenarioSpec_traits(it: fleetmark_api::suite::ScenarioSpec) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn suite_ScenarioSpec_traits_2<'de>(it: fleetmark_api::suite::ScenarioSpec) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::suite::Search as _;
fn suite_Search(it: &fleetmark_api::suite::Search) {
    let _: *const fleetmark_api::words::Load = &raw const it.vary;
    let _: *const f64 = &raw const it.precision;
    let _: *const std::vec::Vec<std::string::String> = &raw const it.groups;
}
fn suite_Search_scaled<'this>(a0: &'this fleetmark_api::suite::Search, a1: &fleetmark_api::RunSpec, a2: f64) -> fleetmark_api::RunSpec { <fleetmark_api::suite::Search>::scaled(a0, a1, a2) }
fn suite_Search_traits(it: fleetmark_api::suite::Search) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::suite::Suite as _;
fn suite_Suite(it: &fleetmark_api::suite::Suite) {
    let _: *const std::vec::Vec<fleetmark_api::suite::Axis> = &raw const it.axes;
    let _: *const std::vec::Vec<fleetmark_api::suite::Cell> = &raw const it.cells;
    let _: *const u32 = &raw const it.repetitions;
    let _: *const std::option::Option<fleetmark_api::suite::Search> = &raw const it.search;
    let _: *const std::vec::Vec<fleetmark_api::suite::Scenario> = &raw const it.scenarios;
}
fn suite_Suite_of(a0: &fleetmark_api::SuiteSpec) -> std::result::Result<fleetmark_api::suite::Suite, fleetmark_api::problem::Problems> { <fleetmark_api::suite::Suite>::of(a0) }
fn suite_Suite_traits(it: fleetmark_api::suite::Suite) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::suite::SuiteSpec as _;
fn suite_SuiteSpec(it: *mut fleetmark_api::suite::SuiteSpec) -> *mut fleetmark_api::SuiteSpec { it }

use fleetmark_api::suite::SuiteStatus as _;
fn suite_SuiteStatus(it: &fleetmark_api::suite::SuiteStatus) {
    let _: *const fleetmark_api::status::Phase = &raw const it.phase;
    let _: *const std::option::Option<k8s_openapi::apimachinery::pkg::apis::meta::v1::MicroTime> = &raw const it.phase_since;
    let _: *const std::option::Option<std::string::String> = &raw const it.message;
    let _: *const std::option::Option<std::string::String> = &raw const it.progress;
    let _: *const std::option::Option<std::string::String> = &raw const it.time_left;
    let _: *const std::option::Option<fleetmark_api::status::Verdict> = &raw const it.verdict;
    let _: *const std::vec::Vec<k8s_openapi::apimachinery::pkg::apis::meta::v1::Condition> = &raw const it.conditions;
    let _: *const std::collections::BTreeMap<std::string::String, std::string::String> = &raw const it.recommendations;
}
fn suite_SuiteStatus_traits(it: fleetmark_api::suite::SuiteStatus) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn suite_SuiteStatus_traits_2<'de>(it: fleetmark_api::suite::SuiteStatus) -> impl serde::Deserialize<'de> where fleetmark_api::suite::SuiteStatus: std::default::Default { it }

use fleetmark_api::suite::edit as _;

use fleetmark_api::suite::edit::Setting as _;
fn suite_edit_Setting(it: &fleetmark_api::suite::edit::Setting) {
    let _: *const std::string::String = &raw const it.path;
    let _: *const serde_json::Value = &raw const it.value;
}
fn suite_edit_Setting_traits(it: fleetmark_api::suite::edit::Setting) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin + std::str::FromStr<Err = fleetmark_api::written::ParseError> { it }

use fleetmark_api::suite::edit::set as _;
fn suite_edit_set(a0: &mut serde_json::Value, a1: &str, a2: &serde_json::Value) -> std::result::Result<(), fleetmark_api::written::ParseError> { fleetmark_api::suite::edit::set(a0, a1, a2) }

use fleetmark_api::summable as _;

use fleetmark_api::summary as _;

use fleetmark_api::summary::Connections as _;
fn summary_Connections(it: &fleetmark_api::summary::Connections) {
    let _: *const u64 = &raw const it.established;
    let _: *const u64 = &raw const it.failed;
    let _: *const u64 = &raw const it.reconnects;
    let _: *const std::option::Option<fleetmark_api::summary::Times> = &raw const it.connect_micros;
    let _: *const std::option::Option<fleetmark_api::summary::Times> = &raw const it.reconnect_micros;
    let _: *const fleetmark_api::summary::Disconnects = &raw const it.disconnects;
}
fn summary_Connections_traits(it: fleetmark_api::summary::Connections) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn summary_Connections_traits_2<'de>(it: fleetmark_api::summary::Connections) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::summary::Disconnects as _;
fn summary_Disconnects(it: &fleetmark_api::summary::Disconnects) {
    let _: *const u64 = &raw const it.left;
    let _: *const u64 = &raw const it.vanished;
    let _: *const u64 = &raw const it.broker_restart;
    let _: *const u64 = &raw const it.connection_lost;
    let _: *const u64 = &raw const it.taken_over;
    let _: *const u64 = &raw const it.keep_alive;
    let _: *const u64 = &raw const it.protocol;
    let _: *const u64 = &raw const it.purged;
}
fn summary_Disconnects_unplanned<'this>(a0: &'this fleetmark_api::summary::Disconnects) -> u64 { <fleetmark_api::summary::Disconnects>::unplanned(a0) }
fn summary_Disconnects_traits(it: fleetmark_api::summary::Disconnects) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin + std::ops::AddAssign { it }
fn summary_Disconnects_traits_2<'de>(it: fleetmark_api::summary::Disconnects) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::summary::HeldBack as _;
fn summary_HeldBack(it: &fleetmark_api::summary::HeldBack) {
    let _: *const u64 = &raw const it.window;
    let _: *const u64 = &raw const it.socket;
    let _: *const u64 = &raw const it.offline;
}
fn summary_HeldBack_traits(it: fleetmark_api::summary::HeldBack) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin + std::ops::AddAssign { it }
fn summary_HeldBack_traits_2<'de>(it: fleetmark_api::summary::HeldBack) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::summary::MembershipEvents as _;
fn summary_MembershipEvents(it: &fleetmark_api::summary::MembershipEvents) {
    let _: *const u64 = &raw const it.new_member;
    let _: *const u64 = &raw const it.purge_member;
}
fn summary_MembershipEvents_traits(it: fleetmark_api::summary::MembershipEvents) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin + std::ops::AddAssign { it }
fn summary_MembershipEvents_traits_2<'de>(it: fleetmark_api::summary::MembershipEvents) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::summary::Messages as _;
fn summary_Messages(it: &fleetmark_api::summary::Messages) {
    let _: *const u64 = &raw const it.planned;
    let _: *const u64 = &raw const it.sent;
    let _: *const u64 = &raw const it.unsent;
    let _: *const u64 = &raw const it.acknowledged;
    let _: *const u64 = &raw const it.expected;
    let _: *const u64 = &raw const it.delivered;
    let _: *const u64 = &raw const it.lost;
    let _: *const u64 = &raw const it.lost_acknowledged;
    let _: *const u64 = &raw const it.lost_while_away;
    let _: *const u64 = &raw const it.lost_while_present;
    let _: *const u64 = &raw const it.unknown;
    let _: *const u64 = &raw const it.denied;
    let _: *const u64 = &raw const it.denied_deliveries;
    let _: *const u64 = &raw const it.duplicated;
    let _: *const u64 = &raw const it.reordered;
    let _: *const u64 = &raw const it.foreign;
}
fn summary_Messages_traits(it: fleetmark_api::summary::Messages) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin + std::ops::AddAssign { it }
fn summary_Messages_traits_2<'de>(it: fleetmark_api::summary::Messages) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::summary::Recovery as _;
fn summary_Recovery(it: &fleetmark_api::summary::Recovery) {
    let _: *const std::option::Option<i64> = &raw const it.fleet_back_micros;
    let _: *const std::option::Option<i64> = &raw const it.backlog_cleared_micros;
}
fn summary_Recovery_traits(it: fleetmark_api::summary::Recovery) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn summary_Recovery_traits_2<'de>(it: fleetmark_api::summary::Recovery) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::summary::Summary as _;
fn summary_Summary(it: &fleetmark_api::summary::Summary) {
    let _: *const fleetmark_api::summary::Messages = &raw const it.messages;
    let _: *const std::option::Option<f64> = &raw const it.loss;
    let _: *const std::option::Option<fleetmark_api::summary::Times> = &raw const it.latency_micros;
    let _: *const std::option::Option<fleetmark_api::summary::Times> = &raw const it.send_lag_micros;
    let _: *const fleetmark_api::summary::HeldBack = &raw const it.held_back;
    let _: *const std::option::Option<f64> = &raw const it.jitter_micros;
    let _: *const std::option::Option<f64> = &raw const it.clock_error_micros;
    let _: *const fleetmark_api::summary::Connections = &raw const it.connections;
    let _: *const fleetmark_api::summary::Recovery = &raw const it.recovery;
    let _: *const std::option::Option<fleetmark_api::summary::MembershipEvents> = &raw const it.membership_events;
    let _: *const std::collections::BTreeMap<std::string::String, u64> = &raw const it.errors;
    let _: *const std::option::Option<u64> = &raw const it.socket_drops;
    let _: *const std::option::Option<fleetmark_api::summary::Wire> = &raw const it.wire;
    let _: *const fleetmark_api::summary::Throughput = &raw const it.throughput;
    let _: *const std::option::Option<f64> = &raw const it.overhead;
    let _: *const std::option::Option<f64> = &raw const it.cpu_seconds;
    let _: *const std::option::Option<u64> = &raw const it.peak_memory_bytes;
    let _: *const std::collections::BTreeMap<std::string::String, std::string::String> = &raw const it.absent;
}
fn summary_Summary_figures<'this>(a0: &'this fleetmark_api::summary::Summary) -> std::collections::BTreeMap<std::string::String, f64> { <fleetmark_api::summary::Summary>::figures(a0) }
fn summary_Summary_traits(it: fleetmark_api::summary::Summary) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn summary_Summary_traits_2<'de>(it: fleetmark_api::summary::Summary) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::summary::Throughput as _;
fn summary_Throughput(it: &fleetmark_api::summary::Throughput) {
    let _: *const f64 = &raw const it.sent_per_second;
    let _: *const f64 = &raw const it.delivered_per_second;
    let _: *const f64 = &raw const it.payload_bytes_per_second;
}
fn summary_Throughput_traits(it: fleetmark_api::summary::Throughput) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn summary_Throughput_traits_2<'de>(it: fleetmark_api::summary::Throughput) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::summary::Times as _;
fn summary_Times(it: &fleetmark_api::summary::Times) {
    let _: *const i64 = &raw const it.min;
    let _: *const f64 = &raw const it.mean;
    let _: *const f64 = &raw const it.stddev;
    let _: *const i64 = &raw const it.p50;
    let _: *const i64 = &raw const it.p90;
    let _: *const i64 = &raw const it.p99;
    let _: *const i64 = &raw const it.p999;
    let _: *const i64 = &raw const it.max;
    let _: *const u64 = &raw const it.samples;
    let _: *const u64 = &raw const it.negative;
}
fn summary_Times_traits(it: fleetmark_api::summary::Times) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn summary_Times_traits_2<'de>(it: fleetmark_api::summary::Times) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::summary::Wire as _;
fn summary_Wire(it: &fleetmark_api::summary::Wire) {
    let _: *const u64 = &raw const it.tx_bytes;
    let _: *const u64 = &raw const it.rx_bytes;
    let _: *const u64 = &raw const it.tx_packets;
    let _: *const u64 = &raw const it.rx_packets;
}
fn summary_Wire_since(a0: fleetmark_api::summary::Wire, a1: fleetmark_api::summary::Wire) -> fleetmark_api::summary::Wire { <fleetmark_api::summary::Wire>::since(a0, a1) }
fn summary_Wire_mirrored(a0: fleetmark_api::summary::Wire) -> fleetmark_api::summary::Wire { <fleetmark_api::summary::Wire>::mirrored(a0) }
fn summary_Wire_traits(it: fleetmark_api::summary::Wire) -> impl schemars::JsonSchema + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin + std::ops::AddAssign { it }
fn summary_Wire_traits_2<'de>(it: fleetmark_api::summary::Wire) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::threshold as _;

use fleetmark_api::threshold::Comparison as _;
fn threshold_Comparison(it: &fleetmark_api::threshold::Comparison) {
    let _: fleetmark_api::threshold::Comparison = fleetmark_api::threshold::Comparison::Below;
    let _: fleetmark_api::threshold::Comparison = fleetmark_api::threshold::Comparison::AtMost;
    let _: fleetmark_api::threshold::Comparison = fleetmark_api::threshold::Comparison::Above;
    let _: fleetmark_api::threshold::Comparison = fleetmark_api::threshold::Comparison::AtLeast;
    let _: fleetmark_api::threshold::Comparison = fleetmark_api::threshold::Comparison::Equal;
}
fn threshold_Comparison_holds(a0: fleetmark_api::threshold::Comparison, a1: f64, a2: f64) -> bool { <fleetmark_api::threshold::Comparison>::holds(a0, a1, a2) }
fn threshold_Comparison_traits(it: fleetmark_api::threshold::Comparison) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::threshold::Threshold as _;
fn threshold_Threshold(it: &fleetmark_api::threshold::Threshold) {
    let _: *const std::string::String = &raw const it.text;
    let _: *const fleetmark_api::figure::Figure = &raw const it.figure;
    let _: *const fleetmark_api::threshold::Comparison = &raw const it.comparison;
    let _: *const f64 = &raw const it.limit;
}
fn threshold_Threshold_parse(a0: &str) -> std::result::Result<fleetmark_api::threshold::Threshold, fleetmark_api::written::ParseError> { <fleetmark_api::threshold::Threshold>::parse(a0) }
fn threshold_Threshold_admits<'this>(a0: &'this fleetmark_api::threshold::Threshold, a1: f64) -> bool { <fleetmark_api::threshold::Threshold>::admits(a0, a1) }
fn threshold_Threshold_traits(it: fleetmark_api::threshold::Threshold) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::topic as _;

use fleetmark_api::topic::AMQP_SPECIALS as _;
const fn topic_AMQP_SPECIALS() -> &'static str { fleetmark_api::topic::AMQP_SPECIALS }

use fleetmark_api::topic::Filter as _;
fn topic_Filter_parse(a0: &str) -> std::result::Result<fleetmark_api::topic::Filter, fleetmark_api::written::ParseError> { <fleetmark_api::topic::Filter>::parse(a0) }
fn topic_Filter_as_str<'this>(a0: &'this fleetmark_api::topic::Filter) -> &'this str { <fleetmark_api::topic::Filter>::as_str(a0) }
fn topic_Filter_for_client<'this>(a0: &'this fleetmark_api::topic::Filter, a1: u32) -> std::string::String { <fleetmark_api::topic::Filter>::for_client(a0, a1) }
fn topic_Filter_differs_by_client<'this>(a0: &'this fleetmark_api::topic::Filter) -> bool { <fleetmark_api::topic::Filter>::differs_by_client(a0) }
fn topic_Filter_probe_topic<'this>(a0: &'this fleetmark_api::topic::Filter, a1: u32) -> std::string::String { <fleetmark_api::topic::Filter>::probe_topic(a0, a1) }
fn topic_Filter_reach<'this>(a0: &'this fleetmark_api::topic::Filter, a1: &fleetmark_api::topic::Topic) -> std::option::Option<fleetmark_api::reach::Reach> { <fleetmark_api::topic::Filter>::reach(a0, a1) }
fn topic_Filter_traits(it: fleetmark_api::topic::Filter) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::topic::JMS_SPECIALS as _;
const fn topic_JMS_SPECIALS() -> &'static str { fleetmark_api::topic::JMS_SPECIALS }

use fleetmark_api::topic::Topic as _;
fn topic_Topic_parse(a0: &str) -> std::result::Result<fleetmark_api::topic::Topic, fleetmark_api::written::ParseError> { <fleetmark_api::topic::Topic>::parse(a0) }
fn topic_Topic_as_str<'this>(a0: &'this fleetmark_api::topic::Topic) -> &'this str { <fleetmark_api::topic::Topic>::as_str(a0) }
fn topic_Topic_for_client<'this>(a0: &'this fleetmark_api::topic::Topic, a1: u32) -> std::string::String { <fleetmark_api::topic::Topic>::for_client(a0, a1) }
fn topic_Topic_traits(it: fleetmark_api::topic::Topic) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::topic::dotted as _;
fn topic_dotted(a0: &str, a1: &str) -> std::string::String { fleetmark_api::topic::dotted(a0, a1) }

use fleetmark_api::topic::matches as _;
fn topic_matches(a0: &str, a1: &str) -> bool { fleetmark_api::topic::matches(a0, a1) }

use fleetmark_api::units as _;

use fleetmark_api::units::Bandwidth as _;
fn units_Bandwidth(it: &fleetmark_api::units::Bandwidth) { let _: *const std::option::Option<u64> = &raw const it.0; }
fn units_Bandwidth_traits(it: fleetmark_api::units::Bandwidth) -> impl fleetmark_api::written::Readable + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::units::Rate as _;
fn units_Rate(it: &fleetmark_api::units::Rate) { let _: *const f64 = &raw const it.0; }
fn units_Rate_traits(it: fleetmark_api::units::Rate) -> impl fleetmark_api::written::Readable + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::units::Share as _;
fn units_Share(it: &fleetmark_api::units::Share) { let _: *const f64 = &raw const it.0; }
fn units_Share_traits(it: fleetmark_api::units::Share) -> impl fleetmark_api::written::Readable + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::units::show_bandwidth as _;
fn units_show_bandwidth(a0: f64) -> std::string::String { fleetmark_api::units::show_bandwidth(a0) }

use fleetmark_api::units::show_bytes as _;
fn units_show_bytes(a0: f64) -> std::string::String { fleetmark_api::units::show_bytes(a0) }

use fleetmark_api::units::show_duration as _;
fn units_show_duration(a0: std::time::Duration) -> std::string::String { fleetmark_api::units::show_duration(a0) }

use fleetmark_api::units::show_micros as _;
fn units_show_micros(a0: f64) -> std::string::String { fleetmark_api::units::show_micros(a0) }

use fleetmark_api::units::show_rate as _;
fn units_show_rate(a0: f64) -> std::string::String { fleetmark_api::units::show_rate(a0) }

use fleetmark_api::units::show_share as _;
fn units_show_share(a0: f64) -> std::string::String { fleetmark_api::units::show_share(a0) }

use fleetmark_api::units::show_wait as _;
fn units_show_wait(a0: std::time::Duration) -> std::string::String { fleetmark_api::units::show_wait(a0) }

use fleetmark_api::units::significant as _;
fn units_significant(a0: f64) -> std::string::String { fleetmark_api::units::significant(a0) }

use fleetmark_api::units::trimmed as _;
fn units_trimmed(a0: f64, a1: usize) -> std::string::String { fleetmark_api::units::trimmed(a0, a1) }

use fleetmark_api::validate as _;
fn validate(a0: &fleetmark_api::RunSpec) -> std::result::Result<fleetmark_api::workload::Workload, fleetmark_api::problem::Problems> { fleetmark_api::validate(a0) }

use fleetmark_api::words as _;

use fleetmark_api::words::Action as _;
fn words_Action(it: &fleetmark_api::words::Action) {
    let _: fleetmark_api::words::Action = fleetmark_api::words::Action::Join;
    let _: fleetmark_api::words::Action = fleetmark_api::words::Action::Publish;
    let _: fleetmark_api::words::Action = fleetmark_api::words::Action::Subscribe;
}
fn words_Action_as_str(a0: fleetmark_api::words::Action) -> &'static str { <fleetmark_api::words::Action>::as_str(a0) }
fn words_Action_traits(it: fleetmark_api::words::Action) -> impl fleetmark_api::written::Readable + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::Ord + std::cmp::PartialEq + std::cmp::PartialOrd + std::fmt::Debug + std::fmt::Display + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn words_Action_traits_2<'de>(it: fleetmark_api::words::Action) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::words::Arrival as _;
fn words_Arrival(it: &fleetmark_api::words::Arrival) {
    let _: fleetmark_api::words::Arrival = fleetmark_api::words::Arrival::Fixed;
    let _: fleetmark_api::words::Arrival = fleetmark_api::words::Arrival::Poisson;
}
fn words_Arrival_as_str(a0: fleetmark_api::words::Arrival) -> &'static str { <fleetmark_api::words::Arrival>::as_str(a0) }
fn words_Arrival_traits(it: fleetmark_api::words::Arrival) -> impl fleetmark_api::written::Readable + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::Ord + std::cmp::PartialEq + std::cmp::PartialOrd + std::fmt::Debug + std::fmt::Display + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn words_Arrival_traits_2<'de>(it: fleetmark_api::words::Arrival) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::words::BrokerKind as _;
fn words_BrokerKind(it: &fleetmark_api::words::BrokerKind) {
    let _: fleetmark_api::words::BrokerKind = fleetmark_api::words::BrokerKind::Embedded;
    let _: fleetmark_api::words::BrokerKind = fleetmark_api::words::BrokerKind::Mosquitto;
    let _: fleetmark_api::words::BrokerKind = fleetmark_api::words::BrokerKind::RabbitMq;
    let _: fleetmark_api::words::BrokerKind = fleetmark_api::words::BrokerKind::Artemis;
    let _: fleetmark_api::words::BrokerKind = fleetmark_api::words::BrokerKind::Prosody;
    let _: fleetmark_api::words::BrokerKind = fleetmark_api::words::BrokerKind::Custom;
}
fn words_BrokerKind_as_str(a0: fleetmark_api::words::BrokerKind) -> &'static str { <fleetmark_api::words::BrokerKind>::as_str(a0) }
fn words_BrokerKind_traits(it: fleetmark_api::words::BrokerKind) -> impl fleetmark_api::written::Readable + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::Ord + std::cmp::PartialEq + std::cmp::PartialOrd + std::fmt::Debug + std::fmt::Display + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn words_BrokerKind_traits_2<'de>(it: fleetmark_api::words::BrokerKind) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::words::DelayDistribution as _;
fn words_DelayDistribution(it: &fleetmark_api::words::DelayDistribution) {
    let _: fleetmark_api::words::DelayDistribution = fleetmark_api::words::DelayDistribution::Fixed;
    let _: fleetmark_api::words::DelayDistribution = fleetmark_api::words::DelayDistribution::Exponential;
}
fn words_DelayDistribution_as_str(a0: fleetmark_api::words::DelayDistribution) -> &'static str { <fleetmark_api::words::DelayDistribution>::as_str(a0) }
fn words_DelayDistribution_traits(it: fleetmark_api::words::DelayDistribution) -> impl fleetmark_api::written::Readable + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::Ord + std::cmp::PartialEq + std::cmp::PartialOrd + std::fmt::Debug + std::fmt::Display + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn words_DelayDistribution_traits_2<'de>(it: fleetmark_api::words::DelayDistribution) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::words::Delivery as _;
fn words_Delivery(it: &fleetmark_api::words::Delivery) {
    let _: fleetmark_api::words::Delivery = fleetmark_api::words::Delivery::AtMostOnce;
    let _: fleetmark_api::words::Delivery = fleetmark_api::words::Delivery::AtLeastOnce;
    let _: fleetmark_api::words::Delivery = fleetmark_api::words::Delivery::ExactlyOnce;
}
fn words_Delivery_as_str(a0: fleetmark_api::words::Delivery) -> &'static str { <fleetmark_api::words::Delivery>::as_str(a0) }
fn words_Delivery_traits(it: fleetmark_api::words::Delivery) -> impl fleetmark_api::written::Readable + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::Ord + std::cmp::PartialEq + std::cmp::PartialOrd + std::fmt::Debug + std::fmt::Display + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn words_Delivery_traits_2<'de>(it: fleetmark_api::words::Delivery) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::words::Durability as _;
fn words_Durability(it: &fleetmark_api::words::Durability) {
    let _: fleetmark_api::words::Durability = fleetmark_api::words::Durability::Volatile;
    let _: fleetmark_api::words::Durability = fleetmark_api::words::Durability::TransientLocal;
}
fn words_Durability_as_str(a0: fleetmark_api::words::Durability) -> &'static str { <fleetmark_api::words::Durability>::as_str(a0) }
fn words_Durability_traits(it: fleetmark_api::words::Durability) -> impl fleetmark_api::written::Readable + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::Ord + std::cmp::PartialEq + std::cmp::PartialOrd + std::fmt::Debug + std::fmt::Display + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn words_Durability_traits_2<'de>(it: fleetmark_api::words::Durability) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::words::Effect as _;
fn words_Effect(it: &fleetmark_api::words::Effect) {
    let _: fleetmark_api::words::Effect = fleetmark_api::words::Effect::Allow;
    let _: fleetmark_api::words::Effect = fleetmark_api::words::Effect::Deny;
}
fn words_Effect_as_str(a0: fleetmark_api::words::Effect) -> &'static str { <fleetmark_api::words::Effect>::as_str(a0) }
fn words_Effect_traits(it: fleetmark_api::words::Effect) -> impl fleetmark_api::written::Readable + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::Ord + std::cmp::PartialEq + std::cmp::PartialOrd + std::fmt::Debug + std::fmt::Display + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn words_Effect_traits_2<'de>(it: fleetmark_api::words::Effect) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::words::Leaving as _;
fn words_Leaving(it: &fleetmark_api::words::Leaving) {
    let _: fleetmark_api::words::Leaving = fleetmark_api::words::Leaving::Polite;
    let _: fleetmark_api::words::Leaving = fleetmark_api::words::Leaving::Vanish;
}
fn words_Leaving_as_str(a0: fleetmark_api::words::Leaving) -> &'static str { <fleetmark_api::words::Leaving>::as_str(a0) }
fn words_Leaving_traits(it: fleetmark_api::words::Leaving) -> impl fleetmark_api::written::Readable + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::Ord + std::cmp::PartialEq + std::cmp::PartialOrd + std::fmt::Debug + std::fmt::Display + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn words_Leaving_traits_2<'de>(it: fleetmark_api::words::Leaving) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::words::Load as _;
fn words_Load(it: &fleetmark_api::words::Load) {
    let _: fleetmark_api::words::Load = fleetmark_api::words::Load::Rate;
    let _: fleetmark_api::words::Load = fleetmark_api::words::Load::Clients;
}
fn words_Load_as_str(a0: fleetmark_api::words::Load) -> &'static str { <fleetmark_api::words::Load>::as_str(a0) }
fn words_Load_traits(it: fleetmark_api::words::Load) -> impl fleetmark_api::written::Readable + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::Ord + std::cmp::PartialEq + std::cmp::PartialOrd + std::fmt::Debug + std::fmt::Display + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn words_Load_traits_2<'de>(it: fleetmark_api::words::Load) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::words::MqttTransport as _;
fn words_MqttTransport(it: &fleetmark_api::words::MqttTransport) {
    let _: fleetmark_api::words::MqttTransport = fleetmark_api::words::MqttTransport::Tcp;
    let _: fleetmark_api::words::MqttTransport = fleetmark_api::words::MqttTransport::WebSocket;
}
fn words_MqttTransport_as_str(a0: fleetmark_api::words::MqttTransport) -> &'static str { <fleetmark_api::words::MqttTransport>::as_str(a0) }
fn words_MqttTransport_traits(it: fleetmark_api::words::MqttTransport) -> impl fleetmark_api::written::Readable + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::Ord + std::cmp::PartialEq + std::cmp::PartialOrd + std::fmt::Debug + std::fmt::Display + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn words_MqttTransport_traits_2<'de>(it: fleetmark_api::words::MqttTransport) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::words::MqttVersion as _;
fn words_MqttVersion(it: &fleetmark_api::words::MqttVersion) {
    let _: fleetmark_api::words::MqttVersion = fleetmark_api::words::MqttVersion::V311;
    let _: fleetmark_api::words::MqttVersion = fleetmark_api::words::MqttVersion::V5;
}
fn words_MqttVersion_traits(it: fleetmark_api::words::MqttVersion) -> impl fleetmark_api::written::Readable + std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::words::Participants as _;
fn words_Participants(it: &fleetmark_api::words::Participants) {
    let _: fleetmark_api::words::Participants = fleetmark_api::words::Participants::PerPod;
    let _: fleetmark_api::words::Participants = fleetmark_api::words::Participants::PerClient;
}
fn words_Participants_as_str(a0: fleetmark_api::words::Participants) -> &'static str { <fleetmark_api::words::Participants>::as_str(a0) }
fn words_Participants_traits(it: fleetmark_api::words::Participants) -> impl fleetmark_api::written::Readable + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::Ord + std::cmp::PartialEq + std::cmp::PartialOrd + std::fmt::Debug + std::fmt::Display + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn words_Participants_traits_2<'de>(it: fleetmark_api::words::Participants) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::words::Protocol as _;
fn words_Protocol(it: &fleetmark_api::words::Protocol) {
    let _: fleetmark_api::words::Protocol = fleetmark_api::words::Protocol::Mqtt;
    let _: fleetmark_api::words::Protocol = fleetmark_api::words::Protocol::Amqp;
    let _: fleetmark_api::words::Protocol = fleetmark_api::words::Protocol::Coap;
    let _: fleetmark_api::words::Protocol = fleetmark_api::words::Protocol::Dds;
    let _: fleetmark_api::words::Protocol = fleetmark_api::words::Protocol::Jms;
    let _: fleetmark_api::words::Protocol = fleetmark_api::words::Protocol::Xmpp;
    let _: fleetmark_api::words::Protocol = fleetmark_api::words::Protocol::Udp;
    let _: fleetmark_api::words::Protocol = fleetmark_api::words::Protocol::Smc;
}
fn words_Protocol_ALL() -> [fleetmark_api::words::Protocol; 8] { <fleetmark_api::words::Protocol>::ALL }
fn words_Protocol_capabilities(a0: fleetmark_api::words::Protocol) -> &'static fleetmark_api::capabilities::Capabilities { <fleetmark_api::words::Protocol>::capabilities(a0) }
fn words_Protocol_port(a0: fleetmark_api::words::Protocol) -> u16 { <fleetmark_api::words::Protocol>::port(a0) }
fn words_Protocol_as_str(a0: fleetmark_api::words::Protocol) -> &'static str { <fleetmark_api::words::Protocol>::as_str(a0) }
fn words_Protocol_traits(it: fleetmark_api::words::Protocol) -> impl fleetmark_api::written::Readable + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::Ord + std::cmp::PartialEq + std::cmp::PartialOrd + std::fmt::Debug + std::fmt::Display + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn words_Protocol_traits_2<'de>(it: fleetmark_api::words::Protocol) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::words::Session as _;
fn words_Session(it: &fleetmark_api::words::Session) {
    let _: fleetmark_api::words::Session = fleetmark_api::words::Session::Clean;
    let _: fleetmark_api::words::Session = fleetmark_api::words::Session::Persistent;
}
fn words_Session_as_str(a0: fleetmark_api::words::Session) -> &'static str { <fleetmark_api::words::Session>::as_str(a0) }
fn words_Session_traits(it: fleetmark_api::words::Session) -> impl fleetmark_api::written::Readable + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::Ord + std::cmp::PartialEq + std::cmp::PartialOrd + std::fmt::Debug + std::fmt::Display + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn words_Session_traits_2<'de>(it: fleetmark_api::words::Session) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::words::ShaperWish as _;
fn words_ShaperWish(it: &fleetmark_api::words::ShaperWish) {
    let _: fleetmark_api::words::ShaperWish = fleetmark_api::words::ShaperWish::Auto;
    let _: fleetmark_api::words::ShaperWish = fleetmark_api::words::ShaperWish::ChaosMesh;
    let _: fleetmark_api::words::ShaperWish = fleetmark_api::words::ShaperWish::Builtin;
}
fn words_ShaperWish_as_str(a0: fleetmark_api::words::ShaperWish) -> &'static str { <fleetmark_api::words::ShaperWish>::as_str(a0) }
fn words_ShaperWish_traits(it: fleetmark_api::words::ShaperWish) -> impl fleetmark_api::written::Readable + serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::Ord + std::cmp::PartialEq + std::cmp::PartialOrd + std::fmt::Debug + std::fmt::Display + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn words_ShaperWish_traits_2<'de>(it: fleetmark_api::words::ShaperWish) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::workload as _;

use fleetmark_api::workload::Broker as _;
fn workload_Broker(it: &fleetmark_api::workload::Broker) {
    if let fleetmark_api::workload::Broker::Managed { program: a0, pod: a1, .. } = it { let _: *const fleetmark_api::workload::BrokerProgram = &raw const *a0; let _: *const std::boxed::Box<fleetmark_api::spec::PodOverrides> = &raw const *a1; }
    if let fleetmark_api::workload::Broker::External(a0, ..) = it { let _: *const fleetmark_api::workload::Endpoint = &raw const *a0; }
    let _: fleetmark_api::workload::Broker = fleetmark_api::workload::Broker::None;
}
fn workload_Broker_traits(it: fleetmark_api::workload::Broker) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::workload::BrokerProgram as _;
fn workload_BrokerProgram(it: &fleetmark_api::workload::BrokerProgram) {
    let _: fleetmark_api::workload::BrokerProgram = fleetmark_api::workload::BrokerProgram::Embedded;
    if let fleetmark_api::workload::BrokerProgram::Preset { preset: a0, image: a1, config: a2, .. } = it { let _: *const fleetmark_api::workload::Preset = &raw const *a0; let _: *const std::option::Option<std::string::String> = &raw const *a1; let _: *const std::string::String = &raw const *a2; }
    if let fleetmark_api::workload::BrokerProgram::Custom { image: a0, args: a1, port: a2, files: a3, .. } = it { let _: *const std::string::String = &raw const *a0; let _: *const std::vec::Vec<std::string::String> = &raw const *a1; let _: *const u16 = &raw const *a2; let _: *const std::collections::BTreeMap<std::string::String, std::string::String> = &raw const *a3; }
}
fn workload_BrokerProgram_traits(it: fleetmark_api::workload::BrokerProgram) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::workload::Cell as _;
fn workload_Cell(it: &fleetmark_api::workload::Cell) {
    let _: *const std::time::Duration = &raw const it.purge_after;
    let _: *const usize = &raw const it.queue;
    let _: *const std::vec::Vec<(std::time::Duration, fleetmark_api::policy::Policies)> = &raw const it.versions;
    let _: *const std::vec::Vec<fleetmark_api::workload::Derived> = &raw const it.derived;
}
fn workload_Cell_traits(it: fleetmark_api::workload::Cell) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::workload::Coap as _;
fn workload_Coap(it: &fleetmark_api::workload::Coap) {
    let _: *const std::time::Duration = &raw const it.ack_timeout;
    let _: *const u8 = &raw const it.max_retransmit;
    let _: *const u16 = &raw const it.nstart;
}
fn workload_Coap_transmit_span<'this>(a0: &'this fleetmark_api::workload::Coap, a1: bool) -> std::time::Duration { <fleetmark_api::workload::Coap>::transmit_span(a0, a1) }
fn workload_Coap_exchange_lifetime<'this>(a0: &'this fleetmark_api::workload::Coap) -> std::time::Duration { <fleetmark_api::workload::Coap>::exchange_lifetime(a0) }
fn workload_Coap_duplicate_lifetime<'this>(a0: &'this fleetmark_api::workload::Coap) -> std::time::Duration { <fleetmark_api::workload::Coap>::duplicate_lifetime(a0) }
fn workload_Coap_traits(it: fleetmark_api::workload::Coap) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::workload::Conditions as _;
fn workload_Conditions(it: &fleetmark_api::workload::Conditions) {
    let _: *const std::time::Duration = &raw const it.delay;
    let _: *const std::time::Duration = &raw const it.jitter;
    let _: *const bool = &raw const it.reorder;
    let _: *const f64 = &raw const it.loss;
    let _: *const std::option::Option<f64> = &raw const it.loss_burst;
    let _: *const f64 = &raw const it.duplicate;
    let _: *const std::option::Option<u64> = &raw const it.bandwidth;
    let _: *const std::option::Option<u64> = &raw const it.queue_bytes;
}
fn workload_Conditions_traits(it: fleetmark_api::workload::Conditions) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn workload_Conditions_traits_2<'de>(it: fleetmark_api::workload::Conditions) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::workload::Dds as _;
fn workload_Dds(it: &fleetmark_api::workload::Dds) {
    let _: *const fleetmark_api::words::Participants = &raw const it.participants;
    let _: *const std::option::Option<i32> = &raw const it.history;
    let _: *const fleetmark_api::words::Durability = &raw const it.durability;
}
fn workload_Dds_traits(it: fleetmark_api::workload::Dds) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::workload::Derived as _;
fn workload_Derived(it: &fleetmark_api::workload::Derived) {
    let _: *const usize = &raw const it.group;
    let _: *const usize = &raw const it.cause;
    let _: *const u16 = &raw const it.policy;
    let _: *const fleetmark_api::workload::Publishing = &raw const it.publishing;
}
fn workload_Derived_traits(it: fleetmark_api::workload::Derived) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::workload::Direction as _;
fn workload_Direction(it: &fleetmark_api::workload::Direction) {
    let _: fleetmark_api::workload::Direction = fleetmark_api::workload::Direction::Uplink;
    let _: fleetmark_api::workload::Direction = fleetmark_api::workload::Direction::Downlink;
}
fn workload_Direction_BOTH() -> [fleetmark_api::workload::Direction; 2] { <fleetmark_api::workload::Direction>::BOTH }
fn workload_Direction_as_str(a0: fleetmark_api::workload::Direction) -> &'static str { <fleetmark_api::workload::Direction>::as_str(a0) }
fn workload_Direction_traits(it: fleetmark_api::workload::Direction) -> impl serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn workload_Direction_traits_2<'de>(it: fleetmark_api::workload::Direction) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::workload::Endpoint as _;
fn workload_Endpoint(it: &fleetmark_api::workload::Endpoint) {
    let _: *const std::string::String = &raw const it.host;
    let _: *const u16 = &raw const it.port;
    let _: *const std::string::String = &raw const it.path;
}
fn workload_Endpoint_traits(it: fleetmark_api::workload::Endpoint) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn workload_Endpoint_traits_2<'de>(it: fleetmark_api::workload::Endpoint) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::workload::Group as _;
fn workload_Group(it: &fleetmark_api::workload::Group) {
    let _: *const std::string::String = &raw const it.name;
    let _: *const u32 = &raw const it.clients;
    let _: *const u32 = &raw const it.pods;
    let _: *const std::option::Option<usize> = &raw const it.link;
    let _: *const fleetmark_api::words::Delivery = &raw const it.delivery;
    let _: *const f64 = &raw const it.connects_per_second;
    let _: *const fleetmark_api::life::Life = &raw const it.life;
    let _: *const std::string::String = &raw const it.role;
    let _: *const std::vec::Vec<fleetmark_api::workload::Publishing> = &raw const it.publish;
    let _: *const std::vec::Vec<fleetmark_api::workload::Subscription> = &raw const it.subscribe;
    let _: *const fleetmark_api::spec::PodOverrides = &raw const it.pod;
}
fn workload_Group_hears<'this>(a0: &'this fleetmark_api::workload::Group, a1: &fleetmark_api::workload::Group, a2: &fleetmark_api::workload::Publishing) -> std::vec::Vec<(usize, fleetmark_api::reach::Reach)> { <fleetmark_api::workload::Group>::hears(a0, a1, a2) }
fn workload_Group_fires<'this>(a0: &'this fleetmark_api::workload::Group, a1: &fleetmark_api::workload::Reaction, a2: &fleetmark_api::workload::Group, a3: &fleetmark_api::workload::Publishing) -> std::vec::Vec<fleetmark_api::reach::Reach> { <fleetmark_api::workload::Group>::fires(a0, a1, a2, a3) }
fn workload_Group_traits(it: fleetmark_api::workload::Group) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::workload::Link as _;
fn workload_Link(it: &fleetmark_api::workload::Link) {
    let _: *const std::string::String = &raw const it.name;
    let _: *const std::vec::Vec<fleetmark_api::workload::LinkStep> = &raw const it.steps;
}
fn workload_Link_step_at<'this>(a0: &'this fleetmark_api::workload::Link, a1: i64) -> usize { <fleetmark_api::workload::Link>::step_at(a0, a1) }
fn workload_Link_step_end<'this>(a0: &'this fleetmark_api::workload::Link, a1: usize) -> std::option::Option<i64> { <fleetmark_api::workload::Link>::step_end(a0, a1) }
fn workload_Link_traits(it: fleetmark_api::workload::Link) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn workload_Link_traits_2<'de>(it: fleetmark_api::workload::Link) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::workload::LinkStep as _;
fn workload_LinkStep(it: &fleetmark_api::workload::LinkStep) {
    let _: *const std::option::Option<std::time::Duration> = &raw const it.from;
    let _: *const bool = &raw const it.outage;
    let _: *const fleetmark_api::workload::Conditions = &raw const it.uplink;
    let _: *const fleetmark_api::workload::Conditions = &raw const it.downlink;
}
fn workload_LinkStep_conditions<'this>(a0: &'this fleetmark_api::workload::LinkStep, a1: fleetmark_api::workload::Direction) -> &'this fleetmark_api::workload::Conditions { <fleetmark_api::workload::LinkStep>::conditions(a0, a1) }
fn workload_LinkStep_traits(it: fleetmark_api::workload::LinkStep) -> impl serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn workload_LinkStep_traits_2<'de>(it: fleetmark_api::workload::LinkStep) -> impl serde::Deserialize<'de> { it }

use fleetmark_api::workload::Network as _;
fn workload_Network(it: &fleetmark_api::workload::Network) {
    let _: *const fleetmark_api::words::ShaperWish = &raw const it.shaper;
    let _: *const bool = &raw const it.apply_before_connect;
    let _: *const std::option::Option<std::string::String> = &raw const it.congestion_control;
    let _: *const std::vec::Vec<fleetmark_api::workload::Link> = &raw const it.links;
}
fn workload_Network_traits(it: fleetmark_api::workload::Network) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::workload::Preset as _;
fn workload_Preset(it: &fleetmark_api::workload::Preset) {
    let _: fleetmark_api::workload::Preset = fleetmark_api::workload::Preset::Mosquitto;
    let _: fleetmark_api::workload::Preset = fleetmark_api::workload::Preset::RabbitMq;
    let _: fleetmark_api::workload::Preset = fleetmark_api::workload::Preset::Artemis;
    let _: fleetmark_api::workload::Preset = fleetmark_api::workload::Preset::Prosody;
}
fn workload_Preset_traits(it: fleetmark_api::workload::Preset) -> impl std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::workload::Publishing as _;
fn workload_Publishing(it: &fleetmark_api::workload::Publishing) {
    let _: *const fleetmark_api::topic::Topic = &raw const it.topic;
    let _: *const usize = &raw const it.payload_bytes;
    let _: *const fleetmark_api::workload::Trigger = &raw const it.trigger;
    let _: *const std::option::Option<fleetmark_api::json_template::JsonTemplate> = &raw const it.json;
}
fn workload_Publishing_traits(it: fleetmark_api::workload::Publishing) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::workload::Reaction as _;
fn workload_Reaction(it: &fleetmark_api::workload::Reaction) {
    let _: *const fleetmark_api::topic::Filter = &raw const it.filter;
    let _: *const std::time::Duration = &raw const it.after;
    let _: *const fleetmark_api::words::DelayDistribution = &raw const it.distribution;
    let _: *const bool = &raw const it.echo;
}
fn workload_Reaction_traits(it: fleetmark_api::workload::Reaction) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::workload::Record as _;
fn workload_Record(it: &fleetmark_api::workload::Record) {
    let _: *const bool = &raw const it.clients;
    let _: *const std::option::Option<u64> = &raw const it.trace_rows;
    let _: *const std::time::Duration = &raw const it.trace_wait;
}
fn workload_Record_traits(it: fleetmark_api::workload::Record) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::workload::Security as _;
fn workload_Security(it: &fleetmark_api::workload::Security) {
    let _: *const std::option::Option<fleetmark_api::spec::TlsSpec> = &raw const it.tls;
    let _: *const std::option::Option<std::string::String> = &raw const it.credentials_secret;
    let _: *const fleetmark_api::spec::SecretKeys = &raw const it.secret_keys;
}
fn workload_Security_traits(it: fleetmark_api::workload::Security) -> impl std::clone::Clone + std::cmp::PartialEq + std::default::Default + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::workload::Settings as _;
fn workload_Settings(it: &fleetmark_api::workload::Settings) {
    let _: *const std::time::Duration = &raw const it.keep_alive;
    let _: *const u16 = &raw const it.window;
    let _: *const fleetmark_api::words::MqttVersion = &raw const it.mqtt_version;
    let _: *const bool = &raw const it.websocket;
    let _: *const fleetmark_api::workload::Coap = &raw const it.coap;
    let _: *const std::option::Option<std::time::Duration> = &raw const it.coap_poll;
    let _: *const fleetmark_api::workload::Dds = &raw const it.dds;
    let _: *const std::option::Option<std::string::String> = &raw const it.xmpp_domain;
    let _: *const std::option::Option<std::string::String> = &raw const it.xmpp_service;
}
fn workload_Settings_traits(it: fleetmark_api::workload::Settings) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::workload::Subscription as _;
fn workload_Subscription(it: &fleetmark_api::workload::Subscription) {
    let _: *const fleetmark_api::topic::Filter = &raw const it.filter;
    let _: *const std::option::Option<std::string::String> = &raw const it.shared_group;
    let _: *const std::option::Option<fleetmark_api::condition::Condition> = &raw const it.condition;
}
fn workload_Subscription_traits(it: fleetmark_api::workload::Subscription) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::workload::Trigger as _;
fn workload_Trigger(it: &fleetmark_api::workload::Trigger) {
    if let fleetmark_api::workload::Trigger::Timetable { per_second: a0, arrival: a1, .. } = it { let _: *const f64 = &raw const *a0; let _: *const fleetmark_api::words::Arrival = &raw const *a1; }
    if let fleetmark_api::workload::Trigger::Reaction(a0, ..) = it { let _: *const fleetmark_api::workload::Reaction = &raw const *a0; }
}
fn workload_Trigger_traits(it: fleetmark_api::workload::Trigger) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::workload::Workload as _;
fn workload_Workload(it: &fleetmark_api::workload::Workload) {
    let _: *const fleetmark_api::words::Protocol = &raw const it.protocol;
    let _: *const std::time::Duration = &raw const it.duration;
    let _: *const std::time::Duration = &raw const it.warmup;
    let _: *const std::time::Duration = &raw const it.drain;
    let _: *const std::time::Duration = &raw const it.wake_interval;
    let _: *const std::option::Option<jiff::Timestamp> = &raw const it.start_at;
    let _: *const fleetmark_api::workload::Broker = &raw const it.broker;
    let _: *const fleetmark_api::workload::Network = &raw const it.network;
    let _: *const std::vec::Vec<fleetmark_api::workload::Group> = &raw const it.groups;
    let _: *const std::vec::Vec<fleetmark_api::threshold::Threshold> = &raw const it.thresholds;
    let _: *const fleetmark_api::workload::Security = &raw const it.security;
    let _: *const fleetmark_api::workload::Settings = &raw const it.settings;
    let _: *const std::vec::Vec<fleetmark_api::life::Restart> = &raw const it.restarts;
    let _: *const fleetmark_api::workload::Cell = &raw const it.cell;
    let _: *const fleetmark_api::workload::Record = &raw const it.record;
}
fn workload_Workload_has_absences<'this>(a0: &'this fleetmark_api::workload::Workload) -> bool { <fleetmark_api::workload::Workload>::has_absences(a0) }
fn workload_Workload_link_of<'this>(a0: &'this fleetmark_api::workload::Workload, a1: &fleetmark_api::workload::Group) -> std::option::Option<&'this fleetmark_api::workload::Link> { <fleetmark_api::workload::Workload>::link_of(a0, a1) }
fn workload_Workload_traits(it: fleetmark_api::workload::Workload) -> impl std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::written as _;

use fleetmark_api::written::ParseError as _;
fn written_ParseError(it: &fleetmark_api::written::ParseError) { let _: *const std::string::String = &raw const it.0; }
fn written_ParseError_traits(it: fleetmark_api::written::ParseError) -> impl std::clone::Clone + std::cmp::PartialEq + std::error::Error + std::fmt::Debug + std::fmt::Display + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_api::written::Readable as _;
fn written_Readable<Implementor: fleetmark_api::written::Readable>(it: Implementor) -> impl std::marker::Sized { it }
fn written_Readable_read<Implementor: fleetmark_api::written::Readable>(a0: &str) -> std::result::Result<Implementor, fleetmark_api::written::ParseError> { <Implementor as fleetmark_api::written::Readable>::read(a0) }
fn written_Readable_schema<Implementor: fleetmark_api::written::Readable>() -> schemars::Schema { <Implementor as fleetmark_api::written::Readable>::schema() }
fn written_Readable_traits(it: std::time::Duration) -> impl fleetmark_api::written::Readable { it }
fn written_Readable_traits_2(it: std::string::String) -> impl fleetmark_api::written::Readable { it }

use fleetmark_api::written::Written as _;
fn written_Written_text<'this, T>(a0: &'this fleetmark_api::written::Written<T>) -> std::borrow::Cow<'this, str> { <fleetmark_api::written::Written<T>>::text(a0) }
fn written_Written_read<'this, T: fleetmark_api::written::Readable>(a0: &'this fleetmark_api::written::Written<T>) -> std::result::Result<T, fleetmark_api::written::ParseError> { <fleetmark_api::written::Written<T>>::read(a0) }
fn written_Written_traits<T>(it: fleetmark_api::written::Written<T>) -> impl for<'any> std::convert::From<&'any str> + serde::Serialize + std::clone::Clone + std::cmp::PartialEq + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }
fn written_Written_traits_2<'de, T>(it: fleetmark_api::written::Written<T>) -> impl serde::Deserialize<'de> { it }
fn written_Written_traits_3<T: fleetmark_api::written::Readable>(it: fleetmark_api::written::Written<T>) -> impl schemars::JsonSchema { it }
