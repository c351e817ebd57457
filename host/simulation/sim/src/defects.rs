//! A chip's faults, in the form that the core's hooks need.

use phi0_bus::{Pins, Signals};
use phi0_cpu::{
    self as cpu, Cpu, Hooks, Interrupt, NMI_VECTOR, Op, Penalty, Registers, Step, flag,
};

use crate::{Fault, Logic, Register};

/// Bits that are held low and bits that are held high.
#[derive(Clone, Copy, Debug, Default)]
struct Stuck<T> {
    low: T,
    high: T,
}

impl<T> Stuck<T> {
    /// The bits that are stuck at this level.
    fn at(&mut self, high: bool) -> &mut T {
        if high { &mut self.high } else { &mut self.low }
    }
}

impl Stuck<u16> {
    /// `a + b + carry`, rippled through `width` bits with these carries stuck.
    fn add(self, a: u16, b: u16, carry: bool, width: u32) -> u32 {
        let bit_of = |number: u16, bit: u32| (u32::from(number) >> bit) & 1;
        let mut sum = 0;
        let mut carry = u32::from(carry);
        for bit in 0..=width {
            let carry_in = (carry & !bit_of(self.low, bit)) | bit_of(self.high, bit);
            let column = bit_of(a, bit) + bit_of(b, bit) + carry_in;
            sum |= (column & 1) << bit;
            carry = column >> 1;
        }
        sum
    }

    fn is_sound(self) -> bool {
        self.low | self.high == 0
    }
}

/// Everything that is wrong with one chip, and the little state that goes with it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Defects {
    lines: Stuck<Signals>,
    registers: Stuck<Registers>,
    carries: Stuck<u16>,
    index_carries: Stuck<u16>,
    /// One bit for each [`Logic`] fault.
    logic: u32,
    /// The faults that belong to one opcode.
    by_opcode: Vec<Fault>,
    /// Those of `by_opcode` that the instruction under way suffers from.
    instruction: InstructionFaults,
    /// Whether the cycle under way is one that [`Fault::Cycles`] adds.
    in_extra_cycle: bool,
    /// The inputs asserted in each of the last two cycles, the older last.
    asserted: [Pins; 2],
    /// Whether IRQ has been low since the last vector was read, for [`Logic::IrqLatched`].
    irq_latched: bool,
    /// Whether the I flag was set as this cycle began, for [`Logic::NmiMasked`].
    i_flag: bool,
}

#[derive(Clone, Copy, Debug, Default)]
struct InstructionFaults {
    extra_cycle: bool,
    keeps_flags: bool,
    wrong_result: bool,
}

impl Defects {
    /// The defects that `faults` make, or `None` if they leave the logic sound.
    pub fn new(faults: &[Fault]) -> Option<Self> {
        let mut defects = None::<Self>;
        for &fault in faults.iter().filter(|fault| !matches!(fault, Fault::Slow(_))) {
            defects.get_or_insert_default().add_fault(fault);
        }
        defects
    }

    fn add_fault(&mut self, fault: Fault) {
        match fault {
            Fault::Pin(line, high) => {
                let lines = self.lines.at(high);
                *lines = lines.union(line.signals());
            }
            Fault::Register(register, bit, high) => {
                let registers = self.registers.at(high);
                let mask = 1_u16 << (bit & 15);
                match register {
                    Register::A => registers.a |= mask as u8,
                    Register::X => registers.x |= mask as u8,
                    Register::Y => registers.y |= mask as u8,
                    Register::S => registers.s |= mask as u8,
                    Register::Pc => registers.pc |= mask,
                }
            }
            Fault::Flag(bit, high) => self.registers.at(high).p |= 1 << (bit & 7),
            Fault::Carry(bit, high) => *self.carries.at(high) |= 1 << (bit & 15),
            Fault::Index(bit, high) => *self.index_carries.at(high) |= 1 << (bit & 15),
            Fault::Logic(logic) => self.logic |= 1 << logic as u32,
            _ => self.by_opcode.push(fault),
        }
    }

