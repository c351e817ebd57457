//! The figures of recording a computer. They are modelled, as the rig's others are.

use anyhow::{Context, Result, ensure};
use phi0_boards::Board;
use serde_json::Value;

use super::rig::{PROGRAMS, Program, measure, number, prepare};
use super::tool::Tool;

/// The length of each recording.
const CYCLES: u64 = 2_000_000;
/// A board for each microcontroller.
const BOARDS: [&str; 2] = ["pico", "bb48"];
/// The clock that each of them has to record with no gap, and the steps in which more is tried.
const PROMISED_KHZ: u32 = 2000;
const STEP_KHZ: u32 = 100;
/// The options of a computer that is faster than 1 MHz, and of the link that it is recorded over.
const FAST_RIG: &str = "--chip r65c02p4 --link-rate 500k";

/// Prints the gaps in a recording of a 1 MHz computer, and what the recording costs on the link.
pub fn recording_cost(tool: &Tool) -> Result<()> {
    prepare(tool)?;
    let options = format!("--clock 1MHz --cycles {CYCLES} --trace rig.phi0");
    for program in &PROGRAMS {
        for (command, arguments) in commands(program) {
            let json = measure(tool, &format!("{command} {arguments} {options}"))?;
            println!("  {command}, {}: {}", program.name, cost(&json)?);
        }
    }
    Ok(())
}

/// Records each program at the promised clock, which fails at a gap, and prints the top clock at
/// which `capture` has none in any of them.
pub fn top_clock_with_no_gap(tool: &Tool) -> Result<()> {
    prepare(tool)?;
    for board in BOARDS {
        for program in &PROGRAMS {
            for (command, arguments) in commands(program) {
                let json = record(tool, &format!("{command} {arguments}"), board, PROMISED_KHZ)?;
                let recording =
                    format!("{command}, {board}, {}, {}", mhz(PROMISED_KHZ), program.name);
                println!("  {recording}: {}", cost(&json)?);
                ensure!(is_whole(&json), "{recording} has a gap");
            }
        }
        let mut khz = PROMISED_KHZ;
        let limit = loop {
            match first_with_gap(tool, board, khz + STEP_KHZ)? {
                Some(name) => break name,
                None => khz += STEP_KHZ,
            }
        };
        let [top, next] = [khz, khz + STEP_KHZ].map(mhz);
        println!("  capture, {board}: no gap up to {top}; {limit} has one at {next}");
    }
    Ok(())
}

/// Prints the cycles that each board keeps from before a trigger, and fails if it keeps fewer than
/// it accepts.
pub fn cycles_before_trigger(tool: &Tool) -> Result<()> {
    prepare(tool)?;
    let capture = "capture --target timer.bin --machine eater --rig virtual --json";
    // This fires after about 100,000 cycles.
    let trigger = ["--trigger", "100th irq"];
    for board in BOARDS {
        let microcontroller = Board::open(board)?.microcontroller().context("no firmware")?;
        let before = microcontroller.max_before();
        let options = format!("--board {board} --clock {PROMISED_KHZ}kHz {FAST_RIG}");
        let length = format!("--before {before} --cycles {}", before + 1000);
        let output = tool.phi0(&format!("{capture} {options} {length}")).args(trigger).output()?;
        let json: Value = serde_json::from_slice(&output.stdout)?;
        ensure!(output.status.success() && json["timing_violations"] == 0, "{json}");
        ensure!(json["trigger_cycle"] == before && json["gaps"] == 0, "{json}");
        println!("  {board}: {} cycles before the trigger", json["trigger_cycle"]);
    }
    Ok(())
}

/// The two commands that record a program, each with its arguments.
fn commands(Program { arguments, rom_options, .. }: &Program) -> [(&'static str, String); 2] {
    [("capture", format!("--target {arguments}")), ("rom", format!("{arguments} {rom_options}"))]
}

fn record(tool: &Tool, command: &str, board: &str, khz: u32) -> Result<Value> {
    measure(
        tool,
        &format!("{command} --board {board} --clock {khz}kHz --cycles {CYCLES} {FAST_RIG}"),
    )
}

/// The name of the first program that is captured with a gap at this clock, if any is.
fn first_with_gap(tool: &Tool, board: &str, khz: u32) -> Result<Option<&'static str>> {
    for Program { name, arguments, .. } in PROGRAMS {
        if !is_whole(&record(tool, &format!("capture --target {arguments}"), board, khz)?) {
            return Ok(Some(name));
        }
    }
    Ok(None)
}

fn is_whole(json: &Value) -> bool {
    json["gaps"] == 0 && json["cycles"] == CYCLES
}

fn cost(json: &Value) -> Result<String> {
    let bytes_per_cycle = number(json, "link_bytes")? / number(json, "cycles")?;
    Ok(format!("{} gaps, {bytes_per_cycle:.3} bytes a cycle", json["gaps"]))
}

fn mhz(khz: u32) -> String {
    format!("{:.1} MHz", f64::from(khz) / 1e3)
}
