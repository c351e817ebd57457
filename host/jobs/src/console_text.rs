//! What a program printed, as a result has it.

use phi0_debug::console::{Transcript, has_console};
use phi0_memory::Machine;
use schemars::JsonSchema;
use serde::Serialize;

/// What a program printed on its machine's console.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ConsoleText {
    /// The last MiB that the program printed, if the machine has a console. Each line ends with a
    /// line feed, and bytes that are not ASCII text are spelled out as on a terminal.
    pub console: Option<String>,
    /// Whether it printed more, so that `console` lacks the start.
    pub console_cut: bool,
}

impl ConsoleText {
    pub(crate) fn new(transcript: &Transcript, machine: &Machine) -> Self {
        let console = has_console(machine).then(|| transcript.text());
        Self { console, console_cut: transcript.is_cut() }
    }
}
