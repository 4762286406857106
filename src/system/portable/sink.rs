//! Writes that block for as long as the system has them.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use super::FileId;

pub(crate) struct Sink(Box<dyn Write>);

impl Sink {
    pub(crate) fn standard_output() -> Self {
        Self(Box::new(io::stdout()))
    }

    pub(crate) fn standard_error() -> Self {
        Self(Box::new(io::stderr()))
    }

    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        File::options().append(true).open(path).map(Self::file)
    }

    pub(crate) fn file(file: File) -> Self {
        Self(Box::new(file))
    }

    pub(crate) fn id(&self) -> Option<FileId> {
        None
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
