//! The slow path: a set of cores that forks at whatever was not observed.
//!
//! A contradicted core dies, and cores at the same point of an instruction merge, which bounds
//! the set. Each remembers its path, so that the cycles can be explained once one core is left.

use phi0_bus::{Cycle, Pins, Signals};
use phi0_cpu::{Partial, Step};

use crate::compare::{Agreement, Contradiction, Rules};
use crate::counter::Counter;
use crate::forks::{slack, unseen};
use crate::lock::Lock;
use crate::page_offset::PageOffsets;
use crate::reread::Reread;
use crate::story::{Stories, Story};
use crate::{NoteKind, Seen, cost};

/// The most cycles that wait to be explained. After that the likeliest path is taken for them.
pub(crate) const MAX_UNDECIDED: usize = 1024;
/// The most cycles of its own path that a dead core's story keeps.
const STORY_CYCLES: usize = 24;
/// With distrusted lines fewer cores can merge, so only this many of the cheapest are kept.
const MOST_CORES: usize = 96;
/// Cores that rest on different assumptions stay apart for this many cycles, unless there are more
/// than this many of them. Merging them forgets what the likelier one knows.
const APART_FOR: u64 = 64;
const MOST_APART: usize = 32;

/// A cycle with its neighbours.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment<'a> {
    pub number: u64,
    pub cycle: Cycle,
    /// The cycle before, or this one if there is none.
    pub before: Cycle,
    /// The next few cycles, as far as they have been fed.
    pub ahead: &'a [Cycle],
    /// Whether the bus has shown the same thing for three cycles.
    pub at_rest: bool,
    /// Whether it had done so by the cycle before.
    pub was_at_rest: bool,
}

/// One explanation of the cycles so far.
#[derive(Clone, Copy, Debug, Default)]
struct Path {
    /// Its last node.
    last: Option<usize>,
    cost: u64,
    counter: Counter,
    reread: Reread,
    page_offsets: PageOffsets,
}

impl Path {
    fn costing(self, more: u64) -> Self {
        Self { cost: self.cost + more, ..self }
    }
}

#[derive(Clone, Copy, Debug)]
struct Node {
    parent: Option<usize>,
    seen: Seen,
    note: Option<NoteKind>,
}

/// A core that the present cycle contradicts.
#[derive(Clone, Copy, Debug)]
struct Death {
    core: Partial,
    contradiction: Contradiction,
    path: Path,
}

/// The end of every core.
#[derive(Clone, Debug)]
pub(crate) struct DeadEnd {
    /// The present cycle, as the last core to die had it.
    pub seen: Seen,
    /// The likeliest account of what went wrong, in this cycle or shortly before.
    pub story: Story,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Search {
    cores: Vec<(Partial, Path)>,
    lock: Option<(Lock, Path)>,
    candidates: Vec<(Partial, Path)>,
    nodes: Vec<Node>,
    undecided: usize,
    decided: Vec<(Seen, Option<NoteKind>)>,
    stories: Stories,
    /// The cheapest path on which this cycle fetches an opcode that is unknown for the part.
    unknown_opcode: Option<Path>,
    /// The cycles since there was last only one core.
    crowded_for: u64,
}

impl Search {
    /// Starts again, from one core.
    pub fn follow(&mut self, core: Partial) {
        self.cut(None);
        self.cores.push((core, Path::default()));
    }

    /// Decides what is undecided, and starts again with no core.
    pub fn cut(&mut self, lock: Option<Lock>) {
        self.decide();
        self.cores.clear();
        self.stories.clear();
        self.crowded_for = 0;
        self.lock = lock.map(|lock| (lock, Path::default()));
    }

    /// Passes a cycle that nothing can explain.
    pub fn skip(&mut self, rules: &Rules, moment: &Moment, lock: Lock) {
        self.cut(Some(lock));
        self.decided.push((seen(rules, moment, None, Signals::NONE), None));
    }

    /// The core, if there is no other possibility.
    pub fn only(&self) -> Option<&Partial> {
        match (self.cores.as_slice(), &self.lock) {
            ([(core, _)], None) => Some(core),
            _ => None,
        }
    }

