//! A driver for async libraries: each client is a task on the worker's own thread.

use std::{
    cell::{Cell, RefCell},
    collections::VecDeque,
    io,
    net::Shutdown,
    pin::Pin,
    rc::Rc,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    task::Poll,
    time::Duration,
};

use fleetmark_api::enums::{Delivery, Leaving};
use fleetmark_clock::{self as clock, Alarm};
use fleetmark_core::{MILLISECOND, Nanos, consumer::Consumer, member_report::Measured};
use futures::{FutureExt, future::LocalBoxFuture};
use socket2::Socket;
use tokio::{
    io::{AsyncRead, AsyncWrite, Interest, unix::AsyncFd},
    net::TcpStream,
    runtime::Runtime,
    sync::{Notify, mpsc},
    task::LocalSet,
    time::Instant,
};

use super::{
    Blocked, CONNECT_TIMEOUT, Cause, Driver, Events, Fault, Finding, Handshake, Receipt, Target, WorkerContext,
    dial_fault, handshake::Watched, tls_fault,
};
use crate::{dialer::Dialer, lock, usage};

/// Without acknowledgements, this much may wait for a client's library before its socket counts as full.
const UNWRITTEN_MESSAGES: usize = 1024;
const UNWRITTEN_BYTES: usize = 1 << 20;
/// A pause ends early if the window does.
const LONGEST_NAP: Nanos = 250 * MILLISECOND;
const TIME_TO_LEAVE: Duration = Duration::from_secs(2);

pub(super) struct Outgoing {
    pub target: Target,
    /// Where it differs by message.
    pub topic: Option<String>,
    pub payload: Vec<u8>,
    pub ticket: Ticket,
}

/// Hand it back through [`ClientHandle::settle`].
#[derive(Clone, Copy)]
pub(super) struct Ticket {
    receipt: Receipt,
    bytes: usize,
}

pub(super) enum Outcome {
    /// With no acknowledgement to come.
    Written,
    Acknowledged,
    /// With the broker's reason.
    Rejected(String),
}

/// It closes when the client is to go, and the task should then leave politely.
pub(super) type Outbox = mpsc::UnboundedReceiver<Outgoing>;
pub(super) type Client = Box<dyn Fn(Rc<ClientHandle>, Outbox) -> LocalBoxFuture<'static, Result<(), Fault>>>;

pub(super) trait Stream: AsyncRead + AsyncWrite + Unpin + Send + std::fmt::Debug {}
impl<T: AsyncRead + AsyncWrite + Unpin + Send + std::fmt::Debug> Stream for T {}

enum News {
    Accepted,
    Returned(Vec<u8>),
    Learnt(Box<Finding>),
    Awaiting(String),
    Online,
    /// With its topic, if that is needed.
    Received(String, Vec<u8>, Nanos),
    Settled(Ticket, Outcome, Nanos),
    Ended(Option<Box<Fault>>),
}

#[derive(Default)]
struct Wire {
    /// Each with its client, and which of its connections it is about.
    news: RefCell<VecDeque<(u32, u32, News)>>,
    bell: Notify,
}

/// One connection's view of the engine.
pub(super) struct ClientHandle {
    pub worker: WorkerContext,
    pub index: u32,
    generation: u32,
    wire: Rc<Wire>,
    /// The task is not run again, but keeps what it holds until it is buried.
    vanished: Cell<bool>,
    burial: Notify,
    /// It is held back or leaving, so the engine must hear of a settlement at once.
    is_urgent: Cell<bool>,
    consumer: Cell<Consumer>,
    step: Cell<Cause>,
    deadline: Cell<Option<Instant>>,
    socket: RefCell<Option<Arc<Socket>>>,
    /// From dialling until the broker has accepted the login.
    handshake: RefCell<Option<Arc<Mutex<Handshake>>>>,
}

