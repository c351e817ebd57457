//! A PIO block and its registers (datasheet chapter 3, and chapter 11 of the RP2350's).

mod decode;
mod execute;
mod fifo;
mod loops;
mod machine;
mod neighbours;
pub(crate) mod registers;
mod sampling_loop;
mod shared;
mod step;

use phi0_protocol::Microcontroller;

use self::decode::{Instruction, Settings, Status};
use self::execute::{RX_STALL, TX_STALL};
use self::machine::{Injected, Machine, Stall};
pub(crate) use self::neighbours::{control_neighbours, pass_signals, share_flags};
use self::registers::*;
use self::shared::{OWN_FLAGS, Shared};
use crate::gpio::Inputs;
use crate::register::{Access, AccessError, Write, bit, field};
use crate::time::Clock;
use crate::{NEVER, Picos};

/// The RP2350's blocks. On an RP2040 the last stays in reset.
pub(crate) const PIO_BLOCKS: usize = 3;
pub(crate) const RP2040_PIO_BLOCKS: usize = 2;

// The first state machine's bits in FDEBUG.
const RX_UNDER: u32 = 1 << 8;
const TX_OVER: u32 = 1 << 16;
/// OUT_STICKY and INLINE_OUT_EN in EXECCTRL, which are not modelled.
const STICKY_OR_INLINE_ENABLE: u32 = 3 << 17;
/// FJOIN_RX_PUT and FJOIN_RX_GET in the RP2350's SHIFTCTRL, which are not modelled.
const RANDOM_ACCESS: u32 = 3 << 14;
/// DBG_CFGINFO: 32 instructions, four state machines, and FIFOs of four words.
const CONFIGURATION: u32 = 0x0020_0404;
/// What a read of an empty RX FIFO gives. The datasheet leaves it undefined.
const UNDERFLOW_WORD: u32 = 0xDEAD_F1F0;

#[derive(Clone, Debug)]
pub(crate) struct Pio {
    /// The next clock in which a machine has anything to do.
    pub due: Clock,
    pub shared: Shared,
    /// GPIOBASE: the GPIO that is the block's pin 0.
    pub first_pin: u32,
    is_version_1: bool,
    machines: [Machine; 4],
    /// The pins that machines were waiting on when last they ran.
    awaited_pins: u32,
    words: [u16; 32],
    interrupt_enable: [u32; 2],
    interrupt_force: [u32; 2],
}

impl Pio {
    pub fn new(microcontroller: Microcontroller) -> Self {
        let is_version_1 = microcontroller.is_rp2350();
        Self {
            first_pin: 0,
            is_version_1,
            due: NEVER,
            shared: Shared::default(),
            machines: [0, 1, 2, 3].map(|index| Machine::new(index, is_version_1)),
            awaited_pins: 0,
            words: [0; 32],
            interrupt_enable: [0; 2],
            interrupt_force: [0; 2],
        }
    }

    /// Runs the machines that are due. The highest-numbered writes the pins last, and wins.
    #[inline]
    pub fn step(&mut self, inputs: &mut Inputs) {
        let mut due = NEVER;
        for machine in &mut self.machines {
            if machine.due <= inputs.clock {
                machine.step(&mut self.shared, inputs);
                if let Stall::Pin(pin) = machine.stall {
                    self.awaited_pins |= pin;
                }
            }
            due = due.min(machine.due);
        }
        self.due = due;
    }

    /// Says whether [`latch_flags`](Self::latch_flags) has anything to do.
    #[inline]
    pub fn flags_change(&self) -> bool {
        self.shared.raised | self.shared.lowered != 0
    }

    /// Applies the changes that `clock` made to the IRQ flags, and wakes the machines that wait on
    /// them.
    pub fn latch_flags(&mut self, clock: Clock) {
        let shared = &mut self.shared;
        shared.flags = shared.flags & !shared.lowered | shared.raised;
        shared.raised = 0;
        shared.lowered = 0;
        self.wake_where(clock + 1, |machine| machine.stall == Stall::Flag);
    }

