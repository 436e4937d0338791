//! The shaper's process: one thread that moves frames and answers its agent.

use std::{
    io::{self, BufRead, BufReader},
    os::{
        fd::AsRawFd,
        unix::net::{UnixListener, UnixStream},
    },
};

use fleetmark_api::workload::Direction;
use fleetmark_clock::{self as clock, Poller};
use fleetmark_core::{MICROSECOND, Nanos};
use mio::{Events, Interest, Token, unix::SourceFd};

use crate::{
    ShaperError,
    attach::{attach, readdress},
    io_error,
    packet_socket::PacketSocket,
    protocol::{self, Request},
    relay::Relay,
};

const WAKE_STEP: Nanos = 50 * MICROSECOND;
/// Frames handled in one go, so that reading and releasing never starve each other.
const BATCH: usize = 64;
const AGENT: Token = Token(0);
const FRAMES: Token = Token(1);

/// Serves one agent, and returns when that agent has gone.
pub fn serve() -> Result<(), ShaperError> {
    let listener = protocol::address()
        .and_then(|address| UnixListener::bind_addr(&address))
        .map_err(io_error("listen for the agent"))?;
    let (stream, _) = listener.accept().map_err(io_error("accept the agent"))?;
    let mut agent = Agent { stream: BufReader::new(stream), line: Vec::new(), gone: false };
    let Some(Request::Attach(setup)) = agent.next_request().map_err(io_error("read the setup"))? else { return Ok(()) };
    let sockets = attach(&setup);
    agent.answer(&sockets.as_ref().map(|_| ()).map_err(ToString::to_string)).map_err(io_error("answer the agent"))?;
    let (mut sockets, interface_mtu) = sockets?;
    relay_frames(&mut agent, &mut sockets, &mut Relay::new(&setup, interface_mtu)).map_err(io_error("relay frames"))
}

fn relay_frames(agent: &mut Agent, sockets: &mut [PacketSocket; 2], relay: &mut Relay) -> io::Result<()> {
    let mut poller = Poller::new()?;
    let mut events = Events::with_capacity(4);
    poller.registry().register(&mut SourceFd(&agent.stream.get_ref().as_raw_fd()), AGENT, Interest::READABLE)?;
    for socket in &*sockets {
        poller.registry().register(&mut SourceFd(&socket.as_raw_fd()), FRAMES, Interest::READABLE)?;
    }
    let mut snapshots_wanted = agent.apply_requests(relay)?;
    while !agent.gone {
        let mut more_waiting = false;
        for direction in Direction::BOTH {
            let wall_to_monotonic = clock::wall_to_monotonic();
            let mut outcome = Ok(());
            let mut read_one = || {
                sockets[direction as usize].read(|frame, wall_time| {
                    // The agent names a port before it uses it, but that word may still be unread.
                    let binding = relay.binding(frame, direction).or_else(|| {
                        outcome = agent.apply_requests(relay).map(|wanted| snapshots_wanted += wanted);
                        relay.binding(frame, direction)
                    });
                    relay.take(frame, direction, binding, (wall_time + wall_to_monotonic).min(clock::now()));
                })
            };
            more_waiting |= (0..BATCH).all(|_| read_one());
            outcome?;
        }
        let write = |direction: Direction, frame: &mut [u8]| {
            if direction == Direction::Downlink {
                readdress(frame);
            }
            sockets[direction as usize].write(frame)
        };
        more_waiting |= (0..2 * BATCH).all(|_| relay.release(clock::now(), write));

        for _ in 0..std::mem::take(&mut snapshots_wanted) {
            for socket in &mut *sockets {
                relay.overflowed += socket.take_missed()?;
            }
            agent.answer(&relay.snapshot(clock::now()))?;
        }
        let until = if more_waiting { Some(0) } else { relay.next_due().map(|due| clock::round_up(due, WAKE_STEP)) };
        poller.wait(&mut events, until)?;
        if events.iter().any(|event| event.token() == AGENT) {
            snapshots_wanted += agent.apply_requests(relay)?;
        }
    }
    Ok(())
}

struct Agent {
    stream: BufReader<UnixStream>,
    line: Vec<u8>,
    gone: bool,
}

impl Agent {
    /// `None` if no whole request is there.
    fn next_request(&mut self) -> io::Result<Option<Request>> {
        match self.stream.read_until(b'\n', &mut self.line) {
            Ok(_) if self.line.ends_with(b"\n") => Ok(Some(serde_json::from_slice(&std::mem::take(&mut self.line))?)),
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(None),
            _ => {
                self.gone = true;
                Ok(None)
            }
        }
    }

    /// Returns how many snapshots were asked for.
    fn apply_requests(&mut self, relay: &mut Relay) -> io::Result<usize> {
        let mut snapshots_wanted = 0;
        while let Some(request) = self.next_request()? {
            match request {
                Request::Attach(_) => self.answer(&Err::<(), _>("the shaper is attached already"))?,
                Request::Bind(port, owner) => relay.bind(port, owner, clock::now()),
                Request::Close(port) => relay.close(port, clock::now()),
                Request::Delay => relay.delays_first = true,
                Request::Engage => relay.engage(clock::now()),
                Request::Start(origin) => relay.start(origin),
                Request::Correct(target) => clock::correct(target),
                Request::Shorten(duration) => relay.shorten(duration),
                Request::Snapshot => snapshots_wanted += 1,
            }
        }
        Ok(snapshots_wanted)
    }

    /// Leaves the stream non-blocking.
    fn answer(&mut self, answer: &impl serde::Serialize) -> io::Result<()> {
        let stream = self.stream.get_ref();
        stream.set_nonblocking(false)?;
        protocol::send(stream, answer)?;
        stream.set_nonblocking(true)
    }
}
