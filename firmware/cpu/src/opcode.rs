//! What an opcode byte means.

use crate::{InstructionSet, table};

macro_rules! operations {
    ($($name:ident $mnemonic:literal $doc:literal,)*) => {
        /// What an instruction does, whatever its addressing mode.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub enum Op {
            $(#[doc = $doc] $name,)*
        }

        impl Op {
            /// The mnemonic in capitals, without the bit number of RMB, SMB, BBR and BBS.
            pub const fn mnemonic(self) -> &'static str {
                match self {
                    $(Self::$name => $mnemonic,)*
                }
            }
        }
    };
}

operations! {
    Adc "ADC" "Add with carry.",
    And "AND" "And with A.",
    Asl "ASL" "Shift left.",
    Bcc "BCC" "Branch if C is clear.",
    Bcs "BCS" "Branch if C is set.",
    Beq "BEQ" "Branch if Z is set.",
    Bit "BIT" "Test bits.",
    Bmi "BMI" "Branch if N is set.",
    Bne "BNE" "Branch if Z is clear.",
    Bpl "BPL" "Branch if N is clear.",
    Brk "BRK" "Software interrupt.",
    Bvc "BVC" "Branch if V is clear.",
    Bvs "BVS" "Branch if V is set.",
    Clc "CLC" "Clear C.",
    Cld "CLD" "Clear D.",
    Cli "CLI" "Clear I.",
    Clv "CLV" "Clear V.",
    Cmp "CMP" "Compare with A.",
    Cpx "CPX" "Compare with X.",
    Cpy "CPY" "Compare with Y.",
    Dec "DEC" "Decrement.",
    Dex "DEX" "Decrement X.",
    Dey "DEY" "Decrement Y.",
    Eor "EOR" "Exclusive-or with A.",
    Inc "INC" "Increment.",
    Inx "INX" "Increment X.",
    Iny "INY" "Increment Y.",
    Jmp "JMP" "Jump.",
    Jsr "JSR" "Call.",
    Lda "LDA" "Load A.",
    Ldx "LDX" "Load X.",
    Ldy "LDY" "Load Y.",
    Lsr "LSR" "Shift right.",
    Nop "NOP" "Do nothing.",
    Ora "ORA" "Or with A.",
    Pha "PHA" "Push A.",
    Php "PHP" "Push P.",
    Pla "PLA" "Pull A.",
    Plp "PLP" "Pull P.",
    Rol "ROL" "Rotate left.",
    Ror "ROR" "Rotate right.",
    Rti "RTI" "Return from an interrupt.",
    Rts "RTS" "Return from a call.",
    Sbc "SBC" "Subtract with borrow.",
    Sec "SEC" "Set C.",
    Sed "SED" "Set D.",
    Sei "SEI" "Set I.",
    Sta "STA" "Store A.",
    Stx "STX" "Store X.",
    Sty "STY" "Store Y.",
    Tax "TAX" "Copy A to X.",
    Tay "TAY" "Copy A to Y.",
    Tsx "TSX" "Copy S to X.",
    Txa "TXA" "Copy X to A.",
    Txs "TXS" "Copy X to S.",
    Tya "TYA" "Copy Y to A.",
    Bra "BRA" "Branch always.",
    Phx "PHX" "Push X.",
    Phy "PHY" "Push Y.",
    Plx "PLX" "Pull X.",
    Ply "PLY" "Pull Y.",
    Stz "STZ" "Store zero.",
    Trb "TRB" "Test and clear bits.",
    Tsb "TSB" "Test and set bits.",
    Bbr "BBR" "Branch if a bit is clear.",
    Bbs "BBS" "Branch if a bit is set.",
    Rmb "RMB" "Clear a bit.",
    Smb "SMB" "Set a bit.",
    Stp "STP" "Stop until reset.",
    Wai "WAI" "Wait for an interrupt.",
    Alr "ALR" "AND, then LSR A.",
    Anc "ANC" "AND, then copy N to C.",
    Ane "ANE" "Unstable: A and X and the operand.",
    Arr "ARR" "AND, then ROR A with the adder's flags.",
    Dcp "DCP" "DEC, then CMP.",
    Isc "ISC" "INC, then SBC.",
    Jam "JAM" "Hang until reset.",
    Las "LAS" "Load A, X and S with memory and S.",
    Lax "LAX" "Load A and X.",
    Lxa "LXA" "Unstable: load A and X with the operand.",
    Rla "RLA" "ROL, then AND.",
    Rra "RRA" "ROR, then ADC.",
    Sax "SAX" "Store A and X.",
    Sbx "SBX" "Subtract from A and X, into X.",
    Sha "SHA" "Unstable: store A and X and the page.",
    Shx "SHX" "Unstable: store X and the page.",
    Shy "SHY" "Unstable: store Y and the page.",
    Slo "SLO" "ASL, then ORA.",
    Sre "SRE" "LSR, then EOR.",
    Tas "TAS" "Unstable: copy A and X to S, then as SHA.",
    Irq "IRQ" "Not an opcode: the entry to an IRQ handler.",
    Nmi "NMI" "Not an opcode: the entry to an NMI handler.",
    Reset "RESET" "Not an opcode: the reset sequence.",
}

