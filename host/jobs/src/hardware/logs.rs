//! The `logs` job: reading the firmware's own log.

use std::path::PathBuf;
use std::time::Duration;

use phi0_boards::Board;
use phi0_flash::{Firmware, Log, LogFormat, Record};
use phi0_mcu::Mcu;
use phi0_parts::Part;
use phi0_rig::{Bench, Client, Contents, Link, LinkRig, Run, Setup};
use phi0_virtual::{VirtualLink, World};
use schemars::JsonSchema;
use serde::Serialize;

use super::elf::read_elf;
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
}

/// The firmware's log.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct LogsResult {
    /// Whether the firmware ran on the virtual rig.
    pub simulated: bool,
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
    let elf = read_elf(options.firmware.as_deref())?;
    let firmware = Firmware::from_elf(&elf)?;
    let format = LogFormat::from_elf(&elf)?;
    check_rig(options)?;

    let mut messages = Messages { decoder: format.decoder(), on_record, kept: Vec::new() };
    let simulated = options.rig == RigName::Virtual;
    let outcome = if simulated {
        read_virtual_rig(&elf, &mut messages, &context)
    } else {
        read_probe(options.probe.as_deref(), firmware, &mut messages, &context)
    };
    let lost = messages.decoder.lost();
    if lost > 0 {
        context.warn(format_args!("{lost} of the messages could not be decoded"));
    }
    let result = LogsResult { simulated, lost, records: messages.kept };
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
    firmware: Firmware,
    messages: &mut Messages,
    context: &Context,
) -> Result<(), Failure> {
    let mut read_log = probe::open_log(selector, firmware)?;
    context.say("reading the log; Ctrl-C ends it");
    while !context.is_cancelled() {
        messages.decode(&read_log()?);
        std::thread::sleep(PROBE_POLL_INTERVAL);
    }
    Ok(())
}

fn read_virtual_rig(elf: &[u8], messages: &mut Messages, context: &Context) -> Result<(), Failure> {
    context.say("rig: virtual (simulated)");
    let rig = RigChoice::new(RigName::Virtual);
    let assembly = rig.virtual_assembly(Board::reference(), Part::R65C02);
    let world = World::bench(&assembly).map_err(Failure::rig)?;
    let mcu = Mcu::new(elf, Default::default(), &phi0_mcu::Options::default());
    let mut link = VirtualLink::new(mcu.map_err(Failure::input)?, world);
    let outcome = link.reconnect().and_then(|()| run_briefly(&mut link));
    // The log is read even if the firmware failed, which is when it matters most.
    messages.decode(&link.mcu().take_rtt());
    Ok(outcome?)
}

fn run_briefly(link: impl Link) -> Result<(), phi0_rig::Error> {
    let client = Client::connect(link)?;
    let mut bench = Bench::new(LinkRig::new(client, Board::reference())?);
    bench.setup(&Setup::new(Part::R65C02, None))?;
    bench.load(&Contents::flat())?;
    bench.run(&Run::from_reset(VIRTUAL_CYCLES))?;
    Ok(())
}

/// Decodes the log, and either passes each message on or keeps it for the result.
struct Messages<'a> {
    decoder: Log<'a>,
    on_record: Option<&'a dyn Fn(&LogRecord)>,
    kept: Vec<LogRecord>,
}

impl Messages<'_> {
    fn decode(&mut self, bytes: &[u8]) {
        for Record { time, level, message, .. } in self.decoder.decode(bytes) {
            let record = LogRecord { time, level, message };
            match self.on_record {
                Some(on_record) => on_record(&record),
                None => self.kept.push(record),
            }
        }
    }
}
