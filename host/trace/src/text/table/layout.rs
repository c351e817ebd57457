//! Finding a table's header among titles and comments.

use super::cells::{self, Cell, DELIMITERS};
use crate::channels::{CLOCKS, Field, PHI2, normalise};
use crate::error::{Step, Stop, excerpt};
use crate::sampled::unnamed_clock;
use crate::text::comment;
use crate::{Map, limits};

/// The header has to be among this many lines that are neither blank nor comments.
const HEADER_WITHIN: usize = 100;
/// A header is believed if one of this many lines after it is a row.
const ROW_WITHIN: usize = 8;

pub(crate) struct Layout {
    /// The header's line, counted from 1.
    pub(super) header_line: u64,
    pub(super) delimiter: u8,
    pub(super) names: Vec<String>,
    pub(super) fields: Vec<Option<Field>>,
    /// The lines that the columns hold and the map leaves in.
    pub(super) lines: u64,
    has_rows: bool,
}

/// A line that may be the header, split one way.
struct Candidate {
    at: usize,
    delimiter: u8,
    names: Vec<String>,
}

impl Candidate {
    fn named_columns(&self) -> usize {
        self.names.iter().filter(|name| Field::named(name).is_some()).count()
    }

    /// Whether it would be a header but for its names: a row of levels of the same width follows.
    fn heads_levels(&self, lines: &[String]) -> bool {
        let is_level = |cell: &&str| matches!(*cell, "0" | "1");
        !self.names.iter().skip(1).all(|name| is_level(&name.as_str()))
            && rows_after(lines, self.at).any(|row| {
                let row: Vec<_> = cells::split(row, self.delimiter).collect();
                row.len() == self.names.len() && row.iter().filter(|it| is_level(it)).count() >= 4
            })
    }
}

impl Layout {
    /// Finds the header in the first lines of a file.
    pub(crate) fn find(lines: &[String], map: &Map) -> Step<Self> {
        let mut best: Option<((bool, usize), Step<Self>)> = None;
        for candidate in candidates(lines) {
            let (named, heads_levels) = (candidate.named_columns(), candidate.heads_levels(lines));
            let is_likely = heads_levels || named * 2 > candidate.names.len() || named >= 3;
            // Any sentence splits at its spaces, and one of its words may be `data` or `a`.
            if candidate.delimiter == b' ' && !is_likely {
                continue;
            }
            let layout = Self::new(candidate, lines, map);
            // A row whose byte is A0 or D7 names one line.
            let has_rows = layout.as_ref().is_ok_and(|it| it.has_rows && it.lines.count_ones() > 1);
            let columns = layout.as_ref().map_or(named, |it| it.fields.iter().flatten().count());
            let rank = (has_rows, columns);
            if (has_rows || is_likely) && best.as_ref().is_none_or(|(best, _)| rank > *best) {
                best = Some((rank, layout));
            }
        }
        let no_header =
            "no header row found; the first row has to name the columns, as in addr,data,rw";
        best.map_or_else(|| Err(Stop::invalid(no_header)), |(_, layout)| layout)
    }

    fn new(candidate: Candidate, lines: &[String], map: &Map) -> Step<Self> {
        let Candidate { at, delimiter, names } = candidate;
        let header_line = at as u64 + 1;
        if names.len() > limits::CHANNELS {
            let reason = format!("there are more than the limit of {} columns", limits::CHANNELS);
            return Err(Stop::at(header_line, reason));
        }
        let (fields, left_out) =
            map.assign_by_name(&names).map_err(|it| Stop::at(header_line, it))?;
        let held = fields.iter().flatten().fold(0, |held, field| held | field.mask());
        let lines_held = held & !left_out;
        let mut layout =
            Self { header_line, delimiter, names, fields, lines: lines_held, has_rows: false };
        layout.has_rows = rows_after(lines, at).any(|row| layout.is_row(row));
        let is_bitwise = layout.fields.iter().flatten().all(|field| field.width == 1);
        let is_timed = layout.names.iter().any(|name| normalise(name).starts_with("time"))
            || lines[at].starts_with(';');
        let may_hide_clock = is_timed || layout.has_rows && layout.fields.contains(&None);
        if may_hide_clock && (held | map.mentioned()) & CLOCKS == 0 {
            let rows = lines[at + 1..].iter().filter(|row| layout.is_row(row));
            let rows: Vec<Vec<&str>> =
                rows.map(|row| cells::split(row, delimiter).collect()).collect();
            let spare = layout.spare_channels(&rows);
            let bus_changes = layout.bus_changes(&rows);
            let has_clock = spare.iter().any(|(_, it)| unnamed_clock::oversamples(it, bus_changes));
            if is_bitwise && is_timed || has_clock {
                let edges =
                    spare.iter().map(|(name, levels)| (*name, unnamed_clock::edges(levels)));
                return Err(Stop::at(header_line, unnamed_clock::complaint(edges)));
            }
        }
        Ok(layout)
    }

