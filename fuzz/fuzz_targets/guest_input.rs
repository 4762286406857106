//! A guest that copies its input as numbers or as Unicode writes what the standard library finds in
//! it, however the input is cut into reads.
#![no_main]

use std::io::{self, Read};

use expanse_engine::{Config, Encoding, Engine, Limits, Machine};
use expanse_image::{Image, WordSize};

const LONGEST_NUMBER: usize = 64;
const STEPS_PER_WORD: u64 = 3;

struct Trickle<'a> {
    left: &'a [u8],
    at_a_time: usize,
}

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.at_a_time.min(buffer.len());
        self.left.read(&mut buffer[..length])
    }
}

/// What the guest writes when it copies so many `words`, and whether it could read them all.
fn copy(size: WordSize, encoding: Encoding, mut input: Trickle, words: usize) -> (String, bool) {
    let program = [-1, 9, 3, 9, -1, 6, 9, 9, 0, 0].map(|number| size.encode(number).unwrap());
    let mut config = Config::default();
    (config.engine, config.io) = (Some(Engine::Interpreter), Some(encoding));
    config.memory_cells = Some(program.len() as u64);
    let mut machine = Machine::new(&Image::from_words(size, program).unwrap(), &config).unwrap();
    let (mut output, limits) = (Vec::new(), Limits::steps(STEPS_PER_WORD * words as u64));
    let has_read_all = machine.run(&mut input, &mut output, &limits).is_ok();
    (String::from_utf8(output).unwrap(), has_read_all)
}

fn check_numbers(size: WordSize, input: Trickle) {
    let words = input.left.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let line = |word: &[u8]| {
        let text = str::from_utf8(word).ok().filter(|_| word.len() <= LONGEST_NUMBER)?;
        Some(format!("{}\n", size.signed(size.encode(text.parse().ok()?)?)))
    };
    let (lines, count) = (Vec::from_iter(words.clone().map_while(line)), words.count());
    assert_eq!(copy(size, Encoding::Numbers, input, count), (lines.concat(), lines.len() == count));
}

fn check_unicode(input: Trickle) {
    let text = String::from_utf8_lossy(input.left).into_owned();
    let copied = copy(WordSize::new(4).unwrap(), Encoding::Unicode, input, text.chars().count());
    assert_eq!(copied, (text, true));
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let [choice, left @ ..] = input {
        let input = || Trickle { left, at_a_time: 1 + usize::from(choice / 8) };
        check_numbers(WordSize::new(1 + choice % 8).unwrap(), input());
        check_unicode(input());
    }
});
