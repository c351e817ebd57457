//! `phi0 profile`.

use std::fmt::{self, Formatter};
use std::path::PathBuf;

use phi0_jobs::analysis::{
    Durations, HotSpot, InterruptTiming, ProfileOptions, ProgramProfile, profile_with,
};
use phi0_notation::{count, counted};

use super::reading::ReadingArgs;
use crate::failure::{Exit, Outcome};
use crate::ui::Ui;

/// The stack pointer of an empty stack.
const EMPTY_STACK: u8 = 0xFF;

#[derive(clap::Args)]
pub struct Args {
    /// How many lines of each table to print; 0 prints them all, as --json does
    #[arg(long, value_name = "N", default_value_t = 10)]
    top: usize,

    /// Write the coverage of source lines and functions to this file, for genhtml or an editor
    #[arg(long, value_name = "FILE")]
    lcov: Option<PathBuf>,

    #[command(flatten)]
    reading: ReadingArgs,
}

impl Args {
    pub fn run(self, ui: &Ui) -> Outcome {
        let mut options = ProfileOptions::new(self.reading.for_job());
        options.lcov = self.lcov;
        let result = profile_with(&options, ui.context()).map_err(|it| ui.unfinished(it))?;
        let max_lines = if self.top == 0 { usize::MAX } else { self.top };
        let tables = Tables { profile: &result.profile, max_lines };
        ui.result(&result, format_args!("{}\n{tables}", result.title));
        Ok(Exit::Done)
    }
}

/// A profile, as text.
struct Tables<'a> {
    profile: &'a ProgramProfile,
    /// Each table and list is cut to this many entries.
    max_lines: usize,
}

impl fmt::Display for Tables<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let profile = self.profile;
        let cycles = counted(profile.cycles, "cycle");
        let instructions = counted(profile.instructions, "instruction");
        writeln!(f, "{cycles}, of which {} are in {instructions}", count(profile.decoded))?;
        self.write_routines(f)?;
        self.write_hot_spots(f, "label", &profile.labels)?;
        self.write_lines(f)?;
        self.write_hot_spots(f, "address", &profile.addresses)?;
        self.write_coverage(f)?;
        self.write_interrupts(f)?;
        self.write_stack(f)
    }
}