    /// Has the machines that wait on pins sample them again in `clock`.
    pub fn resample(&mut self, clock: Clock) {
        self.wake_where(clock, |machine| matches!(machine.stall, Stall::Pin(_)));
    }

    /// Asks again when each pin that a machine waits on will next change after `time`.
    #[inline]
    pub fn update_pin_waits(&mut self, time: Picos, inputs: &mut Inputs) {
        if self.awaited_pins == 0 {
            return;
        }
        self.awaited_pins = 0;
        for machine in &mut self.machines {
            let Stall::Pin(pin) = machine.stall else { continue };
            self.awaited_pins |= pin;
            machine.wake(inputs.next_change_after(time, pin, self.shared.bypassed));
            self.due = self.due.min(machine.due);
        }
    }

    fn wake_where(&mut self, clock: Clock, waits: impl Fn(&Machine) -> bool) {
        for machine in self.machines.iter_mut().filter(|machine| waits(machine)) {
            machine.wake(clock);
            self.due = self.due.min(machine.due);
        }
    }

    /// Returns how many transfers the FIFO behind DMA request `request`, 0 to 7, could take now.
    #[inline]
    pub fn credit(&self, request: usize) -> u32 {
        let machine = &self.machines[request % 4];
        if request < 4 { machine.tx.depth - machine.tx.len } else { machine.rx.len }
    }

    /// Says whether the level of a FIFO can move the interrupt lines.
    #[inline]
    pub fn fifos_interrupt(&self) -> bool {
        (self.interrupt_enable[0] | self.interrupt_enable[1]) & 0xFF != 0
    }

    /// Returns the block's two interrupt lines, in bits 0 and 1.
    pub fn lines(&self) -> u32 {
        u32::from(self.interrupt_status(0) != 0) | u32::from(self.interrupt_status(1) != 0) << 1
    }

    fn interrupt_status(&self, line: usize) -> u32 {
        self.raw_interrupts() & self.interrupt_enable[line] | self.interrupt_force[line]
    }

    fn raw_interrupts(&self) -> u32 {
        let fifos = self.gather(|machine| {
            u32::from(machine.rx.len > 0) | u32::from(!machine.tx.is_full()) << 4
        });
        let routed_flags = if self.is_version_1 { OWN_FLAGS } else { 0xF };
        fifos | (self.shared.flags & routed_flags) << 8
    }

    /// Merges a bit pattern from each machine, shifted by its number.
    fn gather(&self, bits: impl Fn(&Machine) -> u32) -> u32 {
        self.machines.iter().fold(0, |all, machine| all | bits(machine) << machine.index)
    }

    pub fn words(&self) -> [u16; 32] {
        self.words
    }

    pub fn set_word(&mut self, index: usize, word: u16, clock: Clock) {
        self.words[index] = word;
        for machine in &mut self.machines {
            machine.unskip_loop(clock);
            machine.program[index] = Instruction::decode(word, &machine.settings, machine.index);
        }
        self.wake_where(clock + 1, |machine| usize::from(machine.pc) == index);
    }

    #[inline]
    pub fn read(&mut self, offset: u32, clock: Clock) -> Access<u32> {
        match offset {
            RXF0..IRQ => Ok(self.pop(offset as usize / 4 % 4, clock)),
            GPIOBASE if self.is_version_1 => Ok(self.first_pin),
            _ => self.read_status(self.version_0_offset(offset)?, clock),
        }
    }

    /// Returns where an RP2040 has the register at `offset`.
    fn version_0_offset(&self, offset: u32) -> Access<u32> {
        match offset {
            _ if offset < INTR || !self.is_version_1 => Ok(offset),
            ..=GPIOBASE => Err(AccessError::Unmodelled),
            _ => Ok(offset - (GPIOBASE + 4) + INTR),
        }
    }

