//! What the full screen shows, and how keys and the running chip change it.

use std::time::{Duration, Instant};

use phi0_jobs::debug::Session;
use ratatui::crossterm::event::{KeyCode, KeyEvent};
use ratatui::style::{Style, Stylize};

use super::command_log::CommandLog;
use crate::commands::debug::editor::{Editor, PROMPT, repeat_step_if_blank};
use crate::console::{ConsoleOptions, INPUT_WAIT, Keys};
use crate::failure::Failure;
use crate::panes::ConsoleLog;

/// How often the screen is drawn while the chip runs.
const FRAME_INTERVAL: Duration = Duration::from_millis(50);
/// The number of each function key that gives a command, and that command.
pub const FUNCTION_KEYS: [(u8, &str); 5] =
    [(5, "continue"), (6, "cycle"), (7, "step"), (8, "next"), (9, "finish")];

/// The session, and the text that has passed between it and the user.
pub struct Screen<'s, 'a> {
    pub session: &'s mut Session<'a>,
    pub console: ConsoleOptions,
    pub editor: Editor,
    pub command_log: CommandLog,
    pub console_log: ConsoleLog,
    keys: Keys,
}

impl<'s, 'a> Screen<'s, 'a> {
    pub fn new(console: ConsoleOptions, session: &'s mut Session<'a>) -> Self {
        let keys = Keys::new(console, session.has_console());
        let mut command_log = CommandLog::default();
        command_log.add("`help` lists the commands. Enter alone repeats a step.", Style::new());
        let editor = Editor::default();
        Self { session, console, editor, command_log, console_log: ConsoleLog::default(), keys }
    }

    /// Does what comes between two frames: waits for a key if the chip is halted, and then lets the
    /// chip go on if it is running.
    pub fn advance(&mut self) -> Result<(), Failure> {
        if let Some(news) = self.session.poll_watch()? {
            self.command_log.add(&news, Style::new());
        }
        if !self.session.is_running()
            && let Some(halt) = self.session.poll()?
        {
            self.command_log.add(&halt, Style::new());
        }
        if !self.session.is_running()
            && let Some(key) = self.keys.next(INPUT_WAIT)?
        {
            self.handle_key(key)?;
        }
        self.run_for_one_frame()
    }

    fn handle_key(&mut self, key: KeyEvent) -> Result<(), Failure> {
        match key.code {
            KeyCode::PageUp => self.command_log.page_up(),
            KeyCode::PageDown => self.command_log.page_down(),
            KeyCode::Esc => self.command_log.dismiss_answer(),
            KeyCode::F(pressed) => {
                let binding = FUNCTION_KEYS.iter().find(|(number, _)| *number == pressed);
                if let Some((_, command)) = binding {
                    self.execute(command)?;
                }
            }
            _ => {
                if let Some(line) = self.editor.handle_key(key, &self.session.monitor().symbols) {
                    let line = repeat_step_if_blank(line, self.session.monitor());
                    self.execute(&line)?;
                }
            }
        }
        Ok(())
    }

    fn execute(&mut self, line: &str) -> Result<(), Failure> {
        self.command_log.dismiss_answer();
        self.command_log.add(&format!("{PROMPT}{line}"), Style::new().bold());
        match self.session.execute(line)? {
            Ok(text) => self.command_log.add(&text, Style::new()),
            Err(reason) => self.command_log.add(&format!("error: {reason}"), Style::new().red()),
        }
        self.keys.set_off();
        Ok(())
    }

    fn run_for_one_frame(&mut self) -> Result<(), Failure> {
        let began = Instant::now();
        while self.session.is_running() && began.elapsed() < FRAME_INTERVAL {
            self.keys.serve(self.session.debugger_mut())?;
            if let Some(halt) = self.session.poll()? {
                self.command_log.add(&halt, Style::new());
            }
            if let Some(lints) = self.session.take_lints() {
                self.command_log.add(&lints, Style::new());
            }
        }
        self.console_log.print(&self.session.debugger_mut().take_printed());
        Ok(())
    }
}
