//! Fills in a run's tables of devices, and checks every client before any connects.

mod json_lines;
mod rows;
pub(crate) mod sheet;

use std::{collections::BTreeSet, sync::Arc};

use fleetmark_api::{devices::TableSource, problem::Problems, workload::Workload};
pub use sheet::{SheetError, decode, is_in_a_code_page, read};

/// `parts` fetches a table by its index in [`Workload::tables`]. Afterwards the workload's templates give secrets.
pub fn load(
    workload: &Workload,
    mut parts: impl FnMut(usize, &TableSource) -> Result<Vec<Vec<u8>>, String>,
) -> Result<(), Problems> {
    let mut problems = Problems::default();
    for (index, source) in workload.tables().into_iter().enumerate() {
        let groups = workload.groups.iter().enumerate();
        let users: Vec<_> = groups
            .filter_map(|(index, group)| {
                Some((index, group, group.devices.as_ref().filter(|each| each.source == *source)?))
            })
            .collect();
        let Some(&(largest, group, _)) = users.iter().max_by_key(|(_, group, _)| group.clients) else { continue };
        let templates = users.iter().flat_map(|(_, group, _)| group.templates());
        let wanted: BTreeSet<String> =
            templates.flat_map(|each| each.columns()).map(|column| column.name.clone()).collect();
        let field = format!("spec.groups[{largest}].devices");
        if wanted.is_empty() {
            problems.add(field, "no template uses a column of it; write one as {its name}, or remove devices");
            continue;
        }
        let wanted = Vec::from_iter(wanted);
        match parts(index, source)
            .and_then(|parts| read(&parts, &wanted, group.clients).map_err(|error| error.to_string()))
        {
            Err(why) => problems.add(field, why),
            Ok(table) if table.rows() < group.clients => {
                let (rows, clients) = (table.rows(), group.clients);
                let last = rows.checked_sub(1).and_then(|last| table.row_number(last));
                let end = last.map(|row| format!(", up to row {row}")).unwrap_or_default();
                problems.add(
                    field,
                    format!(
                        "it has {rows} devices{end}, and group {} has {clients} clients; add rows, or lower clients",
                        group.name
                    ),
                );
            }
            Ok(table) => {
                let table = Arc::new(table);
                users.iter().for_each(|(_, _, devices)| devices.load(table.clone()));
            }
        }
    }
    if problems.is_empty() {
        rows::check(workload, &mut problems);
    }
    if problems.is_empty() { Ok(()) } else { Err(problems) }
}
