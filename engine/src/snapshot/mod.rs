//! A stopped machine as a value and as a file, which docs/snapshots.md specifies.

mod checkpoint;
mod extras;
mod file;
mod spool;

use std::io::{self, Read, Write};

use expanse_image::{Checksummed, Endian, Image, RelocFile, Section, read_reloc};

pub use self::checkpoint::Checkpoint;
pub(crate) use self::extras::Extras;
pub use self::file::SnapshotFile;
pub use self::spool::Spool;
use crate::io::BUFFER_BYTES;
use crate::state::State;
use crate::{Address, Error, MachineKind};

/// The high bit and the line ends show up a file that was copied as text.
const MAGIC: &[u8; 8] = b"\x89SNP\r\n\x1A\n";
/// Version 2 adds [`Extras`], and is written only where there are any.
const VERSION: u16 = 2;
const CHECKSUM_BYTES: usize = 4;
const CUT_SHORT: &str = "it is cut short";
const NOT_VALID: &str = "its header is not valid";

/// The numbers in the header, after the version.
type Fields = [u64; 7];

/// All that a machine needs to go on from a stop, on either engine.
///
/// ```
/// use expanse_engine::{Config, Limits, Machine, Snapshot};
/// use expanse_image::{Image, LoadOptions};
///
/// let image = Image::parse(b"9 -1 3  10 -1 6  0 0 -1  72 105", &LoadOptions::default())?;
/// let (mut file, mut output) = (Vec::new(), Vec::new());
/// let mut machine = Machine::new(&image, &Config::default())?;
/// machine.run(&mut &b""[..], &mut output, &Limits::steps(1))?;
/// machine.snapshot().write(&mut file)?;
///
/// let mut machine = Machine::resume(&Snapshot::parse(&file)?, &Config::default())?;
/// machine.run(&mut &b""[..], &mut output, &Limits::default())?;
/// assert_eq!((machine.steps(), &output[..]), (3, &b"Hi"[..]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub(crate) memory: Image,
    pub(crate) kind: MachineKind,
    pub(crate) pc: u64,
    pub(crate) steps: u64,
    pub(crate) input_taken: u64,
    pub(crate) memory_cells: u64,
    /// The length of the image that the run began with, on which halting depends.
    pub(crate) image_len: u64,
    /// What the guest wrote and a failed writer did not take.
    pub(crate) unsent_output: Vec<u8>,
    pub(crate) extras: Extras,
}

impl Snapshot {
    /// How many of a file's first bytes [`Snapshot::is_one`] and [`Snapshot::stated_length`] need.
    pub const HEADER_BYTES: usize = 66;

    /// Whether a file that starts with `bytes` is meant to be a snapshot. Part of the magic is
    /// enough, so that a damaged one is refused and not run as a raw image.
    pub fn is_one(bytes: &[u8]) -> bool {
        let matching = bytes.iter().zip(MAGIC).filter(|(byte, magic)| byte == magic).count();
        let is_cut_short = matching == bytes.len() && matching >= 2;
        is_cut_short || bytes.starts_with(&MAGIC[..4]) || matching >= MAGIC.len() - 1
    }

    /// How long the file that starts with `header` says it is, or 0 if that cannot be told.
    pub fn stated_length(header: &[u8]) -> u64 {
        let frame = (Self::HEADER_BYTES + CHECKSUM_BYTES) as u64;
        let length = |[.., output, memory]: Fields| frame.checked_add(output)?.checked_add(memory);
        read_header(&mut { header }).ok().and_then(|(_, fields)| length(fields)).unwrap_or(0)
    }

    /// The memory, with the labels, source map and traps if there are any.
    pub fn image(&self) -> &Image {
        &self.memory
    }

    /// [`Snapshot::image`], without the rest.
    pub fn into_image(self) -> Image {
        self.memory
    }

    /// The address of the next instruction.
    pub fn pc(&self) -> u64 {
        self.pc
    }

    /// Adds the labels, source map and traps of `program`, which a machine does not keep.
    #[must_use]
    pub fn described_by(mut self, program: &Image) -> Self {
        self.memory.set_symbols(program.symbols().clone());
        if let Some(map) = program.source_map() {
            self.memory.set_source_map(map.clone());
        }
        program.traps().iter().for_each(|trap| self.memory.add_trap(trap.clone()));
        self
    }

