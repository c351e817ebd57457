//! The result of `board`.

use std::collections::BTreeMap;

use phi0_boards::{Mode, Rule};
use schemars::JsonSchema;
use serde::{Serialize, Serializer};

use crate::{Exit, Part, Verdict, json};

/// The result of describing a board. The options decide which of these it is.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(untagged)]
#[non_exhaustive]
pub enum BoardResult {
    /// The built-in boards.
    List(BoardList),
    /// How to build a board, and whether its netlist is sound.
    Board(BoardDescription),
    /// How to build a socket adapter.
    Adapter(BuildSheet),
}

impl BoardResult {
    /// The exit status. A netlist that fails a check is bad input, since no chip was involved.
    pub fn exit(&self) -> Exit {
        match self {
            Self::Board(board) if board.verdict != Verdict::Pass => Exit::BadInput,
            _ => Exit::Done,
        }
    }
}

/// What describing a board had learnt when it failed.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct BoardSoFar {
    /// The part that the board was to be fitted for, once the netlist has been read.
    #[serde(serialize_with = "json::optional_text", skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<String>")]
    pub chip: Option<Part>,
}

/// The built-in boards.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct BoardList {
    /// Each board.
    pub boards: Vec<BuiltInBoard>,
}

/// A board whose netlist is built in.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct BuiltInBoard {
    /// The name that `--board` takes.
    pub name: String,
    /// One line about it.
    pub description: String,
}

/// How to build a board or a socket adapter.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct BuildSheet {
    /// The name of the board or adapter.
    pub board: String,
    /// One line about it.
    pub description: String,
    /// The netlist's advice to a builder. It is empty unless every section was asked for.
    pub notes: Vec<String>,
    /// The part that it is fitted for.
    #[serde(serialize_with = "json::text")]
    #[schemars(with = "String")]
    pub chip: Part,
    /// What to buy, if that was asked for. The items of the smallest build come first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parts: Option<Vec<PartsListItem>>,
    /// How much `parts` comes to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub totals: Option<PartsTotals>,
    /// What must be bought besides `parts`, such as wire.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub extras: Option<Vec<ExtraItem>>,
    /// For a printed board, a sentence that says where its order files and its manual are. Its parts
    /// then have no package or maker's number here, and it has no wires.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub printed: Option<String>,
    /// The holes of each component, if the wires were asked for and the board fits one breadboard.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub placements: Option<Vec<PartPlacement>>,
    /// Every wire, if that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wires: Option<Vec<WireEnds>>,
}

/// How to build a board, and whether its netlist is sound.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct BoardDescription {
    /// `pass` if the netlist passes every electrical check with the part, or else `fail`.
    #[serde(serialize_with = "json::text")]
    #[schemars(schema_with = "json::verdict_schema")]
    pub verdict: Verdict,
    /// Its name, parts and wires.
    #[serde(flatten)]
    pub sheet: BuildSheet,
    /// How to set its jumpers, if that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub jumpers: Option<Vec<JumperSetting>>,
    /// The electrical checks, if they were asked for or one failed.
    #[serde(flatten)]
    pub checks: Option<NetlistChecks>,
    /// The modes that this build of the board can be used in.
    #[serde(skip)]
    pub modes: Vec<Mode>,
}

/// One line of a parts list.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PartsListItem {
    /// What to buy.
    pub name: String,
    /// How many.
    pub count: usize,
    /// The reference of each, such as `R1`.
    pub references: Vec<String>,
    /// The smallest build that needs them: `listen`, `rom` or `bench`.
    #[serde(serialize_with = "json::text")]
    #[schemars(with = "String")]
    pub build: Mode,
    /// How many there are with those of the other builds.
    pub total: usize,
    /// Their package and maker's number.
    #[serde(flatten)]
    pub purchase: Purchase,
    /// The references with each run shortened, such as `R1-R16, R20`.
    #[serde(skip)]
    pub short_references: String,
}

/// How much a parts list comes to.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PartsTotals {
    /// How many components there are.
    pub parts: usize,
    /// How many of them differ.
    pub kinds: usize,
}

/// Something to buy that is not in the netlist.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ExtraItem {
    /// What to buy.
    pub name: String,
    /// How many.
    pub count: usize,
    /// Its package and maker's number.
    #[serde(flatten)]
    pub purchase: Purchase,
}

/// What to order for a line of a parts list.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Purchase {
    /// Its package or size.
    pub package: String,
    /// The maker of a product that will do, or null if none is known.
    pub manufacturer: Option<String>,
    /// That maker's part number, or null if none is known.
    pub mpn: Option<String>,
}

/// A step that puts a component into a breadboard.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PartPlacement {
    /// The step's number, from 1.
    pub step: usize,
    /// The component's reference, such as `R1`.
    pub reference: String,
    /// What it is.
    pub name: String,
    /// The hole of each pin from pin 1 on, such as `c26`, or `top+28` on a rail.
    pub holes: Vec<String>,
    /// Where it goes and which way round, in words.
    pub instruction: String,
}

/// One wire.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct WireEnds {
    /// The step's number. It follows those of `placements`, if there are any.
    pub step: usize,
    /// The net that it is part of.
    pub net: String,
    /// The pin or supply rail at one end.
    pub from: String,
    /// The pin or supply rail at the other.
    pub to: String,
    /// Its colour and holes, if the board fits one breadboard.
    #[serde(flatten)]
    pub breadboard: Option<WireOnBreadboard>,
}

/// A wire's colour and holes on a breadboard.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct WireOnBreadboard {
    /// What it carries: `ground`, `power`, `address`, `data`, `clock` or `control`.
    pub kind: String,
    /// The colour of that kind of wire.
    pub colour: &'static str,
    /// The holes of `from` and `to`, such as `a12`, or `top+5` on a rail. A lead to a computer ends
    /// at a pin of its CPU, such as `CPU 9`.
    pub holes: [String; 2],
}

/// How to set one jumper.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct JumperSetting {
    /// Its reference, such as `JP1`.
    pub reference: String,
    /// What it is for.
    pub purpose: String,
    /// Where its shunt goes, by mode: `off`, `on`, a selector's two pins such as `1-2`, or `later`
    /// for one that is fitted only once the chip has been identified. A mode switch's position is
    /// `bench`, `listen` or `rom`.
    pub positions: BTreeMap<String, String>,
}

/// The electrical checks of a netlist.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct NetlistChecks {
    /// Each way in which it breaks a rule with the part.
    pub problems: Vec<NetlistProblem>,
    /// What a wrong jumper, a missing supply or a thin margin could do. These fail no check.
    pub hazards: Vec<NetlistProblem>,
    /// The names of the parts with which it breaks no rule.
    pub suits: Vec<&'static str>,
}

/// One way in which a netlist breaks an electrical rule.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct NetlistProblem {
    /// The rule.
    #[serde(serialize_with = "rule_name")]
    #[schemars(with = "String")]
    pub rule: Rule,
    /// How it is broken.
    pub message: String,
    /// The file that declares the component at fault, or the name of a built-in board.
    pub file: String,
    /// The line of that declaration, from 1.
    pub line: usize,
    /// The place and the message, in one line.
    #[serde(skip)]
    pub summary: String,
}

fn rule_name<S: Serializer>(rule: &Rule, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(rule.name())
}
