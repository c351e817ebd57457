//! Reading and changing the memory that a board serves, whether or not it is recording.

use std::ops::RangeInclusive;

use phi0_protocol::{CHUNK, Capabilities, Kind, Mode, Regions, Request};
use tracing::debug;

use super::Follower;
use super::resume::Role;
use crate::{Client, Error, Link, Status};

/// The number of addresses on the bus.
const ADDRESSES: usize = 0x1_0000;

/// A reply that was asked for, and is no part of a stream.
pub(super) enum Answer {
    Memory(Vec<u8>),
    Map(Box<Regions>),
}

impl<L: Link> Follower<L> {
    /// The windows that the board is serving. A recording goes on meanwhile.
    pub fn windows(&mut self) -> Result<Vec<RangeInclusive<u16>>, Error> {
        self.require_memory_access()?;
        let regions = self.with_retries(|follower| {
            follower.client.send(&Request::Status);
            follower.read_map()
        })?;
        let mode = self.status().map(|status| status.mode);
        if !matches!(mode, Some(Mode::Holding | Mode::TooFast | Mode::Serving)) {
            return Ok(Vec::new());
        }
        let served = regions.iter().filter(|region| region.kind != Kind::Other);
        Ok(served.map(|region| region.first..=region.last).collect())
    }

    /// Reads `len` bytes of the served memory, as it is now, up to $FFFF. An address that is not
    /// served reads as $FF. A recording goes on, and its events wait for [`Follower::next`].
    pub fn peek(&mut self, addr: u16, len: usize) -> Result<Vec<u8>, Error> {
        self.require_memory_access()?;
        self.with_retries(|follower| follower.read_memory(addr, len))
    }

    /// Changes the served memory while the computer runs, and returns once the board has done so.
    /// It fails, and changes nothing, unless every address is served.
    ///
    /// A recording goes on, and [`Follower::next`] will give an [`Edit`](phi0_bus::Event::Edit).
    /// Every read after that event has the new bytes. The board cannot tell in which cycle it made
    /// the change, so reads shortly before the event may have them too.
    pub fn poke(&mut self, addr: u16, bytes: &[u8]) -> Result<(), Error> {
        let windows = self.windows()?;
        self.poke_within(&windows, &[(addr, bytes.to_vec())])
    }

    /// Does [`Follower::poke`] for each address and its bytes, in order. With a ROM that this
    /// follower has loaded, all of them take one exchange with the board.
    pub fn poke_each(&mut self, changes: &[(u16, Vec<u8>)]) -> Result<(), Error> {
        let windows = match self.role {
            Role::Serving => {
                self.require_memory_access()?;
                self.served.contents().regions.iter().map(|it| it.first..=it.last).collect()
            }
            _ => self.windows()?,
        };
        self.poke_within(&windows, changes)
    }

    /// Asks how the computer is doing. A recording goes on meanwhile.
    pub fn poll_status(&mut self) -> Result<Status, Error> {
        self.windows()?;
        self.status().ok_or_else(Client::<L>::unexpected)
    }

    fn poke_within(
        &mut self,
        windows: &[RangeInclusive<u16>],
        changes: &[(u16, Vec<u8>)],
    ) -> Result<(), Error> {
        let is_served = |addr: usize| {
            u16::try_from(addr).is_ok_and(|addr| windows.iter().any(|it| it.contains(&addr)))
        };
        let mut addresses =
            changes.iter().flat_map(|(addr, bytes)| (usize::from(*addr)..).take(bytes.len()));
        if let Some(outside) = addresses.find(|&addr| !is_served(addr)) {
            return Err(Error::Unsupported(format!("${outside:04X} is not served")));
        }
        if changes.iter().all(|(_, bytes)| bytes.is_empty()) {
            return Ok(());
        }
        for (addr, bytes) in changes {
            let len = bytes.len();
            debug!(addr = %format_args!("{addr:04X}"), len, "changing the served memory");
            self.served.poke(*addr, bytes);
        }
        self.with_retries(Self::send_pokes).map_err(|error| match error {
            Error::Lost(why) if self.is_link_down() => {
                Error::Lost(format!("{why}; the change will be made once the link is back"))
            }
            other => other,
        })
    }

    fn require_memory_access(&self) -> Result<(), Error> {
        let capabilities = self.client.identity().capabilities;
        if self.active.is_none() || capabilities.contains(Capabilities::MEMORY_DURING_STREAM) {
            return Ok(());
        }
        Err(Error::Broken(
            "the board's firmware is too old to reach its memory during a recording; update it \
             with `phi0 flash`"
                .into(),
        ))
    }

    /// Sends the changes that the board has not confirmed, and waits until it has made them.
    pub(super) fn send_pokes(&mut self) -> Result<(), Error> {
        if self.served.unconfirmed_pokes().next().is_none() {
            return Ok(());
        }
        for (addr, bytes) in self.served.unconfirmed_pokes() {
            self.client.write(addr, bytes);
        }
        // A stream has reports of its own. The last one before this answer is from after the writes.
        self.client.send(&Request::Status);
        self.ask(&Request::Read { addr: 0, len: 0 })?;
        self.served.confirm_pokes(self.reported_cycles());
        Ok(())
    }

    pub(super) fn read_map(&mut self) -> Result<Regions, Error> {
        match self.ask(&Request::ReadMap)? {
            Answer::Map(regions) => Ok(*regions),
            Answer::Memory(_) => Err(Client::<L>::unexpected()),
        }
    }

    /// Asks for one chunk at a time, which leaves the link free for a stream.
    fn read_memory(&mut self, addr: u16, len: usize) -> Result<Vec<u8>, Error> {
        let end = usize::from(addr).saturating_add(len).min(ADDRESSES);
        let mut bytes = Vec::new();
        for first in (usize::from(addr)..end).step_by(CHUNK) {
            let len = (end - first).min(CHUNK);
            match self.ask(&Request::Read { addr: first as u16, len: len as u16 })? {
                Answer::Memory(chunk) => bytes.extend(chunk),
                Answer::Map(_) => return Err(Client::<L>::unexpected()),
            }
        }
        Ok(bytes)
    }

    /// Sends a request, and takes its answer from among the replies of any stream.
    fn ask(&mut self, request: &Request) -> Result<Answer, Error> {
        self.client.send(request);
        loop {
            self.client.ping_if_overdue();
            if let Some(answer) = self.receive()? {
                return Ok(answer);
            }
        }
    }
}
