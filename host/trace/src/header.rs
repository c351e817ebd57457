//! What a trace says about where it came from.

use std::ops::RangeInclusive;

/// The longest value that is kept, in characters.
const LONGEST_VALUE: usize = 200;
/// The most ranges that fit in such a value, each written as `0200-03FF` and a space.
const MOST_RANGES: usize = LONGEST_VALUE / 10;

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
    /// The RAM that images filled before the first cycle, in address order. In a file, the closest
    /// of more than 20 ranges are joined.
    pub loaded_ram: Vec<RangeInclusive<u16>>,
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
            ("loaded_ram", write_ranges(&self.loaded_ram)),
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
            "loaded_ram" => self.loaded_ram = read_ranges(value).unwrap_or_default(),
            _ => {}
        }
    }
}

fn write_ranges(ranges: &[RangeInclusive<u16>]) -> Option<String> {
    let mut starts: Vec<_> = (1..ranges.len()).collect();
    let distance = |&index: &usize| ranges[index].start().abs_diff(*ranges[index - 1].end());
    starts.sort_by_key(|index| std::cmp::Reverse(distance(index)));
    starts.truncate(MOST_RANGES - 1);
    starts.extend([0, ranges.len()]);
    starts.sort_unstable();
    let joined = |&[first, next]: &[usize; 2]| {
        let group = &ranges[first..next];
        Some(format!("{:04X}-{:04X}", group.first()?.start(), group.last()?.end()))
    };
    Some(starts.array_windows().map(joined).collect::<Option<Vec<_>>>()?.join(" "))
}

fn read_ranges(text: &str) -> Option<Vec<RangeInclusive<u16>>> {
    let address = |text| u16::from_str_radix(text, 16).ok();
    let range = |text| {
        let (first, last) = str::split_once(text, '-')?;
        Some(address(first)?..=address(last)?)
    };
    text.split_whitespace().take(MOST_RANGES).map(range).collect()
}

/// Replaces whatever could end a line, a VCD comment or a spreadsheet's cell.
fn sanitise(text: &str) -> String {
    let is_special = |c: char| c.is_control() || "$,;\"\\".contains(c);
    text.chars().take(LONGEST_VALUE).map(|c| if is_special(c) { '_' } else { c }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn too_many_loaded_ranges_are_joined_and_none_is_lost() {
        let mut loaded_ram: Vec<_> = (0..30).map(|index| 4 * index..=4 * index + 1).collect();
        loaded_ram.push(0xFF00..=0xFFFF);
        let written = Header { loaded_ram, ..Header::default() };
        let mut read = Header::default();
        for (key, value) in written.fields() {
            read.set(key, &value);
        }
        assert_eq!(read.loaded_ram.len(), MOST_RANGES);
        assert_eq!(read.loaded_ram.last(), written.loaded_ram.last());
        let mut addrs = written.loaded_ram.iter().cloned().flatten();
        assert!(addrs.all(|addr| read.loaded_ram.iter().any(|range| range.contains(&addr))));
    }
}
