//! The sweep of both clock phases, as an SVG plot. All lengths are in pixels.

use phi0_tester::grade::{Shmoo, Tried};

/// The room for the labels of the high times.
const LEFT_MARGIN: usize = 100;
const TOP_MARGIN: usize = 2;
/// The room for the labels of the low times.
const BOTTOM_MARGIN: usize = 44;
/// The size of a cell, with the gap that parts it from the next.
const CELL_WIDTH: usize = 72;
const CELL_HEIGHT: usize = 34;
const CELL_GAP: usize = 4;
/// From a cell's left edge to its middle.
const CELL_MIDDLE: usize = (CELL_WIDTH - CELL_GAP) / 2;
/// From a cell's top to the baseline of its text.
const CELL_BASELINE: usize = 20;
/// Where the label of a high time ends.
const HIGH_LABEL_END: usize = LEFT_MARGIN - 8;
/// From the bottom of the cells to the baselines of the low times, and of their axis's title.
const LOW_LABEL_BASELINE: usize = 14;
const LOW_TITLE_BASELINE: usize = 36;

const NANOS_IN_A_MICROSECOND: f64 = 1000.0;

/// The plot, with the longest high time at the top, and its caption.
pub fn svg(shmoo: &Shmoo) -> String {
    let width = LEFT_MARGIN + shmoo.nanos.len() * CELL_WIDTH;
    let bottom = TOP_MARGIN + shmoo.nanos.len() * CELL_HEIGHT;
    let height = bottom + BOTTOM_MARGIN;
    let mut svg = format!(
        r#"<svg role="img" aria-label="Where the chip works, by clock low and high time" width="{width}" height="{height}">"#
    );
    let from_the_top = shmoo.nanos.iter().zip(&shmoo.rows).rev();
    for (row, (high_ns, cells)) in from_the_top.enumerate() {
        let y = TOP_MARGIN + row * CELL_HEIGHT;
        let baseline = y + CELL_BASELINE;
        svg +=
            &format!(r#"<text class="end" x="{HIGH_LABEL_END}" y="{baseline}">{high_ns}</text>"#);
        svg += "\n";
        for (column, (low_ns, &tried)) in shmoo.nanos.iter().zip(cells).enumerate() {
            svg += &cell(LEFT_MARGIN + column * CELL_WIDTH, y, low_ns + high_ns, tried);
            svg += "\n";
        }
    }
    for (column, low_ns) in shmoo.nanos.iter().enumerate() {
        let x = LEFT_MARGIN + column * CELL_WIDTH + CELL_MIDDLE;
        let y = bottom + LOW_LABEL_BASELINE;
        svg += &format!(r#"<text x="{x}" y="{y}">{low_ns}</text>"#);
        svg += "\n";
    }
    let low_title_x = LEFT_MARGIN.midpoint(width);
    let low_title_y = bottom + LOW_TITLE_BASELINE;
    let high_title_y = bottom / 2;
    format!(
        r#"{svg}<text class="faint" x="{low_title_x}" y="{low_title_y}">Φ0 low, ns</text>
<text class="faint" transform="translate(36 {high_title_y}) rotate(-90)">Φ0 high, ns</text></svg>
<p>Each cell is one run, with its rate in MHz. The rig cannot make the timing of an empty one.</p>
"#
    )
}

/// The cell whose top left corner is at `x` and `y`.
fn cell(x: usize, y: usize, period_ns: u32, tried: Tried) -> String {
    let mhz = NANOS_IN_A_MICROSECOND / f64::from(period_ns);
    let (class, text) = match tried {
        Tried::Pass => ("pass", format!("✓ {mhz:.2}")),
        Tried::Fail => ("fail", format!("✗ {mhz:.2}")),
        Tried::Beyond => ("beyond", String::new()),
    };
    let width = CELL_WIDTH - CELL_GAP;
    let height = CELL_HEIGHT - CELL_GAP;
    let text_x = x + CELL_MIDDLE;
    let text_y = y + CELL_BASELINE;
    format!(
        r#"<rect class="{class}" x="{x}" y="{y}" width="{width}" height="{height}" rx="3"/><text x="{text_x}" y="{text_y}">{text}</text>"#
    )
}
