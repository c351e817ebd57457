//! Procedures and C functions, and the layout of a function's variables.
//!
//! cc65 records no types, so a variable's size is the distance to its neighbour. Its offset is from
//! the C stack pointer as it is once the function has pushed its last argument, which arrives in A
//! and X.

use std::collections::{BTreeMap, HashMap};

use super::names::scope_path;
use super::placement::Placement;
use super::records::{Record, Records};
use crate::symbols::c_runtime::{CRuntime, Import, REGISTER_BANK_SIZE};
use crate::symbols::names::is_printable;
use crate::symbols::variables::{Function, Local, Storage, VariableKind};

/// The routine with which a function that takes any number of arguments pushes their size.
const ENTER_VARIADIC: &str = "enter";
/// The routines with which a function may begin, and the bytes that each pushes.
const FIRST_PUSHES: [(&str, u16); 4] =
    [("pusha", 1), ("pushax", 2), ("pusheax", 4), (ENTER_VARIADIC, 1)];
/// The length of a JSR or a JMP.
const CALL_LENGTH: u16 = 3;

/// What the program's instructions take from other modules, such as cc65's library.
pub(super) struct Imports<'a> {
    /// The name that the instruction at each address refers to.
    users: BTreeMap<u16, &'a str>,
    addresses: HashMap<&'a str, u16>,
}

impl<'a> Imports<'a> {
    pub fn new(records: &Records<'a>, placement: &Placement) -> Self {
        let mut imports = Self { users: BTreeMap::new(), addresses: HashMap::new() };
        for (_, import) in records.all("sym").filter(|(_, it)| it.is("type", "imp")) {
            let Some(name) = import.text("name") else { continue };
            imports.addresses.extend(value_of(import, records).map(|addr| (name, addr)));
            let lines = import.ids("ref").filter_map(|id| records.get("line", id));
            let places = lines
                .filter(|line| line.text("type").is_none())
                .filter_map(|it| placement.of(it).next());
            let instructions = places.filter(|it| !it.is_typed && it.size() <= CALL_LENGTH.into());
            imports.users.extend(instructions.map(|place| (place.first, name)));
        }
        imports
    }

    fn users_of(&self, is_wanted: impl Fn(&str) -> bool) -> Vec<u16> {
        self.users.iter().filter(|(_, name)| is_wanted(name)).map(|(&addr, _)| addr).collect()
    }

    pub fn c_runtime(&self) -> CRuntime {
        let import = |names: &[&str]| Import {
            addr: names.iter().find_map(|name| self.addresses.get(name).copied()),
            users: self.users_of(|name| names.contains(&name)),
        };
        CRuntime {
            stack_pointer: import(&["c_sp", "sp"]),
            register_bank: import(&["regbank"]),
            pushes: self
                .users_of(|name| ["pusha", "pushax"].contains(&name) || name.starts_with("decsp")),
        }
    }
}

/// The value of a symbol, or of the export that it imports.
fn value_of(symbol: Record, records: &Records) -> Option<u16> {
    records.follow(symbol, "exp", "sym").unwrap_or(symbol).number("val")?.try_into().ok()
}

pub(super) fn functions(
    records: &Records,
    placement: &Placement,
    imports: &Imports,
) -> Vec<Function> {
    let mut c_symbols: HashMap<_, Vec<_>> = HashMap::new();
    for (_, c_symbol) in records.all("csym") {
        c_symbols.entry(c_symbol.number("scope")).or_default().push(c_symbol);
    }
    let function = |(id, scope): (u32, Record)| {
        let entry = value_of(records.follow(scope, "sym", "sym")?, records)?;
        let code = placement.of(scope).find(|place| place.first == entry && !place.is_typed)?;
        let mut function = Function::new(scope_path(scope, records).join("::"), entry..=code.last);
        let c_symbols = c_symbols.get(&Some(id)).map_or(&[][..], Vec::as_slice);
        if let Some((own, variables)) = c_symbols.split_first() {
            function.name = own.text("name")?.to_owned();
            function.is_c = true;
            function.locals = variables.iter().filter_map(|&it| local(it, records)).collect();
            lay_out(&mut function, imports);
        }
        Some(function)
    };
    records.all("scope").filter_map(function).collect()
}

