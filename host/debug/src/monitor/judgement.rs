//! Judging an assertion.

use super::Monitor;
use super::assertion::{Assertion, Claim, TextTest};
use crate::Error;
use crate::console::has_console;
use crate::expression::{Comparison, Quantity};

/// A failed assertion quotes at most this many bytes, from the end of the console's text.
const QUOTED_BYTES: usize = 200;
const NOT_REVEALED: &str = "a value that the bus has not revealed";

/// Whether a claim holds, and what was found in its place.
struct Judgement {
    holds: bool,
    found: String,
}

impl Judgement {
    fn unknown(why: &str) -> Self {
        Self { holds: false, found: why.to_owned() }
    }
}

impl Monitor<'_> {
    /// Judges an assertion. One that holds has no answer.
    pub(super) fn assert(&mut self, assertion: &Assertion) -> Result<String, Error> {
        let Judgement { holds, found } = match &assertion.claim {
            &Claim::Number(quantity, comparison, value) => {
                self.judge_number(quantity, comparison, value)?
            }
            Claim::Bytes(addr, comparison, bytes) => self.judge_bytes(*addr, *comparison, bytes)?,
            Claim::Expression(test) => self.debugger.study(self.depth, |scene| Judgement {
                holds: scene.number(test).is_ok_and(|number| number != 0),
                found: scene.objection(test),
            })?,
            Claim::Console(test, text) => self.judge_console(*test, text)?,
            Claim::Lcd(test, text) => self.judge_lcd(*test, text)?,
        };
        self.assertions += 1;
        if holds {
            return Ok(String::new());
        }
        Err(Error::Assertion(format!("expected {}, but found {found}", assertion.written)))
    }

    fn judge_number(
        &mut self,
        quantity: Quantity,
        comparison: Comparison,
        value: u64,
    ) -> Result<Judgement, Error> {
        let Some(found) = self.debugger.study(0, |scene| quantity.read(scene))? else {
            return match quantity {
                Quantity::Byte(addr) if self.is_device(addr) => Err(device_error(addr)),
                Quantity::Word(addr)
                    if self.is_device(addr) || self.is_device(addr.wrapping_add(1)) =>
                {
                    Err(device_error(addr))
                }
                _ => Ok(Judgement::unknown(NOT_REVEALED)),
            };
        };
        let bits = quantity.significant_bits();
        let holds = comparison.holds(found & bits, value & bits);
        let found = match quantity {
            Quantity::Pc => self.place(found as u16),
            _ => quantity.format(found),
        };
        Ok(Judgement { holds, found })
    }

    fn judge_bytes(
        &mut self,
        first: u16,
        comparison: Comparison,
        bytes: &[u8],
    ) -> Result<Judgement, Error> {
        let range = first..=first + (bytes.len().max(1) - 1) as u16;
        if let Some(addr) = range.clone().find(|&addr| self.is_device(addr)) {
            return Err(device_error(addr));
        }
        let Some(found) = self.debugger.read(range)?.into_iter().collect::<Option<Vec<u8>>>()
        else {
            return Ok(Judgement::unknown(NOT_REVEALED));
        };
        let hex: Vec<_> = found.iter().map(|byte| format!("{byte:02X}")).collect();
        Ok(Judgement { holds: comparison.holds(&found[..], bytes), found: hex.join(" ") })
    }

    fn judge_console(&self, test: TextTest, text: &[u8]) -> Result<Judgement, Error> {
        if !has_console(self.machine) {
            let machine = &self.machine.name;
            return Err(Error::command(format!("the machine `{machine}` has no console")));
        }
        let (printed, is_whole) = self.debugger.output.since_reset();
        if !is_whole && test != TextTest::Contains {
            return Ok(Judgement::unknown("more text than is kept"));
        }
        let quoted_from = printed.len().saturating_sub(QUOTED_BYTES);
        let ellipsis = if quoted_from > 0 { "…" } else { "" };
        let found = format!("{ellipsis}\"{}\"", printed[quoted_from..].escape_ascii());
        Ok(Judgement { holds: test.holds(&printed, text), found })
    }

    fn judge_lcd(&self, test: TextTest, text: &[u8]) -> Result<Judgement, Error> {
        self.require_lcd()?;
        let Some(rows) = self.debugger.lcd() else {
            return Ok(Judgement::unknown(match self.debugger.kind() {
                crate::TargetKind::Bench => "the display switched off",
                _ => "the display switched off, or not shown by the bus",
            }));
        };
        let shown = rows.join("\n");
        let holds = match test {
            TextTest::Whole(comparison) => {
                let text = String::from_utf8_lossy(text);
                comparison.holds(without_padding(&shown), without_padding(&text))
            }
            _ => test.holds(shown.as_bytes(), text),
        };
        Ok(Judgement { holds, found: format!("{:?}", without_padding(&shown)) })
    }
}

/// A display's text, without the spaces that end each row or the rows that are blank at its end.
fn without_padding(text: &str) -> String {
    text.trim_end().lines().map(str::trim_end).collect::<Vec<_>>().join("\n")
}

fn device_error(addr: u16) -> Error {
    Error::command(format!("there is a device at {addr:04X}, which only the chip can read"))
}