    /// Each column of levels that carries no signal: its name, and its level in each of `rows`.
    fn spare_channels(&self, rows: &[Vec<&str>]) -> Vec<(&str, Vec<bool>)> {
        let levels = |column: usize| {
            let level = |row: &Vec<&str>| match cells::read(row.get(column)?, Field::line(PHI2)) {
                Cell::Value(level) => Some(level != 0),
                _ => None,
            };
            Some((self.names[column].as_str(), rows.iter().map(level).collect::<Option<_>>()?))
        };
        (0..self.names.len())
            .filter(|&column| self.fields[column].is_none())
            .filter_map(levels)
            .collect()
    }

    /// How many of `rows` differ from the one before in a column that carries a signal.
    fn bus_changes(&self, rows: &[Vec<&str>]) -> usize {
        let differs = |[one, next]: &&[Vec<&str>; 2]| {
            let cells = one.iter().zip(next).zip(&self.fields);
            cells.filter(|(_, field)| field.is_some()).any(|((one, next), _)| one != next)
        };
        rows.array_windows().filter(differs).count()
    }

    /// Whether a row that fits the header follows it.
    pub(crate) fn has_rows(&self) -> bool {
        self.has_rows
    }

    fn is_row(&self, row: &str) -> bool {
        let cells = self.fields.iter().zip(cells::split(row, self.delimiter));
        let cells: Vec<_> =
            cells.filter_map(|(field, cell)| Some(cells::read(cell, (*field)?))).collect();
        cells.len() == self.fields.iter().flatten().count()
            && cells.iter().any(|cell| matches!(cell, Cell::Value(_)))
            && !cells.iter().any(|cell| matches!(cell, Cell::Unreadable))
    }

    /// A note on the columns that nothing is read from, times and counts aside.
    pub(super) fn ignored(&self) -> Option<String> {
        let is_expected = |name: &str| {
            let name = normalise(name);
            name.is_empty() || ["time", "cycle", "sample"].iter().any(|it| name.starts_with(it))
        };
        let columns = self.names.iter().zip(&self.fields);
        let unknown = columns.filter(|(name, field)| {
            field.is_none() && Field::named(name).is_none() && !is_expected(name)
        });
        let names: Vec<_> = unknown.map(|(name, _)| excerpt(name)).take(16).collect();
        (!names.is_empty()).then(|| format!("these columns are not signals: {}", names.join(", ")))
    }
}

/// Whether some line names signals, and the next splits into as many cells at the same mark.
pub(crate) fn has_named_header(lines: &[String]) -> bool {
    candidates(lines).filter(|it| it.delimiter != b' ' && it.named_columns() >= 2).any(|it| {
        let width = |row: &String| cells::split(row, it.delimiter).count();
        rows_after(lines, it.at).next().map(width) == Some(it.names.len())
    })
}

/// Whether a file is a table, though perhaps not one that can be read.
pub(crate) fn looks_like_table(lines: &[String]) -> bool {
    candidates(lines).any(|it| {
        it.heads_levels(lines)
            || it.named_columns() >= 2
            || (it.delimiter == b',' && it.names.len() > 2)
    })
}

/// Whether a line is blank or a comment, in the cycle table's way or sigrok's.
pub(super) fn is_remark(line: &str) -> bool {
    let is_sigrok = line
        .strip_prefix("; ")
        .is_some_and(|it| it.contains(": ") || it.starts_with("CSV") || it.starts_with("from "));
    is_sigrok
        || line.starts_with("META samplerate: ")
        || comment::text(line).is_some()
        || line.chars().all(|c| c.is_whitespace() || ",;\"".contains(c))
}

fn rows_after(lines: &[String], at: usize) -> impl Iterator<Item = &String> {
    lines[at + 1..].iter().filter(|line| !is_remark(line)).take(ROW_WITHIN)
}

fn candidates(lines: &[String]) -> impl Iterator<Item = Candidate> {
    let plain = lines.iter().enumerate().filter(|(_, line)| !is_remark(line)).take(HEADER_WITHIN);
    let split = plain.flat_map(|(at, line)| {
        DELIMITERS.into_iter().map(move |delimiter| {
            let names = cells::split(line, delimiter).take(limits::CHANNELS + 1);
            Candidate { at, delimiter, names: names.map(String::from).collect() }
        })
    });
    let is_split = |it: &Candidate| it.names.len() > 1 || it.delimiter == DELIMITERS[0];
    let is_named = |it: &Candidate| {
        it.names.iter().any(|name| name.contains(char::is_alphabetic) || name.len() > 1)
    };
    sigrok_comment(lines).into_iter().chain(split.filter(is_split).filter(is_named))
}

/// sigrok names its channels in a comment, and by default heads each column only `logic`.
fn sigrok_comment(lines: &[String]) -> Option<Candidate> {
    let at = lines.iter().position(|line| line.starts_with("; Channels ("))?;
    let names = lines[at].split_once("):")?.1.split(',').map(|name| name.trim().to_owned());
    let mut names: Vec<_> = names.take(limits::CHANNELS + 1).collect();
    // Its own heading may promise a column of times that the rows do not have.
    let row = rows_after(lines, at).find(|row| row.starts_with(|c: char| c.is_ascii_digit()))?;
    if row.split(',').count() == names.len() + 1 {
        names.insert(0, "time".into());
    }
    Some(Candidate { at, delimiter: b',', names })
}
