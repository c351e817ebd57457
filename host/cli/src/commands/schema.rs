//! `phi0 schema`: the JSON Schema of what each command prints with `--json`.

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde::Serialize;
use serde_json::{Map, Value};

use crate::failure::{Exit, Outcome};
use crate::json::{Nothing, Schemas};
use crate::ui::Ui;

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

/// Prints the schema of the commands that `add_commands` adds, and of this one.
pub fn run(add_commands: fn(&mut Schemas), ui: &Ui) -> Outcome {
    let generator = SchemaSettings::draft2020_12().for_serialize().into_generator();
    let mut schemas = Schemas { generator, commands: Vec::new() };
    add_commands(&mut schemas);
    schemas.add::<SchemaDocument, Nothing>("schema");

    let mut definitions = schemas.generator.take_definitions(true);
    let mut any_command = Vec::new();
    for (command, schema) in schemas.commands {
        let name = command.replace(' ', "-");
        any_command.push(Reference { target: format!("#/$defs/{name}") });
        definitions.insert(name, schema.to_value());
    }
    let document = SchemaDocument {
        dialect: "https://json-schema.org/draft/2020-12/schema",
        title: "What phi0 prints with --json",
        description: "Each command's object is in $defs under its name, such as run or \
            vectors-record. A later version may add fields.",
        any_command,
        definitions,
    };
    let text = serde_json::to_string_pretty(&document).expect("a schema is plain data");
    ui.result(&document, text);
    Ok(Exit::Done)
}
