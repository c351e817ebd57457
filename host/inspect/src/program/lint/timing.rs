//! `lcd-busy` and `uart-overrun`: writes that a device was not ready for.

use phi0_notation::{count, counted, rounded_rate};

use super::log::LintLog;
use super::{LintKind, Ran};
use crate::program::accesses::Access;
use crate::program::devices::TooSoon;

/// The digits to which a clock's rate is given.
const RATE_DIGITS: i32 = 3;

#[cold]
pub(super) fn report(too_soon: TooSoon, write: Access, ran: &Ran, log: &mut LintLog) {
    let hz = ran.devices.timing_hz();
    let rate = || rounded_rate(hz, RATE_DIGITS);
    match too_soon {
        TooSoon::Lcd(early) => log.report(ran.incident(LintKind::LcdBusy, write), ran, || {
            let waited = counted(early.waited, "cycle");
            let micros = count(early.needed_micros);
            let needed = count(early.needed_micros * u64::from(hz) / 1_000_000);
            format!(
                "writes to the LCD {waited} after the last write, which keeps it busy for \
                 {micros} µs ({needed} cycles at {})",
                rate()
            )
        }),
        TooSoon::Uart(overrun) => {
            log.report(ran.incident(LintKind::UartOverrun, write), ran, || {
                let waited = counted(overrun.waited, "cycle");
                let (needed, baud) = (count(overrun.needed), count(overrun.baud));
                let stuck =
                    "; this 6551 always reads as empty, as a W65C51N does, so wait by counting";
                format!(
                    "sends a byte {waited} after the last, which takes {needed} to leave at {baud} \
                 baud and {}{}",
                    rate(),
                    if overrun.trusted_tdre { stuck } else { "" }
                )
            })
        }
    }
}
