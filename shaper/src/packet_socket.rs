//! Reads and writes whole frames on one device.
//!
//! Reading goes through a ring shared with the kernel. Without root, a socket's own buffer holds only a few hundred
//! frames, which one late wake-up would overflow; the ring also says when each frame came.
//!
//! The ring's slots fit the link's packets, not the interface's, whose MTU can be 65,535. The rare frame that is larger
//! keeps its place in the ring, and its bytes wait in the socket's buffer.

#![allow(unsafe_code)]

use std::{
    io::{self, Read},
    mem::size_of,
    os::fd::{AsRawFd, RawFd},
    ptr::{self, NonNull},
    sync::atomic::{AtomicU32, Ordering},
};

use fleetmark_core::{Nanos, SECOND};
use nix::sys::socket::{setsockopt, sockopt::RcvBufForce};
use rustix::mm::{MapFlags, ProtFlags, mmap, munmap};
use socket2::{Domain, Socket, Type};

const RING_BYTES: usize = 16 << 20;
/// The slot's own header, and the Ethernet header.
const SLOT_OVERHEAD: usize = 128;

pub(crate) struct PacketSocket {
    socket: Socket,
    ring: NonNull<u8>,
    slot_bytes: usize,
    next_slot: usize,
    large_frame: Vec<u8>,
    truncated: u64,
}

