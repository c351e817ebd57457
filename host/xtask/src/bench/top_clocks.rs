//! The top clock of each job on each board. Each is planned, and then run on the virtual rig.

use anyhow::{Context, Result};
use phi0_boards::{Board, Mode};
use phi0_parts::Part;
use phi0_rig::{Setup, plan};

use super::grade::{graded, top_mhz};
use super::rig::{just_below, measure};
use super::tool::Tool;

/// Each board, with the fastest parts that it takes.
const ROWS: [(&str, &str); 12] = [
    ("pico-bare", "w65c02s"),
    ("pico30", "w65c02s"),
    ("sorbus", "w65c02s"),
    ("neo6502", "w65c02s"),
    ("pico2-bare", "r65c02p4"),
    ("bb48", "r65c02p4"),
    ("bb48", "w65c02s"),
    ("bb48-buffered", "w65c02s"),
    ("pico", "r65c02p4"),
    ("pico", "w65c02s"),
    ("pcb", "r65c02p4"),
    ("pcb", "w65c02s"),
];
/// As many cycles as any board's ring holds, so that the link does not matter.
const CYCLES: u32 = 15_000;

/// Prints a row for each board and part, with the megahertz of each job that suits them.
pub fn table(tool: &Tool) -> Result<()> {
    std::fs::copy(phi0_sources::root().join("examples/sieve.bin"), tool.path("sieve.bin"))?;
    for (name, chip) in ROWS {
        let board = Board::open(name)?;
        let part: Part = chip.parse()?;
        let suits = |mode| board.offers(mode) && board.check(mode, part).is_empty();
        let options = format!("--board {name} --chip {chip} --cycles {CYCLES}");
        let mut jobs = Vec::new();
        if suits(Mode::Bench) {
            let (plan, _) = plan::bench(&board, &Setup::new(part, None))?;
            measure(tool, &format!("run sieve.bin {options}"))?;
            jobs.push(("run", f64::from(plan.clock_hz) / 1e6));
            jobs.push(("grade", top_mhz(&graded(tool, name, &format!("--chip {chip}"))?)?));
        }
        let following = [
            (Mode::Rom, "rom", "rom sieve.bin --ram 0..0x3FF"),
            (Mode::Listen, "capture", "capture --target sieve.bin"),
        ];
        for (mode, job, command) in following.into_iter().filter(|&(mode, ..)| suits(mode)) {
            let fastest = plan::follow(&board, mode, part)?.pop().context("there is no plan")?;
            let hz = part.hz().min(just_below(fastest.max_hz));
            measure(tool, &format!("{command} {options} --clock {hz}"))?;
            jobs.push((job, f64::from(hz) / 1e6));
        }
        let cells: Vec<_> = jobs.iter().map(|(job, mhz)| format!("{job} {mhz:.2} MHz")).collect();
        println!("  {name}, {chip}: {}", cells.join(", "));
    }
    Ok(())
}
