//! Setting an RP2350 up to clock a chip. `rp2350/bench.pio` has the programs.

use phi0_engine::program::{self, Assembled, ControlWords, rp2350};
use phi0_protocol::{Answers, BenchSetup, Controls, Program, Refusal, Wiring};
use pio::MovDestination::{OSR, X, Y};
use pio::{InstructionOperands as Op, OutDestination, SetDestination};

use super::gpio::{self, Pull, pin, run_of};
use super::machines::{self, ADDRESS, BUS, CAPTURE, COUNTER, INPUTS, MIRROR, PULSES, STORE};
use crate::bench::{lateness_count, phi2, wait_until_at_rest};
use crate::hardware::lookup;
use crate::hardware::pio::{Mapping, PinRange, StateMachine};

/// Takes over a released bus and makes half a cycle, which leaves the chip paused in reset. Returns
/// the machine that passes on writes.
pub fn start(
    program: &Assembled,
    setup: &BenchSetup,
    wiring: &Wiring,
) -> Result<StateMachine, Refusal> {
    machines::place(&[BUS, COUNTER], wiring);
    gpio::listen_to(sensed_pins(wiring), Pull::Up);
    hold_in_reset(wiring);
    if is_quartered(setup) {
        let clock = take_clock(PULSES, wiring.pins.clock, wiring);
        let jmp_pin = pin::PHI2 - wiring.first_gpio();
        PULSES.wire(Mapping { side_set: Some(clock), jmp_pin, ..Mapping::NONE });
        phi2::align()?;
        PULSES.enable(false);
    }
    wire_bus(setup, wiring);
    wire_readers(wiring);
    for (machine, origin) in load(program, setup, wiring) {
        machine.rewind(origin);
    }
    BUS.rewind(rp2350::bus::FALL);
    resume(setup, wiring);
    while !ADDRESS.has_output() {}
    wait_until_at_rest();
    Ok(STORE)
}

/// Changes the timing of a bus that is at rest. The inputs keep their levels.
pub fn retime(
    program: &Assembled,
    setup: &BenchSetup,
    wiring: &Wiring,
    answers: Answers,
    _levels: Controls,
) {
    for machine in [BUS, COUNTER, MIRROR] {
        machine.enable(false);
    }
    load(program, setup, wiring);
    // The bus may have been resting in the other program.
    let is_fed = answers == Answers::FeedOnly;
    BUS.rewind(if is_fed { rp2350::fed::TAKE_ENTRY } else { rp2350::bus::DECIDE });
    resume(setup, wiring);
}

/// The pin that senses R/W.
#[inline(always)]
pub fn rw_pin(_program: Program, wiring: &Wiring) -> u8 {
    wiring.pins.rw
}

fn is_quartered(setup: &BenchSetup) -> bool {
    setup.timing.program == Program::Quartered
}

/// The pins that go into a record. The inputs of the address lines that the chip lacks stay off,
/// and so read low.
fn sensed_pins(wiring: &Wiring) -> u64 {
    let pins = &wiring.pins;
    let buses = run_of(0, pins.address_lines) | run_of(pins.data, 8);
    if wiring.is_wide() { buses | run_of(pins.rw, 8) | 1 << pin::VP } else { buses | 1 << pins.rw }
}

/// The pin that falls once in each cycle.
fn cycle_clock(setup: &BenchSetup, wiring: &Wiring) -> u8 {
    if is_quartered(setup) { pin::CYCLE_CLOCK } else { wiring.pins.clock }
}

/// Drives RES low and the chip's other inputs high.
fn hold_in_reset(wiring: &Wiring) {
    let first = wiring.pins.first_input();
    let mut driven = run_of(first, 3);
    let mut count = 3;
    if wiring.is_wide() {
        driven |= 1 << pin::RDY | 1 << pin::SO | 1 << pin::BE;
        count = pin::BE + 1 - first;
    }
    let out = PinRange { first: first - wiring.first_gpio(), count };
    INPUTS.wire(Mapping { out, ..Mapping::NONE });
    INPUTS.put(X, ControlWords::new(Program::Direct, wiring).word(Controls::RESET, true));
    for destination in [OutDestination::PINS, OutDestination::PINDIRS] {
        INPUTS.run(Op::OUT { destination, bit_count: 8 });
    }
    gpio::give_to_pio(driven);
}

