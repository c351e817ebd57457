//! The commands, and how each is read. A line is read whole before any of it is obeyed.

use std::fmt::Write;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use phi0_bus::Pins;
use phi0_cpu::{Registers, Variant};
use phi0_notation::{Commas, parse_byte};
use phi0_trace::Symbols;

use super::arguments::{Arguments, Span};
use super::assemble::assemble;
use super::assertion::Assertion;
use super::split::split;
use crate::{Error, Go, Point, Trigger};

/// In this many cycles any instruction polls IRQ, and no handler can return.
const IRQ_PULSE: u64 = 10;
/// NMI and SO act on an edge, so their pulses can be short.
const EDGE_PULSE: u64 = 2;
/// How many lines `history` and `bus` list when they are given no count.
const LISTED_LINES: u64 = 16;
/// The longest short name that the column in `help` has room for.
const LONGEST_SHORT_NAME: usize = 4;
/// No more of a mistyped command than this is compared with the real ones.
const LONGEST_NAME: usize = 32;
/// A command is suggested if no more than one letter in this many has to change.
const LETTERS_PER_TYPO: usize = 3;

/// A line that has been read, with its labels made into numbers.
#[derive(Debug, PartialEq)]
pub(super) enum Command {
    Go(Go),
    Goto(u16),
    Reset,
    Reload,
    Pulse(Pins, u64),
    AddPoint(Point),
    /// A point's number, and its new condition.
    Condition(u64, Option<String>),
    /// A point's number, and how many of its hits to pass over.
    Ignore(u64, u64),
    ListPoints,
    /// The numbers of the points to remove. With no numbers, all of them are removed.
    Delete(Vec<u64>),
    /// The numbers of the points, as for `Delete`, and whether to switch them on.
    Enable(Vec<u64>, bool),
    Registers {
        values: Registers,
        mask: Registers,
    },
    Dump(Option<Span>),
    Disassemble(Option<Span>),
    Edit(u16, Vec<u8>),
    Copy(RangeInclusive<u16>, u16),
    Search(RangeInclusive<u16>, Vec<u8>),
    Load(PathBuf, Option<u16>),
    Save(PathBuf, RangeInclusive<u16>),
    History(u64),
    Bus(u64),
    Backtrace,
    Label(u16, String),
    LoadLabels(PathBuf),
    ListLabels(String),
    Type(Vec<u8>),
    Lcd,
    Lints,
    Print(String),
    Assert(Assertion),
    /// The most cycles that each later command may run for, if there is to be a limit.
    Limit(Option<u64>),
    Quit,
}

/// One row of the table of commands.
struct Entry {
    /// The full name, the short name and then any others, with spaces between them.
    names: &'static str,
    arguments: &'static str,
    about: &'static str,
    read: fn(&mut Arguments) -> Result<Command, Error>,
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
const COMMANDS: &[Entry] = &[
    entry("step z s si", "[N]", "run N instructions",
        |args| Ok(Command::Go(Go::Step(args.count_or(1)?)))),
    entry("next n over", "[N]", "step, over calls and interrupts",
        |args| Ok(Command::Go(Go::Over(args.count_or(1)?)))),
    entry("cycle cy tick", "[N]", "run N bus cycles",
        |args| Ok(Command::Go(Go::Cycles(args.count_or(1)?)))),
    entry("finish ret return", "", "run until this routine returns", |_| Ok(Command::Go(Go::Out))),
    entry("continue c x cont run", "", "run on", |_| Ok(Command::Go(Go::On))),
    entry("until un", "ADDR", "run to the fetch at ADDR",
        |args| Ok(Command::Go(Go::To(args.addr()?)))),
    entry("goto g", "[ADDR]", "set PC, and run on",
        |args| Ok(args.optional(Arguments::addr)?.map_or(Command::Go(Go::On), Command::Goto))),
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
        |args| Ok(Command::Enable(args.each(Arguments::count)?, false))),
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
    entry("disassemble d disass", "[ADDR [LAST]]", "list code",
        |args| Ok(Command::Disassemble(args.optional(Arguments::span)?))),
    entry("history chis cpuhistory", "[N]", "list the last N instructions",
        |args| Ok(Command::History(args.count_or(LISTED_LINES)?))),
    entry("bus", "[N]", "list the last N bus cycles",
        |args| Ok(Command::Bus(args.count_or(LISTED_LINES)?))),
    entry("backtrace bt", "", "list the calls under way", |_| Ok(Command::Backtrace)),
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
    entry("print p ~", "VALUE", "show it in each base", print),
    entry("lcd", "", "show the display", |_| Ok(Command::Lcd)),
    entry("lints", "", "list the program's bugs", |_| Ok(Command::Lints)),
    entry("assert", "WHAT == VALUE", "fail unless this is true",
        |args| Assertion::read(args).map(Command::Assert)),
    entry("limit", "N|off", "fail a command after N cycles", limit),
    entry("help ? h", "[COMMAND]", "list commands, or explain one", help),
    entry("quit q exit", "", "end the session", |_| Ok(Command::Quit)),
];

