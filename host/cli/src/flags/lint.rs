//! The flags that ask for a program's bugs.

use phi0_jobs::LintOptions;

/// `--lint` and `--allow`.
#[derive(clap::Args, Clone, Debug, Default)]
pub struct LintFlags {
    /// Report the program's bugs, and fail if it has any: stack, uninitialised, rom-write,
    /// unmapped, brk, lcd-busy and uart-overrun
    #[arg(long)]
    pub lint: bool,

    /// Do not report a kind of lint, a place (a label, an address or a range), or a kind at a
    /// place; may be repeated
    #[arg(long, value_name = "KIND|PLACE|KIND@PLACE", value_delimiter = ',')]
    pub allow: Vec<String>,
}

impl LintFlags {
    /// These flags, as a job takes them.
    pub(crate) fn for_job(&self) -> LintOptions {
        let mut options = LintOptions::default();
        options.enabled = self.lint;
        options.allow = self.allow.clone();
        options
    }
}
