//! What an editor sends to the debug adapter.

use std::io::Cursor;

use phi0_jobs::CancelToken;
use serde_json::{Value, json};

/// With any of these an input could open a file or a real rig, or run a build. The last is an escape
/// that could spell the others.
const FORBIDDEN: [&str; 4] = ["launch", "restart", "repl", "\\u"];

/// Gives the input to the adapter as it is, and again after a launch on the model rig.
pub fn dap(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    if FORBIDDEN.iter().any(|word| text.contains(word)) {
        return;
    }
    converse(input.to_vec());

    let arguments = json!({
        "cwd": concat!(env!("CARGO_MANIFEST_DIR"), "/../host/trace/tests/fixtures/source/ca65"),
        "program": "rom.bin",
        "symbols": "rom.dbg",
        "rig": "model",
    });
    let launch =
        json!({ "seq": 1, "type": "request", "command": "launch", "arguments": arguments });
    let launch = format!("Content-Length: {}\r\n\r\n{launch}", launch.to_string().len());
    let messages = converse([launch.as_bytes(), input].concat());
    let response = messages.iter().find(|message| message["type"] == "response");
    assert_eq!(response.unwrap()["success"], true);
}

/// The adapter's output, which has to be whole messages that are numbered in order.
fn converse(input: Vec<u8>) -> Vec<Value> {
    let mut output = Vec::new();
    let _ = phi0_dap::serve(Cursor::new(input), &mut output, CancelToken::new());
    let mut rest = str::from_utf8(&output).unwrap();
    let mut messages = Vec::new();
    while !rest.is_empty() {
        let (header, after) = rest.split_once("\r\n\r\n").unwrap();
        let length = header.strip_prefix("Content-Length: ").unwrap().parse().unwrap();
        let (body, after) = after.split_at(length);
        let message: Value = serde_json::from_str(body).unwrap();
        assert_eq!(message["seq"], messages.len() + 1);
        messages.push(message);
        rest = after;
    }
    messages
}
