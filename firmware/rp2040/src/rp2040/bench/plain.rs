//! Setting up a board with no latches, on which the bus machine drives the chip's inputs itself.
//!
//! Its clock is low while the pins are released, so only a static chip may be in it.

use phi0_engine::program::{self, Assembled, ControlWords, direct, muxed};
use phi0_protocol::{BenchSetup, Controls, DirectPins, Program, Wiring};
use pio::MovDestination::{OSR, X, Y};

use crate::bench::{lateness_count, wait_until_at_rest};
use crate::hardware::lookup;
use crate::hardware::pio::{Mapping, PinRange, StateMachine};
use crate::rp2040::gpio;
use crate::rp2040::machines::{BUS, CAPTURE, COUNTER, NEAR_STORE, STORE, ZERO_PIN};

/// Where a board's pins are, and how its state machines are wired. The bus program's file says what
/// each pin is.
pub struct Layout {
    bus_mapping: Mapping,
    /// The pins that change direction during a cycle.
    lanes: u32,
    /// The pins that are always outputs.
    outputs: u32,
    /// Those of the outputs that start high.
    initially_high: u32,
    /// The pins that the chip may pull low itself.
    pulled_up: u32,
    /// The address in the bus program at which the clock falls.
    fall_address: u8,
    capture_jmp_pin: u8,
    /// The pins that the second block reads only while they are steady.
    steady: u32,
    /// The state machine that passes on writes.
    pub store_machine: StateMachine,
    store_mapping: Mapping,
}

const MUXED: Layout = {
    const LANES: PinRange = PinRange { first: 0, count: 8 };
    /// The enables of the buffers for A0 to A7, for A8 to A15, and for the data.
    const ENABLES: PinRange = PinRange { first: 8, count: 3 };
    const RW: u8 = 11;
    const CLOCK: u8 = 21;
    const IRQ: u8 = 25;
    const NMI: u8 = 27;
    /// IRQ, RES and NMI.
    const INPUTS: PinRange = PinRange { first: IRQ, count: 3 };
    Layout {
        bus_mapping: Mapping {
            // This starts at the inputs, and wraps round to end with the lanes.
            out: PinRange { first: IRQ, count: 15 },
            set: ENABLES,
            side_set: Some(CLOCK),
            jmp_pin: RW,
            ..Mapping::POINTERS
        },
        lanes: LANES.mask(),
        outputs: ENABLES.mask() | 1 << CLOCK | INPUTS.mask(),
        initially_high: ENABLES.mask() | 1 << IRQ | 1 << NMI,
        pulled_up: 0,
        fall_address: muxed::FALL,
        capture_jmp_pin: 0,
        steady: LANES.mask() | 1 << RW,
        store_machine: STORE,
        store_mapping: Mapping { jmp_pin: ENABLES.first, ..Mapping::POINTERS },
    }
};

impl Layout {
    /// The layout that a program is for, unless that is the reference board's.
    pub fn of(program: Program, pins: &DirectPins) -> Option<Self> {
        match program {
            Program::Direct => Some(Self::direct(pins)),
            Program::Muxed => Some(MUXED),
            _ => None,
        }
    }

    fn direct(pins: &DirectPins) -> Self {
        /// The Sorbus Computer, whose pins are the default ones, has RDY here.
        const DEFAULT_RDY: u8 = 26;
        let data = PinRange { first: pins.data, count: 8 };
        let inputs = PinRange { first: pins.first_input(), count: 3 };
        let autopush_bits = program::offset_bits(pins);
        let pointers = Mapping { in_base: ZERO_PIN, autopush_bits, ..Mapping::NONE };
        Self {
            bus_mapping: Mapping {
                out: data,
                set: inputs,
                side_set: Some(pins.clock),
                jmp_pin: pins.rw,
                ..pointers
            },
            lanes: data.mask(),
            outputs: 1 << pins.clock | inputs.mask(),
            initially_high: 1 << pins.irq | 1 << pins.nmi,
            pulled_up: if *pins == DirectPins::DEFAULT { 1 << DEFAULT_RDY } else { 0 },
            fall_address: direct::FALL,
            capture_jmp_pin: pins.clock,
            steady: 0,
            store_machine: NEAR_STORE,
            store_mapping: pointers,
        }
    }

    /// The pin that senses R/W.
    pub fn rw_pin(&self) -> u8 {
        self.bus_mapping.jmp_pin
    }

    /// Takes over a released bus and makes half a cycle, which leaves the chip paused in reset.
    pub fn start(&self, bus_program: &Assembled, setup: &BenchSetup, wiring: &Wiring) {
        let pins = &wiring.pins;
        let store = self.store_machine;
        gpio::pull_up(self.pulled_up);
        BUS.preset(self.lanes | self.outputs, self.initially_high, self.outputs);
        BUS.wire(self.bus_mapping);
        gpio::give_to_pio(self.lanes | self.outputs);

        BUS.bypass_synchronisers(gpio::ALL);
        CAPTURE.bypass_synchronisers(self.steady);
        let read_back = match setup.timing.program {
            Program::Direct => program::direct_read_back(pins),
            other => program::plain_read_back(other),
        };
        let mut origin = 0;
        for (machine, program) in [CAPTURE, COUNTER, store].into_iter().zip(&read_back) {
            if machine == NEAR_STORE {
                // It is in the bus machine's block, so its program follows the bus program.
                origin = bus_program.words().len() as u8;
            }
            machine.load(program, origin, 1);
            machine.rewind(origin);
            origin += program.words().len() as u8;
        }
        let clock_pin = self.bus_mapping.side_set.unwrap_or(0);
        CAPTURE.wire(Mapping { jmp_pin: self.capture_jmp_pin, ..Mapping::RECORDS });
        COUNTER.wire(Mapping { jmp_pin: clock_pin, ..Mapping::NONE });
        store.wire(self.store_mapping);
        let table = lookup::base_above(self.bus_mapping.autopush_bits);
        BUS.put(Y, table);
        store.put(Y, table);
        BUS.put(X, ControlWords::new(setup.timing.program, wiring).word(Controls::RESET, true));
        BUS.rewind(self.fall_address);
        CAPTURE.enable(true);
        store.enable(true);
        load(bus_program, setup);
        while !BUS.has_output() {}
        wait_until_at_rest();
        load(bus_program, setup);
    }
}

/// Loads the timing of a bus that is stopped or at rest. No instruction is forced on the bus
/// machine, because the side-set of that instruction would move the clock.
pub fn load(bus_program: &Assembled, setup: &BenchSetup) {
    COUNTER.enable(false);
    BUS.enable(false);
    BUS.load(bus_program, 0, setup.timing.divider);
    COUNTER.put(OSR, lateness_count(setup));
    COUNTER.enable(true);
    BUS.enable(true);
}
