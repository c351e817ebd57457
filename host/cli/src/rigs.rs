//! Choosing and opening a rig.

use clap::Args;
use phi0_boards::{Board, Mode};
use phi0_jobs::RigChoice;
pub use phi0_jobs::{RigName, Socketed};
use phi0_parts::Part;
use phi0_pi::PiSocket;
use phi0_rig::{Bench, Client, Error, Info, Link, LinkRig, SoftRig, UsbBoard, UsbLink, Violation};
use phi0_sim::{Chip, Fault, Line, Model};
use phi0_virtual::{Miswire, VirtualHeader, VirtualLink, World};

use crate::{Failure, Ui, units};

/// What a simulated rig is made of.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Simulated rigs")]
pub struct Simulation {
    /// What really sits in the socket, or `empty` [default: --chip]
    #[arg(long, value_name = "PART")]
    pub socket: Option<Socketed>,

    /// Break the chip: pin:A7=0, reg:X3=1, carry:4, opcode:7C, slow:2.5MHz and more; may be repeated
    #[arg(long, value_name = "SPEC")]
    pub fault: Vec<Fault>,

    /// Break the virtual rig's wiring: open:A9, swap:D1,D2, short:A3,A4, reverse:D and more; may be
    /// repeated
    #[arg(long, value_name = "SPEC")]
    pub miswire: Vec<Miswire>,

    /// Seeds the chip's registers at power-up, and all that is random [default: 0]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
}

impl Simulation {
    /// The virtual rig, made of these, on its usual board.
    pub(crate) fn choice(&self) -> RigChoice {
        let mut choice = RigChoice::new(RigName::Virtual);
        choice.socket = self.socket;
        choice.faults = self.fault.clone();
        choice.miswires = self.miswire.clone();
        choice.seed = self.seed.unwrap_or(0);
        choice
    }

    /// The virtual board, set up for `part`.
    pub fn virtual_bench(&self, board: Board, part: Part) -> phi0_virtual::Bench {
        let mut bench = phi0_virtual::Bench::new(board, part);
        bench.socket = self.socketed(part);
        (bench.faults, bench.miswires) = (self.fault.clone(), self.miswire.clone());
        bench.seed = self.seed.unwrap_or(0);
        bench
    }

    fn socketed(&self, part: Part) -> Option<Part> {
        self.socket.map_or(Some(part), |Socketed(socketed)| socketed)
    }

    /// Refuses a fault that has nothing to break.
    fn check_faults(&self, part: Part) -> Result<(), Failure> {
        for fault in &self.fault {
            let why = match (self.socketed(part), *fault) {
                (None, _) => "the socket is empty".into(),
                (Some(part), Fault::Pin(line, _)) if !has_pin(part, line) => {
                    format!("the {part} has no {line} pin")
                }
                _ => continue,
            };
            return Err(Failure::input(format!("--fault {fault} breaks nothing: {why}")));
        }
        Ok(())
    }

    /// Boots the firmware against `world`.
    pub fn boot(&self, world: World) -> Result<VirtualLink, Failure> {
        let mut options = phi0_mcu::Options::default();
        options.seed = self.seed.unwrap_or(0);
        Ok(VirtualLink::open(phi0_image::ELF, world, &options)?)
    }
}

fn has_pin(part: Part, line: Line) -> bool {
    match line {
        Line::Address(bit) => part.signals().addr >> bit & 1 != 0,
        Line::Data(_) => true,
        Line::Control(pin) => part.signals().pins.contains(pin),
    }
}

/// `--rig`, `--board`, and what a simulated rig is made of.
#[derive(Args, Clone, Debug, Default)]
pub struct RigOptions {
    /// usb, usb:SERIAL, a serial port, pi, virtual (the firmware on an emulated RP2040) or model
    /// (no firmware, no timing)
    #[arg(long, value_name = "RIG", default_value = "usb")]
    pub rig: RigName,

    /// pico, sorbus, neo6502, pi or a TOML file [default: pico; pi with --rig pi]
    #[arg(long, value_name = "NAME|FILE")]
    pub board: Option<String>,

    /// What a simulated rig is made of. Flatten this group last, since it has a heading.
    #[command(flatten)]
    pub simulation: Simulation,
}

impl RigOptions {
    /// These options, as a job takes them.
    pub(crate) fn choice(&self) -> RigChoice {
        let mut choice = self.simulation.choice();
        choice.name = self.rig.clone();
        choice.board = self.board.clone();
        choice
    }

    /// The board.
    pub fn board(&self) -> Result<Board, Failure> {
        let default = if self.rig == RigName::Pi { "pi" } else { "pico" };
        Board::open(self.board.as_deref().unwrap_or(default)).map_err(Failure::input)
    }

    /// The board, if it can safely be used in `mode` with `part`.
    pub fn board_for(&self, mode: Mode, part: Part) -> Result<Board, Failure> {
        self.simulation.check_faults(part)?;
        let board = self.board()?;
        let Some(problem) = board.check(mode, part).into_iter().next() else { return Ok(board) };
        let failure = Failure::input(format!(
            "the board `{}` does not suit the {part}: {problem}",
            board.name
        ));
        Err(match board.chip.filter(|&chip| chip != part) {
            Some(chip) => failure.hint(format!("it is built for another chip: add --chip {chip}")),
            None => failure,
        })
    }

