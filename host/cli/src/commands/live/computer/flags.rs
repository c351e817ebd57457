//! The flags that `rom` and `capture` share.

use std::num::NonZeroU32;
use std::time::Duration;

use phi0_jobs::computer::{Before, ComputerOptions, Pins, Rearm, RecordOptions};
use phi0_notation::{parse_count, parse_rate};

use super::watcher;
use crate::flags::{
    ChipOption, LintFlags, MachineOption, RigOptions, Strictness, SymbolsOption, TraceOption,
    address_ranges, parse_pin, parse_seconds,
};
use crate::ui::Ui;

/// The computer, and the rig on its bus.
#[derive(clap::Args)]
pub struct ComputerFlags {
    #[command(flatten)]
    machine: MachineOption,
    #[command(flatten)]
    symbols: SymbolsOption,
    #[command(flatten)]
    chip: ChipOption,

    /// Lines that are not wired to the computer, such as sync,irq,nmi
    #[arg(long, value_name = "PIN,…", value_delimiter = ',', value_parser = parse_pin)]
    unwired: Vec<Pins>,

    /// The virtual computer's oscillator; a real one has its own [default: 1MHz]
    #[arg(long, value_name = "RATE", value_parser = parse_rate)]
    clock: Option<u32>,

    /// The bytes that the virtual rig's USB link carries in a second [default: 400k]
    #[arg(long, value_name = "N", value_parser = parse_link_rate)]
    link_rate: Option<NonZeroU32>,

    #[command(flatten)]
    rig: RigOptions,
}

impl ComputerFlags {
    pub fn for_job(&self) -> ComputerOptions {
        let mut options = ComputerOptions::default();
        options.machine = self.machine.machine.clone();
        options.symbols = self.symbols.symbols.clone();
        options.chip = self.chip.chip;
        options.unwired = self.unwired.iter().copied().collect();
        options.clock_hz = self.clock;
        options.rig = self.rig.choice();
        options.rig.link_bytes_per_second = self.link_rate;
        options
    }
}

fn parse_link_rate(text: &str) -> Result<NonZeroU32, &'static str> {
    /// Full-speed USB has room for nineteen packets of 64 bytes in each millisecond.
    const FULL_SPEED: u64 = 19 * 64 * 1000;
    let rate = parse_count(text).ok().filter(|&rate| rate <= FULL_SPEED);
    let rate = rate.and_then(|rate| NonZeroU32::new(rate as u32));
    rate.ok_or("expected a count of bytes such as 500k, from 1 to full-speed USB's 1,216,000")
}

/// What to record, and where.
#[derive(clap::Args)]
pub struct RecordFlags {
    /// Wait for this, such as 'write 6000..600F', 'exec main', irq or divergence; --help has more
    #[arg(long, value_name = "TRIGGER")]
    trigger: Option<String>,

    /// How much of the recording comes before the trigger: a share or a count [default: 50%]
    #[arg(long, value_name = "N|N%", requires = "trigger")]
    before: Option<Before>,

    /// Go on after the trigger, and arm it again; --cycles, --before and --trace are for each firing
    #[arg(long, requires = "trigger")]
    rearm: bool,

    /// End after this many cycles, those lost in gaps included [default: 16,384 with a trigger]
    #[arg(long, value_name = "N", value_parser = parse_count)]
    cycles: Option<u64>,

    /// End after this many seconds of the rig's time
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,

    /// Print each cycle as it happens [default: only when the clock is being stepped]
    #[arg(long)]
    list: bool,

    /// Show this label or range as it changes; may be repeated [default: the labels in RAM]
    #[arg(long, value_name = "VARIABLE", value_delimiter = ',')]
    show: Vec<String>,

    /// Print plain lines, even on a terminal, and not the live screen
    #[arg(long)]
    plain: bool,

    #[command(flatten)]
    lint: LintFlags,
    #[command(flatten)]
    trace: TraceOption,
    #[command(flatten)]
    strictness: Strictness,
}

impl RecordFlags {
    pub fn for_job(&self) -> RecordOptions {
        let mut options = RecordOptions::default();
        options.trigger = self.trigger.clone();
        options.before = self.before.unwrap_or_default();
        options.cycles = self.cycles;
        options.timeout = self.timeout;
        options.list = self.list;
        options.trace = self.trace.trace.clone();
        options.dummies = self.strictness.dummies();
        options.lint = self.lint.for_job();
        options.live = true;
        options.show = address_ranges(&self.show);
        options.rearm = if self.rearm { Rearm::Always } else { Rearm::Never };
        options
    }

    /// How a job with these flags is shown.
    pub fn for_watcher(&self, ui: &Ui) -> watcher::Job {
        let has_end = self.cycles.is_some() || self.trigger.is_some();
        watcher::Job {
            may_have_screen: ui.may_take_screen() && !self.plain && !self.list,
            is_endless: self.timeout.is_none() && (self.rearm || !has_end),
            can_reset: false,
            lists_bugs: self.lint.lint,
        }
    }
}
