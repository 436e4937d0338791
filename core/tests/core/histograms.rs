use fleetmark_core::histogram::TimeHistogram;
use proptest::{collection::vec, prelude::*};

fn of(values: &[i64]) -> TimeHistogram {
    let mut histogram = TimeHistogram::default();
    values.iter().for_each(|value| histogram.record(*value));
    histogram
}

#[test]
fn no_sample_is_too_small_or_too_large() {
    let day = 24 * 3600 * 1_000_000;
    let times = TimeHistogram::merged([&of(&[0, 1, 70_000_000, day]).pack()]).unwrap().times().unwrap();
    assert_eq!((times.samples, times.min, times.p50, times.p99, times.max), (4, 0, 1, day, day));
}

#[test]
fn without_samples_there_are_no_times() {
    assert_eq!(TimeHistogram::merged([&of(&[]).pack()]).unwrap().times(), None);
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn merged_percentiles_are_those_of_all_samples_to_three_digits(parts in vec(vec(-300_000..900_000i64, 0..200), 1..4)) {
        let mut all = parts.concat();
        all.sort_unstable();
        prop_assume!(!all.is_empty());
        let packed: Vec<_> = parts.iter().map(|part| of(part).pack()).collect();
        let times = TimeHistogram::merged(&packed).unwrap().times().unwrap();
        for (thousandths, found) in [(500, times.p50), (900, times.p90), (990, times.p99), (999, times.p999)] {
            let exact = all[(all.len() * thousandths).div_ceil(1000) - 1];
            prop_assert!((found - exact).abs() * 1000 <= exact.abs(), "{found} for {exact}");
        }
        prop_assert_eq!((times.min, times.max), (all[0], all[all.len() - 1]));
        prop_assert_eq!(times.negative as usize, all.iter().filter(|value| **value < 0).count());
        prop_assert_eq!(times.mean, all.iter().sum::<i64>() as f64 / all.len() as f64);
    }
}
