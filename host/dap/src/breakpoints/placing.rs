//! From what an editor asks for to one of the debugger's points.

use std::ops::RangeInclusive;

use emmy_dap_types::types::{Breakpoint, Source};
use phi0_debug::{Condition, HitCount, Monitor, Point, Radix, Trigger};
use phi0_jobs::Failure;
use phi0_notation::parse_decimal_count;
use phi0_trace::Symbols;
use phi0_trace::symbols::SourceFile;

use super::wish::{Place, SourceName, Wish};
use crate::reference;
use crate::sources::{self, Sources};

/// Adds the point, and gives its number and what the editor should show of it.
pub fn place(
    wish: &Wish,
    monitor: &mut Monitor,
    sources: &mut Sources,
) -> Result<(u32, Breakpoint), Failure> {
    let symbols = &monitor.symbols;
    let at_fetch = |addr| Point::new(Trigger::Fetch, addr..=addr);
    let (mut point, line) = match &wish.place {
        Place::Line(source, line) => {
            let (point, line) = on_line(source, *line, symbols, sources)?;
            (point, Some(line))
        }
        Place::Function(name) => (at_fetch(function_entry(name.trim(), symbols)?), None),
        Place::Instruction(base, offset) => {
            (at_fetch(reference::address(base, *offset, symbols)?), None)
        }
        Place::Data(id, trigger) => (Point::new(*trigger, data_range(id, symbols)?), None),
    };
    let code = (point.trigger == Trigger::Fetch).then_some(*point.range.start());
    if let Some(text) = &wish.condition {
        let pc = code.or(monitor.debugger.past().pc()).unwrap_or(0);
        let condition = Condition::parse(text, symbols, pc, Radix::Decimal);
        let refuse = |why| Failure::input(format!("the condition cannot be used: {why}"));
        point.condition = Some(condition.map_err(refuse)?);
    }
    if let Some(text) = &wish.hit_condition {
        point.halts_at = hit_count(text)?;
    }
    let line = line.or_else(|| symbols.line_at(code?).map(|line| (line.file, line.number)));
    let shown = Breakpoint {
        verified: true,
        instruction_reference: code.map(reference::to),
        source: line.map(|(file, _)| sources.describe(file, symbols)),
        line: line.map(|(_, number)| sources.dialect.line(number)),
        message: line.and_then(|(file, _)| file.problem()).map(ToString::to_string),
        ..Default::default()
    };
    Ok((monitor.debugger.add_point(point)?, shown))
}

/// The point on a line, or on the next that has code, with the file and the number of that line.
fn on_line<'a>(
    name: &SourceName,
    line: i64,
    symbols: &'a Symbols,
    sources: &mut Sources,
) -> Result<(Point, (&'a SourceFile, u32)), Failure> {
    if !symbols.has_lines() {
        return Err(Failure::input(
            "there are no source lines; give `symbols` ld65's --dbgfile (built with -g), or a \
             listing from vasm or 64tass",
        ));
    }
    let source =
        Source { path: name.path.clone(), source_reference: name.reference, ..Default::default() };
    let file = sources::find(&source, symbols)?;
    if let Some(path) = &name.path {
        sources.learn_path(file, path);
    }
    let no_such_line = || Failure::input(format!("there is no line {line}"));
    let number = sources.dialect.line_number(line).ok_or_else(no_such_line)?;
    let path = file.path().map_or(file.name().into(), |path| path.to_string_lossy());
    let code = symbols.find_line(&path, number).map_err(Failure::input)?;
    Ok((Point::at_line(&code, symbols), (code.file, code.number)))
}

/// A function comes before anything else that its name could be, as `add` could be an address.
fn function_entry(name: &str, symbols: &Symbols) -> Result<u16, Failure> {
    let mut named = symbols.functions().iter().filter(|function| function.name == name);
    match (named.next(), named.next()) {
        (Some(only), None) => Ok(only.entry),
        _ => Ok(symbols.resolve(name)?),
    }
}

/// The `dataId` of `size` bytes at a label or an address.
pub fn data_id(place: &str, size: usize) -> String {
    format!("{place}/{size}")
}

fn data_range(id: &str, symbols: &Symbols) -> Result<RangeInclusive<u16>, Failure> {
    let (place, size) = id.rsplit_once('/').unwrap_or((id, "1"));
    let first = reference::address(place, None, symbols)?;
    let beyond_first = size.parse::<u32>().ok().and_then(|size| size.checked_sub(1));
    let last = beyond_first.and_then(|more| first.checked_add(more.try_into().ok()?));
    let last = last.ok_or_else(|| Failure::input(format!("`{id}` is no range of memory")))?;
    Ok(first..=last)
}

fn hit_count(text: &str) -> Result<HitCount, Failure> {
    let text = text.trim();
    let (sign, digits) = text.split_at(text.find(|c: char| c.is_ascii_digit()).unwrap_or(0));
    Ok(match (sign.trim(), parse_decimal_count(digits)) {
        ("" | ">=", Ok(count)) => HitCount::From(count),
        (">", Ok(count)) => HitCount::From(count.saturating_add(1)),
        ("=" | "==", Ok(count @ 1..)) => HitCount::Only(count),
        ("%", Ok(count @ 1..)) => HitCount::Every(count),
        _ => {
            return Err(Failure::input(format!(
                "`{text}` is no hit count; write 5, > 5, == 5, or % 5 for every fifth"
            )));
        }
    })
}
