//! The code that holds the CPU, which is served from the scratch area.
//!
//! All three vectors lead here. An interrupt is passed on to the program's handler. A BRK saves the
//! registers, and waits in a loop for the host to change the *ticket*. The CPU then runs the
//! [command](super::commands) that the host has written.

use std::ops::RangeInclusive;

use phi0_cpu::{Mode, Op, Registers, flag};

use super::code::Code;

/// The opcode of BRK.
pub(super) const BRK: u8 = 0x00;
/// The bytes from $FFFA on: the NMI, reset and IRQ vectors.
pub(super) type Vectors = [u8; 6];
/// The room for a command.
pub(super) const COMMAND_LEN: usize = 96;
/// A program that runs into the scratch area meets a BRK, wherever its instructions begin.
const GUARD: [u8; 3] = [BRK; 3];
/// How the header begins. The last character is the version of this code.
const SIGNATURE: &[u8; 10] = b"phi0-hold1";
/// The header has the signature, the area's last address, its first byte, and the true vectors.
pub(super) const HEADER_LEN: u16 = SIGNATURE.len() as u16 + 2 + 1 + 6;
/// An entry of the journal is an address and the byte that belongs there.
pub(super) const ENTRY_LEN: usize = 3;

/// The bit of [`Cells::is_held`] that is set while the CPU is in the hold loop.
const HELD: u8 = 0x80;
/// The bit that has the CPU caught after a reset. A reset shifts it out.
pub(super) const CATCH_RESET: u8 = 0x01;

/// The stub's variables, which are served as RAM.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cells {
    pub a: u16,
    x: u16,
    y: u16,
    s: u16,
    p: u16,
    pc_low: u16,
    pc_high: u16,
    /// It counts the times that the CPU has been caught.
    catches: u16,
    /// It has the bits [`HELD`] and [`CATCH_RESET`].
    pub is_held: u16,
    /// The ticket of the last command that was begun.
    pub taken_ticket: u16,
    /// It has the I flag if the debugger set that, and the program did not.
    pub borrowed_mask: u16,
    /// Two operands from which N, V and Z are rebuilt.
    pub for_bit: u16,
    pub for_inc: u16,
    /// The offset of a branch. At 0 an NMI goes to its handler; otherwise it is put off.
    pub nmi_gate: u16,
    /// The offset of a branch, which is 0 while an NMI that was put off is owed to the program.
    nmi_debt: u16,
}

/// Where everything is in the scratch area.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stub {
    pub first: u16,
    pub last: u16,
    /// The first byte that the image has in the area.
    pub fill: u8,
    /// The header's copy of the program's vectors.
    pub true_vectors: u16,
    reset: u16,
    /// The BRK that catches the CPU before its first instruction.
    reset_catch: u16,
    irq: u16,
    /// The operand that picks B out of the pushed P. With [`flag::U`] there, an IRQ is caught too.
    pub irq_test: u16,
    /// The jumps to the program's handlers.
    pub irq_exit: u16,
    pub nmi_exit: u16,
    pub catch: u16,
    pub hold: u16,
    /// The last byte of the hold loop's CMP, after which the CPU reads [`Cells::taken_ticket`].
    pub hold_test: u16,
    nmi: u16,
    pub put_off_nmi: u16,
    /// The way out for a command that has pushed PC and P.
    pub leave: u16,
    pub deliver_nmi: u16,
    return_to_program: u16,
    pub cells: Cells,
    pub ticket: u16,
    pub command: u16,
    /// A count, and then that many entries: the opcodes that have a BRK over them.
    pub journal: u16,
}

/// What the stub's variables say.
#[derive(Clone, Copy, Debug)]
pub(super) struct Saved {
    /// The program's registers, at the instruction before which it was caught.
    pub registers: Registers,
    /// Whether a BRK caught it, as against an IRQ or a reset.
    pub is_at_brk: bool,
    pub is_held: bool,
    pub catches: u8,
    pub owes_nmi: bool,
}

impl Stub {
    /// The stub for an area that the image fills with `fill`.
    pub fn new(area: RangeInclusive<u16>, fill: u8) -> Self {
        let (first, last) = area.into_inner();
        let mut stub = Self { first, last, fill, ..Self::default() };
        // The first pass finds the addresses that the second needs.
        stub.assemble(Vectors::default());
        stub
    }

