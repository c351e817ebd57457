//! The `board` job: how to build a board, and whether its netlist is sound.

mod options;
mod parts_list;
mod result;
mod sections;
mod steps;

use std::path::{Path, PathBuf};

use phi0_boards::sheet::{Misfit, Sheet};
use phi0_boards::{Adapter, BUILT_IN, Board, Mode};

pub use self::options::BoardOptions;
pub use self::result::{
    BoardDescription, BoardList, BoardResult, BoardSoFar, BuildSheet, BuiltInBoard, ExtraItem,
    JumperSetting, NetlistChecks, NetlistProblem, PartPlacement, PartsListItem, PartsTotals,
    Purchase, WireEnds, WireOnBreadboard,
};
use crate::output::write_file;
use crate::{Context, Failure, Part, Unfinished, Verdict};

/// Describes a board or a socket adapter, and writes its drawing, parts list or netlist; or lists
/// the built-in boards. It touches no rig.
pub fn board(
    options: &BoardOptions,
    context: Context,
) -> Result<BoardResult, Unfinished<BoardSoFar>> {
    options.validate()?;
    let Some(name) = options.board_name() else { return Ok(BoardResult::List(list_built_in())) };
    let board = Board::open(name).map_err(Failure::input)?;
    let part = options.chip.or(board.chip).unwrap_or_default();
    let described = if options.adapter {
        describe_adapter(part, options, &context).map(BoardResult::Adapter)
    } else {
        describe_board(name, &board, part, options, &context).map(BoardResult::Board)
    };
    described.map_err(|failure| failure.with(BoardSoFar { chip: Some(part) }))
}

fn list_built_in() -> BoardList {
    let boards = BUILT_IN.iter().filter_map(|(name, _)| Board::built_in(name));
    let describe = |board: Board| BuiltInBoard { name: board.name, description: board.description };
    BoardList { boards: boards.map(describe).collect() }
}

fn describe_adapter(
    part: Part,
    options: &BoardOptions,
    context: &Context,
) -> Result<BuildSheet, Failure> {
    let Some(adapter) = Adapter::of(part) else {
        return Err(Failure::input(format!("the {part} fits the 40-pin socket with no adapter")));
    };
    let sheet = Sheet::of_adapter(&adapter);
    write_outputs(&options.output, &adapter.name, &sheet, context)?;
    Ok(build_sheet(&adapter.name, &adapter.description, part, &sheet, options))
}

/// Describes `board`, which was read from the built-in board or the file called `source`.
fn describe_board(
    source: &str,
    board: &Board,
    part: Part,
    options: &BoardOptions,
    context: &Context,
) -> Result<BoardDescription, Failure> {
    let build = options.build;
    let board = &board.built_for(build);
    if board.modes.is_empty() || build != Mode::Bench && !board.offers(build) {
        return Err(Failure::input(format!("the {} board has no {build} build", board.name)));
    }
    // A build that has all the components of the smaller ones can be used in their modes too.
    let modes: Vec<_> = board.modes.iter().copied().filter(|&mode| mode <= build).collect();
    let fitted = board.fitted_for(part);
    let sheet = Sheet::of_board(&fitted, build);
    write_outputs(&options.output, source, &sheet, context)?;
    if board.printed.is_none()
        && let Err(misfit @ (Misfit::TooLong(_) | Misfit::Crowded(_))) = sheet.breadboard()
    {
        context.say(format_args!("{} is not laid out on a breadboard: {misfit}", board.name));
    }

    let problems = sections::problems(board, &modes, part);
    let verdict = if problems.is_empty() { Verdict::Pass } else { Verdict::Fail };
    tracing::info!(board = board.name, %part, problems = problems.len(), "checked the netlist");

    let wants_everything = options.wants_everything();
    let mut sheet = build_sheet(&board.name, &board.description, part, &sheet, options);
    if wants_everything {
        sheet.notes = board.notes.clone();
    }
    let wants_jumpers = options.jumpers || wants_everything;
    let wants_checks = options.check || wants_everything || !problems.is_empty();
    let jumpers = wants_jumpers.then(|| sections::jumpers(board, build, &modes, part));
    let checks = wants_checks.then(|| {
        sections::checks(board, &modes, problems, sections::hazards(board, build, &modes, part))
    });
    Ok(BoardDescription { verdict, sheet, jumpers, checks, modes })
}

fn build_sheet(
    name: &str,
    description: &str,
    chip: Part,
    sheet: &Sheet,
    options: &BoardOptions,
) -> BuildSheet {
    let wants_parts = options.parts || options.wants_everything();
    let wants_wires = options.wires || options.wants_everything();
    BuildSheet {
        board: name.to_owned(),
        description: description.to_owned(),
        notes: Vec::new(),
        printed: sheet.printed().map(ToString::to_string),
        chip,
        parts: wants_parts.then(|| parts_list::parts(sheet)),
        totals: wants_parts.then(|| parts_list::totals(sheet)),
        extras: wants_parts.then(|| parts_list::extras(sheet)),
        placements: wants_wires.then(|| steps::placements(sheet)).flatten(),
        wires: wants_wires.then(|| steps::wires(sheet)),
    }
}

/// Writes every one of `paths`, or none if the kind of any is unknown. `source` is the built-in
/// board or the file that `sheet` was made from.
fn write_outputs(
    paths: &[PathBuf],
    source: &str,
    sheet: &Sheet,
    context: &Context,
) -> Result<(), Failure> {
    let texts = paths.iter().map(|path| render(path, source, sheet));
    let texts = texts.collect::<Result<Vec<_>, _>>()?;
    for (path, text) in paths.iter().zip(texts) {
        write_file(path, [source], text.as_bytes())?;
        context.say(format_args!("wrote {}", path.display()));
    }
    Ok(())
}

/// The text that the extension of `path` asks for.
fn render(path: &Path, source: &str, sheet: &Sheet) -> Result<String, Failure> {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    match extension.to_str() {
        Some("svg") => Ok(sheet.svg()),
        Some("csv") => Ok(parts_list::csv(sheet)),
        Some("net") => Ok(sheet.kicad()),
        Some("toml") => built_in_netlist(source),
        _ => Err(Failure::input(format!("cannot tell what to write to {}", path.display()))
            .hint("end its name with .svg, .csv (the parts list), .net (KiCad) or .toml")),
    }
}

fn built_in_netlist(name: &str) -> Result<String, Failure> {
    match BUILT_IN.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
        Some(&(_, netlist)) => Ok(netlist.to_owned()),
        None => Err(Failure::input(format!("{name} is not a built-in board"))),
    }
}
