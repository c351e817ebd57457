//! The ways in which a sound board can be set up wrongly, and the harm that each would do.

use phi0_parts::Part;

use super::{Checker, Problem, Rule};
use crate::power::Sources;
use crate::{Board, ChipTrait, Mode, Role, Setting};

/// Every mishap is tried alone. Then all pairs are tried, all threes and so on, for as long as that
/// makes no more than this many cases for one mode. It is enough for every case of the printed
/// board, as a test shows.
const MAX_CASES: usize = 150;

/// One way in which the board is not as its netlist asks.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Mishap {
    /// The jumper or switch with this index is in this position.
    Set(usize, Setting),
    UsbUnplugged,
    /// The computer that the board is to follow has no power.
    ComputerOff,
    /// The board is to follow a computer, and has none.
    ComputerAbsent,
    /// The computer whose ROM the board is drives its RES high, as well as low. In any other mode
    /// it is always taken to.
    PushPullReset,
    /// The board is a bench, and has no chip.
    SocketEmpty,
    /// The board follows a computer, and still has a chip in its socket.
    ChipLeftIn,
    /// The board is a bench, and still has a computer on its header.
    ComputerLeftOn {
        is_running: bool,
    },
}

impl Mishap {
    fn describe(self, board: &Board) -> String {
        let reference = |index: usize| &board.components[index].reference[..];
        let connector = |mode| board.connector(mode).map_or("", reference);
        match self {
            Self::Set(index, setting) => format!("{} {}", reference(index), setting.name),
            Self::UsbUnplugged => "USB unplugged".to_owned(),
            Self::ComputerOff => "the computer off".to_owned(),
            Self::ComputerAbsent => format!("no computer on {}", connector(Mode::Rom)),
            Self::PushPullReset => "a push-pull reset".to_owned(),
            Self::SocketEmpty => format!("no chip in {}", connector(Mode::Bench)),
            Self::ChipLeftIn => format!("a chip in {}", connector(Mode::Bench)),
            Self::ComputerLeftOn { is_running } => {
                let computer = if is_running { "a running" } else { "an unpowered" };
                format!("{computer} computer on {}", connector(Mode::Rom))
            }
        }
    }
}

/// Some mishaps that happen together.
#[derive(Clone, Debug, Default)]
struct Case {
    mishaps: Vec<Mishap>,
    /// The first group from which it has yet to take one.
    next_group: usize,
}

/// The harm that a case does.
struct Harm {
    modes: Vec<Mode>,
    mishaps: Vec<Mishap>,
    /// The first problem.
    problem: Problem,
    /// How many more problems there are.
    more: usize,
}

impl Harm {
    fn warning(self, board: &Board) -> Problem {
        let modes: Vec<_> = self.modes.iter().map(Mode::to_string).collect();
        let modes = if modes.len() > 2 { "any".to_owned() } else { modes.join(" or ") };
        let mut message = format!("in {modes} mode");
        for (index, mishap) in self.mishaps.iter().enumerate() {
            message += if index == 0 { " with " } else { " and " };
            message += &mishap.describe(board);
        }
        message += &format!(", {}", self.problem.message);
        if self.more > 0 {
            message += &format!(" (and {} more)", self.more);
        }
        Problem { message, ..self.problem }
    }
}

/// Returns a warning for each smallest set of mishaps that does harm in any of `modes`.
pub(super) fn warnings(board: &Board, modes: &[Mode], part: Part) -> Vec<Problem> {
    let mut merged = Vec::<Harm>::new();
    let harms = |&mode: &Mode| Trial { board: &board.wired_for(mode), mode, part }.harms();
    for harm in modes.iter().flat_map(harms) {
        let is_alike =
            |known: &&mut Harm| known.mishaps == harm.mishaps && known.problem == harm.problem;
        match merged.iter_mut().find(is_alike) {
            Some(known) => known.modes.extend(harm.modes),
            None => merged.push(harm),
        }
    }
    merged.into_iter().map(|harm| harm.warning(board)).collect()
}

