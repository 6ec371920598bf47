//! A stream that a thread of its own reads ahead, so that decompression runs beside parsing.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};

use super::decompress::Stream;

const BLOCK_BYTES: u64 = 1 << 18;

struct ReadAhead {
    blocks: Receiver<io::Result<Vec<u8>>>,
    used: Sender<Vec<u8>>,
    block: Cursor<Vec<u8>>,
    is_whole: bool,
}

/// Up to `most_bytes` wait to be taken. If the system grants no thread, the stream stays as it is.
pub(super) fn read_ahead(stream: Stream, most_bytes: u64) -> Stream {
    let (ready, blocks) = mpsc::sync_channel((most_bytes / BLOCK_BYTES) as usize);
    let ((used, spare), (give, take)) = (mpsc::channel(), mpsc::channel());
    match std::thread::Builder::new()
        .spawn(move || take.recv().map(|stream| pump(stream, &ready, &spare)))
    {
        Ok(_) => {
            give.send(stream).expect("the thread waits for it");
            Box::new(ReadAhead { blocks, used, block: Cursor::default(), is_whole: false })
        }
        Err(_) => stream,
    }
}

/// Sends the stream on in blocks, and marks its end with an empty one.
fn pump(mut stream: Stream, ready: &SyncSender<io::Result<Vec<u8>>>, spare: &Receiver<Vec<u8>>) {
    loop {
        let mut block = spare.try_recv().unwrap_or_default();
        block.resize(BLOCK_BYTES as usize, 0);
        let mut length = 0;
        let read = loop {
            match stream.read(&mut block[length..]) {
                Ok(read) if read > 0 && length + read < block.len() => length += read,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                read => break read.inspect(|read| length += read),
            }
        };
        block.truncate(length);
        if length > 0 && ready.send(Ok(block)).is_err() {
            return;
        } else if !matches!(read, Ok(1..)) {
            return drop(ready.send(read.map(|_| Vec::new())));
        }
    }
}

impl Read for ReadAhead {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.block.position() == self.block.get_ref().len() as u64 && !self.is_whole {
            let block =
                self.blocks.recv().map_err(|_| io::Error::other("the decoder has stopped"))??;
            self.is_whole = block.is_empty();
            _ = self.used.send(std::mem::replace(&mut self.block, Cursor::new(block)).into_inner());
        }
        self.block.read(buffer)
    }
}
