//! The terminal during a run.

use std::io::{self, ErrorKind, IsTerminal};
use std::ops::ControlFlow;
use std::time::Duration;

use phi0_debug::console::has_console;
use phi0_jobs::run::{Console, Machine, Mirror, RunOptions, RunResult, Typist};

use crate::console::{ConsoleOptions, Display, RawMode, Stdin};
use crate::failure::Failure;
use crate::ui::Ui;

/// How long a pipe has to give its first bytes before the chip starts. A short run would otherwise
/// race with them.
const FIRST_BYTES: Duration = Duration::from_millis(250);
/// A pipe is read again once fewer bytes than this are waiting.
const LOW_WATER: usize = 4096;
/// A watched program is given about this much of a pipe again, at most.
const LONGEST_HISTORY: usize = 16 << 20;

/// Standard input and output as a machine's console, and its LCD.
pub struct Terminal<'a> {
    ui: &'a Ui,
    options: ConsoleOptions,
    /// The display is present if the machine has anything to show.
    display: Option<Display>,
    run: &'a RunOptions,
    /// Standard input, once a machine with a console has been opened.
    input: Option<Input>,
    /// How many runs came before the last one whose result has been shown.
    shown_result: Option<u64>,
}

enum Input {
    /// A keyboard, which is in raw mode while the chip runs.
    Keyboard { stdin: Stdin, raw_mode: Option<RawMode> },
    /// A pipe or a file. `first` is what the program gets before any more is read, and `history` is
    /// what a watched program gets again when it next starts.
    Pipe { stdin: Stdin, first: Vec<u8>, history: Vec<u8> },
}

impl<'a> Terminal<'a> {
    /// A terminal that is left alone until the job opens it.
    pub fn new(ui: &'a Ui, options: ConsoleOptions, run: &'a RunOptions) -> Self {
        Self { ui, options, display: None, run, input: None, shown_result: None }
    }

    /// Whether a watch has shown this result already.
    pub fn has_shown(&self, result: &RunResult) -> bool {
        self.shown_result.is_some() && self.shown_result == result.reloads
    }

    fn open_input(&mut self) -> Result<(), Failure> {
        match &mut self.input {
            Some(Input::Keyboard { stdin, raw_mode }) => {
                *raw_mode = Some(RawMode::enter()?);
                // What was typed between two runs was meant for neither.
                while !stdin.read(Duration::ZERO).is_empty() {}
            }
            Some(Input::Pipe { first, history, .. }) => first.clone_from(history),
            None if io::stdin().is_terminal() => {
                let stop_keys = self.options.stop_keys();
                self.ui
                    .say(format_args!("This terminal is the console. {stop_keys} ends the run."));
                let raw_mode = Some(RawMode::enter()?);
                self.input = Some(Input::Keyboard { stdin: Stdin::take(), raw_mode });
            }
            None => {
                let mut stdin = Stdin::take();
                let first = stdin.read(FIRST_BYTES);
                self.input = Some(Input::Pipe { stdin, history: first.clone(), first });
            }
        }
        Ok(())
    }
}

impl Console for Terminal<'_> {
    fn typist(&self, machine: &Machine) -> Typist {
        self.options.typist(machine)
    }

    fn open(&mut self, machine: &Machine) -> Result<(), Failure> {
        let has_lcd = machine.devices.iter().any(|device| device.lcd.is_some());
        if has_console(machine) {
            self.open_input()?;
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
            None => {}
            Some(Input::Keyboard { stdin, .. }) => {
                for key in stdin.read(Duration::ZERO) {
                    if self.options.stops(key) {
                        return ControlFlow::Break(());
                    }
                    typed.push(self.options.sends(key));
                }
            }
            Some(Input::Pipe { stdin, first, history }) => {
                typed.append(first);
                if backlog + typed.len() < LOW_WATER {
                    let more = stdin.read(Duration::ZERO);
                    if self.run.watch && history.len() < LONGEST_HISTORY {
                        history.extend(&more);
                    }
                    typed.extend(more);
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
        if let Some(Input::Keyboard { raw_mode, .. }) = &mut self.input {
            *raw_mode = None;
        }
    }

    fn show_result(&mut self, result: &RunResult) {
        self.shown_result = result.reloads;
        let text = super::text(result, self.run).to_string();
        if self.ui.json() { self.ui.say(text.trim_end()) } else { self.ui.print(text) }
    }
}
