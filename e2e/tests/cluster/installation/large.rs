//! A run so large that it leaves an unoptimised operator no time for others.

use fleetmark_core::rng::Rng;
use fleetmark_e2e::{chart, cluster::Namespace, manifest};

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_a_result_too_large_for_one_config_map_comes_back_whole() {
    let _turn = chart::take_turn("");
    let namespace = Namespace::new("large", "restricted");
    // A result repeats its spec, and noise does not compress.
    let (letters, mut rng) =
        ((b'('..=b'~').filter(|letter| !br"<>\".contains(letter)).collect::<Vec<u8>>(), Rng::new(1, &[]));
    let noise = [(); 5]
        .map(|()| (0..245_000).map(|_| char::from(letters[rng.roll() as usize % letters.len()])).collect::<String>());
    let groups: Vec<String> = (0..)
        .zip(&noise)
        .map(|(index, noise)| format!("{{name: g{index}, clients: 1, pod: {{annotations: {{noise: '{noise}'}}}}}}"))
        .collect();
    let run = manifest("large", &format!("duration: 0.1s, warmup: 0s, groups: [{}]", groups.join(", ")));
    namespace.try_kubectl(&["create", "-f", "-"], &format!("---\n{run}")).unwrap();

    assert!(namespace.await_result("large").at("spec.groups.4.pod.annotations.noise") == &noise[4]);
    assert_eq!(
        namespace.kubectl(&["get", "configmaps", "-l", "fleetmark.io/role=result", "-o", "name"]).lines().count(),
        2
    );
}
