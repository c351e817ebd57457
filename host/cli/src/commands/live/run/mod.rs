//! `phi0 run`.

mod runner;
mod terminal;

use indicatif::ProgressBar;
use phi0_check::{Checker, Verdict};
use phi0_debug::Finish;
use phi0_inspect::diagnosis::Diagnostician;
use phi0_rig::{BURST, Bench, Plan};
use phi0_trace::Symbols;

use self::runner::{Runner, Why};
use self::terminal::Terminal;
use crate::console::ConsoleOptions;
use crate::findings::Findings;
use crate::program::{Program, ProgramOptions, address, tell_lcd};
use crate::rigs::tell_violations;
use crate::sink::Sink;
use crate::units::{count, counted, parse_count, rounded_rate};
use crate::{Failure, Outcome, Ui, interrupt};

#[derive(clap::Args)]
pub struct Args {
    /// End at the opcode fetch at this address, and fail if the program ends anywhere else
    #[arg(long, value_name = "ADDR")]
    until: Option<String>,

    /// End after this many cycles
    #[arg(long, value_name = "N", value_parser = parse_count)]
    cycles: Option<u64>,

    #[command(flatten)]
    program: ProgramOptions,
    #[command(flatten)]
    console: ConsoleOptions,
}

impl Args {
    pub fn run(self, ui: &Ui) -> Outcome {
        ui.set("suspects", [""; 0]);
        if self.cycles == Some(0) {
            return Err(Failure::input("--cycles 0 would check nothing"));
        }
        let mut program = self.program.load(ui)?;
        let until = address("--until", self.until.as_deref(), &program.symbols)?;
        let trace = program.reserve_trace(None)?;
        interrupt::catch();
        let (mut bench, plan) = program.bench(ui)?;
        let in_bursts = bench.longest_run() != u64::MAX;
        if in_bursts && program.contents.has_devices() {
            program.contents.remove_devices();
            let part = program.part;
            ui.warn(format_args!("the {part} cannot wait for a device, so none is served"));
        }

        let trace = trace.map(|trace| trace.begin(&program.header(&bench, plan))).transpose()?;
        let checker = Checker::new(program.part, program.strictness());
        let served = program.contents.has_devices();
        let terminal =
            if served { Terminal::open(ui, self.console, &program.machine)? } else { None };
        let progress = if terminal.is_some() {
            ProgressBar::hidden()
        } else {
            ui.progress(self.cycles, "cycles")
        };
        let diagnostician = Diagnostician::new(program.part, program.strictness());
        let mut sink =
            Sink::new(checker, trace, progress).diagnosing(diagnostician).until_divergence();
        let clock_hz = plan.clock_hz;
        let why = Runner {
            program: &program,
            bench: &mut bench,
            sink: &mut sink,
            terminal,
            until,
            clock_hz,
        }
        .run(self.cycles);
        let (report, diagnosis) =
            sink.finish_diagnosed(why.as_ref().is_ok_and(|&why| why != Why::Interrupted))?;

        let mut findings = Findings::new(&report, program.part, &program.symbols);
        findings.diagnosed(diagnosis);
        let why = why.inspect_err(|_| {
            findings.tell_counts(ui);
            let violations = tell_violations(ui, &bench.rig().violations());
            violations.iter().for_each(|violation| ui.say(format_args!("timing: {violation}")));
        })?;
        let why = if report.divergence_count > 0 { Why::Diverged } else { why };
        tell_end(ui, why, until, &program.symbols, &mut findings);
        for row in tell_lcd(ui, bench.mirror()).into_iter().flatten() {
            findings.fact("lcd", format!("|{row}|"));
        }
        program.tell_bench(ui, &bench, &mut findings);
        tell_clock(ui, &program, &bench, plan, report.stretched, &mut findings);
        if in_bursts && why == Why::Limit && self.cycles.is_none_or(|it| it > BURST.into()) {
            let (part, burst) = (program.part, count(BURST.into()));
            findings.note(format!(
                "the {part} cannot pause: it runs from reset, {burst} cycles at a time"
            ));
        }
        program.rule(&mut bench, &mut findings)?;
        findings
            .give(ui, || Failure::input("the run ended before any instruction could be checked"))
    }
}

/// An address, with its label if it has one.
fn place(addr: u16, symbols: &Symbols) -> String {
    let label = symbols.name(addr).map(|name| format!(" ({name})")).unwrap_or_default();
    format!("${addr:04X}{label}")
}

fn tell_end(ui: &Ui, why: Why, until: Option<u16>, symbols: &Symbols, findings: &mut Findings) {
    let at = |addr| place(addr, symbols);
    let (name, pc, text) = match why {
        Why::Finished(Finish::Reached(pc)) => ("until", Some(pc), format!("reached {}", at(pc))),
        Why::Finished(Finish::Loops(pc)) => {
            ("loop", Some(pc), format!("a jump to itself at {}", at(pc)))
        }
        Why::Finished(Finish::Halts(pc, op)) => {
            ("halt", Some(pc), format!("{} at {}", op.mnemonic(), at(pc)))
        }
        Why::Exited(status) => ("exit", None, format!("status {status} on the test port")),
        Why::Limit => ("cycles", None, "the cycles ran out".to_owned()),
        Why::Interrupted => ("interrupted", None, "interrupted".to_owned()),
        Why::Diverged => ("divergence", None, "the first divergence".to_owned()),
    };
    ui.set("end", name);
    ui.set("pc", pc);
    ui.set("status", if let Why::Exited(status) = why { Some(status) } else { None });
    findings.fact("end", &text);
    let missed = until.map(|until| format!("the program did not reach {}", at(until)));
    let (verdict, reason) = match (why, missed) {
        (Why::Finished(Finish::Reached(_)), _) => return,
        (Why::Finished(_), Some(missed)) => (Verdict::Trapped, missed),
        (Why::Interrupted, Some(missed)) => (Verdict::Interrupted, missed),
        (_, Some(missed)) => (Verdict::Fail, missed),
        (Why::Exited(status @ 1..), None) => {
            (Verdict::Fail, format!("the program gave status {status}"))
        }
        _ => return,
    };
    findings.instead_of_match(verdict, reason);
}

fn tell_clock(
    ui: &Ui,
    program: &Program,
    bench: &Bench,
    plan: Plan,
    stretched: u64,
    findings: &mut Findings,
) {
    let achieved = bench.outcome().and_then(|outcome| outcome.clock_hz);
    ui.set("clock_hz", achieved.map(|hz| hz.round() as u64));
    ui.set("planned_hz", bench.info().timed.then_some(plan.clock_hz));
    let Some(achieved) = achieved else { return };
    let modelled = if bench.info().simulated { " (modelled)" } else { "" };
    let (planned, stretched) = (program.describe_clock(plan), counted(stretched, "cycle"));
    // Four digits are as many as the rig's timer can vouch for in a short run.
    let achieved = rounded_rate(achieved, 4);
    findings
        .fact("clock", format!("{planned}; {achieved} achieved{modelled}, {stretched} stretched"));
}
