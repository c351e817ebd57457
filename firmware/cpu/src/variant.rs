//! What tells one die from another.

use crate::Opcode;

// The layout of a variant's byte.
const SET_MASK: u8 = 0x03;
const RESET_WRITES_BIT: u8 = 2;
const SLOW_RESET_BIT: u8 = 3;
const RESET_SHOWS_FFFF_BIT: u8 = 4;
const LOCKS_BIT_READ_BIT: u8 = 5;

/// The opcodes that a die decodes. All but the first also have the CMOS bus behaviour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum InstructionSet {
    /// The NMOS 6502, with its undocumented opcodes.
    Nmos,
    /// The 65SC02: the CMOS additions without the bit instructions.
    Cmos,
    /// The 65C02 with RMB, SMB, BBR and BBS.
    Rockwell,
    /// The W65C02S, which adds WAI and STP.
    Wdc,
}

/// The behaviour of one kind of die.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variant {
    /// The opcodes, and with them NMOS or CMOS bus behaviour.
    pub set: InstructionSet,
    /// Whether reset writes PC and P to the stack, where other chips only read it.
    pub reset_writes: bool,
    /// Whether the reset vector is read seven cycles after RES is first seen high, not six.
    pub slow_reset: bool,
    /// Whether the SYNC cycle of a reset shows $FFFF.
    pub reset_shows_ffff: bool,
    /// Whether ML also covers the read cycle of RMB and SMB.
    pub locks_bit_read: bool,
}

impl Variant {
    /// The Rockwell R65C02.
    pub const ROCKWELL: Self = Self {
        set: InstructionSet::Rockwell,
        reset_writes: false,
        slow_reset: false,
        reset_shows_ffff: false,
        locks_bit_read: false,
    };
    /// The CMD G65SC02.
    pub const CMD: Self = Self { set: InstructionSet::Cmos, reset_writes: true, ..Self::ROCKWELL };
    /// The WDC W65C02S.
    pub const WDC: Self = Self {
        set: InstructionSet::Wdc,
        reset_writes: false,
        slow_reset: true,
        reset_shows_ffff: true,
        locks_bit_read: true,
    };
    /// The NMOS 6502.
    pub const NMOS: Self = Self { set: InstructionSet::Nmos, slow_reset: true, ..Self::ROCKWELL };

    /// Whether this has the CMOS dummy cycles, decimal flags and RDY behaviour.
    #[inline]
    pub const fn is_cmos(self) -> bool {
        !matches!(self.set, InstructionSet::Nmos)
    }

    /// What `byte` means to this die.
    #[inline]
    pub const fn opcode(self, byte: u8) -> Opcode {
        self.set.opcode(byte)
    }

    /// The variant in one byte, for a message or a file.
    pub const fn to_bits(self) -> u8 {
        self.set as u8
            | ((self.reset_writes as u8) << RESET_WRITES_BIT)
            | ((self.slow_reset as u8) << SLOW_RESET_BIT)
            | ((self.reset_shows_ffff as u8) << RESET_SHOWS_FFFF_BIT)
            | ((self.locks_bit_read as u8) << LOCKS_BIT_READ_BIT)
    }

    /// The inverse of [`Variant::to_bits`]. Spare bits are ignored.
    pub const fn from_bits(bits: u8) -> Self {
        Self {
            set: InstructionSet::ALL[(bits & SET_MASK) as usize],
            reset_writes: bits & (1 << RESET_WRITES_BIT) != 0,
            slow_reset: bits & (1 << SLOW_RESET_BIT) != 0,
            reset_shows_ffff: bits & (1 << RESET_SHOWS_FFFF_BIT) != 0,
            locks_bit_read: bits & (1 << LOCKS_BIT_READ_BIT) != 0,
        }
    }
}

impl InstructionSet {
    /// Every set, oldest first.
    pub const ALL: [Self; 4] = [Self::Nmos, Self::Cmos, Self::Rockwell, Self::Wdc];
}
