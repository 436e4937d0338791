//! `fleetmark history`.

mod attempts;
mod files;

use fleetmark_api::status::Verdict;
use fleetmark_report::history::Outcome;

use crate::{
    args::history::Flags,
    error::Error,
    output::{Earlier, Folder},
    show,
};

pub(crate) fn execute(flags: Flags) -> Result<Option<Verdict>, Error> {
    flags.place.check(flags.cluster)?;
    let found = match flags.cluster {
        true => attempts::read(flags.place, flags.selector.as_deref())?,
        false => files::read(&flags.paths)?,
    };
    let history = found.into_history(flags.tolerance.0);
    // A gate that was pointed at the wrong place must not pass.
    if history.series.is_empty() {
        history.notes().iter().for_each(|note| show::note(note));
        return Err(Error::Usage(match flags.cluster {
            true => "no finished run or suite was found; check the namespace and the selector",
            false => "no result was found; name result.json files, or folders that hold some",
        }));
    }
    if flags.out.is_some() {
        let page = Folder::create(flags.out, "")?.save("history.html", history.page()?.as_bytes(), Earlier::Replace)?;
        // On standard error, so that --json stays JSON.
        show::note(&format!("Wrote {}", page.display()));
    }
    if flags.json {
        show::print_json(&show::encoded(&history)?)
    } else {
        show::history(&history)
    }
    Ok((flags.fail_on_regression && history.outcome == Outcome::Regression).then_some(Verdict::Failed))
}
