//! Choosing between the script, the plain command line and the full screen.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use phi0_jobs::debug::{FrontEnd, Session};

use super::script::Script;
use super::{command_line, screen};
use crate::console::ConsoleOptions;
use crate::failure::Failure;
use crate::ui::Ui;

/// Where the debugger's commands come from.
#[derive(clap::Args)]
pub struct FrontEndOptions {
    /// Obey the commands in this file, then end. A pipe on standard input is a script too
    #[arg(long, short = 'x', value_name = "FILE")]
    script: Option<PathBuf>,

    /// After the script, take commands from the keyboard
    #[arg(long, short, requires = "script")]
    interactive: bool,

    /// Use a plain command line, not the full screen
    #[arg(long)]
    plain: bool,
}

/// Takes commands from a script, from the keyboard, or from one and then the other.
pub struct TerminalFrontEnd<'a> {
    ui: &'a Ui,
    options: FrontEndOptions,
    console: ConsoleOptions,
    /// The script, if there is one. It is opened by [`FrontEnd::prepare`].
    script: Option<Script>,
}

impl<'a> TerminalFrontEnd<'a> {
    pub fn new(ui: &'a Ui, options: FrontEndOptions, console: ConsoleOptions) -> Self {
        Self { ui, options, console, script: None }
    }

    fn can_use_full_screen(&self) -> bool {
        let is_dumb_terminal = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        io::stdout().is_terminal() && !is_dumb_terminal && !self.ui.json()
    }
}

impl FrontEnd for TerminalFrontEnd<'_> {
    fn prepare(&mut self) -> Result<(), Failure> {
        if self.options.interactive && !io::stdin().is_terminal() {
            return Err(Failure::input("--interactive needs a terminal"));
        }
        self.script = Script::open(self.options.script.as_deref())?;
        Ok(())
    }

    fn script_file(&self) -> Option<&Path> {
        self.script.as_ref().map(Script::path)
    }

    fn is_unattended(&self) -> bool {
        self.script.is_some() && !self.options.interactive
    }

    fn drive(&mut self, session: &mut Session) -> Result<(), Failure> {
        if let Some(script) = &mut self.script {
            script.run(self.ui, self.console, session)?;
        }
        if self.is_unattended() || session.is_over() {
            return Ok(());
        }
        if !self.options.plain && self.can_use_full_screen() {
            screen::run(self.console, &self.ui.warnings(), session)
        } else {
            command_line::run(self.ui, self.console, session)
        }
    }
}
