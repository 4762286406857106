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

/// The reader weighs the evidence on semicolons, ports and typography, which a naive one cannot.
fn has_one_reading(text: &[u8], has_registers: bool) -> bool {
    let decoded = decode_text(text);
    let Ok(text) = str::from_utf8(&decoded) else { return false };
    let has_ports = text.contains("#IN") || text.contains("#OUT");
    let splits = text.split(['\n', '\r']).any(|line| line.matches(';').count() > 1);
    text.is_ascii() && !splits && (has_registers || !has_ports)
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
    // Detection alone refuses a file for being in some other tool's format.
    let detected = read_as(None);
    assert!(detected.is_err() || Format::all().any(|format| read_as(Some(format)) == detected));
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
    let has_registers = options.machine == Some("mazonka");
    if has_one_reading(text, has_registers) {
        let numbers = numbers(text, has_registers).into_iter();
        assert!(image.words().eq(numbers.map(|number| size.encode(number).unwrap())));
    }
    options.machine = image.machine().and(options.machine.or(Some("mazonka")));
    let again = Image::parse(&images::written(&image, Format::Text, Endian::Little), &options);
    images::assert_same(&again.unwrap(), &image);
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let [choice, text @ ..] = input {
        check(*choice, text);
    }
});
