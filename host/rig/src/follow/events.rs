//! The events of a recording that have arrived, and have yet to be given out.

use std::collections::VecDeque;

use phi0_bus::{Cycle, Event, Signals};

/// An [`Event`] that owns its contents.
pub(super) enum OwnedEvent {
    Recorded(Signals),
    Cycles(Vec<Cycle>),
    Gap(Option<u64>),
    Trigger,
    Edit { addr: u16, bytes: Vec<u8> },
}

#[derive(Default)]
pub(super) struct EventQueue {
    waiting: VecDeque<OwnedEvent>,
    /// The event that was given out last, which the caller may still be borrowing.
    given: Option<OwnedEvent>,
}

impl EventQueue {
    pub fn push(&mut self, event: OwnedEvent) {
        if !matches!(&event, OwnedEvent::Cycles(cycles) if cycles.is_empty()) {
            self.waiting.push_back(event);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    pub fn clear(&mut self) {
        self.waiting.clear();
    }

    /// An empty vector for the next batch of cycles. It has the last batch's room, if that is free.
    pub fn empty_batch(&mut self) -> Vec<Cycle> {
        let Some(OwnedEvent::Cycles(mut batch)) = self.given.take() else { return Vec::new() };
        batch.clear();
        batch
    }

    /// The next event, or an empty batch of cycles if none is waiting.
    pub fn pop(&mut self) -> Event<'_> {
        let Some(event) = self.waiting.pop_front() else { return Event::Cycles(&[]) };
        match self.given.insert(event) {
            OwnedEvent::Recorded(signals) => Event::Recorded(*signals),
            OwnedEvent::Cycles(cycles) => Event::Cycles(cycles),
            OwnedEvent::Gap(lost) => Event::Gap(*lost),
            OwnedEvent::Trigger => Event::Trigger,
            OwnedEvent::Edit { addr, bytes } => Event::Edit { addr: *addr, bytes },
        }
    }
}
