//! What `phi0 grade` makes of good chips and of slow ones. These figures are modelled.

use anyhow::{Context, Result, ensure};
use phi0_boards::{Board, Mode};
use phi0_parts::Part;
use serde_json::Value;

use super::tool::Tool;

/// The boards to try a grade on, until one passes it.
const BOARDS: [&str; 3] = ["bb48", "pico", "pico30"];
/// A board, a part, and the rate above which a faulty chip of that part fails.
const SLOW_CHIPS: [(&str, &str, u32); 3] = [
    ("bb48", "r65c02p4", 3_000_000),
    ("pico30", "w65c02s", 5_000_000),
    ("pico30", "w65c02s", 7_000_000),
];

/// The result of a quick grading on the virtual rig, whatever its verdict.
pub fn graded(tool: &Tool, board: &str, options: &str) -> Result<Value> {
    let command = format!("grade --quick --json --rig virtual --board {board} {options}");
    Ok(serde_json::from_slice(&tool.phi0(&command).output()?.stdout)?)
}

/// The top speed in such a result, in megahertz.
pub fn top_mhz(json: &Value) -> Result<f64> {
    Ok(json["clock_hz"].as_f64().with_context(|| format!("no top speed in {json}"))? / 1e6)
}

/// Prints the first board on which a good chip of each grade passes, and then how nearly slow chips
/// are measured.
pub fn grades(tool: &Tool) -> Result<()> {
    let mut passed = 0;
    for part in Part::all() {
        passed += usize::from(passes_on_some_board(tool, part)?);
    }
    println!("  {passed} of {} grades pass", Part::all().count());

    for (board, chip, hz) in SLOW_CHIPS {
        let json = graded(tool, board, &format!("--chip {chip} --fault slow:{hz}Hz"))?;
        let real_mhz = f64::from(hz) / 1e6;
        let mhz = top_mhz(&json)?;
        let percent_off = (real_mhz - mhz) / real_mhz * 100.0;
        println!(
            "  {chip} slowed to {real_mhz} MHz, {board}: {mhz:.2} MHz, {percent_off:.1}% less"
        );
        ensure!(json["verdict"] == "fail", "{json}");
    }
    Ok(())
}

/// Grades a good `part`, which no board may fail.
fn passes_on_some_board(tool: &Tool, part: Part) -> Result<bool> {
    let name = part.graded_name();
    for board in BOARDS {
        if !Board::open(board)?.check(Mode::Bench, part).is_empty() {
            continue;
        }
        let json = graded(tool, board, &format!("--chip {name}"))?;
        if json["verdict"] == "pass" {
            let (mhz, longer) = (top_mhz(&json)?, &json["write_stretch_ns"]);
            println!("  {name}, {board}: pass at {mhz:.2} MHz, with writes {longer} ns longer");
            return Ok(true);
        }
        ensure!(json["verdict"] == "inconclusive", "{name} on {board} gave {json}");
        println!("  {name}, {board}: inconclusive: {}", json["summary"].as_str().unwrap_or(""));
    }
    Ok(false)
}
