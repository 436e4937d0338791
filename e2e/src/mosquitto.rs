//! The installed Mosquitto, on loopback, as a broker that Fleetmark did not start.

use std::{
    fs,
    io::{BufRead, BufReader, Read, Write},
    iter,
    net::{SocketAddr, TcpStream},
    process::{Child, Command, Stdio},
    time::Duration,
};

use tempfile::TempDir;

use crate::{eventually, outside::free_address};

/// MQTT 3.1.1, with a clean session and no client id.
const CONNECT: &[u8] = b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x3c\x00\x00";
const CONNACK: [u8; 4] = [0x20, 2, 0, 0];

pub struct Mosquitto {
    pub address: SocketAddr,
    process: Child,
    _folder: TempDir,
}

impl Mosquitto {
    pub fn start(config: &str) -> Self {
        Self::start_at(free_address(), config)
    }

    pub fn start_at(address: SocketAddr, config: &str) -> Self {
        let folder = TempDir::new().expect("a folder");
        let file = folder.path().join("mosquitto.conf");
        let settings = "allow_anonymous true\nset_tcp_nodelay true\nsys_interval 1";
        fs::write(&file, format!("listener {} {}\n{settings}\n{config}\n", address.port(), address.ip()))
            .expect("a file");
        let process = Command::new("/usr/sbin/mosquitto")
            .arg("-c")
            .arg(file)
            .stderr(Stdio::null())
            .spawn()
            .expect("it is installed");
        eventually("it listens", || TcpStream::connect(address).ok());
        Self { address, process, _folder: folder }
    }

    pub fn id(&self) -> u32 {
        self.process.id()
    }

    pub fn allow_files(&self) {
        self.limit_open_files(16_000);
    }

    /// By its limit on open files, since its own `max_connections` miscounts.
    pub fn limit_connections(&self, count: usize) {
        // Its list of open files does not tell the room: some lie above the limit, and a login borrows one.
        let generous = count + 64;
        self.limit_open_files(generous);
        self.limit_open_files(generous + count - self.room());
        assert_eq!(self.room(), count);
    }

    fn limit_open_files(&self, limit: usize) {
        let (id, limit) = (self.process.id().to_string(), format!("--nofile={limit}:"));
        assert!(Command::new("prlimit").args(["--pid", &id, &limit]).status().is_ok_and(|status| status.success()));
    }

    /// How many clients it takes at once.
    fn room(&self) -> usize {
        self.await_no_client();
        let room = iter::from_fn(|| self.log_in()).take(1000).collect::<Vec<_>>().len();
        self.await_no_client();
        room
    }

    fn log_in(&self) -> Option<TcpStream> {
        let mut stream = TcpStream::connect(self.address).ok()?;
        stream.set_read_timeout(Some(Duration::from_secs(30))).expect("a timeout above zero");
        let mut answer = [0; CONNACK.len()];
        stream.write_all(CONNECT).and_then(|()| stream.read_exact(&mut answer)).ok()?;
        (answer == CONNACK).then_some(stream)
    }

    fn await_no_client(&self) {
        eventually("it has no client", || {
            let listing = Command::new("ss").args(["-Htn", "src", &self.address.to_string()]).output().expect("ss");
            listing.stdout.is_empty().then_some(())
        });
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

/// A process that ends with the test, such as one of Mosquitto's own clients.
pub struct Client(pub Child);

impl Client {
    /// It has subscribed on return.
    pub fn listening(broker: &Mosquitto, args: &[&str]) -> Self {
        let client =
            Self(broker.client("mosquitto_sub", args).stdout(Stdio::piped()).spawn().expect("it is installed"));
        // The client that reads the counter has a subscription too.
        let mut counter = broker.client("mosquitto_sub", &["-t", "$SYS/broker/subscriptions/count", "-W", "600"]);
        let mut counter = Self(counter.stdout(Stdio::piped()).spawn().expect("it is installed"));
        assert!(counter.lines().any(|count| count.parse().is_ok_and(|count: u32| count >= 2)));
        client
    }

    pub fn lines(&mut self) -> impl Iterator<Item = String> + use<> {
        let output = BufReader::new(self.0.stdout.take().expect("it is piped"));
        output.split(b'\n').map_while(Result::ok).map(|line| String::from_utf8_lossy(&line).into_owned())
    }

    /// All that it prints while `work` is done. It must hear the topic `end`.
    pub fn during<T>(mut self, broker: &Mosquitto, work: impl FnOnce() -> T) -> (Vec<String>, T) {
        let lines = self.lines().take_while(|line| !line.starts_with("end") && !line.contains(r#""topic":"end""#));
        let reader = std::thread::spawn(|| lines.collect());
        let outcome = work();
        assert!(
            broker.client("mosquitto_pub", &["-t", "end", "-m", "x", "-q", "2"]).status().is_ok_and(|it| it.success())
        );
        (reader.join().expect("it reads"), outcome)
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
