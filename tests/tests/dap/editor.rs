//! A client of the protocol, which holds every message to its framing and its numbering.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;
use std::time::Duration;

use phi0_tests::{Value, executable, json};

/// Only a test that is failing waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Editor {
    adapter: Child,
    messages: Receiver<Value>,
    last_sent: u64,
    last_received: u64,
    /// The events that have come and have not been waited for, but for `output`.
    pub events: VecDeque<Value>,
    /// All that `output` has shown.
    pub console: String,
}

fn read_messages(stdout: ChildStdout, sender: Sender<Value>) {
    let mut stdout = BufReader::new(stdout);
    let mut header = String::new();
    while stdout.read_line(&mut header).unwrap() > 0 {
        stdout.read_line(&mut header).unwrap();
        let length = header.strip_prefix("Content-Length: ").unwrap().strip_suffix("\r\n\r\n");
        let mut body = vec![0; length.unwrap().parse().unwrap()];
        stdout.read_exact(&mut body).unwrap();
        let _ = sender.send(serde_json::from_slice(&body).unwrap());
        header.clear();
    }
}

impl Editor {
    /// Starts the adapter with these flags.
    pub fn start(flags: &[&str]) -> Self {
        let mut command = Command::new(executable());
        command.arg("dap").args(flags).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut adapter = command.stderr(Stdio::null()).spawn().unwrap();
        let (sender, messages) = channel();
        let stdout = adapter.stdout.take().unwrap();
        thread::spawn(move || read_messages(stdout, sender));
        let (events, console) = Default::default();
        Self { adapter, messages, last_sent: 0, last_received: 0, events, console }
    }

    /// Starts it, and sends `initialize`.
    pub fn new() -> Self {
        let mut editor = Self::start(&[]);
        editor.ask("initialize", json!({ "adapterID": "phi0" }));
        editor
    }

    /// Launches a program, and lets it start.
    pub fn launched(arguments: Value) -> Self {
        let mut editor = Self::new();
        editor.ask("launch", arguments);
        editor.event("initialized");
        editor.ask("configurationDone", Value::Null);
        editor
    }

    /// Launches a program, and waits at its first instruction.
    pub fn at_entry(mut arguments: Value) -> Self {
        arguments["stopOnEntry"] = true.into();
        let mut editor = Self::launched(arguments);
        assert_eq!(editor.event("stopped")["reason"], "entry");
        editor
    }

    pub fn write(&mut self, text: &str) {
        self.adapter.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    }

    /// Sends any text as a message.
    pub fn send(&mut self, body: &str) {
        self.write(&format!("Content-Length: {}\r\n\r\n{body}", body.len()));
    }

    /// Takes one message, and returns it if it is a response.
    #[track_caller]
    fn receive(&mut self) -> Option<Value> {
        let Ok(message) = self.messages.recv_timeout(PATIENCE) else {
            panic!("nothing more came after {:?}\n{}", self.events, self.console);
        };
        self.last_received += 1;
        assert_eq!(message["seq"], self.last_received);
        match message["event"].as_str() {
            None => return Some(message),
            Some("output") => self.console += message["body"]["output"].as_str().unwrap(),
            Some(_) => self.events.push_back(message),
        }
        None
    }

    #[track_caller]
    pub fn response(&mut self) -> Value {
        loop {
            if let Some(response) = self.receive() {
                return response;
            }
        }
    }

    #[track_caller]
    fn request(&mut self, command: &str, arguments: Value) -> Value {
        self.last_sent += 1;
        let seq = self.last_sent;
        let request =
            json!({ "seq": seq, "type": "request", "command": command, "arguments": arguments });
        self.send(&request.to_string());
        let response = self.response();
        assert_eq!(
            (&response["request_seq"], &response["command"]),
            (&seq.into(), &command.into())
        );
        response
    }

    /// The body of the response to a request that has to succeed.
    #[track_caller]
    pub fn ask(&mut self, command: &str, arguments: Value) -> Value {
        let mut response = self.request(command, arguments);
        assert_eq!(response["success"], true, "{response}");
        response["body"].take()
    }

