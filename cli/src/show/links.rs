//! The link presets.

use fleetmark_api::enums::LinkPreset;
use serde_json::json;

use super::{encoded, hanging, or_dash, print, print_json, table};
use crate::error::Error;

const NOTE: &str = "The delay and the loss hold in each direction, so a round trip takes twice the delay. Each client \
                    has the bandwidth to itself. docs/reference/links.md gives each value's source, and says which \
                    are guesses. Use one with `fleetmark try --link NAME`, or as a group's `link`.";

pub(crate) fn links(as_json: bool) -> Result<(), Error> {
    if as_json {
        let presets = LinkPreset::all().map(|preset| (preset.to_string(), json!(preset.values())));
        return encoded(&serde_json::Map::from_iter(presets)).map(|json| print_json(&json));
    }
    let rows = LinkPreset::all().map(|preset| {
        let values = preset.values();
        let texts = [preset.as_str(), values.delay, values.uplink, values.downlink, values.loss].map(str::to_owned);
        [&texts[..], &[values.mtu.to_string(), or_dash(values.radio_tail, str::to_owned)]].concat()
    });
    let table = table(&["LINK", "DELAY", "UPLINK", "DOWNLINK", "LOSS", "MTU", "RADIO TAIL"], 1, rows);
    print(&format!("{table}\n\n{}", hanging("", NOTE)));
    Ok(())
}
