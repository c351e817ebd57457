//! What a job tells of a computer's program while it records it, and what it keeps for the asking.

mod firing;
mod saving;
mod standing_trigger;
mod variables;
mod view;

use std::path::Path;
use std::time::{Duration, Instant};

use phi0_bus::Event;
use phi0_check::Report;
use phi0_inspect::program::ProgramWatch;
use phi0_notation::counted;
use phi0_trace::Header;

pub use self::firing::Firing;
pub(super) use self::firing::WrittenTrigger;
use self::saving::{free_name, reserve, save};
pub(super) use self::standing_trigger::StandingRequest;
use self::standing_trigger::StandingTrigger;
pub use self::standing_trigger::TriggerState;
pub use self::variables::Variable;
pub(super) use self::variables::Variables;
pub use self::view::{ComputerView, Lcd, Place, TriggerView};
use super::history::History;
use crate::{Context, Failure, LintSummary};

/// The most cycles that can be saved at once, from among those that have gone by.
pub(super) const SAVED_CYCLES: u64 = 1_000_000;
/// A few more are kept, since cycles come in batches.
const KEPT_CYCLES: usize = 1 << 20;
/// How often the observer is given a view.
const VIEW_INTERVAL: Duration = Duration::from_millis(50);
/// A result lists the first firings of a trigger and its latest, this many in all.
const LISTED_FIRINGS: usize = 100;
/// A number is added to these names for each trace that is saved.
const LAST_CYCLES_FILE: &str = "last.phi0";
const FIRST_BUG_FILE: &str = "bug.phi0";

/// The parts of a recording that are for somebody who is watching.
pub(super) struct Live<'a> {
    context: &'a Context<'a>,
    /// What a trace that is saved now would say of itself.
    header: Header,
    reloads: u64,
    history: History,
    /// The history as it was when the first bug was found, and that bug's cycle.
    before_first_bug: Option<(History, u64)>,
    pub trigger: Option<WrittenTrigger>,
    pub standing: Option<StandingTrigger>,
    /// The cycle on which the trigger has fired, until its instruction is complete.
    undescribed_firing: Option<u64>,
    firings: Vec<Firing>,
    /// There are variables if the observer wants views.
    pub variables: Option<Variables>,
    last_view: Instant,
}

impl<'a> Live<'a> {
    pub fn new(
        header: Header,
        trigger: Option<WrittenTrigger>,
        standing: Option<StandingRequest>,
        variables: Option<Variables>,
        context: &'a Context<'a>,
    ) -> Self {
        Self {
            context,
            header,
            reloads: 0,
            history: History::new(KEPT_CYCLES),
            before_first_bug: None,
            trigger,
            standing: standing.map(StandingTrigger::new),
            undescribed_firing: None,
            firings: Vec::new(),
            variables,
            last_view: Instant::now(),
        }
    }

    /// Takes an event that the checker has been given.
    pub fn take(&mut self, event: Event) {
        self.history.take(event);
        if event == Event::Trigger {
            let cycle = self.history.span().end;
            self.undescribed_firing = Some(cycle);
            if let Some(standing) = &mut self.standing {
                standing.fire(cycle);
            }
        }
    }

    /// Tells of the bugs and the firings that the latest events have brought.
    pub fn catch_up(&mut self, program: &mut ProgramWatch, report: &Report) -> Result<(), Failure> {
        self.tell_bugs(program);
        self.describe_firing(program, report);
        if self.standing.as_ref().is_some_and(|it| it.has_recorded(&self.history)) {
            self.end_firing()?;
        }
        Ok(())
    }

    fn tell_bugs(&mut self, program: &mut ProgramWatch) {
        if self.variables.is_none() {
            return;
        }
        for lint in program.take_new_lints() {
            self.before_first_bug.get_or_insert_with(|| (self.history.clone(), lint.cycle));
            self.context.emit(crate::Event::Bug(&LintSummary::new(&lint, program.symbols())));
        }
    }

