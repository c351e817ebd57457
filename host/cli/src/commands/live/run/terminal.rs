//! The terminal during a run.

use std::io::{self, ErrorKind, IsTerminal};
use std::ops::ControlFlow;
use std::time::Duration;

use phi0_debug::console::has_console;
use phi0_jobs::run::{Console, Machine, Mirror, Typist};

use crate::console::{ConsoleOptions, Display, RawMode, Stdin};
use crate::failure::Failure;
use crate::ui::Ui;

/// How long a pipe has to give its first bytes before the chip starts. A short run would otherwise
/// race with them.
const FIRST_BYTES: Duration = Duration::from_millis(250);
/// A pipe is read again once fewer bytes than this are waiting.
const LOW_WATER: usize = 4096;

/// Standard input and output as a machine's console, and its LCD.
pub struct Terminal<'a> {
    ui: &'a Ui,
    options: ConsoleOptions,
    /// The display is present if the machine has anything to show.
    display: Option<Display>,
    input: Input,
}

enum Input {
    /// The machine has no console.
    None,
    /// Standard input is a keyboard, which is in raw mode for as long as this lasts.
    Keyboard { stdin: Stdin, _raw_mode: RawMode },
    /// Standard input is a pipe or a file. `first` is what it gave before the chip started.
    Pipe { stdin: Stdin, first: Vec<u8> },
}

impl<'a> Terminal<'a> {
    /// A terminal that is left alone until the job opens it.
    pub fn new(ui: &'a Ui, options: ConsoleOptions) -> Self {
        Self { ui, options, display: None, input: Input::None }
    }

    fn open_input(&self) -> Result<Input, Failure> {
        if io::stdin().is_terminal() {
            let stop_keys = self.options.stop_keys();
            self.ui.say(format_args!("This terminal is the console. {stop_keys} ends the run."));
            let raw_mode = RawMode::enter()?;
            return Ok(Input::Keyboard { stdin: Stdin::take(), _raw_mode: raw_mode });
        }
        let mut stdin = Stdin::take();
        let first = stdin.read(FIRST_BYTES);
        Ok(Input::Pipe { stdin, first })
    }
}

impl Console for Terminal<'_> {
    fn typist(&self, machine: &Machine) -> Typist {
        self.options.typist(machine)
    }

    fn open(&mut self, machine: &Machine) -> Result<(), Failure> {
        let has_lcd = machine.devices.iter().any(|device| device.lcd.is_some());
        if has_console(machine) {
            self.input = self.open_input()?;
        } else if !has_lcd {
            return Ok(());
        }
        self.ui.hide_progress();
        self.display = Some(Display::new(self.ui, self.options));
        Ok(())
    }

    fn show(&mut self, printed: &[u8], mirror: &Mirror) -> Result<ControlFlow<()>, Failure> {
        let Some(display) = &mut self.display else { return Ok(ControlFlow::Continue(())) };
        match display.show(printed, mirror) {
            Ok(()) => Ok(ControlFlow::Continue(())),
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(ControlFlow::Break(())),
            Err(error) => Err(error.into()),
        }
    }

    fn read(&mut self, typed: &mut Vec<u8>, backlog: usize) -> ControlFlow<()> {
        match &mut self.input {
            Input::None => {}
            Input::Keyboard { stdin, .. } => {
                for key in stdin.read(Duration::ZERO) {
                    if self.options.stops(key) {
                        return ControlFlow::Break(());
                    }
                    typed.push(self.options.sends(key));
                }
            }
            Input::Pipe { stdin, first } => {
                typed.append(first);
                if backlog + typed.len() < LOW_WATER {
                    typed.extend(stdin.read(Duration::ZERO));
                }
            }
        }
        ControlFlow::Continue(())
    }

    fn close(&mut self) {
        if let Some(mut display) = self.display.take() {
            // Any trouble with the output is met again when the result is printed.
            let _ = display.clear();
        }
        self.input = Input::None;
    }
}
