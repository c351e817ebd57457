//! The seeded runs of the core that the digests are taken over.

use phi0_bus::{Cycle, Pins};
use phi0_cpu::{Cpu, Op, Opcode, Registers, Variant};

const NOP: u8 = 0xEA;
/// How many starting states each opcode is run from.
const STATES_PER_OPCODE: usize = 256;
/// No instruction that ends takes more cycles. One that halts is followed for this many.
const LONGEST_INSTRUCTION: usize = 8;
/// The cycles for which an input is held low: a glitch, a short pulse and a long one.
const PULSE_LENGTHS: [usize; 3] = [1, 2, 9];
/// The cycles that are run after a pulse, which is enough to reach any handler's first opcode.
const AFTER_PULSE: usize = 12;
/// Each group of opcodes gets each pulse at least this often, from different states.
const LEAST_RUNS_PER_PULSE: usize = 16;
/// The bytes at which sums carry, signs change, and addresses wrap round.
const EDGE_BYTES: [u8; 8] = [0x00, 0x01, 0x09, 0x7F, 0x80, 0x99, 0xFE, 0xFF];

/// The inputs that are pulled low, each with its name in the digest files.
pub const PULSES: [(&str, Pins); 8] = [
    ("RES", Pins::RES),
    ("IRQ", Pins::IRQ),
    ("NMI", Pins::NMI),
    ("RDY", Pins::RDY),
    ("SO", Pins::SO),
    ("IRQ and NMI", Pins::IRQ.union(Pins::NMI)),
    ("IRQ and RDY", Pins::IRQ.union(Pins::RDY)),
    ("NMI and RDY", Pins::NMI.union(Pins::RDY)),
];
/// The operations after which the chip fetches no opcode by itself.
pub const HALTS: [Op; 3] = [Op::Wai, Op::Stp, Op::Jam];

/// SplitMix64. It is written out so that no library's next version can change the digests.
struct Random(u64);

impl Random {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mut mixed = self.0;
        mixed = (mixed ^ mixed >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    /// Any byte, but half of the time one of [`EDGE_BYTES`].
    fn byte(&mut self) -> u8 {
        let [byte, coin, ..] = self.next().to_le_bytes();
        if coin % 2 == 0 { byte } else { EDGE_BYTES[usize::from(byte) % EDGE_BYTES.len()] }
    }

    fn registers(&mut self) -> Registers {
        Registers {
            pc: u16::from_le_bytes([self.byte(), self.byte()]),
            a: self.byte(),
            x: self.byte(),
            y: self.byte(),
            s: self.byte(),
            p: self.next() as u8,
        }
    }
}

/// One opcode and what follows it, from one starting state.
pub struct Run {
    /// Each cycle, with the core as it was during that cycle.
    pub cycles: Vec<(Cycle, Cpu)>,
    /// The core after the last of them.
    pub cpu: Cpu,
    opcode: u8,
    /// Each run has its own generator, so that a change to one run leaves the others alone.
    random: Random,
}

impl Run {
    fn new(variant: Variant, opcode: u8, seed: u64) -> Self {
        let mut random = Random(seed);
        let cpu = Cpu::at(variant, random.registers());
        Self { cycles: Vec::new(), cpu, opcode, random }
    }

    /// Runs one cycle. Every opcode after the first is a NOP, and any other read is random.
    fn step(&mut self, inputs: Pins) {
        let drive = self.cpu.drive();
        let data = if !drive.is_read() {
            drive.data
        } else if self.cpu.at_boundary() {
            self.opcode
        } else {
            self.random.byte()
        };
        if !self.cpu.stalls(inputs) {
            self.opcode = NOP;
        }
        // A chip in WAI pulls its own RDY pin low.
        let levels = if self.cpu.is_waiting() { inputs - Pins::RDY } else { inputs };
        self.cycles.push((drive.cycle(data, levels), self.cpu));
        self.cpu.finish(data, inputs);
    }
}

/// Runs `opcode` to its end from many states, with no input asserted.
pub fn instruction_runs(variant: Variant, opcode: Opcode) -> Vec<Run> {
    let mut seeds = Random(opcode.byte.into());
    let mut runs = Vec::new();
    for _ in 0..STATES_PER_OPCODE {
        let mut run = Run::new(variant, opcode.byte, seeds.next());
        run.step(Pins::INPUTS);
        while !run.cpu.at_boundary() && run.cycles.len() < LONGEST_INSTRUCTION {
            run.step(Pins::INPUTS);
        }
        runs.push(run);
    }
    runs
}

/// Runs each of `opcodes` with `pins` pulled low from each of its cycles, for each length of time.
pub fn pulse_runs(variant: Variant, opcodes: &[Opcode], pins: Pins) -> Vec<Run> {
    let mut seeds = Random(pins.bits().into());
    let mut runs = Vec::new();
    for opcode in opcodes.iter().cycle().take(opcodes.len().max(LEAST_RUNS_PER_PULSE)) {
        for start in 0..LONGEST_INSTRUCTION {
            for length in PULSE_LENGTHS {
                let pulse = start..start + length;
                let mut run = Run::new(variant, opcode.byte, seeds.next());
                for number in 0..pulse.end + AFTER_PULSE {
                    run.step(Pins::INPUTS.with(pins, !pulse.contains(&number)));
                }
                runs.push(run);
            }
        }
    }
    runs
}
