//! Sound recordings: a core that runs a program.

use fastrand::Rng;
use phi0_bus::{Cycle, Pins};
use phi0_cpu::{Class, Cpu, Op, RESET_VECTOR, Registers, Step};
use phi0_parts::Part;

/// How often IRQ falls while the timer example runs, and for how long.
const IRQ_PERIOD: usize = 211;
const IRQ_LOW: usize = 12;
/// Every program has RAM, if it has any, below this address.
const ROM_START: u16 = 0x8000;

/// LDX #$FF, TXS; then for ever LDA #$55, STA $6000, JSR $8020, ROR, STA $6000, JMP $8005.
/// At $8020: PHA, PLA, RTS.
const BLINK: [(usize, &[u8]); 2] = [
    (
        0x8000,
        &[
            0xA2, 0xFF, 0x9A, 0xA9, 0x55, 0x8D, 0x00, 0x60, 0x20, 0x20, 0x80, 0x6A, 0x8D, 0x00,
            0x60, 0x4C, 0x05, 0x80,
        ],
    ),
    (0x8020, &[0x48, 0x68, 0x60]),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Program {
    /// The sieve example: loops, indexing and calls.
    Sieve,
    /// The timer example, with its interrupts. It needs a CMOS part.
    Timer,
    /// A builder's first program.
    Blink,
    /// The same before any RAM is fitted, so that its first return goes astray.
    NoRam,
    /// The data bus wired to $EA.
    Nops,
    /// Any documented instruction after any other, all over memory.
    Random,
}

impl Program {
    pub const ALL: [Self; 6] =
        [Self::Sieve, Self::Timer, Self::Blink, Self::NoRam, Self::Nops, Self::Random];

    pub fn runs_on(self, part: Part) -> bool {
        self != Self::Timer || part.variant().is_cmos()
    }

    fn memory(self, random: &mut Rng) -> Vec<u8> {
        let mut memory = vec![0xEA; 0x1_0000];
        let mut load_example = |name: &str| {
            let path = format!("{}/../../examples/{name}", env!("CARGO_MANIFEST_DIR"));
            let image = std::fs::read(path).unwrap();
            memory[0x1_0000 - image.len()..].copy_from_slice(&image);
        };
        match self {
            Self::Sieve => load_example("sieve.bin"),
            Self::Timer => load_example("timer.bin"),
            Self::Blink | Self::NoRam => {
                for (addr, code) in BLINK {
                    memory[addr..][..code.len()].copy_from_slice(code);
                }
                memory[usize::from(RESET_VECTOR)..].copy_from_slice(&[0x00, 0x80, 0x00, 0x80]);
            }
            Self::Nops => {}
            Self::Random => random.fill(&mut memory),
        }
        memory
    }

    /// The first cycles after RES rises, each with the core that made it.
    pub fn run(self, part: Part, cycles: usize, random: &mut Rng) -> Vec<(Cycle, Cpu)> {
        let mut memory = self.memory(random);
        let mut cpu = Cpu::new(part.variant(), Registers::from_bits(random.u64(..)));
        let mut bus = 0xEA;
        let mut all = Vec::new();
        for number in 0..cycles {
            let drive = cpu.drive();
            let cell = &mut memory[usize::from(drive.addr)];
            while self == Self::Random && cpu.step() == Step::Fetch && !is_safe_to_run(part, *cell)
            {
                *cell = random.u8(..);
            }
            let is_unanswered = self == Self::NoRam && drive.addr < ROM_START;
            bus = match drive.is_read() {
                true if is_unanswered => bus,
                true => *cell,
                false => drive.data,
            };
            if self != Self::Nops && (self == Self::Random || drive.addr < ROM_START) {
                *cell = bus;
            }
            let interrupts = self == Self::Timer && number % IRQ_PERIOD >= IRQ_PERIOD - IRQ_LOW;
            let inputs = Pins::INPUTS.with(Pins::IRQ, !interrupts);
            all.push((drive.cycle(bus, inputs), cpu));
            cpu.finish(bus, inputs);
        }
        all
    }
}

/// Whether `byte` is a documented opcode that does not halt the chip.
fn is_safe_to_run(part: Part, byte: u8) -> bool {
    let opcode = part.variant().opcode(byte);
    opcode.class == Class::Documented && !matches!(opcode.op, Op::Wai | Op::Stp)
}
