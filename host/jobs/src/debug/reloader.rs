//! Reading a program's files again during a session.

use std::cell::RefCell;

use crate::inputs::warn_of_sources;
use crate::program::Program;
use crate::watch::Watch;
use crate::{Build, Context, Event, Failure};

/// Gives a session new builds of its program.
///
/// A front end may have the whole screen, so all that there is to say goes into the session's
/// answers, and nothing to the job's observer.
#[derive(Clone, Copy)]
pub(super) struct Reloader<'a> {
    /// The program as it was first loaded.
    pub program: &'a Program,
    pub build: Option<&'a Build>,
    pub watch: Option<&'a Watch>,
    pub context: &'a Context<'a>,
}

impl Reloader<'_> {
    /// Reads the files, after a build if there is one that no watch runs.
    pub fn load_now(self, said: &mut Vec<String>) -> Result<Program, Failure> {
        self.noting(said, |context| {
            let _hold = self.watch.map(Watch::hold).transpose()?;
            if let (Some(build), None) = (self.build, self.watch) {
                build.run(context)?;
            }
            self.program.load_again(context).inspect(|new| warn_of_sources(&new.symbols, context))
        })
    }

    /// The new program, if the watch has seen one. It never waits.
    pub fn load_if_changed(self, said: &mut Vec<String>) -> Option<Program> {
        let watch = self.watch?;
        self.noting(said, |context| {
            self.program
                .changed(watch, context)
                .inspect(|new| warn_of_sources(&new.symbols, context))
        })
    }

    /// Does `work`, and adds its messages and warnings to `said`.
    fn noting<T>(self, said: &mut Vec<String>, work: impl FnOnce(&Context) -> T) -> T {
        let said = RefCell::new(said);
        let note = |event: Event| match event {
            Event::Message(message) => said.borrow_mut().push(message.to_owned()),
            Event::Warning(warning) => said.borrow_mut().push(format!("warning: {warning}")),
            _ => {}
        };
        work(&Context::new().with_observer(&note).with_cancel(self.context.cancel_token()))
    }
}
