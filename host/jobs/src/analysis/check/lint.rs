//! `check --lint`: the bugs of the program in a trace.

use phi0_inspect::program::ProgramWatch;
use phi0_memory::{Machine, Memory};
use phi0_parts::Part;
use phi0_trace::{Header, Symbols};

use super::options::CheckOptions;
use crate::Failure;
use crate::inputs::load_machine;

/// The watch that `options` ask for, if they ask for one.
pub(super) fn watch_program(
    options: &CheckOptions,
    header: &Header,
    symbols: &Symbols,
    part: Part,
) -> Result<Option<ProgramWatch>, Failure> {
    let allowances = options.lint.resolve(symbols)?;
    if !options.lint.enabled {
        return Ok(None);
    }
    let machine = options.machine_name(header).map(|name| load_machine(Some(name))).transpose()?;
    let clock_hz = options.clock_hz.or(header.clock_hz);
    let mut watch = ProgramWatch::new(machine.as_ref(), symbols, part, clock_hz);
    watch.set_allowances(&allowances);
    watch.set_simulated(header.simulated);

    let images = options.rom.iter().map(|file| file.open(symbols));
    let images = images.collect::<Result<Vec<_>, _>>()?;
    let mut loaded = Memory::load(&machine.unwrap_or_else(Machine::flat), &images, None)?.loaded;
    loaded.extend(header.loaded_ram.iter().cloned());
    if !loaded.is_empty() {
        watch.set_loaded(&loaded);
    }
    Ok(Some(watch))
}
