//! The text of the pane that shows the commands and their answers.

use std::collections::VecDeque;

use ratatui::style::Style;
use ratatui::text::Line;

use crate::panes::wrap;
use crate::ui::printable;

/// The oldest lines are dropped when there are more than this.
const MAX_LINES: usize = 2000;
/// A table that is wider than this is narrowed, to fit a screen of 80 columns.
const MAX_TABLE_WIDTH: usize = 78;

/// The commands, and their answers.
#[derive(Default)]
pub struct CommandLog {
    lines: VecDeque<(Vec<char>, Style)>,
    /// How many of the last lines are the latest command and its answer.
    answer_lines: usize,
    /// How many rows the view has been scrolled up from the end.
    scrolled_rows: usize,
    /// The height of the view when it was last drawn.
    view_height: usize,
}

impl CommandLog {
    /// Scrolls to the end, and stops making room for the latest answer.
    pub fn dismiss_answer(&mut self) {
        self.answer_lines = 0;
        self.scrolled_rows = 0;
    }

    /// Adds lines to the latest answer.
    pub fn add(&mut self, text: &str, style: Style) {
        let mut lines: Vec<Vec<char>> =
            printable(text).lines().map(|line| line.chars().collect()).collect();
        for paragraph in lines.split_mut(Vec::is_empty) {
            narrow_table(paragraph);
        }
        self.answer_lines += lines.len();
        self.lines.extend(lines.into_iter().map(|line| (line, style)));
        let excess = self.lines.len().saturating_sub(MAX_LINES);
        self.lines.drain(..excess);
    }

    pub fn page_up(&mut self) {
        self.scrolled_rows += self.page_rows();
    }

    pub fn page_down(&mut self) {
        self.scrolled_rows = self.scrolled_rows.saturating_sub(self.page_rows());
    }

    /// How far a page scrolls. One row of the old page stays in view.
    fn page_rows(&self) -> usize {
        self.view_height.saturating_sub(1).max(1)
    }

    /// The rows that the latest command and its answer take.
    pub fn answer_rows(&self, width: u16) -> usize {
        let answer = self.lines.iter().rev().take(self.answer_lines);
        answer.map(|(line, _)| wrap(line, width).count()).sum()
    }

    /// The rows in view, and whether there are more above them.
    pub fn view(&mut self, width: u16, height: u16) -> (Vec<Line<'static>>, bool) {
        let height = usize::from(height);
        self.view_height = height;
        let newest_first =
            self.lines.iter().rev().flat_map(|(line, style)| {
                wrap(line, width).rev().map(|row| Line::styled(row, *style))
            });
        // One row more than is needed shows whether there are any above the view.
        let rows: Vec<_> = newest_first.take(self.scrolled_rows + height + 1).collect();
        self.scrolled_rows = self.scrolled_rows.min(rows.len().saturating_sub(height));
        let has_more = rows.len() > self.scrolled_rows + height;
        let in_view = rows.into_iter().skip(self.scrolled_rows).take(height);
        (in_view.rev().collect(), has_more)
    }
}

/// Leaves only one space between the columns of a table, if it is too wide.
fn narrow_table(table: &mut [Vec<char>]) {
    let width = table.iter().map(Vec::len).max().unwrap_or(0);
    if width <= MAX_TABLE_WIDTH {
        return;
    }
    let is_blank =
        |column: usize| table.iter().all(|line| line.get(column).is_none_or(|&it| it == ' '));
    let is_spare = |column: usize| is_blank(column) && is_blank(column.saturating_sub(1));
    let kept_columns: Vec<usize> = (0..width).filter(|&column| !is_spare(column)).collect();
    for line in table {
        *line = kept_columns.iter().filter_map(|&column| line.get(column).copied()).collect();
    }
}
