//! The certificates or keys that the embedded CoAP broker's flags name.

use fleetmark_agent::security;
use fleetmark_api::{limits, problem::Problems};
use fleetmark_broker::dtls;
use fleetmark_proto::dtls::Acceptor;

use crate::{args::services::BrokerFlags, error::Error, input};

/// `None` for CoAP in the clear.
pub(crate) fn acceptor(flags: &BrokerFlags) -> Result<Option<Acceptor>, Error> {
    let acceptor = if let Some(folder) = &flags.tls {
        dtls::acceptor(folder, flags.mutual).map_err(|why| Problems::one("--tls", why))?
    } else if let Some(file) = &flags.keys {
        dtls::acceptor_of_keys(input::bytes(file, limits::TABLE_BYTES)?).map_err(|why| Problems::one("--keys", why))?
    } else if flags.pre_shared_key {
        let key = security::required(security::PASSWORD, "--pre-shared-key")?;
        dtls::acceptor_of_key(&key).map_err(|why| Problems::one("--pre-shared-key", why))?
    } else {
        return Ok(None);
    };
    Ok(Some(acceptor))
}
