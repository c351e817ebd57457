//! The terminal viewer, without its terminal: keys go in, and frames come out.

mod draw;
mod window;

use phi0_bus::Signals;
use phi0_trace::{Error, Symbols};
use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use self::window::Window;
use crate::Session;
use crate::find::Query;
use crate::list::{By, Renderer};

/// How far one key moves the listing sideways.
const SHIFT_STEP: usize = 11;
/// The furthest that the listing moves sideways.
const MOST_SHIFT: usize = 8 * SHIFT_STEP;

/// A trace on a screen.
pub struct Viewer<'a> {
    session: Session<'a>,
    symbols: &'a Symbols,
    renderer: Renderer<'a>,
    title: String,
    recorded: Signals,
    last_cycle: u64,
    /// The number of the cycle that is highlighted.
    cursor: u64,
    by: By,
    window: Window,
    /// The rows on a screen, as of the last frame.
    page_rows: isize,
    /// How many columns of the listing are off the screen to the left.
    shift: usize,
    shows_waves: bool,
    shows_help: bool,
    /// The key that began a prompt, and what has been typed after it.
    prompt: Option<(char, String)>,
    /// The last search, as it was typed and as it was parsed.
    search: Option<(String, Query)>,
    message: String,
    has_quit: bool,
}

impl<'a> Viewer<'a> {
    /// A viewer with its cursor at `cursor`. The trace should be seekable, or every move is slow.
    pub fn new(
        session: Session<'a>,
        symbols: &'a Symbols,
        title: String,
        by: By,
        cursor: u64,
    ) -> Result<Self, Error> {
        let last_cycle = session.end()?.saturating_sub(1);
        let cursor = cursor.min(last_cycle);
        Ok(Self {
            session,
            symbols,
            renderer: Renderer::new(session.part().variant(), symbols),
            title,
            recorded: session.recorded()?.intersection(session.part().signals()),
            last_cycle,
            cursor,
            by,
            window: Window::around(&session, cursor, by)?,
            page_rows: 1,
            shift: 0,
            shows_waves: true,
            shows_help: false,
            prompt: None,
            search: None,
            message: String::new(),
            has_quit: false,
        })
    }

    /// The number of the cycle at the cursor.
    pub fn cursor(&self) -> u64 {
        self.cursor
    }

    /// Whether the user has asked to leave.
    pub fn has_quit(&self) -> bool {
        self.has_quit
    }

    /// Makes `query`, which was written as `text`, the one that `n` and `N` repeat.
    pub fn set_search(&mut self, text: &str, query: Query) {
        self.search = Some((text.to_owned(), query));
    }

    /// Obeys a key. A search gives up once `is_cancelled` says so.
    pub fn key(&mut self, key: KeyEvent, is_cancelled: &dyn Fn() -> bool) -> Result<(), Error> {
        self.message.clear();
        if key.modifiers.contains(KeyModifiers::CONTROL) {
            self.has_quit |= key.code == KeyCode::Char('c');
        } else if let Some(prompt) = self.prompt.take() {
            self.type_in(prompt, key.code, is_cancelled)?;
        } else if self.shows_help {
            self.shows_help = false;
        } else {
            self.command(key.code, is_cancelled)?;
        }
        self.cursor = self.cursor.min(self.last_cycle);
        if !self.window.suits(self.cursor, self.by) {
            self.window = Window::around(&self.session, self.cursor, self.by)?;
        }
        Ok(())
    }

