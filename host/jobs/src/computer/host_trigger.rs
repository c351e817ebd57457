//! A trigger that the host looks for, in a stream that goes on whether or not it fires.

use phi0_bus::{Cycle, Event};
use phi0_trigger::{Matcher, Trigger};

/// Passes a stream on, with [`Event::Trigger`] put in where the trigger fires.
pub struct HostTrigger {
    trigger: Trigger,
    /// There is one while the trigger is armed.
    matcher: Option<Matcher>,
    /// A cycle that is held back, because only the next can say whether it fires the trigger.
    held: Option<Cycle>,
    /// The cycles that were lost in gaps while it was armed.
    unsearched: u64,
}

impl HostTrigger {
    /// A trigger that is armed.
    pub fn new(trigger: Trigger) -> Self {
        Self { matcher: Some(Matcher::new(trigger.clone())), trigger, held: None, unsearched: 0 }
    }

    /// Arms it again, from its first stage.
    pub fn arm(&mut self) {
        if !self.is_armed() {
            self.matcher = Some(Matcher::new(self.trigger.clone()));
        }
    }

    /// Looks for another trigger from now on. It stays armed if it is.
    pub fn replace(&mut self, trigger: Trigger) {
        self.matcher = self.is_armed().then(|| Matcher::new(trigger.clone()));
        self.trigger = trigger;
    }

    pub fn is_armed(&self) -> bool {
        self.matcher.is_some()
    }

    pub fn unsearched(&self) -> u64 {
        self.unsearched
    }

    /// Takes the next event, and gives `each` what is to be passed on. Firing disarms it.
    pub fn pass<E>(
        &mut self,
        event: Event,
        mut each: impl FnMut(Event) -> Result<(), E>,
    ) -> Result<(), E> {
        let Some(matcher) = &mut self.matcher else { return each(event) };
        let cycles = match event {
            Event::Cycles(cycles @ [_, ..]) => cycles,
            Event::Gap(lost) => {
                matcher.gap();
                self.unsearched += lost.unwrap_or(0);
                each(Event::Cycles(self.held.take().as_slice()))?;
                return each(event);
            }
            _ => return each(event),
        };
        let held = self.held.take();
        let records: Vec<_> = cycles.iter().map(|cycle| cycle.to_record()).collect();
        let Some(index) = matcher.scan(&records) else {
            let decided = cycles.len() - usize::from(matcher.is_undecided());
            self.held = cycles.get(decided).copied();
            each(Event::Cycles(held.as_slice()))?;
            return each(Event::Cycles(&cycles[..decided]));
        };
        self.matcher = None;
        let (before, from) = match usize::try_from(index) {
            Ok(index) => ([held.as_slice(), &cycles[..index]], [&cycles[index..], &[]]),
            // It has fired on the cycle that was held back.
            Err(_) => ([&[][..], &[]], [held.as_slice(), cycles]),
        };
        each(Event::Cycles(&before.concat()))?;
        each(Event::Trigger)?;
        each(Event::Cycles(&from.concat()))
    }
}

#[cfg(test)]
mod tests {
    use std::convert::Infallible;

    use phi0_trigger::{Condition, Shape};

    use super::*;

    /// Two NOPs and an LDA #, each of two cycles.
    const CYCLES: [Cycle; 6] = [
        Cycle::fetch(0x8000, 0xEA),
        Cycle::read(0x8001, 0xEA),
        Cycle::fetch(0x8001, 0xEA),
        Cycle::read(0x8002, 0xA9),
        Cycle::fetch(0x8002, 0xA9),
        Cycle::read(0x8003, 0x00),
    ];

    #[test]
    fn it_fires_on_the_same_cycle_and_loses_none_however_the_stream_is_cut() {
        let exec = Condition::shaped(Shape::Opcode).within(0x8001, 0x8002);
        for batch_length in 1..=CYCLES.len() {
            let mut trigger = HostTrigger::new(exec.into());
            let mut passed = Vec::new();
            let mut fired_at = Vec::new();
            for batch in CYCLES.chunks(batch_length) {
                let Ok(()) = trigger.pass(Event::Cycles(batch), |event| {
                    match event {
                        Event::Cycles(cycles) => passed.extend_from_slice(cycles),
                        _ => fired_at.push(passed.len()),
                    }
                    Ok::<_, Infallible>(())
                });
            }
            assert_eq!(passed, CYCLES, "in batches of {batch_length}");
            assert_eq!(fired_at, [2], "in batches of {batch_length}");
        }
    }
}
