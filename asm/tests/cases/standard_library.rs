//! Checks the standard library against Rust's arithmetic, at every word size from 2 up.

use expanse_asm::{Options, Source, assemble};
use expanse_image::WordSize;
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::run::{Finished, run};

/// A word of some size, to be read as signed or as unsigned.
#[derive(Clone, Copy)]
pub(crate) struct Word {
    pub(crate) signed: i128,
    pub(crate) unsigned: i128,
    pub(crate) bits: i128,
}

/// Code that works on the cells `a` and `b`, and what it should leave in `a`; `None` to skip a pair.
type Operation = (&'static str, fn(Word, Word) -> Option<i128>);

pub(crate) const OPERATIONS: &[Operation] = &[
    ("std.clear(a)", |_, _| Some(0)),
    ("std.set(a, MIN_WORD)", |a, _| Some(1 << (a.bits - 1))),
    ("std.set(a, MAX_UWORD)", |_, _| Some(-1)),
    ("std.move(a, b)", |_, b| Some(b.signed)),
    ("std.move(a, a)", |a, _| Some(a.signed)),
    ("std.swap(a, b), std.swap(b, a), std.swap(a, a)", |a, _| Some(a.signed)),
    ("std.move(c, b), std.swap(a, c), std.subtract(a, c)", |a, b| Some(b.signed - a.signed)),
    ("std.add(a, b)", |a, b| Some(a.signed + b.signed)),
    ("std.add(a, a)", |a, _| Some(2 * a.signed)),
    ("std.add(a, std.constant(-7))", |a, _| Some(a.signed - 7)),
    ("std.add_value(a, 1000), std.add_value(a, 0)", |a, _| Some(a.signed + 1000)),
    ("std.subtract(a, b)", |a, b| Some(a.signed - b.signed)),
    ("std.increment(a)", |a, _| Some(a.signed + 1)),
    ("std.decrement(a)", |a, _| Some(a.signed - 1)),
    ("std.negate(a)", |a, _| Some(-a.signed)),
    ("std.absolute(a)", |a, _| Some(a.signed.abs())),
    ("std.not(a)", |a, _| Some(!a.signed)),
    ("std.and(a, b)", |a, b| Some(a.signed & b.signed)),
    ("std.or(a, b)", |a, b| Some(a.signed | b.signed)),
    ("std.xor(a, b)", |a, b| Some(a.signed ^ b.signed)),
    ("std.or(a, a)", |a, _| Some(a.signed)),
    ("std.xor(a, a)", |_, _| Some(0)),
    ("std.multiply(a, b)", |a, b| Some(a.signed * b.signed)),
    ("std.multiply(a, a), std.multiply(a, std.MINUS_ONE)", |a, _| Some(-a.signed * a.signed)),
    ("std.divide(a, b)", |a, b| a.signed.checked_div(b.signed)),
    ("std.remainder(a, b)", |a, b| a.signed.checked_rem(b.signed)),
    ("std.divide_unsigned(a, b)", |a, b| a.unsigned.checked_div(b.unsigned)),
    ("std.remainder_unsigned(a, b)", |a, b| a.unsigned.checked_rem(b.unsigned)),
    ("std.divide_with_remainder(a, b, c), std.subtract(a, c)", |a, b| {
        Some(a.signed.checked_div(b.signed)? - a.signed % b.signed)
    }),
    ("std.shift_left(a, b)", |a, b| Some(a.unsigned << b.unsigned.min(a.bits))),
    ("std.shift_right(a, b)", |a, b| Some(a.signed >> b.unsigned.min(a.bits))),
    ("std.shift_right_unsigned(a, b)", |a, b| Some(a.unsigned >> b.unsigned.min(a.bits))),
    ("std.minimum(a, b)", |a, b| Some(a.signed.min(b.signed))),
    ("std.maximum(a, b)", |a, b| Some(a.signed.max(b.signed))),
    ("std.push_value(-3), std.pop(a)", |_, _| Some(-3)),
    ("std.set(a, b), std.load(a, a)", |_, b| Some(b.signed)),
    ("std.set(c, a), std.store(c, b)", |_, b| Some(b.signed)),
    ("std.set(c, a), std.store(c, a)", |a, _| Some(a.signed)),
    ("std.push(b), std.push(a), std.pop(c), std.pop(a), std.subtract(a, c)", |a, b| {
        Some(b.signed - a.signed)
    }),
];

/// A macro with its operands, and whether it should jump.
type Jump = (&'static str, fn(Word, Word) -> bool);

pub(crate) const JUMPS: &[Jump] = &[
    ("jump_if_zero(a", |a, _| a.signed == 0),
    ("jump_if_not_zero(a", |a, _| a.signed != 0),
    ("jump_if_negative(a", |a, _| a.signed < 0),
    ("jump_if_not_negative(a", |a, _| a.signed >= 0),
    ("jump_if_positive(a", |a, _| a.signed > 0),
    ("jump_if_not_positive(a", |a, _| a.signed <= 0),
    ("jump_if_equal(a, b", |a, b| a.signed == b.signed),
    ("jump_if_not_equal(a, b", |a, b| a.signed != b.signed),
    ("jump_if_less(a, b", |a, b| a.signed < b.signed),
    ("jump_if_less_or_equal(a, b", |a, b| a.signed <= b.signed),
    ("jump_if_greater(a, b", |a, b| a.signed > b.signed),
    ("jump_if_greater_or_equal(a, b", |a, b| a.signed >= b.signed),
    ("jump_if_below(a, b", |a, b| a.unsigned < b.unsigned),
    ("jump_if_below_or_equal(a, b", |a, b| a.unsigned <= b.unsigned),
    ("jump_if_above(a, b", |a, b| a.unsigned > b.unsigned),
    ("jump_if_above_or_equal(a, b", |a, b| a.unsigned >= b.unsigned),
    ("jump_if_less(a, a", |_, _| false),
    ("jump_if_less(a, std.Z", |a, _| a.signed < 0),
    ("jump_if_less(std.ONE, a", |a, _| 1 < a.signed),
    ("jump_if_less(a, std.MINUS_ONE", |a, _| a.signed < -1),
];

fn sizes() -> impl Iterator<Item = WordSize> {
    WordSize::all().skip(1)
}

pub(crate) fn word(size: WordSize, value: i128) -> Word {
    let unsigned = value as u64 & size.mask();
    Word {
        signed: size.signed(unsigned).into(),
        unsigned: unsigned.into(),
        bits: size.bits().into(),
    }
}

/// The edges of the word, the edges of a shift count, and a few seeded values of all lengths.
pub(crate) fn values(size: WordSize) -> Vec<Word> {
    let (top, bits) = (1 << (size.bits() - 1), i128::from(size.bits()));
    let edges = [0, 1, 2, 9, 10, -1, -2, -10, top - 2, top - 1, top, top + 1, bits - 1, bits];
    let mut random = TestRng::deterministic_rng(RngAlgorithm::default());
    let seeded =
        (0..4).map(|quarter| (random.next_u64() >> (64 - bits + quarter * bits / 4)).into());
    edges.into_iter().chain(seeded).map(|value| word(size, value)).collect()
}

fn build_and_run(size: WordSize, code: &str, input: &str) -> Finished {
    let source = format!("import \"std\" as std\nstd.start(), std.stack(4)\n{code}");
    let mut options = Options::default();
    options.word_size = Some(size);
    let assembly = assemble(&Source::bytes("test.exn", source), &options);
    let assembly = assembly.unwrap_or_else(|error| panic!("{error}"));
    assert!(assembly.diagnostics().is_empty(), "{}", assembly.diagnostics()[0]);
    let finished = run(assembly.image(), input.as_bytes()).unwrap();
    assert_eq!(assembly.image().trap_at(finished.pc), None);
    finished
}

/// Runs `code` on each pair. It must leave `result` in `a`, and `b` and `Z` as they were.
fn check(size: WordSize, code: &str, result: impl Fn(Word, Word) -> Option<i128>) {
    let values = values(size);
    let cases: Vec<(Word, Word, Word)> = (values.iter())
        .flat_map(|&a| values.iter().map(move |&b| (a, b)))
        .filter_map(|(a, b)| Some((a, b, word(size, result(a, b)?))))
        .collect();
    let table: String =
        cases.iter().map(|(a, b, _)| format!("{}, {}\n", a.signed, b.signed)).collect();
    let program = format!(
        "next:
           std.load(a, at), std.increment(at), std.load(b, at), std.increment(at)
           {code}
           for (cell in [a, b, std.Z]) {{ std.print_hex(cell), std.print(\" \") }}
           std.print(\"\\n\"), std.count_down(left, next), std.halt()
         a: 0, b: 0, c: 0, at: table, left: {}
         table: {table}",
        cases.len()
    );
    let output = String::from_utf8(build_and_run(size, &program, "").output).unwrap();
    assert_eq!(output.lines().count(), cases.len(), "{code} at size {size}");
    for ((a, b, wanted), line) in cases.iter().zip(output.lines()) {
        let cells = [wanted.unsigned, b.unsigned, 0];
        let wanted = cells.map(|cell| format!("{cell:00$x} ", 2 * size.bytes())).concat();
        assert_eq!(line, wanted, "{code} at size {size}, a = {}, b = {}", a.signed, b.signed);
    }
}

#[test]
fn operations_match_rust() {
    for size in sizes() {
        OPERATIONS.iter().for_each(|(code, result)| check(size, code, result));
    }
}

#[test]
fn jumps_match_rust_and_leave_their_operands() {
    for size in sizes() {
        for (call, jumps) in JUMPS {
            let code = format!("std.{call}, taken), std.increment(a), taken:");
            check(size, &code, |a, b| Some(a.signed + i128::from(!jumps(a, b))));
        }
    }
}

#[test]
fn numbers_are_read_and_printed_as_rust_does() {
    let program = "next: std.read_number(a, end)
        std.print_number(a), std.print(\" \"), std.print_unsigned(a), std.print(\"\\n\")
        std.jump(next)
        end: std.halt(), a: 0";
    for size in sizes() {
        let around_powers =
            (0..20).flat_map(|exponent| [-1, 0, 1].map(|by| 10i128.pow(exponent) + by));
        let mut values = values(size);
        values.extend(around_powers.map(|value| word(size, value)));
        let input: String =
            values.iter().map(|it| format!(" {:+}\r\n\t{}\n", it.signed, it.unsigned)).collect();
        let wanted: String =
            values.iter().map(|it| format!("{} {}\n", it.signed, it.unsigned).repeat(2)).collect();
        let output = build_and_run(size, program, input.trim_end()).output;
        assert_eq!(String::from_utf8(output).unwrap(), wanted, "at size {size}");
    }
}

#[test]
fn steps_grow_with_the_bits_and_not_with_the_values() {
    for size in sizes() {
        for name in ["multiply", "divide", "remainder_unsigned", "xor", "shift_left", "shift_right"]
        {
            for (a, b) in [("MAX_WORD", "1"), ("-1", "MAX_WORD"), ("MIN_WORD", "-1")] {
                let program = format!("std.{name}(a, b), std.halt(), a: {a}, b: {b}");
                let steps = build_and_run(size, &program, "").steps;
                assert!(steps < 100 + 30 * u64::from(size.bits()), "{program}: {steps} steps");
            }
        }
    }
}

#[test]
fn lines_calls_and_strings_work_at_every_size() {
    let program = r#"
        next: std.read_line(pointer, std.constant(4), length)
          std.jump_if_negative(length, end)
          std.call(show), std.jump(next)
        end: std.print("no more lines"), std.print(""), std.jump_through(stop)
        show: std.call(show_length), std.print_string(pointer), std.print("|"), std.ret()
        show_length: std.print_number(length), std.ret()
        stop: -1, length: 0, pointer: buffer, buffer: std.reserve(4), "overrun""#;
    for size in sizes() {
        let output = build_and_run(size, program, "ab\n\nabcdefg\nxyz").output;
        assert_eq!(String::from_utf8(output).unwrap(), "2ab|0|3abc|3xyz|no more lines");
    }
}
