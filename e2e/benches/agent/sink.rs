//! An MQTT server that is never the limit: it answers what it must, and copies publishes to its one subscriber, if any.

use std::{
    io::{Read, Write},
    net::{SocketAddr, TcpStream},
    os::fd::AsRawFd,
};

use fleetmark_e2e::outside::free_address;
use mio::{Events, Interest, Poll, Token, unix::SourceFd};
use socket2::{Domain, Socket, Type};

use crate::measure::Helper;

const LISTENER: Token = Token(usize::MAX);

pub(crate) struct Sink {
    pub address: SocketAddr,
    _processes: Vec<Helper>,
}

impl Sink {
    /// The kernel deals connections out to the processes.
    pub(crate) fn start(processes: usize) -> Self {
        let address = free_address();
        let mut processes: Vec<Helper> =
            (0..processes).map(|_| Helper::start(&["as-sink", &address.to_string()])).collect();
        for process in &mut processes {
            process.0.stdout.take().expect("it is piped").read_exact(&mut [0]).expect("it listens");
        }
        Self { address, _processes: processes }
    }

    pub(crate) fn field(&self) -> String {
        format!("broker: {{url: 'mqtt://{}'}}", self.address)
    }
}

/// The first whole packet's body, and its length in all.
fn packet(bytes: &[u8]) -> Option<(&[u8], usize)> {
    let digits = bytes.iter().skip(1).take(4).position(|byte| byte & 0x80 == 0)? + 1;
    let length = bytes[1..=digits].iter().rev().fold(0, |length, digit| length << 7 | usize::from(digit & 0x7F));
    Some((bytes.get(1 + digits..1 + digits + length)?, 1 + digits + length))
}

pub(crate) fn serve(address: &str) {
    fleetmark_agent::os_limits::claim_open_files().expect("Linux");
    let listener = Socket::new(Domain::IPV4, Type::STREAM.nonblocking(), None).expect("a socket");
    let address: SocketAddr = address.parse().expect("an address");
    listener
        .set_reuse_port(true)
        .and_then(|()| listener.bind(&address.into()))
        .and_then(|()| listener.listen(4096))
        .expect("it is free");
    let (mut poll, mut events) = (Poll::new().expect("epoll"), Events::with_capacity(256));
    poll.registry().register(&mut SourceFd(&listener.as_raw_fd()), LISTENER, Interest::READABLE).expect("epoll");
    println!();

    let (mut clients, mut subscriber): (Vec<(TcpStream, Vec<u8>)>, Option<TcpStream>) = (Vec::new(), None);
    let (mut buffer, mut publishes) = (vec![0; 1 << 18], Vec::new());
    while poll.poll(&mut events, None).is_ok() {
        for event in &events {
            while event.token() == LISTENER
                && let Ok((socket, _)) = listener.accept()
            {
                poll.registry()
                    .register(&mut SourceFd(&socket.as_raw_fd()), Token(clients.len()), Interest::READABLE)
                    .expect("epoll");
                socket.set_tcp_nodelay(true).expect("it is TCP");
                clients.push((socket.into(), Vec::new()));
            }
            let Some((stream, unread)) = clients.get_mut(event.token().0) else { continue };
            // Only reads do not block, so a slow subscriber holds its publishers back.
            while let Ok((length @ 1.., _)) =
                rustix::net::recv(&*stream, &mut buffer[..], rustix::net::RecvFlags::DONTWAIT)
            {
                unread.extend_from_slice(&buffer[..length]);
                let mut rest = &unread[..];
                while let Some((body, length)) = packet(rest) {
                    let answer = match rest[0] {
                        0x10 => vec![0x20, 2, 0, 0],
                        0x32 => [&[0x40, 2], &body[2 + usize::from(body[1])..][..2]].concat(),
                        0x82 => vec![0x90, 3, body[0], body[1], 0],
                        0xC0 => vec![0xD0, 0],
                        _ => Vec::new(),
                    };
                    match rest[0] {
                        0x30 if subscriber.is_some() => publishes.extend_from_slice(&rest[..length]),
                        0x82 => subscriber = stream.try_clone().ok(),
                        _ => {}
                    }
                    let _ = stream.write_all(&answer);
                    rest = &rest[length..];
                }
                unread.drain(..unread.len() - rest.len());
                subscriber.take_if(|subscriber| subscriber.write_all(&publishes).is_err());
                publishes.clear();
            }
        }
    }
}
