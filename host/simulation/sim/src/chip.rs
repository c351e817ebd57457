//! The core in a package.

use phi0_bus::{Cycle, Pins, Signals};
use phi0_cpu::{Cpu, Drive, Registers, Variant};

use crate::defects::Defects;
use crate::{Fault, Logic};

/// One simulated chip, stepped a bus cycle at a time: [`Chip::drive`], then [`Chip::finish`].
#[derive(Clone, Debug)]
pub struct Chip {
    cpu: Cpu,
    signals: Signals,
    defects: Option<Defects>,
    top_hz: Option<u32>,
    noise: fastrand::Rng,
}

impl Chip {
    /// A chip that has just been powered: it is fetching from a random address with random
    /// registers, and needs a reset. `signals` are the lines that its package has.
    pub fn new(variant: Variant, signals: Signals, seed: u64, faults: &[Fault]) -> Self {
        let slow = faults.iter().filter_map(|fault| match fault {
            Fault::Slow(hz) => Some(*hz),
            _ => None,
        });
        let mut chip = Self {
            cpu: Cpu::at(variant, Registers::default()),
            signals,
            defects: Defects::new(faults),
            top_hz: slow.min(),
            noise: fastrand::Rng::with_seed(seed),
        };
        chip.forget();
        chip
    }

    /// What the chip drives in this cycle, past any stuck pin. It is for the caller to leave out
    /// lines that are not in [`Chip::signals`], and to float the buses if [`Chip::floats`].
    #[inline]
    pub fn drive(&self) -> Drive {
        let drive = self.cpu.drive();
        self.defects.as_ref().map_or(drive, |defects| defects.drive(drive))
    }

    /// Ends the cycle, with `data` on the bus and the inputs at these levels. An input that the
    /// package lacks is ignored.
    #[inline]
    pub fn finish(&mut self, data: u8, inputs: Pins) {
        let inputs = self.connected_inputs(inputs);
        match &mut self.defects {
            Some(defects) => defects.finish(&mut self.cpu, data, inputs),
            None => self.cpu.finish(data, inputs),
        }
    }

    /// One whole cycle on a board whose undriven address and data lines read low: `read` answers
    /// a read, and the result is what the board saw.
    #[inline]
    pub fn step(&mut self, inputs: Pins, read: impl FnOnce(u16) -> u8) -> Cycle {
        let drive = self.drive();
        let mut cycle = self.signals.mask(drive.cycle(drive.data, Pins::INPUTS));
        cycle.pins &= inputs | Pins::OUTPUTS;
        if self.floats(inputs) {
            cycle.addr = 0;
            cycle.pins |= Pins::RW;
        }
        if self.pulls_ready() {
            cycle.pins.remove(Pins::RDY);
        }
        if cycle.is_read() {
            cycle.data = read(cycle.addr);
        }
        self.finish(cycle.data, inputs);
        cycle
    }

    /// A fast path for [`Chip::step`] with no input asserted. It makes up to `most` cycles, for as
    /// long as `access` answers, which is given each address and any byte written. It makes none if
    /// the chip is faulty, is waiting, or has an interrupt pending.
    #[inline]
    pub(crate) fn run_fast(
        &mut self,
        access: impl Fn(u16, Option<u8>) -> Option<u8>,
        most: u32,
        out: &mut Vec<Cycle>,
    ) {
        if self.defects.is_some() || !self.cpu.is_quiet() {
            return;
        }
        // The loop works on copies, which the compiler can keep in registers.
        let mut cpu = self.cpu;
        let signals = self.signals;
        for _ in 0..most {
            let drive = cpu.drive();
            if cpu.is_waiting() {
                break;
            }
            let cycle = signals.mask(drive.cycle(drive.data, Pins::INPUTS));
            let written = (!cycle.is_read()).then_some(cycle.data);
            let Some(data) = access(cycle.addr, written) else { break };
            out.push(Cycle { data, ..cycle });
            cpu.finish_quiet(data);
        }
        self.cpu = cpu;
    }

    /// Whether the address bus, the data bus and R/W float with the inputs at these levels.
    #[inline]
    pub fn floats(&self, inputs: Pins) -> bool {
        let inputs = self.connected_inputs(inputs);
        let inputs = self.defects.as_ref().map_or(inputs, |defects| defects.pins(inputs));
        !inputs.contains(Pins::BE)
    }

    /// Whether the chip is pulling its RDY pin low, as it does in WAI.
    #[inline]
    pub fn pulls_ready(&self) -> bool {
        self.cpu.is_waiting()
    }

    /// Fills the registers with noise, as when the clock stays low for too long.
    pub fn forget(&mut self) {
        let noise = Registers::from_bits(self.noise.u64(..));
        self.fill(noise);
    }

    /// Puts `values` in the registers, as far as they can hold them.
    pub fn fill(&mut self, values: Registers) {
        self.cpu.set_registers(self.defects.as_ref().map_or(values, |it| it.hold(values)));
    }

    /// Rests the clock high for a millisecond or more. A static part keeps its registers, unless it
    /// has the fault [`Logic::Forgets`].
    pub fn rest(&mut self) {
        if self.defects.as_ref().is_some_and(|defects| defects.has(Logic::Forgets)) {
            self.forget();
        }
    }

    /// The lines that the package has.
    pub fn signals(&self) -> Signals {
        self.signals
    }

