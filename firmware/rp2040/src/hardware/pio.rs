//! The PIO state machines.

use phi0_engine::program::Assembled;
use pio::{
    InstructionOperands as Op, JmpCondition, MovDestination, MovOperation, MovSource,
    SetDestination, WaitSource,
};

use super::lookup;
use crate::family::hal::pac::pio0;
use crate::family::machines;

/// The words that a FIFO holds.
pub const FIFO_DEPTH: usize = 4;
/// An IRQ flag that no program sets.
const UNUSED_FLAG: u8 = 7;
/// The first machine's bit among the `RXEMPTY` bits of `FSTAT`.
const RX_EMPTY: u32 = 1 << 8;

/// Consecutive pins. Here a pin's number counts from the first GPIO of its block.
#[derive(Clone, Copy)]
pub struct PinRange {
    pub first: u8,
    pub count: u8,
}

impl PinRange {
    const EMPTY: Self = Self { first: 0, count: 0 };

    /// A bit for each of the pins.
    #[cfg(not(rp2350))]
    pub const fn mask(self) -> u32 {
        ((1 << self.count) - 1) << self.first
    }
}

/// How a state machine is wired. It never uses autopull.
#[derive(Clone, Copy)]
pub struct Mapping {
    /// The first pin that `in` reads.
    pub in_base: u8,
    pub in_shifts_right: bool,
    /// The number of bits after which `in` pushes, or zero for no autopush.
    pub autopush_bits: u8,
    /// The pins that `out` drives.
    pub out: PinRange,
    /// The pins that `set` drives.
    pub set: PinRange,
    /// The pin that side-set drives, if the program has one.
    pub side_set: Option<u8>,
    pub jmp_pin: u8,
}

impl Mapping {
    /// A machine that drives no pin, and pushes only when its program says so.
    pub const NONE: Self = Self {
        in_base: 0,
        in_shifts_right: false,
        autopush_bits: 0,
        out: PinRange::EMPTY,
        set: PinRange::EMPTY,
        side_set: None,
        jmp_pin: 0,
    };
    /// A machine that pushes a pointer into the table, once it has shifted in an entry's offset.
    pub const POINTERS: Self = Self { autopush_bits: lookup::OFFSET_BITS, ..Self::NONE };
    /// A machine that pushes a cycle's record, whose lowest bits it shifts in first.
    pub const RECORDS: Self = Self { in_shifts_right: true, autopush_bits: 32, ..Self::NONE };
}

/// One state machine.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct StateMachine {
    block: u8,
    index: u8,
}

impl StateMachine {
    pub const fn new(block: u8, index: u8) -> Self {
        Self { block, index }
    }

