//! Programs too particular for a generator to come upon, and those that once showed a fault.

use std::io;

use expanse_image::{Image, WordSize};

use super::case::{Case, ENDLESS, FREE};
use super::choices::Choices;
use super::comparison::{compare, compare_with};
use super::compilers::{Call, Failing};
use super::generator::{BLANK, Generator, PORT, Word};
use super::runs::Run;
use crate::jit::{Setup, Tuning};
use crate::{Config, Engine, Limits, Machine, Stats};

pub(super) fn case(bytes: u8, words: &[i64]) -> Case {
    let size = WordSize::new(bytes).unwrap();
    Case {
        size,
        words: words.iter().map(|&word| word as u64 & size.mask()).collect(),
        config: Config::default(),
        tuning: Tuning {
            warm_up_steps: 0,
            hot: 8,
            warm: 1,
            first_allowance: ENDLESS,
            prices: FREE,
            ..Tuning::default()
        },
        has_thread: false,
        run_seed: 0,
        sets_stops: false,
        steps: 30_000,
    }
}

fn run_natively(case: &Case) -> Stats {
    let stats = compare(case).jit.stats();
    assert!(stats.native_steps > 0, "{stats:?}");
    stats
}

#[test]
fn running_off_the_last_address_halts_and_does_not_wrap_to_zero() {
    for bytes in [1, 2] {
        // Jumps to the last three cells, which count up to 1 and go back until then.
        let last = (1 << (8 * bytes)) - 3;
        let mut words = vec![3, 3, last, 0, -1, -100];
        words.resize(last as usize, 0);
        words.extend([4, 5, 0]);
        for run_seed in 0..4 {
            assert_eq!(
                compare(&Case { run_seed, ..case(bytes, &words) }).jit.pc(),
                last as u64 + 3
            );
        }
    }
}

#[test]
fn a_cell_set_after_a_loops_test_is_set_however_many_turns_are_skipped() {
    #[rustfmt::skip]
    let words = [
        33, 33, 3,   34, 33, 6,   35, 34, 9,   // one turn more each time
        36, 36, 12,                            // clear the note
        35, 33, 24,                            // count down
        36, 36, 18,  37, 36, 21,  38, 38, 12,  // set the note, and go round
        36, 39, 27,  38, 38, 0,   0, 0, 0,     // add it up
        0, -10, 1, 0, -7, 0, 0,
    ];
    for bytes in 1..=8 {
        assert!(run_natively(&case(bytes, &words)).loops_summed > 0);
    }
}

#[test]
fn an_arm_that_is_never_taken_may_name_the_first_cell_outside_memory() {
    #[rustfmt::skip]
    let words = [
        15, 16, 6,   21, 17, 6,   18, 19, 0,  // skip the arm, and count up
        20, 19, 12,  15, 15, 0,               // begin again
        0, 0, 0, -1, -100, 100,
    ];
    let config = Config { memory_cells: Some(words.len() as u64), ..Config::default() };
    run_natively(&Case { config, ..case(4, &words) });
}

/// A case of `program` in an endless loop.
pub(super) fn looping(
    seed: u64,
    machine: &'static str,
    bytes: u8,
    program: impl FnOnce(&mut Generator),
) -> Case {
    let mut choose = Choices::seeded(seed);
    let mut generator = Generator::new(&mut choose, machine, bytes);
    program(&mut generator);
    generator.jump(Word::Number(0));
    let config = Config { kind: machine.parse().ok(), ..Config::default() };
    Case { words: generator.words(), config, ..case(bytes, &[]) }
}

#[test]
fn a_switch_may_have_hundreds_of_cases_or_span_all_words() {
    for is_index in [false, true] {
        let mut case = looping(0, "subleq", 8, |generator| generator.long_guest_program(is_index));
        (case.steps, case.tuning.steps_per_op, case.tuning.sample_steps) = (300_000, 1, 20_000);
        assert!(run_natively(&case).ops_compiled > 300);
    }
}

