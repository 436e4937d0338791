use fleetmark_api::figure::{Aggregate, Figure, Quantity, definitions};

/// docs/source/figures.py shortens the paths by itself.
#[test]
fn the_manual_names_each_figure_as_thresholds_do() {
    let page = std::fs::read_to_string("../docs/reference/figures.md").unwrap();
    for definition in definitions() {
        if !matches!(definition.quantity, Quantity::Time(_, aggregate) if aggregate != Aggregate::P50) {
            let name = Figure::of(definition.quantity).short_name().replace("p50", "*");
            assert!(page.contains(&format!("`{name}`")), "docs/reference/figures.md lacks {name}");
        }
    }
}
