//! The table, with the map that explains it.

use core::ops::RangeInclusive;

use phi0_protocol::{Kind, Regions, Stops};

use crate::{Entry, Flags, Table};

/// The bits in which the data byte of a [`Kind::Other`] address keeps its stops.
const STOP_FETCH: u8 = 1 << 0;
const STOP_READ: u8 = 1 << 1;
const STOP_WRITE: u8 = 1 << 2;

/// 64 KiB of RAM, ROM and other things, each address with its [`Stops`].
///
/// Flags have no room for the stops of a [`Kind::Other`] address, which always traps. It has no
/// contents, so they are kept in its data byte.
#[derive(Clone, Copy)]
pub struct Memory<'a> {
    /// The entries.
    pub table: &'a Table,
    /// The map that their flags were last set from.
    pub regions: &'a Regions,
}

impl Memory<'_> {
    /// Sets every entry's flags from the map, which clears every stop. RAM and ROM keep their
    /// contents.
    pub fn apply_map(self) {
        self.set_stops(0..=u16::MAX, Stops::NONE);
    }

    /// The last address of the span that begins at `addr`, and in which no region begins or ends.
    /// One kind of thing answers all through it.
    fn end_of_span(self, addr: u16) -> u16 {
        let edges = self.regions.iter().flat_map(|it| [it.first.checked_sub(1), Some(it.last)]);
        edges.flatten().filter(|&edge| edge >= addr).min().unwrap_or(u16::MAX)
    }

    /// What answers at `addr`.
    pub fn kind(self, addr: u16) -> Kind {
        let region = self.regions.iter().rev().find(|it| it.first <= addr && addr <= it.last);
        region.map_or(Kind::Other, |region| region.kind)
    }

    /// The entry at `addr`.
    #[inline]
    pub fn entry(&self, addr: u16) -> &Entry {
        &self.table[usize::from(addr)]
    }

    fn is_other(self, addr: u16) -> bool {
        self.entry(addr).flags() == Flags::OTHER && self.kind(addr) == Kind::Other
    }

    /// The byte at `addr`, or $FF where there is neither RAM nor ROM.
    pub fn peek(self, addr: u16) -> u8 {
        if self.is_other(addr) { 0xFF } else { self.entry(addr).data() }
    }

    /// Changes the byte at `addr`, if it is RAM or ROM.
    pub fn poke(self, addr: u16, data: u8) {
        if !self.is_other(addr) {
            self.entry(addr).set_data(data);
        }
    }

    /// Changes the RAM and ROM among the bytes from `addr` on, as far as $FFFF.
    pub fn write(self, addr: u16, bytes: &[u8]) {
        let room = self.table.len() - usize::from(addr);
        let mut rest = &bytes[..bytes.len().min(room)];
        let mut first = addr;
        while !rest.is_empty() {
            let last = self.end_of_span(first);
            let span_len = usize::from(last - first) + 1;
            let (span, after) = rest.split_at(span_len.min(rest.len()));
            if self.kind(first) != Kind::Other {
                for (entry, &byte) in self.table[usize::from(first)..].iter().zip(span) {
                    entry.set_data(byte);
                }
            }
            rest = after;
            first = last.wrapping_add(1);
        }
    }

    /// Sets which accesses in `range` end a run.
    pub fn set_stops(self, range: RangeInclusive<u16>, stops: Stops) {
        let (mut first, end) = range.into_inner();
        while first <= end {
            let last = self.end_of_span(first).min(end);
            let kind = self.kind(first);
            let flags = flags_for(kind, stops);
            let entries = &self.table[usize::from(first)..=usize::from(last)];
            for entry in entries {
                entry.set_flags(flags);
            }
            if kind == Kind::Other {
                let packed = pack_stops(stops);
                for entry in entries {
                    entry.set_data(packed);
                }
            }
            let Some(next) = last.checked_add(1) else { return };
            first = next;
        }
    }

    /// The stops at `addr`, where `kind` answers.
    pub fn stops(self, addr: u16, kind: Kind) -> Stops {
        let entry = self.entry(addr);
        if kind == Kind::Other {
            return unpack_stops(entry.data());
        }
        let flags = entry.flags();
        let fetch = flags.traps(true);
        Stops { fetch, read: fetch && !flags.fetch_only(), write: flags.traps(false) }
    }
}

fn pack_stops(stops: Stops) -> u8 {
    let bit_if = |is_set: bool, bit: u8| if is_set { bit } else { 0 };
    bit_if(stops.fetch, STOP_FETCH)
        | bit_if(stops.read, STOP_READ)
        | bit_if(stops.write, STOP_WRITE)
}

#[inline(always)]
fn unpack_stops(packed: u8) -> Stops {
    Stops {
        fetch: packed & STOP_FETCH != 0,
        read: packed & STOP_READ != 0,
        write: packed & STOP_WRITE != 0,
    }
}

fn flags_for(kind: Kind, stops: Stops) -> Flags {
    let mut flags = match kind {
        Kind::Ram => Flags::RAM,
        Kind::Rom => Flags::ROM,
        Kind::Other => return Flags::OTHER,
    };
    if stops.fetch || stops.read {
        flags = flags.trap_reads(!stops.read);
    }
    if stops.write {
        flags = flags.trap_writes();
    }
    flags
}
