//! Following 64tass through its sources, to find the line behind each row of its listing.
//!
//! The walk goes on from the last line that it found, into macros and round loops, until a line fits
//! the row. It evaluates no condition, so of two alike lines in `.if` and `.else` it takes the first,
//! unless the row has a number.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::{Builder, Output, Position, Row};
use crate::symbols::description::MAX_DEPTH;
use crate::symbols::statement::{Dialect, Statement, number};

/// The most lines that are tried for one listing, which bounds the time that a wrong one takes.
const MAX_STEPS: usize = 4_000_000;

const MACROS: Block =
    (&["macro", "segment", "function"], &["endm", "endmacro", "endsegment", "endf", "endfunction"]);
const LOOPS: Block = (
    &["rept", "brept", "for", "bfor", "while", "bwhile"],
    &["next", "endrept", "endfor", "endwhile"],
);
/// A procedure that nothing uses is not assembled, and a comment never is.
const SKIPPED: &[Block] =
    &[MACROS, (&["proc"], &["pend", "endproc"]), (&["comment"], &["endc", "endcomment"])];

/// The directives that begin a kind of block, and those that end it.
type Block = (&'static [&'static str], &'static [&'static str]);

/// A row that is to be found.
pub(super) struct Target<'a> {
    pub position: Option<Position>,
    pub text: &'a str,
}

/// A file or a macro that is being read.
#[derive(Clone)]
struct Frame {
    file: usize,
    /// The indices of the lines that are left.
    lines: Range<usize>,
    is_macro: bool,
    loops: Vec<Loop>,
}

#[derive(Clone)]
struct Loop {
    first_line: usize,
    /// How many more times it goes round, if that is known.
    turns_left: Option<u32>,
    /// Whether a row was found in this turn.
    has_rows: bool,
}

/// A line that the walk came to.
struct Step {
    file: usize,
    index: usize,
    depth: usize,
}

pub(super) struct Walk {
    sources: Vec<Option<Arc<[String]>>>,
    macros: HashMap<String, Frame>,
    frames: Vec<Frame>,
    steps_left: usize,
}

fn parse(line: &str) -> Statement<'_> {
    Statement::parse(line, Dialect::Tass)
}

impl Walk {
    pub fn new(sources: Vec<Option<Arc<[String]>>>) -> Self {
        let mut walk =
            Self { sources, macros: HashMap::new(), frames: Vec::new(), steps_left: MAX_STEPS };
        for file in 0..walk.sources.len() {
            let Some(lines) = walk.sources[file].clone() else { continue };
            for (index, statement) in lines.iter().map(|line| parse(line)).enumerate() {
                if let Some(name) = statement.label.filter(|_| statement.is_one_of(MACROS.0)) {
                    let lines = index + 1..walk.end_of_block(&lines, index, MACROS);
                    let body = Frame { file, lines, is_macro: true, loops: Vec::new() };
                    walk.macros.insert(name.to_ascii_lowercase(), body);
                }
            }
        }
        walk
    }

    /// The file that is being read.
    pub fn file(&self) -> Option<usize> {
        self.frames.iter().rev().find(|frame| !frame.is_macro).map(|frame| frame.file)
    }

    pub fn has_source(&self) -> bool {
        self.file().is_some_and(|file| self.sources[file].is_some())
    }

    /// Goes to the next include, and into this file.
    pub fn enter(&mut self, file: usize, builder: &mut Builder) {
        let is_include = |_: &Step, line: &str| parse(line).is_one_of(&["include", "binclude"]);
        if let Ok(steps) = self.seek(SKIPPED, is_include) {
            self.report(&steps, builder);
        }
        let lines = 0..self.sources[file].as_ref().map_or(0, |lines| lines.len());
        self.frames.truncate(MAX_DEPTH);
        self.frames.push(Frame { file, lines, is_macro: false, loops: Vec::new() });
    }

    /// Reads to the end of each file, until it is back in this one.
    pub fn return_to(&mut self, file: Option<usize>, builder: &mut Builder) {
        while self.file().is_some_and(|present| Some(present) != file) {
            if let Err(steps) = self.seek(SKIPPED, |_, _| false) {
                self.report(&steps, builder);
            }
            while self.frames.pop().is_some_and(|frame| frame.is_macro) {}
        }
    }

    /// Finds a row's line, and gives the builder all the lines up to that. Returns whether it did.
    pub fn place(&mut self, target: Target, output: &Output, builder: &mut Builder) -> bool {
        let label = parse(target.text).label.or(Some(target.text.trim()));
        let is_label_alone = output.length == 0 && target.text.split_whitespace().count() == 1;
        let fits = |step: &Step, line: &str| {
            let is_there =
                target.position.is_none_or(|it| it == (step.file, step.index as u32 + 1));
            let has_label = || line.split([' ', '\t', ':']).find(|word| !word.is_empty()) == label;
            is_there
                && (target.text.is_empty()
                    || reads_as(line, target.text)
                    || (is_label_alone && has_label()))
        };
        if target.position.is_none() && target.text.is_empty() {
            return true;
        }
        // With no text, the listing has no row for the label of a procedure that is assembled.
        let skipped = if target.text.is_empty() { &[MACROS] } else { SKIPPED };
        let Ok(mut steps) = self.seek(skipped, fits) else { return false };
        let Some(Step { file, index, depth }) = steps.pop() else { return false };
        self.report(&steps, builder);
        let Some(lines) = self.sources[file].clone() else { return false };
        // The source has the `.proc` that the listing leaves out; the listing has a macro's arguments.
        let is_whole = !target.text.is_empty() && !is_label_alone;
        let text =
            if is_whole || lines[index].contains('\\') { target.text } else { &lines[index] };
        builder.push(Row {
            position: Some((file, index as u32 + 1)),
            depth,
            text,
            output: output.clone(),
        });
        for open in self.frames.iter_mut().flat_map(|frame| &mut frame.loops) {
            open.has_rows = true;
        }
        true
    }

