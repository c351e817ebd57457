//! What each assumption adds to the cost of an explanation. The cheapest is the one that is shown.

/// A cycle that no core follows.
pub const UNLOCKED_CYCLE: u64 = 4;
/// An interrupt whose pin was not recorded.
pub const UNSEEN_INTERRUPT: u64 = 6;
/// A reset that was not recorded.
pub const UNSEEN_RESET: u64 = 12;
/// A difference that the policy excuses.
pub const NOTE: u64 = 3;
/// An input that the chip saw a cycle early or late.
pub const SLACK: u64 = 1;
/// A level of a distrusted line that was not as recorded.
pub const CORRECTION: u64 = 1;
/// A change on the data bus of a halted chip, which reads one address and so should get one byte.
pub const DATA_CHANGE_IN_HALT: u64 = 4;
/// Two bytes from one address, in consecutive cycles.
pub const CHANGED_BYTE: u64 = 40;
/// How far a halted core may fall behind the cheapest before it is given up.
pub const MAX_HALT_LAG: u64 = 64;
/// A fault after which the chip does not carry on as the core does.
pub const NO_RECOVERY: u64 = 8;
/// An interrupt or a reset that was only assumed, and that did not end as one does.
pub const DISPROVED: u64 = 1000;
