//! Reading, changing and resetting a served computer while it is being recorded.

use std::time::Duration;

use phi0_bus::{Pins, Signals};
use phi0_rig::Error;
use phi0_trace::Symbols;
use phi0_trace::trigger::{self, ParsedTrigger};

use super::*;

const BOARDS: [&str; 2] = ["pico", "bb48"];
/// The operand of the ROM's `STA $0200,X`, which is read every 37 cycles.
const PAGE_OPERAND: u16 = 0x8009;

/// A 1 MHz computer that is being recorded from its reset.
fn recording(board: &str, recording: &Recording) -> Follower<VirtualLink> {
    let board = Board::open(board).unwrap();
    let part = part("r65c02p4");
    let computer = Computer::new(&Machine::flat(), 1_000_000).without(0x8000..=0xFFFF);
    let assembly = phi0_virtual::Assembly::new(board.clone(), part);
    let world = World::computer(&assembly, Mode::Rom, computer).unwrap();
    let link = VirtualLink::shipped(world, &Options::hostile()).unwrap();
    let mut follower = Follower::new(Client::connect(link).unwrap(), board, part);
    follower.load(&served(1)).unwrap();
    follower.client_mut().link_mut().world().take_record();
    follower.record(recording);
    follower.release().unwrap();
    follower
}

#[derive(Default)]
struct Seen {
    cycles: Vec<Cycle>,
    /// Each edit's address and bytes, and the number of the cycle after it.
    edits: Vec<(u16, Vec<u8>, usize)>,
    /// Each gap's length, and the number of the cycle after it.
    gaps: Vec<(Option<u64>, usize)>,
}

impl Seen {
    /// Takes events until there are this many cycles, or the recording ends.
    fn take_until(&mut self, cycles: usize, follower: &mut Follower<VirtualLink>) {
        while self.cycles.len() < cycles
            && let Some(event) = follower.next().unwrap()
        {
            let next = self.cycles.len();
            match event {
                Event::Cycles(cycles) => self.cycles.extend(cycles),
                Event::Edit { addr, bytes } => self.edits.push((addr, bytes.to_vec(), next)),
                Event::Gap(lost) => self.gaps.push((lost, next)),
                _ => {}
            }
        }
    }
}

fn bus(cycles: &[Cycle]) -> Vec<(u16, u8, bool)> {
    cycles.iter().map(|cycle| (cycle.addr, cycle.data, cycle.is_read())).collect()
}

#[test]
fn a_poke_and_a_peek_cost_a_recording_no_cycle() {
    const CYCLES: usize = 90_000;
    for board in BOARDS {
        let mut follower = recording(board, &plain(CYCLES as u64));
        let mut seen = Seen::default();
        seen.take_until(10_000, &mut follower);
        follower.poke(PAGE_OPERAND, &[0x03]).unwrap();
        follower.poke(PAGE_OPERAND, &[0x04]).unwrap();
        let table = &rom(2)[0x1000..0x2000];
        follower.poke(0xA000, table).unwrap();
        assert_eq!(follower.peek(0xA000, table.len()).unwrap(), table);
        assert_eq!(follower.peek(0x8007, 3).unwrap(), [0x9D, 0x00, 0x04]);
        let refusal = follower.poke(0xFFFF, &[0x12, 0x34]).unwrap_err();
        assert_eq!(refusal.to_string(), "$10000 is not served");
        assert_eq!(follower.peek(0xFFFF, 2).unwrap(), [0x00]);
        seen.take_until(usize::MAX, &mut follower);

        assert_eq!((seen.cycles.len(), &seen.gaps[..]), (CYCLES, &[][..]), "{board}");
        let truth = bus(&link(&mut follower).world().take_record());
        let recorded = bus(&seen.cycles[20..]);
        assert!(truth.windows(recorded.len()).any(|run| run == recorded), "{board}");
        assert!(seen.cycles[20..].iter().all(|cycle| cycle.pins.contains(Pins::RES)));
        assert_eq!(follower.fight(), None);
        assert_eq!(link(&mut follower).violations(), []);

        let edits: Vec<_> = seen.edits.iter().map(|(addr, bytes, _)| (*addr, &bytes[..])).collect();
        assert_eq!(edits, [(PAGE_OPERAND, &[0x03][..]), (PAGE_OPERAND, &[0x04]), (0xA000, table)]);
        for (old, (.., edited_at)) in [0x02, 0x03].into_iter().zip(&seen.edits) {
            let is_old = |cycle: &Cycle| cycle.addr == PAGE_OPERAND && cycle.data == old;
            let last_old = seen.cycles.iter().rposition(is_old).unwrap();
            assert!((last_old + 1..last_old + 5000).contains(edited_at), "{last_old} {edited_at}");
        }
    }
}

#[test]
fn a_poke_while_a_trigger_is_armed_is_no_fight_in_the_cycles_before_it() {
    let parsed = trigger::parse("write 0300..03FF", &Symbols::default(), Signals::ALL);
    let Ok(ParsedTrigger::Bus(trigger)) = parsed else { panic!("{parsed:?}") };
    let armed = Recording { cycles: 12_000, trigger: Some(trigger), before: 5000 };
    let mut follower = recording("pico", &armed);
    link(&mut follower).run(Duration::from_millis(200)).unwrap();
    follower.poke(PAGE_OPERAND, &[0x03]).unwrap();
    let mut seen = Seen::default();
    seen.take_until(usize::MAX, &mut follower);

    let is_old = |cycle: &Cycle| cycle.addr == PAGE_OPERAND && cycle.data == 0x02;
    let last_old = seen.cycles.iter().rposition(is_old).unwrap();
    let [(.., edited_at)] = seen.edits[..] else { panic!("{:?}", seen.edits) };
    assert!(last_old < edited_at);
    assert_eq!(follower.fight(), None);
}

#[test]
fn a_reset_leaves_a_gap_and_keeps_what_was_poked() {
    for board in BOARDS {
        let mut follower = recording(board, &plain(30_000));
        let mut seen = Seen::default();
        seen.take_until(5000, &mut follower);
        follower.poke(PAGE_OPERAND, &[0x03]).unwrap();
        follower.reset().unwrap();
        seen.take_until(usize::MAX, &mut follower);

        let [(None, after_gap)] = seen.gaps[..] else { panic!("{:?}", seen.gaps) };
        assert_eq!((seen.cycles.len(), seen.edits.len()), (30_000, 1));
        let start = bus(&seen.cycles[after_gap..][..40]);
        assert!(start.contains(&(0xFFFC, 0x00, true)), "{board}: {start:X?}");
        assert!(start.contains(&(PAGE_OPERAND, 0x03, true)), "{board}: {start:X?}");
        assert_eq!(follower.fight(), None);
        assert_eq!(link(&mut follower).violations(), []);
    }
}

#[test]
fn a_computer_that_is_only_listened_to_is_neither_poked_nor_reset() {
    let computer = Computer::new(&Machine::flat(), 1_000_000).with_memory(&memory(1).bytes);
    let world = World::computer(&socketed(Part::R65C02), Mode::Listen, computer).unwrap();
    let mut follower = follower(Part::R65C02, world);
    follower.listen().unwrap();
    follower.record(&plain(10_000));
    assert!(matches!(follower.poke(0x8000, &[0]), Err(Error::Unsupported(_))));
    assert!(matches!(follower.reset(), Err(Error::Unsupported(_))));
    assert_eq!(collect(&mut follower).cycles.iter().flatten().count(), 10_000);
}
