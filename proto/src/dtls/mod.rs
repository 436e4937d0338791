//! DTLS 1.2, on dimpl.

mod channel;
mod server;

use std::{panic::RefUnwindSafe, sync::Arc};

pub use channel::Channel;
use dimpl::{Config, ConfigBuilder, DtlsCertificate, PskResolver};
pub use server::{Acceptor, Server};

/// The alert's number in TLS.
const HANDSHAKE_FAILURE: u8 = 40;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum DtlsError {
    #[error("DTLS needs a certificate with an ECDSA key on P-256 or P-384; give such a pair")]
    UnusableKey,
    #[error("{0}")]
    Untrusted(String),
    #[error("the DTLS handshake got no answer; a broker also stays silent if it refuses the key or the certificate")]
    NoAnswer,
    #[error("the other end closed the DTLS session")]
    Closed,
    #[error(
        "the other end refused the DTLS handshake (handshake_failure); we offer DTLS 1.2 with ECDHE_ECDSA and AES_128_GCM, \
         AES_256_GCM or CHACHA20_POLY1305, or with a pre-shared key and AES_128_CCM_8. Allow one of those there, since RSA \
         certificates and ECDHE_ECDSA_WITH_AES_128_CCM_8 are not supported"
    )]
    NothingInCommon,
    #[error("DTLS: {0}")]
    Failed(String),
}

impl From<dimpl::Error> for DtlsError {
    fn from(error: dimpl::Error) -> Self {
        match error {
            dimpl::Error::Timeout(_) => Self::NoAnswer,
            dimpl::Error::ConnectionClosed => Self::Closed,
            dimpl::Error::SecurityError(dimpl::SecurityError::FatalAlert { description: HANDSHAKE_FAILURE }) => {
                Self::NothingInCommon
            }
            other => Self::Failed(other.to_string()),
        }
    }
}

/// Checks the other end's certificate, and says why it is refused.
pub type Trust = Arc<dyn Fn(&[u8]) -> Result<(), String> + Send + Sync>;

/// With its key.
#[derive(Clone)]
pub struct Certificate(DtlsCertificate);

impl Certificate {
    /// Both in DER. The library would panic later on a key that it cannot use.
    pub fn new(certificate: &[u8], key: &[u8]) -> Result<Self, DtlsError> {
        let is_usable = dimpl::crypto::aws_lc_rs::default_provider().key_provider.load_private_key(key).is_ok();
        let pair = DtlsCertificate { certificate: certificate.to_vec(), private_key: key.to_vec() };
        (is_usable && !certificate.is_empty()).then_some(Self(pair)).ok_or(DtlsError::UnusableKey)
    }
}

/// A pre-shared key as a user writes it: hexadecimal after 0x, or else the text itself.
pub fn key_of(text: &str) -> Vec<u8> {
    let byte = |digits: &[u8]| {
        Some((char::from(digits[0]).to_digit(16)? * 16 + char::from(*digits.get(1)?).to_digit(16)?) as u8)
    };
    let binary = text.strip_prefix("0x").and_then(|digits| digits.as_bytes().chunks(2).map(byte).collect());
    binary.unwrap_or_else(|| text.into())
}

/// Finds a key by its name.
struct Keys<F>(F);

trait FindKey: Fn(&[u8]) -> Option<Vec<u8>> + Send + Sync + std::panic::UnwindSafe + RefUnwindSafe + 'static {}
impl<F: Fn(&[u8]) -> Option<Vec<u8>> + Send + Sync + std::panic::UnwindSafe + RefUnwindSafe + 'static> FindKey for F {}

impl<F: FindKey> PskResolver for Keys<F> {
    fn resolve(&self, name: &[u8]) -> Option<Vec<u8>> {
        (self.0)(name)
    }
}

fn settings() -> ConfigBuilder {
    Config::builder().dtls13_cipher_suites(&[])
}
