//! The job of `phi0 run`.

use phi0_check::{Checker, Verdict};
use phi0_debug::Finish;
use phi0_inspect::diagnosis::Diagnostician;
use phi0_notation::count;
use phi0_rig::{BURST, Bench, Plan};
use phi0_trace::Symbols;

use super::console::Console;
use super::result::{RunClock, RunDetails, RunEnd, RunResult, RunSoFar};
use super::runner::{Runner, Stop};
use crate::findings::FindingsBuilder;
use crate::live_check::LiveCheck;
use crate::program::Program;
use crate::{Address, Context, Failure, ProgramOptions, Unfinished, Violations};

/// What to run, and for how long.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// The program, and what is to run it.
    pub program: ProgramOptions,
    /// End at the opcode fetch at this address, and fail if the program ends anywhere else.
    pub until: Option<Address>,
    /// End after this many cycles.
    pub cycles: Option<u64>,
}

/// Runs a program from reset, and checks every cycle.
///
/// It takes the commands [`crate::Command::Read`] and [`crate::Command::Type`].
pub fn run(
    options: &RunOptions,
    console: &mut dyn Console,
    context: Context,
) -> Result<RunResult, Unfinished<RunSoFar>> {
    if options.cycles == Some(0) {
        return Err(Failure::input("--cycles 0 would check nothing").into());
    }
    let mut program = Program::load(&options.program, &context)?;
    let until = Address::resolve_optional(options.until.as_ref(), "--until", &program.symbols)?;
    let trace = program.reserve_trace(None)?;
    let (mut bench, plan) = program.open_bench(&context)?;
    if runs_in_bursts(&bench) && program.contents.has_devices() {
        program.contents.remove_devices();
        let part = program.part;
        context.warn(format_args!("the {part} cannot wait for a device, so none is served"));
    }
    let trace = trace.map(|trace| trace.begin(&program.header(&bench, plan))).transpose()?;
    let mut check = LiveCheck::new(Checker::new(program.part, program.strictness()), trace)
        .diagnosing(Diagnostician::new(program.part, program.strictness()))
        .watching(options.program.lint.enabled.then(|| program.watch()))
        .until_divergence();

    let job = Job { options, program: &program, until, plan, context: &context };
    let stop = job.run_chip(&mut bench, &mut check, console);
    job.conclude(stop, &mut bench, check)
}

fn runs_in_bursts(bench: &Bench) -> bool {
    bench.longest_run() != u64::MAX
}

/// A run whose options have been understood.
struct Job<'a> {
    options: &'a RunOptions,
    program: &'a Program,
    until: Option<u16>,
    plan: Plan,
    context: &'a Context<'a>,
}

