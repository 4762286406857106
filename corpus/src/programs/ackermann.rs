use super::line;
use crate::Program;

pub(super) const PROGRAM: Program = Program {
    file: source!("ackermann.exn"),
    description: "Deep recursion: Ackermann's A(3, size)",
    word_bytes: Some(2),
    machine: None,
    sizes: 0..=10,
    small_size: 4,
    default_size: 9,
    input: line,
    output: |size| line((8 << size) - 3),
};
