//! The panes of source and of variables.

use phi0_debug::{SourceRow, SourceView};
use phi0_jobs::debug::Monitor;
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::Line;
use ratatui::widgets::{Paragraph, Wrap};

use crate::panes::{TITLE_ROWS, begin_pane};
use crate::ui::printable;

/// Draws the lines around the one that the program is at.
pub fn draw_source(monitor: &Monitor, frame: &mut Frame, area: Rect) {
    let height = area.height.saturating_sub(TITLE_ROWS);
    let Some(SourceView { file, problem, rows, .. }) = monitor.source_view(height.into()) else {
        let area = begin_pane(frame, area, "Source");
        let text = "This code has no source. F7 runs to the next line.";
        return frame.render_widget(Paragraph::new(text).dim().wrap(Wrap::default()), area);
    };
    let doubt =
        if problem.is_some() && !rows.is_empty() { " (changed since the build)" } else { "" };
    let area = begin_pane(frame, area, &format!("Source {file}{doubt}"));
    if let (Some(problem), []) = (problem, &rows[..]) {
        let text = Paragraph::new(printable(&problem)).yellow().wrap(Wrap::default());
        return frame.render_widget(text, area);
    }
    let digits = rows.last().map_or(0, |row| row.number.to_string().len());
    let line = |row: &SourceRow| {
        let text = format!("{}{:digits$} {}", row.markers(), row.number, row.text);
        let line = Line::from(text);
        if row.is_current { line.reversed() } else { line }
    };
    frame.render_widget(Paragraph::new(rows.iter().map(line).collect::<Vec<_>>()), area);
}

/// Draws the values that are displayed, and then these variables.
pub fn draw_variables(monitor: &Monitor, variables: &[String], frame: &mut Frame, area: Rect) {
    let area = begin_pane(frame, area, "Variables");
    let displayed = monitor
        .displayed()
        .into_iter()
        .map(|row| Line::from(printable(&row).into_owned()).yellow());
    let rows: Vec<_> = displayed.chain(variables.iter().map(|row| Line::from(&**row))).collect();
    frame.render_widget(Paragraph::new(rows), area);
}
