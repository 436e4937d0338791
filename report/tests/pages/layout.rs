//! The pages in Chromium on a phone and on a laptop, under the keyboard and in both themes.

use fleetmark_api::status::Verdict;
use fleetmark_core::stored::Stored;
use serde_json::json;

use crate::{
    browser::{axis, bring_up, part},
    chromium::Tab,
    comparisons,
    first_screens::failed,
    page,
    results::{protocols, stored, stored_run},
};

fn resize(tab: &mut Tab, width: u32) {
    let size = json!({"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": false});
    tab.call("Emulation.setDeviceMetricsOverride", size);
}

fn press(tab: &mut Tab, key: &str) {
    let code = if key == "Tab" { 9 } else { 0 };
    for kind in ["keyDown", "keyUp"] {
        tab.call("Input.dispatchKeyEvent", json!({"type": kind, "key": key, "windowsVirtualKeyCode": code}));
    }
}

#[test]
#[ignore = "needs Chromium"]
fn the_first_screen_has_a_picture_and_nothing_is_cut_off() {
    let (storm, mut restart) = (stored("format-1-run"), stored_run());
    restart.disruptions[0].storm_of = None;
    let restart = Stored::Run(restart.into());
    let [comparison, _] = comparisons::drawn(&storm, &restart);
    let others = [
        Stored::Run(failed().into()),
        Stored::Suite(protocols(Verdict::Inconclusive).into()),
        stored("4375142-search"),
    ];
    let pages: Vec<_> = [storm, restart].into_iter().chain(others).map(page).chain([comparison]).collect();
    let mut tab = Tab::new();
    for (width, (index, page)) in
        [390, 1280].into_iter().flat_map(|width| pages.iter().enumerate().map(move |it| (width, it)))
    {
        resize(&mut tab, width);
        tab.open(page);
        let top = tab.value("document.querySelector('.first .plot, .first .track').getBoundingClientRect().top");
        let height = tab.value("document.documentElement.scrollHeight");
        assert!(top.as_f64().unwrap() < 700.0, "page {index} at {width}: {top}");
        assert!(width == 390 || height.as_u64().unwrap() < 3500, "page {index}: {height}");
        tab.value("document.querySelectorAll('details').forEach(fold => { fold.open = true })");
        let cut = "[...document.querySelectorAll('html, .scroll')].filter(it => it.scrollWidth > it.clientWidth)";
        assert_eq!(
            tab.value(&format!("{cut}.map(it => it.innerText.slice(0, 80))")),
            json!([]),
            "page {index} at {width}"
        );
        assert!(tab.complaints().is_empty(), "{:?}", tab.complaints());
    }
}

#[test]
#[ignore = "needs Chromium"]
fn on_a_phone_a_readout_stays_on_the_screen_and_each_cell_has_its_heading() {
    let (mut tab, latency) = (Tab::new(), "Latency at to-7");
    resize(&mut tab, 390);
    tab.open(&page(Stored::Run(failed().into())));
    bring_up(&mut tab, latency);
    for across in [0.05, 0.38, 0.49, 0.52, 0.95] {
        tab.mouse("Moved", &part(latency, ".plot"), across);
        tab.wait_for(&format!("!{}.hidden", part(latency, ".readout")));
        let fits = format!(
            "(box => box.left >= 0 && box.right <= 390)({}.getBoundingClientRect())",
            part(latency, ".readout")
        );
        assert_eq!(tab.value(&fits), true, "{across}");
    }
    let heading = "getComputedStyle(document.querySelector('.wide td:nth-child(4)'), '::before').content";
    assert_eq!(tab.value(heading), "\"Delay asked\"");
}

#[test]
#[ignore = "needs Chromium"]
fn the_keyboard_reaches_every_chart_and_zooms_and_the_axes_follow_the_theme() {
    let (mut tab, latency) = (Tab::new(), "Latency at to-7");
    resize(&mut tab, 1280);
    tab.open(&page(Stored::Run(failed().into())));
    tab.value("document.querySelectorAll('details').forEach(fold => { fold.open = true })");
    tab.value("addEventListener('focusin', event => event.target.classList.add('reached'))");
    (0..80).for_each(|_| press(&mut tab, "Tab"));
    assert_eq!(tab.value("document.querySelectorAll('.plot:not(.reached)').length"), 0);

    tab.value(&format!("{}.focus()", part(latency, ".plot")));
    // The first zoom leaves the cursor at 10.5 s, and the second is around that.
    for (key, range) in [("+", [6, 17]), ("-", [0, 22]), ("+", [5, 16]), ("0", [0, 22])] {
        press(&mut tab, key);
        assert_eq!(tab.value(&format!("(x => [x.min, x.max])({})", axis("Throughput", "x"))), json!(range), "{key}");
    }

    // The colours that the canvas is painted with, and not those that it would choose if it were asked.
    tab.value(
        "globalThis.inks = new Set(); const write = CanvasRenderingContext2D.prototype.fillText;
         CanvasRenderingContext2D.prototype.fillText = function (...all) { inks.add(this.fillStyle); write.apply(this, all) }",
    );
    tab.call("Emulation.setEmulatedMedia", json!({"features": [{"name": "prefers-color-scheme", "value": "dark"}]}));
    tab.wait_for("inks.has('#a0a9b4')");
}
