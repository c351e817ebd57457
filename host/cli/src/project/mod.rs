//! Taking the flags that a command line lacks from `phi0.toml`.
//!
//! The project's settings are added to the arguments before those are parsed, so a command cannot
//! tell them from flags that were typed.

mod choice;

use std::error::Error;
use std::ffi::OsString;

use clap::{Arg, ArgAction, Command};
use phi0_jobs::project::{FILE_NAME, Project, Value};

use self::choice::{Choice, Typed, keys_of};
use crate::failure::Failure;
use crate::ui::Ui;

const NO_PROJECT: &str = "no-project";
/// The keys that a flag can switch off, with that flag and its help.
const NEGATIONS: [(&str, &str, &str); 2] = [
    ("lint", "no-lint", "Do not lint, whatever phi0.toml says"),
    ("build", "no-build", "Do not run the build that phi0.toml gives"),
];

/// Gives each command that reads a project the flags that turn its settings off.
pub(crate) fn add_flags(root: Command) -> Command {
    let switch = |name: &'static str, help: &'static str| {
        Arg::new(name).long(name).help(help).action(ArgAction::SetTrue).help_heading("Project")
    };
    root.mut_subcommands(|mut command| {
        let keys = keys_of(command.get_name());
        if keys.is_empty() {
            return command;
        }
        for (key, name, help) in NEGATIONS {
            if let Some(flag) = find_flag(&command, key).filter(|_| keys.contains(&key)) {
                let negation = switch(name, help).conflicts_with(flag.get_id());
                command = command.arg(negation);
            }
        }
        command.arg(switch(NO_PROJECT, "Take no defaults from phi0.toml"))
    })
}

/// The flag with this long name, or the positional argument with this id.
fn find_flag<'a>(command: &'a Command, name: &str) -> Option<&'a Arg> {
    command.get_arguments().find(|arg| arg.get_long().unwrap_or(arg.get_id().as_str()) == name)
}

/// What a command has taken from its project.
#[derive(Default)]
pub(crate) struct Defaults {
    /// Each key that was used, with each of its values.
    used: Vec<(&'static str, Value)>,
    /// The sentences that tell the user of it.
    messages: Vec<String>,
}

impl Defaults {
    /// Adds the project's settings to `arguments`, if their command takes any and there is a project.
    pub fn add_to(arguments: &mut Vec<OsString>, grammar: Command) -> Result<Self, Failure> {
        // What is wrong with the arguments is reported when they are parsed in earnest.
        let lenient = grammar.clone().ignore_errors(true).try_get_matches_from(&*arguments);
        let Some((name, matches)) = lenient.as_ref().ok().and_then(|it| it.subcommand()) else {
            return Ok(Self::default());
        };
        let command = grammar.find_subcommand(name).filter(|_| !keys_of(name).is_empty());
        let typed = command.map(|command| Typed { command, matches });
        let Some(typed) = typed.filter(|typed| !typed.has(NO_PROJECT)) else {
            return Ok(Self::default());
        };
        let found = Project::find().map_err(|it| it.hint(format!("--{NO_PROJECT} ignores it")))?;
        let Some(project) = found else { return Ok(Self::default()) };

        typed.refuse_to_overwrite(project.path())?;

        let mut choice = Choice::new(&project, typed);
        let mut defaults = Self::default();
        let mut added = Vec::new();
        for &key in keys_of(name) {
            let Some((flag, values)) = choice.take(key)? else { continue };
            for value in values {
                added.push(argument(key, flag, &value)?);
                defaults.used.push((key, value));
            }
            if key == "build" && !project.folder().as_os_str().is_empty() {
                added.push(format!("--build-folder={}", project.folder().display()));
            }
        }
        defaults.messages.extend(defaults.summary(&project));
        defaults.messages.extend(choice.notes);

        // They go first, where no flag of the user's can take one for its value.
        let is_name = |pair: &[OsString]| pair[1] == name && pair[0] != "--log";
        let after_name =
            arguments.windows(2).position(is_name).map_or(arguments.len(), |at| at + 2);
        arguments.splice(after_name..after_name, added.into_iter().map(OsString::from));
        Ok(defaults)
    }

    fn summary(&self, project: &Project) -> Option<String> {
        let mut keys: Vec<_> = self.used.iter().map(|&(key, _)| key).collect();
        keys.dedup();
        let path = project.path().display();
        (!keys.is_empty()).then(|| format!("using {path} for {}", keys.join(", ")))
    }

    /// Says which file was used, and for what.
    pub fn announce(&self, ui: &Ui) {
        for message in &self.messages {
            tracing::info!("{message}");
            ui.say(message);
        }
        for (key, Value { text, place, .. }) in &self.used {
            tracing::debug!(key, value = text, %place, "a default from {FILE_NAME}");
        }
    }

    /// `failure`, with the place in the project of the value that it is about, if it names one.
    pub fn locate(&self, failure: Failure) -> Failure {
        let message = failure.message().lines().next().unwrap_or_default();
        let words: Vec<_> = message.split([' ', '`', ':', ';', ',']).collect();
        let is_named = |(_, value): &&(&str, Value)| {
            let text = value.text.as_str();
            words.contains(&text) || message.contains(&format!("`{text}`"))
        };
        let is_of_flag = |(key, _): &&(&str, Value)| message.starts_with(&format!("--{key}:"));
        match self.used.iter().find(is_named).or_else(|| self.used.iter().find(is_of_flag)) {
            Some((key, value)) => failure.hint(format!("`{key}` is set at {}", value.place)),
            None => failure,
        }
    }
}

/// The argument that gives `flag` this value. It fails if the flag would refuse that.
fn argument(key: &str, flag: &Arg, value: &Value) -> Result<String, Failure> {
    let text = &value.text;
    let Some(long) = flag.get_long() else {
        return Ok(if text.starts_with('-') { format!("./{text}") } else { text.clone() });
    };
    if !flag.get_action().takes_values() {
        return Ok(format!("--{long}"));
    }
    let alone = Arg::new("value").long("value").value_parser(flag.get_value_parser().clone());
    let trial = Command::new("").arg(alone.value_delimiter(flag.get_value_delimiter()));
    match trial.try_get_matches_from(["", &format!("--value={text}")]) {
        Ok(_) => Ok(format!("--{long}={text}")),
        Err(error) => {
            let why = error.source().map_or_else(|| error.kind().to_string(), ToString::to_string);
            Err(Failure::input(format!("{}: `{key}` cannot be `{text}`: {why}", value.place)))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_key_of_a_command_has_its_flag() {
        for command in crate::command().get_subcommands() {
            let name = command.get_name();
            for key in keys_of(name) {
                assert!(find_flag(command, choice::flag_for(name, key)).is_some(), "{name} {key}");
            }
        }
    }
}
