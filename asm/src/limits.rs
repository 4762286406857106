//! Bounds that turn a runaway source into a quick error.

use crate::diagnostic::Problem;

/// Bounds that turn a runaway source into a quick error, which names the flag that raises each.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Macro calls inside one another: Expanse's `MAX_DEPTH`. 1000 by default.
    pub max_depth: u32,
    /// Brackets, blocks or imports inside one another. 256 by default.
    pub max_nesting: u32,
    /// Words in the output, and elements in all arrays at one time. 2^24 by default.
    pub max_words: u32,
    /// Small steps of compile-time evaluation, for each 256 KiB of source up to 2 MiB.
    /// 200 million by default.
    pub max_work: u64,
    /// Attempts at a layout in which every label keeps its address. 1000 by default.
    pub max_passes: u32,
    /// Bytes in all the source files together. 2^26 by default.
    pub max_source_size: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            max_depth: 1000,
            max_nesting: 256,
            max_words: 1 << 24,
            max_work: 200_000_000,
            max_passes: 1000,
            max_source_size: 1 << 26,
        }
    }
}

/// The error for each limit. The caller adds the place.
impl Limits {
    pub(crate) fn too_deep(&self) -> Problem {
        Problem::error(format!("macro calls are more than {} deep (MAX_DEPTH)", self.max_depth))
            .help("if the recursion does end, raise the limit with --max-depth")
    }

    pub(crate) fn too_nested(&self) -> Problem {
        Problem::error(format!("brackets and blocks are more than {} deep", self.max_nesting))
            .help("close them, or raise the limit with --max-nesting")
    }

    pub(crate) fn imports_too_nested(&self) -> Problem {
        Problem::error(format!("imports are more than {} deep", self.max_nesting))
            .help("raise the limit with --max-nesting")
    }

    /// `what` is the subject of the message, such as "the output".
    pub(crate) fn too_many_words(&self, what: &str) -> Problem {
        Problem::error(format!("{what} would take more than {} words", self.max_words))
            .help("raise the limit with --max-words")
    }

    pub(crate) fn too_much_work(allowed: u64) -> Problem {
        Problem::error(format!("the build takes more than {allowed} steps of work"))
            .help("if the loops and macros do end, raise the limit with --max-work")
    }
}
