use std::array::from_fn;

use super::line;
use crate::Program;
use crate::random::Random;

pub(super) const PROGRAM: Program = Program {
    file: source!("life.exn"),
    description: "Array reads: Life on 64 by 48 cells, for as many generations as the size",
    word_bytes: Some(2),
    machine: None,
    sizes: 1..=32_767,
    small_size: 2,
    default_size: 850,
    input: |size| [line(size), picture(&soup())].concat(),
    output: |size| picture(&(0..size).fold(soup(), |board, _| next(&board))),
};

type Board = [[bool; 64]; 48];

fn soup() -> Board {
    let mut random = Random::new();
    from_fn(|_| from_fn(|_| random.below(3) == 0))
}

fn next(board: &Board) -> Board {
    from_fn(|y| {
        from_fn(|x| {
            let rows = board.iter().take(y + 2).skip(y.saturating_sub(1));
            let block = rows.flat_map(|row| row.iter().take(x + 2).skip(x.saturating_sub(1)));
            let alive = block.filter(|&&cell| cell).count();
            alive == 3 || alive == 4 && board[y][x]
        })
    })
}

fn picture(board: &Board) -> Vec<u8> {
    let mark = |&alive: &bool| if alive { b'#' } else { b'.' };
    board.iter().flat_map(|row| row.iter().map(mark).chain([b'\n'])).collect()
}
