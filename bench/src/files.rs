//! Reading and writing files, with errors that name them.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use expanse_image::{decode_text, read_file_limited};

use crate::error::{Error, at};

const MOST_TEXT_MIB: u32 = 64;
const MOST_COPIED_MIB: u32 = 1024;

/// A manifest or a saved run, as UTF-8 unless it is in a legacy code page.
pub(crate) fn read_text(path: &Path) -> Result<Vec<u8>, Error> {
    Ok(decode_text(&read(path, MOST_TEXT_MIB)?).into_owned())
}

/// Unlike `fs::copy`, this takes a pipe too.
pub(crate) fn copy(from: &Path, to: &Path) -> Result<(), Error> {
    let content = read(from, MOST_COPIED_MIB)?;
    write(to, |out| out.write_all(&content))
}

pub(crate) fn write(
    path: &Path,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    let mut file = BufWriter::new(File::create(path).map_err(at(path))?);
    content(&mut file).and_then(|()| file.flush()).map_err(at(path))
}

fn read(path: &Path, most_mib: u32) -> Result<Vec<u8>, Error> {
    File::open(path).and_then(|file| read_file_limited(file, most_mib)).map_err(at(path))
}
