//! Other tools' images: hex, packed, and text with their habits.

use std::io::Write;

use expanse_image::{Endian, Error, Format, Image, LoadOptions, WordSize, unpack};
use flate2::Compression;
use flate2::write::GzEncoder;

use crate::{load, options, refusal, utf16};

/// `10 -1 255` and a line end, packed by xz.
const XZ: &[u8] = include_bytes!("../fixtures/three-words.dec.xz");

fn image(name: &str, content: impl AsRef<[u8]>) -> Image {
    Image::parse_named(content.as_ref(), name.as_ref(), &LoadOptions::default())
        .unwrap_or_else(|error| panic!("{}: {error}", content.as_ref().escape_ascii()))
}

fn signed(image: &Image) -> Vec<i64> {
    image.words().map(|word| image.word_size().signed(word)).collect()
}

fn gzip(content: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(content).unwrap();
    packer.finish().unwrap()
}

#[test]
fn hex_words_give_their_own_size() {
    let cases: [(&str, &str, usize, &[i64]); 11] = [
        ("a.hex", "0010\r\n0011\r\nFFFF\r\n", 2, &[16, 17, -1]),
        ("a.MEM", "a /* b\n c */ ff_ff// d\n@4 1", 2, &[10, -1, 0, 0, 1]),
        ("a.hex", "@2 5 6 @0 1 @3 7", 2, &[1, 0, 5, 7]),
        ("a.hex", "00000009 ffffffff", 4, &[9, -1]),
        ("a.hex", "09 FF 03", 1, &[9, -1, 3]),
        ("a.hex", "09 80 03", 2, &[9, 128, 3]),
        ("a.hex", "9 -1 10", 2, &[9, -1, 10]),
        ("a.hex", "0x10 10 3", 2, &[16, 10, 3]),
        ("a.hex", "v2.0 raw\n10 3*ffff 0*5 2*0 # c", 2, &[16, -1, -1, -1, 0, 0]),
        ("a.txt", "\u{FEFF}v2.0 raw\r\n1 ffffffff", 4, &[1, -1]),
        ("a", "v2.0 raw\n10*1", 2, &[1; 10]),
    ];
    for (name, text, bytes, words) in cases {
        for saved in [text.into(), utf16(text, u16::to_le_bytes)] {
            let image = image(name, saved);
            assert_eq!((image.word_size().bytes(), &signed(&image)[..]), (bytes, words), "{text}");
        }
    }
}

#[test]
fn hex_is_written_as_its_tools_read_it() {
    let image = Image::from_words(WordSize::default(), [9, 0xFFFF, 0, 0, 0, 0, 7, 7]).unwrap();
    let written = |format| {
        let mut file = Vec::new();
        image.write(format, Endian::Big, &mut file).unwrap();
        String::from_utf8(file).unwrap()
    };
    assert_eq!(written(Format::Hex), "0009\nffff\n0000\n0000\n0000\n0000\n0007\n0007\n");
    assert_eq!(written(Format::Logisim), "v2.0 raw\n9 ffff 4*0 7 7\n");
}

#[test]
fn each_refusal_names_its_cause() {
    let cases: [(&str, &[u8], u8, &str); 21] = [
        ("a.hex", b"1 2\n3 g", 2, "line 2, column 3: `g` is not a hex number"),
        ("a.hex", b"1 xxxx", 2, "unknown bits"),
        ("a.hex", b"1 /* 2", 2, "never closed"),
        ("a.hex", b"@ 1", 2, "`@` is not a hex number"),
        ("a.hex", b"1 2 3*0", 2, "--format logisim"),
        ("a.hex", b"10000 ffffffff", 2, "`ffffffff` does not fit a 2-byte word; try --word-size 4"),
        ("a.hex", b"10000000000000000", 8, "even the widest"),
        ("a.hex", b"@10000 1", 2, "65537 words are more"),
        ("a.hex", b"@ffffffffffffffff 1", 8, "last 64-bit address"),
        ("a.hex", b"v2.0 raw\na*1", 2, "decimal count"),
        ("a.hex", b"v2.0 raw\n4000000000*1", 4, "limit of 1024 MiB"),
        ("a.hex", b"v2.0 raw\n", 2, "no words"),
        ("a.hex", b":020000000900F5\n:00000001FF\n", 2, "Intel HEX"),
        ("a.mif", b"-- a\nWIDTH = 16;\nDEPTH=3;\nCONTENT BEGIN\n0 : 9;\nEND;", 2, "(MIF)"),
        ("a.coe", b"memory_initialization_radix=16;\nmemory_initialization_vector=9;", 2, "(COE)"),
        ("a.mem", &b"0000000000001001\n".repeat(9), 2, "$readmemb"),
        ("a.txt", b"0009 FFFF 0003", 2, "try --format hex"),
        ("a.dec", b"\x09\0\xFF\xFF\x03\0", 2, "try --format raw"),
        ("a.bin", b"PK\x03\x04\x14\0\0\0", 2, "zip archive"),
        ("a.dec", "1 16\u{202F}384 3".as_bytes(), 2, "unusual space"),
        ("a.dec", b"0 0 100000", 2, "try --word-size 4"),
    ];
    for (name, content, word_size, cause) in cases {
        let message = refusal(name, content, word_size);
        assert!(message.contains(cause), "wanted {cause:?} in {message:?}");
    }
    assert!(refusal("a.dec", b"0 0 16777215", 2).ends_with("--word-size 3"));
}

