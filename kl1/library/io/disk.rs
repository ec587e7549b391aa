//! Makes a regular file behave as a non-blocking one, which the system will not do.
//!
//! Nearly every call only copies to or from the page cache, in less time than it takes to wake
//! another thread. So a call is handed to a [`Job`] only when there is a reason to: the system says
//! that the data is not in the cache, or the file has lately kept a call waiting.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::background::Job;

/// A call that takes this long has waited for a device or a network.
const STALL: Duration = Duration::from_millis(20);
/// How long after that the file's calls are handed over.
const DISTRUST: Duration = Duration::from_secs(10);
/// A job that ends this soon is waited for in place, so that goals keep their usual order.
const PATIENCE: Duration = Duration::from_millis(2);
/// The most that is copied for one job to write.
const LARGEST_WRITE: usize = 1 << 20;

/// The calls under way on one file. After `WouldBlock` the caller repeats its call.
#[derive(Default)]
pub struct Disk {
    last_stall: Option<Instant>,
    /// With the offset that it reads at. The file's own moves only when the bytes are taken.
    reading: Option<(u64, Job<io::Result<Vec<u8>>>)>,
    writing: Option<Job<io::Result<usize>>>,
}

impl Disk {
    pub fn read(&mut self, file: &Arc<File>, buffer: &mut [u8]) -> io::Result<usize> {
        if self.reading.is_none() {
            match read_cached(file, buffer) {
                // Some kernels give 0 before the end.
                Ok(count @ 1..) => return Ok(count),
                Err(cause) if cause.kind() == ErrorKind::WouldBlock => {}
                _ if self.is_slow() => {}
                _ => return self.timed(|| (&**file).read(buffer)),
            }
        }
        self.read_in_background(file, buffer)
    }

    fn read_in_background(&mut self, file: &Arc<File>, buffer: &mut [u8]) -> io::Result<usize> {
        let offset = (&**file).stream_position()?;
        let job = match self.reading.take() {
            Some((start, job)) if start == offset => job,
            _ => {
                let (file, mut bytes) = (Arc::clone(file), vec![0; buffer.len()]);
                self.hand_over(move || {
                    let count = file.read_at(&mut bytes, offset)?;
                    bytes.truncate(count);
                    Ok(bytes)
                })?
            }
        };
        let Some(bytes) = job.take() else {
            self.reading = Some((offset, job));
            return Err(ErrorKind::WouldBlock.into());
        };
        let count = bytes?.as_slice().read(buffer)?;
        (&**file).seek(SeekFrom::Start(offset + count as u64))?;
        Ok(count)
    }

    /// When the call is repeated, `bytes` may have grown, but must start as they did.
    pub fn write(&mut self, file: &Arc<File>, bytes: &[u8]) -> io::Result<usize> {
        let job = match self.writing.take() {
            Some(job) => job,
            None if self.is_slow() => {
                let (file, bytes) =
                    (Arc::clone(file), bytes[..bytes.len().min(LARGEST_WRITE)].to_vec());
                self.hand_over(move || (&*file).write(&bytes))?
            }
            None => return self.timed(|| (&**file).write(bytes)),
        };
        job.take().unwrap_or_else(|| {
            self.writing = Some(job);
            Err(ErrorKind::WouldBlock.into())
        })
    }

    /// Whether the file's offset may have moved by a write that the caller has yet to hear of.
    pub fn is_writing(&self) -> bool {
        self.writing.is_some()
    }

    /// Tells whether the calls under way have ended in time.
    pub fn wait(&self, patience: Duration) -> bool {
        self.writing.iter().all(|job| job.wait(patience))
            && self.reading.iter().all(|(_, job)| job.wait(patience))
    }

    fn is_slow(&self) -> bool {
        self.last_stall.is_some_and(|stall| stall.elapsed() < DISTRUST)
    }

    fn timed<T>(&mut self, call: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = call();
        if start.elapsed() >= STALL {
            self.last_stall = Some(Instant::now());
        }
        result
    }

    fn hand_over<T: Send + 'static>(
        &mut self,
        call: impl FnOnce() -> T + Send + 'static,
    ) -> io::Result<Job<T>> {
        let job = Job::spawn(call)?;
        if !job.wait(PATIENCE) {
            self.last_stall = Some(Instant::now());
        }
        Ok(job)
    }
}

/// Gives `WouldBlock` if nothing is in the cache, and another error if the system cannot tell.
#[cfg(target_os = "linux")]
fn read_cached(file: &File, buffer: &mut [u8]) -> io::Result<usize> {
    use rustix::io::{ReadWriteFlags, preadv2};

    const OWN_OFFSET: u64 = u64::MAX;
    Ok(preadv2(file, &mut [io::IoSliceMut::new(buffer)], OWN_OFFSET, ReadWriteFlags::NOWAIT)?)
}

#[cfg(not(target_os = "linux"))]
fn read_cached(_: &File, _: &mut [u8]) -> io::Result<usize> {
    Err(ErrorKind::Unsupported.into())
}

#[cfg(test)]
mod tests {
    use std::os::fd::OwnedFd;

    use super::*;

    const LONG: Duration = Duration::from_secs(60);

    #[test]
    fn after_one_stall_a_write_waits_in_the_background_and_is_made_once() {
        // A blocking pipe stands in for a device that takes its time.
        let (mut reader, writer) = io::pipe().unwrap();
        let file = Arc::new(File::from(OwnedFd::from(writer)));
        let (mut disk, bytes) = (Disk::default(), vec![7; LARGEST_WRITE]);
        disk.timed(|| std::thread::sleep(STALL));
        for _ in 0..2 {
            assert_eq!(disk.write(&file, &bytes).unwrap_err().kind(), ErrorKind::WouldBlock);
        }
        reader.read_exact(&mut vec![0; bytes.len()]).unwrap();
        assert!(disk.wait(LONG));
        assert_eq!(disk.write(&file, &bytes).unwrap(), bytes.len());
        drop(file);
        assert_eq!(reader.read(&mut [0]).unwrap(), 0);
    }

    #[test]
    fn reads_in_the_background_follow_the_offset() {
        let file = Arc::new(tempfile::tempfile().unwrap());
        file.write_all_at(b"abcdef", 0).unwrap();
        let mut disk = Disk {
            reading: Some((3, Job::spawn(|| Ok(b"def".into())).unwrap())),
            ..Disk::default()
        };
        let mut read = || {
            let mut buffer = [0; 4];
            let count = disk.read_in_background(&file, &mut buffer).or_else(|_| {
                disk.wait(LONG);
                disk.read(&file, &mut buffer)
            });
            buffer[..count.unwrap()].to_vec()
        };
        assert_eq!([read(), read(), read()], [&b"abcd"[..], b"ef", b""]);
    }
}