const NOTES: &str = "\
Addresses are hexadecimal, labels, label+OFFSET or pc. Counts are decimal.
BYTES are hexadecimal bytes and \"quoted text\", in which \\n is a new line.
TEST compares a, x, y, s, p or data with a byte, as in `if x == 0F`.
WHAT is a register, a flag, pc, cycle, an address, word ADDR, console or lcd.
The last two are texts, as in `assert console contains \"ok\"`, or `lacks`.";

/// Reads `break` or `watch`. `default` is the kind of access if none is named.
fn point(args: &mut Arguments, default: Trigger) -> Result<Command, Error> {
    const KINDS: [(&str, Trigger); 8] = [
        ("read", Trigger::Read),
        ("load", Trigger::Read),
        ("r", Trigger::Read),
        ("write", Trigger::Write),
        ("store", Trigger::Write),
        ("w", Trigger::Write),
        ("rw", Trigger::Access),
        ("exec", Trigger::Fetch),
    ];
    let trigger = match args.words.len() {
        0 => return Ok(Command::ListPoints),
        // A lone word is an address, even if it is a label such as `read`.
        1 => default,
        _ => args.keyword(&KINDS).unwrap_or(default),
    };
    let (first, last) = args.span()?;
    let point = Point::new(trigger, first..=last.unwrap_or(first));
    let condition = args.condition().map(|text| point.read_condition(&text, args.symbols, args.pc));
    Ok(Command::AddPoint(Point { condition: condition.transpose()?, ..point }))
}

fn fill(args: &mut Arguments) -> Result<Command, Error> {
    // In py65 an address with bytes after it, and no range, writes just those bytes. The second
    // word is such a byte if it is too low to end a range.
    if let [first, second, ..] = *args.words.make_contiguous()
        && let (Ok(addr), Ok(value)) = (args.resolve(first), value(args, second))
        && value < addr.min(0x100)
    {
        return Ok(Command::Edit(args.addr()?, args.bytes()?));
    }
    let range = args.range()?;
    let pattern = args.bytes()?;
    let bytes = pattern.into_iter().cycle().take(range.len()).collect();
    Ok(Command::Edit(*range.start(), bytes))
}

/// A word that may be either an address or a byte, which has spellings of its own.
fn value(args: &Arguments, word: &str) -> Result<u16, Error> {
    args.resolve(word).or_else(|error| parse_byte(word).map(u16::from).map_err(|_| error))
}

fn instruction(args: &mut Arguments) -> Result<Command, Error> {
    let addr = args.addr()?;
    let mnemonic = args.word("an instruction")?;
    // The operand was split at its commas.
    let operand = args.rest(",");
    let bytes = assemble(args.variant, addr, mnemonic, &operand, |word| value(args, word))?;
    Ok(Command::Edit(addr, bytes))
}

fn label(args: &mut Arguments) -> Result<Command, Error> {
    let addr = args.addr()?;
    let name = args.word("a name")?.trim_start_matches('.');
    Ok(Command::Label(addr, name.into()))
}

fn print(args: &mut Arguments) -> Result<Command, Error> {
    let word = args.word("an address")?;
    let value = value(args, word)?;
    Ok(Command::Print(format!("${value:04X}  {value}  %{value:08b}")))
}

