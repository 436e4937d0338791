//! The pods of agents and of the broker. All meet the restricted Pod Security level, but for the shaper's container.

use std::{collections::BTreeMap, net::Ipv4Addr, time::Duration};

use fleetmark_api::{
    BenchmarkRun,
    spec::{PodOverrides, ResourcesSpec},
    status::ShaperKind,
    workload::{BrokerProgram, Workload},
};
use fleetmark_core::{
    control,
    plan::{Plan, Shard},
    sizing::{Needs, PodNeeds},
};
use fleetmark_presets::{self as presets, Launch, Program, Site};
use k8s_openapi::{
    api::core::v1::{
        Capabilities, Container, ContainerPort, EmptyDirVolumeSource, EnvVar, LocalObjectReference, Pod,
        PodSecurityContext, PodSpec, ResourceRequirements, SeccompProfile, Secret, SecretVolumeSource, SecurityContext,
        Toleration, Volume, VolumeMount,
    },
    apimachinery::pkg::api::resource::Quantity,
};
use kube::api::ObjectMeta;

use super::{GROUP, LINK, MEMBER, link_trace, metadata, name, placement, program, registry, secrets};
use crate::Settings;

/// The containers that serve the control port. The others are their companions.
pub(crate) const AGENT: &str = "agent";
pub(crate) const SIDECAR: &str = "sidecar";
pub(crate) const BROKER: &str = "broker";
const BROKER_CONFIG: &str = "broker-config";
const CONFIG_FOLDER: &str = "/etc/fleetmark";
const TLS_FOLDER: &str = "/etc/fleetmark-tls";
/// Fleetmark's own program may not run in another's image, but each preset's has a shell.
const RESTART_WHEN_KILLED: &str = r#"while "$@"; code=$?; [ $code = 137 ]; do :; done; exit $code"#;
/// A runtime may leave 1,024 open files. The hard limit can be a billion, and some brokers size their tables by it.
const CLAIM_FILES: &str = r#"ulimit -Sn 1048576 2>/dev/null || ulimit -Sn "$(ulimit -Hn)""#;
const USER: i64 = 65532;
/// For the broker's sidecar.
const UNSIZED: Needs = Needs { cores: 0.02, memory_bytes: (32 << 20) as f64 };
/// How long pods keep their reports for an operator that is away, before the kubelet ends them.
const OPERATOR_AWAY: Duration = Duration::from_secs(3600);

pub(crate) fn agent(
    run: &BenchmarkRun,
    plan: &Plan,
    shard: Shard,
    needs: PodNeeds,
    shaper: Option<ShaperKind>,
    settings: &Settings,
) -> Pod {
    let group = plan.group(shard.group);
    let link = plan.workload.link_of(group);
    let mut agent = Container {
        env: Some(secrets::agent_environment(run, &plan.workload, group)),
        resources: Some(resources(group.pod.resources.as_ref(), needs.agent)),
        ..member_container(AGENT, &[], settings)
    };
    let mut volumes = plan.workload.record.trace_rows.map(|_| {
        let (volume, mount) = scratch_space();
        agent.volume_mounts = Some(vec![mount]);
        vec![volume]
    });
    let trace = plan.workload.link_of(group).and_then(link_trace::mounted);
    let program =
        group.read_from.as_ref().map(|spec| program::beside_an_agent(spec, container("program", Vec::new(), settings)));
    let (program, shared) = program.unzip();
    for (volume, mount, variable) in secrets::tables(&plan.workload).into_iter().chain(trace).chain(shared) {
        volumes.get_or_insert_default().push(volume);
        agent.volume_mounts.get_or_insert_default().push(mount);
        agent.env.get_or_insert_default().push(variable);
    }
    let shaper =
        needs.shaper.filter(|_| shaper == Some(ShaperKind::Builtin)).map(|needs| shaper_container(needs, settings));
    let mut pod = pod(
        metadata(run, &plan.shard_name(shard), "agent"),
        &group.pod,
        [agent].into_iter().chain(shaper).chain(program).collect(),
        deadline(run, &plan.workload, settings),
        settings,
    );
    let spec = pod.spec.get_or_insert_default();
    spec.volumes = volumes;
    placement::of_agent(spec, run, &group.name, group.pods);
    let labels = pod.metadata.labels.get_or_insert_default();
    labels.extend([(MEMBER.to_owned(), plan.shard_name(shard)), (GROUP.to_owned(), group.name.clone())]);
    labels.extend(link.map(|link| (LINK.to_owned(), link.name.clone())));
    pod
}

pub(crate) fn launch(workload: &Workload, program: &BrokerProgram, password: String) -> Launch {
    let site = Site {
        password,
        listen: (Ipv4Addr::UNSPECIFIED, presets::port(workload)).into(),
        spare_ports: [25672, 4369],
        config_folder: CONFIG_FOLDER.into(),
        tls_folder: TLS_FOLDER.into(),
        work_folder: "/tmp".into(),
        artemis_home: program.home().map(|home| home.in_image.into()).unwrap_or_default(),
    };
    presets::launch(workload, program, &site)
}