    /// The stub whose header this is, and the program's vectors. The reset code follows the header.
    pub fn from_header(reset: u16, header: &[u8]) -> Option<(Self, Vectors)> {
        let [last_low, last_high, fill, vectors @ ..] = header.strip_prefix(SIGNATURE)? else {
            return None;
        };
        let first = reset.checked_sub(HEADER_LEN + GUARD.len() as u16)?;
        let stub = Self::new(first..=u16::from_le_bytes([*last_low, *last_high]), *fill);
        (first < stub.journal && stub.journal < stub.last)
            .then_some((stub, vectors.try_into().ok()?))
    }

    pub fn area(&self) -> RangeInclusive<u16> {
        self.first..=self.last
    }

    /// The part that is served as RAM: the variables, and the code whose branches are variables.
    pub fn ram(&self) -> RangeInclusive<u16> {
        self.nmi..=self.ticket - 1
    }

    /// How many BRKs the journal has room for.
    pub fn journal_room(&self) -> usize {
        (usize::from(self.last - self.journal) / ENTRY_LEN).min(u8::MAX.into())
    }

    /// The vectors that lead here.
    pub fn vectors(&self) -> Vectors {
        let words = [self.nmi, self.reset, self.irq].map(u16::to_le_bytes);
        words.as_flattened().try_into().expect("three words are six bytes")
    }

    /// The area's bytes, as far as an empty journal, for a program that has these `vectors`.
    pub fn bytes(mut self, vectors: Vectors) -> Vec<u8> {
        self.assemble(vectors)
    }

    /// Makes sense of the bytes of [`Stub::ram`]. The program begins at `entry`.
    pub fn saved(&self, ram: &[u8], entry: u16) -> Saved {
        let cells = self.cells;
        let at = |addr: u16| ram[usize::from(addr - self.nmi)];
        let pushed = u16::from_le_bytes([at(cells.pc_low), at(cells.pc_high)]);
        let is_brk = at(cells.p) & flag::B != 0;
        let caught_at = if is_brk { pushed.wrapping_sub(2) } else { pushed };
        let is_reset = caught_at == self.reset_catch;
        Saved {
            registers: Registers {
                pc: if is_reset { entry } else { caught_at },
                a: at(cells.a),
                x: at(cells.x),
                y: at(cells.y),
                s: at(cells.s),
                p: at(cells.p) | flag::B | flag::U,
            },
            is_at_brk: is_brk && !is_reset,
            is_held: at(cells.is_held) & HELD != 0,
            catches: at(cells.catches),
            owes_nmi: at(cells.nmi_debt) == 0,
        }
    }

    fn assemble(&mut self, vectors: Vectors) -> Vec<u8> {
        let mut code = Code::at(self.first);
        code.data(&GUARD);
        code.data(SIGNATURE);
        code.data(&self.last.to_le_bytes());
        code.data(&[self.fill]);
        self.true_vectors = code.data(&vectors);
        self.add_reset(&mut code);
        self.add_irq(&mut code);
        self.add_catch(&mut code);
        self.add_hold(&mut code);
        self.add_nmi(&mut code);
        self.add_cells(&mut code);
        self.ticket = code.data(&[0]);
        self.command = code.data(&[0; COMMAND_LEN]);
        self.journal = code.data(&[0]);
        code.into_bytes()
    }

    /// Jumps through the program's vector that is this far from $FFFA.
    fn add_exit(&self, code: &mut Code, offset: u16) {
        code.add(Op::Jmp, Mode::Indirect, self.true_vectors.wrapping_add(offset));
    }

    /// The value of [`Cells::nmi_debt`] when nothing is owed.
    fn no_debt(&self) -> u8 {
        self.return_to_program.wrapping_sub(self.deliver_nmi) as u8
    }

