//! The host's speed beside 6502Decoder's, on the same capture of a real R65C02.
//!
//! `PHI0_DECODE6502` names the peer's executable, and `PHI0_CORPUS` the corpus folder.

use std::env;
use std::fs::File;
use std::io;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use flate2::read::GzDecoder;

use super::tool::{Cost, Tool};

const CAPTURE: &str = "silicon/r65c02p2-bbc-b.bin.gz";
const REPEATS: usize = 10;
/// The two programs take turns this many times, and each one's best run counts.
const TURNS: usize = 15;

pub fn run(tool: &Tool) -> Result<()> {
    let cycles = repeat_capture(tool)?;
    let checked = tool.json("check capture.bin")?["checked"].as_u64().unwrap_or(0);
    ensure!(checked * 1000 >= cycles * 999, "only {checked} of {cycles} cycles were compared");
    tool.endless_dormann()?;
    let model = format!("run dormann.bin --start 0x400 --rig model --cycles {cycles}");
    println!("  {cycles} cycles; millions of cycles a second of processor time, best of {TURNS}");
    for (name, ours, theirs, target) in [
        ("check", "check capture.bin", "--quiet", 2.5),
        ("show", "show capture.bin", "-h -s -y", 1.25),
        ("run --rig model", &model, "--quiet", 0.6),
    ] {
        let (mut our_rate, mut their_rate) = (0.0_f64, 0.0_f64);
        for _ in 0..TURNS {
            our_rate = our_rate.max(Cost::of(&mut tool.phi0(ours), 0)?.rate(cycles));
            if let Some(mut peer) = decode6502(tool, theirs) {
                their_rate = their_rate.max(Cost::of(&mut peer, 0)?.rate(cycles));
            }
        }
        print!("  {name:16}{our_rate:6.1}");
        if their_rate > 0.0 {
            let ratio = our_rate / their_rate;
            print!("   decode6502 {theirs:9}{their_rate:6.1}   {ratio:.2} times (target {target})");
        }
        println!();
    }
    decode6502(tool, "").map(drop).context("PHI0_DECODE6502 does not name the peer's executable")
}

fn decode6502(tool: &Tool, options: &str) -> Option<Command> {
    let mut command = Command::new(env::var_os("PHI0_DECODE6502")?);
    command.args(["--cpu=r65c02", "--phi2="]).args(options.split_whitespace());
    command.arg(tool.path("capture.bin"));
    Some(command)
}

/// Writes `capture.bin`, and returns the number of cycles in it.
fn repeat_capture(tool: &Tool) -> Result<u64> {
    let corpus = env::var_os("PHI0_CORPUS").context("PHI0_CORPUS does not name the corpus")?;
    let mut file = File::create(tool.path("capture.bin"))?;
    for _ in 0..REPEATS {
        io::copy(&mut GzDecoder::new(File::open(Path::new(&corpus).join(CAPTURE))?), &mut file)?;
    }
    Ok(file.metadata()?.len() / 2)
}
