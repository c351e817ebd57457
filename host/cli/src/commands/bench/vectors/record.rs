//! `phi0 vectors record`.

use std::path::{Path, PathBuf};

use phi0_check::Verdict;
use phi0_parts::Part;
use phi0_rig::Bench;
use phi0_tester::Ruling;
use phi0_tester::vectors::{self, Vector};
use serde_json::json;

use crate::commands::bench::{on_bench, set_up, stopped, tell_ruling};
use crate::options::{ChipOption, ClockOption};
use crate::output::{Output, cannot_write};
use crate::rigs::{RigOptions, describe, tell_violations};
use crate::ui::printable;
use crate::units::counted;
use crate::{Exit, Failure, Outcome, Ui, interrupt};

/// The most vectors that are held in memory for one file.
const MOST_IN_A_FILE: u32 = 1_000_000;

#[derive(clap::Args)]
pub struct Args {
    /// A folder, which gets a file for each opcode; or one file, if this ends in .json
    #[arg(short, long, value_name = "FOLDER|FILE.json")]
    output: PathBuf,

    /// The opcodes, in hexadecimal [default: all that do not halt the part]
    #[arg(long, value_name = "XX,…", value_delimiter = ',', value_parser = parse_opcode)]
    opcode: Vec<u8>,

    /// How many vectors for each opcode
    #[arg(long, value_name = "N", default_value = "100")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=i64::from(MOST_IN_A_FILE)))]
    count: u32,

    #[command(flatten)]
    chip: ChipOption,
    #[command(flatten)]
    clock: ClockOption,
    #[command(flatten)]
    rig: RigOptions,
}

fn parse_opcode(text: &str) -> Result<u8, String> {
    let digits = text.strip_prefix("0x").or(text.strip_prefix('$')).unwrap_or(text);
    u8::from_str_radix(digits, 16).map_err(|_| "expected a byte in hexadecimal, such as 7C".into())
}

/// Gives the verdict that ends a recording before its next file is written.
fn refuse(ui: &Ui, ruling: &Ruling) -> Exit {
    let ruled = tell_ruling(ui, ruling);
    let why = ruling.why.as_deref().unwrap_or_default();
    ui.set("summary", why);
    ui.print(format_args!("{}: {why}{ruled}", ruling.verdict));
    ruling.verdict.into()
}

impl Args {
    pub fn run(self, ui: &Ui) -> Outcome {
        let part = self.chip.part(None, None)?;
        let opcodes = self.opcodes(part)?;
        let files = self.files(&opcodes)?;
        let mut bench = self.rig.bench(ui, part)?;
        // Every vector bears the part's name, so that had better be true.
        let identity = on_bench(ui, &mut bench, |bench| phi0_tester::identify(bench, part))?;
        if let Some(ruling) = vectors::objection(&identity, part, self.clock.clock) {
            ui.set("family", identity.family_name());
            return Ok(refuse(ui, &ruling));
        }
        set_up(ui, &mut bench, part, self.clock.clock)?;
        interrupt::catch();
        let (progress, mut recorded) = (ui.progress(Some(opcodes.len() as u64), "opcodes"), 0);
        for (path, opcodes) in &files {
            let folder = path.parent().unwrap_or(Path::new(""));
            std::fs::create_dir_all(folder).map_err(|error| cannot_write(folder, &error))?;
            let (mut output, mut all) = (Output::create(path, self.rig.paths())?, Vec::new());
            for &opcode in *opcodes {
                all.extend(on_bench(ui, &mut bench, |bench| self.record(bench, part, opcode))?);
                progress.inc(1);
            }
            let ruling = Ruling::on(&mut bench, Verdict::Pass)?;
            if ruling.verdict != Verdict::Pass {
                return Ok(refuse(ui, &ruling));
            }
            vectors::write(&mut output, &all).map_err(|error| cannot_write(path, &error))?;
            output.commit()?;
            recorded += all.len() as u64;
        }
        let lost = opcodes.len() as u64 * u64::from(self.count) - recorded;
        let found = if lost == 0 { Verdict::Pass } else { Verdict::Fail };
        let Ruling { verdict, why, violations, .. } = Ruling::on(&mut bench, found)?;
        tell_violations(ui, &violations);
        ui.set_all(&json!({"verdict": verdict.name(), "vectors": recorded, "unreadable": lost, "files": files.len()}));
        let (what, place) = (counted(recorded, "vector"), self.output.display().to_string());
        let from = format!("a {part} on {}", describe(bench.info()));
        ui.print(printable(&format!("wrote {what} to {place}, from {from}")));
        if lost > 0 {
            let lost = counted(lost, "instruction");
            let why = why.unwrap_or("run `phi0 test`".to_owned());
            ui.print(format_args!(
                "{verdict}: the registers could not be read after {lost}; {why}"
            ));
        }
        Ok(verdict.into())
    }

    fn opcodes(&self, part: Part) -> Result<Vec<u8>, Failure> {
        if let Some(opcode) = self.opcode.iter().find(|&&opcode| !vectors::ends(part, opcode)) {
            return Err(Failure::input(format!(
                "${opcode:02X} halts a {part}, so it has no final state"
            )));
        }
        let wanted = |opcode: &u8| self.opcode.is_empty() || self.opcode.contains(opcode);
        Ok((0..=u8::MAX).filter(wanted).filter(|&opcode| vectors::ends(part, opcode)).collect())
    }

    /// Each file to write, with its opcodes.
    fn files<'a>(&self, opcodes: &'a [u8]) -> Result<Vec<(PathBuf, &'a [u8])>, Failure> {
        if !self.output.extension().is_some_and(|it| it.eq_ignore_ascii_case("json")) {
            let file = |one: &'a [u8]| (self.output.join(format!("{:02x}.json", one[0])), one);
            return Ok(opcodes.chunks(1).map(file).collect());
        }
        if opcodes.len() as u64 * u64::from(self.count) > MOST_IN_A_FILE.into() {
            let why =
                format!("one file holds at most {}", counted(MOST_IN_A_FILE.into(), "vector"));
            return Err(
                Failure::input(why).hint("name a folder, which gets a file for each opcode")
            );
        }
        Ok(vec![(self.output.clone(), opcodes)])
    }

    fn record(&self, bench: &mut Bench, part: Part, opcode: u8) -> Result<Vec<Vector>, Failure> {
        if interrupt::requested() {
            return Err(stopped());
        }
        let seed = self.rig.simulation.seed.unwrap_or(0);
        Ok(vectors::record(bench, part, opcode, self.count as usize, seed)?)
    }
}
