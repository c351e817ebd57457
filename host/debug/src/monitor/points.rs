//! The commands that set, change and list breakpoints and watchpoints.

use std::ops::{RangeBounds, RangeInclusive};

use super::Monitor;
use super::arguments::resolve;
use super::reload::PointLine;
use super::show::{counted, lines_or};
use crate::expression::Names;
use crate::{Error, Point, Radix, Trigger};

/// No more of a point's places than this are listed.
const LISTED_PLACES: usize = 4;

impl Monitor<'_> {
    /// Adds the point that `line` was read as.
    pub(super) fn add_point(&mut self, point: Point, line: &str) -> Result<String, Error> {
        let number = self.debugger.add_point(point)?;
        let scope = self.scope_of(self.scope_pc());
        let said = PointLine { line: line.trim().to_owned(), scope, is_suspended: false };
        self.said.points.insert(number, said);
        Ok(self.show_points(number..=number))
    }

    pub(super) fn set_condition(
        &mut self,
        number: u64,
        text: Option<&str>,
    ) -> Result<String, Error> {
        let point = &self.debugger.points.all()[&self.existing_point(number)?];
        let test = text.map(|text| point.read_condition(text, &self.symbols, self.scope_pc()));
        let test = test.transpose()?;
        self.change_point(number, |it| it.condition = test)
    }

    /// The addresses of the variable of C that `name` means in the code at `scope`, if it means one.
    pub(super) fn c_variable(
        &self,
        name: &str,
        scope: u16,
    ) -> Result<Option<RangeInclusive<u16>>, Error> {
        let names = Names { symbols: &self.symbols, pc: scope, radix: Radix::Hexadecimal };
        let Some(variable) = names.variable(name).filter(|_| names.is_c_variable(name)) else {
            return Ok(None);
        };
        let (value, _) = self.debugger.look(self.depth, |scene| scene.value(&variable));
        let Some(first) = value.addr else {
            let why = value.unknown.unwrap_or("it is still in A and X".into());
            return Err(Error::command(format!("`{name}` has no address: {why}")));
        };
        Ok(Some(first..=first.saturating_add(value.bytes.len() as u16 - 1)))
    }

    /// The address whose last write is wanted, which is a variable's first.
    pub(super) fn written_address(&self, text: &str) -> Result<u16, Error> {
        if text.is_empty() {
            return Err(Error::command("an address is missing; write `last-write ADDR`"));
        }
        match self.c_variable(text, self.scope_pc())? {
            Some(range) => Ok(*range.start()),
            None => resolve(text, &self.symbols, self.pc()),
        }
    }

    /// The number of a point as [`crate::Points`] has it, if there is such a point.
    pub(super) fn existing_point(&self, number: u64) -> Result<u32, Error> {
        let exists = |number: &u32| self.debugger.points.all().contains_key(number);
        let missing = || Error::command(format!("there is no breakpoint or watchpoint {number}"));
        u32::try_from(number).ok().filter(exists).ok_or_else(missing)
    }

    /// The points with these numbers, or all of them if no number is given.
    pub(super) fn chosen_points(&self, numbers: &[u64]) -> Result<Vec<u32>, Error> {
        if numbers.is_empty() {
            return Ok(self.debugger.points.all().keys().copied().collect());
        }
        numbers.iter().map(|&number| self.existing_point(number)).collect()
    }

    pub(super) fn change_point(
        &mut self,
        number: u64,
        change: impl FnOnce(&mut Point),
    ) -> Result<String, Error> {
        let number = self.existing_point(number)?;
        if let Some(point) = self.debugger.points.get_mut(number) {
            change(point);
        }
        Ok(self.show_points(number..=number))
    }

    pub(super) fn delete_points(&mut self, numbers: &[u64]) -> Result<String, Error> {
        for number in self.chosen_points(numbers)? {
            self.debugger.points.remove(number);
            self.said.points.remove(&number);
        }
        Ok(self.show_points(..))
    }

    pub(super) fn enable_points(
        &mut self,
        numbers: &[u64],
        enabled: bool,
    ) -> Result<String, Error> {
        let chosen = self.chosen_points(numbers).map_err(|error| match numbers {
            [number] if !enabled => Error::command(format!("{error}; `d {number}` lists code")),
            _ => error,
        })?;
        for number in chosen {
            if let Some(point) = self.debugger.points.get_mut(number) {
                point.enabled = enabled;
            }
        }
        let are_all_off = !enabled && numbers.is_empty();
        let hint = if are_all_off {
            "\n`enable` switches them all on again, and `d` lists code"
        } else {
            ""
        };
        Ok(self.show_points(..) + hint)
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
            _ if point.event.is_some() => format!("breakpoint {number} set on "),
            Trigger::Fetch => format!("breakpoint {number} set at "),
            Trigger::Read => format!("watchpoint {number} set on reads of "),
            Trigger::Write => format!("watchpoint {number} set on writes to "),
            Trigger::Access => format!("watchpoint {number} set on reads and writes of "),
        };
        line += &self.places(point);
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

    /// Where a point is, or what it waits for.
    fn places(&self, point: &Point) -> String {
        if let Some(event) = &point.event {
            return event.text.clone();
        }
        let place = |addr| match point.trigger {
            Trigger::Fetch => self.code_place(addr),
            _ => self.place(addr),
        };
        let span = |range: RangeInclusive<u16>| match range.into_inner() {
            (first, last) if first == last => place(first),
            (first, last) => format!("{} to {}", place(first), place(last)),
        };
        let listed = point.ranges().take(LISTED_PLACES).map(span).collect::<Vec<_>>().join(", at ");
        match point.ranges().count().saturating_sub(LISTED_PLACES) {
            0 => listed,
            more => format!("{listed} and {}", counted(more as u64, "other place")),
        }
    }
}
