//! What both kinds of core share: their state, their fetches and their sleep.

use super::thumb::{ISB, SEV, UDF, WFE, WFI, is_wide};
use crate::address;
use crate::chip::Chip;
use crate::register::AccessError;
use crate::scs::{Activity, HARD_FAULT, Scs};
use crate::time::Clock;
use crate::{Fault, NEVER, World};

pub(super) const SP: usize = 13;
pub(super) const LR: usize = 14;
pub(super) const PC: usize = 15;

/// An address that matches no word, because it is odd.
pub(super) const NO_ADDRESS: u32 = 1;

pub(super) type Registers = [u32; 16];

/// A kind of core.
pub(crate) trait Processor: Sized {
    /// The size of the library's direct-mapped cache of decoded instructions.
    const DECODED: usize;
    /// Where the boot ROM of its chip ends.
    const ROM_SIZE: u32;

    fn new(index: usize) -> Self;

    fn registers(&mut self) -> &mut Registers;

    /// Gets ready to run from another address.
    fn abandon_instruction(&mut self);

    /// Says whether the core's mask registers hold `exception` off.
    fn masks(&self, exception: u8, scs: &Scs) -> bool;

    /// Runs one instruction, and sets when the next is due.
    fn execute(core: &mut Core<Self>, encoding: u32, chip: &mut Chip, world: &mut dyn World);

    /// Enters the handler of `exception`.
    fn interrupt(core: &mut Core<Self>, exception: usize, chip: &mut Chip, world: &mut dyn World);
}

/// One core: the library's registers, and what is needed to time it.
pub(crate) struct Core<P> {
    pub(super) index: usize,
    pub(super) processor: P,
    /// The address of the word last fetched, or [`NO_ADDRESS`].
    pub(super) prefetch_address: u32,
    prefetch_word: u32,
    /// An instruction whose fetch had wait states, and which runs once they are over.
    pub(super) delayed: Option<u32>,
    /// What each entry of the library's cache was decoded from, to notice code that changes.
    decoded: Box<[u32]>,
    /// The words of the launch sequence that core 1 has had so far.
    pub(super) launch: Vec<u32>,
    /// Whether a debug probe has halted it.
    pub is_halted: bool,
}

impl<P: Processor> Core<P> {
    pub fn new(index: usize) -> Self {
        Self {
            index,
            processor: P::new(index),
            prefetch_address: NO_ADDRESS,
            prefetch_word: 0,
            delayed: None,
            decoded: vec![0; P::DECODED].into(),
            launch: Vec::new(),
            is_halted: false,
        }
    }

    /// Runs on from `address`, whatever the core was doing.
    pub fn jump(&mut self, chip: &mut Chip, address: u32) {
        self.processor.abandon_instruction();
        self.processor.registers()[PC] = address & !1;
        self.prefetch_address = NO_ADDRESS;
        self.delayed = None;
        let scs = &mut chip.scs[self.index];
        scs.activity = Activity::Running;
        scs.due = chip.clock;
    }

    #[inline]
    pub(super) fn fetch(&mut self, pc: u32, chip: &mut Chip, waits: &mut Clock) -> u32 {
        let first = self.fetch_half(pc, chip, waits);
        if is_wide(first) { first | self.fetch_half(pc + 2, chip, waits) << 16 } else { first }
    }

    /// Fetches a halfword. The core fetches a word at a time, and what cannot be fetched faults as
    /// if it were undefined.
    #[inline]
    fn fetch_half(&mut self, address: u32, chip: &mut Chip, waits: &mut Clock) -> u32 {
        if address & !3 != self.prefetch_address {
            *waits +=
                chip.crossbar.book(self.index, chip.crossbar.port(address), chip.clock + *waits);
            let word = match address {
                ..address::APB => chip.read(address, waits),
                _ => Err(AccessError::BusError),
            };
            let word = word.unwrap_or_else(|error| {
                chip.report_access_error(error, address);
                UDF << 16 | UDF
            });
            self.prefetch_address = address & !3;
            self.prefetch_word = word;
        }
        self.prefetch_word >> (address % 4 * 8) & 0xFFFF
    }

    /// Runs a hint or an ISB, with PRIMASK as `is_masked`. The library never sees these, since sleep
    /// is modelled here.
    pub(super) fn hint(&mut self, encoding: u32, is_masked: bool, chip: &mut Chip) {
        let clock = chip.clock;
        let scs = &mut chip.scs[self.index];
        scs.due = clock + 1;
        match encoding {
            WFE => scs.sleep(Activity::AwaitingEvent(is_masked), clock + 2),
            WFI => scs.sleep(Activity::AwaitingInterrupt, clock + 2),
            SEV => {
                for scs in &mut chip.scs {
                    scs.signal_event(clock);
                }
            }
            ISB => {
                scs.due = clock + 3;
                self.prefetch_address = NO_ADDRESS;
            }
            _ => {}
        }
    }

    /// Notes that `encoding` is about to run at `pc`, and says whether the library may have another
    /// instruction cached for that address.
    #[inline]
    pub(super) fn code_has_changed(&mut self, pc: u32, encoding: u32) -> bool {
        let decoded = &mut self.decoded[pc as usize / 2 % P::DECODED];
        std::mem::replace(decoded, encoding) != encoding
    }

    /// Notes that the core has entered the handler of `exception` from `pc`.
    pub(super) fn note_entry(&mut self, exception: usize, chip: &mut Chip, pc: u32) {
        chip.scs[self.index].enter(exception, chip.clock);
        if exception == HARD_FAULT {
            chip.report(Fault::HardFault { core: self.index as u8, pc });
        }
    }

    /// Stops the core after a fault that it cannot take.
    pub(super) fn lock_up(&mut self, chip: &mut Chip, pc: u32) {
        let scs = &mut chip.scs[self.index];
        scs.activity = Activity::Stopped;
        scs.due = NEVER;
        chip.report(Fault::LockUp { core: self.index as u8, pc });
    }
}
