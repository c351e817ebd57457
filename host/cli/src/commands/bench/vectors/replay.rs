//! `phi0 vectors replay`.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use phi0_check::Verdict;
use phi0_parts::Part;
use phi0_tester::Ruling;
use phi0_tester::vectors::{self, Difference, Performer, Tally, Vector};
use serde_json::{Value, json};

use crate::commands::bench::{context, on_bench, set_up, stopped, tell_ruling};
use crate::options::{ChipOption, ClockOption};
use crate::rigs::{RigOptions, describe};
use crate::ui::printable;
use crate::units::{count, counted, parse_count};
use crate::{Failure, Outcome, Ui, interrupt};

/// The largest file of vectors, in bytes: about ten times the public sets' 10,000 cases.
const LARGEST_FILE: u64 = 64 << 20;

/// The most differing vectors that the result lists.
const LISTED: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    /// JSON files, folders of them, or - for standard input
    #[arg(value_name = "FILE|FOLDER", required = true)]
    paths: Vec<PathBuf>,

    /// Run them on the software core, with no rig
    #[arg(long, conflicts_with_all = ["rig", "board", "clock", "socket", "fault", "miswire"])]
    core: bool,

    /// Fail on any bus cycle; by default a dummy read of another address is only a note
    #[arg(long)]
    strict: bool,

    /// Run only the first N vectors of each file
    #[arg(long, value_name = "N", value_parser = parse_count)]
    limit: Option<u64>,

    #[command(flatten)]
    chip: ChipOption,
    #[command(flatten)]
    clock: ClockOption,
    #[command(flatten)]
    rig: RigOptions,
}

/// What the vectors so far came to.
struct Results {
    tally: Tally,
    /// The first few that differ: the file, the vector's name, and how.
    listed: Vec<(String, String, Difference)>,
}

impl Args {
    pub fn run(self, ui: &Ui) -> Outcome {
        let files = self.files()?;
        let mut contents = files.iter().map(|path| self.read(path).map(|vectors| (path, vectors)));
        let first = contents.next().ok_or_else(|| Failure::input("no .json file was found"))??;
        let source = first.1.first().and_then(|vector| vector.source.as_ref());
        let part = self.chip.part(source.map(|source| source.chip.as_str()), None)?;
        ui.set_all(&json!({"chip": part.to_string(), "rig": "core", "simulated": true}));
        let mut bench = (!self.core).then(|| self.rig.bench(ui, part)).transpose()?;
        bench.as_deref_mut().map(|bench| set_up(ui, bench, part, self.clock.clock)).transpose()?;
        interrupt::catch();
        let progress = ui.progress(Some(files.len() as u64), "files");
        let mut results = Results { tally: Tally::new(self.strict), listed: Vec::new() };
        for file in [Ok(first)].into_iter().chain(contents) {
            let (path, all) = file?;
            if interrupt::requested() {
                return Err(stopped());
            }
            let outcomes = match bench.as_deref_mut() {
                Some(bench) => on_bench(ui, bench, |bench| {
                    vectors::replay(Performer::Chip(bench), part, &all)
                })?,
                None => vectors::replay(Performer::Core, part, &all)?,
            };
            for (vector, outcome) in all.iter().zip(outcomes) {
                results.add(path, vector, outcome);
            }
            progress.inc(1);
        }
        drop(progress);
        let found = results.tally.verdict();
        match bench.as_deref_mut() {
            Some(bench) => {
                results.give(ui, Ruling::on(bench, found)?, part, &describe(bench.info()))
            }
            None => results.give(ui, Ruling::without_rig(found), part, "none: the software core"),
        }
    }

    fn files(&self) -> Result<Vec<PathBuf>, Failure> {
        let mut files = Vec::new();
        for path in &self.paths {
            if !path.is_dir() {
                files.push(path.clone());
                continue;
            }
            let entries = path.read_dir().and_then(|all| all.map(|it| Ok(it?.path())).collect());
            let mut found: Vec<PathBuf> = entries.map_err(|error| cannot_read(path, &error))?;
            found.retain(|it| it.extension().is_some_and(|it| it.eq_ignore_ascii_case("json")));
            found.sort();
            files.extend(found);
        }
        Ok(files)
    }

