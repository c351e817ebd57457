//! Electrical checks of a netlist. They cover what a layout tool's rule checker does not: voltage
//! domains, and the state of the board while its host is in reset.

mod drivers;
mod reset;
mod visibility;
mod voltage;

use std::fmt;

use phi0_parts::Part;

use crate::circuit::{Circuit, End, Route};
use crate::library::Model;
use crate::{Board, ChipTrait, Mode, PinId, Position};

/// What a netlist is checked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// Each part has a supply within its range, and no two supplies are joined.
    Supply,
    /// No pin can be taken above what it tolerates: no 5 V on a GPIO.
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

impl Board {
    /// Returns the rules that the board breaks in `mode` with `part` as its chip, adapter included.
    pub fn check(&self, mode: Mode, part: Part) -> Vec<Problem> {
        let board = self.fitted_for(part);
        let Some(connector) = board.connector(mode) else { return Vec::new() };
        let circuit = Circuit::new(&board, mode, &[ChipTrait::clock_of(part)]);
        let mut checker = Checker { board: &board, circuit, connector, part, problems: Vec::new() };
        checker.check_supplies();
        checker.check_shorts();
        checker.check_overvoltage();
        checker.check_outputs();
        checker.check_levels();
        checker.check_safe_state();
        checker.check_visibility();
        checker.problems
    }
}

/// One check of a board, for one mode and part, with the problems found so far.
struct Checker<'a> {
    board: &'a Board,
    circuit: Circuit<'a>,
    connector: usize,
    part: Part,
    problems: Vec<Problem>,
}

impl Checker<'_> {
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
