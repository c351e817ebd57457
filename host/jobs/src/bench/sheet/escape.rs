//! Putting text into HTML.

use crate::printable::printable;

/// `text`, made safe between tags and in a quoted attribute.
pub fn escape(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// `text` escaped, with whatever stands between backquotes set as code.
pub fn escape_prose(text: &str) -> String {
    let mut html = String::new();
    let mut is_code = false;
    for piece in text.split('`') {
        if is_code {
            html += &format!("<code>{}</code>", escape(piece));
        } else {
            html += &escape(piece);
        }
        is_code = !is_code;
    }
    html
}
