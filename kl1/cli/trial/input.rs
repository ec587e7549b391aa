//! Standard input, for each of many runs.
//!
//! It is read only as far as some run takes it, since it may be endless, or open and silent.

use std::io::{self, IsTerminal, PipeReader, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Once};
use std::thread;

use parking_lot::{Condvar, Mutex};

const CHUNK_BYTES: usize = 64 << 10;

#[derive(Default)]
struct Recording {
    chunks: Vec<Arc<[u8]>>,
    /// Whether a run has been given all the chunks.
    is_wanted: bool,
    has_ended: bool,
}

#[derive(Clone, Default)]
pub struct SharedInput(Arc<(Mutex<Recording>, Condvar)>);

/// One run gets its input for as long as this lasts.
pub struct Feeding {
    input: SharedInput,
    is_over: Arc<AtomicBool>,
}

impl SharedInput {
    pub fn is_empty(&self) -> bool {
        self.0.0.lock().chunks.is_empty()
    }

    /// The input from its start. There is none if it would be a terminal.
    pub fn replay(&self) -> io::Result<(Option<PipeReader>, Feeding)> {
        static RECORDER: Once = Once::new();

        let feeding = Feeding { input: self.clone(), is_over: Arc::default() };
        if io::stdin().is_terminal() {
            return Ok((None, feeding));
        }
        let (mut started, input) = (Ok(()), self.clone());
        RECORDER
            .call_once(|| started = thread::Builder::new().spawn(move || input.record()).map(drop));
        started?;

        let (reader, mut writer) = io::pipe()?;
        let (input, is_over) = (self.clone(), feeding.is_over.clone());
        thread::Builder::new().spawn(move || {
            let mut chunks = (0..).map_while(|index| input.chunk(index, &is_over));
            chunks.try_for_each(|chunk| writer.write_all(&chunk))
        })?;
        Ok((Some(reader), feeding))
    }

    fn chunk(&self, index: usize, is_over: &AtomicBool) -> Option<Arc<[u8]>> {
        let (mut recording, news) = (self.0.0.lock(), &self.0.1);
        while index >= recording.chunks.len() && !recording.has_ended && !is_over.load(Relaxed) {
            if !std::mem::replace(&mut recording.is_wanted, true) {
                news.notify_all();
            }
            news.wait(&mut recording);
        }
        recording.chunks.get(index).cloned()
    }

    fn record(&self) {
        let ((recording, news), mut buffer) = (&*self.0, vec![0; CHUNK_BYTES]);
        while !recording.lock().has_ended {
            news.wait_while(&mut recording.lock(), |recording| !recording.is_wanted);
            let read = io::stdin().read(&mut buffer);
            let mut recording = recording.lock();
            match read {
                Ok(length @ 1..) => recording.chunks.push(buffer[..length].into()),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                _ => recording.has_ended = true,
            }
            recording.is_wanted = false;
            news.notify_all();
        }
    }
}

impl Drop for Feeding {
    fn drop(&mut self) {
        let _recording = self.input.0.0.lock();
        self.is_over.store(true, Relaxed);
        self.input.0.1.notify_all();
    }
}
