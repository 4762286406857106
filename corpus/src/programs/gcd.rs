use super::line;
use crate::Program;

pub(super) const PROGRAM: Program = Program {
    file: source!("gcd.exn"),
    description: "Tight arithmetic: gcd by subtraction, of all pairs up to the size",
    word_bytes: Some(4),
    machine: None,
    sizes: 1..=20_000,
    small_size: 60,
    default_size: 1500,
    input: line,
    output: |size| line(sum(size)),
};

pub(super) fn sum(limit: u64) -> u64 {
    (1..=limit).flat_map(|a| (1..=a).map(move |b| gcd(a, b))).sum()
}

pub(super) fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
