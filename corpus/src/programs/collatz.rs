use std::iter::successors;

use super::line;
use crate::Program;

pub(super) const PROGRAM: Program = Program {
    file: source!("collatz.exn"),
    description: "Long multiplication and division: Collatz chains from starts up to the size",
    word_bytes: Some(8),
    machine: None,
    sizes: 1..=1_000_000,
    small_size: 20,
    default_size: 5500,
    input: line,
    output,
};

fn output(size: u64) -> Vec<u8> {
    let next = |&n: &u64| (n > 1).then_some(if n % 2 == 0 { n / 2 } else { 3 * n + 1 });
    let length = |&start: &u64| successors(Some(start), next).count();
    let best = (1..=size).rev().max_by_key(length).unwrap_or(1);
    line(format_args!("{best} {}", length(&best)))
}
