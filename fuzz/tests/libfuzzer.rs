//! The entry point for `fuzz/run`. `FUZZ_TARGET` names the target, and `FUZZ_CORPUS` a folder for its seeds.

#![no_main]

use std::{env, fs, sync::LazyLock};

use fleetmark_fuzz::{TARGETS, Target};

static TARGET: LazyLock<Target> = LazyLock::new(|| {
    let name = env::var("FUZZ_TARGET").unwrap_or_default();
    TARGETS.into_iter().find(|target| target.name == name).expect("FUZZ_TARGET names a target")
});

fn write_seeds() {
    let folder = env::var("FUZZ_CORPUS").expect("FUZZ_CORPUS is set");
    for (index, seed) in (TARGET.seeds)().iter().enumerate() {
        fs::write(format!("{folder}/seed-{index}"), seed).expect("a writable folder");
    }
}

libfuzzer_sys::fuzz_target!(init: write_seeds(), |bytes: &[u8]| {
    (TARGET.feed)(bytes);
});
