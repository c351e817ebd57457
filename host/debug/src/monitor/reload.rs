//! Putting a new build of the program in place of the old, with the breakpoints kept.

use std::collections::BTreeMap;
use std::path::PathBuf;

use phi0_rig::Contents;
use phi0_trace::Symbols;
use phi0_trace::symbols::Function;

use super::Monitor;
use super::command::Command;
use crate::{Error, Halt, Point};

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
    pub scope: Scope,
    /// Whether the point is off only because its label has gone.
    pub is_suspended: bool,
}

/// The code in which a line was given, by which its names are looked up again.
pub(super) struct Scope {
    pc: u16,
    function: Option<String>,
}

impl Scope {
    /// An address in that code, in a build with these symbols.
    pub fn pc_in(&self, symbols: &Symbols) -> u16 {
        let is_same = |function: &&Function| Some(&function.name) == self.function.as_ref();
        let moved = symbols.functions().iter().find(is_same);
        match (symbols.function_at(self.pc).filter(is_same), moved) {
            (None, Some(function)) => function.entry,
            _ => self.pc,
        }
    }
}

impl Monitor<'_> {
    pub(super) fn scope_of(&self, pc: u16) -> Scope {
        Scope { pc, function: self.symbols.function_at(pc).map(|function| function.name.clone()) }
    }

    /// Whether `line` is the command `reload`. Whoever has the program's files carries that out,
    /// with [`Monitor::reload`].
    pub fn is_reload(&self, line: &str) -> bool {
        let command = self.read_line(line, self.pc(), self.scope_pc());
        matches!(command, Ok(Some(Command::Reload)))
    }

    /// Replaces memory and the labels, and resets the chip, which must be halted. A point that was
    /// set by a label moves with it. Returns lines that say what has changed.
    pub fn reload(&mut self, contents: &Contents, symbols: Symbols) -> Result<String, Error> {
        self.debugger.reload(contents)?;
        self.symbols = symbols;
        self.forget_position();
        self.shown_lints.clear();
        let mut lines = vec!["reloaded, and reset the chip".to_owned()];
        lines.extend(self.restore_labels());
        self.debugger.set_symbols(self.symbols.clone())?;
        let numbers: Vec<u32> = self.debugger.points.all().keys().copied().collect();
        lines.extend(numbers.into_iter().filter_map(|number| self.follow_label(number)));
        lines.extend(self.follow_displays());
        self.read_displayed()?;
        lines.push(self.describe(&Halt::Arrived));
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

    /// A point with its places and its condition as the new labels have them.
    fn moved(&self, old: &Point, said: &PointLine) -> Result<Point, Error> {
        let pc = said.scope.pc_in(&self.symbols);
        // The condition that was given with it may have been changed since.
        let line =
            said.line.to_ascii_lowercase().find(" if ").map_or(&*said.line, |at| &said.line[..at]);
        let Some(Command::AddPoint(Point { range, also, event, .. })) =
            self.read_line(line, pc, pc)?
        else {
            return Ok(old.clone());
        };
        let mut point = Point { range, also, event, ..old.clone() };
        let condition =
            old.condition.as_ref().map(|it| point.read_condition(&it.text, &self.symbols, pc));
        point.condition = condition.transpose()?;
        self.debugger.target.admit(&point)?;
        Ok(point)
    }

    /// Reads a point's line again with the new labels. Returns a line if the point has changed.
    fn follow_label(&mut self, number: u32) -> Option<String> {
        let said = self.said.points.get(&number)?;
        let moved = self.moved(self.debugger.points.all().get(&number)?, said);
        let said = self.said.points.get_mut(&number)?;
        let point = self.debugger.points.get_mut(number)?;
        match moved {
            Ok(moved) => {
                let has_moved = !moved.ranges().eq(point.ranges()) || said.is_suspended;
                *point = moved;
                point.enabled |= said.is_suspended;
                said.is_suspended = false;
                has_moved.then(|| self.show_points(number..=number))
            }
            Err(error) => {
                said.is_suspended |= point.enabled;
                point.enabled = false;
                Some(format!("{number} (`{}`) is disabled: {error}", said.line))
            }
        }
    }
}
