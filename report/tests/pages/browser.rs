//! The pages in Chromium, under a real pointer.

use fleetmark_api::figure::Measure;
use fleetmark_core::stored::Stored;
use serde_json::{Value, json};

use crate::{
    HOSTILE,
    chromium::Tab,
    comparisons, page,
    results::{hundred_cells, long_run, stored_run, suite, times},
};

const NONE: [&Value; 0] = [];

pub(crate) fn figure(title: &str) -> String {
    format!("document.querySelector('[aria-label=\"{title}\"]').closest('figure')")
}

pub(crate) fn part(title: &str, selector: &str) -> String {
    format!("{}.querySelector('{selector}')", figure(title))
}

pub(crate) fn axis(title: &str, name: &str) -> String {
    format!("Chart.getChart({}).scales.{name}", part(title, "canvas"))
}

pub(crate) fn bring_up(tab: &mut Tab, title: &str) {
    tab.value(&format!("{}.closest('details')?.setAttribute('open', '')", figure(title)));
    tab.value(&format!("{}.scrollIntoView({{block: 'center'}})", figure(title)));
    tab.wait_for(&format!("{}.matches('.live')", figure(title)));
}

fn readout(tab: &mut Tab, title: &str) -> Value {
    let readout = part(title, ".readout");
    tab.wait_for(&format!("!{readout}.hidden"));
    tab.value(&format!("[...{readout}.children].map(row => row.innerText.replace(/\\s+/g, ' ').trim())"))
}

/// How many of the elements take up room.
fn visible(tab: &mut Tab, selector: &str) -> Value {
    tab.value(&format!("[...document.querySelectorAll('{selector}')].filter(each => each.checkVisibility()).length"))
}

#[test]
#[ignore = "needs Chromium"]
fn time_charts_share_a_cursor_and_a_zoom_and_a_line_can_be_hidden() {
    let (mut run, mut tab, latency) = (long_run(100), Tab::new(), "Latency at to-7");
    let points = run.series.groups.get_mut("to-7").unwrap();
    (points[30].latency_micros, points[70].latency_micros) = (Some(times(1500, 30_000_000)), None);
    run.series.groups.values_mut().for_each(|points| points[30].messages.as_mut().unwrap().delivered = 1000);
    tab.open(&page(Stored::Run(run.into())));
    bring_up(&mut tab, "Throughput");
    bring_up(&mut tab, latency);
    let plot = part(latency, ".plot");

    tab.mouse("Moved", &plot, 0.305);
    assert_eq!(readout(&mut tab, latency), json!(["30s to 31s", "p50 1.5ms", "p99 30s", "max 60s"]));
    assert_eq!(readout(&mut tab, "Throughput").as_array().unwrap()[..2], ["30s to 31s", "delivered 16,000/s"]);
    tab.mouse("Moved", &plot, 0.705);
    assert_eq!(readout(&mut tab, latency)[1], "p50 no value");
    // The cursor and the marks are laid over the canvas, so they are right only if the two agree on where the plot is.
    let offsets = format!(
        "((x, plot) => [x.left - plot.offsetLeft, x.width - plot.offsetWidth].map(Math.abs).map(Math.round))({}, {plot})",
        axis(latency, "x")
    );
    assert_eq!(tab.value(&offsets), json!([0, 0]));
    let labels = tab.value(&format!("{}.ticks.map(tick => tick.label)", axis("Throughput", "y")));
    assert_eq!(labels.as_array().unwrap()[..4], ["0/s", "500k/s", "1M/s", "1.5M/s"]);

    assert_eq!(tab.value(&format!("{}.max", axis(latency, "y"))), 100_000_000);
    for line in [2, 3] {
        tab.click(&part(latency, &format!("button:nth-child({line})")));
    }
    tab.wait_for(&format!("{}.max === 1e6", axis(latency, "y")));
    tab.mouse("Moved", &plot, 0.305);
    assert_eq!(readout(&mut tab, latency), json!(["30s to 31s", "p50 1.5ms"]));

    for (kind, across) in [("Pressed", 0.205), ("Moved", 0.3), ("Released", 0.395)] {
        tab.mouse(kind, &plot, across);
    }
    // The last is drawn only after the zoom.
    for title in [latency, "Throughput", "Memory"] {
        bring_up(&mut tab, title);
        assert_eq!(tab.value(&format!("(x => [x.min, x.max])({})", axis(title, "x"))), json!([20, 40]), "{title}");
    }
    tab.click("document.querySelector('.reset')");
    tab.wait_for(&format!("{}.max === 100", axis("Throughput", "x")));
    assert_eq!(tab.complaints(), NONE);
}

