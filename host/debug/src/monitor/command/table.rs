//! The table of commands.

use phi0_bus::Pins;

use super::Command;
use super::readers::{
    disable, fill, help, instruction, label, limit, point, print, pulse, reset, search, seek,
};
use crate::monitor::arguments::Arguments;
use crate::monitor::assertion::Assertion;
use crate::{Error, Go, Trigger};

/// In this many cycles any instruction polls IRQ, and no handler can return.
const IRQ_PULSE: u64 = 10;
/// NMI and SO act on an edge, so their pulses can be short.
const EDGE_PULSE: u64 = 2;
/// How many lines `history` and `bus` list when they are given no count.
const LISTED_LINES: u64 = 16;

/// One row of the table of commands.
pub(super) struct Entry {
    /// The full name, the short name and then any others, with spaces between them.
    pub names: &'static str,
    arguments: &'static str,
    pub about: &'static str,
    pub read: fn(&mut Arguments) -> Result<Command, Error>,
}

impl Entry {
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.names.split(' ')
    }

    pub fn name(&self) -> &'static str {
        self.names().next().unwrap_or_default()
    }

    pub fn usage(&self) -> String {
        format!("{} {}", self.name(), self.arguments).trim_end().to_owned()
    }
}

const fn entry(
    names: &'static str,
    arguments: &'static str,
    about: &'static str,
    read: fn(&mut Arguments) -> Result<Command, Error>,
) -> Entry {
    Entry { names, arguments, about, read }
}

