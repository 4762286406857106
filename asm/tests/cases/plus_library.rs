//! Checks the library for Subleq+ against Rust's arithmetic, and its drawing against a model.

use std::io;

use expanse_asm::{Options, Source, assemble};
use expanse_engine::{Clock, Config, Engine, Limits, Machine, Outcome};
use expanse_image::machine::SUBLEQ_PLUS;
use expanse_image::{Image, WordSize};

use crate::run::run;
use crate::standard_library::{JUMPS, OPERATIONS, Word, values, word};

pub(crate) const WIDTH: usize = 800;
pub(crate) const HEIGHT: usize = 512;

pub(crate) fn build_source(source: &str) -> Image {
    let mut options = Options::default();
    options.machine = Some(SUBLEQ_PLUS.name.into());
    let assembly = assemble(&Source::bytes("test.exn", source), &options);
    let assembly = assembly.unwrap_or_else(|error| panic!("{error}"));
    assert!(assembly.diagnostics().is_empty(), "{}", assembly.diagnostics()[0]);
    assembly.into_image()
}

pub(crate) fn machine(image: &Image, engine: Engine) -> Machine {
    let mut config = Config::default();
    config.engine = Some(engine);
    config.clock = Clock::Steps;
    Machine::new(image, &config).unwrap()
}

pub(crate) fn screen(machine: &Machine) -> Vec<u32> {
    let mut pixels = vec![0; WIDTH * HEIGHT];
    machine.copy_screen(&mut pixels);
    pixels
}

pub(crate) fn output_at_halt(machine: &mut Machine, most_steps: u64) -> String {
    let mut output = Vec::new();
    let outcome = machine.run(&mut io::empty(), &mut output, &Limits::steps(most_steps));
    assert_eq!(outcome.unwrap(), Outcome::Halted);
    String::from_utf8(output).unwrap()
}

fn build(code: &str) -> Image {
    build_source(&format!("import \"plus\" as plus\nplus.start(), plus.stack(4)\n{code}"))
}

