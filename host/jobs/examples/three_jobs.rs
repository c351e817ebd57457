//! Tests a chip, runs an image on it, and captures a computer that runs the same image, all on the
//! virtual rig: `cargo run --release -p phi0-jobs --example three_jobs -- examples/sieve.bin`

use std::error::Error;

use phi0_jobs::bench::{TestOptions, test};
use phi0_jobs::computer::{CaptureOptions, capture};
use phi0_jobs::run::{RunOptions, run};
use phi0_jobs::{Context, Event, ImageFile, RigChoice, RigName};

fn main() -> Result<(), Box<dyn Error>> {
    let image = ImageFile::new(std::env::args_os().nth(1).ok_or("give an image to run")?);
    // `RigChoice::default()` is the board on USB.
    let rig = RigChoice::new(RigName::Virtual);
    let observer = |event: Event| match event {
        Event::RigOpened(rig) => eprintln!("opened {rig}"),
        Event::Warning(warning) => eprintln!("warning: {warning}"),
        _ => {}
    };
    let context = || Context::new().with_observer(&observer);

    let mut options = TestOptions::default();
    options.chip = Some("r65c02".parse()?);
    options.rig = rig.clone();
    let tested = test(&options, context())?;
    println!("test: {}, {}", tested.verdict, tested.summary);

    let mut options = RunOptions::default();
    options.program.images = vec![image.clone()];
    options.program.rig = rig.clone();
    options.cycles = Some(20_000);
    let mut printed = Vec::new();
    let ran = run(&options, &mut printed, context())?.findings;
    println!("run: {}, {} instructions", ran.verdict, ran.summary.instructions);

    let mut options = CaptureOptions::default();
    options.target = vec![image];
    options.computer.rig = rig;
    options.record.cycles = Some(5_000);
    let captured = capture(&options, &mut std::io::stdout(), context())?.findings;
    println!("capture: {}, {} cycles", captured.verdict, captured.summary.cycles);
    Ok(())
}
