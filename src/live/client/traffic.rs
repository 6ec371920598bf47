//! A server's stream of commands, taken off the socket as fast as it comes and ended before it can do harm.

use std::io::{self, Cursor, ErrorKind, Read};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::socket::{Socket, is_timeout};
use crate::base::error::{Error, Result};

/// The most that may wait here for a slow consumer.
const BUFFER_BYTES: usize = 128 << 20;
/// How soon a capture of a quiet server notices that it is over.
const POLL: Duration = Duration::from_millis(25);
const GUARD_INTERVAL: Duration = Duration::from_millis(100);

/// Turns what a server sends into the lines of its log.
pub(super) trait Transcriber: Send {
    /// Appends to `log` what is to be kept of some whole `lines`. An error is a reason to end the capture.
    fn transcribe(&mut self, lines: &[u8], log: &mut Vec<u8>) -> Result<(), String>;
}

/// Looks at the server through a second connection.
pub(super) trait Guard: Send {
    /// An error is a reason to end the capture.
    fn check(&mut self) -> Result<(), String> {
        Ok(())
    }

    /// A remark on the capture as a whole, once it is over.
    fn conclude(&mut self) -> Option<String> {
        None
    }
}

/// A connection on which the server has agreed to send its traffic.
pub(super) struct Feed {
    pub socket: Box<dyn Socket>,
    pub transcriber: Box<dyn Transcriber>,
    pub guard: Box<dyn Guard>,
}

/// Reads the one line that answers a request for traffic, and not a byte of the traffic behind it.
pub(super) fn first_line(socket: &mut dyn Socket) -> io::Result<Vec<u8>> {
    let mut line = Vec::new();
    while !line.ends_with(b"\n") && line.len() < 1024 {
        let mut byte = [0];
        socket.read_exact(&mut byte)?;
        line.extend(byte);
    }
    Ok(line)
}

/// What the threads of a capture share.
struct Capture {
    started: Instant,
    is_over: AtomicBool,
    waiting_bytes: AtomicUsize,
    notes: Arc<Mutex<Vec<String>>>,
}

impl Capture {
    fn note(&self, note: String) {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner).push(note);
    }

    /// Only the first reason is noted, since any other follows from it.
    fn end(&self, outcome: Result<(), String>) {
        if let (false, Err(reason)) = (self.is_over.swap(true, Relaxed), outcome) {
            let seconds = self.started.elapsed().as_secs_f64();
            self.note(format!("the capture ended early, after {seconds:.1} s: {reason}"));
        }
    }

    /// Closes the socket as it returns, which frees whatever the server still holds for it.
    fn drain(
        &self,
        mut socket: Box<dyn Socket>,
        transcriber: &mut dyn Transcriber,
        is_due: impl Fn() -> bool,
        chunks: &Sender<Vec<u8>>,
    ) -> Result<(), String> {
        let lost = || "the connection was lost".to_owned();
        socket.wait_at_most(POLL).map_err(|_| lost())?;
        let mut block = vec![0; 1 << 18];
        let mut unfinished = Vec::new();
        while !self.is_over.load(Relaxed) && !is_due() {
            let received = match socket.read(&mut block) {
                Ok(bytes @ 1..) => &block[..bytes],
                Err(error) if is_timeout(&error) || error.kind() == ErrorKind::Interrupted => {
                    continue;
                }
                _ => return Err(lost()),
            };
            let whole = memchr::memrchr(b'\n', received).map_or(0, |last| last + 1);
            if whole > 0 {
                unfinished.extend_from_slice(&received[..whole]);
                let mut log = Vec::with_capacity(unfinished.len());
                let outcome = transcriber.transcribe(&unfinished, &mut log);
                unfinished.clear();
                self.waiting_bytes.fetch_add(log.capacity(), Relaxed);
                _ = chunks.send(log);
                outcome?;
            }
            unfinished.extend_from_slice(&received[whole..]);
            if self.waiting_bytes.load(Relaxed) + unfinished.len() > BUFFER_BYTES {
                return Err("the traffic came faster than it could be read".to_owned());
            }
        }
        Ok(())
    }

    fn run(&self, feed: Feed, is_due: impl Fn() -> bool, chunks: &Sender<Vec<u8>>) {
        let Feed { socket, mut transcriber, mut guard } = feed;
        let (draining, drained) = mpsc::channel::<()>();
        thread::scope(|scope| {
            scope.spawn(move || {
                while drained.recv_timeout(GUARD_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                    if let Err(reason) = guard.check() {
                        self.end(Err(reason));
                    }
                }
                if let Some(note) = guard.conclude() {
                    self.note(note);
                }
            });
            self.end(self.drain(socket, transcriber.as_mut(), is_due, chunks));
            drop(draining);
        });
    }
}

/// The lines that `redis-cli monitor` or memcached's `watch` prints after its `OK`.
/// However the capture ends, they end with a whole line and no error.
pub(crate) struct Traffic {
    capture: Arc<Capture>,
    chunks: Receiver<Vec<u8>>,
    chunk: Cursor<Vec<u8>>,
    thread: Option<JoinHandle<()>>,
}

impl Traffic {
    pub(super) fn start(feed: Feed, duration: Duration, stop: Arc<AtomicBool>) -> Result<Self> {
        let started = Instant::now();
        let capture = Arc::new(Capture {
            started,
            is_over: AtomicBool::new(false),
            waiting_bytes: AtomicUsize::new(0),
            notes: Arc::default(),
        });
        let (sender, chunks) = mpsc::channel();
        let shared = Arc::clone(&capture);
        let is_due = move || stop.load(Relaxed) || started.elapsed() >= duration;
        let thread = thread::Builder::new()
            .spawn(move || shared.run(feed, is_due, &sender))
            .map_err(|error| Error::machine(format!("cannot start a thread: {error}")))?;
        Ok(Self { capture, chunks, chunk: Cursor::default(), thread: Some(thread) })
    }

    /// Why the capture ended early or has gaps. They are complete once the last line has been read.
    pub(crate) fn notes(&self) -> Arc<Mutex<Vec<String>>> {
        Arc::clone(&self.capture.notes)
    }
}

impl Read for Traffic {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.chunk.position() == self.chunk.get_ref().len() as u64 {
            let Ok(chunk) = self.chunks.recv() else { return Ok(0) };
            self.capture.waiting_bytes.fetch_sub(chunk.capacity(), Relaxed);
            self.chunk = Cursor::new(chunk);
        }
        self.chunk.read(buffer)
    }
}

impl Drop for Traffic {
    fn drop(&mut self) {
        self.capture.end(Ok(()));
        _ = self.thread.take().map(JoinHandle::join);
    }
}
