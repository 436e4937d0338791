//! Links by name. docs/reference/links.md gives each value's source.

use crate::{
    RunSpec,
    enums::LinkPreset,
    raw::Readable,
    spec::{LinkSpec, RadioSpec},
};

const CELLULAR_MTU: i64 = 1420;

/// As a spec would write them. The delay and the loss hold in each direction.
#[derive(Debug, Clone, Copy, serde::Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Values {
    pub delay: &'static str,
    pub downlink: &'static str,
    pub uplink: &'static str,
    pub loss: &'static str,
    pub mtu: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub radio_tail: Option<&'static str>,
}

impl LinkPreset {
    pub fn all() -> impl Iterator<Item = Self> {
        Self::NAMES.iter().filter_map(|name| Self::read(name).ok())
    }

    pub fn values(self) -> Values {
        let (delay, downlink, uplink, loss, mtu, radio_tail) = match self {
            Self::NbIot => ("750ms", "30kbit", "60kbit", "0%", CELLULAR_MTU, Some("20s")),
            Self::LteM => ("100ms", "375kbit", "375kbit", "0%", CELLULAR_MTU, Some("10s")),
            Self::Gprs => ("650ms", "35kbit", "32kbit", "2%", CELLULAR_MTU, None),
            Self::Edge => ("420ms", "240kbit", "200kbit", "1%", CELLULAR_MTU, None),
            Self::ThreeG => ("150ms", "1.6Mbit", "768kbit", "0%", CELLULAR_MTU, None),
            Self::Lte => ("35ms", "12Mbit", "12Mbit", "0%", CELLULAR_MTU, Some("10s")),
            Self::CrowdedWifi => ("20ms", "2Mbit", "2Mbit", "1%", 1500, None),
            Self::GeoSatellite => ("325ms", "10Mbit", "2Mbit", "0%", 1500, None),
            Self::LeoSatellite => ("25ms", "100Mbit", "10Mbit", "1%", 1500, None),
            Self::NarrowbandSatellite => ("500ms", "88kbit", "22kbit", "1%", 1500, None),
        };
        Values { delay, downlink, uplink, loss, mtu, radio_tail }
    }
}

impl RunSpec {
    /// With a link for each preset that a group names, and with every preset's values written out.
    pub(crate) fn with_link_presets(&self) -> Self {
        let mut spec = self.clone();
        let named = self.groups.iter().filter_map(|group| group.link.as_deref());
        for name in named.filter(|name| LinkPreset::read(name).is_ok_and(|preset| preset.as_str() == *name)) {
            let links = &mut spec.network.get_or_insert_default().links;
            if links.iter().all(|link| link.name != name) {
                links.push(LinkSpec { name: name.to_owned(), preset: Some(name.into()), ..LinkSpec::default() });
            }
        }
        spec.network.iter_mut().flat_map(|network| &mut network.links).for_each(fill_in);
        spec
    }
}

fn fill_in(link: &mut LinkSpec) {
    let Some(values) = link.preset.as_ref().and_then(|preset| preset.read().ok()).map(LinkPreset::values) else {
        return;
    };
    let directions = &mut link.directions;
    directions.both.delay.get_or_insert(values.delay.into());
    directions.both.loss.get_or_insert(values.loss.into());
    // A direction's own value would win over the user's for both.
    if directions.both.bandwidth.is_none() {
        directions.uplink.get_or_insert_default().bandwidth.get_or_insert(values.uplink.into());
        directions.downlink.get_or_insert_default().bandwidth.get_or_insert(values.downlink.into());
    }
    link.mtu.get_or_insert(values.mtu);
    link.radio = link.radio.take().or(values.radio_tail.map(|tail| RadioSpec { tail: tail.into() }));
}
