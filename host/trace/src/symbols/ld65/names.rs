//! The symbols of a debug file, with their scopes and their use.

use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::lines::LineTable;
use super::placement::Placement;
use super::records::{Record, Records};
use crate::symbols::MAX_LABEL;
use crate::symbols::description::{MAX_DEPTH, Meaning, Symbol};
use crate::symbols::lines::LineKind;
use crate::symbols::names::is_printable;
use crate::symbols::statement::{Dialect, Statement, split_name};
use crate::symbols::usage::{Usages, base_and_offset};
use crate::symbols::variables::VariableKind;

/// ca65's name for a label that `.local` declares in a macro begins with this.
const MACRO_LOCAL: &str = "LOCAL-MACRO_SYMBOL";

/// What the symbols of one scope share.
#[derive(Default)]
struct Scope {
    path: Vec<String>,
    module: Option<String>,
    extent: Arc<[RangeInclusive<u16>]>,
    is_c: bool,
    /// Whether it is a `.struct` or an `.enum`, whose members are never addresses.
    is_type: bool,
}

/// The names of a scope and of those around it, the outermost first.
pub(super) fn scope_path(scope: Record, records: &Records) -> Vec<String> {
    let outwards = std::iter::successors(Some(scope), |&it| records.follow(it, "parent", "scope"));
    let names = outwards.take(MAX_DEPTH).filter_map(|scope| scope.text("name"));
    let mut path: Vec<_> = names.filter(|name| is_printable(name)).map(str::to_owned).collect();
    path.reverse();
    path
}

fn scopes(records: &Records, placement: &Placement, table: &LineTable) -> HashMap<u32, Scope> {
    let scope = |record: Record| {
        let object_file = records.follow(record, "mod", "mod").and_then(|it| it.text("name"));
        // cl65 names an object file `main.c.1234.0.o`.
        let module = object_file.and_then(|name| name.split('.').next());
        Scope {
            path: scope_path(record, records),
            module: module.filter(|name| is_printable(name)).map(str::to_owned),
            extent: placement.of(record).map(|place| place.first..=place.last).collect(),
            is_c: record.number("mod").is_some_and(|id| table.c_modules.contains(&id)),
            is_type: record.is("type", "struct") || record.is("type", "enum"),
        }
    };
    records.all("scope").map(|(id, record)| (id, scope(record))).collect()
}

pub(super) fn symbols(records: &Records, placement: &Placement, table: &LineTable) -> Vec<Symbol> {
    let scopes = scopes(records, placement, table);
    let usages = usages(table);
    let likely_addresses = likely_addresses(records, placement, table);
    let procedures: HashSet<_> =
        records.all("scope").filter_map(|(_, scope)| scope.number("sym")).collect();
    let segments_of_data = table.segments_of_data();
    let outermost = Scope::default();

    let symbol = |(id, record): (u32, Record)| {
        let name = record.text("name").filter(|name| !name.starts_with(MACRO_LOCAL))?;
        let parent = records.follow(record, "parent", "sym");
        let scope = parent.unwrap_or(record).number("scope").and_then(|id| scopes.get(&id));
        let scope = scope.unwrap_or(&outermost);
        if scope.path.iter().map(String::len).sum::<usize>() > MAX_LABEL {
            return None;
        }
        let mut path = scope.path.clone();
        path.extend(
            parent.and_then(|it| it.text("name")).filter(|it| is_printable(it)).map(str::to_owned),
        );

        let value = record.number("val")?.try_into().ok()?;
        let definitions =
            record.ids("def").filter_map(|id| table.statement_on(records.get("line", id)?));
        let is_assigned = definitions.take(MAX_DEPTH).any(|statement| statement.operation == "=");
        // A label after an `.org` has no segment of its own.
        let holder = || records.get("seg", *segments_of_data.get(&value).filter(|_| !is_assigned)?);
        let is_label = record.is("type", "lab");
        let segment =
            records.follow(record, "seg", "seg").or_else(|| holder().filter(|_| is_label));
        let mut usage = usages.of(name);
        usage.is_accessed |= likely_addresses.contains(&id);
        // `:=` declares a label, but programs define small constants with it too.
        let meaning = if is_label && !(is_assigned && value <= 0xFF) {
            Meaning::Label
        } else if !scope.is_type && (usage.is_address(value) || segment.is_some()) {
            Meaning::Address
        } else {
            Meaning::Constant
        };
        let is_reserved = segment.is_some_and(|it| it.text("oname").is_none_or(str::is_empty));
        let is_from_c = scope.is_c && name.len() > 1 && name.starts_with('_');
        let is_procedure = procedures.contains(&id);
        let variable = match segment {
            _ if meaning != Meaning::Label || is_assigned || is_procedure || parent.is_some() => {
                None
            }
            Some(_) if scope.is_c => is_from_c.then_some(VariableKind::Global),
            Some(segment) if segment.is("type", "rw") => Some(VariableKind::Label),
            _ => None,
        };
        // A label's size is only that of its own line, and a table may have many.
        let size = record.number("size").filter(|_| is_reserved || is_procedure);
        Some(Symbol {
            name: name.to_owned(),
            scopes: path,
            module: scope.module.clone(),
            value,
            meaning,
            is_local: parent.is_some(),
            is_generated: scope.is_c && !is_from_c,
            size: size.and_then(|size| size.try_into().ok()),
            variable,
            visible: scope.extent.clone(),
            usage,
            is_data: is_reserved,
        })
    };
    records.all("sym").filter_map(symbol).collect()
}