    /// The file that may be read, which no output must overwrite.
    pub fn paths(&self) -> impl Iterator<Item = &std::path::Path> {
        self.board.iter().map(std::path::Path::new)
    }

    /// Refuses what this rig would have to ignore.
    fn validate(&self) -> Result<(), Failure> {
        let Simulation { socket, fault, miswire, .. } = &self.simulation;
        let slow = fault.iter().any(|fault| matches!(fault, Fault::Slow(_)));
        let (option, rigs) = match self.rig {
            RigName::Virtual => return Ok(()),
            _ if !miswire.is_empty() => ("--miswire", "--rig virtual"),
            RigName::Model if slow => ("--fault slow:", "--rig virtual, which has timing"),
            RigName::Model => return Ok(()),
            _ if socket.is_some() => ("--socket", "--rig virtual or --rig model"),
            _ if !fault.is_empty() => ("--fault", "--rig virtual or --rig model"),
            _ => return Ok(()),
        };
        Err(Failure::input(format!("{option} needs {rigs}")))
    }

    /// Opens the rig as a bench for `part`. It has yet to be set up.
    pub fn bench(&self, ui: &Ui, part: Part) -> Result<Box<Bench>, Failure> {
        self.validate()?;
        let simulation = &self.simulation;
        let bench: Box<Bench> = match self.rig {
            RigName::Model => {
                simulation.check_faults(part)?;
                let seed = simulation.seed.unwrap_or(0);
                let chip =
                    |it: Part| Chip::new(it.variant(), it.signals(), seed, &simulation.fault);
                Box::new(Bench::new(SoftRig::new(Model::new(simulation.socketed(part).map(chip)))))
            }
            _ => self.bench_on(ui, self.board_for(Mode::Bench, part)?, part)?,
        };
        tell_rig(ui, &bench.info().name, bench.info().simulated);
        Ok(bench)
    }

    /// A Raspberry Pi's board has no firmware: the host drives its pins, real or virtual.
    fn bench_on(&self, ui: &Ui, board: Board, part: Part) -> Result<Box<Bench>, Failure> {
        let world = || World::bench(&self.simulation.virtual_bench(board.clone(), part));
        Ok(match (&self.rig, board.is_real_time()) {
            (RigName::Pi, false) => Box::new(Bench::new(phi0_pi::open(board)?)),
            (RigName::Virtual, false) => {
                let header = VirtualHeader::new(world().map_err(Failure::input)?);
                Box::new(Bench::new(SoftRig::new(PiSocket::new(header, board)?)))
            }
            (RigName::Pi, true) | (_, false) => {
                let needs = if board.is_real_time() { "usb" } else { "pi" };
                let name = &board.name;
                return Err(Failure::input(format!("the board `{name}` needs --rig {needs}")));
            }
            (_, true) => Box::new(Bench::new(LinkRig::new(self.client(ui, world)?, board)?)),
        })
    }

    /// Begins a conversation with the firmware. `world` is built only for the virtual rig.
    pub fn client(
        &self,
        ui: &Ui,
        world: impl FnOnce() -> Result<World, phi0_virtual::Error>,
    ) -> Result<Client<Box<dyn Link>>, Failure> {
        self.validate()?;
        let open = |port: &str| Ok::<Box<dyn Link>, Error>(Box::new(UsbLink::open(port)?));
        let link = match &self.rig {
            RigName::Usb => open(&UsbBoard::find(None)?.port)?,
            RigName::Serial(serial) => open(&UsbBoard::find(Some(serial))?.port)?,
            RigName::Port(port) => open(port)?,
            RigName::Virtual => Box::new(self.simulation.boot(world().map_err(Failure::input)?)?),
            RigName::Model | RigName::Pi => {
                return Err(Failure::input(
                    "this command needs the firmware: use --rig usb or --rig virtual",
                ));
            }
        };
        let client = Client::connect(link)?;
        tell_rig(ui, &client.name(), client.is_simulated());
        if client.identity().firmware != phi0_image::HASH {
            ui.warn("the board's firmware is not this tool's own; `phi0 flash` updates it");
        }
        if let Some(crash) = &client.identity().crash {
            ui.warn(format_args!("the firmware restarted after a crash: {crash}"));
        }
        Ok(client)
    }
}

fn tell_rig(ui: &Ui, name: &str, simulated: bool) {
    ui.set("rig", name);
    ui.set("simulated", simulated);
}

/// A rig as a result names it, such as `virtual (simulated), board pico`.
pub fn describe(info: &Info) -> String {
    let simulated = if info.simulated { " (simulated)" } else { "" };
    let board = info.board.as_ref().map(|board| format!(", board {board}")).unwrap_or_default();
    format!("{}{simulated}{board}", info.name)
}

/// Sets `timing_violations`, and returns a line for each limit that was broken.
pub fn tell_violations(ui: &Ui, violations: &[Violation]) -> Vec<String> {
    let line = |it: &Violation| {
        format!("{}, {}: {}", it.name, units::counted(it.count, "time"), it.detail)
    };
    let counts: serde_json::Map<_, _> =
        violations.iter().map(|it| (it.name.clone(), it.count.into())).collect();
    ui.set("timing_violations", violations.iter().map(|it| it.count).sum::<u64>());
    ui.set("violations", counts);
    violations.iter().map(line).collect()
}
