//! The debugger's command language, after the monitors of VICE and py65.

mod arguments;
mod assemble;
mod assertion;
mod command;
mod lints;
mod reload;
mod show;
mod split;

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use phi0_bus::Pins;
use phi0_cpu::{Registers, flag};
use phi0_inspect::program::LintKind;
use phi0_memory::{Image, Machine, Memory, RegionKind, Warning};
use phi0_trace::Symbols;

use self::command::Command;
pub use self::command::command_names;
use self::reload::{PointLine, Said};
use crate::console::has_console;
use crate::{Ability, Debugger, Error, Go, Halt, Point};

/// What a command has led to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    /// Lines to show, perhaps none.
    Text(String),
    /// The chip has been set off: poll it, and [`Monitor::describe`] its halt.
    Running,
    /// These bytes are to be written to this file.
    Save(PathBuf, Vec<u8>),
    /// The session is over.
    Quit,
}

/// Reads command lines and carries them out on a [`Debugger`].
pub struct Monitor<'a> {
    /// The debugger that the commands act on.
    pub debugger: Debugger<'a>,
    /// The labels that commands may use and answers show.
    pub symbols: Symbols,
    machine: &'a Machine,
    /// Where the last dump began.
    dumped: u16,
    /// Where a dump with no address begins.
    dump_next: u16,
    /// Where a listing with no address begins. Once the chip has moved, it begins at PC.
    list_next: Option<u16>,
    repeatable: Option<String>,
    assertions: u64,
    /// The kind and the address of each lint that has been shown.
    shown_lints: BTreeSet<(LintKind, u16)>,
    said: Said,
}

impl<'a> Monitor<'a> {
    /// A monitor for a chip in this machine.
    pub fn new(mut debugger: Debugger<'a>, machine: &'a Machine, symbols: Symbols) -> Self {
        debugger.adopt_symbols(symbols.clone());
        Self {
            debugger,
            symbols,
            machine,
            dumped: 0,
            dump_next: 0,
            list_next: None,
            repeatable: None,
            assertions: 0,
            shown_lints: BTreeSet::new(),
            said: Said::default(),
        }
    }

    /// The address at which the last dump began.
    pub fn dumped(&self) -> u16 {
        self.dumped
    }

    /// The last line, if it was a step of some kind, which an empty line may repeat.
    pub fn repeatable(&self) -> Option<&str> {
        self.repeatable.as_deref()
    }

    /// How many assertions have been judged, whether or not they held.
    pub fn assertions(&self) -> u64 {
        self.assertions
    }

    /// Carries out one line. The chip must be halted.
    pub fn execute(&mut self, line: &str) -> Result<Reply, Error> {
        tracing::info!(line, cycle = self.debugger.cycle(), "debugger command");
        self.read_and_carry_out(line).inspect_err(|error| tracing::info!(%error, "command failed"))
    }

    fn read_and_carry_out(&mut self, line: &str) -> Result<Reply, Error> {
        if self.debugger.is_running() {
            return Err(Error::command("the chip is running; halt it first"));
        }
        let variant = self.debugger.part().variant();
        let Some(command) = command::read(line, &self.symbols, variant, self.pc())? else {
            return Ok(Reply::Text(String::new()));
        };
        let is_step = matches!(command, Command::Go(go) if go.count().is_some());
        self.repeatable = is_step.then(|| line.to_owned());
        let reply = self.carry_out(command, line)?;
        // A command that only answers may still have run the chip, to reset it or set a register.
        if matches!(reply, Reply::Text(_))
            && !self.debugger.is_running()
            && let Some(halt) = self.debugger.past.take_divergence()
        {
            return Ok(Reply::Text(self.describe(&halt)));
        }
        Ok(reply)
    }

    fn pc(&self) -> u16 {
        self.debugger.past().pc().unwrap_or(0)
    }

