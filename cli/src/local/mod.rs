//! Runs and suites on this machine, with the operator's state machines and child processes in place of pods.

mod child;
mod installed;
mod journal;
mod listener;
pub(crate) mod members;
mod namespaces;
pub(crate) mod obstacle;
mod program;
pub(crate) mod relay;
mod run;
mod scratch;
mod suite;
mod supervisor;

use fleetmark_api::{manifest::Resource, status::Verdict};
use fleetmark_core::{estimate::Estimate, plan::Plan, run::Timeouts, sizing, stored::Stored};
pub(crate) use namespaces::Namespaces;
use nix::sys::{prctl, signal::Signal};
pub(crate) use supervisor::supervise;

use crate::{
    args::Here,
    devices::Files,
    error::{Error, during},
    output::{Earlier, Folder, RESULT, json_of},
    random::random,
    show,
    show::Screen,
};

pub(crate) fn run(resource: Resource, files: Files, flags: Here) -> Result<Verdict, Error> {
    let mut manifest = match resource {
        Resource::Run(manifest) => *manifest,
        Resource::Suite(manifest) => return suite::run(&manifest, files, flags),
    };
    manifest.spec = sizing::filled_in(&manifest.spec, random()?);
    let plan = Plan::of(&manifest.spec)?;
    show::warnings(&plan, &Estimate::of(&plan)).iter().for_each(|warning| show::note(&format!("warning: {warning}")));
    installed::check_leave(&plan.workload, flags.allow_commands)?;
    let labels = fleetmark_core::labels::of(&manifest.metadata).0;
    let run = run::Run::prepare(manifest, plan)?;
    if flags.of_suite {
        prctl::set_pdeathsig(Signal::SIGKILL).map_err(during("follow the suite's process"))?;
    }
    let folder = Folder::create(flags.out.out, run.name())?;
    let (mut result, trace) = run.measure(
        &files,
        if flags.of_suite { Screen::of_suite() } else { Screen::default() },
        Timeouts { connecting: flags.connecting.connecting_timeout, ..Timeouts::default() },
    )?;
    result.labels = labels;
    let (json, stored) = (json_of(&result)?, Stored::Run(result.clone().into()));
    if flags.of_suite {
        folder.save(if result.partial { suite::PARTIAL } else { RESULT }, &json, Earlier::Keep)?;
    } else {
        folder.present(&stored, &json, Earlier::Keep, flags.out.style)?;
    }
    trace.map_or(Ok(()), |raw| folder.save_trace(&result, raw.map_err(during("fetch the trace"))?))?;
    Error::unless_partial(&stored)
}
