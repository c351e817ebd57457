//! The guess at each next record.

use phi0_bus::{Cycle, Pins};
use phi0_cpu::{Cpu, Registers, Variant};

/// The bytes remembered. Addresses share them, which costs only mispredictions.
const REMEMBERED_BYTES: usize = 0x4000;
/// The inputs among a record's status bits.
const INPUTS: u8 = Pins::INPUTS.bits() as u8;
const READ: u8 = Pins::RW.bits() as u8;
/// The data byte of a record.
const RECORD_DATA: u32 = 0x00FF_0000;

/// Guesses each record from those before it.
#[derive(Clone, Debug)]
pub struct Predictor {
    cpu: Cpu,
    /// The status bits that the chip drives. The others are expected to stay as they were.
    outputs: u8,
    /// The last levels of the status bits that the chip does not drive.
    other_levels: u8,
    /// The byte last seen at each address, indexed by [`Predictor::slot`].
    last_seen: [u8; REMEMBERED_BYTES],
}

impl Predictor {
    /// A predictor that has yet to be given its chip with [`Predictor::restart`].
    pub const fn new() -> Self {
        let cpu = Cpu::at(Variant::ROCKWELL, Registers::from_bits(0));
        Self { cpu, outputs: 0, other_levels: 0, last_seen: [0; REMEMBERED_BYTES] }
    }

    /// Forgets everything, and expects this chip, which drives these bits of the status byte.
    pub fn restart(&mut self, variant: Variant, outputs: u8) {
        self.cpu = Cpu::at(variant, Registers::default());
        self.outputs = outputs & !INPUTS;
        self.other_levels = !outputs | INPUTS;
        self.last_seen.fill(0);
    }

    /// The index at which an address is remembered. Each quarter of the address space starts at its
    /// own place, so that code in ROM does not share with the zero page and the stack.
    #[inline(always)]
    fn slot(addr: u16) -> usize {
        let quarter = addr >> 14;
        usize::from(addr.wrapping_add(quarter << 12)) % REMEMBERED_BYTES
    }

    /// The next record, as far as can be told.
    #[inline(always)]
    pub fn predict(&self) -> u32 {
        let drive = self.cpu.drive();
        let pins = drive.pins.bits() as u8;
        let data =
            if pins & READ != 0 { self.last_seen[Self::slot(drive.addr)] } else { drive.data };
        u32::from(drive.addr)
            | u32::from(data) << 16
            | u32::from(pins & self.outputs | self.other_levels) << 24
    }

    /// Takes the record that really came next. `predicted` is what [`Predictor::predict`] gave.
    #[inline(always)]
    pub fn update(&mut self, predicted: u32, record: u32) {
        let cycle = Cycle::from_record(record);
        self.last_seen[Self::slot(cycle.addr)] = cycle.data;
        if record != predicted {
            self.correct(predicted, cycle);
        }
        self.cpu.finish(cycle.data, cycle.pins);
    }

    #[inline(never)]
    fn correct(&mut self, predicted: u32, cycle: Cycle) {
        self.other_levels = cycle.pins.bits() as u8 & !self.outputs;
        // A byte that was read is no fault of the core's.
        let ignored = if cycle.is_read() { RECORD_DATA } else { 0 };
        if (predicted ^ cycle.to_record()) & !ignored != 0 {
            let has_sync = self.outputs & Pins::SYNC.bits() as u8 != 0;
            self.cpu.correct(cycle, has_sync);
        }
    }

    /// Takes a record that was sent as it is.
    pub fn observe(&mut self, record: u32) {
        self.update(self.predict(), record);
    }
}

impl Default for Predictor {
    fn default() -> Self {
        Self::new()
    }
}
