//! Which of a project's settings make sense for a command line.

use std::path::Path;

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command};
use phi0_jobs::TraceSource;
use phi0_jobs::output::refuse_inputs;
use phi0_jobs::project::{Project, Value};
use phi0_trace::Header;

use super::find_flag;
use crate::commands::is_trace;
use crate::failure::Failure;

/// The keys that a command takes. `build` comes after `images`, and before `sources` and `symbols`,
/// since each depends on the one before. The commands that test a chip take none.
#[rustfmt::skip]
pub(super) fn keys_of(command: &str) -> &'static [&'static str] {
    match command {
        "debug" => &[
            "images", "build", "sources", "symbols", "machine", "chip", "board", "rig", "clock",
            "ram-fill", "window", "ram", "scratch", "unwired", "lint", "allow",
        ],
        "run" => &[
            "images", "build", "sources", "symbols", "machine", "chip", "board", "rig", "clock",
            "ram-fill", "lint", "allow",
        ],
        "rom" => &[
            "images", "build", "sources", "symbols", "machine", "chip", "board", "rig", "clock",
            "window", "ram", "unwired", "lint", "allow", "show",
        ],
        "capture" => &[
            "images", "symbols", "machine", "chip", "board", "rig", "clock", "unwired", "lint",
            "allow", "show",
        ],
        "peek" | "poke" => &["symbols", "board", "rig"],
        "check" => &["symbols", "machine", "chip", "lint", "allow", "clock"],
        "show" | "profile" => &["symbols", "machine", "chip"],
        "serve" => &["machine", "chip", "board", "clock", "window", "ram"],
        _ => &[],
    }
}

/// The name of the flag that a command has for a key.
pub(super) fn flag_for(command: &str, key: &'static str) -> &'static str {
    match (command, key) {
        ("capture", "images") => "target",
        // The served computer has to leave room for phi0's RAM, as it does for its ROM.
        ("serve", "ram") => "window",
        _ => key,
    }
}

/// A command, and the flags that the user has given it.
#[derive(Clone, Copy)]
pub(super) struct Typed<'a> {
    pub command: &'a Command,
    pub matches: &'a ArgMatches,
}

impl<'a> Typed<'a> {
    pub fn has(self, flag: &str) -> bool {
        let source = |arg: &Arg| self.matches.value_source(arg.get_id().as_str());
        find_flag(self.command, flag).and_then(source) == Some(ValueSource::CommandLine)
    }

    /// Fails if a file that the command would write is `file`.
    pub fn refuse_to_overwrite(self, file: &Path) -> Result<(), Failure> {
        let outputs = ["trace", "output", "log"].into_iter();
        let mut paths =
            outputs.filter_map(|id| self.matches.try_get_raw(id).ok().flatten()).flatten();
        paths.try_for_each(|path| refuse_inputs(Path::new(path), [file]))
    }

    /// The trace that `debug` has been given.
    fn recording(self) -> Option<&'a str> {
        self.value("recording").or(self.value("images").filter(|path| is_trace(Path::new(path))))
    }

    fn value(self, flag: &str) -> Option<&'a str> {
        let arg = find_flag(self.command, flag).filter(|_| self.has(flag))?;
        self.matches.get_raw(arg.get_id().as_str())?.next()?.to_str()
    }
}

/// Goes through a command's keys in order, and chooses those to use.
pub(super) struct Choice<'a> {
    project: &'a Project,
    typed: Typed<'a>,
    taken: Vec<&'static str>,
    /// Why a setting that the user would expect to be used is not.
    pub notes: Vec<String>,
}

impl<'a> Choice<'a> {
    pub fn new(project: &'a Project, typed: Typed<'a>) -> Self {
        Self { project, typed, taken: Vec::new(), notes: Vec::new() }
    }

