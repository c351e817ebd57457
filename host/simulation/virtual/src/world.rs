//! Everything beyond the host's pads: the board, the chip and any computer, run through time.

use phi0_boards::circuit::Circuit;
use phi0_boards::{ChipTrait, Mode, Threshold};
use phi0_bus::Cycle;
use phi0_cpu::Cpu;
use phi0_mcu::{ALL_PINS, NEVER, Pads, Picos, WidePads};
use phi0_memory::Machine;
use phi0_protocol::Microcontroller;

use crate::assembly::Assembly;
use crate::chip::{SocketWiring, TimedChip};
use crate::computer::{Computer, RunningComputer};
use crate::gpio::{self, Gpio};
use crate::miswire::{self, Miswire, MiswireError};
use crate::nets::{Compiler, Nets};
use crate::slow_reset::SlowReset;
use crate::time::{FOREVER, Time};
use crate::violations::{Violation, ViolationLog};
use crate::wrong_settings::WrongSettings;

/// The rate of the computer that [`Miswire::Computer`] leaves running.
const STRAY_HZ: u32 = 1_000_000;
const NOP: u8 = 0xEA;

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

/// Says whether the board has a header, and is so set that the host sees nothing of its bus. A
/// computer there makes no difference to the bench.
fn shuts_out_a_computer(assembly: &Assembly) -> bool {
    let mut board = assembly.board.clone();
    let Some(header) = board.connector(Mode::Rom) else { return false };
    let settings = assembly.miswires.iter().filter(|it| it.moves_a_control());
    let mut settings = [&Miswire::Computer].into_iter().chain(settings);
    settings.all(|it| it.apply(&mut board, header).is_ok()) && board.recorded(Mode::Rom).addr == 0
}

/// A board with a chip in its socket or a computer on its header.
#[derive(Clone, Debug)]
pub struct World {
    microcontroller: Microcontroller,
    nets: Nets,
    gpio: Gpio,
    chip: Option<TimedChip>,
    computer: Option<RunningComputer>,
    slow_reset: Option<SlowReset>,
    log: ViolationLog,
}

impl World {
    /// Sets the board up as a bench, with the chip in its socket.
    pub fn bench(assembly: &Assembly) -> Result<Self, Error> {
        if assembly.miswires.contains(&Miswire::Computer) && !shuts_out_a_computer(assembly) {
            let computer = Computer::new(&Machine::flat(), STRAY_HZ).with_memory(&[NOP; 0x1_0000]);
            // The computer has a chip of its own, whatever is in the socket.
            let socket = assembly.socket.or(Some(assembly.chip));
            return Self::computer(&Assembly { socket, ..assembly.clone() }, Mode::Rom, computer);
        }
        Self::new(assembly, Mode::Bench, None)
    }

    /// Sets the board's jumpers for `mode`, and connects it to a computer that holds the chip.
    pub fn computer(assembly: &Assembly, mode: Mode, computer: Computer) -> Result<Self, Error> {
        Self::new(assembly, mode, Some(computer))
    }

    fn new(assembly: &Assembly, mode: Mode, computer: Option<Computer>) -> Result<Self, Error> {
        let part = assembly.board.supplied(mode, assembly.socket.unwrap_or(assembly.chip));
        let mut board = assembly.board.built_for(mode).fitted_for(part);
        let connector = match board.connector(mode) {
            Some(connector) if board.offers(mode) => connector,
            _ => return Err(Error::Mode { board: board.name, mode }),
        };
        if computer.is_some() {
            board.add_computer_pull_ups(mode);
        }
        for miswire in &assembly.miswires {
            miswire.apply(&mut board, connector)?;
        }
        let has_moved = assembly.miswires.iter().any(Miswire::moves_a_control);
        let mut wrong_settings = WrongSettings::find(&mut board, mode, part, has_moved);
        // A chip with no power behaves as an empty socket.
        let has_chip = assembly.socket.is_some()
            && !miswire::lacks_power(&board, connector)
            && !wrong_settings.leaves_unpowered(connector);
        miswire::remove_unpowered_logic(&mut board);
        tracing::info!(
            board = %board.name,
            %mode,
            jumpers_for = %assembly.chip,
            chip = ?has_chip.then_some(part),
            computer_hz = computer.as_ref().map(Computer::hz),
            faults = ?assembly.faults,
            miswires = ?assembly.miswires,
            seed = assembly.seed,
            "building a virtual rig"
        );

        // Every output must be declared before the netlist is compiled.
        let on_header = computer.is_some();
        let wiring = has_chip.then_some(SocketWiring { board: &board, connector, part, on_header });
        let mut circuit = Circuit::new(&board, mode, &[ChipTrait::clock_of(assembly.chip)]);
        let mut specs = Gpio::sources(&circuit);
        wrong_settings.declare(&mut circuit, &mut specs);
        let outputs = wiring.map(|wiring| wiring.declare_outputs(&mut specs));
        let computer = computer
            .zip(wiring)
            .map(|(computer, wiring)| RunningComputer::new(computer, wiring, &mut specs));
        let mut slow_reset = SlowReset::declare(&circuit, &mut specs, assembly.seed);

        let mut compiler = Compiler::new(&circuit, specs, Threshold::of(part), assembly.seed);
        let gpio = Gpio::new(&circuit, &compiler, assembly.pads, assembly.seed);
        let chip = wiring.zip(outputs).map(|(wiring, outputs)| {
            TimedChip::new(wiring, outputs, &mut compiler, &assembly.faults, assembly.seed)
        });
        if let Some(slow_reset) = &mut slow_reset {
            slow_reset.connect(&compiler);
        }
        let log = ViolationLog::default();
        let microcontroller = gpio::microcontroller(&board);
        let nets = compiler.finish();
        let mut world = Self { microcontroller, nets, gpio, chip, computer, slow_reset, log };
        if let Some(slow_reset) = &mut world.slow_reset {
            slow_reset.power_on(&mut world.nets);
        }
        wrong_settings.power_on(&mut world.nets);
        if let Some(chip) = &mut world.chip {
            chip.power_on(&mut world.nets);
            if let Some(computer) = &mut world.computer {
                computer.power_on(chip, &mut world.nets);
            }
        }
        Ok(world)
    }

