//! Frames in and out of a stream. It holds no buffer while it is idle.

use std::{
    io,
    mem::MaybeUninit,
    pin::Pin,
    task::{Context, Poll, ready},
};

use amq_protocol::frame::{AMQPFrame, frame_len, gen_frame, parse_frame};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use crate::driver::tasks::Stream;

/// RabbitMQ's default, and the most that we agree to.
pub(super) const FRAME_BYTES: u32 = 128 * 1024;
const READ_BYTES: usize = 32 * 1024;

pub(super) struct Wire {
    stream: Box<dyn Stream>,
    unwritten: Vec<u8>,
    written: usize,
    unread: Vec<u8>,
    read: usize,
    /// Since the last heartbeat was due.
    pub has_read: bool,
    pub has_written: bool,
}

fn invalid(what: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, what)
}

impl Wire {
    pub(crate) fn new(stream: Box<dyn Stream>) -> Self {
        Self {
            stream,
            unwritten: Vec::new(),
            written: 0,
            unread: Vec::new(),
            read: 0,
            has_read: false,
            has_written: false,
        }
    }

    /// It goes with the next [`Self::poll_flush`].
    pub(crate) fn send(&mut self, frame: &AMQPFrame) -> io::Result<()> {
        let written = gen_frame(frame)(std::mem::take(&mut self.unwritten).into());
        self.unwritten = written.map_err(|_| invalid("a frame could not be encoded"))?.into_inner().0;
        self.has_written = true;
        Ok(())
    }

    /// Ready once nothing is left to write.
    pub(crate) fn poll_flush(&mut self, context: &mut Context) -> Poll<io::Result<()>> {
        while self.written < self.unwritten.len() {
            match ready!(Pin::new(&mut self.stream).poll_write(context, &self.unwritten[self.written..]))? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                length => self.written += length,
            }
            if self.written > self.unwritten.len() / 2 {
                self.unwritten = self.unwritten.split_off(std::mem::take(&mut self.written));
            }
        }
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn next_frame(&mut self) -> io::Result<Option<AMQPFrame>> {
        let rest = &self.unread[self.read..];
        let Ok(length) = frame_len(rest) else { return Ok(None) };
        if length > FRAME_BYTES.into() {
            return Err(invalid("that port does not speak AMQP 0-9-1, or a frame was longer than agreed"));
        }
        let Some(bytes) = rest.get(..length as usize) else { return Ok(None) };
        self.read += bytes.len();
        Ok(Some(parse_frame(bytes).map_err(|_| invalid("the broker sent a malformed frame"))?.1))
    }

    pub(crate) fn poll_frame(&mut self, context: &mut Context) -> Poll<io::Result<AMQPFrame>> {
        loop {
            if let Some(frame) = self.next_frame()? {
                return Poll::Ready(Ok(frame));
            }
            if self.read > 0 {
                self.unread = self.unread.split_off(std::mem::take(&mut self.read));
            }
            let mut space = [MaybeUninit::uninit(); READ_BYTES];
            let mut fresh = ReadBuf::uninit(&mut space);
            ready!(Pin::new(&mut self.stream).poll_read(context, &mut fresh))?;
            if fresh.filled().is_empty() {
                return Poll::Ready(Err(io::Error::new(
                    io::ErrorKind::UnexpectedEof,
                    "the broker closed the connection",
                )));
            }
            self.unread.extend_from_slice(fresh.filled());
            self.has_read = true;
        }
    }
}
