//! Functions, and where their variables are.

use std::ops::RangeInclusive;

use super::Symbols;
use super::c_runtime::{Read, read_word};

/// A function of C, a procedure, or the code from a routine's label to the next routine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Function {
    /// Its name, as its source has it.
    pub name: String,
    /// The address of its first byte.
    pub entry: u16,
    /// The address of its last.
    pub last: u16,
    /// Whether it is written in C.
    pub is_c: bool,
    pub(super) locals: Vec<Local>,
    /// The bytes that its first instruction pushes on the C stack.
    pub(super) pushed_at_entry: u16,
}

impl Function {
    pub(super) fn new(name: String, extent: RangeInclusive<u16>) -> Self {
        let (entry, last) = extent.into_inner();
        Self { name, entry, last, is_c: false, locals: Vec::new(), pushed_at_entry: 0 }
    }
}

/// A parameter or a variable of a C function.
#[derive(Clone, Debug)]
pub(super) struct Local {
    pub name: String,
    pub kind: VariableKind,
    pub storage: Storage,
    pub size: Option<u16>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Storage {
    /// At this offset from the C stack pointer as it is after the function's first push.
    Stack(i16),
    /// At this offset in the register bank.
    Register(u16),
    Fixed(u16),
    /// Beyond the arguments of a function such as `printf`, of which there may be any number.
    BeyondArguments,
}

/// What kind of thing a variable is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VariableKind {
    /// A parameter of a C function.
    Parameter,
    /// A variable of a C function.
    Local,
    /// A variable of C outside any function, `static` or not.
    Global,
    /// A label on room in RAM.
    Label,
    /// An equate that the program reads or writes. It may be a device's register, which a read
    /// would disturb.
    Equate,
}

/// Where a variable's value is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// In memory from this address, low byte first.
    Memory(u16),
    /// In A, with any second byte in X.
    Registers,
    /// Nowhere that can be told, for this reason.
    Unknown(&'static str),
}

/// A variable. No debug file gives its type.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Variable {
    /// Its name, as its source has it.
    pub name: String,
    /// What kind of thing it is.
    pub kind: VariableKind,
    /// Where its value is.
    pub location: Location,
    /// Its size in bytes, if the debug file gives or implies that.
    pub size: Option<u16>,
}

/// One call of a function that has not yet returned.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Frame {
    /// The instruction that is to run next, or in a caller the JSR that is under way.
    pub pc: u16,
    /// The value of the [C stack pointer](Symbols::c_stack_pointer) when this call reached the
    /// function's [entry](Function::entry). Without it, what is on the C stack is unknown.
    pub entry_sp: Option<u16>,
    /// Whether it is waiting for a routine that it called, or for an interrupt's handler.
    pub is_caller: bool,
}

impl Frame {
    /// The innermost frame.
    pub fn new(pc: u16, entry_sp: Option<u16>) -> Self {
        Self { pc, entry_sp, is_caller: false }
    }

    /// Any other frame.
    pub fn caller(pc: u16, entry_sp: Option<u16>) -> Self {
        Self { pc, entry_sp, is_caller: true }
    }
}

impl Symbols {
    /// Every function, in address order.
    pub fn functions(&self) -> &[Function] {
        &self.functions
    }

    /// The innermost function that has this address.
    pub fn function_at(&self, addr: u16) -> Option<&Function> {
        let begun = &self.functions[..self.functions.partition_point(|it| it.entry <= addr)];
        begun.iter().rev().find(|function| addr <= function.last)
    }

    /// The variables outside C's functions, in address order.
    pub fn globals(&self) -> &[Variable] {
        &self.globals
    }

    /// The address of cc65's stack pointer, `sp` or `c_sp`, which has two bytes. `read` gives the
    /// byte at an address if that is known, and is asked for some of the program's code.
    pub fn c_stack_pointer(&self, read: impl Fn(u16) -> Option<u8>) -> Option<u16> {
        self.c_runtime.stack_pointer(&read)
    }

