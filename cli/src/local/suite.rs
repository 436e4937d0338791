//! A suite on this machine. Each run is a process of its own, since a run enters its private network for good.

use std::{
    collections::BTreeSet,
    fs,
    path::PathBuf,
    process::Stdio,
    time::{Duration, Instant},
};

use fleetmark_api::{
    SuiteSpec,
    manifest::{API_VERSION, Manifest, RUN},
    status::Verdict,
    units::show_wait,
};
use fleetmark_core::{
    plan::Plan,
    result::RunResult,
    stored::Stored,
    suite::{Course, Job, Outcome, Record},
    verdict,
};
use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};
use tokio::io::AsyncWriteExt;

use super::{child::own_program, journal::Journal, run::check};
use crate::{
    args::Here,
    devices::Files,
    error::{Error, during},
    output::{Earlier, Folder, JOURNAL, RESULT, RUNS, json_of},
    runtime::{self, Signals},
    show,
    show::{Screen, encoded},
};

/// The result of a run that was cut short.
pub(super) const PARTIAL: &str = "partial.json";

struct Suite<'a> {
    name: &'a str,
    course: Course,
    folder: Folder,
    connecting_timeout: Duration,
    files: Files,
    allow_commands: bool,
}

pub(crate) fn run(manifest: &Manifest<SuiteSpec>, files: Files, flags: Here) -> Result<Verdict, Error> {
    let mut warnings = BTreeSet::new();
    for spec in Course::of(&manifest.spec, 0)?.suite.cells.iter().flat_map(|cell| &cell.spec) {
        let plan = Plan::of(&spec.filled_in(0))?;
        super::installed::check_leave(&plan.workload, flags.allow_commands)?;
        check(&plan)?;
        warnings.extend(verdict::warnings(&plan));
    }
    let folder = Folder::create(flags.out.out, &manifest.name)?;
    let mut journal = Journal::open(&folder, &manifest.spec, fleetmark_core::labels::of(&manifest.metadata).0, &files)?;
    let suite = Suite {
        name: &manifest.name,
        course: Course::of(&manifest.spec, journal.fallback_seed)?,
        folder,
        files,
        allow_commands: flags.allow_commands,
        connecting_timeout: flags.connecting.connecting_timeout,
    };
    for cell in &suite.course.suite.cells {
        cell.spec
            .as_ref()
            .err()
            .into_iter()
            .for_each(|why| show::note(&format!("note: {} is skipped: {why}", cell.name)));
    }
    warnings.into_iter().chain(suite.course.warnings()).for_each(|warning| show::note(&format!("warning: {warning}")));
    // One whose result has gone since is run again.
    journal
        .records
        .retain(|record| record.outcome.why_not_measured().is_some() || suite.result_of(&record.job).is_ok());

    runtime::on_this_thread(suite.run_the_rest(&mut journal))?;
    let mut result = suite.course.assemble(suite.name, &journal.records, |job| suite.result_of(job))?;
    result.labels = fleetmark_core::labels::of(&manifest.metadata).0;
    let stored = Stored::Suite(result.clone().into());
    suite.folder.present(&stored, &json_of(&result)?, Earlier::KeepBesideRuns, flags.out.style)?;
    fs::remove_file(suite.folder.path.join(JOURNAL)).map_err(during("remove the suite's progress"))?;
    Error::unless_partial(&stored)
}

/// A run can pass at a load that a search finds too much.
fn describe(run: &RunResult, is_too_much: bool) -> String {
    let line = format!("{}, {}", run.verdict, run.verdict_reason);
    if !is_too_much || run.verdict != Verdict::Passed {
        return line;
    }
    let loss = run.caveat(fleetmark_core::caveats::Code::UnexplainedLoss);
    let why = loss.map_or("too much of it moved only after the window", |caveat| &caveat.message);
    format!("{line}; but the load was not carried, because {why}")
}

