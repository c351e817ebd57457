//! The `debug` job as a library, on the model rig: driven from other threads, and by a front end of
//! the caller's own.

use std::io::{self, Write};
use std::path::Path;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use phi0_jobs::debug::{DebugOptions, DebugResult, FrontEnd, RemoteFrontEnd, Session, debug};
use phi0_jobs::{
    CancelToken, Command, Context, Exit, Failure, ImageFile, ProgramOptions, Remote, Reply,
    RigChoice, RigName, Verdict,
};
use phi0_tests::{Scratch, phi0, phi0_with_stdin, repository};

/// How long a test waits for the chip to do something.
const TIMEOUT: Duration = Duration::from_secs(60);
/// Where the `py65` example keeps the line that is being typed.
const LINE_BUFFER: u16 = 0x0200;

/// The options for one of the examples, with its labels.
fn example(name: &str, machine: &str) -> DebugOptions {
    let mut program = ProgramOptions::default();
    program.images = vec![ImageFile::new(repository(&format!("examples/{name}.bin")))];
    program.symbols = vec![repository(&format!("examples/{name}.lbl")).into()];
    program.machine = Some(machine.to_owned());
    program.rig = RigChoice::new(RigName::Model);
    DebugOptions::new(program)
}

fn sieve() -> DebugOptions {
    example("sieve", "flat")
}

/// The job, on a thread of its own.
struct Job {
    remote: Remote,
    cancel: CancelToken,
    /// It gives the result, and all that the program printed.
    thread: JoinHandle<(DebugResult, Vec<u8>)>,
}

impl Job {
    fn start(options: DebugOptions) -> Self {
        let (remote, commands) = Remote::new();
        let cancel = CancelToken::new();
        let job_cancel = cancel.clone();
        let thread = thread::spawn(move || {
            let context = Context::new().with_commands(commands).with_cancel(job_cancel);
            let mut printed = Vec::new();
            let result = debug(&options, &mut RemoteFrontEnd::new(&mut printed), context);
            (result.unwrap(), printed)
        });
        Self { remote, cancel, thread }
    }

    /// Starts the `py65` example, which never halts by itself, and waits until it is running.
    /// Returns too the thread that waits for the answer to `continue`.
    fn start_running(options: DebugOptions) -> (Self, JoinHandle<Result<String, Failure>>) {
        let job = Self::start(options);
        let remote = job.remote.clone();
        let continued = thread::spawn(move || execute(&remote, "continue"));
        assert_eq!(job.remote.send(Command::Type(b"abc".into())).unwrap(), Reply::Done);
        let began = Instant::now();
        while read(&job.remote, LINE_BUFFER, 3) != b"abc" {
            assert!(began.elapsed() < TIMEOUT, "the program did not take the keys");
        }
        (job, continued)
    }

    /// Waits for the job to end while a remote is still left.
    fn result(self) -> DebugResult {
        self.thread.join().unwrap().0
    }
}

fn execute(remote: &Remote, line: &str) -> Result<String, Failure> {
    match remote.send(Command::Debugger(line.to_owned()))? {
        Reply::Text(text) => Ok(text),
        other => panic!("`{line}` was answered with {other:?}"),
    }
}

fn read(remote: &Remote, addr: u16, count: usize) -> Vec<u8> {
    match remote.send(Command::Read { addr, count }).unwrap() {
        Reply::Bytes(bytes) => bytes,
        other => panic!("a read was answered with {other:?}"),
    }
}

fn halt_reasons(result: &DebugResult) -> Vec<&str> {
    result.session.halts.iter().map(|halt| halt.reason).collect()
}

#[test]
fn a_line_that_starts_the_chip_is_answered_when_it_halts() {
    let job = Job::start(sieve());
    execute(&job.remote, "break done").unwrap();
    let halt = execute(&job.remote, "continue").unwrap();
    assert!(halt.contains("breakpoint 1 at FE16"), "{halt}");
    execute(&job.remote, "> 1000 12 34").unwrap();
    assert_eq!(read(&job.remote, 0x1000, 2), [0x12, 0x34]);
    execute(&job.remote, "quit").unwrap();

    let remote = job.remote.clone();
    let result = job.result();
    assert_eq!(result.findings.verdict, Verdict::Match);
    assert_eq!(halt_reasons(&result), ["breakpoint"]);
    assert_eq!(result.session.registers.a, Some(54));
    assert_eq!(execute(&remote, "step").unwrap_err().message(), "the job has ended");
}

#[test]
fn a_running_chip_serves_other_commands_until_it_is_halted() {
    let (job, continued) = Job::start_running(example("py65", "py65"));
    let refusal = execute(&job.remote, "step").unwrap_err();
    assert!(refusal.message().contains("the chip is running"), "{refusal}");
    assert!(!continued.is_finished());

    assert_eq!(job.remote.send(Command::Halt).unwrap(), Reply::Done);
    execute(&job.remote, "step").unwrap();
    continued.join().unwrap().unwrap();
    job.remote.send(Command::Type(b"\nbye\n".into())).unwrap();
    execute(&job.remote, "continue").unwrap();
    execute(&job.remote, "quit").unwrap();

    let (result, printed) = job.thread.join().unwrap();
    assert_eq!(result.findings.verdict, Verdict::Match);
    assert_eq!(halt_reasons(&result), ["interrupted", "arrived", "stuck"]);
    assert!(String::from_utf8(printed).unwrap().contains("cba"));
}

