//! The debugger's command language, after the monitors of VICE and py65.

mod arguments;
mod assemble;
mod assertion;
mod command;
mod judgement;
mod lints;
mod memory;
mod points;
mod reload;
mod show;
mod source;
mod split;
mod values;

use std::collections::BTreeSet;
use std::path::PathBuf;

use phi0_bus::Pins;
use phi0_cpu::{Registers, flag};
use phi0_inspect::program::LintKind;
use phi0_memory::Machine;
use phi0_trace::Symbols;

pub use self::command::command_names;
use self::command::{Command, Setting};
use self::reload::Said;
pub use self::source::{SourceRow, SourceView};
use self::values::Displays;
use crate::console::has_console;
use crate::{Ability, Debugger, Error, Go, Halt};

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
    pub(crate) machine: &'a Machine,
    /// Where the last dump began.
    dumped: u16,
    /// Where a dump with no address begins.
    dump_next: u16,
    /// Where a listing with no address begins. Once the chip has moved, it begins at PC.
    list_next: Option<u16>,
    /// The index of the source, and the line, at which `list` goes on until the chip moves.
    source_next: Option<(usize, u32)>,
    /// The depth of the chosen frame. It is 0 once the chip has moved.
    depth: usize,
    displays: Displays,
    repeatable: Option<String>,
    assertions: u64,
    /// The kind and the address of each lint that has been shown.
    shown_lints: BTreeSet<(LintKind, u16)>,
    said: Said,
}

fn as_index(count: u64) -> usize {
    usize::try_from(count).unwrap_or(usize::MAX)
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
            source_next: None,
            depth: 0,
            displays: Displays::default(),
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
        let Some(command) = self.read_line(line, self.pc(), self.scope_pc())? else {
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

    /// Reads a line in which `pc` is that address, and variables are those of the code at `scope`.
    fn read_line(&self, line: &str, pc: u16, scope: u16) -> Result<Option<Command>, Error> {
        let setting = Setting {
            symbols: &self.symbols,
            variant: self.debugger.part().variant(),
            pc,
            scope,
            lines: self.debugger.target.lines(),
            c_variable: &|name| self.c_variable(name, scope),
        };
        command::read(line, setting)
    }

    /// Has listings and variables follow the chip again, which is about to move.
    fn forget_position(&mut self) {
        self.list_next = None;
        self.source_next = None;
        self.depth = 0;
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
            Command::LastWrite(text) => {
                return self.go(Go::LastWrite(self.written_address(&text)?));
            }
            Command::Reset => self.reset()?,
            Command::Reload => {
                self.debugger.kind().require(Ability::Reload)?;
                return Err(Error::command("this debugger has no files to read"));
            }
            Command::Pulse(pin, cycles) => self.pulse(pin, cycles)?,
            Command::AddPoint(point) => self.add_point(point, line)?,
            Command::Condition(number, text) => self.set_condition(number, text.as_deref())?,
            Command::Ignore(number, count) => self.change_point(number, |it| it.ignored = count)?,
            Command::ListPoints => self.show_points(..),
            Command::Delete(numbers) => self.delete_points(&numbers)?,
            Command::Enable(numbers, enabled) => self.enable_points(&numbers, enabled)?,
            Command::Registers { values, mask } => self.set_registers(values, mask)?,
            Command::Dump(span) => self.dump(span)?,
            Command::Disassemble(span) => self.disassemble(span)?,
            Command::Edit(addr, bytes) => self.edit(addr, &bytes)?,
            Command::Copy(range, to) => {
                let bytes = self.read(range)?;
                self.edit(to, &bytes)?
            }
            Command::Search(range, bytes) => self.search(range, &bytes)?,
            Command::Load(path, at) => self.load(&path, at)?,
            Command::Save(path, range) => return Ok(Reply::Save(path, self.read(range)?)),
            Command::History(count) => self.history(count),
            Command::Bus(count) => self.bus(count),
            Command::Backtrace => self.backtrace(),
            Command::Label(addr, name) => self.label(addr, &name)?,
            Command::LoadLabels(path) => {
                self.symbols.add_file(&path).map_err(Error::command)?;
                self.source_next = None;
                self.said.label_files.push(path);
                self.debugger.set_symbols(self.symbols.clone())?;
                format!("{} addresses have labels", self.symbols.iter().count())
            }
            Command::ListLabels(text) => self.labels(&text),
            Command::Type(bytes) => self.type_in(&bytes)?,
            Command::Lints => self.lints()?,
            Command::Lcd => self.lcd()?,
            Command::Help(text) => text,
            Command::Print(text) => self.print(&text)?,
            Command::Display(text) => self.display(&text)?,
            Command::Undisplay(numbers) => self.undisplay(&numbers)?,
            Command::List(place) => self.list(place.as_deref())?,
            Command::Locals => self.show_locals()?,
            Command::Globals(text) => self.show_globals(&text)?,
            Command::Frame(depth) => self.choose_frame(Some(depth.map_or(self.depth, as_index)))?,
            Command::Up(count) => self.choose_frame(self.depth.checked_add(as_index(count)))?,
            Command::Down(count) => self.choose_frame(self.depth.checked_sub(as_index(count)))?,
            Command::Devices => self.show_devices(),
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
        self.forget_position();
        self.debugger.go(go)?;
        Ok(Reply::Running)
    }

    fn reset(&mut self) -> Result<String, Error> {
        self.forget_position();
        self.debugger.reset()?;
        self.read_displayed()?;
        Ok(self.describe(&Halt::Arrived))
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

    fn set_registers(&mut self, values: Registers, mask: Registers) -> Result<String, Error> {
        let mut note = "";
        if mask != Registers::default() {
            if self.debugger.past().fetch().is_none() {
                note = "the instruction under way was completed first\n";
            }
            self.debugger.set_registers(values, mask)?;
            self.forget_position();
        }
        Ok(format!("{note}{}", self.show_registers()))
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
