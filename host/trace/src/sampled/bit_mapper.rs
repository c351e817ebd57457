//! Rearranging the bits of a sample.

use crate::channels::Field;

/// The word that each value of one byte of a sample stands for.
type Table = [u64; 256];

/// Moves each bit of a packed sample to the bit of a word that its field gives, with one table
/// look-up for each byte.
pub(crate) struct BitMapper {
    /// The index and the table of each byte that holds any line.
    tables: Vec<(usize, Table)>,
}

impl BitMapper {
    /// A mapper for samples whose bit `n` is `fields[n]`.
    pub(crate) fn new(fields: &[Option<Field>]) -> Self {
        let bytes = fields.chunks(8).enumerate();
        let used = bytes.filter(|(_, fields)| fields.iter().any(Option::is_some));
        Self { tables: used.map(|(index, fields)| (index, table(fields))).collect() }
    }

    /// The lines that a sample holds.
    pub(crate) fn lines(&self) -> u64 {
        self.tables.iter().fold(0, |lines, (_, table)| lines | table[0xFF])
    }

    #[inline]
    pub(crate) fn map(&self, sample: &[u8]) -> u64 {
        self.tables.iter().fold(0, |word, (index, table)| word | table[usize::from(sample[*index])])
    }
}

/// The table for a byte whose bits are these `fields`.
fn table(fields: &[Option<Field>]) -> Table {
    std::array::from_fn(|byte| {
        let set_bits = fields.iter().enumerate().filter(|(bit, _)| byte >> bit & 1 != 0);
        set_bits.filter_map(|(_, field)| *field).fold(0, |word, field| word | 1 << field.shift)
    })
}