#[test]
fn a_pointer_that_walks_past_the_end_of_memory_faults() {
    for bytes in 1..=8 {
        run_natively(&looping(0, "asa", bytes, |generator| {
            let (start, operand) = (generator.number(0), generator.here());
            (0..100).for_each(|_| _ = generator.number(1));
            generator.observe(start);
            generator.add_constant(1, operand);
        }));
    }
}

#[test]
fn a_short_arm_that_leads_through_a_halting_address_halts() {
    let mut case = looping(0, "mazonka", 1, |generator| {
        let (noise, counter, join) = (generator.noise(), generator.number(100), generator.label());
        generator.branch(generator.zero, noise, join);
        generator.count_down(counter, Word::Number(130));
        generator.place(join);
    });
    case.words.resize(130, 0);
    // It looks like a jump to the join.
    case.words.extend([133, 133, 9, 0]);
    run_natively(&case);
}

/// Two loops by turns: one stores through a pointer, and the other reads a constant. Every `period`
/// turns the pointer is on the constant, which may have been `touched` to no effect before that.
fn store_and_read(generator: &mut Generator, period: i64, touched: bool) {
    let [harmless, constant, one] = [0, 5, 1].map(|value| generator.number(value));
    let pointer = generator.cell(harmless);
    let repeat = |generator: &mut Generator, turns, body: &dyn Fn(&mut Generator)| {
        let (top, done) = (generator.jump_here(), generator.label());
        body(generator);
        generator.after_turns(turns, |generator| generator.jump(done));
        generator.jump(top);
        generator.place(done);
    };
    generator.set(pointer, harmless);
    generator
        .after_turns(period + 4 * i64::from(touched), |generator| generator.set(pointer, constant));
    repeat(generator, 12, &|generator| generator.store_through(pointer, one, false));
    if touched {
        generator.after_turns(period, |generator| generator.add_constant(0, constant));
    }
    repeat(generator, 120, &|generator| generator.observe(constant));
}

#[test]
fn a_constant_may_be_written_while_the_code_that_reads_it_is_being_compiled() {
    for touched in [false, true] {
        for (period, latency) in (2..6).flat_map(|period| [(period, 6), (period, 14)]) {
            let mut case =
                looping(0, "subleq", 2, |generator| store_and_read(generator, period, touched));
            (case.tuning.prices.op, case.run_seed) = (latency, period as u64);
            run_natively(&case);
        }
    }
}

#[test]
fn a_cell_that_is_only_written_during_back_offs_is_not_frozen_twice() {
    #[rustfmt::skip]
    let words = [
        18, 19, 3,   20, 21, 9,   22, 22, 0,  // add a number up a thousand times
        20, 18, 12,  23, 21, 15,  22, 22, 0,  // change it, and begin again
        5, 0, 1, 1000, 0, -1000,
    ];
    let mut case = case(4, &words);
    (case.tuning.first_allowance, case.tuning.prices.op) = (2000, 80);
    case.tuning.region_size = 8;
    let image = Image::from_words(case.size, case.words.iter().copied()).unwrap();
    let mut machine = Machine::with_setup(&image, &case.config, case.setup()).unwrap();
    machine.run(&mut io::empty(), &mut io::sink(), &Limits::steps(100_000)).unwrap();
    let stats = machine.stats();
    assert_eq!(stats.regions_invalidated, 1, "{stats:?}");
    assert!(stats.native_steps > 50_000, "{stats:?}");
}

#[test]
fn a_run_stays_exact_when_the_compiler_fails() {
    for call in [Call::Submit, Call::Collect] {
        for (successes, latency) in [(0, 0), (0, 10), (2, 0), (2, 10)] {
            let mut case =
                looping(0, "subleq", 2, |generator| store_and_read(generator, 20, false));
            (case.tuning.prices.op, case.tuning.region_size) = (latency, 8);
            let compiler = || Box::new(Failing::after(successes, call));
            let setup = || Setup { compiler: compiler(), ..case.setup() };
            let jit = compare_with(&case, &setup).jit;
            let stats = jit.stats();
            assert_eq!(stats.jit_failure, Some(format!("{call:?} failed")));
            assert_eq!(stats.native_steps > 0, successes > 0, "{stats:?}");
            assert!(jit.steps() >= case.steps);
        }
    }
}

