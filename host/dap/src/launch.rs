//! From the arguments of `launch`, and the project's file, to the options of the `debug` job.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use phi0_debug::TargetKind;
use phi0_jobs::computer::Pins;
use phi0_jobs::debug::{DebugOptions, DebugTarget, ServedComputer};
use phi0_jobs::project::{FILE_NAME, Project, value_from};
use phi0_jobs::{Build, Failure, ImageFile, ProgramOptions, RigName, TraceSource};
use phi0_notation::parse_rate;
use serde_json::{Map, Value};

use crate::dialect::plain_path;

/// Each field that a project can give too, with its key there.
const SETTINGS: [(&str, &str); 12] = [
    ("program", "images"),
    ("symbols", "symbols"),
    ("machine", "machine"),
    ("chip", "chip"),
    ("board", "board"),
    ("rig", "rig"),
    ("clock", "clock"),
    ("ramFill", "ram-fill"),
    ("window", "window"),
    ("ram", "ram"),
    ("scratch", "scratch"),
    ("unwired", "unwired"),
];
/// The fields that only a served computer takes.
const COMPUTERS_FIELDS: [&str; 4] = ["window", "ram", "scratch", "unwired"];
/// The fields that only a launch has.
const OWN_FIELDS: [&str; 5] = ["mode", "trace", "stopOnEntry", "noDebug", "cwd"];
/// An unknown field that is this much like a known one, on a scale of 0 to 1, is taken for a slip.
/// Editors add fields of their own, so no other draws a warning.
const LEAST_LIKENESS: f64 = 0.93;

/// What the editor has asked to be debugged, and how.
pub struct Launch {
    pub options: DebugOptions,
    pub stop_on_entry: bool,
    /// Whether the program is only to be run, with no breakpoints.
    pub no_debug: bool,
    /// What the user should know of how the arguments were understood.
    pub notes: Vec<String>,
}

impl Launch {
    pub fn read(arguments: &Value) -> Result<Self, Failure> {
        let not_an_object = || Failure::input("the arguments of `launch` must be an object");
        let fields = Fields::new(arguments.as_object().ok_or_else(not_an_object)?)?;
        Ok(Self {
            options: fields.options()?,
            stop_on_entry: fields.switch("stopOnEntry")?,
            no_debug: fields.switch("noDebug")?,
            notes: fields.notes(),
        })
    }
}

/// The fields of a launch, with a project behind them.
struct Fields<'a> {
    given: &'a Map<String, Value>,
    /// The folder that relative paths are from.
    folder: PathBuf,
    project: Option<Project>,
    kind: TargetKind,
}

impl<'a> Fields<'a> {
    fn new(given: &'a Map<String, Value>) -> Result<Self, Failure> {
        let mut fields =
            Self { given, folder: PathBuf::new(), project: None, kind: TargetKind::Bench };
        fields.kind = fields.target_kind()?;
        let cwd = fields.one("cwd")?.unwrap_or(".".into());
        let folder = std::path::absolute(&cwd).ok().filter(|folder| folder.is_dir());
        fields.folder = folder.ok_or_else(|| Failure::input(format!("`cwd`: no folder {cwd}")))?;
        fields.project = fields.find_project()?;
        Ok(fields)
    }

    /// The nearest project at or above the program or the trace, or else the working folder.
    fn find_project(&self) -> Result<Option<Project>, Failure> {
        let files = [self.written("program")?, self.written("trace")?].concat();
        let file = files.first().map(|file| self.folder.join(file));
        let starts = file.iter().chain([&self.folder]);
        let mut candidates = starts.flat_map(|it| it.ancestors()).map(|it| it.join(FILE_NAME));
        candidates.find(|path| path.is_file()).map(|path| Project::open(&path)).transpose()
    }

    fn options(&self) -> Result<DebugOptions, Failure> {
        let mut program = ProgramOptions::default();
        program.images = self.list("program")?.iter().map(|it| ImageFile::from(&**it)).collect();
        program.symbols = self.list("symbols")?.into_iter().map(PathBuf::from).collect();
        program.machine = self.one("machine")?;
        program.chip = self.parsed("chip", FromStr::from_str)?;
        if self.kind != TargetKind::Recording {
            program.clock_hz = self.parsed("clock", parse_rate)?;
            program.ram_fill = self.parsed("ramFill", FromStr::from_str)?;
            program.rig.board = self.one("board")?;
            program.rig.name = self.parsed("rig", FromStr::from_str)?.unwrap_or_default();
            program.lint.allow = self.of_project("allow");
            if program.images.is_empty() {
                let failure = Failure::input("there is nothing to debug");
                return Err(failure.hint(format!("give `program` or `trace`, or a {FILE_NAME}")));
            }
        }
        let mut options = DebugOptions::new(program);
        options.target = self.target()?;
        options.build = self.build()?;
        Ok(options)
    }

    fn target_kind(&self) -> Result<TargetKind, Failure> {
        let live = match self.one("mode")?.as_deref() {
            None | Some("bench") => TargetKind::Bench,
            Some("rom") => TargetKind::Computer,
            Some(mode) => {
                return Err(Failure::input(format!(
                    "`mode` must be `bench` or `rom`, not `{mode}`"
                )));
            }
        };
        Ok(if self.is_given("trace") { TargetKind::Recording } else { live })
    }

