//! The timing at which any good chip works.

use phi0_parts::{ClockInput, Part};
use phi0_rig::{Bench, Error, Plan, Setup};
use tracing::debug;

/// The rate that every part in the table is rated for.
pub(crate) const SAFE_HZ: u32 = 1_000_000;
/// The rates to fall back on, fastest first, for a chip that does not work at [`SAFE_HZ`].
pub(crate) const SLOWER_HZ: [u32; 3] = [500_000, 200_000, 50_000];
/// The part whose datasheet allows it the longest delays.
const SLOWEST_PART: &str = "rp65c02";
/// The high phase that suits even the parts whose clock may not stop, in nanoseconds.
const HIGH_NANOS: std::ops::RangeInclusive<i32> = 460..=510;

/// Sets `bench` up at no more than 1 MHz, for `part` and for any slower chip with the same pins.
pub(crate) fn set_up_safely(bench: &mut Bench, part: Part) -> Result<Plan, Error> {
    set_up(bench, part, |slowest| part.signals() == slowest.signals())
}

/// Sets `bench` up for whatever could be in a socket that is wired for `claimed`.
pub(crate) fn set_up_for_anything(bench: &mut Bench, claimed: Part) -> Result<Plan, Error> {
    set_up(bench, claimed, |slowest| claimed.signals().addr == slowest.signals().addr)
}

/// Sets `bench` up at `hz`, which is below the safe rate, if the part and the rig allow that.
pub(crate) fn set_up_slowed(bench: &mut Bench, part: Part, hz: u32) -> Result<Option<Plan>, Error> {
    if !bench.info().timed {
        return Ok(None);
    }
    match bench.setup(&Setup::new(part.model().slowest(), Some(hz))) {
        Err(Error::TooFast { .. } | Error::Unsupported(_)) => Ok(None),
        planned => planned.map(Some),
    }
}

/// Sets `bench` up with the limits of [`SLOWEST_PART`], if that `could_be_in_socket` and its timing
/// suits `part` too. Otherwise the limits are those of the slowest grade of `part`.
fn set_up(
    bench: &mut Bench,
    part: Part,
    could_be_in_socket: impl Fn(&Part) -> bool,
) -> Result<Plan, Error> {
    // The part's own setup comes first, so that a rig that must refuse the part does.
    let own = set_up_slowest_grade(bench, part)?;
    let has_plain_clock = matches!(part.model().clock.input, ClockInput::Phi0 | ClockInput::Phi2);
    let slowest = Part::find(SLOWEST_PART).ok().filter(could_be_in_socket);
    let Some(slowest) = slowest.filter(|_| has_plain_clock) else {
        return Ok(own);
    };
    match bench.setup(&Setup::new(slowest, Some(SAFE_HZ))) {
        Ok(plan) if plan.steady && HIGH_NANOS.contains(&plan.high) => Ok(plan),
        Ok(_) | Err(Error::TooFast { .. } | Error::Unsupported(_)) => {
            debug!(%part, "no timing on this rig suits every part, so the part's own is used");
            set_up_slowest_grade(bench, part)
        }
        Err(error) => Err(error),
    }
}

fn set_up_slowest_grade(bench: &mut Bench, part: Part) -> Result<Plan, Error> {
    let part = part.model().slowest();
    match bench.setup(&Setup::new(part, Some(SAFE_HZ))) {
        Err(Error::TooFast { .. }) => bench.setup(&Setup::new(part, None)),
        planned => planned,
    }
}
