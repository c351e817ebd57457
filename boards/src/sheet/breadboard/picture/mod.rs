//! The picture of a breadboard: a panel for the components, and one for each group of wires.

mod board;
mod canvas;
mod leads;
mod parts;
mod wires;

use self::canvas::{Canvas, PITCH, Point, STYLE, centre};
use self::wires::Routes;
use super::hole::Side;
use super::placing::BEST_GAP;
use super::{Breadboard, BreadboardWire, Signal};
use crate::sheet::Sheet;
use crate::sheet::svg::{escaped, wrapped};

const MARGIN: i32 = 24;
const WIDTH: i32 = board::RIGHT - board::LEFT + 2 * MARGIN;
const LINE_HEIGHT: i32 = 26;
/// How many letters of a note fit across the picture.
const NOTE_LETTERS: usize = 190;

const HOW_TO_READ: [&str; 6] = [
    "Lay the breadboard with column 1 at the left and row a nearest to you. If yours is lettered the \
     other way round, go by the picture and not by its letters.",
    "The five holes a to e of a column are joined inside the board, as are f to j. So a1 is a hole, \
     where A1 is an address line.",
    "A rail is joined from end to end, and top+5 means the top rail that is marked +, near column 5. \
     If a red or blue line has a break in the middle, put a wire across the break.",
    "Pin 1 of each package is orange. A pin with a dim name stays unwired.",
    "A wire goes in only at its two large dots. It is drawn the long way round to be easy to follow: \
     cut it short, and lay it directly. Small dots are the wires of earlier panels.",
    "The steps are those of the checklist that phi0 board prints with --wires.",
];

const HOW_TO_READ_LEADS: &str = "A lead goes to the pin of the computer's CPU that is written at its \
    end, or for a supply to the computer's rail. Solder its resistor to the end that goes into this \
    breadboard, and sleeve the joint. Keep it under 30 cm, and bundle it with the nearest ground lead.";

impl Breadboard<'_> {
    /// Returns the picture, as an SVG document.
    pub(in crate::sheet) fn svg(&self, sheet: &Sheet) -> String {
        let mut page = Page { canvas: Canvas::default(), y: MARGIN };
        page.heading(sheet);
        page.parts_panel(self);
        let mut done = 0;
        for wires in self.wires.chunk_by(|a, b| title(a.signal) == title(b.signal)) {
            page.wires_panel(wires, &self.wires[..done], self.gap());
            done += wires.len();
        }

        let mut shared = Canvas::default();
        shared.group("id=\"board\"", board::draw);
        shared.group("id=\"parts\"", |canvas| {
            self.placements.iter().for_each(|part| parts::draw(canvas, part));
        });
        let (left, height) = (board::LEFT - MARGIN, page.y);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
             viewBox=\"{left} 0 {WIDTH} {height}\" font-family=\"sans-serif\">\n\
             <title>{}</title>\n<style>{STYLE}</style>\n<defs>\n{}</defs>\n\
             <rect x=\"{left}\" width=\"{WIDTH}\" height=\"{height}\" fill=\"#fff\"/>\n{}</svg>\n",
            escaped(sheet.name),
            shared.svg,
            page.canvas.svg,
        )
    }

    /// Returns the distances from the left between which wires can cross the board: after the
    /// first package, and clear of the bodies and the holes.
    fn gap(&self) -> [i32; 2] {
        let packages = self.placements.iter().filter(|part| part.shape.reach().is_none());
        let mut columns: Vec<_> = packages.flat_map(|it| &it.holes).map(|it| it.column).collect();
        columns.sort_unstable();
        let pair = columns.windows(2).find(|pair| pair[1] > pair[0] + 1);
        let last = columns.last().copied().unwrap_or(0);
        let [left, right] = pair.map_or([last, last + BEST_GAP + 1], |pair| [pair[0], pair[1]]);
        [left * PITCH + 3 * PITCH / 2, right * PITCH - 3 * PITCH / 2]
    }
}

/// Returns the title of the panel that has a signal's wires.
fn title(signal: Signal) -> &'static str {
    match signal {
        Signal::Ground | Signal::Power => "ground (black) and power (red)",
        Signal::Address => "the address (blue)",
        Signal::Data => "the data (green)",
        Signal::Clock | Signal::Control => "the clock (yellow) and the control lines (white)",
    }
}

/// A picture that is written from the top down.
struct Page {
    canvas: Canvas,
    /// The height that has been reached.
    y: i32,
}

