//! `phi0 check --memory`.

use phi0_check::Verdict;
use phi0_inspect::Session;
use phi0_inspect::memory::{self, MemoryCheck};
use phi0_memory::{Machine, Memory, RegionKind};
use phi0_trace::{Header, Symbols};
use serde_json::json;

use crate::findings::Findings;
use crate::options::{MachineOption, open_image};
use crate::units::{count, counted};
use crate::{Failure, Ui};

/// The faults that the text lists, and that the JSON does.
const LISTED: usize = 10;
const LISTED_IN_JSON: usize = 1000;

#[derive(clap::Args)]
pub(super) struct MemoryOptions {
    /// Also hold each read of RAM to the last write there, and each read of ROM to earlier reads or
    /// an image; --machine leaves out I/O and banked memory
    #[arg(long)]
    memory: bool,

    /// With --memory, what a ROM should hold; may be repeated
    #[arg(long, value_name = "IMAGE[@ADDR]", visible_alias = "image", requires = "memory")]
    rom: Vec<String>,
}

/// A check of memory that is ready to run.
pub(super) struct Prepared {
    check: MemoryCheck,
    /// Whether anything said where the computer's I/O is.
    has_map: bool,
}

impl MemoryOptions {
    /// Loads the machine, which is the user's or else the trace's, and the images.
    pub(super) fn prepare(
        &self,
        ui: &Ui,
        option: &MachineOption,
        header: &Header,
        symbols: &Symbols,
    ) -> Result<Option<Prepared>, Failure> {
        if !self.memory {
            return Ok(None);
        }
        let recorded =
            Machine::built_in_names().find(|&name| header.machine.as_deref() == Some(name));
        let name = option.machine.as_deref().or(recorded);
        let machine = Machine::open(name.unwrap_or("flat"))?;
        let images: Result<Vec<_>, _> = self.rom.iter().map(|it| open_image(it, symbols)).collect();
        let memory = Memory::load(&machine, &images?, None)?;
        let is_banked = |&addr: &u16| machine.kind_at(addr) == RegionKind::Banked;
        let banked = memory.loaded.iter().cloned().flatten().filter(is_banked).count() as u64;
        if banked > 0 {
            ui.warn(format_args!(
                "{} of the images lie in banked memory, and are not compared",
                counted(banked, "byte")
            ));
        }
        let check = MemoryCheck::new(&machine, Some(&memory));
        let check = if name.is_none() { check.with_images_as_rom() } else { check };
        Ok(Some(Prepared { check, has_map: name.is_some() }))
    }
}

impl Prepared {
    /// Checks the trace, and adds the result to the verdict.
    pub(super) fn run(
        self,
        ui: &Ui,
        session: &Session,
        symbols: &Symbols,
        findings: &mut Findings,
    ) -> Result<(), Failure> {
        let mut found = session.walk(0, self.check)?.watcher.finish();
        if !self.has_map {
            set_io_aside(&mut found, findings);
        }
        let memory::Findings { compared, faults, .. } = &found;
        let wrong: u64 = faults.iter().map(|fault| fault.count).sum();
        let described = faults.iter().take(LISTED_IN_JSON).map(|fault| {
            let mut fields = json!(fault);
            fields["summary"] = fault.to_string().into();
            fields
        });
        ui.set(
            "memory",
            json!({
                "compared": compared,
                "wrong_reads": wrong,
                "bad_addresses": faults.len(),
                "faults": described.collect::<Vec<_>>(),
                "pattern": found.pattern(),
            }),
        );
        if *compared == 0 {
            let why = "no read of memory could be compared, since none repeats an earlier access";
            findings.instead_of_match(Verdict::Unproven, why);
            return Ok(());
        }
        findings.fact(
            "memory",
            format!("{} compared, {} wrong", counted(*compared, "read"), count(wrong)),
        );
        for fault in faults.iter().take(LISTED) {
            let label = symbols.name(fault.addr).map(|name| format!("{name}: "));
            findings.fact("", format!("{}{fault}", label.unwrap_or_default()));
        }
        if faults.len() > LISTED {
            findings.fact("", format!("and {} more", count((faults.len() - LISTED) as u64)));
        }
        found.pattern().into_iter().for_each(|pattern| findings.fact("", pattern));
        if !faults.is_empty() && !self.has_map {
            findings
                .note("I/O and banked memory can look like this too; --machine leaves them out");
        }
        if !faults.is_empty() {
            findings.instead_of_match(Verdict::Fail, "memory gave wrong bytes");
        }
        Ok(())
    }
}

fn set_io_aside(found: &mut memory::Findings, findings: &mut Findings) {
    let pages = found.set_restless_pages_aside();
    let mut names: Vec<_> =
        pages.iter().take(LISTED).map(|page| format!("${page:02X}xx")).collect();
    names.extend((pages.len() > LISTED).then(|| "…".into()));
    if !pages.is_empty() {
        findings.note(format!(
            "left out {}, where bytes change by themselves as in I/O or banked memory; \
             --machine says what is there, and --machine flat holds all of it to be RAM",
            names.join(", ")
        ));
    }
}
