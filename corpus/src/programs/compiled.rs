use std::iter::successors;

use super::gcd::gcd;
use super::line;
use crate::Program;

pub(super) const PROGRAM: Program = Program {
    file: source!("compiled.exn"),
    description: "Like a C compiler's output: frames and bit-by-bit routines, on that many numbers",
    word_bytes: Some(4),
    machine: None,
    sizes: 1..=1_000_000,
    small_size: 100,
    default_size: 8000,
    input: line,
    output,
};

fn output(size: u64) -> Vec<u8> {
    let next = |seed: &u32| Some(seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223));
    let seeds = successors(Some(1), next).skip(1).take(size as usize);
    let absorb = |hash: u32, value: u32| (hash ^ value).wrapping_mul(16_777_619);
    line(seeds.map(scramble).flat_map(results).fold(0, absorb))
}

fn scramble(seed: u32) -> u32 {
    let product = (seed ^ seed >> 16).wrapping_mul(0x045D_9F3B);
    product ^ product >> (product % 16 + 8)
}

fn results(number: u32) -> [u32; 6] {
    let (high, low) = (number >> 16, number & 0xFFF);
    let [blue, green, red, dimming] = number.to_le_bytes().map(u32::from);
    [
        (0..low).fold(1, |power, _| power * high % 65521),
        gcd((number >> 8).into(), low.into()) as u32,
        (number >> 8).isqrt(),
        number.to_string().bytes().map(|digit| u32::from(digit - b'0')).sum(),
        date(high),
        (114 * blue + 587 * green + 299 * red) * (255 - dimming) / 255_000,
    ]
}

/// The day so many `days` after 1 March 2000, as YYYYMMDD, with months from 3 to 14.
fn date(mut days: u32) -> u32 {
    let (mut year, mut month) = (2000u32, 3);
    loop {
        let is_leap =
            |year: u32| year.is_multiple_of(if year.is_multiple_of(100) { 400 } else { 4 });
        let length = match month {
            4 | 6 | 9 | 11 => 30,
            14 => 28 + u32::from(is_leap(year + 1)),
            _ => 31,
        };
        if days < length {
            return (year * 100 + month) * 100 + days + 1;
        }
        days -= length;
        (year, month) = if month == 14 { (year + 1, 3) } else { (year, month + 1) };
    }
}
