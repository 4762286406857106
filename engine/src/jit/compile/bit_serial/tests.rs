//! What the parts of the analysis must refuse, in cases that generated routines seldom reach.

use expanse_image::WordSize;

use super::automaton::{Automaton, PointId};
use super::decide::{Judge, Verdict};
use super::hypotheses::Hypotheses;
use super::leftover::Leftover;
use super::polynomial::Polynomial;
use super::thread::Choice;
use super::variables::{Bit, Digits, Facts, Unknown};

fn size() -> WordSize {
    WordSize::new(1).unwrap()
}

fn bit(position: u8) -> Bit {
    Bit::new(Digits::Source(0), position)
}

/// The sum of the source's low bits, each with its weight.
fn weighted(weights: &[i64]) -> Polynomial {
    let add = |sum: Polynomial, (at, &weight)| {
        sum.plus(weight, &Polynomial::number(Digits::Source(0), at..at + 1, size()))
    };
    (0..).zip(weights).fold(Polynomial::constant(0, size()), add)
}

fn input(number: u16) -> Polynomial {
    Polynomial::of(Unknown::Input(number), size())
}

/// What compiled code finds `bit` to be, if the source is `word`.
fn value_of(bit: Bit, word: u8) -> bool {
    let digits = match bit.digits() {
        Digits::Uniform { fill: true, .. } => word ^ word.wrapping_add(1),
        Digits::Uniform { fill: false, .. } => word ^ word.wrapping_sub(1),
        _ => word,
    };
    u64::from(digits) >> bit.position() & 1 == 1
}

#[test]
fn a_verdict_holds_for_every_word_that_has_the_facts() {
    let (mut random, mut splits_on_uniform) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..1500 {
        let judge = Judge { threshold: random.i64(0..2), size: size(), division: None };
        let (length, sign) = (random.usize(1..=8), [1, -1][random.usize(..2)]);
        let mut weight = |_| sign * [1, 1, 1, 1, 1, 2, 3, 64, 0, -1][random.usize(..10)];
        let sum = weighted(&Vec::from_iter((0..length).map(&mut weight)));
        let tested = sum.plus_constant([0, 1, -1, 2, 127, -128][random.usize(..6)]);
        let earlier = Bit::new(Digits::Uniform { source: 0, fill: random.bool() }, length as u8);
        let knows_earlier = length < 8 && random.bool();
        for word in (0..1u16 << length).map(|word| word as u8) {
            let learn = |facts: Facts, bit| facts.with(bit, value_of(bit, word));
            let result = tested.given(&(0..8).map(bit).fold(Facts::default(), learn)).constant;
            let mut facts =
                knows_earlier.then_some(earlier).into_iter().fold(Facts::default(), learn);
            while let Verdict::SplitOn(bit) = judge.verdict(&tested, &facts, None) {
                splits_on_uniform += u32::from(bit.digits() != Digits::Source(0));
                facts = learn(facts, bit);
            }
            if let Verdict::Taken(is_taken) = judge.verdict(&tested, &facts, None) {
                assert_eq!(is_taken, size().signed(result) < judge.threshold, "{tested:?}, {word}");
            }
        }
    }
    assert!(splits_on_uniform > 500, "{splits_on_uniform}");
}

#[test]
fn only_what_is_even_is_halved() {
    assert_eq!(input(0).scaled(6).halved(1), Some(input(0).scaled(3)));
    assert_eq!(input(0).scaled(6).halved(2), None);
    assert_eq!(input(0).scaled(6).plus_constant(1).halved(1), None);
}

#[test]
fn a_field_is_taken_only_where_no_carry_can_arise() {
    assert_eq!(weighted(&[1, 2, 8]).field(0b101, 1), Some(weighted(&[0, 1, 4])));
    for carrying in [weighted(&[1, 1]), weighted(&[2]).plus_constant(2), input(0)] {
        assert_eq!(carrying.field(0b101, 1), None);
    }
}

