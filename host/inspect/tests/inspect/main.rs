//! The watchers and the viewer, on the core's own bus cycles.

mod memory;
mod profile;
mod program;
#[cfg(feature = "viewer")]
mod viewer;

use phi0_bus::{Cycle, Event, Pins, Signals};
use phi0_cpu::{Cpu, Registers, Variant};
use phi0_inspect::Session;
use phi0_parts::Part;
use phi0_trace::{Format, Header, Options, Symbols, Trace, Writer};

const HANDLER: u16 = 0x9000;

/// A computer that runs from $8000. `wire` gives the cell that an address really reaches, and
/// `low` the inputs that are low in a cycle.
fn run(
    code: &[(u16, &[u8])],
    count: usize,
    wire: fn(u16) -> u16,
    low: fn(usize) -> Pins,
) -> Vec<Cycle> {
    let mut memory = vec![0xEA; 0x1_0000];
    memory[0xFFFE..].copy_from_slice(&HANDLER.to_le_bytes());
    for (addr, bytes) in code {
        memory[usize::from(*addr)..][..bytes.len()].copy_from_slice(bytes);
    }
    let registers = Registers { pc: 0x8000, s: 0xFF, p: 0x04, ..Registers::default() };
    let mut cpu = Cpu::at(Variant::ROCKWELL, registers);
    let cycle = |number| {
        let drive = cpu.drive();
        let inputs = Pins::INPUTS - low(number);
        let cell = &mut memory[usize::from(wire(drive.addr))];
        if !drive.is_read() {
            *cell = drive.data;
        }
        cpu.finish(*cell, inputs);
        drive.cycle(*cell, inputs)
    };
    (0..count).map(cycle).collect()
}

fn run_plainly(code: &[(u16, &[u8])], count: usize) -> Vec<Cycle> {
    run(code, count, |addr| addr, |_| Pins::empty())
}

/// The cycles of a reset, from the rise of RES to the reading of a vector that holds `start`.
fn reset_to(start: u16) -> Vec<Cycle> {
    let mut cpu = Cpu::new(Variant::ROCKWELL, Registers { s: 2, ..Registers::default() });
    let mut cycles = Vec::new();
    while !cpu.at_boundary() {
        let drive = cpu.drive();
        let data = start.to_le_bytes()[usize::from(drive.addr & 1)];
        cycles.push(drive.cycle(data, Pins::INPUTS));
        cpu.finish(data, Pins::INPUTS);
    }
    cycles
}

fn trace(events: &[Event<'_>]) -> Trace {
    let mut bytes = Vec::new();
    let mut writer = Writer::new(Format::Phi0, &mut bytes, &Header::default()).unwrap();
    writer.write(Event::Recorded(Signals::ALL)).unwrap();
    for &event in events {
        writer.write(event).unwrap();
    }
    writer.finish().unwrap();
    Trace::from_bytes("test", bytes, &Options::default()).unwrap()
}

fn session(trace: &Trace) -> Session<'_> {
    Session::new(trace, Part::R65C02, phi0_check::Options::default())
}