fn local(c_symbol: Record, records: &Records) -> Option<Local> {
    let offset: i16 = c_symbol.text("offs").map_or(Some(0), |text| text.parse().ok())?;
    let storage = match c_symbol.text("sc")? {
        "auto" => Storage::Stack(offset),
        "reg" => Storage::Register(offset.try_into().ok()?),
        "static" => Storage::Fixed(value_of(records.follow(c_symbol, "sym", "sym")?, records)?),
        _ => return None,
    };
    let is_parameter = matches!(storage, Storage::Stack(0..));
    let kind = if is_parameter { VariableKind::Parameter } else { VariableKind::Local };
    let name = c_symbol.text("name").filter(|name| is_printable(name))?.to_owned();
    Some(Local { name, kind, storage, size: None })
}

/// Works out what the function pushes as it begins, and the sizes of its variables.
fn lay_out(function: &mut Function, imports: &Imports) {
    let calls = || imports.users.range(function.entry..=function.last).map(|(_, &name)| name);
    let swaps = calls().filter(|name| name.starts_with("regswap")).count();
    size_registers(&mut function.locals, swaps);
    let frame_size = size_automatics(&mut function.locals);

    let first_call = imports.users.get(&function.entry).copied();
    let first_push = FIRST_PUSHES.iter().find(|(name, _)| Some(*name) == first_call);
    function.pushed_at_entry = first_push.map_or(0, |&(_, bytes)| bytes);

    let mut parameters: Vec<_> =
        function.locals.iter_mut().filter(|it| it.kind == VariableKind::Parameter).collect();
    if first_call == Some(ENTER_VARIADIC) {
        for parameter in parameters {
            parameter.storage = Storage::BeyondArguments;
        }
        return;
    }
    // The function ends by dropping its variables and its arguments, with `jmp incsp6` or the like.
    let last_call = imports.users.get(&function.last.wrapping_sub(CALL_LENGTH - 1));
    let before_rts = || imports.users.get(&function.last.wrapping_sub(CALL_LENGTH));
    let dropped =
        last_call.or_else(before_rts).and_then(|it| it.strip_prefix("incsp")?.parse::<u16>().ok());
    let mut end = dropped.zip(frame_size).and_then(|(dropped, frame)| dropped.checked_sub(frame));
    for parameter in &mut parameters {
        if let Storage::Stack(offset) = parameter.storage {
            parameter.size =
                end.and_then(|end| end.checked_sub(offset as u16)).filter(|&it| it > 0);
            end = Some(offset as u16);
        } else {
            end = end.zip(parameter.size).and_then(|(end, size)| end.checked_sub(size));
        }
    }
    if let Some(last) = parameters.last_mut().filter(|_| function.pushed_at_entry > 0) {
        last.size = Some(function.pushed_at_entry);
    }
}

/// Registers are given out from the top of the bank. The first few are parameters, each of which
/// the function `swaps` with the register's old value.
fn size_registers(locals: &mut [Local], mut swaps: usize) {
    let mut end = REGISTER_BANK_SIZE;
    for local in locals {
        let Storage::Register(offset) = local.storage else { continue };
        local.size = end.checked_sub(offset);
        end = offset;
        if swaps > 0 {
            local.kind = VariableKind::Parameter;
            swaps -= 1;
        }
    }
}

/// Variables are pushed as they are declared, and for a register variable so is the register's old
/// value. Returns the bytes that they all take.
fn size_automatics(locals: &mut [Local]) -> Option<u16> {
    let mut pushed: u16 = 0;
    for local in locals.iter_mut().filter(|local| local.kind == VariableKind::Local) {
        match local.storage {
            Storage::Stack(offset) => {
                local.size = offset.unsigned_abs().checked_sub(pushed).filter(|&size| size > 0);
                pushed = offset.unsigned_abs();
            }
            Storage::Register(_) => pushed = pushed.checked_add(local.size?)?,
            Storage::Fixed(_) | Storage::BeyondArguments => {}
        }
    }
    Some(pushed)
}
