//! What the end of a run means, and how it is put into words.

use phi0_check::Verdict;
use phi0_debug::Finish;
use phi0_trace::Symbols;

use super::checks::Firing;
use super::job::RunOptions;
use super::result::{FiredTrigger, RunEnd};
use super::runner::Stop;

/// An address further than this past a label is not named after it.
const FURTHEST_OFFSET: u16 = 0xFF;

/// How a run stopped, and what had been asked of it.
pub struct Ending<'a> {
    pub stop: Stop,
    pub options: &'a RunOptions,
    pub until: Option<u16>,
    pub symbols: &'a Symbols,
}

impl Ending<'_> {
    /// The verdict on a program that did not end as it should have, and the reason for it.
    pub fn failure(&self) -> Option<(Verdict, String)> {
        let (stop, expected) = (self.stop, &self.options.expect);
        let missed = match (stop, expected, self.until) {
            (Stop::Fired(firing), ..) => {
                return Some((Verdict::Fail, self.describe_firing(firing)));
            }
            (Stop::Printed, ..) | (Stop::Finished(Finish::Reached(_)), None, _) => return None,
            (_, Some(text), _) => format!("the program did not print \"{text}\""),
            (_, None, Some(until)) => format!("the program did not reach {}", self.labelled(until)),
            (Stop::Exited(status @ 1..), ..) => format!("the program gave status {status}"),
            _ => return None,
        };
        let verdict = match stop {
            Stop::Finished(_) if expected.is_none() => Verdict::Trapped,
            Stop::Interrupted => Verdict::Interrupted,
            _ => Verdict::Fail,
        };
        Some((verdict, missed))
    }

    /// The kind of end, the address at which it came if it has one, and a few words for it.
    pub fn describe(&self) -> (RunEnd, Option<u16>, String) {
        let at = |addr| self.labelled(addr);
        match self.stop {
            Stop::Finished(Finish::Reached(pc)) => {
                (RunEnd::Until, Some(pc), format!("reached {}", at(pc)))
            }
            Stop::Finished(Finish::Loops(pc)) => {
                (RunEnd::Loop, Some(pc), format!("a jump to itself at {}", at(pc)))
            }
            Stop::Finished(Finish::Halts(pc, op)) => {
                (RunEnd::Halt, Some(pc), format!("{} at {}", op.mnemonic(), at(pc)))
            }
            Stop::Exited(status) => {
                (RunEnd::Exit, None, format!("status {status} on the test port"))
            }
            Stop::Printed => (RunEnd::Expect, None, "the expected text was printed".to_owned()),
            Stop::Fired(Firing { instructions: [pc, before], .. }) => {
                let after =
                    before.map(|addr| format!(", after the instruction at {}", self.near(addr)));
                (RunEnd::FailOn, pc, format!("--fail-on{}", after.unwrap_or_default()))
            }
            Stop::CycleLimit => (RunEnd::Cycles, None, "the cycles ran out".to_owned()),
            Stop::TimedOut => (RunEnd::Timeout, None, "the time ran out".to_owned()),
            Stop::Interrupted => (RunEnd::Interrupted, None, "interrupted".to_owned()),
            Stop::Diverged => (RunEnd::Divergence, None, "the first divergence".to_owned()),
        }
    }

    /// The trigger that ended the run, if one did.
    pub fn fired(&self) -> Option<FiredTrigger> {
        let Stop::Fired(Firing { trigger, cycle, instructions }) = self.stop else { return None };
        let [pc, previous_pc] = instructions;
        Some(FiredTrigger {
            trigger: self.options.fail_on[trigger].clone(),
            cycle,
            pc,
            previous_pc,
        })
    }

    fn describe_firing(&self, Firing { trigger, cycle, instructions: [pc, _] }: Firing) -> String {
        let trigger = &self.options.fail_on[trigger];
        let place = pc.map(|pc| format!(", in the instruction at {}", self.near(pc)));
        format!("`{trigger}` fired at cycle {cycle}{}", place.unwrap_or_default())
    }

    /// An address, with its label if it has one.
    fn labelled(&self, addr: u16) -> String {
        match self.symbols.name(addr) {
            Some(label) => format!("${addr:04X} ({label})"),
            None => format!("${addr:04X}"),
        }
    }

    /// An address, with the label that it is at or after.
    fn near(&self, addr: u16) -> String {
        match (self.symbols.name(addr), self.symbols.enclosing(addr)) {
            (None, Some((label, offset @ ..=FURTHEST_OFFSET))) => {
                format!("${addr:04X} ({label}+{offset:X})")
            }
            _ => self.labelled(addr),
        }
    }
}