    fn carry_out(&mut self, command: Command, line: &str) -> Result<Reply, Error> {
        Ok(Reply::Text(match command {
            Command::Go(go) => return self.go(go),
            Command::Goto(pc) => {
                let none = Registers::default();
                self.set_registers(Registers { pc, ..none }, Registers { pc: 0xFFFF, ..none })?;
                match self.debugger.points.breakpoint_at(pc) {
                    Some(number) => self.describe(&Halt::Breakpoint(number)),
                    None => return self.go(Go::On),
                }
            }
            Command::Reset => self.reset()?,
            Command::Reload => {
                self.debugger.kind().require(Ability::Reload)?;
                return Err(Error::command("this debugger has no files to read"));
            }
            Command::Pulse(pin, cycles) => self.pulse(pin, cycles)?,
            Command::AddPoint(point) => {
                let number = self.debugger.add_point(point)?;
                let line = line.trim().to_owned();
                self.said
                    .points
                    .insert(number, PointLine { line, pc: self.pc(), is_suspended: false });
                self.show_points(number..=number)
            }
            Command::Condition(number, text) => {
                let point = &self.debugger.points.all()[&self.existing_point(number)?];
                let test = text.map(|text| point.read_condition(&text, &self.symbols, self.pc()));
                let test = test.transpose()?;
                self.change_point(number, |it| it.condition = test)?
            }
            Command::Ignore(number, count) => self.change_point(number, |it| it.ignored = count)?,
            Command::ListPoints => self.show_points(..),
            Command::Delete(numbers) => self.delete_points(&numbers)?,
            Command::Enable(numbers, enabled) => self.enable_points(&numbers, enabled)?,
            Command::Registers { values, mask } => self.set_registers(values, mask)?,
            Command::Dump(span) => self.dump(span),
            Command::Disassemble(span) => self.disassemble(span),
            Command::Edit(addr, bytes) => self.edit(addr, &bytes)?,
            Command::Copy(range, to) => self.edit(to, &self.read(range))?,
            Command::Search(range, bytes) => self.search(range, &bytes),
            Command::Load(path, at) => self.load(&path, at)?,
            Command::Save(path, range) => return Ok(Reply::Save(path, self.read(range))),
            Command::History(count) => self.history(count),
            Command::Bus(count) => self.bus(count),
            Command::Backtrace => self.backtrace(),
            Command::Label(addr, name) => self.label(addr, &name)?,
            Command::LoadLabels(path) => {
                self.symbols.add_file(&path).map_err(Error::command)?;
                self.said.label_files.push(path);
                self.debugger.set_symbols(self.symbols.clone())?;
                format!("{} addresses have labels", self.symbols.iter().count())
            }
            Command::ListLabels(text) => self.labels(&text),
            Command::Type(bytes) => self.type_in(&bytes)?,
            Command::Lints => self.lints()?,
            Command::Lcd => self.lcd()?,
            Command::Print(text) => text,
            Command::Assert(assertion) => self.assert(&assertion)?,
            Command::Limit(cycles) => {
                self.debugger.limits.command = cycles;
                String::new()
            }
            Command::Quit => return Ok(Reply::Quit),
        }))
    }

    /// Sets the chip off, as a line such as `step` does.
    pub fn go(&mut self, go: Go) -> Result<Reply, Error> {
        if self.debugger.is_running() {
            return Err(Error::command("the chip is running; halt it first"));
        }
        self.list_next = None;
        self.debugger.go(go)?;
        Ok(Reply::Running)
    }

    fn reset(&mut self) -> Result<String, Error> {
        self.list_next = None;
        self.debugger.reset()?;
        Ok(self.position())
    }

    fn pulse(&mut self, pin: Pins, cycles: u64) -> Result<String, Error> {
        self.debugger.pulse(pin, cycles)?;
        let (registers, known) = self.debugger.registers();
        let is_masked = pin == Pins::IRQ && registers.p & known.p & flag::I != 0;
        let name: String = pin.iter_names().map(|(name, _)| name).collect();
        let masked = if is_masked { "; the I flag is set, and masks it" } else { "" };
        Ok(format!(
            "{name} will be low for {} once the chip runs{masked}",
            show::counted(cycles, "cycle")
        ))
    }

    /// The number of a point as [`crate::Points`] has it, if there is such a point.
    fn existing_point(&self, number: u64) -> Result<u32, Error> {
        let exists = |number: &u32| self.debugger.points.all().contains_key(number);
        let missing = || Error::command(format!("there is no breakpoint or watchpoint {number}"));
        u32::try_from(number).ok().filter(exists).ok_or_else(missing)
    }

