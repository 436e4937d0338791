//! What each subcommand does.

use std::{fs::File, io::Write, path::PathBuf};

use clap::{CommandFactory, Parser};
use fleetmark_api::{crd, manifest::Resource, status::Verdict, suite::edit::Setting};
use fleetmark_core::{links::choice, sizing, stored::Stored, suite::Course};

#[cfg(not(target_os = "linux"))]
use crate::args::Here;
#[cfg(target_os = "linux")]
use crate::local::run as run_here;
use crate::{
    args::{Arguments, Command, Document, Input, RunFlags, tryout},
    cluster,
    devices::Files,
    error::Error,
    input, labels, reports, show,
    show::encoded,
    size,
    tryout::Tryout,
};

const STARTER: &str = include_str!("starter.yaml");

/// Does what the command line says. Returns the verdict, for a command that has one.
pub(crate) fn execute() -> Result<Option<Verdict>, Error> {
    #[cfg(target_os = "linux")]
    if let Some(service) = crate::args::services::Command::parse_if_named() {
        return crate::services::execute(service).map(|()| None);
    }
    match Arguments::parse().command {
        Command::Try(flags) => return try_out(flags),
        #[cfg(target_os = "linux")]
        Command::Inspect { url, json } => crate::inspect::execute(&url, json)?,
        Command::Links { json } => show::links(json)?,
        Command::Init { file } => init(file)?,
        Command::Plan { input, json } => plan(&input, json)?,
        Command::Run(flags) => return run(flags, Ok),
        Command::Size { up_to, print: false, flags } => {
            return run(flags, |resource| Ok(size::suite(resource, up_to)?.0));
        }
        Command::Size { up_to, flags: RunFlags { input, .. }, .. } => {
            show::print(size::suite(input::resource(&input)?, up_to)?.1.trim_end())
        }
        Command::Results { name, attempt, out, place } => {
            return cluster::results(&name, attempt, out, place).map(Some);
        }
        Command::History(flags) => return crate::history::execute(flags),
        Command::Report(command) => return reports::execute(command),
        Command::Doctor(flags) => return crate::doctor::examine(flags).map(Some),
        Command::Crds => show::print(crd::yaml()?.trim_end()),
        Command::Schema { of: Document::Manifest } => show::print_json(&encoded(&crd::editor_schema())?),
        Command::Schema { of: Document::Result } => show::print_json(&encoded(&Stored::schema())?),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "fleetmark", &mut script);
            crate::stdout::write(&script);
        }
        #[cfg(target_os = "linux")]
        Command::Broker(flags) => crate::services::broker(flags)?,
    }
    Ok(None)
}

fn init(file: Option<PathBuf>) -> Result<(), Error> {
    match file {
        Some(path) => File::create_new(&path)
            .and_then(|mut file| file.write_all(STARTER.as_bytes()))
            .map_err(|cause| Error::unusable(&path, format!("{cause}; name a new file")))?,
        None => show::print(STARTER.trim_end()),
    }
    Ok(())
}

fn plan(input: &Input, as_json: bool) -> Result<(), Error> {
    match input::resource(input)? {
        Resource::Run(run) => {
            Files::of([&run.spec], input.folder())?;
            let (plan, estimate) = sizing::planned(&run.spec, 0)?;
            choice::choose(&plan, true)?;
            show::plan(&run.name, &plan, &estimate, as_json)
        }
        Resource::Suite(suite) => {
            let course = Course::of(&suite.spec, 0)?;
            Files::of(course.suite.cells.iter().flat_map(|cell| &cell.spec), input.folder())?;
            show::suite_plan(&suite.name, &course, as_json)
        }
    }
}

fn run(
    mut flags: RunFlags,
    recast: impl FnOnce(Resource) -> Result<Resource, Error>,
) -> Result<Option<Verdict>, Error> {
    let wishes = [("record.clients", flags.per_client), ("record.trace", flags.trace)]
        .into_iter()
        .filter(|(_, is_wished)| *is_wished);
    flags.input.settings.extend(wishes.map(|(path, _)| Setting { path: path.to_owned(), value: true.into() }));
    let resource = labels::added(recast(input::resource(&flags.input)?)?, &flags.here.labels)?;
    let files = Files::checked(&resource, flags.input.folder())?;
    flags.place.check(flags.cluster)?;
    match flags.cluster {
        true => cluster::run(resource, &files, flags.here.out, flags.place).map(Some),
        false => run_here(resource, files, flags.here).map(Some),
    }
}

#[cfg(not(target_os = "linux"))]
fn run_here(_: Resource, _: Files, _: Here) -> Result<Verdict, Error> {
    Err(Error::Usage("a run on this machine needs Linux; use `fleetmark run --cluster`"))
}

fn try_out(flags: tryout::Flags) -> Result<Option<Verdict>, Error> {
    let tryout = Tryout::of(&flags)?;
    if flags.print {
        show::print(tryout.yaml.trim_end());
        return Ok(None);
    }
    show::note(&show::hanging("", &tryout.description));
    let (files, is_json) = (Files::checked(&tryout.resource, ".".as_ref())?, flags.here.out.style.json);
    let verdict = run_here(labels::added(tryout.resource, &flags.here.labels)?, files, flags.here)?;
    if !is_json {
        show::print("\nTo change more, add `--print > run.yaml`, edit that, and `fleetmark run` it.");
    }
    Ok(Some(verdict))
}