/// A board that is being tried with mishaps, for one mode and part.
#[derive(Clone, Copy)]
pub(super) struct Trial<'a> {
    pub board: &'a Board,
    pub mode: Mode,
    pub part: Part,
}

impl Trial<'_> {
    /// Lists the mishaps, in groups of which only one can happen at a time.
    fn groups(self) -> Vec<Vec<Mishap>> {
        let mut groups = Vec::<Vec<_>>::new();
        let components = self.board.components.iter().enumerate();
        for (index, control) in components.filter(|(_, part)| part.is_fitted(self.mode)) {
            let settings = control.wrong_settings(self.mode, &[ChipTrait::clock_of(self.part)]);
            groups.push(settings.into_iter().map(|it| Mishap::Set(index, it)).collect());
        }
        groups.push(vec![Mishap::UsbUnplugged]);
        let is_fitted = |index: usize| self.board.components[index].is_fitted(self.mode);
        let has_both = [Mode::Bench, Mode::Rom]
            .iter()
            .all(|&it| self.board.connector(it).is_some_and(is_fitted));
        if self.mode != Mode::Bench {
            let mut computer = vec![Mishap::ComputerOff, Mishap::ComputerAbsent];
            computer.extend((self.mode == Mode::Rom).then_some(Mishap::PushPullReset));
            groups.push(computer);
            groups.extend(has_both.then(|| vec![Mishap::ChipLeftIn]));
        } else if has_both {
            let left_on = [true, false].map(|is_running| Mishap::ComputerLeftOn { is_running });
            groups.extend([left_on.into(), vec![Mishap::SocketEmpty]]);
        }
        groups.retain(|group| !group.is_empty());
        groups
    }

    fn harms(self) -> Vec<Harm> {
        self.harms_found_by(|mishaps| self.problems(mishaps))
    }

    /// Tries the cases, smallest first. One that does harm is not made any larger.
    fn harms_found_by(self, mut try_case: impl FnMut(&[Mishap]) -> Vec<Problem>) -> Vec<Harm> {
        let groups = self.groups();
        // What is wrong with no mishap at all is either a failed check, or is reported once here.
        let mut known = self.board.check(self.mode, self.part);
        let mut harms = Vec::<Harm>::new();
        let mut cases = vec![Case::default()];
        let mut tried = 0;
        while let Some(first) = cases.first()
            && (first.mishaps.len() <= 1 || tried + cases.len() <= MAX_CASES)
        {
            tried += cases.len();
            for Case { mishaps, .. } in &cases {
                let mut problems = try_case(mishaps);
                problems.retain(|problem| !known.contains(problem));
                let Some(problem) = problems.first().cloned() else { continue };
                let more = problems.len() - 1;
                harms.push(Harm {
                    modes: vec![self.mode],
                    mishaps: mishaps.clone(),
                    problem,
                    more,
                });
                if mishaps.is_empty() {
                    known.extend(problems);
                }
            }
            let is_explained = |case: &Case| {
                let mut causes = harms.iter().filter(|harm| !harm.mishaps.is_empty());
                causes.any(|harm| harm.mishaps.iter().all(|it| case.mishaps.contains(it)))
            };
            let larger = cases.iter().flat_map(|case| with_one_more(case, &groups));
            cases = larger.filter(|case| !is_explained(case)).collect();
        }
        harms
    }

    fn problems(self, mishaps: &[Mishap]) -> Vec<Problem> {
        self.inspect(mishaps, |mut checker| {
            checker.check_shorts();
            checker.check_overvoltage();
            checker.check_outputs();
            checker.check_feeds();
            checker.check_floating_enables();
            checker.check_interlock();
            checker.problems
        })
    }

    /// Calls `inspect` with a checker of the board as it is set now, and with no further mishap.
    pub fn inspect_as_set<T>(self, inspect: impl FnOnce(Checker) -> T) -> T {
        self.inspect(&[], inspect)
    }

    /// Calls `inspect` with a checker of the board as these mishaps leave it.
    fn inspect<T>(self, mishaps: &[Mishap], inspect: impl FnOnce(Checker) -> T) -> T {
        let mut board = self.board.clone();
        let mut sources = Sources::of(self.mode);
        let mut has_own_chip = true;
        let mut other_connector = None;
        for &mishap in mishaps {
            match mishap {
                Mishap::Set(index, setting) => board.components[index].set(setting),
                Mishap::UsbUnplugged => sources.usb = false,
                Mishap::ComputerOff => sources.computer = false,
                Mishap::ComputerAbsent => {
                    has_own_chip = false;
                    sources.computer = false;
                }
                Mishap::PushPullReset => {}
                Mishap::SocketEmpty => has_own_chip = false,
                Mishap::ChipLeftIn => other_connector = board.connector(Mode::Bench),
                Mishap::ComputerLeftOn { is_running } => {
                    other_connector = board.connector(Mode::Rom);
                    sources.computer = is_running;
                }
            }
        }
        let power = board.power(self.mode, &[ChipTrait::clock_of(self.part)], sources);
        board.supplies.extend(power.dead.into_iter().map(|rail| (rail, 0.0)));
        leave_idle_gpios_to_their_pulls(&mut board, self.mode);

        let mut checker = Checker::new(&board, self.mode, self.part);
        let own_connector = has_own_chip.then_some(checker.connector);
        let occupied = own_connector.into_iter().chain(other_connector).collect();
        checker.expect_the_worst(power.host_is_on, occupied);
        checker.reset_is_push_pull |= mishaps.contains(&Mishap::PushPullReset);
        if power.joins_sources {
            let message = "USB's 5 V is joined to the computer's".to_owned();
            checker.report(Rule::Supply, checker.connector, message);
        }
        inspect(checker)
    }
}

