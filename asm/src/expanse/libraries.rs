//! The libraries that an Expanse program can import.
//!
//! Each is one module made of several files. Those in portable/ write no instruction themselves
//! and do no arithmetic on addresses, so `std` and `plus` both have them.

use expanse_image::machine::{SUBLEQ, SUBLEQ_PLUS, SUBLEQ_PLUS_CONSOLE};

use super::f64_library;
use crate::library::Library;

macro_rules! with_portable_files {
    ($($path:literal),*) => {
        concat!(
            $(include_str!($path),)*
            include_str!("portable/values.exn"),
            include_str!("portable/comparisons.exn"),
            include_str!("portable/arithmetic.exn"),
            include_str!("portable/by_value.exn"),
            include_str!("portable/masks.exn"),
            include_str!("portable/blocks.exn"),
            include_str!("portable/output.exn"),
            include_str!("portable/input.exn"),
            include_str!("portable/assertions.exn"),
            include_str!("portable/random.exn"),
        )
    };
}

pub(super) const LIBRARIES: &[Library] = &[
    Library {
        name: "the standard library",
        machines: &[&SUBLEQ],
        files: &[("std.exn", STD), ("f64.exn", f64_library!())],
    },
    Library {
        name: "the plus library",
        machines: &[&SUBLEQ_PLUS, &SUBLEQ_PLUS_CONSOLE],
        files: &[("plus.exn", PLUS)],
    },
];

const STD: &str =
    with_portable_files!("std/cells.exn", "std/jumps.exn", "std/memory.exn", "std/io.exn");

const PLUS: &str = with_portable_files!(
    "plus/operands.exn",
    "plus/cells.exn",
    "plus/jumps.exn",
    "plus/memory.exn",
    "plus/io.exn",
    "plus/screen.exn",
    "plus/time.exn"
);
