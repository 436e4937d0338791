//! The one table of findings. Results store their codes, so none is ever respelled.

use fleetmark_api::{
    finding::{Party, Reach},
    status::Caveat,
};

/// What a finding does, beside moving the figures within its reach.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// It fails the run by itself.
    Fatal,
    /// It leaves a check open whatever the load, so a search need not go on.
    Lasting,
    /// A suite's summary repeats it, since a cell's figures would mislead without it.
    Telling,
    /// The same, and the cell's wire figures do not compare with another protocol's.
    OddBytes,
    /// A known fault of one library or broker, which says nothing of the protocol.
    Quirk,
    /// It only ever explains what went wrong, so it is among a result's causes and never among its caveats.
    Cause,
}

#[derive(Debug, Clone, Copy)]
pub struct Kind {
    /// Unless its detector saw otherwise.
    pub party: Party,
    pub role: Role,
    pub remedy: &'static str,
}

const LIGHTER: &str = "Fleetmark itself was short of CPU. Close other programs, lower the load, or use a cluster.";

macro_rules! findings {
    ($($code:ident $party:ident $role:ident $remedy:expr;)+) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Code {
            $($code,)+
        }

        impl Code {
            /// Internal.
            #[doc(hidden)]
            pub fn all() -> &'static [Self] {
                &[$(Self::$code),+]
            }

            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$code => stringify!($code),)+
                }
            }

            /// Internal: its row.
            #[doc(hidden)]
            pub fn kind(self) -> Kind {
                match self {
                    $(Self::$code => Kind { party: Party::$party, role: Role::$role, remedy: $remedy },)+
                }
            }
        }
    };
}

