//! The TOML netlist format, which `docs/boards.md` describes.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use serde::Deserialize;
use toml::Spanned;

use crate::library::{KINDS, Kind, Model};
use crate::pattern::expand;
use crate::wide::Mistake;
use crate::{Board, Component, Error, Link, Mode, Position, Printed, Role, Style};

/// The newest version of the netlist format that this crate reads.
pub const VERSION: u32 = 1;

const MAX_COMPONENTS: usize = 1000;
/// From the lines that every part has, to all of them.
const ADDRESS_LINES: RangeInclusive<u8> = 12..=16;
const MAX_SUPPLY_VOLTS: f64 = 48.0;
const MAX_LOAD_PICOFARADS: f64 = 10_000.0;

type Table<T> = BTreeMap<Spanned<String>, Spanned<T>>;

/// Only the version is read at first, so that a newer file is refused whatever else is in it.
#[derive(Deserialize)]
struct Versioned {
    version: Spanned<u32>,
}

/// A netlist file, as it is written.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: u32,
    name: Spanned<String>,
    description: Option<String>,
    notes: Option<Vec<String>>,
    printed: Option<Printed>,
    extends: Option<Spanned<String>>,
    #[serde(default)]
    remove: Vec<Spanned<String>>,
    chip: Option<Spanned<String>>,
    style: Option<Style>,
    modes: Option<Spanned<Vec<Mode>>>,
    #[serde(rename = "address-lines")]
    address_lines: Option<Spanned<u8>>,
    #[serde(default)]
    gpio: BTreeMap<Role, Spanned<u8>>,
    #[serde(default)]
    supplies: Table<f64>,
    #[serde(default)]
    loads: Table<f64>,
    #[serde(default, rename = "part")]
    parts: Vec<PartEntry>,
}

/// One `[[part]]` table, which declares several components if its `ref` is a pattern.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PartEntry {
    #[serde(rename = "ref")]
    reference: Spanned<String>,
    #[serde(rename = "type")]
    kind: Spanned<String>,
    value: Option<Spanned<String>>,
    #[serde(default)]
    purpose: String,
    build: Option<Mode>,
    #[serde(rename = "only-for")]
    only_for: Option<Spanned<Vec<Mode>>>,
    pins: Table<String>,
    #[serde(default)]
    links: Vec<Spanned<Link>>,
}

/// Parses a whole board, and checks that it has the connectors and GPIOs that it needs.
pub(crate) fn parse(name: &str, text: &str) -> Result<Board, Error> {
    let parser = Parser { name, text };
    let file = parser.file()?;
    let board = parser.board(&file)?;
    parser.check_connectors(&file, &board)?;
    parser.check_roles(&file, &board)?;
    Ok(board)
}

/// Parses a netlist that need not be a whole board, such as an adapter's.
pub(crate) fn parse_parts(name: &str, text: &str) -> Result<Board, Error> {
    let parser = Parser { name, text };
    parser.board(&parser.file()?)
}

/// A netlist's name and text, which give each error its position.
struct Parser<'a> {
    name: &'a str,
    text: &'a str,
}

