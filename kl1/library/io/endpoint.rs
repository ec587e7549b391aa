//! The addresses of sockets, as programs give them.

use std::io;
use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};

use kl1_runtime::{Machine, Term, View};
use socket2::SockAddr;

use super::background::Job;
use crate::library::support::{Outcome, error, to_byte, to_callable, to_os_string};

pub struct Endpoint {
    pub name: String,
    addresses: Addresses,
}

enum Addresses {
    Known(Vec<SockAddr>),
    Sought(Job<io::Result<Vec<SockAddr>>>),
}

impl Endpoint {
    /// `any_host` is what `inet(Port)` means, where that is allowed.
    pub fn of(address: Term, any_host: Option<Ipv4Addr>) -> Outcome<Endpoint> {
        let (form, parts) = to_callable(address, "an address")?;
        match (form.name(), parts, any_host) {
            (b"unix", &[path], _) => {
                let path = to_os_string(path)?;
                let address = SockAddr::unix(&path).map_err(|cause| error(cause.to_string()))?;
                let name = path.to_string_lossy().into();
                Ok(Endpoint { name, addresses: Addresses::Known(vec![address]) })
            }
            (b"inet", &[port], Some(host)) => Endpoint::inet(host.to_string(), to_port(port)?),
            (b"inet", &[host, port], _) => Endpoint::inet(to_host(host)?, to_port(port)?),
            _ => Err(address.resolve().is_not("unix(Path) or inet(Host, Port)")),
        }
    }

    fn inet(host: String, port: u16) -> Outcome<Endpoint> {
        let name = format!("{host}:{port}");
        let addresses = match host.parse() {
            Ok(host) => Addresses::Known(vec![SocketAddr::new(host, port).into()]),
            Err(_) => Addresses::Sought(Job::start(move || {
                let mut found: Vec<_> = (host, port).to_socket_addrs()?.collect();
                // KLIC's servers listen on IPv4 alone.
                found.sort_by_key(SocketAddr::is_ipv6);
                Ok(found.into_iter().map(SockAddr::from).collect())
            })?),
        };
        Ok(Endpoint { name, addresses })
    }

    /// Waits for the addresses, of which there is at least one, in the order to try them.
    pub fn addresses(&mut self, machine: &Machine) -> Outcome<&mut Vec<SockAddr>> {
        if let Addresses::Sought(job) = &self.addresses {
            let found = job.result(machine)?;
            let found =
                found.map_err(|cause| error(format!("cannot find {}: {cause}", self.name)))?;
            self.addresses = Addresses::Known(found);
        }
        match &mut self.addresses {
            Addresses::Known(addresses) if !addresses.is_empty() => Ok(addresses),
            _ => Err(error(format!("{} has no address", self.name))),
        }
    }
}

fn to_port(port: Term) -> Outcome<u16> {
    u16::try_from(port.to_int()?).map_err(|_| port.resolve().is_not("a port, from 0 to 65535"))
}

fn to_host(host: Term) -> Outcome<String> {
    let host = host.bound()?;
    match host.view() {
        View::String(name) => Ok(String::from_utf8_lossy(&name.bytes()).into()),
        View::Vector(bytes) if let &[a, b, c, d] = &*bytes.elements() => {
            Ok(Ipv4Addr::new(to_byte(a)?, to_byte(b)?, to_byte(c)?, to_byte(d)?).to_string())
        }
        _ => Err(host.is_not("a host's name, or a vector of four bytes")),
    }
}
