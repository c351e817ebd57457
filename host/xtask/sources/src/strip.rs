//! Stripping a source file of everything that cannot change what it builds.

use proc_macro2::{Delimiter, Group, LexError, Spacing, TokenStream, TokenTree};

/// A Rust file without its comments, its documentation and its test modules.
#[derive(Default)]
pub struct RustCode {
    /// The tokens that are left, in one fixed layout.
    pub tokens: String,
    /// The test modules that the file declares, and that are in files of their own.
    pub test_modules: Vec<String>,
}

/// Strips a Rust file. Nothing is left of one that is marked `#![cfg(test)]`.
pub fn rust(text: &str) -> Result<RustCode, LexError> {
    let mut code = RustCode::default();
    code.add(text.parse()?);
    Ok(code)
}

impl RustCode {
    fn add(&mut self, stream: TokenStream) {
        let tokens: Vec<TokenTree> = stream.into_iter().collect();
        let mut rest = &tokens[..];
        while let Some(token) = rest.first() {
            if let Some(attribute) = Attribute::at_start_of(rest) {
                // The lexer drops comments, but turns documentation into `doc` attributes.
                if attribute.is_doc() {
                    rest = attribute.after;
                    continue;
                }
                if attribute.is_cfg_test() && attribute.is_inner {
                    return;
                }
                if attribute.is_cfg_test()
                    && let Some(after_module) = self.skip_test_module(attribute.after)
                {
                    rest = after_module;
                    continue;
                }
            }
            self.add_token(token);
            rest = &rest[1..];
        }
    }

    fn add_token(&mut self, token: &TokenTree) {
        match token {
            TokenTree::Group(group) => {
                self.tokens += &format!("<{:?}> ", group.delimiter());
                self.add(group.stream());
                self.tokens += "</> ";
            }
            // `&&` has to differ from `& &`.
            TokenTree::Punct(punct) if punct.spacing() == Spacing::Joint => {
                self.tokens.push(punct.as_char());
            }
            _ => self.tokens += &format!("{token} "),
        }
    }

    /// If `tokens` begin with a module, returns the tokens after it.
    fn skip_test_module<'a>(&mut self, tokens: &'a [TokenTree]) -> Option<&'a [TokenTree]> {
        let mut tokens = tokens;
        while let Some(attribute) = Attribute::at_start_of(tokens) {
            tokens = attribute.after;
        }
        let [TokenTree::Ident(keyword), TokenTree::Ident(name), body, after @ ..] = tokens else {
            return None;
        };
        if keyword != "mod" {
            return None;
        }
        if is_punct(body, ';') {
            self.test_modules.push(name.to_string());
        }
        Some(after)
    }
}

/// `#[...]` or, if it is an inner one, `#![...]`.
struct Attribute<'a> {
    is_inner: bool,
    brackets: &'a Group,
    /// The tokens that follow it.
    after: &'a [TokenTree],
}

impl<'a> Attribute<'a> {
    fn at_start_of(tokens: &'a [TokenTree]) -> Option<Self> {
        let (is_inner, rest) = match tokens {
            [hash, bang, rest @ ..] if is_punct(hash, '#') && is_punct(bang, '!') => (true, rest),
            [hash, rest @ ..] if is_punct(hash, '#') => (false, rest),
            _ => return None,
        };
        let [TokenTree::Group(brackets), after @ ..] = rest else { return None };
        (brackets.delimiter() == Delimiter::Bracket).then_some(Self { is_inner, brackets, after })
    }

    fn is_doc(&self) -> bool {
        let first = self.brackets.stream().into_iter().next();
        matches!(first, Some(TokenTree::Ident(name)) if name == "doc")
    }

    fn is_cfg_test(&self) -> bool {
        self.brackets.stream().to_string().replace(' ', "") == "cfg(test)"
    }
}

fn is_punct(token: &TokenTree, wanted: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == wanted)
}

/// Strips a PIO program of its comments, its empty lines and its alignment.
pub fn pio(text: &str) -> String {
    without_comments(text, &[";", "//"])
}

/// Strips a linker script in the same way.
pub fn linker_script(text: &str) -> String {
    without_comments(text, &[])
}

/// Removes `/* */` comments, and those that run from one of `line_markers` to the end of the line.
fn without_comments(text: &str, line_markers: &[&str]) -> String {
    let mut code = String::new();
    let mut rest = text;
    while let Some(character) = rest.chars().next() {
        if let Some(comment) = rest.strip_prefix("/*") {
            rest = comment.split_once("*/").map_or("", |(_, after)| after);
            code.push(' ');
        } else if line_markers.iter().any(|marker| rest.starts_with(marker)) {
            rest = rest.split_once('\n').map_or("", |(_, after)| after);
            code.push('\n');
        } else {
            rest = &rest[character.len_utf8()..];
            code.push(character);
        }
    }
    let lines = code.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "));
    lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
}
