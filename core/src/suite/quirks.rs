//! Says when a recommendation may rest on a known quirk of one library or broker.

use super::result::{CellResult, ScenarioResult};
use crate::findings::{Code, Role};

/// A sentence for each quirk that held back a cell other than the winner.
pub(super) fn notes(scenario: &ScenarioResult, cells: &[CellResult]) -> Vec<String> {
    let has_lost = |cell: &&CellResult| {
        let took_part =
            scenario.ruled_out.contains_key(&cell.name) || scenario.ranking.iter().any(|each| each.cell == cell.name);
        took_part && scenario.winner.as_ref() != Some(&cell.name)
    };
    let note = |code: &Code| {
        let mut cells = cells.iter().filter(has_lost);
        let (cell, caveat) =
            cells.find_map(|cell| Some((cell, cell.runs.iter().find_map(|run| run.caveat(*code))?)))?;
        Some(format!(" The place of {} may rest on a quirk, and not on its protocol: {}.", cell.name, caveat.message))
    };
    Code::all().iter().filter(|code| code.kind().role == Role::Quirk).filter_map(note).collect()
}