/// Has `machine` drive a clock's GPIO high, and returns that pin's number in the machine's block.
fn take_clock(machine: StateMachine, gpio: u8, wiring: &Wiring) -> u8 {
    let pin = gpio - wiring.first_gpio();
    machine.preset(1 << pin, 0, 1 << pin);
    gpio::give_to_side_set(gpio);
    gpio::enable_input(gpio);
    pin
}

fn wire_bus(setup: &BenchSetup, wiring: &Wiring) {
    let pins = &wiring.pins;
    let clock = take_clock(BUS, cycle_clock(setup, wiring), wiring);
    BUS.wire(Mapping {
        out: PinRange { first: pins.data - wiring.first_gpio(), count: 8 },
        side_set: Some(clock),
        jmp_pin: pins.rw - wiring.first_gpio(),
        ..Mapping::NONE
    });
    gpio::give_to_pio(run_of(pins.data, 8));
    COUNTER.wire(Mapping { jmp_pin: clock, ..Mapping::NONE });
}

fn wire_readers(wiring: &Wiring) {
    // Only the third block waits for pins. The others are told when the lines are steady.
    BUS.bypass_synchronisers(u32::MAX);
    CAPTURE.bypass_synchronisers(u32::MAX);
    CAPTURE.wire(Mapping::RECORDS);
    let autopush_bits = program::offset_bits(&wiring.pins);
    for machine in [ADDRESS, STORE] {
        machine.wire(Mapping { autopush_bits, ..Mapping::NONE });
        machine.put(Y, lookup::base_above(autopush_bits));
    }
}

/// Loads every program, and returns where each machine's begins.
fn load(program: &Assembled, setup: &BenchSetup, wiring: &Wiring) -> [(StateMachine, u8); 7] {
    let divider = setup.timing.divider;
    let inputs = rp2350::inputs(setup.timing.delays[usize::from(rp2350::fed::INPUTS_WAIT)]);
    let [_, inputs_at] = machines::load([(BUS, program, divider), (INPUTS, &inputs, divider)]);
    let pulses_at = inputs_at + inputs.words().len() as u8;
    if is_quartered(setup)
        && let Ok(pulses) = rp2350::pulses(setup)
    {
        PULSES.load(&pulses, pulses_at, divider);
    }

    let [capture, store] = rp2350::bench_read_back(wiring);
    let address = rp2350::address(&wiring.pins, setup.address_wait as u8);
    let [capture_at, store_at, address_at] = machines::load([
        (CAPTURE, &capture, divider),
        (STORE, &store, divider),
        (ADDRESS, &address, divider),
    ]);

    let lateness = rp2350::lateness(cycle_clock(setup, wiring) - wiring.first_gpio());
    let [counter_at, mirror_at] =
        machines::load([(COUNTER, &lateness, 1), (MIRROR, &rp2350::mirror(), divider)]);
    [
        (INPUTS, inputs_at),
        (PULSES, pulses_at),
        (CAPTURE, capture_at),
        (STORE, store_at),
        (ADDRESS, address_at),
        (COUNTER, counter_at),
        (MIRROR, mirror_at),
    ]
}

/// Starts the machines in step. The bus machine is last, so that the others are waiting for its cues.
fn resume(setup: &BenchSetup, wiring: &Wiring) {
    COUNTER.put(OSR, lateness_count(setup));
    // This has `fed.pio` believe promises. The other program has no use for Y.
    BUS.run(Op::SET { destination: SetDestination::Y, data: 1 });
    machines::synchronise_dividers();
    PULSES.enable(is_quartered(setup));
    MIRROR.enable(wiring.is_wide());
    for machine in [INPUTS, CAPTURE, STORE, ADDRESS, COUNTER, BUS] {
        machine.enable(true);
    }
}
