//! The call stack, and the values of variables and expressions in its frames.

use std::cell::RefCell;
use std::collections::BTreeSet;

use phi0_cpu::Op;
use phi0_trace::symbols::Variable;

use crate::expression::{Expression, Scene};
use crate::{Debugger, Error, Monitor, Radix, Value};

/// A value may lead through this many pointers, each of which a computer has to be asked for.
const MOST_ROUND_TRIPS: usize = 8;

/// One line of a backtrace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StackFrame {
    /// The instruction that it is at: in a caller, the JSR or the one that was interrupted.
    pub pc: u16,
    /// What entered it, and where. The outermost was not seen to be entered.
    pub entered: Option<(Op, u16)>,
    /// cc65's stack pointer as it was when this call entered a function of C, if it has.
    pub entry_sp: Option<u16>,
}

impl Debugger<'_> {
    /// The calls under way, innermost first. A frame's index is its depth.
    pub fn stack(&self) -> Vec<StackFrame> {
        let calls = &self.past.calls;
        let mut callers = calls.frames.iter().rev();
        let scopes = (0..).map_while(|depth| calls.scope(depth));
        let frames = scopes.map(|scope| StackFrame {
            pc: scope.pc,
            entered: callers.next().map(|frame| (frame.op, frame.entry)),
            entry_sp: scope.entry_sp,
        });
        frames.collect()
    }

    /// What `look` makes of the frame at `depth`, and the bytes of memory that it lacked.
    pub(crate) fn look<T>(&self, depth: usize, look: impl Fn(&Scene) -> T) -> (T, BTreeSet<u16>) {
        let missing = RefCell::new(BTreeSet::new());
        let byte = |addr| {
            let byte = self.byte(addr);
            if byte.is_none() && !self.is_device(addr) {
                missing.borrow_mut().insert(addr);
            }
            byte
        };
        let found = look(&Scene {
            registers: self.registers(),
            data: self.past.cycles().back().map(|seen| seen.cycle.data),
            cycle: self.cycle(),
            frame: self.past.calls.scope(depth),
            symbols: &self.symbols,
            byte: &byte,
        });
        (found, missing.into_inner())
    }

    /// The same, once the target has been asked for the bytes that were lacking.
    pub(crate) fn study<T>(
        &mut self,
        depth: usize,
        look: impl Fn(&Scene) -> T,
    ) -> Result<T, Error> {
        let mut asked = BTreeSet::new();
        for _ in 0..MOST_ROUND_TRIPS {
            let (found, missing) = self.look(depth, &look);
            let wanted: Vec<u16> = missing.difference(&asked).copied().collect();
            if wanted.is_empty() {
                return Ok(found);
            }
            for stretch in wanted.chunk_by(|&one, &next| one + 1 == next) {
                self.read(stretch[0]..=stretch[stretch.len() - 1])?;
            }
            asked.extend(wanted);
        }
        Ok(self.look(depth, look).0)
    }

    /// This value, saying so if it is unknown because a device has it.
    pub(crate) fn explained(&self, mut value: Value) -> Value {
        if value.addr.is_some_and(|addr| self.is_device(addr)) {
            value.unknown = Some("only the chip can read a device".into());
        }
        value
    }
}

impl Monitor<'_> {
    /// The value of an expression in the frame at `depth` of [`Debugger::stack`].
    pub fn evaluate(&mut self, text: &str, depth: usize, radix: Radix) -> Result<Value, Error> {
        let pc = match self.debugger.past.calls.scope(depth) {
            Some(scope) => scope.pc,
            None if depth == 0 => 0,
            None => return Err(Error::command(format!("there is no frame {depth}"))),
        };
        let expression = Expression::parse(text, &self.symbols, pc, radix)?;
        let value = self.debugger.study(depth, |scene| scene.value(&expression))?;
        Ok(self.debugger.explained(value))
    }

    /// The parameters and variables of the C function at `depth` of [`Debugger::stack`].
    pub fn locals(&mut self, depth: usize) -> Result<Vec<(Variable, Value)>, Error> {
        self.values(depth, |scene| {
            scene.frame.map(|frame| scene.symbols.locals(frame, scene.byte)).unwrap_or_default()
        })
    }

    /// The variables outside C's functions, in address order.
    pub fn globals(&mut self) -> Result<Vec<(Variable, Value)>, Error> {
        self.values(0, |scene| scene.symbols.globals().to_vec())
    }

    fn values(
        &mut self,
        depth: usize,
        variables: impl Fn(&Scene) -> Vec<Variable>,
    ) -> Result<Vec<(Variable, Value)>, Error> {
        let valued: Vec<_> = self.debugger.study(depth, |scene| {
            variables(scene).into_iter().map(|it| (scene.variable(&it), it)).collect()
        })?;
        Ok(valued.into_iter().map(|(value, it)| (it, self.debugger.explained(value))).collect())
    }
}