impl Job<'_> {
    fn run_chip(
        &self,
        bench: &mut Bench,
        check: &mut LiveCheck,
        console: &mut dyn Console,
    ) -> Result<Stop, Failure> {
        let Self { options, program, until, plan, context } = *self;
        let serves_devices = program.contents.has_devices();
        if serves_devices {
            console.open(&program.machine)?;
        }
        let runner = Runner {
            program,
            until,
            clock_hz: plan.clock_hz,
            bench,
            check,
            typist: console.typist(&program.machine),
            console: if serves_devices { Some(&mut *console) } else { None },
            progress: context.count("cycles", options.cycles),
            context,
        };
        let stop = runner.run(options.cycles);
        if serves_devices {
            console.close();
        }
        stop
    }

    fn conclude(
        &self,
        stop: Result<Stop, Failure>,
        bench: &mut Bench,
        check: LiveCheck,
    ) -> Result<RunResult, Unfinished<RunSoFar>> {
        let Program { part, symbols, .. } = self.program;
        let is_whole = stop.as_ref().is_ok_and(|&stop| stop != Stop::Interrupted);
        let (report, diagnosis, watch) = check.finish_watched(is_whole)?;
        let mut builder = FindingsBuilder::new(&report, *part, symbols);
        builder.set_diagnosis(diagnosis);
        if let Some(watch) = &watch {
            builder.weigh_lints(watch);
        }
        let stop = match stop {
            Ok(_) if report.divergence_count > 0 => Stop::Diverged,
            Ok(stop) => stop,
            Err(failure) => {
                let violations = Violations::new(&bench.rig().violations());
                violations.announce(self.context);
                let findings = builder.partial();
                let so_far = RunSoFar { findings, details: None, violations: Some(violations) };
                return Err(failure.with(so_far));
            }
        };

        let details = self.details(stop, bench);
        tracing::info!(end = details.end_text, cycles = report.cycles, "the run has ended");
        if let Some((verdict, reason)) = self.program_failure(stop) {
            builder.instead_of_match(verdict, reason);
        }
        let wanted_more = self.options.cycles.is_none_or(|cycles| cycles > BURST.into());
        if runs_in_bursts(bench) && stop == Stop::CycleLimit && wanted_more {
            let burst = count(BURST.into());
            builder.note(format!(
                "the {part} cannot pause: it runs from reset, {burst} cycles at a time"
            ));
        }
        let nothing = || Failure::input("the run ended before any instruction could be checked");
        match builder.weigh_bench(bench).and_then(|()| builder.conclude(nothing, self.context)) {
            Ok(findings) => Ok(RunResult { findings, details }),
            Err(failure) => {
                let findings = builder.partial();
                Err(failure.with(RunSoFar { findings, details: Some(details), violations: None }))
            }
        }
    }

    /// The verdict on a program that did not end as it should have, and the reason for it.
    fn program_failure(&self, stop: Stop) -> Option<(Verdict, String)> {
        let Some(until) = self.until else {
            let Stop::Exited(status @ 1..) = stop else { return None };
            return Some((Verdict::Fail, format!("the program gave status {status}")));
        };
        let verdict = match stop {
            Stop::Finished(Finish::Reached(_)) => return None,
            Stop::Finished(_) => Verdict::Trapped,
            Stop::Interrupted => Verdict::Interrupted,
            _ => Verdict::Fail,
        };
        let until = labelled(until, &self.program.symbols);
        Some((verdict, format!("the program did not reach {until}")))
    }

    fn details(&self, stop: Stop, bench: &Bench) -> RunDetails {
        let at = |addr| labelled(addr, &self.program.symbols);
        let (end, pc, end_text) = match stop {
            Stop::Finished(Finish::Reached(pc)) => {
                (RunEnd::Until, Some(pc), format!("reached {}", at(pc)))
            }
            Stop::Finished(Finish::Loops(pc)) => {
                (RunEnd::Loop, Some(pc), format!("a jump to itself at {}", at(pc)))
            }
            Stop::Finished(Finish::Halts(pc, op)) => {
                (RunEnd::Halt, Some(pc), format!("{} at {}", op.mnemonic(), at(pc)))
            }
            Stop::Exited(status) => {
                (RunEnd::Exit, None, format!("status {status} on the test port"))
            }
            Stop::CycleLimit => (RunEnd::Cycles, None, "the cycles ran out".to_owned()),
            Stop::Interrupted => (RunEnd::Interrupted, None, "interrupted".to_owned()),
            Stop::Diverged => (RunEnd::Divergence, None, "the first divergence".to_owned()),
        };
        let achieved_hz = bench.outcome().and_then(|outcome| outcome.clock_hz);
        let clock =
            |achieved_hz| RunClock { plan: self.program.describe_clock(self.plan), achieved_hz };
        RunDetails {
            bench: self.program.bench_run(bench),
            end,
            pc,
            status: if let Stop::Exited(status) = stop { Some(status) } else { None },
            clock_hz: achieved_hz.map(|hz| hz.round() as u64),
            planned_hz: bench.info().timed.then_some(self.plan.clock_hz),
            end_text,
            clock: achieved_hz.map(clock),
        }
    }
}

/// An address, with its label if it has one.
fn labelled(addr: u16, symbols: &Symbols) -> String {
    match symbols.name(addr) {
        Some(label) => format!("${addr:04X} ({label})"),
        None => format!("${addr:04X}"),
    }
}
