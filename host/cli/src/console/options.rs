//! The flags that say what passes between the terminal and the program.

use phi0_debug::console::{Trust, Typist};
use phi0_memory::Machine;

use super::key_codes::DELETE;

const CTRL_C: u8 = 0x03;
/// Ctrl-] always stops the program. It is telnet's escape key.
const CTRL_RIGHT_BRACKET: u8 = 0x1D;
const BACKSPACE: u8 = 0x08;

/// What passes between the terminal and the program.
#[derive(clap::Args, Clone, Copy, Debug, Default)]
#[command(next_help_heading = "Console")]
pub struct ConsoleOptions {
    /// Let the program send escape sequences, and all other bytes, to the terminal
    #[arg(long)]
    allow_escapes: bool,

    /// Pass bytes both ways as they are, line endings too
    #[arg(long)]
    raw: bool,

    /// Give Ctrl-C to the program, which leaves Ctrl-] to stop it
    #[arg(long)]
    send_ctrl_c: bool,
}

impl ConsoleOptions {
    /// Which of the program's bytes may reach the terminal.
    pub(super) fn trust(self) -> Trust {
        if self.raw {
            Trust::Raw
        } else if self.allow_escapes {
            Trust::Escapes
        } else {
            Trust::Text
        }
    }

    /// Whether `--raw` was given.
    pub(crate) fn is_raw(self) -> bool {
        self.raw
    }

    /// A queue for the bytes that are typed at this machine.
    pub fn typist(self, machine: &Machine) -> Typist {
        if self.raw { Typist::raw() } else { Typist::new(machine) }
    }

    /// The names of the keys that stop the program.
    pub fn stop_keys(self) -> &'static str {
        if self.send_ctrl_c { "Ctrl-]" } else { "Ctrl-] or Ctrl-C" }
    }

    /// Whether a byte from a keyboard is a key that stops the program.
    pub fn stops(self, byte: u8) -> bool {
        byte == CTRL_RIGHT_BRACKET || (byte == CTRL_C && !self.send_ctrl_c)
    }

    /// The byte that the program gets for a byte from a keyboard. Terminals give DEL for the
    /// backspace key, where programs expect BS.
    pub fn sends(self, byte: u8) -> u8 {
        if byte == DELETE && !self.raw { BACKSPACE } else { byte }
    }
}
