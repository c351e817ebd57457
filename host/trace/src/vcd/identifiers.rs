//! Finding the lines that a variable carries, from its identifier.

use std::collections::HashMap;

use crate::channels::Field;

/// The fields that each identifier sets. Several variables may share one identifier.
#[derive(Default)]
pub(super) struct Identifiers {
    /// Nearly all identifiers are short enough to index a table, which is faster than hashing.
    short: Vec<Vec<Field>>,
    long: HashMap<Vec<u8>, Vec<Field>, foldhash::fast::RandomState>,
}

impl Identifiers {
    pub(super) fn add(&mut self, id: &[u8], field: Field) {
        let fields = match short_index(id) {
            Some(index) => {
                self.short.resize(self.short.len().max(index + 1), Vec::new());
                &mut self.short[index]
            }
            None => self.long.entry(id.to_vec()).or_default(),
        };
        fields.push(field);
    }

    /// The fields that `id` sets. There are none if it is not declared, or carries no line.
    #[inline(always)]
    pub(super) fn fields(&self, id: &[u8]) -> &[Field] {
        let fields = match short_index(id) {
            Some(index) => self.short.get(index),
            None => self.long.get(id),
        };
        fields.map_or(&[], Vec::as_slice)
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
