//! A made-up computer that records itself, and remembers what was true at each cycle.

use phi0_bus::{Cycle, Event, Pins, Signals};
use phi0_cpu::{Cpu, Op, Registers, Step};
use phi0_memory::Machine;
use phi0_parts::Part;
use phi0_trace::{Format, Header, Writer};

pub const PART: Part = Part::R65C02;
pub const ROM: u16 = 0x8000;
/// The subroutine that calls itself.
pub const DESCEND: u16 = 0x8029;
const HANDLER: u16 = 0x8038;
/// This reads as a random byte.
const NOISE: u16 = 0x4000;
const CONSOLE: u16 = 0x7001;

#[rustfmt::skip]
const PROGRAM: [u8; 59] = [
    0xA2, 0xFF,       // 8000          LDX #$FF
    0x9A,             // 8002          TXS
    0x58,             // 8003          CLI
    0xAD, 0x00, 0x40, // 8004 loop:    LDA NOISE
    0xAA,             // 8007          TAX
    0x20, 0x14, 0x80, // 8008          JSR work
    0xE6, 0x10,       // 800B          INC $10
    0xD0, 0xF5,       // 800D          BNE loop
    0xE6, 0x11,       // 800F          INC $11
    0x4C, 0x04, 0x80, // 8011          JMP loop
    0x48,             // 8014 work:    PHA
    0x9D, 0x00, 0x02, // 8015          STA $0200,X
    0x29, 0x07,       // 8018          AND #7
    0xA8,             // 801A          TAY
    0x20, 0x29, 0x80, // 801B          JSR descend
    0x68,             // 801E          PLA
    0xC9, 0xE6,       // 801F          CMP #$E6
    0x90, 0x05,       // 8021          BCC done
    0xE9, 0xA5,       // 8023          SBC #$A5
    0x8D, 0x01, 0x70, // 8025          STA CONSOLE
    0x60,             // 8028 done:    RTS
    0x88,             // 8029 descend: DEY
    0x30, 0x0B,       // 802A          BMI bottom
    0x7D, 0x00, 0x02, // 802C          ADC $0200,X
    0x9D, 0x00, 0x03, // 802F          STA $0300,X
    0x20, 0x29, 0x80, // 8032          JSR descend
    0xEA, 0xEA,       // 8035          NOP, NOP
    0x60,             // 8037 bottom:  RTS
    0xE6, 0x12,       // 8038 handler: INC $12
    0x40,             // 803A          RTI
];

pub fn machine() -> Machine {
    let text = r#"
        version = 1
        name = "made-up"
        region = [
            { kind = "ram", start = 0x0000, end = 0x3FFF },
            { kind = "io", start = 0x4000, end = 0x4FFF },
            { kind = "ram", start = 0x5000, end = 0x7FFF },
            { kind = "rom", start = 0x8000, end = 0xFFFF },
        ]
        device = [{ kind = "py65", start = 0x7000 }]
    "#;
    Machine::parse("made-up.toml", text).unwrap()
}

/// What was true in a recorded cycle.
#[derive(Clone, Copy)]
pub struct Truth {
    pub cycle: Cycle,
    /// The registers during it, if it fetched an opcode.
    pub fetch: Option<Registers>,
    /// The calls and interrupts that had not returned.
    pub depth: usize,
}

pub struct Computer {
    pub random: fastrand::Rng,
    cpu: Cpu,
    memory: Vec<u8>,
    irq_cycles_left: u8,
    depth: usize,
    recorded: Signals,
    events: Vec<(usize, Event<'static>)>,
    pub truths: Vec<Truth>,
    /// Each change to memory, with the number of the first cycle by whose end it had been made.
    changes: Vec<(usize, u16, u8)>,
    /// Whether RDY is pulled low now and then.
    pub stalls: bool,
}

fn first_memory() -> Vec<u8> {
    let mut memory: Vec<u8> = (0..=u16::MAX).map(|addr| (addr % 251) as u8).collect();
    memory[ROM.into()..][..PROGRAM.len()].copy_from_slice(&PROGRAM);
    memory[0xFFFC..].copy_from_slice([ROM, HANDLER].map(u16::to_le_bytes).as_flattened());
    memory
}

impl Computer {
    /// A computer that has just been reset.
    pub fn new(seed: u64, recorded: Signals) -> Self {
        let mut computer = Self {
            random: fastrand::Rng::with_seed(seed),
            cpu: Cpu::at(PART.variant(), Registers::default()),
            memory: first_memory(),
            irq_cycles_left: 0,
            depth: 0,
            recorded,
            events: vec![(0, Event::Recorded(recorded))],
            truths: Vec::new(),
            changes: Vec::new(),
            stalls: false,
        };
        computer.restart();
        computer
    }

