use fleetmark_api::workload::Preset;

use super::{Launch, LaunchRequest, USER, lines};
use crate::certificates::{self, SERVER_NAME};

const FILE: &str = "prosody.cfg.lua";
const ACCOUNT_MODULE: &str = "mod_auth_fleetmark.lua";

/// Prosody's own providers want accounts made beforehand, on disk.
fn account_module(password: &str) -> String {
    format!(
        r#"local function is_right(user, password) return user == "{USER}" and password == "{password}" end
local profile = {{ plain_test = function(_, user, password) return is_right(user, password), true end }}
module:provides("auth", {{
    test_password = is_right,
    user_exists = function(user) return user == "{USER}" end,
    get_sasl_handler = function() return require("util.sasl").new(module.host, profile) end,
}})
"#
    )
}

pub(super) fn launch(request: &LaunchRequest) -> Launch {
    let mut config = vec![
        format!("c2s_ports = {{ {} }}", request.site.listen.port()),
        request.address().map(|address| format!(r#"interfaces = {{ "{address}" }}"#)).unwrap_or_default(),
        format!("data_path = {0:?}\ncertificates = {0:?}", request.work_folder()),
        format!("plugin_paths = {{ {:?} }}", request.site.config_folder),
        r#"modules_disabled = { "s2s", "offline" }
storage = "memory"
run_as_root = true
log = { warn = "*console" }
network_settings = { nagle = false, tcp_backlog = 4096 }
c2s_stanza_size_limit = 1024 * 1024
allow_unencrypted_plain_auth = true
authentication = "fleetmark""#
            .to_owned(),
        // Only an administrator may create nodes.
        format!(r#"admins = {{ "{USER}@{SERVER_NAME}" }}"#),
        format!("c2s_require_encryption = {}", request.tls().is_some()),
        // Without the limits module, no client's rate is capped.
        format!(
            r#"modules_enabled = {{ "saslauth", "ping"{} }}"#,
            if request.tls().is_some() { r#", "tls""# } else { "" }
        ),
    ];
    if let Some(mutual) = request.tls() {
        let [key, certificate, authority] =
            [certificates::SERVER_KEY, certificates::SERVER_CERTIFICATE, certificates::AUTHORITY]
                .map(|name| request.tls_file(name));
        // By default Prosody only notes a bad client certificate, and goes on.
        let demands = if mutual {
            r#", verify = { "peer", "fail_if_no_peer_cert" }, verifyext = { lsec_continue = false, lsec_ignore_purpose = false }"#
        } else {
            ""
        };
        config.push(format!(
            "c2s_ssl = {{ key = {key:?}, certificate = {certificate:?}, cafile = {authority:?}{demands} }}"
        ));
    }
    config.extend([
        request.config.to_owned(),
        format!("VirtualHost {SERVER_NAME:?}\nComponent \"pubsub.{SERVER_NAME}\" \"pubsub\""),
    ]);
    Launch {
        program: request.program(Preset::Prosody),
        args: vec!["--config".to_owned(), request.config_file(FILE), "-F".to_owned()],
        environment: Vec::new(),
        files: [(FILE.to_owned(), lines(&config)), (ACCOUNT_MODULE.to_owned(), account_module(&request.site.password))]
            .into(),
        settings: lines(&config),
    }
}
