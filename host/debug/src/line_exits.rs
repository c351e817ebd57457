//! The places at which a program leaves a line of source, so that a line that loops can be run at
//! full speed.

use phi0_cpu::{Instruction, Mode, Op};
use phi0_trace::Symbols;
use phi0_trace::symbols::SourceLine;

/// Where to halt so as not to miss the end of `line`: each place outside that it leads to, and each
/// instruction whose destination has to be seen. Those include the calls of the routines that
/// `sees_call` picks. There is no answer if any of the line's code is not known.
pub(crate) fn exits(
    line: &SourceLine,
    symbols: &Symbols,
    sees_call: impl Fn(u16) -> bool,
    instruction_at: impl Fn(u16) -> Option<Instruction>,
) -> Option<Vec<u16>> {
    let is_outside = |addr: &u16| symbols.line_at(*addr).is_none_or(|it| !it.is_same_line(line));
    let mut exits = Vec::new();
    for run in symbols.code_lines().filter(|run| run.is_same_line(line)) {
        let mut next = run.entry;
        while let Some(pc) = next {
            let instruction = instruction_at(pc)?;
            let after = instruction.next();
            let destinations = match (instruction.opcode.op, instruction.opcode.mode) {
                (Op::Jmp, Mode::Absolute) => [instruction.address(), None],
                (Op::Bra, _) => [instruction.branch_target(), None],
                (Op::Jsr, _) if !instruction.address().is_some_and(&sees_call) => {
                    [Some(after), None]
                }
                (Op::Jmp | Op::Jsr | Op::Rts | Op::Rti | Op::Brk, _) => {
                    exits.push(pc);
                    [None, None]
                }
                _ => [instruction.branch_target(), Some(after)],
            };
            exits.extend(destinations.into_iter().flatten().filter(is_outside));
            next = Some(after).filter(|&after| after > pc && after <= run.last);
        }
    }
    Some(exits)
}
