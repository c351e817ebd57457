//! Handing the chip's events to whoever records them.

use phi0_bus::{Cycle, Event};
use phi0_rig::Mirror;

/// A function that is given every event, so that it can record them.
pub type Tap<'a> = Box<dyn FnMut(Event) -> Result<(), String> + 'a>;

/// Records each fed cycle between edits, so that a trace does not take its byte for memory's.
pub(crate) fn record_fed(tap: &mut Tap, cycles: &[Cycle], mirror: &Mirror) -> Result<(), String> {
    for &cycle in cycles {
        let Cycle { addr, data, .. } = cycle;
        tap(Event::Edit { addr, bytes: &[data] })?;
        tap(Event::Cycles(&[cycle]))?;
        tap(Event::Edit { addr, bytes: &[mirror.peek(addr)] })?;
    }
    Ok(())
}