#[test]
fn a_source_is_solved_for_an_input_that_it_has_once_and_nothing_else_needs() {
    let none = Hypotheses::default();
    assert!(none.with_whole_source(&input(0).scaled(2)).is_none());
    assert!(none.with_whole_source(&input(0).plus(1, &weighted(&[1]))).is_none());
    let first = none.with_whole_source(&input(0).plus(1, &input(1))).unwrap();
    assert!(first.with_whole_source(&input(1)).is_none());
    assert!(first.with_whole_source(&input(2)).is_some());
}

/// Splits on each of `bits` and merges again. Also gives the point in each set arm.
fn diamonds(bits: &[Option<Bit>]) -> (Automaton, PointId, Vec<PointId>) {
    let (mut automaton, mut arms) = (Automaton::default(), Vec::new());
    let mut end = automaton.join(&[]);
    for &bit in bits {
        let ways = automaton.split(end, bit);
        arms.push(ways[1]);
        end = automaton.join(&ways);
    }
    (automaton, end, arms)
}

fn has_tables(bits: &[Option<Bit>], landmarks: usize) -> bool {
    let (automaton, end, arms) = diamonds(bits);
    automaton.tabulate(end, &arms[..landmarks]).is_some()
}

#[test]
fn tables_read_known_bits_from_the_top_down() {
    let [high, low] = [20, 2].map(|position| Some(bit(position)));
    assert!(has_tables(&[high, low], 0));
    assert!(!has_tables(&[low, high], 0));
    assert!(!has_tables(&[high, None, low], 0));
}

#[test]
fn an_entry_has_room_for_four_landmarks_and_the_states_of_sixteen_stages() {
    let digits =
        [0, 1].map(|source| [Digits::Source(source), Digits::Uniform { source, fill: true }]);
    let stage = |at| digits.into_iter().flatten().map(move |it| Some(Bit::new(it, at)));
    let stages = |count: u8| Vec::from_iter((0..count).rev().flat_map(stage));
    assert!(has_tables(&stages(16), 4));
    assert!(!has_tables(&stages(16), 5));
    assert!(!has_tables(&stages(17), 4));
}

#[test]
fn an_entry_has_room_for_so_many_states() {
    for (depth, fits) in [(5, true), (6, false)] {
        let mut automaton = Automaton::default();
        let mut points = vec![automaton.join(&[])];
        for position in (20..20 + depth).rev().chain([6, 0]) {
            let split = |point| automaton.split(point, Some(bit(position)));
            points = points.into_iter().flat_map(split).collect();
        }
        let end = automaton.join(&points);
        assert_eq!(automaton.tabulate(end, &[]).is_some(), fits);
    }
}

/// Whether a cell has a closed form, if each of four stages adds what `change` makes of it.
fn is_leftover(change: impl Fn(&Polynomial, u8) -> Polynomial) -> bool {
    let (mut value, mut choices) = (input(0), Vec::new());
    for stage in 0..4 {
        choices.push(Choice::Named(value));
        let before = Polynomial::of(Unknown::Choice(stage.into()), size());
        value = before.plus(1, &change(&before, stage));
    }
    Leftover::of(&value, &choices).is_some()
}

#[test]
fn a_leftover_is_one_value_for_each_stage_whatever_was_there_before() {
    let if_set = |value: Polynomial, stage| value.if_bit(bit(stage), true).unwrap();
    let overwrite = |before: &Polynomial, stage| if_set(before.scaled(-1).plus_constant(5), stage);
    assert!(is_leftover(overwrite));
    assert!(!is_leftover(|before, stage| if_set(before.plus_constant(5), stage)));
    assert!(!is_leftover(|before, stage| {
        let other = Polynomial::number(Digits::Source(1), stage..stage + 1, size());
        overwrite(before, stage).plus(1, &if_set(other, stage))
    }));
}
