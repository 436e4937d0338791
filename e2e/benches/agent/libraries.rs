//! The drivers that rest on a library, beside a bare loop over the same one: 20 publishers at 100/s, waking every 1 ms.

use std::{
    net::SocketAddr,
    time::{Duration, Instant},
};

use fe2o3_amqp::{
    Sender, Session,
    sasl_profile::SaslProfile,
    types::{
        definitions::SenderSettleMode,
        messaging::{Message, Target},
        primitives::{Binary, Symbol},
    },
};
use fleetmark_api::enums::Protocol;
use fleetmark_e2e::outside::{Outside, PASSWORD};
use fleetmark_presets::{USER, certificates::SERVER_NAME};
use futures::{SinkExt, StreamExt};
use rustdds::{DomainParticipant, QosPolicies, QosPolicyBuilder, Topic, TopicKind, policy};
use sasl::common::{ChannelBinding, Credentials};
use serde_bytes::ByteBuf;
use tokio::{io::BufStream, net::TcpStream, runtime};
use tokio_xmpp::{
    minidom::Element,
    parsers::ns,
    xmlstream::{StreamHeader, Timeouts, XmlStream, initiate_stream},
};

use crate::measure::{
    Helper, SECONDS, SUBSCRIBER, cost, micros_each, own_cpu_micros, publishers, repeat, run, run_with,
};

const CLIENTS: usize = 20;
const PER_SECOND: f64 = 2000.0;
const PAYLOAD: [u8; 64] = [7; 64];

/// A network with no way out, in which multicast works.
const PRIVATE_NETWORK: &str = "ip link set lo up && ip link add v0 type veth peer name v1 && ip address add 10.77.9.1/24 dev v0 \
    && ip link set v0 up && ip link set v1 up && sleep 1";

/// The hosts h1 and h2 on a bridge with no way out, as a local run has its agents.
const BRIDGED_HOSTS: &str = "mount -t tmpfs none /run && ip link add name br0 up type bridge && for n in 1 2; do \
    ip netns add h$n && ip link add p$n type veth peer name eth0 netns h$n && ip link set p$n master br0 up \
    && ip -n h$n address add 10.77.9.$n/24 dev eth0 && ip -n h$n link set eth0 up && ip -n h$n link set lo up; \
    done && sleep 1";

fn block_on<T>(work: impl Future<Output = T>) -> T {
    runtime::Builder::new_current_thread().enable_all().build().expect("a runtime").block_on(work)
}

/// Returns the CPU time of each message after the first second. `send` is given a client's index.
async fn pace(mut send: impl AsyncFnMut(usize)) -> f64 {
    let (began, mut ticks, mut sent, mut warm) =
        (Instant::now(), tokio::time::interval(Duration::from_millis(1)), 0, None);
    while began.elapsed().as_secs() <= SECONDS {
        ticks.tick().await;
        while sent < (began.elapsed().as_secs_f64() * PER_SECOND) as usize {
            send(sent % CLIENTS).await;
            sent += 1;
        }
        warm = warm.or_else(|| (sent as f64 >= PER_SECOND).then(|| (sent, own_cpu_micros())));
    }
    let (unmeasured, cpu_before) = warm.expect("it kept up");
    (own_cpu_micros() - cpu_before) / (sent - unmeasured) as f64
}

async fn dial(broker: SocketAddr) -> TcpStream {
    let stream = TcpStream::connect(broker).await.expect("it listens");
    stream.set_nodelay(true).expect("it is TCP");
    stream
}

async fn amqp(broker: SocketAddr) -> f64 {
    let mut clients = Vec::new();
    for _ in 0..CLIENTS {
        let connection = lapin::Connection::connect(&format!("amqp://{USER}:{PASSWORD}@{broker}"), Default::default())
            .await
            .expect("it accepts");
        clients.push((connection.create_channel().await.expect("a channel"), connection));
    }
    let send = async |client: usize| {
        clients[client]
            .0
            .basic_publish("amq.topic".into(), "t.0".into(), Default::default(), &PAYLOAD, Default::default())
            .await
            .expect("it sends");
    };
    pace(send).await
}

