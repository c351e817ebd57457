//! Records what a release does, for the tests beside this file to hold later versions to.
//!
//! It only ever adds files. The flags are those of the sources that it is built from, so build it
//! from the same commit as the tool.

mod cases;
mod flags;
mod invocation;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use phi0_tests::{Value, json, repository};

/// Longer strings are cut. Only prose is this long, and that is held by its type.
const LONGEST_STRING: usize = 300;
/// A list or an object that is no longer than this is written on one line.
const LONGEST_LINE: usize = 200;

/// Record the JSON, exit statuses and flags of a release
#[derive(Parser)]
struct Arguments {
    /// The release's version, which names its folder
    version: String,
    /// The release's executable
    phi0: PathBuf,
    /// Record only these cases, and not the flags
    cases: Vec<String>,
}

fn main() -> ExitCode {
    match record(&Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn record(arguments: &Arguments) -> io::Result<()> {
    let phi0 = arguments.phi0.canonicalize()?;
    let folder = Path::new(&repository("tests/tests/release/snapshots")).join(&arguments.version);
    let mut cases = cases::all();
    for name in &arguments.cases {
        if !cases.iter().any(|(known, _)| known == name) {
            return Err(io::Error::other(format!("cases.rs has no case `{name}`")));
        }
    }

    let mut files = Vec::new();
    if arguments.cases.is_empty() {
        files.push((folder.join("flags.json"), json!(flags::of_every_command(phi0::command()))));
    } else {
        cases.retain(|(name, _)| arguments.cases.iter().any(|wanted| wanted == name));
    }
    for (name, invocation) in cases {
        let path = folder.join(format!("commands/{name}.json"));
        files.push((path, json!({"invocation": invocation, "outcome": invocation.run(&phi0)})));
    }

    if let Some((path, _)) = files.iter().find(|(path, _)| path.exists()) {
        let why = format!("{} is already recorded, so nothing was written", path.display());
        return Err(io::Error::other(why));
    }
    fs::create_dir_all(folder.join("commands"))?;
    for (path, value) in &files {
        writeln!(File::create_new(path)?, "{}", layout(value, ""))?;
    }
    println!("recorded {} files in {}", files.len(), folder.display());
    Ok(())
}

/// JSON that is short enough to store, and has short enough lines to review.
fn layout(value: &Value, indent: &str) -> String {
    let one_line = value.to_string();
    let inner = format!("{indent} ");
    match value {
        _ if one_line.len() <= LONGEST_LINE => one_line,
        Value::String(text) => {
            json!(text.chars().take(LONGEST_STRING).collect::<String>()).to_string()
        }
        Value::Array(entries) => {
            let lines = entries.iter().map(|entry| format!("{inner}{}", layout(entry, &inner)));
            format!("[\n{}\n{indent}]", lines.collect::<Vec<_>>().join(",\n"))
        }
        Value::Object(fields) => {
            let line = |(key, field)| format!("{inner}{}: {}", json!(key), layout(field, &inner));
            format!("{{\n{}\n{indent}}}", fields.iter().map(line).collect::<Vec<_>>().join(",\n"))
        }
        _ => one_line,
    }
}
