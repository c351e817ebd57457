//! `phi0 test --batch`: chip after chip, with a row of a CSV file for each.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use phi0_parts::Part;
use phi0_tester::Verdict;
use serde_json::{Value, json};

use super::Args;
use super::result::Tested;
use crate::output::{cannot_write, refuse_inputs};
use crate::ui::printable;
use crate::units::counted;
use crate::{Exit, Failure, Outcome, Ui, interrupt};

const COLUMNS: [&str; 11] = [
    "number",
    "label",
    "verdict",
    "chip",
    "family",
    "candidates",
    "good_hz",
    "top_hz",
    "summary",
    "rig",
    "simulated",
];
const POWER_OFF: &str = "Switch the socket's power OFF before you touch the chip.";

pub fn run(args: &Args, ui: &Ui, part: Part, path: &Path) -> Outcome {
    refuse_inputs(path, args.inputs())?;
    let mut log = Log::open(path)?;
    let (lines, mut chips) = (typed_lines(), Vec::new());
    interrupt::catch();
    ui.say(POWER_OFF);
    while let Some(label) = ask(ui, &lines, log.rows + 1) {
        let number = log.rows + 1;
        let page =
            args.page(args.report.report.as_deref().map(|it| numbered(it, number)).as_deref())?;
        // The rig is open only while a chip is tested, so the bus is let go while it is changed.
        let mut bench = args.rig.bench(ui, part)?;
        let rig = bench.info().clone();
        let tested = args.test(ui, &mut bench, label.clone());
        drop(bench);
        let mut chip = match &tested {
            Ok(tested) => Tested::to_json(tested),
            Err(failure) if failure.exit() == Exit::Rig => {
                ui.say(format_args!("error: {failure}"));
                json!({"label": label, "verdict": "error", "chip": part.to_string(), "summary": failure.to_string()})
            }
            Err(_) => return tested.map(|_| Exit::BadInput),
        };
        chip["number"] = number.into();
        chip["top_hz"] = tested.as_ref().ok().and_then(|it| it.exam.top_hz()).into();
        (chip["rig"], chip["simulated"]) = (rig.name.into(), rig.simulated.into());
        log.append(COLUMNS.map(|column| cell(&chip[column])))
            .map_err(|it| cannot_write(path, &it))?;
        chips.push(chip);
        ui.set("chips", &chips);
        tested.map_or(Ok(()), |tested| tested.give(ui, page))?;
        ui.say(format_args!("\n{POWER_OFF}"));
    }
    conclude(ui, path, &chips)
}

fn conclude(ui: &Ui, path: &Path, chips: &[Value]) -> Outcome {
    let with = |verdict: Verdict| chips.iter().filter(|it| it["verdict"] == verdict.name()).count();
    let (passed, failed) = (with(Verdict::Pass), with(Verdict::Fail));
    let verdict = match (chips.len(), failed) {
        (0, _) => return Err(Failure::input("no chip was tested")),
        (_, 1..) => Verdict::Fail,
        (all, _) if passed < all => Verdict::Inconclusive,
        _ => Verdict::Pass,
    };
    let all = counted(chips.len() as u64, "chip");
    ui.set_all(&json!({"verdict": verdict.name(), "passed": passed, "failed": failed}));
    ui.print(format_args!("{all} added to {}: {passed} passed, {failed} failed", path.display()));
    Ok(super::exit(verdict))
}

/// The lines of standard input. A thread reads them, so that Ctrl-C is noticed at a prompt.
fn typed_lines() -> Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let lines = io::BufRead::split(io::stdin().lock(), b'\n').map_while(Result::ok);
        lines
            .map(|line| String::from_utf8_lossy(&line).into_owned())
            .try_for_each(|it| sender.send(it))
    });
    receiver
}

/// Waits for the next chip, and gives its label if it has one; none once there are no more.
fn ask(ui: &Ui, lines: &Receiver<String>, number: usize) -> Option<Option<String>> {
    ui.say(format_args!(
        "Put chip {number} in, switch the power ON, and type its label or just Enter (q ends):"
    ));
    while !interrupt::requested() {
        match lines.recv_timeout(Duration::from_millis(100)).as_ref().map(|line| line.trim()) {
            Ok("q" | "Q") | Err(RecvTimeoutError::Disconnected) => break,
            Ok(label) => return Some((!label.is_empty()).then(|| label.to_owned())),
            Err(RecvTimeoutError::Timeout) => {}
        }
    }
    None
}

/// `report.html` as `report-3.html`.
fn numbered(path: &Path, number: usize) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{number}."));
    name.push(path.extension().unwrap_or("html".as_ref()));
    path.with_file_name(name)
}

/// A field as a cell. One that a spreadsheet would take for a formula gets an apostrophe.
fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Array(all) => all.iter().map(cell).collect::<Vec<_>>().join(" "),
        Value::String(text) if text.starts_with(['=', '+', '-', '@']) => {
            format!("'{}", printable(text))
        }
        Value::String(text) => printable(text).into_owned(),
        other => other.to_string(),
    }
}

/// The CSV file, which only ever grows.
struct Log {
    file: File,
    rows: usize,
    /// What must be written before the next row: the header, or the end of an unfinished line.
    owed: String,
}

impl Log {
    fn open(path: &Path) -> Result<Self, Failure> {
        let mut old = Vec::new();
        let opened = File::options().read(true).append(true).create(true).open(path);
        let mut file = opened.map_err(|error| cannot_write(path, &error))?;
        if path.is_file() {
            file.read_to_end(&mut old).map_err(|error| cannot_write(path, &error))?;
        }
        let mut reader = csv::ReaderBuilder::new().flexible(true).from_reader(&old[..]);
        let columns = reader.byte_headers().into_iter().flatten().take(COLUMNS.len());
        let owed = match old.last() {
            None => COLUMNS.join(",") + "\n",
            _ if !columns.eq(COLUMNS.map(str::as_bytes)) => {
                let why = format!("{} does not have the columns of a batch", path.display());
                return Err(Failure::input(why).hint("name another file"));
            }
            Some(b'\n') => String::new(),
            Some(_) => "\n".to_owned(),
        };
        Ok(Self { rows: reader.byte_records().count(), file, owed })
    }

    fn append(&mut self, cells: [String; COLUMNS.len()]) -> io::Result<()> {
        let mut row = csv::Writer::from_writer(std::mem::take(&mut self.owed).into_bytes());
        row.write_record(cells)?;
        self.file.write_all(&row.into_inner().map_err(|error| error.into_error())?)?;
        self.rows += 1;
        Ok(())
    }
}
