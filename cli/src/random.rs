//! Numbers and secrets from the operating system.

use crate::error::{Error, during};

pub(crate) fn random() -> Result<u64, Error> {
    getrandom::u64().map_err(during("draw a random number"))
}

/// 128 random bits, in hex.
#[cfg(target_os = "linux")]
pub(crate) fn random_secret() -> Result<String, Error> {
    Ok(format!("{:016x}{:016x}", random()?, random()?))
}
