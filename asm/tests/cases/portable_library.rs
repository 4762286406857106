//! Checks what `std` and `plus` share against Rust: the forms that take a value, blocks and input.

use expanse_asm::{Options, Source, assemble};
use expanse_image::WordSize;
use expanse_image::machine::SUBLEQ_PLUS_CONSOLE;

use crate::run::{Finished, run};
use crate::standard_library::{JUMPS, Word, values, word};

/// A library, and the size of the words to run it on.
type Target = (&'static str, WordSize);

fn targets() -> [Target; 4] {
    [("std", 2), ("std", 3), ("std", 8), ("plus", 4)]
        .map(|(library, bytes)| (library, WordSize::new(bytes).unwrap()))
}

/// `code` calls the library `lib`.
fn finish((library, size): Target, code: &str, input: &str) -> Finished {
    let source = format!("import \"{library}\" as lib\nlib.start()\n{code}");
    let mut options = Options::default();
    options.word_size = Some(size);
    options.machine = (library == "plus").then(|| SUBLEQ_PLUS_CONSOLE.name.into());
    let assembly = assemble(&Source::bytes("test.exn", source), &options);
    let assembly = assembly.unwrap_or_else(|error| panic!("{error}"));
    assert!(assembly.diagnostics().is_empty(), "{}", assembly.diagnostics()[0]);
    run(assembly.image(), input.as_bytes()).unwrap()
}

fn printed(target: Target, code: &str, input: &str) -> String {
    String::from_utf8(finish(target, code, input).output).unwrap()
}

/// Builds `code` with each value as `V`, and runs it with each in the cell `a`.
fn check(code: &str, result: impl Fn(Word, Word) -> Option<i128>) {
    for target @ (_, size) in targets() {
        let mut values = values(size);
        values.extend([0xFF, 0xF0, -16, 8, 31].map(|value| word(size, value)));
        let constants = values.iter().filter(|&&value| result(values[1], value).is_some());
        let constants: Vec<Word> = constants.copied().collect();
        let list =
            |words: &[Word]| format!("{:?}", Vec::from_iter(words.iter().map(|it| it.signed)));
        let program = format!(
            "lib.stack(1)
             next: for (V in {}) {{ lib.load_indexed(a, table, row), {code}, lib.call(show) }}
               lib.increment(row), lib.jump_if_less_value(row, {}, next), lib.halt()
             show: lib.assert_equal_value(lib.Z, 0), lib.print_number(a), lib.put_value(' '), lib.ret()
             a: 0, row: 0, table: {}",
            list(&constants),
            values.len(),
            list(&values)
        );
        let output = printed(target, &program, "");
        let mut found = output.split_whitespace();
        for (&a, &value) in values.iter().flat_map(|a| constants.iter().map(move |it| (a, it))) {
            let wanted = word(size, result(a, value).unwrap()).signed.to_string();
            let case = format!("{code} in {target:?}, a = {}, V = {}", a.signed, value.signed);
            assert_eq!(found.next(), Some(&*wanted), "{case}");
        }
    }
}

#[test]
fn arithmetic_by_a_value_matches_rust() {
    let check = |name, result: fn(Word, Word) -> Option<i128>| {
        check(&format!("lib.{name}_value(a, V)"), result)
    };
    check("subtract", |a, b| Some(a.signed - b.signed));
    check("multiply", |a, b| Some(a.signed * b.signed));
    check("divide", |a, b| a.signed.checked_div(b.signed));
    check("remainder", |a, b| a.signed.checked_rem(b.signed));
    check("divide_unsigned", |a, b| a.unsigned.checked_div(b.unsigned));
    check("remainder_unsigned", |a, b| a.unsigned.checked_rem(b.unsigned));
    check("and", |a, b| Some(a.signed & b.signed));
    check("or", |a, b| Some(a.signed | b.signed));
    check("xor", |a, b| Some(a.signed ^ b.signed));
    check("shift_left", |a, b| (b.signed >= 0).then(|| a.unsigned << b.unsigned.min(a.bits)));
    check("shift_right", |a, b| (b.signed >= 0).then(|| a.signed >> b.unsigned.min(a.bits)));
    check("shift_right_unsigned", |a, b| {
        (b.signed >= 0).then(|| a.unsigned >> b.unsigned.min(a.bits))
    });
}

#[test]
fn comparisons_with_a_value_match_rust() {
    for (call, jumps) in JUMPS {
        if let Some(name) = call.strip_suffix("(a, b") {
            let code =
                format!("lib.{name}_value(a, V, taken), lib.increment(a), taken:\nlib.move(a, a)");
            check(&code, |a, b| Some(a.signed + i128::from(!jumps(a, b))));
        }
    }
}

#[test]
fn a_mask_or_a_shift_by_a_value_takes_a_few_steps_a_bit() {
    for target @ (_, size) in targets() {
        let steps = |call: &str| finish(target, &format!("{call}, lib.halt(), a: -1"), "").steps;
        let (idle, bits) = (steps("[]"), u64::from(size.bits()));
        for call in ["and_value(a, 1)", "xor_value(a, 0x55)", "shift_right_value(a, 1)"] {
            assert!(steps(&format!("lib.{call}")) - idle <= 2 * bits + 30, "{call} in {target:?}");
        }
        assert_eq!(steps("lib.shift_left_value(a, 3)") - idle, 9);
    }
}

#[test]
fn blocks_may_overlap_or_be_empty() {
    let cases = [(0, 2, 5), (2, 0, 5), (3, 3, 2), (0, 6, 2), (1, 0, 0), (1, 0, -1)];
    for (target, (to, from, count)) in
        targets().into_iter().flat_map(|it| cases.map(|case| (it, case)))
    {
        let program = format!(
            "lib.copy_block(to, lib.pointer_to(text + {from}), count), lib.print_string_at(text)
             lib.fill_block(to, count, lib.constant('-')), lib.store_value(to, '+')
             lib.store_indexed(text, lib.constant(7), lib.constant('!')), lib.print_string_at(text)
             lib.halt()
             to: lib.address(text + {to}), count: {count}, text: \"abcdefgh\\0\""
        );
        let (mut text, count) = (*b"abcdefgh", usize::try_from(count).unwrap_or(0));
        text.copy_within(from..from + count, to);
        let copied = text;
        text[to..to + count].fill(b'-');
        (text[to], text[7]) = (b'+', b'!');
        assert_eq!(finish(target, &program, "").output, [copied, text].concat(), "{program}");
    }
}

#[test]
fn lines_are_read_measured_copied_and_compared() {
    let program = r#"
        next: lib.read_line(line, lib.constant(5), length), lib.jump_if_negative(length, end)
          lib.compare_strings(order, line, last), lib.print_number(order), lib.put_value(',')
          lib.compare_blocks(order, line, last, lib.ONE), lib.print_number(order), lib.put_value(',')
          lib.compare_blocks(order, line, last, lib.Z), lib.assert_equal_value(order, 0)
          lib.copy_string(last, line), lib.string_length(order, last), lib.assert_equal(order, length)
          lib.print_string(last), lib.put_value(' '), lib.jump(next)
        end: lib.halt()
        length: 0, order: 0, line: lib.address(first), last: lib.address(second)
        first: lib.reserve(5), second: lib.reserve(5)"#;
    for target in targets() {
        let output = printed(target, program, "ab\nab\nabc\nab\n\nzebras\nb");
        assert_eq!(output, "1,1,ab 0,0,ab 1,0,abc -1,0,ab -1,-1, 1,1,zebr -1,-1,b ", "{target:?}");
    }
}

#[test]
fn a_number_that_does_not_fit_is_told_from_one_that_does() {
    for target @ (_, size) in targets() {
        let (top, end) = (1i128 << (size.bits() - 1), 1i128 << size.bits());
        let edges = [0, top, end, end + top, 2 * end, 10 * end, end / 10 * 10 + 10];
        let near = edges.into_iter().flat_map(|edge| [edge - 1, edge, edge + 1]);
        let numbers: Vec<i128> = near.flat_map(|number| [number, -number]).collect();
        let input: String = numbers.iter().map(|number| format!(" {number:+025}\r\n")).collect();
        for (read, print, range) in [
            ("read_signed(a, end, bad)", "print_number", Some(-top..top)),
            ("read_unsigned(a, end, bad)", "print_unsigned", Some(0..end)),
            ("read_wrapping(a, end)", "print_hex", None),
        ] {
            let program = format!(
                "next: lib.{read}, lib.{print}(a), lib.put_value(' '), lib.jump(next)
                 bad: lib.print(\"? \"), lib.jump(next)
                 end: lib.halt(), a: 0"
            );
            let answer = |&number: &i128| match &range {
                Some(range) if range.contains(&number) => format!("{number} "),
                Some(_) => "? ".into(),
                None => format!("{:01$x} ", word(size, number).unsigned, 2 * size.bytes()),
            };
            let wanted: String = numbers.iter().map(answer).collect();
            assert_eq!(printed(target, &program, input.trim_end()), wanted, "{read} in {target:?}");
        }
    }
}

#[test]
fn random_numbers_and_their_pairs_spread_evenly() {
    let program =
        "next: lib.random_value(a, state, 4), lib.print_number(a), lib.count_down(left, next)
        lib.halt(), a: 0, state: 0, left: 1601";
    for target in targets() {
        let mut counts = [0; 16];
        for pair in finish(target, program, "").output.windows(2) {
            counts[usize::from((pair[0] - b'0') * 4 + pair[1] - b'0')] += 1;
        }
        assert!(counts.iter().all(|count| (60..140).contains(count)), "{counts:?} in {target:?}");
    }
}

#[test]
fn the_routines_of_plus_can_all_be_in_one_program() {
    let program = "lib.read_number(a, \\), lib.read_signed(b, \\, \\), lib.multiply(a, b)
        lib.divide(a, b), lib.and(a, a), lib.shift_left(a, lib.ONE), lib.plot(a, a, a)
        lib.print_number(a), lib.print_hex(b), lib.string_length(a, lib.pointer_to(b))
        lib.print_number(a), lib.halt(), a: 0, b: 0, 0";
    assert_eq!(printed(targets()[3], program, "21 -2"), "42fffffffe1");
}
