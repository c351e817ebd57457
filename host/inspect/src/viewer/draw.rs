//! The viewer's screen.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::Layout;
use ratatui::style::Stylize;
use ratatui::text::Line;
use ratatui::widgets::{Block, Borders, Paragraph};

use super::Viewer;
use crate::widgets::{Listing, Waveforms};

/// The most rows that one page key moves by, which keeps it inside the decoded window.
const LONGEST_PAGE: u16 = 200;
const HINT: &str =
    "q quit  ? keys  / search  : go to  t trigger  d divergence  Tab cycles  w waves";
const KEYS: &str = "
  ↑ ↓  k j        one row
  ← →  h l        one cycle
  PgUp PgDn       one screen (also b and Space)
  Home End  g G   the first or the last cycle
  :               go to a cycle by its number
  /               search, as in `write 6000..600F`, `exec main` or `irq`
  n N             the next or the previous match; any key stops a search
  t               the trigger
  d D             the next or the previous divergence
  p P             the next or the previous gap
  < >             move a wide listing sideways
  Tab  c          list by instruction or by cycle
  w               show or hide the waveforms
  q               quit

  Press any key.";

impl Viewer<'_> {
    /// Draws the whole screen.
    pub fn draw(&mut self, frame: &mut Frame<'_>) {
        let waves_height = (Waveforms::height(self.recorded) + 1).min(frame.area().height / 2);
        let heights = [
            Length(1),
            Length(1),
            Fill(1),
            Length(if self.shows_waves { waves_height } else { 0 }),
            Length(1),
        ];
        let [title, heading, listing, waves, status] =
            Layout::vertical(heights).areas(frame.area());
        self.page_rows = listing.height.clamp(1, LONGEST_PAGE) as isize;
        let place = format!(" cycle {} of {} ", self.cursor, self.last_cycle);
        let [name, position] =
            Layout::horizontal([Fill(1), Length(place.len() as u16)]).areas(title);
        // A title that is too long keeps its end, which names the rig.
        let title = Line::from(format!(" {}", self.title)).reversed();
        let is_long = title.width() > name.width.into();
        frame.render_widget(if is_long { title.right_aligned() } else { title }, name);
        frame.render_widget(Line::from(place).reversed(), position);
        if self.shows_help {
            return frame.render_widget(Paragraph::new(KEYS), heading.union(status));
        }
        let window = &self.window;
        let titles: String = self.renderer.heading(window.by).chars().skip(self.shift).collect();
        frame.render_widget(Line::from(titles).bold(), heading);
        let cursor = window.row_at(self.cursor);
        frame.render_widget(
            Listing { renderer: &self.renderer, rows: &window.rows, cursor, shift: self.shift },
            listing,
        );
        let rule = Block::new().borders(Borders::TOP);
        let cursor = window.cycle_at(self.cursor);
        frame.render_widget(Waveforms { cycles: &window.cycles, cursor }, rule.inner(waves));
        frame.render_widget(rule, waves);
        let line = match &self.prompt {
            Some((kind, text)) => Line::from(format!("{kind}{text}▏")),
            None if self.message.is_empty() => Line::from(HINT).dim(),
            None => Line::from(self.message.as_str()).bold(),
        };
        frame.render_widget(line, status);
    }
}
