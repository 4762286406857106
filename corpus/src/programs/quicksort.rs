use super::{checksum, line};
use crate::Program;
use crate::random::Random;

pub(super) const PROGRAM: Program = Program {
    file: source!("quicksort.exn"),
    description: "Pointers: quicksort of as many numbers as the size",
    word_bytes: Some(4),
    machine: None,
    sizes: 1..=10_000_000,
    small_size: 500,
    default_size: 500_000,
    input: |size| numbers(size).flat_map(line).collect(),
    output,
};

fn numbers(count: u64) -> impl Iterator<Item = u32> {
    let mut random = Random::new();
    (0..count).map(move |_| random.below(1_000_000) as u32)
}

fn output(size: u64) -> Vec<u8> {
    let mut sorted: Vec<_> = numbers(size).collect();
    sorted.sort_unstable();
    line(checksum(&sorted))
}
