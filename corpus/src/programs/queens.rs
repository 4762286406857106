use super::line;
use crate::Program;

pub(super) const PROGRAM: Program = Program {
    file: source!("queens.exn"),
    description: "Backtracking at an odd word size: as many queens as the size",
    word_bytes: Some(3),
    machine: None,
    sizes: 1..=14,
    small_size: 6,
    default_size: 12,
    input: line,
    output: |size| line(ways((1 << size) - 1, 0, 0, 0)),
};

/// Each argument is a set of columns: those of the board, and those under attack in the next row.
fn ways(all: u32, files: u32, rising: u32, falling: u32) -> u64 {
    if files == all {
        return 1;
    }
    let free = all & !(files | rising | falling);
    (0..all.count_ones())
        .map(|column| 1 << column)
        .filter(|queen| free & queen != 0)
        .map(|queen| ways(all, files | queen, (rising | queen) << 1, (falling | queen) >> 1))
        .sum()
}
