//! Ways in which a chip can be broken inside its package.

mod parse;

use std::fmt;

use phi0_bus::{Cycle, Pins, Signals};

pub use parse::FaultError;

/// One defect, as `--fault` spells it. `Display` and `FromStr` are each other's inverse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fault {
    /// `pin:A7=0`: the chip drives, or sees, one level on this line whatever happens.
    Pin(Line, bool),
    /// `reg:X3=1`: a register bit is stuck.
    Register(Register, u8, bool),
    /// `flag:C=0`: the status flag with this bit number is stuck.
    Flag(u8, bool),
    /// `carry:4` or `carry:4=1`: the adder's carry into this bit is stuck; 8 is the carry out.
    Carry(u8, bool),
    /// `index:4` or `index:4=1`: the same in the adder that indexes addresses and takes branches.
    Index(u8, bool),
    /// `opcode:7C` or `opcode:7C=6C`: the first opcode is decoded as the second.
    Opcode(u8, u8),
    /// `cycles:7C`: the opcode takes one cycle too many.
    Cycles(u8),
    /// `flags:69`: the opcode leaves the flags as they were.
    Flags(u8),
    /// `result:69`: bit 0 of what the opcode computes, loads or moves is inverted.
    Result(u8),
    /// A defect in the decimal, sequencing, interrupt or stall logic.
    Logic(Logic),
    /// `slow:2.5MHz`: the chip is only good for this many hertz. It takes a rig with timing.
    Slow(u32),
}

/// One of the chip's signal pins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Line {
    /// A0 to A15.
    Address(u8),
    /// D0 to D7.
    Data(u8),
    /// One control pin.
    Control(Pins),
}

/// A register whose bits can stick.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Register {
    /// The accumulator.
    A,
    /// The X index.
    X,
    /// The Y index.
    Y,
    /// The stack pointer.
    S,
    /// The program counter.
    Pc,
}

/// A defect that needs no argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Logic {
    /// Decimal ADC and SBC leave the low digit as binary arithmetic has it.
    DecimalLow,
    /// Decimal ADC and SBC leave the high digit as binary arithmetic has it.
    DecimalHigh,
    /// Decimal ADC adjusts neither digit.
    DecimalAdd,
    /// Decimal SBC adjusts neither digit.
    DecimalSubtract,
    /// Decimal ADC and SBC save their extra cycle.
    DecimalCycle,
    /// Indexing saves its extra cycle.
    IndexCycle,
    /// A branch into another page saves its extra cycle.
    BranchCycle,
    /// IRQ is taken although I is set.
    IrqUnmasked,
    /// IRQ is noticed two cycles late.
    IrqLate,
    /// An IRQ is remembered after the pin has risen again.
    IrqLatched,
    /// NMI is ignored while I is set.
    NmiMasked,
    /// NMI is noticed two cycles late.
    NmiLate,
    /// NMI fires again and again while the pin is low.
    NmiLevel,
    /// NMI fires as the pin rises.
    NmiRising,
    /// NMI goes through IRQ's vector.
    NmiVector,
    /// An interrupt does not set I.
    InterruptMask,
    /// RDY does not stall a write.
    RdyWrites,
    /// SO sets V as the pin rises.
    SoRising,
    /// The registers fade while the clock rests high.
    Forgets,
}

impl Logic {
    /// Each defect with its `--fault` spelling and what it does to the chip, in the enum's order.
    pub const ALL: [(Self, &'static str, &'static str); 19] = [
        (Self::DecimalLow, "decimal:low", "decimal mode does not adjust the low digit"),
        (Self::DecimalHigh, "decimal:high", "decimal mode does not adjust the high digit"),
        (Self::DecimalAdd, "decimal:adc", "decimal ADC adjusts neither digit"),
        (Self::DecimalSubtract, "decimal:sbc", "decimal SBC adjusts neither digit"),
        (Self::DecimalCycle, "decimal:cycle", "decimal ADC and SBC take a cycle too few"),
        (Self::IndexCycle, "index:cycle", "indexing takes a cycle too few"),
        (Self::BranchCycle, "branch:cycle", "a branch into another page takes a cycle too few"),
        (Self::IrqUnmasked, "irq:unmasked", "the I flag does not mask IRQ"),
        (Self::IrqLate, "irq:late", "IRQ is noticed late"),
        (Self::IrqLatched, "irq:latched", "IRQ is remembered after the pin has risen"),
        (Self::NmiMasked, "nmi:masked", "the I flag masks NMI"),
        (Self::NmiLate, "nmi:late", "NMI is noticed late"),
        (Self::NmiLevel, "nmi:level", "NMI follows the pin's level instead of its edge"),
        (Self::NmiRising, "nmi:rising", "NMI fires on the rising edge"),
        (Self::NmiVector, "nmi:vector", "NMI goes through IRQ's vector"),
        (Self::InterruptMask, "interrupt:mask", "an interrupt does not set the I flag"),
        (Self::RdyWrites, "rdy:writes", "RDY does not stall a write"),
        (Self::SoRising, "so:rising", "SO sets V on the rising edge"),
        (Self::Forgets, "pause:forgets", "the registers fade while the clock rests high"),
    ];

    fn spelling(self) -> &'static str {
        let (_, spelling, _) = Self::ALL[self as usize];
        spelling
    }

    fn meaning(self) -> &'static str {
        let (_, _, meaning) = Self::ALL[self as usize];
        meaning
    }
}

