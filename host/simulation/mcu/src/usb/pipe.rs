//! What both ends of the cable have in common.

/// The largest packet at full speed.
pub(super) const PACKET: usize = 64;

/// The words for a rule that the device broke.
pub(super) type BrokenRule = &'static str;

/// One direction of one endpoint, numbered as in BUFF_STATUS: IN is even and OUT is odd.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Pipe(pub usize);

impl Pipe {
    pub(super) const CONTROL_IN: Self = Self(0);
    pub(super) const CONTROL_OUT: Self = Self(1);

    /// Returns the pipe of a `bEndpointAddress`.
    pub(super) fn of(address: u8) -> Self {
        Self(usize::from(address & 0xF) * 2 + usize::from(address < 0x80))
    }

    /// Returns its `bEndpointAddress`.
    pub(super) fn address(self) -> u8 {
        let direction = if self.0.is_multiple_of(2) { 0x80 } else { 0 };
        (self.0 / 2) as u8 | direction
    }
}
