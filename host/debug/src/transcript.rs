//! Keeping what a program has printed.

use std::collections::VecDeque;

use crate::console::{Printer, Trust};

/// The last of what a program has printed, with each kind of line ending made a line feed.
#[derive(Clone, Debug)]
pub struct Transcript {
    printer: Printer,
    kept: VecDeque<u8>,
    /// How many bytes came before those that are kept.
    dropped: u64,
}

impl Default for Transcript {
    fn default() -> Self {
        Self { printer: Printer::new(Trust::Escapes), kept: VecDeque::new(), dropped: 0 }
    }
}

impl Transcript {
    /// The most bytes that are kept.
    pub const CAPACITY: usize = 1 << 20;

    /// Adds what the program has printed.
    pub fn push(&mut self, printed: &[u8]) {
        self.kept.extend(self.printer.text(printed, "\n"));
        let excess = self.kept.len().saturating_sub(Self::CAPACITY);
        self.kept.drain(..excess);
        self.dropped += excess as u64;
    }

    /// Whether the start has been dropped.
    pub fn is_cut(&self) -> bool {
        self.dropped > 0
    }

    /// What is kept, with the bytes that are not ASCII text spelled out as on a terminal.
    pub fn text(&self) -> String {
        let kept: Vec<u8> = self.kept.iter().copied().collect();
        String::from_utf8_lossy(&Printer::new(Trust::Text).text(&kept, "\n")).into_owned()
    }

    /// The number of bytes so far, kept or not.
    pub(crate) fn position(&self) -> u64 {
        self.dropped + self.kept.len() as u64
    }

    /// What is kept of the bytes from `position` on, and whether that is all of them.
    pub(crate) fn since(&self, position: u64) -> (Vec<u8>, bool) {
        let skipped = position.saturating_sub(self.dropped) as usize;
        (self.kept.iter().skip(skipped).copied().collect(), position >= self.dropped)
    }
}

/// A text that is to be compared with a program's, with each kind of line ending made a line feed.
pub(crate) fn with_line_feeds(text: &[u8]) -> Vec<u8> {
    // A printer holds repeated carriage returns back until it has seen what follows them.
    let mut text = Printer::new(Trust::Escapes).text(&[text, b"."].concat(), "\n");
    text.pop();
    text
}

/// What a program has printed, as a debugger keeps it.
#[derive(Default)]
pub(crate) struct Output {
    pub transcript: Transcript,
    /// What the front end has not taken yet.
    new: Vec<u8>,
    /// The position in the transcript at which the chip was last reset.
    reset_position: u64,
}

impl Output {
    pub fn print(&mut self, bytes: &[u8]) {
        self.transcript.push(bytes);
        self.new.extend(bytes);
    }

    /// Makes the transcript `kept`, which follows `dropped` bytes, of which all `before_reset` came
    /// before the last reset. Only `new` is for the front end to show.
    pub fn replace(&mut self, dropped: u64, kept: &[u8], before_reset: u64, new: &[u8]) {
        let earlier = before_reset.saturating_sub(dropped) as usize;
        self.transcript = Transcript { dropped, ..Transcript::default() };
        self.transcript.push(&kept[..earlier]);
        self.reset_position = if before_reset < dropped { 0 } else { self.transcript.position() };
        self.transcript.push(&kept[earlier..]);
        self.new.extend(new);
    }

    pub fn take_new(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.new)
    }

    pub fn mark_reset(&mut self) {
        self.reset_position = self.transcript.position();
    }

    /// What has been printed since the last reset, and whether all of that has been kept.
    pub fn since_reset(&self) -> (Vec<u8>, bool) {
        self.transcript.since(self.reset_position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_end_of_a_long_text_is_kept() {
        let mut transcript = Transcript::default();
        transcript.push(&vec![b'a'; Transcript::CAPACITY]);
        assert!(!transcript.is_cut());
        let position = transcript.position();
        transcript.push(b"b\r\n");
        assert!(transcript.is_cut());
        assert_eq!(transcript.text().len(), Transcript::CAPACITY);
        assert_eq!(transcript.since(position), (b"b\n".to_vec(), true));
        assert!(!transcript.since(0).1);
    }

    #[test]
    fn a_text_keeps_its_last_blank_lines() {
        assert_eq!(with_line_feeds(b"a\r\nb\r\r"), b"a\nb\n\n");
    }
}
