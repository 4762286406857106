//! The disassembler: its notes, what it takes for code, and the way back to the image.

use expanse_asm::{Options, Source, assemble};
use expanse_engine::{Engine, MachineKind};
use expanse_image::{Endian, Format, Image, Symbol, WordSize};
use expanse_inspect::Disassembly;
use proptest::prelude::*;
use proptest::sample::select;

use crate::{bare, built, corpus, counted, text_of};

fn kind_of(image: &Image) -> MachineKind {
    image.machine().map_or(MachineKind::default(), |name| name.parse().unwrap())
}

pub(crate) fn listing(image: &Image) -> String {
    text_of(|out| Disassembly::new(image, kind_of(image), 0).write_listing(out))
}

fn nonzero_words(image: &Image) -> Vec<(u64, u64)> {
    let words = image.sections().flat_map(|section| (section.address()..).zip(section.words()));
    words.filter(|&(_, word)| word != 0).collect()
}

/// Gives the source.
pub(crate) fn assert_builds_back(image: &Image) -> String {
    let disassembly = Disassembly::new(image, kind_of(image), 0);
    let source = text_of(|out| disassembly.write_source(Endian::Little, out));
    let mut options = Options::default();
    options.word_size = Some(image.word_size());
    options.format = source.contains("--build-mode relocation").then_some(Format::Reloc);
    let again = assemble(&Source::bytes("again.exn", source.clone()), &options);
    let again = again.unwrap_or_else(|error| panic!("{error:?} in\n{source}"));
    assert!(again.diagnostics().is_empty(), "{}", again.diagnostics()[0]);
    let again = again.image();
    assert_eq!(
        (again.len(), nonzero_words(again)),
        (image.len(), nonzero_words(image)),
        "{source}"
    );
    source
}

/// Mostly plausible code, with data, gaps and awkward labels anywhere in it.
fn images() -> impl Strategy<Value = Image> {
    let operand = || prop_oneof![6 => 0..90u64, 2 => (0..90u64).prop_map(|cell| cell * 8), 1 => Just(u64::MAX), 1 => Just(u64::MAX - 1), 1 => any::<u64>()];
    let piece = (0..8u8, [operand(), operand(), operand()]);
    let names =
        ["a", "a", "a_3", "if", "info", "fault", "WORD_SIZE", "9", "", "x::y?", "é\n", "code_0"];
    let labels = prop::collection::vec((select(names.to_vec()), 0..100u64), 0..8);
    let kinds = select(MachineKind::all().collect::<Vec<_>>());
    (1..=8u8, kinds, prop::collection::vec(piece, 1..30), labels).prop_map(
        |(bytes, kind, pieces, labels)| {
            let mut words = Vec::new();
            for (shape, [a, b, c]) in pieces {
                let next = words.len() as u64 + 3;
                match shape {
                    0 => words.push(a),
                    1 => words.extend(vec![0; 1 + a as usize % 400]),
                    2 => words.extend([a, a, c]),
                    3 => words.extend([a, b, c]),
                    _ => words.extend([a, b, next]),
                }
            }
            let size = WordSize::new(bytes).unwrap();
            words.truncate(size.mask().min(1 << 16) as usize);
            let mut image = Image::from_words(size, words).unwrap();
            image.set_machine(kind.name());
            image.set_symbols(labels.into_iter().map(|(name, at)| Symbol::new(name, at)).collect());
            image
        },
    )
}

proptest! {
    #[test]
    fn the_source_of_a_generated_image_builds_back_to_it(image in images()) {
        assert_builds_back(&image);
        let listing = listing(&image);
        prop_assert!(!listing.contains(|c: char| c.is_control() && c != '\n'));
    }
}

#[test]
fn the_source_of_a_full_or_a_far_flung_image_builds_back_to_it() {
    let byte = WordSize::new(1).unwrap();
    for zero_at in [0, 1, 2, 100, 254] {
        let words = (0..256).map(|at| if at == zero_at { 0 } else { at % 200 + 1 });
        assert_builds_back(&Image::from_words(byte, words).unwrap());
    }
    let no_zeros = Image::from_words(byte, [1; 256]).unwrap();
    assert!(!Disassembly::new(&no_zeros, MachineKind::default(), 0).has_source());

    let mut far = Image::new(WordSize::new(8).unwrap());
    far.push_section(0, [3, 3, 1 << 40]).unwrap();
    far.push_section(1 << 40, [3, 3, u64::MAX]).unwrap();
    far.push_section(u64::MAX - 9, [7, 8, 9]).unwrap();
    assert!(Disassembly::new(&far, MachineKind::default(), 0).is_code(1 << 40));
    assert_builds_back(&far);
}