impl Page {
    fn line(&mut self, class: &str, text: &str) {
        self.canvas.text((board::LEFT, self.y + LINE_HEIGHT / 2), class, text);
        self.y += LINE_HEIGHT;
    }

    fn heading(&mut self, sheet: &Sheet) {
        let build = sheet.only_for.map_or(String::new(), |mode| format!(", {mode} build"));
        self.line("heading", &format!("{}{build}: {}", sheet.name, sheet.description));
        let mut how_to_read = HOW_TO_READ.to_vec();
        how_to_read.extend(sheet.computer().map(|_| HOW_TO_READ_LEADS));
        for notes in [sheet.notes.iter().map(String::as_str).collect(), how_to_read] {
            self.y += LINE_HEIGHT / 2;
            for line in notes.iter().flat_map(|note| wrapped(note, NOTE_LETTERS)) {
                self.line("note", &line);
            }
        }
    }

    fn parts_panel(&mut self, breadboard: &Breadboard) {
        let placements = &breadboard.placements;
        self.title([1, placements.len()], "the parts, with USB unplugged");
        self.board([parts::CALLOUT_HEIGHT; 2], |canvas| {
            canvas.element("use", "href=\"#parts\"");
            parts::draw_callouts(canvas, placements);
        });
        self.table(placements, |canvas, (x, y), part| {
            canvas.part_badge((x, y), part.step);
            canvas.text((x + 22, y), "bold", &part.component.reference);
            canvas.text((x + 70, y), "what", &part.name);
            canvas.text((x + 330, y), "holes", &part.instruction());
        });
    }

    fn wires_panel(&mut self, wires: &[BreadboardWire], earlier: &[BreadboardWire], gap: [i32; 2]) {
        self.title([wires[0].step, wires[wires.len() - 1].step], title(wires[0].signal));
        let routes = Routes::new(wires, gap);
        self.board([Side::Top, Side::Bottom].map(|side| routes.height(side)), |canvas| {
            routes.draw_strips(canvas);
            canvas.element("use", "href=\"#parts\"");
            for wire in earlier {
                let holes =
                    [wire.from.hole, wire.to.hole].into_iter().filter(|it| !it.is_cpu_pin());
                holes.for_each(|hole| canvas.dot(centre(hole), 4, wire.signal));
            }
            routes.draw(canvas);
        });
        self.table(wires, |canvas, (x, y), wire| {
            let BreadboardWire { from, to, .. } = wire;
            canvas.wire_badge((x, y), wire.step, wire.signal);
            canvas.text((x + 22, y), "bold", wire.net);
            canvas.text((x + 110, y), "holes", &format!("{} to {}", from.hole, to.hole));
            canvas.text((x + 300, y), "what", &format!("{} to {}", from.joins, to.joins));
        });
    }

    fn title(&mut self, [first, last]: [usize; 2], title: &str) {
        self.y += LINE_HEIGHT;
        self.canvas.path(&[(board::LEFT, self.y), (board::RIGHT, self.y)], "stroke=\"#999\"");
        self.y += LINE_HEIGHT / 2;
        let steps = if first == last {
            format!("Step {first}")
        } else {
            format!("Steps {first} to {last}")
        };
        self.line("title", &format!("{steps}: {title}"));
    }

    /// Draws the breadboard with this much room above and below it, and then what is on it.
    fn board(&mut self, [above, below]: [i32; 2], draw: impl FnOnce(&mut Canvas)) {
        let origin = self.y + LINE_HEIGHT / 2 + above - board::edge(Side::Top);
        self.canvas.group(&format!("transform=\"translate(0 {origin})\""), |canvas| {
            canvas.element("use", "href=\"#board\"");
            draw(canvas);
        });
        self.y = origin + board::edge(Side::Bottom) + below + LINE_HEIGHT / 2;
    }

    /// Lists steps in two columns.
    fn table<T>(&mut self, steps: &[T], draw: impl Fn(&mut Canvas, Point, &T)) {
        let rows = steps.len().div_ceil(2) as i32;
        for (index, step) in (0..).zip(steps) {
            let x = board::LEFT + 12 + index / rows * WIDTH / 2;
            let y = self.y + LINE_HEIGHT * (index % rows + 1);
            self.canvas.group("class=\"step\"", |canvas| draw(canvas, (x, y), step));
        }
        self.y += LINE_HEIGHT * (rows + 1);
    }
}