/// Under random thresholds, few of these keep their two parts in two regions.
#[test]
fn a_guest_program_and_another_region_see_each_others_stores() {
    let mut compiled = 0;
    for seed in 0..40 {
        let mut case = looping(seed, "subleq", 4, |generator| generator.guest_program_and_loop());
        // A short run may end with a store that only native code has ever made.
        (case.steps, case.run_seed) = (if seed < 16 { 40_000 } else { 14_000 }, seed);
        (case.tuning.steps_per_op, case.tuning.sample_steps) = (8, 400);
        compiled += u32::from(compare(&case).jit.stats().ops_compiled > 0);
    }
    assert!(compiled >= 20, "only {compiled}");
}

#[test]
fn a_cursor_is_followed_even_if_other_cells_are_used_more() {
    let mut compiled = 0;
    for seed in 0..24 {
        let mut case =
            looping(seed, "subleq", 4, |generator| generator.guest_program_that_stands_still());
        (case.steps, case.run_seed, case.tuning.variables) = (60_000, seed, 1 + seed as usize % 4);
        (case.tuning.steps_per_op, case.tuning.sample_steps) = (2, 1000);
        compiled += u32::from(compare(&case).jit.stats().ops_compiled > 0);
    }
    assert!(compiled >= 6, "only {compiled}");
}

/// Other systems may not hand out so much memory that is never touched.
#[cfg(target_os = "linux")]
#[test]
fn cells_and_marks_may_lie_further_apart_than_an_offset_reaches() {
    let far = 1 << 31;
    let mut case = looping(0, "subleq", 4, |generator| {
        let (pointer, constant) = (generator.pointers[0], generator.constants[0]);
        generator.op(constant, Word::Number(far));
        generator.after_turns(100, |generator| generator.set(pointer, constant));
        generator.add_constant(0, pointer);
        generator.store_through(pointer, Word::Number(far), false);
    });
    case.config.memory_cells = Some(far as u64 + 1);
    let image = Image::from_words(case.size, case.words.iter().copied()).unwrap();
    let [interpreted, native] = [Engine::Interpreter, Engine::Jit].map(|engine| {
        let config = Config { engine: Some(engine), ..case.config };
        let mut machine = Machine::with_setup(&image, &config, case.setup()).unwrap();
        machine.run(&mut io::empty(), &mut io::sink(), &Limits::steps(5000)).unwrap();
        assert_eq!(machine.stats().native_steps > 0, engine == Engine::Jit);
        (0..image.len())
            .chain([far as u64])
            .map(|address| machine.cell(address))
            .collect::<Vec<_>>()
    });
    assert_eq!(interpreted, native);
}

#[test]
fn native_code_goes_on_straight_after_a_pointer_has_landed_on_a_port() {
    let case = looping(0, "asa", 4, |generator| {
        // That for numbers, which only `State::step` writes.
        let (pointer, write) = (generator.number(-2), generator.label());
        generator.add_constant(0, pointer);
        generator.copy(pointer, write.plus(1));
        generator.place(write);
        generator.op(generator.checksum, BLANK);
        (0..60).for_each(|_| generator.arithmetic());
        generator.observe(generator.variables[0]);
    });
    let tuning = Tuning { loss_before_regrowth: 10, ..case.tuning.clone() };
    let jit = compare(&Case { tuning, ..case }).jit;
    assert!(jit.stats().native_steps > jit.steps() * 3 / 4, "{:?}", jit.stats());
}

