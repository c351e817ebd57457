//! A command line's grammar, as data.

use std::collections::{BTreeMap, BTreeSet};

use clap::{Arg, ArgAction, Command};
use serde::{Deserialize, Serialize};

/// The flags of each command, under each of its names, such as `phi0 vectors record`.
pub type Grammar = BTreeMap<String, Vec<Flag>>;

/// A flag or a positional argument.
#[derive(Debug, Deserialize, Serialize)]
pub struct Flag {
    /// Such as `--output` and `-o`, with any aliases; or a place, such as `#1`.
    pub names: BTreeSet<String>,
    pub required: bool,
    pub repeats: bool,
    /// The fewest and the most values that follow it.
    pub values: [usize; 2],
    /// What parts several values in one word.
    pub delimiter: Option<char>,
    /// The only values allowed. Empty if there is no such list.
    pub choices: BTreeSet<String>,
    /// The parser's default, or else what the help gives as `[default: …]`.
    pub default: Option<String>,
}

/// The grammar of `root` and all its subcommands.
pub fn of_every_command(mut root: Command) -> Grammar {
    // Building fills in what clap infers, and hands global flags down.
    root.build();
    let mut grammar = Grammar::new();
    add(&mut grammar, root.get_name(), &root);
    grammar
}

fn add(grammar: &mut Grammar, path: &str, command: &Command) {
    grammar.insert(path.to_owned(), command.get_arguments().map(describe).collect());
    // `help` is clap's own, and repeats the whole tree.
    for subcommand in command.get_subcommands().filter(|it| it.get_name() != "help") {
        for name in subcommand.get_all_aliases().chain([subcommand.get_name()]) {
            add(grammar, &format!("{path} {name}"), subcommand);
        }
    }
}

fn describe(arg: &Arg) -> Flag {
    let longs = arg.get_long().into_iter().chain(arg.get_all_aliases().unwrap_or_default());
    let shorts = arg.get_short().into_iter().chain(arg.get_all_short_aliases().unwrap_or_default());
    let mut names: BTreeSet<_> = longs.map(|long| format!("--{long}")).collect();
    names.extend(shorts.map(|short| format!("-{short}")));
    names.extend(arg.get_index().map(|place| format!("#{place}")));

    let values = arg.get_num_args().expect("the command has been built");
    let possible = arg.get_possible_values();
    Flag {
        names,
        required: arg.is_required_set(),
        repeats: matches!(arg.get_action(), ArgAction::Append | ArgAction::Count),
        values: [values.min_values(), values.max_values()],
        delimiter: arg.get_value_delimiter(),
        choices: possible.iter().flat_map(|it| it.get_name_and_aliases()).map(Into::into).collect(),
        default: default(arg).filter(|_| values.takes_values()),
    }
}

fn default(arg: &Arg) -> Option<String> {
    if let Some(value) = arg.get_default_values().first() {
        return Some(value.to_string_lossy().into_owned());
    }
    let help = arg.get_help()?.to_string();
    let (_, rest) = help.split_once("[default: ")?;
    let (default, _) = rest.split_once(']')?;
    Some(default.to_owned())
}
