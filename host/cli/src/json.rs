//! The object that `--json` prints, and its JSON Schema.

use phi0_jobs::{Failure, RigIdentity};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Serialize;

/// What a command prints: its own fields, and those that any command may have.
#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub(crate) struct Document<T> {
    #[serde(flatten)]
    pub fields: T,
    /// What was amiss, but did not stop the command.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

/// The verdict of a command that reached no result.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(inline)]
enum NoVerdict {
    Error,
    Inconclusive,
}

/// Why a command reached no result.
#[derive(Serialize, JsonSchema)]
pub(crate) struct ErrorFields {
    verdict: NoVerdict,
    /// What went wrong.
    error: String,
    /// What to do about it.
    hints: Vec<String>,
}

impl From<&Failure> for ErrorFields {
    fn from(failure: &Failure) -> Self {
        let error = failure.message().to_owned();
        let verdict =
            if failure.is_inconclusive() { NoVerdict::Inconclusive } else { NoVerdict::Error };
        Self { verdict, error, hints: failure.hints().to_vec() }
    }
}

/// The fields of a command that failed, as [`crate::Ui`] gathers them.
#[derive(JsonSchema)]
#[expect(dead_code, reason = "only its schema is used")]
struct Failed<SoFar> {
    #[serde(flatten)]
    error: ErrorFields,
    #[serde(flatten)]
    rig: Option<RigIdentity>,
    #[serde(flatten)]
    so_far: Option<SoFar>,
}

/// What `--help` and `--version` print.
#[derive(Serialize, JsonSchema)]
pub(crate) struct HelpText {
    /// The help, or the version.
    pub text: String,
}

/// What a command that fails has learnt, if that is never anything.
#[derive(JsonSchema)]
pub(crate) struct Nothing {}

/// The schemas of the commands' objects.
pub(crate) struct Schemas {
    pub generator: SchemaGenerator,
    /// Each command's name, as it is typed, and its schema.
    pub commands: Vec<(&'static str, Schema)>,
}

impl Schemas {
    /// Adds a command that prints a `Result`, or else an error with what it had learnt `SoFar`.
    pub fn add<Result: JsonSchema, SoFar: JsonSchema>(&mut self, command: &'static str) {
        let finished = self.generator.subschema_for::<Document<Result>>();
        let failed = self.generator.subschema_for::<Document<Failed<SoFar>>>();
        self.commands.push((command, json_schema!({ "anyOf": [finished, failed] })));
    }

    /// Adds a command that refuses `--json`, and so prints only an error with it.
    pub fn add_refusal(&mut self, command: &'static str) {
        let failed = self.generator.subschema_for::<Document<Failed<Nothing>>>();
        self.commands.push((command, json_schema!({ "anyOf": [failed] })));
    }
}