fn check(status: libc::c_int) -> io::Result<()> {
    if status < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

fn set_option<T>(socket: &Socket, name: libc::c_int, value: T) -> io::Result<()> {
    // SAFETY: the pointer and the length describe `value`, which outlives the call.
    check(unsafe {
        libc::setsockopt(socket.as_raw_fd(), libc::SOL_PACKET, name, ptr::from_ref(&value).cast(), size_of::<T>() as _)
    })
}

impl PacketSocket {
    pub(crate) fn open(device: u32, usual_packet_bytes: u32) -> io::Result<Self> {
        // With no protocol, it hears nothing until it is bound.
        let socket = Socket::new(Domain::PACKET, Type::RAW, None)?;
        socket.set_nonblocking(true)?;
        set_option(&socket, libc::PACKET_IGNORE_OUTGOING, 1)?;
        set_option(&socket, libc::PACKET_VERSION, libc::tpacket_versions::TPACKET_V2 as libc::c_int)?;
        set_option(&socket, libc::PACKET_COPY_THRESH, 1)?;
        // In a user namespace, only up to net.core.rmem_max.
        setsockopt(&socket, RcvBufForce, &RING_BYTES).or_else(|_| socket.set_recv_buffer_size(RING_BYTES))?;
        let slot_bytes = (usual_packet_bytes as usize + SLOT_OVERHEAD).next_power_of_two();
        let block_bytes = slot_bytes.max(rustix::param::page_size());
        let layout = libc::tpacket_req {
            tp_block_size: block_bytes as _,
            tp_block_nr: (RING_BYTES / block_bytes) as _,
            tp_frame_size: slot_bytes as _,
            tp_frame_nr: (RING_BYTES / slot_bytes) as _,
        };
        set_option(&socket, libc::PACKET_RX_RING, layout)?;
        let address = libc::sockaddr_ll {
            sll_family: libc::AF_PACKET as _,
            sll_protocol: (libc::ETH_P_ALL as u16).to_be(),
            sll_ifindex: device as _,
            sll_hatype: 0,
            sll_pkttype: 0,
            sll_halen: 0,
            sll_addr: [0; 8],
        };
        // SAFETY: the pointer and the length describe `address`, which outlives the call.
        check(unsafe {
            libc::bind(socket.as_raw_fd(), ptr::from_ref(&address).cast(), size_of::<libc::sockaddr_ll>() as _)
        })?;
        // SAFETY: the kernel chooses the address, so nothing that exists is mapped over.
        let ring = unsafe {
            mmap(ptr::null_mut(), RING_BYTES, ProtFlags::READ | ProtFlags::WRITE, MapFlags::SHARED, &socket, 0)
        }?;
        let ring = NonNull::new(ring.cast()).ok_or(io::ErrorKind::OutOfMemory)?;
        Ok(Self { socket, ring, slot_bytes, next_slot: 0, large_frame: Vec::new(), truncated: 0 })
    }

    /// Shows `visit` the next frame and its wall-clock time of arrival. Returns whether there was one.
    pub(crate) fn read(&mut self, visit: impl FnOnce(&[u8], Nanos)) -> bool {
        // SAFETY: `next_slot` counts whole slots within the ring.
        let slot = unsafe { self.ring.add(self.next_slot * self.slot_bytes) }.as_ptr();
        // SAFETY: a slot is aligned and starts with its status word, which the kernel too treats as atomic.
        let status = unsafe { AtomicU32::from_ptr(slot.cast()) };
        if status.load(Ordering::Acquire) & libc::TP_STATUS_USER == 0 {
            return false;
        }
        // SAFETY: the status hands the slot to us, and the kernel leaves it alone until we hand it back.
        let (header, bytes) =
            unsafe { (slot.cast::<libc::tpacket2_hdr>().read(), std::slice::from_raw_parts(slot, self.slot_bytes)) };
        let length = header.tp_len as usize;
        let frame = if header.tp_status & libc::TP_STATUS_COPY == 0 {
            bytes.get(header.tp_mac.into()..).and_then(|frame| frame.get(..length))
        } else {
            self.large_frame.resize(length, 0);
            self.socket.read(&mut self.large_frame).is_ok_and(|read| read == length).then_some(&self.large_frame[..])
        };
        match frame {
            Some(frame) => visit(frame, Nanos::from(header.tp_sec) * SECOND + Nanos::from(header.tp_nsec)),
            None => self.truncated += 1,
        }
        status.store(libc::TP_STATUS_KERNEL, Ordering::Release);
        self.next_slot = (self.next_slot + 1) % (RING_BYTES / self.slot_bytes);
        true
    }

    pub(crate) fn write(&self, frame: &[u8]) -> bool {
        self.socket.send(frame).is_ok()
    }

    /// How many frames did not fit in the ring since the last call.
    pub(crate) fn take_missed(&mut self) -> io::Result<u64> {
        let mut counts = libc::tpacket_stats { tp_packets: 0, tp_drops: 0 };
        let mut length = size_of::<libc::tpacket_stats>() as libc::socklen_t;
        // SAFETY: the pointer and the length describe `counts`, which outlives the call.
        check(unsafe {
            libc::getsockopt(
                self.as_raw_fd(),
                libc::SOL_PACKET,
                libc::PACKET_STATISTICS,
                ptr::from_mut(&mut counts).cast(),
                &mut length,
            )
        })?;
        Ok(u64::from(counts.tp_drops) + std::mem::take(&mut self.truncated))
    }
}

impl AsRawFd for PacketSocket {
    fn as_raw_fd(&self) -> RawFd {
        self.socket.as_raw_fd()
    }
}

impl Drop for PacketSocket {
    fn drop(&mut self) {
        // SAFETY: this is the mapping made in `open`, and no borrow of it outlives `read`.
        let _ = unsafe { munmap(self.ring.as_ptr().cast(), RING_BYTES) };
    }
}

/// Makes the kernel hand `device` finished, wire-sized frames: checksummed, and never a burst as one.
pub(crate) fn turn_off_offloads(device: &str) -> io::Result<()> {
    const SET_TX_CHECKSUM: u32 = 0x17;
    const SET_SCATTER_GATHER: u32 = 0x19;
    const SET_TSO: u32 = 0x1f;
    const SET_GSO: u32 = 0x24;
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    let mut ifr_name = [0; libc::IFNAMSIZ];
    ifr_name.iter_mut().take(libc::IFNAMSIZ - 1).zip(device.bytes()).for_each(|(slot, byte)| *slot = byte as _);
    for command in [SET_TSO, SET_GSO, SET_SCATTER_GATHER, SET_TX_CHECKSUM] {
        let mut command_and_value = [command, 0];
        let mut request = libc::ifreq {
            ifr_name,
            ifr_ifru: libc::__c_anonymous_ifr_ifru { ifru_data: command_and_value.as_mut_ptr().cast() },
        };
        // SAFETY: these commands take a pointer to two 32-bit words, which outlive the call.
        check(unsafe { libc::ioctl(socket.as_raw_fd(), libc::SIOCETHTOOL as _, &mut request) })?;
    }
    Ok(())
}