    /// Returns the microcontroller that the board has.
    pub fn microcontroller(&self) -> Microcontroller {
        self.microcontroller
    }

    /// Lets time pass up to `now`, so that all that has happened by then is counted.
    pub fn settle(&mut self, now: Picos) {
        self.advance(now as Time);
        if let Some(chip) = &mut self.chip {
            chip.check_clock(now as Time, &mut self.log);
        }
    }

    /// Lists each limit that has been broken, in the order of their first violations.
    pub fn violations(&self) -> &[Violation] {
        self.log.violations()
    }

    /// Returns how many cycles the chip has ended since power-on, those in reset included.
    pub fn cycles(&self) -> u64 {
        self.chip.as_ref().map_or(0, |chip| chip.cycles)
    }

    /// Returns the core inside the chip, unless the socket is empty.
    pub fn cpu(&self) -> Option<&Cpu> {
        self.chip.as_ref().map(|chip| chip.core.cpu())
    }

    /// Takes the cycles that the chip really made, as it saw them, since the last call. The
    /// first call starts the record, and finds it empty.
    pub fn take_record(&mut self) -> Vec<Cycle> {
        self.chip.as_mut().and_then(|chip| chip.record.replace(Vec::new())).unwrap_or_default()
    }

    /// Returns the computer on the header, if there is one.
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

    /// Runs everything that happens by itself up to `now`.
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

    /// Gives the chip the edges that the last change made at its clock and enable pins.
    #[inline(always)]
    fn deliver_edges(&mut self) {
        while let Some(edge) = self.nets.edges.pop_front() {
            if let Some(chip) = &mut self.chip {
                chip.edge(&mut self.nets, edge, &mut self.log);
            }
        }
    }

    /// Runs the oscillator, ends a cycle that is past its hold time, and looks for contention.
    #[inline(always)]
    fn catch_up(&mut self, now: Time) {
        let mut known_until = now;
        if let Some(chip) = &mut self.chip {
            if let Some(computer) = &mut self.computer {
                computer.advance(chip, &mut self.nets, now, &mut self.log);
            }
            if now > chip.hold_ends() {
                chip.end_cycle(&mut self.nets, &mut self.log);
            }
            known_until = now.min(chip.known_until());
        }
        self.nets.check_contention(known_until, &mut self.log);
    }

    /// Runs the chip far enough that its outputs are known at `at`, and returns the time until
    /// which they are known.
    #[inline(always)]
    fn resolve_outputs(&mut self, at: Time) -> Time {
        self.end_pulse(at);
        let Some(chip) = &mut self.chip else { return FOREVER };
        let mut next_edge = self.gpio.pulse_ends;
        if let Some(computer) = &mut self.computer {
            computer.advance(chip, &mut self.nets, at, &mut self.log);
            next_edge = computer.next_edge;
            if let Some(slow_reset) = &mut self.slow_reset {
                slow_reset.follow(&mut self.nets, at);
            }
        }
        if at >= chip.known_until() {
            chip.end_cycle(&mut self.nets, &mut self.log);
        }
        next_edge.min(chip.known_until())
    }
}

impl phi0_mcu::World for World {
    fn pads_changed(&mut self, now: Picos, pads: Pads) {
        self.wide_pads_changed(now, pads.into());
    }

    fn sample(&mut self, at: Picos, pins: u32) -> u32 {
        self.wide_sample(at, pins.into()) as u32 & ALL_PINS
    }

    fn next_change(&mut self, at: Picos, pins: u32) -> Picos {
        self.wide_next_change(at, pins.into())
    }

    fn wide_pads_changed(&mut self, now: Picos, pads: WidePads) {
        self.advance(now as Time);
        self.gpio.set(&mut self.nets, now as Time, pads);
        let has_power = pads.driven | pads.pull_up | pads.pull_down != 0;
        if !has_power {
            self.nets.clear_latches();
        }
        if let Some(slow_reset) = &mut self.slow_reset {
            slow_reset.follow(&mut self.nets, now as Time);
        }
        self.deliver_edges();
    }

    fn wide_sample(&mut self, at: Picos, pins: u64) -> u64 {
        if self.gpio.senses_world(pins) {
            self.resolve_outputs(at as Time);
        }
        self.gpio.sample(&mut self.nets, at as Time, pins)
    }

    fn wide_next_change(&mut self, at: Picos, pins: u64) -> Picos {
        let known =
            if self.gpio.senses_world(pins) { self.resolve_outputs(at as Time) } else { FOREVER };
        match known.min(self.gpio.next_change(&self.nets, at as Time, pins)) {
            time if time >= FOREVER => NEVER,
            time => time as Picos,
        }
    }
}
