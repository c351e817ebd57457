//! Jobs that read a trace, and need no rig.
