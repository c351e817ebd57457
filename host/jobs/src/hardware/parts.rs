//! The `parts` job: describing the kinds of chip that phi0 knows.

use std::collections::BTreeMap;

use phi0_cpu::Class;
use phi0_parts::{ClockInput, MODELS, Model, Part};
use schemars::JsonSchema;
use serde::Serialize;

/// The options of [`parts`](parts()).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PartsOptions {
    /// The one part to describe, in all of its speed grades. The default is every part.
    pub part: Option<Part>,
}

/// The parts that were asked for.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PartsResult {
    /// The description of each part.
    pub parts: Vec<PartDescription>,
}

/// One part in a maker's catalogue, in all of its speed grades.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PartDescription {
    /// The name that `--chip` takes.
    pub name: &'static str,
    /// Who made it.
    pub maker: &'static str,
    /// The group of parts that have the same opcodes.
    pub family: &'static str,
    /// What sets it apart, in a few words.
    pub summary: &'static str,
    /// How many opcodes its datasheet documents.
    pub documented_opcodes: usize,
    /// How it is clocked, in words.
    pub clock: String,
    /// Whether its clock may stop while high.
    pub may_pause: bool,
    /// The name of each pin, from pin 1.
    pub pins: Vec<String>,
    /// Its speed grades, the slowest first.
    pub grades: Vec<SpeedGrade>,
    /// What each behaviour of its bus rests on: `measured`, `datasheet` or `unknown`.
    pub evidence: BTreeMap<String, &'static str>,
    /// What is taken for granted where its datasheet is silent.
    pub assumed: &'static [&'static str],
    /// Its slowest grade, through which all else that is known of it can be reached.
    #[serde(skip)]
    pub part: Part,
}

/// One speed grade of a part.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SpeedGrade {
    /// The name that `--chip` takes, such as `r65c02p4`.
    pub name: String,
    /// The clock rate that it is rated for.
    pub clock_hz: u32,
    /// Its datasheet's limits in nanoseconds, by symbol, such as `tDSU`.
    pub timing_ns: BTreeMap<&'static str, u32>,
}

/// Describes one part, or all of them. It reads only the built-in table, and so cannot fail.
pub fn parts(options: &PartsOptions) -> PartsResult {
    let parts = match options.part {
        Some(part) => vec![describe(part.model())],
        None => MODELS.iter().map(|model| describe(model)).collect(),
    };
    PartsResult { parts }
}

fn describe(model: &'static Model) -> PartDescription {
    let opcodes = model.variant.set.opcodes();
    let evidence = model
        .behaviours()
        .map(|behaviour| (behaviour.to_string(), model.evidence(behaviour).name()));
    PartDescription {
        name: model.name,
        maker: model.maker,
        family: model.family().name(),
        summary: model.summary,
        documented_opcodes: opcodes.filter(|opcode| opcode.class == Class::Documented).count(),
        clock: describe_clock(model),
        may_pause: model.clock.may_pause,
        pins: model.pinout.pins().map(|(_, pin)| pin.to_string()).collect(),
        grades: model.parts().map(describe_grade).collect(),
        evidence: evidence.collect(),
        assumed: model.assumed,
        part: model.slowest(),
    }
}

fn describe_clock(model: &Model) -> String {
    let input = match model.clock.input {
        ClockInput::Phi0 => "Φ0 in, Φ2 out",
        ClockInput::Phi2 => "Φ2 in",
        ClockInput::DivideByFour => "four pulses a cycle on XTLI",
        ClockInput::TwoPhase => "Φ1 and Φ2 in, not overlapping",
    };
    let stopping = if model.clock.may_pause { "may stop high" } else { "may not stop" };
    format!("{input}; {stopping}")
}

fn describe_grade(part: Part) -> SpeedGrade {
    let timing_ns = part.timing().limits().map(|(symbol, _, nanos)| (symbol, nanos)).collect();
    SpeedGrade { name: part.graded_name(), clock_hz: part.hz(), timing_ns }
}
