//! Puts a datagram broker on a socket.

use std::{
    io,
    net::{SocketAddr, UdpSocket},
    time::Duration,
};

use fleetmark_core::Nanos;
use fleetmark_shaper::timing;

use crate::BrokerError;

/// The kernel grants at most net.core.rmem_max.
pub const WISHED_BUFFER_BYTES: usize = 8 << 20;
const TICK: Duration = Duration::from_millis(10);

pub type Sender<'a> = &'a mut dyn FnMut(SocketAddr, &[u8]);

pub trait Service {
    fn receive(&mut self, from: SocketAddr, datagram: &[u8], now: Nanos, send: Sender);

    /// Called after every datagram, and every few milliseconds without one.
    fn tick(&mut self, _now: Nanos, _send: Sender) {}
}

pub fn serve(address: SocketAddr, mut service: impl Service) -> Result<(), BrokerError> {
    let mut serve = || -> io::Result<()> {
        let socket = UdpSocket::bind(address)?;
        socket2::SockRef::from(&socket).set_recv_buffer_size(WISHED_BUFFER_BYTES)?;
        socket.set_read_timeout(Some(TICK))?;
        let mut buffer = vec![0; 65_536];
        // One that cannot be sent is lost like any other.
        let mut send = |to, datagram: &[u8]| drop(socket.send_to(datagram, to));
        loop {
            match socket.recv_from(&mut buffer) {
                Ok((length, from)) => service.receive(from, &buffer[..length], timing::now(), &mut send),
                Err(error) if matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted) => {}
                Err(error) => return Err(error),
            }
            service.tick(timing::now(), &mut send);
        }
    };
    serve().map_err(|error| BrokerError { address, cause: error.to_string() })
}
