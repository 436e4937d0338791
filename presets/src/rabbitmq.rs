use fleetmark_api::{enums::Protocol, workload::Preset};

use super::{Launch, LaunchRequest, USER, lines};
use crate::certificates;
use fleetmark_proto::WINDOW;

const FILE: &str = "rabbitmq.conf";
const PLUGINS: &str = "enabled_plugins";

pub(super) fn launch(request: &LaunchRequest) -> Launch {
    let (listen, tls) = (request.site.listen, request.tls());
    let at = request.address().map_or(listen.port().to_string(), |_| listen.to_string());
    let transport = if tls.is_some() { "ssl" } else { "tcp" };
    let mqtt = format!(
        "listeners.tcp = none\nmqtt.prefetch = {WINDOW}\nmqtt.tcp_listen_options.nodelay = true\nmqtt.tcp_listen_options.backlog = 4096"
    );
    let no_plain = |prefix: &str| if tls.is_some() { format!("{prefix}listeners.tcp = none\n") } else { String::new() };
    let (plugins, listeners, tls_options) = match (request.workload.protocol, request.workload.settings.websocket) {
        (Protocol::Mqtt, true) => {
            let plain_port = if tls.is_some() { "web_mqtt.tcp.listener = none\n" } else { "" };
            let address =
                request.address().map(|address| format!("web_mqtt.{transport}.ip = {address}\n")).unwrap_or_default();
            let listener =
                format!("{plain_port}{address}web_mqtt.{transport}.port = {}\nweb_mqtt.ws_path = /mqtt", listen.port());
            ("rabbitmq_web_mqtt", format!("{mqtt}\nmqtt.listeners.tcp = none\n{listener}"), "web_mqtt.ssl")
        }
        (Protocol::Mqtt, false) => (
            "rabbitmq_mqtt",
            format!("{mqtt}\n{}mqtt.listeners.{transport}.1 = {at}", no_plain("mqtt.")),
            "ssl_options",
        ),
        _ => ("", format!("{}listeners.{transport}.1 = {at}", no_plain("")), "ssl_options"),
    };
    let mut config = vec![
        listeners,
        "tcp_listen_options.nodelay = true\ntcp_listen_options.backlog = 4096".to_owned(),
        "log.console = true\nlog.console.level = warning".to_owned(),
    ];
    if tls.is_some() {
        let settings = [
            ("cacertfile", request.tls_file(certificates::AUTHORITY)),
            ("certfile", request.tls_file(certificates::SERVER_CERTIFICATE)),
            ("keyfile", request.tls_file(certificates::SERVER_KEY)),
        ];
        config.extend(settings.map(|(name, value)| format!("{tls_options}.{name} = {value}")));
    }
    if tls == Some(true) {
        config.push("ssl_options.verify = verify_peer\nssl_options.fail_if_no_peer_cert = true".to_owned());
    }
    config.push(request.config.to_owned());
    let work = request.work_folder();
    let account = format!("default_user = {USER}\ndefault_pass = {}\n", request.site.password);
    Launch {
        program: request.program(Preset::RabbitMq),
        args: Vec::new(),
        environment: vec![
            ("HOME", work.clone()),
            ("RABBITMQ_CONF_ENV_FILE", "/dev/null".to_owned()),
            ("RABBITMQ_CONFIG_FILE", request.config_file(FILE)),
            ("RABBITMQ_CONFIG_FILES", request.config_file(FILE)),
            ("RABBITMQ_ENABLED_PLUGINS_FILE", request.config_file(PLUGINS)),
            ("RABBITMQ_MNESIA_BASE", format!("{work}/data")),
            ("RABBITMQ_LOG_BASE", work.clone()),
            ("RABBITMQ_LOGS", "-".to_owned()),
            ("RABBITMQ_NODENAME", "rabbit@localhost".to_owned()),
            ("RABBITMQ_DIST_PORT", request.site.spare_ports[0].to_string()),
            ("ERL_EPMD_PORT", request.site.spare_ports[1].to_string()),
            ("ERL_EPMD_ADDRESS", "127.0.0.1".to_owned()),
            ("ERL_CRASH_DUMP_SECONDS", "0".to_owned()),
            // Idle schedulers would spin, and that would count as the broker's CPU.
            (
                "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS",
                "+sbwt none +sbwtdcpu none +sbwtdio none -kernel inet_dist_use_interface {127,0,0,1}".to_owned(),
            ),
        ],
        files: [(FILE.to_owned(), account + &lines(&config)), (PLUGINS.to_owned(), format!("[{plugins}].\n"))].into(),
        settings: lines(&config),
    }
}