/// How an instruction finds its operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Mode {
    /// No operand.
    Implied,
    /// `A`
    Accumulator,
    /// `#$12`
    Immediate,
    /// `$12`
    ZeroPage,
    /// `$12,X`
    ZeroPageX,
    /// `$12,Y`
    ZeroPageY,
    /// `$1234`
    Absolute,
    /// `$1234,X`
    AbsoluteX,
    /// `$1234,Y`
    AbsoluteY,
    /// `($12,X)`
    IndirectX,
    /// `($12),Y`
    IndirectY,
    /// `($12)`
    ZeroPageIndirect,
    /// `($1234)`
    Indirect,
    /// `($1234,X)`
    AbsoluteIndirectX,
    /// A branch target.
    Relative,
    /// `$12,` and a branch target.
    ZeroPageRelative,
}

impl Mode {
    /// The length of an instruction in this mode, in bytes.
    pub const fn bytes(self) -> u8 {
        use Mode::*;
        match self {
            Implied | Accumulator => 1,
            Absolute | AbsoluteX | AbsoluteY | Indirect | AbsoluteIndirectX => 3,
            ZeroPageRelative => 3,
            _ => 2,
        }
    }
}

/// What an instruction does at its effective address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Access {
    /// It has none, or only jumps there.
    None,
    /// It reads.
    Read,
    /// It writes.
    Write,
    /// It reads, modifies and writes.
    Modify,
}

/// How far an opcode can be relied on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    /// It is in the datasheet's list of instructions.
    Documented,
    /// It is not in the list, but is the same on every chip: a CMOS NOP, or a stable NMOS opcode.
    Undefined,
    /// An NMOS opcode whose result differs from chip to chip.
    Unstable,
}

/// One row of the opcode table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Opcode {
    /// The opcode itself.
    pub byte: u8,
    /// The operation.
    pub op: Op,
    /// The addressing mode.
    pub mode: Mode,
    /// The length in bytes. BRK counts as one, though it skips the byte after it.
    pub len: u8,
    /// The cycles taken with no page crossed, no conditional branch taken and D clear.
    pub cycles: u8,
    /// What it does at its effective address.
    pub access: Access,
    /// How far it can be relied on.
    pub class: Class,
}

impl Opcode {
    /// The mnemonic in capitals, without the bit number.
    pub const fn mnemonic(self) -> &'static str {
        self.op.mnemonic()
    }

    /// The bit number of RMB, SMB, BBR or BBS.
    pub const fn bit(self) -> Option<u8> {
        match self.op {
            Op::Rmb | Op::Smb | Op::Bbr | Op::Bbs => Some((self.byte >> 4) & 7),
            _ => None,
        }
    }
}

impl InstructionSet {
    /// What `byte` means in this set.
    #[inline]
    pub const fn opcode(self, byte: u8) -> Opcode {
        table::OPCODES[self as usize][byte as usize]
    }

    /// All 256 opcodes, in order.
    pub fn opcodes(self) -> impl Iterator<Item = Opcode> {
        (0..=u8::MAX).map(move |byte| self.opcode(byte))
    }

    /// The opcode for an operation in a mode: the documented one, if there are several.
    pub fn encode(self, op: Op, mode: Mode) -> Option<u8> {
        let matching = self.opcodes().filter(|opcode| opcode.op == op && opcode.mode == mode);
        matching.min_by_key(|opcode| opcode.class != Class::Documented).map(|opcode| opcode.byte)
    }
}
