//! What a broker says of itself at a Prometheus endpoint.

use std::{collections::BTreeMap, net::SocketAddr};

use fleetmark_api::watch::{DROPPED, Metrics, Selector};
use fleetmark_control::ControlClient;
use fleetmark_core::{
    SECOND,
    member_report::{Readings, SelfReport},
};

use super::Vigil;

/// Until the vigil is over.
pub(super) fn follow(metrics: &Metrics, address: Result<SocketAddr, String>, vigil: &Vigil) -> SelfReport {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(|error| error.to_string());
    let (client, mut report, mut failure, mut is_last) = (ControlClient::default(), SelfReport::default(), None, false);
    let fetch = || {
        let page = client.page(address.clone()?, &metrics.address);
        runtime.as_ref().map_err(String::clone)?.block_on(page)
    };
    loop {
        let asked = vigil.now();
        match fetch() {
            Ok(page) => {
                for (name, (is_counter, value)) in values(&String::from_utf8_lossy(&page), &metrics.series) {
                    let new = || Readings::new(&metrics.series[name].name, is_counter, false);
                    vigil.note(report.readings.entry(name.clone()).or_insert_with(new), asked, value);
                }
            }
            Err(why) => failure = Some(why),
        }
        vigil.is_under_way();
        if is_last {
            break;
        }
        is_last = !vigil.rests_for(SECOND);
    }
    let unseen: Vec<&str> = (metrics.series.iter().filter(|(name, _)| !report.readings.contains_key(*name)))
        .map(|(_, selector)| selector.name.as_str())
        .collect();
    let place = metrics.address.authority();
    report.failures.extend((!unseen.is_empty()).then(|| match failure {
        Some(why) => format!("the metrics at {place} could not be read: {why}"),
        None => format!("the metrics at {place} have no sample of {}", unseen.join(" or ")),
    }));
    report
}

/// By name: whether it is a counter, and the sum of its samples.
fn values<'a>(page: &str, series: &'a BTreeMap<String, Selector>) -> BTreeMap<&'a String, (bool, f64)> {
    let (mut sums, mut declared) = (BTreeMap::new(), None);
    for line in page.lines().map(str::trim) {
        declared = line.strip_prefix("# TYPE ").and_then(|rest| rest.split_once(' ')).or(declared);
        let is_wanted = series.values().any(|selector| line.starts_with(&selector.name));
        let Some((sample, rest)) = is_wanted.then(|| Selector::read(line)).flatten() else { continue };
        let value = rest.split_whitespace().next().and_then(|value| value.parse::<f64>().ok());
        let Some(value) = value.filter(|value| value.is_finite()) else { continue };
        let is_declared_counter = match declared {
            Some((name, kind @ ("counter" | "gauge"))) if name == sample.name => Some(kind == "counter"),
            Some((name, "histogram" | "summary")) if name != sample.name && sample.name.starts_with(name) => Some(true),
            _ => None,
        };
        for (name, _) in series.iter().filter(|(_, selector)| selector.covers(&sample)) {
            let is_counter = is_declared_counter.unwrap_or(name == DROPPED || sample.name.ends_with("_total"));
            sums.entry(name).or_insert((is_counter, 0.0)).1 += value;
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_are_chosen_by_their_labels_summed_and_known_as_counters() {
        let page = r#"
            # TYPE dropped counter
            dropped{reason="full",node="a \" }"} 3 1700000000
            dropped{node="b",reason="full"} 4e0
            dropped{reason="expired"} 100
            dropped_bytes 5
            # TYPE sessions_count gauge
            sessions_count 12
            untyped_total 2
            broken{ 1
            nothing NaN
        "#;
        let texts = [r#"dropped{reason="full"}"#, "dropped", "sessions_count", "untyped_total", "broken", "nothing"];
        let series = texts.into_iter().map(|text| (text.to_owned(), Selector::read(text).unwrap().0)).collect();
        let found = values(page, &series);
        let expected = [Some((true, 7.0)), Some((true, 107.0)), Some((false, 12.0)), Some((true, 2.0)), None, None];
        assert_eq!(texts.map(|text| found.get(&text.to_owned()).copied()), expected);
    }

    #[test]
    fn drops_without_a_type_are_a_counter() {
        let series = [DROPPED, "queued"].map(|name| (name.to_owned(), Selector::read("some").unwrap().0)).into();
        assert_eq!(values("some 4", &series).into_values().collect::<Vec<_>>(), [(true, 4.0), (false, 4.0)]);
    }
}
