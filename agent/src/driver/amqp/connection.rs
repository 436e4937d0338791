//! Logging in and out, and methods that await their answer.

use std::{collections::VecDeque, future::poll_fn, io};

use amq_protocol::{
    frame::{AMQPFrame, ProtocolVersion},
    protocol::{AMQPClass, basic, channel, connection, connection::AMQPMethod as Method},
    types::{AMQPValue, FieldTable, ShortString},
};
use fleetmark_core::member_report::LOGIN_REFUSED;
use percent_encoding::percent_decode_str;

use super::{
    CHANNEL, short,
    wire::{FRAME_BYTES, Wire},
};
use crate::driver::{Fault, Finding, is_tls_refusal, tasks::ClientHandle, tls_fault};

/// The least that the protocol allows.
const SMALLEST_FRAME_BYTES: u32 = 4096;
const CONNECTION_FORCED: u16 = 320;
const ACCESS_REFUSED: u16 = 403;

pub(super) struct Connection<'a> {
    handle: &'a ClientHandle,
    pub wire: Wire,
    pub frame_bytes: u32,
    is_logged_in: bool,
    /// Deliveries that came before the last subscription was confirmed.
    pub early: VecDeque<AMQPFrame>,
}

pub(super) const NOT_FOUND: &str = "NOT_FOUND";
/// A broker closes the channel of a publish that it will not take, with one of these.
pub(super) const REFUSALS: [(u16, &str); 4] =
    [(311, "CONTENT_TOO_LARGE"), (ACCESS_REFUSED, "ACCESS_REFUSED"), (404, NOT_FOUND), (406, "PRECONDITION_FAILED")];
const OTHER_REASONS: [(u16, &str); 4] =
    [(CONNECTION_FORCED, "CONNECTION_FORCED"), (506, "RESOURCE_ERROR"), (530, "NOT_ALLOWED"), (541, "INTERNAL_ERROR")];

fn name_of(code: u16) -> String {
    let known = REFUSALS.iter().chain(&OTHER_REASONS).find(|(known, _)| *known == code);
    known.map_or_else(|| code.to_string(), |(_, name)| (*name).to_owned())
}

fn client_properties(handle: &ClientHandle) -> FieldTable {
    let (mut properties, mut capabilities) = (FieldTable::default(), FieldTable::default());
    for name in ["authentication_failure_close", "consumer_cancel_notify", "connection.blocked"] {
        capabilities.insert(name.into(), AMQPValue::Boolean(true));
    }
    properties.insert("product".into(), AMQPValue::LongString("Fleetmark".into()));
    properties.insert("capabilities".into(), AMQPValue::FieldTable(capabilities));
    if handle.group().identity.client_id.is_some() {
        properties
            .insert("connection_name".into(), AMQPValue::LongString(handle.worker.client_id(handle.index).into()));
    }
    properties
}

fn product(properties: &FieldTable) -> Option<String> {
    let text =
        |name: &str| Some(properties.inner().get(name)?.as_long_string()?.to_string().replace(char::is_control, ""));
    Some(format!("{:.40} {:.40}", text("product")?, text("version")?))
}

impl<'a> Connection<'a> {
    pub(crate) async fn open(handle: &'a ClientHandle) -> Result<Self, Fault> {
        let wire = Wire::new(handle.secure(handle.dial().await?).await?);
        let mut this = Self { handle, wire, frame_bytes: FRAME_BYTES, is_logged_in: false, early: VecDeque::new() };
        this.send(&AMQPFrame::ProtocolHeader(ProtocolVersion::amqp_0_9_1()))?;
        let AMQPClass::Connection(Method::Start(start)) = this.answer().await? else { return Err(this.out_of_turn()) };
        product(&start.server_properties).into_iter().for_each(|name| handle.learnt(Finding::Broker(name)));

        let (user, password) = handle.worker.login(handle.index).unwrap_or(("guest".to_owned(), "guest".to_owned()));
        let (mechanism, response) = match handle.worker.logs_in_by_certificate() {
            true => ("EXTERNAL", String::new()),
            false => ("PLAIN", format!("\0{user}\0{password}")),
        };
        let login = connection::StartOk {
            client_properties: client_properties(handle),
            mechanism: mechanism.into(),
            response: response.into(),
            locale: "en_US".into(),
        };
        let tune = this.call(AMQPClass::Connection(Method::StartOk(login))).await?;
        let AMQPClass::Connection(Method::Tune(tune)) = tune else { return Err(this.out_of_turn()) };
        this.is_logged_in = true;
        this.frame_bytes =
            if tune.frame_max == 0 { FRAME_BYTES } else { tune.frame_max.clamp(SMALLEST_FRAME_BYTES, FRAME_BYTES) };
        // The client has the last word on the heartbeat.
        let heartbeat = handle.worker.plan.workload.settings.keep_alive.as_secs() as u16;
        let agreed = connection::TuneOk { channel_max: CHANNEL, frame_max: this.frame_bytes, heartbeat };
        this.send_method(AMQPClass::Connection(Method::TuneOk(agreed)))?;
        let path = handle.worker.url_path().and_then(|path| path.strip_prefix('/')).unwrap_or("/");
        let virtual_host = short(handle, percent_decode_str(path).decode_utf8_lossy())?;
        this.call(AMQPClass::Connection(Method::Open(connection::Open { virtual_host }))).await?;
        Ok(this)
    }

