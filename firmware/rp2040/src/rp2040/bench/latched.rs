//! Setting the reference board up to clock a chip.

use phi0_engine::program::{self, Assembled, latched};
use phi0_protocol::{BenchSetup, Controls, Program, Refusal};
use pio::MovDestination::{OSR, X, Y};

use super::quartered;
use crate::bench::{lateness_count, wait_until_at_rest};
use crate::hardware::pio::{Mapping, PinRange};
use crate::hardware::{lookup, system};
use crate::rp2040::gpio::{self, LANES, STROBES, pin};
use crate::rp2040::machines::{BUS, CAPTURE, COUNTER, STORE, ZERO_PIN, load_read_back};

/// How long the pull-downs take to empty the data bus of what was last on it.
const DISCHARGE_MICROS: u32 = 100;
/// The lanes on which the status bank gives D0 to D7.
const DATA_LANES: u32 = 0xFF;
/// /ADDR and /STAT are high, so both input banks are off.
pub const BANKS_OFF: u32 = 3 << pin::ADDR;

/// How the bus machine is wired in every mode, apart from the clock's pin.
pub const BUS_MAPPING: Mapping = Mapping {
    in_base: ZERO_PIN,
    out: PinRange { first: 0, count: 16 },
    set: PinRange { first: pin::ADDR, count: 5 },
    jmp_pin: pin::RW,
    ..Mapping::POINTERS
};

/// Refuses if something other than a writing chip holds a data line high. The bus is released.
fn check_not_driven() -> Result<(), Refusal> {
    system::wait_micros(DISCHARGE_MICROS);
    gpio::drive(pin::STAT, false);
    system::wait_micros(1);
    let driven = gpio::levels() & DATA_LANES != 0 && gpio::is_high(pin::RW);
    gpio::drive(pin::STAT, true);
    if driven { Err(Refusal::DrivenBus) } else { Ok(()) }
}

/// Takes over a released bus and makes half a cycle, which leaves the chip paused in reset.
pub fn start(program: &Assembled, setup: &BenchSetup) -> Result<(), Refusal> {
    check_not_driven()?;
    let (clock_pin, read_back) = match setup.timing.program {
        Program::Quartered => {
            quartered::align()?;
            (quartered::CYCLE_CLOCK_PIN, program::quartered_read_back())
        }
        _ => (pin::CLKLOW, program::bench_read_back()),
    };
    let pins = LANES | STROBES | 1 << clock_pin;
    BUS.preset(pins, BANKS_OFF, pins & !LANES);
    BUS.wire(Mapping { side_set: Some(clock_pin), ..BUS_MAPPING });
    gpio::give_to_pio(pins);

    // The bus machine waits for no pin, and the other block only for the strobes that time it.
    BUS.bypass_synchronisers(gpio::ALL);
    CAPTURE.bypass_synchronisers(LANES | 1 << pin::DLE);
    load_read_back(&read_back);
    CAPTURE.wire(Mapping::RECORDS);
    STORE.wire(Mapping { jmp_pin: pin::DLE, ..Mapping::NONE });
    COUNTER.wire(Mapping { jmp_pin: pin::STAT, ..Mapping::NONE });
    BUS.put(Y, lookup::base());
    STORE.put(Y, lookup::base());
    BUS.rewind(latched::FALL);
    load(program, setup, program::control_word(setup.timing.program, Controls::RESET, true));
    while !BUS.has_output() {}
    wait_until_at_rest();
    retime(program, setup, Controls::RESET);

    // The control latch holds RES low by now, so it can take over from the transistor.
    gpio::drive(pin::BENCH, true);
    system::wait_micros(1);
    gpio::drive(pin::RUN, true);
    system::wait_micros(1);
    Ok(())
}

/// Changes the timing of a bus that is at rest, and whose inputs are at `levels`.
pub fn retime(program: &Assembled, setup: &BenchSetup, levels: Controls) {
    load(program, setup, program::control_word(setup.timing.program, levels, setup.steady));
}

/// Loads the program and its counts. `control` serves the cycles that are given no control word.
fn load(program: &Assembled, setup: &BenchSetup, control: u32) {
    let machines = [CAPTURE, STORE, COUNTER, BUS];
    for machine in machines {
        machine.enable(false);
    }
    BUS.load(program, 0, setup.timing.divider);
    if setup.timing.program == Program::Quartered {
        quartered::load(setup);
    }
    BUS.put(X, control);
    CAPTURE.put(OSR, setup.address_wait);
    STORE.put(OSR, setup.address_wait);
    COUNTER.put(OSR, lateness_count(setup));
    for machine in machines {
        machine.enable(true);
    }
}
