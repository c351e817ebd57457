//! What the full screens have in common.

mod console_log;
mod wrap;

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::{Style, Stylize};
use ratatui::text::Line;
use ratatui::widgets::{Block, Borders, Clear};

pub use self::console_log::ConsoleLog;
pub use self::wrap::wrap;

/// The rows that a pane's rule and title take.
pub const TITLE_ROWS: u16 = 1;

/// Draws a pane's rule and title, and returns the area inside.
pub fn begin_pane(frame: &mut Frame, area: Rect, title: &str) -> Rect {
    let title = Line::from(format!("{title} ")).cyan().not_dim();
    let block = Block::new().borders(Borders::TOP).border_style(Style::new().dim()).title(title);
    let inside = block.inner(area);
    frame.render_widget(Clear, area);
    frame.render_widget(block, area);
    inside
}
