//! Writing a trace as other programs would dump the same bus.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::path::Path;

use anyhow::Result;
use phi0_bus::{Cycle, Event, Pins};
use phi0_trace::{Options, Trace};

/// The times at which lines change in a cycle, from the fall of Φ2 that begins it.
const ADDRESS_NS: u64 = 120;
const RISE_NS: u64 = 500;
const DATA_NS: u64 = 680;
const CYCLE_NS: u64 = 1000;

/// The lowest bit of each signal in a word of levels.
const ADDR: u32 = 0;
const DATA: u32 = 16;
const RW: u32 = 24;
const SYNC: u32 = 25;
const PHI2: u32 = 26;

#[derive(Clone, Copy)]
pub enum Style {
    /// A wire for each line, and all the changes at one time on one line of text, as sigrok has.
    Analyser,
    /// A vector for each bus, identifiers of two letters, and one change on each line of text.
    Simulator,
}

struct Variable {
    id: String,
    name: String,
    lowest_bit: u32,
    width: u32,
}

impl Style {
    fn variables(self) -> Vec<Variable> {
        let signals =
            [("A", ADDR, 16), ("D", DATA, 8), ("RW", RW, 1), ("SYNC", SYNC, 1), ("PHI2", PHI2, 1)];
        let mut variables = Vec::new();
        for (name, lowest_bit, width) in signals {
            match self {
                Self::Analyser => variables.extend((0..width).map(|index| Variable {
                    id: letter(lowest_bit + index).into(),
                    name: if width == 1 { name.into() } else { format!("{name}{index}") },
                    lowest_bit: lowest_bit + index,
                    width: 1,
                })),
                Self::Simulator => {
                    let id = format!("{}!", letter(lowest_bit));
                    variables.push(Variable { id, name: name.into(), lowest_bit, width });
                }
            }
        }
        variables
    }

    /// What goes before each change.
    fn separator(self) -> char {
        match self {
            Self::Analyser => ' ',
            Self::Simulator => '\n',
        }
    }
}

/// One of the characters of which identifiers are made.
fn letter(index: u32) -> char {
    char::from(b'!' + index as u8)
}

struct Dump {
    out: BufWriter<File>,
    style: Style,
    variables: Vec<Variable>,
    /// The levels that have been written, if any have.
    levels: Option<u32>,
    /// The time at which the next cycle begins.
    start_ns: u64,
}

/// Writes the cycles of the `trace` to a VCD file at `path`.
pub fn write(trace: &Path, style: Style, path: &Path) -> Result<()> {
    let out = BufWriter::new(File::create(path)?);
    let mut dump = Dump { out, style, variables: style.variables(), levels: None, start_ns: 0 };
    dump.declare()?;
    for cycle in cycles_of(trace)? {
        dump.add_cycle(cycle)?;
    }
    Ok(dump.out.flush()?)
}

fn cycles_of(trace: &Path) -> Result<Vec<Cycle>> {
    let mut all = Vec::new();
    Trace::open(trace, &Options::default())?.read(0, |event| {
        if let Event::Cycles(cycles) = event {
            all.extend_from_slice(cycles);
        }
        ControlFlow::Continue(())
    })?;
    Ok(all)
}

impl Dump {
    fn declare(&mut self) -> io::Result<()> {
        writeln!(self.out, "$timescale 1 ns $end\n$scope module bus $end")?;
        for Variable { id, name, width, .. } in &self.variables {
            writeln!(self.out, "$var wire {width} {id} {name} $end")?;
        }
        writeln!(self.out, "$upscope $end\n$enddefinitions $end")
    }

    fn add_cycle(&mut self, cycle: Cycle) -> io::Result<()> {
        let level = |pin| u32::from(cycle.pins.contains(pin));
        let outputs =
            u32::from(cycle.addr) << ADDR | level(Pins::RW) << RW | level(Pins::SYNC) << SYNC;
        let old_data = self.levels.unwrap_or(0) & 0xFF << DATA;
        let new_data = u32::from(cycle.data) << DATA;
        self.change(ADDRESS_NS, outputs | old_data)?;
        self.change(RISE_NS, outputs | old_data | 1 << PHI2)?;
        self.change(DATA_NS, outputs | new_data | 1 << PHI2)?;
        self.change(CYCLE_NS, outputs | new_data)?;
        self.start_ns += CYCLE_NS;
        Ok(())
    }

    /// Writes the changes, if there are any, that give the lines these `levels` at this time in the
    /// cycle.
    fn change(&mut self, time_ns: u64, levels: u32) -> io::Result<()> {
        let changed = self.levels.replace(levels).map_or(!0, |before| before ^ levels);
        if changed == 0 {
            return Ok(());
        }
        let separator = self.style.separator();
        write!(self.out, "#{}", self.start_ns + time_ns)?;
        for Variable { id, lowest_bit, width, .. } in &self.variables {
            let bits_of = |word: u32| (word >> lowest_bit) & ((1 << width) - 1);
            let value = bits_of(levels);
            match width {
                _ if bits_of(changed) == 0 => {}
                1 => write!(self.out, "{separator}{value}{id}")?,
                _ => write!(self.out, "{separator}b{value:b} {id}")?,
            }
        }
        writeln!(self.out)
    }
}
