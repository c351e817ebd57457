//! Reading the commands whose arguments take more than a line to read.

use phi0_notation::{parse_byte, parse_count};

use super::Command;
use super::help::{explain, find, overview};
use crate::monitor::arguments::Arguments;
use crate::monitor::assemble::assemble;
use crate::monitor::split::unquote;
use crate::{Error, Go, Point, Trigger};

/// Reads `break` or `watch`. `default` is the kind of access if none is named.
pub(super) fn point(args: &mut Arguments, default: Trigger) -> Result<Command, Error> {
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
    let point = match args.words.len() {
        0 => return Ok(Command::ListPoints),
        // A lone word is an address, even if it is a label such as `read`.
        1 => place(args, default)?,
        // A label may be called `on`.
        _ if args.resolve("on").is_err() && args.keyword(&[("on", ())]).is_some() => {
            let words = args.each(|args| args.word("a trigger"))?;
            Point::on_trigger(&words.join(" "), args.symbols, args.lines)?
        }
        _ => {
            let trigger = args.keyword(&KINDS).unwrap_or(default);
            place(args, trigger)?
        }
    };
    let condition =
        args.condition().map(|text| point.read_condition(&text, args.symbols, args.scope));
    Ok(Command::AddPoint(Point { condition: condition.transpose()?, ..point }))
}

/// Reads where a point is: at a line of source, on the whole of a variable of C, or at addresses.
fn place(args: &mut Arguments, trigger: Trigger) -> Result<Point, Error> {
    let is_alone = args.words.get(1).is_none_or(|word| word.eq_ignore_ascii_case("if"));
    let word = args.words.front().copied().filter(|_| is_alone).unwrap_or_default();
    let word = unquote(word).unwrap_or(word);
    if let (Trigger::Fetch, Some((file, line))) = (trigger, args.symbols.split_line(word)) {
        args.words.pop_front();
        let line = args.symbols.find_line(file, line).map_err(Error::command)?;
        return Ok(Point::at_line(&line, args.symbols));
    }
    if trigger != Trigger::Fetch
        && let Some(range) = (args.c_variable)(word)?
    {
        args.words.pop_front();
        return Ok(Point::new(trigger, range));
    }
    let (first, last) = args.span()?;
    Ok(Point::new(trigger, first..=last.unwrap_or(first)))
}

pub(super) fn fill(args: &mut Arguments) -> Result<Command, Error> {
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

pub(super) fn instruction(args: &mut Arguments) -> Result<Command, Error> {
    let addr = args.addr()?;
    let mnemonic = args.word("an instruction")?;
    // The operand was split at its commas.
    let operand = args.rest(",");
    let bytes = assemble(args.variant, addr, mnemonic, &operand, |word| value(args, word))?;
    Ok(Command::Edit(addr, bytes))
}

pub(super) fn label(args: &mut Arguments) -> Result<Command, Error> {
    let addr = args.addr()?;
    let name = args.word("a name")?.trim_start_matches('.');
    Ok(Command::Label(addr, name.into()))
}

pub(super) fn print(args: &mut Arguments) -> Result<Command, Error> {
    let first = args.word("an address or an expression")?;
    args.words.push_front(first);
    Ok(Command::Print(args.rest(" ")))
}

/// VICE's `dis` is `disable`, but in other debuggers it lists code.
pub(super) fn disable(args: &mut Arguments) -> Result<Command, Error> {
    let is_number = |word: &str| !word.starts_with(['0', '$']) && parse_count(word).is_ok();
    if let Some(word) =
        args.words.iter().find(|word| !is_number(word) && args.resolve(word).is_ok())
    {
        return Err(Error::command(format!(
            "`{word}` is not a breakpoint's number, so nothing was disabled; `d {word}` lists code"
        )));
    }
    Ok(Command::Enable(args.each(Arguments::count)?, false))
}

pub(super) fn seek(args: &mut Arguments) -> Result<Command, Error> {
    let places =
        [("start", Go::SeekStart), ("end", Go::Seek(u64::MAX)), ("trigger", Go::SeekTrigger)];
    match args.keyword(&places) {
        Some(go) => Ok(Command::Go(go)),
        None => Ok(Command::Go(Go::Seek(args.count()?))),
    }
}

pub(super) fn limit(args: &mut Arguments) -> Result<Command, Error> {
    if args.keyword(&[("off", ()), ("none", ())]).is_some() {
        return Ok(Command::Limit(None));
    }
    match args.count()? {
        0 => Err(Error::command("the limit must be at least 1; `limit off` takes it away")),
        cycles => Ok(Command::Limit(Some(cycles))),
    }
}

pub(super) fn search(args: &mut Arguments) -> Result<Command, Error> {
    Ok(Command::Search(args.range()?, args.bytes()?))
}

/// VICE's soft and hard resets are the same here.
pub(super) fn reset(args: &mut Arguments) -> Result<Command, Error> {
    args.keyword(&[("0", ()), ("1", ())]);
    Ok(Command::Reset)
}

/// `h` is help in py65, and `hunt` in VICE.
pub(super) fn help(args: &mut Arguments) -> Result<Command, Error> {
    if args.words.len() > 2 {
        return search(args);
    }
    let text = match args.words.pop_front() {
        Some(name) => explain(name)?,
        None => overview(),
    };
    Ok(Command::Help(text))
}

pub(super) fn pulse(args: &mut Arguments) -> Result<Command, Error> {
    let pin = args.word("a pin")?.to_ascii_lowercase();
    match pin.as_str() {
        "irq" | "nmi" | "so" | "res" | "reset" => (find(&pin)?.read)(args),
        _ => Err(Error::command(format!("`{pin}` cannot be pulsed; irq, nmi, so and res can"))),
    }
}
