//! Finding a program's bugs.

mod allowance;
mod kind;
mod log;
mod timing;

use std::ops::RangeInclusive;

use phi0_check::Executed;
use phi0_parts::Part;
use phi0_trace::Symbols;

pub use self::allowance::{Allowance, AllowanceError};
pub use self::kind::{Lint, LintKind};
use self::log::{Incident, LintLog};
use super::accesses::{Access, Accesses};
use super::calls::CallChain;
use super::devices::Devices;
use super::map::AddressMap;

/// An instruction that has just ended, and all that is needed to judge it.
pub(super) struct Ran<'a> {
    pub executed: &'a Executed,
    pub accesses: &'a Accesses,
    pub previous: Option<&'a Executed>,
    pub next_opcode: Option<u8>,
    /// The calls as they were before it.
    pub calls: &'a CallChain,
    pub map: &'a AddressMap,
    pub symbols: &'a Symbols,
    pub devices: &'a Devices,
}

impl Ran<'_> {
    fn incident(&self, kind: LintKind, access: Access) -> Incident<'_> {
        Incident { kind, by: self.executed, cycle: access.cycle, addr: Some(access.addr) }
    }
}

pub(super) struct Linter {
    log: LintLog,
}

impl Linter {
    pub fn new(_part: Part) -> Self {
        Self { log: LintLog::default() }
    }
    pub fn judge(&mut self, ran: &Ran) {
        if let (Some(too_soon), Some(write)) = (ran.accesses.too_soon, ran.accesses.write) {
            timing::report(too_soon, write, ran, &mut self.log);
        }
    }
    pub fn set_loaded(&mut self, _loaded: &[RangeInclusive<u16>]) {}
    pub fn set_allowances(&mut self, allowances: &[Allowance]) {
        self.log.allowances = allowances.to_vec();
    }
    pub fn drop_lints(&mut self) {
        self.log.clear();
    }
    pub fn lints(&self) -> &[Lint] {
        &self.log.lints
    }
    pub fn take_new(&mut self) -> Vec<Lint> {
        self.log.take_new()
    }
    pub fn notes(&self, _map: &AddressMap, _devices: &Devices) -> Vec<String> {
        Vec::new()
    }
    pub fn finish(&mut self) {}
    pub fn pass_time(&mut self, _now: u64) {}
    pub fn miss_push(&mut self) {}
    pub fn miss_write(&mut self) {}
    pub fn see_outside_write(&mut self, _addr: u16) {}
    pub fn lose_lock(&mut self) {}
    pub fn reset(&mut self, _map: &AddressMap) {}
    pub fn expect_new_program(&mut self) {}
}
