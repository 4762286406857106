use super::line;
use crate::Program;

pub(super) const PROGRAM: Program = Program {
    file: source!("mandelbrot.exn"),
    description: "Fixed-point arithmetic: the Mandelbrot set, in as many lines as the size",
    word_bytes: Some(8),
    machine: None,
    sizes: 1..=2000,
    small_size: 3,
    default_size: 55,
    input: line,
    output,
};

const UNIT: i64 = 1 << 24;

fn output(size: u64) -> Vec<u8> {
    let (height, width) = (size as i64, 3 * size as i64);
    let (step_x, step_y) = (3 * UNIT / width, 2 * UNIT / height);
    let row = |y| (0..width).map(move |x| shade(x * step_x - 2 * UNIT, y * step_y - UNIT));
    (0..height).flat_map(|y| row(y).chain([b'\n'])).collect()
}

fn shade(c_x: i64, c_y: i64) -> u8 {
    let times = |a: i64, b: i64| (a * b).div_euclid(UNIT);
    let (mut x, mut y, mut left) = (0, 0, 50);
    while left > 0 && times(x, x) + times(y, y) <= 4 * UNIT {
        (x, y) = (times(x, x) - times(y, y) + c_x, 2 * times(x, y) + c_y);
        left -= 1;
    }
    b"#.,:;-=+*%"[left % 10]
}
