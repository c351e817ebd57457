//! The listing of a computer's cycles as they happen.

use std::io::{self, Write};

use phi0_bus::Event;
use phi0_check::Checker;
use phi0_inspect::list::{By, Lister, Printer, Renderer, Selection};

use super::target::Target;

/// Writes a line for each cycle. It has a checker of its own, since it cannot wait for the cycles
/// that the verdict's checker holds back.
pub struct LiveListing<'a> {
    session: phi0_inspect::LiveSession<Lister<Printer<'a, &'a mut dyn Write>>>,
    checker: Checker,
}

impl<'a> LiveListing<'a> {
    pub fn new(target: &'a Target, checker: Checker, out: &'a mut dyn Write) -> Self {
        let mut selection = Selection::default();
        selection.by = By::Cycle;
        let printer = Printer::new(Renderer::new(target.part.variant(), &target.symbols), out);
        Self { session: phi0_inspect::LiveSession::new(Lister::new(selection, printer)), checker }
    }

    pub fn write(&mut self, event: Event) -> io::Result<()> {
        self.session.feed(&mut self.checker, event);
        self.session.settle(&mut self.checker);
        self.session.watcher.sink().flush()
    }
}
