//! The one table of findings. Results store their codes, so none is ever respelled.
//!
//! docs/source/findings.py makes docs/reference/findings.md of the rows and their comments, so links start from there.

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
    ($($(#[$meaning:meta])+ $code:ident $party:ident $role:ident $remedy:expr;)+) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Code {
            $($(#[$meaning])+ $code,)+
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
    /// The run was cut short, so it has only [a partial result](results.md#partial-results).
    ///
    /// It is always decisive.
    Partial Tool Plain "Mend the cause that is named above, and run it again.";
    /// An agent ran over 5 ms late at p99, stalled for over a second, or stalled for long enough to overflow a queue.
    /// That is measured on its sends, and on a timer that it sets every 10 ms. Waiting for the broker is not part of
    /// it.
    ///
    /// It is decisive in these cases:
    ///
    /// - The load was not offered, which voids the run. A tenth of all messages were then over a tenth of the window
    ///   late, within the bounds of 250 ms and 1 s. Or an agent was that late, and over 2% of the messages never got
    ///   their turn.
    /// - The messages that piled up behind its stalls could explain a missed count. Every queue is taken to hold 16
    ///   messages, and 25 ms of traffic. Where an agent found a burst waiting after a stall, all that was under way
    ///   counts as piled up. Losses from before the first such stall are not put down to it.
    /// - A check was missed, clients lost their connection, and a stall lasted over a second.
    ///
    /// In a cluster, give the agents more CPU, or raise the group's `pods`.
    GeneratorBehind Tool Plain LIGHTER;
    /// A CPU limit held an agent back for over 1% of the measured window. The agent reads this from its cgroup, in
    /// version 1 or 2.
    ///
    /// It is decisive above 10%, if a check was missed. The limit is in the group's `pod.resources`. On one machine,
    /// look for a limit on the container or service that runs the command.
    GeneratorThrottled Tool Plain "Raise or remove the CPU limit of the agents.";
    /// An agent ran on a virtual machine, and the hypervisor took over 5% of that machine's CPU time.
    ///
    /// It is decisive above 25%, if a check was missed.
    CpuStolen Machine Plain "The host took CPU from this machine. Run it again, or on a machine with cores of its own.";
    /// The agents read different clocks, and [the error of aligning them](../internals/measuring.md#latency-and-clocks)
    /// is over 10% of the median latency. Some latencies may be below zero.
    ///
    /// It is never decisive by itself. It can lead to [`ThresholdWithinError`](#thresholdwithinerror).
    ClockError Machine Plain "Place the groups on one node, or measure a round trip with an echo.";
    /// A managed broker's process ended during the run or its grace, and no restart was planned.
    ///
    /// It is always decisive. The run is `Failed`. In a cluster, the message adds Kubernetes' reason where there is
    /// one. If the broker ran out of memory, raise `broker.pod.resources` or lower the load.
    BrokerRestarted Broker Fatal "Find out from the broker's log why it ended.";
    /// A restart in [`broker.restarts`](../guides/absences.md#broker-restarts) was not carried out, so the run did not
    /// test it.
    ///
    /// It is always decisive.
    RestartFailed Tool Plain "Mend what kept the broker from being restarted, and run it again.";
    /// After the run, an agent could not remove what its clients had created on an outside broker. That can be
    /// sessions, retained messages, queues, an exchange or XMPP nodes.
    ///
    /// It is never decisive.
    LeftOnBroker Tool Plain "Remove what is left with the broker's own tools.";
    /// A time or a rate is so close to its threshold that Fleetmark's own error could put it on the other side. That
    /// error is the clock error plus the longest stall of an agent, a shaper or the relay.
    ///
    /// A percentile of an even load meets a smaller error if the stalls were too few to reach its rank. They are taken
    /// to hold up twice their even share of the messages. So one stall of 40 ms in 10 s is set against `latency.max`,
    /// and not against the median. A load is not even if it has bursts, counts, joins, absences or slow consumers.
    ///
    /// It is always decisive. More CPU for the agents makes the error smaller, and so does a percentile in place of
    /// `max`. If the clock error is the larger part, see [`ClockError`](#clockerror).
    ThresholdWithinError Tool Plain "Our own error could explain that figure. Run it again on a quieter machine, or leave the threshold more room.";
    /// Messages had to wait, because the in-flight window or the socket was full, or because the client had no
    /// connection. Their latency includes that wait. The caveat appears if any message also stayed unsent. In a run
    /// without planned absences, it also appears if over 1% of the messages waited.
    ///
    /// It is never decisive. Unsent messages still keep the run from passing, unless a threshold on `unsent` allows
    /// them. It usually shows that the broker or the link cannot carry the load.
    SendsHeldBack Unknown Plain "Lower the rate, or check that the in-flight window matches your devices.";
    /// A client lost its connection, and the spec had not planned that.
    ///
    /// It is never decisive. `connections.disconnects` has the causes. To fail such runs, add a threshold such as
    /// `disconnects.connectionLost = 0`.
    ConnectionsLost Unknown Plain "See in the broker's log whether it ended, or hung up on its clients.";
    /// Many latencies lie near 40 ms, which is the mark of Nagle's algorithm in the broker. The caveat appears when
    /// over 10% of them lie from 39 to 45 ms, and over four times as many as from 48 to 54 ms. It is checked only over
    /// TCP, in runs without links or slow consumers.
    ///
    /// It is never decisive. In Mosquitto, the setting is `set_tcp_nodelay true`.
    NagleSuspected Broker Plain "Turn on TCP_NODELAY in the broker.";
    /// A run on rustdds sent over 10 times the frames that its samples need, after an allowance of 2 frames a second
    /// for each pair of pods. That library multiplies its heartbeats when a round trip outlasts the time between
    /// reliable samples, and its timers cannot be set. The traffic is the library's doing, and says little about DDS.
    ///
    /// It is never decisive.
    DdsChatter Tool Quirk "Set dds.implementation: cyclone.";
    /// An agent's own UDP sockets had no room for some datagrams. That loss is neither the network's nor the broker's.
    ///
    /// It is decisive where those drops could explain a missed check. Drops at
    /// [a slow consumer](../guides/load.md#slow-and-pausing-consumers) are intended, and have the party `clients`. Give
    /// the subscribing group more `pods`, or raise `net.core.rmem_max`.
    SocketDrops Tool Plain "Run `fleetmark doctor`, which says how to enlarge the UDP buffers.";
    /// A managed broker that uses datagrams dropped some at its socket, or dropped notifications. That loss is the
    /// broker's, and not the network's.
    ///
    /// It is never decisive.
    BrokerDropped Broker Plain "Lower the load, unless you meant to find this broker's limit.";
    /// [The link as measured](links.md#as-requested-as-measured) is not the link that you asked for. One of these was
    /// found:
    ///
    /// - The probes' median delay is under the delay less its jitter.
    /// - That median is above the delay plus its jitter, by more than 5 ms and by more than 10% of the delay.
    /// - The measured loss has a chance below 1 in 100,000, even if the true loss is 0.1 percentage points off the
    ///   requested one.
    /// - With Chaos Mesh, over twice the bandwidth came through the link.
    ///
    /// The checks of delay allow for the clock error.
    ///
    /// It is always decisive if the link was kinder than requested. A harsher one is decisive where it could explain a
    /// missed check. With Chaos Mesh, `fleetmark doctor --cluster` checks the installation.
    LinkMismatch Machine Plain "Use the built-in shaper on a quiet machine, and look for delay or loss in the real network.";
    /// No probe measured some step of a link. Either nothing could answer a probe, as with an outside broker or DDS, or
    /// the step was too short. The loss then comes from the shaper's counts, and the measured delay is absent.
    ///
    /// It is decisive with Chaos Mesh if no step had a probe, because Chaos Mesh can report success and shape nothing.
    /// With an outside broker or DDS, this caveat is expected.
    LinkNotMeasured Machine Plain "Set network.shaper: builtin, or lengthen the link's steps.";
    /// Chaos Mesh changed a link during the run. It changes one pod at a time, so each change comes late by the time
    /// that the message gives. On two cores, an outage took about 0.6 s to reach one pod and 2.3 s to reach eight.
    /// Meanwhile, Chaos Mesh drops queued packets and shapes loosely.
    ///
    /// `links.NAME.transitions` in the result says when each change was due, and when the operator saw it finished. A
    /// step's probes begin only then. `fleetmark plan` warns where a link has too many pods for its steps.
    ///
    /// It is always decisive if a change was not seen to finish, if it took over 2 s and over half of its step, or if
    /// an outage lost over a quarter of its length. Otherwise it is decisive where the changes could explain a missed
    /// check. A check that is met by less than that lateness still counts as met.
    LinkTransitions Machine Plain "Set network.shaper: builtin, which changes a link in an instant.";
    /// Several clients shared their bandwidth, so a busy client could use an idle one's share. Chaos Mesh always limits
    /// bandwidth in this way. So does the built-in shaper for DDS clients that share a participant.
    ///
    /// It is never decisive.
    BandwidthPooled Tool Plain "Set network.shaper: builtin, and for DDS set dds.participants: perClient.";
    /// The built-in shaper passed packets over 5 ms late at p99, or had no room for a frame.
    ///
    /// It is decisive for a missed check if it had no room, or was over 25 ms late at p90 or once over 250 ms late.
    /// Over a second at p99 voids the run. Each pod has a shaper with one thread, so raising the group's `pods` helps
    /// where cores are free.
    ShaperBehind Tool Plain LIGHTER;
    /// The built-in shaper ended, or gave no answer for 10 s.
    ///
    /// It is always decisive.
    ShaperFailed Tool Plain "Mend what ended the shaper, and run it again.";
    /// Messages that were missing when the drain ended came in [the grace](../internals/measuring.md#the-grace), or
    /// were still moving when the run stopped listening. They count as lost or unsent.
    ///
    /// It is decisive when those messages would have changed a check. The message names the drain that would have done.
    DrainTooShort Spec Telling "Run it again with a longer drain. If the backlog grew all through the run, lower the rate too.";
    /// A threshold looks like a check, but no run could miss it. These are examples:
    ///
    /// - `groups.sensors.lost = 0`, for a group that only publishes. Nothing is owed to it, so write
    ///   `from.sensors.lost = 0`.
    /// - `lostAcknowledged = 0` at `atMostOnce` or with UDP or DDS, where no message is acknowledged.
    /// - `rejected = 0`, where the broker may drop a denied publish in silence.
    /// - `loss <= 100%`, or `lost < 1000000` in a small run.
    ///
    /// `fleetmark plan` warns where the spec alone shows the problem, and offers the threshold that you probably meant.
    /// A limit on `unsent` or `rejected` may be as high as you like, because it is also the way to allow such messages.
    /// Limits on times, and on what was sent, are not checked against the size of the run.
    /// [In a suite](../guides/suites.md#thresholds-that-do-not-apply), a threshold may apply to only some of the cells.
    ///
    /// It is always decisive.
    ThresholdCannotFail Spec Lasting "Change the threshold that could not be judged, or the run, for the reason above.";
    /// A flow lost more messages than the `loss` and the outages of its links explain. Flows that have a threshold on
    /// `loss` or `lost` are not checked for this.
    ///
    /// It is never decisive. [A search for the largest load](../guides/suites.md#the-largest-load) does not count such
    /// a load as carried.
    UnexplainedLoss Unknown Telling "Look for a full queue, an access rule or a NAT timeout, or allow the loss in a threshold.";
    /// Several DDS clients shared one participant, so a sample did not cross the wire for each of its readers. The wire
    /// figures are too low to compare with another protocol's.
    ///
    /// It is never decisive. A suite may leave the cell [unjudged](../guides/suites.md#which-cells-are-ranked) in a
    /// scenario about wire figures.
    SharedParticipant Spec OddBytes "Set dds.participants: perClient.";
    /// The clients [connected](links.md#connecting) over a round trip that was over 150 ms shorter than their link's.
    /// They then retransmit what the link has not lost, which raises the wire figures. There are two reasons:
    ///
    /// - While clients connect, the delay is capped at 1 s each way, so that a login does not outlast the broker's
    ///   timeouts.
    /// - Chaos Mesh can only apply a whole link. It applies the links early only if none of them starts with loss, a
    ///   bandwidth or over 1 s of delay.
    ///
    /// It is never decisive. A suite may leave the cell [unjudged](../guides/suites.md#which-cells-are-ranked) in a
    /// scenario about wire figures. If the run used Chaos Mesh, `network.shaper: builtin` can also mend it.
    ConnectedWithoutDelay Spec OddBytes "Set network.applyBeforeConnect: true.";
    /// `insecureSkipVerify` is set, so the broker's certificate was not checked. Whoever answered was measured, and was
    /// given the clients' logins.
    ///
    /// It is never decisive.
    Unverified Spec Plain "Name the broker's authority, and remove insecureSkipVerify.";
    /// A local run had [links in front of an outside broker](../guides/own-broker.md#links-in-front-of-your-broker), so
    /// its traffic went through a relay. The broker's own TCP saw neither the loss nor the delay, and latency includes
    /// the relay.
    ///
    /// It is never decisive.
    Relayed Tool Telling "Run the file in a cluster, where there is no relay.";
    /// Some clients never connected because their agent had no file or local port for them. The limit that the run met
    /// is therefore not the broker's.
    ///
    /// It is always decisive.
    GeneratorLimit Tool Plain "Raise the groups' pods, or the limits that `fleetmark doctor` shows.";
    /// One of [several addresses](../guides/own-broker.md#several-addresses) accepted no client. The figures describe
    /// the broker without that address.
    ///
    /// It is always decisive.
    AddressUnreachable Spec Lasting "Start the broker at that address, or remove the address from the spec.";
    /// A threshold is about a figure that the measured window cannot show. For example, a run of 30 s with a keep-alive
    /// of 60 s may see no keep-alive, so it cannot give a day's data. Such a figure is left out, and `absent` gives the
    /// reason. `fleetmark plan` warns where it can foresee that.
    ///
    /// The rules count in cycles. A cycle is the longest of the keep-alive, the interval between messages, and churn's
    /// time online plus offline. If NAT mappings expired, the keep-alive counts twice.
    ///
    /// - `bytesPerClientDay` needs a window of five cycles in which all messages were sent and carried, with no storm,
    ///   restart or change of link.
    /// - The radio's figures need five cycles and five tails, unless the group's own timetable keeps the radio on.
    /// - The NAT's figures need a group without churn or storms. To report that nothing expired, the window must hold
    ///   two timeouts.
    ///
    /// The first two also need a steady load: no stage, `count`, `join` or pause may change what the group sends or
    /// receives. In the shortest window that is allowed, traffic that comes once in a cycle can be off by a fifth.
    ///
    /// It is always decisive. The message gives the duration that would do, or names what makes the run untypical.
    WindowNotTypical Spec Lasting "Lengthen or change the run as is said above.";
    /// A condition of [`abortWhen`](../guides/load.md#ending-a-run-early) closed the measured window early. The figures
    /// cover the shorter window.
    ///
    /// It is decisive for a threshold that had no samples yet. The run is `Failed`, unless a fault of ours could have
    /// met the condition. `aborted` in the result has the condition and the evidence.
    Aborted Spec Telling "Lower the load, or mend what the condition found.";
    /// A link followed [a recording](links.md#traces). Its requested values in the result are the recording's means,
    /// which are also under `links.NAME.trace`. If the trace records delay or loss, no measured values stand beside
    /// them.
    ///
    /// It is never decisive.
    LinkTraced Link Plain "Check that the means are those of your recording.";
    /// The broker changed a setting that the clients asked for, such as the keep-alive. The run used the broker's
    /// value.
    ///
    /// It is never decisive. `negotiated` in the result has both values.
    Negotiated Broker Telling "Change the broker's configuration, if the difference matters.";
    /// The embedded MQTT broker can lose the messages that pass just as a persistent subscriber's connection breaks or
    /// resumes. It can also deliver a resumed session's messages out of order. In this run such subscribers
    /// reconnected, and messages were lost or reordered, so that broker may be at fault.
    ///
    /// It is decisive if a check on those subscribers' deliveries was missed.
    EmbeddedSessions Tool Quirk "Run it again with broker.kind: mosquitto.";
    /// A managed broker shared its node with at least one agent, so they competed for its cores. A local run never gets
    /// this caveat, although everything shares one machine there.
    ///
    /// It is never decisive. [Operating](../guides/operating.md#where-the-pods-go) says how pods are placed.
    SharedNode Machine Plain "Add a node, or place the pods yourself.";
    /// The operator [could not reach a node](../guides/operating.md#when-a-node-fails) for part of the measured window
    /// or the drain. If the node's other traffic was cut too, some of the loss and latency are the cluster's.
    ///
    /// It is decisive if a check was missed whose messages passed through that node. A stage that was over before the
    /// break keeps its checks. `environment.nodeOutages` in the result has the times.
    NodeUnreachable Machine Telling "Find out why the node was cut off, and run it again.";
    /// An agent used over 90% of its memory limit, so a longer or larger run may be killed. The agent reads the limit
    /// from its cgroup, in version 1 or 2. Page cache that the kernel would give up first does not count.
    ///
    /// It is never decisive. The limit is in the group's `pod.resources`.
    GeneratorShortOfMemory Tool Plain "Raise the agents' memory limit, or the group's pods.";
    /// A threshold on a percentile was met, but the run had too few samples to show that percentile. A p90 needs at
    /// least 10, a p99 needs 100, and a p999 needs 1,000. With fewer, the figure is simply the greatest sample, and the
    /// rare slow message that the threshold is about may not have happened yet.
    ///
    /// It is never decisive. The threshold did hold for every sample of this run.
    FewSamples Spec Telling "Lengthen the run, or add clients.";
    /// In some second, a managed broker waited for a core for over a quarter of the time, and ran for less than 90% of
    /// it. A broker that fills a core by itself is therefore not starved. Nor is one that is held to a CPU limit in the
    /// spec, unless its node was over 90% busy. The wait is the kernel's own count for the broker's threads. An outside
    /// broker's is measured only where its process is watched on this machine.
    ///
    /// The party is `tool` if Fleetmark's agents used more of that machine than other programs did.
    ///
    /// It is decisive where the waits could explain a missed check. If the broker was running or waiting for 80% of
    /// such a second, they could explain any.
    BrokerStarved Machine Telling "The broker was kept waiting for a core. Close other programs, or give it a machine of its own.";
    /// [The relay to an outside broker](../guides/own-broker.md#links-in-front-of-your-broker) ran late, by the same
    /// measures as an agent.
    ///
    /// It is decisive where its stalls could explain a missed check, as an agent's can.
    RelayBehind Tool Plain LIGHTER;
    /// The embedded MQTT broker can publish the will of a client that left politely. In this run clients left in that
    /// way, and unexpected wills came.
    ///
    /// It is decisive if a check on wills was missed.
    EmbeddedWills Tool Quirk "Run it again with broker.kind: mosquitto.";
    /// Clients that had been online were still trying to get back in when the run ended, and had tried for over 2 s.
    /// The party is `unknown` if they are on a link, which may be what kept them out.
    ///
    /// It is never decisive. The verdict's line names them, and their unsent or lost messages are judged as usual. A
    /// longer drain will not help.
    ClientsLockedOut Broker Telling "See in the log of the broker, and of any proxy in front of it, why its clients were not let back in.";
    /// Someone else deleted, paused or resumed one of the run's NetworkChaos objects, or another experiment shaped one
    /// of its pods. The operator looks every second, and puts its own objects back. It can miss another experiment that
    /// lasts under a second, or that comes and goes while the operator is away.
    ///
    /// It is always decisive.
    LinkDisturbed Machine Telling "Keep other tools and experiments away from the run's pods and NetworkChaos objects, and run it again.";
    /// The broker's `$SYS` or its metrics [could not be read](../guides/seeing-a-broker.md#what-it-says-of-itself), or
    /// a figure of the broker that a threshold needs is absent.
    ///
    /// It is decisive when a threshold is about that figure.
    WatchFailed Spec Lasting "Check broker.watch, and that the broker lets this login read its figures. Or turn that watch off.";
    /// An MQTT client's ping went unanswered for longer than its keep-alive, or than `mqtt.pingTimeout` where that is
    /// set, because the answer waited behind other traffic. Without `pingTimeout`, Fleetmark's clients take any bytes
    /// as a sign of life. With it they hang up, as paho and libmosquitto do. It is named as a cause even in a run that
    /// passes.
    ///
    /// It is never decisive.
    PingOverdue Clients Telling "Many clients hang up at that point, and never get a large message. Lengthen the keep-alive, or send it in smaller pieces.";
    /// A group's `readFrom` program ended within the measured window, or ended later while deliveries to that group
    /// were missing. Nobody read what came afterwards.
    ///
    /// It voids the run.
    ProgramEnded Tool Telling "Run the program by hand to see why it ends. It must go on until it is stopped.";
    /// A group's `readFrom` program printed its headers only in whole blocks. Messages therefore waited in
    /// its buffer, and the last may still be there.
    ///
    /// It voids the run.
    ProgramBuffers Tool Telling "Have the program write each message at once, as kcat -u, python3 -u and stdbuf -o0 do.";
    /// A group's `readFrom` program printed too much. Either it printed over 5 MB a second and over 20 times what the
    /// run's messages account for, or its output was backed up. That means that 32 KiB waited to be read for over 200
    /// ms without a break, or for over a tenth of the window in all.
    ///
    /// It is decisive where it could explain a missed check on that group.
    ProgramFloods Tool Telling "Have the program print less: only the run's topics, and only their payloads.";
    /// The broker's process ended, and no restart was planned.
    BrokerCrashed Broker Cause "Find out from the broker's log why it ended.";
    /// The broker ended, and Kubernetes or its last output blamed memory.
    BrokerOutOfMemory Broker Cause "Give the broker more memory, or cap its queues. `fleetmark size` predicts what it needs.";
    /// An AMQP broker blocked its publishers, and gave a reason such as low memory.
    BrokerAlarm Broker Cause "Give the broker more of what it names, or raise its watermark for that.";
    /// For two seconds or more, one of the broker's threads used 85% of a core, or all of them used 85% of its cores.
    BrokerOutOfCpu Broker Cause "Use faster cores, or more if the broker can use them. Otherwise spread the clients over several brokers.";
    /// Messages were lost, and [the broker's own count](../guides/seeing-a-broker.md#what-it-says-of-itself) named
    /// `dropped` rose.
    QueueCapped Broker Cause "Raise the broker's limit for a subscriber's queue (Mosquitto's max_queued_messages), or spread the messages over a sharedGroup.";
    /// Nothing came from the broker for a time, though messages were due and the way was clear.
    BrokerStalled Broker Cause "Look in the broker's log at that time for a collection of garbage, a write to disk or a deadlock. A proxy in front of it counts as the broker, so look there too.";
    /// Some messages came much later than those that were sent after them.
    LateRedelivery Broker Cause "Shorten the broker's wait before it sends a message again, or allow for it in drain and in the thresholds.";
    /// Most of a delay was spent in the broker, for no reason that was observed.
    BrokerSlow Broker Cause "Look at the broker's disk, its plugins, any proxy in front of it, and its limit on messages in flight. If a sharedGroup of subscribers is faster, that limit is it.";
    /// The broker got messages and never delivered them. Without its own count, a capped queue looks like this too.
    BrokerLostMessages Broker Cause "Look in the broker for a capped queue, a limit on a message's size, or an access rule. If a sharedGroup of subscribers loses less, it is a queue.";
    /// The broker delivered messages twice, though no client resumed a session or sent one again.
    BrokerRepeated Broker Cause "Look for subscriptions that overlap, or for a short wait before the broker sends again. Otherwise have subscribers discard repeats.";
    /// The broker turned down logins, subscriptions or messages, or hung up on clients whose link was clear.
    BrokerRefused Broker Cause "Check the login, and the broker's access rules and its limits on connections, rates and sizes.";
    /// The broker said that it lacks a version or a QoS, or [a trial](../guides/seeing-a-broker.md#what-it-offers)
    /// showed a feature to be missing.
    FeatureMissing Broker Cause "Do without it, or choose another broker. `fleetmark inspect URL` lists what an MQTT broker offers.";
    /// Messages were lost in a run with a planned restart, or waited for its end.
    BrokerRestartedAsPlanned Broker Cause "To keep messages over a restart, turn on the broker's persistence, and use atLeastOnce with session: persistent.";
    /// A threshold on the broker's CPU, its memory or a figure that it reports was missed.
    BrokerOverLimit Broker Cause "Tune the broker, compare it with another, or loosen the threshold.";
    /// Frames waited in a link's queue, or found no room in it.
    LinkFull Link Cause "Send smaller or fewer messages, or use a faster link. `fleetmark plan` says how much the link has to carry.";
    /// A link lost frames, and messages waited until those were sent again.
    LinkResending Link Cause "Allow for resending in the thresholds. Where only the latest value counts, compare a protocol that does not resend.";
    /// A link lost frames that were not sent again.
    LinkLoss Link Cause "Use atLeastOnce or a protocol that resends, or allow that loss in a threshold.";
    /// A link was out. The message gives the time that deliveries took to recover, to the second.
    LinkOutage Link Cause "Allow for the outage and the recovery in the thresholds and the drain. To lose nothing, use atLeastOnce with session: persistent.";
    /// The network's own delay is most of the time, or is over the limit by itself.
    LinkDelay Link Cause "No broker can be faster than its network. Loosen the threshold or lengthen the drain, or use a link with less delay.";
    /// A NAT's mappings expired while clients still counted on them.
    NatForgotClient Link Cause "Set the keep-alive below the NAT's timeout.";
    /// The limit on messages in flight was too small for the link's round trip.
    WindowFull Clients Cause "Raise that window if your devices can, or send fewer and larger messages.";
    /// Deliveries waited for a slow or pausing subscriber.
    SlowConsumer Clients Cause "Make the subscribers faster, or spread their messages over more of them with a sharedGroup.";
    /// Messages were lost or waited while clients were away, as the spec plans.
    ClientsAway Clients Cause "Allow for the time away in the thresholds. Only atLeastOnce with session: persistent keeps messages for a client that is away.";
    /// The broker said that another connection had taken a client's id.
    ClientIdTaken Clients Cause "Give each client an id of its own, and see that nothing else connects with those ids.";
    /// A threshold on bytes, frames or radio time was missed.
    TrafficOverLimit Clients Cause "Send fewer or smaller messages, lengthen the keep-alive, or compare another protocol.";
    /// Our processes ran late while other programs kept the machine's cores busy.
    CoresBusy Machine Cause "Close other programs, or run it on a machine with cores to spare.";
    /// [The relay](../guides/own-broker.md#links-in-front-of-your-broker) ran out of files or ports.
    RelayLimit Tool Cause "Raise the limit on open files (ulimit -Hn) to twice the clients, or use fewer clients, no link, or a cluster.";
    /// No client got an answer from the broker.
    NeverReached Unknown Cause "Check the address, the scheme and the certificates, with `fleetmark inspect URL` or any other client. A custom broker must listen on 0.0.0.0.";
    /// Nothing that was observed explains the trouble.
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
