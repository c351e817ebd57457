//! The kinds of bus cycle: where the core is in an instruction, and what the cycle is for.

use phi0_bus::Pins;

/// What a bus cycle is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// Fetching an opcode that will run.
    Opcode,
    /// Fetching a later byte of the instruction.
    Operand,
    /// Reading a byte of an indirect address.
    Pointer,
    /// Reading data.
    Read,
    /// Writing data.
    Write,
    /// Writing the stack.
    Push,
    /// Reading the stack.
    Pull,
    /// Reading a byte of an interrupt or reset vector.
    Vector,
    /// An access that the program did not ask for.
    Dummy(Dummy),
}

impl Role {
    /// The role in one lower-case word.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Opcode => "opcode",
            Self::Operand => "operand",
            Self::Pointer => "pointer",
            Self::Read => "read",
            Self::Write => "write",
            Self::Push => "push",
            Self::Pull => "pull",
            Self::Vector => "vector",
            Self::Dummy(_) => "dummy",
        }
    }
}

macro_rules! dummies {
    ($($name:ident $what:literal,)*) => {
        /// The kinds of dummy cycle, split as finely as the evidence for their addresses is.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Dummy {
            $(#[doc = concat!("This is ", $what, ".")] $name,)*
        }

        impl Dummy {
            /// Every kind.
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            /// Which cycle this is, as a noun phrase.
            pub const fn describe(self) -> &'static str {
                match self {
                    $(Self::$name => $what,)*
                }
            }
        }
    };
}

dummies! {
    Implied "the second cycle of a one-byte instruction",
    ZeroPageIndex "the indexing cycle of zp,X and zp,Y",
    PointerIndex "the indexing cycle of (zp,X)",
    IndexedRead "the page-crossing cycle of a read from abs,X or abs,Y",
    IndexedStore "the fourth cycle of a store to abs,X or abs,Y",
    IndexedShift "the indexing cycle of a shift at abs,X",
    IndexedCount "the indexing cycle of INC or DEC abs,X",
    PointerRead "the page-crossing cycle of a read from (zp),Y",
    PointerStore "the fifth cycle of a store to (zp),Y",
    Modify "the middle cycle of a read-modify-write",
    Decimal "the extra cycle of a decimal ADC or SBC",
    BranchTaken "the third cycle of a taken branch",
    BranchCarry "the page-crossing cycle of a branch",
    BitBranch "the second read of BBR or BBS",
    JumpIndirect "the fourth cycle of JMP (abs)",
    JumpIndexed "the fourth cycle of JMP (abs,X)",
    Stack "the idle stack read of a pull, a call or a return",
    Return "the last cycle of RTS",
    Interrupt "the first two cycles of an interrupt",
    Reset "the cycles of a reset before it reaches the stack",
    ResetStack "the three stack cycles of a reset",
    NopRead "the read made by an undefined NOP",
    LongNop "the last five cycles of opcode $5C",
    Halt "the cycles spent in WAI or STP",
    Jam "the cycles of a hung NMOS chip",
}

macro_rules! steps {
    ($($name:ident => $role:expr, $doc:literal;)*) => {
        /// The state machine's state: one cycle of one addressing mode.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub enum Step {
            $(#[doc = $doc] $name,)*
        }

        impl Step {
            /// The role, before the instruction refines the kind of a dummy cycle.
            #[inline]
            pub(crate) const fn role(self) -> Role {
                use Role::*;
                match self {
                    $(Self::$name => $role,)*
                }
            }
        }

        /// The low byte of each step's pins.
        static LEVELS: [u8; [$(Step::$name,)*].len()] = [$(Step::$name.levels().bits() as u8,)*];
    };
}

