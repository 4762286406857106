//! Files of a few megabytes, which are read in pieces.

use expanse_image::{Endian, Image};

use crate::{load, options, refusal, utf16};

/// Numbers of every length and both signs, with stretches of zeros.
fn words() -> Vec<i64> {
    let word = |at: i64| (at * 7919 % 200_003 - 9000) * 10i64.pow(at as u32 % 5) / (1 + at % 777);
    (0..500_000).map(|at| if at / 3000 % 7 == 0 { 0 } else { word(at) }).collect()
}

fn spell(separator: impl Fn(usize) -> &'static str) -> String {
    words().iter().enumerate().map(|(at, word)| format!("{word}{}", separator(at))).collect()
}

#[test]
fn every_spelling_gives_the_same_words() {
    let lines = spell(|at| if at % 3 == 2 { "\n" } else { " " });
    let long_comment = format!("# {}\n", "1 ".repeat(1_500_000));
    let spellings = [
        lines.clone().into_bytes(),
        spell(|_| " ").into_bytes(),
        spell(|_| ",").into_bytes(),
        spell(|_| "\n,").into_bytes(),
        spell(|at| if at % 3 == 2 { " ; 1 2 3\r\n" } else { ", " }).into_bytes(),
        format!("\u{FEFF}{lines}\x1A").into_bytes(),
        format!("[{lines}]").into_bytes(),
        format!("{long_comment}{lines}").into_bytes(),
        utf16(&lines, u16::to_le_bytes),
    ];
    let expected: Vec<_> = words().iter().map(|&word| word as u64).collect();
    for (number, spelling) in spellings.iter().enumerate() {
        assert!(spelling.len() > 2 << 20);
        assert!(load("a.dec", spelling, &options(8)).unwrap() == expected, "spelling {number}");
    }
}

#[test]
fn a_fault_is_located_wherever_it_is() {
    let zeros = "0\n".repeat(1 << 19);
    for (pieces, fault, cause) in [(1, "[1]\n", "out of place"), (2, "5x\n", "is not a")] {
        let text = format!("{}{fault}{}", zeros.repeat(pieces), zeros.repeat(2));
        let message = refusal("a.dec", text.as_bytes(), 4);
        let place = format!("line {}, column 1", (pieces << 19) + 1);
        assert!(message.starts_with(&place) && message.contains(cause), "{message}");
    }
    assert!(refusal("a.dec", zeros.repeat(3).as_bytes(), 2).contains("--word-size 4"));
    assert!(refusal("a.bin", &vec![0; (3 << 20) + 1], 4).contains("not a whole number"));
}

#[test]
fn raw_words_are_not_cut_in_two() {
    for (bytes, endian) in [(5, Endian::Little), (7, Endian::Big), (8, Endian::Little)] {
        let mut options = options(bytes);
        options.endian = endian;
        let words = words().into_iter().map(|word| word as u64);
        let image = Image::from_words(options.word_size.unwrap(), words).unwrap();
        let mut file = Vec::new();
        image.write(expanse_image::Format::Raw, endian, &mut file).unwrap();
        assert!(load("a.bin", &file, &options).unwrap().into_iter().eq(image.words()));
    }
}