    pub fn mark(&mut self, event: Event<'static>) {
        self.events.push((self.truths.len(), event));
    }

    pub fn restart(&mut self) {
        let registers = Registers { p: 0x04, ..self.cpu.registers() };
        self.cpu = Cpu::at_reset_vector(PART.variant(), registers);
        self.depth = 0;
        self.mark(Event::Restart);
    }

    pub fn run(&mut self, cycles: usize) {
        for _ in 0..cycles {
            let truth = self.step();
            self.truths.push(truth);
        }
    }

    /// Runs with nothing recorded.
    pub fn lose(&mut self, cycles: u64) {
        for _ in 0..cycles {
            self.step();
        }
        self.mark(Event::Gap(Some(cycles)));
    }

    pub fn edit(&mut self, addr: u16, bytes: &'static [u8]) {
        (addr..).zip(bytes).for_each(|(addr, &byte)| self.store(addr, byte));
        self.mark(Event::Edit { addr, bytes });
    }

    /// Has the chip push a wrong byte, and returns the number of that cycle.
    pub fn diverge(&mut self) -> u64 {
        while self.cpu.op() != Op::Pha || self.cpu.step() != Step::Fetch {
            self.run(1);
        }
        while self.cpu.drive().is_read() {
            self.run(1);
        }
        // This is the store that follows the push, whose byte the push has revealed.
        self.run(1);
        let wrong = &mut self.truths.last_mut().unwrap().cycle;
        wrong.data ^= 0x10;
        let Cycle { addr, data, .. } = *wrong;
        self.memory[usize::from(addr)] = data;
        self.changes.last_mut().unwrap().2 = data;
        self.truths.len() as u64 - 1
    }

    fn store(&mut self, addr: u16, byte: u8) {
        self.memory[usize::from(addr)] = byte;
        self.changes.push((self.truths.len(), addr, byte));
    }

    fn step(&mut self) -> Truth {
        self.irq_cycles_left = match self.irq_cycles_left {
            0 if self.random.u16(..500) == 0 => 10,
            left => left.saturating_sub(1),
        };
        let drive = self.cpu.drive();
        let is_stalled = self.stalls && drive.is_read() && self.random.u8(..20) == 0;
        let inputs =
            Pins::INPUTS.with(Pins::IRQ, self.irq_cycles_left == 0).with(Pins::RDY, !is_stalled);
        let data = match drive.addr {
            _ if !drive.is_read() => drive.data,
            NOISE => self.random.u8(..),
            addr => self.memory[usize::from(addr)],
        };
        if !drive.is_read() {
            self.store(drive.addr, data);
        }
        let is_fetch = self.cpu.step() == Step::Fetch && !is_stalled;
        let fetch = is_fetch.then(|| self.cpu.registers());
        let truth = Truth { cycle: drive.cycle(data, inputs), fetch, depth: self.depth };
        self.cpu.finish(data, inputs);
        match self.cpu.op() {
            _ if is_stalled || !self.cpu.at_boundary() => {}
            Op::Jsr | Op::Irq => self.depth += 1,
            Op::Rts | Op::Rti => self.depth -= 1,
            _ => {}
        }
        truth
    }

    /// Memory as it was at the end of a cycle.
    pub fn memory_at(&self, cycle: u64) -> Vec<u8> {
        let mut memory = first_memory();
        for &(_, addr, byte) in self.changes.iter().take_while(|it| it.0 as u64 <= cycle) {
            memory[usize::from(addr)] = byte;
        }
        memory
    }

    /// What had been printed by the end of a cycle.
    pub fn printed_by(&self, cycle: u64) -> String {
        let cycles = self.truths[..=cycle as usize].iter().map(|truth| truth.cycle);
        let printing = cycles.filter(|cycle| cycle.addr == CONSOLE && !cycle.is_read());
        printing.map(|cycle| char::from(cycle.data)).collect()
    }

    pub fn trace(&self, format: Format) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut writer = Writer::new(format, &mut bytes, &Header::default()).unwrap();
        let cycles: Vec<_> = self.truths.iter().map(|it| self.recorded.mask(it.cycle)).collect();
        let mut written = 0;
        for &(position, event) in &self.events {
            writer.write(Event::Cycles(&cycles[written..position])).unwrap();
            writer.write(event).unwrap();
            written = position;
        }
        writer.write(Event::Cycles(&cycles[written..])).unwrap();
        writer.finish().unwrap();
        bytes
    }
}
