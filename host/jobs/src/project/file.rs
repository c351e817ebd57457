//! Reading the text of a project's file.

use std::fmt::Display;
use std::path::Path;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::keys::{Key, Shape};
use super::{Place, Value, folder_of};
use crate::Failure;

/// The version of the format that this tool reads.
const VERSION: &str = "1";
/// No list has more values than this.
const MOST_VALUES: usize = 1000;

/// Each key in `text`, and its values.
pub(super) fn parse(path: &Path, text: &str) -> Result<Vec<(&'static str, Vec<Value>)>, Failure> {
    let file = File { path, text };
    let table = DeTable::parse(text)
        .map_err(|error| file.mistake(error.span().map_or(0, |it| it.start), error.message()))?;
    let mut entries: Vec<_> = table.get_ref().iter().collect();
    // The version comes first, since a newer file may have keys that would be refused.
    entries.sort_by_key(|(name, _)| (name.get_ref() != "version", name.span().start));
    let mut settings = Vec::new();
    for (name, value) in entries {
        if name.get_ref() == "version" {
            file.check_version(value)?;
            continue;
        }
        let key = Key::named(name.get_ref()).map_err(|why| file.mistake(name.span().start, why))?;
        settings.push((key.name, file.values(key, value)?));
    }
    Ok(settings)
}

struct File<'a> {
    path: &'a Path,
    text: &'a str,
}

impl File<'_> {
    fn place(&self, offset: usize) -> Place {
        let before = &self.text[..self.text.floor_char_boundary(offset)];
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        Place { path: self.path.to_owned(), line: before.matches('\n').count() + 1, column }
    }

    fn mistake(&self, offset: usize, why: impl Display) -> Failure {
        Failure::input(format!("{}: {why}", self.place(offset)))
    }

    fn check_version(&self, value: &Spanned<DeValue>) -> Result<(), Failure> {
        let why = match value.get_ref() {
            DeValue::Integer(version) if version.as_str() == VERSION => return Ok(()),
            DeValue::Integer(version) => {
                format!("this is a version {version} file, and this phi0 reads version {VERSION}")
            }
            _ => format!("`version` is the format's, so write `version = {VERSION}`"),
        };
        Err(self.mistake(value.span().start, why))
    }

    fn values(&self, key: &Key, value: &Spanned<DeValue>) -> Result<Vec<Value>, Failure> {
        match (key.shape, value.get_ref()) {
            (Shape::List, DeValue::Array(items)) if items.len() > MOST_VALUES => {
                let why = format!("`{}` has more than {MOST_VALUES} values", key.name);
                Err(self.mistake(value.span().start, why))
            }
            (Shape::List, DeValue::Array(items)) => {
                items.iter().map(|item| self.value(key, item)).collect()
            }
            _ => Ok(vec![self.value(key, value)?]),
        }
    }

    fn value(&self, key: &Key, value: &Spanned<DeValue>) -> Result<Value, Failure> {
        let wrong = |why| Err(self.mistake(value.span().start, format!("`{}` {why}", key.name)));
        let written = match (key.shape, value.get_ref()) {
            (Shape::Switch, DeValue::Boolean(_)) => &self.text[value.span()],
            (Shape::Switch, _) => return wrong("must be true or false, with no quotes"),
            (_, DeValue::String(text)) if text.trim().is_empty() => return wrong("is empty"),
            (_, DeValue::String(text)) if has_control_character(text) => {
                return wrong(
                    "has a control character; put a path with backslashes in 'single quotes'",
                );
            }
            (_, DeValue::String(text)) => text,
            // A number means what the same digits would mean to the flag.
            (_, DeValue::Integer(_) | DeValue::Float(_)) => &self.text[value.span()],
            (Shape::One, _) => return wrong("must be one text, in quotes"),
            (Shape::List, _) => return wrong("must be a text in quotes, or a list of them"),
        };
        let text = key.as_typed(written, folder_of(self.path));
        Ok(Value { text, place: self.place(value.span().start) })
    }
}

/// Such a character is a mistake, or would hide a part of a command when that is shown.
fn has_control_character(text: &str) -> bool {
    text.chars().any(|c| c.is_control() && !matches!(c, '\n' | '\t'))
}

#[cfg(test)]
mod tests {
    use super::super::Project;
    use super::*;

    fn read(text: &str) -> Result<Project, Failure> {
        Project::parse(Path::new("../phi0.toml"), text.as_bytes())
    }

    #[test]
    #[cfg(unix)]
    fn paths_are_from_the_files_folder_and_names_are_left_alone() {
        let project = read(
            "images = ['a.bin@8000', '/b.bin']\nmachine = 'mine.toml'\nboard = 'PICO'\n\
             rig = 'usb:E6.1'\nram-fill = 0xEA\nsources = 'src/*.s'\nlint = false",
        );
        let project = project.unwrap();
        let keys = ["images", "machine", "board", "rig", "ram-fill", "sources", "lint"];
        let values = keys.into_iter().flat_map(|key| project.values(key));
        assert_eq!(
            values.map(|value| value.text.as_str()).collect::<Vec<_>>().join(" "),
            "../a.bin@8000 /b.bin ../mine.toml PICO usb:E6.1 0xEA ../src/*.s false"
        );
    }

    #[test]
    fn a_mistake_has_its_line_and_column() {
        let mistakes = [
            ("# é\n  ram_fill = 'FF'", "2:3: there is no key `ram_fill`; did you mean `ram-fill`?"),
            ("image = 'a'", "1:1: there is no key `image`; did you mean `images`?"),
            ("[zzz]", "1:2: there is no key `zzz`; the keys are images, "),
            ("images = ['é', true]", "1:16: `images` must be a text"),
            ("chip = ['a']", "1:8: `chip` must be one text"),
            ("lint = 'yes'", "1:8: `lint` must be true or false"),
            ("build = ' '", "1:9: `build` is empty"),
            (r#"images = "out\rom.bin""#, "1:10: `images` has a control character"),
            ("new = 1\nversion = 2", "2:11: this is a version 2 file"),
            ("chip = 'a'\r\nchip = 'b'", "2:1: duplicate key"),
            ("machine = eater", "1:11: "),
        ];
        for (text, expected) in mistakes {
            let message = read(text).unwrap_err().to_string();
            assert!(message.starts_with(&format!("../phi0.toml:{expected}")), "{message}");
        }
    }
}
