//! The monitor's answers, as text.

use std::collections::VecDeque;
use std::ops::{RangeBounds, RangeInclusive};

use phi0_check::Seen;
use phi0_cpu::{Instruction, Op};
use phi0_inspect::list::{By, Renderer, Row};

use super::Monitor;
use super::arguments::Span;
use crate::{Error, Finish, Halt, Point, Trigger};

/// What a dump and a listing show when they are given no last address.
const DUMP_BYTES: u16 = 0x80;
const LISTED_INSTRUCTIONS: usize = 16;
const DUMP_WIDTH: usize = 16;
/// An address further than this past a label is not named after it.
const FURTHEST_OFFSET: u16 = 0xFF;

/// A count and a regular noun. The debugger's answers do not separate thousands.
pub(super) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn join_lines(lines: impl Iterator<Item = String>) -> String {
    lines.collect::<Vec<_>>().join("\n")
}

/// The lines as one text, or the text `nothing` if there are none.
fn lines_or(lines: impl Iterator<Item = String>, nothing: &str) -> String {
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
        let near = self.symbols.enclosing(addr).filter(|&(_, offset)| offset <= FURTHEST_OFFSET);
        match (self.symbols.name(addr), near) {
            (Some(name), _) => format!("{addr:04X} ({name})"),
            (None, Some((name, offset))) => format!("{addr:04X} ({name}+{offset:X})"),
            (None, None) => format!("{addr:04X}"),
        }
    }

    /// An instruction's address, bytes and assembly language.
    pub fn code(&self, instruction: Instruction) -> String {
        let bytes: Vec<_> = instruction.bytes().map(|byte| format!("{byte:02X}")).collect();
        let mut line = format!("{:04X}  {:10}", instruction.pc, bytes.join(" "));
        // Writing to a string cannot fail.
        let _ = instruction.write(&mut line, |addr| self.symbols.name(addr));
        line
    }

    /// One line of a dump, padded as if it held `width` bytes.
    pub fn dump_line(&self, range: RangeInclusive<u16>, width: usize) -> String {
        let byte = |addr| self.debugger.byte(addr);
        let hex = |addr| match byte(addr) {
            Some(byte) => format!("{byte:02X} "),
            None if self.is_device(addr) => "-- ".into(),
            None => "?? ".into(),
        };
        let letter =
            |addr| byte(addr).filter(|it| matches!(it, b' '..=b'~')).map_or('.', char::from);
        let (hex, text): (String, String) = range.clone().map(|it| (hex(it), letter(it))).unzip();
        format!("{:04X}  {hex:columns$} {text}", range.start(), columns = 3 * width)
    }

    /// Why the chip halted, and where.
    pub fn describe(&self, halt: &Halt) -> String {
        let cycle = self.debugger.cycle();
        let why = match halt {
            Halt::Arrived => return self.position(),
            Halt::Breakpoint(number) => format!("breakpoint {number} at {}", self.place(self.pc())),
            Halt::Watchpoint(number, seen) => format!("watchpoint {number}: {}", self.access(seen)),
            Halt::LateWatchpoint(number, seen) => format!(
                "watchpoint {number}: {} in cycle {}; the computer was held {} later",
                self.access(seen),
                seen.number,
                counted(cycle.saturating_sub(seen.number), "cycle")
            ),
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
            Halt::Diverged(divergence) => format!(
                "{}\nhalted {} after the divergence",
                divergence.explain(self.debugger.part(), |addr| self.symbols.name(addr)),
                counted(cycle.saturating_sub(divergence.cycle), "cycle")
            ),
        };
        format!("{why}\n{}", self.position())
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
        let pc = self.pc();
        let label = self.symbols.name(pc).map(|name| format!("{name}:\n")).unwrap_or_default();
        let (registers, known) = self.debugger.registers();
        let code = self.code(self.debugger.instruction_at(pc));
        let cycle = self.debugger.cycle();
        let line = format!("{label}{code:32} {}  cycle {cycle}", registers.display(known));
        match past.cycles().back().filter(|_| past.fetch().is_none()) {
            Some(seen) => format!("{line}\n{}", self.renderer().line(&Row::Cycle(*seen))),
            None => line,
        }
    }

    pub(super) fn show_registers(&self) -> String {
        let (registers, known) = self.debugger.registers();
        let cycle = self.debugger.cycle();
        format!("PC={} {}  cycle {cycle}", self.place(registers.pc), registers.display(known))
    }

    fn renderer(&self) -> Renderer<'_> {
        Renderer::new(self.debugger.part().variant(), &self.symbols)
    }

    pub(super) fn show_points(&self, numbers: impl RangeBounds<u32>) -> String {
        let points = self.debugger.points.all().range(numbers);
        lines_or(
            points.map(|(&number, it)| self.point(number, it)),
            "no breakpoints or watchpoints",
        )
    }

    fn point(&self, number: u32, point: &Point) -> String {
        let mut line = match point.trigger {
            Trigger::Fetch => format!("breakpoint {number} set at "),
            Trigger::Read => format!("watchpoint {number} set on reads of "),
            Trigger::Write => format!("watchpoint {number} set on writes to "),
            Trigger::Access => format!("watchpoint {number} set on reads and writes of "),
        };
        let (first, last) = point.range.clone().into_inner();
        line += &self.place(first);
        if last != first {
            line += &format!(" to {}", self.place(last));
        }
        if let Some(condition) = &point.condition {
            line += &format!(" if {}", condition.text);
        }
        if point.hits > 0 {
            line += &format!(", met {}", counted(point.hits, "time"));
        }
        if point.ignored > 0 {
            line += &format!(", ignoring the next {}", point.ignored);
        }
        if !point.enabled {
            line += ", disabled";
        }
        line
    }

    pub(super) fn dump(&mut self, span: Option<Span>) -> String {
        let (first, last) = span.unwrap_or((self.dump_next, None));
        let last = last.unwrap_or(first.saturating_add(DUMP_BYTES - 1));
        self.dumped = first;
        self.dump_next = last.wrapping_add(1);
        let row = |addr: u16| addr..=addr.saturating_add(DUMP_WIDTH as u16 - 1).min(last);
        let row_starts = (first..=last).step_by(DUMP_WIDTH);
        join_lines(row_starts.map(|addr| self.dump_line(row(addr), DUMP_WIDTH)))
    }

    /// The instructions from `first` to the end of memory.
    pub fn instructions_from(&self, first: u16) -> impl Iterator<Item = Instruction> {
        std::iter::successors(Some(self.debugger.instruction_at(first)), |it| {
            (it.next() > it.pc).then(|| self.debugger.instruction_at(it.next()))
        })
    }

    pub(super) fn disassemble(&mut self, span: Option<Span>) -> String {
        let (first, last) = span.unwrap_or((self.list_next.unwrap_or(self.pc()), None));
        let instructions = self.instructions_from(first);
        let all: Vec<_> = match last {
            Some(last) => instructions.take_while(|instruction| instruction.pc <= last).collect(),
            None => instructions.take(LISTED_INSTRUCTIONS).collect(),
        };
        self.list_next = all.last().map(|instruction| instruction.next());
        let lines = all.iter().flat_map(|&it| {
            let label = self.symbols.name(it.pc).map(|name| format!("{name}:"));
            label.into_iter().chain([self.code(it)])
        });
        join_lines(lines)
    }

    pub(super) fn search(&self, range: RangeInclusive<u16>, pattern: &[u8]) -> String {
        let bytes = self.read(range.clone());
        let found = range.zip(bytes.windows(pattern.len())).filter(|(_, bytes)| *bytes == pattern);
        lines_or(found.map(|(addr, _)| self.place(addr)), "not found")
    }

    fn table(&self, by: By, rows: impl Iterator<Item = Row>) -> String {
        let renderer = self.renderer();
        let heading = renderer.heading(by);
        let heading = heading.strip_suffix("  data").unwrap_or(&heading);
        format!("{heading}\n{}", lines_or(rows.map(|row| renderer.line(&row)), "nothing yet"))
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
            format!("{}: {op} to {}", self.place(frame.from), self.place(frame.entry))
        });
        let all = [self.place(self.pc())].into_iter().chain(frames);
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
        Ok(lines_or(rows.map(|row| format!("|{row}|")), "the display is switched off"))
    }
}
