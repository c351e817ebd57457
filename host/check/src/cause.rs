//! What most likely went wrong, as far as one divergence shows.

use phi0_bus::Pins;
use phi0_cpu::{Dummy, Op, Role};
use phi0_parts::Behaviour;

use crate::{Divergence, Row, Seen, Signal};

impl Divergence {
    /// What most likely went wrong, as far as this one divergence shows.
    pub fn likely_cause(&self) -> Option<String> {
        let row = self.window.iter().find(|row| row.cycle == self.cycle)?;
        if self.is_undue_irq {
            return Some("the chip took an IRQ that was masked, or not yet due".to_owned());
        }
        self.cause_in_recording().map(str::to_owned).or_else(|| self.cause_in_chip(row))
    }

    /// A cause that lies in what was recorded, or in what was left out.
    fn cause_in_recording(&self) -> Option<&'static str> {
        let (last, earlier) = self.history.split_last()?;
        let recorded = last.recorded;
        let repeats = earlier.last().is_some_and(|before| before.cycle == last.cycle);
        if repeats && recorded.addr != 0 && !recorded.pins.contains(Pins::RDY) {
            return Some("the cycle repeats the last one; if the computer uses RDY, record it too");
        }
        let address = |seen: &Seen| seen.core.map(|core| core.cpu().drive().addr);
        let reads_same_address =
            |seen: &&Seen| seen.cycle.is_read() && address(seen) == address(last);
        let last_read = earlier.iter().rfind(reads_same_address);
        let shows_last_read = last_read.is_some_and(|read| read.cycle.data == last.cycle.data);
        let is_one_bit = (self.expected ^ self.actual).is_power_of_two();
        if self.signal == Signal::Data && shows_last_read && !is_one_bit {
            return Some(
                "the bus shows what this address last read: if a ROM drives it during writes, \
                 leave written bytes out with --map write-data=none",
            );
        }
        let tests_overflow = matches!(self.op(), Some(Op::Bvc | Op::Bvs));
        if tests_overflow && self.signal != Signal::Data && !recorded.pins.contains(Pins::SO) {
            return Some(
                "a branch on V went the other way; if the computer uses SO, record it too",
            );
        }
        let hides_resets = recorded.addr == 0 && !recorded.pins.intersects(Pins::SYNC | Pins::RES);
        hides_resets.then_some(
            "a reset looks like this too, unless the address bus, SYNC or RES is recorded",
        )
    }

    /// A cause that lies in the chip, or in one of its lines.
    fn cause_in_chip(&self, row: &Row) -> Option<String> {
        let wrong = self.expected ^ self.actual;
        let bit = wrong.trailing_zeros();
        let level = if self.actual & wrong == 0 { "low" } else { "high" };
        if self.behaviour == Behaviour::UndefinedOpcodes
            && let Some(instruction) = self.instruction
        {
            let byte = instruction.opcode.byte;
            return Some(format!(
                "opcode ${byte:02X} is undefined here, and other parts run it otherwise"
            ));
        }
        Some(match self.signal {
            Signal::Addr if wrong.is_power_of_two() => {
                format!("only A{bit} differs: that line, or that bit on its way to it, is {level}")
            }
            Signal::Addr if matches!(self.behaviour, Behaviour::Dummy(_)) => {
                "this is a dummy cycle, where parts and emulators differ".to_owned()
            }
            Signal::Data if wrong.is_power_of_two() => {
                match written_register(self.op(), row.role) {
                    Some(register) => {
                        format!(
                            "only bit {bit} differs: D{bit}, or that bit of {register}, is {level}"
                        )
                    }
                    None => {
                        format!("only bit {bit} differs: D{bit} is {level}, or the result is wrong")
                    }
                }
            }
            Signal::Rw if row.role == Role::Dummy(Dummy::Modify) => {
                "NMOS chips write twice in a read-modify-write, and CMOS chips read twice"
                    .to_owned()
            }
            _ => return None,
        })
    }

    /// The operation under way. The core is asked first, since only it can tell an interrupt from
    /// the instruction before it.
    fn op(&self) -> Option<Op> {
        let core = self.history.last().and_then(|seen| seen.core);
        let decoded = self.instruction.map(|instruction| instruction.opcode.op);
        core.map(|core| core.cpu().op()).or(decoded)
    }
}

/// The register that an operation writes to memory.
fn written_register(op: Option<Op>, role: Role) -> Option<&'static str> {
    match (op, role) {
        (Some(Op::Sta | Op::Pha), Role::Write | Role::Push) => Some("A"),
        (Some(Op::Stx | Op::Phx), Role::Write | Role::Push) => Some("X"),
        (Some(Op::Sty | Op::Phy), Role::Write | Role::Push) => Some("Y"),
        (Some(Op::Php), _) => Some("P"),
        (_, Role::Push) => Some("PC or P"),
        _ => None,
    }
}
