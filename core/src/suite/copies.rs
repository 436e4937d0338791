//! The smaller copies of a fleet that a sizing runs.

use fleetmark_api::{RunSpec, enums::Load, suite::Search};

/// In the order in which they are run. A broker seldom gives memory back, so each needs more than the one before.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Copy {
    /// A quarter of the clients, who send as much as `Plain` does. The difference is what connections cost.
    Few,
    /// Between those two. The model is checked on it, and not fitted to it.
    Check,
    /// As many clients as are allowed, just as the spec describes them.
    Plain,
    /// The same clients, who send as much as the whole fleet does. The difference is what messages cost.
    Busy,
}

/// Beyond so many times the clients that were measured, nothing is predicted.
pub(super) const FURTHEST: f64 = 20.0;

impl Copy {
    pub(super) const ALL: [Self; 4] = [Self::Few, Self::Check, Self::Plain, Self::Busy];

    pub(super) fn meaning(self) -> &'static str {
        match self {
            Self::Few => "a quarter of the copy's clients",
            Self::Check => "a copy to check the model on",
            Self::Plain => "the largest copy",
            Self::Busy => "the largest copy, with the whole fleet's messages",
        }
    }

    pub(super) fn of(self, whole: &RunSpec, most_clients: u32) -> RunSpec {
        let scaled =
            |spec: &RunSpec, vary, factor| Search { vary, precision: 0.0, groups: Vec::new() }.scaled(spec, factor);
        let clients = |spec: &RunSpec| spec.groups.iter().map(|group| group.clients).sum::<i64>() as f64;
        // Groups that only listen to everyone keep their size.
        let scalable = clients(&scaled(whole, Load::Clients, 2.0)) - clients(whole);
        let mut factor = ((f64::from(most_clients) - clients(whole) + scalable) / scalable).clamp(1e-9, 1.0);
        while factor > 1e-9 && clients(&scaled(whole, Load::Clients, factor)) > f64::from(most_clients) {
            factor *= 0.99;
        }
        let (share, pace) = match self {
            Self::Few => (0.25, 4.0),
            Self::Check => (0.6, 1.0 / 0.6),
            Self::Plain => return scaled(whole, Load::Clients, factor),
            Self::Busy => (1.0, (1.0 / factor).clamp(2.0, FURTHEST)),
        };
        // No device sends so fast, so its link and its limits do not apply.
        let mut spec = scaled(&scaled(whole, Load::Clients, factor * share), Load::Rate, pace);
        spec.groups.iter_mut().for_each(|group| group.link = None);
        RunSpec { network: None, thresholds: Vec::new(), abort_when: Vec::new(), ..spec }
    }
}
