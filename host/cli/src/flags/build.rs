//! The flags that say how a program's images are made.

use std::path::{Path, PathBuf};

use phi0_jobs::Build;

/// `--build` and `--sources`.
#[derive(clap::Args, Clone, Debug, Default)]
pub struct BuildFlags {
    /// Run this shell command first, and with --watch whenever a source is saved
    #[arg(long, value_name = "COMMAND")]
    build: Option<String>,

    /// A file, folder or glob that the build reads; may be repeated [default: the assembly and C
    /// sources in the build's folder]
    #[arg(long, value_name = "PATH", requires = "build")]
    sources: Vec<String>,

    /// Where the build runs. A project gives its own folder.
    #[arg(long, value_name = "FOLDER", hide = true, requires = "build")]
    build_folder: Option<PathBuf>,
}

impl BuildFlags {
    /// These flags, as a job that records `trace` takes them.
    pub(crate) fn for_job(&self, trace: Option<&Path>) -> Option<Build> {
        let folder = self.build_folder.clone().unwrap_or_default();
        let mut build = Build::new(self.build.as_ref()?, folder);
        build.sources = self.sources.clone();
        build.ignored = trace.map(Path::to_owned).into_iter().chain(crate::log::path()).collect();
        Some(build)
    }
}
