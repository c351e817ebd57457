//! All that lies beyond the host's pads.

use phi0_boards::circuit::Circuit;
use phi0_boards::{Board, ChipTrait, Mode, Threshold};
use phi0_bus::Cycle;
use phi0_cpu::Cpu;
use phi0_mcu::{NEVER, Pads, Picos};
use phi0_memory::Machine;
use phi0_parts::Part;
use phi0_sim::Fault;

use crate::chip::{Seat, TimedChip};
use crate::computer::{Computer, Running};
use crate::gpio::Gpio;
use crate::miswire::{self, Miswire, MiswireError};
use crate::nets::{Compiler, Nets};
use crate::time::{FAR, Time};
use crate::violations::{Log, Violation};

/// The rate of the computer that [`Miswire::Computer`] leaves running.
const STRAY_HZ: u32 = 1_000_000;

/// A board and a chip, and what is wrong with them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bench {
    /// The board.
    pub board: Board,
    /// The part that the jumpers are set for.
    pub chip: Part,
    /// What is really in the socket, or in the computer.
    pub socket: Option<Part>,
    /// What is wrong inside it.
    pub faults: Vec<Fault>,
    /// What is wrong with the wiring.
    pub miswires: Vec<Miswire>,
    /// Seeds the chip's registers and all noise.
    pub seed: u64,
}

impl Bench {
    /// A sound `chip` on a sound `board`.
    pub fn new(board: Board, chip: Part) -> Self {
        Self { board, chip, socket: Some(chip), faults: Vec::new(), miswires: Vec::new(), seed: 0 }
    }
}

/// Why a world cannot be built.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The board lacks the connector for the mode.
    #[error("the {board} board has no {mode} mode")]
    Mode {
        /// The board's name.
        board: String,
        /// What was asked of it.
        mode: Mode,
    },
    /// A wiring mistake cannot be made on this board.
    #[error(transparent)]
    Miswire(#[from] MiswireError),
}

/// A board with a chip in its socket or a computer on its header.
#[derive(Clone, Debug)]
pub struct World {
    nets: Nets,
    gpio: Gpio,
    chip: Option<TimedChip>,
    computer: Option<Running>,
    log: Log,
}

impl World {
    /// The board as a bench, with the chip in its socket.
    pub fn bench(bench: &Bench) -> Result<Self, Error> {
        if bench.miswires.contains(&Miswire::Computer) {
            let nops = Computer::new(&Machine::flat(), STRAY_HZ).with_memory(&[0xEA; 0x1_0000]);
            // The computer has a chip of its own, whatever is in the socket.
            let bench = Bench { socket: bench.socket.or(Some(bench.chip)), ..bench.clone() };
            return Self::computer(&bench, Mode::Rom, nops);
        }
        Self::new(bench, Mode::Bench, None)
    }

    /// The board with its jumpers set for `mode`, on the header of a computer that has the chip.
    pub fn computer(bench: &Bench, mode: Mode, computer: Computer) -> Result<Self, Error> {
        Self::new(bench, mode, Some(computer))
    }

    fn new(bench: &Bench, mode: Mode, computer: Option<Computer>) -> Result<Self, Error> {
        let part = bench.socket.unwrap_or(bench.chip);
        let mut board = bench.board.fitted_for(part);
        let connector = board.connector(mode).filter(|_| board.offers(mode));
        let connector = connector.ok_or_else(|| Error::Mode { board: board.name.clone(), mode })?;
        for miswire in &bench.miswires {
            miswire.apply(&mut board, connector)?;
        }
        let is_powered = !miswire::lacks_power(&board, connector);
        miswire::remove_unpowered_logic(&mut board);
        let by_name = computer.is_some();
        let socket = bench.socket.filter(|_| is_powered);
        let seat = socket.map(|part| Seat { board: &board, connector, part, by_name });
        let circuit = Circuit::new(&board, mode, &[ChipTrait::clock_of(bench.chip)]);
        let mut specs = Gpio::sources(&circuit);
        let seated = seat.map(|seat| (seat, seat.declare(&mut specs)));
        let computer = computer.zip(seat).map(|(c, seat)| Running::new(c, seat, &mut specs));

        let mut compiler = Compiler::new(&circuit, specs, Threshold::of(part), bench.seed);
        let gpio = Gpio::new(&circuit, &compiler);
        let chip = seated.map(|(seat, outputs)| {
            TimedChip::new(seat, outputs, &mut compiler, &bench.faults, bench.seed)
        });
        let mut world = Self { nets: compiler.finish(), gpio, chip, computer, log: Log::default() };
        if let Some(chip) = &mut world.chip {
            chip.power_on(&mut world.nets);
            if let Some(computer) = &mut world.computer {
                computer.power_on(chip, &mut world.nets);
            }
        }
        Ok(world)
    }

