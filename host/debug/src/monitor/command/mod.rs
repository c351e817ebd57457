//! The commands, and how each is read. A line is read whole before any of it is obeyed.

mod help;
mod readers;
mod table;

use std::ops::RangeInclusive;
use std::path::PathBuf;

use phi0_bus::{Pins, Signals};
use phi0_cpu::{Registers, Variant};
use phi0_notation::Commas;
use phi0_trace::Symbols;

pub use self::help::command_names;
use self::help::find;
use super::arguments::{Arguments, CVariable, Span};
use super::assertion::Assertion;
use super::split::split;
use crate::{Error, Go, Point};

/// A line that has been read, with its labels made into numbers.
#[derive(Debug, PartialEq)]
pub(super) enum Command {
    Go(Go),
    Goto(u16),
    /// An address, or a variable.
    LastWrite(String),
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
    Help(String),
    /// An expression, as it was written.
    Print(String),
    /// The same, or nothing to list the displays.
    Display(String),
    Undisplay(Vec<u64>),
    List(Option<String>),
    Locals,
    Globals(String),
    /// The depth of the frame to choose, or none to show the chosen one.
    Frame(Option<u64>),
    /// How many frames further out to go.
    Up(u64),
    Down(u64),
    Devices,
    Assert(Assertion),
    /// The most cycles that each later command may run for, if there is to be a limit.
    Limit(Option<u64>),
    Quit,
}

/// What gives a line's words their meaning. The fields are those of [`Arguments`].
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub symbols: &'a Symbols,
    pub variant: Variant,
    pub pc: u16,
    pub scope: u16,
    pub lines: Signals,
    pub c_variable: CVariable<'a>,
}

/// Reads a line. One that is blank, or only a comment, gives nothing.
pub(super) fn read(line: &str, setting: Setting) -> Result<Option<Command>, Error> {
    let Setting { symbols, variant, pc, scope, lines, c_variable } = setting;
    Commas::try_both(|commas| {
        let mut words = split(line, commas)?;
        let Some(name) = words.pop_front() else { return Ok(None) };
        let entry = find(name)?;
        let mut args = Arguments {
            words,
            usage: entry.usage(),
            symbols,
            variant,
            pc,
            scope,
            lines,
            c_variable,
        };
        let command = (entry.read)(&mut args)?;
        args.end()?;
        Ok(Some(command))
    })
}

#[cfg(test)]
mod tests {
    use phi0_notation::spellings::{ADDRESSES, BYTES, COUNTS, RANGES};

    use super::help::overview;
    use super::table::COMMANDS;
    use super::*;

    const PC: u16 = 0x0300;

    fn read(line: &str, symbols: &Symbols) -> Result<Option<Command>, Error> {
        let lines = Signals::ALL;
        let c_variable = &|_: &str| Ok(None);
        super::read(
            line,
            Setting { symbols, variant: Variant::WDC, pc: PC, scope: PC, lines, c_variable },
        )
    }

    fn try_read(line: &str) -> Result<Command, String> {
        let mut symbols = Symbols::default();
        symbols.add_text("al 10 .low\nal 20 .high\nal 30 .low-high\nal 500 .to");
        let command = read(line, &symbols).map_err(|error| error.to_string())?;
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
            let read = read(&line, &Symbols::default()).unwrap();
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