    /// The clock rate above which a [`Fault::Slow`] chip fails. Acting on it takes pin timing.
    pub fn top_hz(&self) -> Option<u32> {
        self.top_hz
    }

    /// The core inside.
    pub fn cpu(&self) -> &Cpu {
        &self.cpu
    }

    /// The levels that reach the core. An input that the package has no pin for is high.
    #[inline]
    fn connected_inputs(&self, inputs: Pins) -> Pins {
        (inputs | self.signals.pins.complement()) & Pins::INPUTS
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Resets a chip, runs `program` from $0400, and returns the cycles from the first fetch on.
    fn run(signals: Signals, fault: &str, program: &[u8], inputs: Pins) -> Vec<Cycle> {
        let faults: Vec<Fault> = fault.split_whitespace().map(|f| f.parse().unwrap()).collect();
        let mut chip = Chip::new(Variant::ROCKWELL, signals, 1, &faults);
        let read = |addr: u16| match addr & 0x0FFF {
            0xFFC => 0x00,
            0xFFD => 0x04,
            addr => *program.get(usize::from(addr).wrapping_sub(0x400)).unwrap_or(&0xEA),
        };
        chip.step(Pins::INPUTS - Pins::RES, read);
        (0..48).map(|_| chip.step(inputs, read)).skip(8).collect()
    }

    fn written(fault: &str, program: &[u8]) -> Vec<u8> {
        let cycles = run(Signals::ALL, fault, program, Pins::INPUTS);
        cycles.iter().filter(|cycle| !cycle.is_read()).map(|cycle| cycle.data).collect()
    }

    #[test]
    fn the_fast_path_makes_the_same_cycles_as_steps() {
        let narrow = Signals { addr: 0x0FFF, pins: Pins::all() - Pins::SYNC, ..Signals::ALL };
        for (seed, signals) in (0..100).zip([Signals::ALL, narrow].into_iter().cycle()) {
            let mut noise = fastrand::Rng::with_seed(seed);
            let memory: Vec<u8> = (0..=u16::MAX).map(|_| noise.u8(..)).collect();
            let read = |addr: u16| memory[usize::from(addr)];
            let mut stepped = Chip::new(Variant::WDC, signals, seed, &[]);
            let mut fast = stepped.clone();
            let mut cycles = Vec::new();
            fast.run_fast(|addr, written| written.or(Some(read(addr))), 500, &mut cycles);
            assert!(cycles.len() == 500 || fast.pulls_ready());
            for cycle in cycles {
                assert_eq!(cycle, stepped.step(Pins::INPUTS, read));
            }
            assert_eq!(fast.cpu, stepped.cpu);
        }
    }

    #[test]
    fn power_up_registers_follow_the_seed() {
        let registers = |seed| Chip::new(Variant::WDC, Signals::ALL, seed, &[]).cpu().registers();
        assert_eq!(registers(1), registers(1));
        assert_ne!(registers(1), registers(2));
    }

    #[test]
    fn each_fault_changes_the_result_that_it_names() {
        // LDX #0, STX $10, CLC, LDA #$0F, ADC #1, STA $10, SED, ADC #$90, STA $10
        let program =
            [0xA2, 0, 0x86, 16, 0x18, 0xA9, 15, 0x69, 1, 0x85, 16, 0xF8, 0x69, 0x90, 0x85];
        assert_eq!(written("", &program), [0x00, 0x10, 0x00]);
        assert_eq!(written("reg:X3=1", &program), [0x08, 0x10, 0x00]);
        assert_eq!(written("carry:4", &program), [0x00, 0x00, 0x90]);
        assert_eq!(written("flag:C=1", &program), [0x00, 0x11, 0x02]);
        assert_eq!(written("decimal:high", &program), [0x00, 0x10, 0xA0]);
        assert_eq!(written("result:A2", &program), [0x01, 0x10, 0x00]);
        assert_eq!(written("opcode:86=85 opcode:A2=A9", &program), [0x00, 0x10, 0x00]);
        assert_eq!(written("flags:F8", &program), [0x00, 0x10, 0xA0]);
    }

    #[test]
    fn a_long_opcode_delays_the_next_fetch_by_one_cycle() {
        let second_fetch = |fault| {
            let cycles = run(Signals::ALL, fault, &[0xE8], Pins::INPUTS);
            cycles.iter().position(|cycle| cycle.is_sync() && cycle.addr == 0x401)
        };
        assert_eq!([second_fetch(""), second_fetch("cycles:E8")], [Some(2), Some(3)]);
    }

    #[test]
    fn a_stuck_address_pin_shows_on_the_bus() {
        assert_eq!(run(Signals::ALL, "pin:A12=1", &[], Pins::INPUTS)[0].addr, 0x1400);
    }

    #[test]
    fn a_stuck_or_missing_input_is_ignored() {
        let interrupted = |signals, fault| {
            run(signals, fault, &[0x58], Pins::INPUTS - Pins::IRQ).iter().any(|c| !c.is_read())
        };
        assert!(interrupted(Signals::ALL, ""));
        assert!(!interrupted(Signals::ALL, "pin:IRQ=1"));
        assert!(!interrupted(Signals { pins: Pins::all() - Pins::IRQ, ..Signals::ALL }, ""));
    }
}