impl Tables<'_> {
    fn write_routines(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "\nBy routine")?;
        writeln!(f, "{:>13} {:>20} {:>18}  addr", "own cycles", "with callees", "calls")?;
        for routine in self.shown(&self.profile.routines) {
            let name = routine.name.as_deref().unwrap_or_default();
            let place = match routine.addr {
                Some(addr) => format!("{addr:04X}  {name}"),
                None => "      (entered before the trace, or across a gap)".into(),
            };
            let own = self.cycles_and_share(routine.cycles);
            let total = self.cycles_and_share(routine.total_cycles);
            writeln!(f, "{own} {total} {:>11}  {}", count(routine.calls), place.trim_end())?;
        }
        self.write_count_left_out(f, self.profile.routines.len())
    }

    fn write_hot_spots(&self, f: &mut Formatter<'_>, by: &str, spots: &[HotSpot]) -> fmt::Result {
        const SPACES_AFTER_NAME: usize = 2;
        if spots.is_empty() {
            return Ok(());
        }
        writeln!(f, "\nBy {by}")?;
        writeln!(f, "{:>13} {:>18}  addr", "cycles", "runs")?;
        let shown = self.shown(spots);
        let names = shown.iter().filter_map(|spot| spot.name.as_ref());
        let width = names.map(|name| name.chars().count() + SPACES_AFTER_NAME).max().unwrap_or(0);
        for spot in shown {
            let name = spot.name.as_deref().unwrap_or_default();
            let instruction = spot.instruction.as_deref().unwrap_or_default();
            let place = format!("{:04X}  {name:width$}{instruction}", spot.addr);
            let cycles = self.cycles_and_share(spot.cycles);
            writeln!(f, "{cycles} {:>11}  {}", count(spot.runs), place.trim_end())?;
        }
        self.write_count_left_out(f, spots.len())
    }

    fn write_lines(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let lines = &self.profile.lines;
        if lines.is_empty() {
            return Ok(());
        }
        writeln!(f, "\nBy line")?;
        writeln!(f, "{:>13} {:>18}  line", "cycles", "runs")?;
        let shown = self.shown(lines);
        let width = shown.iter().map(|it| it.source.to_string().chars().count()).max().unwrap_or(0);
        for line in shown {
            let text = line.source.text.as_deref().unwrap_or_default();
            let place = format!("{:width$}  {text}", line.source.to_string());
            let cycles = self.cycles_and_share(line.cycles);
            writeln!(f, "{cycles} {:>11}  {}", count(line.runs), place.trim_end())?;
        }
        self.write_count_left_out(f, lines.len())
    }

    fn write_coverage(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let coverage = &self.profile.coverage;
        let instructions = counted(coverage.addresses.into(), "instruction");
        let bytes = counted(coverage.bytes.into(), "byte");
        let opcodes = format!("{} of {} opcodes", coverage.opcodes, coverage.documented_opcodes);
        writeln!(f, "\nCoverage\n  {instructions} in {bytes}; {opcodes}")?;
        if coverage.lines_with_code > 0 {
            writeln!(f, "  {} of {} source lines ran", coverage.lines, coverage.lines_with_code)?;
        }
        if coverage.branches > 0 {
            let both_ways = coverage.branches - coverage.one_way_branches.len() as u32;
            writeln!(f, "  {both_ways} of {} branches went both ways", coverage.branches)?;
        }
        let range = |(first, last): &(u16, u16)| format!("{first:04X}..{last:04X}");
        let address = |addr: &u16| format!("{addr:04X}");
        self.write_list(f, "executed", &coverage.ranges, range)?;
        self.write_list(f, "branches that went one way", &coverage.one_way_branches, address)?;
        self.write_list(f, "labels never reached", &coverage.unused_labels, String::clone)
    }

    fn write_interrupts(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "\nInterrupts")?;
        write_interrupt(f, "IRQ", &self.profile.irq)?;
        write_interrupt(f, "NMI", &self.profile.nmi)?;
        self.write_brks(f)?;
        if let Some(masked) = self.profile.longest_masked {
            writeln!(f, "  IRQ masked: {}", describe_durations(masked))?;
        }
        Ok(())
    }

    fn write_brks(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let brk = &self.profile.brk;
        writeln!(f, "  BRK: {} taken", count(brk.count))?;
        for place in self.shown(&brk.places) {
            match place.addr {
                Some(addr) => write!(f, "    at {addr:04X}")?,
                None => write!(f, "    at an unknown address")?,
            }
            if let Some(name) = &place.name {
                write!(f, " {name}")?;
            }
            if let Some(source) = &place.source {
                write!(f, " ({source})")?;
            }
            writeln!(f, ": {}, from cycle {}", counted(place.count, "time"), place.first_cycle)?;
        }
        self.write_count_left_out(f, brk.places.len())
    }

    fn write_stack(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "\nStack")?;
        let Some(deepest) = &self.profile.deepest_stack else {
            return writeln!(f, "  no push was seen while S was known");
        };
        let depth = counted((EMPTY_STACK - deepest.s).into(), "byte");
        let cycle = deepest.cycle;
        write!(f, "  deepest: S={:02X}, {depth} below $01FF, at cycle {cycle}", deepest.s)?;
        if let Some(pc) = deepest.pc {
            write!(f, ", address {pc:04X}")?;
        }
        writeln!(f)?;
        if !deepest.calls.is_empty() {
            writeln!(f, "  in: {}", deepest.calls.join(" > "))?;
        }
        Ok(())
    }

    /// The entries of a table or list that there is room for.
    fn shown<'e, T>(&self, entries: &'e [T]) -> &'e [T] {
        &entries[..entries.len().min(self.max_lines)]
    }

    /// Two columns: a number of cycles, and its share of all that were decoded.
    fn cycles_and_share(&self, cycles: u64) -> String {
        let percent = 100.0 * cycles as f64 / self.profile.decoded as f64;
        format!("{:>13} {percent:5.1}%", count(cycles))
    }

    /// Ends a table of this many `entries`, if they were not all shown.
    fn write_count_left_out(&self, f: &mut Formatter<'_>, entries: usize) -> fmt::Result {
        match entries.saturating_sub(self.max_lines) {
            0 => Ok(()),
            left_out => writeln!(f, "{:>13}  and {} more", "", count(left_out as u64)),
        }
    }

    /// Writes a title and the first few `items` on one line, unless there are none.
    fn write_list<T>(
        &self,
        f: &mut Formatter<'_>,
        title: &str,
        items: &[T],
        describe: impl Fn(&T) -> String,
    ) -> fmt::Result {
        if items.is_empty() {
            return Ok(());
        }
        let shown: Vec<_> = self.shown(items).iter().map(describe).collect();
        let more = if items.len() > shown.len() { ", …" } else { "" };
        writeln!(f, "  {title}: {}{more}", shown.join(", "))
    }
}

fn write_interrupt(f: &mut Formatter<'_>, pin: &str, timing: &InterruptTiming) -> fmt::Result {
    writeln!(f, "  {pin}: {} taken", count(timing.count))?;
    if timing.count > 0 {
        let latency = match timing.latency {
            Some(latency) => describe_durations(latency),
            None => format!("not known, since the trace shows no fall of {pin}"),
        };
        writeln!(f, "    latency: {latency}")?;
    }
    if let Some(handler) = timing.handler {
        writeln!(f, "    handler: {}", describe_durations(handler))?;
    }
    Ok(())
}

fn describe_durations(durations: Durations) -> String {
    let Durations { min, mean, max, max_cycle, .. } = durations;
    format!("{min} to {max} cycles, mean {mean:.1}; the longest from cycle {max_cycle}")
}
