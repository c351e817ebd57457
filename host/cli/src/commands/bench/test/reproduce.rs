//! The start of the command that shows a failure again. The job adds which test to run.

use std::ffi::OsString;

/// The flags that say what is tested and how, and that take a value.
const KEPT_WITH_VALUE: [&str; 7] =
    ["--rig", "--board", "--chip", "--socket", "--fault", "--miswire", "--clock"];
/// Those that take none.
const KEPT_ALONE: [&str; 2] = ["--strict", "--ignore-dummy"];

/// `phi0 test`, with those of the process's `arguments` that say what is tested and how.
pub fn command_line(arguments: impl Iterator<Item = OsString>) -> String {
    let arguments = arguments.map(|argument| argument.to_string_lossy().into_owned());
    let mut command = String::from("phi0 test");
    for word in kept_arguments(arguments) {
        command += " ";
        command += &quote(&word);
    }
    command
}

fn kept_arguments(mut arguments: impl Iterator<Item = String>) -> Vec<String> {
    let mut kept = Vec::new();
    while let Some(argument) = arguments.next() {
        if KEPT_WITH_VALUE.contains(&argument.as_str()) {
            kept.push(argument);
            kept.extend(arguments.next());
        } else if is_kept_in_one_word(&argument) {
            kept.push(argument);
        } else if argument == "--label" {
            // A label may look like a flag, so it is passed over unread.
            arguments.next();
        }
    }
    kept
}

/// Whether this is a kept flag that needs no next word, such as `--strict` or `--rig=model`.
fn is_kept_in_one_word(argument: &str) -> bool {
    match argument.split_once('=') {
        Some((flag, _)) => KEPT_WITH_VALUE.contains(&flag),
        None => KEPT_ALONE.contains(&argument),
    }
}

/// `word`, quoted if a POSIX shell would otherwise change it.
fn quote(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_./:=,+@".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_shapes_the_test_is_kept() {
        let typed = "--json test --label --chip --rig=model --report r.html --fault carry:4 \
                     --strict --loop";
        let kept = kept_arguments(typed.split(' ').map(str::to_owned));
        assert_eq!(kept, ["--rig=model", "--fault", "carry:4", "--strict"]);
    }

    #[test]
    fn a_word_that_a_shell_would_change_is_quoted() {
        assert_eq!(quote("pin:A7=0"), "pin:A7=0");
        assert_eq!(quote("it's $x"), r"'it'\''s $x'");
    }
}
