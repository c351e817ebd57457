//! A line of source, as a result has it.

use std::fmt;

use phi0_trace::Symbols;
use phi0_trace::symbols::SourceLine;
use schemars::JsonSchema;
use serde::Serialize;

/// A line of source. It displays as `main.c:7`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SourcePlace {
    /// Its file, as the assembler was given it.
    pub file: String,
    /// Its number, counted from 1.
    pub line: u32,
    /// Its text, with no space at either end, if the source was found.
    pub text: Option<String>,
    /// The line in the definition of the macro that it invokes.
    #[serde(rename = "macro", skip_serializing_if = "Option::is_none")]
    pub in_macro: Option<Box<SourcePlace>>,
}

impl SourcePlace {
    /// The line behind the instruction at `addr`, if both are known.
    pub(crate) fn at(addr: Option<u16>, symbols: &Symbols) -> Option<Self> {
        let line = Self::from(symbols.line_at(addr?)?);
        let in_macro = symbols.macro_line_at(addr?).map(|line| Box::new(line.into()));
        Some(Self { in_macro, ..line })
    }
}

impl From<SourceLine<'_>> for SourcePlace {
    fn from(line: SourceLine) -> Self {
        let text = line.text().map(|text| text.trim().to_owned());
        Self { file: line.file.name().to_owned(), line: line.number, text, in_macro: None }
    }
}

impl fmt::Display for SourcePlace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}
