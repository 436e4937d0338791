//! A private network for a local run: a bridge, and a namespace for each member, with no route out.

use std::{
    fs::{self, File},
    net::Ipv4Addr,
    os::fd::AsRawFd,
    thread,
};

use futures::TryStreamExt;
use nix::{
    sched::{CloneFlags, setns, unshare},
    unistd::{getegid, geteuid},
};
use rtnetlink::{Handle, LinkBridge, LinkUnspec, LinkVeth};

use crate::error::{Error, during};

/// Not 0: this process keeps its powers over the namespaces, and the programs that it starts have none.
const INNER_ID: u32 = 1000;
const BRIDGE: &str = "bridge";
const BRIDGE_ADDRESS: Ipv4Addr = Ipv4Addr::new(10, 77, 0, 1);
const PREFIX_BITS: u8 = 16;

pub(crate) struct Namespaces {
    hosts: u32,
}

pub(crate) struct Host {
    pub namespace: File,
    pub address: Ipv4Addr,
}

impl Namespaces {
    /// Moves this process into the private network for good. It must have no other thread yet.
    pub(crate) fn enter() -> Result<Self, Error> {
        let (user, group) = (geteuid(), getegid());
        unshare(CloneFlags::CLONE_NEWUSER | CloneFlags::CLONE_NEWNET).map_err(during("make a user namespace"))?;
        let maps = [
            ("setgroups", "deny".to_owned()),
            ("uid_map", format!("{INNER_ID} {user} 1")),
            ("gid_map", format!("{INNER_ID} {group} 1")),
        ];
        maps.iter()
            .try_for_each(|(file, map)| fs::write(format!("/proc/self/{file}"), map))
            .map_err(during("map the user"))?;
        with_netlink(None, async |netlink| {
            // Without a fixed address, a bridge takes a new one as ports join.
            netlink.link().add(LinkBridge::new(BRIDGE).address(vec![2, 0, 0, 0, 0, 1]).build()).execute().await?;
            bring_up(netlink, BRIDGE, BRIDGE_ADDRESS).await
        })?;
        Ok(Self { hosts: 0 })
    }

    pub(crate) fn add_host(&mut self) -> Result<Host, Error> {
        self.hosts += 1;
        let address = Ipv4Addr::from_bits(BRIDGE_ADDRESS.to_bits() + self.hosts);
        let namespace = on_own_thread(|| {
            unshare(CloneFlags::CLONE_NEWNET).map_err(during("make a network namespace"))?;
            File::open("/proc/thread-self/ns/net").map_err(during("open a network namespace"))
        })?;
        let port = format!("host{}", self.hosts);
        with_netlink(None, async |netlink| {
            netlink.link().add(LinkVeth::new(&port, "eth0").build()).execute().await?;
            netlink
                .link()
                .set(LinkUnspec::new_with_name("eth0").setns_by_fd(namespace.as_raw_fd()).build())
                .execute()
                .await?;
            netlink
                .link()
                .set(LinkUnspec::new_with_name(&port).controller(index(netlink, BRIDGE).await?).up().build())
                .execute()
                .await
        })?;
        with_netlink(Some(&namespace), async |netlink| bring_up(netlink, "eth0", address).await)?;
        Ok(Host { namespace, address })
    }
}

impl Host {
    pub(crate) fn inside<T: Send>(&self, work: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
        on_own_thread(|| {
            setns(&self.namespace, CloneFlags::CLONE_NEWNET).map_err(during("enter a network namespace"))?;
            work()
        })
    }

    pub(crate) fn set_congestion_control(&self, name: &str) -> Result<(), Error> {
        self.inside(|| {
            // An algorithm that the kernel does not allow is reported by the agents, with the choices.
            let _ = fs::write("/proc/sys/net/ipv4/tcp_congestion_control", name);
            Ok(())
        })
    }
}

/// A network namespace is each thread's own, so a short-lived thread can visit one.
fn on_own_thread<T: Send>(work: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
    thread::scope(|scope| scope.spawn(work).join()).map_err(|_| during("set up the network")("a thread crashed"))?
}

fn with_netlink(
    namespace: Option<&File>,
    work: impl AsyncFnOnce(&Handle) -> Result<(), rtnetlink::Error> + Send,
) -> Result<(), Error> {
    on_own_thread(|| {
        namespace
            .map_or(Ok(()), |namespace| setns(namespace, CloneFlags::CLONE_NEWNET))
            .map_err(during("enter a network namespace"))?;
        let runtime =
            tokio::runtime::Builder::new_current_thread().enable_io().build().map_err(during("start a runtime"))?;
        runtime.block_on(async {
            let (connection, netlink, _) = rtnetlink::new_connection().map_err(during("open netlink"))?;
            tokio::spawn(connection);
            work(&netlink).await.map_err(during("set up the network"))
        })
    })
}

async fn index(netlink: &Handle, name: &str) -> Result<u32, rtnetlink::Error> {
    let link = netlink.link().get().match_name(name.to_owned()).execute().try_next().await?;
    link.map(|link| link.header.index).ok_or(rtnetlink::Error::RequestFailed)
}

async fn bring_up(netlink: &Handle, name: &str, address: Ipv4Addr) -> Result<(), rtnetlink::Error> {
    netlink.address().add(index(netlink, name).await?, address.into(), PREFIX_BITS).execute().await?;
    for name in ["lo", name] {
        netlink.link().set(LinkUnspec::new_with_name(name).up().build()).execute().await?;
    }
    Ok(())
}
