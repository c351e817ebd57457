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

use super::tool::{Tool, best_speeds};

/// The capture, by its path in the corpus.
const CAPTURE: &str = "silicon/r65c02p2-bbc-b.bin.gz";
const BYTES_PER_CYCLE: u64 = 2;
/// The input is this many copies of the capture.
const REPEATS: usize = 10;
/// The two programs take turns this many times, and each one's best run counts.
const TURNS: usize = 15;

/// One of phi0's commands, and the peer's nearest to it.
struct Comparison<'a> {
    name: &'a str,
    our_arguments: &'a str,
    peer_options: &'a str,
    /// How many times as fast as the peer phi0 has to be.
    target_ratio: f64,
}

/// Prints the speeds of `check`, `show` and the model rig, each beside the peer's.
pub fn compare_speed(tool: &Tool) -> Result<()> {
    let cycles = repeat_capture(tool)?;
    let checked = tool.json("check capture.bin")?["checked"].as_u64().unwrap_or(0);
    // A speed means nothing unless at least 99.9% of the cycles are compared.
    ensure!(checked * 1000 >= cycles * 999, "only {checked} of {cycles} cycles were compared");
    tool.write_endless_dormann()?;
    let run_on_model = format!("run dormann.bin --start 0x400 --rig model --cycles {cycles}");
    let comparisons = [
        Comparison {
            name: "check",
            our_arguments: "check capture.bin",
            peer_options: "--quiet",
            target_ratio: 2.5,
        },
        Comparison {
            name: "show",
            our_arguments: "show capture.bin",
            peer_options: "-h -s -y",
            target_ratio: 2.0,
        },
        Comparison {
            name: "run --rig model",
            our_arguments: &run_on_model,
            peer_options: "--quiet",
            target_ratio: 0.6,
        },
    ];
    println!("  {cycles} cycles; millions of cycles a second of processor time, best of {TURNS}");
    for comparison in comparisons {
        measure(tool, comparison, cycles)?;
    }
    // With no peer, phi0's own speeds have still been printed.
    let has_peer = decode6502(tool, "").is_some();
    ensure!(has_peer, "PHI0_DECODE6502 does not name the peer's executable");
    Ok(())
}

fn measure(tool: &Tool, comparison: Comparison, cycles: u64) -> Result<()> {
    let Comparison { name, our_arguments, peer_options, target_ratio } = comparison;
    let mut commands = vec![tool.phi0(our_arguments)];
    commands.extend(decode6502(tool, peer_options));
    let speeds = best_speeds(&mut commands, cycles, TURNS)?;
    print!("  {name:16}{:6.1}", speeds[0]);
    if let [our_best, peer_best] = speeds[..] {
        let ratio = our_best / peer_best;
        print!("   decode6502 {peer_options:9}{peer_best:6.1}");
        print!("   {ratio:.2} times (target {target_ratio})");
    }
    println!();
    Ok(())
}

/// The command that runs the peer on `capture.bin`, if the environment says where the peer is.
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
        let compressed = File::open(Path::new(&corpus).join(CAPTURE))?;
        io::copy(&mut GzDecoder::new(compressed), &mut file)?;
    }
    Ok(file.metadata()?.len() / BYTES_PER_CYCLE)
}
