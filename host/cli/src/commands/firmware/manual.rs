//! `phi0 completions` and `phi0 manual`. They describe the command line itself, and so are not jobs.

use std::fs;
use std::path::PathBuf;

use phi0_jobs::output::cannot_write;
use schemars::JsonSchema;
use serde::Serialize;

use crate::failure::{Exit, Outcome};
use crate::ui::Ui;

#[derive(clap::Args)]
pub struct CompletionsArgs {
    /// The shell
    shell: clap_complete::Shell,
}

/// A shell's completion script.
#[derive(Serialize, JsonSchema)]
pub(super) struct CompletionsResult {
    /// The text of the script.
    script: String,
}

impl CompletionsArgs {
    pub fn run(self, ui: &Ui, mut command_line: clap::Command) -> Outcome {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command_line, "phi0", &mut script);
        let result = CompletionsResult { script: String::from_utf8_lossy(&script).into_owned() };
        ui.result(&result, &result.script);
        Ok(Exit::Done)
    }
}

#[derive(clap::Args)]
pub struct ManualArgs {
    /// Where to write phi0.1 and a page for each command, such as ~/.local/share/man/man1
    folder: PathBuf,
}

/// The result of writing the man pages.
#[derive(Serialize, JsonSchema)]
pub(super) struct ManualResult {
    /// The folder that they were written to.
    output: String,
}

impl ManualArgs {
    pub fn run(self, ui: &Ui, command_line: clap::Command) -> Outcome {
        let folder = &self.folder;
        fs::create_dir_all(folder)
            .and_then(|()| clap_mangen::generate_to(command_line, folder))
            .map_err(|error| cannot_write(folder, &error))?;
        ui.say(format_args!("wrote the man pages to {}", folder.display()));
        ui.set_all(&ManualResult { output: folder.display().to_string() });
        Ok(Exit::Done)
    }
}
