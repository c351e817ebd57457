//! The editor's breakpoints, which outlast each session and each build of the program.

mod placing;
mod wish;

use emmy_dap_types::events::{BreakpointEventBody, Event};
use emmy_dap_types::responses::SetBreakpointsResponse;
use emmy_dap_types::types::{Breakpoint, BreakpointEventReason};
use phi0_debug::{Debugger, Monitor, Radix};

pub use self::placing::data_id;
pub use self::wish::Place;
use self::wish::{Group, Wish};
use crate::outbox::{Answer, body};
use crate::request::Request;
use crate::sources::Sources;

/// The requests that [`Breakpoints::set`] answers.
pub const COMMANDS: [&str; 4] =
    ["setBreakpoints", "setFunctionBreakpoints", "setInstructionBreakpoints", "setDataBreakpoints"];

/// One of the editor's breakpoints.
#[derive(Clone)]
pub struct Entry {
    pub id: i64,
    group: Group,
    pub wish: Wish,
    /// What the editor has been told of it.
    pub shown: Breakpoint,
    /// The number of the debugger's point, if it has one.
    point: Option<u32>,
    /// How many of that point's hits have been dealt with.
    hits: u64,
}

impl Entry {
    /// Whether the debugger's point with this number is its own.
    pub fn has_point(&self, number: u32) -> bool {
        self.point == Some(number)
    }

    /// Gives it a new point, if there is a program to debug and it has a place in that.
    fn place(&mut self, monitor: Option<&mut Monitor>, sources: &mut Sources) {
        let placed = match monitor {
            Some(monitor) => {
                placing::place(&self.wish, monitor, sources).map_err(|it| it.to_string())
            }
            None => Err("no program is being debugged".to_owned()),
        };
        self.hits = 0;
        self.point = placed.as_ref().ok().map(|&(number, _)| number);
        self.shown = placed.map_or_else(|why| self.unverified(why), |(_, shown)| shown);
        self.shown.id = Some(self.id);
    }

    fn unverified(&self, why: String) -> Breakpoint {
        let line = match self.wish.place {
            Place::Line(_, line) => Some(line),
            _ => None,
        };
        Breakpoint { verified: false, message: Some(why), line, ..Default::default() }
    }

    fn remove_point(&mut self, debugger: &mut Debugger) {
        if let Some(number) = self.point.take() {
            debugger.points.remove(number);
        }
    }

    fn event(&self, reason: BreakpointEventReason) -> Event {
        Event::Breakpoint(BreakpointEventBody { reason, breakpoint: self.shown.clone() })
    }
}

#[derive(Default)]
pub struct Breakpoints {
    entries: Vec<Entry>,
    last_id: i64,
}

impl Breakpoints {
    /// Replaces a group of breakpoints. One that is asked for again keeps its id and its hits.
    pub fn set(
        &mut self,
        request: &Request,
        mut monitor: Option<&mut Monitor>,
        sources: &mut Sources,
    ) -> Answer {
        let (group, wishes) = wish::read(request)?;
        let mut old: Vec<_> = self.entries.extract_if(.., |entry| entry.group == group).collect();
        let mut breakpoints = Vec::new();
        for wish in wishes {
            let mut entry = match old.iter().position(|entry| entry.wish == wish) {
                Some(index) => old.swap_remove(index),
                None => self.new_entry(group.clone(), wish),
            };
            if entry.point.is_none() {
                entry.place(monitor.as_deref_mut(), sources);
            }
            breakpoints.push(entry.shown.clone());
            self.entries.push(entry);
        }
        if let Some(monitor) = monitor {
            old.iter_mut().for_each(|entry| entry.remove_point(&mut monitor.debugger));
        }
        body(SetBreakpointsResponse { breakpoints })
    }

    fn new_entry(&mut self, group: Group, wish: Wish) -> Entry {
        self.last_id += 1;
        Entry { id: self.last_id, group, wish, shown: Breakpoint::default(), point: None, hits: 0 }
    }

    /// Looks for every breakpoint's place in a new program, and gives the events that say so.
    pub fn place_all(&mut self, monitor: &mut Monitor, sources: &mut Sources) -> Vec<Event> {
        for entry in &mut self.entries {
            entry.remove_point(&mut monitor.debugger);
            entry.place(Some(monitor), sources);
        }
        self.entries.iter().map(|entry| entry.event(BreakpointEventReason::Changed)).collect()
    }

    /// Notes that the debugger has gone, with its points.
    pub fn forget_points(&mut self) {
        self.entries.iter_mut().for_each(|entry| entry.point = None);
    }

    /// Drops the breakpoints whose points a command has deleted, and gives the events that say so.
    pub fn drop_deleted(&mut self, debugger: &Debugger) -> Vec<Event> {
        let is_deleted = |number| !debugger.points.all().contains_key(&number);
        let deleted = self.entries.extract_if(.., |entry| entry.point.is_some_and(is_deleted));
        deleted.map(|entry| entry.event(BreakpointEventReason::Removed)).collect()
    }

    /// Counts a hit on each breakpoint at the instruction that the chip is already at, which setting
    /// off would pass.
    pub fn hit_in_place(&self, monitor: &mut Monitor) {
        let Some(pc) = monitor.debugger.past().pc() else { return };
        for entry in self.entries.iter().filter(|it| it.group != Group::Data) {
            let holds = entry.wish.condition.as_ref().is_none_or(|text| {
                let value = monitor.evaluate(text, 0, Radix::Decimal);
                value.is_ok_and(|value| value.number().is_some_and(|number| number != 0))
            });
            let point = entry.point.and_then(|number| monitor.debugger.points.get_mut(number));
            if let Some(point) = point.filter(|point| holds && point.covers(pc)) {
                point.hits += 1;
            }
        }
    }

    /// The breakpoints that have just been met. A halt names only one point, `named`, but several
    /// may be at one address.
    pub fn take_met(&mut self, named: Option<u32>, debugger: &Debugger) -> Vec<Entry> {
        let mut met = Vec::new();
        for entry in &mut self.entries {
            let point = entry.point.and_then(|number| debugger.points.all().get(&number));
            let Some(point) = point else { continue };
            let has_new_hit = point.hits > entry.hits && point.halts_at.admits(point.hits);
            entry.hits = point.hits;
            if has_new_hit || entry.point == named {
                met.push(entry.clone());
            }
        }
        met
    }
}
