//! Using repeated reads as evidence, where neither the address bus nor SYNC was recorded.
//!
//! Almost any bytes decode as some program. But the chip often reads one address twice in a row,
//! and a wrong decoding takes two different bytes for those reads.

use phi0_cpu::Step;

use crate::Seen;
use crate::compare::Rules;

/// The byte that the next cycle reads again, if it does.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reread(Option<u8>);

impl Reread {
    /// Takes the next cycle, and says whether it reads the same address as the last but gets
    /// another byte.
    #[inline]
    pub fn is_contradicted_by(&mut self, rules: &Rules, seen: &Seen) -> bool {
        if !rules.relies_on_rereads() || seen.is_stalled() {
            return false;
        }
        let step = seen.core.as_ref().map(|core| core.cpu().step());
        let is_contradicted = step.is_some() && self.0.is_some_and(|byte| byte != seen.cycle.data);
        let is_reread =
            matches!(step, Some(Step::Implied | Step::Accumulator | Step::InterruptFetch));
        self.0 = is_reread.then_some(seen.cycle.data);
        is_contradicted
    }
}
