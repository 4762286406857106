//! Near misses that chance seldom comes upon, tried on each part of a small routine in turn.

use super::sample::Sample;
use super::style::{Division, Layout, Operation, Walk};
use super::walk::Phase;
use super::writer::Writer;
use crate::tests::case::Case;
use crate::tests::comparison::compare;
use crate::tests::corners::looping;
use crate::tests::generator::Word;
use crate::tests::runs::Run;

/// Asserts that more than one in so many had a closed form.
fn compare_all(one_in: usize, cases: impl Iterator<Item = Case>) {
    let have_one: Vec<_> = cases.map(|it| compare(&it).jit.stats().loops_summed > 0).collect();
    let count = have_one.iter().filter(|&&it| it).count();
    assert!(count > have_one.len() / one_in, "only {count} of {}", have_one.len());
}

fn constants_of(sample: Sample) -> usize {
    let mut count = 0;
    sample.steady(|_, routine| count = routine.parts.constants.len());
    count
}

fn masking() -> Sample {
    let mut sample = Sample::new(Operation::Multiply, 14);
    (sample.machine, sample.style.walk, sample.style.tests_a_copy) =
        ("muxleq", Walk::MaskingDown, true);
    sample
}

#[test]
fn each_constant_may_be_out_by_one() {
    let operations = [Operation::Multiply, Operation::Divide(Division::Constant)];
    for sample in operations.map(|operation| Sample::new(operation, 7)) {
        let changes = (0..constants_of(sample)).flat_map(|index| [(index, -1), (index, 1)]);
        let cases = changes.map(|(index, change)| {
            sample.steady(|code, routine| {
                let (constant, value) = routine.parts.constants[index];
                code.fill(constant, Word::Literal(value + change));
            })
        });
        compare_all(8, cases);
    }
}

#[test]
fn an_arm_that_has_yet_to_run_may_write_each_constant() {
    for sample in [Sample::new(Operation::Multiply, 8), masking()] {
        let cases = (0..constants_of(sample)).map(|index| {
            sample.straying(index as u64, true, |code, routine| {
                let (at, source) = (routine.parts.spares[0], code.number(-1));
                code.code[at..at + 2].copy_from_slice(&[source, routine.parts.constants[index].0]);
            })
        });
        compare_all(4, cases);
    }
}

#[test]
fn an_arm_that_has_yet_to_run_may_write_each_later_instruction() {
    let cases = (1..24).map(|distance| {
        Sample::new(Operation::Multiply, 14).straying(distance as u64, true, |code, routine| {
            let (at, source) = (routine.parts.spares[0], code.number(1));
            let operand = Word::Number(at as i64 + 3 * distance);
            code.code[at..at + 2].copy_from_slice(&[source, operand]);
        })
    });
    compare_all(4, cases);
}

#[test]
fn each_operand_of_a_division_may_leave_its_bounds() {
    use Division::{Comparing, Negative, Restoring};

    for division in [Restoring, Negative, Comparing] {
        let sample = Sample::new(Operation::Divide(division), 7);
        compare_all(2, (0..12).map(|seed| sample.straying(seed, false, |_, _| {})));
    }
}

/// There is no bit above the first stage of these.
#[test]
fn a_division_may_be_of_the_widest_word() {
    let divisions = Operation::all().into_iter().filter(|it| matches!(it, Operation::Divide(_)));
    let cases = divisions.take(4).map(|operation| {
        let mut sample = Sample { bytes: 8, ..Sample::new(operation, 64) };
        sample.style.walk = Walk::Copying;
        Case { steps: 30_000, ..sample.steady(|_, _| {}) }
    });
    compare_all(5, cases);
}

#[test]
fn a_routine_may_take_more_steps_than_a_byte_can_count() {
    let cases = (14..28).map(|padding| {
        let mut style = Sample::new(Operation::CountOnes, 8).style;
        style.layout = Layout::CountingDown;
        let mut case = looping(0, "subleq", 1, |code| {
            let (noise, ones) = (code.noise(), code.checksum);
            let mut writer = Writer::new(code, style);
            let word = writer.prepare(noise);
            writer.walk(&[word], 0..8, &|writer, _, phase| match phase {
                Phase::Bit(true) => writer.increase(ones, 1),
                Phase::After => (0..padding).for_each(|_| writer.clear(writer.tested)),
                _ => {}
            });
        });
        case.tuning.loss_before_regrowth = 1;
        case
    });
    compare_all(8, cases.filter(|case| case.words.len() <= 256));
}

/// Narrower words have no room for the entries of a table.
#[test]
fn code_that_keeps_its_state_in_the_pc_has_tables_in_wide_words() {
    for bytes in [2, 3, 4, 5, 8] {
        let has_tables = |seed| {
            let operation = [Operation::Multiply, Operation::ShiftRight][seed as usize % 2];
            let mut sample = Sample { bytes, ..Sample::new(operation, 7 + seed as u32) };
            sample.style.walk = Walk::Alternating;
            Run::of(&sample.straying(seed, false, |_, _| {})).lists("lookup")
        };
        let count = (0..9).filter(|&seed| has_tables(seed)).count();
        assert_eq!(count > 0, bytes >= 4, "{bytes} bytes");
    }
}

/// The closed form overwrites one cell before it comes to another that needs what that held.
#[test]
fn a_stage_may_move_one_cell_to_another() {
    let cases = (0..8).map(|stage| {
        looping(0, "subleq", 4, |code| {
            let [operand, from, to, ones] = [(); 4].map(|()| code.number(0));
            code.load_by_turns(operand, &[3, 200, 77, 0, 255]);
            code.add_constant(9, from);
            code.jump_here();
            let (scratch, style) = (code.zero, Sample::new(Operation::CountOnes, 8).style);
            let mut writer = Writer::new(code, style);
            let word = writer.prepare(operand);
            writer.walk(&[word], 0..8, &|writer, position, phase| match phase {
                Phase::Bit(true) => writer.increase(ones, 1),
                Phase::After if position == Some(stage) => {
                    let steps = [(from, scratch), (from, from), (scratch, to), (scratch, scratch)];
                    steps.into_iter().for_each(|(a, b)| writer.code.op(a, b));
                }
                _ => {}
            });
        })
    });
    compare_all(2, cases);
}
