//! An agent beside its baselines, in the same run. An argument picks the parts whose names contain it.

mod bare;
mod growth;
mod libraries;
mod measure;
mod mqtt;
mod ramp;
mod relay;
mod sink;

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let parts: [(&str, fn()); 14] = [
        ("paced", mqtt::paced),
        ("flat-out", mqtt::flat_out),
        ("latency", mqtt::latency),
        ("relay", relay::cost),
        ("ramp", ramp::accuracy),
        ("memory", growth::memory_for_each_client),
        ("libraries", libraries::compare),
        ("ddsperf", libraries::beside_ddsperf),
        ("embedded", mqtt::embedded_beside_mosquitto),
        ("brokers", growth::embedded_brokers),
        ("clients", growth::to_100_000_clients),
        ("input", growth::input),
        ("soak", growth::soak),
        ("compare", growth::compare_many_flows),
    ];
    // The first three are this program in another role.
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["as-sink", address] => sink::serve(address),
        ["as-dds-reader"] => libraries::dds_reader(),
        ["as-dds-writer"] => libraries::dds_writer(),
        wanted => {
            for (name, part) in
                parts.into_iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|each| name.contains(each)))
            {
                println!("\n{name}");
                part();
            }
        }
    }
}
