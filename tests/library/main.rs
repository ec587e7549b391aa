//! The library's dealings with other processes: pipes, sockets, signals and full disks.

#[cfg(target_os = "linux")]
mod full_disk;
mod pipes;
mod running;
mod signals;
mod sockets;
#[path = "../support/mod.rs"]
mod support;
