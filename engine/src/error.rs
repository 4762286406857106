//! Why a machine could not be made or changed.

use expanse_image::WordSize;

/// Why a machine could not be made or changed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant and fields")]
pub enum Error {
    #[error("the image has {words} words but memory has {cells} cells; try --memory {words}")]
    #[non_exhaustive]
    ImageTooLarge { words: u64, cells: u64 },

    #[error(
        "{word_size}-byte words cannot address {cells} cells; lower --memory, or raise --word-size"
    )]
    #[non_exhaustive]
    UnaddressableMemory { cells: u64, word_size: WordSize },

    #[error("the system refused address space for {cells} cells ({cause}); try a lower --memory")]
    #[non_exhaustive]
    MemoryRefused { cells: u64, cause: std::io::Error },

    #[error("there is no machine called `{name}`; `expanse machines` lists them")]
    #[non_exhaustive]
    UnknownMachine { name: String },

    #[error("the machine's description is not valid: {cause}")]
    #[non_exhaustive]
    BadDescription { cause: expanse_image::Error },

    #[error(
        "the {machine} machine has {fixed}-byte words, not {found}-byte ones; leave out --word-size"
    )]
    #[non_exhaustive]
    FixedWordSize { machine: &'static str, fixed: WordSize, found: WordSize },

    #[error("the JIT cannot run here ({reason}); try --interpret")]
    #[non_exhaustive]
    JitUnavailable { reason: String },

    #[error("address {address} is outside memory, which has {cells} cells")]
    #[non_exhaustive]
    OutsideMemory { address: u64, cells: u64 },

    #[error("the snapshot is damaged: {problem}; copy it again, or go on from an earlier one")]
    #[non_exhaustive]
    DamagedSnapshot { problem: &'static str },

    #[error(
        "the snapshot is in format version {version}, and this release reads up to version \
         {supported}; upgrade"
    )]
    #[non_exhaustive]
    NewerSnapshot { version: u16, supported: u16 },
}
