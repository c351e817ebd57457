//! Setting a program off, and following it until it halts.

use crate::line_step::LineStep;
use crate::{Ability, Debugger, Error, Go, Halt, Limits, Points, TargetKind};

impl Debugger<'_> {
    /// Sets the chip off. Call [`Debugger::poll`] until it halts.
    pub fn go(&mut self, go: Go) -> Result<(), Error> {
        self.begin_errand(go);
        if go.count() == Some(0) {
            return Err(Error::command("the count must be at least 1"));
        }
        if go.is_backward() || matches!(go, Go::Seek(_) | Go::SeekStart | Go::SeekTrigger) {
            self.kind().require(Ability::GoBack)?;
        } else if matches!(go, Go::Cycles(_)) {
            self.kind().require(Ability::StepCycles)?;
        }
        // A recording's past is not its cycles in order, so it follows the triggers itself.
        if self.kind() != TargetKind::Recording {
            self.past.events.follow(&self.points);
        }
        let fixed_limits = self.limits.fixed_at(self.cycle() + 1);
        let Some((step, first)) = LineStep::begin(go, &self.past, &self.symbols, fixed_limits)
        else {
            self.line_step = None;
            return self.move_target(go, self.limits);
        };
        if !self.symbols.has_lines() {
            return Err(Error::command(
                "there are no source lines; give --symbols ld65's --dbgfile, or a listing from \
                 vasm or 64tass",
            ));
        }
        self.move_target(first, step.limits)?;
        self.line_step = Some(step);
        Ok(())
    }

    fn continue_line_step(&mut self, step: &LineStep, next: Go) -> Result<(), Error> {
        let way_out = step.way_out_of_loop(self).filter(|point| self.target.admit(point).is_ok());
        let Some(point) = way_out else { return self.move_target(next, step.limits) };
        self.points.add_own(point);
        self.move_target(Go::On, step.limits).inspect_err(|_| self.points.remove(Points::OWN))
    }

    fn move_target(&mut self, go: Go, limits: Limits) -> Result<(), Error> {
        let (target, mut shared) = self.split();
        target.go(go, limits, &mut shared)
    }

    /// Whether the chip has been set off, and has not halted.
    pub fn is_running(&self) -> bool {
        self.target.is_running()
    }

    /// Asks the chip to halt at the next instruction.
    pub fn interrupt(&mut self) {
        if let Some(step) = &mut self.line_step {
            step.is_interrupted = true;
        }
        self.target.interrupt();
    }

    /// Lets a running chip go on for a few milliseconds at most, and says why if it has halted.
    /// Call it now and then during a halt too, since a computer's clock goes on.
    pub fn poll(&mut self) -> Result<Option<Halt>, Error> {
        let Some(mut halt) = self.poll_target()? else { return Ok(None) };
        self.points.remove(Points::OWN);
        if halt == Halt::Breakpoint(Points::OWN) {
            halt = Halt::Arrived;
        }
        if let Some(mut step) = self.line_step.take()
            && halt == Halt::Arrived
            && let Some(next) = step.next(&self.past, &self.symbols, &|addr| self.code_byte(addr))
        {
            if !step.is_interrupted {
                self.continue_line_step(&step, next)?;
                self.line_step = Some(step);
                return Ok(None);
            }
            halt = Halt::Interrupted;
        }
        let is_leaving_call = self.errand.is_some_and(|errand| errand.is_leaving_call);
        if halt == Halt::Arrived && is_leaving_call && self.resume()? {
            return Ok(None);
        }
        tracing::info!(
            reason = halt.name(),
            point = halt.point(),
            cycle = self.cycle(),
            pc = self.past.pc().map(|pc| format!("{pc:04X}")),
            "the chip halted"
        );
        Ok(Some(halt))
    }

    /// A computer cannot stop at a trigger by itself, so it is interrupted once one has fired.
    fn poll_target(&mut self) -> Result<Option<Halt>, Error> {
        let (target, mut shared) = self.split();
        let halt = target.poll(&mut shared)?;
        let has_run = halt.is_some() || target.is_running();
        if target.kind() == TargetKind::Computer
            && has_run
            && let Some(triggered) = shared.judge_triggers(&|addr| target.byte(addr))
        {
            target.interrupt();
            self.triggered.get_or_insert(triggered);
        }
        Ok(halt.map(|halt| match self.triggered.take() {
            Some(triggered) if matches!(halt, Halt::Arrived | Halt::Interrupted) => triggered,
            _ => halt,
        }))
    }
}
