//! The `logs` job: reading the firmware's own log.

use std::path::PathBuf;
use std::time::Duration;

use phi0_boards::{Board, Mode};
use phi0_flash::{Family, Log, LogFormat, Record};
use phi0_mcu::Mcu;
use phi0_parts::Part;
use phi0_rig::{Bench, Client, Contents, Link, LinkRig, Run, Setup};
use phi0_virtual::{VirtualLink, World};
use schemars::JsonSchema;
use serde::Serialize;

use super::image::{Image, ImageChoice, open_board};
use super::probe;
use crate::{Context, Failure, RigChoice, RigName, Unfinished};

/// How often a debug probe is asked for more of the log.
const PROBE_POLL_INTERVAL: Duration = Duration::from_millis(20);
/// The virtual rig clocks its chip for this many cycles, to have something to log.
const VIRTUAL_CYCLES: u64 = 1000;

/// The options of [`logs`](logs()).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LogsOptions {
    /// [`RigName::Usb`] reads a Pico through a debug probe until the job is cancelled, and needs the
    /// crate's `probe` feature. [`RigName::Virtual`] starts the firmware and makes a short run.
    pub rig: RigName,
    /// Which debug probe, as `VID:PID[:SERIAL]`, if there are several.
    pub probe: Option<String>,
    /// An ELF file to use instead of the firmware that is built in.
    pub firmware: Option<PathBuf>,
    /// The name of a board, or the path of a board file. The virtual rig's default is `pico`.
    /// Through a probe it is not needed, and a board with the other microcontroller is refused.
    pub board: Option<String>,
}

/// The firmware's log.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct LogsResult {
    /// Whether the firmware ran on the virtual rig.
    pub simulated: bool,
    /// The microcontroller whose log it is, once that is known: `RP2040` or `RP2350`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub microcontroller: Option<String>,
    /// How many messages could not be decoded.
    pub lost: u64,
    /// The messages, unless the caller took them as they came.
    pub records: Vec<LogRecord>,
}

/// What had been logged when reading the log failed.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct LogsSoFar {
    /// The log up to the failure, if the job got as far as trying the rig.
    #[serde(flatten)]
    pub log: Option<LogsResult>,
}

/// One message of the firmware's log.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct LogRecord {
    /// The firmware's timestamp, if it gives one.
    pub time: Option<String>,
    /// `trace`, `debug`, `info`, `warn` or `error`, if the message has a level.
    pub level: Option<&'static str>,
    /// The text.
    pub message: String,
}

/// Reads the firmware's log. If there is an `on_record`, it takes each message as it comes, and the
/// result has none.
pub fn logs(
    options: &LogsOptions,
    on_record: Option<&dyn Fn(&LogRecord)>,
    context: Context,
) -> Result<LogsResult, Unfinished<LogsSoFar>> {
    let simulated = options.rig == RigName::Virtual;
    let board = open_board(options.board.as_deref())?.or_else(|| simulated.then(Board::reference));
    let choice = ImageChoice::new(options.firmware.as_deref(), board.as_ref())?;
    // A file that has no log is refused before any rig is tried.
    LogFormat::from_elf(&choice.presumed().elf)?;
    check_rig(options)?;

    let mut messages = Messages { on_record, family: None, lost: 0, kept: Vec::new() };
    let outcome = match board {
        Some(board) if simulated => {
            read_virtual_rig(board, choice.presumed(), &mut messages, &context)
        }
        _ => read_probe(options.probe.as_deref(), choice, &mut messages, &context),
    };
    let Messages { family, lost, kept: records, .. } = messages;
    if lost > 0 {
        context.warn(format_args!("{lost} of the messages could not be decoded"));
    }
    let microcontroller = family.map(|family| family.to_string());
    let result = LogsResult { simulated, microcontroller, lost, records };
    match outcome {
        Ok(()) => Ok(result),
        Err(failure) => Err(failure.with(LogsSoFar { log: Some(result) })),
    }
}