impl ClientHandle {
    pub(crate) fn number(&self) -> u32 {
        self.worker.clients.number(self.index)
    }

    pub(crate) fn group(&self) -> &fleetmark_api::workload::Group {
        self.worker.plan.group(self.worker.group)
    }

    pub(crate) fn is_acknowledged(&self) -> bool {
        self.group().delivery != Delivery::AtMostOnce
    }

    fn tell(&self, news: News) {
        if self.is_urgent.get() || !matches!(news, News::Settled(..)) {
            self.wire.bell.notify_one();
        }
        self.wire.news.borrow_mut().push_back((self.index, self.generation, news));
    }

    /// Names the step of connecting that is under way, and gives it its own time.
    pub(crate) fn begin(&self, step: Cause) {
        self.step.set(step);
        self.deadline.set(Some(Instant::now() + Duration::from_nanos(CONNECT_TIMEOUT as u64)));
    }

    /// A failure of the step under way.
    pub(crate) fn fault(&self, detail: impl ToString) -> Fault {
        Fault::passing(self.step.get(), detail)
    }

    /// The broker has said no to the step under way.
    pub(crate) fn refusal(&self, detail: impl ToString) -> Fault {
        Fault::lasting(self.step.get(), detail)
    }

    pub(crate) fn accepted(&self) {
        self.begin(Cause::Subscribe);
        self.tell(News::Accepted);
        let counted =
            self.handshake.take().and_then(|handshake| lock(&handshake).with_bytes_of(self.socket.borrow().as_ref()?));
        counted.into_iter().for_each(|handshake| self.learnt(Finding::Handshake(handshake)));
    }

    pub(crate) fn learnt(&self, finding: Finding) {
        self.tell(News::Learnt(finding.into()));
    }

    /// It waits for others, for as long as the run allows.
    pub(crate) fn awaiting(&self, what: String) {
        self.deadline.set(None);
        self.tell(News::Awaiting(what));
    }

    pub(crate) fn online(&self) {
        self.step.set(Cause::ConnectionLost);
        self.deadline.set(None);
        self.tell(News::Online);
    }

    /// For a message that has come: waits until a slow consumer takes it up.
    pub(crate) async fn take_up(&self) {
        let signals = &self.worker.signals;
        let Some((consume, origin)) = self.group().life.consume.as_ref().zip(signals.origin()) else { return };
        loop {
            let (mut consumer, now) = (self.consumer.get(), clock::now() - origin);
            let Some(until) = consumer.busy_until(consume, now, signals.current_spans().duration) else {
                consumer.take_up(consume, now);
                return self.consumer.set(consumer);
            };
            self.consumer.set(consumer);
            tokio::time::sleep(Duration::from_nanos((until - now).min(LONGEST_NAP) as u64)).await;
        }
    }

    pub(crate) fn received(&self, payload: Vec<u8>) {
        self.received_on(String::new(), payload);
    }

    pub(crate) fn received_on(&self, topic: String, payload: Vec<u8>) {
        self.tell(News::Received(topic, payload, clock::now()));
    }

    pub(crate) fn returned(&self, payload: Vec<u8>) {
        self.tell(News::Returned(payload));
    }

    pub(crate) fn settle(&self, ticket: Ticket, outcome: Outcome) {
        self.tell(News::Settled(ticket, outcome, clock::now()));
    }

    pub(crate) async fn dial(&self) -> Result<Watched, Fault> {
        let connect = async {
            let socket = self.worker.dialer.dial(self.number())?;
            // The library gets a copy, and the dialer keeps the socket to count it.
            let stream = TcpStream::from_std(self.socket.borrow_mut().insert(socket).try_clone()?.into())?;
            stream.writable().await?;
            stream.take_error()?.map_or(Ok(stream), Err)
        };
        let stream = connect.await.map_err(|error| dial_fault(&self.worker, self.index, &error))?;
        self.begin(Cause::Handshake);
        Ok(Watched::new(stream, self.handshake.borrow_mut().insert(Mutex::new(Handshake::over_tcp()).into())))
    }