async fn jms(broker: SocketAddr) -> f64 {
    let mut clients = Vec::new();
    for client in 0..CLIENTS {
        let login = SaslProfile::Plain { username: USER.to_owned(), password: PASSWORD.to_owned() };
        let builder = fe2o3_amqp::Connection::builder().container_id(format!("bare{client}")).sasl_profile(login);
        let mut connection = builder.open_with_stream(dial(broker).await).await.expect("it accepts");
        let mut session = Session::begin(&mut connection).await.expect("a session");
        let topic = Target::builder().address(format!("t.{client}")).capabilities(vec![Symbol::from("topic")]).build();
        let builder = Sender::builder().name("bare").target(topic).sender_settle_mode(SenderSettleMode::Settled);
        clients.push((builder.attach(&mut session).await.expect("a link"), session, connection));
    }
    pace(async |client: usize| {
        _ = clients[client].0.send(Message::builder().data(Binary::from(PAYLOAD)).build()).await.expect("it sends")
    })
    .await
}

async fn xmpp(broker: SocketAddr) -> f64 {
    let header = || StreamHeader { from: None, to: Some(SERVER_NAME.into()), id: None };
    let request = |to: &str, inside: &str| {
        format!("<iq xmlns='jabber:client' type='set' id='1' {to}>{inside}</iq>").parse::<Element>().expect("XML")
    };
    let mut clients = Vec::new();
    for client in 0..CLIENTS {
        let pending =
            initiate_stream(BufStream::new(dial(broker).await), ns::JABBER_CLIENT, header(), Timeouts::default())
                .await
                .expect("a stream");
        let (features, stream) = pending.recv_features().await.expect("features");
        let login = Credentials::default()
            .with_username(USER)
            .with_password(PASSWORD)
            .with_channel_binding(ChannelBinding::None);
        let restart = tokio_xmpp::client_login(stream, features.sasl_mechanisms, login).await.expect("it accepts");
        let mut stream: XmlStream<_, Element> =
            restart.send_header(header()).await.expect("a stream").recv_features().await.expect("features").1;
        let pubsub = |inside: String| {
            request(&format!("to='pubsub.{SERVER_NAME}'"), &format!("<pubsub xmlns='{}'>{inside}</pubsub>", ns::PUBSUB))
        };
        for step in
            [request("", &format!("<bind xmlns='{}'/>", ns::BIND)), pubsub(format!("<create node='bare{client}'/>"))]
        {
            stream.send(&step).await.expect("it sends");
            stream.next().await.expect("it is open").expect("it answers");
        }
        let (requests, answers) = stream.split::<&Element>();
        tokio::spawn(answers.take_while(|answer| std::future::ready(answer.is_ok())).count());
        let publish = pubsub(format!(
            "<publish node='bare{client}'><item><data xmlns='urn:fleetmark'>{}</data></item></publish>",
            "A".repeat(88)
        ));
        clients.push((requests, &*Box::leak(Box::new(publish))));
    }
    let send = async |client: usize| {
        let (requests, publish) = &mut clients[client];
        requests.send(publish).await.expect("it sends");
    };
    pace(send).await
}

fn dds_topics() -> (DomainParticipant, QosPolicies, Vec<Topic>) {
    let participant = DomainParticipant::new(0).expect("a participant");
    let qos =
        QosPolicyBuilder::new().reliability(policy::Reliability::BestEffort).history(policy::History::KeepAll).build();
    let topic = |client| {
        participant.create_topic(format!("t/{client}"), "Message".to_owned(), &qos, TopicKind::NoKey).expect("a topic")
    };
    let topics = (0..CLIENTS).map(topic).collect();
    (participant, qos, topics)
}

/// Prints a line once it has heard every writer.
pub(crate) fn dds_reader() {
    let (participant, qos, topics) = dds_topics();
    let subscriber = participant.create_subscriber(&qos).expect("a subscriber");
    let reader = |topic| {
        subscriber.create_datareader_no_key_cdr::<ByteBuf>(topic, None).expect("a reader").async_sample_stream()
    };
    let mut readers: Vec<_> = topics.iter().map(reader).collect();
    block_on(async {
        futures::future::join_all(readers.iter_mut().map(StreamExt::next)).await;
        println!("heard");
        futures::stream::select_all(readers).count().await
    });
}

pub(crate) fn dds_writer() {
    let mut reader = Helper::start(&["as-dds-reader"]);
    let (participant, qos, topics) = dds_topics();
    let publisher = participant.create_publisher(&qos).expect("a publisher");
    let writers: Vec<_> = topics
        .iter()
        .map(|topic| publisher.create_datawriter_no_key_cdr::<ByteBuf>(topic, None).expect("a writer"))
        .collect();
    let mut said = reader.0.stdout.take().expect("it is piped");
    let heard = std::thread::spawn(move || std::io::Read::read_exact(&mut said, &mut [0]));
    let send =
        async |client: usize| writers[client].async_write(PAYLOAD.to_vec().into(), None).await.expect("it sends");
    for _ in 0..10 {
        let (is_matched, micros) = (heard.is_finished(), block_on(pace(&send)));
        if is_matched {
            return println!("{micros}");
        }
    }
}

