//! The guest's input and output, buffered.

mod words;

use std::io::{self, ErrorKind, Read, Write};

pub(crate) use self::words::LONGEST_OUTPUT;

pub(crate) const BUFFER_BYTES: usize = 1 << 15;

/// Native code takes input from here and puts output here, hence the fixed layout.
#[repr(C)]
pub(crate) struct Buffers {
    pub(crate) input_at: usize,
    pub(crate) input_len: usize,
    pub(crate) output_len: usize,
    pub(crate) input: [u8; BUFFER_BYTES],
    pub(crate) output: [u8; BUFFER_BYTES],
    earlier_input: u64,
}

impl Buffers {
    pub(crate) fn new() -> Box<Self> {
        Box::new(Self {
            input_at: 0,
            input_len: 0,
            output_len: 0,
            input: [0; BUFFER_BYTES],
            output: [0; BUFFER_BYTES],
            earlier_input: 0,
        })
    }

    /// Makes them stand as a snapshot left them.
    pub(crate) fn resume(&mut self, input_taken: u64, unsent_output: &[u8]) {
        (self.input_at, self.input_len) = (0, 0);
        (self.earlier_input, self.output_len) = (input_taken, unsent_output.len());
        self.output[..unsent_output.len()].copy_from_slice(unsent_output);
    }

    /// How many bytes the guest has taken.
    pub(crate) fn input_taken(&self) -> u64 {
        self.earlier_input + self.input_at as u64
    }
}

/// The buffers, joined to a reader and a writer for one run.
pub(crate) struct Io<'a> {
    pub(crate) buffers: &'a mut Buffers,
    reader: &'a mut dyn Read,
    writer: &'a mut dyn Write,
    input_ended: bool,
}

impl<'a> Io<'a> {
    pub(crate) fn new(
        buffers: &'a mut Buffers,
        reader: &'a mut dyn Read,
        writer: &'a mut dyn Write,
    ) -> Self {
        Self { buffers, reader, writer, input_ended: false }
    }

    /// The byte that is a few bytes `ahead` of the next, or `None` past the end of input.
    #[inline]
    fn peek(&mut self, ahead: usize) -> io::Result<Option<u8>> {
        while self.buffers.input_at + ahead >= self.buffers.input_len {
            if self.input_ended {
                return Ok(None);
            }
            self.refill()?;
        }
        Ok(Some(self.buffers.input[self.buffers.input_at + ahead]))
    }

    #[cold]
    fn refill(&mut self) -> io::Result<()> {
        // The read may block, and the guest's prompt has to be out by then.
        self.flush()?;
        let buffers = &mut *self.buffers;
        buffers.input.copy_within(buffers.input_at..buffers.input_len, 0);
        buffers.earlier_input += buffers.input_at as u64;
        (buffers.input_at, buffers.input_len) = (0, buffers.input_len - buffers.input_at);
        let room = &mut buffers.input[buffers.input_len..];
        let length = self.reader.read(room)?.min(room.len());
        buffers.input_len += length;
        self.input_ended = length == 0;
        Ok(())
    }

    /// Makes room for a few more bytes of output.
    #[inline]
    pub(crate) fn reserve(&mut self, bytes: usize) -> io::Result<()> {
        if self.buffers.output_len + bytes > BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    /// Takes all of a few `bytes`, or fails and takes none.
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.reserve(bytes.len())?;
        let buffers = &mut *self.buffers;
        buffers.output[buffers.output_len..][..bytes.len()].copy_from_slice(bytes);
        buffers.output_len += bytes.len();
        Ok(())
    }

    /// What a failed write leaves over stays in the buffer, for the next run.
    pub(crate) fn flush(&mut self) -> io::Result<()> {
        let buffers = &mut *self.buffers;
        while buffers.output_len > 0 {
            match self.writer.write(&buffers.output[..buffers.output_len]) {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(written) => {
                    buffers.output.copy_within(written..buffers.output_len, 0);
                    buffers.output_len -= written;
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        self.writer.flush()
    }
}