    pub(crate) async fn close(mut self) -> Result<(), Fault> {
        let close = connection::Close { reply_code: 200, ..Default::default() };
        self.send_method(AMQPClass::Connection(Method::Close(close)))?;
        while !matches!(self.answer().await?, AMQPClass::Connection(Method::CloseOk(_))) {}
        Ok(())
    }

    pub(crate) fn send(&mut self, frame: &AMQPFrame) -> Result<(), Fault> {
        self.wire.send(frame).map_err(|error| self.broken(&error))
    }

    pub(crate) fn send_method(&mut self, method: AMQPClass) -> Result<(), Fault> {
        let channel = if matches!(method, AMQPClass::Connection(_)) { 0 } else { CHANNEL };
        self.send(&AMQPFrame::Method(channel, method))
    }

    /// Fails if the broker closes the channel or the connection.
    pub(crate) async fn call(&mut self, method: AMQPClass) -> Result<AMQPClass, Fault> {
        self.send_method(method)?;
        self.answer().await
    }

    async fn answer(&mut self) -> Result<AMQPClass, Fault> {
        loop {
            let frame = poll_fn(|context| {
                let _ = self.wire.poll_flush(context)?;
                self.wire.poll_frame(context)
            });
            match frame.await.map_err(|error| self.broken(&error))? {
                frame @ (AMQPFrame::Method(_, AMQPClass::Basic(basic::AMQPMethod::Deliver(_)))
                | AMQPFrame::Header(..)
                | AMQPFrame::Body(..)) => self.early.push_back(frame),
                AMQPFrame::Method(_, method) if self.notes_alarm(&method) => {}
                AMQPFrame::Method(_, method) => return self.closing(&method).map_or(Ok(method), Err),
                AMQPFrame::ProtocolHeader(_) => {
                    return Err(self.handle.refusal("the broker speaks another version of AMQP"));
                }
                _ => {}
            }
        }
    }

    /// Whether it tells of the start or the end of an alarm, which can come at any time.
    pub(crate) fn notes_alarm(&self, method: &AMQPClass) -> bool {
        if let AMQPClass::Connection(Method::Blocked(blocked)) = method {
            self.handle.learnt(Finding::Blocked(format!("{:.100}", blocked.reason.as_str())));
        }
        matches!(method, AMQPClass::Connection(Method::Blocked(_) | Method::Unblocked(_)))
    }

    /// For a method by which the broker closes the channel or the connection.
    pub(crate) fn closing(&self, method: &AMQPClass) -> Option<Fault> {
        let (code, text): (u16, &ShortString) = match method {
            AMQPClass::Connection(Method::Close(close)) => (close.reply_code, &close.reply_text),
            AMQPClass::Channel(channel::AMQPMethod::Close(close)) => (close.reply_code, &close.reply_text),
            _ => return None,
        };
        let fault = match code {
            CONNECTION_FORCED => self.handle.fault(format!("the broker hung up: {text}")),
            ACCESS_REFUSED if !self.is_logged_in => self.handle.refusal(format!("{LOGIN_REFUSED}: {text}")),
            _ => self.handle.refusal(format!("the broker refused: {text}")),
        };
        Some(Fault { hang_up: Some(name_of(code)), ..fault })
    }

    pub(crate) fn broken(&self, error: &io::Error) -> Fault {
        if is_tls_refusal(error) { tls_fault(error) } else { self.handle.fault(error) }
    }

    pub(crate) fn out_of_turn(&self) -> Fault {
        Fault::passing(crate::driver::Cause::Protocol, "the broker sent a frame out of turn")
    }
}