fn limit(args: &mut Arguments) -> Result<Command, Error> {
    if args.keyword(&[("off", ()), ("none", ())]).is_some() {
        return Ok(Command::Limit(None));
    }
    match args.count()? {
        0 => Err(Error::command("the limit must be at least 1; `limit off` takes it away")),
        cycles => Ok(Command::Limit(Some(cycles))),
    }
}

fn search(args: &mut Arguments) -> Result<Command, Error> {
    Ok(Command::Search(args.range()?, args.bytes()?))
}

/// VICE's soft and hard resets are the same here.
fn reset(args: &mut Arguments) -> Result<Command, Error> {
    args.keyword(&[("0", ()), ("1", ())]);
    Ok(Command::Reset)
}

/// `h` is help in py65, and `hunt` in VICE.
fn help(args: &mut Arguments) -> Result<Command, Error> {
    if args.words.len() > 2 {
        return search(args);
    }
    let text = match args.words.pop_front() {
        Some(name) => explain(name)?,
        None => overview(),
    };
    Ok(Command::Print(text))
}

fn pulse(args: &mut Arguments) -> Result<Command, Error> {
    let pin = args.word("a pin")?.to_ascii_lowercase();
    match pin.as_str() {
        "irq" | "nmi" | "so" | "res" | "reset" => (find(&pin)?.read)(args),
        _ => Err(Error::command(format!("`{pin}` cannot be pulsed; irq, nmi, so and res can"))),
    }
}

impl Entry {
    fn names(&self) -> impl Iterator<Item = &'static str> {
        self.names.split(' ')
    }

    fn name(&self) -> &'static str {
        self.names().next().unwrap_or_default()
    }

    fn usage(&self) -> String {
        format!("{} {}", self.name(), self.arguments).trim_end().to_owned()
    }
}

/// The full name of each command.
pub fn command_names() -> impl Iterator<Item = &'static str> {
    COMMANDS.iter().map(Entry::name)
}

/// The command that has `word` among its names.
fn find(word: &str) -> Result<&'static Entry, Error> {
    let lower: String = word.chars().take(LONGEST_NAME).flat_map(char::to_lowercase).collect();
    let entry = COMMANDS.iter().find(|entry| entry.names().any(|name| name == lower));
    entry.ok_or_else(|| match nearest_name(&lower) {
        Some(name) => {
            Error::command(format!("there is no command `{word}`; did you mean `{name}`?"))
        }
        None => Error::command(format!("there is no command `{word}`; `help` lists them")),
    })
}

/// The name that `word` is most likely the start of, or a mistyping of.
fn nearest_name(word: &str) -> Option<&'static str> {
    let distance =
        |name: &str| if name.starts_with(word) { 0 } else { strsim::osa_distance(name, word) };
    // Any short word is near to some name of one or two letters.
    let names = COMMANDS.iter().flat_map(Entry::names).filter(|name| name.len() > 2);
    let nearest = names.min_by_key(|name| distance(name))?;
    (distance(nearest) <= word.len().div_ceil(LETTERS_PER_TYPO)).then_some(nearest)
}

/// The text of `help`.
fn overview() -> String {
    let mut text = String::new();
    for entry in COMMANDS {
        let short = entry.names().nth(1).filter(|name| name.len() <= LONGEST_SHORT_NAME);
        // Writing to a string cannot fail.
        let _ = writeln!(text, "{:41}{:6}{}", entry.usage(), short.unwrap_or(""), entry.about);
    }
    text + NOTES
}

/// The text of `help COMMAND`.
fn explain(word: &str) -> Result<String, Error> {
    let entry = find(word)?;
    let names = entry.names.replace(' ', ", ");
    Ok(format!("{}\n  {}\n  names: {names}\n{NOTES}", entry.usage(), entry.about))
}

/// Reads a line. One that is blank, or only a comment, gives nothing.
pub(super) fn read(
    line: &str,
    symbols: &Symbols,
    variant: Variant,
    pc: u16,
) -> Result<Option<Command>, Error> {
    Commas::try_both(|commas| {
        let mut words = split(line, commas)?;
        let Some(name) = words.pop_front() else { return Ok(None) };
        let entry = find(name)?;
        let mut args = Arguments { words, usage: entry.usage(), symbols, variant, pc };
        let command = (entry.read)(&mut args)?;
        args.end()?;
        Ok(Some(command))
    })
}

