//! Telling the user which channel looks like the clock, where none is named as it.

use crate::error::excerpt;

/// How much of a capture is looked at, in samples or in changes.
pub(crate) const LOOKED_AT: usize = 1 << 16;
/// A clock has made at least this many edges by then.
const FEWEST_EDGES: usize = 8;
/// With fewer samples than this in a period, a channel could be SYNC in a tight loop.
const FEWEST_SAMPLES: usize = 4;

/// The error for a capture that has no clock. `edges` gives each channel that carries no signal,
/// with the number of its edges.
pub(crate) fn complaint<'a>(edges: impl IntoIterator<Item = (&'a str, usize)>) -> String {
    // The busiest channel is the clock, since every other changes at most once in a cycle.
    let busiest = edges.into_iter().max_by_key(|&(_, edges)| edges);
    let advice = match busiest.filter(|&(_, edges)| edges >= FEWEST_EDGES) {
        Some((name, _)) => {
            let name = excerpt(name);
            let quote = if name.chars().all(char::is_alphanumeric) { "" } else { "'" };
            format!(", but `{name}` looks like it; add --map {quote}phi2={name}{quote}")
        }
        None => "; add --map phi2=CHANNEL".to_owned(),
    };
    format!("no channel is named as the clock{advice}, or phi2=none if there is one sample a cycle")
}

/// The number of edges in a channel's samples.
pub(crate) fn edges(levels: &[bool]) -> usize {
    levels.array_windows().filter(|[one, next]| one != next).count()
}

/// Whether a channel ticks once for every few samples of a bus that changes this many times.
pub(crate) fn oversamples(levels: &[bool], bus_changes: usize) -> bool {
    let rises: Vec<_> = (1..levels.len()).filter(|&at| levels[at] && !levels[at - 1]).collect();
    let mut periods: Vec<_> = rises.array_windows().map(|[one, next]| next - one).collect();
    periods.sort_unstable();
    let Some(&usual) = periods.get(periods.len() / 2) else { return false };
    let steady = periods.iter().filter(|period| period.abs_diff(usual) <= 1 + usual / 8).count();
    periods.len() * 2 >= FEWEST_EDGES
        && usual >= FEWEST_SAMPLES
        && steady * 10 >= periods.len() * 8
        && bus_changes * 3 <= levels.len() * 2
}
