//! Finding the lines that a variable carries, from its identifier.

use std::collections::HashMap;

use super::value::Target;
use crate::channels::Field;

/// The lines that each identifier sets.
#[derive(Default)]
pub(super) struct Identifiers {
    /// Nearly all identifiers are short enough to index a table, which is faster than hashing.
    short: Vec<Target>,
    long: HashMap<Vec<u8>, Target, foldhash::fast::RandomState>,
}

impl Identifiers {
    pub(super) fn add(&mut self, id: &[u8], field: Field) {
        let target = match short_index(id) {
            Some(index) => {
                self.short.resize(self.short.len().max(index + 1), Target::default());
                &mut self.short[index]
            }
            None => self.long.entry(id.to_vec()).or_default(),
        };
        target.add(field);
    }

    /// The lines that `id` sets, if it is declared and carries any.
    #[inline(always)]
    pub(super) fn target(&self, id: &[u8]) -> Option<Target> {
        let target = match short_index(id) {
            Some(index) => self.short.get(index),
            None => self.long.get(id),
        };
        target.copied().filter(|target| !target.is_empty())
    }
}

/// A different number for each identifier of one byte or two.
#[inline(always)]
fn short_index(id: &[u8]) -> Option<usize> {
    match *id {
        [only] => Some(only.into()),
        [first, second] => Some(0x100 + usize::from(u16::from_le_bytes([first, second]))),
        _ => None,
    }
}
