//! Checks KSASM and Spasm against Rust's arithmetic. `SEED=N` draws other values.

mod expansions;
mod ksasm_complex;
mod ksasm_float_model;
mod ksasm_floats;
mod ksasm_instructions;
mod ksasm_model;
mod ksasm_operands;
mod ksasm_random;
mod limits;
mod spasm_instructions;

use expanse_asm::{Options, Source, assemble};
use expanse_engine::{Config, Engine, Limits, Machine, Outcome};
use expanse_image::Image;
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

pub(crate) struct Random(TestRng);

impl Random {
    pub(crate) fn new() -> Self {
        let seed: u64 = std::env::var("SEED").map_or(1, |seed| seed.parse().unwrap());
        Self(TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4)))
    }

    pub(crate) fn below(&mut self, limit: usize) -> usize {
        self.0.next_u32() as usize % limit
    }

    pub(crate) fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// A value of `size` bytes, which is most often small or at an edge.
    pub(crate) fn value(&mut self, size: usize) -> u64 {
        let (bits, near) = (8 * size, self.below(3) as u64);
        let value = match self.below(8) {
            0 => near.wrapping_sub(1),
            1 => (1 << (bits - 1)) + near - 1,
            2 => (1 << self.below(bits)) + near - 1,
            3 => self.below(10) as u64,
            4 => (self.below(140) as u64).wrapping_sub(70),
            5 => self.0.next_u64() >> self.below(64),
            _ => self.0.next_u64(),
        };
        value & u64::MAX >> (64 - bits)
    }
}

fn build(name: &str, text: &str) -> Image {
    let assembly = assemble(&Source::bytes(name, text), &Options::default());
    let assembly = assembly.unwrap_or_else(|error| panic!("{error}"));
    assert!(assembly.diagnostics().is_empty(), "{}", assembly.diagnostics()[0]);
    assembly.into_image()
}

/// Runs `image` with `memory` at its label `memory`, and gives what it prints and leaves there.
fn run_on(image: &Image, memory: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let mut config = Config::default();
    config.engine = Some(Engine::Interpreter);
    let mut machine = Machine::new(image, &config).unwrap();
    let cells = (image.symbols().address_of("memory").unwrap()..).take(memory.len());
    for (cell, &byte) in cells.clone().zip(memory) {
        machine.set_cell(cell, byte.into()).unwrap();
    }
    let mut output = Vec::new();
    let outcome = machine.run(&mut &[][..], &mut output, &Limits::steps(1 << 30)).unwrap();
    assert_eq!(outcome, Outcome::Halted, "{:?}", image.trap_at(machine.pc()));
    let byte = |cell| u8::try_from(machine.cell(cell).unwrap()).expect("a cell holds a byte");
    (output, cells.map(byte).collect())
}
