//! A link that a test can look at while a job has it, and afterwards.

use std::cell::{RefCell, RefMut};
use std::rc::Rc;
use std::time::Duration;

use phi0_rig::{Error, Link, Violation};

/// A link whose clones are all the same link.
pub struct SharedLink<L>(Rc<RefCell<L>>);

impl<L> SharedLink<L> {
    /// Shares `link`.
    pub fn new(link: L) -> Self {
        Self(Rc::new(RefCell::new(link)))
    }

    /// The link itself, which must be let go before a job uses it again.
    pub fn get(&self) -> RefMut<'_, L> {
        self.0.borrow_mut()
    }
}

impl<L> Clone for SharedLink<L> {
    fn clone(&self) -> Self {
        Self(Rc::clone(&self.0))
    }
}

impl<L: Link> Link for SharedLink<L> {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.get().write(bytes)
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize, Error> {
        self.get().read(buffer, timeout)
    }

    fn now(&self) -> Duration {
        self.get().now()
    }

    fn name(&self) -> String {
        self.get().name()
    }

    fn reopen(&mut self) -> bool {
        self.get().reopen()
    }

    fn try_reopen(&mut self, timeout: Duration) -> bool {
        self.get().try_reopen(timeout)
    }

    fn is_simulated(&self) -> bool {
        self.get().is_simulated()
    }

    fn recording(&mut self) {
        self.get().recording();
    }

    fn violations(&self) -> Vec<Violation> {
        self.get().violations()
    }
}
