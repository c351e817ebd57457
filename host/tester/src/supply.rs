//! What the chip's supply allows a result to say.
//!
//! Only some parts are rated below 5 V. Any other may misbehave there and still be good, so on a
//! board with such a supply a chip is judged only once it has answered as one of those parts.
//!
//! An RP2350 drives a 5 V chip from 3.3 V, which is enough for most parts. There a chip is judged
//! unless it has answered as one that needs more.

use phi0_boards::{Board, Mode};
use phi0_parts::{MODELS, Model, Part};
use phi0_rig::{Bench, Error};

use crate::identify;

/// A supply that some parts are not rated for, in millivolts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LowSupply(u16);

impl LowSupply {
    /// The supply of the chip on `bench`, if it is a low one.
    pub fn of(bench: &Bench) -> Option<Self> {
        let supply = Self(bench.rig().board()?.chip_supply_mv(Mode::Bench)?);
        MODELS.iter().any(|model| !supply.suits(model)).then_some(supply)
    }

    /// Whether this model's datasheet allows the supply.
    pub fn suits(self, model: &'static Model) -> bool {
        model.slowest().is_rated_at(self.0)
    }

    /// Why a chip that could be any of `candidates` cannot be judged on this supply, unless it can.
    /// With no candidates, the chip could be anything.
    pub fn doubt(self, candidates: &[&'static Model]) -> Option<String> {
        if !candidates.is_empty() && candidates.iter().all(|model| self.suits(model)) {
            return None;
        }
        let volts = f64::from(self.0) / 1e3;
        let board = Board::reference().name;
        let advice = format!("try it at 5 V, on the board `{board}`");
        Some(match candidates.first() {
            Some(model) => {
                let family = model.family();
                format!(
                    "the chip is of the {family} family, which is not rated for this board's \
                     {volts} V: {advice}"
                )
            }
            None => {
                let suited = MODELS.iter().filter(|model| self.suits(model));
                let suited: Vec<_> = suited.map(|model| model.name).collect();
                let suited = suited.join(" or ");
                format!(
                    "the chip has not shown that it is a {suited}, and no other part is rated for \
                     this board's {volts} V: if `phi0 doctor` finds no wrong wire, {advice}"
                )
            }
        })
    }
}

/// The board of `bench`, if it drives a 5 V chip straight from an RP2350's pads.
fn weak_driver(bench: &Bench) -> Option<&Board> {
    bench.rig().board().filter(|board| board.microcontroller().is_some_and(|it| it.is_rp2350()))
}

/// Whether what a chip turns out to be can keep a failure on `bench` from counting against it.
pub(crate) fn may_excuse(bench: &Bench) -> bool {
    LowSupply::of(bench).is_some() || weak_driver(bench).is_some()
}

/// Why a chip that is one of `candidates` cannot be judged on `bench`, if the board's levels are too
/// low for them all.
pub(crate) fn level_doubt(bench: &Bench, candidates: &[&'static Model]) -> Option<String> {
    let board = weak_driver(bench)?;
    let family = candidates.first()?.family();
    let suits = |model: &&'static Model| board.check(Mode::Bench, model.slowest()).is_empty();
    (!candidates.iter().any(suits)).then(|| {
        format!(
            "the chip is of the {family} family, whose inputs need higher levels than this board \
             gives: try it on the board `{}`",
            Board::reference().name
        )
    })
}

/// Why the chip on `bench` should not be run there at all, if it plainly is a part that is not rated
/// for the board's supply. The bench is wired for `claimed`.
///
/// Only on a supply below 5 V is the chip identified. The bench must then be set up again.
pub fn supply_objection(bench: &mut Bench, claimed: Part) -> Result<Option<String>, Error> {
    if LowSupply::of(bench).is_none() {
        return Ok(None);
    }
    let identity = identify(bench, claimed)?;
    Ok(identity.supply_doubt().filter(|_| identity.is_undersupplied()))
}

/// `part`, with the rating and the timing that it has on the supply of `bench`.
pub(crate) fn supplied(bench: &Bench, part: Part) -> Part {
    bench.rig().board().map_or(part, |board| board.supplied(Mode::Bench, part))
}

/// The part that `bench` is wired for when none is claimed.
pub(crate) fn default_part(bench: &Bench) -> Part {
    let usual = Part::default();
    bench.rig().board().map_or(usual, |board| board.default_part(usual))
}
