//! A PIO block and its registers (datasheet chapter 3).

mod decode;
mod execute;
mod fifo;
mod loops;
mod machine;
mod shared;
mod spin;
mod step;

use self::decode::{Instruction, Settings};
use self::execute::{RX_STALL, TX_STALL};
use self::machine::{Latch, Machine, Stall};
use self::shared::Shared;
use crate::gpio::Inputs;
use crate::register::{Access, Refusal, Write, bit, field};
use crate::time::Clock;
use crate::{NEVER, Picos};

const RX_UNDER: u32 = 1 << 8;
const TX_OVER: u32 = 1 << 16;
const STICKY_OR_INLINE_ENABLE: u32 = 3 << 17;

#[derive(Clone, Debug)]
pub(crate) struct Pio {
    /// The next clock in which a machine has anything to do.
    pub due: Clock,
    pub shared: Shared,
    machines: [Machine; 4],
    /// The pins that machines were waiting on when last they ran.
    awaited: u32,
    words: [u16; 32],
    interrupt_enable: [u32; 2],
    interrupt_force: [u32; 2],
}

impl Pio {
    pub fn new() -> Self {
        Self {
            due: NEVER,
            shared: Shared::default(),
            machines: [0, 1, 2, 3].map(Machine::new),
            awaited: 0,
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
                    self.awaited |= pin;
                }
            }
            due = due.min(machine.due);
        }
        self.due = due;
    }

    /// Whether [`latch_flags`](Self::latch_flags) has anything to do.
    #[inline]
    pub fn flags_change(&self) -> bool {
        self.shared.raised | self.shared.lowered != 0
    }

    /// Ends `clock` for the IRQ flags.
    pub fn latch_flags(&mut self, clock: Clock) {
        let shared = &mut self.shared;
        shared.flags = shared.flags & !shared.lowered | shared.raised;
        (shared.raised, shared.lowered) = (0, 0);
        self.wake_where(clock + 1, |machine| machine.stall == Stall::Flag);
    }

    /// Has the machines that wait on pins sample them again in `clock`.
    pub fn resample(&mut self, clock: Clock) {
        self.wake_where(clock, |machine| matches!(machine.stall, Stall::Pin(_)));
    }

    /// Asks anew when those of `pins` that are awaited will change, after `time`.
    #[inline]
    pub fn reconsider(&mut self, pins: u32, time: Picos, inputs: &mut Inputs) {
        if pins & self.awaited == 0 {
            return;
        }
        self.awaited = 0;
        for machine in &mut self.machines {
            let Stall::Pin(pin) = machine.stall else { continue };
            self.awaited |= pin;
            if pin & pins != 0 {
                machine.wake(inputs.next_change_after(time, pin, self.shared.bypassed));
                self.due = self.due.min(machine.due);
            }
        }
    }

    fn wake_where(&mut self, clock: Clock, waits: impl Fn(&Machine) -> bool) {
        for machine in self.machines.iter_mut().filter(|machine| waits(machine)) {
            machine.wake(clock);
            self.due = self.due.min(machine.due);
        }
    }

    /// How many transfers the FIFO behind DMA request `request`, 0 to 7, could take now.
    #[inline]
    pub fn credit(&self, request: usize) -> u32 {
        let machine = &self.machines[request % 4];
        if request < 4 { machine.tx.depth - machine.tx.len } else { machine.rx.len }
    }

    /// Whether the level of a FIFO can move the interrupt lines.
    #[inline]
    pub fn fifos_interrupt(&self) -> bool {
        (self.interrupt_enable[0] | self.interrupt_enable[1]) & 0xFF != 0
    }

    /// The block's two interrupt lines, in bits 0 and 1.
    pub fn lines(&self) -> u32 {
        u32::from(self.interrupt_status(0) != 0) | u32::from(self.interrupt_status(1) != 0) << 1
    }

    fn interrupt_status(&self, line: usize) -> u32 {
        self.raw_interrupts() & self.interrupt_enable[line] | self.interrupt_force[line]
    }

    fn raw_interrupts(&self) -> u32 {
        let fifos = self.gather(|it| u32::from(it.rx.len > 0) | u32::from(!it.tx.is_full()) << 4);
        fifos | u32::from(self.shared.flags & 0xF) << 8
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
            0x20..0x30 => Ok(self.pop(offset as usize / 4 % 4, clock)),
            _ => self.read_status(offset, clock),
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
            0xDEAD_F1F0
        })
    }

    fn read_status(&self, offset: u32, clock: Clock) -> Access<u32> {
        let rx_level = |it: &Machine| it.rx.len.saturating_sub(u32::from(it.pushed_at == clock));
        Ok(match offset {
            0x00 => self.gather(|it| u32::from(it.enabled)),
            0x04 => self.gather(|it| {
                u32::from(rx_level(it) >= it.rx.depth)
                    | u32::from(rx_level(it) == 0) << 8
                    | u32::from(it.tx.is_full()) << 16
                    | u32::from(it.tx.len == 0) << 24
            }),
            0x08 => self.shared.debug,
            0x0C => self.gather(|it| (it.tx.len | rx_level(it) << 4) << (7 * it.index)),
            0x30 => u32::from(self.shared.flags),
            0x38 => self.shared.bypassed,
            0x3C => self.shared.drive.levels,
            0x40 => self.shared.drive.enables,
            0x44 => 0x0020_0404,
            0x10..0x20 | 0x34 | 0x48..0xC8 => 0,
            0xC8..0x128 => self.read_machine(offset - 0xC8),
            0x128 => self.raw_interrupts(),
            0x12C | 0x138 => self.interrupt_enable[usize::from(offset > 0x134)],
            0x130 | 0x13C => self.interrupt_force[usize::from(offset > 0x134)],
            0x134 | 0x140 => self.interrupt_status(usize::from(offset > 0x134)),
            _ => return Err(Refusal::Unmodelled),
        })
    }

    fn read_machine(&self, offset: u32) -> u32 {
        let machine = &self.machines[offset as usize / 0x18];
        match offset % 0x18 {
            0x00 => machine.clkdiv,
            0x04 => {
                let stalled = matches!(machine.latch, Latch::Forced(_));
                machine.settings.execctrl | u32::from(stalled) << 31
            }
            0x08 => machine.settings.shiftctrl,
            0x0C => u32::from(machine.pc),
            0x10 => u32::from(self.words[usize::from(machine.pc)]),
            _ => machine.settings.pinctrl,
        }
    }

    #[inline]
    pub fn write(&mut self, offset: u32, write: Write, clock: Clock) -> Access {
        if !(0x10..0x20).contains(&offset) {
            return self.write_control(offset, write, clock);
        }
        let machine = &mut self.machines[offset as usize / 4 % 4];
        if !machine.tx.push(write.value) {
            self.shared.debug |= TX_OVER << machine.index;
        }
        if machine.stall == Stall::TxData || machine.settings.autopull && machine.osr_is_empty() {
            machine.wake(clock + 1);
            self.due = self.due.min(machine.due);
        }
        Ok(())
    }

    fn write_control(&mut self, offset: u32, write: Write, clock: Clock) -> Access {
        let line = usize::from(offset > 0x134);
        match offset {
            0x00 => self.write_ctrl(write, clock),
            0x08 => {
                let still = self.gather(|it| match it.stall {
                    Stall::TxData if it.enabled => TX_STALL,
                    Stall::RxRoom if it.enabled => RX_STALL,
                    _ => 0,
                });
                self.shared.debug = self.shared.debug & !write.value | still;
            }
            0x30 => self.shared.lowered |= write.value as u8,
            0x34 => self.shared.raised |= write.value as u8,
            0x38 => {
                write.apply(&mut self.shared.bypassed);
                self.resample(clock + 1);
            }
            0x48..0xC8 => self.set_word((offset as usize - 0x48) / 4, write.value as u16, clock),
            0xC8..0x128 => self.write_machine(offset - 0xC8, write, clock)?,
            0x12C | 0x138 => write.apply(&mut self.interrupt_enable[line]),
            0x130 | 0x13C => write.apply(&mut self.interrupt_force[line]),
            _ => return Err(Refusal::Unmodelled),
        }
        self.due = self.machines.iter().fold(NEVER, |due, machine| due.min(machine.due));
        Ok(())
    }

    fn write_ctrl(&mut self, write: Write, clock: Clock) {
        let ctrl = write.over(self.gather(|it| u32::from(it.enabled)));
        for machine in &mut self.machines {
            machine.unskip_loop(clock);
            if bit(ctrl, 8 + machine.index) {
                machine.set_divider(machine.clkdiv, clock);
            }
            if bit(ctrl, 4 + machine.index) {
                machine.restart(clock);
            }
            machine.set_enabled(bit(ctrl, machine.index), clock);
        }
    }

    fn write_machine(&mut self, offset: u32, write: Write, clock: Clock) -> Access {
        let value = write.over(self.read_machine(offset));
        let machine = &mut self.machines[offset as usize / 0x18];
        machine.unskip_loop(clock);
        let Settings { mut execctrl, mut shiftctrl, mut pinctrl, .. } = machine.settings;
        match offset % 0x18 {
            0x00 => machine.set_divider(value, clock),
            0x04 if value & STICKY_OR_INLINE_ENABLE != 0 => return Err(Refusal::Unmodelled),
            0x04 => execctrl = value & 0x7FFF_FF9F,
            0x08 => shiftctrl = value & 0xFFFF_0000,
            0x0C => {}
            0x10 => machine.force(value as u16, clock),
            _ if field(value, 29, 3) > 5 || field(value, 26, 3) > 5 => {
                return Err(Refusal::Rule("PIO side-set and SET reach five pins at most (3.7)"));
            }
            _ => pinctrl = value,
        }
        if matches!(offset % 0x18, 0x04 | 0x08 | 0x14) {
            machine.configure(Settings::new(execctrl, shiftctrl, pinctrl), &self.words, clock);
        }
        Ok(())
    }
}
