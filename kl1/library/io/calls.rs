//! The requests that are just one system call.

use std::fs::{self, Permissions};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;

use kl1_runtime::{Build, Machine, Term};
use nix::sys::signal::{Signal, kill};
use nix::sys::stat::{Mode, umask};
use nix::unistd::{AccessFlags, Pid, access, mkstemp};

use super::{FAILED, console, status};
use crate::library::support::{Outcome, abnormal, to_c_int, to_os_string};

/// Gives the argument that takes the result, and the result. `None` for any other request.
pub fn perform(
    machine: &mut Machine,
    name: &[u8],
    arguments: &[Term],
) -> Outcome<Option<(Term, Term)>> {
    Ok(Some(match (name, arguments) {
        (b"cd", &[path, result]) => {
            (result, status(std::env::set_current_dir(to_os_string(path)?).is_ok()))
        }
        (b"unlink", &[path, result]) => {
            (result, status(fs::remove_file(to_os_string(path)?).is_ok()))
        }
        (b"access", &[path, mode, result]) => {
            let (path, mode) =
                (to_os_string(path)?, AccessFlags::from_bits_retain(to_c_int(mode)?));
            (result, status(access(&*path, mode).is_ok()))
        }
        (b"chmod", &[path, mode, result]) => {
            let (path, mode) =
                (to_os_string(path)?, Permissions::from_mode(to_c_int(mode)? as u32));
            (result, status(fs::set_permissions(path, mode).is_ok()))
        }
        (b"kill", &[process, signal, result]) => {
            let (process, signal) = (Pid::from_raw(to_c_int(process)?), to_c_int(signal)?);
            let signal = (signal != 0).then(|| Signal::try_from(signal)).transpose();
            // The signal may be for this very process, and end it.
            console::flush_stdout();
            (result, status(signal.and_then(|signal| kill(process, signal)).is_ok()))
        }
        (b"umask", &[old]) => {
            // Reading it means setting it. Whatever is created meanwhile is merely private.
            let mask = umask(Mode::S_IRWXG | Mode::S_IRWXO);
            umask(mask);
            (old, Term::int(mask.bits().into()))
        }
        (b"umask", &[old, new]) => {
            (old, Term::int(umask(Mode::from_bits_truncate(to_c_int(new)? as _)).bits().into()))
        }
        (b"mktemp", &[prefix, name]) => {
            let mut template = to_os_string(prefix)?;
            template.push("XXXXXX");
            let path = mkstemp(&*template).map(|(_, path)| path).unwrap_or_default();
            (name, machine.string(path.as_os_str().as_bytes()))
        }
        // A process with threads cannot fork safely.
        (b"fork", &[result]) => (result, FAILED),
        (b"fork_with_pipes", &[result]) => (result, abnormal()),
        (b"sync", &[result]) => (result, Term::ZERO),
        _ => return Ok(None),
    }))
}
