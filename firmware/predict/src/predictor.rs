//! The guess at each next record.

use core::mem;

use phi0_bus::{Cycle, Pins};
use phi0_cpu::{Cpu, FastForward, Registers, Step, Variant};

use crate::index::correct_with_index;

/// The bytes remembered. Addresses share them, which costs only mispredictions.
const REMEMBERED_BYTES: usize = 0x4000;
/// The inputs among a record's status bits.
const INPUTS: u8 = Pins::INPUTS.bits() as u8;
const READ: u8 = Pins::RW.bits() as u8;
/// The data byte of a record.
const RECORD_DATA: u32 = 0x00FF_0000;

/// Guesses each record from those before it.
#[derive(Clone, Debug)]
// The small fields stay first, where a Cortex-M0+ reaches each with one instruction.
#[repr(C)]
pub struct Predictor {
    cpu: Cpu,
    /// The status bits that the chip drives. The others are expected to stay as they were.
    outputs: u8,
    /// The last levels of the status bits that the chip does not drive.
    other_levels: u8,
    /// Whether [`Predictor::learn_indexes`] has been called since the restart.
    learns_indexes: bool,
    /// The byte last seen at each address, indexed by [`Predictor::slot`].
    last_seen: [u8; REMEMBERED_BYTES],
    fast_forward: FastForward,
}

impl Predictor {
    /// A predictor that has yet to be given its chip with [`Predictor::restart`].
    pub const fn new() -> Self {
        let cpu = Cpu::at(Variant::ROCKWELL, Registers::from_bits(0));
        let fast_forward = FastForward::new(cpu.variant().set);
        Self {
            cpu,
            outputs: 0,
            other_levels: 0,
            learns_indexes: false,
            last_seen: [0; REMEMBERED_BYTES],
            fast_forward,
        }
    }

    /// Forgets everything, and expects this chip, which drives these bits of the status byte.
    pub fn restart(&mut self, variant: Variant, outputs: u8) {
        self.cpu = Cpu::at(variant, Registers::default());
        self.outputs = outputs & !INPUTS;
        self.other_levels = !outputs | INPUTS;
        self.learns_indexes = false;
        self.last_seen.fill(0);
        self.fast_forward = FastForward::new(variant.set);
    }

    /// Has the predictor learn X and Y from the page crossings of a CMOS chip too, until it is
    /// restarted. Both ends of a link must do this, or neither.
    ///
    /// Without it, a recording that begins within a loop may mispredict the same indexed read for as
    /// long as the loop does not load that index.
    pub fn learn_indexes(&mut self) {
        self.learns_indexes = self.cpu.variant().is_cmos();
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
        self.remember(cycle);
        if record != predicted {
            self.correct(predicted, cycle);
        }
        self.cpu.finish_compactly(cycle.data, cycle.pins);
    }

    #[inline(never)]
    fn correct(&mut self, predicted: u32, cycle: Cycle) {
        self.other_levels = cycle.pins.bits() as u8 & !self.outputs;
        // A byte that was read is no fault of the core's.
        let ignored = if cycle.is_read() { RECORD_DATA } else { 0 };
        if (predicted ^ cycle.to_record()) & !ignored != 0 {
            let has_sync = self.outputs & Pins::SYNC.bits() as u8 != 0;
            let may_show_index = self.learns_indexes
                && matches!(self.cpu.step(), Step::Read | Step::IndexCarry)
                && cycle.addr != predicted as u16;
            if may_show_index {
                correct_with_index(&mut self.cpu, cycle, has_sync);
            } else {
                self.cpu.correct(cycle, has_sync);
            }
        }
    }

    /// Takes the core alone through `records`, for as long as they are as predicted in all but the
    /// bytes that are read. Returns how many it took, which may be fewer than it could.
    ///
    /// The byte of each must be remembered before the predictor is used again.
    #[inline(always)]
    pub(crate) fn run_core(&mut self, records: &[u32]) -> usize {
        // Without R/W, whatever remembers those bytes could not tell a write from a read.
        if self.outputs & READ == 0 {
            return 0;
        }
        self.fast_forward.run(&mut self.cpu, records, self.outputs, self.other_levels)
    }

    /// Remembers the byte of a cycle, and returns whether another was last seen there.
    #[inline(always)]
    pub(crate) fn remember(&mut self, cycle: Cycle) -> bool {
        mem::replace(&mut self.last_seen[Self::slot(cycle.addr)], cycle.data) != cycle.data
    }

    /// Remembers the bytes of `records`, up to the first that reads another byte than was last seen.
    /// Returns how many came before that. It may leave the last three.
    #[inline(never)]
    pub(crate) fn remember_until_new_byte(&mut self, records: &[u32]) -> usize {
        let mut rest = records;
        // A turn of the loop costs half as much as a record, so each takes up to four.
        while let [first, second, third, fourth, later @ ..] = rest {
            let from_changed = if self.has_changed(*first) {
                rest
            } else if self.has_changed(*second) {
                &rest[1..]
            } else if self.has_changed(*third) {
                &rest[2..]
            } else if self.has_changed(*fourth) {
                &rest[3..]
            } else {
                rest = later;
                continue;
            };
            let changed = Cycle::from_record(from_changed[0]);
            if changed.is_read() {
                return records.len() - from_changed.len();
            }
            self.remember(changed);
            rest = &from_changed[1..];
        }
        records.len() - rest.len()
    }

    /// Whether `record` has another byte than was last seen at its address.
    #[inline(always)]
    fn has_changed(&self, record: u32) -> bool {
        let cycle = Cycle::from_record(record);
        self.last_seen[Self::slot(cycle.addr)] != cycle.data
    }

    /// Whether the next record is expected to fetch an opcode that will run.
    #[inline(always)]
    pub(crate) fn expects_opcode(&self) -> bool {
        self.cpu.step() == Step::Fetch
    }

    /// Takes a `record` that is as predicted. If that changes nothing, as while the chip waits or is
    /// stalled, this also takes its repeats at the start of `later`. Returns how many of those.
    #[inline(always)]
    pub(crate) fn take_with_repeats(&mut self, record: u32, later: &[u32]) -> usize {
        if later.first() != Some(&record) {
            self.update(record, record);
            return 0;
        }
        let before = self.cpu;
        self.update(record, record);
        if self.cpu != before {
            return 0;
        }
        later.iter().take_while(|&&next| next == record).count()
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
