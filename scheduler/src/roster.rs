//! Who is awake, who sleeps, and so when the work has ended or the world has stopped.
//!
//! One lock guards all of it, and is taken only to sleep, to wake or to pause. Three rules make the
//! end exact and lose no wake-up:
//!
//! 1. Only an awake worker holds tasks, offered ones included, and a thief is awake while it steals.
//! 2. Whoever gives work to a worker [calls](Roster::call) it, raising its interrupt under the lock,
//!    and a worker checks its interrupt under the lock before it sleeps.
//! 3. Whatever will bring work from outside takes a [hold](Roster::hold) first.
//!
//! So when the last worker lies down with nobody called and nothing held, no task exists.
//!
//! A busy worker never wakes a sleeper. Instead one sleeper, the *lookout*, only naps, and hunts for
//! tasks between naps. When it finds some it hands the post on.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crate::sync::{AtomicUsize, Condvar, Mutex, MutexGuard, spin_until};
use crate::{Interrupt, Reasons};

const SHORTEST_NAP: Duration = Duration::from_micros(20);
/// Up to this, naps grow fast. Beyond it they stay a small part of the time without work, since each
/// request drains the stack of a worker that has nothing to give.
const LONG_NAP: Duration = Duration::from_millis(1);
const LONGEST_NAP: Duration = Duration::from_millis(32);
/// Most pauses are shorter than the time that it takes to park a thread and wake it.
const PAUSE_SPIN: Duration = Duration::from_micros(300);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Awake,
    Asleep,
    /// Asleep, but due to wake.
    Called,
}

struct State {
    status: Vec<Status>,
    awake: usize,
    called: usize,
    holds: usize,
    lookout: Option<usize>,
    nap: Duration,
    /// Whether the last worker awake must be told so, and not sleep.
    tell_the_last: bool,
    pause: Option<Gathering>,
    pauses_ended: u64,
    ticker_idle: bool,
    ended: bool,
}

impl State {
    /// Whether the work has ended, and no leader of a pause still has the world to itself.
    fn may_leave(&self) -> bool {
        self.ended && self.pause.as_ref().is_none_or(|gathering| gathering.absent > 0)
    }
}

struct Gathering {
    /// Awake workers that have yet to attend.
    absent: usize,
    helpers_wanted: usize,
}

/// Why [`Roster::sleep`] has returned. Except at the end, the worker is awake.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Waking {
    /// It should look at its interrupt, and then for tasks.
    Look,
    /// All the others sleep, and [`Roster::tell_the_last`] was set.
    Alone,
    Ended,
}

pub struct Roster {
    state: Mutex<State>,
    interrupts: Box<[Arc<dyn AsRef<Interrupt> + Send + Sync>]>,
    beds: Box<[Condvar]>,
    ticker: Condvar,
    /// Changes whenever there is news for those who attend a pause, so that they can spin on it.
    news: AtomicUsize,
    /// Whether there are more workers than cores, so that spinning would hold others up.
    crowded: bool,
    /// More workers than this would only take turns, each with its work half done. They still wake if
    /// they are called.
    most_awake: usize,
}

impl Roster {
    /// All workers start asleep: each must begin with [`Roster::rise`]. The first is called.
    pub fn new(
        interrupts: impl IntoIterator<Item = Arc<dyn AsRef<Interrupt> + Send + Sync>>,
        cores: usize,
    ) -> Roster {
        let interrupts: Box<[_]> = interrupts.into_iter().collect();
        let workers = interrupts.len();
        let mut status = vec![Status::Asleep; workers];
        status[0] = Status::Called;
        let state = State {
            status,
            awake: 0,
            called: 1,
            holds: 0,
            lookout: (workers > 1).then_some(1),
            nap: SHORTEST_NAP,
            tell_the_last: false,
            pause: None,
            pauses_ended: 0,
            ticker_idle: false,
            ended: false,
        };
        Roster {
            state: Mutex::new(state),
            interrupts,
            beds: (0..workers).map(|_| Condvar::default()).collect(),
            ticker: Condvar::default(),
            news: AtomicUsize::new(0),
            crowded: workers > cores,
            most_awake: 2 * cores,
        }
    }

    #[inline]
    pub fn interrupt(&self, worker: usize) -> &Interrupt {
        (*self.interrupts[worker]).as_ref()
    }

    /// Interrupts a worker, waking it if it sleeps.
    pub fn call(&self, worker: usize, reason: Reasons) {
        self.call_locked(&mut self.state.lock(), worker, reason);
    }

