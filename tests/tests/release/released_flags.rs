//! Every command line that a release accepted is still accepted, with the same defaults.

use clap::{Arg, ArgAction, Command};

use crate::flags::{self, Flag, Grammar};
use crate::released;

/// The ways in which `present` breaks command lines that were written for `released`.
fn breaks(released: &Grammar, present: &Grammar) -> Vec<String> {
    let mut breaks = Vec::new();
    for (command, old_flags) in released {
        let Some(new_flags) = present.get(command) else {
            breaks.push(format!("{command} is gone"));
            continue;
        };
        for old in old_flags {
            for name in &old.names {
                let new = new_flags.iter().find(|new| new.names.contains(name));
                let change = new.map_or(Some("is gone"), |new| narrowing(old, new));
                breaks.extend(change.map(|change| format!("{command} {name} {change}")));
            }
        }
        for new in new_flags.iter().filter(|new| new.required) {
            if !old_flags.iter().any(|old| old.required && !old.names.is_disjoint(&new.names)) {
                breaks.push(format!("{command} {} is now required", new.names.first().unwrap()));
            }
        }
    }
    breaks
}

/// How `new` accepts less than `old` did, or means something else.
fn narrowing(old: &Flag, new: &Flag) -> Option<&'static str> {
    let [old_fewest, old_most] = old.values;
    let [new_fewest, new_most] = new.values;
    // A switch that gains an optional value would swallow the word after it.
    let was_a_switch = old_most == 0;
    let keeps_choices = !old.choices.is_empty() && old.choices.is_subset(&new.choices);
    if new_fewest > old_fewest || new_most < old_most || was_a_switch && new_most > 0 {
        Some("takes another number of values")
    } else if old.repeats && !new.repeats {
        Some("may no longer be repeated")
    } else if old.delimiter != new.delimiter {
        Some("has another delimiter")
    } else if !new.choices.is_empty() && !keeps_choices {
        Some("has fewer choices")
    } else if !keeps_default(old, new) {
        Some("has another default")
    } else {
        None
    }
}

/// A default of one word must remain, perhaps as the last resort: `the project's, else flat`.
/// A longer one is prose, and the snapshots hold its effect.
fn keeps_default(old: &Flag, new: &Flag) -> bool {
    let Some(word) = old.default.as_deref().filter(|it| !it.contains(' ')) else { return true };
    new.default.as_deref().is_some_and(|it| it == word || it.ends_with(&format!("else {word}")))
}

#[test]
fn every_released_flag_and_default_remains() {
    let present = flags::of_every_command(phi0::command());
    let grammars = released::grammars();
    assert!(!grammars.is_empty());
    let found: Vec<_> = grammars.iter().flat_map(|released| breaks(released, &present)).collect();
    assert!(found.is_empty(), "\n{}", found.join("\n"));
}

#[test]
fn a_flag_may_grow_but_not_shrink() {
    let to = || {
        let plain = Arg::new("to").long("to").short('t').action(ArgAction::Append);
        plain.value_parser(["csv", "vcd"]).help("[default: csv]")
    };
    let grammar = |args: Vec<Arg>| flags::of_every_command(Command::new("x").args(args));
    let against = |args| breaks(&grammar(vec![to()]), &grammar(args));

    for args in [
        vec![to(), Arg::new("log").long("log")],
        vec![to().long("format").alias("to")],
        vec![to().value_parser(["csv", "vcd", "sr"])],
        vec![to().help("[default: the project's, else csv]")],
    ] {
        assert_eq!(against(args), [""; 0]);
    }
    for (args, first_break) in [
        (vec![], "x --to is gone"),
        (vec![to().short('f')], "x -t is gone"),
        (vec![to().num_args(2)], "x --to takes another number of values"),
        (vec![to().action(ArgAction::Set)], "x --to may no longer be repeated"),
        (vec![to().value_delimiter(',')], "x --to has another delimiter"),
        (vec![to().value_parser(["csv"])], "x --to has fewer choices"),
        (vec![to().default_value("vcd")], "x --to has another default"),
        (vec![to().required(true)], "x --to is now required"),
        (vec![to(), Arg::new("file").required(true)], "x #1 is now required"),
    ] {
        assert_eq!(against(args)[0], first_break);
    }
    let renamed = flags::of_every_command(Command::new("y"));
    assert_eq!(breaks(&grammar(vec![]), &renamed), ["x is gone"]);
}
