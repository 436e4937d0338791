//! A driver for async libraries: each client is a task on the worker's own thread.

use std::{
    cell::{Cell, RefCell},
    collections::VecDeque,
    io,
    net::Shutdown,
    rc::Rc,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};

use fleetmark_api::words::Delivery;
use fleetmark_core::{Nanos, report::Figure};
use fleetmark_shaper::timing::{self, Alarm};
use futures::future::LocalBoxFuture;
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
    CONNECT_PATIENCE, Cause, Charter, Driver, Events, Fault, Hindrance, Receipt, Target, dial_fault, tls_fault,
};
use crate::usage;

/// Without acknowledgements, this much may wait for a client's library before its socket counts as full.
const UNWRITTEN_MESSAGES: usize = 1024;
const UNWRITTEN_BYTES: usize = 1 << 20;
const TIME_TO_LEAVE: Duration = Duration::from_secs(2);

pub(super) struct Outgoing {
    pub target: Target,
    pub payload: Vec<u8>,
    pub ticket: Ticket,
}

/// Hand it back through [`Seat::settle`].
#[derive(Clone, Copy)]
pub(super) struct Ticket {
    receipt: Receipt,
    bytes: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outcome {
    /// With no acknowledgement to come.
    Written,
    Acknowledged,
    Rejected,
}

/// It closes when the run ends, and the task should then leave politely.
pub(super) type Outbox = mpsc::UnboundedReceiver<Outgoing>;
pub(super) type Client = Box<dyn Fn(Rc<Seat>, Outbox) -> LocalBoxFuture<'static, Result<(), Fault>>>;

pub(super) trait Stream: AsyncRead + AsyncWrite + Unpin + Send + std::fmt::Debug {}
impl<T: AsyncRead + AsyncWrite + Unpin + Send + std::fmt::Debug> Stream for T {}

enum News {
    Accepted,
    Awaiting(String),
    Online,
    Received(Vec<u8>, Nanos),
    Settled(Ticket, Outcome),
    Ended(Option<Fault>),
}

#[derive(Default)]
struct Wire {
    news: RefCell<VecDeque<(u32, News)>>,
    bell: Notify,
}

/// One connection's view of the engine.
pub(super) struct Seat {
    pub charter: Charter,
    pub index: u32,
    wire: Rc<Wire>,
    step: Cell<Cause>,
    deadline: Cell<Option<Instant>>,
    socket: RefCell<Option<Arc<Socket>>>,
}

impl Seat {
    pub fn number(&self) -> u32 {
        self.charter.clients.number(self.index)
    }

    pub fn group(&self) -> &fleetmark_api::workload::Group {
        self.charter.plan.group(self.charter.group)
    }

    pub fn is_acknowledged(&self) -> bool {
        self.group().delivery != Delivery::AtMostOnce
    }

    fn tell(&self, news: News) {
        self.wire.news.borrow_mut().push_back((self.index, news));
        self.wire.bell.notify_one();
    }

    /// Names the step of connecting that is under way, and gives it its own time.
    pub fn begin(&self, step: Cause) {
        self.step.set(step);
        self.deadline.set(Some(Instant::now() + Duration::from_nanos(CONNECT_PATIENCE as u64)));
    }

    /// A failure of the step under way.
    pub fn fault(&self, detail: impl ToString) -> Fault {
        Fault::passing(self.step.get(), detail)
    }

    /// The broker has said no to the step under way.
    pub fn refusal(&self, detail: impl ToString) -> Fault {
        Fault::lasting(self.step.get(), detail)
    }

    pub fn accepted(&self) {
        self.begin(Cause::Subscribe);
        self.tell(News::Accepted);
    }

    /// It waits for others, for as long as the run allows.
    pub fn awaiting(&self, what: String) {
        self.deadline.set(None);
        self.tell(News::Awaiting(what));
    }

    pub fn online(&self) {
        self.step.set(Cause::ConnectionLost);
        self.deadline.set(None);
        self.tell(News::Online);
    }

    pub fn received(&self, payload: Vec<u8>) {
        self.tell(News::Received(payload, timing::now()));
    }

