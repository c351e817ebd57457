//! The verdict on a recording of a computer.

use phi0_bus::Pins;
use phi0_inspect::diagnosis::Diagnosis;
use phi0_inspect::wiring::Line;
use phi0_notation::counted;
use phi0_rig::Fight;

use super::controls::ControlAdvice;
use super::keeper::Kept;
use super::recorder::Recorded;
use super::result::{CaptureResult, CaptureSoFar, RecordingDetails};
use super::source::{BusSource, ClockReport};
use super::target::Target;
use crate::findings::{FindingsBuilder, unconnected_pins};
use crate::{Context, Failure, Unfinished};

/// Whether RES reads high, though it is wired and the computer is being held in reset.
pub fn misses_reset(target: &Target, source: &impl BusSource) -> bool {
    !target.options.unwired.contains(Pins::RES) && source.reads_res_high()
}

/// Gives the verdict on a recording. `followed` is how following the computer ended, and
/// `missed_reset` is what [`misses_reset`] said before it began.
pub fn conclude(
    recorded: Recorded,
    followed: Result<(), Failure>,
    missed_reset: bool,
    advice: &ControlAdvice,
    target: &Target,
    source: &impl BusSource,
    context: &Context,
) -> Result<CaptureResult, Unfinished<CaptureSoFar>> {
    let is_whole = followed.is_ok() && !context.is_cancelled();
    let Kept { report, mut diagnosis, program, trigger_cycle, firings } =
        recorded.keeper.finish(is_whole, source)?;
    // The diagnosis blames RDY for a dead bus because RES is high, but here RES cannot be trusted.
    if missed_reset && report.instructions == 0 && diagnosis.wiring.is_empty() {
        diagnosis.causes = vec!["RES stayed high while the computer was being reset".to_owned()];
        diagnosis.suspects = vec![Line::Pin(Pins::RES)];
    }
    let mut builder = FindingsBuilder::new(&report, target.part, program.symbols());
    if recorded.weighs_lints {
        builder.weigh_lints(&program);
    }
    suggest_options(&diagnosis, &mut builder);
    // The other clock pin ticks too, but at the wrong time for the bus.
    if let Some(clock) = advice.clock.as_ref().filter(|_| !report.divergences.is_empty()) {
        builder.note(format!("if it is not there already, {clock}"));
    }
    builder.set_diagnosis(diagnosis);
    let recording = RecordingDetails {
        rig: source.rig(),
        clock_hz: source.measured_hz().map(|hz| hz.round() as u64),
        link_bytes: recorded.link_bytes,
        reconnections: source.reconnections(),
        trigger_cycle,
        firings,
        violations: source.violations(),
        measured_hz: source.measured_hz(),
    };

    // A board that could not hold the reset may not have driven the bus either.
    let mode_advice = Vec::from_iter(advice.mode.clone().filter(|_| missed_reset));
    let fight = source.fight().map(|fight| contention(fight).after_hints(&mode_advice));
    let trouble = followed.err().or(fight);
    let findings = if let Some(trouble) = trouble {
        Err(builder.explain(trouble))
    } else {
        builder.weigh_violations(&recording.violations);
        if source.unsearched() > 0 {
            let cycles = counted(source.unsearched(), "cycle");
            builder.note(format!("{cycles} went by too fast to be searched for the trigger"));
        }
        builder.conclude(|| why_nothing(source.clock(), recorded.awaits_trigger, advice), context)
    };
    match findings {
        Ok(findings) => Ok(CaptureResult { findings, recording }),
        Err(failure) => {
            let findings = builder.partial();
            Err(failure.with(CaptureSoFar { findings, recording: Some(recording) }))
        }
    }
}

/// Notes the options that a diagnosis calls for.
fn suggest_options(diagnosis: &Diagnosis, builder: &mut FindingsBuilder) {
    for pin in unconnected_pins(diagnosis) {
        builder.note(format!("if that line is not wired to phi0, add --unwired {pin}"));
    }
    let parts: Vec<_> = diagnosis.other_parts.iter().map(ToString::to_string).collect();
    if let Some(first) = parts.first() {
        let all = parts.join(" or ");
        builder
            .note(format!("the cycles around the first fault match as {all}: try --chip {first}"));
    }
}

pub fn contention(fight: Fight) -> Failure {
    let Fight { cycle, addr, served, seen, count, .. } = fight;
    let times = counted(count, "time");
    let message = format!(
        "in cycle {cycle} phi0 served ${served:02X} for ${addr:04X}, but read ${seen:02X} back \
         ({times} in all)"
    );
    Failure::rig(message)
        .hint("another chip is fighting it for the bus, or a data line is broken")
        .hint("take the old ROM out, and check that nothing else answers in the window")
}

/// Why nothing could be checked.
fn why_nothing(
    clock: Option<ClockReport>,
    awaits_trigger: bool,
    advice: &ControlAdvice,
) -> Failure {
    let Some(clock) = clock.filter(|clock| clock.hz.is_some()) else {
        return Failure::rig("no clock was seen on Φ2")
            .hint("check that wire and the computer's power; a ROM is served as soon as it ticks")
            .after_hints(&advice.for_no_clock());
    };
    if awaits_trigger {
        Failure::input(format!("the trigger did not fire in {}", counted(clock.cycles, "cycle")))
    } else if !clock.is_res_high {
        Failure::rig("RES is held low, so nothing could be checked")
            .hint("check the computer's reset circuit, and the wire from RES to phi0")
    } else {
        Failure::input("no instruction was seen to run")
    }
}
