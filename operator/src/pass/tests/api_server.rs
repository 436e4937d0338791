//! As much of an API server as the operator uses, for one namespace and without sockets.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex},
    time::Duration,
};

use axum::{
    Json, Router,
    body::Bytes,
    http::{Method, StatusCode, Uri},
};
use jiff::Timestamp;
use kube::Client;
use serde_json::{Value, json};

/// Shorter than any list of pods, so that every test turns pages.
const PAGE: usize = 2;

/// A code and a message.
type Refusal = (u16, String);

#[derive(Default)]
pub(super) struct ApiServer {
    /// By `plural/name`.
    pub(super) objects: BTreeMap<String, Value>,
    /// Each change that was made, such as `POST pods`.
    pub(super) writes: Vec<String>,
    /// By request, such as `GET pods` or `PUT benchmarkruns/status`.
    pub(super) refusals: BTreeMap<&'static str, Refusal>,
    /// Just before this request, someone else changes the run.
    pub(super) rival_before: Option<&'static str>,
    /// After so many more writes it answers nothing, which is how an operator that has died sees it.
    pub(super) writes_until_outage: Option<usize>,
    pub(super) has_chaos_mesh: bool,
    revision: u64,
}

pub(super) fn client(server: Arc<Mutex<ApiServer>>) -> Client {
    let answer = move |method: Method, uri: Uri, body: Bytes| async move {
        match server.lock().unwrap().answer(method.as_str(), &uri, serde_json::from_slice(&body).unwrap_or_default()) {
            Ok(object) => (StatusCode::OK, Json(object)),
            Err((code, message)) => {
                let code = StatusCode::from_u16(code).unwrap();
                let reason = code.canonical_reason().unwrap().replace(' ', "");
                (code, Json(json!({"status": "Failure", "code": code.as_u16(), "reason": reason, "message": message})))
            }
        }
    };
    Client::new(Router::new().fallback(answer), "bench")
}

fn parameter(uri: &Uri, name: &str) -> Option<String> {
    url::form_urlencoded::parse(uri.query()?.as_bytes()).find(|(key, _)| key == name).map(|(_, value)| value.into())
}

/// A JSON merge patch.
pub(super) fn merge(object: &mut Value, patch: &Value) {
    let Some(fields) = patch.as_object() else { return *object = patch.clone() };
    for (name, value) in fields {
        merge(&mut object[name], value);
    }
    object.as_object_mut().into_iter().for_each(|fields| fields.retain(|_, value| !value.is_null()));
}

fn is_held(object: &Value) -> bool {
    object["metadata"]["finalizers"].as_array().is_some_and(|finalizers| !finalizers.is_empty())
}

impl ApiServer {
    pub(super) fn keys(&self, plural: &str) -> Vec<String> {
        self.objects.keys().filter(|key| key.split('/').next() == Some(plural)).cloned().collect()
    }

    pub(super) fn store(&mut self, key: String, mut object: Value) -> Value {
        self.revision += 1;
        object["metadata"]["resourceVersion"] = self.revision.to_string().into();
        self.objects.insert(key, object.clone());
        object
    }

    /// A finalizer keeps the object, and so does a pod's grace period until its kubelet acts.
    pub(super) fn delete(&mut self, key: &str, options: &Value) -> Value {
        let mut object = self.objects.remove(key).unwrap();
        let grace = options["gracePeriodSeconds"].as_u64().or(object["spec"]["terminationGracePeriodSeconds"].as_u64());
        if grace > Some(0) || is_held(&object) {
            let due = Timestamp::now() + Duration::from_secs(grace.unwrap_or(0));
            object["metadata"].as_object_mut().unwrap().entry("deletionTimestamp").or_insert(json!(due));
            self.store(key.to_owned(), object.clone());
        }
        object
    }

