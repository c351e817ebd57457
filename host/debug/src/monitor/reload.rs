//! Putting a new build of the program in place of the old, with the breakpoints kept.

use std::collections::BTreeMap;
use std::path::PathBuf;

use phi0_rig::Contents;
use phi0_trace::Symbols;

use super::Monitor;
use super::command::{self, Command};
use crate::{Error, Point};

/// What the user has said in a session that a reload has to apply again.
#[derive(Default)]
pub(super) struct Said {
    /// The line that set each point, by the point's number.
    pub points: BTreeMap<u32, PointLine>,
    pub label_files: Vec<PathBuf>,
    pub labels: Vec<(String, u16)>,
}

pub(super) struct PointLine {
    pub line: String,
    /// What `pc` stood for in it.
    pub pc: u16,
    /// Whether the point is off only because its label has gone.
    pub is_suspended: bool,
}

impl Monitor<'_> {
    /// Whether `line` is the command `reload`. Whoever has the program's files carries that out,
    /// with [`Monitor::reload`].
    pub fn is_reload(&self, line: &str) -> bool {
        let command = command::read(line, &self.symbols, self.debugger.part().variant(), self.pc());
        matches!(command, Ok(Some(Command::Reload)))
    }

    /// Replaces memory and the labels, and resets the chip, which must be halted. A point that was
    /// set by a label moves with it. Returns lines that say what has changed.
    pub fn reload(&mut self, contents: &Contents, symbols: Symbols) -> Result<String, Error> {
        self.debugger.reload(contents)?;
        self.symbols = symbols;
        self.list_next = None;
        self.shown_lints.clear();
        let mut lines = vec!["reloaded, and reset the chip".to_owned()];
        lines.extend(self.restore_labels());
        self.debugger.set_symbols(self.symbols.clone())?;
        let numbers: Vec<u32> = self.debugger.points.all().keys().copied().collect();
        lines.extend(numbers.into_iter().filter_map(|number| self.follow_label(number)));
        lines.push(self.position());
        Ok(lines.join("\n"))
    }

    /// Adds the session's own labels again. Returns a line for each file that cannot be read.
    fn restore_labels(&mut self) -> Vec<String> {
        let read = self.said.label_files.iter().map(|path| self.symbols.add_file(path));
        let problems = read.filter_map(Result::err).map(|error| error.to_string()).collect();
        for (name, addr) in &self.said.labels {
            // The program's own label of that name comes first.
            if self.symbols.resolve(&format!(".{name}")).is_err() {
                self.symbols.insert(name, *addr);
            }
        }
        problems
    }

    /// Reads a point's line again with the new labels. Returns a line if the point has changed.
    fn follow_label(&mut self, number: u32) -> Option<String> {
        let variant = self.debugger.part().variant();
        let said = self.said.points.get_mut(&number)?;
        let point = self.debugger.points.get_mut(number)?;
        match command::read(&said.line, &self.symbols, variant, said.pc) {
            Ok(Some(Command::AddPoint(Point { range, .. }))) => {
                if range == point.range && !said.is_suspended {
                    return None;
                }
                point.range = range;
                point.enabled |= said.is_suspended;
                said.is_suspended = false;
                Some(self.show_points(number..=number))
            }
            Ok(_) => None,
            Err(error) => {
                said.is_suspended |= point.enabled;
                point.enabled = false;
                Some(format!("{number} (`{}`) is disabled: {error}", said.line))
            }
        }
    }
}
