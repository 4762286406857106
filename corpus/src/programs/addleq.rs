use std::iter::successors;

use super::line;
use crate::Program;

pub(super) const PROGRAM: Program = Program {
    file: source!("addleq.exn"),
    description: "The addleq machine: the signs of twice as many Fibonacci numbers as the size",
    word_bytes: Some(4),
    machine: Some("addleq"),
    sizes: 1..=1_000_000_000,
    small_size: 100_000,
    default_size: 60_000_000,
    input: line,
    output,
};

fn output(size: u64) -> Vec<u8> {
    let terms = successors(Some((1i32, 1i32)), |&(a, b)| Some((b, a.wrapping_add(b))));
    let positive = terms.take(2 * size as usize).filter(|&(_, term)| term > 0).count();
    line(format_args!("{positive:032b}"))
}
