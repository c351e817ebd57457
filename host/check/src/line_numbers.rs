//! Which line of a text file each recent cycle was on.

use std::collections::VecDeque;

#[derive(Clone, Debug, Default)]
pub(crate) struct LineNumbers {
    /// Each mark is the number of a cycle, and its line. The cycles after it are on the lines
    /// after.
    marks: VecDeque<(u64, u64)>,
}

impl LineNumbers {
    /// Notes that cycle `number` is on `line`. No cycle before `oldest` will be asked about.
    pub fn set(&mut self, number: u64, line: u64, oldest: u64) {
        while self.marks.get(1).is_some_and(|&(next, _)| next <= oldest) {
            self.marks.pop_front();
        }
        // After damage a file may number its cycles afresh.
        while self.marks.back().is_some_and(|&(last, _)| last >= number) {
            self.marks.pop_back();
        }
        self.marks.push_back((number, line));
    }

    /// The line of cycle `number`, if it came from a text file.
    pub fn of(&self, number: u64) -> Option<u64> {
        let after = self.marks.partition_point(|&(marked, _)| marked <= number);
        let (marked, line) = self.marks[after.checked_sub(1)?];
        Some(line + (number - marked))
    }
}
