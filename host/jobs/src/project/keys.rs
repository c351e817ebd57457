//! The keys of a project's file, and what each one's values stand for.

use std::path::Path;

use phi0_boards::BUILT_IN;
use phi0_memory::Machine;

/// A key is suggested if it is at least this much like the unknown one, on a scale of 0 to 1.
const LEAST_LIKENESS: f64 = 0.8;

/// How many values a key takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// `true` or `false`.
    Switch,
    One,
    /// A list, or one value by itself.
    List,
}

/// What a value stands for.
#[derive(Clone, Copy)]
enum Meaning {
    Text,
    Path,
    /// A path with wildcards.
    Glob,
    /// A path, unless it is a name of which this function approves.
    NameOrPath(fn(&str) -> bool),
}

pub(super) struct Key {
    pub name: &'static str,
    pub shape: Shape,
    meaning: Meaning,
}

const fn key(name: &'static str, shape: Shape, meaning: Meaning) -> Key {
    Key { name, shape, meaning }
}

const KEYS: &[Key] = &[
    key("images", Shape::List, Meaning::Path),
    key("symbols", Shape::List, Meaning::Path),
    key("machine", Shape::One, Meaning::NameOrPath(is_built_in_machine)),
    key("chip", Shape::One, Meaning::Text),
    key("board", Shape::One, Meaning::NameOrPath(is_built_in_board)),
    key("rig", Shape::One, Meaning::NameOrPath(is_rig_name)),
    key("window", Shape::List, Meaning::Text),
    key("ram", Shape::List, Meaning::Text),
    key("scratch", Shape::One, Meaning::Text),
    key("unwired", Shape::List, Meaning::Text),
    key("clock", Shape::One, Meaning::Text),
    key("lint", Shape::Switch, Meaning::Text),
    key("allow", Shape::List, Meaning::Text),
    key("ram-fill", Shape::One, Meaning::Text),
    key("show", Shape::List, Meaning::Text),
    key("build", Shape::One, Meaning::Text),
    key("sources", Shape::List, Meaning::Glob),
];

fn is_built_in_machine(name: &str) -> bool {
    Machine::built_in_names().any(|known| known.eq_ignore_ascii_case(name))
}

fn is_built_in_board(name: &str) -> bool {
    BUILT_IN.iter().any(|(known, _)| known.eq_ignore_ascii_case(name))
}

fn is_rig_name(name: &str) -> bool {
    name.parse().is_ok_and(|rig| !matches!(rig, crate::RigName::Port(_)))
}

impl Key {
    /// The key with this name, or else a sentence that says what may have been meant.
    pub fn named(name: &str) -> Result<&'static Self, String> {
        if let Some(key) = KEYS.iter().find(|key| key.name == name) {
            return Ok(key);
        }
        let names = || KEYS.iter().map(|key| key.name).chain(["version"]);
        let lower = name.to_lowercase();
        let likeness = |known: &&str| strsim::jaro_winkler(known, &lower);
        let nearest = names().max_by(|one, other| likeness(one).total_cmp(&likeness(other)));
        Err(match nearest.filter(|nearest| likeness(nearest) >= LEAST_LIKENESS) {
            Some(nearest) => format!("there is no key `{name}`; did you mean `{nearest}`?"),
            None => {
                let names = names().collect::<Vec<_>>().join(", ");
                format!("there is no key `{name}`; the keys are {names}")
            }
        })
    }

    /// A value that is written in a file in `folder`, as it would be typed in the current one.
    pub fn as_typed(&self, value: &str, folder: &Path) -> String {
        let path = match self.meaning {
            Meaning::Text => return value.to_owned(),
            Meaning::Path => folder.join(value),
            Meaning::Glob => {
                Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(value)
            }
            Meaning::NameOrPath(is_name) => {
                let path = folder.join(value);
                let is_path =
                    !is_name(value) && (value.contains(['.', '/', '\\']) || path.exists());
                if is_path { path } else { value.into() }
            }
        };
        path.to_string_lossy().into_owned()
    }
}
