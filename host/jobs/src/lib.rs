//! Everything that the `phi0` tool does, from typed options to a typed result.