    /// The likeliest core.
    pub fn likeliest(&self) -> Option<Partial> {
        self.cores.iter().min_by_key(|(_, path)| path.cost).map(|&(core, _)| core)
    }

    /// Takes the cycles that have been decided.
    pub fn decided(&mut self) -> impl Iterator<Item = (Seen, Option<NoteKind>)> {
        self.decided.drain(..)
    }

    /// Decides the undecided cycles by the likeliest path. Every core lives on.
    pub fn decide(&mut self) {
        let paths = self.cores.iter().map(|it| it.1).chain(self.lock.map(|it| it.1));
        let best = paths.min_by_key(|path| path.cost).unwrap_or_default();
        self.decide_by(best);
    }

    fn decide_by(&mut self, best: Path) {
        let first = self.decided.len();
        let nodes = std::iter::successors(best.last, |&index| self.nodes[index].parent);
        self.decided.extend(nodes.map(|index| (self.nodes[index].seen, self.nodes[index].note)));
        self.decided[first..].reverse();
        self.nodes.clear();
        self.undecided = 0;
        let paths = self.cores.iter_mut().map(|it| &mut it.1);
        for path in paths.chain(self.lock.as_mut().map(|it| &mut it.1)) {
            path.last = None;
        }
    }

    /// Holds every possibility against a cycle. If none is left, says what went wrong, with every
    /// earlier cycle decided.
    pub fn step(&mut self, rules: &Rules, moment: &Moment) -> Option<DeadEnd> {
        self.stories.follow(rules, moment.number, moment.cycle);
        let mut candidates = std::mem::take(&mut self.candidates);
        self.gather(rules, moment, &mut candidates);
        let mut cheapest_death = None::<Death>;
        for (core, path) in candidates.drain(..) {
            for (cycle, corrections) in rules.readings(moment.cycle) {
                let path = path.costing(cost::CORRECTION * corrections);
                match rules.compare(&core, cycle) {
                    Ok(agreement) => {
                        self.advance(rules, &Moment { cycle, ..*moment }, core, path, agreement);
                    }
                    Err(_) if cheapest_death.is_some_and(|it| it.path.cost <= path.cost) => {}
                    Err(contradiction) => {
                        cheapest_death = Some(Death { core, contradiction, path });
                    }
                }
            }
        }
        self.candidates = candidates;
        self.prune(moment);
        self.pass_unknown_opcode();
        self.undecided += 1;
        if let Some(death) = cheapest_death {
            let wrong_cycle = seen(rules, moment, Some(death.core), death.contradiction.compared);
            if self.cheapest_core().is_none_or(|cost| death.path.cost < cost) {
                self.remember(rules, death, wrong_cycle);
            }
            if self.cores.is_empty() && self.lock.is_none() {
                self.decide_by(death.path);
                self.crowded_for = 0;
                self.lock = Some((Lock::AGAIN, Path::default()));
                let story = self.stories.take_likeliest(rules, moment.number, moment.ahead)?;
                return Some(DeadEnd { seen: wrong_cycle, story });
            }
        }
        self.crowded_for = if self.only().is_some() { 0 } else { self.crowded_for + 1 };
        if self.only().is_some() || self.undecided >= MAX_UNDECIDED {
            self.decide();
        }
        None
    }

    /// Moves every state that the chip could be in during this cycle into `candidates`.
    fn gather(&mut self, rules: &Rules, moment: &Moment, candidates: &mut Vec<(Partial, Path)>) {
        if rules.hidden.contains(Pins::RES) && self.may_leave_reset(rules, moment) {
            let reset = Partial::at_reset_fetch(rules.part.variant());
            // A reset that has only been made up must not carry the next one across a moving bus.
            let uses_stack =
                |core: &Partial| matches!(core.cpu().step(), Step::ResetRead | Step::ResetWrite);
            let origins = self.cores.iter().filter(|(core, _)| !uses_stack(core));
            let paths = origins.map(|(_, path)| path.costing(cost::UNSEEN_RESET));
            candidates.extend(paths.min_by_key(|path| path.cost).map(|path| (reset, path)));
        }
        for (core, path) in self.cores.drain(..) {
            candidates.push((core, path));
            unseen(rules, core, |fork| {
                candidates.push((fork, path.costing(cost::UNSEEN_INTERRUPT)))
            });
        }
        let Some((lock, path)) = self.lock.take() else { return };
        let lock = lock.at(rules, moment);
        let path = Path { last: path.last, cost: path.cost, ..Path::default() };
        lock.seeds(rules, moment.cycle, |seed| {
            candidates.push((seed, seed_path(rules, &seed, path)))
        });
        if lock.is_at_vector() {
            // Whatever else was guessed of the cycles before, the chip is reading a vector now.
            candidates.retain(|(core, _)| core.cpu().step() == Step::VectorLow);
            self.stories.clear();
        }
        let path = self.extend(path, seen(rules, moment, None, Signals::NONE), None);
        let left = lock.after(rules, moment.cycle);
        self.lock = left.map(|lock| (lock, path.costing(cost::UNLOCKED_CYCLE)));
    }

