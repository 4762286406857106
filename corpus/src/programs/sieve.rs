use super::{line, primes_up_to};
use crate::Program;

pub(super) const PROGRAM: Program = Program {
    file: source!("sieve.exn"),
    description: "Strided stores: a sieve for the primes up to the size",
    word_bytes: Some(4),
    machine: None,
    sizes: 2..=30_000_000,
    small_size: 5000,
    default_size: 4_000_000,
    input: line,
    output,
};

fn output(size: u64) -> Vec<u8> {
    let primes = primes_up_to(size);
    line(format_args!("{} {}", primes.len(), primes.last().unwrap_or(&0)))
}
