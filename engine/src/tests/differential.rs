//! Runs each generated program on all three, in pieces, and compares everything after each piece.
//!
//! `EXPANSE_SEEDS=FIRST..END` tries other programs than the usual few.

use std::io::{self, Read};
use std::ops::Range;

use expanse_image::{Image, WordSize};
use fastrand::Rng;

use super::generator;
use super::reference::Reference;
use crate::jit::Tuning;
use crate::{Config, Engine, Limits, Machine, MachineKind, Outcome};

pub(super) const SMALL_MEMORY: u64 = 20_000;
const STEPS: u64 = 30_000;
const MOST_PIECES: usize = 300;

/// Gives a few bytes at a time, so that the input buffer often runs dry.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(&mut buffer[..self.1])
    }
}

fn eager_tuning(rng: &mut Rng) -> Tuning {
    Tuning {
        warm_up_steps: [0, 0, 100][rng.usize(..3)],
        hot: rng.u16(1..16),
        warm: rng.u16(1..3),
        region_size: [8, 40, 1000, 1000][rng.usize(..4)],
        merged_size: [60, 1000, 1000][rng.usize(..3)],
        exits_before_regrowth: rng.u64(..3),
        links_before_merge: rng.u64(1..4),
        probe_steps: rng.u64(..200),
        steps_per_op: [1, 5, 500][rng.usize(..3)],
        sample_steps: rng.u64(200..1500),
        cache_bytes: if rng.u8(..10) == 0 { 30_000 } else { 1 << 30 },
        background: rng.u8(..12) == 0,
        latency_steps: 0,
        opening_balance: if rng.u8(..8) == 0 { 500_000 } else { u32::MAX },
    }
}

/// Gives the JIT's machine as it ended.
fn compare(kind: MachineKind, bytes: u8, seed: u64) -> Machine {
    let mut rng = Rng::with_seed(seed << 4 | u64::from(bytes));
    let words = generator::program(&mut rng, kind.name(), bytes);
    let input: Vec<u8> = (0..rng.usize(..2000)).map(|_| rng.u8(..)).collect();
    let image = Image::from_words(WordSize::new(bytes).unwrap(), words.iter().copied()).unwrap();
    let memory_cells =
        [None, Some(SMALL_MEMORY), Some(image.len())][rng.usize(..3)].filter(|_| bytes > 1);
    let (tuning, trickle) = (eager_tuning(&mut rng), rng.usize(1..500));
    let (count_steps, sets_stops) = (rng.u8(..6) == 0, rng.u8(..6) == 0);
    let mut engines = [Engine::Interpreter, Engine::Jit].map(|engine| {
        let config = Config { engine: Some(engine), kind: Some(kind), memory_cells, count_steps };
        (
            Machine::tuned(&image, &config, tuning.clone()).unwrap(),
            Trickle(&input, trickle),
            Vec::new(),
        )
    });
    let mut reference =
        Reference::new(kind.name(), bytes, engines[0].0.memory_cells(), &words, &input);

    let mut outcome = Outcome::StepLimit;
    for _ in 0..MOST_PIECES {
        if matches!(outcome, Outcome::Halted | Outcome::Fault(_)) || reference.steps >= STEPS {
            break;
        }

        let steps = [rng.u64(..5), rng.u64(..600), rng.u64(..12_000)][rng.usize(..3)];
        outcome = reference.run(steps);
        let memory: Vec<_> = (reference.memory.iter().filter(|cell| *cell.1 != 0))
            .map(|(&address, &word)| (address as u64, word as u64))
            .collect();
        for (machine, reader, output) in &mut engines {
            let case = format!("{:?}, {kind:?}, {bytes} bytes, seed {seed}", machine.engine());
            let found = machine.run(reader, output, &Limits::steps(steps)).unwrap();
            assert_eq!(
                (found, machine.steps(), machine.pc()),
                (outcome.clone(), reference.steps, reference.pc as u64),
                "{case}"
            );
            assert_eq!(nonzero_cells(machine), memory, "{case}");
            assert_eq!(*output, reference.output, "{case}");
            assert_eq!(
                machine.input_taken() as usize,
                input.len() - reference.input_left(),
                "{case}"
            );
        }
        if sets_stops && rng.u8(..8) == 0 {
            let (address, watches) = (rng.u64(..image.len()), rng.bool());
            let stop = if watches { &mut reference.watchpoint } else { &mut reference.breakpoint };
            let older = stop.replace(address.into());
            let set = if watches { Machine::set_watchpoint } else { Machine::set_breakpoint };
            for (machine, ..) in &mut engines {
                older.into_iter().for_each(|older| set(machine, older as u64, false).unwrap());
                set(machine, address, true).unwrap();
            }
        }
        if rng.u8(..20) == 0 {
            let address = rng.u64(..image.len());
            let word = engines[0].0.cell(address).unwrap().wrapping_add(1);
            reference.store(address.into(), word.into());
            engines.iter_mut().for_each(|engine| engine.0.set_cell(address, word).unwrap());
        }
    }
    for (machine, ..) in engines.iter().filter(|_| count_steps) {
        let counts = machine.step_counts();
        let found = counts.iter().map(|count| (count.pc.into(), count.steps));
        assert!(found.eq(reference.counts.clone()), "{kind:?}, {bytes} bytes, seed {seed}");
        let native: u64 = counts.iter().map(|count| count.steps - count.interpreted).sum();
        assert_eq!(native, machine.stats().native_steps);
    }
    let [_, (jit, ..)] = engines;
    jit
}

