//! The tags of the XIP cache, which is 16 KiB in two ways on both chips.

use crate::register::{Access, AccessError};

const INVALID: u32 = u32::MAX;

/// A cache of `SETS` pairs of lines. Only whether a line is present is modelled.
#[derive(Clone, Debug)]
pub(crate) struct Cache<const SETS: usize> {
    tags: Box<[[u32; 2]; SETS]>,
    /// Flash has been written since the cache was flushed.
    pub stale: bool,
}

impl<const SETS: usize> Cache<SETS> {
    pub fn new() -> Self {
        Self { tags: Box::new([[INVALID; 2]; SETS]), stale: false }
    }

    /// Says whether the line with this number is present.
    #[inline]
    pub fn hits(&self, line: u32) -> Access<bool> {
        let is_present = self.tags[line as usize % SETS].contains(&line);
        if is_present && self.stale {
            return Err(AccessError::Rule("the XIP cache was not flushed after a flash write"));
        }
        Ok(is_present)
    }

    /// Takes a line in, in place of the older of its set.
    pub fn allocate(&mut self, line: u32) {
        let set = &mut self.tags[line as usize % SETS];
        *set = [line, set[0]];
    }

    pub fn flush(&mut self) {
        self.tags.fill([INVALID; 2]);
        self.stale = false;
    }
}