    pub fn has(&self, logic: Logic) -> bool {
        self.logic & 1 << logic as u32 != 0
    }

    /// `registers` as this chip can hold them.
    pub fn hold(&self, registers: Registers) -> Registers {
        let Stuck { low, high } = self.registers;
        Registers::from_bits(registers.to_bits() & !low.to_bits() | high.to_bits())
    }

    /// The levels of `pins` on the far side of any stuck pin.
    pub fn pins(&self, pins: Pins) -> Pins {
        pins.difference(self.lines.low.pins).union(self.lines.high.pins)
    }

    fn data(&self, data: u8) -> u8 {
        data & !self.lines.low.data | self.lines.high.data
    }

    /// What reaches the pins when the core drives `drive`.
    pub fn drive(&self, mut drive: cpu::Drive) -> cpu::Drive {
        if self.in_extra_cycle {
            drive.pins = Pins::IDLE;
            drive.role = cpu::Role::Dummy(cpu::Dummy::Implied);
        }
        cpu::Drive {
            addr: drive.addr & !self.lines.low.addr | self.lines.high.addr,
            data: self.data(drive.data),
            pins: self.pins(drive.pins).union(Pins::INPUTS),
            role: drive.role,
        }
    }

    /// Ends one of `cpu`'s cycles.
    pub fn finish(&mut self, cpu: &mut Cpu, data: u8, inputs: Pins) {
        let inputs = self.sense(cpu, self.pins(inputs));
        let was_extra_cycle = std::mem::take(&mut self.in_extra_cycle);
        // The core does not see the extra cycle, unless a reset comes in it.
        if was_extra_cycle && inputs.contains(Pins::RES) {
            return;
        }
        let step = cpu.step();
        let flags_before = cpu.registers().p;
        if matches!(step, Step::InterruptFetch | Step::ResetHeld) {
            self.instruction = InstructionFaults::default();
        }
        self.i_flag = flags_before & flag::I != 0;
        cpu.finish_with(self.data(data), inputs, self);

        let mut registers = cpu.registers();
        let takes_interrupt = step == Step::VectorLow && cpu.op() != Op::Reset;
        if self.instruction.keeps_flags {
            registers.p = flags_before;
        } else if takes_interrupt && self.has(Logic::InterruptMask) {
            registers.p = (registers.p & !flag::I) | (flags_before & flag::I);
        }
        cpu.set_registers(registers);
        if cpu.at_boundary() {
            self.in_extra_cycle = self.instruction.extra_cycle;
            self.instruction = InstructionFaults::default();
        }
    }

    /// The inputs as the broken logic behind the pins passes them on.
    fn sense(&mut self, cpu: &Cpu, mut pins: Pins) -> Pins {
        if self.logic == 0 {
            return pins;
        }
        let [last_cycle, two_cycles_ago] = self.asserted;
        let now = pins.complement();
        self.asserted = [now, last_cycle];
        let just_released = last_cycle.difference(now);
        let reads_vector = cpu.step() == Step::VectorLow;
        let is_read = cpu.drive().is_read();
        self.irq_latched = (self.irq_latched && !reads_vector) || now.contains(Pins::IRQ);

        // Each fault, the pin that it affects, and whether it makes that pin seem asserted.
        let effects = [
            (Logic::IrqLate, Pins::IRQ, two_cycles_ago.contains(Pins::IRQ)),
            (Logic::IrqLatched, Pins::IRQ, self.irq_latched),
            (Logic::NmiLate, Pins::NMI, two_cycles_ago.contains(Pins::NMI)),
            (Logic::NmiRising, Pins::NMI, just_released.contains(Pins::NMI)),
            // Releasing NMI for the vector's cycle gives the core a new edge after every interrupt.
            (Logic::NmiLevel, Pins::NMI, now.contains(Pins::NMI) && !reads_vector),
            (Logic::SoRising, Pins::SO, just_released.contains(Pins::SO)),
            (Logic::RdyWrites, Pins::RDY, now.contains(Pins::RDY) && is_read),
        ];
        for (logic, pin, seems_asserted) in effects {
            if self.has(logic) {
                pins = pins.with(pin, !seems_asserted);
            }
        }
        pins
    }
}