    fn read(&self, path: &Path) -> Result<Vec<Vector>, Failure> {
        let mut json = Vec::new();
        let read = match path == Path::new("-") {
            true => io::stdin().take(LARGEST_FILE + 1).read_to_end(&mut json),
            false => std::fs::File::open(path)
                .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut json)),
        };
        if read.map_err(|error| cannot_read(path, &error))? as u64 > LARGEST_FILE {
            let (name, limit) = (path.display(), LARGEST_FILE >> 20);
            return Err(Failure::input(format!(
                "{name} is larger than the limit of {limit} MiB; split it"
            )));
        }
        let mut all = vectors::parse(&json).map_err(|error| {
            Failure::input(format!("{} is not a file of vectors: {error}", path.display()))
        })?;
        all.truncate(self.limit.and_then(|it| it.try_into().ok()).unwrap_or(usize::MAX));
        Ok(all)
    }
}

fn cannot_read(path: &Path, error: &io::Error) -> Failure {
    Failure::input(format!("cannot read {}: {error}", path.display()))
}

impl Results {
    fn add(&mut self, path: &Path, vector: &Vector, outcome: vectors::Outcome) {
        if let Some(difference) = self.tally.add(vector, outcome)
            && self.listed.len() < LISTED
        {
            self.listed.push((path.display().to_string(), vector.name.clone(), difference));
        }
    }

    fn notes(&self) -> Vec<String> {
        let Tally { other_reads, simulated, skipped, .. } = &self.tally;
        let counts = [
            (*other_reads, "with a read of another address, which --strict fails".to_owned()),
            (*simulated, "from a simulated rig, and so no evidence about silicon".to_owned()),
        ];
        let skipped = skipped.iter().map(|(why, &number)| (number, format!("skipped: {why}")));
        let all = counts.into_iter().chain(skipped).filter(|it| it.0 > 0);
        all.map(|(number, what)| format!("{} {what}", counted(number, "vector"))).collect()
    }

    fn tell_counts(&self, ui: &Ui) {
        let tally = &self.tally;
        let listed = self.listed.iter().map(|(file, name, it)| {
            json!({"file": file, "name": name, "what": it.what, "expected": it.expected, "actual": it.actual})
        });
        ui.set_all(&json!({
            "vectors": tally.vectors,
            "agreed": tally.agreed,
            "differed": tally.differed,
            "skipped": tally.skipped.values().sum::<u64>(),
            "other_reads": tally.other_reads,
            "cycles": tally.cycles,
            "checked": tally.cycles,
            "differences": listed.collect::<Value>(),
            "notes": self.notes(),
        }));
    }

    fn give(&self, ui: &Ui, ruling: Ruling, part: Part, rig: &str) -> Outcome {
        self.tell_counts(ui);
        let ruled = tell_ruling(ui, &ruling);
        if ruling.verdict == Verdict::BadInput {
            let why: String = self.notes().iter().map(|note| format!("; {note}")).collect();
            return Err(Failure::input(format!("there is no vector to run{why}")));
        }
        let mut text = String::new();
        if ruling.verdict == Verdict::Diverged {
            let listed = self.listed.iter();
            text.extend(listed.map(|(file, name, it)| format!("{file}: {name:?}: {it}\n")));
        }
        let Tally { strict, agreed, differed, .. } = self.tally;
        let on = if strict { "every bus cycle" } else { "every bus cycle but dummy reads" };
        let all = counted(agreed + differed, "vector");
        let why = ruling.why.map(|why| why + "; ").unwrap_or_default();
        let summary = format!("{why}{} of {all} agree, on final state and {on}", count(agreed));
        let context = context(&part.to_string(), rig, &ruled, &self.notes());
        text += &format!("{}: {summary}\n{context}", ruling.verdict);
        ui.set("summary", &summary);
        ui.print(printable(&text));
        Ok(ruling.verdict.into())
    }
}
