//! Starts one of Fleetmark's own brokers.

use std::collections::BTreeMap;

use fleetmark_api::{enums::Protocol, units::show_duration};
use fleetmark_proto::smc::ServerConfig;

use super::{Launch, LaunchRequest, PASSWORD_VARIABLE, Program, embedded_mqtt, has_login};

const SMC_CONFIG: &str = "cell.json";

pub(super) fn launch(request: &LaunchRequest) -> Launch {
    let (protocol, coap) = (request.workload.protocol, request.workload.settings.coap);
    let mut args =
        vec!["broker".to_owned(), format!("--protocol={protocol}"), format!("--port={}", request.site.listen.port())];
    args.extend(request.address().map(|address| format!("--address={address}")));
    args.extend(request.workload.settings.websocket.then(|| "--websocket".to_owned()));
    args.extend(request.workload.settings.quic.then(|| "--quic".to_owned()));
    args.extend(request.tls().map(|_| match request.workload.has_pre_shared_key() {
        true => "--pre-shared-key".to_owned(),
        false => format!("--tls={}", request.site.tls_folder.display()),
    }));
    args.extend((request.tls() == Some(true)).then(|| "--mutual".to_owned()));
    let environment =
        Vec::from_iter(has_login(request.workload).then(|| (PASSWORD_VARIABLE, request.site.password.clone())));
    let mut files = BTreeMap::new();
    let settings = match protocol {
        Protocol::Smc => {
            let cell = &request.workload.cell;
            let versions = cell.versions.iter().map(|(_, policies)| policies.clone()).collect();
            let config = ServerConfig { purge_after: cell.purge_after, queue: cell.queue, versions };
            files.insert(SMC_CONFIG.to_owned(), serde_json::json!(config).to_string());
            args.push(format!("--constitution={}", request.config_file(SMC_CONFIG)));

            format!(
                "one thread; purge after {} of silence, or beyond {} queued events",
                show_duration(cell.purge_after),
                cell.queue
            )
        }
        Protocol::Coap => {
            let (ack_timeout, tries, nstart) = (coap.ack_timeout, coap.max_retransmit, coap.nstart);
            args.extend([
                format!("--ack-timeout={}ns", ack_timeout.as_nanos()),
                format!("--max-retransmit={tries}"),
                format!("--nstart={nstart}"),
            ]);
            let (ack_timeout, queue) = (show_duration(ack_timeout), fleetmark_proto::QUEUE_MESSAGES);
            format!(
                "one thread; ACK_TIMEOUT {ack_timeout}, MAX_RETRANSMIT {tries}, NSTART {nstart}; {queue} queued for each client"
            )
        }
        Protocol::Udp => "one thread; no queue but its socket's".to_owned(),
        Protocol::Mqtt => embedded_mqtt::settings(),
        // The command refuses to serve it.
        _ => String::new(),
    };
    Launch { program: Program::Fleetmark, args, environment, files, settings }
}
