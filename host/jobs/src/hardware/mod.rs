//! Jobs about the rig itself: its board, its wiring and its firmware.

mod advice;