    fn command(&mut self, key: KeyCode, is_cancelled: &dyn Fn() -> bool) -> Result<(), Error> {
        use KeyCode::{Char, Down, End, Esc, Home, Left, PageDown, PageUp, Right, Tab, Up};
        let mut jump =
            |what: &str, query: Query, forwards| self.jump(what, &query, forwards, is_cancelled);
        match key {
            Char(key @ ('d' | 'D')) => jump("divergence", Query::Divergence, key == 'd')?,
            Char(key @ ('p' | 'P')) => jump("gap", Query::Gap, key == 'p')?,
            Char('t') => match self.session.find(&Query::Trigger, 0, is_cancelled)? {
                Some(cycle) => self.cursor = cycle,
                None => self.message = "no trigger in this trace".into(),
            },
            Char(key @ ('n' | 'N')) => self.repeat_search(key == 'n', is_cancelled)?,
            Char('q') | Esc => self.has_quit = true,
            Char('j') | Down => self.cursor = self.window.step(self.cursor, 1),
            Char('k') | Up => self.cursor = self.window.step(self.cursor, -1),
            Char(' ') | PageDown => self.cursor = self.window.step(self.cursor, self.page_rows),
            Char('b') | PageUp => self.cursor = self.window.step(self.cursor, -self.page_rows),
            Char('l') | Right => self.cursor += 1,
            Char('h') | Left => self.cursor = self.cursor.saturating_sub(1),
            Char('g') | Home => self.cursor = 0,
            Char('G') | End => self.cursor = self.last_cycle,
            Char('c') | Tab => {
                self.by = if self.by == By::Cycle { By::Instruction } else { By::Cycle }
            }
            Char('>') => self.shift = (self.shift + SHIFT_STEP).min(MOST_SHIFT),
            Char('<') => self.shift = self.shift.saturating_sub(SHIFT_STEP),
            Char('w') => self.shows_waves = !self.shows_waves,
            Char('?') => self.shows_help = true,
            Char(key @ ('/' | ':')) => self.prompt = Some((key, String::new())),
            _ => {}
        }
        Ok(())
    }

    /// Takes a key at the prompt that `kind` began, where `text` has been typed so far.
    fn type_in(
        &mut self,
        (kind, mut text): (char, String),
        key: KeyCode,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<(), Error> {
        match key {
            KeyCode::Esc => return Ok(()),
            KeyCode::Enter if kind == ':' => match cycle_number(&text) {
                Some(cycle) => self.cursor = cycle,
                None => self.message = format!("`{text}` is not the number of a cycle"),
            },
            KeyCode::Enter => match Query::parse(&text, self.symbols, self.recorded) {
                Ok(query) => {
                    self.set_search(&text, query);
                    self.repeat_search(true, is_cancelled)?;
                }
                Err(error) => self.message = error.to_string(),
            },
            _ => {
                match key {
                    KeyCode::Char(typed) if !typed.is_control() => text.push(typed),
                    KeyCode::Backspace => {
                        text.pop();
                    }
                    _ => {}
                }
                self.prompt = Some((kind, text));
            }
        }
        Ok(())
    }

    fn repeat_search(
        &mut self,
        forwards: bool,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<(), Error> {
        match self.search.clone() {
            Some((text, query)) => {
                self.jump(&format!("`{text}`"), &query, forwards, is_cancelled)?
            }
            None => self.message = "nothing to repeat: / searches".into(),
        }
        Ok(())
    }

    /// Moves the cursor to the next or the previous match of `query`, which is described as `what`.
    fn jump(
        &mut self,
        what: &str,
        query: &Query,
        forwards: bool,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<(), Error> {
        let found = if forwards {
            self.session.find(query, self.cursor + 1, is_cancelled)?
        } else {
            self.session.find_back(query, self.cursor, is_cancelled)?
        };
        let way = if forwards { "after" } else { "before" };
        self.message = match found {
            Some(cycle) => format!("{what} at cycle {cycle}"),
            None if is_cancelled() => "the search was stopped".into(),
            None => format!("no {what} {way} cycle {}", self.cursor),
        };
        self.cursor = found.unwrap_or(self.cursor);
        Ok(())
    }
}

/// The cycle that `text` numbers: any count, or digits that are grouped in any way.
fn cycle_number(text: &str) -> Option<u64> {
    let ungrouped = text.replace(',', "");
    phi0_notation::parse_count(ungrouped.trim()).ok()
}