/// Lists the cases that have one mishap more than `case`, each only once.
fn with_one_more(case: &Case, groups: &[Vec<Mishap>]) -> Vec<Case> {
    let mut cases = Vec::new();
    for (index, group) in groups.iter().enumerate().skip(case.next_group) {
        for &mishap in group {
            let mishaps = [&case.mishaps[..], &[mishap]].concat();
            cases.push(Case { mishaps, next_group: index + 1 });
        }
    }
    cases
}

/// Unwires the GPIOs that the firmware never raises in `mode`, so that a jumper behind one of them
/// is seen to enable nothing.
fn leave_idle_gpios_to_their_pulls(board: &mut Board, mode: Mode) {
    let idle: &[Role] = match mode {
        Mode::Bench => &[],
        Mode::Rom => &[Role::Bench],
        Mode::Listen => &[Role::Bench, Role::Drive],
    };
    for &role in idle {
        if let Some(pin) = board.role_pin(role) {
            board.components[pin.component].nets.remove(&pin.number);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns each case that is tried on the printed board.
    fn cases_tried(trial: Trial) -> Vec<Vec<Mishap>> {
        let mut cases = Vec::new();
        let harms = trial.harms_found_by(|mishaps| {
            assert!(!cases.contains(&mishaps.to_vec()), "{mishaps:?} is tried twice");
            cases.push(mishaps.to_vec());
            trial.problems(mishaps)
        });
        assert!(harms.is_empty());
        cases
    }

    #[test]
    fn every_case_of_the_printed_board_is_tried_and_none_feeds_an_unpowered_part_at_all() {
        let board = &Board::open("pcb").unwrap();
        // The computer is absent, off or running, and for a ROM has either kind of reset.
        for (mode, computers) in [(Mode::Bench, 3), (Mode::Rom, 4), (Mode::Listen, 3)] {
            let trial = Trial { board, mode, part: Part::W65C02S };
            let cases = cases_tried(trial);
            let [sw1, jp301, usb, chip] = [3, 3, 2, 2];
            assert_eq!(cases.len(), sw1 * jp301 * usb * chip * computers, "{mode}");
            for mishaps in cases {
                let feeds = trial.inspect(&mishaps, |checker| checker.feeds_above(0.0));
                let fed: Vec<_> = feeds.iter().map(|feed| board.describe(feed.pin)).collect();
                assert_eq!(fed, [""; 0], "in {mode} mode with {mishaps:?}");
            }
        }
    }
}