/// Runs `code`, which is written for `std`, on each pair: with plain cells, then with indirect
/// ones. It must leave `result` in `a`, and `b` and `Z` as they were.
fn check(code: &str, result: impl Fn(Word, Word) -> Option<i128>) {
    let (code, size) = (code.replace("std.", "plus."), SUBLEQ_PLUS.word_size);
    let values = values(size);
    let (mut table, mut wanted) = (String::new(), String::new());
    for (a, b) in values.iter().flat_map(|&a| values.iter().map(move |&b| (a, b))) {
        if let Some(result) = result(a, b) {
            table += &format!("{}, {}\n", a.signed, b.signed);
            wanted += &format!("{} {} 0 \n", word(size, result).signed, b.signed);
        }
    }
    for cells in ["x, y", "plus.at(to_x), plus.at(to_y)"] {
        let image = build(&format!(
            "macro operate(a, b) {{
               for (cell in [a, b]) {{ plus.load(cell, row), plus.advance(row) }}
               {code}
               for (cell in [a, b, plus.Z]) {{ plus.print_number(cell), plus.print(\" \") }}
             }}
             next: operate({cells})
               plus.print(\"\\n\"), plus.jump_if_less(row, end, next), plus.halt()
             x: 0, y: 0, c: 0, to_x: plus.address(x), to_y: plus.address(y)
             row: plus.address(table), table: {table} end: plus.address(end)"
        ));
        let output = String::from_utf8(run(&image, b"").unwrap().output).unwrap();
        assert_eq!(output, wanted, "{code} on {cells}");
    }
}

#[test]
fn operations_match_rust() {
    let takes_cell_numbers_for_pointers =
        |code: &str| code.contains("load") || code.contains("store");
    for (code, result) in OPERATIONS.iter().filter(|it| !takes_cell_numbers_for_pointers(it.0)) {
        check(code, result);
    }
    check("plus.point_at(c, y), plus.load(a, c)", |_, b| Some(b.signed));
    check("plus.point_at(c, x), plus.store(c, b)", |_, b| Some(b.signed));
    check("plus.advance_by(a, b), plus.retreat(a)", |a, b| Some(a.signed + 4 * b.signed - 4));
    check("plus.point_at_pixel(a, a, b)", |x, y| {
        Some(4 * (i128::from(SUBLEQ_PLUS.screen?.first_cell) + 800 * y.signed + x.signed))
    });
}

#[test]
fn jumps_match_rust_and_leave_their_operands() {
    for (call, jumps) in JUMPS {
        let code = format!("plus.{call}, taken), plus.increment(a), taken:");
        check(&code, |a, b| Some(a.signed + i128::from(!jumps(a, b))));
    }
}

#[test]
fn rectangles_are_cut_to_the_screen() {
    let (low, high) = (i64::from(i32::MIN), i64::from(i32::MAX));
    let spans = |limit: i64| {
        let inside = [(-5, high), (5, high), (-3, 8), (limit - 2, 9), (limit - 1, 1), (40, 30)];
        let outside = [(limit, 4), (-4, 4), (9, 0), (9, -2), (low, high), (high, high), (low, low)];
        inside.into_iter().chain(outside)
    };
    let (mut table, mut wanted, mut colour) = (String::new(), vec![0; WIDTH * HEIGHT], 0);
    for (x, width) in spans(WIDTH as i64) {
        for (y, height) in spans(HEIGHT as i64) {
            colour += 1;
            table += &format!("{x}, {y}, {width}, {height}, {colour}\n");
            for row in y.max(0)..(y + height).min(HEIGHT as i64) {
                for column in x.max(0)..(x + width).min(WIDTH as i64) {
                    wanted[row as usize * WIDTH + column as usize] = colour;
                }
            }
        }
    }
    wanted[WIDTH + 1] = 0xabcdef;
    let image = build(&format!(
        "next: for (cell in [x..x + 4]) {{ plus.load(cell, row), plus.advance(row) }}
           plus.fill(x, x + 1, x + 2, x + 3, x + 4), plus.jump_if_less(row, end, next)
           plus.plot(plus.ONE, plus.ONE, plus.constant(0xabcdef))
           plus.point_at(row, plus.SCREEN - 1), plus.print_number(plus.at(row)), plus.halt()
         x: plus.reserve(5), row: plus.address(table), table: {table} end: plus.address(end)"
    ));
    let mut machine = machine(&image, Engine::Interpreter);
    assert_eq!(output_at_halt(&mut machine, 50_000_000), "0");
    assert!(screen(&machine) == wanted);
}

#[test]
fn keys_arrive_in_order() {
    let image = build(
        r#"next: plus.get(key), plus.jump_if_zero(key, next)
             plus.print_number(key), plus.print(" ")
             plus.jump_if_not_equal(key, plus.constant(plus.key("0")), next), plus.halt()
           key: 7"#,
    );
    let mut machine = machine(&image, Engine::Interpreter);
    for (step, code) in [(500, 80), (500, -80), (9000, 39)] {
        machine.queue_key(step, code);
    }
    assert_eq!(output_at_halt(&mut machine, 100_000), "80 -80 39 ");
}

#[test]
fn pacing_keeps_its_period_across_the_end_of_a_second() {
    // The last call is taken to have been 30,000 ns before the clock's zero.
    let image = build(
        r#"next: plus.pace(last, 50000), plus.print_number(last), plus.print(" ")
             plus.count_down(left, next), plus.halt()
           last: 999970000, left: 3"#,
    );
    let output = output_at_halt(&mut machine(&image, Engine::Interpreter), 1_000_000);
    let times: Vec<u32> = output.split_whitespace().map(|time| time.parse().unwrap()).collect();
    let thousands: Vec<u32> = times.iter().map(|time| time / 1000).collect();
    assert_eq!(thousands, [20, 70, 120]);
}

#[test]
fn a_machine_with_a_fixed_word_size_refuses_any_other() {
    let refusal = |name: &str, bytes: Option<u8>| {
        let mut options = Options::default();
        options.machine = Some(SUBLEQ_PLUS.name.into());
        options.word_size = bytes.and_then(WordSize::new);
        assemble(&Source::bytes(name, "1"), &options).err().map(|error| error.to_string())
    };
    assert_eq!(refusal("a.exn", Some(4)), None);
    assert_eq!(
        refusal("a.exn", Some(8)).unwrap(),
        "subleq-plus always has 4-byte words; leave out --word-size"
    );
    assert_eq!(
        refusal("a.sbl", None).unwrap(),
        "sublang always has 2-byte words, so it cannot build for subleq-plus, which has 4-byte words"
    );
}
