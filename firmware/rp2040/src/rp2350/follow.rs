//! Connecting a wide board to a computer. `rp2350/follow.pio` has the programs.

pub use phi0_engine::program::rp2350::rom::JOIN;
use phi0_engine::program::{Assembled, rp2350};
use phi0_protocol::{Layout, Timing, Wiring};
use pio::MovDestination::{PINDIRS, PINS, Y};
use pio::{InstructionOperands as Op, MovOperation, MovSource};

use super::gpio::{self, Pull, pin, run_of};
use super::machines::{self, BUS, CAPTURE, COUNTER, STORE};
use crate::hardware::lookup;
use crate::hardware::pio::{Mapping, PinRange, StateMachine};

/// The capture machine begins a record when this rises. If it began just before the fall, it would
/// have no sample to keep.
pub const CAPTURE_CUE: u8 = pin::PHI2;
/// Asks for each address's entry. It has the third block, so that it alone reads the address with no
/// synchroniser.
pub const ADDRESS: StateMachine = StateMachine::new(2, 1);
/// Copies VP to a flag. Only the bus machine's block reaches that pin.
const MIRROR: StateMachine = StateMachine::new(0, 1);
/// The programs of those two machines each end their block's memory.
const LAST_ORIGIN: u8 = 28;
/// What a buffered board's bus machine sets at once. Only the buffer's own pins are given to it.
const BUFFER_PINS: PinRange = PinRange { first: 16, count: 16 };

/// Wires the machines, and loads those that read. Returns where the store machine's program begins.
pub fn connect(timing: &Timing, wiring: &Wiring) -> u8 {
    let pins = &wiring.pins;
    machines::place(&[BUS], wiring);
    gpio::listen_to(run_of(0, pin::SYNC + 1) | 1 << pin::PHI2, Pull::Down);
    // These lines are active low, and a computer may leave any of them unwired.
    gpio::listen_to(run_of(pins.res, pin::ML + 1 - pins.res) | 1 << pin::VP, Pull::Up);
    gpio::give_to_processor(1 << pin::RELEASE);
    wire_bus(wiring);

    let capture = rp2350::follow_capture(timing);
    let [store, count, mirror] = rp2350::follow_read_back();
    let [capture_at, store_at] = machines::load([(CAPTURE, &capture, 1), (STORE, &store, 1)]);
    COUNTER.load(&count, 0, 1);
    ADDRESS.load(&rp2350::address(pins, 0), LAST_ORIGIN, 1);
    MIRROR.load(&mirror, LAST_ORIGIN, 1);
    for (machine, origin) in [(CAPTURE, capture_at), (COUNTER, 0), (MIRROR, LAST_ORIGIN)] {
        machine.rewind(origin);
    }
    let records = if rp2350::captures_closely(timing) {
        Mapping { in_base: pin::PHI2, autopush_bits: 31, ..Mapping::NONE }
    } else {
        Mapping::RECORDS
    };
    CAPTURE.wire(Mapping { jmp_pin: pin::PHI2, ..records });
    STORE.wire(Mapping { in_base: pins.data, jmp_pin: pin::PHI2, ..Mapping::POINTERS });
    ADDRESS.wire(Mapping::POINTERS);
    ADDRESS.bypass_synchronisers(u16::MAX.into());
    STORE.put(Y, lookup::base());
    ADDRESS.put(Y, lookup::base());
    MIRROR.enable(true);
    store_at
}

fn wire_bus(wiring: &Wiring) {
    let in_block = |gpio: u8| gpio - wiring.first_gpio();
    let jmp_pin = in_block(wiring.pins.rw);
    if wiring.layout == Layout::Buffered {
        BUS.wire(Mapping { out: BUFFER_PINS, jmp_pin, ..Mapping::NONE });
        gpio::give_as_outputs(run_of(pin::BUFFER_DATA, 8), false);
        gpio::give_as_outputs(1 << pin::BUFFER_ENABLE, true);
    } else {
        let out = PinRange { first: in_block(wiring.pins.data), count: 8 };
        BUS.wire(Mapping { out, jmp_pin, ..Mapping::NONE });
        gpio::give_to_pio(run_of(wiring.pins.data, 8));
    }
}

#[inline(always)]
pub fn let_computer_run(run: bool) {
    gpio::set_open_drain(pin::RELEASE, run);
}

/// Has a bus machine that is stopped let go of the bus, and drops whatever it has cued.
pub fn stop_driving() {
    // The first frees the bus of a board with no buffer, and the second turns a buffer off.
    for destination in [PINDIRS, PINS] {
        BUS.run(Op::MOV { destination, op: MovOperation::None, source: MovSource::NULL });
    }
    ADDRESS.rewind(LAST_ORIGIN);
    for machine in [ADDRESS, STORE] {
        // SAFETY: writing ones clears those flags, and nothing else.
        machine.pio().irq().write(|w| unsafe { w.bits(rp2350::FOLLOWING_CUES.into()) });
    }
}

/// The capture machine needs no help to listen, so there is no program to start.
pub fn listen(_program: &Assembled) {}

/// Starts a ROM's program, which is loaded.
pub fn serve() {
    ADDRESS.enable(true);
    BUS.enable(true);
}
