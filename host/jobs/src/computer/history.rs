//! The latest cycles of a stream, kept so that they can be given again.

use std::collections::VecDeque;
use std::ops::Range;

use phi0_bus::{Cycle, Event, Signals};

/// With more gaps and edits than this, the oldest go, and so do the cycles before them.
const MOST_BREAKS: usize = 1024;

/// Something that stands between two cycles.
#[derive(Clone)]
enum Break {
    Gap(Option<u64>),
    Edit { addr: u16, bytes: Vec<u8> },
}

/// The end of a stream. Cycles are numbered from the start of the stream, and a gap has no numbers.
#[derive(Clone)]
pub struct History {
    most_cycles: usize,
    recorded: Signals,
    cycles: VecDeque<Cycle>,
    /// The number of the first cycle that is kept.
    first: u64,
    /// Each has the number of the cycle that follows it.
    breaks: VecDeque<(u64, Break)>,
}

impl History {
    pub fn new(most_cycles: usize) -> Self {
        Self {
            most_cycles,
            recorded: Signals::NONE,
            cycles: VecDeque::new(),
            first: 0,
            breaks: VecDeque::new(),
        }
    }

    /// The numbers of the cycles that are kept.
    pub fn span(&self) -> Range<u64> {
        self.first..self.end()
    }

    /// The number that the next cycle will have.
    fn end(&self) -> u64 {
        self.first + self.cycles.len() as u64
    }

    /// The lines that are recorded.
    pub fn recorded(&self) -> Signals {
        self.recorded
    }

    /// The cycle with this number, if it is kept.
    pub fn cycle(&self, number: u64) -> Option<Cycle> {
        self.cycles.get(number.checked_sub(self.first)? as usize).copied()
    }

    /// Takes the next event of the stream.
    pub fn take(&mut self, event: Event) {
        match event {
            Event::Recorded(signals) => self.recorded = signals,
            Event::Cycles(cycles) => {
                let new_end = self.end() + cycles.len() as u64;
                self.forget_before(new_end.saturating_sub(self.most_cycles as u64));
                let too_old = cycles.len().saturating_sub(self.most_cycles);
                self.cycles.extend(&cycles[too_old..]);
            }
            Event::Gap(lost) => self.add_break(Break::Gap(lost)),
            Event::Edit { addr, bytes } => {
                self.add_break(Break::Edit { addr, bytes: bytes.to_vec() });
            }
            _ => {}
        }
    }

    fn add_break(&mut self, added: Break) {
        self.breaks.push_back((self.end(), added));
        if self.breaks.len() > MOST_BREAKS
            && let Some((number, _)) = self.breaks.pop_front()
        {
            self.forget_before(number);
        }
    }

    /// Forgets the cycles before the one with this number, which may be yet to come.
    pub fn forget_before(&mut self, number: u64) {
        let older = number.saturating_sub(self.first);
        self.cycles.drain(..self.cycles.len().min(older as usize));
        self.first += older;
        while self.breaks.pop_front_if(|(before, _)| *before < number).is_some() {}
    }

    /// Gives `each` those of the `wanted` cycles that are kept, and what stood between them. There
    /// is [`Event::Trigger`] before the cycle numbered `trigger`, which may be the next to come.
    pub fn replay<E>(
        &mut self,
        wanted: Range<u64>,
        trigger: Option<u64>,
        mut each: impl FnMut(Event) -> Result<(), E>,
    ) -> Result<(), E> {
        let from = wanted.start.clamp(self.first, self.end());
        let to = wanted.end.clamp(from, self.end());
        let breaks = self.breaks.iter().filter(|(number, _)| from < *number && *number <= to);
        let mut marks: Vec<_> = breaks.map(|(number, it)| (*number, it.as_event())).collect();
        let trigger = trigger.filter(|number| (from..=to).contains(number));
        marks.extend(trigger.map(|number| (number, Event::Trigger)));
        marks.sort_by_key(|&(number, _)| number);

        let cycles = self.cycles.make_contiguous();
        let index_of = |number: u64| (number - self.first) as usize;
        let mut given = from;
        for (number, mark) in marks {
            each(Event::Cycles(&cycles[index_of(given)..index_of(number)]))?;
            each(mark)?;
            given = number;
        }
        each(Event::Cycles(&cycles[index_of(given)..index_of(to)]))
    }
}

impl Break {
    fn as_event(&self) -> Event<'_> {
        match self {
            Self::Gap(lost) => Event::Gap(*lost),
            Self::Edit { addr, bytes } => Event::Edit { addr: *addr, bytes },
        }
    }
}

#[cfg(test)]
mod tests {
    use std::convert::Infallible;

    use super::*;

    fn reads(addresses: Range<u16>) -> Vec<Cycle> {
        addresses.map(|addr| Cycle::read(addr, 0)).collect()
    }

    /// The replay in words: each cycle's address, and a word for each mark.
    fn replayed(history: &mut History, from: u64, trigger: Option<u64>) -> String {
        let mut words = Vec::new();
        let Ok(()) = history.replay(from..u64::MAX, trigger, |event| {
            match event {
                Event::Cycles(cycles) => words.extend(cycles.iter().map(|it| it.addr.to_string())),
                Event::Gap(_) => words.push("gap".into()),
                Event::Edit { .. } => words.push("edit".into()),
                Event::Trigger => words.push("trigger".into()),
                _ => {}
            }
            Ok::<_, Infallible>(())
        });
        words.join(" ")
    }

    #[test]
    fn the_last_cycles_come_back_with_their_marks_in_place() {
        let mut history = History::new(5);
        history.take(Event::Cycles(&reads(0..2)));
        history.take(Event::Gap(None));
        history.take(Event::Cycles(&reads(2..6)));
        history.take(Event::Gap(Some(9)));
        history.take(Event::Edit { addr: 0, bytes: &[1] });
        history.take(Event::Cycles(&reads(6..8)));
        assert_eq!(replayed(&mut history, 0, Some(6)), "3 4 5 gap edit trigger 6 7");
        assert_eq!(replayed(&mut history, 7, Some(8)), "7 trigger");
        assert_eq!(replayed(&mut history, 6, Some(2)), "6 7");
    }

    #[test]
    fn a_batch_that_is_longer_than_the_history_leaves_its_end() {
        let mut history = History::new(3);
        history.take(Event::Cycles(&reads(0..2)));
        history.take(Event::Cycles(&reads(2..10)));
        assert_eq!(history.span(), 7..10);
        assert_eq!(replayed(&mut history, 0, None), "7 8 9");
    }

    #[test]
    fn a_gap_is_never_forgotten_while_the_cycle_before_it_is_kept() {
        let mut history = History::new(usize::MAX);
        for addr in 0..2000 {
            history.take(Event::Cycles(&reads(addr..addr + 1)));
            history.take(Event::Gap(None));
        }
        let words = replayed(&mut history, 0, None);
        assert_eq!(words.matches("gap").count(), MOST_BREAKS);
        assert!(words.starts_with("976 gap 977 gap"), "{words:.40}");
    }
}
