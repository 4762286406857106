use super::line;
use crate::Program;

pub(super) const PROGRAM: Program = Program {
    file: source!("bytecode.exn"),
    description: "An interpreter: a stack machine computes Fibonacci of the size",
    word_bytes: Some(8),
    machine: None,
    sizes: 0..=60,
    small_size: 14,
    default_size: 28,
    input: line,
    output: |size| line((0..size).fold((0u64, 1), |(a, b), _| (b, a + b)).0),
};
