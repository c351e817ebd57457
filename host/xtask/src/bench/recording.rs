//! Time and memory in debugging a long recording.

use std::fs;
use std::io::{BufRead, BufReader, Lines, Write};
use std::process::{Child, ChildStdin, ChildStdout, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use wait4::Wait4;

use super::tool::Tool;

const CYCLES: u64 = 100_000_000;
/// The number of places of each kind from which it steps back.
const PLACES: usize = 100;
/// The steps back that are made in a row from each.
const STEPS: usize = 20;
/// In a recording of this length, a checkpoint comes a little before each multiple of this.
const CHECKPOINT_SPACING: u64 = 1 << 18;
/// The history that is shown at a halt is of this many cycles.
const HISTORY_CYCLES: u64 = 8192;
const LATE_IN_ROUND: u64 = 90_000_000;
/// A comment, whose echo shows that the command before it is complete.
const MARKER: &str = "# done";

/// How long a command took.
#[derive(Clone, Copy, Default)]
struct Time {
    wall: Duration,
    /// The processor's time, where the system tells it.
    cpu: Option<Duration>,
}

impl Time {
    fn worst(self, other: Self) -> Self {
        Self { wall: self.wall.max(other.wall), cpu: self.cpu.max(other.cpu) }
    }

    fn print(self, what: &str) {
        let millis = |time: Duration| format!("{:7.1} ms", time.as_secs_f64() * 1e3);
        let cpu = self.cpu.map(|cpu| format!(", {} of processor time", millis(cpu)));
        println!("  {what:54}{}{}", millis(self.wall), cpu.unwrap_or_default());
    }
}

/// `phi0 debug`, taking its commands from a pipe.
struct Session {
    child: Child,
    input: ChildStdin,
    output: Lines<BufReader<ChildStdout>>,
    /// The cycle at which it last halted.
    cycle: u64,
    /// All that it said to the last command.
    answer: String,
}

impl Session {
    /// Opens the recording, and says how long that took.
    fn open(tool: &Tool, name: &str) -> Result<(Self, Time)> {
        let began = Instant::now();
        let mut command = tool.phi0(&format!("debug --recording {name}"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let input = child.stdin.take().context("no pipe to the debugger")?;
        let output = BufReader::new(child.stdout.take().context("no pipe from the debugger")?);
        let mut session =
            Self { child, input, output: output.lines(), cycle: 0, answer: String::new() };
        session.time("limit off")?;
        let time = Time { wall: began.elapsed(), cpu: session.cpu_time() };
        Ok((session, time))
    }

    /// The processor time of the thread that does the work. Only Linux tells it.
    fn cpu_time(&self) -> Option<Duration> {
        let statistics = fs::read_to_string(format!("/proc/{}/schedstat", self.child.id())).ok()?;
        statistics.split_whitespace().next()?.parse().ok().map(Duration::from_nanos)
    }

    /// Gives a command, and waits until it is complete.
    fn time(&mut self, command: &str) -> Result<Time> {
        let cpu_before = self.cpu_time();
        let began = Instant::now();
        self.input.write_all(format!("{command}\n{MARKER}\n").as_bytes())?;
        self.answer.clear();
        loop {
            let Some(line) = self.output.next().transpose()? else {
                bail!("the debugger ended at `{command}`")
            };
            if line.ends_with(MARKER) {
                break;
            }
            if let Some((_, cycle)) = line.rsplit_once("  cycle ") {
                self.cycle = cycle.parse()?;
            }
            self.answer += &line;
        }
        let cpu = self.cpu_time().zip(cpu_before).map(|(after, before)| after - before);
        Ok(Time { wall: began.elapsed(), cpu })
    }

    /// The same, for a command whose answer has to hold this text.
    fn time_expecting(&mut self, command: &str, text: &str) -> Result<Time> {
        let time = self.time(command)?;
        ensure!(self.answer.contains(text), "`{command}` gave {}", self.answer);
        Ok(time)
    }

    /// Steps back, and makes sure that it has moved by one instruction at most.
    fn step_back(&mut self) -> Result<Time> {
        let from = self.cycle;
        let time = self.time("back")?;
        ensure!((from - 8..from).contains(&self.cycle), "from {from} it gave {}", self.answer);
        Ok(time)
    }

    /// Ends the session, and returns the most memory that it held, in bytes.
    fn end(self) -> Result<u64> {
        let Self { mut child, input, output, .. } = self;
        drop(input);
        output.for_each(drop);
        let ended = child.wait4()?;
        ensure!(ended.status.success(), "the debugger gave {}", ended.status);
        Ok(ended.rusage.maxrss)
    }
}

/// Goes back and forth in 100 million cycles of Dormann's test.
pub fn step_back(tool: &Tool) -> Result<()> {
    tool.record_dormann(CYCLES, "long.phi0")?;
    let (mut session, opening) = Session::open(tool, "long.phi0")?;
    opening.print("opening it");
    let last = format!("cycle {}", CYCLES - 1);
    session.time_expecting("seek end", &last)?.print("going to the end, the first time");

    let mut random = fastrand::Rng::with_seed(6502);
    let mut seek = Time::default();
    let mut anywhere = Time::default();
    let mut at_checkpoints = Time::default();
    let mut far = Time::default();
    for index in 0..PLACES as u64 {
        let place = random.u64(CHECKPOINT_SPACING..CYCLES);
        // These steps cross a checkpoint, or else the start of their history does.
        let checkpoint = place - place % CHECKPOINT_SPACING;
        let crossing = checkpoint + index % 2 * HISTORY_CYCLES - random.u64(..160);
        for (cycle, worst) in [(place, &mut anywhere), (crossing, &mut at_checkpoints)] {
            seek = seek.worst(session.time(&format!("seek {cycle}"))?);
            for _ in 0..STEPS {
                *worst = worst.worst(session.step_back()?);
            }
        }
        far = far.worst(session.time("back 10000")?);
    }
    let steps = PLACES * STEPS;
    anywhere.print(&format!("a step back, worst of {steps} (target 100 ms)"));
    at_checkpoints.print(&format!("the same at checkpoints, worst of {steps}"));
    far.print(&format!("10,000 steps back at once, worst of {PLACES}"));
    seek.print(&format!("a seek, worst of {}", 2 * PLACES));

    session.time_expecting("seek end", &last)?.print("going to the end again");
    session.time_expecting("last-write 8000", "no earlier write")?.print("last-write, never");
    // The bottom of the stack is written only as the test begins, and this is late in its first round.
    session.time(&format!("seek {LATE_IN_ROUND}"))?;
    let time = session.time_expecting("last-write 100", "wrote")?;
    time.print(&format!("last-write, {} cycles back", LATE_IN_ROUND - session.cycle));
    // The stack is written all the time, so this search can skip nothing.
    session.time("seek end")?;
    session.time("watch write 1F0 1FF if x == 5A && y == A5")?;
    let time = session.time_expecting("reverse-continue", "start of the recording")?;
    time.print("back to the start, with a condition that never holds");
    println!("  {:.1} MB at most (target 200)", session.end()? as f64 / 1e6);
    Ok(())
}