#[test]
fn a_packed_image_is_known_by_its_content_and_its_inner_name() {
    let twice = [gzip(b"10 -1"), gzip(b" 255")].concat();
    for (name, content) in [
        ("a.dec.xz", XZ),
        ("a", XZ),
        ("a.HEX.GZ", &gzip(b"a ffff ff")),
        ("a.bin.gz", &gzip(b"\x0A\0\xFF\xFF\xFF\0")),
        ("a.dec", &twice),
        ("a.hex.gz", b"a ffff ff"),
    ] {
        assert_eq!(load(name, content, &options(2)).unwrap(), [10, 0xFFFF, 255], "{name}");
    }
    assert_eq!(image("a.sblx.xz", XZ).machine(), Some("asa"));
}

#[test]
fn a_packed_image_that_is_damaged_or_too_large_is_refused() {
    for packed in [XZ.to_vec(), gzip(b"10 -1 255\n")] {
        for length in 6..packed.len() {
            assert!(refusal("a", &packed[..length], 2).contains("damaged"), "{length}");
        }
    }
    assert!(refusal("a", &gzip(XZ), 2).contains("packed twice"));
    assert_eq!(unpack(&gzip(&[0; 1 << 20]), 1).unwrap().len(), 1 << 20);
    let refused = unpack(&gzip(&[0; (1 << 20) + 1]), 1);
    assert!(matches!(refused, Err(Error::UnpacksTooLarge { .. })));
}

#[test]
fn other_habits_in_text_give_the_words_that_were_meant() {
    let utf32 =
        |order: fn(u32) -> [u8; 4]| "9 -1 3 -1 9 6".chars().flat_map(move |it| order(it.into()));
    let spellings: [&[u8]; 10] = [
        b"9 #OUT 3\n#IN 9 6 # read",
        b"9 (-1) 3\n(-1) 9 6",
        b"9;-1;3\n-1;9;6",
        b"9;-1;3;-1;9;6;",
        b"9 -1 3 ; 0\n-1 9 6 #OUT",
        "9\u{A0}\u{2212}1\u{A0}3\u{A0}\u{2013}1\u{200B} 9\u{A0}6".as_bytes(),
        b"9\xA0\x961 3 \x961 9 6",
        "\u{FEFF}9 -1 3\n\u{FEFF}-1 9 6".as_bytes(),
        &utf32(u32::to_le_bytes).collect::<Vec<_>>(),
        &utf32(u32::to_be_bytes).collect::<Vec<_>>(),
    ];
    for spelling in spellings {
        for name in ["a.dec", "a.bin", "a"] {
            let image = image(name, spelling);
            assert_eq!(signed(&image), [9, -1, 3, -1, 9, 6], "{}", spelling.escape_ascii());
            assert_eq!(image.provenance().doubt, None);
        }
    }
    assert_eq!(image("a", spellings[0]).machine(), Some("mazonka"));
}

#[test]
fn a_port_far_into_a_large_file_is_still_one() {
    let text = format!("{}9 #OUT 3\n", "1 2 3\n".repeat(500_000));
    assert_eq!(
        load("a.sq", text.as_bytes(), &options(4)).unwrap()[1_500_000..],
        [9, 0xFFFF_FFFF, 3]
    );
}

#[test]
fn what_may_be_misread_keeps_its_words_and_gets_a_doubt() {
    let cases: [(&str, &[u8], &[i64], &str); 6] = [
        ("a.dec", b"0 0 -1; 4 5 6", &[0, 0, -1], "line 1 that holds only numbers"),
        ("a.dec", b"9\n#OUT\n3", &[9, 3], "line 2"),
        ("a.txt", b"0010 0011 0003", &[10, 11, 3], "--format hex"),
        ("a.mem", b"9 65535 3", &[9, 0x65535, 3], "--format text"),
        ("a.hex", b"009 FFF 003", &[9, 0xFFF, 3], "12-bit"),
        ("a.hex", b"\x09\0\xFF\xFF\x03\0", &[9, -1, 3], "raw bytes"),
    ];
    for (name, content, words, doubt) in cases {
        let image = image(name, content);
        assert_eq!(signed(&image), words);
        assert!(image.provenance().doubt.as_ref().is_some_and(|it| it.contains(doubt)), "{doubt}");
    }
}

#[test]
fn text_is_never_taken_for_raw_words() {
    let source = "loop: a b loop\n. a:1 b:22\n";
    for content in [
        source.into(),
        utf16(source, u16::to_le_bytes),
        utf16(&format!("\u{FEFF}{source}"), u16::to_be_bytes),
        [b"# caf\xE9\n", source.as_bytes(), b" "].concat(),
        [source.as_bytes(), &[0; 100]].concat(),
        b"\x1B[1m9\x1B[0m -1 3\n".to_vec(),
    ] {
        for name in ["a.bin", "a.sl", "a.hex", "a.asq", "a"] {
            assert!(refusal(name, &content, 2).starts_with("line "), "{name}");
        }
    }
}
