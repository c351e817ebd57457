//! The debugger as a plain command line.

use std::io;

use phi0_jobs::debug::Session;
use ratatui::crossterm::terminal;

use super::editor::{Editor, PROMPT, repeat_step_if_blank};
use super::running::run_until_halt;
use crate::console::{ConsoleOptions, Display, INPUT_WAIT, Keys, RawMode};
use crate::failure::Failure;
use crate::ui::Ui;

const ERASE_TO_END_OF_LINE: &str = "\x1B[K";
/// The width of a terminal that does not say how wide it is.
const DEFAULT_COLUMNS: usize = 80;

/// Takes commands from the keyboard until the session is over.
pub fn run(ui: &Ui, console: ConsoleOptions, session: &mut Session) -> Result<(), Failure> {
    let _raw_mode = RawMode::enter()?;
    let mut display = Display::new(ui, console);
    let mut keys = Keys::new(console, session.takes_keys());
    let mut editor = Editor::default();
    let stop_keys = console.stop_keys();
    display.lines(&format!("`help` lists the commands. {stop_keys} halts the chip."))?;
    display.lines(&session.monitor().position())?;
    show_prompt(&mut display, &editor)?;
    while !session.is_over() {
        for news in [session.poll()?, session.poll_watch()?].into_iter().flatten() {
            erase_prompt(&mut display)?;
            display.lines(&news)?;
            show_prompt(&mut display, &editor)?;
        }
        let Some(key) = keys.next(INPUT_WAIT)? else { continue };
        if let Some(line) = editor.handle_key(key, &session.monitor().symbols) {
            let line = repeat_step_if_blank(line, session.monitor());
            erase_prompt(&mut display)?;
            display.lines(&format!("{PROMPT}{line}"))?;
            match session.execute(&line)? {
                Ok(text) => display.lines(&text)?,
                Err(reason) => display.lines(&format!("error: {reason}"))?,
            }
            keys.set_off();
            run_until_halt(session, &mut display, |debugger| keys.serve(debugger))?;
        }
        show_prompt(&mut display, &editor)?;
    }
    Ok(erase_prompt(&mut display)?)
}

fn show_prompt(display: &mut Display, editor: &Editor) -> io::Result<()> {
    let columns = match terminal::size() {
        Ok((columns @ 1.., _)) => usize::from(columns),
        _ => DEFAULT_COLUMNS,
    };
    // The last column is left empty, so that the line never wraps.
    let (text, cursor) = editor.view(columns.saturating_sub(PROMPT.len() + 1));
    // Writing the start of the line again leaves the terminal's cursor in the right place.
    let before_cursor: String = text.chars().take(cursor).collect();
    let line = format!("\r{PROMPT}{text}{ERASE_TO_END_OF_LINE}\r{PROMPT}{before_cursor}");
    display.write(line.as_bytes())
}

fn erase_prompt(display: &mut Display) -> io::Result<()> {
    display.write(format!("\r{ERASE_TO_END_OF_LINE}").as_bytes())
}
