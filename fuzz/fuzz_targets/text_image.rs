//! Whatever the text reader accepts has the numbers that a naive reader finds, in any encoding, and
//! is the same when written and read again. Detection gives what some stated format would.
#![no_main]

mod images;

use expanse_image::{Endian, Format, Image, LoadOptions, WordSize, decode_text};

/// The numbers in a text that is known to be good.
fn numbers(text: &[u8], has_registers: bool) -> Vec<i128> {
    let mut text = String::from_utf8_lossy(&decode_text(text)).into_owned();
    if has_registers {
        text = text.replace("#IN", "-1").replace("#OUT", "-1");
    }
    let code = text.split(['\n', '\r']).flat_map(|line| line.split(['#', ';', '/']).next());
    let is_separator = |c: char| c.is_whitespace() || ",[]{}()\x1A\u{FEFF}".contains(c);
    let words = code.flat_map(|code| code.split(is_separator)).filter(|word| !word.is_empty());
    let number = |word: &str| match word.contains(['x', 'X']) {
        true => i128::from_str_radix(&word.replacen(['x', 'X'], "", 1), 16),
        false => word.parse(),
    };
    words.map(|word| number(word).unwrap()).collect()
}

fn check_encodings(text: &[u8], options: &LoadOptions) {
    let Some(clean) = str::from_utf8(text).ok().filter(|_| *decode_text(text) == *text) else {
        return;
    };
    let marked = format!("\u{FEFF}{clean}");
    let utf16 = |order: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(order).collect();
    let expected = images::gist(Image::parse(text, options));
    for saved in [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), Vec::from(&*marked)] {
        assert_eq!(images::gist(Image::parse(&saved, options)), expected);
    }
}

fn check_detection(text: &[u8], options: &LoadOptions) {
    let read_as = |format| {
        let mut options = options.clone();
        options.format = format;
        images::gist(Image::parse(text, &options))
    };
    let (detected, formats) = (read_as(None), [Format::Text, Format::Raw, Format::Reloc]);
    assert!(formats.into_iter().any(|format| read_as(Some(format)) == detected));
}

/// The first byte chooses the word size and the machine.
fn check(choice: u8, text: &[u8]) {
    let size = WordSize::new(1 + choice % 8).unwrap();
    let mut options = images::options(Format::Text);
    options.word_size = Some(size);
    options.machine = [None, Some("asa"), Some("mazonka")][usize::from(choice / 8 % 3)];
    images::now_and_then_check_pieces(text, b'\n', &options);
    check_encodings(text, &options);
    check_detection(text, &options);

    let Ok(image) = Image::parse(text, &options) else { return };
    let numbers = numbers(text, options.machine == Some("mazonka"));
    assert!(image.words().eq(numbers.into_iter().map(|number| size.encode(number).unwrap())));
    let again = Image::parse(&images::written(&image, Format::Text, Endian::Little), &options);
    images::assert_same(&again.unwrap(), &image);
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let [choice, text @ ..] = input {
        check(*choice, text);
    }
});
