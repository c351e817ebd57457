//! The HTML report: one page with no script, and nothing to fetch.

use std::fmt::Write;

use super::{Block, Sheet, Table, shmoo, waveform};
use crate::ui::printable;

const STYLE: &str = include_str!("style.css");
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";

/// `text`, safe between tags and in a quoted attribute.
pub(super) fn escape(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.iter().fold(printable(text).into_owned(), |text, &(from, to)| text.replace(from, to))
}

/// The same, with what stands between backquotes set as code.
fn prose(text: &str) -> String {
    let piece = |(index, piece): (usize, &str)| match index % 2 {
        0 => escape(piece),
        _ => format!("<code>{}</code>", escape(piece)),
    };
    text.split('`').enumerate().map(piece).collect()
}

pub(super) fn page(sheet: &Sheet) -> String {
    let verdict = sheet.verdict;
    let name = escape(sheet.label.as_deref().unwrap_or("Chip report"));
    let warning = match sheet.simulated {
        true => "<p class=\"simulated\">Simulated rig: no real chip was tested.</p>\n",
        false => "",
    };
    let (summary, version) = (prose(&sheet.summary), env!("CARGO_PKG_VERSION"));
    let facts: String = sheet.facts.iter().map(|(name, text)| fact(name, text)).collect();
    let blocks: String = sheet.blocks.iter().map(|it| block(it, sheet.modelled())).collect();
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<title>{name}: {verdict}</title>
<style>
{STYLE}</style>
</head>
<body>
<h1>{name}</h1>
{warning}<p class="verdict {verdict}"><strong>{verdict}</strong> {summary}</p>
<dl>
{facts}</dl>
{blocks}<footer>Made by phi0 {version}, which clocks the chip and compares each bus cycle with a
software core.</footer>
</body>
</html>
"#
    )
}

fn fact(name: &str, text: &str) -> String {
    let text = match name {
        "advice" | "note" => prose(text),
        "reproduce" => format!("<code>{}</code>", escape(text)),
        _ => escape(text),
    };
    format!("<dt>{name}</dt><dd>{text}</dd>\n")
}

fn block(block: &Block, modelled: &str) -> String {
    let (heading, body) = match block {
        Block::Table(it) | Block::Appendix(it) => (it.heading.to_owned(), table(it)),
        Block::Divergence(it) => (
            format!("The first wrong cycle: {}", it.summary()),
            format!("{}<pre>{}</pre>\n", waveform::svg(it), escape(&it.to_string())),
        ),
        Block::Shmoo(it) => (format!("Shmoo plot{modelled}"), shmoo::svg(it)),
    };
    format!("<h2>{}</h2>\n<section>\n{body}</section>\n", escape(&heading))
}

fn table(table: &Table) -> String {
    let mut html = String::from("<table>\n");
    for (index, row) in table.rows.iter().enumerate() {
        html += "<tr>";
        for cell in row {
            let (class, text) = (class(cell), escape(cell));
            let _ = match index {
                0 => write!(html, "<th>{text}</th>"),
                _ => write!(html, "<td{class}>{text}</td>"),
            };
        }
        html += "</tr>\n";
    }
    html + "</table>\n"
}

/// The attribute that colours a cell which ends with a result.
fn class(cell: &str) -> &'static str {
    match cell.rsplit(' ').next() {
        Some("pass" | "met") => " class=\"pass\"",
        Some("FAIL" | "MISSED") => " class=\"fail\"",
        _ => "",
    }
}
