//! The host's speed and memory in following a computer, with the live screen and the lints on.
//!
//! No board is that fast, and the emulated one is far slower. So the tool sets up a served board as
//! usual, but is then sent a trace, packed as the firmware would pack it, as fast as it will take it.

use std::io::{self, Read, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

use anyhow::{Context, Result, ensure};
use phi0_bus::{Cycle, Event};
use phi0_cpu::Variant;
use phi0_predict::{Packet, Predictor, pack};
use phi0_protocol::frame::{self, Decoder, MAX_FRAME};
use phi0_protocol::{End, Progress, Reply, Request, Stream};
use phi0_rig::{Link, UsbLink};
use phi0_trace::Trace;
use serialport::{SerialPort, TTYPort};

use super::rig::prepare;
use super::tool::{Cost, Tool};

/// Each program is followed for a usual time, and for ten times that.
const LENGTHS: [u64; 2] = [10_000_000, 100_000_000];
/// The name of each program, its image, and the options that say what it runs on.
const PROGRAMS: [(&str, &str, &str); 2] = [
    ("an IRQ every 1,000 cycles", "timer.bin", "--machine eater --symbols timer.lbl"),
    ("compiled C", "workload.bin", "--machine py65 --symbols workload.lbl"),
];
/// The firmware packs one block of this many records at a time.
const BLOCK: usize = 272;
/// The firmware reports every 50 ms, which is this many cycles of the 1 MHz that is claimed.
const REPORT_EVERY: u64 = 50_000;
const RELAY_POLL: Duration = Duration::from_millis(1);
const WRITE_PATIENCE: Duration = Duration::from_secs(30);
/// What a terminal is sent when a program takes the whole of it.
const ALTERNATE_SCREEN: &str = "\x1B[?1049h";

pub fn screen_and_lints(tool: &Tool) -> Result<()> {
    prepare(tool)?;
    for (name, image, options) in PROGRAMS {
        println!("  capture --lint, at 80×24, of {name}");
        let longest = LENGTHS[1];
        tool.json(&format!(
            "run {image} {options} --rig model --cycles {longest} --trace live.phi0"
        ))?;
        for cycles in LENGTHS {
            let cost = follow(tool, image, options, cycles)?;
            let (rate, memory) = (cost.megacycles_per_second(cycles), cost.megabytes());
            println!("  {cycles:12} cycles: {rate:5.1} M cycles/s (target 10), {memory:5.1} MB");
        }
    }
    Ok(())
}

/// The cost to `capture` of being sent this many cycles of the trace.
fn follow(tool: &Tool, image: &str, options: &str, cycles: u64) -> Result<Cost> {
    let (_server, board_port) = Server::start(tool, image)?;
    let board = UsbLink::open(&board_port)?;
    let (near, mut far) = TTYPort::pair()?;
    let port = far.name().context("the pseudo-terminal has no name")?;
    far.set_exclusive(false)?;
    let held_open = fs::File::open(&port)?;
    drop(far);
    let trace = tool.path("live.phi0");
    let sender = thread::spawn(move || stand_in(near, board, &trace));

    let arguments = format!("capture {options} --lint --cycles {cycles} --rig {port}");
    let capture = tool.phi0(&arguments);
    let line = format!("stty rows 24 cols 80; '{}' {arguments}", capture.get_program().display());
    let mut in_terminal = Command::new("script");
    in_terminal.current_dir(tool.path(".")).env("TERM", "xterm").stdin(Stdio::piped());
    let cost = Cost::of(in_terminal.args(["--quiet", "--return", "--command", &line, "screen"]));
    let screen = String::from_utf8_lossy(&fs::read(tool.path("screen"))?).into_owned();
    let result = screen.rsplit("\x1B[?1049l").next().unwrap_or_default();
    let cost = cost.with_context(|| result.to_owned())?;
    drop(held_open);
    sender.join().expect("the sender does not panic")?;
    let has_had_screen = screen.contains(ALTERNATE_SCREEN);
    ensure!(has_had_screen || cycles < LENGTHS[1], "the screen never opened");
    ensure!(result.contains("match") && !result.contains("gaps"), "{result}");
    Ok(cost)
}

/// `phi0 serve`, until it is dropped.
struct Server(Child);

impl Server {
    /// Also returns its port, which is the first line that it prints.
    fn start(tool: &Tool, image: &str) -> Result<(Self, String)> {
        let mut serve = tool.phi0(&format!("serve --target {image}"));
        let mut server = Self(serve.stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?);
        let output = io::BufReader::new(server.0.stdout.as_mut().context("no output")?);
        let port = io::BufRead::lines(output).next().context("`serve` has ended")??;
        Ok((server, port))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // These fail only if it has ended already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Relays between the tool and the board until a stream is asked for, and then sends the trace.
fn stand_in(mut tool: TTYPort, mut board: UsbLink, trace: &Path) -> Result<()> {
    let mut requests = Decoder::new();
    let mut replies = Decoder::new();
    let mut next_frame = 0;
    let mut last_report = None;
    let mut buffer = [0; MAX_FRAME];
    tool.set_timeout(RELAY_POLL)?;
    loop {
        let length = board.read(&mut buffer, RELAY_POLL)?;
        tool.write_all(&buffer[..length])?;
        for_each_frame(&mut replies, &buffer[..length], |frames| {
            let Ok((number, reply)) = frames.take::<Reply>() else { return };
            next_frame = number.wrapping_add(1);
            if let Reply::Progress(progress) = reply {
                last_report = Some(progress);
            }
        });
        let length = match tool.read(&mut buffer) {
            Err(error) if error.kind() == io::ErrorKind::TimedOut => 0,
            read => read?,
        };
        let mut asked = None;
        for_each_frame(&mut requests, &buffer[..length], |frames| {
            if let Ok((_, Request::Stream(stream))) = frames.take() {
                asked = Some(stream);
            }
        });
        let Some(stream) = asked else {
            board.write(&buffer[..length])?;
            continue;
        };
        tool.set_timeout(WRITE_PATIENCE)?;
        let report = last_report.context("the clock was never measured")?;
        return Sender::new(tool, next_frame, report, &stream).send_trace(trace, stream.cycles);
    }
}

fn for_each_frame(decoder: &mut Decoder, mut bytes: &[u8], mut take: impl FnMut(&mut Decoder)) {
    while !bytes.is_empty() {
        bytes = &bytes[decoder.push(bytes)..];
        if decoder.is_complete() {
            take(decoder);
        }
    }
}

/// The firmware's end of a stream.
struct Sender {
    port: io::BufWriter<TTYPort>,
    next_frame: u16,
    predictor: Box<Predictor>,
    report: Progress,
    unreported: u64,
}

impl Sender {
    fn new(port: TTYPort, next_frame: u16, report: Progress, stream: &Stream) -> Self {
        let mut predictor = Box::<Predictor>::default();
        let variant = Variant::from_bits(stream.variant & !Stream::LEARN_INDEXES);
        predictor.restart(variant, stream.outputs);
        predictor.learn_indexes();
        Self { port: io::BufWriter::new(port), next_frame, predictor, report, unreported: 0 }
    }

    fn send_trace(mut self, path: &Path, mut cycles_left: u64) -> Result<()> {
        let mut sent = self.send(&Reply::Progress(self.report));
        Trace::open(path, &phi0_trace::Options::default())?.read(0, |event| {
            if let Event::Cycles(cycles) = event {
                let wanted = &cycles[..cycles.len().min(cycles_left as usize)];
                cycles_left -= wanted.len() as u64;
                sent = wanted.chunks(BLOCK).try_for_each(|block| self.send_block(block));
            }
            let goes_on = cycles_left > 0 && sent.is_ok();
            if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        sent?;
        self.send(&Reply::Ended(End::Limit, self.report))?;
        self.port.flush()?;
        // The port is kept until the tool and its caller have closed the other end.
        let _ = io::copy(self.port.get_mut(), &mut io::sink());
        Ok(())
    }

    fn send_block(&mut self, mut block: &[Cycle]) -> Result<()> {
        let length = block.len() as u64;
        let mut packet = Packet::new();
        while !block.is_empty() {
            let records = block.iter().map(|cycle| cycle.to_record());
            block = &block[pack(&mut self.predictor, records, &mut packet)..];
            self.send(&Reply::Packed(&packet))?;
        }
        self.report.cycles += length;
        self.report.micros += length;
        self.unreported += length;
        if self.unreported >= REPORT_EVERY {
            self.unreported = 0;
            self.send(&Reply::Progress(self.report))?;
        }
        Ok(())
    }

    fn send(&mut self, reply: &Reply) -> Result<()> {
        let mut bytes = [0; MAX_FRAME];
        let length = frame::encode(self.next_frame, reply, &mut bytes).ok().context("too long")?;
        self.next_frame = self.next_frame.wrapping_add(1);
        Ok(self.port.write_all(&bytes[..length])?)
    }
}