    /// Adds TLS, if the run has it.
    pub(crate) async fn secure(&self, stream: impl Stream + 'static) -> Result<Box<dyn Stream>, Fault> {
        let Some((config, name)) = self.worker.tls(self.index) else { return Ok(Box::new(stream)) };
        let connector = tokio_rustls::TlsConnector::from(config);
        // Boxed, since the future of a client without TLS would otherwise be as large.
        let secured = Box::pin(connector.connect(name, stream)).await.map_err(|error| tls_fault(&error))?;
        self.handshake.borrow().iter().for_each(|handshake| lock(handshake).note_tls(secured.get_ref().1));
        Ok(Box::new(secured))
    }

    async fn live(&self, client: LocalBoxFuture<'static, Result<(), Fault>>) -> Option<Fault> {
        // A library that panics on what a broker sent costs that connection only.
        let mut client = std::panic::AssertUnwindSafe(client).catch_unwind();
        let unless_vanished =
            std::future::poll_fn(
                |context| if self.vanished.get() { Poll::Pending } else { Pin::new(&mut client).poll(context) },
            );
        let fault = tokio::select! {
            outcome = unless_vanished => outcome.unwrap_or_else(|_| Err(Fault::passing(Cause::Protocol, "the protocol's library crashed"))).err(),
            fault = self.overdue() => Some(fault),
            () = self.burial.notified() => None,
        };
        // Before the library is dropped, so that it cannot say goodbye. Its copy of the socket may also outlive it.
        if let Some(socket) = self.socket.take() {
            let _ = socket.shutdown(Shutdown::Both);
            self.worker.dialer.hang_up(socket);
        }
        fault
    }

    async fn overdue(&self) -> Fault {
        while let Some(deadline) = self.deadline.get() {
            if Instant::now() >= deadline {
                return self.fault("no answer within 30s");
            }
            tokio::time::sleep_until(deadline).await;
        }
        std::future::pending().await
    }
}

#[allow(unsafe_code)]
fn watched_alarm() -> io::Result<AsyncFd<Alarm>> {
    let alarm = Alarm::new()?;
    // SAFETY: an alarm owns one descriptor, the same for its whole life.
    Ok(unsafe { AsyncFd::register_with_interest(alarm, Interest::READABLE) }?)
}

struct Slot {
    handle: Rc<ClientHandle>,
    /// `None` once it has been told to go.
    outbox: Option<mpsc::UnboundedSender<Outgoing>>,
    online: bool,
    is_away: bool,
    messages: usize,
    bytes: usize,
}

/// Tasks are dropped before the runtime that they use.
pub(super) struct TaskDriver {
    worker: WorkerContext,
    client: Client,
    slots: Vec<Option<Slot>>,
    wire: Rc<Wire>,
    /// `None` where nothing is acknowledged.
    window: Option<usize>,
    generation: u32,
    in_flight: u64,
    has_idled: Arc<AtomicBool>,
    tasks: LocalSet,
    alarm: AsyncFd<Alarm>,
    runtime: Runtime,
}

impl TaskDriver {
    pub(crate) fn new(worker: WorkerContext, client: Client) -> io::Result<Self> {
        let has_idled = Arc::new(AtomicBool::new(false));
        let flag = has_idled.clone();
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .on_thread_park(move || flag.store(true, Relaxed))
            .build()?;
        let workload = &worker.plan.workload;
        let is_acknowledged = worker.plan.group(worker.group).delivery != Delivery::AtMostOnce
            && !workload.protocol.capabilities().datagrams;
        Ok(Self {
            client,
            slots: worker.clients.numbers().map(|_| None).collect(),
            wire: Rc::default(),
            window: is_acknowledged.then_some(workload.settings.window.into()),
            generation: 0,
            in_flight: 0,
            has_idled,
            tasks: LocalSet::new(),
            alarm: runtime.block_on(async { watched_alarm() })?,
            runtime,
            worker,
        })
    }