    fn report(&self, steps: &[Step], builder: &mut Builder) {
        for &Step { file, index, depth } in steps {
            let Some(lines) = &self.sources[file] else { continue };
            let position = Some((file, index as u32 + 1));
            builder.push(Row { position, depth, text: &lines[index], output: Output::default() });
        }
    }

    /// Goes on to the first line that `fits`, and returns the lines up to and with that, less those of
    /// `skipped` blocks. If the file has no such line, the walk stays where it is, and the error has
    /// the rest of the file's lines.
    fn seek(
        &mut self,
        skipped: &[Block],
        fits: impl Fn(&Step, &str) -> bool,
    ) -> Result<Vec<Step>, Vec<Step>> {
        let mut frames = self.frames.clone();
        let mut steps = Vec::new();
        while self.steps_left > 0 {
            self.steps_left -= 1;
            let depth = frames.iter().filter(|frame| frame.is_macro).count();
            let Some(frame) = frames.last_mut() else { break };
            let (Some(index), Some(lines)) = (frame.lines.next(), self.sources[frame.file].clone())
            else {
                if !frame.is_macro {
                    break;
                }
                frames.pop();
                continue;
            };
            let step = Step { file: frame.file, index, depth };
            let statement = parse(&lines[index]);
            let is_found = fits(&step, &lines[index]);
            let skipped = skipped.iter().copied().find(|block| statement.is_one_of(block.0));
            if let Some(block) = skipped.filter(|_| !is_found) {
                frame.lines.start = self.end_of_block(&lines, index, block) + 1;
                continue;
            }
            steps.push(step);
            if statement.is_one_of(LOOPS.0) && frame.loops.len() < MAX_DEPTH {
                let turns =
                    number(statement.operand).filter(|_| statement.operation.ends_with("rept"));
                let turns_left = turns.map(|turns| turns.saturating_sub(1));
                frame.loops.push(Loop { first_line: index + 1, turns_left, has_rows: false });
            } else if statement.is_one_of(LOOPS.1) {
                frame.end_turn();
            } else if let Some(body) = self.invoked(&statement).filter(|_| frames.len() < MAX_DEPTH)
            {
                frames.push(body.clone());
            }
            if is_found {
                self.frames = frames;
                return Ok(steps);
            }
        }
        Err(steps)
    }

    fn invoked(&self, statement: &Statement) -> Option<&Frame> {
        // A macro's name alone on a line looks like a label.
        let name = match statement.operation.as_str() {
            "" => statement.label?.to_ascii_lowercase(),
            operation => operation.rsplit('.').next()?.to_owned(),
        };
        self.macros.get(&name).filter(|_| !statement.is_instruction())
    }

    /// The index of the line that ends the block which begins at `start`.
    fn end_of_block(&mut self, lines: &[String], start: usize, (openers, closers): Block) -> usize {
        let mut open = 0;
        for (index, line) in lines.iter().enumerate().skip(start).take(self.steps_left) {
            self.steps_left -= 1;
            let statement = parse(line);
            open +=
                i32::from(statement.is_one_of(openers)) - i32::from(statement.is_one_of(closers));
            if open == 0 {
                return index;
            }
        }
        lines.len()
    }
}

impl Frame {
    /// Goes round the innermost loop again, unless it is over or its last turn made no row.
    fn end_turn(&mut self) {
        let Some(Loop { first_line, turns_left, has_rows }) = self.loops.pop() else { return };
        if has_rows && turns_left != Some(0) {
            let turns_left = turns_left.map(|turns| turns - 1);
            self.loops.push(Loop { first_line, turns_left, has_rows: false });
            self.lines.start = first_line;
        }
    }
}

/// Whether a line of source can be listed as `listed`. A macro's `\1` or `@1` may have become anything.
fn reads_as(line: &str, listed: &str) -> bool {
    let visible = |text: &str| -> String {
        text.split(';').next().unwrap_or(text).chars().filter(char::is_ascii_graphic).collect()
    };
    let listed = visible(listed);
    let code = line.split(';').next().unwrap_or(line);
    let Some(first) = code.find(['\\', '@']) else { return visible(code) == listed };
    let after_last = code.rsplit(['\\', '@']).next().unwrap_or_default();
    let end = after_last.trim_start_matches(|c: char| c.is_alphanumeric() || "_{}".contains(c));
    listed.starts_with(&visible(&code[..first])) && listed.ends_with(&visible(end))
}
