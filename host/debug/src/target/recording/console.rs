//! What a recorded program printed, at any place in the recording.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use phi0_inspect::program::Printed;

use crate::console::Transcript;
use crate::transcript::Output;

/// What stands for the bytes that a gap may have hidden.
const GAP: &[u8] = b"[...]";
/// Text beyond this much is moved to a temporary file.
const MOST_IN_MEMORY: usize = 4 << 20;

/// How many bytes had been printed at a place in the recording, and at the reset before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct ConsolePosition {
    printed: u64,
    at_reset: u64,
    /// Whether nothing has been printed since the last gap.
    follows_gap: bool,
}

impl ConsolePosition {
    pub fn mark_reset(&mut self) {
        self.at_reset = self.printed;
    }
}

/// All that the program printed, as far as the recording has been read.
#[derive(Default)]
pub(super) struct ConsoleLog {
    file: Option<File>,
    /// How many bytes are in the file. The tail follows them.
    filed: u64,
    tail: Vec<u8>,
}

impl ConsoleLog {
    /// Moves `position` past what has been printed, which is kept unless it was before.
    pub fn take(&mut self, printed: Printed, position: &mut ConsolePosition) -> io::Result<()> {
        let bytes = match &printed {
            Printed::Byte(byte) => std::slice::from_ref(byte),
            _ if position.follows_gap => &[],
            _ => GAP,
        };
        position.follows_gap = !matches!(printed, Printed::Byte(_));
        if position.printed == self.filed + self.tail.len() as u64 {
            self.tail.extend(bytes);
        }
        position.printed += bytes.len() as u64;
        if self.tail.len() >= MOST_IN_MEMORY {
            let file = match &mut self.file {
                Some(file) => file,
                none => none.insert(tempfile::tempfile()?),
            };
            file.seek(SeekFrom::Start(self.filed))?;
            file.write_all(&self.tail)?;
            self.filed += self.tail.len() as u64;
            self.tail.clear();
        }
        Ok(())
    }

    fn read(&mut self, range: Range<u64>) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if let Some(file) = &mut self.file {
            file.seek(SeekFrom::Start(range.start))?;
            let length = range.end.min(self.filed).saturating_sub(range.start);
            file.take(length).read_to_end(&mut bytes)?;
        }
        let in_tail = |offset: u64| offset.saturating_sub(self.filed) as usize;
        bytes.extend(&self.tail[in_tail(range.start)..in_tail(range.end)]);
        Ok(bytes)
    }

    /// Brings `output`, which is as it was at `from`, to `to`. Text that is passed on the way
    /// forward is printed.
    pub fn show(
        &mut self,
        from: ConsolePosition,
        to: ConsolePosition,
        output: &mut Output,
    ) -> io::Result<()> {
        let first_kept = to.printed.saturating_sub(Transcript::CAPACITY as u64);
        let passed = self.read(from.printed.clamp(first_kept, to.printed)..to.printed)?;
        if from.at_reset == to.at_reset && (first_kept..=to.printed).contains(&from.printed) {
            output.print(&passed);
            return Ok(());
        }
        let kept = self.read(first_kept..to.printed)?;
        output.replace(first_kept, &kept, to.at_reset, &passed);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_too_long_for_memory_is_read_back_from_any_place() {
        let text: Vec<u8> = (b'a'..=b'w').cycle().take(MOST_IN_MEMORY + 1000).collect();
        let mut log = ConsoleLog::default();
        let mut end = ConsolePosition::default();
        for &byte in &text {
            log.take(Printed::Byte(byte), &mut end).unwrap();
        }
        assert_eq!(log.tail.len(), 1000);

        let mut output = Output::default();
        let mut from = ConsolePosition::default();
        for printed in [text.len(), 10, MOST_IN_MEMORY - 5, MOST_IN_MEMORY + 5] {
            let to = ConsolePosition { printed: printed as u64, ..end };
            log.show(from, to, &mut output).unwrap();
            let first_kept = printed.saturating_sub(Transcript::CAPACITY);
            assert!(output.transcript.text().as_bytes() == &text[first_kept..printed], "{printed}");
            assert_eq!(output.transcript.is_cut(), first_kept > 0);
            from = to;
        }
    }
}
