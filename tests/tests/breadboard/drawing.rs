//! Reads a breadboard's picture as a builder would: by where things are drawn.

use std::collections::{BTreeMap, BTreeSet};

use roxmltree::{Document, Node};

pub type Point = (i32, i32);

/// The pins, each as a reference and a number, that are joined to one another.
pub type Nets = BTreeSet<BTreeSet<(String, u8)>>;

pub struct Drawing {
    /// The pixels from one hole to the next.
    pub pitch: i32,
    /// Each hole, with the name that the labels of its row and column give it.
    pub holes: BTreeMap<Point, String>,
    pub parts: Vec<Part>,
    pub wires: Vec<Wire>,
    pub leads: Vec<Lead>,
    /// The texts of each row of the tables of steps.
    pub steps: Vec<Vec<String>>,
}

pub struct Part {
    pub reference: String,
    /// Where each pin is, from pin 1.
    pub pins: Vec<Point>,
    /// The top left and bottom right corners, if it has two rows of pins.
    pub body: Option<[Point; 2]>,
    /// The name beside each pin, from pin 1, if it has two rows of pins.
    pub pin_names: Vec<String>,
    /// Whether it lies along the board between its two holes.
    pub has_leads: bool,
}

pub struct Wire {
    /// Each step's number that is written on it.
    pub numbers: BTreeSet<String>,
    pub ends: [Point; 2],
    pub paint: String,
}

/// A wire from the breadboard to a computer.
pub struct Lead {
    /// Its first end is in the breadboard.
    pub wire: Wire,
    /// What is written at its other end, such as `CPU 9`.
    pub label: String,
    has_resistor: bool,
}

fn all<'a, 'i>(parent: Node<'a, 'i>, class: &str) -> Vec<Node<'a, 'i>> {
    let classes = |node: &Node<'a, 'i>| node.attribute("class").unwrap_or_default().split(' ');
    parent.descendants().filter(|node| classes(node).any(|it| it == class)).collect()
}

fn point(node: Node, x: &str, y: &str) -> Point {
    let number = |name| node.attribute(name).unwrap().parse().unwrap();
    (number(x), number(y))
}

fn text(node: Node) -> String {
    node.text().unwrap().to_owned()
}

/// Returns the numbers in a path, two at a time.
fn points(path: Node) -> Vec<Point> {
    let words = path.attribute("d").unwrap().split(|it: char| it != '-' && !it.is_ascii_digit());
    let numbers: Vec<i32> = words.filter_map(|word| word.parse().ok()).collect();
    numbers.chunks_exact(2).map(|pair| (pair[0], pair[1])).collect()
}

/// Returns the text of this class that is nearest to a place.
fn nearest(parent: Node, class: &str, distance: impl Fn(Point) -> i32) -> String {
    text(all(parent, class).into_iter().min_by_key(|&it| distance(point(it, "x", "y"))).unwrap())
}

impl Drawing {
    pub fn read(svg: &str) -> Self {
        let document = Document::parse(svg).unwrap();
        let root = document.root();
        let holes: BTreeSet<_> =
            all(root, "hole").into_iter().map(|it| point(it, "cx", "cy")).collect();
        let mut first_column = holes.iter().map(|&(_, y)| y);
        let top = first_column.next().unwrap();
        let pitch = first_column.next().unwrap() - top;
        let labels = |class, place: fn(Point) -> i32| -> BTreeMap<_, _> {
            all(root, class).into_iter().map(|it| (place(point(it, "x", "y")), text(it))).collect()
        };
        let (rows, columns) = (labels("row", |it| it.1), labels("column", |it| it.0));
        let name = |&(x, y): &Point| {
            let side = if y < top { "top" } else { "bottom" };
            match rows[&y].as_str() {
                "+" => format!("{side}+{}", columns[&x]),
                "−" => format!("{side}-{}", columns[&x]),
                row => format!("{row}{}", columns[&x]),
            }
        };
        let texts =
            |row: Node| row.children().filter(|it| it.has_tag_name("text")).map(text).collect();
        Self {
            pitch,
            holes: holes.iter().map(|hole| (*hole, name(hole))).collect(),
            parts: all(root, "part").into_iter().map(Part::read).collect(),
            wires: all(root, "wire").into_iter().map(Wire::read).collect(),
            leads: all(root, "cpu-lead").into_iter().map(Lead::read).collect(),
            steps: all(root, "step").into_iter().map(texts).collect(),
        }
    }

    pub fn part(&self, reference: &str) -> &Part {
        self.parts.iter().find(|part| part.reference == reference).unwrap()
    }

    /// Returns the first hole of the metal strip that a hole is in. A row of 50 holes is a rail.
    /// Elsewhere a strip runs down a column, as far as the holes are a pitch apart.
    pub fn strip(&self, (x, y): Point) -> Point {
        assert!(self.holes.contains_key(&(x, y)), "there is no hole at {x}, {y}");
        let row: Vec<_> = self.holes.keys().filter(|hole| hole.1 == y).collect();
        if row.len() == 50 {
            return *row[0];
        }
        let upwards = (0..).map(|rows| (x, y - rows * self.pitch));
        upwards.take_while(|hole| self.holes.contains_key(hole)).last().unwrap()
    }

