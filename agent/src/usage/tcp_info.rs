//! A TCP socket's traffic in whole frames, from the kernel's own counts.

#![allow(unsafe_code)]

use std::{io, os::fd::AsRawFd};

use fleetmark_api::summary::Wire;
use fleetmark_core::member_report::TcpPath;
use socket2::Socket;

// Offsets into the kernel's `struct tcp_info`, which only ever grows. C libraries declare different lengths of it.
const STATE: usize = 0;
const OPTIONS: usize = 5;
const RESENT: usize = 100;
const BYTES_RECEIVED: usize = 128;
const SEGMENTS_OUT: usize = 136;
const SEGMENTS_IN: usize = 140;
const LEAST_ROUND_TRIP: usize = 148;
const BYTES_SENT: usize = 200;
const LENGTH: usize = 208;

const ESTABLISHED: u8 = 1;
const HAS_TIMESTAMPS: u8 = 1;

fn read(socket: &Socket) -> io::Result<[u8; LENGTH]> {
    let mut info = [0u8; LENGTH];
    let mut length = LENGTH as libc::socklen_t;
    // SAFETY: the pointer and the length describe `info`, which outlives the call.
    if unsafe {
        libc::getsockopt(socket.as_raw_fd(), libc::IPPROTO_TCP, libc::TCP_INFO, info.as_mut_ptr().cast(), &mut length)
    } < 0
    {
        return Err(io::Error::last_os_error());
    }
    if (length as usize) < LENGTH {
        return Err(io::Error::other("this kernel does not count bytes sent; Linux 4.19 and later do"));
    }
    Ok(info)
}

pub(super) fn is_established(socket: &Socket) -> bool {
    read(socket).is_ok_and(|info| info[STATE] == ESTABLISHED)
}

/// `None` until it has been timed.
pub(super) fn path(socket: &Socket) -> Option<TcpPath> {
    let info = read(socket).ok()?;
    let short = |at: usize| u32::from_ne_bytes(std::array::from_fn(|byte| info[at + byte]));
    let round_trip_micros = Some(short(LEAST_ROUND_TRIP)).filter(|micros| *micros < u32::MAX)?.into();
    Some(TcpPath { round_trip_micros, segments: short(SEGMENTS_OUT).into(), resent: short(RESENT).into() })
}

pub(crate) fn frames(socket: &Socket) -> io::Result<Wire> {
    let info = read(socket)?;
    let ipv6 = socket.local_addr()?.as_socket().is_some_and(|local| local.ip().to_canonical().is_ipv6());
    let long = |at: usize| u64::from_ne_bytes(std::array::from_fn(|byte| info[at + byte]));
    let short = |at: usize| u64::from(u32::from_ne_bytes(std::array::from_fn(|byte| info[at + byte])));
    let (ethernet, ip, tcp) =
        (14, if ipv6 { 40 } else { 20 }, if info[OPTIONS] & HAS_TIMESTAMPS != 0 { 32 } else { 20 });
    let (tx_packets, rx_packets) = (short(SEGMENTS_OUT), short(SEGMENTS_IN));
    Ok(Wire {
        tx_bytes: long(BYTES_SENT) + tx_packets * (ethernet + ip + tcp),
        rx_bytes: long(BYTES_RECEIVED) + rx_packets * (ethernet + ip + tcp),
        tx_packets,
        rx_packets,
        ..Wire::default()
    })
}
