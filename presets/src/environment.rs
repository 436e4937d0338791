//! The environment variables that carry secrets to a run's members.

use crate::certificates;

pub const USERNAME: &str = "FLEETMARK_USERNAME";
pub const PASSWORD: &str = crate::PASSWORD_VARIABLE;
/// What a member demands on its control port.
pub const TOKEN: &str = "FLEETMARK_TOKEN";
/// These five hold PEM text, or the path of a file with it.
pub const TLS_CA: &str = "FLEETMARK_TLS_CA";
pub const TLS_CERT: &str = "FLEETMARK_TLS_CERT";
pub const TLS_KEY: &str = "FLEETMARK_TLS_KEY";
pub const TLS_ISSUER_CERT: &str = "FLEETMARK_TLS_ISSUER_CERT";
pub const TLS_ISSUER_KEY: &str = "FLEETMARK_TLS_ISSUER_KEY";
/// The folder in which an agent finds each [`table_part`].
pub const DEVICES: &str = "FLEETMARK_DEVICES";

/// The folder in which an agent finds its link's trace, in a folder with the link's name.
pub const TRACES: &str = "FLEETMARK_TRACES";

/// Internal: the folder that an agent shares with the program that it reads from.
#[doc(hidden)]
pub mod program {
    pub const FOLDER: &str = "FLEETMARK_PROGRAM";
    /// A named pipe. The agent makes it, and the program writes to it.
    pub const OUTPUT: &str = "output";
    /// A line with the broker's host. The agent writes it last, and the program starts once it is there.
    pub const BROKER: &str = "broker";
}

/// Internal: what `{headerSecret}` stands for.
#[doc(hidden)]
pub const HEADER_SECRET: &str = "FLEETMARK_HEADER_SECRET";

/// The names of a trace's files there, by their number.
pub use fleetmark_api::workload::trace_files;

/// A part's file name, by the table's index in the workload.
pub fn table_part(table: usize, part: usize) -> String {
    format!("devices-{table}-{part}.csv")
}

/// Which of a run's own certificates each variable leads to.
pub fn managed_certificates() -> &'static [(&'static str, &'static str)] {
    &MANAGED_CERTIFICATES
}

/// The same for a group that mints its certificates.
pub fn managed_issuer() -> &'static [(&'static str, &'static str)] {
    &MANAGED_ISSUER
}

/// Frozen, since its length is part of its type. Use [`managed_certificates`].
pub const MANAGED_CERTIFICATES: [(&str, &str); 3] = [
    (TLS_CA, certificates::AUTHORITY),
    (TLS_CERT, certificates::CLIENT_CERTIFICATE),
    (TLS_KEY, certificates::CLIENT_KEY),
];

/// Frozen, since its length is part of its type. Use [`managed_issuer`].
pub const MANAGED_ISSUER: [(&str, &str); 2] =
    [(TLS_ISSUER_CERT, certificates::AUTHORITY), (TLS_ISSUER_KEY, certificates::AUTHORITY_KEY)];