impl Line {
    /// The lines in `signals`: the address bus, the data bus, then the control pins.
    pub fn all_in(signals: Signals) -> impl Iterator<Item = Self> {
        let controls = Pins::NAMED.map(|(_, pin)| Self::Control(pin));
        let all = (0..16).map(Self::Address).chain((0..8).map(Self::Data)).chain(controls);
        all.filter(move |line| line.signals().intersection(signals) != Signals::NONE)
    }

    /// The set that holds just this line.
    pub fn signals(self) -> Signals {
        match self {
            Self::Address(bit) => Signals { addr: 1 << (bit & 15), ..Signals::NONE },
            Self::Data(bit) => Signals { data: 1 << (bit & 7), ..Signals::NONE },
            Self::Control(pins) => Signals { pins, ..Signals::NONE },
        }
    }

    /// Whether the line is high in `cycle`.
    pub fn is_high(self, cycle: Cycle) -> bool {
        let Signals { addr, data, pins } = self.signals();
        cycle.addr & addr != 0 || cycle.data & data != 0 || cycle.pins.intersects(pins)
    }
}

impl Register {
    /// Each register with its name and width in bits.
    pub const ALL: [(Self, &'static str, u8); 5] = [
        (Self::A, "A", 8),
        (Self::X, "X", 8),
        (Self::Y, "Y", 8),
        (Self::S, "S", 8),
        (Self::Pc, "PC", 16),
    ];
}

/// The status flags that are really stored, each with its bit number.
pub const FLAGS: [(char, u8); 6] = [('C', 0), ('Z', 1), ('I', 2), ('D', 3), ('V', 6), ('N', 7)];

fn flag_name(bit: u8) -> char {
    FLAGS.iter().find(|&&(_, flag_bit)| flag_bit == bit).map_or('?', |&(name, _)| name)
}

impl Fault {
    /// The fault `opcode:XX`, with no second opcode. The opcode acts as NOP; if it is a NOP on some
    /// part already, it acts as INX.
    pub const fn lost_opcode(opcode: u8) -> Self {
        const NOP: u8 = 0xEA;
        const INX: u8 = 0xE8;
        // $1A, $3A and so on up to $FA are NOPs on an NMOS part.
        let could_be_nop = opcode & 0x1F == 0x1A || opcode == NOP;
        Self::Opcode(opcode, if could_be_nop { INX } else { NOP })
    }

    /// The defect in words, such as "X bit 3 is stuck high".
    pub fn describe(self) -> String {
        let level = |high| if high { "high" } else { "low" };
        match self {
            Self::Pin(line, high) => format!("{line} is stuck {}", level(high)),
            Self::Register(register, bit, high) => {
                format!("{register} bit {bit} is stuck {}", level(high))
            }
            Self::Flag(bit, high) => {
                format!("the {} flag is stuck {}", flag_name(bit), level(high))
            }
            Self::Carry(8, high) => format!("the adder's carry out is stuck {}", level(high)),
            Self::Carry(bit, high) => {
                format!("the adder's carry into bit {bit} is stuck {}", level(high))
            }
            Self::Index(bit, high) => {
                format!("the address adder's carry into bit {bit} is stuck {}", level(high))
            }
            Self::Result(opcode) => format!("opcode ${opcode:02X} gets bit 0 of its result wrong"),
            Self::Opcode(opcode, other) => format!("opcode ${opcode:02X} acts as ${other:02X}"),
            Self::Cycles(opcode) => format!("opcode ${opcode:02X} takes a cycle too many"),
            Self::Flags(opcode) => format!("opcode ${opcode:02X} does not update the flags"),
            Self::Logic(logic) => logic.meaning().to_owned(),
            Self::Slow(hz) => format!("the chip is only good for {hz} Hz"),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Pin(line, high) => write!(f, "pin:{line}={}", u8::from(high)),
            Self::Register(register, bit, high) => {
                write!(f, "reg:{register}{bit}={}", u8::from(high))
            }
            Self::Flag(bit, high) => write!(f, "flag:{}={}", flag_name(bit), u8::from(high)),
            Self::Carry(bit, false) => write!(f, "carry:{bit}"),
            Self::Carry(bit, true) => write!(f, "carry:{bit}=1"),
            Self::Index(bit, false) => write!(f, "index:{bit}"),
            Self::Index(bit, true) => write!(f, "index:{bit}=1"),
            Self::Result(opcode) => write!(f, "result:{opcode:02X}"),
            Self::Opcode(opcode, _) if *self == Self::lost_opcode(opcode) => {
                write!(f, "opcode:{opcode:02X}")
            }
            Self::Opcode(opcode, other) => write!(f, "opcode:{opcode:02X}={other:02X}"),
            Self::Cycles(opcode) => write!(f, "cycles:{opcode:02X}"),
            Self::Flags(opcode) => write!(f, "flags:{opcode:02X}"),
            Self::Logic(logic) => f.write_str(logic.spelling()),
            Self::Slow(hz) => write!(f, "slow:{}MHz", f64::from(hz) / 1e6),
        }
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Address(bit) => write!(f, "A{bit}"),
            Self::Data(bit) => write!(f, "D{bit}"),
            Self::Control(pin) => {
                let named = Pins::NAMED.iter().find(|&&(_, named)| named == pin);
                let name = named.map_or("?", |&(name, _)| name);
                f.write_str(&name.to_ascii_uppercase())
            }
        }
    }
}

impl fmt::Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (_, name, _) = Self::ALL[*self as usize];
        f.write_str(name)
    }
}
