//! The responses and events that go to the editor.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::io::Write;

use emmy_dap_types::events::{Event, OutputEventBody};
use emmy_dap_types::types::OutputEventCategory;
use phi0_jobs::Failure;
use serde::Serialize;
use serde_json::{Value, json};

use crate::framing::write_message;
use crate::request::Request;

/// The body of a response, or why the request was refused.
pub type Answer = Result<Value, Failure>;

/// The answer that has this body.
pub fn body(body: impl Serialize) -> Answer {
    Ok(to_json(body))
}

/// The answer that says only that a request was obeyed.
pub fn done() -> Answer {
    Ok(Value::Null)
}

fn to_json(value: impl Serialize) -> Value {
    serde_json::to_value(value).expect("the protocol's types are plain data")
}

/// A failure's message, with each hint on a line of its own.
pub fn with_hints(failure: &Failure) -> String {
    let hints = failure.hints().iter().map(|hint| format!("\nhint: {hint}"));
    failure.message().to_owned() + &hints.collect::<String>()
}

/// Numbers and sends messages. The job's observer shares it with the adapter.
pub struct Outbox<'a> {
    output: RefCell<&'a mut dyn Write>,
    last_seq: Cell<i64>,
    is_closed: Cell<bool>,
}

impl<'a> Outbox<'a> {
    pub fn new(output: &'a mut dyn Write) -> Self {
        Self { output: RefCell::new(output), last_seq: Cell::new(0), is_closed: Cell::new(false) }
    }

    /// Whether a message could not be sent, which means that the editor has gone.
    pub fn is_closed(&self) -> bool {
        self.is_closed.get()
    }

    pub fn respond(&self, request: &Request, answer: Answer) {
        let mut response = json!({
            "request_seq": request.seq,
            "command": request.command,
            "success": answer.is_ok(),
        });
        match answer {
            Ok(Value::Null) => {}
            Ok(body) => response["body"] = body,
            Err(failure) => {
                response["message"] = with_hints(&failure).into();
                response["body"] = json!({});
            }
        }
        self.send("response", response);
    }

    pub fn event(&self, event: Event) {
        let mut message = to_json(event);
        // The protocol leaves out what is absent, where these types would have null.
        if let Some(Value::Object(body)) = message.get_mut("body") {
            body.retain(|_, value| !value.is_null());
        }
        self.send("event", message);
    }

    /// Shows text in the editor's debug console, as it is.
    pub fn output(&self, category: OutputEventCategory, output: String) {
        let category = Some(category);
        self.event(Event::Output(OutputEventBody { category, output, ..Default::default() }));
    }

    /// Shows lines of the debugger's own.
    pub fn say(&self, text: impl Display) {
        self.output(OutputEventCategory::Console, format!("{text}\n"));
    }

    /// Shows lines that tell of something amiss.
    pub fn complain(&self, text: impl Display) {
        self.output(OutputEventCategory::Stderr, format!("{text}\n"));
    }

    pub fn warn(&self, warning: impl Display) {
        self.complain(format_args!("warning: {warning}"));
    }

    fn send(&self, kind: &str, mut message: Value) {
        if self.is_closed() {
            return;
        }
        self.last_seq.set(self.last_seq.get() + 1);
        message["seq"] = self.last_seq.get().into();
        message["type"] = kind.into();
        let message = message.to_string();
        tracing::debug!(%message, "sent");
        if let Err(error) = write_message(*self.output.borrow_mut(), &message) {
            tracing::info!(%error, "the editor has stopped reading");
            self.is_closed.set(true);
        }
    }
}