    fn cheapest_core(&self) -> Option<u64> {
        self.cores.iter().map(|(_, path)| path.cost).min()
    }

    fn remember(&mut self, rules: &Rules, death: Death, wrong_cycle: Seen) {
        let nodes = std::iter::successors(death.path.last, |&index| self.nodes[index].parent);
        let mut cycles = vec![wrong_cycle];
        cycles.extend(nodes.take(STORY_CYCLES).map(|index| self.nodes[index].seen));
        cycles.reverse();
        let Death { core, contradiction, path } = death;
        self.stories.add(Story::new(rules, cycles, core, contradiction, path.cost));
    }

    /// Locks on again after an unknown opcode, but only if the likeliest core fetched it. Any
    /// operand could pass for one otherwise, and the search would never be contradicted.
    fn pass_unknown_opcode(&mut self) {
        let Some(path) = self.unknown_opcode.take() else { return };
        if self.cheapest_core().is_none_or(|cost| path.cost <= cost) {
            let path = path.costing(cost::UNLOCKED_CYCLE + cost::SLACK);
            let cheaper = self.lock.map(|(_, path)| path).filter(|other| other.cost < path.cost);
            self.lock = Some((Lock::AGAIN, cheaper.unwrap_or(path)));
        }
    }

    /// Whether a reset could end here without any core having been contradicted by it.
    fn may_leave_reset(&self, rules: &Rules, moment: &Moment) -> bool {
        let addressed = rules.usable.addr != 0;
        let halted = self.cores.iter().any(|it| is_halted(&it.0));
        addressed && (moment.at_rest || moment.was_at_rest)
            || halted && (addressed || rules.usable.pins.contains(Pins::SYNC))
    }

    /// Gives up the cores that are not worth following.
    fn prune(&mut self, moment: &Moment) {
        if self.cores.len() > MOST_CORES {
            self.cores.sort_by_key(|(_, path)| path.cost);
            self.cores.truncate(MOST_CORES);
        }
        // With only the data bus nothing contradicts a halted core, so it would explain any stream.
        if self.cores.len() > 1 && moment.cycle.data != moment.before.data {
            let best = self.cheapest_core().unwrap_or(0);
            self.cores
                .retain(|(core, path)| !is_halted(core) || path.cost - best <= cost::HOPELESS);
            for (_, path) in self.cores.iter_mut().filter(|it| is_halted(&it.0)) {
                *path = path.costing(cost::RESTLESS_HALT);
            }
        }
    }

    fn extend(&mut self, path: Path, seen: Seen, note: Option<NoteKind>) -> Path {
        self.nodes.push(Node { parent: path.last, seen, note });
        Path { last: Some(self.nodes.len() - 1), ..path }
    }

