//! The timing at which any good chip works.

use phi0_parts::{ClockInput, Part};
use phi0_rig::{Bench, Error, Plan, Setup};

/// The rate that every part in the table is rated for.
pub(crate) const SAFE_HZ: u32 = 1_000_000;
/// The rates to fall back on, fastest first, for a chip that does not work at [`SAFE_HZ`].
pub(crate) const SLOWER_HZ: [u32; 3] = [500_000, 200_000, 50_000];
/// The part whose sheet allows it the longest delays.
const MOST_PATIENT: &str = "rp65c02";
/// The high phase that suits even the parts whose clock may not stop, in nanoseconds.
const HIGH: std::ops::RangeInclusive<i32> = 460..=510;

/// Sets `bench` up at no more than 1 MHz, for `part` and for any slower chip with the same pins.
pub(crate) fn set_up_gently(bench: &mut Bench, part: Part) -> Result<Plan, Error> {
    set_up(bench, part, |patient| part.signals() == patient.signals())
}

/// Sets `bench` up for whatever could be in a socket that is wired for `claimed`.
pub(crate) fn set_up_for_anything(bench: &mut Bench, claimed: Part) -> Result<Plan, Error> {
    set_up(bench, claimed, |patient| claimed.signals().addr == patient.signals().addr)
}

/// Sets `bench` up at `hz`, which is below the gentle rate, if the part and the rig allow that.
pub(crate) fn set_up_slowed(bench: &mut Bench, part: Part, hz: u32) -> Result<Option<Plan>, Error> {
    if !bench.info().timed {
        return Ok(None);
    }
    match bench.setup(&Setup::new(part.model().slowest(), Some(hz))) {
        Err(Error::TooFast { .. } | Error::Unsupported(_)) => Ok(None),
        planned => planned.map(Some),
    }
}

fn set_up(bench: &mut Bench, part: Part, alike: impl Fn(&Part) -> bool) -> Result<Plan, Error> {
    // The part's own setup comes first, so that a rig that must refuse the part does.
    let own = set_up_slowest(bench, part)?;
    let plain = matches!(part.model().clock.input, ClockInput::Phi0 | ClockInput::Phi2);
    let Some(patient) = Part::find(MOST_PATIENT).ok().filter(|it| plain && alike(it)) else {
        return Ok(own);
    };
    match bench.setup(&Setup::new(patient, Some(SAFE_HZ))) {
        Ok(plan) if plan.steady && HIGH.contains(&plan.high) => Ok(plan),
        Ok(_) | Err(Error::TooFast { .. } | Error::Unsupported(_)) => set_up_slowest(bench, part),
        Err(error) => Err(error),
    }
}

fn set_up_slowest(bench: &mut Bench, part: Part) -> Result<Plan, Error> {
    let part = part.model().slowest();
    match bench.setup(&Setup::new(part, Some(SAFE_HZ))) {
        Err(Error::TooFast { .. }) => bench.setup(&Setup::new(part, None)),
        planned => planned,
    }
}
