//! The checker, and all that watches it.

use phi0_bus::{Cycle, Event, Pins, Signals};
use phi0_check::{Checker, Dummies, Seen};
use phi0_cpu::{Cpu, Registers};
use phi0_inspect::find::Query;
use phi0_inspect::list::{By, Lister, Printer, Renderer, Selection};
use phi0_inspect::memory::MemoryCheck;
use phi0_inspect::profile::Profiler;
use phi0_inspect::{LiveSession, Mark, Watcher};
use phi0_memory::Machine;
use phi0_parts::Part;
use phi0_trace::Symbols;

// The bits of the input's first byte.
const FAMILY_BITS: u8 = 0b11;
const LIST_BY_CYCLE: u8 = 1 << 2;
const SKIP_INTERRUPTS: u8 = 1 << 3;
const USE_QUERY: u8 = 1 << 4;
const STRICT: u8 = 1 << 5;

const FIRST_REGISTERS: Registers =
    Registers { pc: 0x0400, a: 0x33, x: 0x22, y: 0x11, s: 0xFD, p: 0x24 };

/// Passes each cycle to the listing, the profile and the check of memory.
struct AllWatchers<'a> {
    cycles_seen: u64,
    lister: Lister<Printer<'a, std::io::Sink>>,
    profiler: Profiler,
    memory: MemoryCheck,
}

impl Watcher for AllWatchers<'_> {
    fn cycle(&mut self, seen: &Seen) {
        assert_eq!(seen.number, self.cycles_seen, "each cycle is seen once, in order");
        self.cycles_seen += 1;
        self.lister.cycle(seen);
        self.profiler.cycle(seen);
        self.memory.cycle(seen);
    }

    fn mark(&mut self, number: u64, mark: Mark) {
        self.lister.mark(number, mark.clone());
        self.profiler.mark(number, mark.clone());
        self.memory.mark(number, mark);
    }
}

/// The lines that a byte chooses to record: the address lines by its low two bits, and the control
/// pins by the other six.
fn recorded_lines(choice: u8) -> Signals {
    let addr = [0xFFFF, 0, 0x0FFF, 0xFFFF][usize::from(choice & 0b11)];
    // There are more than six pins, so the six bits are used twice.
    let six_bits = u16::from(choice >> 2);
    Signals { addr, data: 0xFF, pins: Pins::from_bits_truncate((six_bits << 6) | six_bits) }
}

/// What the input's first byte chooses to list.
fn listing_selection(choice: u8, symbols: &Symbols) -> Selection {
    let mut selection = Selection::default();
    selection.by = if choice & LIST_BY_CYCLE != 0 { By::Cycle } else { By::Instruction };
    selection.skip_interrupts = choice & SKIP_INTERRUPTS != 0;
    if choice & USE_QUERY != 0 {
        let query = Query::parse("exec 0..7FFF or stack wrap then irq", symbols, Signals::ALL);
        selection.query = Some(query.expect("the query is sound"));
    }
    selection.before = 2;
    selection
}

/// Checks a stream from a core that reads the input's bytes.
///
/// The first byte chooses the part and the options, and the second the lines that are recorded.
/// Then each cycle takes two: the byte that the core reads, and one that may disturb the cycle.
///
/// | Disturbance | Effect |
/// |---|---|
/// | $C0 to $DF | One bit of the cycle's record is flipped. |
/// | $E0 to $EF | One input is pulled low. |
/// | $F0 to $F3 | A gap, a restart, an edit of memory or a change of lines comes first. |
pub fn stream(input: &[u8]) {
    let Some((&[choice, line_choice], steps)) = input.split_first_chunk() else { return };
    let part = Part::FAMILIES[usize::from(choice & FAMILY_BITS)];
    let symbols = Symbols::default();
    let printer = Printer::new(Renderer::new(part.variant(), &symbols), std::io::sink());
    let mut watched = LiveSession::new(AllWatchers {
        cycles_seen: 0,
        lister: Lister::new(listing_selection(choice, &symbols), printer),
        profiler: Profiler::new(0..u64::MAX),
        memory: MemoryCheck::new(&Machine::flat(), None),
    });
    let dummies = if choice & STRICT != 0 { Dummies::Strict } else { Dummies::Measured };
    let mut checker = Checker::new(part, dummies.into());
    let mut lines = recorded_lines(line_choice);
    let mut cpu = Cpu::at(part.variant(), FIRST_REGISTERS);

    watched.feed(&mut checker, Event::Recorded(lines));
    for &[data, disturbance] in steps.as_chunks().0 {
        let event = match disturbance {
            0xF0 => Event::Gap(None),
            0xF1 => Event::Restart,
            0xF2 => Event::Edit { addr: 0xFFFE, bytes: &[data; 4] },
            0xF3 => {
                lines = recorded_lines(data);
                Event::Recorded(lines)
            }
            _ => Event::Stretched(0),
        };
        watched.feed(&mut checker, event);

        let inputs = match disturbance {
            0xE0..=0xEF => Pins::INPUTS - Pins::from_bits_truncate(1 << (disturbance - 0xE0)),
            _ => Pins::INPUTS,
        };
        let drive = cpu.drive();
        let data_on_bus = if drive.is_read() { data } else { drive.data };
        let cycle = drive.cycle(data_on_bus, inputs);
        let seen = match disturbance {
            0xC0..=0xDF => Cycle::from_record(cycle.to_record() ^ (1 << (disturbance - 0xC0))),
            _ => cycle,
        };
        watched.feed(&mut checker, Event::Cycles(&[lines.mask(seen)]));
        cpu.finish(cycle.data, inputs);
    }

    let (watchers, report) = watched.finish(checker);
    let cycles = steps.len() as u64 / 2;
    assert_eq!(watchers.cycles_seen, cycles);
    assert_eq!(report.cycles, cycles);
    assert!(report.checked <= cycles);
    let (_, listed) = watchers.lister.finish();
    assert_eq!(listed.cycles, cycles, "the rows cover each cycle once");
    assert_eq!(watchers.profiler.finish(part.variant(), &symbols).cycles, cycles);
    // These have only to return without a panic.
    for divergence in &report.divergences {
        let _ = divergence.explain(part, |_| None).to_string();
    }
    watchers.memory.finish().pattern();
}