    /// Finds that address once and for all, so that no code need be read for it again. Returns
    /// whether it is known.
    pub fn learn_c_stack_pointer(&mut self, read: impl Fn(u16) -> Option<u8>) -> bool {
        self.c_runtime.stack_pointer.addr = self.c_stack_pointer(read);
        self.c_runtime.stack_pointer.addr.is_some()
    }

    /// The parameters and variables of a frame's C function, as they were declared. `read` gives the
    /// byte that is now at an address, if that is known.
    pub fn locals(&self, frame: Frame, read: impl Fn(u16) -> Option<u8>) -> Vec<Variable> {
        let Some(function) = self.function_at(frame.pc) else { return Vec::new() };
        let variable = |local: &Local| Variable {
            name: local.name.clone(),
            kind: local.kind,
            location: self.locate(local, function, frame, &read).unwrap_or_else(Location::Unknown),
            size: local.size,
        };
        function.locals.iter().map(variable).collect()
    }

    /// The variable that a name means in a frame: one of its locals, or else a global.
    pub fn variable(
        &self,
        name: &str,
        frame: Frame,
        read: impl Fn(u16) -> Option<u8>,
    ) -> Option<Variable> {
        self.locals(frame, read).into_iter().find(|local| local.name == name).or_else(|| {
            let symbol = self.symbol(name, Some(frame.pc))?;
            let location = Location::Memory(symbol.value);
            Some(Variable {
                name: name.into(),
                kind: symbol.variable?,
                location,
                size: symbol.size,
            })
        })
    }

    fn locate(
        &self,
        local: &Local,
        function: &Function,
        frame: Frame,
        read: Read,
    ) -> Result<Location, &'static str> {
        match local.storage {
            Storage::Fixed(addr) => Ok(Location::Memory(addr)),
            Storage::BeyondArguments => Err("the function takes any number of arguments"),
            Storage::Register(offset) => self.locate_in_bank(offset, function, frame, read),
            // The last argument arrives in A and X, and the first instruction pushes it.
            Storage::Stack(0) if frame.pc == function.entry && function.pushed_at_entry > 0 => {
                let fits = function.pushed_at_entry <= 2 && !frame.is_caller;
                fits.then_some(Location::Registers).ok_or("it has not been pushed yet")
            }
            Storage::Stack(offset) => {
                let pointer = self.c_runtime.stack_pointer(read);
                let sp = pointer.and_then(|pointer| read_word(read, pointer));
                let sp = sp.ok_or("the C stack pointer is not known")?;
                let is_at_entry = frame.pc == function.entry && !frame.is_caller;
                let entry_sp = if is_at_entry { Some(sp) } else { frame.entry_sp };
                let entry_sp = entry_sp.ok_or("the function's entry was not seen")?;
                let addr =
                    entry_sp.wrapping_sub(function.pushed_at_entry).wrapping_add_signed(offset);
                // The stack grows downwards, and may begin at $0000, to wrap round.
                let is_on_stack = addr.wrapping_sub(sp) as i16 >= 0;
                is_on_stack
                    .then_some(Location::Memory(addr))
                    .ok_or("it has no room on the stack here")
            }
        }
    }

    fn locate_in_bank(
        &self,
        offset: u16,
        function: &Function,
        frame: Frame,
        read: Read,
    ) -> Result<Location, &'static str> {
        if frame.is_caller {
            return Err("a function that was called may have taken its register");
        }
        // The first line saves the caller's registers, and the last restores them.
        let line = self.line_at(frame.pc).ok_or("the line is not known")?;
        if line.first == function.entry || (line.last == function.last && frame.pc != line.first) {
            return Err("its register is the caller's here");
        }
        let bank = self.c_runtime.register_bank(read).ok_or("the register bank was not found")?;
        Ok(Location::Memory(bank.wrapping_add(offset)))
    }
}