findings! {
    Partial Tool Plain "Mend the cause that is named above, and run it again.";
    GeneratorBehind Tool Plain LIGHTER;
    GeneratorThrottled Tool Plain "Raise or remove the CPU limit of the agents.";
    CpuStolen Machine Plain "The host took CPU from this machine. Run it again, or on a machine with cores of its own.";
    ClockError Machine Plain "Place the groups on one node, or measure a round trip with an echo.";
    BrokerRestarted Broker Fatal "Find out from the broker's log why it ended.";
    RestartFailed Tool Plain "Mend what kept the broker from being restarted, and run it again.";
    LeftOnBroker Tool Plain "Remove what is left with the broker's own tools.";
    ThresholdWithinError Tool Plain "Our own error could explain that figure. Run it again on a quieter machine, or leave the threshold more room.";
    SendsHeldBack Unknown Plain "Lower the rate, or check that the in-flight window matches your devices.";
    ConnectionsLost Unknown Plain "See in the broker's log whether it ended, or hung up on its clients.";
    NagleSuspected Broker Plain "Turn on TCP_NODELAY in the broker.";
    DdsChatter Tool Quirk "Set dds.implementation: cyclone.";
    SocketDrops Tool Plain "Run `fleetmark doctor`, which says how to enlarge the UDP buffers.";
    BrokerDropped Broker Plain "Lower the load, unless you meant to find this broker's limit.";
    LinkMismatch Machine Plain "Use the built-in shaper on a quiet machine, and look for delay or loss in the real network.";
    LinkNotMeasured Machine Plain "Set network.shaper: builtin, or lengthen the link's steps.";
    LinkTransitions Machine Plain "Set network.shaper: builtin, which changes a link in an instant.";
    BandwidthPooled Tool Plain "Set network.shaper: builtin, and for DDS set dds.participants: perClient.";
    ShaperBehind Tool Plain LIGHTER;
    ShaperFailed Tool Plain "Mend what ended the shaper, and run it again.";
    DrainTooShort Spec Telling "Run it again with a longer drain. If the backlog grew all through the run, lower the rate too.";
    ThresholdCannotFail Spec Lasting "Change the threshold that could not be judged, or the run, for the reason above.";
    UnexplainedLoss Unknown Telling "Look for a full queue, an access rule or a NAT timeout, or allow the loss in a threshold.";
    SharedParticipant Spec OddBytes "Set dds.participants: perClient.";
    ConnectedWithoutDelay Spec OddBytes "Set network.applyBeforeConnect: true.";
    Unverified Spec Plain "Name the broker's authority, and remove insecureSkipVerify.";
    Relayed Tool Telling "Run the file in a cluster, where there is no relay.";
    GeneratorLimit Tool Plain "Raise the groups' pods, or the limits that `fleetmark doctor` shows.";
    AddressUnreachable Spec Lasting "Start the broker at that address, or remove the address from the spec.";
    WindowNotTypical Spec Lasting "Lengthen or change the run as is said above.";
    Aborted Spec Telling "Lower the load, or mend what the condition found.";
    LinkTraced Link Plain "Check that the means are those of your recording.";
    Negotiated Broker Telling "Change the broker's configuration, if the difference matters.";
    EmbeddedSessions Tool Quirk "Run it again with broker.kind: mosquitto.";
    SharedNode Machine Plain "Add a node, or place the pods yourself.";
    NodeUnreachable Machine Telling "Find out why the node was cut off, and run it again.";
    GeneratorShortOfMemory Tool Plain "Raise the agents' memory limit, or the group's pods.";
    FewSamples Spec Telling "Lengthen the run, or add clients.";
    BrokerStarved Machine Telling "The broker was kept waiting for a core. Close other programs, or give it a machine of its own.";
    RelayBehind Tool Plain LIGHTER;
    EmbeddedWills Tool Quirk "Run it again with broker.kind: mosquitto.";
    ClientsLockedOut Broker Telling "See in the log of the broker, and of any proxy in front of it, why its clients were not let back in.";
    LinkDisturbed Machine Telling "Keep other tools and experiments away from the run's pods and NetworkChaos objects, and run it again.";
    WatchFailed Spec Lasting "Check broker.watch, and that the broker lets this login read its figures. Or turn that watch off.";
    PingOverdue Clients Telling "Many clients hang up at that point, and never get a large message. Lengthen the keep-alive, or send it in smaller pieces.";
    ProgramEnded Tool Telling "Run the program by hand to see why it ends. It must go on until it is stopped.";
    ProgramBuffers Tool Telling "Have the program write each message at once, as kcat -u, python3 -u and stdbuf -o0 do.";
    ProgramFloods Tool Telling "Have the program print less: only the run's topics, and only their payloads.";
    BrokerCrashed Broker Cause "Find out from the broker's log why it ended.";
    BrokerOutOfMemory Broker Cause "Give the broker more memory, or cap its queues. `fleetmark size` predicts what it needs.";
    BrokerAlarm Broker Cause "Give the broker more of what it names, or raise its watermark for that.";
    BrokerOutOfCpu Broker Cause "Use faster cores, or more if the broker can use them. Otherwise spread the clients over several brokers.";
    QueueCapped Broker Cause "Raise the broker's limit for a subscriber's queue (Mosquitto's max_queued_messages), or spread the messages over a sharedGroup.";
    BrokerStalled Broker Cause "Look in the broker's log at that time for a collection of garbage, a write to disk or a deadlock. A proxy in front of it counts as the broker, so look there too.";
    LateRedelivery Broker Cause "Shorten the broker's wait before it sends a message again, or allow for it in drain and in the thresholds.";
    BrokerSlow Broker Cause "Look at the broker's disk, its plugins, any proxy in front of it, and its limit on messages in flight. If a sharedGroup of subscribers is faster, that limit is it.";
    BrokerLostMessages Broker Cause "Look in the broker for a capped queue, a limit on a message's size, or an access rule. If a sharedGroup of subscribers loses less, it is a queue.";
    BrokerRepeated Broker Cause "Look for subscriptions that overlap, or for a short wait before the broker sends again. Otherwise have subscribers discard repeats.";
    BrokerRefused Broker Cause "Check the login, and the broker's access rules and its limits on connections, rates and sizes.";
    FeatureMissing Broker Cause "Do without it, or choose another broker. `fleetmark inspect URL` lists what an MQTT broker offers.";
    BrokerRestartedAsPlanned Broker Cause "To keep messages over a restart, turn on the broker's persistence, and use atLeastOnce with session: persistent.";
    BrokerOverLimit Broker Cause "Tune the broker, compare it with another, or loosen the threshold.";
    LinkFull Link Cause "Send smaller or fewer messages, or use a faster link. `fleetmark plan` says how much the link has to carry.";
    LinkResending Link Cause "Allow for resending in the thresholds. Where only the latest value counts, compare a protocol that does not resend.";
    LinkLoss Link Cause "Use atLeastOnce or a protocol that resends, or allow that loss in a threshold.";
    LinkOutage Link Cause "Allow for the outage and the recovery in the thresholds and the drain. To lose nothing, use atLeastOnce with session: persistent.";
    LinkDelay Link Cause "No broker can be faster than its network. Loosen the threshold or lengthen the drain, or use a link with less delay.";
    NatForgotClient Link Cause "Set the keep-alive below the NAT's timeout.";
    WindowFull Clients Cause "Raise that window if your devices can, or send fewer and larger messages.";
    SlowConsumer Clients Cause "Make the subscribers faster, or spread their messages over more of them with a sharedGroup.";
    ClientsAway Clients Cause "Allow for the time away in the thresholds. Only atLeastOnce with session: persistent keeps messages for a client that is away.";
    ClientIdTaken Clients Cause "Give each client an id of its own, and see that nothing else connects with those ids.";
    TrafficOverLimit Clients Cause "Send fewer or smaller messages, lengthen the keep-alive, or compare another protocol.";
    CoresBusy Machine Cause "Close other programs, or run it on a machine with cores to spare.";
    RelayLimit Tool Cause "Raise the limit on open files (ulimit -Hn) to twice the clients, or use fewer clients, no link, or a cluster.";
    NeverReached Unknown Cause "Check the address, the scheme and the certificates, with `fleetmark inspect URL` or any other client. A custom broker must listen on 0.0.0.0.";
    Unexplained Unknown Cause "Run it again at half the rate, and without any links. If only the first mends it, the load is why; if the second does, the network is.";
}

impl Code {
    pub fn caveat(self, decisive: bool, message: String) -> Caveat {
        Caveat { code: self.as_str().to_owned(), message, decisive, party: Some(self.kind().party), reach: None }
    }

    /// A finding that moves no figure.
    pub(crate) fn note(self, message: String) -> Caveat {
        self.caveat(false, message)
    }

    pub(crate) fn reaching(self, reach: impl Into<Option<Reach>>, message: String) -> Caveat {
        Caveat { reach: reach.into(), ..self.note(message) }
    }

    /// Whether it says that one of our own processes ran late.
    pub(crate) fn is_lateness(self) -> bool {
        matches!(self, Self::GeneratorBehind | Self::ShaperBehind | Self::RelayBehind)
    }

    pub(crate) fn of(caveat: &Caveat) -> Option<Self> {
        Self::all().iter().copied().find(|code| code.names(caveat))
    }

    pub fn names(self, caveat: &Caveat) -> bool {
        caveat.code == self.as_str()
    }
}
