//! Setting registers, by feeding the chip instructions that are not in its memory.
//!
//! A fed cycle is checked like any other, but its write is not stored and no device sees it.

use phi0_bus::Pins;
use phi0_cpu::{Op, Partial, Registers, Step};
use phi0_rig::Run;
use phi0_rig::feed::NOP;

use super::BenchTarget;
use crate::Error;
use crate::target::{Shared, Target};

const JMP: u8 = 0x4C;
const LDA_IMMEDIATE: u8 = 0xA9;
const LDX_IMMEDIATE: u8 = 0xA2;
const LDY_IMMEDIATE: u8 = 0xA0;
const PHP: u8 = 0x08;
const PLP: u8 = 0x28;
const STA_ZERO_PAGE: u8 = 0x85;
const STX_ZERO_PAGE: u8 = 0x86;
const STY_ZERO_PAGE: u8 = 0x84;
const TXS: u8 = 0x9A;
/// An instruction and an interrupt together take no more cycles than this.
const LONGEST_TO_FETCH: usize = 24;
/// A feed that puts every register on the bus. A feed has a byte for each cycle, even for one that
/// writes or whose read is ignored.
#[rustfmt::skip]
const STORE_REGISTERS: [u8; 12] = [
    STA_ZERO_PAGE, 0, 0,
    STX_ZERO_PAGE, 0, 0,
    STY_ZERO_PAGE, 0, 0,
    PHP, NOP, 0,
];

/// A feed that gives every register its value.
#[rustfmt::skip]
fn load_registers(Registers { pc, a, x, y, s, p }: Registers) -> Vec<u8> {
    let [pc_low, pc_high] = pc.to_le_bytes();
    // PLP adds one to S. It comes after the loads, because they change the flags.
    vec![
        LDX_IMMEDIATE, s.wrapping_sub(1),
        TXS, NOP,
        LDA_IMMEDIATE, a,
        LDX_IMMEDIATE, x,
        LDY_IMMEDIATE, y,
        PLP, NOP, NOP, p,
        JMP, pc_low, pc_high,
    ]
}

/// The bits of `chosen` that are in `mask`, and the others from `rest`.
fn merge(chosen: Registers, mask: Registers, rest: Registers) -> Registers {
    Registers::from_bits((chosen.to_bits() & mask.to_bits()) | (rest.to_bits() & !mask.to_bits()))
}

impl BenchTarget<'_> {
    /// Gives the bits of the registers that are in `mask` their `values`, and halts at the fetch
    /// at PC. An instruction that is under way is completed first.
    pub(super) fn feed_registers(
        &mut self,
        values: Registers,
        mask: Registers,
        shared: &mut Shared,
    ) -> Result<(), Error> {
        self.ensure_feedable()?;
        self.run_to_fetch(shared)?;
        self.ensure_feedable()?;
        tracing::debug!(?values, ?mask, "feeding instructions to set the registers");
        let (before, known) = shared.past.calls.with_pc(self.registers(shared.past));
        shared.past.abandon_instruction();
        shared.past.is_fed = true;
        let fed = self.read_registers(shared).and_then(|stored| {
            let present = merge(before, known, stored);
            self.feed(load_registers(merge(values, mask, present)), shared)
        });
        shared.past.is_fed = false;
        fed?;
        self.run_to_end(&Run::resume(1), shared)
    }

    /// Fails if the chip cannot be fed instructions, or if an NMI would be lost by feeding it.
    pub(super) fn ensure_feedable(&self) -> Result<(), Error> {
        let core = self.core()?;
        let cpu = core.cpu();
        match cpu.op() {
            _ if cpu.nmi_pending() || !self.bench.mirror().inputs().contains(Pins::NMI) => {
                Err(Error::command("NMI is low or pending; `step` past it first"))
            }
            op @ (Op::Wai | Op::Stp | Op::Jam) if !cpu.at_boundary() => {
                let way_out = if op == Op::Wai { "an interrupt or `reset`" } else { "`reset`" };
                Err(Error::command(format!(
                    "the chip is in {}, which only {way_out} ends",
                    op.mnemonic()
                )))
            }
            _ => Ok(()),
        }
    }

    fn core(&self) -> Result<Partial, Error> {
        let lost = || Error::command("the checker has lost track of the chip; `step` or `reset`");
        self.checker.core().ok_or_else(lost)
    }

    fn run_to_fetch(&mut self, shared: &mut Shared) -> Result<(), Error> {
        for _ in 0..LONGEST_TO_FETCH {
            if shared.past.fetch().is_some() {
                return Ok(());
            }
            self.run_to_end(&Run::resume(1), shared)?;
        }
        Err(Error::command("the chip fetches no instruction; try `reset`"))
    }

    /// Lets the opcode that the chip has fetched run with no effect on memory, and then has the
    /// chip store its registers. This is how those that were never on the bus keep their values.
    fn read_registers(&mut self, shared: &mut Shared) -> Result<Registers, Error> {
        for _ in 0..LONGEST_TO_FETCH {
            if self.core()?.cpu().step() != Step::Fetch {
                self.feed(vec![NOP], shared)?;
            }
        }
        self.feed(STORE_REGISTERS.to_vec(), shared)?;
        let registers = self.core()?.cpu().registers();
        // PHP has taken one from S.
        Ok(Registers { s: registers.s.wrapping_add(1), ..registers })
    }

    /// Runs the chip on these bytes. IRQ is released meanwhile, and a device that holds it low does
    /// so again afterwards.
    fn feed(&mut self, bytes: Vec<u8>, shared: &mut Shared) -> Result<(), Error> {
        let is_quiet = self.bench.mirror().inputs() == Pins::INPUTS;
        let schedule = if is_quiet { Vec::new() } else { vec![(1, Pins::INPUTS)] };
        self.run_to_end(&Run::fed(false, bytes).with_schedule(schedule), shared)
    }
}
