//! The numbers that can be read from a halted chip, and comparing them.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use phi0_cpu::{Register, flag};

use super::Scene;

/// The flags of the status register, by their letters.
pub(crate) const FLAGS: [(&str, u8); 6] = [
    ("n", flag::N),
    ("v", flag::V),
    ("d", flag::D),
    ("i", flag::I),
    ("z", flag::Z),
    ("c", flag::C),
];

/// The register with this name, which may be VICE's or py65's.
pub(crate) fn register(name: &str) -> Option<Register> {
    Some(match name.trim_start_matches('.') {
        "a" | "ac" => Register::A,
        "x" | "xr" => Register::X,
        "y" | "yr" => Register::Y,
        "s" | "sp" => Register::S,
        "p" | "fl" | "sr" => Register::P,
        _ => return None,
    })
}

/// A way in which two numbers may compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Comparison {
    /// How it is written.
    pub sign: &'static str,
    accepts: &'static [Ordering],
}

impl Comparison {
    /// A sign comes before any that is part of it.
    const ALL: [Self; 7] = [
        Self { sign: "==", accepts: &[Equal] },
        Self { sign: "!=", accepts: &[Less, Greater] },
        Self { sign: "<=", accepts: &[Less, Equal] },
        Self { sign: ">=", accepts: &[Greater, Equal] },
        Self { sign: "<", accepts: &[Less] },
        Self { sign: ">", accepts: &[Greater] },
        Self { sign: "=", accepts: &[Equal] },
    ];

    /// The comparison that has this sign.
    pub fn named(sign: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|comparison| comparison.sign == sign)
    }

    /// What comes before the sign in `text`, the comparison, and what comes after.
    pub fn split(text: &str) -> Option<(&str, Self, &str)> {
        Self::ALL.into_iter().find_map(|comparison| {
            let (left, right) = text.split_once(comparison.sign)?;
            Some((left, comparison, right))
        })
    }

    /// Whether `left` compares with `right` in this way.
    pub fn holds<T: Ord>(self, left: T, right: T) -> bool {
        self.accepts.contains(&left.cmp(&right))
    }

    /// Whether it asks which of the two is the greater, and not only whether they differ.
    pub fn is_ordering(self) -> bool {
        self.accepts.contains(&Less) != self.accepts.contains(&Greater)
    }
}

/// A number that can be read from a halted chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    Register(Register),
    /// The bit of the status register with this mask.
    Flag(u8),
    Pc,
    /// The number of the last cycle.
    Cycle,
    /// The byte at this address.
    Byte(u16),
    /// The two bytes from this address, of which the first is the low one.
    Word(u16),
}

impl Quantity {
    /// The quantity that has this name, if it is not in memory.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        let flag = FLAGS.iter().find(|(letter, _)| *letter == name);
        match name.as_str() {
            "pc" => Some(Self::Pc),
            "cycle" | "cycles" => Some(Self::Cycle),
            _ => register(&name).map(Self::Register).or(flag.map(|&(_, mask)| Self::Flag(mask))),
        }
    }

    /// Its value, unless the bus has not revealed that or only a device could give it.
    pub fn read(self, scene: &Scene) -> Option<u64> {
        let (values, known) = scene.registers;
        match self {
            Self::Register(register) => {
                (known.get(register) == u8::MAX).then(|| values.get(register).into())
            }
            Self::Flag(mask) => (known.p & mask != 0).then(|| (values.p & mask != 0).into()),
            Self::Pc => (known.pc != 0).then_some(values.pc.into()),
            Self::Cycle => Some(scene.cycle),
            Self::Byte(addr) => (scene.byte)(addr).map(u64::from),
            Self::Word(addr) => {
                let low = (scene.byte)(addr)?;
                let high = (scene.byte)(addr.wrapping_add(1))?;
                Some(u16::from_le_bytes([low, high]).into())
            }
        }
    }

    /// The bits that count when it is compared. Two bits of P exist only in its copy on the stack.
    pub fn significant_bits(self) -> u64 {
        match self {
            Self::Register(Register::P) => FLAGS.iter().map(|&(_, mask)| u64::from(mask)).sum(),
            _ => u64::MAX,
        }
    }

    /// One of its values, as the debugger writes it.
    pub fn format(self, value: u64) -> String {
        match self {
            Self::Register(_) | Self::Byte(_) => format!("{value:02X}"),
            Self::Pc | Self::Word(_) => format!("{value:04X}"),
            Self::Flag(_) | Self::Cycle => value.to_string(),
        }
    }
}
