//! What a local run can do here.

use std::fs;

use fleetmark_agent::os_limits;
use fleetmark_api::{units::show_count, workload::Preset};
use fleetmark_core::{plan::Plan, sizing};
use nix::sys::resource::{Resource, getrlimit};
use serde_json::json;

use super::{Finding, State};
use crate::{
    error::{Error, during},
    local::{members, obstacle::Obstacle},
};

/// The clients that one agent is given by default, and a few files of its own.
const FILES_WANTED: u64 = 10_240;
const RECEIVE_BUFFER_WANTED: u64 = 4 << 20;

pub(super) fn examine() -> Result<Vec<Finding>, Error> {
    let mut findings = vec![namespaces()?, open_files()?, ports(), receive_buffers()];
    findings.push(State::Ok.of("embedded", "The brokers for mqtt, coap, udp and smc are built in."));
    for &each in Preset::all() {
        findings.push(preset(each)?);
    }
    findings.push(match fleetmark_agent::installed_cyclone() {
        Ok(version) => State::Ok.of("cyclone", format!("{version} is installed.")),
        Err(why) => State::Limited.of("cyclone", format!("DDS runs only on rustdds: {why}.")),
    });
    Ok(findings)
}

fn namespaces() -> Result<Finding, Error> {
    Ok(match Obstacle::find()? {
        None => State::Ok.of("namespaces", "Runs get a private network, so links and DDS work."),
        Some(Obstacle { cause, remedy }) => {
            State::Broken.of("namespaces", format!("Links and DDS cannot run here ({cause}). {remedy}"))
        }
    })
}

/// Agents and brokers raise their soft limit themselves.
fn open_files() -> Result<Finding, Error> {
    let (_, hard) = getrlimit(Resource::RLIMIT_NOFILE).map_err(during("read the limit on open files"))?;
    let seen =
        format!("A process may open {} files, so a local broker holds fewer clients than that.", show_count(hard));
    Ok(match hard >= FILES_WANTED {
        true => State::Ok.of("open files", seen),
        false => {
            State::Limited.of("open files", format!("{seen} For more, raise nofile in /etc/security/limits.conf."))
        }
    })
}

fn ports() -> Finding {
    let Some(count) = os_limits::ephemeral_ports().map(|range| range.len() as u64) else {
        return State::Unknown.of("ports", "net.ipv4.ip_local_port_range cannot be read.");
    };
    let seen = format!("An agent can make {} connections to one address.", show_count(count));
    match count >= FILES_WANTED {
        true => State::Ok.of("ports", seen),
        false => State::Limited.of("ports", format!("{seen} For more, widen net.ipv4.ip_local_port_range.")),
    }
}

fn receive_buffers() -> Finding {
    let text = fs::read_to_string("/proc/sys/net/core/rmem_max").unwrap_or_default();
    let Ok(most) = text.trim().parse::<u64>() else {
        return State::Unknown.of("UDP buffers", "net.core.rmem_max cannot be read.");
    };
    let seen = format!("A socket may hold {} bytes.", show_count(most));
    let remedy = format!(
        "A fast run over UDP may overflow that, and its result then says SocketDrops. To avoid it, run: sudo sysctl \
         net.core.rmem_max={RECEIVE_BUFFER_WANTED}"
    );
    match most >= RECEIVE_BUFFER_WANTED {
        true => State::Ok.of("UDP buffers", seen),
        false => State::Limited.of("UDP buffers", format!("{seen} {remedy}")),
    }
}

/// Only root may list the profiles that are loaded, so this goes by their files.
fn is_confined(profile: &str) -> bool {
    let has = |folder: &str| fs::symlink_metadata(format!("/etc/apparmor.d/{folder}{profile}")).is_ok();
    fs::read_to_string("/sys/module/apparmor/parameters/enabled").is_ok_and(|text| text.trim() == "Y")
        && has("")
        && !has("disable/")
}

/// Looks as a run would.
fn preset(preset: Preset) -> Result<Finding, Error> {
    let (kind, protocol) = (preset.descriptor().kind.as_str(), preset.descriptor().usual_protocol);
    let spec = json!({"protocol": protocol, "duration": "1s", "broker": {"kind": kind}, "groups": [{"name": "a", "clients": 1}]});
    let spec = serde_json::from_value(spec).map_err(during("describe a run"))?;
    Ok(match members::installed_broker(&Plan::of(&sizing::filled_in(&spec, 0))?) {
        Ok(_) if preset == Preset::Mosquitto && is_confined(kind) => State::Limited
            .of(kind, format!("It is installed, and may not start. {}", fleetmark_presets::APPARMOR_REMEDY)),
        Ok(path) => {
            State::Ok.of(kind, format!("It is installed, and starts with {}.", path.unwrap_or_default().display()))
        }
        Err(why) => {
            State::Limited.of(kind, format!("A run with this broker, such as for {protocol}, cannot start: {why}."))
        }
    })
}
