//! Telling the user which channel looks like the clock, where none is named as it.

use crate::error::excerpt;

/// How much of a capture is looked at, in samples or in changes.
pub(crate) const LOOKED_AT: usize = 1 << 16;
/// A clock has made at least this many edges by then.
const FEWEST_EDGES: usize = 8;
/// With fewer samples than this in a period, a channel could be SYNC in a tight loop.
const FEWEST_SAMPLES: usize = 4;

/// At least this share of a clock's periods are close to the median, in percent.
const STEADY_PERCENT: usize = 80;

/// The error for a capture that has no clock. `edges` gives each channel that carries no signal,
/// with the number of its edges.
pub(crate) fn message<'a>(edges: impl IntoIterator<Item = (&'a str, usize)>) -> String {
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
    let Some(&median) = periods.get(periods.len() / 2) else { return false };
    let tolerance = 1 + median / 8;
    let steady = periods.iter().filter(|period| period.abs_diff(median) <= tolerance).count();

    let has_enough_edges = periods.len() * 2 >= FEWEST_EDGES;
    let is_steady = steady * 100 >= periods.len() * STEADY_PERCENT;
    // With one sample a cycle the bus would change in nearly every sample, not two in three.
    let bus_often_rests = bus_changes * 3 <= levels.len() * 2;
    has_enough_edges && median >= FEWEST_SAMPLES && is_steady && bus_often_rests
}
