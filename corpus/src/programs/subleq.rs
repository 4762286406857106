use super::{gcd, line};
use crate::Program;

pub(super) const PROGRAM: Program = Program {
    file: source!("subleq.exn"),
    description: "Subleq in Subleq: it runs gcd at this size",
    word_bytes: Some(2),
    machine: None,
    sizes: 1..=20_000,
    small_size: 8,
    default_size: 190,
    input,
    output: |size| line(gcd::sum(size) as u16),
};

fn input(size: u64) -> Vec<u8> {
    let guest = Program { word_bytes: PROGRAM.word_bytes, ..gcd::PROGRAM };
    let image = guest.image(size).expect("gcd.exn assembles at any word size from 2");
    [image.len()].into_iter().chain(image.words()).chain([size]).flat_map(line).collect()
}
