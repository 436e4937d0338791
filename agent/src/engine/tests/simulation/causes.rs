//! Runs with one fault, whose first cause must name it.

use fleetmark_api::finding::Party;
use fleetmark_core::{result::RunResult, rng::Rng};

use super::{
    checked_run,
    script::{BrokerFaults, Draw, Faults, Fleet, OurFault},
    seeds,
};

/// The party of a fault, and the codes that name it.
type Truth = (&'static [Party], &'static [&'static str]);

fn scripted(Faults { broker, ours }: &Faults) -> Vec<Truth> {
    let BrokerFaults { drops, repeats, refuses, redelivers, capacity, stall, locks_out, crash } = broker;
    let of_broker: [(bool, &[&str]); 8] = [
        (drops.is_some(), &["BrokerLostMessages"]),
        (repeats.is_some(), &["BrokerRepeated"]),
        (refuses.is_some(), &["BrokerRefused"]),
        // What it puts aside for longer than the run listens is lost.
        (redelivers.is_some(), &["LateRedelivery", "BrokerLostMessages"]),
        (capacity.is_some(), &["BrokerSlow", "BrokerLostMessages"]),
        (stall.is_some(), &["BrokerStalled"]),
        (locks_out.is_some(), &["ClientsLockedOut"]),
        (crash.is_some(), &["BrokerCrashed"]),
    ];
    let ours = ours.iter().map(|fault| -> Truth {
        match fault {
            OurFault::Stall(..) => (&[Party::Tool], &["GeneratorBehind"]),
            OurFault::RelayStall(_) => (&[Party::Tool], &["RelayBehind"]),
            OurFault::ShaperStall(_) => (&[Party::Tool], &["ShaperBehind"]),
            OurFault::SocketDrops(_) => (&[Party::Tool], &["SocketDrops"]),
            OurFault::Starvation(_) => (&[Party::Machine], &["BrokerStarved"]),
            OurFault::Outage(..) => (&[Party::Machine], &["NodeUnreachable"]),
        }
    });
    let of_broker = of_broker.into_iter().filter(|(is_there, _)| *is_there);
    of_broker.map(|(_, codes)| -> Truth { (&[Party::Broker], codes) }).chain(ours).collect()
}

/// What a spec itself asks for that can go wrong. A link's own delay can add to any of it, and outlast a short drain.
fn asked_for(fleet: &Fleet) -> Vec<Truth> {
    let spec = fleet.spec();
    let fills_any_window = spec.contains("delay: 200ms") && spec.contains("40/s") && fleet.delivery != "atMostOnce";
    let traits: [(&[&str], Truth); 5] = [
        (&["loss: 10%"], (&[Party::Link], &["LinkLoss", "LinkResending", "LinkDelay"])),
        (&["outage:"], (&[Party::Link], &["LinkOutage", "LinkDelay"])),
        (&[if fills_any_window { "delay: 200ms" } else { "window: 2" }], (&[Party::Clients], &["WindowFull"])),
        (&["consume:"], (&[Party::Clients], &["SlowConsumer"])),
        (&["churn:", "storms:", "join:"], (&[Party::Clients], &["ClientsAway"])),
    ];
    traits
        .into_iter()
        .filter(|(words, _)| words.iter().any(|word| spec.contains(word)))
        .map(|(_, truth)| truth)
        .collect()
}

/// For a run with one fault that shows: whether its first cause names that. A wrong party is an error.
fn judge(seed: u64) -> Result<Option<Result<(), String>>, String> {
    let draw = &mut Draw(Rng::new(seed, &[1]));
    let fleet = Fleet::draw(draw, false);
    let faults = Faults::draw(draw, &fleet);
    let plain = checked_run(&fleet, &Faults::default(), seed)?;
    let told = |run: &RunResult, faults: &Faults| {
        let causes = Vec::from_iter(run.causes.iter().map(|cause| (&cause.code, &cause.message)));
        format!("seed {seed}: {causes:?}\n{}\n{faults:?}\n{}", run.verdict_reason, fleet.spec())
    };
    if plain.causes.iter().any(|cause| cause.party == Party::Broker || cause.party.is_ours()) {
        return Err(told(&plain, &Faults::default()));
    }
    let (run, faults, (parties, codes)) = match (plain.causes.first(), &scripted(&faults)[..], &asked_for(&fleet)[..]) {
        (None, [truth], _) => (checked_run(&fleet, &faults, seed)?, faults, *truth),
        (Some(cause), _, [truth]) if !["LinkDelay", "DrainTooShort"].contains(&cause.code.as_str()) => {
            (plain.clone(), Faults::default(), *truth)
        }
        _ => return Ok(None),
    };
    let Some(first) = run.causes.first() else { return Ok(None) };
    match first.party {
        party if parties.contains(&party) && codes.contains(&first.code.as_str()) => Ok(Some(Ok(()))),
        party if parties.contains(&party) || party == Party::Unknown => Ok(Some(Err(told(&run, &faults)))),
        _ => Err(told(&run, &faults)),
    }
}

#[test]
fn the_one_fault_of_a_run_is_named_first_and_a_wrong_party_never() {
    let outcomes: Vec<_> = seeds().map(judge).collect();
    let wrong: Vec<&str> = outcomes.iter().filter_map(|each| Some(each.as_ref().err()?.as_str())).collect();
    let judged: Vec<_> = outcomes.iter().flatten().flatten().collect();
    let unnamed: Vec<&str> = judged.iter().filter_map(|each| Some(each.as_ref().err()?.as_str())).collect();
    let counts =
        format!("of {} runs, {} were not named and {} wrongly", judged.len() + wrong.len(), unnamed.len(), wrong.len());
    println!("{counts}");
    let first = |all: &[&str]| all[..all.len().min(20)].join("\n\n");
    assert!(
        wrong.is_empty() && 20 * unnamed.len() <= judged.len(),
        "{}\n\nNot named:\n\n{}\n\n{counts}",
        first(&wrong),
        first(&unnamed)
    );
    assert!(outcomes.len() < 100 || 10 * judged.len() > outcomes.len(), "{counts}");
}
