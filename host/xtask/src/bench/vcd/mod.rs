//! The speed of reading VCD, beside that of an earlier release.
//!
//! `PHI0_EARLIER` names the earlier release's executable.

mod dumps;

use std::env;
use std::process::Command;

use anyhow::{Result, ensure};

use self::dumps::Style;
use super::tool::{Tool, best_speeds, json_of};

const CYCLES: u64 = 2_000_000;
/// The two programs take turns this many times, and each one's best run counts.
const TURNS: usize = 5;
/// How many times as fast as release 0.1.0 phi0 has to be.
const TARGET_RATIO: f64 = 5.0;

/// Prints the speed of `check` on the same cycles, as three kinds of program would dump them.
pub fn compare_speed(tool: &Tool) -> Result<()> {
    tool.record_dormann(CYCLES, "cycles.phi0")?;
    println!("  {CYCLES} cycles; millions of cycles a second of processor time, best of {TURNS}");
    tool.json("export cycles.phi0 -o dump.vcd")?;
    measure(tool, "phi0's export")?;
    for (name, style) in [("an analyser's", Style::Analyser), ("a simulator's", Style::Simulator)] {
        dumps::write(&tool.path("cycles.phi0"), style, &tool.path("dump.vcd"))?;
        measure(tool, name)?;
    }
    // With no earlier release, this one's speeds have still been printed.
    ensure!(checks(tool).len() == 2, "PHI0_EARLIER does not name an earlier release's executable");
    Ok(())
}

fn measure(tool: &Tool, name: &str) -> Result<()> {
    for check in checks(tool) {
        // A speed means nothing unless every cycle is read, and at least 99.9% are compared.
        let result = json_of(check)?;
        let checked = result["checked"].as_u64().unwrap_or(0);
        ensure!(result["cycles"] == CYCLES, "{} of {CYCLES} cycles were read", result["cycles"]);
        ensure!(checked * 1000 >= CYCLES * 999, "only {checked} of {CYCLES} cycles were compared");
    }
    let bytes = tool.path("dump.vcd").metadata()?.len();
    let speeds = best_speeds(&mut checks(tool), CYCLES, TURNS)?;
    print!("  {name:16}{:4} bytes a cycle {:6.2}", bytes / CYCLES, speeds[0]);
    if let [our_best, earlier_best] = speeds[..] {
        let ratio = our_best / earlier_best;
        print!("   earlier {earlier_best:5.2}   {ratio:.1} times (target {TARGET_RATIO})");
    }
    println!();
    Ok(())
}

/// The commands that check `dump.vcd`: this build's, and the earlier release's if one is named.
fn checks(tool: &Tool) -> Vec<Command> {
    let mut commands = vec![tool.phi0("")];
    commands.extend(env::var_os("PHI0_EARLIER").map(Command::new));
    for command in &mut commands {
        command.args(["check", "--chip", "r65c02"]).arg(tool.path("dump.vcd"));
    }
    commands
}
