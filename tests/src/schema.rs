//! Holding what the tool prints to the JSON Schema that the docs publish.

use std::collections::HashMap;
use std::sync::LazyLock;

use boon::{Compiler, SchemaIndex, Schemas};
use serde_json::{Value, json};

const LOCATION: &str = "urn:phi0:schema";

static PUBLISHED: LazyLock<Published> = LazyLock::new(Published::compile);

struct Published {
    schemas: Schemas,
    /// Each command's schema, by the command's name with a hyphen for a space.
    commands: HashMap<String, SchemaIndex>,
}

impl Published {
    fn compile() -> Self {
        let text = include_str!("../../docs/schema.json");
        let mut document: Value = serde_json::from_str(text).expect("the schema is JSON");
        let references = document["anyOf"].as_array().expect("it lists the commands");
        let name = |reference: &Value| Some(reference["$ref"].as_str()?.rsplit('/').next()?.into());
        let names: Vec<String> = references.iter().filter_map(name).collect();
        // Users are told to expect new fields, but this version may print none that it leaves out.
        for name in &names {
            document["$defs"][name]["unevaluatedProperties"] = json!(false);
        }
        let mut compiler = Compiler::new();
        compiler.add_resource(LOCATION, document).expect("the location is valid");
        let mut schemas = Schemas::new();
        let mut commands = HashMap::new();
        for name in names {
            let index = compiler.compile(&format!("{LOCATION}#/$defs/{name}"), &mut schemas);
            commands.insert(name, index.expect("the schema is valid"));
        }
        Self { schemas, commands }
    }

    /// The schema of the command that `arguments` run, if they name one.
    fn of(&self, arguments: &[String]) -> Option<SchemaIndex> {
        let mut words = arguments.iter().filter(|argument| !argument.starts_with('-'));
        let command = words.next()?;
        let subcommand = words.next().map(|word| format!("{command}-{word}"));
        let index = subcommand.and_then(|name| self.commands.get(&name));
        index.or(self.commands.get(command)).copied()
    }
}

/// Says what is wrong with `object`, if the schema does not allow the tool to print it for
/// `arguments`. Arguments that name no command, or ask for help, are not held to anything.
pub fn check_schema(arguments: &[String], object: &Value) -> Result<(), String> {
    let asks_for_help = arguments.iter().any(|argument| argument == "--help" || argument == "-h");
    match PUBLISHED.of(arguments) {
        Some(schema) if !asks_for_help => {
            PUBLISHED.schemas.validate(object, schema).map_err(|error| format!("{error:#}"))
        }
        _ => Ok(()),
    }
}
