//! The commands that show values: `print`, `display`, `locals`, `globals`, `frame` and `devices`.

use std::collections::BTreeMap;

use phi0_notation::parse_byte;
use phi0_trace::symbols::Variable;

use super::Monitor;
use super::arguments::resolve;
use super::show::lines_or;
use crate::expression::{Expression, Quantity};
use crate::{Error, Radix, TargetKind, Value};

/// The expressions that are shown at each halt, by their numbers.
#[derive(Default)]
pub(super) struct Displays {
    all: BTreeMap<u64, Display>,
    last_number: u64,
}

struct Display {
    text: String,
    expression: Expression,
    /// The code whose names it uses.
    scope: super::reload::Scope,
}

fn named_values(variables: &[(Variable, Value)]) -> impl Iterator<Item = String> {
    variables.iter().map(|(variable, value)| format!("{} = {value}", variable.name))
}

/// What to call an expression. A flag is marked, since its letter could be a variable elsewhere.
fn title(text: &str, expression: &Expression) -> String {
    match expression {
        Expression::Quantity(Quantity::Flag(_)) => format!("flag {text}"),
        _ => text.to_owned(),
    }
}

impl Monitor<'_> {
    fn parse(&self, text: &str) -> Result<Expression, Error> {
        Expression::parse(text, &self.symbols, self.scope_pc(), Radix::Hexadecimal)
    }

    fn value_of(&mut self, expression: &Expression) -> Result<Value, Error> {
        let value = self.debugger.study(self.depth, |scene| scene.value(expression))?;
        Ok(self.debugger.explained(value))
    }

    /// The answer to `print`. An address or a byte is first shown in each base.
    pub(super) fn print(&mut self, text: &str) -> Result<String, Error> {
        let in_each_base = |number: u16| format!("${number:04X}  {number}  %{number:08b}");
        let expression = self.parse(text);
        let addr = resolve(text, &self.symbols, self.pc()).ok();
        let addr = addr.filter(|_| !matches!(expression, Ok(Expression::Local { .. })));
        let Some(addr) = addr else {
            return Ok(match (parse_byte(text), expression) {
                (Ok(byte), Ok(Expression::Number(_)) | Err(_)) => in_each_base(byte.into()),
                (_, Ok(it)) => format!("{} = {}", title(text, &it), self.value_of(&it)?),
                (_, Err(error)) => return Err(error),
            });
        };
        let (name, expression) = match expression {
            Ok(it) if !it.is_constant() && it != Expression::Quantity(Quantity::Pc) => {
                (title(text, &it), it)
            }
            _ => (format!("[{addr:04X}]"), Expression::Global { addr, size: 1 }),
        };
        Ok(format!("{}\n{name} = {}", in_each_base(addr), self.value_of(&expression)?))
    }

    /// The answer to `display`, which adds `text` unless that is empty.
    pub(super) fn display(&mut self, text: &str) -> Result<String, Error> {
        if !text.is_empty() {
            // An address never changes, so it is the byte there that is wanted.
            let (text, expression) = match self.parse(text)? {
                addr if addr.is_constant() => {
                    (format!("[{text}]"), Expression::Memory(addr.into(), 1))
                }
                other => (text.to_owned(), other),
            };
            self.displays.last_number += 1;
            let display = Display { text, expression, scope: self.scope_of(self.scope_pc()) };
            self.displays.all.insert(self.displays.last_number, display);
        }
        self.show_displays()
    }

    /// The answer to `undisplay`. With no numbers, all are removed.
    pub(super) fn undisplay(&mut self, numbers: &[u64]) -> Result<String, Error> {
        if let Some(number) = numbers.iter().find(|it| !self.displays.all.contains_key(it)) {
            return Err(Error::command(format!("there is no display {number}")));
        }
        self.displays.all.retain(|number, _| !numbers.is_empty() && !numbers.contains(number));
        self.show_displays()
    }

    fn show_displays(&mut self) -> Result<String, Error> {
        self.read_displayed()?;
        Ok(lines_or(self.displayed().into_iter(), "nothing is displayed"))
    }

    /// Asks a halted computer for the memory that [`Monitor::displayed`] needs.
    pub fn read_displayed(&mut self) -> Result<(), Error> {
        for display in self.displays.all.values() {
            self.debugger.study(self.depth, |scene| scene.value(&display.expression))?;
        }
        Ok(())
    }

    /// A line for each expression that was given to `display`, with its value.
    pub fn displayed(&self) -> Vec<String> {
        let line = |(number, display): (&u64, &Display)| {
            let (value, _) = self.debugger.look(self.depth, |it| it.value(&display.expression));
            format!(
                "{number}: {} = {}",
                title(&display.text, &display.expression),
                self.debugger.explained(value)
            )
        };
        self.displays.all.iter().map(line).collect()
    }

    /// Reads each display again with new labels. Returns a line for each that has to be dropped.
    pub(super) fn follow_displays(&mut self) -> Vec<String> {
        let mut dropped = Vec::new();
        self.displays.all.retain(|number, display| {
            let pc = display.scope.pc_in(&self.symbols);
            match Expression::parse(&display.text, &self.symbols, pc, Radix::Hexadecimal) {
                Ok(expression) => display.expression = expression,
                Err(error) => {
                    dropped
                        .push(format!("display {number} (`{}`) is dropped: {error}", display.text));
                    return false;
                }
            }
            true
        });
        dropped
    }

    /// The depth in [`crate::Debugger::stack`] of the frame that `frame` has chosen.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// The address whose scope gives names their meaning, which is in the chosen frame.
    pub(super) fn scope_pc(&self) -> u16 {
        self.debugger.past.calls.scope(self.depth).map_or(0, |scope| scope.pc)
    }

    /// Chooses the frame at `depth`, and shows where that is.
    pub(super) fn choose_frame(&mut self, depth: Option<usize>) -> Result<String, Error> {
        let outermost = self.debugger.past().frames().len();
        self.depth = depth.filter(|&depth| depth <= outermost).ok_or_else(|| {
            Error::command(format!("there is no such frame; they go from 0 to {outermost}"))
        })?;
        self.source_next = None;
        let pc = self.scope_pc();
        let heading = format!("#{}  {}", self.depth, self.place(pc));
        Ok([vec![heading], self.quote_lines(pc)].concat().join("\n"))
    }

    pub(super) fn show_locals(&mut self) -> Result<String, Error> {
        let is_c = |pc| self.symbols.function_at(pc).is_some_and(|function| function.is_c);
        let nothing = if is_c(self.scope_pc()) {
            "the debug file gives this function no variables".to_owned()
        } else if let Some(depth) = self.debugger.stack().iter().position(|frame| is_c(frame.pc)) {
            format!("this code is not C; `frame {depth}` chooses the nearest function that is")
        } else {
            "only a function of C has locals; try `globals`".to_owned()
        };
        Ok(lines_or(named_values(&self.locals(self.depth)?), &nothing))
    }

    /// The answer to `globals`, which lists those whose names hold `text`.
    pub(super) fn show_globals(&mut self, text: &str) -> Result<String, Error> {
        let mut globals = self.globals()?;
        let nothing = if globals.is_empty() {
            "no variables; they come from a debug file or a listing in --symbols"
        } else {
            "no such variables"
        };
        globals.retain(|(variable, _)| variable.name.contains(text));
        let addresses = globals.iter().map(|(_, value)| value.addr.unwrap_or(0));
        let lines = addresses.zip(named_values(&globals));
        Ok(lines_or(lines.map(|(addr, line)| format!("{addr:04X}  {line}")), nothing))
    }

    pub(super) fn show_devices(&self) -> String {
        let is_modelled = self.debugger.kind() == TargetKind::Bench;
        let source = if is_modelled { "" } else { ", as last seen on the bus" };
        let lines = self.devices().into_iter().flat_map(|device| {
            let registers = device.registers.into_iter();
            let rows = registers.map(|it| format!("  {:04X}  {:8}{it}", it.addr, it.name));
            [format!("{}{source}", device.name)].into_iter().chain(rows)
        });
        lines_or(lines, &format!("the machine `{}` has no devices", self.machine.name))
    }
}
