//! The `.rsl` format, which docs/rsl-format.md specifies.

mod debug_info;
mod read;
mod write;

pub use read::read_reloc;
pub(crate) use read::{check_size, parse};
pub use write::RelocFile;
pub(crate) use write::write;

/// The high bit and the line ends show up a file that was copied as text.
pub(crate) const MAGIC: &[u8; 8] = b"\x89RSL\r\n\x1A\n";
const VERSION: u16 = 1;
const HEADER_BYTES: usize = 20;
const CHECKSUM_BYTES: usize = 4;

const MACHINE: &[u8; 4] = b"MACH";
const WORDS: &[u8; 4] = b"WORD";
const SYMBOLS: &[u8; 4] = b"SYMS";
const TYPES: &[u8; 4] = b"TYPE";
const REGISTERS: &[u8; 4] = b"REGS";
const TRAPS: &[u8; 4] = b"TRAP";
const SOURCE_MAP: &[u8; 4] = b"SMAP";