    fn answer(&mut self, method: &str, uri: &Uri, body: Value) -> Result<Value, Refusal> {
        let Some((_, path)) = uri.path().split_once("/namespaces/bench/") else { return self.discover(uri) };
        let mut parts = path.split('/');
        let (plural, name, subresource) = (parts.next().unwrap(), parts.next(), parts.next());
        let request = format!("{method} {plural}{}", subresource.map(|name| format!("/{name}")).unwrap_or_default());
        if let Some(refusal) = self.refusals.get(&*request) {
            return Err(refusal.clone());
        }
        if let Some(left) = &mut self.writes_until_outage {
            *left = left.checked_sub(usize::from(method != "GET")).ok_or((503, "it is away".to_owned()))?;
        }
        if self.rival_before.take_if(|before| *before == request).is_some() {
            for key in self.keys("benchmarkruns") {
                self.store(key.clone(), self.objects[&key].clone());
            }
        }
        if parameter(uri, "dryRun").is_some() {
            return Ok(body);
        }
        let answer = match name {
            Some(name) => self.on_object(method, format!("{plural}/{name}"), uri, body)?,
            None => self.on_collection(method, plural, uri, body)?,
        };
        self.writes.extend((method != "GET").then_some(request));
        Ok(answer)
    }

    fn discover(&self, uri: &Uri) -> Result<Value, Refusal> {
        assert_eq!(uri.path(), "/apis/chaos-mesh.org/v1alpha1");
        let served = json!({"name": "networkchaos", "singularName": "", "kind": "NetworkChaos", "namespaced": true, "verbs": []});
        let list = json!({"groupVersion": "chaos-mesh.org/v1alpha1", "resources": [served]});
        self.has_chaos_mesh.then_some(list).ok_or((404, "no such group".to_owned()))
    }

    fn on_collection(&mut self, method: &str, plural: &str, uri: &Uri, body: Value) -> Result<Value, Refusal> {
        if method == "POST" {
            // Events are named after the clock, and a test's phases follow each other faster.
            let name = body[if plural == "events" { "reason" } else { "metadata" }].clone();
            let key = format!("{plural}/{}", name.as_str().or(name["name"].as_str()).unwrap());
            return match self.objects.contains_key(&key) {
                true => Err((409, format!("{key} already exists"))),
                false => Ok(self.store(key, body)),
            };
        }
        let (selector, mut keys) = (parameter(uri, "labelSelector"), self.keys(plural));
        assert!(selector.is_some() || plural == "podnetworkchaos", "the operator lists only what a run owns");
        for term in selector.iter().flat_map(|selector| selector.split(',')) {
            let (label, value) =
                term.split_once('=').map_or((&term[1..], Value::Null), |(label, value)| (label, value.into()));
            keys.retain(|key| self.objects[key]["metadata"]["labels"][label] == value);
        }
        if method == "DELETE" {
            return Ok(
                json!({"metadata": {}, "items": Vec::from_iter(keys.iter().map(|key| self.delete(key, &body)))}),
            );
        }
        let from = parameter(uri, "continue").map_or(0, |token| token.parse().unwrap());
        let to = parameter(uri, "limit").map_or(keys.len(), |_| keys.len().min(from + PAGE));
        let items = Vec::from_iter(keys[from..to].iter().map(|key| &self.objects[key]));
        Ok(json!({"metadata": {"continue": (to < keys.len()).then(|| to.to_string())}, "items": items}))
    }

    fn on_object(&mut self, method: &str, key: String, uri: &Uri, mut body: Value) -> Result<Value, Refusal> {
        // Server-side apply.
        if parameter(uri, "force").is_some() {
            body["metadata"]["uid"] = key.clone().into();
            return Ok(self.store(key, body));
        }
        let mut object = self.objects.get(&key).cloned().ok_or((404, format!("{key} not found")))?;
        let version = &body["metadata"]["resourceVersion"];
        if version.is_string() && *version != object["metadata"]["resourceVersion"] {
            return Err((409, "the object has been modified".to_owned()));
        }
        match method {
            "GET" => return Ok(object),
            "DELETE" => return Ok(self.delete(&key, &body)),
            "PUT" => object["status"] = body["status"].clone(),
            _ => merge(&mut object, &body),
        }
        let object = self.store(key.clone(), object);
        if object["metadata"]["deletionTimestamp"].is_string() && !is_held(&object) {
            self.objects.remove(&key);
        }
        Ok(object)
    }
}
