//! What a guest is given to read.

use std::io::{self, Read};

use expanse_image::WordSize;

use super::choices::Choices;
use crate::Encoding;

/// Gives a few bytes at a time, so that the input buffer often runs dry.
#[derive(Clone, Copy)]
pub(super) struct Trickle<'a> {
    pub(super) left: &'a [u8],
    pub(super) at_a_time: usize,
}

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.at_a_time.min(buffer.len());
        self.left.read(&mut buffer[..length])
    }
}

pub(super) fn stream(choose: &mut Choices, encoding: Encoding, size: WordSize) -> Vec<u8> {
    let mut stream = Vec::new();
    let length = choose.within(0..2000);
    while stream.len() < length {
        let word = choose.word() as u64;
        match encoding {
            Encoding::Numbers => {
                let number = size.signed(word) >> choose.within(0..size.bits());
                let space = choose.among(&[" ", "\n", "\t \r\n"]);
                stream.extend(format!("{space}{number}").bytes());
            }
            Encoding::Unicode if !choose.one_in(4) => {
                let character = char::from_u32(word as u32 >> choose.within(11..28));
                stream.extend(character.unwrap_or_default().to_string().bytes());
                // Some are cut short.
                stream.truncate(stream.len() - usize::from(choose.one_in(10)));
            }
            _ => stream.push(word as u8),
        }
    }
    stream
}

/// Key events, each with the step at which it arrives. They are not always in order.
pub(super) fn keys(choose: &mut Choices, steps: u64) -> Vec<(u64, i32)> {
    let count = choose.within(0..200);
    let mut keys =
        Vec::from_iter((0..count).map(|_| (choose.within(0..steps), choose.within(-300..300))));
    if !choose.one_in(4) {
        keys.sort_unstable();
    }
    keys
}
