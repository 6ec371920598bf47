//! A pipe that ends after a time or on request, although its writer goes on or says nothing.

use std::fs::File;
use std::io::{self, BufRead, Cursor, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::base::error::{Error, Result};

const BLOCK_BYTES: usize = 1 << 16;
const MOST_BLOCKS: usize = 256;
const PATIENCE: Duration = Duration::from_millis(100);

pub(super) struct Pipe {
    blocks: Receiver<io::Result<Vec<u8>>>,
    block: Cursor<Vec<u8>>,
    end: Option<Instant>,
    stop: Arc<AtomicBool>,
}

/// `-` is standard input. A read cannot be interrupted, so it is left to a thread of its own, which ends with its next one.
pub(super) fn open(path: &Path, duration: Option<Duration>, stop: Arc<AtomicBool>) -> Result<Pipe> {
    let failure = |error: io::Error| Error::io(path.display(), "read", &error);
    let mut input: Box<dyn Read + Send> = match path.as_os_str() == "-" {
        true => Box::new(io::stdin()),
        false => Box::new(File::open(path).map_err(failure)?),
    };
    let (sender, blocks) = mpsc::sync_channel(MOST_BLOCKS);
    let pump = move || {
        let mut buffer = vec![0; BLOCK_BYTES];
        loop {
            let block = match input.read(&mut buffer) {
                Ok(0) => return,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                read => read.map(|length| buffer[..length].to_vec()),
            };
            if sender.send(block).is_err() {
                return;
            }
        }
    };
    std::thread::Builder::new().spawn(pump).map_err(failure)?;
    let end = duration.and_then(|duration| Instant::now().checked_add(duration));
    Ok(Pipe { blocks, block: Cursor::default(), end, stop })
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.block.fill_buf()?.is_empty() {
            if self.stop.load(Ordering::Relaxed)
                || self.end.is_some_and(|end| Instant::now() >= end)
            {
                return Ok(0);
            }
            match self.blocks.recv_timeout(PATIENCE) {
                Ok(block) => self.block = Cursor::new(block?),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(0),
            }
        }
        self.block.read(buffer)
    }
}
