//! The lines that `rom` and `capture` both print of a recording.

use phi0_jobs::computer::{CaptureResult, RecordOptions};
use phi0_notation::rounded_rate;

use crate::findings_text::{FindingsText, MEASURED_DIGITS, modelled};

pub fn add_recording(text: &mut FindingsText, result: &CaptureResult, options: &RecordOptions) {
    let CaptureResult { findings, recording, .. } = result;
    text.fact("chip", findings.summary.chip);
    text.fact("rig", &recording.rig);
    if let Some(hz) = recording.measured_hz {
        let rate = rounded_rate(hz, MEASURED_DIGITS);
        text.fact("clock", format!("{rate}, measured{}", modelled(&recording.rig)));
    }
    if let Some(cycle) = recording.trigger_cycle {
        let first = if recording.firings.len() > 1 { "first " } else { "" };
        text.fact("fired", format!("the trigger, {first}on cycle {cycle}"));
    }
    if let Some(firing) = recording.firings.last() {
        text.preface(firing);
    }
    let saved: Vec<_> = recording.firings.iter().filter_map(|it| it.trace.as_ref()).collect();
    match (&saved[..], &options.trace) {
        ([first, .., last], _) => {
            text.fact("traces", format!("{} to {}", first.display(), last.display()));
        }
        // A trigger that has never fired has saved nothing.
        (_, Some(_)) if options.trigger.is_some() && recording.trigger_cycle.is_none() => {}
        (_, Some(path)) => text.fact("trace", path.display()),
        (_, None) => {}
    }
    text.violations(&recording.violations);
}
