//! The editor's requests, as they arrive.

use std::io::{BufReader, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::thread;
use std::time::Duration;

use phi0_jobs::Failure;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::framing::read_message;

/// How many messages may wait for the adapter before the editor has to.
const QUEUE_LENGTH: usize = 64;

/// A request, whose arguments have not been looked at yet.
#[derive(Clone, Debug)]
pub struct Request {
    pub seq: i64,
    pub command: String,
    pub arguments: Value,
}

impl Request {
    /// The arguments as the type that the command takes.
    pub fn arguments<T: DeserializeOwned>(&self) -> Result<T, Failure> {
        let bad = |why| Failure::input(format!("bad arguments to `{}`: {why}", self.command));
        if !self.arguments.is_object() {
            return Err(bad("they must be an object".to_owned()));
        }
        serde_path_to_error::deserialize(&self.arguments).map_err(|error| bad(error.to_string()))
    }
}

/// What has come from the editor.
pub enum Incoming {
    Request(Request),
    /// A message that is no request, with as much of one as could be read, and the reason.
    Malformed(Request, String),
    /// The input has ended, or else its framing is broken, for this reason.
    End(Option<String>),
}

impl Incoming {
    fn parse(body: &[u8]) -> Self {
        let parsed = serde_json::from_slice::<Value>(body);
        let message = parsed.as_ref().unwrap_or(&Value::Null);
        let seq = message["seq"].as_i64();
        let command = message["command"].as_str();
        // Clients send a command that has no arguments with none, with null, or from Lua with `[]`.
        let arguments = match &message["arguments"] {
            Value::Null => Map::new().into(),
            Value::Array(items) if items.is_empty() => Map::new().into(),
            other => other.clone(),
        };
        let request =
            Request { seq: seq.unwrap_or(0), command: command.unwrap_or("").into(), arguments };
        let flaw = match &parsed {
            Err(error) => format!("it is not JSON: {error}"),
            Ok(_) if !message.is_object() => "it is not a JSON object".into(),
            Ok(_) if message["type"] != "request" => "its `type` is not `request`".into(),
            Ok(_) if seq.is_none() => "its `seq` is not a whole number".into(),
            Ok(_) if command.is_none() => "it has no `command`".into(),
            Ok(_) => return Self::Request(request),
        };
        Self::Malformed(request, format!("a message is malformed: {flaw}"))
    }
}

/// The messages that a thread reads from the editor, so that none has to be waited for.
pub struct Inbox(Receiver<Incoming>);

impl Inbox {
    pub fn new(input: impl Read + Send + 'static) -> Self {
        let (sender, receiver) = sync_channel(QUEUE_LENGTH);
        thread::spawn(move || {
            let mut input = BufReader::new(input);
            let flaw = loop {
                match read_message(&mut input) {
                    Ok(Some(body)) => {
                        tracing::debug!(message = %String::from_utf8_lossy(&body), "received");
                        if sender.send(Incoming::parse(&body)).is_err() {
                            return;
                        }
                    }
                    Ok(None) => break None,
                    Err(flaw) => break Some(flaw),
                }
            };
            // The adapter may have ended first.
            let _ = sender.send(Incoming::End(flaw));
        });
        Self(receiver)
    }

    /// The next message, if one comes within `patience`.
    pub fn next(&self, patience: Duration) -> Option<Incoming> {
        match self.0.recv_timeout(patience) {
            Ok(incoming) => Some(incoming),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => Some(Incoming::End(None)),
        }
    }
}
