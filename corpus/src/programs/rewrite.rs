use super::line;
use crate::Program;

pub(super) const PROGRAM: Program = Program {
    file: source!("rewrite.exn"),
    description: "Code that keeps changing: writes and runs as many routines as the size",
    word_bytes: Some(4),
    machine: None,
    sizes: 1..=100_000_000,
    small_size: 200,
    default_size: 60_000,
    input: line,
    output,
};

fn output(size: u64) -> Vec<u8> {
    let (mut hash, mut sum) = (1u32, 0u32);
    for factor in (1..=size as u32).rev() {
        for uses_left in (1..=40).rev() {
            let product = hash.wrapping_mul(factor);
            sum = sum.wrapping_add(product);
            hash = product.wrapping_add(uses_left);
        }
    }
    line(sum)
}
