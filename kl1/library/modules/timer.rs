//! The module `timer`. Its times are `time(Days, Seconds, Microseconds)`.

use std::cmp::Ordering;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::time::{Duration, Instant, SystemTime};

use kl1_runtime::{Alarm, Build, Fault, Machine, Term};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use crate::library::io::reactor::{sleep, sleep_until};
use crate::library::support::{
    Foreign, Outcome, atom, daemon, extend_stream, find_predicate, foreign, function, primitive,
    to_callable,
};
use crate::text::{state_of, with_state};

pub fn predicates() -> Vec<Foreign> {
    vec![
        function(
            "add",
            primitive!(Pure, |machine, +left, +right, -sum| {
                *sum = time(machine, to_microseconds(left)? + to_microseconds(right)?)?
            }),
        ),
        function(
            "sub",
            primitive!(Pure, |machine, +left, +right, -difference| {
                *difference = time(machine, to_microseconds(left)? - to_microseconds(right)?)?
            }),
        ),
        function(
            "compare",
            primitive!(Pure, |_, +left, +right, -order| {
                *order = Term::atom(match to_microseconds(left)?.cmp(&to_microseconds(right)?) {
                    Ordering::Less => atom!("<"),
                    Ordering::Equal => atom!("="),
                    Ordering::Greater => atom!(">"),
                })
            }),
        ),
        foreign("get_time_of_day", get_time_of_day),
        foreign("instantiate_at", |machine, goal| ring_once(machine, goal, time_of_day())),
        foreign("instantiate_after", |machine, goal| ring_once(machine, goal, 0)),
        foreign("instantiate_every", instantiate_every),
        daemon("stop_ticking", stop_ticking),
    ]
}

const SECOND: i128 = 1_000_000;
const DAY: i128 = 86_400 * SECOND;

fn to_microseconds(time: Term) -> Outcome<i128> {
    const TIME: &str = "time(Days, Seconds, Microseconds)";
    match to_callable(time, TIME)? {
        (name, &[days, seconds, rest]) if name == atom!("time") => {
            let part = |part: Term| part.to_int().map(i128::from);
            Ok(part(days)? * DAY + part(seconds)? * SECOND + part(rest)?)
        }
        _ => Err(time.resolve().is_not(TIME)),
    }
}

/// Only the days can be negative.
fn time(machine: &mut Machine, microseconds: i128) -> Outcome<Term> {
    let days = i64::try_from(microseconds.div_euclid(DAY)).ok().and_then(Term::checked_int);
    let rest = microseconds.rem_euclid(DAY);
    let [seconds, rest] = [rest / SECOND, rest % SECOND].map(|part| Term::int(part as i64));
    Ok(machine.compound(atom!("time"), &[days.ok_or(Fault::Overflow)?, seconds, rest]))
}

fn time_of_day() -> i128 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros() as i128
}

fn get_time_of_day(machine: &mut Machine, &mut [result]: &mut [Term; 1]) -> Outcome {
    let now = time(machine, time_of_day())?;
    machine.unify(result, now)
}

/// A point of monotonic time, in a form that fits in an integer term.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Moment(i64);

static ORIGIN: LazyLock<Instant> = LazyLock::new(Instant::now);

impl Moment {
    fn now() -> Moment {
        Moment(ORIGIN.elapsed().as_micros() as i64)
    }

    fn plus(self, microseconds: i128) -> Moment {
        const NEVER: i128 = 1000 * 365 * DAY;
        Moment((i128::from(self.0) + microseconds.max(0)).min(NEVER) as i64)
    }

    fn instant(self) -> Instant {
        *ORIGIN + Duration::from_micros(self.0.unsigned_abs())
    }
}

/// Binds the second argument when the first has come, on a clock that now shows `now`.
fn ring_once(machine: &mut Machine, [time, rung]: &mut [Term; 2], now: i128) -> Outcome {
    if state_of::<0>(*time).is_none() {
        let delay = to_microseconds(*time)? - now;
        if delay > 0 {
            *time = with_state(machine, *time, &[]);
            return Err(sleep_until(Moment::now().plus(delay + 1).instant()));
        }
    }
    machine.unify(*rung, Term::NIL)
}

/// For each periodic timer that has not been stopped, its alarm while it sleeps. Stopping a timer
/// rings the alarm, so that the program need not wait out the period.
static TICKING: LazyLock<Mutex<FxHashMap<i64, Option<Alarm>>>> = LazyLock::new(Mutex::default);

fn instantiate_every(machine: &mut Machine, [period, stop, ticks]: &mut [Term; 3]) -> Outcome {
    static TIMERS: AtomicI64 = AtomicI64::new(0);

    let (given, number, last) = match state_of(*period) {
        Some((given, [number, due])) => (given, number.to_int()?, Some(Moment(due.to_int()?))),
        None => (*period, TIMERS.fetch_add(1, Relaxed), None),
    };
    let interval = to_microseconds(given)?;
    if stop.bound().is_ok() {
        return machine.unify(*ticks, Term::NIL);
    }
    if last.is_some() {
        extend_stream(machine, ticks, Term::NIL)?;
    } else {
        TICKING.lock().insert(number, None);
        let watcher = find_predicate(machine, atom!("timer"), atom!("stop_ticking"), 2)?;
        machine.spawn(watcher, &[*stop, Term::int(number)]);
    }
    let due = last.unwrap_or_else(Moment::now).plus(interval);
    *period = with_state(machine, given, &[Term::int(number), Term::int(due.0)]);
    Err(sleep(move |reactor, alarm| {
        match TICKING.lock().get_mut(&number) {
            Some(sleeper) => *sleeper = Some(alarm),
            None => return alarm.ring(),
        }
        reactor.at(due.instant(), move || {
            if let Some(alarm) = TICKING.lock().get_mut(&number).and_then(Option::take) {
                alarm.ring();
            }
        });
    }))
}

fn stop_ticking(_: &mut Machine, &mut [stop, number]: &mut [Term; 2]) -> Outcome {
    stop.bound()?;
    if let Some(Some(alarm)) = TICKING.lock().remove(&number.to_int()?) {
        alarm.ring();
    }
    Ok(())
}
