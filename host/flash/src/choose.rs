//! Choosing a board, a drive or a probe without guessing.

use crate::Error;

/// The one candidate, if there is any. Several are an error, which lists the `name` of each.
pub(crate) fn at_most_one<T>(
    mut candidates: Vec<T>,
    name: impl Fn(&T) -> String,
) -> Result<Option<T>, Error> {
    if candidates.len() > 1 {
        return Err(Error::Several(candidates.iter().map(name).collect()));
    }
    Ok(candidates.pop())
}
