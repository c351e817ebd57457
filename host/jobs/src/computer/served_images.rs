//! The images that phi0 serves as a ROM, and replacing them while the computer runs.

use phi0_memory::{Format, Image, Memory};
use phi0_parts::Part;
use phi0_trace::Symbols;

use super::target::Target;
use super::windows::Windows;
use crate::inputs::{load_symbols, warn_if_stale};
use crate::remote::{Request, not_taken_by, read_memory};
use crate::watch::{Change, Watch};
use crate::{Command, Context, Failure, ImageFile, Reply};

/// Images that are being served, and perhaps watched.
pub struct ServedImages<'a> {
    pub files: &'a [ImageFile],
    pub target: &'a Target<'a>,
    pub windows: Windows,
    pub memory: Memory,
    /// The labels of the images that are being served.
    pub symbols: Symbols,
    /// Whether those have been read again since the job last took them.
    pub has_new_labels: bool,
    pub watch: Option<&'a Watch>,
    /// A command to reload is answered only when the new images are being served.
    pub reload_request: Option<Request>,
}

impl ServedImages<'_> {
    /// Looks at the watched files, and returns true if there are new images to serve.
    pub fn take_change(&mut self, context: &Context) -> bool {
        self.reload_request.is_some() || self.take_saved_files(context)
    }

    /// Obeys a command about the images, and refuses any other.
    pub fn obey(&mut self, request: Request) {
        match request.command {
            Command::Read { addr, count } => request.answer(self.read_rom(addr, count)),
            Command::Reload => match self.read_files_again() {
                Ok(()) => self.reload_request = Some(request),
                Err(failure) => request.answer(Err(failure)),
            },
            _ => request.answer(Err(not_taken_by("rom"))),
        }
    }

    fn read_rom(&self, addr: u16, count: usize) -> Result<Reply, Failure> {
        let mut addresses = (addr..=u16::MAX).take(count);
        if let Some(outside) = addresses.find(|&addr| !self.windows.is_rom(addr)) {
            let rom = self.windows.describe_rom();
            return Err(Failure::input(format!("${outside:04X} is not in the ROM, {rom}")));
        }
        read_memory(addr, count, |addr| self.memory.bytes[usize::from(addr)])
    }

    fn read_files_again(&mut self) -> Result<(), Failure> {
        let _hold = self.watch.map(Watch::hold).transpose()?;
        let symbols = load_symbols(&self.target.options.symbols)?;
        let images = self.files.iter().map(|file| file.open(&symbols));
        self.replace(&images.collect::<Result<Vec<_>, _>>()?, false)?;
        self.symbols = symbols;
        Ok(())
    }

    /// Takes the watched files if they have been saved. Any that are no good are warned of. New
    /// labels alone do not reset the computer.
    fn take_saved_files(&mut self, context: &Context) -> bool {
        let change = self.watch.and_then(|watch| watch.take_change(context));
        let Some((Change { images, is_built, .. }, _hold)) = change else { return false };
        let symbols = load_symbols(&self.target.options.symbols).unwrap_or_else(|failure| {
            context.warn(format_args!("{failure}; the old labels are kept"));
            self.symbols.clone()
        });
        if let Some(contents) = &images {
            let parsed = self.parse(contents, &symbols);
            if let Err(failure) = parsed.and_then(|images| self.replace(&images, is_built)) {
                context.warn(format_args!("{failure}; the old image is still served"));
                return false;
            }
        }
        if images.is_some() {
            warn_if_stale(&symbols, &self.memory, self.files, context);
        }
        self.symbols = symbols;
        self.has_new_labels = true;
        images.is_some()
    }

    fn parse(&self, contents: &[Vec<u8>], symbols: &Symbols) -> Result<Vec<Image>, Failure> {
        let mut images = Vec::new();
        for (file, bytes) in self.files.iter().zip(contents) {
            let at = file.load_address(symbols)?;
            images.push(Image::parse(&file.path.display().to_string(), bytes, at)?);
        }
        Ok(images)
    }

    /// Takes `images` in place of the present ones, unless they are worse in some way.
    fn replace(&mut self, images: &[Image], is_known_whole: bool) -> Result<(), Failure> {
        let memory = Memory::load(&self.target.machine, images, None)?;
        let ends_at_top = |(file, image): (&ImageFile, &Image)| {
            file.at.is_none() && image.format() == Format::Raw
        };
        // Half of a raw image that ends at $FFFF would be served at the wrong address.
        let has_shrunk = loaded_bytes(&memory) < loaded_bytes(&self.memory);
        if has_shrunk && !is_known_whole && self.files.iter().zip(images).any(ends_at_top) {
            return Err(Failure::input(
                "the image has shrunk, so it may be half written (if not, run this again)",
            ));
        }
        let old_warnings = &self.memory.warnings;
        if let Some(warning) = memory.warnings.iter().find(|it| !old_warnings.contains(it)) {
            return Err(Failure::input(warning));
        }
        let was_all_served = self.windows.first_unserved(&self.memory).is_none();
        if was_all_served && let Some(addr) = self.windows.first_unserved(&memory) {
            return Err(Failure::input(format!(
                "${addr:04X} is outside the window (to move that, run this again)"
            )));
        }
        self.memory = memory;
        Ok(())
    }
}

fn loaded_bytes(memory: &Memory) -> usize {
    memory.loaded.iter().map(|range| range.len()).sum()
}

/// Refuses images that lie where a part with fewer address lines can never read them.
pub fn refuse_unaddressable(part: Part, memory: &Memory) -> Result<(), Failure> {
    let top = part.signals().addr;
    let Some(addr) = memory.loaded.iter().cloned().flatten().find(|&addr| addr > top) else {
        return Ok(());
    };
    let lines = top.count_ones();
    let message = format!(
        "the {part} cannot address a ROM at ${addr:04X}: its {lines} address lines reach ${top:04X}"
    );
    let hint = format!("load the image so that it ends there, as in IMAGE@0x{:04X}", addr & top);
    Err(Failure::input(message).hint(hint))
}
