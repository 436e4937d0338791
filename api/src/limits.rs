//! Bounds that the CRD's schema and the validator both enforce.

/// A manifest or a ComBench file. The API server stores less.
pub const FILE_BYTES: usize = 2 << 20;
pub const YAML_DEPTH: usize = 32;
/// With aliases expanded.
pub const YAML_NODES: usize = 100_000;
pub const AXES: usize = 8;
pub const CELLS: usize = 1000;
pub const REPETITIONS: i64 = 100;
/// Cells times repetitions.
pub const RUNS_IN_A_SUITE: usize = 5000;
pub const SCENARIOS: usize = 16;
pub const RECORDED_CLIENTS: i64 = 200_000;
pub const TRACE_ROWS: i64 = 20_000_000;
pub const GROUPS: usize = 64;
pub(crate) const HISTORY: i64 = 100;
pub const LINKS: usize = 32;
pub const STAGES: usize = 16;
/// A stage's factor on each rate.
pub const LOAD: i64 = 1_000_000;
pub const BURST: i64 = 1_000_000;
/// Messages of one client and publishing.
pub const COUNT: i64 = 1_000_000_000;
pub const TIMELINE_STEPS: usize = 64;
/// What every IPv4 host must take.
pub const MIN_MTU: i64 = 576;
/// Ethernet's, and the default.
pub const MAX_MTU: i64 = 1500;
/// Publishings in one group, and subscriptions in one group.
pub const TOPICS_PER_GROUP: usize = 32;
pub const THRESHOLDS: usize = 64;
pub const POLICIES: usize = 64;
pub const CONDITION_CHARS: usize = 200;
/// Storms in one group, and restarts of the broker.
pub const STORMS: usize = 16;
pub const CLIENTS_PER_GROUP: i64 = 10_000_000;
pub const PODS_PER_GROUP: i64 = 5_000;
/// Stream ids have 28 bits; the ids above this one mark probes.
pub const STREAMS: u32 = (1 << 28) - (1 << 16);
/// The measurement header must fit.
pub const MIN_PAYLOAD_BYTES: i64 = 16;
pub const MAX_PAYLOAD_BYTES: i64 = 16 << 20;
pub const TOPIC_CHARS: usize = 256;
/// An AMQP routing key and a DDS topic name hold 255 bytes. It counts escapes, and placeholders at their longest.
pub const TOPIC_BYTES: usize = 240;
/// Beyond this, a process's DDS participants take minutes to find each other.
pub const PARTICIPANTS_PER_POD: u32 = 40;
pub const NAME_CHARS: usize = 40;
/// A message's time has 40 bits of microseconds, which is 12 days.
pub const RUN_SECONDS: u64 = 7 * 24 * 3600;
/// The largest integer that survives a trip through JSON tools that use doubles.
pub const SEED: i64 = (1 << 53) - 1;
/// Where any of them has padding, arithmetic or an offset.
pub const NUMBERS_IN_A_TOPIC: usize = 4;
pub const FIRST_CLIENT: i64 = 1_000_000_000;
/// A table of devices, with all its parts.
pub const TABLE_BYTES: usize = 64 << 20;
/// Internal: in one row of a table of devices or of a link's trace. A spreadsheet holds as many.
#[doc(hidden)]
pub const TABLE_COLUMNS: usize = 16_384;
/// The Secrets that one table is split over.
pub const TABLE_PARTS: usize = 128;
/// One value in a table. A certificate with its chain fits.
pub const VALUE_BYTES: usize = 16 << 10;
/// A client id, a user name or a password, as a template.
pub const IDENTITY_CHARS: usize = 512;
/// A payload's own text or bytes, as written.
pub const PAYLOAD_CHARS: usize = 65_536;
/// Internal: a binary payload. In base64 it must fit into a resource, and into the ConfigMap of its attempt.
#[doc(hidden)]
pub const BINARY_PAYLOAD_BYTES: usize = 512 << 10;
pub(crate) const BASE64_CHARS: usize = BINARY_PAYLOAD_BYTES / 3 * 4 + 4;
/// The filters of one line of `subscribe`.
pub(crate) const TIMES: i64 = 100_000;
pub(crate) const SOURCE_ADDRESSES: usize = 256;
/// MQTT's user properties, and a WebSocket's headers.
pub(crate) const PROPERTIES: usize = 16;
pub(crate) const PROPERTY_CHARS: usize = 1024;
/// The words of a program that a group reads from, and each one's length.
pub(crate) const COMMAND_WORDS: usize = 64;
pub(crate) const WORD_CHARS: usize = 4096;
/// Columns of a trace that a manifest names.
pub(crate) const NAMED_COLUMNS: usize = 32;
/// The addresses of one broker.
pub const URLS: usize = 16;
/// Of one group's consumers.
pub const PAUSES: usize = 16;
pub const ABORT_CONDITIONS: usize = 16;
/// One file of a link's trace.
pub const LINK_TRACE_BYTES: usize = 64 << 20;
pub const PATH_CHARS: usize = 1024;
pub(crate) const WATCH_LABELS: usize = 8;
pub(crate) const REPORTED_SERIES: usize = 16;