/// Refuses a rig whose log cannot be read.
fn check_rig(options: &LogsOptions) -> Result<(), Failure> {
    match options.rig {
        RigName::Virtual if options.probe.is_some() => {
            Err(Failure::input("the virtual rig has no debug probe"))
        }
        RigName::Usb | RigName::Virtual => Ok(()),
        RigName::Model | RigName::Pi => {
            Err(Failure::input("that rig has no firmware, and so no log"))
        }
        RigName::Serial(_) | RigName::Port(_) => {
            Err(Failure::input("the log comes through a debug probe, not the USB port")
                .hint("leave --rig out, and choose among probes with --probe"))
        }
    }
}

fn read_probe(
    selector: Option<&str>,
    choice: ImageChoice,
    messages: &mut Messages,
    context: &Context,
) -> Result<(), Failure> {
    let mut probe = probe::open(selector)
        .map_err(|failure| failure.hint("`phi0 logs --rig virtual` needs no probe"))?;
    messages.family = Some(probe.family());
    let Image { elf, firmware } = choice.for_found(probe.family())?;
    if !probe.holds(&firmware)? {
        return Err(Failure::rig("the Pico holds other firmware, whose log would be misread")
            .hint("run `phi0 flash --probe`, or name its build with --firmware"));
    }
    let format = LogFormat::from_elf(&elf)?;
    let mut decoder = format.decoder();
    context.say(format_args!("reading the {}'s log; Ctrl-C ends it", probe.family()));
    while !context.is_cancelled() {
        messages.decode(&mut decoder, &probe.read_log(&firmware)?);
        std::thread::sleep(PROBE_POLL_INTERVAL);
    }
    Ok(())
}

fn read_virtual_rig(
    board: Board,
    image: &Image,
    messages: &mut Messages,
    context: &Context,
) -> Result<(), Failure> {
    context.say("rig: virtual (simulated)");
    messages.family = Some(image.firmware.family());
    let format = LogFormat::from_elf(&image.elf)?;
    let part = board.default_part(Part::R65C02);
    if let Some(problem) = board.check(Mode::Bench, part).first() {
        let name = &board.name;
        return Err(Failure::input(format!("the board `{name}` cannot clock a chip: {problem}")));
    }
    let assembly = RigChoice::new(RigName::Virtual).virtual_assembly(board.clone(), part);
    let world = World::bench(&assembly).map_err(Failure::rig)?;
    let mut options = phi0_mcu::Options::default();
    options.microcontroller = world.microcontroller();
    let mcu = Mcu::new(&image.elf, Default::default(), &options);
    let mut link = VirtualLink::new(mcu.map_err(Failure::input)?, world);
    let outcome = link.reconnect().and_then(|()| run_briefly(&mut link, board, part));
    // The log is read even if the firmware failed, which is when it matters most.
    messages.decode(&mut format.decoder(), &link.mcu().take_rtt());
    Ok(outcome?)
}

fn run_briefly(link: impl Link, board: Board, part: Part) -> Result<(), phi0_rig::Error> {
    let client = Client::connect(link)?;
    let mut bench = Bench::new(LinkRig::new(client, board)?);
    bench.setup(&Setup::new(part, None))?;
    bench.load(&Contents::flat())?;
    bench.run(&Run::from_reset(VIRTUAL_CYCLES))?;
    Ok(())
}

/// What has been read of the log. Each message is either passed on, or kept for the result.
struct Messages<'a> {
    on_record: Option<&'a dyn Fn(&LogRecord)>,
    family: Option<Family>,
    lost: u64,
    kept: Vec<LogRecord>,
}

impl Messages<'_> {
    fn decode(&mut self, decoder: &mut Log, bytes: &[u8]) {
        for Record { time, level, message, .. } in decoder.decode(bytes) {
            let record = LogRecord { time, level, message };
            match self.on_record {
                Some(on_record) => on_record(&record),
                None => self.kept.push(record),
            }
        }
        self.lost = decoder.lost();
    }
}