fn nonzero_cells(machine: &Machine) -> Vec<(u64, u64)> {
    let memory = machine.memory();
    let cells = memory.sections().flat_map(|section| (section.address()..).zip(section.words()));
    cells.filter(|cell| cell.1 != 0).collect()
}

fn seeds(usual: u64) -> Range<u64> {
    let Ok(range) = std::env::var("EXPANSE_SEEDS") else { return 0..usual };
    let (first, end) = range.split_once("..").expect("EXPANSE_SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

/// Also checks that the programs did what they are for.
fn compare_many(name: &str, sizes: Range<u8>, usual_seeds: u64) {
    let (mut steps, mut native_steps, mut invalidated, mut loops, mut ops) = (0, 0, 0, 0, 0);
    // Few programs are interpreters, and none for a byte-wide machine or one without moves.
    let is_large = sizes.end > 2 && sizes.len() as u64 * usual_seeds >= 80;
    let has_interpreters = is_large && !["addleq", "subneg"].contains(&name);
    for bytes in sizes {
        for seed in seeds(usual_seeds) {
            let jit = compare(name.parse().unwrap(), bytes, seed);
            let stats = jit.stats();
            assert_eq!(stats.jit_failure, None, "{name}, {bytes} bytes, seed {seed}");
            let interpreted: u64 = stats.interpreted.iter().map(|cause| cause.1).sum();
            assert_eq!(stats.native_steps + interpreted, jit.steps());
            steps += jit.steps();
            native_steps += stats.native_steps;
            invalidated += stats.regions_invalidated;
            loops += stats.loops_summed;
            ops += stats.ops_compiled;
        }
    }
    assert!(native_steps > steps / 3, "only {native_steps} of {steps} steps were native");
    assert!(invalidated > 0, "no program wrote to a frozen cell");
    assert!(loops > 0, "no loop was summed");
    assert!(ops > 0 || !has_interpreters, "no guest interpreter's program was compiled");
}

macro_rules! differential_tests {
    ($($test:ident: $name:literal, $sizes:expr, $seeds:literal;)*) => {$(
        #[test]
        fn $test() {
            compare_many($name, $sizes, $seeds);
        }
    )*};
}

differential_tests! {
    subleq_1_byte: "subleq", 1..2, 150;
    subleq_2_bytes: "subleq", 2..3, 150;
    subleq_3_bytes: "subleq", 3..4, 80;
    subleq_4_bytes: "subleq", 4..5, 80;
    subleq_5_bytes: "subleq", 5..6, 40;
    subleq_6_bytes: "subleq", 6..7, 40;
    subleq_7_bytes: "subleq", 7..8, 40;
    subleq_8_bytes: "subleq", 8..9, 80;
    asa: "asa", 1..9, 12;
    mazonka: "mazonka", 1..9, 12;
    muxleq: "muxleq", 1..9, 12;
    subneg: "subneg", 1..9, 12;
    addleq: "addleq", 1..9, 12;
}