/// That some low bits are all zero is read from the bit above them, which a whole word lacks.
#[test]
fn a_count_of_all_the_bits_of_a_word_may_be_tested_for_zero() {
    for bytes in [2, 3, 4, 8] {
        let top = u32::from(bytes) * 8 - 1;
        let mut case = looping(0, "subleq", bytes, |generator| {
            let [word, ones, other, other_ones] = [(); 4].map(|()| generator.number(0));
            generator.load_by_turns(word, &[0, 5, -3, 0, 1 << 12]);
            generator.load_by_turns(other, &[77, -1, 0]);
            generator.op(ones, ones);
            generator.jump_here();
            for bit in (0..=top).rev() {
                count_bit(generator, word, bit, ones);
                count_bit(generator, other, bit, other_ones);
            }
            let none = generator.label();
            generator.branch(generator.zero, ones, none);
            generator.add_constant(1, generator.checksum);
            generator.place(none);
        });
        case.tuning.loss_before_regrowth = 1;
        assert!(run_natively(&case).loops_summed > 0);
    }
}

/// Moves the highest `bit` that `word` may have to the count of `ones`.
fn count_bit(generator: &mut Generator, word: Word, bit: u32, ones: Word) {
    let [set, clear, done] = [(); 3].map(|()| generator.label());
    let below = (1i64 << bit).wrapping_sub(1);
    if bit == generator.bits - 1 {
        let (minus_one, not_positive) = (generator.number(-1), generator.label());
        generator.branch(generator.zero, word, not_positive);
        generator.jump(done);
        generator.place(not_positive);
        generator.branch(minus_one, word, set);
        generator.add_constant(-1, word);
        generator.jump(done);
        generator.place(set);
        generator.add_constant(below, word);
    } else {
        let source = generator.number(below);
        generator.branch(source, word, clear);
        generator.add_constant(-1, word);
    }
    generator.add_constant(1, ones);
    generator.jump(done);
    generator.place(clear);
    generator.add_constant(below, word);
    generator.place(done);
}

/// A word and the opposite one are both not positive at either end of a range, and nowhere between.
#[test]
fn two_branches_may_leave_two_ranges_of_a_word() {
    let case = looping(0, "subleq", 2, |generator| {
        let (value, tested, half) = (generator.number(0), generator.number(0), -1 << 15);
        generator.load_by_turns(value, &[0, half, 0, half, 7, -7, half]);
        let done = generator.label();
        for amount in [0, half, 1] {
            let (source, taken) = (generator.number(-amount), generator.label());
            generator.copy(value, tested);
            generator.branch(source, tested, taken);
            generator.op(tested, PORT);
            generator.jump(done);
            generator.place(taken);
        }
        generator.add_constant(1, generator.checksum);
        generator.place(done);
    });
    run_natively(&case);
}

/// The first loop is the root of the region, and so stays one.
#[test]
fn a_loop_that_always_goes_round_twice_becomes_one_guard() {
    let mut case = looping(0, "subleq", 2, |generator| {
        for _ in 0..2 {
            let (sum, done) = (generator.number(0), generator.label());
            let values = [[250, 201, 300].repeat(30), vec![200, 301, 0]].concat();
            generator.load_by_turns(sum, &values);
            let (top, modulus) = (generator.here(), generator.number(100));
            generator.branch(modulus, sum, done);
            generator.jump(top);
            generator.place(done);
            generator.observe(sum);
        }
    });
    (case.tuning.hot, case.tuning.loss_before_regrowth) = (30, 1);
    assert!(Run::of(&case).lists("at most 99"));
}

/// On `muxleq32`, a dispatch is found and none of its ops can be copied. Its region has a counted
/// loop at the end of a straight run.
#[test]
fn a_specialisation_that_copies_no_op_leaves_the_graph_whole() {
    let choices = b"\x7A\x02\0\xFF\xFF\x78\xFF\xFF\x64\x2B\xFF\x38\x83\x32\0\x78\x23";
    let case = Case::damaged(&mut Choices::read_from(choices));
    assert_eq!(case.words[813..816], [68_362, 4_294_904_446, 2_147_483_654], "another program");
    assert!(run_natively(&case).loops_summed > 0);
}
