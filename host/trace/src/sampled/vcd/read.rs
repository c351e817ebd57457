//! Reading a VCD file.

use std::collections::HashMap;
use std::io::Read;
use std::ops::ControlFlow;

use super::{MARK, OURS};
use crate::channels::{CLOCKS, Field, GAP, TRIGGER};
use crate::error::{Step, Stop, excerpt};
use crate::outlet::Outlet;
use crate::sampled::marks::Marks;
use crate::sampled::{Sampler, unnamed_clock};
use crate::source::{Reader, Source};
use crate::text::{Lines, comment};
use crate::{Header, Map, limits};

pub(crate) struct Layout {
    /// The fields that each identifier sets, each with the number of bits declared.
    fields: HashMap<String, Vec<(Field, u8)>>,
    lines: u64,
}

struct Variable {
    id: String,
    name: String,
    width: usize,
    depth: usize,
}

/// A command such as `$var … $end`, or a word outside any.
enum Item<'a> {
    Command(&'a [String]),
    Word(&'a str),
}

/// Hands `each` the items of a file, each with its line and whether that line was ended.
fn for_each_item(
    reader: impl Read,
    mut each: impl FnMut(Item<'_>, u64, bool) -> Step<ControlFlow<()>>,
) -> Step {
    const MOST_WORDS: usize = 16;
    let (mut lines, mut command) = (Lines::new(reader), Vec::<String>::new());
    // After a vector's value comes its identifier, which may begin with `$`.
    let mut is_id = false;
    while let Some(line) = lines.next()? {
        for word in line.text.split_whitespace() {
            let flow = if !command.is_empty() && word == "$end" {
                each(Item::Command(&std::mem::take(&mut command)), line.number, true)?
            } else if !command.is_empty() || (word.starts_with('$') && !is_id) {
                let holds_changes = word.starts_with("$dump") || word == "$end";
                if command.len() < MOST_WORDS && !(command.is_empty() && holds_changes) {
                    command.push(word.to_owned());
                }
                continue;
            } else {
                is_id = !is_id && word.starts_with(['b', 'B', 'r', 'R']);
                each(Item::Word(word), line.number, line.is_ended)?
            };
            if flow.is_break() {
                return Ok(());
            }
        }
        is_id &= line.text.split_whitespace().count() == 1;
    }
    Ok(())
}

/// The text of one of phi0's own comments.
fn our_comment(command: &[String]) -> Option<String> {
    match command {
        [keyword, ours, words @ ..] if keyword == "$comment" && ours == OURS => {
            Some(words.join(" "))
        }
        _ => None,
    }
}

fn read_variables(source: &Source, header: &mut Header) -> Step<Vec<Variable>> {
    let (mut variables, mut depth, mut is_whole) = (Vec::new(), 0_usize, false);
    for_each_item(source.reader(0)?, |item, line, _| {
        let Item::Command(command) = item else { return Ok(ControlFlow::Continue(())) };
        match (command[0].as_str(), &command[1..]) {
            ("$scope", _) => depth += 1,
            ("$upscope", _) => depth = depth.saturating_sub(1),
            ("$enddefinitions", _) => is_whole = true,
            ("$var", [_, width, id, name @ ..]) => {
                let name = name.join(" ");
                if variables.len() == limits::VCD_VARIABLES
                    || id.len().max(name.len()) > limits::NAME
                {
                    let (most, longest) = (limits::VCD_VARIABLES, limits::NAME);
                    let reason =
                        format!("the limit is {most} variables, with names of {longest} bytes");
                    return Err(Stop::at(line, reason));
                }
                // A vector's name may end in its range, as in `data [7:0]`.
                let bare = name.rsplit_once('[').filter(|(_, range)| range.contains(':'));
                let name = bare.map_or(name.as_str(), |(bare, _)| bare.trim()).to_owned();
                variables.push(Variable {
                    id: id.clone(),
                    name,
                    width: width.parse().unwrap_or(0),
                    depth,
                });
            }
            _ => {
                if let Some(text) = our_comment(command) {
                    let (key, value) = comment::split(&text);
                    header.set(key, value);
                }
            }
        }
        Ok(if is_whole { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })?;
    if is_whole { Ok(variables) } else { Err(Stop::invalid("the VCD file has no $enddefinitions")) }
}

/// How often each variable of one bit changes near the start of the file, by its identifier.
fn first_changes(source: &Source) -> Step<HashMap<String, usize>> {
    let mut changes = HashMap::new();
    let mut words = 0;
    for_each_item(source.reader(0)?, |item, _, _| {
        if let Item::Word(word) = item {
            words += 1;
            if let Some(id) = word.strip_prefix(['0', '1']) {
                *changes.entry(id.to_owned()).or_default() += 1;
            }
        }
        let is_enough = words >= unnamed_clock::LOOKED_AT;
        Ok(if is_enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })?;
    Ok(changes)
}

impl Layout {
    pub(crate) fn read(source: &Source, map: &Map, header: &mut Header) -> Step<Self> {
        let variables = read_variables(source, header)?;
        let names: Vec<_> = variables.iter().map(|variable| variable.name.as_str()).collect();
        let usual = usual_fields(&variables);
        let (assigned, left_out) =
            map.assign_checked(&names, |at| usual[at]).map_err(Stop::invalid)?;
        let mut layout = Self { fields: HashMap::new(), lines: 0 };
        let mut spare = Vec::new();
        for (variable, field) in variables.into_iter().zip(assigned) {
            let Some(field) = field else {
                spare.push(variable);
                continue;
            };
            let width = variable.width.clamp(1, field.width.into()) as u8;
            layout.lines |= Field { width, ..field }.mask() & !left_out;
            layout.fields.entry(variable.id).or_default().push((field, width));
        }
        if (layout.lines | map.mentioned()) & CLOCKS == 0 {
            let changes = first_changes(source)?;
            let edges = |variable: &Variable| changes.get(&variable.id).copied().unwrap_or(0);
            let edges = spare.iter().map(|variable| (variable.name.as_str(), edges(variable)));
            return Err(Stop::invalid(unnamed_clock::complaint(edges)));
        }
        Ok(layout)
    }

    pub(crate) fn pour(
        &self,
        source: &Source,
        reader: &mut impl Read,
        outlet: &mut Outlet<'_>,
    ) -> Step {
        let sampler = Sampler::new(self.lines, 0);
        let marks =
            if self.lines & GAP == 0 { None } else { Marks::find(source.reader(0)?, MARK)? };
        let mut dump = Dump { layout: self, sampler, levels: 0, known: 0, line: None, marks };
        let (mut has_begun, mut vector) = (false, None::<String>);
        outlet.recorded(crate::channels::signals(self.lines));
        for_each_item(reader, |item, line, is_ended| {
            match item {
                Item::Command(command) if !has_begun => has_begun = command[0] == "$enddefinitions",
                Item::Command(_) => {}
                Item::Word(_) if !has_begun => {}
                Item::Word(word) => match (vector.take(), word.split_at_checked(1)) {
                    (Some(value), _) => dump.change(word, &value, line),
                    (_, Some(("#", _))) => dump.settle(outlet)?,
                    (_, Some(("b" | "B" | "r" | "R", value))) => vector = Some(value.to_owned()),
                    (_, Some((value, id))) if "01xXzZuUwWhHlL-".contains(value) => {
                        dump.change(id, value, line)
                    }
                    _ if !is_ended => outlet.cut_short(),
                    _ => {
                        return Err(Stop::at(
                            line,
                            format!("`{}` is not a time or a change", excerpt(word)),
                        ));
                    }
                },
            }
            Ok(ControlFlow::Continue(()))
        })?;
        dump.settle(outlet)?;
        dump.sampler.finish()
    }
}

/// What the variables' names say. A simulator dumps a net in every scope that it passes through,
/// and registers with names like `a`; the outermost variable of the right width is the bus.
fn usual_fields(variables: &[Variable]) -> Vec<Option<Field>> {
    let mut order: Vec<_> = (0..variables.len()).collect();
    order.sort_by_key(|&at| (variables[at].depth, variables[at].name.len() == 1));
    let (mut fields, mut taken) = (vec![None; variables.len()], 0);
    for at in order {
        let Variable { name, width, .. } = &variables[at];
        let fits = |field: &Field| match *field {
            Field::ADDR => (12..=24).contains(width),
            _ => *width == usize::from(field.width),
        };
        fields[at] = Field::named(name).filter(fits).filter(|it| it.mask() & taken & !CLOCKS == 0);
        taken |= fields[at].map_or(0, Field::mask);
    }
    fields
}

/// The levels as the changes so far leave them.
struct Dump<'a> {
    layout: &'a Layout,
    sampler: Sampler,
    levels: u64,
    known: u64,
    /// The line of the last change, until that has been sampled.
    line: Option<u64>,
    marks: Option<Marks<Reader<'a>>>,
}

impl Dump<'_> {
    fn change(&mut self, id: &str, value: &str, line: u64) {
        for &(field, width) in self.layout.fields.get(id).into_iter().flatten() {
            // A short value is padded with zeros, or with its first digit if that is unknown.
            let padding = value.bytes().next().filter(|digit| *digit != b'1').unwrap_or(b'0');
            let digits = value.bytes().rev().chain(std::iter::repeat(padding));
            for (bit, digit) in (field.shift..field.shift + width).zip(digits) {
                let set =
                    |word: &mut u64, to: bool| *word = *word & !(1 << bit) | u64::from(to) << bit;
                set(&mut self.levels, b"1hH".contains(&digit));
                set(&mut self.known, b"01hHlL".contains(&digit));
            }
            self.line = Some(line);
        }
    }

    /// Takes a sample, now that every change at one time has been made.
    fn settle(&mut self, outlet: &mut Outlet<'_>) -> Step {
        let Some(line) = self.line.take() else { return Ok(()) };
        let ignored = if self.marks.is_some() { GAP | TRIGGER } else { 0 };
        self.marks.iter_mut().try_for_each(|marks| marks.pour(outlet))?;
        self.sampler.sample(
            self.levels,
            self.known & self.layout.lines & !ignored,
            Some(line),
            outlet,
        )?;
        self.marks.iter_mut().try_for_each(|marks| marks.pour(outlet))
    }
}