    fn call_locked(&self, state: &mut State, worker: usize, reason: Reasons) {
        self.interrupt(worker).raise(reason);
        if state.status[worker] == Status::Asleep {
            state.status[worker] = Status::Called;
            state.called += 1;
            self.beds[worker].notify();
        }
    }

    /// Keeps the work from ending until a matching [`Roster::release`].
    pub fn hold(&self) {
        self.state.lock().holds += 1;
    }

    /// Gives up a hold. Some worker is called, to fetch the work or to find that it has ended.
    pub fn release(&self) {
        let mut state = self.state.lock();
        state.holds -= 1;
        self.call_any_locked(&mut state);
    }

    /// Calls some worker for mail: a sleeping one if there is any.
    pub fn call_any(&self) {
        self.call_any_locked(&mut self.state.lock());
    }

    fn call_any_locked(&self, state: &mut State) {
        let sleeper = state.status.iter().position(|&status| status != Status::Awake);
        self.call_locked(state, sleeper.unwrap_or(0), Reasons::MAIL);
    }

    pub fn is_held(&self) -> bool {
        self.state.lock().holds > 0
    }

    /// Makes the next worker that finds all others asleep wake as [`Waking::Alone`].
    pub fn tell_the_last(&self) {
        self.state.lock().tell_the_last = true;
    }

    /// Sleeps until there may be work. Meanwhile the leader of a pause may have it run `help`.
    ///
    /// Before the last worker ends the work it asks `is_expecting`, while no other can wake, whether
    /// to wait for a call that has taken no hold.
    pub fn sleep(&self, worker: usize, help: &dyn Fn(), is_expecting: &dyn Fn() -> bool) -> Waking {
        let mut state = self.state.lock();
        if self.interrupt(worker).is_raised() {
            return Waking::Look;
        }
        if state.awake == 1 && state.called == 0 {
            if std::mem::take(&mut state.tell_the_last) {
                return Waking::Alone;
            }
            if state.holds == 0 && !is_expecting() {
                self.end_locked(&mut state);
                return Waking::Ended;
            }
        }
        state.status[worker] = Status::Asleep;
        state.awake -= 1;
        state.nap = (state.nap * 4).min(LONG_NAP).max(state.nap * 17 / 16).min(LONGEST_NAP);
        state.lookout.get_or_insert(worker);
        self.lie(state, worker, help)
    }

    /// A worker's first step: waits until it is needed.
    pub fn rise(&self, worker: usize, help: &dyn Fn()) -> Waking {
        self.lie(self.state.lock(), worker, help)
    }

