//! Snapshots: a run in pieces is the whole run, and a damaged file is refused.

use std::io;

use expanse_engine::{Config, Limits, Machine, Outcome, Snapshot};
use expanse_image::{Endian, Format, Image, WordSize};

use crate::{ENGINES, bare, config, corpus, counted};

fn file_of(machine: &Machine) -> Vec<u8> {
    let mut file = Vec::new();
    machine.snapshot().write(&mut file).unwrap();
    file
}

fn resumed(machine: &Machine, config: &Config) -> Machine {
    Machine::resume(&Snapshot::parse(&file_of(machine)).unwrap(), config).unwrap()
}

fn after(image: &Image, steps: u64) -> Machine {
    let mut machine = Machine::new(image, &Config::default()).unwrap();
    machine.run(&mut io::empty(), &mut io::sink(), &Limits::steps(steps)).unwrap();
    machine
}

fn finish(mut machine: Machine) -> (Outcome, u64, u64, Vec<u8>) {
    let mut output = Vec::new();
    let outcome = machine.run(&mut io::empty(), &mut output, &Limits::steps(100)).unwrap();
    (outcome, machine.steps(), machine.pc(), output)
}

#[test]
fn the_corpus_runs_the_same_in_pieces_on_alternate_engines() {
    for (name, case) in corpus() {
        let whole = counted(&case.image, &case.input, ENGINES[0]);
        let mut machine = Machine::new(&case.image, &Config::default()).unwrap();
        let mut output = Vec::new();
        // The first pieces are short enough to cut the reading of the input.
        let lengths = [1, 7, 30, 100].into_iter().chain(std::iter::repeat(whole.steps() / 3));
        for (length, engine) in lengths.zip(ENGINES.into_iter().cycle()) {
            let mut rest = &case.input[machine.input_taken() as usize..];
            let outcome = machine.run(&mut rest, &mut output, &Limits::steps(length)).unwrap();
            machine = resumed(&machine, &config(engine));
            if outcome == Outcome::Halted {
                break;
            }
        }
        assert_eq!(output, case.output, "{name}");
        assert!(file_of(&machine) == file_of(&whole), "{name}");
    }
}

#[test]
fn halting_still_depends_on_the_first_image() {
    // One writes past its end and jumps to 40000. The other is so long that 40000 is code.
    let short = bare("6 50000 3  7 7 40000  1 0");
    let long = bare(&format!("0 0 40000 {}", "0 ".repeat(40000)));
    let mut mazonka = bare("7 20 3  6 6 12  0 1");
    mazonka.set_machine("mazonka");
    let mut asa = bare("7 7 3  7 9 6  0 0 0");
    asa.set_machine("asa");
    for image in [short, long, mazonka, asa] {
        let machine = after(&image, 1);
        assert_eq!(finish(resumed(&machine, &Config::default())), finish(machine));
    }
}

#[test]
fn a_file_holds_only_the_cells_in_use() {
    let size = WordSize::new(4).unwrap();
    let mut machine = after(&Image::from_words(size, [0, 0, u64::MAX]).unwrap(), 0);
    (1..=100).for_each(|n| machine.set_cell(n * 1000, n).unwrap());
    assert!(file_of(&machine).len() < 1000);
    let again = resumed(&machine, &Config::default());
    assert_eq!((again.cell(77_000), again.memory_cells()), (Some(77), 1 << 28));
}

#[test]
fn output_that_could_not_be_written_comes_out_later() {
    let mut machine = after(&bare("9 -1 3  10 -1 6  0 0 -1  72 105"), 0);
    let mut room = [0];
    assert!(machine.run(&mut io::empty(), &mut &mut room[..], &Limits::default()).is_err());
    assert_eq!((&room, &finish(resumed(&machine, &Config::default())).3[..]), (b"H", &b"i"[..]));
}

#[test]
fn any_changed_byte_and_any_other_length_is_refused() {
    let image = bare("9 -1 3  10 -1 6  0 0 -1  72 105");
    let file = file_of(&after(&image, 1));
    let changed = (0..file.len()).flat_map(|at| [1, 0x80].map(|bit| (at, bit))).map(|(at, bit)| {
        let mut changed = file.clone();
        changed[at] ^= bit;
        changed
    });
    let cut = (2..file.len()).map(|length| file[..length].to_vec());
    for damaged in changed.chain(cut).chain([[&file[..], b"\n"].concat()]) {
        assert!(Snapshot::is_one(&damaged) && Snapshot::parse(&damaged).is_err(), "{damaged:?}");
    }
    let mut reloc = Vec::new();
    image.write(Format::Reloc, Endian::Little, &mut reloc).unwrap();
    assert!(!Snapshot::is_one(&reloc));
}

#[test]
fn a_machine_writes_the_same_files_as_its_copies_do() {
    for (name, case) in corpus() {
        let mut machine = Machine::new(&case.image, &Config::default()).unwrap();
        machine.run(&mut &case.input[..], &mut io::sink(), &Limits::steps(5000)).unwrap();
        let [mut direct, mut copied] = [Vec::new(), Vec::new()];
        machine.write_snapshot(&case.image, &mut direct).unwrap();
        machine.snapshot().described_by(&case.image).write(&mut copied).unwrap();
        machine.write_memory(Endian::Big, &mut direct).unwrap();
        let memory = machine.memory();
        memory.write(Format::Raw, Endian::Big, &mut copied).unwrap();
        assert!(direct == copied, "{name}");
    }
}