impl Parser<'_> {
    fn error(&self, span: Range<usize>, message: impl Into<String>) -> Error {
        let at = Position::of(self.name, self.text, span.start);
        Error::Invalid { at, message: printable(&message.into()) }
    }

    fn toml<T: serde::de::DeserializeOwned>(&self) -> Result<T, Error> {
        toml::from_str(self.text)
            .map_err(|error| self.error(error.span().unwrap_or(0..0), error.message()))
    }

    fn file(&self) -> Result<File, Error> {
        let Versioned { version } = self.toml()?;
        if !(1..=VERSION).contains(version.get_ref()) {
            let message = format!(
                "this is a version {} board file, and this phi0 reads up to version {VERSION}",
                version.get_ref()
            );
            return Err(self.error(version.span(), message));
        }
        self.toml()
    }

    fn names(&self, pattern: &Spanned<String>) -> Result<Vec<String>, Error> {
        expand(pattern.get_ref()).map_err(|message| self.error(pattern.span(), message))
    }

    /// Returns the built-in board that the file extends, or else an empty one.
    fn base(&self, file: &File) -> Result<Board, Error> {
        if let Some(base) = &file.extends {
            let unknown = format!("no built-in board is named {:?}", base.get_ref());
            return Board::built_in(base.get_ref()).ok_or_else(|| self.error(base.span(), unknown));
        }
        Ok(Board {
            name: String::new(),
            description: String::new(),
            notes: Vec::new(),
            printed: None,
            style: file.style.ok_or_else(|| self.error(0..0, "missing field `style`"))?,
            modes: vec![Mode::Bench],
            chip: None,
            roles: BTreeMap::new(),
            address_lines: *ADDRESS_LINES.end(),
            supplies: BTreeMap::new(),
            loads: BTreeMap::new(),
            components: Vec::new(),
        })
    }

    fn board(&self, file: &File) -> Result<Board, Error> {
        let mut board = self.base(file)?;
        board.name = self.names(&file.name)?.join("-");
        board.description = printable(file.description.as_ref().unwrap_or(&board.description));
        if let Some(notes) = &file.notes {
            board.notes = notes.iter().map(|note| printable(note)).collect();
        }
        if let Some(Printed { order, manual }) = &file.printed {
            board.printed = Some(Printed { order: printable(order), manual: printable(manual) });
        }
        board.style = file.style.unwrap_or(board.style);
        if let Some(modes) = &file.modes {
            board.modes.clone_from(modes.get_ref());
        }
        if let Some(chip) = &file.chip {
            let part = phi0_parts::Part::find(chip.get_ref());
            board.chip = Some(part.map_err(|error| self.error(chip.span(), error.to_string()))?);
        }
        board.address_lines = self.address_lines(file, &board)?;
        board.roles.extend(file.gpio.iter().map(|(&role, gpio)| (role, *gpio.get_ref())));
        self.amounts(&file.supplies, MAX_SUPPLY_VOLTS, "volts", &mut board.supplies)?;
        self.amounts(&file.loads, MAX_LOAD_PICOFARADS, "picofarads", &mut board.loads)?;
        for pattern in &file.remove {
            self.remove(pattern, &mut board.components)?;
        }
        self.add(&file.parts, &mut board.components)?;
        Ok(board)
    }

    /// Reads how many address lines are wired. Only a direct board may leave any out.
    fn address_lines(&self, file: &File, board: &Board) -> Result<u8, Error> {
        let (count, span) = match &file.address_lines {
            Some(count) => (*count.get_ref(), count.span()),
            None => (board.address_lines, file.name.span()),
        };
        if !ADDRESS_LINES.contains(&count) {
            return Err(self.error(span, "expected 12 to 16 address lines"));
        }
        if count < *ADDRESS_LINES.end() && board.style != Style::Direct {
            return Err(
                self.error(span, "only a direct board may have fewer than 16 address lines")
            );
        }
        Ok(count)
    }

    /// Reads a table of nets and their amounts, each from 0 to `max`, into `into`.
    fn amounts(
        &self,
        table: &Table<f64>,
        max: f64,
        unit: &str,
        into: &mut BTreeMap<String, f64>,
    ) -> Result<(), Error> {
        for (nets, amount) in table {
            if !(0.0..=max).contains(amount.get_ref()) {
                return Err(self.error(amount.span(), format!("expected 0 to {max} {unit}")));
            }
            into.extend(self.names(nets)?.into_iter().map(|net| (net, *amount.get_ref())));
        }
        Ok(())
    }

    fn remove(&self, pattern: &Spanned<String>, from: &mut Vec<Component>) -> Result<(), Error> {
        for name in self.names(pattern)? {
            let index = from.iter().position(|part| part.reference == name);
            let absent = || self.error(pattern.span(), format!("there is no {name} to remove"));
            from.remove(index.ok_or_else(absent)?);
        }
        Ok(())
    }

    /// Adds each part, or puts it in the place of the inherited one with its reference.
    fn add(&self, parts: &[PartEntry], to: &mut Vec<Component>) -> Result<(), Error> {
        let mut declared = BTreeMap::new();
        for part in parts {
            for component in self.components(part)? {
                let name = &component.reference;
                if let Some(line) = declared.insert(name.clone(), component.at.line) {
                    let message = format!("{name} is already declared on line {line}");
                    return Err(self.error(part.reference.span(), message));
                }
                match to.iter_mut().find(|old| old.reference == *name) {
                    Some(old) => *old = component,
                    None => to.push(component),
                }
            }
            if to.len() > MAX_COMPONENTS {
                let message = format!("a board may have at most {MAX_COMPONENTS} components");
                return Err(self.error(part.reference.span(), message));
            }
        }
        Ok(())
    }

    fn components(&self, part: &PartEntry) -> Result<Vec<Component>, Error> {
        let kind = self.kind(&part.kind)?;
        let template = Component {
            reference: String::new(),
            kind,
            value: part.value.as_ref().map_or_else(String::new, |value| printable(value.get_ref())),
            magnitude: self.magnitude(part, kind)?,
            purpose: printable(&part.purpose),
            build: part.build.unwrap_or(Mode::Listen),
            only_for: self.only_for(part, kind)?,
            nets: BTreeMap::new(),
            links: self.links(part, kind)?,
            at: Position::of(self.name, self.text, part.reference.span().start),
        };
        let mut components: Vec<_> = (self.names(&part.reference)?.into_iter())
            .map(|reference| Component { reference, ..template.clone() })
            .collect();
        for (pins, nets) in &part.pins {
            self.connect(&mut components, pins, nets)?;
        }
        Ok(components)
    }

    fn kind(&self, name: &Spanned<String>) -> Result<&'static Kind, Error> {
        Kind::named(name.get_ref()).ok_or_else(|| {
            let known: Vec<_> = KINDS.iter().map(|kind| kind.name).collect();
            let message =
                format!("unknown type {:?}; the types are {}", name.get_ref(), known.join(", "));
            self.error(name.span(), message)
        })
    }

    /// Reads a resistor's ohms or a capacitor's farads. Other kinds have zero.
    fn magnitude(&self, part: &PartEntry, kind: &Kind) -> Result<f64, Error> {
        if !matches!(kind.model, Model::Resistor | Model::Capacitor) {
            return Ok(0.0);
        }
        let span = part.value.as_ref().map_or(part.kind.span(), Spanned::span);
        let message = format!("a {} needs a value, such as \"4.7k\" or \"100n\"", kind.name);
        let value = part.value.as_ref().and_then(|value| quantity(value.get_ref()));
        value.ok_or_else(|| self.error(span, message))
    }

    /// Reads the modes for which a part is fitted, if it is not fitted for all.
    fn only_for(&self, part: &PartEntry, kind: &Kind) -> Result<Vec<Mode>, Error> {
        let Some(modes) = &part.only_for else { return Ok(Vec::new()) };
        let message = match kind.model {
            Model::Host { .. } => "the host is in every build, and takes no `only-for`",
            _ if part.build.is_some() => "a part may have `build` or `only-for`, but not both",
            _ if modes.get_ref().is_empty() => "`only-for` needs at least one mode",
            _ => return Ok(modes.get_ref().clone()),
        };
        Err(self.error(modes.span(), message))
    }

    fn links(&self, part: &PartEntry, kind: &Kind) -> Result<Vec<Link>, Error> {
        let has = |pin| kind.model == Model::Jumper && kind.pins().any(|(known, _)| known == pin);
        let check = |link: &Spanned<Link>| match link.get_ref().pins {
            [from, to] if from != to && has(from) && has(to) => Ok(link.get_ref().clone()),
            _ => Err(self.error(link.span(), "a link joins two pins of a jumper or a selector")),
        };
        part.links.iter().map(check).collect()
    }

    /// Connects `pins` of each component in turn to the next of `nets`. A lone net goes to all of
    /// them.
    fn connect(
        &self,
        components: &mut [Component],
        pins: &Spanned<String>,
        nets: &Spanned<String>,
    ) -> Result<(), Error> {
        let pin_names = self.names(pins)?;
        let net_names = self.names(nets)?;
        let wanted = components.len() * pin_names.len();
        if net_names.len() != 1 && net_names.len() != wanted {
            let message = format!("{} nets for {wanted} pins", net_names.len());
            return Err(self.error(nets.span(), message));
        }
        let mut net_names = net_names.iter().cycle();
        for component in components {
            for (name, net) in pin_names.iter().zip(&mut net_names) {
                attach(component, name, net).map_err(|message| self.error(pins.span(), message))?;
            }
        }
        Ok(())
    }

    fn check_connectors(&self, file: &File, board: &Board) -> Result<(), Error> {
        let is_host = |part: &&Component| matches!(part.kind.model, Model::Host { .. });
        if board.components.iter().filter(is_host).count() != 1 {
            let message = "a board needs exactly one part of type pico, pico30, rp2040, pico2, bb48 \
                           or raspberry-pi";
            return Err(self.error(file.name.span(), message));
        }
        let span = file.modes.as_ref().map_or(file.name.span(), Spanned::span);
        let message = match board.modes.iter().find(|&&mode| board.connector(mode).is_none()) {
            Some(Mode::Bench) => "bench mode needs a part of type socket-40".to_owned(),
            Some(mode) => format!("{mode} mode needs a part of type header-40"),
            None if board.modes.is_empty() => "a board needs at least one mode".to_owned(),
            None => return Ok(()),
        };
        Err(self.error(span, message))
    }

    fn check_roles(&self, file: &File, board: &Board) -> Result<(), Error> {
        let mut roles = board.style.firmware_roles().iter().map(|&(role, _)| role);
        if let Some(role) = roles.find(|&role| board.gpio(role).is_none()) {
            let message = format!("this style of board needs `{role}` in its [gpio] table");
            return Err(self.error(file.name.span(), message));
        }
        if let Err(Mistake { role, message }) = board.check_width() {
            let entry = role.and_then(|role| file.gpio.get(&role));
            return Err(self.error(entry.map_or(file.name.span(), Spanned::span), message));
        }
        let mut taken = BTreeMap::new();
        for (&role, &first) in &board.roles {
            let span = file.gpio.get(&role).map_or(file.name.span(), Spanned::span);
            for gpio in (0..board.width(role)).map(|bit| first.saturating_add(bit)) {
                if board.gpio_pin(gpio).is_none() {
                    let message = format!("`{role}` needs GP{gpio}, which this host lacks");
                    return Err(self.error(span, message));
                }
                if let Some(other) = taken.insert(gpio, role) {
                    let message = format!("GP{gpio} is both `{other}` and `{role}`");
                    return Err(self.error(span, message));
                }
            }
        }
        Ok(())
    }
}

