//! Compares JSON with what a release gave. Fields may be added, but none may go or change.

use phi0_tests::{Value, json};

use crate::held::{Hold, hold};

/// The ways in which `present` breaks a script that read the `released` JSON of this snapshot.
pub fn breaks(snapshot: &str, released: &Value, present: &Value) -> Vec<String> {
    let mut comparison = Comparison { snapshot, breaks: Vec::new() };
    comparison.compare(&Place::default(), Hold::Value, released, present);
    comparison.breaks
}

/// Where a value is in the JSON.
#[derive(Default)]
struct Place {
    /// As `held.rs` names it, such as `.rows.addr`.
    path: String,
    /// As a reader needs it, such as `.rows[2].addr`.
    shown: String,
}

impl Place {
    fn field(&self, key: &str) -> Self {
        Self { path: format!("{}.{key}", self.path), shown: format!("{}.{key}", self.shown) }
    }

    fn entry(&self, name: impl std::fmt::Display) -> Self {
        Self { path: self.path.clone(), shown: format!("{}[{name}]", self.shown) }
    }
}

struct Comparison<'a> {
    snapshot: &'a str,
    breaks: Vec<String>,
}

impl Comparison<'_> {
    fn report(&mut self, place: &Place, what: impl std::fmt::Display) {
        self.breaks.push(format!("{} {what}", place.shown));
    }

    fn compare(&mut self, place: &Place, how: Hold, released: &Value, present: &Value) {
        match (released, present) {
            _ if how == Hold::Presence => {}
            (Value::Object(old), Value::Object(new)) => {
                for (key, old) in old {
                    let place = place.field(key);
                    let how =
                        if how == Hold::Type { how } else { hold(self.snapshot, &place.path) };
                    match new.get(key) {
                        Some(new) => self.compare(&place, how, old, new),
                        None => self.report(&place, "is gone"),
                    }
                }
            }
            (Value::Array(old), Value::Array(new)) => self.compare_lists(place, how, old, new),
            _ if type_of(released) != type_of(present) => {
                self.report(place, format!("was {}, and is {present}", type_of(released)));
            }
            _ if how != Hold::Type && released != present => {
                self.report(place, format!("was {released}, and is {present}"));
            }
            _ => {}
        }
    }

    fn compare_lists(&mut self, place: &Place, how: Hold, released: &[Value], present: &[Value]) {
        match how {
            Hold::Type => {
                let Some(example) = released.first() else { return };
                for (index, new) in present.iter().enumerate() {
                    self.compare(&place.entry(index), how, example, new);
                }
            }
            // An empty catalogue says that nothing fits, which is a result like any other.
            Hold::Catalogue(key) if !released.is_empty() => {
                let name = |entry: &Value| entry.get(key).unwrap_or(entry).clone();
                for old in released {
                    let place = place.entry(name(old));
                    match present.iter().find(|new| name(new) == name(old)) {
                        Some(new) => self.compare(&place, Hold::Value, old, new),
                        None => self.report(&place, "is gone"),
                    }
                }
            }
            _ if released.len() != present.len() => {
                let now = json!(present).to_string();
                self.report(place, format!("had {} entries, and is {now:.300}", released.len()));
            }
            _ => {
                for (index, (old, new)) in released.iter().zip(present).enumerate() {
                    self.compare(&place.entry(index), Hold::Value, old, new);
                }
            }
        }
    }
}

fn type_of(value: &Value) -> &'static str {
    match value {
        Value::Null => "null",
        Value::Bool(_) => "a boolean",
        Value::Number(number) if number.is_f64() => "a fraction",
        Value::Number(_) => "an integer",
        Value::String(_) => "a string",
        Value::Array(_) => "a list",
        Value::Object(_) => "an object",
    }
}

/// Compares by the rules for the result of `phi0 test`.
fn breaks_in_a_test(released: Value, present: Value) -> Vec<String> {
    breaks("0.1.0/test-pass", &released, &present)
}

#[test]
fn additions_and_new_wording_are_no_break() {
    for (released, present) in [
        (json!({"rows": [{"addr": 1}]}), json!({"rows": [{"addr": 1, "bank": 0}], "new": 2})),
        (json!({"divergence": {"summary": "old"}}), json!({"divergence": {"summary": "new"}})),
        (json!({"notes": ["one"]}), json!({"notes": ["two", "three"]})),
        (json!({"tests": [{"name": "b"}]}), json!({"tests": [{"name": "a"}, {"name": "b"}]})),
    ] {
        assert_eq!(breaks_in_a_test(released, present), [""; 0]);
    }
}

#[test]
fn a_field_may_not_go_or_change() {
    for (released, present, the_break) in [
        (json!({"pc": null}), json!({}), ".pc is gone"),
        (json!({"pc": null}), json!({"pc": 1}), ".pc was null, and is 1"),
        (json!({"cycles": 1}), json!({"cycles": 2}), ".cycles was 1, and is 2"),
        (json!({"cycles": 1}), json!({"cycles": 1.0}), ".cycles was an integer, and is 1.0"),
        (json!({"rows": [{"a": 1}]}), json!({"rows": [{"a": 2}]}), ".rows[0].a was 1, and is 2"),
        (json!({"rows": []}), json!({"rows": [7]}), ".rows had 0 entries, and is [7]"),
        (json!({"summary": "a"}), json!({}), ".summary is gone"),
        (json!({"summary": "a"}), json!({"summary": null}), ".summary was a string, and is null"),
        (json!({"notes": ["a"]}), json!({"notes": [{}]}), ".notes[0] was a string, and is {}"),
        (json!({"candidates": ["a"]}), json!({"candidates": ["b"]}), r#".candidates["a"] is gone"#),
        (
            json!({"candidates": []}),
            json!({"candidates": [7]}),
            ".candidates had 0 entries, and is [7]",
        ),
        (
            json!({"tests": [{"name": "a", "passed": true}]}),
            json!({"tests": [{"name": "a", "passed": false}]}),
            r#".tests["a"].passed was true, and is false"#,
        ),
    ] {
        assert_eq!(breaks_in_a_test(released, present), [the_break]);
    }
}