    #[inline]
    fn pop(&mut self, index: usize, clock: Clock) -> u32 {
        let machine = &mut self.machines[index];
        if machine.stall == Stall::RxRoom {
            machine.wake(clock + 2);
            self.due = self.due.min(machine.due);
        }
        machine.rx.pop().unwrap_or_else(|| {
            self.shared.debug |= RX_UNDER << index;
            UNDERFLOW_WORD
        })
    }

    fn read_status(&self, offset: u32, clock: Clock) -> Access<u32> {
        // A word pushed in this clock is not yet visible to the bus.
        let rx_level = |machine: &Machine| {
            machine.rx.len.saturating_sub(u32::from(machine.pushed_at == clock))
        };
        Ok(match offset {
            CTRL => self.gather(|machine| u32::from(machine.enabled)),
            FSTAT => self.gather(|machine| {
                u32::from(rx_level(machine) >= machine.rx.depth)
                    | u32::from(rx_level(machine) == 0) << 8
                    | u32::from(machine.tx.is_full()) << 16
                    | u32::from(machine.tx.len == 0) << 24
            }),
            FDEBUG => self.shared.debug,
            // Each machine has eight bits here, and `gather` shifts by one of them.
            FLEVEL => self
                .gather(|machine| (machine.tx.len | rx_level(machine) << 4) << (7 * machine.index)),
            IRQ => self.shared.flags & OWN_FLAGS,
            INPUT_SYNC_BYPASS => self.shared.bypassed,
            DBG_PADOUT => self.shared.drive.levels,
            DBG_PADOE => self.shared.drive.enables,
            DBG_CFGINFO => CONFIGURATION | u32::from(self.is_version_1) << 28,
            TXF0..RXF0 | IRQ_FORCE | INSTR_MEM0..SM0 => 0,
            SM0..INTR => self.read_machine(offset - SM0),
            INTR => self.raw_interrupts(),
            IRQ0_INTE => self.interrupt_enable[0],
            IRQ0_INTF => self.interrupt_force[0],
            IRQ0_INTS => self.interrupt_status(0),
            IRQ1_INTE => self.interrupt_enable[1],
            IRQ1_INTF => self.interrupt_force[1],
            IRQ1_INTS => self.interrupt_status(1),
            _ => return Err(AccessError::Unmodelled),
        })
    }

    fn read_machine(&self, offset: u32) -> u32 {
        let machine = &self.machines[(offset / SM_STRIDE) as usize];
        match offset % SM_STRIDE {
            SM_CLKDIV => machine.clkdiv,
            SM_EXECCTRL => {
                let stalled = matches!(machine.injected, Injected::Forced(_));
                machine.settings.execctrl | u32::from(stalled) << 31
            }
            SM_SHIFTCTRL => machine.settings.shiftctrl,
            SM_ADDR => u32::from(machine.pc),
            SM_INSTR => u32::from(self.words[usize::from(machine.pc)]),
            _ => machine.settings.pinctrl,
        }
    }

    #[inline]
    pub fn write(&mut self, offset: u32, write: Write, clock: Clock) -> Access {
        if !(TXF0..RXF0).contains(&offset) {
            return self.write_control(offset, write, clock);
        }
        let machine = &mut self.machines[offset as usize / 4 % 4];
        let fitted = machine.tx.push(write.value);
        if !fitted {
            self.shared.debug |= TX_OVER << machine.index;
        }
        if machine.stall == Stall::TxData || machine.settings.autopull && machine.osr_is_empty() {
            machine.wake(clock + 1);
            self.due = self.due.min(machine.due);
        }
        Ok(())
    }

