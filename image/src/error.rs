//! Why an image could not be read or made.

use crate::WordSize;

/// Why an image could not be read or made. Each message is one line that says what to try.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant and fields")]
pub enum Error {
    #[error(transparent)]
    Io(#[from] std::io::Error),

    #[error("no such file; check the path")]
    NotFound,

    #[error("this is a folder; name an image in it")]
    Folder,

    #[error(
        "the file has {bytes} bytes, and the limit for an image is {most_gib} GiB; check the path"
    )]
    #[non_exhaustive]
    FileTooLarge { bytes: u64, most_gib: u64 },

    #[error("the system refused memory for the file's {bytes} bytes; raise `ulimit -v`")]
    #[non_exhaustive]
    NoRoom { bytes: u64 },

    #[error("the file changed while it was being read; try again once it is written")]
    Changed,

    #[error("the image has no words; check that this is the file that your assembler wrote")]
    Empty,

    #[error(
        "{bytes} bytes is not a whole number of {word_size}-byte words; \
         the file is cut short, or needs another --word-size"
    )]
    #[non_exhaustive]
    Truncated { bytes: u64, word_size: WordSize },

    #[error(
        "{words} words are more than {word_size}-byte words can address; try --word-size {needed}"
    )]
    #[non_exhaustive]
    TooLong { words: u64, word_size: WordSize, needed: WordSize },

    #[error("line {line}, column {column}: {problem}")]
    #[non_exhaustive]
    Text {
        line: usize,
        column: usize,
        problem: String,
        /// Whether the text may be a source, rather than an image with a fault.
        #[doc(hidden)]
        may_be_source: bool,
    },

    #[error("this is {what}; {advice}")]
    #[non_exhaustive]
    Foreign { what: &'static str, advice: &'static str },

    #[error("the {packer} data is damaged: {problem}; copy or pack it again")]
    #[non_exhaustive]
    DamagedPack { packer: &'static str, problem: String },

    #[error(
        "it unpacks to more than the limit of {most_mib} MiB; unpack it with `{packer} -d` first"
    )]
    #[non_exhaustive]
    UnpacksTooLarge { packer: &'static str, most_mib: u32 },

    #[error("its words come to more than the limit of {most_mib} MiB; check the counts before `*`")]
    #[non_exhaustive]
    RepeatsTooLarge { most_mib: u32 },

    #[error("the image has {found}-byte words, but {wanted}-byte words are in use")]
    #[non_exhaustive]
    WordSizeMismatch { found: WordSize, wanted: WordSize },

    #[error("the section at {address} starts before the previous one ends, at {end}")]
    #[non_exhaustive]
    SectionOverlaps { address: u64, end: u64 },

    #[error("the words at {address} run past the last 64-bit address")]
    #[non_exhaustive]
    PastLastAddress { address: u64 },

    #[error(
        "this does not start as an .rsl file does; \
         it was copied as text, or needs --format raw or --format text"
    )]
    NotReloc,

    #[error("the .rsl file is damaged: {problem}; copy or build it again")]
    #[non_exhaustive]
    DamagedReloc { problem: &'static str },

    #[error(
        "the .rsl file is in format version {version}, and this release reads up to version \
         {supported}; upgrade, or build it again from its source"
    )]
    #[non_exhaustive]
    NewerReloc { version: u16, supported: u16 },
}
