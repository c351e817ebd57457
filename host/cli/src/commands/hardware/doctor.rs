//! `phi0 doctor`.

use std::fmt::Write;
use std::path::PathBuf;

use phi0_boards::{Board, Mode};
use phi0_bus::{Cycle, Pins};
use phi0_check::Verdict;
use phi0_doctor::{Checkup, Diagnosis, Finding, Idle};
use phi0_parts::Part;
use phi0_rig::{Bench, LinkRig};
use phi0_virtual::World;
use serde_json::{Value, json};

use crate::output::{refuse_inputs, write_file};
use crate::rigs::{RigName, RigOptions, describe};
use crate::{Exit, Failure, Outcome, Ui};

/// Run it first with the socket empty, then again with a chip that is known to be good.
#[derive(clap::Args)]
pub struct Args {
    /// The good chip that is in the socket, or will be [default: the board's own, else r65c02]
    #[arg(long, value_name = "PART")]
    chip: Option<Part>,

    /// Write all that was found and read to a file, to attach to a bug report
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "phi0-report.txt")]
    report: Option<PathBuf>,

    #[command(flatten)]
    rig: RigOptions,
}

/// What has been said so far, for the report.
struct Visit<'a> {
    ui: &'a Ui,
    transcript: String,
    checks: Vec<Value>,
    /// Whether every check of the rig has passed.
    healthy: bool,
    /// Whether the chip turned out not to be a good one of the part that was named.
    other_chip: bool,
    cycles: Vec<Cycle>,
}

impl Visit<'_> {
    fn say(&mut self, line: &str) {
        self.ui.print(line);
        self.transcript += &format!("{line}\n");
    }

    fn check(&mut self, name: &str, passed: bool, detail: &str) {
        self.record(name, passed, detail);
        self.healthy &= passed;
    }

    fn record(&mut self, name: &str, passed: bool, detail: &str) {
        self.say(&format!("{}  {name:9} {detail}", if passed { "ok  " } else { "FAIL" }));
        self.checks.push(json!({ "name": name, "passed": passed, "detail": detail }));
    }
}

impl Args {
    pub fn run(self, ui: &Ui) -> Outcome {
        if self.rig.rig == RigName::Model {
            return Err(Failure::input("the model rig has no wires").hint("try --rig virtual"));
        }
        self.report.iter().try_for_each(|path| refuse_inputs(path, self.rig.paths()))?;
        let mut visit = Visit {
            ui,
            transcript: String::new(),
            checks: Vec::new(),
            healthy: true,
            other_chip: false,
            cycles: Vec::new(),
        };
        let examined = self.examine(&mut visit);
        ui.set("checks", &visit.checks);
        if let Some(path) = &self.report {
            write_file(path, self.rig.paths(), report(&visit, examined.as_ref().err()).as_bytes())?;
            ui.say(format!("wrote {}", path.display()));
        }
        examined?;
        let verdict =
            if visit.healthy && !visit.other_chip { Verdict::Pass } else { Verdict::Fail };
        ui.set("verdict", verdict.name());
        Ok(if visit.healthy { verdict.into() } else { Exit::Rig })
    }

    fn examine(&self, visit: &mut Visit) -> Result<(), Failure> {
        let claimed = self.chip.or(self.rig.board()?.chip);
        let part = claimed.unwrap_or_default();
        let board = self.rig.board_for(Mode::Bench, part)?;
        visit.check("netlist", true, &format!("{} passes its checks with the {part}", board.name));
        let (mut bench, idle) = self.open(visit, &board, part)?;
        let Checkup { part: found, objection, diagnosis, .. } =
            phi0_doctor::check_up(&mut bench, &board, claimed, idle.as_ref())?;
        if found != part || objection.is_some() {
            visit.other_chip = objection.is_some();
            let what = objection.unwrap_or(format!("the chip answers as a {found} does"));
            visit.record("chip", !visit.other_chip, &what);
        }
        visit.ui.set("chip", found.to_string());
        tell(visit, &diagnosis, found);
        visit.cycles = diagnosis.cycles;
        Ok(())
    }

