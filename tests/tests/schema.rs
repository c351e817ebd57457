//! The published JSON Schema. Every other test that reads the tool's JSON also holds it to this.

use phi0_tests::{Value, check_schema, json, phi0, repository};

fn published() -> Value {
    let text = std::fs::read_to_string(repository("docs/schema.json")).unwrap();
    serde_json::from_str(&text).unwrap()
}

/// The names of the commands below `command`, with a hyphen between a group's and a member's.
fn command_names(command: &clap::Command) -> Vec<String> {
    let mut names = Vec::new();
    for subcommand in command.get_subcommands() {
        let name = subcommand.get_name();
        if subcommand.has_subcommands() {
            names.extend(command_names(subcommand).iter().map(|member| format!("{name}-{member}")));
        } else {
            names.push(name.to_owned());
        }
    }
    names
}

#[test]
fn the_published_schema_is_the_tools_own() {
    let is_current = phi0(["schema"]).exits(0).json() == published();
    assert!(is_current, "run `cargo run -- schema -o docs/schema.json`");
}

#[test]
fn every_command_has_a_schema() {
    let published = published();
    let names = command_names(&phi0::command());
    assert!(names.iter().any(|name| name == "vectors-record"));
    for name in names {
        assert!(published["$defs"][&name].is_object(), "{name} has no schema");
    }
}

#[test]
fn a_field_that_is_missing_unlisted_or_of_another_type_is_refused() {
    let image = repository("examples/sieve.bin");
    let run = phi0(["run", &image, "--rig", "model", "--cycles", "100", "--json"]).exits(0);
    let refused = |change: fn(&mut Value)| {
        let mut object = run.json();
        change(&mut object);
        check_schema(&run.tool_arguments, &object).is_err()
    };
    assert!(!refused(|_| ()));
    assert!(refused(|object| drop(object.as_object_mut().unwrap().remove("suspects"))));
    assert!(refused(|object| object["surprise"] = json!(1)));
    assert!(refused(|object| object["cycles"] = json!("100")));
    assert!(refused(|object| object["verdict"] = json!("fine")));
}
