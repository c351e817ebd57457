//! `phi0 capture`.

use phi0_boards::Mode;
use phi0_rig::{Follower, Link};

use super::ComputerOptions;
use super::recorder::{Recorder, reads_res_high};
use super::request::RecordOptions;
use crate::options::{image_paths, load_images};
use crate::program::address;
use crate::rigs::RigName;
use crate::{Failure, Outcome, Ui};

#[derive(clap::Args)]
#[command(after_long_help = phi0_trace::trigger::SYNTAX)]
pub struct Args {
    #[command(flatten)]
    record: RecordOptions,

    /// What the virtual computer runs; may be repeated
    #[arg(long, value_name = "IMAGE[@ADDR]")]
    target: Vec<String>,

    /// Where the virtual computer starts [default: its reset vector]
    #[arg(long, value_name = "ADDR", requires = "target")]
    start: Option<String>,

    #[command(flatten)]
    computer: ComputerOptions,
}

impl Args {
    pub fn run(self, ui: &Ui) -> Outcome {
        ui.set("suspects", [""; 0]);
        match (self.computer.rig.rig == RigName::Virtual, self.target.is_empty()) {
            (true, true) => {
                return Err(Failure::input(
                    "the virtual computer needs a program: give --target IMAGE",
                ));
            }
            (false, false) => return Err(Failure::input("--target needs --rig virtual")),
            _ => {}
        }
        let target = self.computer.load()?;
        let start = address("--start", self.start.as_deref(), &target.symbols)?;
        let mut memory = load_images(ui, &self.target, &target.machine, &target.symbols, start)?;
        if let Some(start) = start {
            memory.bytes[usize::from(phi0_cpu::RESET_VECTOR)..][..2]
                .copy_from_slice(&start.to_le_bytes());
        }
        let mut request = self.record.prepare(&target, image_paths(&self.target))?;

        let mut follower =
            target.open(ui, Mode::Listen, |it| it.with_memory(&memory.bytes).waiting())?;
        let plan = follower.observe()?;
        // A virtual computer waits in reset. If RES does not show that, no rise will show its end.
        let is_held = !self.target.is_empty();
        if is_held && !reads_res_high(&follower) {
            request.skip_reset();
        }
        let mut recorder = Recorder::new(ui, &target, request, target.header(&follower), plan)?;
        if is_held {
            recorder.expect_reset(&follower);
        }
        let trouble = record(&mut recorder, &mut follower).err();
        recorder.conclude(&follower, trouble, Vec::new())
    }
}

fn record(recorder: &mut Recorder, follower: &mut Follower<impl Link>) -> Result<(), Failure> {
    recorder.begin(follower);
    while recorder.follow(follower, || false)? {
        recorder.begin(follower);
    }
    Ok(())
}
