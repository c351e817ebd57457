//! What `phi0 board` prints, section by section.

use std::fmt::{self, Display, Formatter};

use phi0_jobs::hardware::{
    BoardDescription, BoardList, BoardResult, BuildSheet, JumperSetting, Mode, NetlistChecks, Rule,
};
use phi0_parts::{MODELS, Part};

use super::{parts_list, steps};

/// The text lists at most this many breaches of one rule.
const MAX_PROBLEMS_LISTED: usize = 8;

pub(super) fn text(result: &BoardResult) -> impl Display {
    fmt::from_fn(move |f| match result {
        BoardResult::List(list) => write_list(f, list),
        BoardResult::Board(board) => write_board(f, board),
        BoardResult::Adapter(sheet) => write_adapter(f, sheet),
        _ => Ok(()),
    })
}

fn write_list(f: &mut Formatter<'_>, list: &BoardList) -> fmt::Result {
    let width = list.boards.iter().map(|board| board.name.len()).max().unwrap_or(0);
    for board in &list.boards {
        writeln!(f, "{:width$} {}", board.name, board.description)?;
    }
    Ok(())
}

fn write_board(f: &mut Formatter<'_>, board: &BoardDescription) -> fmt::Result {
    let sheet = &board.sheet;
    write_heading(f, sheet)?;
    parts_list::write(f, sheet)?;
    if let Some(jumpers) = &board.jumpers {
        write_jumpers(f, jumpers, &board.modes, sheet.chip)?;
    }
    steps::write(f, sheet)?;
    if let Some(checks) = &board.checks {
        write_checks(f, checks, sheet.chip)?;
    }
    Ok(())
}

fn write_adapter(f: &mut Formatter<'_>, sheet: &BuildSheet) -> fmt::Result {
    write_heading(f, sheet)?;
    parts_list::write(f, sheet)?;
    steps::write(f, sheet)
}

fn write_heading(f: &mut Formatter<'_>, sheet: &BuildSheet) -> fmt::Result {
    writeln!(f, "{}: {}", sheet.board, without_final_newlines(&sheet.description))?;
    for note in sheet.printed.iter().chain(&sheet.notes) {
        writeln!(f, "  - {}", without_final_newlines(note))?;
    }
    Ok(())
}

/// A text that a netlist gives as a multi-line TOML string ends with a newline of its own.
fn without_final_newlines(text: &str) -> &str {
    text.trim_end_matches('\n')
}

/// Writes a row for each jumper, with a column for each of `modes`.
fn write_jumpers(
    f: &mut Formatter<'_>,
    jumpers: &[JumperSetting],
    modes: &[Mode],
    part: Part,
) -> fmt::Result {
    if jumpers.is_empty() {
        return writeln!(f, "\nThere are no jumpers to set.");
    }
    writeln!(f, "\nJumpers, for the {part}")?;
    let headings: String = modes.iter().map(|mode| format!("{mode:8}")).collect();
    let width = jumpers.iter().map(|jumper| jumper.reference.len()).fold(4, usize::max);
    writeln!(f, "  {:width$} {}", "", headings.trim_end())?;
    for jumper in jumpers {
        write!(f, "  {:width$} ", jumper.reference)?;
        for mode in modes {
            write!(f, "{:8}", jumper.positions[&mode.to_string()])?;
        }
        writeln!(f, "{}", without_final_newlines(&jumper.purpose))?;
    }
    Ok(())
}

fn write_checks(f: &mut Formatter<'_>, checks: &NetlistChecks, part: Part) -> fmt::Result {
    writeln!(f, "\nChecks, with the {part}")?;
    for rule in Rule::ALL {
        let breaches: Vec<_> = checks.problems.iter().filter(|it| it.rule == rule).collect();
        let outcome = if breaches.is_empty() { "ok" } else { "FAIL" };
        writeln!(f, "  {outcome:4}  {}", rule.promise())?;
        for breach in breaches.iter().take(MAX_PROBLEMS_LISTED) {
            writeln!(f, "        {}", breach.summary)?;
        }
        if breaches.len() > MAX_PROBLEMS_LISTED {
            writeln!(f, "        and {} more", breaches.len() - MAX_PROBLEMS_LISTED)?;
        }
    }
    for hazard in &checks.hazards {
        writeln!(f, "  warn  {}", hazard.summary)?;
    }
    if checks.suits.is_empty() {
        writeln!(f, "It suits no part.")
    } else if checks.suits.len() == MODELS.len() {
        writeln!(f, "It suits every part.")
    } else {
        writeln!(f, "It suits: {}", checks.suits.join(", "))
    }
}