    fn advance(
        &mut self,
        rules: &Rules,
        moment: &Moment,
        mut core: Partial,
        path: Path,
        Agreement { compared, note }: Agreement,
    ) {
        let cycle = moment.cycle;
        core.learn(cycle, rules.visible(cycle));
        let seen = seen(rules, moment, Some(core), compared);
        let fetches = core.cpu().step() == Step::Fetch && !seen.is_stalled();
        if fetches && rules.unknown[usize::from(cycle.data)] {
            if self.unknown_opcode.is_none_or(|other| path.cost < other.cost) {
                self.unknown_opcode = Some(self.extend(path, seen, Some(NoteKind::UnknownOpcode)));
            }
            return;
        }
        let mut path = path.costing(note.map_or(0, |_| cost::NOTE));
        let is_belied = path.reread.is_belied_by(rules, &seen);
        if is_belied {
            path.cost += cost::CHANGED_BYTE;
        }
        path = self.extend(path, seen, if is_belied { Some(NoteKind::ChangedByte) } else { note });
        if fetches {
            path.counter.follow(&mut core);
        }
        let (inputs, loose) = slack(rules, moment, &core);
        let mut flipped = Pins::empty();
        loop {
            let path = path.costing(cost::SLACK * u64::from(flipped.bits().count_ones()));
            core.finish(cycle.data, inputs ^ flipped, &mut |next| {
                if rules.usable.addr != 0 {
                    self.add(rules, next, path);
                } else if let Some(page_offsets) = path.page_offsets.after(&core, cycle.data, &next)
                {
                    self.add(rules, next, Path { page_offsets, ..path });
                }
            });
            // The next subset of the loose pins.
            flipped = Pins::from_bits_retain(flipped.bits().wrapping_sub(loose.bits())) & loose;
            if flipped.is_empty() {
                return;
            }
        }
    }

    /// Adds a core for the next cycle, or merges it with one that is at the same point.
    fn add(&mut self, rules: &Rules, core: Partial, path: Path) {
        let is_crowded = self.cores.len() > MOST_APART;
        for (other, other_path) in &mut self.cores {
            if other.cpu().step() != core.cpu().step()
                || rules.distrusts_lines() && !may_merge_readings(rules, &core, other)
            {
                continue;
            }
            let is_cheaper = path.cost < other_path.cost;
            let (likelier, rival) = if is_cheaper { (core, *other) } else { (*other, core) };
            let mut merged = likelier;
            if likelier != rival && !merged.merge(&rival) {
                continue;
            }
            let keeps_pc = merged.known_registers().pc == likelier.known_registers().pc;
            let may_forget = path.cost == other_path.cost && rules.usable.addr != 0
                || is_crowded
                || keeps_pc && self.crowded_for > APART_FOR && !rules.distrusts_lines();
            if merged == likelier || may_forget {
                let (kept, dropped) =
                    if is_cheaper { (path, *other_path) } else { (*other_path, path) };
                let page_offsets = kept.page_offsets.or(&likelier, &rival, dropped.page_offsets);
                *other = merged;
                *other_path =
                    Path { page_offsets, counter: kept.counter.or(dropped.counter), ..kept };
                return;
            }
        }
        self.cores.push((core, path));
    }
}

fn seen(rules: &Rules, moment: &Moment, core: Option<Partial>, compared: Signals) -> Seen {
    Seen { number: moment.number, cycle: moment.cycle, recorded: rules.recorded, core, compared }
}

pub(crate) fn is_halted(core: &Partial) -> bool {
    core.cpu().is_waiting() || core.cpu().is_stopped()
}

/// Whether the core is in a reset, and has yet to read the vector.
pub(crate) fn is_before_reset_vector(core: &Partial) -> bool {
    use Step::*;
    let step = core.cpu().step();
    matches!(step, ResetHeld | ResetDelay | ResetFetch | ResetIdle | ResetRead | ResetWrite)
}

/// Whether two cores that may have read a distrusted line differently can merge. Merging forgets
/// what they disagree on, and a forgotten address would be learned from the bus, not compared.
fn may_merge_readings(rules: &Rules, one: &Partial, other: &Partial) -> bool {
    let same_pc = one.cpu().registers().pc == other.cpu().registers().pc;
    one == other || one.cpu().at_boundary() && (same_pc || rules.usable.addr == 0)
}

fn seed_path(rules: &Rules, seed: &Partial, path: Path) -> Path {
    let cpu = seed.cpu();
    path.costing(match cpu.step() {
        Step::Fetch if !cpu.nmi_pending() => 0,
        Step::InterruptFetch if rules.hidden.intersects(Pins::IRQ | Pins::NMI) => {
            cost::UNSEEN_INTERRUPT
        }
        _ => cost::SLACK,
    })
}