    /// The flag for `key` and the values to give it, unless the key is to be passed over.
    pub fn take(&mut self, key: &'static str) -> Result<Option<(&'a Arg, Vec<Value>)>, Failure> {
        let name = flag_for(self.typed.command.get_name(), key);
        let Some(flag) = find_flag(self.typed.command, name) else { return Ok(None) };
        let mut values = self.project.values(key).to_vec();
        let is_overruled = self.typed.has(name) || self.typed.has(&format!("no-{key}"));
        if values.is_empty() || is_overruled || !self.suits(key) {
            return Ok(None);
        }
        match key {
            "build" => self.project.require_trusted().map_err(|failure| {
                failure.hint("give the command yourself with --build, or do without by --no-build")
            })?,
            "symbols" if !self.is_on("build") => self.drop_missing_labels(&mut values),
            "ram" if name != key && !self.is_on("window") => self.add_default(flag, &mut values),
            _ => {}
        }
        self.taken.push(key);
        Ok(Some((flag, values)))
    }

    fn suits(&self, key: &str) -> bool {
        let command = self.typed.command.get_name();
        match (command, key) {
            ("rom", _) if self.typed.has("erase") => {
                matches!(key, "machine" | "chip" | "board" | "rig" | "unwired")
            }
            // The project's images may be of a later build than a recording's.
            ("debug", _) if self.typed.recording().is_some() => match key {
                "chip" => !self.trace_says(|header| header.part.is_some()),
                _ => matches!(key, "symbols" | "machine"),
            },
            ("debug", "window" | "ram" | "scratch" | "unwired") => {
                self.typed.value("mode") == Some("rom")
            }
            ("debug", "ram-fill") => self.typed.value("mode") != Some("rom"),
            ("debug", "clock") => self.typed.value("mode") != Some("rom") || self.is_rig_virtual(),
            (_, "build") => self.typed.has("watch") || self.taken.contains(&"images"),
            (_, "sources") => self.is_on("build") && self.typed.has("watch"),
            (_, "lint") => self.project.values(key).iter().all(|value| value.text == "true"),
            (_, "allow") => command == "debug" || self.is_on("lint"),
            // A real computer has its own program and its own clock.
            ("capture", "images") | ("rom" | "capture", "clock") => self.is_rig_virtual(),
            ("serve", "window" | "ram") => self.typed.value("mode") == Some("rom"),
            ("serve", "clock") => match self.typed.value("mode") {
                Some(mode) => mode != "bench",
                None => self.typed.has("target"),
            },
            ("check" | "show" | "profile", "chip") => {
                !self.trace_says(|header| header.part.is_some())
            }
            ("check", "clock") => {
                self.is_on("lint") && !self.trace_says(|header| header.clock_hz.is_some())
            }
            _ => true,
        }
    }

    /// Whether the flag has been typed, or taken from the project.
    fn is_on(&self, key: &str) -> bool {
        self.typed.has(key) || self.taken.contains(&key)
    }

    fn is_rig_virtual(&self) -> bool {
        let of_project = self.project.values("rig").first().map(|value| value.text.as_str());
        self.typed.value("rig").or(of_project).is_some_and(|it| it.eq_ignore_ascii_case("virtual"))
    }

    /// A recording knows better than the project how it was made. A pipe cannot be asked twice.
    fn trace_says(&self, has_fact: fn(&Header) -> bool) -> bool {
        let file = self
            .typed
            .recording()
            .or(self.typed.value("trace"))
            .filter(|path| Path::new(path).is_file());
        let trace = file.and_then(|path| TraceSource::new(path).open().ok());
        trace.is_some_and(|trace| has_fact(trace.header()))
    }

    /// Labels that have not been built yet do not hold up a command that may have no need of them.
    fn drop_missing_labels(&mut self, values: &mut Vec<Value>) {
        if self.project.values("build").is_empty() {
            return;
        }
        for missing in values.extract_if(.., |value| !Path::new(&value.text).exists()) {
            self.notes.push(format!("{} has not been built, so it gives no labels", missing.text));
        }
    }

    /// Keeps a flag's default, which `values` would otherwise replace.
    fn add_default(&self, flag: &Arg, values: &mut Vec<Value>) {
        for default in flag.get_default_values() {
            let mut value = values[0].clone();
            value.text = default.to_string_lossy().into_owned();
            values.push(value);
        }
    }
}
