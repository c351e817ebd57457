//! A breakpoint as the editor asks for it.

use emmy_dap_types::requests::{
    SetBreakpointsArguments, SetDataBreakpointsArguments, SetFunctionBreakpointsArguments,
    SetInstructionBreakpointsArguments,
};
use emmy_dap_types::types::{DataBreakpointAccessType, SourceBreakpoint};
use phi0_debug::Trigger;
use phi0_jobs::Failure;

use crate::request::Request;

/// A source file, as the editor names it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceName {
    /// Its path, or else its name.
    pub path: Option<String>,
    pub reference: Option<i32>,
}

/// The breakpoints that one request replaces.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Group {
    Lines(SourceName),
    Functions,
    Instructions,
    Data,
}

/// Where a breakpoint is to be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    /// A line, as the editor counts them.
    Line(SourceName, i64),
    Function(String),
    /// A reference to memory, and an offset from it.
    Instruction(String, Option<i64>),
    /// A `dataId`, and the accesses to stop at.
    Data(String, Trigger),
}

/// A breakpoint whose names have not been looked up, so it serves for every build of the program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wish {
    pub place: Place,
    pub condition: Option<String>,
    pub hit_condition: Option<String>,
    /// What to print instead of stopping.
    pub log_message: Option<String>,
}

impl Wish {
    fn new(place: Place, condition: Option<String>, hit_condition: Option<String>) -> Self {
        let (condition, hit_condition) = (unless_blank(condition), unless_blank(hit_condition));
        Self { place, condition, hit_condition, log_message: None }
    }
}

fn unless_blank(text: Option<String>) -> Option<String> {
    text.filter(|text| !text.trim().is_empty())
}

/// The breakpoints in any of the requests that set some.
pub fn read(request: &Request) -> Result<(Group, Vec<Wish>), Failure> {
    Ok(match request.command.as_str() {
        "setBreakpoints" => lines(request.arguments()?)?,
        "setFunctionBreakpoints" => {
            let SetFunctionBreakpointsArguments { breakpoints } = request.arguments()?;
            let wishes = breakpoints
                .into_iter()
                .map(|it| Wish::new(Place::Function(it.name), it.condition, it.hit_condition));
            (Group::Functions, wishes.collect())
        }
        "setInstructionBreakpoints" => {
            let SetInstructionBreakpointsArguments { breakpoints } = request.arguments()?;
            let wishes = breakpoints.into_iter().map(|it| {
                let place = Place::Instruction(it.instruction_reference, it.offset);
                Wish::new(place, it.condition, it.hit_condition)
            });
            (Group::Instructions, wishes.collect())
        }
        _ => {
            let SetDataBreakpointsArguments { breakpoints } = request.arguments()?;
            let wishes = breakpoints.into_iter().map(|it| {
                let place = Place::Data(it.data_id, trigger(it.access_type));
                Wish::new(place, it.condition, it.hit_condition)
            });
            (Group::Data, wishes.collect())
        }
    })
}

fn lines(arguments: SetBreakpointsArguments) -> Result<(Group, Vec<Wish>), Failure> {
    #[allow(deprecated, reason = "a client may still send only this")]
    let SetBreakpointsArguments { source, breakpoints, lines, .. } = arguments;
    let reference = source.source_reference.filter(|&it| it > 0 && source.path.is_none());
    let source = SourceName { path: source.path.or(source.name), reference };
    if source.path.is_none() && reference.is_none() {
        return Err(Failure::input("the `source` of breakpoints needs a `path`"));
    }
    let plain = |line| SourceBreakpoint { line, ..Default::default() };
    let breakpoints =
        breakpoints.unwrap_or_else(|| lines.into_iter().flatten().map(plain).collect());
    let wishes = breakpoints.into_iter().map(|it| Wish {
        log_message: unless_blank(it.log_message),
        ..Wish::new(Place::Line(source.clone(), it.line), it.condition, it.hit_condition)
    });
    Ok((Group::Lines(source.clone()), wishes.collect()))
}

fn trigger(access: Option<DataBreakpointAccessType>) -> Trigger {
    match access {
        Some(DataBreakpointAccessType::Read) => Trigger::Read,
        Some(DataBreakpointAccessType::ReadWrite) => Trigger::Access,
        Some(DataBreakpointAccessType::Write) | None => Trigger::Write,
    }
}