    /// Returns the nets that the strips and the wires make. An unwired pin is a net by itself.
    pub fn nets(&self) -> Nets {
        let mut nets = BTreeMap::<_, BTreeSet<_>>::new();
        for part in &self.parts {
            for (number, &pin) in (1..).zip(&part.pins) {
                nets.entry(self.strip(pin)).or_default().insert((part.reference.clone(), number));
            }
        }
        let mut links: Vec<_> =
            self.wires.iter().map(|it| it.ends.map(|end| self.strip(end))).collect();
        // Each pin of the computer's CPU is a strip of its own, off the board.
        for number in (1..=40).filter(|_| !self.leads.is_empty()) {
            nets.insert((-1, number.into()), [("J1".to_owned(), number)].into());
        }
        for lead in &self.leads {
            let cpu_pin = (-1, lead.label.strip_prefix("CPU ").unwrap().parse().unwrap());
            let strips = [cpu_pin, self.strip(lead.wire.ends[0])];
            let resistor = self.resistor_in(lead);
            assert_eq!(resistor.is_some(), lead.has_resistor, "{}", lead.label);
            let Some(resistor) = resistor else {
                links.push(strips);
                continue;
            };
            for (number, strip) in (1..).zip(strips) {
                nets.entry(strip).or_default().insert((resistor.to_owned(), number));
            }
        }
        while let Some([kept, merged]) = links.pop() {
            let pins = nets.remove(&merged).unwrap_or_default();
            nets.entry(kept).or_default().extend(pins);
            links.iter_mut().flatten().filter(|end| **end == merged).for_each(|end| *end = kept);
        }
        nets.into_values().collect()
    }

    /// Returns the reference of the resistor that a lead's step names, if it names one.
    fn resistor_in(&self, lead: &Lead) -> Option<&str> {
        let step = self.steps.iter().find(|row| lead.wire.numbers.contains(&row[0])).unwrap();
        step.last()?.split_once(" through ")?.1.split(',').next()
    }

    pub fn millimetres(&self, [(x1, y1), (x2, y2)]: [Point; 2]) -> f64 {
        f64::from(x1 - x2).hypot(f64::from(y1 - y2)) * 2.54 / f64::from(self.pitch)
    }
}

impl Part {
    fn read(node: Node) -> Self {
        let reference = node.attribute("data-ref").unwrap().to_owned();
        if let Some(&leads) = all(node, "lead").first() {
            let pins = points(leads);
            return Self { reference, pins, body: None, pin_names: Vec::new(), has_leads: true };
        }
        // With the notch or the USB socket at the left, pins count anticlockwise from the bottom left.
        let mut pins: Vec<_> =
            all(node, "pin").into_iter().map(|it| point(it, "cx", "cy")).collect();
        let bottom = pins.iter().map(|pin| pin.1).max().unwrap();
        pins.sort_by_key(|&(x, y)| if y == bottom { (0, x) } else { (1, -x) });
        assert_eq!(point(all(node, "pin-1")[0], "cx", "cy"), pins[0], "{reference}");
        let beside = |class, (x, y): Point| {
            nearest(node, class, |label| 100 * (label.0 - x).abs() + (label.1 - y).abs())
        };
        for (number, &pin) in (1..).zip(&pins) {
            assert_eq!(beside("pad", pin), format!("{number}"), "{reference}");
        }
        let Some(&body) = all(node, "body").first() else {
            return Self { reference, pins, body: None, pin_names: Vec::new(), has_leads: false };
        };
        let (marked_end, _) = match all(node, "usb").first() {
            Some(&socket) => point(socket, "x", "y"),
            None => points(all(node, "notch")[0])[0],
        };
        assert!(marked_end < pins[0].0, "{reference} is the wrong way round");
        let ((x, y), (width, height)) = (point(body, "x", "y"), point(body, "width", "height"));
        let pin_names = pins.iter().map(|&pin| beside("name", pin)).collect();
        let body = Some([(x, y), (x + width, y + height)]);
        Self { reference, pins, body, pin_names, has_leads: false }
    }
}

impl Lead {
    fn read(node: Node) -> Self {
        let is_body = |it: Node| it.attribute("rx") == Some("8");
        let label = text(all(node, "cpu-pin")[0]).trim_end_matches(" or 37").to_owned();
        Self { wire: Wire::read(node), label, has_resistor: node.descendants().any(is_body) }
    }
}

impl Wire {
    fn read(node: Node) -> Self {
        let core = all(node, "core")[0];
        let points = points(core);
        Self {
            numbers: all(node, "number").into_iter().map(text).collect(),
            ends: [points[0], points[points.len() - 1]],
            paint: core.attribute("stroke").unwrap().to_owned(),
        }
    }
}
