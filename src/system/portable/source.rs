//! Input that never blocks for long, so that a timeout or Ctrl-C can stop a waiting guest.

use std::fs::File;
use std::io::{self, Cursor, ErrorKind, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use crate::output::tell;

const PATIENCE: Duration = Duration::from_millis(20);

/// Reads on a second thread, and only when the guest asks: a guest that takes no input leaves it
/// all for the next command in a script.
#[derive(Default)]
pub(crate) struct Source {
    /// Without one, it is standard input.
    file: Option<File>,
    reader: Option<Reader>,
    /// There is no thread to be had.
    is_direct: bool,
    asked: bool,
    chunk: Cursor<Vec<u8>>,
    ended: bool,
}

struct Reader {
    requests: Sender<usize>,
    chunks: Receiver<io::Result<Vec<u8>>>,
}

impl Reader {
    fn spawn() -> io::Result<Self> {
        let (requests, lengths) = mpsc::channel();
        let (replies, chunks) = mpsc::channel();
        thread::Builder::new().name("input".into()).spawn(move || {
            lengths.iter().try_for_each(|length| {
                let mut chunk = vec![0; length];
                let read = io::stdin().read(&mut chunk).map(|length| chunk.truncate(length));
                replies.send(read.map(|()| chunk))
            })
        })?;
        Ok(Self { requests, chunks })
    }
}

impl Source {
    pub(crate) fn standard() -> Self {
        Self::default()
    }

    pub(crate) fn file(file: File) -> Self {
        Self { file: Some(file), ..Self::default() }
    }

    pub(crate) fn size(&self) -> Option<u64> {
        self.file.as_ref()?.metadata().ok().filter(|it| it.is_file()).map(|it| it.len())
    }

    fn read_directly(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        io::stdin().read(buffer).inspect(|&length| self.ended = length == 0)
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(file) = &mut self.file {
            return file.read(buffer);
        }
        let left_over = self.chunk.read(buffer)?;
        if left_over > 0 || self.ended || buffer.is_empty() {
            return Ok(left_over);
        }
        let reader = match &self.reader {
            Some(reader) => reader,
            None if self.is_direct => return self.read_directly(buffer),
            None => match Reader::spawn() {
                Ok(reader) => self.reader.insert(reader),
                Err(error) => {
                    tell(format_args!(
                        "warning: the system refused a thread ({error}), so nothing stops a wait for input"
                    ));
                    self.is_direct = true;
                    return self.read_directly(buffer);
                }
            },
        };
        if !self.asked {
            reader.requests.send(buffer.len()).map_err(io::Error::other)?;
            self.asked = true;
        }
        let reply = reader.chunks.recv_timeout(PATIENCE).map_err(|error| match error {
            RecvTimeoutError::Timeout => ErrorKind::Interrupted.into(),
            RecvTimeoutError::Disconnected => io::Error::other(error),
        })?;
        self.asked = false;
        self.chunk = Cursor::new(reply?);
        self.ended = self.chunk.get_ref().is_empty();
        self.chunk.read(buffer)
    }
}
