//! What a worker does when it is interrupted.

use std::time::Instant;

use kl1_scheduler::Reasons;

use super::{Ended, Worker};
use crate::goal::Goal;
use crate::observe::Activity;

impl Worker<'_> {
    /// Attends to an interrupt that has cut a goal short. Unless the goal itself asked for that, gives
    /// what is left of it, to go on ahead of the goals that it has woken as if nothing had happened.
    #[cold]
    pub(super) fn interlude(&mut self) -> Result<Option<Goal>, Ended> {
        self.machine.leave_context();
        let reasons = self.machine.registers.interrupt.take(self.stack_floor);
        let is_wary = reasons.has(Reasons::AHEAD) && self.become_wary();
        let goes_on = self.machine.queue_deferred_goals()
            && !reasons.has(Reasons::YIELD)
            && !reasons.has(Reasons::AHEAD)
            && !self.machine.program.uses_priorities;
        if !goes_on {
            self.machine.queue_new_goals();
        }
        if reasons == Reasons::YIELD {
            self.stem_flood();
            return Ok(None);
        }
        self.attend_to(reasons)?;
        if reasons.has(Reasons::THRASHING) {
            self.consider_retiring(self.machine.traffic.partner);
        }
        if reasons.has(Reasons::AHEAD) {
            self.hang_back(is_wary)?;
        }
        if reasons.has(Reasons::BACKLOG) && !reasons.has(Reasons::MAIL) {
            self.linger();
        }
        Ok(if goes_on { self.machine.roots.ready.pop() } else { None })
    }

    pub(super) fn attend_to_interrupt(&mut self) -> Result<(), Ended> {
        self.attend_to(self.machine.registers.interrupt.take(self.stack_floor))
    }

    fn attend_to(&mut self, reasons: Reasons) -> Result<(), Ended> {
        let shared = self.machine.shared;
        self.end_solo();
        if reasons.has(Reasons::END) {
            return Err(Ended);
        }
        shared.market.note_core(self.machine.index);
        // Before the slice can end, since the governor blames the newest goals for what has survived.
        if reasons.has(Reasons::PAUSE) {
            self.pause();
        }
        self.stem_flood();
        if reasons.has(Reasons::TICK) {
            self.tick();
        }
        if reasons.has(Reasons::MAIL) {
            shared.alarms.take_rung(&mut self.machine.roots.ready);
        }
        if reasons.has(Reasons::SHARE) && self.is_clocked_in {
            self.share();
        }
        self.plan_ticks();
        shared.market.take_mail(self.machine.index, &mut self.machine.roots.ready);
        self.machine.pace.reset();
        self.go_solo_if_alone();
        Ok(())
    }

    fn pause(&mut self) {
        let (shared, index) = (self.machine.shared, self.machine.index);
        let since = Instant::now();
        self.note(Activity::Collecting);
        self.stall.withdraw(&mut self.machine.roots.ready);
        self.machine.swap_roots();
        if let Some(pause) = shared.roster.attend(index, &|| shared.help_collect(index))
            && !self.machine.take_census_if_called()
        {
            let now = shared.running_time(self.start);
            let fullness = shared.collect(index, now, |helpers| pause.recruit(helpers));
            self.machine.cope_with(fullness);
        }
        self.machine.swap_roots();
        self.wariness.forget_addresses();
        let length = since.elapsed();
        self.slice.note_pause(length);
        self.machine.statistics.paused += length;
    }
}
