//! The container of a program that a group reads from.

use fleetmark_api::spec::ReadFromSpec;
use fleetmark_presets::environment::program::{BROKER, FOLDER, OUTPUT};
use k8s_openapi::api::core::v1::{Container, EmptyDirVolumeSource, EnvVar, Volume, VolumeMount};

const VOLUME: &str = "program";
const PATH: &str = "/fleetmark-program";

/// A container's output goes to its log, so a shell has to turn it to the agent's pipe. The user's words stay arguments.
fn starter() -> String {
    format!(
        r#"until [ -e {PATH}/{BROKER} ]; do sleep 1; done
read -r host <{PATH}/{BROKER}
for word do
  shift
  made=
  while case $word in *"{{broker}}"*) ;; *) false ;; esac; do
    made=$made${{word%%"{{broker}}"*}}$host word=${{word#*"{{broker}}"}}
  done
  set -- "$@" "$made$word"
done
exec "$@" >{PATH}/{OUTPUT}"#
    )
}

/// `confined` has the limits of any container of ours. Also returns what the agent needs to share the folder.
pub(super) fn beside_an_agent(
    spec: &ReadFromSpec,
    mut confined: Container,
) -> (Container, (Volume, VolumeMount, EnvVar)) {
    let mount = VolumeMount { name: VOLUME.to_owned(), mount_path: PATH.to_owned(), ..VolumeMount::default() };
    // An unknown program may write anywhere.
    confined.security_context.get_or_insert_default().read_only_root_filesystem = None;
    let words = ["sh", "-c", &starter(), "program"].map(str::to_owned).into_iter().chain(spec.command.iter().cloned());
    let container = Container {
        image: spec.image.clone(),
        image_pull_policy: None,
        // The kubelet would read `$(NAME)` as a variable, and `$$` as one dollar.
        command: Some(words.map(|word| word.replace('$', "$$")).collect()),
        args: None,
        volume_mounts: Some(vec![mount.clone()]),
        ..confined
    };
    let volume =
        Volume { name: VOLUME.to_owned(), empty_dir: Some(EmptyDirVolumeSource::default()), ..Volume::default() };
    (container, (volume, mount, EnvVar { name: FOLDER.to_owned(), value: Some(PATH.to_owned()), value_from: None }))
}
