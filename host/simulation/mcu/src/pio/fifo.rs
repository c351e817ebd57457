//! A state machine's queue of words.

#[derive(Clone, Copy, Debug)]
pub(super) struct Fifo {
    words: [u32; 8],
    head: u32,
    pub len: u32,
    pub depth: u32,
}

impl Fifo {
    pub fn new(depth: u32) -> Self {
        Self { words: [0; 8], head: 0, len: 0, depth }
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.len >= self.depth
    }

    /// Adds a word, unless the queue is full, and says whether it did.
    #[inline]
    pub fn push(&mut self, word: u32) -> bool {
        let fits = !self.is_full();
        if fits {
            self.words[(self.head + self.len) as usize % 8] = word;
            self.len += 1;
        }
        fits
    }

    #[inline]
    pub fn pop(&mut self) -> Option<u32> {
        self.len = self.len.checked_sub(1)?;
        let word = self.words[self.head as usize % 8];
        self.head = (self.head + 1) % 8;
        Some(word)
    }
}