    /// The points with these numbers, or all of them if no number is given.
    fn chosen_points(&self, numbers: &[u64]) -> Result<Vec<u32>, Error> {
        if numbers.is_empty() {
            return Ok(self.debugger.points.all().keys().copied().collect());
        }
        numbers.iter().map(|&number| self.existing_point(number)).collect()
    }

    fn change_point(
        &mut self,
        number: u64,
        change: impl FnOnce(&mut Point),
    ) -> Result<String, Error> {
        let number = self.existing_point(number)?;
        if let Some(point) = self.debugger.points.get_mut(number) {
            change(point);
        }
        Ok(self.show_points(number..=number))
    }

    fn delete_points(&mut self, numbers: &[u64]) -> Result<String, Error> {
        for number in self.chosen_points(numbers)? {
            self.debugger.points.remove(number);
            self.said.points.remove(&number);
        }
        Ok(self.show_points(..))
    }

    fn enable_points(&mut self, numbers: &[u64], enabled: bool) -> Result<String, Error> {
        for number in self.chosen_points(numbers)? {
            if let Some(point) = self.debugger.points.get_mut(number) {
                point.enabled = enabled;
            }
        }
        Ok(self.show_points(..))
    }

    fn set_registers(&mut self, values: Registers, mask: Registers) -> Result<String, Error> {
        let mut note = "";
        if mask != Registers::default() {
            if self.debugger.past().fetch().is_none() {
                note = "the instruction under way was completed first\n";
            }
            self.debugger.set_registers(values, mask)?;
            self.list_next = None;
        }
        Ok(format!("{note}{}", self.show_registers()))
    }

    fn read(&self, range: RangeInclusive<u16>) -> Vec<u8> {
        range.map(|addr| self.debugger.peek(addr)).collect()
    }

    /// Whether only the chip can read or write this address.
    pub fn is_device(&self, addr: u16) -> bool {
        self.debugger.is_device(addr)
    }

    fn edit(&mut self, addr: u16, bytes: &[u8]) -> Result<String, Error> {
        let last = u16::try_from(usize::from(addr) + bytes.len() - 1);
        let last = last.map_err(|_| Error::command("the bytes run past FFFF"))?;
        let is_io = |&at: &u16| {
            self.is_device(at) || matches!(self.machine.kind_at(at), RegionKind::Io { .. })
        };
        if let Some(at) = (addr..=last).find(is_io) {
            return Err(Error::command(format!("{at:04X} is I/O, which only the chip can write")));
        }
        self.debugger.write(addr, bytes)?;
        Ok(format!("wrote {} at {}", show::counted(bytes.len() as u64, "byte"), self.place(addr)))
    }

    fn load(&mut self, path: &Path, at: Option<u16>) -> Result<String, Error> {
        let image = Image::open(path, at).map_err(Error::command)?;
        let memory = Memory::load(self.machine, &[image], None).map_err(Error::command)?;
        let mut lines = Vec::new();
        for range in &memory.loaded {
            let (first, last) = range.clone().into_inner();
            self.debugger.write(first, &memory.bytes[usize::from(first)..=usize::from(last)])?;
            lines.push(format!("loaded {first:04X} to {last:04X}"));
        }
        let skipped = memory.warnings.iter().filter(|it| matches!(it, Warning::OverIo(_)));
        lines.extend(skipped.map(ToString::to_string));
        Ok(lines.join("\n"))
    }

    fn label(&mut self, addr: u16, name: &str) -> Result<String, Error> {
        // With the dot, a name such as `beef` is looked up as a label and not read as a number.
        if self.symbols.resolve(&format!(".{name}")).is_ok_and(|old| old != addr) {
            return Err(Error::command(format!("`{name}` already names another address")));
        }
        let is_added = self.symbols.insert(name, addr);
        if !is_added {
            return Err(Error::command(format!("`{name}` cannot be a label")));
        }
        self.said.labels.push((name.to_owned(), addr));
        Ok(format!("{addr:04X}  {name}"))
    }

    fn type_in(&mut self, bytes: &[u8]) -> Result<String, Error> {
        if !has_console(self.machine) {
            return Err(Error::command(format!(
                "the machine `{}` has no console",
                self.machine.name
            )));
        }
        self.debugger.kind().require(Ability::Type)?;
        self.debugger.typist.push(bytes);
        Ok(String::new())
    }
}
