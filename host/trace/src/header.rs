//! What a trace says about where it came from.

/// The longest value that is kept, in characters.
const LONGEST_VALUE: usize = 200;

/// Where a trace came from. Other tools' files leave all of it unset.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Header {
    /// The rig that made it, as `--rig` names it.
    pub rig: Option<String>,
    /// Whether that rig was a simulation.
    pub simulated: bool,
    /// The part that the chip was supposed to be.
    pub part: Option<String>,
    /// The board, as `--board` names it.
    pub board: Option<String>,
    /// The name of the machine that gave the memory map.
    pub machine: Option<String>,
    /// The rate of Φ2.
    pub clock_hz: Option<u32>,
    /// A hash of the program image.
    pub image_hash: Option<String>,
}

impl Header {
    /// The fields that are set, each with a value that is safe on one line of any format.
    pub fn fields(&self) -> Vec<(&'static str, String)> {
        let names_its_origin = self.rig.is_some() || self.simulated;
        let fields = [
            ("rig", self.rig.clone()),
            ("simulated", names_its_origin.then(|| self.simulated.to_string())),
            ("part", self.part.clone()),
            ("board", self.board.clone()),
            ("machine", self.machine.clone()),
            ("clock_hz", self.clock_hz.map(|hz| hz.to_string())),
            ("image_hash", self.image_hash.clone()),
        ];
        fields.into_iter().filter_map(|(key, value)| Some((key, sanitise(&value?)))).collect()
    }

    /// Takes in one of [`Header::fields`]. Other keys are ignored.
    pub(crate) fn set(&mut self, key: &str, value: &str) {
        let text = Some(sanitise(value.trim())).filter(|text| !text.is_empty());
        match key.trim().to_ascii_lowercase().as_str() {
            "rig" => self.rig = text,
            "simulated" => self.simulated = value.trim().eq_ignore_ascii_case("true"),
            "part" => self.part = text,
            "board" => self.board = text,
            "machine" => self.machine = text,
            "clock_hz" => self.clock_hz = value.trim().parse().ok().filter(|&hz| hz > 0),
            "image_hash" => self.image_hash = text,
            _ => {}
        }
    }
}

/// Replaces whatever could end a line, a VCD comment or a spreadsheet's cell.
fn sanitise(text: &str) -> String {
    let is_special = |c: char| c.is_control() || "$,;\"\\".contains(c);
    text.chars().take(LONGEST_VALUE).map(|c| if is_special(c) { '_' } else { c }).collect()
}
