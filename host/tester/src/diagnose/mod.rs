//! From a failure to its cause.
//!
//! Every single fault that could matter is tried on the core, and those that reproduce what the
//! chip did, in every program, are named. Failing that, the bus lines are looked at one by one.

mod inputs;
mod lines;
mod suspects;

use phi0_check::Divergence;
use phi0_cpu::Instruction;
use phi0_parts::Part;
use phi0_sim::{Fault, Line, Logic};
use tracing::{debug, info};

use crate::Test;
use crate::compare::{Comparison, Rules};
use crate::program::Program;
use crate::report::rate;
use crate::suite::Area;

/// What is said of any fault that a wire could cause as well as the chip.
pub(crate) const CHIP_OR_WIRE: &str = "the chip or its wire";
/// The advice of a command that has found something wrong, and does not diagnose it.
pub(crate) const SEE_TEST: &str = "`phi0 test` looks further";
const TRY_DOCTOR: &str = "`phi0 doctor` with a known-good chip tells a wire from a chip";
const TRY_CALIBRATING: &str =
    "`phi0 grade --calibrate` with a known-good chip tells a board from a chip";
/// The most faults inside the chip that a summary lists.
const LISTED: usize = 3;

/// What is wrong with a chip.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnosis {
    /// In words, such as `X bit 3 is stuck high`.
    pub summary: String,
    /// The single faults, any one of which makes the core do what the chip did.
    pub faults: Vec<Fault>,
    /// What to do next.
    pub advice: Option<&'static str>,
}

/// One program, and what the chip made of it.
#[derive(Clone, Debug)]
pub(crate) struct Trial {
    pub test: &'static Test,
    /// The program's number within its test.
    pub number: u32,
    pub program: Program,
    pub comparison: Comparison,
    /// The read-back mismatch with which the rig ended the run, if it did.
    pub read_back_error: Option<String>,
}

impl Trial {
    pub fn failed(&self) -> bool {
        self.comparison.mismatch.is_some() || self.read_back_error.is_some()
    }
}

impl Diagnosis {
    /// A chip that works at one rate and not at another, on a rig that a known-good chip has
    /// proven up to `proven_hz`.
    pub(crate) fn too_slow(part: Part, good_hz: u32, bad_hz: u32, proven_hz: Option<u32>) -> Self {
        let (cause, advice) = match proven_hz {
            _ if bad_hz > part.hz() => ("that is beyond its rating", None),
            Some(proven) if bad_hz > proven => {
                ("a known-good chip did no better on this rig", None)
            }
            Some(_) => ("a known-good chip did better on this rig", None),
            None => ("it is slower than claimed, or on a poor breadboard", Some(TRY_CALIBRATING)),
        };
        let good = rate(good_hz);
        let bad = rate(bad_hz);
        let summary = format!("the chip works at {good} but not at {bad}: {cause}");
        Self { summary, faults: Vec::new(), advice }
    }

    /// A chip that has one of these faults. A wire could be the cause of any that is a pin's.
    fn one_of(part: Part, faults: Vec<Fault>) -> Self {
        let (pins, internal): (Vec<Fault>, _) =
            faults.iter().partition(|fault| matches!(fault, Fault::Pin(..)));
        let listed = &internal[internal.len().saturating_sub(LISTED)..];
        let words: Vec<_> = listed.iter().chain(&pins).map(|&it| describe(part, it)).collect();
        let words = words.join(", or ");
        if pins.is_empty() {
            Self { summary: words, faults, advice: None }
        } else {
            Self { faults, ..Self::chip_or_wire(&words) }
        }
    }

    fn chip_or_wire(what: &str) -> Self {
        Self {
            summary: format!("{what}: {CHIP_OR_WIRE}"),
            faults: Vec::new(),
            advice: Some(TRY_DOCTOR),
        }
    }
}

/// `fault` as an owner of the chip would see it.
fn describe(part: Part, fault: Fault) -> String {
    let named = |opcode: u8| {
        let hex = format!("${opcode:02X}");
        let instruction = part.variant().opcode(opcode);
        fault.describe().replacen(&hex, &format!("{hex} ({})", instruction.mnemonic()), 1)
    };
    match fault {
        Fault::Pin(line @ Line::Control(pin), high) if phi0_bus::Pins::INPUTS.contains(pin) => {
            format!("{line} is never seen {}", if high { "low" } else { "high" })
        }
        Fault::Pin(line, high) => format!("{line} never {}", if high { "falls" } else { "rises" }),
        Fault::Opcode(opcode, _)
        | Fault::Cycles(opcode)
        | Fault::Flags(opcode)
        | Fault::Result(opcode) => named(opcode),
        _ => fault.describe(),
    }
}

/// What `trials` show. The first of them that failed did so at the divergence `first`.
pub(crate) fn diagnose(rules: &Rules, trials: &[Trial], first: &Divergence) -> Diagnosis {
    let failed: Vec<Area> = trials.iter().filter(|it| it.failed()).map(|it| it.test.area).collect();
    debug!(?failed, "diagnosing the tests that failed");
    if failed == [Area::Pausing] && trials.iter().any(fails_after_its_pause) {
        info!("only the pause test failed, and only after its pause");
        return Diagnosis::one_of(rules.part, vec![Fault::Logic(Logic::Forgets)]);
    }
    let faults = suspects::explaining(rules, trials);
    if !faults.is_empty() {
        info!(?faults, "each of these single faults makes the core do what the chip did");
        return Diagnosis::one_of(rules.part, faults);
    }
    let stuck = lines::stuck(rules, trials);
    let never_resets = inputs::never_resets(rules, trials);
    info!(
        ?stuck,
        comes_out_of_reset = never_resets.is_none(),
        "no single fault reproduces the failure, so the bus lines are looked at"
    );
    if !stuck.is_empty() && never_resets.is_none() {
        let words: Vec<_> = stuck.iter().map(|&fault| describe(rules.part, fault)).collect();
        return Diagnosis { faults: stuck, ..Diagnosis::chip_or_wire(&words.join(" and ")) };
    }
    let symptom = lines::wrong_outputs(trials)
        .or_else(|| lines::misread_data(rules, trials).filter(|_| never_resets.is_none()))
        .or_else(|| inputs::floating(rules, trials))
        .or(never_resets)
        .or_else(|| inputs::ignored(&failed))
        .unwrap_or_else(|| unexplained(first.instruction, failed.len()));
    Diagnosis::chip_or_wire(&symptom)
}

fn fails_after_its_pause(trial: &Trial) -> bool {
    match (trial.program.pause, trial.comparison.mismatch) {
        (Some(pause), Some(mismatch)) => mismatch.cycle >= pause.before,
        _ => false,
    }
}

fn unexplained(instruction: Option<Instruction>, failures: usize) -> String {
    let place = instruction.map_or_else(
        || "as it starts".to_owned(),
        |it| format!("in {it} (opcode ${:02X})", it.opcode.byte),
    );
    let extent = if failures > 1 { format!(", and fails {failures} tests") } else { String::new() };
    format!("the chip first goes wrong {place}{extent}, which no single known fault explains")
}
