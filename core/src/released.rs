//! Paths of release 0.1.0 that have moved or been renamed since. Nothing in this repository uses them.

pub use crate::churn as comings;

pub mod dice {
    pub use crate::rng::Rng as Dice;
}

pub mod report {
    pub use crate::member_report::{
        Activity, AddressCounts, AddressReport, AgentReport, BrokerReport, CarriedOver, ClientCounts, ConnectingReport,
        DrainReport, Host, HostSample, LOGIN_REFUSED, MOST_WILLS, Measured as Figure, Measured, NatReport, Negotiation,
        Packets, PeerReport, ProbeReport, RadioReport, Report, RoleReport, Sample, SeriesStep, ShaperReport,
        StageReport, StepMessages, Usage, WillArrival, WorkerCounts, WorkerReport, cpu_seconds, host_cpu, wire,
    };
}
