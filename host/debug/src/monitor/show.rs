//! The monitor's answers, as text.

use std::collections::VecDeque;

use phi0_check::Seen;
use phi0_cpu::{Instruction, Op};
use phi0_inspect::list::{By, Renderer, Row};

use super::Monitor;
use super::source::Quotation;
use crate::{Error, Finish, Halt, TargetKind};

/// Without source lines, an address further than this past a label is not named after it.
const FURTHEST_OFFSET: u16 = 0xFF;
const UNKNOWN_PC: &str = "????";

/// A count and a regular noun. The debugger's answers do not separate thousands.
pub(super) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub(super) fn join_lines(lines: impl Iterator<Item = String>) -> String {
    lines.collect::<Vec<_>>().join("\n")
}

/// The lines as one text, or the text `nothing` if there are none.
pub(super) fn lines_or(lines: impl Iterator<Item = String>, nothing: &str) -> String {
    let text = join_lines(lines);
    if text.is_empty() { nothing.to_owned() } else { text }
}

/// The last `count` items.
fn last<T>(all: &VecDeque<T>, count: u64) -> impl Iterator<Item = &T> {
    let count = usize::try_from(count).unwrap_or(usize::MAX);
    all.iter().skip(all.len().saturating_sub(count))
}

impl Monitor<'_> {
    /// An address, with the label that it is at or after.
    pub fn place(&self, addr: u16) -> String {
        let is_far =
            self.symbols.enclosing(addr).is_some_and(|(_, offset)| offset > FURTHEST_OFFSET);
        match self.symbols.label_and_offset(addr).filter(|_| !is_far || self.symbols.has_lines()) {
            Some(label) => format!("{addr:04X} ({label})"),
            None => format!("{addr:04X}"),
        }
    }

    /// The instruction in memory at `addr`, as [`Monitor::code`] shows it, or `??` if it is not known.
    pub fn code_at(&self, addr: u16) -> String {
        match (self.listed_instruction(addr), self.debugger.code_byte(addr)) {
            (Some(instruction), _) => self.code(instruction),
            (None, Some(opcode)) => {
                let mnemonic = self.debugger.part().variant().opcode(opcode).op.mnemonic();
                format!("{addr:04X}  {opcode:02X} ??     {mnemonic} ??")
            }
            (None, None) => format!("{addr:04X}  ??"),
        }
    }

    /// On the bench there is memory even beneath a device.
    fn listed_instruction(&self, addr: u16) -> Option<Instruction> {
        match self.debugger.kind() {
            TargetKind::Bench => Some(self.debugger.instruction_at(addr)),
            _ => self.debugger.known_instruction_at(addr),
        }
    }

    /// An instruction's address, bytes and assembly language.
    pub fn code(&self, instruction: Instruction) -> String {
        let bytes: Vec<_> = instruction.bytes().map(|byte| format!("{byte:02X}")).collect();
        let mut line = format!("{:04X}  {:10}", instruction.pc, bytes.join(" "));
        // Writing to a string cannot fail.
        let _ = instruction.write(&mut line, |addr| self.symbols.operand_name(addr));
        line
    }

    /// Why the chip halted and where, and the values that are displayed.
    pub fn describe(&self, halt: &Halt) -> String {
        join_lines(self.reason(halt).into_iter().chain([self.position()]).chain(self.displayed()))
    }

    /// Why the chip halted, unless it only went as far as it was asked to.
    pub fn reason(&self, halt: &Halt) -> Option<String> {
        let cycle = self.debugger.cycle();
        Some(match halt {
            Halt::Arrived => return None,
            Halt::Triggered(number, seen) => {
                let point = self.debugger.points.all().get(number);
                let trigger = point.and_then(|it| it.event.as_ref()).map_or("", |it| &it.text);
                format!("breakpoint {number} on {trigger}: {}", self.past_access(seen))
            }
            Halt::Breakpoint(number) => format!("breakpoint {number} at {}", self.place(self.pc())),
            Halt::Watchpoint(number, seen) => format!("watchpoint {number}: {}", self.access(seen)),
            Halt::LateWatchpoint(number, seen) => {
                format!("watchpoint {number}: {}", self.past_access(seen))
            }
            Halt::NotHeld(why) => why.clone(),
            Halt::Written(seen) => self.access(seen),
            Halt::NeverWritten(addr) => {
                format!("the recording has no earlier write to {}", self.place(*addr))
            }
            Halt::Edited(addr) => {
                format!("the host changed {} after this cycle", self.place(*addr))
            }
            Halt::NoTrigger => "the recording has no trigger".into(),
            Halt::Start => "the start of the recording".into(),
            Halt::End => "the end of the recording".into(),
            Halt::Stuck(Finish::Halts(_, Op::Wai)) => "WAI, with no interrupt to end it".into(),
            Halt::Stuck(Finish::Halts(_, op)) => format!("{} has stopped the chip", op.mnemonic()),
            Halt::Stuck(_) => "a jump to itself, with no interrupt to end it".into(),
            Halt::Exited(status) => format!("status {status} on the test port"),
            Halt::Overlap(overlap) => {
                format!("the program does not fit this board's mirrored memory: {overlap}")
            }
            Halt::Limit => "the cycle limit was reached".into(),
            Halt::Interrupted => "halted".into(),
            // A divergence has its number among all of a computer's cycles, the debugger's included.
            Halt::Diverged(divergence) if self.debugger.kind() == TargetKind::Computer => format!(
                "{}\nhalted as soon after the divergence as the computer could be",
                divergence.explain(self.debugger.part(), |addr| self.symbols.name(addr))
            ),
            Halt::Diverged(divergence) => format!(
                "{}\nhalted {} after the divergence",
                divergence.explain(self.debugger.part(), |addr| self.symbols.name(addr)),
                counted(cycle.saturating_sub(divergence.cycle), "cycle")
            ),
        })
    }

    /// The same as [`Monitor::access`], and how long ago that was if the chip has gone on.
    fn past_access(&self, seen: &Seen) -> String {
        match self.debugger.cycle().saturating_sub(seen.number) {
            0 => self.access(seen),
            late => format!(
                "{} in cycle {}{}; the computer was held {} later",
                self.access(seen),
                seen.number,
                self.maker_of(seen).unwrap_or_default(),
                counted(late, "cycle")
            ),
        }
    }

    /// The words that name the instruction to which a past cycle belongs, if that is still known.
    fn maker_of(&self, seen: &Seen) -> Option<String> {
        let maker =
            self.debugger.past().instructions().iter().rfind(|it| it.number <= seen.number)?;
        let pc = maker.pc.filter(|_| seen.number < maker.number + maker.cycles)?;
        Some(format!(", by the {} at {}", maker.op.mnemonic(), self.place(pc)))
    }

    /// What a cycle read or wrote, and where.
    fn access(&self, seen: &Seen) -> String {
        let data = seen.cycle.data;
        let place = self.place(seen.addr().unwrap_or(seen.cycle.addr));
        if seen.is_read().unwrap_or(true) {
            format!("read {data:02X} from {place}")
        } else {
            format!("wrote {data:02X} to {place}")
        }
    }

    /// The instruction that the chip is at and the registers; in mid-instruction, the bus too.
    pub fn position(&self) -> String {
        let past = self.debugger.past();
        let label = past.pc().and_then(|pc| self.symbols.name(pc)).map(|name| format!("{name}:"));
        let heading: String = label
            .into_iter()
            .chain(past.pc().into_iter().flat_map(|pc| self.quote_lines(pc)))
            .chain(self.quote_caller())
            .map(|it| it + "\n")
            .collect();
        let (registers, known) = self.debugger.registers();
        let code = past.pc().map_or(UNKNOWN_PC.into(), |pc| self.code_at(pc));
        let cycle = self.debugger.cycle();
        let line = format!("{heading}{code:32} {}  cycle {cycle}", registers.display(known));
        match past.cycles().back().filter(|_| past.fetch().is_none()) {
            Some(seen) => format!("{line}\n{}", self.renderer().line(&Row::Cycle(*seen))),
            None => line,
        }
    }

    pub(super) fn show_registers(&self) -> String {
        let (registers, known) = self.debugger.registers();
        let cycle = self.debugger.cycle();
        let pc = self.debugger.past().pc().map_or(UNKNOWN_PC.into(), |pc| self.place(pc));
        format!("PC={pc} {}  cycle {cycle}", registers.display(known))
    }

    fn renderer(&self) -> Renderer<'_> {
        Renderer::new(self.debugger.part().variant(), &self.symbols)
    }

    /// A heading and rows, with the source of an instruction before it if that has changed.
    fn table(&self, by: By, rows: impl Iterator<Item = Row>) -> String {
        let renderer = self.renderer();
        let heading = renderer.heading(by);
        let heading = heading.strip_suffix("  data").unwrap_or(&heading);
        let mut quotation = Quotation::default();
        let lines = rows.flat_map(|row| {
            let pc = if let Row::Instruction(executed, _) = row {
                executed.instruction.map(|it| it.pc)
            } else {
                None
            };
            let source = pc.map(|pc| quotation.follow(self.quote_lines(pc))).unwrap_or_default();
            source.into_iter().chain([renderer.line(&row)])
        });
        format!("{heading}\n{}", lines_or(lines, "nothing yet"))
    }

    pub(super) fn history(&self, count: u64) -> String {
        let executed = last(self.debugger.past().instructions(), count);
        self.table(By::Instruction, executed.map(|&it| Row::Instruction(it, None)))
    }

    pub(super) fn bus(&self, count: u64) -> String {
        self.table(By::Cycle, last(self.debugger.past().cycles(), count).map(|&it| Row::Cycle(it)))
    }

    pub(super) fn backtrace(&self) -> String {
        let frames = self.debugger.past().frames().iter().rev().map(|frame| {
            let op = frame.op.mnemonic();
            format!("{}: {op} to {}", self.code_place(frame.from), self.place(frame.entry))
        });
        let pc = self.debugger.past().pc().map_or(UNKNOWN_PC.into(), |pc| self.code_place(pc));
        let all = [pc].into_iter().chain(frames);
        join_lines(all.enumerate().map(|(depth, line)| format!("#{depth}  {line}")))
    }

    pub(super) fn labels(&self, text: &str) -> String {
        let found = self.symbols.iter().filter(|(_, name)| name.contains(text));
        lines_or(found.map(|(addr, name)| format!("{addr:04X}  {name}")), "no labels")
    }

    pub(super) fn require_lcd(&self) -> Result<(), Error> {
        if !crate::console::has_lcd(self.machine) {
            return Err(Error::command(format!(
                "the machine `{}` has no display",
                self.machine.name
            )));
        }
        Ok(())
    }

    pub(super) fn lcd(&self) -> Result<String, Error> {
        self.require_lcd()?;
        let rows = self.debugger.lcd().into_iter().flatten();
        let nothing = match self.debugger.kind() {
            TargetKind::Bench => "the display is switched off",
            _ => "the display is switched off, or the bus has not shown what it holds",
        };
        Ok(lines_or(rows.map(|row| format!("|{row}|")), nothing))
    }
}
