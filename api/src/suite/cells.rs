//! Unfolds a matrix into cells, and checks each.

use serde_json::Value;

use super::{Axis, AxisSpec, Cell, SuiteSpec, edit};
use crate::{
    problem::{Problem, Problems},
    schema,
};

const LONGEST_LABEL: usize = 60;

/// A label reaches statuses and logs, so whatever could be a URL's credentials is left out of it.
fn shown(value: &Value) -> String {
    let mut text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    // A URL's query may hold a token.
    if let Some(query) = text.find("://").and_then(|scheme| Some(scheme + text[scheme..].find('?')?)) {
        text.truncate(query);
    }
    text.rsplit_once('@').map_or(text.clone(), |(_, after)| after.to_owned())
}

/// A patch goes by its protocol if that tells it from the others, and otherwise by all that it sets.
fn labels(axis: &AxisSpec) -> Vec<String> {
    let by = |label: &dyn Fn(&Value) -> Option<String>| {
        let labels: Vec<String> = axis.values.iter().map(label).collect::<Option<_>>()?;
        Some(labels).filter(|labels| {
            are_distinct(labels) && labels.iter().all(|label| (1..=LONGEST_LABEL).contains(&label.len()))
        })
    };
    let of_leaves = |patch: &Value| {
        Some(edit::leaves("", patch).iter().map(|(_, value)| shown(value)).collect::<Vec<_>>().join(" "))
    };
    let found = match axis.path {
        Some(_) => by(&|value| Some(shown(value))),
        None => by(&|patch| patch.get("protocol").map(shown)).or_else(|| by(&of_leaves)),
    };
    found.unwrap_or_else(|| (1..=axis.values.len()).map(|number| format!("#{number}")).collect())
}

fn are_distinct(labels: &[String]) -> bool {
    labels.iter().collect::<std::collections::BTreeSet<_>>().len() == labels.len()
}

pub(super) fn axes(matrix: &[AxisSpec], problems: &mut Problems) -> Vec<Axis> {
    let mut axes: Vec<Axis> = Vec::new();
    for (index, axis) in matrix.iter().enumerate() {
        let field = format!("spec.matrix[{index}]");
        if axis.path.is_none() && !axis.values.iter().all(Value::is_object) {
            problems.add(
                format!("{field}.values"),
                "without a path, each is a patch; write blocks of fields, or add the path",
            );
        }
        if !axis.labels.is_empty() && (axis.labels.len() != axis.values.len() || !are_distinct(&axis.labels)) {
            problems.add(
                format!("{field}.labels"),
                format!("give {} different labels, one for each value", axis.values.len()),
            );
        }
        let is_free = |name: &String| axes.iter().all(|earlier| earlier.name != *name);
        if axis.name.as_ref().is_some_and(|name| !is_free(name)) {
            problems.add(format!("{field}.name"), "an earlier axis has it; rename one");
        }
        let sets_protocol = axis.values.iter().all(|patch| patch.get("protocol").is_some());
        let short = axis.path.as_ref().map_or(sets_protocol.then_some("protocol"), |path| path.rsplit('.').next());
        let name = [axis.name.clone(), short.map(str::to_owned), axis.path.clone()].into_iter().flatten().find(is_free);
        let labels = if axis.labels.is_empty() { labels(axis) } else { axis.labels.clone() };
        axes.push(Axis { name: name.unwrap_or_else(|| format!("axis{}", index + 1)), labels });
    }
    axes
}

pub(super) fn all(suite: &SuiteSpec, axes: &[Axis], problems: &mut Problems) -> Vec<Cell> {
    let choices = axes.iter().fold(vec![Vec::new()], |choices: Vec<Vec<usize>>, axis| {
        choices
            .iter()
            .flat_map(|choice| (0..axis.labels.len()).map(move |value| [&choice[..], &[value]].concat()))
            .collect()
    });
    let (mut cells, mut faults): (_, Vec<(Problem, String, usize)>) = (Vec::new(), Vec::new());
    for choice in &choices {
        let (cell, found) = cell(suite, axes, choice);
        for problem in found.0 {
            match faults.iter_mut().find(|(known, ..)| known.field == problem.field) {
                Some((.., count)) => *count += 1,
                None => faults.push((problem, cell.name.clone(), 1)),
            }
        }
        cells.push(cell);
    }
    for (Problem { field, message, .. }, first, count) in faults {
        problems.add(field, if count < cells.len() { format!("{message} (in the cell {first})") } else { message });
    }
    if let Some(Cell { spec: Err(why), .. }) =
        cells.first().filter(|_| problems.is_empty() && cells.iter().all(|cell| cell.spec.is_err()))
    {
        problems.add("spec.matrix", format!("no cell can run: {why}"));
    }
    cells
}

/// The cell, and its mistakes. What its protocol cannot do is no mistake.
fn cell(suite: &SuiteSpec, axes: &[Axis], choice: &[usize]) -> (Cell, Problems) {
    let (mut spec, mut parameters, mut mistakes) = (suite.template.clone(), Vec::new(), Problems::default());
    for (index, (axis, value)) in suite.matrix.iter().zip(choice).enumerate() {
        let value = &axis.values[*value];
        let (outcome, leaves) = match &axis.path {
            Some(path) => (edit::set(&mut spec, path, value), vec![(path.clone(), value.clone())]),
            None => (edit::patch(&mut spec, value), edit::leaves("", value)),
        };
        outcome.unwrap_or_else(|why| mistakes.add(format!("spec.matrix[{index}]"), why));
        parameters.extend(leaves);
    }
    for field in ["ttlSecondsAfterFinished", "historyLimit"].into_iter().filter(|field| !spec[field].is_null()) {
        let why = "the suite decides how long its runs are kept; move it beside template";
        mistakes.add(format!("spec.template.{field}"), why);
    }
    let spec = schema::run_spec(spec).map_err(|found| {
        let (limits, faults): (Vec<_>, Vec<_>) = found.0.into_iter().partition(|problem| problem.is_beyond_protocol);
        faults
            .into_iter()
            .for_each(|fault| mistakes.add(fault.field.replacen("spec", "spec.template", 1), fault.message));
        limits.first().map(|limit| limit.message.clone()).unwrap_or_default()
    });
    let labels: Vec<String> = axes.iter().zip(choice).map(|(axis, value)| axis.labels[*value].clone()).collect();
    let name = axes
        .iter()
        .zip(&labels)
        .map(|(axis, label)| format!("{}={label}", axis.name))
        .reduce(|name, part| name + " " + &part);
    (
        Cell {
            name: name.unwrap_or_else(|| "template".to_owned()),
            labels,
            parameters: parameters.into_iter().collect(),
            spec,
        },
        mistakes,
    )
}