#[test]
#[ignore = "needs Chromium"]
fn the_script_writes_figures_as_the_rest_of_the_page_does() {
    use Measure::*;
    let mut tab = Tab::new();
    tab.open(&page(Stored::Run(stored_run().into())));
    let values =
        [0.0, 1.234e-7, 0.0123, 0.99999, 1.0, 12.34, 999.4, 999.6, 45_678.0, 999_600.0, 1.234e7, 5.678e9, -42.0];
    for measure in [Count, Micros, Seconds, Share, Ratio, PerSecond, Bytes, BytesPerSecond] {
        let shown =
            tab.value(&format!("{values:?}.map(value => units['{}'](value).replaceAll(',', ''))", measure.unit()));
        assert_eq!(shown, json!(values.map(|value| measure.show(value))));
    }
}

#[test]
#[ignore = "needs Chromium"]
fn every_chart_is_there_in_print_and_with_scripts_off() {
    let (page, mut tab) = (page(Stored::Run(stored_run().into())), Tab::new());
    let charts = page.matches("<figure").count();
    tab.open(&page);
    bring_up(&mut tab, "Throughput");
    assert!(visible(&mut tab, ".still") != charts && visible(&mut tab, "canvas") != 0);
    tab.call("Emulation.setEmulatedMedia", json!({"media": "print"}));
    assert_eq!([".still", "canvas"].map(|selector| visible(&mut tab, selector)), [charts, 0]);

    tab.call("Emulation.setEmulatedMedia", json!({"media": "screen"}));
    tab.call("Emulation.setScriptExecutionDisabled", json!({"value": true}));
    tab.open(&page);
    tab.value("document.querySelectorAll('details').forEach(fold => { fold.open = true })");
    assert_eq!([".still", "canvas", ".hint"].map(|selector| visible(&mut tab, selector)), [charts, 0, 0]);
    let widths =
        format!("(it => it.offsetWidth / it.closest('.charts').offsetWidth)({})", figure("Latency by percentile"));
    assert_eq!((tab.value(&widths), tab.complaints()), (json!(1), Vec::new()));
}

#[test]
#[ignore = "needs Chromium"]
fn hostile_names_stay_text_and_a_link_opens_a_cells_runs() {
    let name = json!(HOSTILE);
    let fields = format!(
        "repetitions: 2, matrix: [{{path: drain, name: {name}, labels: [{name}, b], values: [1s, 2s]}}],
         scenarios: [{{name: {name}, weights: {{latency.p99: 1, wire.txBytes: 1}}}}]"
    );
    let suite = suite(&fields, |cell, _, run| run.summary.latency_micros = Some(times(500, 1000 + 9000 * cell as i64)));
    let (suite, mut tab) = (Stored::Suite(suite.into()), Tab::new());
    tab.open(&page(suite.clone()));
    tab.value("document.querySelector('td a').scrollIntoView({block: 'center'})");
    tab.click("document.querySelector('td a')");
    tab.wait_for("document.querySelector('#fold-0').open");
    bring_up(&mut tab, "Latency p99");
    tab.mouse("Moved", &part("Latency p99", ".plot"), 0.1);
    assert_eq!(readout(&mut tab, "Latency p99"), json!([format!("{HOSTILE} {HOSTILE}"), "MQTT 1ms"]));
    assert_eq!((tab.value("document.images.length"), tab.complaints()), (json!(0), Vec::new()));

    let mut run = stored_run();
    (run.name, run.environment.broker) = (HOSTILE.into(), Some(HOSTILE.into()));
    run.links = run.links.into_values().map(|link| (HOSTILE.to_owned(), link)).collect();
    let run = Stored::Run(run.into());
    for page in [page(run.clone()), comparisons::drawn(&run, &run)[0].clone()] {
        tab.open(&page);
        bring_up(&mut tab, "Latency by percentile");
        assert!(tab.value("document.querySelector('h1').textContent").as_str().unwrap().starts_with(HOSTILE));
        assert_eq!((tab.value("document.images.length"), tab.complaints()), (json!(0), Vec::new()));
    }
}

/// With `--nocapture`, it prints the figures of docs/reference/reports.md.
#[test]
#[ignore = "needs Chromium"]
fn the_largest_pages_open_without_errors() {
    let mut tab = Tab::new();
    let results =
        [("Throughput", Stored::Run(long_run(3600).into())), ("Latency p50", Stored::Suite(hundred_cells().into()))];
    for (first_chart, result) in results {
        let page = page(result);
        let mut open = || {
            tab.open(&page);
            bring_up(&mut tab, first_chart);
            let painted = "new Promise(done => requestAnimationFrame(() => setTimeout(() => done(performance.now()))))";
            let millis = tab.value(painted);
            assert_eq!(tab.complaints(), NONE);
            millis.as_f64().unwrap_or(f64::NAN)
        };
        println!("{} bytes; milliseconds until its first chart is live: {:.0?}", page.len(), [(); 3].map(|()| open()));
    }
}
