//! Standard output. A write that fails does not stop the command, which may still have a result to save.

use std::{
    io::{self, Write},
    sync::OnceLock,
};

use crate::error::{Error, during};

static FAILURE: OnceLock<String> = OnceLock::new();

/// A reader that has gone, as `head` does, is no failure.
pub(crate) fn write(bytes: &[u8]) {
    let mut out = io::stdout().lock();
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => drop(FAILURE.set(error.to_string())),
        _ => {}
    }
}

pub(crate) fn unless_failed() -> Result<(), Error> {
    FAILURE.get().map_or(Ok(()), |cause| Err(during("write to standard output")(cause)))
}
