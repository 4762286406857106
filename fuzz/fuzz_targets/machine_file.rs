//! A machine file is refused, or describes a machine that its name and its own file describe too,
//! and on which the engine and the tools take any program.
#![no_main]

use std::io;

use expanse_engine::{Config, Engine, Limits, Machine, MachineKind};
use expanse_image::machine::Rules;
use expanse_image::{Image, WordSize};
use expanse_inspect::{Disassembly, Tracer};

const STEPS: u64 = 30;

/// Each byte is a word: a small number, or one of the machine's special addresses.
fn program(rules: &Rules, size: WordSize, bytes: &[u8]) -> Option<Image> {
    let special = Vec::from_iter(rules.special_cells());
    let word = |&byte: &u8| match special.get(usize::from(byte ^ 0x80)) {
        Some(&cell) => rules.addressing.address(cell, size),
        None => byte as i8 as u64,
    };
    let words = bytes.iter().map(|byte| word(byte) & size.mask());
    Image::from_words(size, words).ok().filter(|image| !image.is_empty())
}

fn run(kind: MachineKind, image: &Image) {
    let mut config = Config::default();
    (config.kind, config.engine) = (Some(kind), Some(Engine::Interpreter));
    let new = || Machine::new(image, &config).ok();
    let Some((mut plain, mut traced)) = new().zip(new()) else { return };
    Disassembly::new(image, kind, 0).write_listing(&mut io::sink()).unwrap();

    let (input, limits, mut lines) = (&b"7 -3"[..], Limits::steps(STEPS), io::sink());
    let (mut output, mut traced_output) = (Vec::new(), Vec::new());
    let outcome = plain.run(&mut { input }, &mut output, &limits);
    let mut tracer = Tracer::new(image, &mut lines);
    let traced_outcome = tracer.run(&mut traced, &mut { input }, &mut traced_output, &limits);
    assert_eq!(
        (outcome.ok(), output, plain.steps(), plain.pc()),
        (traced_outcome.ok(), traced_output, traced.steps(), traced.pc())
    );
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // What follows a zero is the word size and the program.
    let mut parts = input.splitn(2, |&byte| byte == 0);
    let text = String::from_utf8_lossy(parts.next().unwrap());
    let Ok(rules) = Rules::from_toml(&text) else { return };
    assert_eq!(Rules::named(rules.name), Some(rules));
    assert_eq!(Rules::from_toml(&rules.to_toml().unwrap()).unwrap(), rules);

    if let Some([choice, bytes @ ..]) = parts.next() {
        let kind = MachineKind::from_rules(rules);
        let size = WordSize::new(choice % 16).unwrap_or(kind.word_size());
        program(rules, size, bytes).inspect(|image| run(kind, image));
    }
});
