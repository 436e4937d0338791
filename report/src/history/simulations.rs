//! The gate and the steps on seeded noise. docs/reference/history.md quotes the rates that `--nocapture` prints.

use fleetmark_api::figure::{Aggregate, Quantity, Timing};
use fleetmark_core::rng::Rng;

use super::{
    Judgement, TOLERANCE,
    gate::{Sample, Test},
};

const P99: Quantity = Quantity::Time(Timing::Latency, Aggregate::P99);
/// Every figure that a run is judged by, with its usual value and the factor of a step.
const FIGURES: [(Quantity, f64, f64); 7] = [
    (Quantity::Time(Timing::Latency, Aggregate::P50), 2e3, 1.5),
    (P99, 9e3, 1.5),
    (Quantity::Loss, 0.02, 1.5),
    (Quantity::BytesPerMessage, 300.0, 1.5),
    (Quantity::DeliveredPerSecond, 500.0, 0.5),
    (Quantity::BrokerCpu, 3.0, 2.0),
    (Quantity::BrokerPeakMemory, 5e7, 2.0),
];

fn sample(quantity: Quantity, value: f64) -> Sample {
    Sample { value, occasions: if quantity == Quantity::Loss { 1e6 } else { 0.0 }, ..Sample::default() }
}

/// What a normal deviate makes of a figure: 10% more or less, as a sum or as a factor. The second has the longer upper tail.
type Noise = fn(f64) -> f64;
const NOISES: [(&str, Noise); 2] = [("normal", |by| 1.0 + 0.1 * by), ("log-normal", |by| (0.1 * by).exp())];

fn drawn(rng: &mut Rng, noise: Noise, quantity: Quantity, mean: f64, count: usize) -> Vec<Sample> {
    let mut normal = || (2.0 * rng.exponential(1.0)).sqrt() * (std::f64::consts::TAU * rng.unit()).cos();
    (0..count).map(|_| sample(quantity, mean * noise(normal()))).collect()
}

fn noisy(rng: &mut Rng, quantity: Quantity, mean: f64, count: usize) -> Vec<Sample> {
    drawn(rng, NOISES[0].1, quantity, mean, count)
}

fn judged(quantity: Quantity, earlier: &[Sample], latest: Sample) -> Judgement {
    Test::new(quantity, 1, TOLERANCE, &latest).judge(earlier, Some(&latest)).0
}

/// The share of nights with any false alarm, and the shares of steps that were found: in a time, loss or cost, in the
/// rate, and in what the broker used. Figures that are tested alike are counted together.
fn rates(earlier: usize, (shape, noise): (&str, Noise)) -> (f64, [f64; 3]) {
    const NIGHTS: u32 = 4000;
    let (mut alarms, mut found) = (0.0, [0.0; 7]);
    for night in 0..NIGHTS {
        let (mut rng, mut has_alarm) = (Rng::new(night.into(), &[earlier as u64]), false);
        for ((quantity, usual, step), found) in FIGURES.into_iter().zip(&mut found) {
            let all = drawn(&mut rng, noise, quantity, usual, earlier + 1);
            let (before, latest) = (&all[..earlier], all[earlier]);
            has_alarm |= judged(quantity, before, latest) == Judgement::Worse;
            *found += f64::from(judged(quantity, before, sample(quantity, step * latest.value)) == Judgement::Worse);
        }
        alarms += f64::from(has_alarm);
    }
    let share = |counts: &[f64]| counts.iter().sum::<f64>() / counts.len() as f64 / f64::from(NIGHTS);
    let rates = (share(&[alarms]), [&found[..4], &found[4..5], &found[5..]].map(share));
    println!("{earlier} earlier results, {shape} noise: {rates:?}");
    rates
}

#[test]
fn twenty_results_raise_few_false_alarms_and_find_a_step_in_any_one_figure() {
    for (alarms, found) in NOISES.map(|noise| rates(20, noise)) {
        assert!(alarms <= 0.05 && found.iter().all(|share| *share >= 0.9), "{alarms} {found:?}");
    }
}

#[test]
fn five_results_raise_no_more_false_alarms() {
    for (alarms, found) in NOISES.map(|noise| rates(5, noise)) {
        assert!(alarms <= 0.05 && found[0] >= 0.5, "{alarms} {found:?}");
    }
}

#[test]
fn steps_are_marked_where_they_are_and_seldom_in_noise() {
    let (test, mut false_steps, mut placed) = (Test::new(P99, 1, TOLERANCE, &Sample::default()), 0, 0);
    for seed in 0..300 {
        let mut rng = Rng::new(seed, &[]);
        false_steps += usize::from(test.levels(&noisy(&mut rng, P99, 9e3, 100)).len() > 1);
        let bump = [(9e3, 40), (13.5e3, 10), (9e3, 50)].map(|(mean, count)| noisy(&mut rng, P99, mean, count));
        let starts = Vec::from_iter(test.levels(&bump.concat()).into_iter().map(|level| level.start));
        placed += usize::from(matches!(starts[..], [0, 39..=41, 49..=51]));
    }
    println!("of 300: {false_steps} with a false step, {placed} with both steps in place");
    assert!(false_steps <= 6 && placed >= 270, "{false_steps} {placed}");
}

#[test]
fn neither_an_earlier_step_nor_freak_nights_blind_the_gate() {
    let mut rng = Rng::new(1, &[]);
    for stretches in [
        [(9e4, 12), (9e3, 4), (9e3, 4)],
        [(9e3, 10), (9e5, 1), (9e3, 9)],
        [(9e3, 16), (9e3, 1), (3e4, 3)],
        [(9e3, 6), (9e3, 1), (9e5, 2)],
        [(9e3, 9), (9e5, 2), (9e3, 9)],
    ] {
        let earlier = stretches.map(|(mean, count)| noisy(&mut rng, P99, mean, count)).concat();
        assert_eq!(judged(P99, &earlier, sample(P99, 2e4)), Judgement::Worse, "{stretches:?}");
        assert_eq!(judged(P99, &earlier, sample(P99, 1e4)), Judgement::NotWorse, "{stretches:?}");
    }
}

#[test]
fn a_constant_figure_needs_a_change_beyond_the_tolerance_and_beyond_chance() {
    let of = |quantity, usual, latest| judged(quantity, &[sample(quantity, usual); 20], sample(quantity, latest));
    let cases = [
        (Quantity::Loss, 0.0, [0.0, 1e-6], 5e-6),
        (Quantity::Loss, 3e-6, [0.0, 7e-6], 2e-5),
        (Quantity::BytesPerMessage, 300.0, [100.0, 325.0], 335.0),
        (Quantity::DeliveredPerSecond, 500.0, [900.0, 470.0], 0.0),
    ];
    for (quantity, usual, harmless, worse) in cases {
        assert_eq!(harmless.map(|value| of(quantity, usual, value)), [Judgement::NotWorse; 2], "{quantity:?}");
        assert_eq!(of(quantity, usual, worse), Judgement::Worse, "{quantity:?}");
    }
}

#[test]
fn a_rise_that_our_own_lateness_explains_is_not_the_brokers() {
    let usual = Sample { own_error: 5e3, ..sample(P99, 9e3) };
    let of =
        |own_error, is_disturbed| judged(P99, &[usual; 5], Sample { value: 14e3, own_error, is_disturbed, ..usual });
    assert_eq!(
        [of(5e3, false), of(11e3, false), of(5e3, true)],
        [Judgement::Worse, Judgement::Disturbed, Judgement::Disturbed]
    );
}