#[test]
fn every_instruction_that_the_corpus_runs_is_found_and_builds_back() {
    for (name, mut case) in corpus() {
        assert_builds_back(&case.image);
        case.image.strip();
        let disassembly = Disassembly::new(&case.image, kind_of(&case.image), 0);
        let counts = counted(&case.image, &case.input, Engine::Interpreter).step_counts();
        // One program writes more code for itself, over zeros.
        let words: Vec<u64> = case.image.words().chain([0; 3]).collect();
        let is_in_image = |pc: &u64| words.get(*pc as usize..).is_some_and(|it| it[..3] != [0; 3]);
        let ran = counts.iter().map(|count| count.pc).filter(is_in_image);
        let missed: Vec<u64> = ran.filter(|&pc| !disassembly.is_code(pc)).collect();
        assert_eq!(missed, [0; 0], "{name}");
    }
}

#[test]
fn data_between_and_after_code_stays_data() {
    let source = "import \"std\" as std\nstd.start()\nstd.stack(9)\nstd.call(routine)\nstd.halt()\n\
        table: [1..60]\nroutine: std.load(x, x)\nstd.ret()\ntext: \"some words\", x: 0, -1, 3\nend:";
    let image = built("mixed.exn", source);
    let disassembly = Disassembly::new(&image, MachineKind::default(), 0);
    let at = |label| image.symbols().address_of(label).unwrap();
    let data = (3..17).chain(at("table")..at("routine")).chain(at("text")..at("end"));
    assert_eq!(data.filter(|&address| disassembly.is_code(address)).count(), 0);
    // Only the routine's computed jump reaches the halt.
    assert!(disassembly.is_code(at("routine")) && disassembly.is_code(at("table") - 3));
}

#[test]
fn notes_follow_the_machine() {
    for (machine, words, note) in [
        ("subleq", "5 6 3", "[6] -= [5]"),
        ("subleq", "5 6 9", "[6] -= [5]; if <= 0 jump 9"),
        ("subleq", "5 5 -1", "[5] = 0; halt"),
        ("subleq", "-1 5 9", "read [5]"),
        ("subleq", "-1 -1 9", "read and drop a byte"),
        ("subneg", "5 6 9", "[6] -= [5]; if < 0 jump 9"),
        ("subneg", "5 5 9", "[5] = 0"),
        ("addleq", "5 5 9", "[5] += [5]; if <= 0 jump 9"),
        ("muxleq", "5 6 32775", "[6] = [5], except the bits of [7]"),
        ("mazonka", "-1 5 9", "[5] += read; if <= 0 jump 9"),
        ("asa", "-1 5 9", "read [5]; jump 9"),
        ("asa", "5 -2 9", "write [5] as a number; if >= 0 jump 9"),
        ("asa", "5 5 -2", "[5] = 0; break"),
    ] {
        let mut image = bare(words);
        image.set_machine(machine);
        let listing = listing(&image);
        assert!(listing.ends_with(&format!("  {note}\n")), "{machine}:\n{listing}");
    }
}

#[test]
fn moves_additions_pointers_and_faults_are_named() {
    let source = "import \"std\" as std\nstd.start()\nstd.move(x, y)\nstd.add(y, x)\n\
        std.load(x, y)\nstd.jump_if_not_positive(x, bad)\nstd.jump_through(y)\nbad: fault(\"oh\")\nx: 0, y: 0";
    let listing = listing(&built("notes.exn", source));
    for note in [
        "move: x = y\n",
        "add: y += x\n",
        "move: x = *[",
        "(A is rewritten at ",
        "; jump *[",
        "fault: oh\n",
    ] {
        assert!(listing.contains(note), "{note} in\n{listing}");
    }
}
