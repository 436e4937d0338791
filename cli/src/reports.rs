//! The subcommands that work on stored results and on other tools' files.

use std::path::Path;

use fleetmark_api::{combench, limits, manifest, status::Verdict};
use fleetmark_core::recording::Recording;
use fleetmark_report::compare::{self, compare};

use crate::{
    args::reports::{Command, Tool},
    error::Error,
    input,
    output::{Earlier, Folder, RESULT},
    show,
    show::encoded,
};

pub(crate) fn execute(command: Command) -> Result<Option<Verdict>, Error> {
    match command {
        Command::Report { result, out, details } => {
            let stored = input::result(&result)?;
            let beside = if result.is_dir() {
                &result
            } else {
                result.parent().filter(|parent| *parent != "").unwrap_or(Path::new("."))
            };
            let folder = Folder::create(Some(out.unwrap_or_else(|| beside.to_owned())), "")?;
            let file = if result.is_dir() { result.join(RESULT) } else { result.clone() };
            let page = folder.save_report(&stored, folder.number_for(&file)?)?;
            show::result(&stored, details);
            show::print(&format!("Report: {}", page.display()));
        }
        Command::Compare { before, after, fail_on_regression, tolerance, all, json, out } => {
            let (first, second) = (input::result(&before)?, input::result(&after)?);
            let is_first_cut =
                matches!(&first, fleetmark_core::stored::Stored::Run(run) if run.partial || run.aborted.is_some());
            let comparison = compare(&first, &second, tolerance.0)
                .map_err(|cause| Error::unusable(if is_first_cut { &before } else { &after }, cause))?;
            if json {
                show::print_json(&encoded(&comparison)?)
            } else {
                show::comparison(&comparison, all)
            }
            if out.is_some() {
                let folder = Folder::create(out, "")?;
                for (name, bytes) in compare::files(&comparison, &first, &second, tolerance.0)? {
                    // On standard error, so that --json stays JSON.
                    show::note(&format!("Wrote {}", folder.save(name, &bytes, Earlier::Replace)?.display()));
                }
            }
            return Ok((fail_on_regression && comparison.has_regression()).then_some(Verdict::Failed));
        }
        Command::Import(Tool::Traffic { file, scale }) => {
            let mut recording = Recording::default();
            input::in_parts(&file, |part| recording.feed(part))?;
            let manifest = recording.into_manifest(&name_from(&file, "fleet"), scale);
            let manifest = manifest.map_err(|cause| Error::unusable(&file, cause))?;
            // Scaled, it may be beyond a limit.
            manifest::read(manifest.as_bytes())
                .map_err(|cause| Error::unusable("the run that it gives".as_ref(), cause))?;
            show::print(manifest.trim_end());
        }
        Command::Import(Tool::Combench { file, managed_broker }) => {
            let imported = combench::import(
                &input::bytes(&file, limits::FILE_BYTES)?,
                &name_from(&file, "combench"),
                managed_broker,
            )
            .map_err(|cause| Error::unusable(&file, cause))?;
            imported.notes.iter().for_each(|note| show::note(&format!("note: {note}")));
            show::print(imported.yaml.trim_end());
        }
    }
    Ok(None)
}

fn name_from(file: &Path, otherwise: &str) -> String {
    let stem = file.file_stem().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let name: String = stem.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '-' }).take(60).collect();
    Some(name.trim_matches('-')).filter(|name| !name.is_empty()).unwrap_or(otherwise).to_owned()
}
