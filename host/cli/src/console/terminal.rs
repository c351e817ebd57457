//! The terminal's raw mode, and its errors.

use std::io;

use ratatui::crossterm::terminal;

use crate::failure::Failure;

/// Keeps the terminal in raw mode until it is dropped.
pub struct RawMode(());

impl RawMode {
    /// Has the terminal pass on each key at once, and echo none.
    pub fn enter() -> Result<Self, Failure> {
        terminal::enable_raw_mode().map(Self).map_err(cannot_read_terminal)
    }
}

impl Drop for RawMode {
    fn drop(&mut self) {
        restore_terminal();
    }
}

/// Has the terminal obey escape sequences, and returns whether it will. A Windows console has to be
/// told to, and prints them until then.
pub(crate) fn enable_escapes() -> bool {
    #[cfg(windows)]
    return ratatui::crossterm::ansi_support::supports_ansi();
    #[cfg(not(windows))]
    true
}

/// Whether this process is the one that the keyboard is for. A job in the background is stopped if
/// it takes the terminal over.
pub(crate) fn has_keyboard() -> bool {
    #[cfg(unix)]
    return rustix::termios::tcgetpgrp(io::stdin()) == Ok(rustix::process::getpgrp());
    #[cfg(not(unix))]
    io::IsTerminal::is_terminal(&io::stdin())
}

/// Undoes raw mode, for an exit that runs no destructors.
pub fn restore_terminal() {
    // This fails only if the terminal has gone.
    let _ = terminal::disable_raw_mode();
}

pub(super) fn cannot_read_terminal(error: io::Error) -> Failure {
    Failure::input(format!("cannot read the terminal: {error}"))
}

/// Treats a terminal's error as a broken pipe. A terminal that fails has hung up, so in both cases
/// nobody is left to read a message.
pub(super) fn hung_up(error: io::Error) -> io::Error {
    io::Error::new(io::ErrorKind::BrokenPipe, error)
}
