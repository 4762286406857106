//! Each machine's rules, one small program for each.

use expanse_image::Image;

use crate::{Access, Config, Limits, Machine, MachineKind, Outcome};

struct Run {
    machine: Machine,
    outcome: Outcome,
    output: Vec<u8>,
}

fn run_in(name: &str, cells: Option<u64>, words: &[i64], mut input: &[u8]) -> Run {
    let kind: MachineKind = name.parse().unwrap();
    let size = kind.word_size();
    let image = Image::from_words(size, words.iter().map(|&word| word as u64 & size.mask()));
    let config = Config { kind: Some(kind), memory_cells: cells, ..Config::default() };
    let mut machine = Machine::new(&image.unwrap(), &config).unwrap();
    let mut output = Vec::new();
    let outcome = machine.run(&mut input, &mut output, &Limits::steps(100)).unwrap();
    Run { machine, outcome, output }
}

fn run(name: &str, words: &[i64], input: &[u8]) -> Run {
    run_in(name, None, words, input)
}

impl Run {
    fn cell(&self, address: u64) -> i64 {
        self.machine.word_size().signed(self.machine.cell(address).unwrap())
    }

    fn fault(&self) -> (Access, u64, u64) {
        match &self.outcome {
            Outcome::Fault(fault) => (fault.access, fault.pc, fault.address),
            outcome => panic!("no fault, but {outcome:?}"),
        }
    }
}

const X: i64 = 9;
const Y: i64 = 10;

/// Runs the one instruction `a b`, with `values` in cells X and Y. Says whether it jumped, what
/// cell Y then holds, and what it wrote.
fn one_step(name: &str, [a, b]: [i64; 2], values: [i64; 2], input: &[u8]) -> (bool, i64, Vec<u8>) {
    // Either way it goes on to an instruction that halts on every machine, and only one counts.
    let (minus, plus) = (11, 12);
    let source = if name == "addleq" { minus } else { plus };
    let [x, y] = values;
    let run = run(name, &[a, b, 6, source, 13, -1, source, 14, -1, x, y, -1, 1, 0, 0], input);
    assert_eq!((&run.outcome, run.machine.steps()), (&Outcome::Halted, 2));
    (run.cell(14) != 0, run.cell(Y as u64), run.output)
}

#[test]
fn arithmetic_and_its_branch() {
    for (name, [x, y], jumped, result) in [
        ("subleq", [5, 5], true, 0),
        ("asa", [5, 5], true, 0),
        ("asa", [1, -32768], false, 32767),
        ("mazonka", [1, -32768], true, -32769),
        ("muxleq", [4, 5], false, 1),
        ("subneg", [5, 5], false, 0),
        ("subneg", [6, 5], true, -1),
        ("addleq", [-5, 5], true, 0),
        ("addleq", [2, 5], false, 7),
        ("addleq", [1, 32767], true, -32768),
    ] {
        assert_eq!(one_step(name, [X, Y], [x, y], b""), (jumped, result, vec![]), "{name} {x} {y}");
    }
}

#[test]
fn input_and_its_branch() {
    for (name, before, input, jumped, after) in [
        ("muxleq", 7, "A", false, 65),
        ("subneg", 7, "", false, -1),
        ("addleq", 7, "A", false, 65),
        ("asa", 7, "A", true, 65),
        ("asa", 7, "", true, -1),
        ("mazonka", 7, "A", false, 72),
        ("mazonka", -65, "A", true, 0),
        ("mazonka", 7, "", false, 6),
        ("mazonka", 0, "", true, -1),
    ] {
        let found = one_step(name, [-1, Y], [0, before], input.as_bytes());
        assert_eq!(found, (jumped, after, vec![]), "{name} {before} {input:?}");
    }
}

#[test]
fn output_and_its_branch() {
    for (name, port, value, jumped, output) in [
        ("mazonka", -1, 0x1C8, false, b"\xC8".as_slice()),
        ("muxleq", -1, 0, false, b"\0"),
        ("asa", -1, 0x141, true, b"A"),
        ("asa", -1, 0xE9, true, "é".as_bytes()),
        ("asa", -1, 0, true, b"\0"),
        ("asa", -1, -191, false, b"A"),
        ("asa", -2, 65, true, b"65\n"),
        ("asa", -2, -5, false, b"-5\n"),
        ("asa", -2, -32768, true, b"-32768\n"),
    ] {
        let found = one_step(name, [X, port], [value, 0], b"");
        assert_eq!(found, (jumped, 0, output.to_vec()), "{name} {port} {value}");
    }
}

#[test]
fn only_mazonka_echoes() {
    assert_eq!(one_step("mazonka", [-1, -1], [0, 0], b"ab"), (false, 0, b"a".to_vec()));
    assert_eq!(one_step("mazonka", [-1, -1], [0, 0], b""), (false, 0, vec![]));
    assert_eq!(one_step("muxleq", [-1, -1], [0, 0], b"ab"), (false, 0, vec![]));
}

#[test]
fn asa_has_no_memory_past_the_image_unless_asked() {
    assert_eq!(run("asa", &[3, 0, -1], b"").fault(), (Access::Read, 0, 3));
    assert_eq!(run("asa", &[0, 3, -1], b"").fault(), (Access::Write, 0, 3));
    assert_eq!(run("asa", &[0, 0, 3, 0, 0], b"").fault(), (Access::Fetch, 3, 5));
    assert_eq!(run("asa", &[0, 0, -3], b"").fault(), (Access::Fetch, 65533, 65533));
    assert_eq!(run_in("asa", Some(4), &[0, 3, -1], b"").outcome, Outcome::Halted);
}

#[test]
fn asa_runs_code_at_negative_addresses() {
    let mut words = vec![0; 40_004];
    words[2] = 40_000;
    words[40_000..].copy_from_slice(&[40_003, -1, -1, 33]);
    let run = run("asa", &words, b"");
    assert_eq!((run.outcome, run.output), (Outcome::Halted, b"!".to_vec()));
}

#[test]
fn asa_stops_at_a_breakpoint_only_if_it_jumps() {
    let run = run("asa", &[6, 7, -2, 6, 7, -2, 1, 2], b"");
    assert_eq!(run.fault(), (Access::Breakpoint, 3, 65534));
    assert_eq!((run.cell(7), run.machine.steps()), (1, 1));
}

#[test]
fn mazonka_halts_in_zeros_past_the_image() {
    for words in [[0, 0, 3].as_slice(), &[0, 0, 1000], &[3, 4, 0, 1, 2], &[0, 0, -7]] {
        let run = run("mazonka", words, b"");
        assert_eq!((run.outcome, run.machine.steps()), (Outcome::Halted, 1), "{words:?}");
    }
}

#[test]
fn mazonka_runs_code_that_was_written_past_the_image() {
    let run = run("mazonka", &[6, 21, 20, 0, 0, -1, 1], b"");
    assert_eq!((run.outcome, run.output, run.machine.pc()), (Outcome::Halted, vec![6], 23));
}

#[test]
fn muxleq_multiplexes_and_never_jumps() {
    let run = run("muxleq", &[6, 7, 0x8008, 0, 0, -1, 0x1234, 0x5678, 0x0FF0], b"");
    assert_eq!((run.cell(7), run.machine.steps()), (0x1674, 2));
}

#[test]
fn muxleq_prefers_output_to_a_multiplex() {
    assert_eq!(run("muxleq", &[6, -1, 0x8000, 0, 0, -1, 33], b"").output, b"!");
}