#[cfg(test)]
mod tests {
    use phi0_notation::spellings::{ADDRESSES, BYTES, COUNTS, RANGES};

    use super::*;

    const PC: u16 = 0x0300;

    fn try_read(line: &str) -> Result<Command, String> {
        let mut symbols = Symbols::default();
        symbols.add_text("al 10 .low\nal 20 .high\nal 30 .low-high\nal 500 .to");
        let command = read(line, &symbols, Variant::WDC, PC).map_err(|error| error.to_string())?;
        Ok(command.expect("the line is not blank"))
    }

    fn command(line: &str) -> Command {
        try_read(line).unwrap_or_else(|error| panic!("{line}: {error}"))
    }

    #[test]
    fn addresses_and_ranges_take_the_whole_notation() {
        for &(text, addr) in ADDRESSES {
            assert_eq!(command(&format!("until {text}")), Command::Go(Go::To(addr)));
            assert_eq!(command(&format!("mem {text}")), Command::Dump(Some((addr, None))));
        }
        for (text, range) in RANGES {
            let line = format!("move {text} 800");
            let read = read(&line, &Symbols::default(), Variant::WDC, PC).unwrap();
            assert_eq!(read, Some(Command::Copy(range.clone(), 0x800)), "{line}");
        }
        assert_eq!(command("mem pc:40F"), Command::Dump(Some((PC, Some(0x40F)))));
        for line in ["mem 40F 400", "mem 40F:400"] {
            assert_eq!(try_read(line).unwrap_err(), "the range 040F..0400 runs backwards");
        }
    }

    #[test]
    fn bytes_take_the_whole_notation() {
        for &(text, byte) in BYTES {
            assert_eq!(command(&format!("edit 400 {text}")), Command::Edit(0x400, vec![byte]));
            assert_eq!(command(&format!("fill 400 {text}")), Command::Edit(0x400, vec![byte]));
            let plain = command(&format!("registers a={byte:02X}"));
            assert_eq!(command(&format!("registers a={text}")), plain);
            let test = |byte: &str| match command(&format!("break 400 if a == {byte}")) {
                Command::AddPoint(point) => point.condition.map(|it| it.expression),
                other => panic!("{other:?} is no point"),
            };
            assert_eq!(test(text), test(&format!("${byte:02X}")));
        }
        assert_eq!(command("a 400 lda #%101"), Command::Edit(0x400, vec![0xA9, 5]));
        assert_eq!(command(r#">400 "a; b",0 ; text"#), Command::Edit(0x400, b"a; b\0".into()));
    }

    #[test]
    fn counts_take_the_whole_notation() {
        for &(text, count) in COUNTS {
            assert_eq!(command(&format!("cycle {text}")), Command::Go(Go::Cycles(count)));
            assert_eq!(command(&format!("ignore 1 {text}")), Command::Ignore(1, count));
        }
        assert!(try_read("cycle 2 000").unwrap_err().contains("one word too many"));
    }

    #[test]
    fn a_comma_separates_words_wherever_that_makes_sense() {
        assert_eq!(command("ignore 1,200"), Command::Ignore(1, 200));
        assert_eq!(command("mem 0,100"), Command::Dump(Some((0, Some(0x100)))));
    }

    #[test]
    fn a_label_wins_over_a_range_and_over_its_mark() {
        assert_eq!(command("mem low-high"), Command::Dump(Some((0x30, None))));
        assert_eq!(command("move 400 to 800"), Command::Copy(0x400..=0x500, 0x800));
    }

    #[test]
    fn no_name_belongs_to_two_commands() {
        for entry in COMMANDS {
            for name in entry.names() {
                assert_eq!(find(name).unwrap().names, entry.names);
            }
        }
    }

    #[test]
    fn help_fits_in_eighty_columns() {
        assert_eq!(overview().lines().find(|line| line.chars().count() > 79), None);
    }
}
