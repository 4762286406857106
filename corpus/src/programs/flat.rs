use super::{checksum, line};
use crate::Program;
use crate::random::Random;

pub(super) const PROGRAM: Program = Program {
    file: source!("flat.exn"),
    description: "Much code: as many instructions as the size, with no inner loop, 300 times",
    word_bytes: Some(4),
    machine: None,
    sizes: 10..=4_000_000,
    small_size: 2000,
    default_size: 1_000_000,
    input: |_| line(ROUNDS),
    output,
};

const ROUNDS: u32 = 300;
const VARIABLES: u32 = 4096;

fn output(size: u64) -> Vec<u8> {
    let mut random = Random::new();
    let mut block = || {
        let variables = [(); 8].map(|()| random.below(VARIABLES.into()) as usize);
        (variables, random.below(1000) as u32)
    };
    let blocks: Vec<_> = (0..size / 10).map(|_| block()).collect();
    let mut cells: Vec<u32> = (1..=VARIABLES).collect();
    for &([a, b, c, d, tested, e, f, g], constant) in (0..ROUNDS).flat_map(|_| &blocks) {
        cells[a] = cells[a].wrapping_add(cells[b]);
        cells[c] = cells[c].wrapping_sub(cells[d]);
        if cells[tested].cast_signed() > 0 {
            cells[e] = cells[e].wrapping_add(cells[f]);
        }
        cells[g] = cells[g].wrapping_add(constant);
    }
    line(checksum(&cells))
}