    /// The registers of the machine's block.
    #[inline(always)]
    pub fn pio(self) -> &'static pio0::RegisterBlock {
        // SAFETY: the registers are always there, and each access is a single one.
        unsafe { &*machines::block(self.block) }
    }

    /// The machine's own registers.
    #[inline(always)]
    pub fn sm(self) -> &'static pio0::SM {
        self.pio().sm(self.index.into())
    }

    /// Writes `program` into the machine's block at `origin`, and sets its wrap, the direction of
    /// its `out` and its divider. A machine that is stalled stays where it is.
    pub fn load(self, program: &Assembled, origin: u8, divider: u16) {
        // SAFETY: the assembler made these words and addresses.
        unsafe {
            for (address, word) in (usize::from(origin)..).zip(program.words_at(origin)) {
                self.pio().instr_mem(address).write(|w| w.bits(word.into()));
            }
            self.sm().sm_execctrl().modify(|_, w| {
                w.wrap_top()
                    .bits(origin + program.wrap_top)
                    .wrap_bottom()
                    .bits(origin + program.wrap_bottom)
            });
            self.sm().sm_shiftctrl().modify(|_, w| w.out_shiftdir().bit(!program.out_shifts_left));
            self.sm().sm_clkdiv().write(|w| w.int().bits(divider));
        }
    }

    /// Connects the machine to its pins.
    pub fn wire(self, mapping: Mapping) {
        let Mapping { in_base, in_shifts_right, autopush_bits, out, set, side_set, jmp_pin } =
            mapping;
        // SAFETY: the fields take any pin and any count of pins or bits that a program has.
        unsafe {
            self.sm().sm_execctrl().modify(|_, w| w.jmp_pin().bits(jmp_pin));
            self.sm().sm_shiftctrl().modify(|_, w| {
                w.in_shiftdir().bit(in_shifts_right);
                // A threshold of 32 is written as 0.
                w.autopush().bit(autopush_bits != 0).push_thresh().bits(autopush_bits % 32)
            });
            self.sm().sm_pinctrl().write(|w| {
                w.in_base().bits(in_base).out_base().bits(out.first).out_count().bits(out.count);
                w.set_base().bits(set.first).set_count().bits(set.count);
                w.sideset_base()
                    .bits(side_set.unwrap_or(0))
                    .sideset_count()
                    .bits(side_set.is_some().into())
            });
        }
    }

    /// Sets the level and the direction of `pins`, before the machine is wired.
    pub fn preset(self, pins: u32, levels: u32, outputs: u32) {
        for pin in (0..32).filter(|pin| pins >> pin & 1 != 0) {
            self.wire(Mapping { set: PinRange { first: pin, count: 1 }, ..Mapping::NONE });
            let level = (levels >> pin & 1) as u8;
            let direction = (outputs >> pin & 1) as u8;
            self.run(Op::SET { destination: SetDestination::PINS, data: level });
            self.run(Op::SET { destination: SetDestination::PINDIRS, data: direction });
        }
    }

    /// Has every machine in this one's block read `pins` with no synchroniser. They must be steady
    /// whenever they are read, so no program may wait for one. That holds for our own outputs too,
    /// whose round trip through the pads can end on an edge of the system clock.
    pub fn bypass_synchronisers(self, pins: u32) {
        // SAFETY: every value is a valid set of pins.
        self.pio().input_sync_bypass().write(|w| unsafe { w.bits(pins) });
    }

    /// Starts or stops the machine. Never stop one while it holds Φ0 low.
    pub fn enable(self, enabled: bool) {
        let own_bit = 1 << self.index;
        self.pio().ctrl().modify(|r, w| {
            let bits = if enabled { r.bits() | own_bit } else { r.bits() & !own_bit };
            // SAFETY: only the machine's own enable changes.
            unsafe { w.bits(bits) }
        });
    }

    /// Enables the machine, but holds it. Once it is started, its first instruction runs just after
    /// `pin` is seen low.
    pub fn hold_until_low(self, pin: u8) -> HeldMachine {
        let wait = |polarity, source, index| Op::WAIT { polarity, source, index, relative: false };
        // A forced wait can end while the machine is stopped, so a flag that nothing sets holds it
        // until it is running.
        self.run(wait(1, WaitSource::IRQ, UNUSED_FLAG));
        self.enable(true);
        HeldMachine { machine: self, first_wait: wait(0, WaitSource::GPIO, pin).encode() }
    }

    /// Stops the machine, empties it, and leaves it about to run the instruction at `address`.
    pub fn rewind(self, address: u8) {
        self.enable(false);
        // SAFETY: only the machine's own restart is added.
        self.pio().ctrl().modify(|_, w| unsafe { w.sm_restart().bits(1 << self.index) });
        self.discard_output();
        self.run(Op::JMP { condition: JmpCondition::Always, address });
    }

    /// Empties the RX FIFO.
    pub fn discard_output(self) {
        while self.has_output() {
            self.pop();
        }
    }

    /// Runs one instruction at once, with any side-set pin low.
    pub fn run(self, instruction: Op) {
        // SAFETY: the assembler made the word.
        self.sm().sm_instr().write(|w| unsafe { w.bits(instruction.encode().into()) });
    }

    /// Puts `value` in the OSR, and copies it to `register`. The machine must be stopped, or
    /// stalled on something other than its TX FIFO.
    pub fn put(self, register: MovDestination, value: u32) {
        self.push(value);
        self.run(Op::PULL { if_empty: false, block: false });
        self.run(Op::MOV { destination: register, op: MovOperation::None, source: MovSource::OSR });
    }

    /// Reads X. The machine's program must have no use for its ISR or its RX FIFO.
    pub fn read_x(self) -> u32 {
        self.run(Op::MOV {
            destination: MovDestination::ISR,
            op: MovOperation::None,
            source: MovSource::X,
        });
        self.run(Op::PUSH { if_full: false, block: false });
        while !self.has_output() {}
        self.pop()
    }

    /// Whether the RX FIFO holds anything.
    #[inline(always)]
    pub fn has_output(self) -> bool {
        self.pio().fstat().read().bits() & (RX_EMPTY << self.index) == 0
    }

    /// Takes a word from the RX FIFO.
    #[inline(always)]
    pub fn pop(self) -> u32 {
        self.pio().rxf(self.index.into()).read().bits()
    }

    /// Adds a word to the TX FIFO.
    #[inline(always)]
    pub fn push(self, word: u32) {
        // SAFETY: the FIFO takes any word.
        self.pio().txf(self.index.into()).write(|w| unsafe { w.bits(word) });
    }

    /// Whether the block's first IRQ flag is set.
    #[inline(always)]
    pub fn is_flagged(self) -> bool {
        self.pio().irq().read().bits() & 1 != 0
    }

    #[inline(always)]
    pub fn clear_flag(self) {
        // SAFETY: writing a one clears that flag.
        self.pio().irq().write(|w| unsafe { w.bits(1) });
    }

    /// Has that flag raise the block's first interrupt.
    pub fn interrupt_on_flag(self) {
        self.pio().sm_irq(0).irq_inte().write(|w| w.sm0().set_bit());
    }

    /// The address of the RX FIFO, and its DMA request.
    pub fn output(self) -> (u32, u8) {
        // Each block has eight requests: four for its TX FIFOs, and then four for its RX FIFOs.
        let request = 8 * self.block + 4 + self.index;
        (self.pio().rxf(self.index.into()).as_ptr() as u32, request)
    }

    /// The address of the TX FIFO.
    pub fn input(self) -> u32 {
        self.pio().txf(self.index.into()).as_ptr() as u32
    }
}

/// A machine that is enabled, and can be started with one write.
#[must_use]
pub struct HeldMachine {
    machine: StateMachine,
    /// The instruction that takes the place of the wait which holds it.
    first_wait: u16,
}

impl HeldMachine {
    #[inline(always)]
    pub fn start(self) {
        // SAFETY: the assembler made the word.
        self.machine.sm().sm_instr().write(|w| unsafe { w.bits(self.first_wait.into()) });
    }
}
