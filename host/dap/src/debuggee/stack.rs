//! The call stack. A frame's id is one more than its depth.

use emmy_dap_types::requests::StackTraceArguments;
use emmy_dap_types::responses::StackTraceResponse;
use emmy_dap_types::types::{StackFrame, StackFramePresentationhint};
use phi0_cpu::Op;
use phi0_jobs::Failure;

use super::{Debuggee, check_thread};
use crate::outbox::{Answer, body};
use crate::reference;

/// The part of a list that a request asks for. A count of 0 means all.
pub fn page<T>(
    items: impl Iterator<Item = T>,
    start: Option<i64>,
    count: Option<i64>,
) -> Result<impl Iterator<Item = T>, Failure> {
    let natural = |number: Option<i64>| {
        usize::try_from(number.unwrap_or(0))
            .map_err(|_| Failure::input("a start or a count cannot be negative"))
    };
    let count = Some(natural(count)?).filter(|&count| count > 0);
    Ok(items.skip(natural(start)?).take(count.unwrap_or(usize::MAX)))
}

impl Debuggee<'_, '_, '_> {
    pub(super) fn stack_trace(&self, arguments: StackTraceArguments) -> Answer {
        check_thread(Some(arguments.thread_id))?;
        self.require_halted()?;
        let stack = self.debugger().stack();
        let frames = stack.iter().enumerate().map(|(depth, frame)| self.frame(depth, frame));
        let stack_frames = page(frames, arguments.start_frame, arguments.levels)?.collect();
        body(StackTraceResponse { stack_frames, total_frames: Some(stack.len() as i64) })
    }

    /// The depth of the frame with this id. With no id it is the innermost.
    pub(super) fn depth_of(&self, frame_id: Option<i64>) -> Result<usize, Failure> {
        let Some(id) = frame_id else { return Ok(0) };
        let depth = usize::try_from(id).ok().and_then(|id| id.checked_sub(1));
        let depth = depth.filter(|&depth| depth < self.debugger().stack().len());
        depth.ok_or_else(|| Failure::input(format!("there is no frame {id}")))
    }

    fn frame(&self, depth: usize, frame: &phi0_debug::StackFrame) -> StackFrame {
        let sources = &self.adapter.sources;
        let of_breakpoint = self.stopped_at.as_ref().filter(|_| depth == 0);
        let of_breakpoint = of_breakpoint.and_then(|it| it.source.clone().zip(it.line));
        let place = of_breakpoint.or_else(|| {
            let line = self.symbols().line_at(frame.pc)?;
            Some((sources.describe(line.file, self.symbols()), sources.dialect.line(line.number)))
        });
        let bare = StackFrame {
            id: depth as i64 + 1,
            name: self.frame_name(frame, place.is_some()),
            instruction_pointer_reference: Some(reference::to(frame.pc)),
            ..Default::default()
        };
        match place {
            Some((source, line)) => StackFrame {
                source: Some(source),
                line,
                column: sources.dialect.first_column(),
                ..bare
            },
            None => {
                StackFrame { presentation_hint: Some(StackFramePresentationhint::Subtle), ..bare }
            }
        }
    }

    /// The function's name, if a line says where in it the frame is. Otherwise the name has to.
    fn frame_name(&self, frame: &phi0_debug::StackFrame, has_line: bool) -> String {
        let symbols = self.symbols();
        let function = symbols.function_at(frame.pc).filter(|_| has_line);
        let name = function.map(|function| function.name.clone());
        let name = name.or_else(|| symbols.label_and_offset(frame.pc));
        let name = name.unwrap_or_else(|| format!("${:04X}", frame.pc));
        match frame.entered {
            Some((op @ (Op::Irq | Op::Nmi | Op::Brk), _)) => format!("{name} [{}]", op.mnemonic()),
            _ => name,
        }
    }
}
