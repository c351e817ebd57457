//! Splitting an expression into words and signs.

use crate::Error;

/// A sign comes before any that it begins with.
const SIGNS: [&str; 20] = [
    "==", "!=", "<=", ">=", "&&", "||", "<", ">", "=", "!", "&", "|", "^", "+", "-", "*", "(", ")",
    "[", "]",
];
/// More than anyone types, and few enough that reading them cannot overflow the stack.
const MOST_TOKENS: usize = 128;

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub text: &'a str,
    /// Whether no space comes before it.
    pub is_joined: bool,
}

impl Token<'_> {
    pub fn is_sign(self) -> bool {
        SIGNS.contains(&self.text)
    }
}

pub(super) fn split(text: &str) -> Result<Vec<Token<'_>>, Error> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_end();
    while !rest.is_empty() {
        if tokens.len() == MOST_TOKENS {
            return Err(Error::command("the expression is too long"));
        }
        let unspaced = rest.trim_start();
        let (text, after) = unspaced.split_at(token_length(unspaced));
        tokens.push(Token { text, is_joined: unspaced.len() == rest.len() });
        rest = after;
    }
    Ok(tokens)
}

fn token_length(text: &str) -> usize {
    if let [b'\'', b' '..=b'~', b'\'', ..] = text.as_bytes() {
        return 3;
    }
    if let Some(sign) = SIGNS.iter().find(|&sign| text.starts_with(sign)) {
        return sign.len();
    }
    let ends_word = |c: char| c.is_whitespace() || SIGNS.iter().any(|sign| sign.starts_with(c));
    text.find(ends_word).unwrap_or(text.len())
}
