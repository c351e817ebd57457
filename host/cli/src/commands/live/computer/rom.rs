//! `phi0 rom`.

use phi0_jobs::Context;
use phi0_jobs::computer::{EraseResult, Rearm, RomDetails, RomOptions, RomResult, erase_rom, rom};
use schemars::JsonSchema;

use super::flags::{ComputerFlags, RecordFlags};
use super::text::add_recording;
use super::watcher::{Job, watch};
use crate::failure::{Exit, Outcome};
use crate::findings_text::FindingsText;
use crate::flags::{BuildFlags, address_ranges, image_files};
use crate::ui::Ui;

#[derive(clap::Args)]
#[command(after_long_help = phi0_trace::trigger::SYNTAX)]
pub struct Args {
    /// Raw binary, Intel HEX, S-records or PRG. A raw image with no @ADDR ends at $FFFF
    #[arg(value_name = "IMAGE[@ADDR]", required_unless_present = "erase")]
    images: Vec<String>,

    /// Load the images again and reset the computer whenever they are saved
    #[arg(long)]
    watch: bool,

    #[command(flatten)]
    build: BuildFlags,

    /// Keep the images in the board's flash, to be served from power-on
    #[arg(long)]
    save: bool,

    /// Forget the images in the board's flash
    #[arg(long, conflicts_with_all = ["images", "save", "watch", "build"])]
    erase: bool,

    /// Answer reads here; may be repeated [default: from the images' first byte to $FFFF]
    #[arg(long, value_name = "FIRST..LAST")]
    window: Vec<String>,

    /// Be RAM here; may be repeated
    #[arg(long, value_name = "FIRST..LAST")]
    ram: Vec<String>,

    #[command(flatten)]
    record: RecordFlags,
    #[command(flatten)]
    computer: ComputerFlags,
}

/// The result of `rom`, or of `rom --erase`.
#[derive(JsonSchema)]
#[serde(untagged)]
#[expect(dead_code, reason = "only its schema is used")]
pub enum RomOutput {
    Served(Box<RomResult>),
    Erased(EraseResult),
}

impl Args {
    pub fn run(self, ui: &Ui) -> Outcome {
        if self.erase { self.erase(ui) } else { self.serve(ui) }
    }

    fn erase(&self, ui: &Ui) -> Outcome {
        let result =
            erase_rom(&self.computer.for_job(), ui.context()).map_err(|it| ui.unfinished(it))?;
        ui.result(&result, "the board's flash now holds no image");
        Ok(Exit::Done)
    }

    fn serve(&self, ui: &Ui) -> Outcome {
        let mut options = RomOptions::default();
        options.images = image_files(&self.images);
        options.watch = self.watch;
        options.save = self.save;
        options.windows = address_ranges(&self.window);
        options.ram = address_ranges(&self.ram);
        options.computer = self.computer.for_job();
        options.record = self.record.for_job();
        options.build = self.build.for_job(options.record.trace.as_deref());
        let mut job = Job { can_reset: true, ..self.record.for_watcher(ui) };
        // On the screen there is a key to arm the trigger again, so the watch goes on.
        if self.watch && job.may_have_screen && options.record.rearm == Rearm::Never {
            options.record.rearm = Rearm::OnCommand;
            job.is_endless |= options.record.trigger.is_some();
        }
        let run = |context: Context| rom(&options, &mut ui.stream(), context);
        let result = watch(ui, job, run).map_err(|it| ui.unfinished(it))?;
        let mut text = FindingsText::new(&result.capture.findings);
        add_rom(&mut text, &result.rom);
        add_recording(&mut text, &result.capture, &options.record);
        ui.result(&result, text);
        Ok(result.capture.findings.verdict.into())
    }
}

fn add_rom(text: &mut FindingsText, rom: &RomDetails) {
    if !rom.windows.rom.is_empty() {
        text.fact("rom", rom.windows.describe_rom());
    }
    if !rom.windows.ram.is_empty() {
        text.fact("ram", rom.windows.describe_ram());
    }
    if let Some(access) = rom.describe_access() {
        text.fact("access", access);
    }
    if rom.saved {
        text.fact("flash", "saved, to be served from power-on");
    }
}