#[test]
fn halting_a_halted_chip_does_not_cut_its_next_run_short() {
    let job = Job::start(sieve());
    assert_eq!(job.remote.send(Command::Halt).unwrap(), Reply::Done);
    execute(&job.remote, "until done").unwrap();
    execute(&job.remote, "quit").unwrap();
    assert_eq!(halt_reasons(&job.result()), ["arrived"]);
}

#[test]
fn a_refused_command_leaves_the_session_and_the_verdict_alone() {
    let job = Job::start(sieve());
    for (command, reason) in [
        (Command::Reload, "`debug` does not take that command"),
        (Command::Debugger("stpe".to_owned()), "did you mean `step`?"),
        (Command::Read { addr: 0xFFFF, count: 2 }, "go past $FFFF"),
        (Command::Type(b"a".into()), "has no console"),
    ] {
        let refusal = job.remote.send(command).unwrap_err();
        assert!(refusal.message().contains(reason), "{refusal}");
    }
    execute(&job.remote, "step 5").unwrap();
    execute(&job.remote, "quit").unwrap();
    let result = job.result();
    assert_eq!(result.findings.verdict, Verdict::Match);
    assert_eq!(result.error, None);
}

#[test]
fn cancelling_halts_a_running_chip_and_leaves_a_whole_trace() {
    let scratch = Scratch::default();
    let trace = scratch.path("session.phi0");
    let mut options = example("py65", "py65");
    options.program.trace = Some(trace.clone().into());
    let (job, continued) = Job::start_running(options);
    job.cancel.cancel();
    continued.join().unwrap().unwrap();

    let result = job.result();
    assert_eq!(halt_reasons(&result), ["interrupted"]);
    let checked = phi0(["check", &trace, "--json"]).exits(0).json();
    assert_eq!(checked["cycles"], result.findings.summary.cycles);
    assert_eq!(checked["cut_short"], false);
}

#[test]
fn cancelling_ends_a_session_that_waits_for_a_command() {
    let job = Job::start(sieve());
    execute(&job.remote, "registers").unwrap();
    job.cancel.cancel();
    assert_eq!(job.result().findings.verdict, Verdict::Pass);
}

#[test]
fn the_session_ends_when_the_last_remote_is_dropped() {
    let Job { remote, thread, .. } = Job::start(sieve());
    let last_remote = remote.clone();
    drop(remote);
    execute(&last_remote, "step 5").unwrap();
    drop(last_remote);
    let (result, _) = thread.join().unwrap();
    assert_eq!(result.findings.verdict, Verdict::Match);
}

#[test]
fn a_failure_of_the_job_answers_the_line_that_is_waiting() {
    struct FullDisk;

    impl Write for FullDisk {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            Err(io::ErrorKind::StorageFull.into())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let (remote, commands) = Remote::new();
    let continued = thread::spawn(move || execute(&remote, "continue"));
    let context = Context::new().with_commands(commands);
    let ended = debug(&example("py65", "py65"), &mut RemoteFrontEnd::new(FullDisk), context);
    let failure = ended.unwrap_err().failure;
    assert!(failure.message().contains("cannot write the output"), "{failure}");
    assert_eq!(continued.join().unwrap().unwrap_err().message(), failure.message());
}

/// A front end that obeys these lines as a script.
struct Lines<'a>(&'a [&'a str]);

impl FrontEnd for Lines<'_> {
    fn is_unattended(&self) -> bool {
        true
    }

    fn drive(&mut self, session: &mut Session) -> Result<(), Failure> {
        for line in self.0 {
            // The job counts the refusals.
            let _answer = session.execute(line)?;
            while session.is_running() {
                session.poll()?;
            }
        }
        Ok(())
    }
}

#[test]
fn the_result_of_a_script_is_the_object_that_the_tool_prints() {
    let lines = ["step 3", "stpe", "until found"];
    let result = debug(&sieve(), &mut Lines(&lines), Context::new()).unwrap();
    assert_eq!(result.findings.verdict, Verdict::BadInput);
    assert_eq!(result.error.as_deref(), Some("1 command of the script failed"));

    let image = repository("examples/sieve.bin");
    let labels = repository("examples/sieve.lbl");
    let arguments = ["debug", &image, "--symbols", &labels, "--rig=model", "--json"];
    let printed = phi0_with_stdin(arguments, lines.join("\n").as_bytes()).exits(2).json();
    assert_eq!(serde_json::to_value(&result).unwrap(), printed);
}

#[test]
fn save_cannot_overwrite_a_front_ends_script() {
    struct SavesOverItself<'a>(&'a str);

    impl FrontEnd for SavesOverItself<'_> {
        fn script_file(&self) -> Option<&Path> {
            Some(Path::new(self.0))
        }

        fn drive(&mut self, session: &mut Session) -> Result<(), Failure> {
            let refusal = session.execute(&format!("save {} 0 F", self.0))?.unwrap_err();
            assert!(refusal.contains("is an input"), "{refusal}");
            Ok(())
        }
    }

    let scratch = Scratch::default();
    let script = scratch.file("script", "step");
    debug(&sieve(), &mut SavesOverItself(&script), Context::new()).unwrap();
    assert_eq!(std::fs::read(script).unwrap(), b"step");
}

#[test]
fn options_that_the_flags_could_not_give_are_refused() {
    let mut no_image = sieve();
    no_image.program.images.clear();
    let mut no_clock = sieve();
    no_clock.program.clock_hz = Some(0);
    for options in [no_image, no_clock] {
        let failure = debug(&options, &mut Lines(&[]), Context::new()).unwrap_err().failure;
        assert_eq!(failure.exit(), Exit::BadInput, "{failure}");
    }
}
