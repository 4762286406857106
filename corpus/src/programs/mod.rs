//! The list of programs. To add one, put its source in programs/, describe it in a file here, and
//! name that in the list.

use std::fmt::Display;

use crate::Program;

/// The name and the text of a file in programs/.
macro_rules! source {
    ($name:literal) => {
        ($name, include_str!(concat!("../../programs/", $name)))
    };
}

mod ackermann;
mod addleq;
mod bytecode;
mod collatz;
mod compiled;
mod crc32;
mod distance;
mod flat;
mod gcd;
mod kernel;
mod life;
mod mandelbrot;
mod nbody;
mod pi;
mod queens;
mod quicksort;
mod rewrite;
mod sieve;
mod subleq;
mod subneg;

pub(crate) static ALL: &[Program] = &[
    gcd::PROGRAM,
    collatz::PROGRAM,
    sieve::PROGRAM,
    quicksort::PROGRAM,
    ackermann::PROGRAM,
    queens::PROGRAM,
    crc32::PROGRAM,
    mandelbrot::PROGRAM,
    life::PROGRAM,
    bytecode::PROGRAM,
    subleq::PROGRAM,
    flat::PROGRAM,
    rewrite::PROGRAM,
    pi::PROGRAM,
    distance::PROGRAM,
    subneg::PROGRAM,
    addleq::PROGRAM,
    nbody::PROGRAM,
    kernel::PROGRAM,
    compiled::PROGRAM,
];

fn line(text: impl Display) -> Vec<u8> {
    format!("{text}\n").into_bytes()
}

/// The sum of the running totals, which depends on the order.
fn checksum(values: &[u32]) -> u32 {
    let weighted = values.iter().rev().zip(1..).map(|(value, weight)| value.wrapping_mul(weight));
    weighted.fold(0, u32::wrapping_add)
}

/// By trial division.
fn primes_up_to(limit: u64) -> Vec<u64> {
    let mut primes: Vec<u64> = Vec::new();
    for number in 2..=limit {
        let mut divisors = primes.iter().take_while(|&prime| prime * prime <= number);
        if !divisors.any(|prime| number % prime == 0) {
            primes.push(number);
        }
    }
    primes
}