    fn write_control(&mut self, offset: u32, write: Write, clock: Clock) -> Access {
        if offset == GPIOBASE && self.is_version_1 {
            self.first_pin = write.applied_to(self.first_pin) & 16;
            return Ok(());
        }
        let offset = self.version_0_offset(offset)?;
        match offset {
            CTRL => self.write_ctrl(write, clock),
            FDEBUG => {
                let still_stalled = self.gather(|machine| match machine.stall {
                    Stall::TxData if machine.enabled => TX_STALL,
                    Stall::RxRoom if machine.enabled => RX_STALL,
                    _ => 0,
                });
                self.shared.debug = self.shared.debug & !write.value | still_stalled;
            }
            IRQ => self.shared.lowered |= write.value & OWN_FLAGS,
            IRQ_FORCE => self.shared.raised |= write.value & OWN_FLAGS,
            INPUT_SYNC_BYPASS => {
                write.apply(&mut self.shared.bypassed);
                self.resample(clock + 1);
            }
            INSTR_MEM0..SM0 => {
                self.set_word((offset - INSTR_MEM0) as usize / 4, write.value as u16, clock)
            }
            SM0..INTR => self.write_machine(offset - SM0, write, clock)?,
            IRQ0_INTE => write.apply(&mut self.interrupt_enable[0]),
            IRQ0_INTF => write.apply(&mut self.interrupt_force[0]),
            IRQ1_INTE => write.apply(&mut self.interrupt_enable[1]),
            IRQ1_INTF => write.apply(&mut self.interrupt_force[1]),
            _ => return Err(AccessError::Unmodelled),
        }
        self.due = self.machines.iter().fold(NEVER, |due, machine| due.min(machine.due));
        Ok(())
    }

    fn write_ctrl(&mut self, write: Write, clock: Clock) {
        let ctrl = write.applied_to(self.gather(|machine| u32::from(machine.enabled)));
        for machine in &mut self.machines {
            machine.unskip_loop(clock);
            let restarts_divider = bit(ctrl, 8 + machine.index);
            let restarts = bit(ctrl, 4 + machine.index);
            if restarts_divider {
                machine.set_divider(machine.clkdiv, clock);
            }
            if restarts {
                machine.restart(clock);
            }
            machine.set_enabled(bit(ctrl, machine.index), clock);
        }
    }

    fn write_machine(&mut self, offset: u32, write: Write, clock: Clock) -> Access {
        let value = write.applied_to(self.read_machine(offset));
        let machine = &mut self.machines[(offset / SM_STRIDE) as usize];
        machine.unskip_loop(clock);
        let Settings { mut execctrl, mut shiftctrl, mut pinctrl, .. } = machine.settings;
        match offset % SM_STRIDE {
            SM_CLKDIV => machine.set_divider(value, clock),
            SM_EXECCTRL if value & STICKY_OR_INLINE_ENABLE != 0 => {
                return Err(AccessError::Unmodelled);
            }
            SM_SHIFTCTRL if self.is_version_1 && value & RANDOM_ACCESS != 0 => {
                return Err(AccessError::Unmodelled);
            }
            SM_EXECCTRL if self.is_version_1 => execctrl = value & 0x7FFF_FFFF,
            SM_SHIFTCTRL if self.is_version_1 => shiftctrl = value & 0xFFFF_001F,
            SM_EXECCTRL => execctrl = value & 0x7FFF_FF9F,
            SM_SHIFTCTRL => shiftctrl = value & 0xFFFF_0000,
            SM_ADDR => {}
            SM_INSTR => machine.force(value as u16, clock),
            _ if field(value, 29, 3) > 5 || field(value, 26, 3) > 5 => {
                return Err(AccessError::Rule(
                    "PIO side-set and SET reach five pins at most (3.7)",
                ));
            }
            _ => pinctrl = value,
        }
        if matches!(offset % SM_STRIDE, SM_EXECCTRL | SM_SHIFTCTRL | SM_PINCTRL) {
            let settings = Settings::new(execctrl, shiftctrl, pinctrl, self.is_version_1);
            if settings.status == Status::Reserved {
                return Err(AccessError::Rule(
                    "PIO was given a reserved STATUS_SEL or STATUS_N (11.7)",
                ));
            }
            machine.configure(settings, &self.words, clock);
        }
        Ok(())
    }
}
