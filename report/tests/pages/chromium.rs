//! One tab of a headless Chromium that has no network, driven over its debugging pipe.

use std::{
    fs,
    io::{BufRead, BufReader, Write},
    process::{Child, Command, Stdio},
    sync::mpsc::{self, Receiver},
    thread,
    time::Duration,
};

use serde_json::{Value, json};
use tempfile::TempDir;

/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(120);
/// The pipe is descriptors 3 and 4. In its user namespace it is root, for whom Chromium has no sandbox.
const COMMAND: &str = "exec unshare -Urn chromium --headless --no-sandbox --disable-gpu --no-first-run \
    --disable-background-networking --disable-component-update --remote-debugging-pipe --window-size=1280,1400 \
    --user-data-dir=\"$0\" 3<&0 4>&1 </dev/null >/dev/null 2>&1";

pub(crate) struct Tab {
    chromium: Child,
    messages: Receiver<Value>,
    session: Option<Value>,
    calls: u64,
    events: Vec<Value>,
    folder: TempDir,
}

impl Tab {
    pub(crate) fn new() -> Self {
        let (folder, (sender, messages)) = (TempDir::new().expect("a folder"), mpsc::channel());
        let mut shell = Command::new("sh");
        shell.args(["-c", COMMAND]).arg(folder.path().join("profile")).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut chromium = shell.spawn().expect("there is a shell");
        let pipe = BufReader::new(chromium.stdout.take().expect("it is piped")).split(0).map_while(Result::ok);
        thread::spawn(move || {
            pipe.filter_map(|bytes| serde_json::from_slice(&bytes).ok()).try_for_each(|message| sender.send(message))
        });
        let mut tab = Self { chromium, messages, session: None, calls: 0, events: Vec::new(), folder };
        let target = tab.call("Target.createTarget", json!({"url": "about:blank"}))["targetId"].take();
        let mut attached = tab.call("Target.attachToTarget", json!({"targetId": target, "flatten": true}));
        tab.session = Some(attached["sessionId"].take());
        for domain in ["Page", "Runtime", "Network", "Log"] {
            tab.call(&format!("{domain}.enable"), json!({}));
        }
        tab
    }

    fn send(&mut self, method: &str, params: Value) -> std::io::Result<()> {
        self.calls += 1;
        let mut request = json!({"id": self.calls, "method": method, "params": params});
        self.session.iter().for_each(|session| request["sessionId"] = session.clone());
        self.chromium.stdin.as_mut().expect("it is piped").write_all(format!("{request}\0").as_bytes())
    }

    fn receive(&mut self, what: &str, is_it: impl Fn(&Value) -> bool) -> Value {
        loop {
            match self.messages.recv_timeout(PATIENCE) {
                Ok(message) if is_it(&message) => return message,
                Ok(event) => self.events.push(event),
                Err(why) => panic!("{why}, waiting for {what}, after {:?}", self.complaints()),
            }
        }
    }

    pub(crate) fn call(&mut self, method: &str, params: Value) -> Value {
        let (what, id) = (format!("{method} {params}"), self.calls + 1);
        self.send(method, params).expect("Chromium is installed");
        let mut answer = self.receive(&what, |message| message["id"] == id);
        assert!(answer["error"].is_null() && answer["result"]["exceptionDetails"].is_null(), "{what}: {answer}");
        answer["result"].take()
    }

    pub(crate) fn open(&mut self, page: &str) {
        let path = self.folder.path().join(format!("{}.html", self.calls));
        fs::write(&path, page).expect("it can be written");
        self.events.clear();
        let loader =
            self.call("Page.navigate", json!({"url": format!("file://{}", path.display())}))["loaderId"].take();
        self.call("Page.setLifecycleEventsEnabled", json!({"enabled": true}));
        let has_loaded = |event: &Value| event["params"]["name"] == "load" && event["params"]["loaderId"] == loader;
        if !self.events.iter().any(has_loaded) {
            self.receive("the page", has_loaded);
        }
    }

    pub(crate) fn value(&mut self, expression: &str) -> Value {
        let params = json!({"expression": expression, "returnByValue": true, "awaitPromise": true});
        self.call("Runtime.evaluate", params)["result"]["value"].take()
    }

    /// Looks at each frame.
    pub(crate) fn wait_for(&mut self, condition: &str) {
        self.value(&format!(
            "new Promise(done => {{ const look = () => ({condition}) ? done() : requestAnimationFrame(look); look(); }})"
        ));
    }

    /// `kind` is `Moved`, `Pressed` or `Released`. `across` is from 0 at the element's left to 1 at its right.
    pub(crate) fn mouse(&mut self, kind: &str, element: &str, across: f64) {
        let mut event = self.value(&format!(
            "(box => ({{x: box.left + {across} * box.width, y: box.top + box.height / 2}}))({element}.getBoundingClientRect())"
        ));
        event["type"] = format!("mouse{kind}").into();
        if kind != "Moved" {
            (event["button"], event["clickCount"]) = ("left".into(), 1.into());
        }
        self.call("Input.dispatchMouseEvent", event);
    }

    pub(crate) fn click(&mut self, element: &str) {
        ["Moved", "Pressed", "Released"].into_iter().for_each(|kind| self.mouse(kind, element, 0.5));
    }

    /// Since the page was opened: errors, dialogs, what its policy refused, and requests for anything but itself.
    pub(crate) fn complaints(&self) -> Vec<&Value> {
        let is_one = |event: &&Value| match event["method"].as_str().unwrap_or_default() {
            "Network.requestWillBeSent" => event["params"]["requestId"] != event["params"]["loaderId"],
            "Runtime.exceptionThrown" | "Runtime.consoleAPICalled" | "Log.entryAdded" => true,
            method => method == "Page.javascriptDialogOpening",
        };
        self.events.iter().filter(is_one).collect()
    }
}

impl Drop for Tab {
    fn drop(&mut self) {
        self.session = None;
        let _ = self.send("Browser.close", json!({}));
        while self.messages.recv_timeout(Duration::from_secs(10)).is_ok() {}
        let _ = self.chromium.kill();
        let _ = self.chromium.wait();
    }
}