fn in_private_network(script: &str) -> crate::measure::Cost {
    cost(&["unshare", "-Urn", "sh", "-c", &format!("{PRIVATE_NETWORK} && {{ {script}; }}")])
}

pub(crate) fn compare() {
    let groups = publishers(CLIENTS as u64, PER_SECOND / CLIENTS as f64);
    for protocol in [Protocol::Amqp, Protocol::Jms, Protocol::Xmpp] {
        let broker = Outside::start(protocol, "");
        repeat([&format!("{protocol}: µs a message"), "the bare loop's", "ratio"], || {
            let spec = format!(
                "{}, duration: {SECONDS}s, warmup: 1s, wakeInterval: 1ms, groups: [{groups}]",
                broker.spec("", "")
            );
            let ours = micros_each(&run_with(broker.fleetmark(), &spec), "from", "sent");
            let bare = match protocol {
                Protocol::Amqp => block_on(amqp(broker.address)),
                Protocol::Jms => block_on(jms(broker.address)),
                _ => block_on(xmpp(broker.address)),
            };
            [ours, bare, ours / bare]
        });
    }
    repeat(["dds: µs a message", "the bare loop's", "ratio"], || {
        let ours = micros_each(
            &run(&format!("protocol: dds, wakeInterval: 1ms, groups: [{groups}, {SUBSCRIBER}]")),
            "from",
            "sent",
        );
        let said =
            in_private_network(&format!("{} as-dds-writer", std::env::current_exe().expect("its own path").display()))
                .said;
        let bare: f64 = said.trim().parse().unwrap_or_else(|_| panic!("{said}"));
        [ours, bare, ours / bare]
    });
}

/// Samples delivered a CPU-second of both ends. `inside` has the words that put each on its host.
fn ddsperf(network: &str, inside: [&str; 2], taking: &str) -> f64 {
    let [writer, reader] = inside.map(|host| format!("{host} ddsperf -u -D {SECONDS}"));
    let both = format!("{writer} pub 1kHz burst 20 size 64 & {reader} sub {taking}; wait");
    // One `time` for both ends: two would finish together and mix their digits.
    let script = format!("{network} && env time -f 'cpu %U %S' sh -c '{both}'");
    let said = cost(&["unshare", "-Urnm", "sh", "-c", &script]).said;
    let times = said.lines().find_map(|line| line.strip_prefix("cpu ")).unwrap_or_else(|| panic!("{said}"));
    let cpu_seconds: f64 = times.split_whitespace().map(|time| time.parse::<f64>().expect("seconds")).sum();
    let total = said.rsplit_once(" total ").and_then(|(_, rest)| rest.split(' ').next()?.parse::<f64>().ok());
    total.unwrap_or_else(|| panic!("{said}")) / cpu_seconds
}

/// One best-effort writer at 20,000/s to one reader, with the CPU time of both.
///
/// At its cheapest, ddsperf sends over loopback and takes samples on the thread that receives them. Like for like, it
/// crosses a bridge and hands them to a thread of its own, as agents do.
pub(crate) fn beside_ddsperf() {
    let names = [
        "delivered a CPU-second on rustdds",
        "on Cyclone",
        "ddsperf's at its cheapest",
        "rustdds's ratio",
        "Cyclone's ratio",
        "ddsperf's like for like",
        "Cyclone's ratio",
    ];
    repeat(names, || {
        let [rustdds, cyclone] = ["rustdds", "cyclone"].map(|library| {
            let groups = format!("{}, {SUBSCRIBER}", publishers(1, 20_000.0));
            let result = run(&format!(
                "protocol: dds, dds: {{implementation: {library}}}, wakeInterval: 1ms, groups: [{groups}]"
            ));
            1e6 / (micros_each(&result, "from", "sent") + micros_each(&result, "to", "delivered"))
        });
        let cheapest = ddsperf(PRIVATE_NETWORK, ["", ""], "listener");
        let alike = ddsperf(BRIDGED_HOSTS, ["ip netns exec h1", "ip netns exec h2"], "waitset");
        [rustdds, cyclone, cheapest, rustdds / cheapest, cyclone / cheapest, alike, cyclone / alike]
    });
}
