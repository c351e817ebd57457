//! phi0's debugger for editors, through the Debug Adapter Protocol.
//!
//! [`serve`] is a front end of [`phi0_jobs::debug`], so the bench, a served computer and a recording
//! step and evaluate as they do in a terminal.
//!
//! The bodies of messages are `emmy_dap_types`, the maintained fork of the `dap` crate. Its server
//! and its envelopes are not used: they cannot answer a request that they fail to parse, and they
//! allocate whatever length a header asks for.

mod adapter;
mod breakpoints;
mod capabilities;
mod debuggee;
mod dialect;
mod framing;
mod launch;
mod outbox;
mod reference;
mod request;
mod sources;

use std::io::{Read, Write};

use phi0_jobs::{CancelToken, Failure};

/// Answers one editor, until it disconnects, `input` ends, `output` is closed or `cancel` is
/// cancelled. A thread reads `input`, and lasts until a read of it returns.
///
/// Whatever goes wrong with a request or a session is told to the editor. This fails only if `input`
/// cannot be split into messages.
pub fn serve(
    input: impl Read + Send + 'static,
    mut output: impl Write,
    cancel: CancelToken,
) -> Result<(), Failure> {
    let outbox = outbox::Outbox::new(&mut output);
    adapter::Adapter::new(request::Inbox::new(input), &outbox, cancel).run()
}
