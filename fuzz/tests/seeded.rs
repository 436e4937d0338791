//! Each target on its seeds, and on seeded changes to them.

use fleetmark_fuzz::TARGETS;
use proptest::{collection::vec, prelude::*, sample::Index, test_runner::RngSeed};

#[test]
fn every_seed_is_accepted() {
    for target in TARGETS {
        (target.seeds)().iter().for_each(|seed| assert!((target.feed)(seed), "{}: {seed:?}", target.name));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 2000, ..Default::default() })]

    /// Each target makes its own assertions.
    #[test]
    fn no_change_to_a_seed_breaks_a_parser(seed: Index, edits in vec((any::<Index>(), 0..3usize, vec(any::<u8>(), 0..3)), 1..4)) {
        for target in TARGETS {
            let mut bytes = seed.get(&(target.seeds)()).clone();
            for (at, removed, inserted) in &edits {
                let at = at.index(bytes.len() + 1);
                bytes.splice(at..(at + removed).min(bytes.len()), inserted.iter().copied());
            }
            (target.feed)(&bytes);
        }
    }
}
