//! The `.rsl` format.

use expanse_image::debug_info::{
    Call, Constant, ConstantValue, DataType, DebugInfo, Element, SharedRoutine, Stack,
};
use expanse_image::{Endian, Error, Format, Image, LoadOptions, WordSize};

use crate::{options, refusal};

/// Never to be regenerated: every release must open it.
const VERSION_1: &[u8] = include_bytes!("../fixtures/version-1.rsl");

fn parse(bytes: &[u8]) -> Result<Image, Error> {
    Image::parse(bytes, &LoadOptions::default())
}

fn written(image: &Image, endian: Endian) -> Vec<u8> {
    let mut file = Vec::new();
    image.write(Format::Reloc, endian, &mut file).unwrap();
    file
}

fn sections(image: &Image) -> Vec<(u64, Vec<u64>)> {
    image.sections().map(|section| (section.address(), section.words().collect())).collect()
}

/// The fixture with `edit` made to it, and with its length and checksum made right again.
fn resealed(edit: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut file = VERSION_1[..VERSION_1.len() - 4].to_vec();
    edit(&mut file);
    let length = file.len() as u64 + 4;
    file[12..20].copy_from_slice(&length.to_le_bytes());
    file.extend(crc32fast::hash(&file).to_le_bytes());
    file
}

#[test]
fn a_file_of_version_1_opens() {
    let image = parse(VERSION_1).unwrap();
    assert_eq!((image.word_size().bytes(), image.machine()), (3, Some("subleq")));
    let code = vec![0x10000, 0xFFFFFF, 3, 0xFFFFFE, 0xFFFFFE, 0xFFFFFE];
    assert_eq!(sections(&image), [(0, code), (0x10000, vec![65])]);

    assert_eq!(image.symbols().address_of("letter"), Some(0x10000));
    assert_eq!(image.symbols().at_or_before(0x10005).unwrap().name(), "letter");
    assert_eq!(image.symbols().at_or_before(5), None);
    let trap = image.trap_at(0xFFFFFE).unwrap();
    assert_eq!((trap.address(), trap.reason()), (3, "the end"));

    let map = image.source_map().unwrap();
    let word = map.locate(2).unwrap();
    let calls: Vec<_> = word.calls().map(|(name, site)| (name, site.line(), site.text())).collect();
    assert_eq!(
        (word.to_string(), calls),
        ("sample.exn:1:19".into(), vec![("put", 2, "put(letter)")])
    );
    assert!(map.locate(6).is_none());
}

#[test]
fn every_version_up_to_the_one_written_has_a_fixture() {
    let version_in = |file: &[u8]| u16::from_le_bytes([file[8], file[9]]);
    for version in 1..=version_in(&written(&parse(VERSION_1).unwrap(), Endian::Little)) {
        let fixture = std::fs::read(format!("tests/fixtures/version-{version}.rsl")).unwrap();
        assert_eq!(version_in(&fixture), version);
        parse(&fixture).unwrap();
    }
}

#[test]
fn everything_in_an_image_is_written() {
    assert_eq!(written(&parse(VERSION_1).unwrap(), Endian::Big), VERSION_1);
    for size in WordSize::all() {
        let mut image = Image::from_words(size, [1, u64::MAX - 1, 0]).unwrap();
        image.push_section(size.mask() - 3, [0x0102_0304_0506_0708]).unwrap();
        image.append(Image::from_words(size, [0]).unwrap()).unwrap();
        for endian in [Endian::Little, Endian::Big] {
            let read = parse(&written(&image, endian)).unwrap();
            assert_eq!((read.word_size(), read.len()), (size, image.len()));
            assert_eq!(sections(&read), sections(&image));
        }
    }
}

#[test]
fn any_cut_or_changed_byte_is_refused() {
    for at in 0..VERSION_1.len() {
        assert!(refusal("a.rsl", &VERSION_1[..at], 3).contains("cut short"), "cut at {at}");
        let mut changed = VERSION_1.to_vec();
        changed[at] ^= 0x10;
        assert!(refusal("a.rsl", &changed, 3).contains(".rsl file"), "changed at {at}");
    }
    assert!(refusal("a.bin", &[VERSION_1, b"\n"].concat(), 3).contains("longer"));
    let copied_as_text: Vec<u8> = VERSION_1.iter().copied().filter(|&byte| byte != b'\r').collect();
    assert!(refusal("a", &copied_as_text, 3).contains("copied as text"));
}

#[test]
fn a_newer_version_is_refused_but_an_unknown_chunk_is_skipped() {
    assert!(refusal("a.rsl", &resealed(|file| file[8] = 2), 3).contains("format version 2"));
    assert_eq!(parse(&resealed(|file| file.extend(b"NEXT\x02hi"))).unwrap().len(), 0x10001);
}

#[test]
fn a_type_is_one_of_those_that_there_are() {
    let with_type =
        |code| parse(&resealed(|file| file.extend(b"TYPE\x02".iter().chain(&[code, 3]))));
    let first_type = |code| with_type(code).unwrap().symbols().iter().next().unwrap().data_type();
    assert_eq!(first_type(12), Some(DataType { element: Element::Signed(4), count: 3 }));
    assert!(matches!(with_type(20), Err(Error::DamagedReloc { .. })));
}

#[test]
fn what_the_debugger_needs_comes_back_whole() {
    let mut info = DebugInfo::default();
    info.calls = [None, Some(0)].map(|target| Call { cells: 3..9, resume: 12, target }).into();
    info.returns = vec![300];
    info.stacks = vec![Stack { first: 1, counter: 2, count_when_empty: 3, is_negated: true }];
    info.shared_routines = vec![SharedRoutine { cells: 4..500, link: 6, is_negated: false }];
    let values = [
        ConstantValue::Number(u64::MAX.into()),
        ConstantValue::Array(vec![i64::MIN.into(), -1, 0]),
        ConstantValue::Text(vec![0xFF, 0]),
        ConstantValue::Alias("r1".into()),
    ];
    info.constants = values.map(|value| Constant { name: "é".into(), value }).into();
    let (mut image, mut file) = (parse(VERSION_1).unwrap(), Vec::new());
    image.set_symbols(image.symbols().clone().with_debug_info(info));
    image.write(Format::Reloc, Endian::Little, &mut file).unwrap();
    assert_eq!(parse(&file).unwrap().symbols(), image.symbols());
}

#[test]
fn another_word_size_is_refused() {
    assert!(matches!(Image::parse(VERSION_1, &options(2)), Err(Error::WordSizeMismatch { .. })));
}

#[test]
fn nonsense_with_a_right_checksum_is_refused_or_is_safe_to_use() {
    for at in 20..VERSION_1.len() - 4 {
        for byte in [0, 1, 2, 0x7F, 0xFF] {
            match parse(&resealed(|file| file[at] = byte)) {
                Err(error) => assert!(matches!(error, Error::DamagedReloc { .. } | Error::Empty)),
                Ok(image) => {
                    for (_, word) in image.source_map().iter().flat_map(|map| map.runs()) {
                        assert!(word.calls().count() <= 1 && !word.text().contains('\n'));
                    }
                }
            }
        }
    }
}
