//! The screen, keys, the clock and `--io`.

#[cfg(target_os = "linux")]
mod desktop;
mod files;
mod flags;
#[cfg(target_os = "linux")]
mod window;

use std::io::Cursor;

use crate::Sandbox;

const PORT: i32 = -1;
const WIDTH: usize = 800;
const HEIGHT: usize = 512;
/// The column and the row of the pixel that `keys.bootimage` paints.
const SPOT: (usize, usize) = (3, 2);
/// What it adds to that pixel for each key event.
const SHADE: u32 = 0x01_02_03;

/// A Subleq+ image, from code whose operands count words.
fn subleq_plus(code: &[[i32; 3]], data: &[i32]) -> Vec<u8> {
    let words = code.as_flattened().iter().map(|cell| 4 * cell).chain(data.iter().copied());
    words.flat_map(i32::to_le_bytes).collect()
}

/// With `keys.bootimage`, which paints for each key event and then writes it, and never halts.
fn sandbox() -> Sandbox {
    let [zero, key, negated, shade] = [27, 28, 29, 30];
    let pixel = (3 << 27) - (WIDTH * (HEIGHT - SPOT.1) - SPOT.0) as i32;
    let code = [
        [0, 0, 3],
        [PORT, key, 6],
        [negated, negated, 9],
        [zero, key, 15],
        [zero, zero, 18],
        [key, negated, 3],
        [shade, pixel, 21],
        [key, PORT, 24],
        [zero, zero, 3],
    ];
    Sandbox::new().with("keys.bootimage", subleq_plus(&code, &[0, 0, 0, -(SHADE as i32)]))
}

/// The column, the row and the colour of each pixel that is not black in the screenshot `name`.
fn painted(sandbox: &Sandbox, name: &str) -> Vec<(usize, usize, u32)> {
    let mut reader = png::Decoder::new(Cursor::new(sandbox.read(name))).read_info().unwrap();
    assert_eq!(reader.info().size(), (WIDTH as u32, HEIGHT as u32));
    let mut rgb = vec![0; WIDTH * HEIGHT * 3];
    reader.next_frame(&mut rgb).unwrap();
    let pixels = rgb.chunks(3).map(|it| u32::from_be_bytes([0, it[0], it[1], it[2]]));
    not_black(pixels, WIDTH)
}

fn not_black(pixels: impl Iterator<Item = u32>, width: usize) -> Vec<(usize, usize, u32)> {
    let painted = pixels.enumerate().filter(|&(_, colour)| colour != 0);
    painted.map(|(index, colour)| (index % width, index / width, colour)).collect()
}

/// What `keys.bootimage` has painted after so many key events.
fn after_events(count: u32) -> [(usize, usize, u32); 1] {
    [(SPOT.0, SPOT.1, count * SHADE)]
}
