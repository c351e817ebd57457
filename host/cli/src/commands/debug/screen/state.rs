//! What the full screen shows, and how keys and the running chip change it.

use std::time::{Duration, Instant};

use phi0_debug::{Ability, Error, Value};
use phi0_jobs::debug::Session;
use phi0_trace::symbols::VariableKind;
use ratatui::crossterm::event::{KeyCode, KeyEvent};
use ratatui::style::{Style, Stylize};

use super::command_log::CommandLog;
use crate::commands::debug::editor::{Editor, PROMPT, repeat_step_if_blank};
use crate::console::{ConsoleOptions, INPUT_WAIT, Keys};
use crate::failure::Failure;
use crate::panes::ConsoleLog;

/// How often the screen is drawn while the chip runs.
const FRAME_INTERVAL: Duration = Duration::from_millis(50);
/// The memory pane has no more bytes than this, and nor has the code pane.
const PANE_BYTES: u16 = 0x80;

/// A function key's number, the word for it in the hint, and its command.
type Binding = (u8, &'static str, &'static str);

const BY_INSTRUCTION: [Binding; 5] = [
    (5, "continue", "continue"),
    (6, "cycle", "cycle"),
    (7, "step", "step"),
    (8, "next", "next"),
    (9, "finish", "finish"),
];
const BY_LINE: [Binding; 5] = [
    (5, "continue", "continue"),
    (6, "instr", "step"),
    (7, "step", "step-line"),
    (8, "next", "next-line"),
    (9, "finish", "finish"),
];

/// The pane has no room for the reason why a value is unknown.
fn variable_row(name: &str, value: &Value) -> String {
    let is_unknown = value.bytes.iter().all(Option::is_none);
    if is_unknown { format!("{name} = ?") } else { format!("{name} = {value}") }
}

/// The session, and the text that has passed between it and the user.
pub struct Screen<'s, 'a> {
    pub session: &'s mut Session<'a>,
    pub console: ConsoleOptions,
    pub editor: Editor,
    pub command_log: CommandLog,
    pub console_log: ConsoleLog,
    /// The chosen frame's variables, or else the global ones, as they were at the last halt.
    pub variables: Vec<String>,
    keys: Keys,
}

impl<'s, 'a> Screen<'s, 'a> {
    pub fn new(
        console: ConsoleOptions,
        warnings: &[String],
        session: &'s mut Session<'a>,
    ) -> Result<Self, Failure> {
        let keys = Keys::new(console, session.takes_keys());
        let mut command_log = CommandLog::default();
        command_log.add("`help` lists the commands. Enter alone repeats a step.", Style::new());
        for warning in warnings {
            command_log.add(&format!("warning: {warning}"), Style::new().yellow());
        }
        let mut screen = Self {
            session,
            console,
            editor: Editor::default(),
            command_log,
            console_log: ConsoleLog::default(),
            variables: Vec::new(),
            keys,
        };
        screen.look_again()?;
        Ok(screen)
    }

    /// The function keys. They step by lines if the program has any.
    pub fn bindings(&self) -> Vec<Binding> {
        let monitor = self.session.monitor();
        let has_lines = monitor.symbols.has_lines();
        let kind = monitor.debugger.kind();
        let mut bindings = Vec::from(if has_lines { BY_LINE } else { BY_INSTRUCTION });
        bindings.retain(|&(.., command)| command != "cycle" || kind.can(Ability::StepCycles));
        if kind.can(Ability::GoBack) {
            bindings.insert(0, (4, "back", if has_lines { "back-line" } else { "back" }));
        }
        bindings
    }

    /// Reads what the panes show of a halted program, which may take a computer some time.
    fn look_again(&mut self) -> Result<(), Failure> {
        if self.session.is_running() {
            return Ok(());
        }
        match self.read_for_panes() {
            Err(Error::Command(reason)) => self.command_log.add(&reason, Style::new().yellow()),
            read => read?,
        }
        Ok(())
    }

    fn read_for_panes(&mut self) -> Result<(), Error> {
        let monitor = self.session.monitor_mut();
        monitor.read_displayed()?;
        for first in [monitor.dumped(), monitor.debugger.past().pc().unwrap_or(0)] {
            monitor.debugger.read(first..=first.saturating_add(PANE_BYTES - 1))?;
        }
        let mut variables = monitor.locals(monitor.depth())?;
        let globals = monitor.globals()?.into_iter();
        let is_in_memory = |addr: u16| !monitor.is_device(addr);
        let mut globals: Vec<_> =
            globals.filter(|(_, it)| it.addr.is_some_and(is_in_memory)).collect();
        // C's own variables matter more than those of its runtime.
        globals.sort_by_key(|(variable, _)| variable.kind != VariableKind::Global);
        variables.extend(globals);
        self.variables =
            variables.iter().map(|(it, value)| variable_row(&it.name, value)).collect();
        Ok(())
    }

    /// Does what comes between two frames: waits for a key if the chip is halted, and then lets the
    /// chip go on if it is running.
    pub fn advance(&mut self) -> Result<(), Failure> {
        if let Some(news) = self.session.poll_watch()? {
            self.command_log.add(&news, Style::new());
            self.look_again()?;
        }
        if !self.session.is_running()
            && let Some(halt) = self.session.poll()?
        {
            self.command_log.add(&halt, Style::new());
            self.look_again()?;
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
                let binding = self.bindings().into_iter().find(|&(number, ..)| number == pressed);
                if let Some((.., command)) = binding {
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
        self.look_again()
    }

    fn run_for_one_frame(&mut self) -> Result<(), Failure> {
        let began = Instant::now();
        while self.session.is_running() && began.elapsed() < FRAME_INTERVAL {
            self.keys.serve(self.session.debugger_mut())?;
            if let Some(halt) = self.session.poll()? {
                self.command_log.add(&halt, Style::new());
                self.look_again()?;
            }
            if let Some(lints) = self.session.take_lints() {
                self.command_log.add(&lints, Style::new());
            }
        }
        self.console_log.print(&self.session.debugger_mut().take_printed());
        Ok(())
    }
}