    fn describe_firing(&mut self, program: &mut ProgramWatch, report: &Report) {
        let Self { trigger: Some(trigger), standing, history, .. } = self else { return };
        let firing = if let (None, Some(standing)) = (&trigger.trigger, standing) {
            let Some(divergence) = standing.new_divergence(report) else { return };
            standing.fire(divergence.cycle);
            trigger.describe_divergence(divergence, history, program.symbols())
        } else {
            let Some(moment) = program.take_trigger() else { return };
            let Some(cycle) = self.undescribed_firing.take() else { return };
            trigger.describe(cycle, &moment, history, program.symbols())
        };
        // The result of a trigger that ends its job is soon there, and says the same.
        if self.standing.is_some() {
            self.context.emit(crate::Event::Fired(&firing));
        }
        self.firings.truncate(LISTED_FIRINGS - 1);
        self.firings.push(firing);
    }

    fn end_firing(&mut self) -> Result<(), Failure> {
        let Some(standing) = &mut self.standing else { return Ok(()) };
        if let Some((cycle, path)) =
            standing.end_firing(&mut self.history, &self.header, self.context)?
            && let Some(firing) = self.firings.last_mut().filter(|firing| firing.cycle == cycle)
        {
            firing.trace = Some(path);
        }
        Ok(())
    }

    /// Arms a trigger that has stayed.
    pub fn arm(&mut self) -> Result<(), Failure> {
        let refusal = || Failure::input("there is no trigger that can be armed again");
        self.standing.as_mut().map(StandingTrigger::arm).ok_or_else(refusal)
    }

    /// Notes that other images are about to run, after this many `reloads`.
    pub fn begin_program(&mut self, image_hash: String, reloads: u64) {
        self.header.image_hash = Some(image_hash);
        self.reloads = reloads;
        self.before_first_bug = None;
    }

    /// Saves the last cycles in the working folder, and those that led to the first bug if it is no
    /// longer among them. Returns a sentence that says so.
    pub fn save_last_cycles(&mut self) -> Result<String, Failure> {
        let end = self.history.span().end;
        if end == 0 {
            return Err(Failure::input("there are no cycles to save yet"));
        }
        let last = end.saturating_sub(SAVED_CYCLES)..end;
        let path = free_name(Path::new(LAST_CYCLES_FILE), 1);
        let saved = save(&mut self.history, last.clone(), None, reserve(&path)?, &self.header)?;
        let mut sentence =
            format!("saved the last {} to {}", counted(saved, "cycle"), path.display());
        if let Some((history, cycle)) = &mut self.before_first_bug
            && !last.contains(cycle)
        {
            let path = free_name(Path::new(FIRST_BUG_FILE), 1);
            save(history, history.span(), Some(*cycle), reserve(&path)?, &self.header)?;
            sentence.push_str(&format!(", and the first bug's to {}", path.display()));
        }
        Ok(sentence)
    }

    /// Whether it is time for another view.
    pub fn is_view_due(&self) -> bool {
        self.variables.is_some() && self.last_view.elapsed() >= VIEW_INTERVAL
    }

    /// Completes `view` with all that concerns the program, and gives it to the observer.
    pub fn show(&mut self, mut view: ComputerView, program: &mut ProgramWatch) {
        let Some(variables) = &self.variables else { return };
        self.last_view = Instant::now();
        view.reloads = self.reloads;
        view.printed = program.take_printed();
        // The gap is recorded only when the link is back, but it has begun.
        let seen = Some(&*program).filter(|_| !view.is_link_down);
        view.lcd =
            program.lcd().map(|lcd| if seen.is_some() { Lcd::new(lcd) } else { Lcd::Unknown });
        view.place = seen.and_then(Place::of);
        view.variables = variables.read(seen);
        let summarise = |lint| LintSummary::new(lint, program.symbols());
        view.bugs = program.lints().iter().map(summarise).collect();
        if let Some(trigger) = &mut view.trigger {
            trigger.last_firing = self.firings.last().cloned();
        }
        self.context.emit(crate::Event::View(&view));
    }

    /// Ends the stream, once `program` has finished, and gives the trigger's firings.
    pub fn finish(
        &mut self,
        program: &mut ProgramWatch,
        report: &Report,
    ) -> Result<Vec<Firing>, Failure> {
        self.catch_up(program, report)?;
        self.end_firing()?;
        Ok(self.firings.clone())
    }
}
