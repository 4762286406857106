//! What the targets of the languages check.

use std::io;
use std::path::Path;

use expanse_asm::{Assembly, Diagnostic, Error, Language, Options, Source, assemble, expand};
use expanse_image::{Endian, Format, Image, LoadOptions, WordSize};

/// Builds `input` as if it were a file among the test cases in `folder`, so that it can import
/// their libraries. A build for fuzzing follows no import out of that folder.
pub fn check(language: Language, folder: &str, input: &[u8]) {
    let (text, options) = match input {
        [text @ .., choices @ 0x80..=0xFF] => (text, options(language, *choices)),
        text => (text, options(language, 1)),
    };
    let cases = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../asm/tests/cases"));
    let path = cases.join(folder).join("input");
    let source = Source::bytes(&path, text);
    let assembly = match assemble(&source, &options) {
        Ok(assembly) => assembly,
        Err(Error::Source(diagnostics)) => {
            assert!(!diagnostics.is_empty(), "the build failed without a word");
            return render(&diagnostics);
        }
        Err(error) => panic!("the options are good: {error}"),
    };
    render(assembly.diagnostics());
    assembly.write_listing(&mut io::sink()).unwrap();
    if !assembly.image().is_empty() {
        survives_a_file(&assembly);
    }
    if matches!(language, Language::Ksasm | Language::Spasm) {
        let expanded = expand(&source, &options).unwrap();
        let again = assemble(&Source::bytes(&path, expanded), &roomy(options));
        assert!(words(again.unwrap().image()).eq(words(assembly.image())));
    }
}

/// A last byte that no text ends in gives the `choices`.
fn options(language: Language, choices: u8) -> Options {
    let mut options = Options::default();
    options.language = Some(language);
    if matches!(language, Language::Expanse | Language::Sqasm | Language::Wiki) {
        options.word_size = WordSize::all().nth(usize::from(choices & 7));
        options.format = (choices & 8 != 0).then_some(Format::Reloc);
        options.machine = (choices & 16 != 0).then(|| "mazonka".into());
    }
    options.no_type_check = choices & 32 != 0;
    options.limits.max_depth = 50;
    options.limits.max_passes = 20;
    options.limits.max_words = 20_000;
    options.limits.max_work = 500_000;
    options
}

fn roomy(mut options: Options) -> Options {
    options.limits.max_work *= 100;
    options
}

fn render(diagnostics: &[Diagnostic]) {
    // Drawing is slow, and a source can ask for any number of `info` messages.
    for diagnostic in diagnostics.iter().take(2).chain(diagnostics.iter().skip(2).last()) {
        assert!(diagnostic.to_string().starts_with(&diagnostic.severity().to_string()));
    }
}

fn survives_a_file(assembly: &Assembly) {
    let rsl = |image: &Image| {
        let mut bytes = Vec::new();
        image.write(Format::Reloc, Endian::Little, &mut bytes).unwrap();
        bytes
    };
    let (image, written) = (assembly.image(), rsl(assembly.image()));
    let read = Image::parse(&written, &LoadOptions::default()).unwrap();
    assert!(words(&read).eq(words(image)));
    assert!(rsl(&read) == written);
}

/// The words that are not zero, with their addresses.
fn words(image: &Image) -> impl Iterator<Item = (u64, u64)> {
    let words = image.sections().flat_map(|section| (section.address()..).zip(section.words()));
    words.filter(|&(_, word)| word != 0)
}
