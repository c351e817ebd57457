//! How values of other crates appear in a result's JSON.

use std::fmt::Display;

use schemars::{Schema, SchemaGenerator, json_schema};
use serde::Serializer;

/// Serialises a value, such as a part or a verdict, as the text that it displays.
pub fn text<S: Serializer>(value: &impl Display, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(value)
}

/// Serialises a value as the text that it displays, or as null.
pub fn optional_text<S: Serializer>(
    value: &Option<impl Display>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    match value {
        Some(value) => serializer.collect_str(value),
        None => serializer.serialize_none(),
    }
}

/// Serialises a list as the texts that its items display.
pub fn texts<S: Serializer>(items: &[impl Display], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(items.iter().map(ToString::to_string))
}

/// The schema of a [`crate::Verdict`].
pub fn verdict_schema(_: &mut SchemaGenerator) -> Schema {
    json_schema!({
        "type": "string",
        "enum": ["match", "pass", "diverged", "fail", "trapped", "inconclusive", "error"],
    })
}
