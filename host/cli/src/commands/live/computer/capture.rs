//! `phi0 capture`.

use phi0_jobs::computer::{CaptureOptions, capture};
use phi0_jobs::{Address, Context};

use super::flags::{ComputerFlags, RecordFlags};
use super::text::add_recording;
use super::watcher::watch;
use crate::failure::Outcome;
use crate::findings_text::FindingsText;
use crate::flags::image_files;
use crate::ui::Ui;

#[derive(clap::Args)]
#[command(after_long_help = phi0_trace::trigger::SYNTAX)]
pub struct Args {
    #[command(flatten)]
    record: RecordFlags,

    /// What the virtual computer runs; may be repeated
    #[arg(long, value_name = "IMAGE[@ADDR]")]
    target: Vec<String>,

    /// Where the virtual computer starts [default: its reset vector]
    #[arg(long, value_name = "ADDR", requires = "target")]
    start: Option<String>,

    #[command(flatten)]
    computer: ComputerFlags,
}

impl Args {
    pub fn run(self, ui: &Ui) -> Outcome {
        let mut options = CaptureOptions::default();
        options.computer = self.computer.for_job();
        options.record = self.record.for_job();
        options.target = image_files(&self.target);
        options.start = self.start.as_deref().map(Address::from);
        let run = |context: Context| capture(&options, &mut ui.stream(), context);
        let result = watch(ui, self.record.for_watcher(ui), run).map_err(|it| ui.unfinished(it))?;
        let mut text = FindingsText::new(&result.findings);
        add_recording(&mut text, &result, &options.record);
        ui.result(&result, text);
        Ok(result.findings.verdict.into())
    }
}
