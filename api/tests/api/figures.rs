use fleetmark_api::figure::{Aggregate, Better, Definition, Figure, Quantity, Scope, definitions};

fn row(definition: &Definition) -> Option<String> {
    let name = match definition.quantity {
        Quantity::Time(_, Aggregate::P50) => Figure::of(definition.quantity).short_name().replace("p50", "*"),
        Quantity::Time(..) => return None,
        quantity => Figure::of(quantity).short_name(),
    };
    let better = definition.better.map_or("", |better| if better == Better::Lower { "less" } else { "more" });
    let scope = match definition.scope {
        Scope::Flow => "run, group, flow",
        Scope::Group => "run, group",
        Scope::Cell if name.starts_with("broker.") => "run, a suite's cell",
        Scope::Cell => "a suite's cell",
    };
    Some(format!("| `{name}` | {} | {better} | {scope} |\n", definition.meaning))
}

#[test]
fn the_docs_list_every_figure() {
    let table: String = definitions().iter().filter_map(row).collect();
    let page = std::fs::read_to_string("../docs/reference/figures.md").unwrap();
    assert!(page.ends_with(&table), "docs/reference/figures.md should end with:\n{table}");
}
