//! Lets one operator act at a time, by a Lease in its own namespace.

use kube::Client;
use kube_lease_manager::LeaseManagerBuilder;

use crate::OperatorError;

const LEASE_SECONDS: u64 = 15;
/// It is renewed this long before it would lapse.
const GRACE_SECONDS: u64 = 10;

/// Runs `work` while this process holds the Lease. On `shutdown` it lets go, so that the next need not wait.
pub(crate) async fn while_leading<Work: Future<Output = ()>>(
    client: &Client,
    lease: &str,
    work: impl Fn() -> Work,
    shutdown: impl Future<Output = ()>,
) -> Result<(), OperatorError> {
    let mut builder = LeaseManagerBuilder::new(client.clone(), lease)
        .with_namespace(client.default_namespace())
        .with_duration(LEASE_SECONDS)
        .with_grace(GRACE_SECONDS);
    if let Ok(pod) = std::env::var("HOSTNAME") {
        builder = builder.with_identity(pod);
    }
    let (mut is_leader, renewing) = builder.build().await?.watch().await;
    let take_turns = async {
        while is_leader.wait_for(|leads| *leads).await.is_ok() {
            tracing::info!("leading");
            tokio::select! {
                () = work() => {}
                _ = is_leader.wait_for(|leads| !leads) => tracing::warn!("no longer leading"),
            }
        }
    };
    tokio::select! {
        () = take_turns => {}
        () = shutdown => {}
    }
    drop(is_leader);
    let released = tokio::time::timeout(std::time::Duration::from_secs(3), renewing).await;
    released.ok().and_then(Result::ok).transpose().map(drop).map_err(Into::into)
}
