//! What the script, the command line and the full screen have in common.

use std::path::Path;

use phi0_check::Report;
use phi0_debug::console::has_console;
use phi0_debug::{Error, Monitor, Reply};
use phi0_memory::Machine;
use serde_json::{Value, json};

use crate::console::{ConsoleOptions, Keys};
use crate::output::write_file;
use crate::program::tell_lcd;
use crate::units::counted;
use crate::{Failure, Ui, interrupt};

pub const PROMPT: &str = "(phi0) ";

/// What a command said, or why it was refused.
pub type Answer = Result<String, String>;

pub struct Session<'a> {
    pub monitor: Monitor<'a>,
    pub console: ConsoleOptions,
    pub has_console: bool,
    /// The files that `save` must not overwrite.
    kept: Vec<&'a Path>,
    halts: Vec<Value>,
    has_quit: bool,
}

impl<'a> Session<'a> {
    pub fn new(
        monitor: Monitor<'a>,
        machine: &Machine,
        console: ConsoleOptions,
        kept: Vec<&'a Path>,
    ) -> Self {
        let has_console = has_console(machine);
        Self { monitor, console, has_console, kept, halts: Vec::new(), has_quit: false }
    }

    pub fn keys(&self) -> Keys {
        Keys::new(self.console, self.has_console)
    }

    /// Whether the user has quit, or a signal has come.
    pub fn is_over(&self) -> bool {
        self.has_quit || interrupt::requested()
    }

    pub fn is_running(&self) -> bool {
        self.monitor.debugger.is_running()
    }

    /// Obeys a line, which may set the chip off.
    pub fn execute(&mut self, line: &str) -> Result<Answer, Failure> {
        Ok(match self.monitor.execute(line) {
            Ok(Reply::Text(text)) => Ok(text),
            Ok(Reply::Running) => Ok(String::new()),
            Ok(Reply::Save(path, bytes)) => write_file(&path, &self.kept, &bytes)
                .map(|()| {
                    format!("saved {} in {}", counted(bytes.len() as u64, "byte"), path.display())
                })
                .map_err(|failure| failure.to_string()),
            Ok(Reply::Quit) => {
                self.has_quit = true;
                Ok(String::new())
            }
            Err(Error::Command(why)) => Err(why),
            Err(error) => return Err(error.into()),
        })
    }

    /// A line from the keyboard, where an empty one repeats the last step.
    pub fn typed(&self, line: String) -> String {
        let again = self.monitor.repeatable().filter(|_| line.trim().is_empty());
        again.map_or(line, str::to_owned)
    }

    /// Lets the chip run for a moment. If it halts, says why and where.
    pub fn poll(&mut self) -> Result<Option<String>, Failure> {
        let debugger = &mut self.monitor.debugger;
        if interrupt::requested() {
            debugger.interrupt();
        }
        let Some(halt) = debugger.poll()? else { return Ok(None) };
        let (cycle, pc) = (debugger.cycle(), debugger.past().pc());
        self.halts.push(json!({ "reason": halt.name(), "cycle": cycle, "pc": pc }));
        Ok(Some(self.monitor.describe(&halt)))
    }

    /// Ends the check, and sets the session's JSON fields.
    pub fn finish(self, ui: &Ui) -> Result<Report, Failure> {
        let debugger = self.monitor.debugger;
        let (values, known) = debugger.registers();
        let byte = |value: u8, known: u8| (known == 0xFF).then_some(value);
        let registers = json!({
            "pc": debugger.past().pc(),
            "a": byte(values.a, known.a),
            "x": byte(values.x, known.x),
            "y": byte(values.y, known.y),
            "s": byte(values.s, known.s),
            "p": byte(values.p, known.p),
        });
        ui.set("registers", registers);
        ui.set("halts", self.halts);
        tell_lcd(ui, debugger.mirror());
        Ok(debugger.finish()?)
    }
}
