//! A divergence, written out like a compiler's error.

use std::fmt::{self, Write};

use phi0_bus::{Cycle, Pins, Signals};
use phi0_cpu::Role;
use phi0_parts::{Evidence, Part};

use crate::{Divergence, Executed, Listing, Seen, Signal};

/// The instructions shown before the one that diverged.
const CONTEXT: usize = 5;

/// A [`Divergence`] as text: the last instructions, expected beside observed, and the likely
/// cause.
pub struct Explanation<'a, L> {
    divergence: &'a Divergence,
    part: Part,
    label: L,
    shows_cause: bool,
}

impl<L> Explanation<'_, L> {
    /// This explanation with no likely cause, for a caller that has found the real one.
    #[must_use]
    pub fn without_cause(self) -> Self {
        Self { shows_cause: false, ..self }
    }
}

impl Divergence {
    /// Explains the divergence of this part. `label` names the addresses that it can.
    pub fn explain<'a, L>(&'a self, part: Part, label: L) -> Explanation<'a, L>
    where
        L: Fn(u16) -> Option<&'a str>,
    {
        Explanation { divergence: self, part, label, shows_cause: true }
    }
}

impl<'a, L: Fn(u16) -> Option<&'a str>> Explanation<'a, L> {
    /// Writes one line of the listing, with `mark` in its margin.
    fn write_instruction(
        &self,
        executed: &Executed,
        mark: char,
        f: &mut fmt::Formatter,
    ) -> fmt::Result {
        let pc = executed.pc.map_or("????".to_owned(), |pc| format!("{pc:04X}"));
        let mut bytes = String::new();
        for byte in executed.bytes() {
            match byte {
                Some(byte) => write!(bytes, "{byte:02X} ")?,
                None => bytes.push_str("?? "),
            }
        }
        let mut text = String::new();
        if let Some(label) = executed.pc.and_then(&self.label) {
            write!(text, "{label}: ")?;
        }
        executed.write(&mut text, &self.label)?;
        let registers = executed.registers.display(executed.known);
        writeln!(f, "{mark} {:>10}  {pc}  {bytes:9} {text:22} {registers}", executed.number)
    }

    /// Writes the expected cycle above the observed one, and marks the digits that differ.
    fn write_comparison(&self, seen: &Seen, f: &mut fmt::Formatter) -> fmt::Result {
        let outputs = Signals { pins: Pins::OUTPUTS, ..Signals::ALL };
        let shown = seen.recorded.intersection(self.part.signals()).intersection(outputs);
        let mut rows = [""; 4].map(String::from);
        for signal in Signal::ALL.into_iter().filter(|signal| signal.is_in(shown)) {
            let name = signal.name();
            let expected = cell(signal, self.divergence.expected_cycle);
            let observed = cell(signal, seen.cycle);
            let mark = |(one, other): (char, char)| if one == other { ' ' } else { '^' };
            let marks: String = expected.chars().zip(observed.chars()).map(mark).collect();
            let width = expected.len().max(name.len()) + 2;
            for (row, text) in rows.iter_mut().zip([name, &expected, &observed, &marks]) {
                write!(row, "{text:width$}")?;
            }
        }
        for (title, row) in ["", "expected", "observed", ""].iter().zip(&rows) {
            writeln!(f, "  {title:>10}  {}", row.trim_end())?;
        }
        Ok(())
    }
}

/// A signal's value in `cycle`. A bus is shown in hexadecimal and in binary.
fn cell(signal: Signal, cycle: Cycle) -> String {
    let value = signal.of(cycle);
    match signal {
        Signal::Addr => format!("{value:04X} {:08b} {:08b}", value >> 8, value & 0xFF),
        Signal::Data => format!("{value:02X} {value:08b}"),
        _ => signal.format(value),
    }
}

impl<'a, L: Fn(u16) -> Option<&'a str>> fmt::Display for Explanation<'a, L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let divergence = self.divergence;
        write!(f, "divergence at cycle {}", divergence.cycle)?;
        if let Some(line) = divergence.line {
            write!(f, " (line {line})")?;
        }
        writeln!(f, ": {}\n", divergence.summary())?;
        let Some(seen) = divergence.history.last() else { return write!(f, "{divergence}") };
        let mut listing = Listing::default();
        let ran: Vec<_> = divergence.history.iter().filter_map(|seen| listing.push(seen)).collect();
        for executed in &ran[ran.len().saturating_sub(CONTEXT)..] {
            self.write_instruction(executed, ' ', f)?;
        }
        if let Some(current) = listing.finish() {
            self.write_instruction(&current, '>', f)?;
        }
        writeln!(f)?;
        self.write_comparison(seen, f)?;
        match seen.role() {
            Some(Role::Dummy(dummy)) => writeln!(f, "  = cycle: {}", dummy.describe())?,
            Some(role) => writeln!(f, "  = cycle: {}", role.name())?,
            None => {}
        }
        let name = self.part.model().name;
        let known = match divergence.evidence {
            Evidence::Measured => format!("measured on a real {name}"),
            Evidence::Datasheet => format!("from the {name}'s datasheet"),
            Evidence::Unknown => format!("assumed for the {name}"),
        };
        write!(f, "  = evidence for {}: {known}", divergence.behaviour)?;
        if self.shows_cause
            && let Some(cause) = divergence.likely_cause()
        {
            write!(f, "\n  = likely cause: {cause}")?;
        }
        Ok(())
    }
}