    fn open(
        &self,
        visit: &mut Visit,
        board: &Board,
        part: Part,
    ) -> Result<(Box<Bench>, Option<Idle>), Failure> {
        let opened =
            |visit: &mut Visit, bench: &Bench| visit.check("rig", true, &describe(bench.info()));
        if !board.is_real_time() || self.rig.rig == RigName::Pi {
            let bench = self.rig.bench(visit.ui, part)?;
            opened(visit, &bench);
            return Ok((bench, None));
        }
        let world = || World::bench(&self.rig.simulation.virtual_bench(board.clone(), part));
        let mut client = self.rig.client(visit.ui, world)?;
        let (identity, idle) = (client.identity().clone(), Idle::probe(&mut client, board)?);
        let bench: Box<Bench> = Box::new(Bench::new(LinkRig::new(client, board.clone())?));
        opened(visit, &bench);
        let is_current = identity.firmware == phi0_image::HASH;
        let whose =
            if is_current { "this tool's own" } else { "not this tool's: run `phi0 flash`" };
        visit.check("firmware", is_current, &format!("{:016x} is {whose}", identity.firmware));
        if let Some(crash) = &identity.crash {
            visit.check("crash", false, &crate::ui::printable(crash));
        }
        Ok((bench, idle))
    }
}

fn tell(visit: &mut Visit, diagnosis: &Diagnosis, part: Part) {
    let Diagnosis { empty, findings, explained, cycles, .. } = diagnosis;
    let fields = findings.iter().map(|Finding { kind, signals, message, wires, .. }| {
        json!({ "kind": kind, "signals": signals, "message": message, "wires": wires })
    });
    visit.ui.set("findings", fields.collect::<Vec<_>>());
    visit.ui.set("socket_empty", empty);
    visit.ui.set("cycles", cycles.len());
    if findings.is_empty() {
        let (tested, next) = match empty {
            true => (
                "the socket is empty; the jumpers and the board's own data and control wires are sound",
                "Next, switch the power off, put in a good chip, and run this again to test the socket's wires.",
            ),
            false => {
                ("the jumpers and every wire that this chip uses are sound", "The rig is ready.")
            }
        };
        visit.check("wires", true, &format!("{tested} ({} cycles)", cycles.len()));
        if visit.healthy {
            visit.say(next);
        }
        return;
    }
    for (index, finding) in findings.iter().enumerate() {
        match index {
            0 => visit.check("wires", false, &finding.message),
            _ => visit.say(&format!("{:>15} {}", "or", finding.message)),
        }
        finding.wires.iter().for_each(|wire| visit.say(&format!("{:18}{wire}", "")));
    }
    if !explained {
        visit.say("That is the best single explanation, but it does not fit all that was read.");
    }
    if !empty {
        visit.say(&format!(
            "This takes the chip to be a good {part}: a dead pin looks like its wire."
        ));
    }
    visit.say("Switch the power off before you touch a wire.");
}

fn report(visit: &Visit, failure: Option<&Failure>) -> String {
    let arguments: Vec<_> =
        std::env::args_os().skip(1).map(|it| it.to_string_lossy().into_owned()).collect();
    let mut text = format!(
        "phi0 {} (firmware {:016x}) on {} {}\nphi0 {}\n\n{}",
        env!("CARGO_PKG_VERSION"),
        phi0_image::HASH,
        std::env::consts::OS,
        std::env::consts::ARCH,
        arguments.join(" "),
        visit.transcript
    );
    failure.inspect(|failure| text += &format!("error: {failure}\n"));
    if !visit.cycles.is_empty() {
        let names = Pins::NAMED.map(|(name, _)| name).join(" ");
        text += &format!("\nWhat the board read: cycle, address, data, then {names}\n");
    }
    for (number, Cycle { addr, data, pins }) in visit.cycles.iter().enumerate() {
        let levels = Pins::NAMED.map(|(_, pin)| if pins.contains(pin) { "1" } else { "0" });
        _ = writeln!(text, "{number:4} {addr:04X} {data:02X} {}", levels.concat());
    }
    text
}
