//! What went wrong with a link, in words, with the remedy.

use std::fmt;

use super::reading::{Disturbance, Snag};
use crate::status::cut;

const OR_BUILTIN: &str = "or set network.shaper: builtin";
const DAEMON_LOG: &str = "kubectl logs -n chaos-mesh -l app.kubernetes.io/component=chaos-daemon";
const CONTROLLER_LOG: &str = "kubectl logs -n chaos-mesh -l app.kubernetes.io/component=controller-manager";
/// Of Chaos Mesh's own words, so that the remedy fits into an Event too.
const LONGEST_QUOTE: usize = 500;

impl fmt::Display for Snag {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pending { object } => write!(out, "Chaos Mesh has not injected NetworkChaos {object} yet"),
            Self::Overdue { object } => write!(
                out,
                "Chaos Mesh has not injected NetworkChaos {object}, and reports no failure. It takes about a second for four pods. If that is not why, check it with `fleetmark doctor \
                 --cluster` and `{CONTROLLER_LOG}`, {OR_BUILTIN}"
            ),
            Self::NoneSelected { object, namespace } => write!(
                out,
                "Chaos Mesh selected none of the pods of NetworkChaos {object}, so it probably does not serve this namespace. \
                 If it has enableFilterNamespace, run `kubectl annotate namespace {namespace} chaos-mesh.org/inject=enabled`. \
                 If it is not clusterScoped, use its targetNamespace. Then start the run again, {OR_BUILTIN}"
            ),
            Self::Failed { pod, why } => {
                let likely = match why {
                    _ if why.contains("tcs") => {
                        "The node's kernel probably lacks the module sch_netem, sch_prio or sch_sfq"
                    }
                    _ if why.contains("ip sets") => {
                        "The node's kernel probably lacks ip_set, or chaosDaemon.runtime and socketPath are not the node's"
                    }
                    _ if why.contains("iptables") => "The node's kernel probably lacks legacy iptables",
                    _ => "Its daemon may not run on that pod's node",
                };
                let why = cut(why, LONGEST_QUOTE);
                write!(
                    out,
                    "Chaos Mesh failed on pod {pod}: {why}. {likely}. The daemon's log has the details: `{DAEMON_LOG}`. Mend that, {OR_BUILTIN}"
                )
            }
            Self::Refused { why, is_forbidden } => {
                let remedy = match is_forbidden {
                    true => {
                        "Upgrade Fleetmark's chart, whose role may list, create, update, patch and delete networkchaos, and \
                         list podnetworkchaos"
                    }
                    false => "Check with `fleetmark doctor --cluster` that Chaos Mesh's controller runs",
                };
                write!(
                    out,
                    "a request about NetworkChaos was refused: {}. {remedy}, {OR_BUILTIN}",
                    cut(why, LONGEST_QUOTE)
                )
            }
        }
    }
}

impl fmt::Display for Disturbance {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Deleted { object } => write!(out, "someone else had deleted or relabelled NetworkChaos {object}"),
            Self::Switched { object } => write!(out, "someone else had paused or resumed NetworkChaos {object}"),
            Self::Removed { object, pod } => write!(out, "someone else had taken NetworkChaos {object} off pod {pod}"),
            Self::Foreign { source, pod } => write!(out, "another experiment, {source}, was shaping pod {pod} too"),
        }
    }
}