pub(crate) fn broker(
    run: &BenchmarkRun,
    workload: &Workload,
    program: &BrokerProgram,
    overrides: &PodOverrides,
    needs: Needs,
    settings: &Settings,
) -> (Pod, Option<Secret>) {
    let launch = launch(workload, program, settings.key.password(run));
    let mut broker = Container {
        resources: Some(resources(overrides.resources.as_ref(), needs)),
        ..container(BROKER, launch.args, settings)
    };
    broker.env = Some(
        launch
            .environment
            .into_iter()
            .map(|(name, value)| match name {
                presets::PASSWORD_VARIABLE => secrets::password(run),
                _ => EnvVar { name: name.to_owned(), value: Some(value), value_from: None },
            })
            .collect(),
    );
    match launch.program {
        Program::Fleetmark if workload.restarts.is_empty() => {}
        Program::Fleetmark => drop(
            broker
                .args
                .get_or_insert_default()
                .splice(..0, ["supervise", "--restart", "/proc/self/exe"].map(str::to_owned)),
        ),
        Program::Named { command, image, .. } => {
            let is_presets_own = matches!(program, BrokerProgram::Preset { image: None, .. });
            let image = registry::relocated(image, settings.preset_registry.as_deref().filter(|_| is_presets_own));
            let then = if workload.restarts.is_empty() { r#"exec "$@""# } else { RESTART_WHEN_KILLED };
            (broker.image, broker.image_pull_policy) = (Some(image), None);
            let claims_files = program.descriptor().is_some_and(|broker| broker.claims_open_files);
            broker.command = Some(match claims_files && workload.restarts.is_empty() {
                true => vec![command.to_owned()],
                false => {
                    ["sh", "-c", &format!("{CLAIM_FILES}; {then}"), "supervisor", command].map(str::to_owned).into()
                }
            });
        }
        Program::EntryPoint { image } => {
            (broker.image, broker.image_pull_policy) = (Some(image), None);
            // An unknown broker may write anywhere.
            broker.security_context.get_or_insert_default().read_only_root_filesystem = None;
        }
    }
    let (volume, mount) = scratch_space();
    let (mut volumes, mut mounts) = (vec![volume], vec![mount]);
    let config = (!launch.files.is_empty()).then(|| secrets::holding(run, BROKER_CONFIG, launch.files));
    let folders = [
        config.as_ref().map(|_| (BROKER_CONFIG, CONFIG_FOLDER)),
        workload.security.tls.as_ref().map(|_| (secrets::CERTIFICATES, TLS_FOLDER)),
    ];
    for (part, folder) in folders.into_iter().flatten() {
        let source = SecretVolumeSource { secret_name: Some(name(run, part)), ..SecretVolumeSource::default() };
        volumes.push(Volume { name: part.to_owned(), secret: Some(source), ..Volume::default() });
        mounts.push(VolumeMount { name: part.to_owned(), mount_path: folder.to_owned(), ..VolumeMount::default() });
    }
    broker.volume_mounts = Some(mounts);

    let mut flags = vec![format!("--broker-port={}", presets::port(workload))];
    flags.extend(workload.broker_uses_udp().then(|| "--broker-udp".to_owned()));
    let sidecar = Container {
        env: Some(secrets::member_environment(run, workload)),
        ..member_container(SIDECAR, &flags, settings)
    };
    let mut pod = pod(
        metadata(run, BROKER, BROKER),
        overrides,
        vec![broker, sidecar],
        deadline(run, workload, settings),
        settings,
    );
    pod.metadata.labels.get_or_insert_default().insert(MEMBER.to_owned(), BROKER.to_owned());
    let spec = pod.spec.get_or_insert_default();
    (spec.share_process_namespace, spec.volumes) = (Some(true), Some(volumes));
    placement::of_broker(spec, run);
    if matches!(program, BrokerProgram::Custom { .. }) && !workload.restarts.is_empty() {
        // Only the kubelet knows the image's entry point.
        spec.restart_policy = Some("OnFailure".to_owned());
    }
    (pod, config)
}

fn deadline(run: &BenchmarkRun, workload: &Workload, settings: &Settings) -> Duration {
    let trace_wait = run.spec.record.as_ref().and_then(|record| record.trace_wait.read().ok()).unwrap_or_default();
    (settings.patience.longest_run(workload) + settings.linger + OPERATOR_AWAY).saturating_add(trace_wait)
}

fn scratch_space() -> (Volume, VolumeMount) {
    (
        Volume { name: "tmp".to_owned(), empty_dir: Some(EmptyDirVolumeSource::default()), ..Volume::default() },
        VolumeMount { name: "tmp".to_owned(), mount_path: "/tmp".to_owned(), ..VolumeMount::default() },
    )
}

fn pod(
    mut metadata: ObjectMeta,
    overrides: &PodOverrides,
    containers: Vec<Container>,
    deadline: Duration,
    settings: &Settings,
) -> Pod {
    // A mesh's proxy would be measured along with the broker.
    let owned = |pairs: [(&str, &str); 2]| BTreeMap::from(pairs.map(|(key, value)| (key.to_owned(), value.to_owned())));
    let mut labels = owned([("sidecar.istio.io/inject", "false"), ("istio.io/dataplane-mode", "none")]);
    // Karpenter would evict a pod to pack nodes tighter.
    let mut annotations = owned([("linkerd.io/inject", "disabled"), ("karpenter.sh/do-not-disrupt", "true")]);
    labels.extend(overrides.labels.clone().into_iter().chain(metadata.labels.into_iter().flatten()));
    annotations.extend(overrides.annotations.clone());
    (metadata.labels, metadata.annotations) = (Some(labels), Some(annotations));
    let tolerations = overrides.tolerations.iter().cloned().map(|each| Toleration {
        key: each.key,
        operator: each.operator,
        value: each.value,
        effect: each.effect,
        toleration_seconds: each.toleration_seconds,
    });
    let spec = PodSpec {
        containers,
        // A restart would silently repeat part of the run.
        restart_policy: Some("Never".to_owned()),
        termination_grace_period_seconds: Some(5),
        active_deadline_seconds: Some(deadline.as_secs().min(i32::MAX as u64) as i64),
        automount_service_account_token: Some(false),
        enable_service_links: Some(false),
        security_context: Some(PodSecurityContext {
            run_as_non_root: Some(true),
            run_as_user: settings.fixed_user.then_some(USER),
            run_as_group: settings.fixed_user.then_some(USER),
            seccomp_profile: Some(SeccompProfile { type_: "RuntimeDefault".to_owned(), localhost_profile: None }),
            ..PodSecurityContext::default()
        }),
        node_selector: Some(overrides.node_selector.clone()),
        tolerations: Some(tolerations.collect()),
        affinity: overrides.affinity.clone().and_then(|affinity| serde_json::from_value(affinity).ok()),
        priority_class_name: overrides.priority_class_name.clone(),
        image_pull_secrets: Some(
            overrides
                .image_pull_secrets
                .iter()
                .chain(&settings.image_pull_secrets)
                .map(|name| LocalObjectReference { name: name.clone() })
                .collect(),
        ),
        ..PodSpec::default()
    };
    Pod { metadata, spec: Some(spec), status: None }
}

fn container(name: &str, args: Vec<String>, settings: &Settings) -> Container {
    Container {
        name: name.to_owned(),
        image: Some(settings.image.clone()),
        image_pull_policy: Some(settings.image_pull_policy.clone()),
        args: Some(args),
        resources: Some(resources(None, UNSIZED)),
        termination_message_policy: Some("FallbackToLogsOnError".to_owned()),
        security_context: Some(SecurityContext {
            allow_privilege_escalation: Some(false),
            read_only_root_filesystem: Some(true),
            capabilities: Some(Capabilities { drop: Some(vec!["ALL".to_owned()]), add: None }),
            ..SecurityContext::default()
        }),
        ..Container::default()
    }
}

/// `name` is also the subcommand.
fn member_container(name: &str, flags: &[String], settings: &Settings) -> Container {
    let port = ContainerPort {
        name: Some("metrics".to_owned()),
        container_port: control::PORT.into(),
        ..ContainerPort::default()
    };
    Container { ports: Some(vec![port]), ..container(name, [&[name.to_owned()], flags].concat(), settings) }
}

fn shaper_container(needs: Needs, settings: &Settings) -> Container {
    let mut shaper = container("shaper", vec!["shaper".to_owned()], settings);
    shaper.resources = Some(resources(None, needs));
    let security = shaper.security_context.get_or_insert_default();
    // Added capabilities take effect only for user 0.
    (security.run_as_user, security.run_as_non_root) = (Some(0), Some(false));
    security.capabilities.get_or_insert_default().add = Some(vec!["NET_ADMIN".to_owned(), "NET_RAW".to_owned()]);
    shaper
}

/// It requests what it needs and has no limits, unless the user says otherwise.
fn resources(overrides: Option<&ResourcesSpec>, needs: Needs) -> ResourceRequirements {
    let overrides = overrides.cloned().unwrap_or_default();
    let [mut requests, limits] = [overrides.requests, overrides.limits].map(|amounts| {
        amounts
            .into_iter()
            .map(|(name, amount)| (name, Quantity(amount.text().trim().to_owned())))
            .collect::<BTreeMap<_, _>>()
    });
    let needed = [
        ("cpu", format!("{}m", (needs.cores * 1e3).ceil())),
        ("memory", format!("{}Mi", (needs.memory_bytes / f64::from(1 << 20)).ceil())),
    ];
    for (name, amount) in needed.into_iter().filter(|(name, _)| !limits.contains_key(*name)) {
        requests.entry(name.to_owned()).or_insert_with(|| Quantity(amount));
    }
    ResourceRequirements { requests: Some(requests), limits: Some(limits), claims: None }
}
