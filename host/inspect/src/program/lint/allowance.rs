//! Kinds and places that are not to be reported.

use std::ops::RangeInclusive;

use phi0_trace::Symbols;

use super::LintKind;

/// A label covers at most this many bytes, however far off the next label is.
const LONGEST_ROUTINE: u16 = 0x400;

/// A kind of lint, a place, or a kind at a place, that is not to be reported.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Allowance {
    kind: Option<LintKind>,
    place: Option<Place>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Place {
    range: RangeInclusive<u16>,
    /// Whether it was given as a label, which may be that of a routine.
    is_label: bool,
}

/// Why some text is not an [`Allowance`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AllowanceError {
    /// What stands before the `@` is not a kind.
    #[error("`{0}` is not a kind of lint; the kinds are {kinds}", kinds = kind_names())]
    Kind(String),
    /// What follows the `@` is not a place, for this reason.
    #[error("{0}")]
    Place(String),
    /// It is not a kind, and for this reason it is not a place.
    #[error("{0}; nor is it a kind of lint, which are {kinds}", kinds = kind_names())]
    Neither(String),
}

fn kind_names() -> String {
    LintKind::ALL.iter().map(|kind| kind.name()).collect::<Vec<_>>().join(", ")
}

impl Allowance {
    /// Reads `KIND`, `PLACE` or `KIND@PLACE`. A place is a label, an address or a range.
    pub fn parse(text: &str, symbols: &Symbols) -> Result<Self, AllowanceError> {
        let text = text.trim();
        if let Some(kind) = LintKind::find(text) {
            return Ok(Self { kind: Some(kind), place: None });
        }
        // A local label has an `@` of its own.
        let as_place = Place::parse(text, symbols);
        match (text.split_once('@'), as_place) {
            (_, Ok(place)) => Ok(Self { kind: None, place: Some(place) }),
            (None | Some(("", _)), Err(why)) => Err(AllowanceError::Neither(why)),
            (Some((kind, place)), Err(_)) => {
                let kind = LintKind::find(kind).ok_or_else(|| AllowanceError::Kind(kind.into()))?;
                let place = Place::parse(place, symbols).map_err(AllowanceError::Place)?;
                Ok(Self { kind: Some(kind), place: Some(place) })
            }
        }
    }

    pub(super) fn covers_all(&self, kind: LintKind) -> bool {
        self.kind == Some(kind) && self.place.is_none()
    }

    /// Whether it covers a lint of `kind` by the instruction at `pc`, which used `addr`, in the
    /// subroutine that was entered at `routine`.
    pub(super) fn covers(
        &self,
        kind: LintKind,
        pc: u16,
        addr: Option<u16>,
        routine: Option<u16>,
    ) -> bool {
        let is_here = |Place { range, is_label }: &Place| {
            let is_routine = *is_label && routine == Some(*range.start());
            is_routine || range.contains(&pc) || addr.is_some_and(|addr| range.contains(&addr))
        };
        self.kind.is_none_or(|allowed| allowed == kind) && self.place.as_ref().is_none_or(is_here)
    }
}

impl Place {
    /// A label stands for its procedure or its data. If the size of that is not known, it stands
    /// for all up to the next label that is not local.
    fn parse(text: &str, symbols: &Symbols) -> Result<Self, String> {
        let range = symbols.resolve_range(text).map_err(|error| error.to_string())?;
        let is_number = Symbols::default().resolve(text).is_ok();
        let is_label = !is_number && !text.contains('+') && symbols.resolve(text).is_ok();
        if !is_label {
            return Ok(Self { range, is_label });
        }
        let first = *range.start();
        if let Some(size @ 1..) = symbols.size(first) {
            return Ok(Self { range: first..=first.saturating_add(size - 1), is_label });
        }
        let belongs = |addr: &u16| symbols.enclosing(*addr).is_some_and(|it| it.1 == addr - first);
        let last = (first..=first.saturating_add(LONGEST_ROUTINE - 1)).take_while(belongs).last();
        Ok(Self { range: first..=last.unwrap_or(first), is_label })
    }
}
