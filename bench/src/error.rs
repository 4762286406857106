//! Why a benchmark could not be run. A runner that fails is a result, not an error.

use std::io;
use std::path::{Path, PathBuf};

/// Why a benchmark could not be run, or a saved one read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// What was asked for makes no sense.
    #[error("{0}")]
    Usage(String),
    /// A file could not be read or written, or its content is bad.
    #[error("{}: {reason}", path.display())]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong.
        reason: String,
    },
    /// A source has errors.
    #[error("cannot build {name}\n{messages}")]
    #[non_exhaustive]
    Build {
        /// The workload.
        name: String,
        /// The assembler's messages.
        messages: String,
    },
    /// A temporary file failed.
    #[error("cannot use the temporary folder: {0}")]
    Scratch(io::Error),
    /// The run was interrupted before anything was timed.
    #[error("interrupted")]
    Interrupted,
}

/// For `map_err`: puts the blame on the file at `path`.
pub(crate) fn at<E: ToString>(path: &Path) -> impl Fn(E) -> Error {
    move |reason| Error::File { path: path.into(), reason: reason.to_string() }
}
