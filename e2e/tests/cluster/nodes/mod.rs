//! Runs on three nodes whose clocks are days apart. `e2e/run` starts these last, since the nodes stay.

mod losses;
mod spread;

use std::{
    sync::{MutexGuard, Once},
    thread,
};

use fleetmark_e2e::{
    chart,
    cluster::{Namespace, kubectl},
    eventually,
};

use crate::tool;

/// All three are ready and take pods. The operator is on the first, which is never cut off.
fn three_nodes(name: &str) -> (Namespace, MutexGuard<'static, ()>) {
    static JOINED: Once = Once::new();
    let turn = chart::take_turn("");
    JOINED.call_once(|| {
        thread::scope(|scope| {
            scope.spawn(|| tool("add-node", &["1"]));
            tool("add-node", &["2"]);
        })
    });
    for number in ["1", "2"] {
        tool("cable", &[number, "connect"]);
        kubectl(&["uncordon", &format!("node-{number}")]);
    }
    eventually("no node has a taint", || {
        kubectl(&["get", "nodes", "-o", "jsonpath={..taints}"]).is_empty().then_some(())
    });
    (Namespace::new(name, "privileged"), turn)
}
