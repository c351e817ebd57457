//! The keyboard, shared between a command line and a program.
//!
//! Keys are taken as bytes, which a program gets exactly as they came. Crossterm's reader is used
//! only on Windows: elsewhere it leaves input unread after a long paste or a resize, and never
//! returns after a hang-up.

use std::collections::VecDeque;
use std::io::ErrorKind;
use std::time::{Duration, Instant};

use phi0_debug::Debugger;
use ratatui::crossterm::event::{self, Event, KeyEvent, KeyEventKind};

use super::key_codes::{ESC, decode, encode, key_length};
use super::options::ConsoleOptions;
use super::stdin::Stdin;
use super::terminal::{cannot_read_terminal, hung_up};
use crate::failure::Failure;

/// Keys that come while a command runs for less than this are for the next command.
const TYPE_AHEAD_TIME: Duration = Duration::from_millis(100);
/// How long the rest of an escape sequence may take to come.
const ESCAPE_SEQUENCE_TIME: Duration = Duration::from_millis(25);

/// The keys of a terminal that is in raw mode.
pub struct Keys {
    options: ConsoleOptions,
    has_console: bool,
    /// The keyboard's bytes. On Windows there is none, and crossterm reads the keys.
    stdin: Option<Stdin>,
    /// The bytes that have been read, and not yet used.
    pending: VecDeque<u8>,
    /// When the chip was last started, or asked to halt.
    type_ahead_began: Instant,
}

impl Keys {
    /// The keys for a machine that may have a console.
    pub fn new(options: ConsoleOptions, has_console: bool) -> Self {
        let stdin = if cfg!(windows) { None } else { Some(Stdin::keyboard()) };
        let pending = VecDeque::new();
        Self { options, has_console, stdin, pending, type_ahead_began: Instant::now() }
    }

    /// Adds to the pending bytes, if any come within `timeout`.
    fn read_more(&mut self, timeout: Duration) -> Result<(), Failure> {
        let Some(stdin) = &mut self.stdin else {
            self.pending.extend(read_through_crossterm(timeout)?);
            return Ok(());
        };
        self.pending.extend(stdin.read(timeout));
        if stdin.has_ended() {
            return Err(hung_up(ErrorKind::UnexpectedEof.into()).into());
        }
        Ok(())
    }

    /// The next key for the command line, if one comes within `timeout`.
    pub fn next(&mut self, timeout: Duration) -> Result<Option<KeyEvent>, Failure> {
        if self.pending.is_empty() {
            self.read_more(timeout)?;
        }
        if self.pending == [ESC] {
            self.read_more(ESCAPE_SEQUENCE_TIME)?;
        }
        let length = key_length(self.pending.make_contiguous());
        let bytes: Vec<u8> = self.pending.drain(..length).collect();
        Ok(decode(&bytes))
    }

    /// Whether [`Self::next`] would return at once.
    pub fn is_ready(&mut self) -> bool {
        let has_failed = self.read_more(Duration::ZERO).is_err();
        has_failed || !self.pending.is_empty()
    }

    /// Notes that the chip has been started. For a moment after this, [`Self::serve`] leaves keys
    /// for the next command.
    pub fn set_off(&mut self) {
        self.type_ahead_began = Instant::now();
    }

    /// Gives the keys that have come to a running program, or halts it at a stop key. If the
    /// machine has no console, the other keys are left for the command line.
    pub fn serve(&mut self, debugger: &mut Debugger) -> Result<(), Failure> {
        if self.type_ahead_began.elapsed() < TYPE_AHEAD_TIME {
            return Ok(());
        }
        self.read_more(Duration::ZERO)?;
        let stop_key = self.pending.iter().position(|&byte| self.options.stops(byte));
        let typed_count = stop_key.unwrap_or(self.pending.len());
        if let Some(index) = stop_key {
            self.pending.remove(index);
        }
        if self.has_console {
            let typed = self.pending.drain(..typed_count);
            let sent: Vec<u8> = typed.map(|byte| self.options.sends(byte)).collect();
            debugger.typist.push(&sent);
        }
        if stop_key.is_some() {
            debugger.interrupt();
            self.type_ahead_began = Instant::now();
        }
        Ok(())
    }
}

/// The bytes of the next event, if it comes within `timeout` and is the press of a key.
fn read_through_crossterm(timeout: Duration) -> Result<Vec<u8>, Failure> {
    if !event::poll(timeout).map_err(cannot_read_terminal)? {
        return Ok(Vec::new());
    }
    match event::read().map_err(cannot_read_terminal)? {
        Event::Key(key) if key.kind != KeyEventKind::Release => Ok(encode(key)),
        _ => Ok(Vec::new()),
    }
}
