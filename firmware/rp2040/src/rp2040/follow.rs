//! Connecting the reference board to a computer.

pub use phi0_engine::program::rom::JOIN;
use phi0_engine::program::{self, Assembled};
use phi0_protocol::{Timing, Wiring};
use pio::MovDestination::{OSR, Y};
use pio::{InstructionOperands as Op, MovOperation, MovSource, OutDestination, SetDestination};

use super::bench::latched::{BANKS_OFF, BUS_MAPPING};
use super::gpio::{self, LANES, STROBES, pin};
pub use super::machines::ADDRESS;
use super::machines::{BUS, CAPTURE, STORE, load_read_back};
use crate::hardware::lookup;
use crate::hardware::pio::Mapping;

/// The capture machine begins a record when this rises. If it began late in the pulse, it would
/// sample the address after the address bank was off again.
pub const CAPTURE_CUE: u8 = pin::CLE;

/// Wires the machines, and loads those that read. Returns where the store machine's program begins.
pub fn connect(_timing: &Timing, _wiring: &Wiring) -> u8 {
    BUS.preset(LANES | STROBES, BANKS_OFF, STROBES);
    BUS.wire(BUS_MAPPING);
    BUS.put(Y, lookup::base());
    // The lanes are steady when they are sampled. Φ2 is the computer's, and may change at any
    // time, so it keeps its synchroniser.
    BUS.bypass_synchronisers(LANES);
    gpio::give_to_pio(LANES | STROBES);

    let [_, store_origin, _] = load_read_back(&program::follow_read_back());
    CAPTURE.wire(Mapping { jmp_pin: pin::PHI2, ..Mapping::RECORDS });
    STORE.wire(Mapping { jmp_pin: pin::PHI2, ..Mapping::NONE });
    STORE.put(Y, lookup::base());
    store_origin
}

#[inline(always)]
pub fn let_computer_run(run: bool) {
    gpio::drive(pin::RUN, run);
}

/// Has a bus machine that is stopped let go of the bus.
pub fn stop_driving() {
    // Turn both input banks off, and then make the lanes inputs.
    let banks_off = (BANKS_OFF >> pin::ADDR) as u8;
    BUS.run(Op::SET { destination: SetDestination::PINS, data: banks_off });
    BUS.run(Op::MOV { destination: OSR, op: MovOperation::None, source: MovSource::NULL });
    BUS.run(Op::OUT { destination: OutDestination::PINDIRS, bit_count: 32 });
}

/// Starts the program that turns the banks on in turn.
pub fn listen(program: &Assembled) {
    BUS.load(program, 0, 1);
    BUS.rewind(0);
    BUS.enable(true);
}

/// Starts a ROM's program, which is loaded.
pub fn serve() {
    BUS.enable(true);
}
