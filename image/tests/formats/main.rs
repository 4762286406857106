//! Images in every format, good and bad.

mod foreign;
mod large;
mod machine_files;
mod reloc;

use expanse_image::{Endian, Error, Format, Image, LoadOptions, WordSize};
use proptest::prelude::*;

fn options(bytes: u8) -> LoadOptions {
    let mut options = LoadOptions::default();
    options.word_size = WordSize::new(bytes);
    options
}

fn load(name: &str, content: &[u8], options: &LoadOptions) -> Result<Vec<u64>, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, content).unwrap();
    Ok(Image::load(path, options)?.words().collect())
}

fn refusal(name: &str, content: &[u8], word_size: u8) -> String {
    load(name, content, &options(word_size)).unwrap_err().to_string()
}

fn utf16(text: &str, unit_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit_bytes).collect()
}

#[test]
fn every_spelling_of_a_text_image_gives_the_same_words() {
    let spellings: [&[u8]; 14] = [
        b"10 -1 255",
        b"10,-1,255,",
        b"0xA, 0XFFFF, +0xff\n",
        b"[10, 65535, 255]\n",
        b"{ 10, -0x1, 255, }; // pasted",
        b"# caf\xE9\r10\r-1 ; one\r255#end",
        b"\xEF\xBB\xBF10\r\n\r\n-1//x\r\n255\r\n\x1A",
        b"\t010\t-1\t00000000000000000000000255",
        b"10\n,-1\n,255",
        &utf16("\u{FEFF}10 -1 255 # caf\u{E9}", u16::to_le_bytes),
        &utf16("\u{FEFF}10 -1 255", u16::to_be_bytes),
        &utf16("10 -1 255\r\n", u16::to_le_bytes),
        &utf16("# \u{4E2D}\u{6587}\n10 -1 255", u16::to_be_bytes),
        b"(10 -1 255)",
    ];
    for spelling in spellings {
        for name in ["a.dec", "a.SQ", "a.bin", "a"] {
            let words = load(name, spelling, &options(2));
            assert_eq!(words.unwrap(), [10, 0xFFFF, 255], "{name}: {}", spelling.escape_ascii());
        }
    }
}

#[test]
fn a_number_is_read_alike_at_every_length_and_place() {
    for zeros in [0, 509, 510, 511, 512, 513, 514, 515, 600] {
        for digits in 1..=12 {
            let number: u64 = "908172635409"[..digits].parse().unwrap();
            let text = format!("{}{number} -{number}\n0{number},0 0 0 0 0", "0 ".repeat(zeros));
            let words = load("a.dec", text.as_bytes(), &options(8)).unwrap();
            assert_eq!(words[zeros..], [number, number.wrapping_neg(), number, 0, 0, 0, 0, 0]);
        }
    }
}

#[test]
fn raw_words_that_resemble_text_stay_raw() {
    for words in [[48u16, 49, 50], [0xFEFF, 48, 3], [35, 35, 0], [9, 10, 13], [0xFFFF; 3]] {
        let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        for name in ["a.bin", "a"] {
            assert_eq!(load(name, &bytes, &options(2)).unwrap(), words.map(u64::from), "{name}");
        }
    }
}

#[test]
fn the_format_option_overrides_the_content() {
    let mut options = options(1);
    options.format = Some(Format::Raw);
    assert_eq!(load("a.dec", b"1 2", &options).unwrap(), [49, 32, 50]);
}

#[test]
fn a_bad_token_is_located_whatever_the_extension() {
    for name in ["a.dec", "a.bin", "a"] {
        let message = refusal(name, b"1 2 3\r\n4 5x 6\r\n", 2);
        assert!(message.starts_with("line 2, column 3: `5x` is not"), "{name}: {message}");
    }
}

#[test]
fn each_refusal_names_its_cause() {
    let cases: [(&str, &[u8], u8, &str); 14] = [
        ("a.bin", b"", 2, "no words"),
        ("a.dec", b"# nothing\n", 2, "no words"),
        ("a.bin", b"\0\0\0", 2, "3 bytes is not a whole number of 2-byte words"),
        ("a.bin", &[0; 258], 1, "try --word-size 2"),
        ("a.dec", &b"0 ".repeat(257), 1, "257 words are more"),
        ("a.dec", b"65536 4294967296", 2, "`65536` does not fit a 2-byte word; try --word-size 8"),
        ("a.dec", b"1\r-129", 1, "line 2, column 1: `-129` does not fit"),
        ("a.dec", b"18446744073709551616", 8, "does not fit even the widest"),
        ("a.dec", b"1,,2", 2, "column 3: `,` has no number"),
        ("a.dec", b"[1, 2", 2, "never closed"),
        ("a.dec", b"[1, 2)", 2, "`)` is out of place"),
        ("a.dec", b"[1] 2", 2, "after the closing bracket"),
        ("a.dec", b"1 - 2", 2, "`-` is not"),
        ("a.dec", b"1 0x", 2, "`0x` is not"),
    ];
    for (name, content, word_size, cause) in cases {
        let message = refusal(name, content, word_size);
        assert!(message.contains(cause), "wanted {cause:?} in {message:?}");
    }
}

#[test]
fn raw_bytes_follow_the_byte_order() {
    let mut options = options(3);
    assert_eq!(load("a.bin", &[1, 2, 3], &options).unwrap(), [0x030201]);
    options.endian = Endian::Big;
    assert_eq!(load("a.bin", &[1, 2, 3], &options).unwrap(), [0x010203]);
}

#[test]
fn appending_keeps_trailing_zeros_and_checks_the_length() {
    let byte = WordSize::new(1).unwrap();
    let mut image = Image::from_words(byte, [1, 0]).unwrap();
    image.append(Image::from_words(byte, [0, 2]).unwrap()).unwrap();
    assert_eq!(image.words().collect::<Vec<_>>(), [1, 0, 0, 2]);
    assert!(image.append(Image::from_words(byte, [0; 253]).unwrap()).is_err());
    image.append(Image::from_words(byte, [0; 252]).unwrap()).unwrap();
    assert_eq!(image.len(), 256);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn what_is_written_reads_back(
        bytes in 1..=8u8,
        big in any::<bool>(),
        format in prop::sample::select(&[Format::Raw, Format::Text, Format::Hex, Format::Logisim]),
        runs in prop::collection::vec((any::<u64>(), prop_oneof![0..6usize, 250..260usize, 500..1200usize]), 1..20),
    ) {
        let size = WordSize::new(bytes).unwrap();
        let words: Vec<u64> = runs
            .iter()
            .flat_map(|&(word, zeros)| [word & size.mask()].into_iter().chain(vec![0; zeros]))
            .take(size.mask() as usize)
            .collect();
        let mut options = options(bytes);
        options.format = Some(format);
        options.endian = if big { Endian::Big } else { Endian::Little };
        let mut file = Vec::new();
        Image::from_words(size, words.clone())?.write(format, options.endian, &mut file)?;
        prop_assert_eq!(Image::parse(&file, &options)?.words().collect::<Vec<_>>(), words);
    }

    #[test]
    fn a_refusal_is_one_line(text in "[-0-9x,#;/\\[\\]() \r\n\u{1A}\u{E9}\0]{0,24}") {
        if let Err(error) = Image::parse(text.as_bytes(), &options(2)) {
            prop_assert!(!error.to_string().contains(['\n', '\r']));
        }
    }
}
