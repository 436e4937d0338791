//! Puts a datagram broker on a socket.

use std::{
    io,
    net::{SocketAddr, UdpSocket},
    os::fd::AsRawFd,
};

use fleetmark_core::{MILLISECOND, Nanos};
use fleetmark_shaper::timing::{self, Poller};
use mio::{Events, Interest, Token, unix::SourceFd};

use crate::BrokerError;

/// The kernel grants at most net.core.rmem_max.
pub const WISHED_BUFFER_BYTES: usize = 8 << 20;
const TICK: Nanos = 10 * MILLISECOND;

pub type Sender<'a> = &'a mut dyn FnMut(SocketAddr, &[u8]);

pub trait Service {
    fn receive(&mut self, from: SocketAddr, datagram: &[u8], now: Nanos, send: Sender);

    /// Called after every datagram, and every few milliseconds without one.
    fn tick(&mut self, _now: Nanos, _send: Sender) {}

    /// When it wants a tick sooner than that.
    fn next_due(&self) -> Option<Nanos> {
        None
    }
}

pub fn serve(address: SocketAddr, mut service: impl Service) -> Result<(), BrokerError> {
    let mut serve = || -> io::Result<()> {
        let socket = UdpSocket::bind(address)?;
        socket2::SockRef::from(&socket).set_recv_buffer_size(WISHED_BUFFER_BYTES)?;
        socket.set_nonblocking(true)?;
        let (mut poller, mut events) = (Poller::new()?, Events::with_capacity(2));
        poller.registry().register(&mut SourceFd(&socket.as_raw_fd()), Token(0), Interest::READABLE)?;
        let mut buffer = vec![0; 65_536];
        // A full socket is waited for. One that cannot be sent for another reason is lost like any other.
        let mut send = |to, datagram: &[u8]| {
            while socket.send_to(datagram, to).is_err_and(|error| error.kind() == io::ErrorKind::WouldBlock) {
                std::thread::yield_now();
            }
        };
        loop {
            match socket.recv_from(&mut buffer) {
                Ok((length, from)) => service.receive(from, &buffer[..length], timing::now(), &mut send),
                Err(error) if matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted) => {
                    // On a grid, so that the alarm is seldom set anew.
                    let tick = timing::round_up(timing::now() + 1, TICK);
                    poller.wait(
                        &mut events,
                        Some(service.next_due().map_or(tick, |due| timing::round_up(due, MILLISECOND).min(tick))),
                    )?;
                }
                Err(error) => return Err(error),
            }
            service.tick(timing::now(), &mut send);
        }
    };
    serve().map_err(|error| BrokerError { address, cause: error.to_string() })
}
