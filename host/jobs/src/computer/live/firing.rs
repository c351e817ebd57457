//! The account of a trigger that has fired: which condition, where, and after which instructions.

use std::fmt;
use std::path::PathBuf;

use phi0_check::Divergence;
use phi0_inspect::program::Moment;
use phi0_trace::Symbols;
use phi0_trigger::{Condition, Matcher, Trigger};
use schemars::JsonSchema;
use serde::Serialize;

use crate::CallSummary;
use crate::computer::history::History;

/// A condition looks no further back than this many cycles, stalled ones apart.
const LOOK_BACK: u64 = 64;
/// The text of a firing shows this many instructions, and this many calls.
const LISTED_INSTRUCTIONS: usize = 8;
const LISTED_CALLS: usize = 8;

/// One firing of a trigger.
///
/// It displays as a line that says what fired and where, and then the instructions and the calls
/// that led there.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Firing {
    /// The condition that was met, in the trigger's own words.
    pub condition: String,
    /// The number of the cycle.
    pub cycle: u64,
    /// What that cycle was, such as `a write of $41 to $6000`.
    pub access: Option<String>,
    /// The address of the instruction under way, if the bus showed it.
    pub pc: Option<u16>,
    /// That instruction's place, such as `main+1C`.
    pub label: Option<String>,
    /// The instructions that led up to it, disassembled. The last is the one under way.
    pub instructions: Vec<String>,
    /// The calls and interrupts that had not returned, the innermost first.
    pub calls: Vec<CallSummary>,
    /// The file that has the cycles around it, if the trigger stayed to be armed again.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<PathBuf>,
}

/// A trigger as it was written, and as it was understood. A divergence has no `trigger`.
#[derive(Clone)]
pub struct WrittenTrigger {
    pub text: String,
    pub trigger: Option<Trigger>,
}

impl WrittenTrigger {
    /// The firing on the cycle with this number, when the program was at `moment`.
    pub fn describe(
        &self,
        cycle: u64,
        moment: &Moment,
        history: &History,
        symbols: &Symbols,
    ) -> Firing {
        let calls = moment.calls.iter().rev();
        Firing {
            condition: self.condition_met(cycle, history).unwrap_or_else(|| self.text.clone()),
            cycle,
            access: describe_access(cycle, history),
            pc: moment.pc,
            label: moment.pc.and_then(|pc| symbols.label_and_offset(pc)),
            instructions: moment.disassembly(symbols),
            calls: calls.map(|call| CallSummary::new(call, symbols)).collect(),
            trace: None,
        }
    }

    /// The firing at a divergence that the checker has found after the event.
    pub fn describe_divergence(
        &self,
        divergence: &Divergence,
        history: &History,
        symbols: &Symbols,
    ) -> Firing {
        let mut moment = Moment::default();
        moment.pc = divergence.pc;
        let mut listing = phi0_check::Listing::default();
        moment.instructions = divergence.history.iter().filter_map(|it| listing.push(it)).collect();
        moment.instructions.extend(listing.finish());
        self.describe(divergence.cycle, &moment, history, symbols)
    }

    /// The words for the one of the last stage's conditions that this cycle meets, if there are
    /// several.
    fn condition_met(&self, cycle: u64, history: &History) -> Option<String> {
        let trigger = self.trigger.as_ref()?;
        let conditions = &trigger.stages.last()?.any_of;
        let words = last_alternatives(&self.text);
        if conditions.len() == 1 || words.len() != conditions.len() {
            return None;
        }
        let is_met = |&condition: &Condition| {
            let alone = Trigger { follows_rdy: trigger.follows_rdy, ..condition.into() };
            fires_on(alone, cycle, history)
        };
        words.into_iter().nth(conditions.iter().position(is_met)?)
    }
}

/// The conditions that `or` joins in the last stage of a trigger's text.
fn last_alternatives(text: &str) -> Vec<String> {
    let words: Vec<_> = text.split_whitespace().collect();
    let last_stage = words.rsplit(|word| word.eq_ignore_ascii_case("then")).next();
    let alternatives = last_stage.unwrap_or_default().split(|word| word.eq_ignore_ascii_case("or"));
    alternatives.map(|words| words.join(" ").trim_end_matches(',').to_owned()).collect()
}

/// Whether a trigger of one condition fires on the cycle with this number.
fn fires_on(trigger: Trigger, cycle: u64, history: &History) -> bool {
    let mut matcher = Matcher::new(trigger);
    for number in cycle.saturating_sub(LOOK_BACK)..=cycle + 1 {
        let Some(record) = history.cycle(number).map(|it| [it.to_record()]) else { continue };
        // A hit on the cycle before leaves this record still to be scanned.
        while let Some(index) = matcher.scan(&record) {
            if number.checked_add_signed(index as i64) == Some(cycle) {
                return true;
            }
            if index == 0 {
                break;
            }
        }
    }
    false
}

fn describe_access(number: u64, history: &History) -> Option<String> {
    let cycle = history.cycle(number)?;
    let (access, preposition) = if cycle.is_read() { ("read", "from") } else { ("write", "to") };
    Some(format!("a {access} of ${:02X} {preposition} ${:04X}", cycle.data, cycle.addr))
}

impl Firing {
    /// What fired and where, in one line.
    pub fn headline(&self) -> String {
        let mut line = format!("`{}` fired on cycle {}", self.condition, self.cycle);
        line.extend(self.access.as_ref().map(|access| format!(", {access}")));
        line.extend(self.pc.map(|pc| format!(", at ${pc:04X}")));
        line.extend(self.label.as_ref().map(|label| format!(" ({label})")));
        line
    }
}

impl fmt::Display for Firing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.headline())?;
        let unlisted = self.instructions.len().saturating_sub(LISTED_INSTRUCTIONS);
        for instruction in &self.instructions[unlisted..] {
            write!(f, "\n  {instruction}")?;
        }
        self.calls.iter().take(LISTED_CALLS).try_for_each(|call| write!(f, "\n    {call}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_alternatives_are_those_of_the_last_stage() {
        let text = "read 10 or brk THEN write 6000..600F = 41, Or stack wrap";
        assert_eq!(last_alternatives(text), ["write 6000..600F = 41", "stack wrap"]);
    }
}
