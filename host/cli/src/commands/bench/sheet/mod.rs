//! A result about one chip, laid out once for the terminal and for the HTML report.

mod html;
mod shmoo;
mod waveform;

use std::fmt::Write;
use std::io::Write as _;
use std::path::{Path, PathBuf};

use phi0_check::Divergence;
use phi0_parts::Part;
use phi0_rig::Info;
use phi0_tester::Verdict;
use phi0_tester::grade::Shmoo;

use crate::output::{Output, cannot_write};
use crate::rigs::describe;
use crate::ui::printable;
use crate::{Failure, Ui};

/// `--label` and `--report`.
#[derive(clap::Args, Clone, Debug)]
pub struct ReportOptions {
    /// What is printed on the chip, or any name for it, to show in the result
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub label: Option<String>,

    /// Write the verdict, the evidence and the timing sweep as one self-contained web page
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
}

/// An HTML report that is known to be writable, so that no test is run in vain.
pub struct Page(Output, PathBuf);

impl Page {
    /// Begins the report at `path`, which must not be one of `inputs`.
    pub fn create(path: &Path, inputs: &[&Path]) -> Result<Self, Failure> {
        Ok(Self(Output::create(path, inputs)?, path.to_owned()))
    }

    pub fn write(mut self, ui: &Ui, sheet: &Sheet) -> Result<(), Failure> {
        let page = html::page(sheet);
        self.0.write_all(page.as_bytes()).map_err(|error| cannot_write(&self.1, &error))?;
        self.0.commit()?;
        ui.set("report", self.1.display().to_string());
        ui.say(format_args!("wrote {}", self.1.display()));
        Ok(())
    }
}

/// Rows of text under a heading. The first row names the columns.
pub struct Table {
    pub heading: &'static str,
    pub rows: Vec<Vec<String>>,
}

/// One part of the evidence.
pub enum Block {
    Table(Table),
    /// A table that only the HTML report has room for.
    Appendix(Table),
    Divergence(Box<Divergence>),
    Shmoo(Shmoo),
}

/// A verdict and its evidence.
pub struct Sheet {
    verdict: Verdict,
    summary: String,
    label: Option<String>,
    simulated: bool,
    facts: Vec<(&'static str, String)>,
    pub blocks: Vec<Block>,
}

impl Sheet {
    pub fn new(rig: &Info, label: Option<&str>, verdict: Verdict, summary: String) -> Self {
        let label = label.map(str::to_owned);
        let mut facts = Vec::from_iter(label.clone().map(|label| ("label", label)));
        facts.push(("rig", describe(rig)));
        Self { verdict, summary, label, simulated: rig.simulated, facts, blocks: Vec::new() }
    }

    /// Adds a line of context.
    pub fn fact(&mut self, name: &'static str, text: impl ToString) {
        self.facts.push((name, text.to_string()));
    }

    /// Adds a line for each datasheet limit that was broken.
    pub fn violations(&mut self, violations: &[String]) {
        violations.iter().for_each(|violation| self.fact("violation", violation));
    }

    /// Adds a line for each note.
    pub fn notes(&mut self, notes: &[String]) {
        notes.iter().for_each(|note| self.fact("note", note));
    }

    /// Adds the part that the chip was held to, which is what it is if the user `claimed` none.
    pub fn claim(&mut self, part: Part, claimed: bool) {
        match claimed {
            true => self.fact("claimed", part),
            false => self.fact("claimed", format!("nothing, so it is taken as a {part}")),
        }
    }

    /// `(modelled)`, after a timing figure from a simulated rig.
    pub fn modelled(&self) -> &'static str {
        if self.simulated { " (modelled)" } else { "" }
    }

    /// Prints the evidence, and last the verdict, where the eye comes to rest.
    pub fn print(&self, ui: &Ui) {
        let mut text = String::new();
        for block in &self.blocks {
            let _ = match block {
                Block::Table(table) => writeln!(text, "{}", table.text()),
                Block::Appendix(_) => Ok(()),
                Block::Divergence(divergence) => writeln!(text, "{divergence}\n"),
                Block::Shmoo(shmoo) => writeln!(text, "{}", shmoo::text(shmoo)),
            };
        }
        let colour = match self.verdict {
            Verdict::Pass => 32,
            Verdict::Fail => 31,
            Verdict::Inconclusive => 33,
        };
        let _ = match ui.colour() {
            true => writeln!(text, "\x1B[1;{colour}m{}\x1B[0m: {}", self.verdict, self.summary),
            false => writeln!(text, "{}: {}", self.verdict, self.summary),
        };
        for (name, fact) in &self.facts {
            let _ = writeln!(text, "  {name:11}{}", printable(&fact.replace('\n', "\\n")));
        }
        ui.print(text);
    }
}

impl Table {
    /// A table with these columns, and no rows yet.
    pub fn new(heading: &'static str, columns: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { heading, rows: vec![columns.into_iter().map(|it| it.to_string()).collect()] }
    }

    /// The rows, with their columns aligned.
    pub fn text(&self) -> String {
        let width = |column: usize| {
            let cells = self.rows.iter().filter_map(|row| row.get(column));
            cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
        };
        let line = |row: &Vec<String>| {
            let cells = row.iter().enumerate().map(|(at, cell)| format!("{cell:0$}  ", width(at)));
            format!("{}\n", cells.collect::<String>().trim_end())
        };
        self.rows.iter().map(line).collect()
    }
}
