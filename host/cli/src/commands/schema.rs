//! `phi0 schema`: the JSON Schema of what each command prints with `--json`.

use std::path::{Path, PathBuf};

use phi0_jobs::output::write_file;
use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde::Serialize;
use serde_json::{Map, Value};

use crate::failure::{Exit, Outcome};
use crate::json::{Nothing, Schemas};
use crate::ui::Ui;

#[derive(clap::Args)]
pub struct Args {
    /// Write it to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// The schema, or where it went.
#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
enum SchemaResult {
    Printed(SchemaDocument),
    Written {
        /// The file that was written.
        output: String,
    },
}

/// A JSON Schema.
#[derive(Serialize, JsonSchema)]
struct SchemaDocument {
    /// The version of JSON Schema that it is written in.
    #[serde(rename = "$schema")]
    dialect: &'static str,
    /// What it describes.
    title: &'static str,
    /// How to use it.
    description: &'static str,
    /// The object of any command.
    #[serde(rename = "anyOf")]
    any_command: Vec<Reference>,
    /// Each command's object, under the command's name, and the types that they share.
    #[serde(rename = "$defs")]
    definitions: Map<String, Value>,
}

/// A reference to a definition.
#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
struct Reference {
    #[serde(rename = "$ref")]
    target: String,
}

impl Args {
    /// Gives the schema of the commands that `add_commands` adds, and of this one.
    pub fn run(self, ui: &Ui, add_commands: fn(&mut Schemas)) -> Outcome {
        let document = document(add_commands);
        let text = serde_json::to_string_pretty(&document).expect("a schema is plain data") + "\n";
        match &self.output {
            Some(path) => {
                let no_inputs: [&Path; 0] = [];
                write_file(path, no_inputs, text.as_bytes())?;
                ui.set_all(&SchemaResult::Written { output: path.display().to_string() });
            }
            None => ui.result(&SchemaResult::Printed(document), text),
        }
        Ok(Exit::Done)
    }
}

fn document(add_commands: fn(&mut Schemas)) -> SchemaDocument {
    let generator = SchemaSettings::draft2020_12().for_serialize().into_generator();
    let mut schemas = Schemas { generator, commands: Vec::new() };
    add_commands(&mut schemas);
    schemas.add::<SchemaResult, Nothing>("schema");

    let mut definitions = schemas.generator.take_definitions(true);
    let mut any_command = Vec::new();
    for (command, schema) in schemas.commands {
        let name = command.replace(' ', "-");
        any_command.push(Reference { target: format!("#/$defs/{name}") });
        definitions.insert(name, schema.to_value());
    }
    SchemaDocument {
        dialect: "https://json-schema.org/draft/2020-12/schema",
        title: "What phi0 prints with --json",
        description: "Each command's object is in $defs under its name, such as run or \
            vectors-record. A later version may add fields.",
        any_command,
        definitions,
    }
}
