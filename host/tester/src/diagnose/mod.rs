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

use crate::Test;
use crate::compare::{Comparison, Rules};
use crate::program::Program;
use crate::report::rate;
use crate::suite::About;

/// What is said of any fault that a wire could cause as well as the chip.
pub(crate) const EITHER: &str = "the chip or its wire";
const TRY_DOCTOR: &str = "`phi0 doctor` with a known-good chip tells a wire from a chip";
const TRY_CALIBRATING: &str =
    "`phi0 grade --calibrate` with a known-good chip tells a board from a chip";
/// The most faults that a summary lists.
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
    pub number: u32,
    pub program: Program,
    pub comparison: Comparison,
    /// Why the rig gave the run up, if it did.
    pub clash: Option<String>,
}

impl Trial {
    pub fn failed(&self) -> bool {
        self.comparison.mismatch.is_some() || self.clash.is_some()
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
        let [good, bad] = [good_hz, bad_hz].map(rate);
        let summary = format!("the chip works at {good} but not at {bad}: {cause}");
        Self { summary, faults: Vec::new(), advice }
    }

    fn of(part: Part, faults: Vec<Fault>) -> Self {
        let (pins, inner): (Vec<Fault>, _) =
            faults.iter().partition(|it| matches!(it, Fault::Pin(..)));
        let shown = inner.iter().chain(&pins).skip(inner.len().saturating_sub(LISTED));
        let words: Vec<_> = shown.map(|&fault| describe(part, fault)).collect();
        let words = words.join(", or ");
        match pins.is_empty() {
            true => Self { summary: words, faults, advice: None },
            false => Self { faults, ..Self::either(&words) },
        }
    }

    fn either(what: &str) -> Self {
        Self { summary: format!("{what}: {EITHER}"), faults: Vec::new(), advice: Some(TRY_DOCTOR) }
    }
}

/// `fault` as an owner of the chip would see it.
fn describe(part: Part, fault: Fault) -> String {
    let named = |opcode: u8| {
        let (hex, instruction) = (format!("${opcode:02X}"), part.variant().opcode(opcode));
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

/// What `trials` show, of which the first that failed did so at `first`.
pub(crate) fn diagnose(rules: &Rules, trials: &[Trial], first: &Divergence) -> Diagnosis {
    let failed: Vec<About> =
        trials.iter().filter(|it| it.failed()).map(|it| it.test.about).collect();
    if failed == [About::Pausing] {
        let paused = |it: &Trial| it.program.pause.zip(it.comparison.mismatch);
        if trials.iter().filter_map(paused).any(|((pause, _), (wrong, _))| wrong >= pause) {
            return Diagnosis::of(rules.part, vec![Fault::Logic(Logic::Forgets)]);
        }
    }
    let faults = suspects::explaining(rules, trials);
    if !faults.is_empty() {
        return Diagnosis::of(rules.part, faults);
    }
    let (stuck, lifeless) = (lines::stuck(rules, trials), inputs::lifeless(rules, trials));
    if !stuck.is_empty() && lifeless.is_none() {
        let words: Vec<_> = stuck.iter().map(|&fault| describe(rules.part, fault)).collect();
        return Diagnosis { faults: stuck, ..Diagnosis::either(&words.join(" and ")) };
    }
    let what = lines::outputs(trials)
        .or_else(|| lines::data(rules, trials).filter(|_| lifeless.is_none()))
        .or_else(|| inputs::noisy(rules, trials))
        .or(lifeless)
        .or_else(|| inputs::unheard(&failed));
    Diagnosis::either(&what.unwrap_or_else(|| unexplained(first.instruction, failed.len())))
}

fn unexplained(instruction: Option<Instruction>, failures: usize) -> String {
    let place = instruction.map_or_else(
        || "as it starts".to_owned(),
        |it| format!("in {it} (opcode ${:02X})", it.opcode.byte),
    );
    let extent = if failures > 1 { format!(", and fails {failures} tests") } else { String::new() };
    format!("the chip first goes wrong {place}{extent}, which no single known fault explains")
}
