//! The rig's figures. They are modelled: taken in the virtual rig's time, with every delay at its
//! worst, and so the same on any machine.

use std::fs;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use phi0_boards::{Board, Mode};
use phi0_parts::Part;
use serde_json::Value;

use super::tool::Tool;

/// The length of each run and each recording.
const CYCLES: u64 = 2_000_000;
/// The boards whose clock rates are published.
const BENCHES: [&str; 3] = ["pico", "pcb", "bb48"];
const ROMS: [&str; 4] = ["pico", "pcb", "bb48", "bb48-buffered"];
const RESET_VECTOR: usize = 0xFFFC;
const DORMANN_START: u16 = 0x0400;

/// A program on which the figures are taken.
pub(super) struct Program {
    pub name: &'static str,
    /// The arguments that give its image and its machine.
    pub arguments: &'static str,
    /// The options that `rom` needs besides, to serve it.
    pub rom_options: &'static str,
}

pub(super) const PROGRAMS: [Program; 3] = [
    Program { name: "Dormann's test", arguments: "dormann.bin", rom_options: "--ram 0..0xFFFF" },
    Program { name: "compiled C", arguments: "workload.bin --machine py65", rom_options: "" },
    Program {
        name: "an IRQ every 1,000 cycles",
        arguments: "timer.bin --machine eater",
        rom_options: "",
    },
];

/// Puts the programs in the scratch folder. The one in C needs cc65.
pub(super) fn prepare(tool: &Tool) -> Result<()> {
    tool.write_endless_dormann()?;
    let mut dormann = fs::read(tool.path("dormann.bin"))?;
    dormann[RESET_VECTOR..][..2].copy_from_slice(&DORMANN_START.to_le_bytes());
    fs::write(tool.path("dormann.bin"), dormann)?;
    let mut make = Command::new("make");
    make.current_dir(phi0_sources::root().join("examples"));
    crate::run(make.arg("--silent").arg(format!("OUT={}", tool.path(".").display())))
}

/// The result of a command on the virtual rig, which has to match with no violation.
pub(super) fn measure(tool: &Tool, command: &str) -> Result<Value> {
    let json = tool.json(&format!("{command} --rig virtual"))?;
    ensure!(json["verdict"] == "match" && json["timing_violations"] == 0, "{command} gave {json}");
    Ok(json)
}

pub(super) fn number(json: &Value, field: &str) -> Result<f64> {
    json[field].as_f64().with_context(|| format!("no {field} in {json}"))
}

/// Prints the clock that the bench achieves with every cycle verified.
pub fn verified_clock(tool: &Tool) -> Result<()> {
    prepare(tool)?;
    BENCHES.iter().try_for_each(|board| verified_clock_on(tool, board))
}

fn verified_clock_on(tool: &Tool, board: &str) -> Result<()> {
    for chip in ["r65c02p4", "w65c02s"] {
        if !Board::open(board)?.check(Mode::Bench, chip.parse()?).is_empty() {
            continue;
        }
        for Program { name, arguments, .. } in PROGRAMS {
            let options = format!("--board {board} --chip {chip} --cycles {CYCLES}");
            let json = measure(tool, &format!("run {arguments} {options}"))?;
            ensure!(json["checked"] == CYCLES, "{json}");
            let mhz = number(&json, "clock_hz")? / 1e6;
            let stretched = &json["stretched"];
            println!("  run, {board}, {chip}, {name}: {mhz:.3} MHz, {stretched} cycles stretched");
        }
    }
    Ok(())
}

/// Prints the top clock of each way of serving a ROM, and runs each program near that clock.
pub fn top_rom_clock(tool: &Tool) -> Result<()> {
    prepare(tool)?;
    ROMS.iter().try_for_each(|board| top_rom_clock_on(tool, board))
}

fn top_rom_clock_on(tool: &Tool, board: &str) -> Result<()> {
    for chip in ["r65c02p2", "r65c02p4", "w65c02s"] {
        let part: Part = chip.parse()?;
        if !Board::open(board)?.check(Mode::Rom, part).is_empty() {
            continue;
        }
        for plan in phi0_rig::plan::follow(&Board::open(board)?, Mode::Rom, part)? {
            let hz = part.hz().min(just_below(plan.max_hz));
            let options = format!("--board {board} --chip {chip} --clock {hz} --cycles 16384");
            for Program { arguments, rom_options, .. } in PROGRAMS {
                measure(tool, &format!("rom {arguments} {rom_options} {options}"))?;
            }
            let edge = if plan.early { "fall" } else { "rise" };
            let access_ns = plan.access.unwrap_or(0);
            let top_mhz = f64::from(plan.max_hz) / 1e6;
            let ran_mhz = f64::from(hz) / 1e6;
            println!(
                "  rom, {board}, {chip}: {access_ns} ns from the {edge}, \
                 good for {top_mhz:.2} MHz; ran at {ran_mhz:.2} MHz"
            );
        }
    }
    Ok(())
}

/// A multiple of 10 kHz that is at least 0.25% below `max_hz`. That clears the margin which the
/// tool leaves for its error in measuring a computer's clock.
pub(super) fn just_below(max_hz: u32) -> u32 {
    const STEP_HZ: u32 = 10_000;
    let margin = max_hz / 400;
    (max_hz - margin) / STEP_HZ * STEP_HZ
}
