//! Reading and writing memory, and saying what a data breakpoint would watch.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use emmy_dap_types::events::{Event, MemoryEventBody};
use emmy_dap_types::requests::{ReadMemoryArguments, WriteMemoryArguments};
use emmy_dap_types::responses::{
    DataBreakpointInfoResponse, ReadMemoryResponse, WriteMemoryResponse,
};
use emmy_dap_types::types::DataBreakpointAccessType::{Read, ReadWrite, Write};
use phi0_jobs::Failure;
use phi0_notation::counted;
use serde::Deserialize;

use super::Debuggee;
use super::item::Home;
use crate::breakpoints::data_id;
use crate::outbox::{Answer, body};
use crate::reference;

/// The size of the address space.
pub const MEMORY_BYTES: i64 = 0x1_0000;

/// The arguments of `dataBreakpointInfo`, with the two that are newer than the crate's types.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DataArguments {
    name: String,
    variables_reference: Option<i64>,
    frame_id: Option<i64>,
    bytes: Option<usize>,
    as_address: Option<bool>,
}

impl Debuggee<'_, '_, '_> {
    /// Gives the bytes up to the first that is not known, and how many such follow.
    pub(super) fn read_memory(&mut self, arguments: ReadMemoryArguments) -> Answer {
        let ReadMemoryArguments { memory_reference, offset, count } = arguments;
        if count < 0 {
            return Err(Failure::input("a count of bytes cannot be negative"));
        }
        let first = reference::resolve(&memory_reference, offset, self.symbols())?;
        if self.adapter.sources.dialect.takes_memory_events() {
            self.viewed_memory.insert(memory_reference);
        }
        let (known, unreadable) = if (0..MEMORY_BYTES).contains(&first) && count > 0 {
            let last = first + count.min(MEMORY_BYTES - first) - 1;
            let bytes = self.session.debugger_mut().read(first as u16..=last as u16)?;
            let known: Vec<u8> = bytes.iter().map_while(|&byte| byte).collect();
            let gap = bytes[known.len()..].iter().position(Option::is_some);
            let unreadable = gap.map_or(count - known.len() as i64, |gap| gap as i64);
            (known, unreadable)
        } else {
            (Vec::new(), if first < 0 { count.min(-first) } else { count })
        };
        body(ReadMemoryResponse {
            address: reference::to(first),
            data: Some(BASE64_STANDARD.encode(known)),
            unreadable_bytes: Some(unreadable).filter(|&count| count > 0),
        })
    }

    /// Has the editor read again whatever memory it has on view.
    pub(super) fn outdate_memory(&mut self) {
        for memory_reference in std::mem::take(&mut self.viewed_memory) {
            let all = MemoryEventBody { memory_reference, offset: 0, count: MEMORY_BYTES };
            self.consequences.push(Event::Memory(all));
        }
    }

    pub(super) fn write_memory(&mut self, arguments: WriteMemoryArguments) -> Answer {
        let WriteMemoryArguments { memory_reference, offset, allow_partial, data } = arguments;
        let first = reference::address(&memory_reference, offset, self.symbols())?;
        let bytes = BASE64_STANDARD.decode(data);
        let mut bytes =
            bytes.map_err(|why| Failure::input(format!("`data` is not base64: {why}")))?;
        if allow_partial == Some(true) {
            let writable = (first..=u16::MAX).take_while(|&addr| !self.debugger().is_device(addr));
            bytes.truncate(writable.count());
        }
        if !bytes.is_empty() {
            self.write(first, &bytes)?;
        }
        body(WriteMemoryResponse { offset: None, bytes_written: Some(bytes.len() as i64) })
    }

    /// Writes all of the bytes, or else none.
    pub(super) fn write(&mut self, addr: u16, bytes: &[u8]) -> Result<(), Failure> {
        let bytes: String = bytes.iter().map(|byte| format!(" ${byte:02X}")).collect();
        self.change(&format!("edit ${addr:04X}{bytes}"))?;
        self.outdate_memory();
        Ok(())
    }

    pub(super) fn data_breakpoint_info(&mut self, arguments: DataArguments) -> Answer {
        let name = arguments.name.trim();
        let home = match arguments.variables_reference.filter(|&reference| reference != 0) {
            Some(reference) => self.item(reference, name).map(|item| item.home),
            None => self.home_of(name, &arguments),
        };
        let (addr, size) = match home {
            Ok(Home::Memory(addr, size)) => (addr, arguments.bytes.unwrap_or(size)),
            Ok(Home::Device(addr)) => (addr, 1),
            Ok(_) => return unwatchable(format!("`{name}` is not in memory")),
            Err(failure) if failure.rig_error().is_some() => return Err(failure),
            Err(failure) => return unwatchable(failure.to_string()),
        };
        // A label leads to the variable in a later build too.
        let is_label = reference::address(name, None, self.symbols()).ok() == Some(addr);
        let place = if is_label { name.to_owned() } else { reference::to(addr) };
        body(DataBreakpointInfoResponse {
            data_id: Some(data_id(&place, size)),
            description: format!("{name} ({} at ${addr:04X})", counted(size as u64, "byte")),
            access_types: Some(vec![Write, Read, ReadWrite]),
            can_persist: Some(is_label),
        })
    }

    /// The memory that an expression's value is in, or else that the text is the address of.
    fn home_of(&mut self, text: &str, arguments: &DataArguments) -> Result<Home, Failure> {
        if arguments.as_address != Some(true) {
            let home = self.value_of(text, self.depth_of(arguments.frame_id)?)?.home;
            if !matches!(home, Home::Nowhere) {
                return Ok(home);
            }
        }
        Ok(Home::Memory(reference::address(text, None, self.symbols())?, 1))
    }
}

/// The answer that says why there can be no data breakpoint. Its `dataId` has to be there, as null.
fn unwatchable(why: String) -> Answer {
    body(serde_json::json!({ "dataId": null, "description": why }))
}
