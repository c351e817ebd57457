//! The debugger as lines of text: from a script, or from the keyboard.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::Path;
use std::time::Duration;

use phi0_debug::Debugger;
use ratatui::crossterm::terminal;

use super::editor::Editor;
use super::session::{PROMPT, Session};
use crate::console::{Display, RawMode, Stdin};
use crate::{Failure, Ui, interrupt};

/// How long to wait for input before looking for a signal.
pub const PATIENCE: Duration = Duration::from_millis(200);
/// The largest script file, and the longest line from a pipe, in bytes.
const LARGEST_SCRIPT: usize = 16 << 20;
const ERASE_REST: &str = "\x1B[K";

/// Commands from a file, or from a pipe as they come.
pub struct Script {
    name: String,
    text: VecDeque<u8>,
    pipe: Option<Stdin>,
}

impl Script {
    /// The file, or else standard input unless that is a terminal.
    pub fn choose(path: Option<&Path>) -> Result<Option<Self>, Failure> {
        let Some(path) = path.filter(|&path| path != Path::new("-")) else {
            let pipe =
                || Self { name: "stdin".into(), text: VecDeque::new(), pipe: Some(Stdin::take()) };
            return Ok((!io::stdin().is_terminal()).then(pipe));
        };
        let (name, mut text) = (path.display().to_string(), Vec::new());
        File::open(path)
            .and_then(|file| file.take(LARGEST_SCRIPT as u64 + 1).read_to_end(&mut text))
            .map_err(|error| Failure::input(format!("cannot read {name}: {error}")))?;
        let script = Self { name, text: text.into(), pipe: None };
        script.need_text().map(|()| Some(script))
    }

    fn need_text(&self) -> Result<(), Failure> {
        let why = match self.text.len() {
            _ if self.text.contains(&0) => "it is not ASCII or UTF-8 text",
            ..=LARGEST_SCRIPT => return Ok(()),
            _ => "it is over 16 MiB",
        };
        Err(Failure::input(format!("{} cannot be a script: {why}", self.name)))
    }

    fn next_line(&mut self) -> Result<Option<String>, Failure> {
        while let Some(pipe) = self.pipe.as_mut().filter(|_| !self.text.contains(&b'\n')) {
            if pipe.has_ended() || interrupt::requested() {
                break;
            }
            self.text.extend(pipe.read(PATIENCE));
            self.need_text()?;
        }
        let length =
            self.text.iter().position(|&byte| byte == b'\n').map_or(self.text.len(), |at| at + 1);
        let line: Vec<u8> = self.text.drain(..length).collect();
        Ok((length > 0).then(|| String::from_utf8_lossy(&line).trim().to_owned()))
    }
}

/// Obeys a script to its end, and returns how many of its commands failed. The verdict must not
/// depend on who is reading, so a closed pipe does not end it.
pub fn obey(ui: &Ui, session: &mut Session, mut script: Script) -> Result<u64, Failure> {
    let mut display = Display::new(ui, session.console).outlasting_reader();
    display.lines(&session.monitor.position())?;
    // A script from a file leaves a pipe free to be the program's console.
    let is_free = script.pipe.is_none() && session.has_console && !io::stdin().is_terminal();
    let mut pipe = is_free.then(Stdin::take);
    pipe.iter_mut().for_each(|pipe| session.monitor.debugger.typist.push(&pipe.read(PATIENCE)));
    let (mut number, mut mistakes) = (0, 0);
    while let Some(line) = script.next_line()?.filter(|_| !session.is_over()) {
        number += 1;
        if !line.is_empty() {
            display.lines(&format!("{PROMPT}{line}"))?;
        }
        match session.execute(&line)? {
            Ok(text) => display.lines(&text)?,
            Err(why) => {
                ui.say(format_args!("error: {}:{number}: {why}", script.name));
                mistakes += 1;
            }
        }
        follow(session, &mut display, |debugger| {
            if let Some(pipe) = pipe.as_mut().filter(|_| debugger.typist.waiting() == 0) {
                debugger.typist.push(&pipe.read(Duration::ZERO));
            }
            Ok(())
        })?;
        if session.is_over() {
            break;
        }
    }
    Ok(mistakes)
}

/// If the chip has been set off, is its console until it halts.
fn follow(
    session: &mut Session,
    display: &mut Display,
    mut input: impl FnMut(&mut Debugger) -> Result<(), Failure>,
) -> Result<(), Failure> {
    while session.is_running() {
        input(&mut session.monitor.debugger)?;
        let halt = session.poll()?;
        let debugger = &mut session.monitor.debugger;
        let printed = debugger.take_printed();
        display.show(&printed, debugger.mirror())?;
        // A program that prints to nobody may never halt by itself.
        if display.has_lost_reader() && !printed.is_empty() {
            debugger.interrupt();
        }
        halt.map_or(Ok(()), |text| display.lines(&text))?;
    }
    Ok(())
}

/// Takes commands from the keyboard.
pub fn converse(ui: &Ui, session: &mut Session) -> Result<(), Failure> {
    let _raw = RawMode::enter()?;
    let (mut display, mut keys) = (Display::new(ui, session.console), session.keys());
    let stop = session.console.stop_keys();
    display.lines(&format!("`help` lists the commands. {stop} halts the chip."))?;
    display.lines(&session.monitor.position())?;
    let mut editor = Editor::default();
    show_prompt(&mut display, &editor)?;
    while !session.is_over() {
        let Some(key) = keys.next(PATIENCE)? else { continue };
        if let Some(line) = editor.key(key, &session.monitor.symbols) {
            let line = session.typed(line);
            display.write(format!("\r{ERASE_REST}").as_bytes())?;
            display.lines(&format!("{PROMPT}{line}"))?;
            display
                .lines(&session.execute(&line)?.unwrap_or_else(|why| format!("error: {why}")))?;
            keys.set_off();
            follow(session, &mut display, |debugger| keys.serve(debugger))?;
        }
        show_prompt(&mut display, &editor)?;
    }
    Ok(display.write(format!("\r{ERASE_REST}").as_bytes())?)
}

fn show_prompt(display: &mut Display, editor: &Editor) -> io::Result<()> {
    let columns = terminal::size().ok().map(|size| size.0).filter(|&it| it > 0).unwrap_or(80);
    let (text, cursor) = editor.view(usize::from(columns).saturating_sub(PROMPT.len() + 1));
    let before: String = text.chars().take(cursor).collect();
    display.write(format!("\r{PROMPT}{text}{ERASE_REST}\r{PROMPT}{before}").as_bytes())
}
