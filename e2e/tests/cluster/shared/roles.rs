//! What the chart grants to the operator and to users.

use fleetmark_e2e::{chart, cluster::Namespace, eventually};

use crate::may;

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn the_operator_reads_no_secret_and_users_write_no_status() {
    let namespace = Namespace::new("roles", "restricted");
    let operator = format!("system:serviceaccount:{}:fleetmark", chart::NAMESPACE);
    assert!(may(&namespace, &operator, "create secrets"));
    for deed in ["get secrets", "list secrets", "watch secrets", "create pods --subresource=exec"] {
        assert!(!may(&namespace, &operator, deed), "{deed}");
    }
    for role in ["view", "edit", "admin"] {
        namespace.kubectl(&["create", "rolebinding", role, "--clusterrole", role, "--user", role]);
        eventually("the role is aggregated", || {
            may(&namespace, role, if role == "view" { "list bsuite" } else { "create brun" }).then_some(())
        });
    }
    assert!(!may(&namespace, "view", "create brun") && !may(&namespace, "admin", "update brun --subresource=status"));
}