/// Puts every pin that has this name or number on `net`.
fn attach(component: &mut Component, pin: &str, net: &str) -> Result<(), String> {
    let kind = component.kind;
    let matches =
        |&(number, name): &(u8, &str)| name.eq_ignore_ascii_case(pin) || pin.parse() == Ok(number);
    if !kind.pins().any(|known| matches(&known)) {
        let known: Vec<_> = kind.pins().map(|(_, name)| name).collect();
        return Err(format!("a {} has no pin {pin}; it has {}", kind.name, known.join(" ")));
    }
    for (number, _) in kind.pins().filter(matches) {
        if let Some(other) = component.nets.insert(number, net.to_owned()) {
            return Err(format!(
                "pin {pin} of {} is on both {other} and {net}",
                component.reference
            ));
        }
    }
    Ok(())
}

/// Reads a value as components are marked: `470`, `4.7k`, `4k7` or `100nF`.
pub(crate) fn quantity(text: &str) -> Option<f64> {
    let text = text.trim().trim_end_matches(['F', 'Ω']).trim_end();
    const PREFIXES: [(char, f64); 8] = [
        ('p', 1e-12),
        ('n', 1e-9),
        ('u', 1e-6),
        ('µ', 1e-6),
        ('R', 1.0),
        ('k', 1e3),
        ('K', 1e3),
        ('M', 1e6),
    ];
    // A prefix with digits after it also stands for the decimal point.
    let prefixed = PREFIXES.into_iter().find_map(|(prefix, scale)| {
        let (whole, fraction) = text.split_once(prefix)?;
        let point = if fraction.is_empty() { "" } else { "." };
        Some((format!("{}{point}{fraction}", whole.trim_end()), scale))
    });
    let (number, scale) = prefixed.unwrap_or((text.to_owned(), 1.0));
    Some(number.parse::<f64>().ok()? * scale).filter(|value| (0.0..=1e9).contains(value))
}

/// Replaces the control characters in `text`, which a terminal would obey, with spaces.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

#[cfg(test)]
mod tests {
    use super::quantity;

    #[test]
    fn values_are_read_as_they_are_marked() {
        for (text, value) in [("470", 470.0), ("4.7k", 4700.0), ("4k7", 4700.0), ("33R", 33.0)] {
            assert_eq!(quantity(text), Some(value), "{text}");
        }
        assert!((quantity("220 pF").unwrap() - 220e-12).abs() < 1e-20);
        assert_eq!(["", "k", "-1", "NaN", "inf", "1.2k3"].map(quantity), [None; 6]);
    }
}