#[rustfmt::skip]
pub(super) const COMMANDS: &[Entry] = &[
    entry("step z s si", "[N]", "run N instructions",
        |args| Ok(Command::Go(Go::Step(args.count_or(1)?)))),
    entry("next n over", "[N]", "step, over calls and interrupts",
        |args| Ok(Command::Go(Go::Over(args.count_or(1)?)))),
    entry("step-line sl", "[N]", "run N lines of source",
        |args| Ok(Command::Go(Go::Line(args.count_or(1)?)))),
    entry("next-line nl", "[N]", "the same, over calls",
        |args| Ok(Command::Go(Go::LineOver(args.count_or(1)?)))),
    entry("cycle cy tick", "[N]", "run N bus cycles",
        |args| Ok(Command::Go(Go::Cycles(args.count_or(1)?)))),
    entry("finish ret return", "", "run until this routine returns", |_| Ok(Command::Go(Go::Out))),
    entry("continue c x cont run", "", "run on", |_| Ok(Command::Go(Go::On))),
    entry("until un", "ADDR", "run to the fetch at ADDR",
        |args| Ok(Command::Go(Go::To(args.addr()?)))),
    entry("goto g", "[ADDR]", "set PC, and run on",
        |args| Ok(args.optional(Arguments::addr)?.map_or(Command::Go(Go::On), Command::Goto))),
    entry("back rs reverse-step", "[N]", "in a recording, undo N steps",
        |args| Ok(Command::Go(Go::Back(args.count_or(1)?)))),
    entry("reverse-next rn", "[N]", "the same, over calls",
        |args| Ok(Command::Go(Go::BackOver(args.count_or(1)?)))),
    entry("back-line rsl reverse-step-line", "[N]", "go back N lines of source",
        |args| Ok(Command::Go(Go::BackLine(args.count_or(1)?)))),
    entry("reverse-next-line rnl", "[N]", "the same, over calls",
        |args| Ok(Command::Go(Go::BackLineOver(args.count_or(1)?)))),
    entry("reverse-finish rf", "", "go back to this routine's call",
        |_| Ok(Command::Go(Go::BackOut))),
    entry("reverse-continue rc", "", "run backward", |_| Ok(Command::Go(Go::BackOn))),
    entry("last-write lw", "ADDR", "go back to its last write",
        |args| Ok(Command::LastWrite(args.rest(" ")))),
    entry("seek", "CYCLE|start|end|trigger", "go there in a recording", seek),
    entry("break b bk ab add_breakpoint", "[ADDR [LAST] [if TEST]]", "halt at a fetch, or list",
        |args| point(args, Trigger::Fetch)),
    entry("watch w", "[read|write] ADDR [LAST] [if TEST]", "halt at an access",
        |args| point(args, Trigger::Access)),
    entry("condition cond", "N [if TEST]", "give a point a test, or none",
        |args| Ok(Command::Condition(args.count()?, args.condition()))),
    entry("ignore", "N [COUNT]", "pass over a point's next hits",
        |args| Ok(Command::Ignore(args.count()?, args.count_or(1)?))),
    entry("breakpoints shb show_breakpoints", "", "list breakpoints and watchpoints",
        |_| Ok(Command::ListPoints)),
    entry("delete del db delete_breakpoint", "[N…]", "remove these, or all",
        |args| Ok(Command::Delete(args.each(Arguments::count)?))),
    entry("enable en", "[N…]", "switch these on, or all",
        |args| Ok(Command::Enable(args.each(Arguments::count)?, true))),
    entry("disable dis", "[N…]", "switch these off, or all",
        disable),
    entry("registers r regs reg set cycles", "[NAME=VALUE…]", "show or set registers and flags",
        |args| args.assignments().map(|(values, mask)| Command::Registers { values, mask })),
    entry("mem m memory dump", "[ADDR [LAST]]", "show memory",
        |args| Ok(Command::Dump(args.optional(Arguments::span)?))),
    entry("edit > poke", "ADDR BYTES", "change RAM or ROM",
        |args| Ok(Command::Edit(args.addr()?, args.bytes()?))),
    entry("fill f", "ADDR LAST BYTES", "fill a range with a pattern", fill),
    entry("assemble a", "ADDR INSTRUCTION", "write one instruction", instruction),
    entry("move t", "ADDR LAST TO", "copy a range",
        |args| Ok(Command::Copy(args.range()?, args.addr()?))),
    entry("hunt", "ADDR LAST BYTES", "find bytes in a range", search),
    entry("load l bload bl", "FILE [ADDR]", "read an image into memory",
        |args| Ok(Command::Load(args.path_and_device(0)?, args.optional(Arguments::addr)?))),
    entry("save bsave bs", "FILE ADDR LAST", "write a range as a raw image",
        |args| Ok(Command::Save(args.path_and_device(2)?, args.range()?))),
    entry("disassemble d disass disas disasm dissassemble dissasemble", "[ADDR [LAST]]", "list code",
        |args| Ok(Command::Disassemble(args.optional(Arguments::span)?))),
    entry("list li source", "[FILE:LINE|ADDR]", "list source",
        |args| Ok(Command::List(args.optional(Arguments::path)?.map(|it| it.display().to_string())))),
    entry("history chis cpuhistory", "[N]", "list the last N instructions",
        |args| Ok(Command::History(args.count_or(LISTED_LINES)?))),
    entry("bus", "[N]", "list the last N bus cycles",
        |args| Ok(Command::Bus(args.count_or(LISTED_LINES)?))),
    entry("backtrace bt", "", "list the calls under way", |_| Ok(Command::Backtrace)),
    entry("frame", "[N]", "choose whose variables are meant",
        |args| Ok(Command::Frame(args.optional(Arguments::count)?))),
    entry("up", "[N]", "choose the caller's frame", |args| Ok(Command::Up(args.count_or(1)?))),
    entry("down", "[N]", "choose the callee's frame", |args| Ok(Command::Down(args.count_or(1)?))),
    entry("pulse", "irq|nmi|so|res [N]", "hold a pin low for N cycles", pulse),
    entry("irq", "[N]", "pulse IRQ",
        |args| Ok(Command::Pulse(Pins::IRQ, args.count_or(IRQ_PULSE)?))),
    entry("nmi", "[N]", "pulse NMI",
        |args| Ok(Command::Pulse(Pins::NMI, args.count_or(EDGE_PULSE)?))),
    entry("so", "[N]", "pulse SO",
        |args| Ok(Command::Pulse(Pins::SO, args.count_or(EDGE_PULSE)?))),
    entry("reset res", "", "reset the chip and the devices", reset),
    entry("reload", "", "read the files again, and reset", |_| Ok(Command::Reload)),
    entry("label al add_label", "ADDR NAME", "name an address", label),
    entry("symbols ll load_labels", "FILE", "read a label file",
        |args| Ok(Command::LoadLabels(args.path()?))),
    entry("labels shl show_labels", "[TEXT]", "list the labels that hold TEXT",
        |args| Ok(Command::ListLabels(args.words.pop_front().unwrap_or_default().into()))),
    entry("type keybuf", "BYTES", "type on the program's console",
        |args| Ok(Command::Type(args.bytes()?))),
    entry("print p ~", "VALUE", "show an expression or an address", print),
    entry("display disp", "[VALUE]", "show it at each halt", |args| Ok(Command::Display(args.rest(" ")))),
    entry("undisplay", "[N…]", "stop showing these, or all",
        |args| Ok(Command::Undisplay(args.each(Arguments::count)?))),
    entry("locals", "", "show a C function's variables", |_| Ok(Command::Locals)),
    entry("globals", "[TEXT]", "show the other variables",
        |args| Ok(Command::Globals(args.words.pop_front().unwrap_or_default().into()))),
    entry("devices io", "", "show the devices' registers", |_| Ok(Command::Devices)),
    entry("lcd", "", "show the display", |_| Ok(Command::Lcd)),
    entry("lints", "", "list the program's bugs", |_| Ok(Command::Lints)),
    entry("assert", "WHAT == VALUE", "fail unless this is true",
        |args| Assertion::read(args).map(Command::Assert)),
    entry("limit", "N|off", "fail a command after N cycles", limit),
    entry("help ? h", "[COMMAND]", "list commands, or explain one", help),
    entry("quit q exit", "", "end the session", |_| Ok(Command::Quit)),
];