impl Hooks for Defects {
    fn register(&mut self, register: cpu::Register, value: u8) -> u8 {
        value & !self.registers.low.get(register) | self.registers.high.get(register)
    }

    fn decode(&mut self, opcode: u8) -> u8 {
        let mut decoded = opcode;
        for &fault in &self.by_opcode {
            match fault {
                Fault::Opcode(broken, other) if broken == opcode => decoded = other,
                Fault::Cycles(broken) if broken == opcode => self.instruction.extra_cycle = true,
                Fault::Flags(broken) if broken == opcode => self.instruction.keeps_flags = true,
                Fault::Result(broken) if broken == opcode => self.instruction.wrong_result = true,
                _ => {}
            }
        }
        decoded
    }

    fn add(&mut self, a: u8, b: u8, carry: bool) -> u16 {
        self.carries.add(a.into(), b.into(), carry, 8) as u16
    }

    fn decimal_adjust(&mut self, op: Op, correction: u8) -> u8 {
        let digit = if correction < 0x10 { Logic::DecimalLow } else { Logic::DecimalHigh };
        let subtracts = matches!(op, Op::Sbc | Op::Isc);
        let operation = if subtracts { Logic::DecimalSubtract } else { Logic::DecimalAdd };
        if self.has(digit) || self.has(operation) { 0 } else { correction }
    }

    fn result(&mut self, _: Op, value: u8) -> u8 {
        // Only the instruction's first result is wrong.
        let is_wrong = std::mem::take(&mut self.instruction.wrong_result);
        if is_wrong { value ^ 1 } else { value }
    }

    fn offset(&mut self, base: u16, offset: u16) -> u16 {
        if self.index_carries.is_sound() {
            return base.wrapping_add(offset);
        }
        self.index_carries.add(base, offset, false, 16) as u16
    }

    fn penalty(&mut self, penalty: Penalty, spent: bool) -> bool {
        let logic = match penalty {
            Penalty::Index => Logic::IndexCycle,
            Penalty::Branch => Logic::BranchCycle,
            Penalty::Decimal => Logic::DecimalCycle,
        };
        spent && !self.has(logic)
    }

    fn poll(&mut self, interrupt: Interrupt, requested: bool, masked: bool) -> bool {
        match interrupt {
            Interrupt::Irq => requested || (masked && self.has(Logic::IrqUnmasked)),
            Interrupt::Nmi => requested && !(self.i_flag && self.has(Logic::NmiMasked)),
        }
    }

    fn vector(&mut self, addr: u16) -> u16 {
        if addr == NMI_VECTOR && self.has(Logic::NmiVector) { cpu::IRQ_VECTOR } else { addr }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sound_ripple_adder_adds() {
        let sound = Stuck::<u16>::default();
        for (a, b) in (0..256).flat_map(|a| (0..256).map(move |b| (a, b))) {
            assert_eq!(sound.add(a, b, true, 8), u32::from(a + b + 1));
        }
    }

    #[test]
    fn a_stuck_carry_changes_only_the_sums_that_depend_on_it() {
        let lost = Stuck { low: 0x10, high: 0 };
        let forced = Stuck { low: 0, high: 0x10 };
        assert_eq!([lost.add(0x0F, 1, false, 8), lost.add(0x1E, 1, false, 8)], [0x00, 0x1F]);
        assert_eq!([forced.add(0x0F, 1, false, 8), forced.add(0x1E, 1, false, 8)], [0x10, 0x2F]);
    }
}
