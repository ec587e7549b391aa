//! Connecting, listening and accepting.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::net::Ipv4Addr;
use std::os::fd::OwnedFd;
use std::path::{self, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use kl1_runtime::{Build, Machine, Term};
use mio::Interest;
use nix::libc::{EINPROGRESS, SOMAXCONN};
use socket2::{SockAddr, SockRef, Socket, Type};

use super::device::{Device, Kind, allow_many_descriptors};
use super::endpoint::Endpoint;
use super::forged;
use super::opener::{Opener, Unfinished};
use super::reactor::{RETRY, Reactor, is_ready, sleep_on, sleep_until};
use crate::library::support::{
    Foreign, Outcome, atom, count, daemon, error, normal, to_callable, yield_if_interrupted,
};
use crate::text::{state_of, with_state};

fn new_socket(address: &SockAddr) -> io::Result<Socket> {
    allow_many_descriptors();
    let socket = Socket::new(address.domain(), Type::STREAM, None)?;
    socket.set_nonblocking(true)?;
    Ok(socket)
}

fn shared(socket: Socket) -> Arc<File> {
    Arc::new(OwnedFd::from(socket).into())
}

/// How a program gets the two directions of a connection.
#[derive(Clone, Copy)]
pub enum Directions {
    /// `normal(Stream)`
    Together,
    /// `normal(In, Out)`
    Apart,
}

fn connected(
    opener: &Opener,
    machine: &mut Machine,
    file: Arc<File>,
    name: &str,
    directions: Directions,
) -> Outcome<Term> {
    // Streams do their own buffering. A Unix-domain socket has no such option, and needs none.
    _ = SockRef::from(&*file).set_tcp_nodelay(true);
    if machine.is_seeded() {
        Reactor::get()?.settle();
    }
    let device = |access| Device {
        file: file.clone(),
        kind: Kind::Socket,
        access,
        name: name.into(),
        disk: None,
    };
    let (read, write) = (Interest::READABLE, Interest::WRITABLE);
    match directions {
        Directions::Together => opener.streams(machine, [device(read | write)]),
        Directions::Apart => opener.streams(machine, [device(read), device(write)]),
    }
}

pub fn connect(address: Term, directions: Directions) -> Outcome<Unfinished> {
    let mut endpoint = Endpoint::of(address, None)?;
    let mut under_way = None;
    Ok(Box::new(move |opener, machine| {
        loop {
            let addresses = endpoint.addresses(machine)?;
            match try_connect(&addresses[0], &mut under_way)? {
                Ok(file) => return connected(opener, machine, file, &endpoint.name, directions),
                Err(_) if addresses.len() > 1 => drop(addresses.remove(0)),
                Err(cause) => {
                    return Err(error(format!("cannot connect to {}: {cause}", endpoint.name)));
                }
            }
        }
    }))
}

/// Starts an attempt or goes on with the one under way, and sleeps until it has ended.
fn try_connect(
    address: &SockAddr,
    under_way: &mut Option<Arc<File>>,
) -> Outcome<io::Result<Arc<File>>> {
    let begin = || {
        let socket = new_socket(address)?;
        match socket.connect(address) {
            Err(cause) if cause.raw_os_error() != Some(EINPROGRESS) => Err(cause),
            _ => Ok(shared(socket)),
        }
    };
    let file = match under_way.take().map_or_else(begin, Ok) {
        Ok(file) => file,
        // The queue of a Unix-domain listener is full, and nothing will say when it has room.
        Err(cause) if cause.kind() == ErrorKind::WouldBlock => {
            return Err(sleep_until(Instant::now() + RETRY));
        }
        Err(cause) => return Ok(Err(cause)),
    };
    if !is_ready(&file, Interest::WRITABLE, Duration::ZERO) {
        return Err(sleep_on(under_way.insert(file), Interest::WRITABLE));
    }
    let refusal = SockRef::from(&*file).take_error().unwrap_or_else(Some);
    Ok(refusal.map_or(Ok(file), Err))
}

#[derive(Clone)]
pub struct Listener {
    file: Arc<File>,
    name: String,
    /// To be removed when it closes. Absolute, since the program may change its directory.
    path: Option<PathBuf>,
}

impl Listener {
    fn at(address: &SockAddr, name: String) -> io::Result<Listener> {
        let socket = new_socket(address)?;
        socket.set_reuse_address(true)?;
        socket.bind(address)?;
        socket.listen(SOMAXCONN)?;
        let path = address.as_pathname().map(path::absolute).transpose()?;
        Ok(Listener { file: shared(socket), name, path })
    }

    fn accept(&self) -> Outcome<Arc<File>> {
        loop {
            let accepted = SockRef::from(&*self.file).accept();
            match accepted.and_then(|(socket, _)| socket.set_nonblocking(true).map(|()| socket)) {
                Ok(socket) => return Ok(shared(socket)),
                Err(cause) => match cause.kind() {
                    ErrorKind::WouldBlock => return Err(sleep_on(&self.file, Interest::READABLE)),
                    ErrorKind::Interrupted | ErrorKind::ConnectionAborted => {}
                    _ => return Err(error(format!("cannot accept at {}: {cause}", self.name))),
                },
            }
        }
    }
}

pub fn bind(address: Term) -> Outcome<Unfinished> {
    let mut endpoint = Endpoint::of(address, Some(Ipv4Addr::UNSPECIFIED))?;
    Ok(Box::new(move |opener, machine| {
        let name = endpoint.name.clone();
        let listener = Listener::at(&endpoint.addresses(machine)?[0], name.clone())
            .map_err(|cause| error(format!("cannot listen at {name}: {cause}")))?;
        let key = opener.host.listeners.lock().insert(listener);
        let name = machine.string(name.as_bytes());
        let carrier = with_state(machine, name, &[count(key)]);
        let stream = opener.start(machine, atom!("listener"), carrier)?;
        Ok(normal(machine, &[stream]))
    }))
}

/// The process behind the stream that `bind` gives.
pub fn listener_predicate(opener: Opener) -> Foreign {
    daemon("listener", move |machine, [carrier, messages]: &mut [Term; 2]| {
        let (_, [key]) = state_of(*carrier).ok_or_else(forged)?;
        let (key, listeners) = (key.to_int()? as usize, &opener.host.listeners);
        let listener = listeners.lock().get(key).cloned().ok_or_else(forged)?;
        while let Some((message, rest)) = messages.to_list()? {
            let (name, arguments) = to_callable(message, "a message")?;
            let (directions, result) = match (name.name(), arguments) {
                (b"accept", &[result]) => (Directions::Together, result),
                (b"accept2", &[result]) => (Directions::Apart, result),
                _ => return Err(message.resolve().is_not("accept/1 or accept2/1")),
            };
            let name = format!("a client of {}", listener.name);
            let streams = connected(&opener, machine, listener.accept()?, &name, directions)?;
            machine.unify(result, streams)?;
            *messages = rest;
            yield_if_interrupted(machine)?;
        }
        listeners.lock().try_remove(key);
        // The program may well have removed it already.
        _ = listener.path.map(fs::remove_file);
        Ok(())
    })
}
