//! After an outage, getting the board to do what it should, and disturbing the computer no more
//! than that needs.

use phi0_protocol::{Kind, Mode};
use tracing::info;

use super::Follower;
use super::events::OwnedEvent;
use super::outage::Outage;
use crate::{Error, Link};

/// Why a recording cannot go on, if the board has lost a ROM of which this host has no copy.
const ROM_IS_GONE: &str = "the board has restarted, and lost the ROM that it was serving; give \
    it the image again with `phi0 rom`";

/// What the follower has set the board to do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Role {
    /// Nothing yet.
    #[default]
    None,
    /// To watch a computer that has its own ROM.
    Listening,
    /// To go on serving a ROM that something else loaded.
    Observing,
    /// To serve the ROM that the follower loaded.
    Serving,
}

/// What the follower has been asked for, and the board has not been seen to finish.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pending {
    pub load: bool,
    pub reset: bool,
    /// The argument of [`Follower::save`].
    pub save: Option<bool>,
}

impl<L: Link> Follower<L> {
    /// Goes on in a conversation that has just begun.
    pub(super) fn resume(&mut self, outage: &mut Outage) -> Result<(), Error> {
        let mode = self.client.identity().mode;
        let has_rom = matches!(mode, Mode::Holding | Mode::TooFast | Mode::Serving);
        match self.role {
            Role::None => {}
            Role::Listening if mode == Mode::Listening => self.catch_up(outage)?,
            Role::Listening => drop(self.observe_now()?),
            Role::Observing if has_rom => self.catch_up(outage)?,
            Role::Observing => return Err(Error::Broken(ROM_IS_GONE.into())),
            Role::Serving => self.restore_rom(has_rom, outage)?,
        }
        if self.pending.reset {
            self.hold_in_reset()?;
        }
        if let Some(keep) = self.pending.save {
            self.save_now(keep)?;
        }
        self.open_stream();
        // A computer that is running already takes no notice of this.
        if self.is_released {
            self.release_now()?;
        }
        self.client.flush()
    }

    /// Takes up with a board that is still following the computer.
    fn catch_up(&mut self, outage: &mut Outage) -> Result<(), Error> {
        let last = self.status();
        let progress = self.client.status()?;
        outage.may_have_changed |= last.is_none_or(|last| {
            progress.cycles < last.cycles || u128::from(progress.micros) < last.time.as_micros()
        });
        if outage.may_have_changed {
            // The board may be counting from another start.
            self.measure()?;
        } else {
            self.add_report(progress);
        }
        self.send_pokes()
    }

    /// Loads the ROM, unless the board still has it.
    fn restore_rom(&mut self, has_rom: bool, outage: &mut Outage) -> Result<(), Error> {
        if !self.pending.load {
            if has_rom {
                self.catch_up(outage)?;
                if !outage.may_have_changed || self.has_our_rom()? {
                    return Ok(());
                }
            }
            info!(has_rom, "the board has lost the ROM");
            outage.has_lost_rom = true;
            self.pending.load = true;
        }
        self.load_now()?;
        self.send_pokes()?;
        if outage.has_lost_rom && self.cycles > 0 {
            for (addr, bytes) in self.served.contents().chunks() {
                self.events.push(OwnedEvent::Edit { addr, bytes: bytes.to_vec() });
            }
        }
        Ok(())
    }

    /// Reads the ROM back. A board that has restarted may be serving an older one from its flash.
    fn has_our_rom(&mut self) -> Result<bool, Error> {
        let regions = self.served.contents().regions.clone();
        if self.read_map()? != regions {
            return Ok(false);
        }
        for region in regions.iter().filter(|region| region.kind == Kind::Rom) {
            let bytes = self.client.read(region.first, (region.first..=region.last).len())?;
            if !self.served.agrees_with(region.first, &bytes) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