steps! {
    Fetch => Opcode, "The opcode fetch.";
    Implied => Dummy(D::Implied), "The idle cycle of a one-byte instruction.";
    Accumulator => Dummy(D::Implied), "The idle cycle of a shift or count on A.";
    Immediate => Operand, "An immediate operand.";
    ZeroPage => Operand, "A zero-page address.";
    ZeroPageBase => Operand, "A zero-page address that will be indexed.";
    ZeroPageIndex => Dummy(D::ZeroPageIndex), "Adding the index to a zero-page address.";
    AbsoluteLow => Operand, "The low byte of an address.";
    AbsoluteHigh => Operand, "The high byte of an address.";
    IndexedLow => Operand, "The low byte of an address that will be indexed.";
    IndexedHigh => Operand, "The high byte of an address that will be indexed.";
    IndexCarry => Dummy(D::IndexedRead), "Carrying the index into the high byte.";
    PointerBase => Operand, "The operand of `(zp,X)`.";
    PointerIndex => Dummy(D::PointerIndex), "Adding X to the operand of `(zp,X)`.";
    Pointer => Operand, "The operand of `(zp)` or `(zp),Y`.";
    PointerLow => Pointer, "The low byte of a zero-page pointer.";
    PointerHigh => Pointer, "The high byte of a zero-page pointer.";
    Read => Read, "Reading the effective address.";
    NopRead => Dummy(D::NopRead), "The read that an undefined NOP discards.";
    Decimal => Dummy(D::Decimal), "The extra cycle of a decimal ADC or SBC.";
    Write => Write, "Storing a register.";
    ModifyRead => Read, "The read of a read-modify-write.";
    LockedRead => Read, "The read of a read-modify-write, with ML low.";
    ModifyReread => Dummy(D::Modify), "The middle cycle of a CMOS read-modify-write.";
    ModifyRewrite => Dummy(D::Modify), "The same on NMOS, which writes the old value back.";
    ModifyWrite => Write, "The last cycle of a read-modify-write.";
    Branch => Operand, "A branch offset.";
    BranchTaken => Dummy(D::BranchTaken), "Adding a branch's offset to PC.";
    BranchCarry => Dummy(D::BranchCarry), "Carrying a branch into another page.";
    BitRead => Read, "Reading the byte that BBR or BBS tests.";
    BitReread => Dummy(D::BitBranch), "Reading the tested byte again.";
    BitBranch => Operand, "The offset of BBR or BBS.";
    JumpLow => Operand, "The low byte of JMP's operand.";
    JumpHigh => Operand, "The high byte of JMP's operand.";
    JumpIndex => Dummy(D::JumpIndirect), "The idle cycle of a CMOS indirect jump.";
    TargetLow => Pointer, "The low byte of an indirect jump's target.";
    TargetHigh => Pointer, "The high byte of an indirect jump's target.";
    CallLow => Operand, "The low byte of JSR's operand.";
    CallStack => Dummy(D::Stack), "JSR's idle cycle.";
    CallHigh => Operand, "The high byte of JSR's operand.";
    PushIdle => Dummy(D::Implied), "The idle cycle before a push.";
    Push => Push, "Pushing a register.";
    PullIdle => Dummy(D::Implied), "The first idle cycle before a pull or a return.";
    PullStack => Dummy(D::Stack), "The second idle cycle before a pull or a return.";
    Pull => Pull, "Pulling a register.";
    PullStatus => Pull, "RTI pulling P.";
    PullPcl => Pull, "Pulling the low byte of PC.";
    PullPch => Pull, "Pulling the high byte of PC.";
    Return => Dummy(D::Return), "RTS stepping past the pulled address.";
    Break => Dummy(D::Implied), "The byte that BRK skips.";
    InterruptFetch => Dummy(D::Interrupt), "The opcode fetch that an interrupt discards.";
    InterruptIdle => Dummy(D::Interrupt), "The second cycle of an interrupt.";
    PushPch => Push, "Pushing the high byte of PC.";
    PushPcl => Push, "Pushing the low byte of PC.";
    PushStatus => Push, "Pushing P for an interrupt or BRK.";
    VectorLow => Vector, "The low byte of a vector.";
    VectorHigh => Vector, "The high byte of a vector.";
    ResetHeld => Dummy(D::Reset), "RES was low when last sampled.";
    ResetDelay => Dummy(D::Reset), "The extra cycle of a slow reset.";
    ResetFetch => Dummy(D::Reset), "The SYNC cycle of a reset.";
    ResetIdle => Dummy(D::Reset), "The cycle after a reset's SYNC cycle.";
    ResetRead => Dummy(D::ResetStack), "One of the three stack cycles of a reset that reads.";
    ResetWrite => Dummy(D::ResetStack), "One of the three stack cycles of a reset that writes.";
    LongNop => Dummy(D::LongNop), "One of the last five cycles of opcode $5C.";
    Wait => Dummy(D::Halt), "WAI, waiting.";
    Wake => Dummy(D::Halt), "The last cycle of WAI.";
    Stop => Dummy(D::Halt), "STP, stopped.";
    Jam => Dummy(D::Jam), "An NMOS chip that has hung.";
}

use Dummy as D;

impl Step {
    /// The pins during this step. [`Step::pins`] reads the same from a table, which is faster.
    const fn levels(self) -> Pins {
        use Step::*;
        match self {
            Fetch | InterruptFetch | ResetFetch => Pins::all(),
            Write | Push | PushPch | PushPcl | PushStatus | ResetWrite => {
                Pins::IDLE.difference(Pins::RW)
            }
            LockedRead | ModifyReread => Pins::IDLE.difference(Pins::ML),
            ModifyRewrite | ModifyWrite => Pins::IDLE.difference(Pins::ML).difference(Pins::RW),
            VectorLow | VectorHigh => Pins::IDLE.difference(Pins::VP),
            _ => Pins::IDLE,
        }
    }

    /// R/W, SYNC, ML and VP during this step, with every input high.
    #[inline(always)]
    pub const fn pins(self) -> Pins {
        Pins::from_bits_retain(LEVELS[self as usize] as u16).union(Pins::INPUTS)
    }
}