impl Suite<'_> {
    fn folder_of(&self, job: &Job) -> PathBuf {
        self.folder.path.join(RUNS).join(job.name())
    }

    fn result_of(&self, job: &Job) -> Result<RunResult, Error> {
        let path = self.folder_of(job).join(RESULT);
        Ok(Stored::open_run(&fs::read(&path).map_err(|cause| Error::Unreadable { path, cause })?)?)
    }

    async fn run_the_rest(&self, journal: &mut Journal) -> Result<(), Error> {
        let mut signals = Signals::watch()?;
        loop {
            self.folder.save(JOURNAL, encoded(journal)?.as_bytes(), Earlier::Replace)?;
            let (standing, began) = (self.course.standing(&journal.records), Instant::now());
            let Some(job) = standing.next else { return Ok(()) };
            let load = self
                .course
                .suite
                .search
                .as_ref()
                .and_then(|_| Some(format!(", {}", show::trial(&self.course.spec_of_job(&job)?)?)))
                .or_else(|| Some(format!(", {}", self.course.describe_copy(&job)?)))
                .unwrap_or_default();
            let place = format!(
                "[{}/{}] {}{load}",
                standing.finished + 1,
                self.course.slots.len(),
                self.course.cell_name(job.slot)
            );
            show::note(&format!("{place}; about {} left", show_wait(standing.time_left)));
            journal.check(&self.files)?;
            // An earlier try's would pass for this one's.
            let _ = fs::remove_file(self.folder_of(&job).join(PARTIAL));
            let (outcome, said) = match self.run_one(&job, &mut signals).await? {
                Ok(run) => {
                    let outcome = Outcome::of(run.verdict, &run.caveats, &run.summary, run.duration());
                    let is_too_much = self.course.suite.search.is_some() && outcome == Outcome::Exceeded;
                    (outcome, describe(&run, is_too_much))
                }
                Err(why) => {
                    let partial =
                        fs::read(self.folder_of(&job).join(PARTIAL)).ok().and_then(|json| Stored::open_run(&json).ok());
                    let why = partial.as_ref().map_or(why, |run| run.verdict_reason.clone());
                    let found = partial.as_ref().map(|run| (&run.caveats[..], &run.summary));
                    (Outcome::of_failure(why.clone(), found), why)
                }
            };
            show::note(&show::hanging("  ", &said));
            journal.records.push(Record { job, outcome, took: began.elapsed() });
        }
    }

    /// Its result, or why it has none.
    async fn run_one(&self, job: &Job, signals: &mut Signals) -> Result<Result<RunResult, String>, Error> {
        let name = format!("{:.200}-{}", self.name, job.name());
        let manifest = serde_json::json!({"apiVersion": API_VERSION, "kind": RUN, "metadata": {"name": name}, "spec": self.course.spec_of_job(job)});
        let mut command = tokio::process::Command::new(own_program()?);
        command
            .args([
                "run",
                "-",
                "--of-suite",
                &format!("--connecting-timeout={}ms", self.connecting_timeout.as_millis()),
                "--out",
            ])
            .arg(self.folder_of(job))
            .arg("--files-from")
            .arg(&self.files.folder)
            .args(self.allow_commands.then_some("--allow-commands"));
        // In a group of its own, it hears of Ctrl-C once, from here.
        let mut child = command
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Screen::for_a_run())
            .stderr(Stdio::piped())
            .spawn()
            .map_err(during("start a run"))?;
        if let Some(mut input) = child.stdin.take() {
            input.write_all(manifest.to_string().as_bytes()).await.map_err(during("start a run"))?;
        }
        let (id, mut ending) = (child.id(), Box::pin(child.wait_with_output()));
        let output = tokio::select! {
            output = &mut ending => output.map_err(during("wait for a run"))?,
            () = signals.next() => {
                id.into_iter().for_each(|id| _ = kill(Pid::from_raw(id as i32), Signal::SIGINT));
                runtime::unless_signalled(async { Ok(ending.await) }).await?;
                show::note("The same command goes on from here.");
                return Err(Error::Interrupted);
            }
        };
        let said = String::from_utf8_lossy(&output.stderr);
        Ok(match output.status.code() {
            Some(0 | 1) => Ok(self.result_of(job)?),
            _ => Err(said
                .split_once("error: ")
                .map_or(format!("it ended with {}", output.status), |(_, why)| why.trim().to_owned())),
        })
    }
}
