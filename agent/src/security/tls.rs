//! Each client's TLS configuration.

use std::{
    env,
    sync::{Arc, Mutex},
};

use fleetmark_api::{
    identity::{Certificate, Identity},
    spec::TlsSpec,
    workload::{Broker, BrokerProgram, Workload},
};
use fleetmark_core::plan::Clients;
use fleetmark_presets::{
    certificates::SERVER_NAME,
    environment::{TLS_CA, TLS_CERT, TLS_KEY},
};
use fleetmark_proto::dtls::{self, DtlsError, Trust};
use rustc_hash::FxHashMap;
use rustls::{
    ClientConfig, ClientConnection, RootCertStore,
    client::{Resumption, WebPkiServerVerifier, danger::ServerCertVerifier},
    crypto::{CryptoProvider, aws_lc_rs},
    pki_types::{ServerName, UnixTime},
    sign::SingleCertAndKey,
};

use super::{
    SecurityError,
    certificates::{self, Mint, Pair},
    lab_verifier::LabVerifier,
    pem, unusable,
};

const FIELD: &str = "spec.broker.tls";
/// rustls keeps eight for each name of a server, and needs room for one name more than it keeps.
const TICKETS: usize = 32;

pub(crate) struct Tls {
    config: Arc<ClientConfig>,
    verifier: Arc<dyn ServerCertVerifier>,
    /// What clients without a certificate of their own show.
    common: Option<Pair>,
    /// With `resume`: by client, the configuration that holds its sessions.
    sessions: Option<Mutex<FxHashMap<u32, Arc<ClientConfig>>>>,
    has_dtls: bool,
    /// For each of the broker's addresses.
    server_names: Vec<ServerName<'static>>,
    mint: Option<Mint>,
    /// Where each client has its own: the agent's clients, and theirs in order.
    certificates: Option<(Clients, Vec<Pair>)>,
}

impl Tls {
    pub(super) fn new(spec: &TlsSpec, workload: &Workload, identity: &Identity) -> Result<Self, SecurityError> {
        let names: Vec<&str> = match workload.broker {
            Broker::External(_) => {
                let given = spec.server_name.as_ref().or(workload.server_name());
                workload.addresses.iter().map(|address| given.unwrap_or(&address.host).as_str()).collect()
            }
            _ => vec![SERVER_NAME],
        };
        let server_names =
            names.into_iter().map(|name| name.to_owned().try_into().map_err(unusable("the broker's name")));
        let provider = provider(spec, workload);
        let verifier = verifier(spec, workload, provider.clone())?;
        let builder = ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
        let builder = builder.map_err(unusable("TLS"))?.dangerous().with_custom_certificate_verifier(verifier.clone());
        let (mut config, has_dtls) = (builder.with_no_client_auth(), workload.protocol.capabilities().datagrams);
        let common = if spec.mutual && identity.certificate.is_none() {
            let key = pem::key(&pem::of_variable(TLS_KEY, FIELD)?).map_err(unusable(TLS_KEY))?;
            let chain = pem::certificates(&pem::of_variable(TLS_CERT, FIELD)?).map_err(unusable(TLS_CERT))?;
            Some(certificates::pair(chain, &key).map_err(unusable(TLS_KEY))?)
        } else {
            has_dtls.then(certificates::self_signed).transpose()?
        };
        common.iter().for_each(|pair| show(&mut config, pair));
        common.iter().filter(|_| has_dtls).try_for_each(|pair| for_dtls(pair).map(drop)).map_err(unusable(TLS_KEY))?;
        config.alpn_protocols = spec.alpn.iter().map(|name| name.clone().into_bytes()).collect();
        if workload.settings.quic && spec.alpn.is_empty() {
            config.alpn_protocols.push(b"mqtt".into());
        }
        // Devices do not share sessions.
        config.resumption = Resumption::disabled();
        Ok(Self {
            config: config.into(),
            verifier,
            common,
            sessions: spec.resume.then(Mutex::default),
            has_dtls,
            server_names: server_names.collect::<Result<_, _>>()?,
            mint: identity.mints().then(Mint::from_environment).transpose()?,
            certificates: None,
        })
    }

    pub(super) fn add_certificates(&mut self, wish: &Certificate, clients: Clients) -> Result<(), SecurityError> {
        let of_client = |client: u32| match (wish, &self.mint) {
            (Certificate::Minted { common_name }, Some(mint)) => mint.certificate(common_name.for_client(client)),
            (Certificate::Minted { .. }, None) => Err(unusable("identity.certificate")("there is no issuer")),
            (Certificate::FromTable { certificate, key }, _) => {
                // A spreadsheet's cell often has \n for a line break.
                let [chain, private] = [certificate, key].map(|column| column.for_client(client).replace("\\n", "\n"));
                let pair = pem::certificates(&chain).and_then(|chain| certificates::pair(chain, &pem::key(&private)?));
                let suits = |pair: &Pair| !self.has_dtls || for_dtls(pair).is_ok();
                let pair =
                    pair.and_then(|pair| Some(pair).filter(suits).ok_or("DTLS needs an ECDSA key on P-256 or P-384"));
                let row = certificate.row_number(client).unwrap_or(0);
                pair.map_err(|why| unusable("the table of devices")(format!("row {row}: {why}")))
            }
        };
        self.certificates = Some((clients, clients.numbers().map(of_client).collect::<Result<_, _>>()?));
        Ok(())
    }

