//! The caller's end of a machine's console.

use std::ops::ControlFlow;

use phi0_debug::console::Typist;
use phi0_memory::Machine;
use phi0_rig::Mirror;

use super::result::RunResult;
use crate::Failure;

/// Shows what a program prints, and gives it what is typed. A `Vec<u8>` is a console that keeps
/// all that is printed.
pub trait Console {
    /// How typed bytes reach the program. By default each kind of line ending is the machine's
    /// Enter, and a line waits until the program is ready for it.
    fn typist(&self, machine: &Machine) -> Typist {
        Typist::new(machine)
    }

    /// Gets ready, each time before the chip starts. If `machine` has no device that is served, neither this
    /// nor the methods below are called.
    fn open(&mut self, _machine: &Machine) -> Result<(), Failure> {
        Ok(())
    }

    /// Takes what the program has printed since the last call, which may be nothing. `mirror` has
    /// the machine's memory and devices, its LCD among them. A break ends the run.
    fn show(&mut self, printed: &[u8], mirror: &Mirror) -> Result<ControlFlow<()>, Failure>;

    /// Adds what has been typed since the last call to `typed`. The program has yet to take
    /// `backlog` bytes from before. A break ends the run.
    fn read(&mut self, _typed: &mut Vec<u8>, _backlog: usize) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// Tidies up once the chip has stopped, before the job has anything more to say.
    fn close(&mut self) {}

    /// Takes the result of a run after which the job waits for the program to change. This is called
    /// for any machine.
    fn show_result(&mut self, _result: &RunResult) {}
}

impl Console for Vec<u8> {
    fn show(&mut self, printed: &[u8], _: &Mirror) -> Result<ControlFlow<()>, Failure> {
        self.extend_from_slice(printed);
        Ok(ControlFlow::Continue(()))
    }
}
