//! Electrical checks of a netlist. They cover what a layout tool's rule checker does not: voltage
//! domains, the state of the board while its host is in reset, and what a wrong jumper would do.

mod drivers;
mod interlock;
mod margins;
mod mishap;
mod pads;
mod reset;
mod sequence;
mod sinks;
mod unpowered;
mod visibility;
mod voltage;

use std::collections::BTreeMap;
use std::fmt;

use phi0_parts::Part;

use self::mishap::Trial;
use crate::circuit::{Circuit, End, Route};
use crate::library::Model;
use crate::{Board, ChipTrait, Mode, PinId, Position, Role};

/// What a netlist is checked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// Each part has a supply within its range, and no two supplies are joined.
    Supply,
    /// No pin can be taken above what it tolerates: no 5 V on a GPIO, unless that is a powered
    /// RP2350's and fault tolerant.
    Overvoltage,
    /// No two outputs can be on a net at once.
    Outputs,
    /// Each input has a driver or a pull, whose high level is enough for it.
    Levels,
    /// With the host in reset or held up, the chip comes to no harm.
    SafeState,
    /// A bench or a ROM can read each of the chip's address and data lines.
    Sight,
}

impl Rule {
    /// Every rule.
    pub const ALL: [Self; 6] = [
        Self::Supply,
        Self::Overvoltage,
        Self::Outputs,
        Self::Levels,
        Self::SafeState,
        Self::Sight,
    ];

    /// Returns its short name.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Supply => "supply",
            Self::Overvoltage => "overvoltage",
            Self::Outputs => "outputs",
            Self::Levels => "levels",
            Self::SafeState => "safe-state",
            Self::Sight => "sight",
        }
    }

    /// Says in words what holds when the rule is kept.
    pub const fn promise(self) -> &'static str {
        match self {
            Self::Supply => "every part has a supply within its range",
            Self::Overvoltage => "no pin is taken above what it tolerates",
            Self::Outputs => "no two outputs share a net",
            Self::Levels => "every input is driven or pulled to a valid level",
            Self::SafeState => "the chip is safe while the host is in reset",
            Self::Sight => "the host can read every address and data line",
        }
    }
}

/// A rule that a board breaks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// The rule.
    pub rule: Rule,
    /// How it is broken.
    pub message: String,
    /// Where the netlist declares the component at fault.
    pub at: Position,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.at, self.message)
    }
}

/// A line that is held against an output, with more current than is safe.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overload {
    /// The pin at which the line is held.
    pub pin: PinId,
    /// Whether it is held high.
    pub is_high: bool,
    /// What holds it, such as `ground through JP6`.
    pub holder: String,
}

impl Board {
    /// Returns the rules that the board breaks in `mode` with `part` as its chip, adapter included.
    pub fn check(&self, mode: Mode, part: Part) -> Vec<Problem> {
        let board = self.built_for(mode).fitted_for(part);
        if board.connector(mode).is_none() {
            return Vec::new();
        }
        let mut checker = Checker::new(&board, mode, part);
        checker.check_supplies();
        checker.check_rails_are_live();
        checker.check_shorts();
        checker.check_overvoltage();
        checker.check_sequence();
        checker.check_outputs();
        checker.check_levels();
        checker.check_pads();
        checker.check_sinks();
        checker.check_safe_state();
        checker.check_visibility();
        checker.check_divided_clock();
        checker.problems
    }

    /// Returns what may go wrong in any of `modes`, though the board passes its
    /// [checks](Self::check): margins that the datasheets do not promise, and the harm that would
    /// come of a jumper or switch in a wrong position, a missing supply, or a chip and a computer
    /// that are both plugged in.
    pub fn warnings(&self, modes: &[Mode], part: Part) -> Vec<Problem> {
        let board = self.fitted_for(part);
        let modes: Vec<_> =
            modes.iter().copied().filter(|&mode| board.connector(mode).is_some()).collect();
        let mut warnings = Vec::new();
        for &mode in &modes {
            let built = board.built_for(mode);
            let mut checker = Checker { problems: warnings, ..Checker::new(&built, mode, part) };
            checker.check_leakage();
            checker.check_slow_edges();
            checker.check_led_load();
            checker.check_replugging();
            warnings = checker.problems;
        }
        warnings.extend(mishap::warnings(&board, &modes, part));
        warnings
    }

