//! The `doctor` job: checking a rig's connection, firmware, jumpers and wires.

mod checklist;
mod front_end;
mod report;
mod result;

use std::path::PathBuf;

use phi0_boards::{Board, Mode};
use phi0_doctor::{Checkup, Idle};
use phi0_rig::{Bench, LinkRig};
use phi0_virtual::World;

use self::checklist::Checklist;
pub use self::front_end::DoctorFrontEnd;
use self::report::DoctorReport;
pub use self::result::{DoctorCheck, DoctorResult, DoctorSoFar, WiringFinding, WiringTest};
use crate::output::{refuse_inputs, write_file};
use crate::printable::printable;
use crate::{Context, Failure, Part, RigChoice, RigIdentity, RigName, Unfinished, Verdict};

/// The options of [`doctor`](doctor()).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DoctorOptions {
    /// The good chip that is in the socket, or will be. The default is the board's own part, or
    /// else `r65c02`.
    pub chip: Option<Part>,
    /// A file in which to write all that was found and read, even if the job fails.
    pub report: Option<PathBuf>,
    /// The rig to check. The model rig has no wires, and is refused.
    pub rig: RigChoice,
}

/// Checks a rig whose socket is empty, or holds a chip that is known to be good.
///
/// A rig that fails a check is a result. The job fails only if the checks cannot be made.
pub fn doctor(
    options: &DoctorOptions,
    front_end: &dyn DoctorFrontEnd,
    context: Context,
) -> Result<DoctorResult, Unfinished<DoctorSoFar>> {
    if options.rig.name == RigName::Model {
        return Err(Failure::input("the model rig has no wires").hint("try --rig virtual").into());
    }
    if let Some(path) = &options.report {
        refuse_inputs(path, options.rig.paths())?;
    }

    let mut checklist = Checklist::new(front_end);
    let examined = examine(options, &mut checklist, &context);
    let so_far = DoctorSoFar {
        checks: Some(checklist.checks.clone()),
        wiring: examined.as_ref().ok().map(|examined| examined.wiring.clone()),
    };
    if let Some(path) = &options.report {
        let report = DoctorReport {
            command_line: front_end.command_line(),
            checklist: &checklist,
            failure: examined.as_ref().err(),
            log: front_end.log(),
        };
        write_file(path, options.rig.paths(), report.to_string().as_bytes())
            .map_err(|failure| failure.with(so_far.clone()))?;
        context.say(format_args!("wrote {}", path.display()));
    }

    let Examined { rig, wiring, is_undersupplied } =
        examined.map_err(|failure| failure.with(so_far))?;
    let verdict = if checklist.all_passed() {
        Verdict::Pass
    } else if is_undersupplied {
        Verdict::Inconclusive
    } else {
        Verdict::Fail
    };
    let Checklist { checks, is_rig_sound, .. } = checklist;
    tracing::info!(?verdict, is_rig_sound, "reached a verdict");
    Ok(DoctorResult { verdict, rig, checks, wiring, is_rig_sound })
}

/// What is known once every check has been made.
struct Examined {
    rig: RigIdentity,
    wiring: WiringTest,
    /// Whether the chip is plainly a part that is not rated for the board's supply.
    is_undersupplied: bool,
}

/// Makes every check, and adds each to `checklist`.
fn examine(
    options: &DoctorOptions,
    checklist: &mut Checklist,
    context: &Context,
) -> Result<Examined, Failure> {
    let claimed = options.chip.or(options.rig.board()?.chip);
    let part = claimed.unwrap_or_default();
    let board = options.rig.board_for(Mode::Bench, part)?;
    let detail = format!("{} passes its checks with the {part}", board.name);
    checklist.add_rig_check("netlist", true, detail);

    let OpenRig { mut bench, idle } = open_rig(&options.rig, &board, part, checklist, context)?;
    let Checkup { part: found, objection, supply_doubt, diagnosis, .. } =
        phi0_doctor::check_up(&mut bench, &board, claimed, idle.as_ref())?;
    let is_undersupplied = supply_doubt.is_some() && found != part;
    if let Some(objection) = objection.or(supply_doubt.clone().filter(|_| is_undersupplied)) {
        checklist.add_chip_check(false, objection);
    } else if found != part {
        checklist.add_chip_check(true, format!("the chip answers as a {found} does"));
    }
    if let Some((rise, rest)) = diagnosis.reset_rise.zip(bench.reset_rest()) {
        checklist.add_slow_reset(rise, rest);
    }
    let wiring = WiringTest::new(found, &diagnosis);
    checklist.add_wires_check(diagnosis, &board, found);
    if let Some(doubt) = supply_doubt.filter(|_| !is_undersupplied) {
        checklist.show(&format!("Also, {doubt}."));
    }
    Ok(Examined { rig: bench.info().into(), wiring, is_undersupplied })
}

struct OpenRig {
    bench: Box<Bench>,
    /// What the pins showed before any was driven. Only a rig with firmware can tell.
    idle: Option<Idle>,
}

/// Opens the rig, and checks its firmware if it has any.
fn open_rig(
    rig: &RigChoice,
    board: &Board,
    part: Part,
    checklist: &mut Checklist,
    context: &Context,
) -> Result<OpenRig, Failure> {
    let has_firmware = board.is_real_time() && rig.name != RigName::Pi;
    if !has_firmware {
        let bench = rig.open_bench(part, context)?;
        checklist.add_rig_check("rig", true, RigIdentity::from(bench.info()).to_string());
        return Ok(OpenRig { bench, idle: None });
    }

    let world = || World::bench(&rig.virtual_assembly(board.clone(), part));
    let client = rig.connect(world, context)?;
    let identity = client.identity().clone();
    // This refuses a board that is plainly another, so it comes before the probe drives any pin.
    let mut link_rig = LinkRig::new(client, board.clone())?;
    let idle = Idle::probe_for(link_rig.client_mut(), board, part)?;
    let bench: Box<Bench> = Box::new(Bench::new(link_rig));
    checklist.add_rig_check("rig", true, RigIdentity::from(bench.info()).to_string());

    let is_current = identity.firmware == phi0_image::HASH;
    let whose = if is_current { "this tool's own" } else { "not this tool's: run `phi0 flash`" };
    let detail = format!("{:016x} is {whose}", identity.firmware);
    checklist.add_rig_check("firmware", is_current, detail);
    if let Some(crash) = &identity.crash {
        checklist.add_rig_check("crash", false, printable(crash).into_owned());
    }
    Ok(OpenRig { bench, idle })
}
