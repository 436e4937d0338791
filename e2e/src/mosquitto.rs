//! The installed Mosquitto, on loopback, as a broker that Fleetmark did not start.

use std::{
    fs,
    net::{SocketAddr, TcpListener, TcpStream},
    process::{Child, Command, Stdio},
    sync::atomic::{AtomicU8, Ordering},
};

use tempfile::TempDir;

use crate::eventually;

pub struct Mosquitto {
    pub address: SocketAddr,
    process: Child,
    _folder: TempDir,
}

impl Mosquitto {
    pub fn start(config: &str) -> Self {
        // An address of its own, so that no other test can take the port meanwhile.
        static NEXT_HOST: AtomicU8 = AtomicU8::new(1);
        let host = format!("127.0.1.{}", NEXT_HOST.fetch_add(1, Ordering::Relaxed));
        let address = TcpListener::bind((host.as_str(), 0)).and_then(|free| free.local_addr()).expect("a free port");
        let folder = TempDir::new().expect("a folder");
        let file = folder.path().join("mosquitto.conf");
        let settings = "allow_anonymous true\nset_tcp_nodelay true\nsys_interval 1";
        fs::write(&file, format!("listener {} {host}\n{settings}\n{config}\n", address.port())).expect("a file");
        let process = Command::new("/usr/sbin/mosquitto")
            .arg("-c")
            .arg(file)
            .stderr(Stdio::null())
            .spawn()
            .expect("it is installed");
        eventually("it listens", || TcpStream::connect(address).ok());
        Self { address, process, _folder: folder }
    }

    /// For a spec.
    pub fn field(&self) -> String {
        format!("broker: {{url: 'mqtt://{}'}}", self.address)
    }

    pub fn client(&self, program: &str, args: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(["-h", &self.address.ip().to_string(), "-p", &self.address.port().to_string()]).args(args);
        command
    }

    pub fn counter(&self, name: &str) -> u64 {
        let output =
            self.client("mosquitto_sub", &["-t", &format!("$SYS/broker/{name}"), "-C", "1", "-W", "60"]).output();
        String::from_utf8_lossy(&output.expect("it is installed").stdout).trim().parse().expect("a number")
    }
}

impl Drop for Mosquitto {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