    /// Makes a ClientHello that is never sent. aws-lc seeds its generator at the first draw: from the CPU's jitter for
    /// the process, which takes tens of milliseconds, and from that for each thread.
    pub(crate) fn warm_up(&self) {
        if let Some(name) = self.server_names.first() {
            // A failure shows again in the first real handshake, which reports it.
            let _ = ClientConnection::new(self.config.clone(), name.clone());
        }
    }

    fn own_pair(&self, client: u32) -> Option<&Pair> {
        self.certificates.as_ref().and_then(|(clients, all)| all.get(clients.index(client)? as usize))
    }

    /// For a client, by its number, at the broker's address of this index.
    pub(crate) fn of(&self, client: u32, address: usize) -> (Arc<ClientConfig>, ServerName<'static>) {
        let make = || {
            let mut config = self.config.clone();
            self.own_pair(client).into_iter().for_each(|pair| show(Arc::make_mut(&mut config), pair));
            if self.sessions.is_some() {
                Arc::make_mut(&mut config).resumption = Resumption::in_memory_sessions(TICKETS);
            }
            config
        };
        let kept = self.sessions.as_ref().map(|all| crate::lock(all).entry(client).or_insert_with(make).clone());
        (kept.unwrap_or_else(make), self.server_names[address].clone())
    }

    /// The same for DTLS, whose library passes on only the first certificate of the broker's chain.
    pub(crate) fn dtls_of(&self, client: u32, address: usize) -> Result<(dtls::Certificate, Trust), DtlsError> {
        let (verifier, name) = (self.verifier.clone(), self.server_names[address].clone());
        let trust = move |shown: &[u8]| {
            let checked = verifier.verify_server_cert(&shown.into(), &[], &name, &[], UnixTime::now());
            checked.map(drop).map_err(|error| super::with_remedy(&error))
        };
        let pair = self.own_pair(client).or(self.common.as_ref()).ok_or(DtlsError::UnusableKey)?;
        Ok((for_dtls(pair)?, Arc::new(trust)))
    }
}

fn for_dtls(pair: &Pair) -> Result<dtls::Certificate, DtlsError> {
    dtls::Certificate::new(pair.for_tls.cert.first().map_or(&[], |first| first), &pair.key)
}

fn show(config: &mut ClientConfig, pair: &Pair) {
    config.client_auth_cert_resolver = Arc::new(SingleCertAndKey::from(pair.for_tls.clone()));
}

/// rustls sends a share for its first group. Few small devices send a post-quantum one.
fn provider(spec: &TlsSpec, workload: &Workload) -> Arc<CryptoProvider> {
    use aws_lc_rs::kx_group::{SECP256R1, SECP384R1, X25519, X25519MLKEM768};
    // Offered P-384, a rustls server spends a round trip on asking for it. Other brokers may need it.
    let is_embedded = matches!(workload.broker, Broker::Managed { program: BrokerProgram::Embedded, .. });
    let groups = [(X25519MLKEM768, spec.post_quantum), (X25519, true), (SECP256R1, true), (SECP384R1, !is_embedded)];
    let kx_groups = groups.into_iter().filter_map(|(group, is_offered)| is_offered.then_some(group)).collect();
    CryptoProvider { kx_groups, ..aws_lc_rs::default_provider() }.into()
}

/// An authority that the user names is held to OpenSSL's rules, and the system's to the web's.
fn verifier(
    spec: &TlsSpec,
    workload: &Workload,
    provider: Arc<CryptoProvider>,
) -> Result<Arc<dyn ServerCertVerifier>, SecurityError> {
    let secret_is_only_for_authorities =
        spec.secret.is_some() && !spec.mutual && !workload.groups.iter().any(|group| group.identity.mints());
    if spec.insecure_skip_verify {
        Ok(Arc::new(LabVerifier::accepting_all(&provider)))
    } else if secret_is_only_for_authorities || env::var_os(TLS_CA).is_some() {
        let authorities = pem::certificates(&pem::of_variable(TLS_CA, FIELD)?).map_err(unusable(TLS_CA))?;
        Ok(Arc::new(LabVerifier::trusting(authorities, provider).map_err(unusable(TLS_CA))?))
    } else {
        let mut authorities = RootCertStore::empty();
        authorities.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
        let verifier = WebPkiServerVerifier::builder_with_provider(authorities.into(), provider).build();
        Ok(verifier
            .map_err(|_| SecurityError::Unset { field: "a system that trusts no authority", variable: TLS_CA })?)
    }
}
