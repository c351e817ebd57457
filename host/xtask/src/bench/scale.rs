//! Time and memory on long inputs.

use std::fs;
use std::io::{BufWriter, Write};
use std::time::Duration;

use anyhow::Result;

use super::tool::{Cost, Tool};

const LONG_CYCLES: u64 = 100_000_000;
/// The number of places at which the long trace is opened.
const OPENINGS: u64 = 40;
/// Each of those places is this many cycles short of a round number.
const OPENING_OFFSET: u64 = 777;
/// The length of a trace of the usual size.
const USUAL_CYCLES: u64 = 200_000;

/// Puts a trace of 100 million cycles, with every signal, through every command that reads one.
pub fn long_trace(tool: &Tool) -> Result<()> {
    tool.record_dormann(LONG_CYCLES, "long.phi0")?;
    let bytes = fs::metadata(tool.path("long.phi0"))?.len();
    println!("  {LONG_CYCLES} cycles in {:.2} bytes each", bytes as f64 / LONG_CYCLES as f64);
    let analyses =
        ["check", "check --memory", "check --lint", "show", "show --by cycle", "profile"];
    let exports = ["phi0", "csv", "vcd", "sr"].map(|format| format!("export -o - --to {format}"));
    for arguments in analyses.into_iter().chain(exports.iter().map(String::as_str)) {
        let cost = Cost::of(tool.phi0(arguments).arg("long.phi0"))?;
        let rate = cost.megacycles_per_second(LONG_CYCLES);
        let memory = cost.megabytes();
        println!("  {arguments:24}{rate:6.1} M cycles/s {memory:6.1} MB at most (target 100)");
    }
    let mut slowest = Duration::ZERO;
    for opening in 1..=OPENINGS {
        let from = opening * (LONG_CYCLES / OPENINGS) - OPENING_OFFSET;
        let mut show = tool.phi0(&format!("show long.phi0 --from {from} --limit 50"));
        slowest = slowest.max(Cost::of(&mut show)?.wall);
    }
    println!("  show --from, slowest of {OPENINGS}: {:.0} ms (target 200)", millis(slowest));
    Ok(())
}

/// Measures each kind of input at a usual size, and at ten times that.
pub fn growth(tool: &Tool) -> Result<()> {
    let large_cycles = 10 * USUAL_CYCLES;
    for cycles in [USUAL_CYCLES, large_cycles] {
        tool.record_dormann(cycles, &format!("{cycles}.phi0"))?;
    }
    println!("  check of {USUAL_CYCLES} and of {large_cycles} cycles");
    for format in ["phi0", "csv", "eater", "vcd", "sr", "decoder", "decoder-async"] {
        let usual = cost_of_check(tool, format, USUAL_CYCLES)?;
        let large = cost_of_check(tool, format, large_cycles)?;
        print_growth(format, usual, large);
    }
    println!("  show with 10000 and with 100000 labels");
    let usual = cost_of_labels(tool, 10_000)?;
    let large = cost_of_labels(tool, 100_000)?;
    print_growth("labels", usual, large);
    Ok(())
}

/// The cost of checking the trace of this many cycles, once it has been exported to `format`.
fn cost_of_check(tool: &Tool, format: &str, cycles: u64) -> Result<Cost> {
    tool.json(&format!("export {cycles}.phi0 -o input --to {format}"))?;
    Cost::of(&mut tool.phi0(&format!("check input --format {format}")))
}

/// The cost of showing one line of a trace, with a file of this many labels.
fn cost_of_labels(tool: &Tool, count: u64) -> Result<Cost> {
    let mut file = BufWriter::new(fs::File::create(tool.path("labels"))?);
    for number in 0..count {
        let addr = number % 0x1_0000;
        writeln!(file, "al {addr:06X} .label_{number}")?;
    }
    file.flush()?;
    Cost::of(&mut tool.phi0(&format!("show {USUAL_CYCLES}.phi0 --limit 1 --symbols labels")))
}

fn print_growth(name: &str, usual: Cost, large: Cost) {
    let describe = |cost: Cost| format!("{:5.0} ms {:5.1} MB", millis(cost.cpu), cost.megabytes());
    println!("  {name:16}{}  ->{}", describe(usual), describe(large));
}

fn millis(duration: Duration) -> f64 {
    duration.as_secs_f64() * 1e3
}