    fn lie<'a>(
        &'a self,
        mut state: MutexGuard<'a, State>,
        worker: usize,
        help: &dyn Fn(),
    ) -> Waking {
        let mut napped = false;
        loop {
            if state.may_leave() {
                return Waking::Ended;
            }
            if Self::take_helper_place(&mut state) {
                drop(state);
                help();
                state = self.state.lock();
                continue;
            }
            // With nobody awake there is nothing to steal, and the lookout sleeps like the rest.
            let on_watch = state.lookout == Some(worker) && state.awake + state.called > 0;
            napped &= state.awake < self.most_awake;
            let due = state.status[worker] == Status::Called || on_watch && napped;
            if due && state.pause.is_none() {
                self.get_up(&mut state, worker);
                return Waking::Look;
            }
            let nap = on_watch.then_some(if state.awake < self.most_awake {
                state.nap
            } else {
                state.nap.max(2 * LONG_NAP)
            });
            let timed_out;
            (state, timed_out) = self.beds[worker].wait(state, nap);
            napped |= timed_out;
        }
    }

    fn get_up(&self, state: &mut State, worker: usize) {
        if state.status[worker] == Status::Called {
            state.called -= 1;
        }
        state.status[worker] = Status::Awake;
        state.awake += 1;
        match state.lookout {
            Some(lookout) if lookout == worker => state.lookout = None,
            Some(lookout) if state.awake == 1 => self.beds[lookout].notify(),
            _ => {}
        }
        if std::mem::take(&mut state.ticker_idle) {
            self.ticker.notify();
        }
    }

    /// To be called by a worker that has woken and found tasks: there may be more where they were.
    pub fn found_work(&self) {
        let mut state = self.state.lock();
        state.nap = (state.nap / 2).clamp(SHORTEST_NAP, LONG_NAP);
        if state.lookout.is_none() {
            state.lookout = state.status.iter().position(|&status| status == Status::Asleep);
            if let Some(lookout) = state.lookout {
                self.beds[lookout].notify();
            }
        }
    }

    /// Asks every awake worker, the caller included, to [attend](Roster::attend) a pause. Before the
    /// first has risen it does nothing, since nobody would lead.
    pub fn request_pause(&self) {
        let mut state = self.state.lock();
        if state.pause.is_none() && state.awake > 0 {
            state.pause = Some(Gathering { absent: state.awake, helpers_wanted: 0 });
            self.raise_awake(&state, Reasons::PAUSE);
        }
    }

    /// Answers [`Reasons::PAUSE`]. The last to come leads the pause, and has the world to itself
    /// until it drops the result; the others return once it has, and may run `help` meanwhile.
    pub fn attend(&self, worker: usize, help: &dyn Fn()) -> Option<Pause<'_>> {
        let mut state = self.state.lock();
        if state.ended {
            return None;
        }
        let gathering = state.pause.as_mut()?;
        gathering.absent -= 1;
        if gathering.absent == 0 {
            return Some(Pause { roster: self, leader: worker });
        }
        let this_pause = state.pauses_ended;
        let mut spin = !self.crowded;
        while state.pauses_ended == this_pause && !state.may_leave() {
            if Self::take_helper_place(&mut state) {
                drop(state);
                help();
                spin = !self.crowded;
                state = self.state.lock();
            } else if std::mem::take(&mut spin) {
                let known = self.news.load(Relaxed);
                drop(state);
                spin_until(PAUSE_SPIN, || self.news.load(Relaxed) != known);
                state = self.state.lock();
            } else {
                state = self.beds[worker].wait(state, None).0;
            }
        }
        None
    }

    fn take_helper_place(state: &mut State) -> bool {
        let gathering = state.pause.as_mut().filter(|gathering| gathering.helpers_wanted > 0);
        gathering.map(|gathering| gathering.helpers_wanted -= 1).is_some()
    }

    fn raise_awake(&self, state: &State, reason: Reasons) {
        for worker in Self::having(state, Status::Awake) {
            self.interrupt(worker).raise(reason);
        }
    }

    fn having(state: &State, status: Status) -> impl Iterator<Item = usize> {
        (0..state.status.len()).filter(move |&worker| state.status[worker] == status)
    }

    /// Raises [`Reasons::TICK`] on the awake workers once every period, until the end.
    pub fn tick_until_ended(&self, period: Duration) {
        let mut state = self.state.lock();
        while !state.ended {
            state.ticker_idle = state.awake + state.called == 0;
            let time = (!state.ticker_idle).then_some(period);
            let timed_out;
            (state, timed_out) = self.ticker.wait(state, time);
            if timed_out {
                Self::having(&state, Status::Awake)
                    .for_each(|worker| self.interrupt(worker).tick());
            }
        }
    }

    /// Ends the work, whatever is left of it.
    pub fn end(&self) {
        self.end_locked(&mut self.state.lock());
    }

    fn end_locked(&self, state: &mut State) {
        state.ended = true;
        self.news.fetch_add(1, Relaxed);
        for (worker, bed) in self.beds.iter().enumerate() {
            self.interrupt(worker).raise(Reasons::END);
            bed.notify();
        }
        self.ticker.notify();
    }

    pub fn has_ended(&self) -> bool {
        self.state.lock().ended
    }
}

/// The stopped world. Dropping it lets the workers go on.
pub struct Pause<'a> {
    roster: &'a Roster,
    leader: usize,
}

impl Pause<'_> {
    /// How many workers attend, the leader included.
    pub fn attendance(&self) -> usize {
        self.roster.state.lock().awake
    }

    /// Has up to `count` other workers run their `help`: those who attend, and then sleepers.
    /// They may start late, even after the pause.
    pub fn recruit(&self, count: usize) {
        let mut state = self.roster.state.lock();
        if let Some(gathering) = &mut state.pause {
            gathering.helpers_wanted = count;
        }
        self.roster.news.fetch_add(1, Relaxed);
        let workers =
            Roster::having(&state, Status::Awake).chain(Roster::having(&state, Status::Asleep));
        for worker in workers.filter(|&worker| worker != self.leader).take(count) {
            self.roster.beds[worker].notify();
        }
    }
}

impl Drop for Pause<'_> {
    fn drop(&mut self) {
        let mut state = self.roster.state.lock();
        state.pause = None;
        state.pauses_ended += 1;
        self.roster.news.fetch_add(1, Relaxed);
        for (bed, &status) in self.roster.beds.iter().zip(&state.status) {
            if status != Status::Asleep || state.ended {
                bed.notify();
            }
        }
    }
}
