//! The chart and the image on a real cluster. `e2e/run` starts one.

mod admission;
mod chaos_mesh;
mod failures;
mod runs;
mod shaper;

/// Ten clients at 10/s into one subscriber, at least once. `patients` adds to the publishing group.
fn small_fleet(patients: &str) -> String {
    format!(
        "groups: [{{name: patients, clients: 10, delivery: atLeastOnce, publish: [{{topic: 'ward/{{client}}', ratePerClient: 10/s}}], {patients}}},
                  {{name: nurses, clients: 1, delivery: atLeastOnce, subscribe: [{{topic: ward/+}}]}}]"
    )
}
