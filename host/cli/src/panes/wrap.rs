//! Breaking a line of text into the rows of a pane.

/// `line` in rows of at most `width` characters. An empty line takes one row.
pub fn wrap(line: &[char], width: u16) -> impl DoubleEndedIterator<Item = String> {
    let rows = line.chunks(width.max(1).into()).map(String::from_iter);
    rows.chain(line.is_empty().then(String::new))
}
