//! Jobs on a computer that has its own clock.