    fn add_reset(&mut self, code: &mut Code) {
        let cells = self.cells;
        self.reset = code.here();
        code.absolute(Op::Stz, cells.nmi_gate);
        code.absolute(Op::Stz, cells.borrowed_mask);
        code.absolute(Op::Sta, cells.a);
        code.store(cells.nmi_debt, self.no_debt());
        code.absolute(Op::Lda, cells.a);
        code.absolute(Op::Lsr, cells.is_held);
        code.branch(Op::Bcs, self.reset_catch);
        self.add_exit(code, 2);
        self.reset_catch = code.data(&[BRK]);
    }

    /// Tells BRK from IRQ, with no more of the stack than they have used themselves.
    fn add_irq(&mut self, code: &mut Code) {
        self.irq = code.here();
        code.absolute(Op::Sta, self.cells.a);
        code.implied(Op::Pla);
        code.implied(Op::Pha);
        code.immediate(Op::And, flag::B);
        self.irq_test = code.here().wrapping_sub(1);
        code.branch(Op::Bne, self.catch);
        code.absolute(Op::Lda, self.cells.a);
        self.irq_exit = code.here();
        self.add_exit(code, 4);
    }

    fn add_catch(&mut self, code: &mut Code) {
        let cells = self.cells;
        self.catch = code.here();
        code.store(cells.nmi_gate, self.put_off_nmi.wrapping_sub(self.nmi_exit) as u8);
        code.absolute(Op::Stx, cells.x);
        code.absolute(Op::Sty, cells.y);
        code.implied(Op::Pla);
        code.absolute(Op::Eor, cells.borrowed_mask);
        code.absolute(Op::Sta, cells.p);
        code.absolute(Op::Stz, cells.borrowed_mask);
        for half in [cells.pc_low, cells.pc_high] {
            code.implied(Op::Pla);
            code.absolute(Op::Sta, half);
        }
        code.implied(Op::Tsx);
        code.absolute(Op::Stx, cells.s);
        code.absolute(Op::Inc, cells.catches);
        // A command from before a reset is not to be run.
        code.copy(self.ticket, cells.taken_ticket);
        code.store(cells.is_held, HELD | CATCH_RESET);
    }

    /// A ticket is a number and not a latch, so a request that the link repeats does nothing.
    fn add_hold(&mut self, code: &mut Code) {
        self.hold = code.here();
        code.absolute(Op::Lda, self.ticket);
        code.absolute(Op::Cmp, self.cells.taken_ticket);
        self.hold_test = code.here().wrapping_sub(1);
        code.branch(Op::Beq, self.hold);
        code.absolute(Op::Sta, self.cells.taken_ticket);
        code.absolute(Op::Jmp, self.command);
    }

    /// Both choices are made by a branch's offset, which STZ can change and no flag depends on.
    fn add_nmi(&mut self, code: &mut Code) {
        self.nmi = code.here();
        code.branch(Op::Bra, self.nmi_exit);
        self.cells.nmi_gate = code.here().wrapping_sub(1);
        self.nmi_exit = code.here();
        self.add_exit(code, 0);
        self.put_off_nmi = code.here();
        code.absolute(Op::Stz, self.cells.nmi_debt);
        code.implied(Op::Rti);

        self.leave = code.here();
        code.absolute(Op::Stz, self.cells.nmi_gate);
        code.branch(Op::Bra, self.return_to_program);
        self.cells.nmi_debt = code.here().wrapping_sub(1);
        // The PC and P that RTI would have pulled are just what an NMI pushes.
        self.deliver_nmi = code.here();
        code.implied(Op::Pha);
        code.store(self.cells.nmi_debt, self.no_debt());
        code.implied(Op::Pla);
        self.add_exit(code, 0);
        self.return_to_program = code.here();
        code.implied(Op::Rti);
    }

    fn add_cells(&mut self, code: &mut Code) {
        let mut cell = |value| code.data(&[value]);
        self.cells = Cells {
            a: cell(0),
            x: cell(0),
            y: cell(0),
            s: cell(0),
            p: cell(0),
            pc_low: cell(0),
            pc_high: cell(0),
            catches: cell(0),
            // The reset that begins the session is held.
            is_held: cell(CATCH_RESET),
            taken_ticket: cell(0),
            borrowed_mask: cell(0),
            for_bit: cell(0),
            for_inc: cell(0),
            ..self.cells
        };
    }
}