    /// Lists the lines that a jumper ties to a supply, or that feed an unpowered part, with the
    /// jumpers and switches as they are [set](crate::Component::set).
    pub fn overloads(&self, mode: Mode, part: Part) -> Vec<Overload> {
        let board = self.fitted_for(part).wired_for(mode);
        if board.connector(mode).is_none() {
            return Vec::new();
        }
        Trial { board: &board, mode, part }.inspect_as_set(|checker| {
            let feeds = checker.feeds().into_iter().map(|feed| {
                let reference = &board.components[feed.pin.component].reference;
                let holder = format!("the unpowered {reference}");
                Overload { pin: feed.pin, is_high: false, holder }
            });
            feeds.chain(checker.ties_by_jumpers()).collect()
        })
    }
}

/// One check of a board, for one mode and part, with the problems found so far.
struct Checker<'a> {
    board: &'a Board,
    circuit: Circuit<'a>,
    connector: usize,
    part: Part,
    /// The role of each of the host's pins that has one.
    roles: BTreeMap<PinId, Role>,
    /// The supply of each component; zero if it has none.
    supplies: Vec<f64>,
    /// Whether a part with no supply drives nothing, and a computer may drive its chip's inputs
    /// both ways.
    expects_the_worst: bool,
    /// Whether the computer may drive its RES high, as well as low.
    reset_is_push_pull: bool,
    problems: Vec<Problem>,
}

impl<'a> Checker<'a> {
    /// Begins a check of `board`, which must have the connector for `mode`.
    fn new(board: &'a Board, mode: Mode, part: Part) -> Self {
        let connector = board.connector(mode).expect("the board has the mode's connector");
        let circuit = Circuit::new(board, mode, &[ChipTrait::clock_of(part)]);
        let mut roles = BTreeMap::new();
        for (&role, &first) in &board.roles {
            let gpios = (first..first + board.width(role)).filter_map(|gpio| board.gpio_pin(gpio));
            roles.extend(gpios.map(|pin| (pin, role)));
        }
        let supplies = voltage::supplies(&circuit);
        let problems = Vec::new();
        Self {
            board,
            circuit,
            connector,
            part,
            roles,
            supplies,
            expects_the_worst: false,
            reset_is_push_pull: mode != Mode::Rom,
            problems,
        }
    }

    /// Makes this a check of a board that may be misused: its host may be off, and these
    /// connectors are the ones that have a chip.
    fn expect_the_worst(&mut self, host_is_on: bool, occupied: Vec<usize>) {
        self.expects_the_worst = true;
        self.circuit.occupied = occupied;
        if !host_is_on {
            self.supplies[self.board.host()] = 0.0;
        }
    }

    fn report(&mut self, rule: Rule, component: usize, message: String) {
        let problem = Problem { rule, message, at: self.board.components[component].at.clone() };
        if !self.problems.contains(&problem) {
            self.problems.push(problem);
        }
    }

    /// Reports what reaches `pin` by `route`, at whichever component is likeliest to be wrong.
    fn report_route(&mut self, rule: Rule, pin: PinId, route: &Route, message: &str) {
        let far = match route.from {
            End::Pin(far) => Some(far.component),
            End::Supply(_) => None,
        };
        let suspect = self.board.likeliest_mistake([Some(pin.component), route.through, far]);
        let through = match route.through {
            Some(index) => format!(" through {}", self.board.components[index].reference),
            None => String::new(),
        };
        self.report(rule, suspect.unwrap_or(pin.component), format!("{message}{through}"));
    }

    fn model(&self, pin: PinId) -> Model {
        self.board.components[pin.component].kind.model
    }

    /// Lists every pin of a component, wired or not.
    fn pins(&self, component: usize) -> impl Iterator<Item = PinId> + use<> {
        let pins = self.board.components[component].kind.pins();
        pins.map(move |(number, _)| PinId { component, number })
    }

    fn chip_name(&self) -> String {
        self.part.model().name.to_uppercase()
    }
}
