//! The image that buildah has built from the Dockerfile.

use std::process::Command;

use fleetmark_e2e::{
    chart,
    cluster::{Namespace, run, setting},
    fleets::{one_pod, small_fleet},
    manifest,
};

#[test]
#[ignore = "needs the private cluster: run e2e/run --all"]
fn nightly_the_dockerfiles_image_is_operator_broker_agent_shaper_and_cyclone() {
    run(Command::new("ctr").args(["images", "import", &setting("FLEETMARK_IMAGE")]), "").unwrap();
    let _turn = chart::take_turn("image.tag=built");
    let namespace = Namespace::new("image", "privileged");
    let network = "network: {links: [{name: l, delay: 20ms}]}";
    namespace.apply(&manifest("ward", &format!("duration: 2s, {network}, {}", small_fleet("link: l"))));
    let result = namespace.await_result("ward");
    assert_eq!(result.at("environment.images.broker"), "localhost/fleetmark:built");
    assert!(
        result.messages(["sent", "delivered"]) == [200; 2] && result.number("summary.latencyMicros.min") >= 20_000.0
    );

    let dds = format!("protocol: dds, dds: {{implementation: cyclone}}, duration: 1s, {}", one_pod(""));
    namespace.apply(&manifest("cyclone", &dds));
    assert_eq!(namespace.await_result("cyclone").messages(["delivered"]), [10]);
}