    /// Asserts that a request is refused, with these words.
    #[track_caller]
    pub fn is_refused(&mut self, command: &str, arguments: Value, words: &str) {
        let response = self.request(command, arguments);
        assert_eq!(response["success"], false, "{response}");
        assert!(response["message"].as_str().unwrap().contains(words), "{response}");
    }

    /// Waits for an event, and returns its body.
    #[track_caller]
    pub fn event(&mut self, name: &str) -> Value {
        loop {
            if let Some(index) = self.events.iter().position(|event| event["event"] == name) {
                return self.events.remove(index).unwrap()["body"].take();
            }
            assert_eq!(self.receive(), None);
        }
    }

    /// Waits until the debug console has shown this.
    #[track_caller]
    pub fn shows(&mut self, text: &str) {
        while !self.console.contains(text) {
            assert_eq!(self.receive(), None);
        }
    }

    /// Moves the program, and returns why it stopped and at which line. The response has to come first.
    #[track_caller]
    pub fn go(&mut self, command: &str) -> (String, u64) {
        self.ask(command, json!({ "threadId": 1 }));
        assert!(self.events.iter().all(|event| event["event"] != "stopped"));
        self.stop()
    }

    /// Waits for a stop, and returns its reason and its line.
    #[track_caller]
    pub fn stop(&mut self) -> (String, u64) {
        let reason = self.event("stopped")["reason"].as_str().unwrap().to_owned();
        (reason, self.top_frame()["line"].as_u64().unwrap())
    }

    pub fn top_frame(&mut self) -> Value {
        self.ask("stackTrace", json!({ "threadId": 1 }))["stackFrames"][0].take()
    }

    /// Sets a file's breakpoints, and returns what became of them.
    pub fn break_in(&mut self, path: &str, breakpoints: Value) -> Value {
        let arguments = json!({ "source": { "path": path }, "breakpoints": breakpoints });
        self.ask("setBreakpoints", arguments)["breakpoints"].take()
    }

    /// The reference to one of the innermost frame's scopes.
    pub fn scope(&mut self, name: &str) -> Value {
        let id = self.top_frame()["id"].take();
        let scopes = self.ask("scopes", json!({ "frameId": id }));
        named(&scopes["scopes"], name)["variablesReference"].clone()
    }

    /// The variable with this name among those of a reference.
    pub fn variable(&mut self, reference: &Value, name: &str) -> Value {
        let variables = self.ask("variables", json!({ "variablesReference": reference }));
        named(&variables["variables"], name).clone()
    }

    /// The first word of an expression's value, which is in hexadecimal.
    pub fn watch(&mut self, expression: &str) -> String {
        let body = self.ask("evaluate", json!({ "expression": expression, "context": "watch" }));
        body["result"].as_str().unwrap().split(' ').next().unwrap().to_owned()
    }

    /// Types a line in the debug console, and returns the answer.
    #[track_caller]
    pub fn types(&mut self, line: &str) -> String {
        let body = self.ask("evaluate", json!({ "expression": line, "context": "repl" }));
        body["result"].as_str().unwrap().to_owned()
    }

    pub fn close_input(&mut self) {
        self.adapter.stdin = None;
    }

    /// Waits for the adapter to end.
    pub fn exit_status(&mut self) -> Option<i32> {
        let _still_open = self.adapter.stdin.take();
        self.adapter.wait().unwrap().code()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.adapter.kill();
        let _ = self.adapter.wait();
    }
}

#[track_caller]
fn named<'a>(list: &'a Value, name: &str) -> &'a Value {
    let found = list.as_array().unwrap().iter().find(|item| item["name"] == name);
    found.unwrap_or_else(|| panic!("there is no {name} in {list}"))
}

/// What [`Editor::stop`] gives for this reason and this line.
pub fn at(reason: &str, line: u64) -> (String, u64) {
    (reason.to_owned(), line)
}
