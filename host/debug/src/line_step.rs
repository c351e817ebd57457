//! Stepping by lines of source, in steps of an instruction that every target can make.

use phi0_cpu::Op;
use phi0_trace::Symbols;

use crate::line_exits::exits;
use crate::{Debugger, Go, Limits, Past, Point, Trigger};

/// A line that has taken this many steps is run to its end.
const MOVES_BEFORE_RUNNING: u32 = 32;

const JMP: u8 = 0x4C;
const JMP_INDIRECT: u8 = 0x6C;
const STA_ZERO_PAGE: u8 = 0x85;
const STX_ZERO_PAGE: u8 = 0x86;

/// Gives the byte of code at an address, if it is known.
type Code<'a> = &'a dyn Fn(u16) -> Option<u8>;

/// Whether the routine at `entry`, which has reached `pc`, only jumps on. That is how cc65 calls a
/// function through a pointer, and its debug files do not name those routines.
fn is_trampoline(entry: u16, pc: u16, code: Code) -> bool {
    let opcodes = [0, 2, 4].map(|offset| code(entry.wrapping_add(offset)));
    match opcodes {
        [Some(JMP | JMP_INDIRECT), ..] => pc == entry,
        [Some(STA_ZERO_PAGE), Some(STX_ZERO_PAGE), Some(JMP_INDIRECT)] => {
            pc.wrapping_sub(entry) <= 4
        }
        _ => false,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Calls {
    /// Stop in a subroutine that has lines.
    Enter,
    PassOver,
}

/// A step by lines that is under way.
///
/// It ends at the first instruction of another line. Interrupts are passed over, and so are the
/// subroutines that have no lines, such as those of C's library.
pub(crate) struct LineStep {
    calls: Calls,
    is_backward: bool,
    /// Whether any address with a line will do, as after a return.
    ends_mid_line: bool,
    lines_left: u64,
    /// Where the line that is being left was entered, and how many calls were open there.
    origin: u16,
    depth: usize,
    /// Whether the program has been on another line since.
    has_left: bool,
    /// How many moves have been made since it was entered.
    moves: u32,
    /// The limits of the whole step, as a count of cycles in all.
    pub limits: Limits,
    pub is_interrupted: bool,
}

impl LineStep {
    /// The step that `go` asks for and its first move, if it is a step by lines.
    pub fn begin(go: Go, past: &Past, symbols: &Symbols, limits: Limits) -> Option<(Self, Go)> {
        let (calls, lines_left) = match go {
            Go::Line(count) | Go::BackLine(count) => (Calls::Enter, count),
            Go::LineOver(count) | Go::BackLineOver(count) => (Calls::PassOver, count),
            Go::LineOut => (Calls::PassOver, 1),
            _ => return None,
        };
        let is_at_start =
            past.fetch().is_some() && past.pc().is_some_and(|pc| symbols.starts_line(pc));
        let step = Self {
            calls,
            is_backward: go.is_backward(),
            ends_mid_line: go == Go::LineOut,
            lines_left,
            origin: past.pc().unwrap_or(0),
            depth: past.frames().len(),
            // Going back from the middle of a line leads to its start.
            has_left: go.is_backward() && !is_at_start,
            moves: 0,
            limits,
            is_interrupted: false,
        };
        let first = if go == Go::LineOut { Go::Out } else { step.instruction(symbols) };
        Some((step, first))
    }

    /// The next move, now that the last has arrived. There is none if the step is complete.
    pub fn next(&mut self, past: &Past, symbols: &Symbols, code: Code) -> Option<Go> {
        let pc = past.pc()?;
        let depth = past.frames().len();
        if self.is_in_unwanted_call(past, symbols, code) {
            return Some(if self.is_backward { Go::BackOut } else { Go::Out });
        }
        let line = symbols.line_at(pc);
        if let Some(line) = &line {
            let is_origin = symbols.line_at(self.origin).is_some_and(|it| it.is_same_line(line));
            self.has_left |= !is_origin || depth != self.depth;
        }
        // A jump to itself would otherwise be stepped for ever.
        let is_stuck = past.instructions().back().is_some_and(|last| {
            !self.is_backward && last.instruction.is_some_and(|instruction| instruction.pc == pc)
        });
        let is_at_start = symbols.starts_line(pc) || (self.ends_mid_line && line.is_some());
        if (is_at_start && self.has_left) || is_stuck {
            self.lines_left -= 1;
            if self.lines_left == 0 {
                return None;
            }
            self.origin = pc;
            self.depth = depth;
            self.has_left = false;
            self.moves = 0;
        } else if depth < self.depth {
            // It has returned, so the caller's further calls are new ones.
            self.depth = depth;
            self.has_left = true;
        }
        self.moves = self.moves.saturating_add(1);
        Some(self.instruction(symbols))
    }

    /// If the line seems to be a loop, a breakpoint to run to in place of the next move.
    pub fn way_out_of_loop(&self, debugger: &Debugger) -> Option<Point> {
        let Debugger { past, symbols, .. } = debugger;
        let is_at_home = !self.has_left && past.frames().len() == self.depth;
        if self.is_backward || self.moves < MOVES_BEFORE_RUNNING || !is_at_home {
            return None;
        }
        let pc = past.pc()?;
        let sees_call = |entry| {
            let jumps_on = is_trampoline(entry, entry, &|addr| debugger.code_byte(addr));
            self.calls == Calls::Enter && (symbols.line_at(entry).is_some() || jumps_on)
        };
        let instruction_at = |addr| debugger.known_instruction_at(addr);
        let mut exits = exits(&symbols.line_at(pc)?, symbols, sees_call, instruction_at)?;
        if exits.contains(&pc) {
            return None;
        }
        let first = exits.pop()?;
        Some(Point { also: exits, ..Point::new(Trigger::Fetch, first..=first) })
    }

    /// Code with no lines, such as C's start-up, is stepped into: the way to a line may be a call.
    fn enters_calls(&self, symbols: &Symbols) -> bool {
        self.calls == Calls::Enter || (!self.is_backward && symbols.line_at(self.origin).is_none())
    }

    fn instruction(&self, symbols: &Symbols) -> Go {
        match (self.is_backward, self.enters_calls(symbols)) {
            (false, true) => Go::Step(1),
            (false, false) => Go::Over(1),
            (true, true) => Go::Back(1),
            (true, false) => Go::BackOver(1),
        }
    }

    fn is_in_unwanted_call(&self, past: &Past, symbols: &Symbols, code: Code) -> bool {
        let entered = past.frames().get(self.depth..).unwrap_or_default();
        let Some(innermost) = entered.last() else { return false };
        let is_interrupted = entered.iter().any(|frame| matches!(frame.op, Op::Irq | Op::Nmi));
        if is_interrupted || !self.enters_calls(symbols) {
            return true;
        }
        let has_line = |addr| symbols.line_at(addr).is_some();
        let jumps_on = past.pc().is_some_and(|pc| is_trampoline(innermost.entry, pc, code));
        // A function of C may leave through the library, so its entry counts too.
        let has_lines = past.pc().is_some_and(has_line) || has_line(innermost.entry);
        has_line(self.origin) && !has_lines && !jumps_on
    }
}