    fn target(&self) -> Result<DebugTarget, Failure> {
        if let Some(trace) = self.trace()? {
            return Ok(DebugTarget::Recording(trace));
        }
        let (window, ram, unwired) =
            (self.list("window")?, self.list("ram")?, self.list("unwired")?);
        let scratch = self.one("scratch")?;
        if self.kind == TargetKind::Bench {
            if window.is_empty() && ram.is_empty() && unwired.is_empty() && scratch.is_none() {
                return Ok(DebugTarget::Bench);
            }
            return Err(Failure::input(
                "`window`, `ram`, `scratch` and `unwired` need `mode` to be `rom`",
            ));
        }
        let ranges = |texts: Vec<String>| texts.iter().map(|it| it.as_str().into()).collect();
        let pin = |name: &str| {
            let unknown = || Failure::input(format!("`unwired`: there is no pin `{name}`"));
            Pins::named(name.trim()).ok_or_else(unknown)
        };
        let mut computer = ServedComputer::default();
        computer.windows = ranges(window);
        computer.ram = ranges(ram);
        computer.scratch = scratch.as_deref().map(Into::into);
        let names = unwired.iter().flat_map(|names| names.split(','));
        computer.unwired = names.map(pin).collect::<Result<_, _>>()?;
        Ok(DebugTarget::Computer(computer))
    }

    /// Its path is absolute, so it is never `-`: standard input is the editor's.
    fn trace(&self) -> Result<Option<TraceSource>, Failure> {
        Ok(self.one("trace")?.map(|path| TraceSource::new(self.folder.join(path))))
    }

    /// Whether the project's value for a key makes sense for what is being debugged.
    fn suits(&self, key: &str) -> bool {
        match (self.kind, key) {
            // A recording knows its own part, and the project's images may be of a later build.
            (TargetKind::Recording, "chip") => {
                let trace = self.trace().ok().flatten().and_then(|trace| trace.open().ok());
                trace.is_some_and(|trace| trace.header().part.is_none())
            }
            (TargetKind::Recording, _) => matches!(key, "symbols" | "machine"),
            (TargetKind::Computer, "ram-fill") => false,
            // A real computer has its own clock.
            (TargetKind::Computer, "clock") => {
                matches!(self.parsed("rig", FromStr::from_str), Ok(Some(RigName::Virtual)))
            }
            (TargetKind::Computer, _) => true,
            _ => !COMPUTERS_FIELDS.contains(&key),
        }
    }

    /// The project's build, which runs only if the images are the project's too.
    fn build(&self) -> Result<Option<Build>, Failure> {
        let Some(project) = &self.project else { return Ok(None) };
        let Some(command) = self.of_project("build").pop() else { return Ok(None) };
        if self.is_given("program") {
            return Ok(None);
        }
        project.require_trusted()?;
        Ok(Some(Build::new(command, project.folder())))
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        let is_from_project = |&(field, key): &(&str, &str)| {
            !self.is_given(field) && !self.of_project(key).is_empty()
        };
        let keys: Vec<_> = SETTINGS.into_iter().filter(is_from_project).map(|it| it.1).collect();
        if let Some(project) = self.project.as_ref().filter(|_| !keys.is_empty()) {
            notes.push(format!("using {} for {}", project.path().display(), keys.join(", ")));
        }
        let known = || SETTINGS.into_iter().map(|(field, _)| field).chain(OWN_FIELDS);
        for name in self.given.keys().filter(|name| known().all(|field| field != *name)) {
            let is_like = |field: &&str| {
                strsim::jaro_winkler(&field.to_lowercase(), &name.to_lowercase()) >= LEAST_LIKENESS
            };
            if let Some(field) = known().find(is_like) {
                notes.push(format!("warning: `{name}` is ignored; did you mean `{field}`?"));
            }
        }
        notes
    }

    fn is_given(&self, field: &str) -> bool {
        self.given.get(field).is_some_and(|value| !value.is_null() && value != "")
    }

    fn switch(&self, field: &str) -> Result<bool, Failure> {
        match self.given.get(field) {
            None | Some(Value::Null) => Ok(false),
            Some(&Value::Bool(is_on)) => Ok(is_on),
            Some(_) => Err(Failure::input(format!("`{field}` must be true or false"))),
        }
    }

    /// The values that the launch itself has for a field. A list of one needs no brackets.
    fn written(&self, field: &str) -> Result<Vec<String>, Failure> {
        let text = |value: &Value| match value {
            Value::String(text) => Ok(plain_path(text)),
            Value::Number(number) if matches!(field, "clock" | "ramFill") => Ok(number.to_string()),
            _ => Err(Failure::input(format!("`{field}` must be text, not {value}"))),
        };
        match self.given.get(field).filter(|_| self.is_given(field)) {
            None => Ok(Vec::new()),
            Some(Value::Array(values)) => values.iter().map(text).collect(),
            Some(value) => Ok(vec![text(value)?]),
        }
    }

    fn of_project(&self, key: &str) -> Vec<String> {
        let values = self.project.iter().flat_map(|project| project.values(key));
        values.filter(|_| self.suits(key)).map(|value| value.text.clone()).collect()
    }

    /// A field's values, or else the project's. A setting's paths are absolute.
    fn list(&self, field: &str) -> Result<Vec<String>, Failure> {
        let written = self.written(field)?;
        Ok(match SETTINGS.iter().find(|(name, _)| *name == field) {
            None => written,
            Some((_, key)) if !self.is_given(field) => self.of_project(key),
            Some((_, key)) => written.iter().map(|it| value_from(&self.folder, key, it)).collect(),
        })
    }

    fn one(&self, field: &str) -> Result<Option<String>, Failure> {
        let mut values = self.list(field)?;
        if values.len() > 1 {
            return Err(Failure::input(format!("`{field}` takes one value, not a list")));
        }
        Ok(values.pop())
    }

    fn parsed<T, E: Display>(
        &self,
        field: &str,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> Result<Option<T>, Failure> {
        let Some(text) = self.one(field)? else { return Ok(None) };
        let refuse = |why| Failure::input(format!("`{field}` cannot be `{text}`: {why}"));
        parse(&text).map(Some).map_err(refuse)
    }
}
