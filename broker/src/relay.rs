//! Carries a local run's traffic from its private network to an outside broker, byte for byte.
//!
//! Each entrance leads to one address. Nothing that a client sends chooses another.

use std::{
    collections::HashMap,
    convert::Infallible,
    io,
    net::{Ipv4Addr, Ipv6Addr, SocketAddr},
    sync::{Arc, Weak},
    time::Duration,
};

use fleetmark_proto::datagram::WISHED_BUFFER_BYTES;
use socket2::SockRef;
use tokio::{
    net::{TcpListener, TcpStream, UdpSocket},
    task::JoinSet,
};

/// For each direction of each connection.
const BUFFER_BYTES: usize = 8 * 1024;
const LARGEST_DATAGRAM: usize = 65_536;
const BEAT: Duration = Duration::from_millis(10);
/// Above the timer's own grain.
const LEAST_STALL: Duration = Duration::from_millis(3);
/// A client that has returned on another port leaves its socket behind.
const LONGEST_SILENCE: Duration = Duration::from_secs(3600);

/// A socket in the private network.
pub enum Entrance {
    Tcp(std::net::TcpListener),
    Udp(std::net::UdpSocket),
}

/// It ends the relay, since dropping a client in silence would be put down to the broker.
#[derive(Debug, thiserror::Error)]
#[error(
    "the relay to the broker failed: {0}. That is this machine's limit, not the broker's; use fewer clients, or a cluster"
)]
pub struct RelayError(#[from] io::Error);

/// Runs on this thread until something fails.
pub fn serve(routes: Vec<(Entrance, SocketAddr)>) -> Result<(), RelayError> {
    serve_and_tell_of_stalls(routes, Box::new(drop))
}

/// Internal: the same. `stalled` hears of each time that the relay was held up, as that ends.
#[doc(hidden)]
pub fn serve_and_tell_of_stalls(
    routes: Vec<(Entrance, SocketAddr)>,
    stalled: Box<dyn FnMut(Duration) + Send>,
) -> Result<(), RelayError> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        tokio::spawn(beat(stalled));
        let mut relays = JoinSet::new();
        for (entrance, broker) in routes {
            match entrance {
                Entrance::Tcp(listener) => relays.spawn(streams(listener, broker)),
                Entrance::Udp(socket) => relays.spawn(datagrams(socket, broker)),
            };
        }
        match relays.join_next().await {
            Some(ended) => ended.map_err(io::Error::other)?.map(drop).map_err(RelayError),
            None => Ok(()),
        }
    })
}

async fn beat(mut stalled: Box<dyn FnMut(Duration) + Send>) {
    loop {
        let due = tokio::time::Instant::now() + BEAT;
        tokio::time::sleep_until(due).await;
        if due.elapsed() > LEAST_STALL {
            stalled(due.elapsed());
        }
    }
}

async fn streams(listener: std::net::TcpListener, broker: SocketAddr) -> io::Result<Infallible> {
    listener.set_nonblocking(true)?;
    let (listener, mut connections) = (TcpListener::from_std(listener)?, JoinSet::new());
    loop {
        tokio::select! {
            accepted = listener.accept() => match accepted {
                Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
                accepted => drop(connections.spawn(stream(accepted?.0, broker))),
            },
            Some(ended) = connections.join_next() => ended.map_err(io::Error::other)??,
        }
    }
}

async fn stream(mut client: TcpStream, broker: SocketAddr) -> io::Result<()> {
    let reset = |stream: &TcpStream| _ = SockRef::from(stream).set_linger(Some(Duration::ZERO));
    match TcpStream::connect(broker).await {
        Ok(mut server) => {
            let _ = (client.set_nodelay(true), server.set_nodelay(true));
            if tokio::io::copy_bidirectional_with_sizes(&mut client, &mut server, BUFFER_BYTES, BUFFER_BYTES)
                .await
                .is_err()
            {
                [&client, &server].into_iter().for_each(reset);
            }
        }
        Err(error) if matches!(error.raw_os_error(), Some(libc::EMFILE | libc::ENFILE | libc::EADDRNOTAVAIL)) => {
            return Err(error);
        }
        Err(_) => reset(&client),
    }
    Ok(())
}

async fn datagrams(entrance: std::net::UdpSocket, broker: SocketAddr) -> io::Result<Infallible> {
    entrance.set_nonblocking(true)?;
    SockRef::from(&entrance).set_recv_buffer_size(WISHED_BUFFER_BYTES)?;
    let entrance = Arc::new(UdpSocket::from_std(entrance)?);
    let (mut sockets, mut buffer) = (HashMap::<SocketAddr, Weak<UdpSocket>>::new(), vec![0; LARGEST_DATAGRAM]);
    loop {
        let (length, client) = entrance.recv_from(&mut buffer).await?;
        let socket = match sockets.get(&client).and_then(Weak::upgrade) {
            Some(socket) => socket,
            None => {
                let any = if broker.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
                let socket = Arc::new(UdpSocket::bind(SocketAddr::new(any, 0)).await?);
                SockRef::from(&*socket).set_recv_buffer_size(WISHED_BUFFER_BYTES)?;
                socket.connect(broker).await?;
                sockets.insert(client, Arc::downgrade(&socket));
                tokio::spawn(answers(socket.clone(), entrance.clone(), client));
                socket
            }
        };
        // A broker that is not there is silent, as it would be behind a router.
        let _ = socket.send(&buffer[..length]).await;
    }
}

async fn answers(socket: Arc<UdpSocket>, entrance: Arc<UdpSocket>, client: SocketAddr) {
    while let Ok(Ok(())) = tokio::time::timeout(LONGEST_SILENCE, socket.readable()).await {
        // Only for the moment, so that idle clients take no buffer.
        let mut buffer = Vec::with_capacity(LARGEST_DATAGRAM);
        while socket.try_recv_buf(&mut buffer).is_ok() {
            let _ = entrance.send_to(&buffer, client).await;
            buffer.clear();
        }
    }
}