    /// Lets time pass up to `now`, so that all that has happened by then is counted.
    pub fn settle(&mut self, now: Picos) {
        self.advance(now as Time);
        if let Some(chip) = &mut self.chip {
            chip.check_clock(now as Time, &mut self.log);
        }
    }

    /// Each limit that has been broken, in the order that they first were.
    pub fn violations(&self) -> &[Violation] {
        &self.log.0
    }

    /// How many cycles the chip has ended since power-on, those in reset included.
    pub fn cycles(&self) -> u64 {
        self.chip.as_ref().map_or(0, |chip| chip.cycles)
    }

    /// The core inside the chip.
    pub fn cpu(&self) -> Option<&Cpu> {
        self.chip.as_ref().map(|chip| chip.core.cpu())
    }

    /// Takes the cycles that the chip really made, as it saw them, since the last call. The
    /// first call starts the record, and finds it empty.
    pub fn take_record(&mut self) -> Vec<Cycle> {
        self.chip.as_mut().and_then(|chip| chip.record.replace(Vec::new())).unwrap_or_default()
    }

    /// The computer on the header.
    pub fn computer_mut(&mut self) -> Option<&mut Computer> {
        self.computer.as_mut().map(|running| &mut running.computer)
    }

    /// Presses the computer's reset button, if there is a computer.
    pub fn press_reset(&mut self) {
        let cycle = self.cycles() + 1;
        if let Some(computer) = self.computer_mut() {
            computer.press_reset(cycle);
        }
    }

    /// Runs the oscillator, ends a cycle that is past its hold time, and looks for contention.
    #[inline(always)]
    fn advance(&mut self, now: Time) {
        self.end_pulse(now);
        self.catch_up(now);
    }

    /// Ends the one-shot's pulse, if its time has come.
    #[inline(always)]
    fn end_pulse(&mut self, now: Time) {
        if now >= self.gpio.pulse_ends {
            self.catch_up(self.gpio.pulse_ends);
            self.gpio.end_pulse(&mut self.nets);
            self.deliver_edges();
        }
    }

    #[inline(always)]
    fn deliver_edges(&mut self) {
        while let Some(edge) = self.nets.edges.pop_front() {
            if let Some(chip) = &mut self.chip {
                chip.edge(&mut self.nets, edge, &mut self.log);
            }
        }
    }

    #[inline(always)]
    fn catch_up(&mut self, now: Time) {
        let mut known = now;
        if let Some(chip) = &mut self.chip {
            if let Some(computer) = &mut self.computer {
                computer.advance(chip, &mut self.nets, now, &mut self.log);
            }
            if now > chip.due() {
                chip.end_cycle(&mut self.nets, &mut self.log);
            }
            known = now.min(chip.known_until());
        }
        self.nets.referee(known, &mut self.log);
    }

    /// Makes the chip's outputs known up to `at`, and says until when they then are.
    #[inline(always)]
    fn reveal(&mut self, at: Time) -> Time {
        self.end_pulse(at);
        let Some(chip) = &mut self.chip else { return FAR };
        let mut edge = self.gpio.pulse_ends;
        if let Some(computer) = &mut self.computer {
            computer.advance(chip, &mut self.nets, at, &mut self.log);
            edge = computer.next_edge;
        }
        if at >= chip.known_until() {
            chip.end_cycle(&mut self.nets, &mut self.log);
        }
        edge.min(chip.known_until())
    }
}

impl phi0_mcu::World for World {
    fn pads_changed(&mut self, now: Picos, pads: Pads) {
        self.advance(now as Time);
        self.gpio.set(&mut self.nets, now as Time, pads);
        if pads == Pads::UNPOWERED {
            self.nets.clear_latches();
        }
        self.deliver_edges();
    }

    fn sample(&mut self, at: Picos, pins: u32) -> u32 {
        if self.gpio.listens(pins) {
            self.reveal(at as Time);
        }
        self.gpio.sample(&mut self.nets, at as Time, pins)
    }

    fn next_change(&mut self, at: Picos, pins: u32) -> Picos {
        let known = if self.gpio.listens(pins) { self.reveal(at as Time) } else { FAR };
        match known.min(self.gpio.next_change(&self.nets, at as Time, pins)) {
            time if time >= FAR => NEVER,
            time => time as Picos,
        }
    }
}
