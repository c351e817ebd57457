//! Connecting a wide board to a computer. `rp2350/follow.pio` has the programs.

pub use phi0_engine::program::rp2350::rom::JOIN;
use phi0_engine::program::{Assembled, rp2350};
use phi0_protocol::{Layout, Wiring};
use pio::MovDestination::{PINDIRS, Y};
use pio::{InstructionOperands as Op, MovOperation, MovSource};

use super::gpio::{self, Pull, pin, run_of};
use super::machines::{self, ADDRESS, BUS, CAPTURE, COUNTER, MIRROR, STORE};
use crate::hardware::lookup;
use crate::hardware::pio::{Mapping, PinRange};

/// The capture machine begins a record when this rises. If it began just before the fall, it would
/// have no sample to keep.
pub const CAPTURE_CUE: u8 = pin::PHI2;
/// The address machine's program ends the reading block's memory.
const ADDRESS_ORIGIN: u8 = 28;

/// Wires the machines, and loads those that read. Returns where the store machine's program begins.
pub fn connect(wiring: &Wiring) -> u8 {
    let pins = &wiring.pins;
    machines::place(wiring);
    gpio::listen_to(run_of(0, pin::SYNC + 1) | 1 << pin::PHI2, Pull::Down);
    // These lines are active low, and a computer may leave any of them unwired.
    gpio::listen_to(run_of(pins.res, pin::ML + 1 - pins.res) | 1 << pin::VP, Pull::Up);
    gpio::give_to_processor(1 << pin::RELEASE);
    wire_bus(wiring);

    let [capture, store, count] = rp2350::follow_read_back();
    let [capture_at, store_at] = machines::load([(CAPTURE, &capture, 1), (STORE, &store, 1)]);
    ADDRESS.load(&rp2350::address(pins, 0), ADDRESS_ORIGIN, 1);
    let [counter_at, mirror_at] =
        machines::load([(COUNTER, &count, 1), (MIRROR, &rp2350::mirror(), 1)]);
    for (machine, origin) in [(CAPTURE, capture_at), (COUNTER, counter_at), (MIRROR, mirror_at)] {
        machine.rewind(origin);
    }
    CAPTURE.wire(Mapping { jmp_pin: pin::PHI2, ..Mapping::RECORDS });
    STORE.wire(Mapping { in_base: pins.data, jmp_pin: pin::PHI2, ..Mapping::POINTERS });
    ADDRESS.wire(Mapping::POINTERS);
    STORE.put(Y, lookup::base());
    ADDRESS.put(Y, lookup::base());
    MIRROR.enable(true);
    store_at
}

fn wire_bus(wiring: &Wiring) {
    let in_block = |gpio: u8| gpio - wiring.first_gpio();
    let is_buffered = wiring.layout == Layout::Buffered;
    let data = if is_buffered { pin::BUFFER_DATA } else { wiring.pins.data };
    let enable = in_block(pin::BUFFER_ENABLE);
    BUS.preset(1 << enable, 0, 1 << enable);
    BUS.wire(Mapping {
        out: PinRange { first: in_block(data), count: 8 },
        side_set: Some(enable),
        jmp_pin: in_block(wiring.pins.rw),
        ..Mapping::NONE
    });
    gpio::give_to_pio(run_of(data, 8));
    if is_buffered {
        gpio::give_to_side_set(pin::BUFFER_ENABLE);
    }
}

#[inline(always)]
pub fn let_computer_run(run: bool) {
    gpio::set_open_drain(pin::RELEASE, run);
}

/// Has a bus machine that is stopped let go of the bus, and drops whatever it has cued.
pub fn stop_driving() {
    BUS.run(Op::MOV { destination: PINDIRS, op: MovOperation::None, source: MovSource::NULL });
    ADDRESS.rewind(ADDRESS_ORIGIN);
    // SAFETY: writing ones clears those flags, and nothing else.
    ADDRESS.pio().irq().write(|w| unsafe { w.bits(rp2350::FOLLOWING_CUES.into()) });
}

/// The capture machine needs no help to listen, so there is no program to start.
pub fn listen(_program: &Assembled) {}

/// Starts a ROM's program, which is loaded.
pub fn serve() {
    ADDRESS.enable(true);
    BUS.enable(true);
}
