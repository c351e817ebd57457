//! Opening a rig.

use phi0_boards::{Board, Mode};
use phi0_parts::Part;
use phi0_pi::PiSocket;
use phi0_rig::{Bench, Client, Link, LinkRig, SoftRig, UsbBoard, UsbLink};
use phi0_sim::{Chip, Model};
use phi0_virtual::{VirtualHeader, VirtualLink, World};

use super::choice::RigChoice;
use super::mode_switch;
use super::name::RigName;
use crate::{Context, Event, Failure, RigIdentity};

/// A bench that has been opened.
pub(crate) struct OpenBench {
    pub bench: Box<Bench>,
    /// Why no chip can be run on it, if its mode switch seems to be in the wrong position.
    pub trouble: Option<Failure>,
}

impl RigChoice {
    /// Opens the rig as a bench for `part`, if the board is safe for it. The bench has yet to be
    /// set up. This is for a caller that has a job of its own.
    pub fn open_bench(&self, part: Part, context: &Context) -> Result<Box<Bench>, Failure> {
        let OpenBench { bench, trouble } = self.open_bench_however_set(part, context)?;
        trouble.map_or(Ok(bench), Err)
    }

    /// [`RigChoice::open_bench`], for a job that can go on after a mode switch has been found in the
    /// wrong position.
    pub(crate) fn open_bench_however_set(
        &self,
        part: Part,
        context: &Context,
    ) -> Result<OpenBench, Failure> {
        self.check_options()?;
        let bench = if self.name == RigName::Model {
            context.emit(Event::Starting);
            self.open_model(part)?
        } else {
            let board = self.board_for(Mode::Bench, part)?;
            if board.is_real_time() {
                // The handshake tells the observer of this rig.
                return self.open_firmware_bench(board, part, context);
            }
            context.emit(Event::Starting);
            self.open_header_bench(board, part)?
        };
        announce(&RigIdentity::from(bench.info()), context);
        Ok(OpenBench { bench, trouble: None })
    }

    /// [`RigChoice::open_bench`], for a job that runs the chip as `part` without asking what it is.
    /// A chip that is plainly not rated for the board's supply is not run.
    pub(crate) fn open_bench_to_run(
        &self,
        part: Part,
        context: &Context,
    ) -> Result<Box<Bench>, Failure> {
        let mut bench = self.open_bench(part, context)?;
        match phi0_tester::supply_objection(&mut bench, part)? {
            Some(reason) => Err(Failure::inconclusive(reason)),
            None => Ok(bench),
        }
    }

    fn open_model(&self, part: Part) -> Result<Box<Bench>, Failure> {
        self.check_faults(part)?;
        let chip = self
            .socketed(part)
            .map(|part| Chip::new(part.variant(), part.signals(), self.seed, &self.faults));
        Ok(Box::new(Bench::new(SoftRig::new(Model::new(chip)))))
    }

    fn open_firmware_bench(
        &self,
        board: Board,
        part: Part,
        context: &Context,
    ) -> Result<OpenBench, Failure> {
        if self.name == RigName::Pi {
            return Err(needs_rig(&board, "usb"));
        }
        let world = || World::bench(&self.virtual_assembly(board.clone(), part));
        let client = self.connect_to_board(Some(&board.name), world, context)?;
        let mut rig = LinkRig::new(client, board.clone())?;
        let trouble = mode_switch::trouble(rig.client_mut(), &board)?;
        Ok(OpenBench { bench: Box::new(Bench::new(rig)), trouble })
    }

    /// A Raspberry Pi's board has no firmware. The host drives its pins, real or virtual.
    fn open_header_bench(&self, board: Board, part: Part) -> Result<Box<Bench>, Failure> {
        match self.name {
            RigName::Pi => Ok(Box::new(Bench::new(phi0_pi::open(board)?))),
            RigName::Virtual => {
                let world = World::bench(&self.virtual_assembly(board.clone(), part));
                let header = VirtualHeader::new(world.map_err(Failure::input)?);
                Ok(Box::new(Bench::new(SoftRig::new(PiSocket::new(header, board)?))))
            }
            _ => Err(needs_rig(&board, "pi")),
        }
    }

    /// Shakes hands with the firmware. `world` is built only for the virtual rig.
    #[doc(hidden)]
    pub fn connect(
        &self,
        world: impl FnOnce() -> Result<World, phi0_virtual::Error>,
        context: &Context,
    ) -> Result<Client<Box<dyn Link>>, Failure> {
        self.connect_to_board(None, world, context)
    }

    /// [`RigChoice::connect`], for a job that has read its board and can tell the observer its name.
    pub(crate) fn connect_to_board(
        &self,
        board: Option<&str>,
        world: impl FnOnce() -> Result<World, phi0_virtual::Error>,
        context: &Context,
    ) -> Result<Client<Box<dyn Link>>, Failure> {
        self.check_options()?;
        context.emit(Event::Starting);
        let link = match context.take_link()? {
            Some(link) => link,
            None => self.open_link(world)?,
        };
        let client = Client::connect(link)?;
        announce(&RigIdentity::of_client(&client, board), context);
        if client.identity().firmware != phi0_image::HASH {
            context.warn("the board's firmware is not this tool's own; `phi0 flash` updates it");
        }
        if let Some(crash) = &client.identity().crash {
            context.warn(format_args!("the firmware restarted after a crash: {crash}"));
        }
        Ok(client)
    }

    fn open_link(
        &self,
        world: impl FnOnce() -> Result<World, phi0_virtual::Error>,
    ) -> Result<Box<dyn Link>, Failure> {
        let port = match &self.name {
            RigName::Usb => UsbBoard::find(None)?.port,
            RigName::Serial(serial) => UsbBoard::find(Some(serial))?.port,
            RigName::Port(port) => port.clone(),
            RigName::Virtual => return Ok(Box::new(self.boot(world().map_err(Failure::input)?)?)),
            RigName::Model | RigName::Pi => {
                return Err(Failure::input(
                    "this command needs the firmware: use --rig usb or --rig virtual",
                ));
            }
        };
        Ok(Box::new(UsbLink::open(&port)?))
    }

    /// The virtual board, jumpered for `part`.
    #[doc(hidden)]
    pub fn virtual_assembly(&self, board: Board, part: Part) -> phi0_virtual::Assembly {
        let mut assembly = phi0_virtual::Assembly::new(board, part);
        assembly.socket = self.socketed(part);
        assembly.faults = self.faults.clone();
        assembly.miswires = self.miswires.clone();
        assembly.seed = self.seed;
        assembly
    }

    /// Boots the shipped firmware on an emulated microcontroller that is wired to `world`.
    #[doc(hidden)]
    pub fn boot(&self, world: World) -> Result<VirtualLink, Failure> {
        let mut options = phi0_mcu::Options::hostile();
        options.seed = self.seed;
        if let Some(rate) = self.link_bytes_per_second {
            options.usb.bytes_per_second = rate.get();
        }
        Ok(VirtualLink::shipped(world, &options)?)
    }
}

fn announce(rig: &RigIdentity, context: &Context) {
    tracing::info!(%rig, "opened the rig");
    context.emit(Event::RigOpened(rig));
}

fn needs_rig(board: &Board, rig: &str) -> Failure {
    Failure::input(format!("the board `{}` needs --rig {rig}", board.name))
}
