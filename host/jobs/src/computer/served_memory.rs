//! Reading and changing the memory that a board serves, and the limits of that.

use std::ops::RangeInclusive;

use super::target::AnyFollower;
use super::windows::describe_ranges;
use crate::Failure;

/// The number of addresses on the bus.
const ADDRESSES: u64 = 0x1_0000;

/// Bytes, some of which may be unknown.
pub struct Span {
    pub addr: u16,
    pub bytes: Vec<Option<u8>>,
}

/// A board, and where it answers.
pub struct ServedMemory<'a> {
    follower: &'a mut AnyFollower,
    windows: Vec<RangeInclusive<u16>>,
}

impl<'a> ServedMemory<'a> {
    /// Asks the board where it answers.
    pub fn on(follower: &'a mut AnyFollower) -> Result<Self, Failure> {
        Ok(Self { windows: follower.windows()?, follower })
    }

    /// Reads `count` bytes from the start of `range`. The default is all of the range, and the
    /// default range is all that is served.
    pub fn peek(
        &mut self,
        range: Option<RangeInclusive<u16>>,
        count: Option<u64>,
    ) -> Result<Span, Failure> {
        // All that is served may have holes between its windows, but what is asked for may not.
        let was_asked_for = range.is_some() || count.is_some();
        let range = range.map_or_else(|| self.extent(), Ok)?;
        let count = count.unwrap_or(range.len() as u64);
        if was_asked_for {
            self.require(*range.start(), count).map_err(|failure| {
                failure
                    .hint("while `phi0 rom --watch` runs, the computer's own RAM can be read too")
            })?;
        }
        self.read(*range.start(), count as usize)
    }

    /// Does the same, but takes any byte that is not served from `recall`.
    pub fn peek_or_recall(
        &mut self,
        range: Option<RangeInclusive<u16>>,
        count: Option<u64>,
        recall: impl Fn(u16) -> Option<u8>,
    ) -> Result<Span, Failure> {
        let Some(range) = range else { return self.peek(None, count) };
        let addr = *range.start();
        let count = count.unwrap_or(range.len() as u64);
        if count > ADDRESSES - u64::from(addr) {
            return Err(Failure::input(format!("{count} bytes from ${addr:04X} go past $FFFF")));
        }
        let addresses = || (addr..=u16::MAX).take(count as usize);
        let mut bytes: Vec<_> = addresses().map(recall).collect();
        if addresses().any(|addr| self.serves(addr.into())) {
            let served = self.read(addr, bytes.len())?.bytes;
            for ((addr, byte), served) in addresses().zip(&mut bytes).zip(served) {
                if self.serves(addr.into()) {
                    *byte = served;
                }
            }
        }
        Ok(Span { addr, bytes })
    }

    /// Changes the bytes from `first` on, and reads them back.
    pub fn poke(&mut self, first: u16, bytes: &[u8]) -> Result<Span, Failure> {
        self.require(first, bytes.len() as u64)
            .map_err(|failure| failure.hint("only the computer itself can write its own memory"))?;
        self.follower.poke(first, bytes)?;
        self.read(first, bytes.len())
    }

    /// From the lowest address that is served to the highest.
    fn extent(&self) -> Result<RangeInclusive<u16>, Failure> {
        let lowest = self.windows.iter().map(|window| *window.start()).min();
        let highest = self.windows.iter().map(|window| *window.end()).max();
        let (lowest, highest) = lowest.zip(highest).ok_or_else(serving_nothing)?;
        Ok(lowest..=highest)
    }

    fn serves(&self, addr: u64) -> bool {
        let Ok(addr) = u16::try_from(addr) else { return false };
        self.windows.iter().any(|window| window.contains(&addr))
    }

    /// Fails unless `count` bytes from `first` are all served.
    fn require(&self, first: u16, count: u64) -> Result<(), Failure> {
        if self.windows.is_empty() {
            return Err(serving_nothing());
        }
        let mut addresses = u64::from(first)..u64::from(first).saturating_add(count);
        let Some(addr) = addresses.find(|&addr| !self.serves(addr)) else { return Ok(()) };
        let served = describe_ranges(&self.windows);
        Err(Failure::input(format!("${addr:04X} is not served; the board has {served}")))
    }

    fn read(&mut self, addr: u16, count: usize) -> Result<Span, Failure> {
        let bytes = self.follower.peek(addr, count)?;
        Ok(Span { addr, bytes: bytes.into_iter().map(Some).collect() })
    }
}

fn serving_nothing() -> Failure {
    Failure::rig("the board is serving nothing").hint("`phi0 rom IMAGE` gives it an image")
}
