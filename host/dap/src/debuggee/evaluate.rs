//! Watches, hovers and the debug console, and changing what they show.

use emmy_dap_types::events::{Event, InvalidatedEventBody};
use emmy_dap_types::requests::{EvaluateArguments, SetExpressionArguments, SetVariableArguments};
use emmy_dap_types::responses::{EvaluateResponse, SetVariableResponse};
use emmy_dap_types::types::{EvaluateArgumentsContext, InvalidatedAreas};
use phi0_debug::Radix;
use phi0_jobs::{Exit, Failure};
use phi0_trace::symbols::Frame;

use super::item::{Home, Item};
use super::{Debuggee, motion};
use crate::outbox::{Answer, body};

/// In the debug console these are registers. A terminal takes some of them for short commands.
const BARE_REGISTERS: [&str; 5] = ["a", "x", "y", "p", "pc"];
/// The most bytes that are set as one number, which is C's `long`.
const LONGEST_NUMBER: usize = 4;

impl Debuggee<'_, '_, '_> {
    pub(super) fn evaluate(&mut self, arguments: EvaluateArguments) -> Answer {
        let EvaluateArguments { expression, frame_id, context, .. } = arguments;
        let is_console = matches!(context, Some(EvaluateArgumentsContext::Repl));
        if is_console && self.session.is_running() {
            self.type_line(&expression)?;
            return body(EvaluateResponse::default());
        }
        let text = expression.trim();
        let depth = self.depth_of(frame_id)?;
        if !is_console {
            return self.show_value(text, depth);
        }
        if self.begins_with_value(text, depth)
            && let Ok(shown) = self.show_value(text, depth)
        {
            return Ok(shown);
        }
        match self.run_command(text) {
            Ok(result) => body(EvaluateResponse { result, ..Default::default() }),
            Err(failure) if failure.exit() == Exit::Rig => Err(failure),
            Err(refusal) => self.show_value(text, depth).map_err(|_| refusal),
        }
    }

    /// Whether a line's first word names a value, though it may be a command's name too.
    fn begins_with_value(&self, line: &str, depth: usize) -> bool {
        let text = line.split_whitespace().next().unwrap_or_default();
        let pc = self.debugger().stack().get(depth).map_or(0, |frame| frame.pc);
        BARE_REGISTERS.iter().any(|name| name.eq_ignore_ascii_case(text))
            || self.symbols().variable(text, Frame::new(pc, None), |_| None).is_some()
    }

    pub(super) fn value_of(&mut self, expression: &str, depth: usize) -> Result<Item, Failure> {
        let value = self.session.monitor_mut().evaluate(expression, depth, Radix::Decimal)?;
        Ok(Item::new(expression, &value))
    }

    fn show_value(&mut self, expression: &str, depth: usize) -> Answer {
        let item = self.value_of(expression, depth)?;
        let variable = self.present(item);
        body(EvaluateResponse {
            result: variable.value,
            variables_reference: variable.variables_reference,
            indexed_variables: variable.indexed_variables,
            memory_reference: variable.memory_reference,
            ..Default::default()
        })
    }

    /// Carries out a command of the terminal debugger, and has the editor follow what it did.
    fn run_command(&mut self, line: &str) -> Result<String, Failure> {
        let is_reload = self.session.monitor().is_reload(line);
        let source_count = self.symbols().source_files().len();
        let answer = self.change(line)?;
        let removals = self.adapter.breakpoints.drop_deleted(&self.session.monitor().debugger);
        self.consequences.extend(removals);
        if is_reload || self.symbols().source_files().len() != source_count {
            self.place_breakpoints();
        }
        Ok(answer)
    }

    /// Carries out a line that may move the program or change its state.
    pub(super) fn change(&mut self, line: &str) -> Result<String, Failure> {
        let stack_before = self.debugger().stack();
        let answer = self.session.execute(line)?.map_err(Failure::input)?;
        if self.session.is_running() {
            self.note_running();
            self.consequences.push(motion::continued());
        } else if self.debugger().stack() != stack_before {
            self.stopped_at = None;
            self.report("goto", None, Vec::new());
        } else if self.adapter.sources.dialect.can_be_invalidated() {
            let areas = Some(vec![InvalidatedAreas::Variables]);
            self.consequences
                .push(Event::Invalidated(InvalidatedEventBody { areas, ..Default::default() }));
        }
        Ok(answer)
    }

    pub(super) fn set_variable(&mut self, arguments: SetVariableArguments) -> Answer {
        let SetVariableArguments { variables_reference, name, value, .. } = arguments;
        let item = self.item(variables_reference, &name)?;
        self.assign(&item, &value, 0)?;
        let item = self.item(variables_reference, &name)?;
        self.show_assigned(item)
    }

    pub(super) fn set_expression(&mut self, arguments: SetExpressionArguments) -> Answer {
        let depth = self.depth_of(arguments.frame_id)?;
        let item = self.value_of(arguments.expression.trim(), depth)?;
        self.assign(&item, &arguments.value, depth)?;
        let item = self.value_of(arguments.expression.trim(), depth)?;
        self.show_assigned(item)
    }

    fn show_assigned(&mut self, item: Item) -> Answer {
        let variable = self.present(item);
        body(SetVariableResponse {
            value: variable.value,
            variables_reference: Some(variable.variables_reference),
            ..Default::default()
        })
    }

    fn assign(&mut self, item: &Item, text: &str, depth: usize) -> Result<(), Failure> {
        let name = &item.name;
        match item.home {
            Home::Register(register) => {
                let size = if register == "PC" { 2 } else { 1 };
                let number = self.number_that_fits(text, size, depth)?;
                // A flag is written as a bare digit, and anything else might be taken for a label.
                let sign = if number > 1 { "$" } else { "" };
                self.change(&format!("registers {register}={sign}{number:X}")).map(drop)
            }
            Home::Memory(addr, size @ ..=LONGEST_NUMBER) => {
                let number = self.number_that_fits(text, size, depth)?;
                self.write(addr, &number.to_le_bytes()[..size])
            }
            Home::Memory(..) => {
                Err(Failure::input(format!("`{name}` is an array; set its elements")))
            }
            Home::Device(_) => Err(Failure::input("only the chip can write a device")),
            Home::Group(_) | Home::Nowhere => {
                Err(Failure::input(format!("`{name}` is not in memory here")))
            }
        }
    }

    /// The value of an expression in `size` bytes, as two's complement if it is negative.
    fn number_that_fits(&mut self, text: &str, size: usize, depth: usize) -> Result<u64, Failure> {
        // An editor offers the old value to be edited, whose other forms follow two spaces.
        let text = text.trim().split("  ").next().unwrap_or_default();
        let monitor = self.session.monitor_mut();
        let mut number_of = |expression: &str| {
            let value = monitor.evaluate(expression, depth, Radix::Decimal)?;
            value.number().ok_or_else(|| Failure::input(format!("`{text}` is {value}")))
        };
        let number = number_of(text)?;
        let limit = 1 << (8 * size);
        let fitting = if number_of(&format!("({text}) < 0"))? == 0 {
            Some(number).filter(|&number| number < limit)
        } else {
            let magnitude = number_of(&format!("-({text})"))?;
            (magnitude <= limit / 2).then(|| limit - magnitude)
        };
        let room = phi0_notation::counted(size as u64, "byte");
        fitting.ok_or_else(|| Failure::input(format!("`{text}` does not fit in {room}")))
    }
}
