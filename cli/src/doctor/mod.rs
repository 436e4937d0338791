//! `fleetmark doctor`: what works on this machine or in a cluster, what does not, and the remedy.

mod cluster;
#[cfg(target_os = "linux")]
mod machine;

use fleetmark_api::status::Verdict;
use serde::Serialize;

use crate::{args::DoctorFlags, error::Error, runtime, show};

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
enum State {
    Ok,
    /// Only some runs need it.
    Limited,
    Broken,
    /// This user may not look.
    Unknown,
}

#[derive(Serialize)]
struct Finding {
    topic: &'static str,
    state: State,
    /// What was seen and, unless all is well, the remedy.
    message: String,
}

impl State {
    fn of(self, topic: &'static str, message: impl Into<String>) -> Finding {
        Finding { topic, state: self, message: message.into() }
    }

    fn word(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Limited => "limited",
            Self::Broken => "BROKEN",
            Self::Unknown => "unknown",
        }
    }
}

/// `Failed` if anything is broken.
pub(crate) fn examine(flags: DoctorFlags) -> Result<Verdict, Error> {
    flags.place.check(flags.cluster)?;
    let findings = match flags.cluster {
        true => runtime::on_this_thread(async { Ok(cluster::examine(flags.place).await) })?,
        #[cfg(target_os = "linux")]
        false => machine::examine()?,
        #[cfg(not(target_os = "linux"))]
        false => vec![State::Broken.of("system", "A run on this machine needs Linux. Add --cluster.")],
    };
    if flags.json {
        show::print_json(&show::encoded(&findings)?);
    } else {
        for Finding { topic, state, message } in &findings {
            show::print(&show::hanging(&format!("{:<8} {topic:<13} ", state.word()), message));
        }
    }
    Ok(if findings.iter().any(|finding| finding.state == State::Broken) { Verdict::Failed } else { Verdict::Passed })
}