    pub fn settle(&self, ticket: Ticket, outcome: Outcome) {
        self.tell(News::Settled(ticket, outcome));
    }

    pub async fn dial(&self) -> Result<TcpStream, Fault> {
        let connect = async {
            let socket = self.charter.dialer.dial(self.number())?;
            // The library gets a copy, and the dialer keeps the socket to count it.
            let stream = TcpStream::from_std(self.socket.borrow_mut().insert(socket).try_clone()?.into())?;
            stream.writable().await?;
            stream.take_error()?.map_or(Ok(stream), Err)
        };
        let stream = connect.await.map_err(|error| dial_fault(&self.charter, &error))?;
        self.begin(Cause::Handshake);
        Ok(stream)
    }

    /// Adds TLS, if the run has it.
    pub async fn secure(&self, stream: impl Stream + 'static) -> Result<Box<dyn Stream>, Fault> {
        let Some(tls) = &self.charter.security.tls else { return Ok(Box::new(stream)) };
        let connector = tokio_rustls::TlsConnector::from(tls.config.clone());
        Ok(Box::new(connector.connect(tls.server_name.clone(), stream).await.map_err(|error| tls_fault(&error))?))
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

impl Drop for Seat {
    fn drop(&mut self) {
        if let Some(socket) = self.socket.take() {
            // The library's copy may outlive its task.
            let _ = socket.shutdown(Shutdown::Both);
            self.charter.dialer.hang_up(socket);
        }
    }
}

#[allow(unsafe_code)]
fn watched_alarm() -> io::Result<AsyncFd<Alarm>> {
    let alarm = Alarm::new()?;
    // SAFETY: an alarm owns one descriptor, the same for its whole life.
    Ok(unsafe { AsyncFd::register_with_interest(alarm, Interest::READABLE) }?)
}

struct Slot {
    outbox: mpsc::UnboundedSender<Outgoing>,
    online: bool,
    messages: usize,
    bytes: usize,
}

/// Tasks are dropped before the runtime that they use.
pub(super) struct TaskDriver {
    charter: Charter,
    client: Client,
    slots: Vec<Option<Slot>>,
    wire: Rc<Wire>,
    /// `None` where nothing is acknowledged.
    window: Option<usize>,
    in_flight: u64,
    has_idled: Arc<AtomicBool>,
    tasks: LocalSet,
    alarm: AsyncFd<Alarm>,
    runtime: Runtime,
}

impl TaskDriver {
    pub fn new(charter: Charter, client: Client) -> io::Result<Self> {
        let has_idled = Arc::new(AtomicBool::new(false));
        let flag = has_idled.clone();
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .on_thread_park(move || flag.store(true, Relaxed))
            .build()?;
        let workload = &charter.plan.workload;
        let is_acknowledged = charter.plan.group(charter.group).delivery != Delivery::AtMostOnce
            && !workload.protocol.capabilities().datagrams;
        Ok(Self {
            client,
            slots: charter.clients.numbers().map(|_| None).collect(),
            wire: Rc::default(),
            window: is_acknowledged.then_some(workload.settings.window.into()),
            in_flight: 0,
            has_idled,
            tasks: LocalSet::new(),
            alarm: runtime.block_on(async { watched_alarm() })?,
            runtime,
            charter,
        })
    }

    fn pass_on(&mut self, index: u32, news: News, events: &mut dyn Events) {
        let Some(slot) = &mut self.slots[index as usize] else { return };
        match news {
            News::Accepted => events.accepted(index),
            News::Awaiting(what) => events.awaiting(what),
            News::Online => {
                slot.online = true;
                events.online(index);
            }
            News::Received(payload, at) => events.received(index, &payload, at),
            News::Settled(Ticket { receipt, bytes }, outcome) => {
                (slot.messages, slot.bytes, self.in_flight) =
                    (slot.messages - 1, slot.bytes - bytes, self.in_flight - 1);
                match outcome {
                    Outcome::Acknowledged if self.window.is_some() => events.acknowledged(receipt),
                    Outcome::Rejected => events.mishap(Cause::PublishRejected),
                    _ => {}
                }
                events.unblocked(index);
            }
            News::Ended(fault) => {
                self.in_flight -= slot.messages as u64;
                self.slots[index as usize] = None;
                events.disconnected(
                    index,
                    fault.unwrap_or_else(|| Fault::passing(Cause::ConnectionLost, "the broker closed the connection")),
                );
            }
        }
    }
}

impl Driver for TaskDriver {
    fn connect(&mut self, index: u32, _: &mut dyn Events) {
        let (outbox, messages) = mpsc::unbounded_channel();
        self.slots[index as usize] = Some(Slot { outbox, online: false, messages: 0, bytes: 0 });
        let (charter, wire) = (self.charter.clone(), self.wire.clone());
        let seat = Rc::new(Seat {
            charter,
            index,
            wire,
            step: Cell::new(Cause::Dial),
            deadline: Cell::new(None),
            socket: RefCell::new(None),
        });
        let client = (self.client)(seat.clone(), messages);
        self.tasks.spawn_local(async move {
            seat.begin(Cause::Dial);
            // A library that panics on what a broker sent costs that connection only.
            let client = futures::FutureExt::catch_unwind(std::panic::AssertUnwindSafe(client));
            let fault = tokio::select! {
                outcome = client => outcome.unwrap_or_else(|_| Err(Fault::passing(Cause::Protocol, "the protocol's library crashed"))).err(),
                fault = seat.overdue() => Some(fault),
            };
            seat.tell(News::Ended(fault));
        });
    }

    fn hindrance(&self, index: u32) -> Option<Hindrance> {
        match &self.slots[index as usize] {
            Some(Slot { online: true, messages, bytes, .. }) => match self.window {
                Some(window) => (*messages >= window).then_some(Hindrance::Window),
                None => (*messages >= UNWRITTEN_MESSAGES || *bytes >= UNWRITTEN_BYTES).then_some(Hindrance::Socket),
            },
            _ => Some(Hindrance::Offline),
        }
    }

    fn send(&mut self, index: u32, target: Target, payload: &[u8], receipt: Receipt) {
        let Some(slot) = &mut self.slots[index as usize] else { return };
        (slot.messages, slot.bytes, self.in_flight) =
            (slot.messages + 1, slot.bytes + payload.len(), self.in_flight + 1);
        // If the task has just ended, its news is on the way, and the message is lost with the connection.
        let _ = slot.outbox.send(Outgoing {
            target,
            payload: payload.to_vec(),
            ticket: Ticket { receipt, bytes: payload.len() },
        });
    }

    /// The tasks run in `wait`, which follows at once.
    fn flush(&mut self, _: u32, _: &mut dyn Events) {}

    fn wait(&mut self, until: Nanos, events: &mut dyn Events) -> io::Result<bool> {
        let is_due = until <= timing::now();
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
        let wire = self.wire.clone();
        wire.news.borrow_mut().drain(..).for_each(|(index, news)| self.pass_on(index, news, events));
        // Nothing says how much input a library holds, but a thread that never idles is not keeping up.
        Ok(!self.has_idled.swap(false, Relaxed))
    }

    fn in_flight(&self) -> u64 {
        self.in_flight
    }

    fn socket_drops(&self) -> Option<Figure<u64>> {
        self.charter.plan.workload.protocol.capabilities().datagrams.then(|| usage::udp::drops(usage::udp::own()))
    }

    fn close(&mut self) {
        let mut running = self.slots.drain(..).flatten().count();
        let all_have_left = async {
            while running > 0 {
                self.wire.bell.notified().await;
                running -=
                    self.wire.news.borrow_mut().drain(..).filter(|(_, news)| matches!(news, News::Ended(_))).count();
            }
        };
        self.tasks.block_on(&self.runtime, async { tokio::time::timeout(TIME_TO_LEAVE, all_have_left).await.ok() });
        // Libraries spawn and close things as they are dropped.
        let _context = self.runtime.enter();
        self.tasks = LocalSet::new();
    }
}
