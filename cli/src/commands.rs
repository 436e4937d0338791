//! What each subcommand does.

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

use fleetmark_api::{
    crd,
    manifest::{self, Manifest},
    status::Verdict,
};
use fleetmark_core::{estimate::Estimate, links::choice, plan::Plan, result::RunResult, run::Patience};
use fleetmark_operator::results;

use crate::{
    args::Command,
    error::{Error, during},
    local, operator,
    output::Folder,
    reports, services, show,
};

/// Far above what the API server would store.
const LARGEST_FILE: u64 = 8 << 20;

/// The verdict, for a command that has one.
pub fn execute(command: Command) -> Result<Option<Verdict>, Error> {
    match command {
        Command::Run { file, out, connecting } => {
            let (manifest, plan) = load(&file)?;
            Estimate::of(&plan).warnings(&plan).iter().for_each(|warning| show::note(&format!("warning: {warning}")));
            let run = local::Run::prepare(manifest, plan)?;
            let folder = Folder::create(out.out, run.name())?;
            let result = run.measure(Patience { connecting: connecting.connecting_timeout, ..Patience::default() })?;
            let json = serde_json::to_vec_pretty(&result).map_err(during("encode the result"))?;
            return present(&result, &json, &folder);
        }
        Command::Results { name, out, namespace, context } => {
            let json = services::until_signal(async {
                let client = services::kube_client(context).await?;
                let namespace = namespace.unwrap_or_else(|| client.default_namespace().to_owned());
                Ok(results::fetch(client, &namespace, &name).await?)
            })?;
            let json = json.ok_or(Error::Interrupted)?;
            return present(&RunResult::open(&json)?, &json, &Folder::create(out.out, &name)?);
        }
        Command::Plan { file } => {
            let (manifest, plan) = load(&file)?;
            choice::choose(&plan, true)?;
            show::print(&show::plan(&manifest.name, &plan));
        }
        Command::Crds => show::print(crd::yaml()?.trim_end()),
        Command::Report(command) => return Ok(reports::execute(command)?),
        Command::Operator(flags) => operator::run(flags)?,
        Command::Service(command) => services::execute(command)?,
    }
    Ok(None)
}

/// The manifest has its defaults and seed filled in.
fn load(path: &Path) -> Result<(Manifest, Plan), Error> {
    let read = || {
        let source: Box<dyn Read> = if path == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
        let mut bytes = Vec::new();
        match source.take(LARGEST_FILE + 1).read_to_end(&mut bytes)? as u64 {
            ..=LARGEST_FILE => Ok(bytes),
            _ => Err(io::Error::other("it is over 8 MiB, which no run needs")),
        }
    };
    let bytes = read().map_err(|cause| Error::Unreadable { path: path.to_owned(), cause })?;
    let mut manifest = manifest::read(&bytes).map_err(|cause| Error::Manifest { path: path.to_owned(), cause })?;
    manifest.spec = manifest.spec.filled_in(local::random()?);
    let plan = Plan::of(&manifest.spec)?;
    Ok((manifest, plan))
}

/// The summary comes first, so that a full disk does not cost it too.
fn present(result: &RunResult, json: &[u8], folder: &Folder) -> Result<Option<Verdict>, Error> {
    show::print(&show::result(result));
    show::print(&format!("Result: {}", folder.save(json)?.display()));
    Ok(Some(result.verdict))
}