    /// Sets all of `state` that is not memory.
    pub(crate) fn restore_registers(&self, state: &mut State) {
        (state.pc, state.steps) = (Address(self.pc), self.steps);
        self.extras.restore(state);
    }

    /// Writes the snapshot as a file.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_with(|| self.memory.sections().map(|it| (it.address(), it.words())), out)
    }

    /// The same, with the addresses and words that `sections` gives at each call.
    pub(crate) fn write_with<S, W>(
        &self,
        sections: impl Fn() -> S,
        out: &mut dyn Write,
    ) -> io::Result<()>
    where
        S: Iterator<Item = (u64, W)>,
        W: ExactSizeIterator<Item = u64>,
    {
        let extras = self.extras.to_bytes();
        let memory = RelocFile::new(&self.memory, Endian::Little, sections);
        let version: u16 = if extras.is_empty() { 1 } else { VERSION };
        let mut header = [&MAGIC[..], &version.to_le_bytes()].concat();
        let lengths = [self.unsent_output.len() as u64, extras.len() as u64 + memory.bytes()];
        let state = [self.pc, self.steps, self.input_taken, self.memory_cells, self.image_len];
        header.extend(state.into_iter().chain(lengths).flat_map(u64::to_le_bytes));
        let mut out = Checksummed::after(&[], out);
        [&header, &self.unsent_output, &extras].iter().try_for_each(|it| out.write_all(it))?;
        memory.write(&mut out)?;
        out.finish()
    }

    /// Reads a file that [`Snapshot::write`] wrote, in this release or an earlier one.
    pub fn parse(bytes: &[u8]) -> Result<Self, Error> {
        Self::read(bytes, None)
    }

    /// `file` is in memory, so it fails only by ending. A `taker` gets the words in place of the image.
    fn read(file: impl Read, taker: Option<&mut dyn FnMut(&Section)>) -> Result<Self, Error> {
        let mut file = Checksummed::after(&[], file);
        let (
            version,
            [pc, steps, input_taken, memory_cells, image_len, output_bytes, memory_bytes],
        ) = read_header(&mut file)?;
        let mut unsent_output = Vec::new();
        let _ = (&mut file).take(output_bytes).read_to_end(&mut unsent_output);
        let mut part = (&mut file).take(memory_bytes);
        let extras = if version > 1 { Extras::take(&mut part) } else { Ok(Extras::default()) };
        let memory = read_reloc(&mut part, taker).ok().filter(|memory| !memory.is_empty());
        // A wrong length or checksum explains whatever else is wrong.
        let _ = io::copy(&mut part, &mut io::sink());
        file.check_end().map_err(damaged)?;
        let (extras, memory) = (extras?, memory.ok_or(damaged("its memory cannot be read"))?);
        let kind: MachineKind = memory.machine().ok_or(damaged("it names no machine"))?.parse()?;
        // No run gets near counts that would overflow.
        if steps.max(input_taken) > u64::MAX / 2
            || ![image_len, memory.len(), memory_cells].is_sorted()
            || pc.max(memory_cells).saturating_sub(1) > memory.word_size().mask()
            || unsent_output.len() > BUFFER_BYTES
            || !extras.fit(kind, memory.word_size(), memory_cells)
        {
            return Err(damaged(NOT_VALID));
        }
        Ok(Self {
            memory,
            kind,
            pc,
            steps,
            input_taken,
            memory_cells,
            image_len,
            unsent_output,
            extras,
        })
    }
}

fn read_header(rest: &mut impl Read) -> Result<(u16, Fields), Error> {
    if take(rest)? != *MAGIC {
        return Err(damaged("it does not start as a snapshot does"));
    }
    let version = u16::from_le_bytes(take(rest)?);
    if version == 0 {
        return Err(damaged(NOT_VALID));
    } else if version > VERSION {
        return Err(Error::NewerSnapshot { version, supported: VERSION });
    }
    let mut fields = [0; 7];
    for field in &mut fields {
        *field = u64::from_le_bytes(take(rest)?);
    }
    Ok((version, fields))
}

fn take<const N: usize>(file: &mut impl Read) -> Result<[u8; N], Error> {
    let mut array = [0; N];
    file.read_exact(&mut array).map(|()| array).map_err(|_| damaged(CUT_SHORT))
}

fn damaged(problem: &'static str) -> Error {
    Error::DamagedSnapshot { problem }
}