    fn pass_on(&mut self, index: u32, generation: u32, news: News, events: &mut dyn Events) {
        // What an earlier connection received or had confirmed still counts.
        match &news {
            News::Received(topic, payload, at) => return events.received_on(index, topic.as_bytes(), payload, *at),
            News::Returned(payload) => return events.returned(payload),
            News::Settled(ticket, Outcome::Acknowledged, at) if self.window.is_some() => {
                events.acknowledged(ticket.receipt, *at)
            }
            News::Settled(ticket, Outcome::Rejected(reason), _) => events.rejected(ticket.receipt, reason),
            _ => {}
        }
        let Some(slot) = self.slots[index as usize].as_mut().filter(|slot| slot.handle.generation == generation) else {
            return;
        };
        match news {
            News::Settled(Ticket { bytes, .. }, ..) => {
                (slot.messages, slot.bytes, self.in_flight) =
                    (slot.messages - 1, slot.bytes - bytes, self.in_flight - 1);
                slot.outbox.take_if(|_| slot.is_away && slot.messages == 0);
                events.unblocked(index);
            }
            News::Ended(fault) => {
                let is_surprise = !slot.is_away;
                self.bury(index);
                if is_surprise {
                    events.disconnected(
                        index,
                        fault.map(|fault| *fault).unwrap_or_else(|| {
                            Fault::passing(Cause::ConnectionLost, "the broker closed the connection")
                        }),
                    );
                }
            }
            News::Learnt(finding) => events.learnt(*finding),
            _ if slot.is_away => {}
            News::Accepted => events.accepted(index),
            News::Awaiting(what) => events.awaiting(what),
            News::Online => {
                slot.online = true;
                events.online(index);
            }
            News::Received(..) | News::Returned(_) => {}
        }
    }

    /// Until the next `wait`, which runs the tasks anyway. The runtime's own waker would cost the next message a system
    /// call, and the next sleep an early end.
    fn stop_waking(&self) {
        self.tasks.run_until(std::future::ready(())).now_or_never();
    }

    fn bury(&mut self, index: u32) {
        if let Some(Slot { handle, messages, .. }) = self.slots[index as usize].take() {
            self.in_flight -= messages as u64;
            handle.vanished.set(true);
            handle.burial.notify_one();
        }
    }
}

impl Driver for TaskDriver {
    fn connect(&mut self, index: u32, _: &mut dyn Events) {
        self.bury(index);
        self.generation = self.generation.wrapping_add(1);
        let (outbox, messages) = mpsc::unbounded_channel();
        let (worker, wire) = (self.worker.clone(), self.wire.clone());
        let handle = Rc::new(ClientHandle {
            worker,
            index,
            generation: self.generation,
            vanished: Cell::new(false),
            burial: Notify::new(),
            is_urgent: Cell::new(false),
            wire,
            consumer: Cell::default(),
            step: Cell::new(Cause::Dial),
            deadline: Cell::new(None),
            socket: RefCell::new(None),
            handshake: RefCell::new(None),
        });
        let client = (self.client)(handle.clone(), messages);
        self.slots[index as usize] = Some(Slot {
            handle: handle.clone(),
            outbox: Some(outbox),
            online: false,
            is_away: false,
            messages: 0,
            bytes: 0,
        });
        self.tasks.spawn_local(async move {
            handle.begin(Cause::Dial);
            handle.tell(News::Ended(handle.live(client).await.map(Box::new)));
        });
    }

