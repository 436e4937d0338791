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
    DrainTooShort Spec Telling "Run it again with the longer drain that is named above. If the backlog grew all through the run, lower the rate too.";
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
    ClientsLockedOut Broker Telling "See in the broker's log why it did not let its clients back in.";
    LinkDisturbed Machine Telling "Keep other tools and experiments away from the run's pods and NetworkChaos objects, and run it again.";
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

    pub fn names(self, caveat: &Caveat) -> bool {
        caveat.code == self.as_str()
    }
}
