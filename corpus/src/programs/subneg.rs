use super::{line, primes_up_to};
use crate::Program;

pub(super) const PROGRAM: Program = Program {
    file: source!("subneg.exn"),
    description: "The subneg machine: counts the primes up to the size",
    word_bytes: Some(4),
    machine: Some("subneg"),
    sizes: 1..=10_000_000,
    small_size: 600,
    default_size: 15_000,
    input: line,
    output: |size| line(format_args!("{:06}", primes_up_to(size).len())),
};
