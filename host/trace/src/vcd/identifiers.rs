//! Finding the lines that a variable carries, from its identifier.

use std::collections::HashMap;

use crate::channels::Field;

/// The fields that each identifier sets. Several variables may share one identifier.
pub(super) struct Identifiers {
    /// Most files have only identifiers of one byte, so those index a table.
    short: Box<[Vec<Field>; 256]>,
    long: HashMap<Vec<u8>, Vec<Field>, foldhash::fast::RandomState>,
}

impl Identifiers {
    pub(super) fn new() -> Self {
        Self { short: Box::new([const { Vec::new() }; 256]), long: HashMap::default() }
    }

    pub(super) fn add(&mut self, id: &[u8], field: Field) {
        match *id {
            [byte] => self.short[usize::from(byte)].push(field),
            _ => self.long.entry(id.to_vec()).or_default().push(field),
        }
    }

    /// The fields that `id` sets. There are none if it is not declared, or carries no line.
    #[inline]
    pub(super) fn fields(&self, id: &[u8]) -> &[Field] {
        match *id {
            [byte] => &self.short[usize::from(byte)],
            _ => self.long.get(id).map_or(&[], Vec::as_slice),
        }
    }
}
