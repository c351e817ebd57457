//! Running a program again each time that it changes.

use std::thread;

use phi0_rig::Bench;

use super::console::Console;
use super::job::{RunOptions, Start, run_once};
use super::result::{RunEnd, RunResult, RunSoFar};
use crate::program::Program;
use crate::watch::{IDLE_POLL, Watch};
use crate::{Context, Exit, Failure, Unfinished};

/// Runs `program`, and each one that takes its place, until the user ends the job. The result is
/// that of the last run.
pub fn run_at_each_change(
    options: &RunOptions,
    mut program: Program,
    mut start: Start,
    watch: &Watch,
    bench: &mut Bench,
    console: &mut dyn Console,
    context: &Context,
) -> Result<RunResult, Unfinished<RunSoFar>> {
    let mut reloads = 0;
    loop {
        let mut next = None;
        let mut is_replaced = || {
            next = next.take().or_else(|| program.changed(watch, context));
            next.is_some()
        };
        let mut outcome =
            run_once(options, &program, start, bench, console, &mut is_replaced, context);
        if let Ok(result) = &mut outcome {
            result.reloads = Some(reloads);
        }
        match &outcome {
            Err(unfinished) if unfinished.failure.exit() != Exit::BadInput => return outcome,
            _ if context.is_cancelled() => return outcome,
            _ if next.is_some() => {}
            Ok(result) if result.details.end == RunEnd::Interrupted => return outcome,
            Ok(result) => console.show_result(result),
            // The next save may put it right.
            Err(unfinished) => context.warn(unfinished),
        }
        match next.or_else(|| wait_for_change(&program, watch, context)) {
            Some(changed) => program = changed,
            None => return outcome,
        }
        start = Start::again(&program, bench)?;
        reloads += 1;
        context.say("reloaded, and started again");
    }
}

/// Waits for a program to take the place of this one, unless the job is cancelled first.
fn wait_for_change(program: &Program, watch: &Watch, context: &Context) -> Option<Program> {
    context.say("watching for changes until Ctrl-C");
    while !context.is_cancelled() {
        if let Some(changed) = program.changed(watch, context) {
            return Some(changed);
        }
        while let Some(request) = context.next_request() {
            request.answer(Err(Failure::input("the program has ended")));
        }
        thread::sleep(IDLE_POLL);
    }
    None
}