    fn leave(&mut self, index: u32, leaving: Leaving, _: &mut dyn Events) {
        let Some(slot) = &mut self.slots[index as usize] else { return };
        slot.is_away = true;
        slot.handle.is_urgent.set(true);
        match leaving {
            Leaving::Polite if std::mem::take(&mut slot.online) => drop(slot.outbox.take_if(|_| slot.messages == 0)),
            Leaving::Polite => self.bury(index),
            Leaving::Vanish => {
                slot.online = false;
                slot.handle.vanished.set(true);
                slot.handle.socket.borrow().iter().for_each(|socket| Dialer::deafen(socket));
            }
        }
    }

    fn is_finishing(&mut self, index: u32) -> bool {
        let slot = self.slots[index as usize].as_ref();
        slot.is_some_and(|slot| slot.is_away && slot.messages > 0 && !slot.handle.vanished.get())
    }

    fn blocked(&self, index: u32) -> Option<Blocked> {
        match &self.slots[index as usize] {
            Some(Slot { online: true, messages, bytes, .. }) => match self.window {
                Some(window) => (*messages >= window).then_some(Blocked::Window),
                None => (*messages >= UNWRITTEN_MESSAGES || *bytes >= UNWRITTEN_BYTES).then_some(Blocked::Socket),
            },
            _ => Some(Blocked::Offline),
        }
    }

    fn send(&mut self, index: u32, target: Target, topic: Option<&str>, payload: &[u8], receipt: Receipt) {
        let Some(slot) = &mut self.slots[index as usize] else { return };
        (slot.messages, slot.bytes, self.in_flight) =
            (slot.messages + 1, slot.bytes + payload.len(), self.in_flight + 1);
        // If the task has just ended, its news is on the way, and the message is lost with the connection.
        let message = Outgoing {
            target,
            topic: topic.map(str::to_owned),
            payload: payload.to_vec(),
            ticket: Ticket { receipt, bytes: payload.len() },
        };
        let _ = slot.outbox.as_ref().map(|outbox| outbox.send(message));
    }

    /// The tasks run in `wait`, which follows at once.
    fn flush(&mut self, index: u32, _: &mut dyn Events) {
        self.slots[index as usize].iter().for_each(|slot| slot.handle.is_urgent.set(self.blocked(index).is_some()));
    }

    fn wait(&mut self, until: Nanos, events: &mut dyn Events) -> io::Result<bool> {
        let is_due = until <= clock::now();
        if !is_due {
            self.alarm.get_mut().set(until)?;
        }
        self.tasks.block_on(&self.runtime, async {
            tokio::select! {
                () = tokio::task::yield_now(), if is_due => {}
                () = self.wire.bell.notified(), if !is_due => {}
                Ok(mut ready) = self.alarm.readable(), if !is_due => ready.clear_ready(),
            }
        });
        self.stop_waking();
        let wire = self.wire.clone();
        wire.news
            .borrow_mut()
            .drain(..)
            .for_each(|(index, generation, news)| self.pass_on(index, generation, news, events));
        // Nothing says how much input a library holds, but a thread that never idles is not keeping up.
        Ok(!self.has_idled.swap(false, Relaxed))
    }

    fn in_flight(&self) -> u64 {
        self.in_flight
    }

    fn socket_drops(&self) -> Option<Measured<u64>> {
        self.worker.plan.workload.protocol.capabilities().datagrams.then(|| usage::udp::drops(usage::udp::own()))
    }

    fn close(&mut self) {
        let mut running = self.slots.drain(..).flatten().filter(|slot| !slot.handle.vanished.get()).count();
        let all_have_left = async {
            while running > 0 {
                self.wire.bell.notified().await;
                running = running.saturating_sub(
                    self.wire.news.borrow_mut().drain(..).filter(|(.., news)| matches!(news, News::Ended(_))).count(),
                );
            }
        };
        self.tasks.block_on(&self.runtime, async { tokio::time::timeout(TIME_TO_LEAVE, all_have_left).await.ok() });
        // Libraries spawn and close things as they are dropped.
        let _context = self.runtime.enter();
        self.tasks = LocalSet::new();
    }
}
