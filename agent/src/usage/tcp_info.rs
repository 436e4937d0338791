//! A TCP socket's traffic in whole frames, from the kernel's own counts.

#![allow(unsafe_code)]

use std::{io, os::fd::AsRawFd};

use fleetmark_api::summary::Wire;
use socket2::Socket;

// Offsets into the kernel's `struct tcp_info`, which only ever grows. C libraries declare different lengths of it.
const OPTIONS: usize = 5;
const BYTES_RECEIVED: usize = 128;
const SEGMENTS_OUT: usize = 136;
const SEGMENTS_IN: usize = 140;
const BYTES_SENT: usize = 200;
const LENGTH: usize = 208;

const HAS_TIMESTAMPS: u8 = 1;

pub(crate) fn frames(socket: &Socket, ipv6: bool) -> io::Result<Wire> {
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
    })
}
