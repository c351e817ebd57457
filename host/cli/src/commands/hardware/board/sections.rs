//! What `phi0 board` prints, section by section.

use std::fmt::{self, Display, Formatter};

use phi0_jobs::hardware::{
    BoardDescription, BoardList, BoardResult, BuildSheet, JumperSetting, Mode, NetlistChecks,
    PartsListItem, Rule, WireEnds,
};
use phi0_parts::{MODELS, Part};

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
    for board in &list.boards {
        writeln!(f, "{:8} {}", board.name, board.description)?;
    }
    Ok(())
}

fn write_board(f: &mut Formatter<'_>, board: &BoardDescription) -> fmt::Result {
    let sheet = &board.sheet;
    write_heading(f, sheet)?;
    if let Some(items) = &sheet.parts {
        write_parts(f, items)?;
    }
    if let Some(jumpers) = &board.jumpers {
        write_jumpers(f, jumpers, &board.modes, sheet.chip)?;
    }
    if let Some(wires) = &sheet.wires {
        write_wires(f, wires)?;
    }
    if let Some(checks) = &board.checks {
        write_checks(f, checks, sheet.chip)?;
    }
    Ok(())
}

fn write_adapter(f: &mut Formatter<'_>, sheet: &BuildSheet) -> fmt::Result {
    write_heading(f, sheet)?;
    if let Some(items) = &sheet.parts {
        write_parts(f, items)?;
    }
    if let Some(wires) = &sheet.wires {
        write_wires(f, wires)?;
    }
    Ok(())
}

fn write_heading(f: &mut Formatter<'_>, sheet: &BuildSheet) -> fmt::Result {
    writeln!(f, "{}: {}", sheet.board, without_final_newlines(&sheet.description))?;
    for note in &sheet.notes {
        writeln!(f, "  - {}", without_final_newlines(note))?;
    }
    Ok(())
}

/// A text that a netlist gives as a multi-line TOML string ends with a newline of its own.
fn without_final_newlines(text: &str) -> &str {
    text.trim_end_matches('\n')
}

fn write_parts(f: &mut Formatter<'_>, items: &[PartsListItem]) -> fmt::Result {
    let builds: Vec<_> = items.chunk_by(|item, next| item.build == next.build).collect();
    for &items_of_build in &builds {
        let title = match items_of_build[0].build {
            _ if builds.len() == 1 => "Parts",
            Mode::Listen => "Parts, to listen to a computer",
            Mode::Rom => "More parts, to be its ROM",
            Mode::Bench => "More parts, for the bench",
        };
        writeln!(f, "\n{title}")?;
        for PartsListItem { count, name, short_references, .. } in items_of_build {
            writeln!(f, "  {count:>3}  {name:36} {short_references}")?;
        }
    }
    Ok(())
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
    writeln!(f, "       {}", headings.trim_end())?;
    for jumper in jumpers {
        write!(f, "  {:4} ", jumper.reference)?;
        for mode in modes {
            write!(f, "{:8}", jumper.positions[&mode.to_string()])?;
        }
        writeln!(f, "{}", without_final_newlines(&jumper.purpose))?;
    }
    Ok(())
}

fn write_wires(f: &mut Formatter<'_>, wires: &[WireEnds]) -> fmt::Result {
    writeln!(f, "\nWires ({})", wires.len())?;
    for WireEnds { net, from, to, .. } in wires {
        writeln!(f, "  [ ] {net:10} {from:20} to {to}")?;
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
    if checks.suits.is_empty() {
        writeln!(f, "It suits no part.")
    } else if checks.suits.len() == MODELS.len() {
        writeln!(f, "It suits every part.")
    } else {
        writeln!(f, "It suits: {}", checks.suits.join(", "))
    }
}