/// What the sources that are at hand do with each name, in macros too.
fn usages(table: &LineTable) -> Usages {
    let mut parameters = HashMap::new();
    for line in table.files.iter().filter_map(|file| file.built_lines()).flatten() {
        let statement = Statement::parse(line, Dialect::Ca65);
        if statement.is_one_of(&["macro", "mac"]) {
            let (name, list) = split_name(statement.operand);
            parameters.insert(name.to_ascii_lowercase(), list);
        }
    }
    let mut usages = Usages::default();
    // For each line around the present one, what it passes for each parameter of its macro.
    let mut passed: Vec<HashMap<&str, &str>> = Vec::new();
    for span in table.pieces.iter().map(|piece| &piece.span) {
        passed.resize_with(span.depth.into(), HashMap::new);
        let Some(statement) = table.statement(span).filter(|_| span.kind != LineKind::C) else {
            continue;
        };
        let argument =
            |parameter: &str| passed.iter().rev().find_map(|it| it.get(parameter).copied());
        usages.note(&statement, argument);
        let passed_on =
            |text| base_and_offset(text).and_then(|(name, _)| argument(name)).unwrap_or(text);
        let names = parameters.get(&statement.operation).into_iter().flat_map(|it| it.split(','));
        let arguments = names.map(str::trim).zip(statement.arguments().map(passed_on)).collect();
        passed.push(arguments);
    }
    usages
}

/// The ids of the equates that seem to be used as addresses, by lines whose source is not at hand.
fn likely_addresses(records: &Records, placement: &Placement, table: &LineTable) -> HashSet<u32> {
    let mut likely = HashSet::new();
    for (id, user) in records.all("sym") {
        let id = user.number("exp").unwrap_or(id);
        let Some(equate) = records.get("sym", id).filter(|it| it.is("type", "equ")) else {
            continue;
        };
        let is_in_capitals = !equate.text("name").unwrap_or_default().contains(char::is_lowercase);
        let is_wide = equate.number("val") > Some(0xFF);
        let lines = user.ids("ref").filter_map(|id| records.get("line", id));
        let mut places = lines
            .filter(|&line| table.statement_on(line).is_none())
            .filter_map(|line| placement.of(line).next());
        // Two bytes may be an immediate operand or one in the zero page. Constants are in capitals,
        // by custom.
        if places.any(|place| {
            !place.is_typed && if is_wide { place.size() > 2 } else { !is_in_capitals }
        }) {
            likely.insert(id);
        }
    }
    likely
}
