//! Streams of signals. The handler writes a byte to a pipe, and a process turns each into a number.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use kl1_runtime::{Machine, Term};
use mio::Interest;
use signal_hook::consts::{FORBIDDEN, SIGINT};

use super::channel::Channel;
use super::device::Device;
use super::opener::Opener;
use super::{Host, forged, reactor};
use crate::library::support::{
    Foreign, Outcome, abnormal, atom, count, daemon, extend_stream, normal, to_c_int,
};
use crate::text::{state_of, with_state};

/// `normal(List)`, or `abnormal` for a signal that cannot be caught.
pub fn open(opener: &Opener, machine: &mut Machine, signal: Term) -> Outcome<Term> {
    let number = to_c_int(signal)?;
    let Some(arrivals) = catch(number) else { return Ok(abnormal()) };
    opener.host.handles_interrupt.fetch_or(number == SIGINT, Relaxed);
    let handle = opener.host.channels.insert(Channel::over(arrivals));
    let carrier = with_state(machine, signal, &[count(handle)]);
    let list = opener.start(machine, atom!("signals"), carrier)?;
    Ok(normal(machine, &[list]))
}

fn catch(signal: i32) -> Option<Device> {
    if FORBIDDEN.contains(&signal) {
        return None;
    }
    let [reader, writer] = Device::pipe().ok()?;
    signal_hook::low_level::pipe::register(signal, Arc::into_inner(writer.file)?).ok()?;
    Some(reader)
}

pub fn predicate(host: &Arc<Host>) -> Foreign {
    let host = Arc::clone(host);
    daemon("signals", move |machine, [carrier, list]: &mut [Term; 2]| {
        let (signal, [handle]) = state_of(*carrier).ok_or_else(forged)?;
        let channel = host.channels.find(handle.to_int()? as usize).ok_or_else(forged)?.lock();
        let device = channel.device().ok_or_else(forged)?;
        for _ in 0..device.read(&mut [0; 256]).unwrap_or(0) {
            extend_stream(machine, list, signal)?;
        }
        let file = Arc::clone(&device.file);
        Err(reactor::sleep(move |reactor, alarm| {
            let alarm = alarm.into_daemon();
            reactor.when_ready(file, Interest::READABLE, || alarm.ring());
        }))
    })
}
