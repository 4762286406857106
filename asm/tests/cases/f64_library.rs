//! Checks the `f64` library against the host's doubles. `SEED=N` draws other values.

use std::cmp::Ordering;

use expanse_asm::{Options, Source, assemble};
use expanse_image::{Image, WordSize};

use crate::conventional::Random;
use crate::doubles::{self, FUNCTIONS, MOST_ULPS, decimal, edges, is_within};
use crate::run::run;

fn build(code: &str) -> Image {
    let mut options = Options::default();
    options.word_size = WordSize::new(8);
    let text = format!("import \"std\" as std\nimport \"f64\" as f64\n{code}");
    let assembly = assemble(&Source::bytes("test.exn", text), &options);
    let assembly = assembly.unwrap_or_else(|error| panic!("{error}"));
    assert!(assembly.diagnostics().is_empty(), "{}", assembly.diagnostics()[0]);
    assembly.into_image()
}

/// Runs `code` with each pair of words in the cells `a` and `b`. Gives its lines, and all the steps.
fn run_for_each(code: &str, pairs: &[[u64; 2]], input: &str) -> (Vec<String>, u64) {
    let (words, count) = (pairs.as_flattened(), pairs.len());
    let image = build(&format!(
        "std.start()
        next:
          for (cell in [a, b]) {{ std.load(cell, pointer), std.increment(pointer) }}
          {code}
          std.print(\"\\n\")
          std.count_down(left, next)
          std.halt()
        a: 0, b: 0, left: {count}, pointer: table, table: {words:?}"
    ));
    let finished = run(&image, input.as_bytes()).unwrap();
    let lines: Vec<_> =
        str::from_utf8(&finished.output).unwrap().lines().map(String::from).collect();
    assert_eq!(lines.len(), count);
    (lines, finished.steps)
}

/// What `code` leaves in `a`.
fn results(code: &str, pairs: &[[u64; 2]], input: &str) -> Vec<u64> {
    let (lines, _) = run_for_each(&format!("{code}\nstd.print_hex(a)"), pairs, input);
    lines.iter().map(|line| u64::from_str_radix(line, 16).unwrap()).collect()
}

fn bits(pairs: &[[f64; 2]]) -> Vec<[u64; 2]> {
    pairs.iter().map(|pair| pair.map(f64::to_bits)).collect()
}

fn check(code: &str, pairs: &[[f64; 2]], host: impl Fn(f64, f64) -> f64, ulps: u64) {
    for (&[a, b], found) in pairs.iter().zip(results(code, &bits(pairs), "")) {
        let (found, wanted) = (f64::from_bits(found), host(a, b));
        assert!(
            is_within(found, wanted, ulps),
            "{code} on {a:e}, {b:e}: {found:e}, not {wanted:e}"
        );
    }
}

/// The edges, and `count` more.
fn singles(count: usize) -> Vec<[f64; 2]> {
    let random = &mut Random::new();
    edges().chain((0..count).map(|_| random.double())).map(|a| [a, 0.0]).collect()
}

/// Every pair of edges, and `count` more pairs, many of which cancel or give a tie.
fn pairs(count: usize) -> Vec<[f64; 2]> {
    let random = &mut Random::new();
    let few_bits = |x: f64, kept: usize| f64::from_bits(x.to_bits() >> (52 - kept) << (52 - kept));
    let drawn = (0..count).map(|_| {
        let (a, b) = (random.double(), random.double());
        match random.below(6) {
            0 => [a, f64::from_bits(a.to_bits() ^ random.bits() >> random.below(64)).copysign(b)],
            1 => [a, a * random.unit() / 2f64.powi(random.below(70) as i32)],
            2 => [
                a,
                few_bits(a, random.below(3)).copysign(b) / 2f64.powi(51 + random.below(5) as i32),
            ],
            3 => [few_bits(a, 26), few_bits(b, 27)],
            _ => [a, b],
        }
    });
    edges().flat_map(|a| edges().map(move |b| [a, b])).chain(drawn).collect()
}

#[test]
fn arithmetic_is_correctly_rounded() {
    let pairs = pairs(5000);
    check("f64.add(a, b)", &pairs, |a, b| a + b, 0);
    check("f64.subtract(a, b)", &pairs, |a, b| a - b, 0);
    check("f64.multiply(a, b)", &pairs, |a, b| a * b, 0);
    check("f64.divide(a, b)", &pairs, |a, b| a / b, 0);
    check("f64.remainder(a, b)", &pairs, |a, b| a % b, 0);
    check("f64.max(a, b)", &pairs, doubles::max, 0);
    check("f64.min(a, b)", &pairs, doubles::min, 0);
}

#[test]
fn a_cell_may_be_given_twice_and_the_second_is_kept() {
    let pairs = pairs(0);
    check("f64.multiply(a, a), f64.add(a, b), f64.add(a, b)", &pairs, |a, b| a * a + b + b, 0);
    check("f64.absolute(a), f64.negate(b), f64.add(a, b)", &pairs, |a, b| a.abs() - b, 0);
}

#[test]
fn comparisons() {
    type Holds = fn(&f64, &f64) -> bool;
    let jumps: [(&str, Holds); 8] = [
        ("jump_if_equal(a, b", f64::eq),
        ("jump_if_not_equal(a, b", f64::ne),
        ("jump_if_less(a, b", f64::lt),
        ("jump_if_less_or_equal(a, b", f64::le),
        ("jump_if_greater(a, b", f64::gt),
        ("jump_if_greater_or_equal(a, b", f64::ge),
        ("jump_if_nan(a", |a, _| a.is_nan()),
        ("compare(a, b, \\, \\, \\", |a, b| a.partial_cmp(b).is_none()),
    ];
    for (jump, holds) in jumps {
        let code = format!(
            "f64.{jump}, yes), std.clear(a), std.jump(end)
            yes: std.set(a, f64.number(\"1\")), end:"
        );
        check(&code, &pairs(300), |a, b| holds(&a, &b).into(), 0);
    }
}

#[test]
fn conversions() {
    let random = &mut Random::new();
    // With 54 bits at most, half of the integers that do not fit are ties.
    let draw = |index| match index % 2 {
        0 => random.value(8),
        _ => random.bits() >> 10 << random.below(11),
    };
    let integers: Vec<_> = (0..2000).map(draw).map(|word| [word, 0]).collect();
    let doubles = bits(&singles(2000));
    type Convert = fn(u64) -> u64;
    let conversions: [(&str, &[[u64; 2]], Convert); 4] = [
        ("from_signed", &integers, |word| (word as i64 as f64).to_bits()),
        ("from_unsigned", &integers, |word| (word as f64).to_bits()),
        ("to_signed", &doubles, |word| f64::from_bits(word) as i64 as u64),
        ("to_unsigned", &doubles, |word| f64::from_bits(word) as u64),
    ];
    for (name, words, host) in conversions {
        for ([word, _], found) in words.iter().zip(results(&format!("f64.{name}(a)"), words, "")) {
            assert_eq!(found, host(*word), "{name} of {word:#x}");
        }
    }
}

#[test]
fn functions_of_one_number() {
    for (name, host, ulps) in FUNCTIONS {
        check(&format!("f64.{name}(a)"), &singles(800), |a, _| host(a), ulps);
    }
}

#[test]
fn functions_of_two_numbers() {
    let (random, mut pairs) = (&mut Random::new(), pairs(500));
    // Powers all over the range of doubles, which magnify any error in the logarithm.
    let bases: Vec<_> = (0..500).map(|_| random.double().abs()).collect();
    pairs.extend(bases.into_iter().map(|base| [base, random.unit() * 1070.0 / base.log2()]));
    check("f64.power(a, b)", &pairs, doubles::power, MOST_ULPS);
    check("f64.atan2(a, b)", &pairs, f64::atan2, MOST_ULPS);
    check("f64.hypot(a, b)", &pairs, f64::hypot, MOST_ULPS);
}

#[test]
fn angles_of_every_size_and_near_multiples_of_a_right_angle() {
    let random = &mut Random::new();
    let sizes = (0..1024).map(|exponent| (1.5 + random.unit() / 2.0) * 2f64.powi(exponent));
    let multiples = (1..100).map(|count| f64::from(count * count) * std::f64::consts::FRAC_PI_2);
    let angles: Vec<_> = sizes.chain(multiples).map(|a| [a, 0.0]).collect();
    check("f64.sin(a)", &angles, |a, _| a.sin(), MOST_ULPS);
    check("f64.cos(a)", &angles, |a, _| a.cos(), MOST_ULPS);
    // No double is nearer to such a multiple, and not every host has its cosine right.
    let nearest = [6381956970095103.0 * 2f64.powi(797), -4.687165924254628e-19];
    check("f64.cos(a)", &[nearest], |_, cosine| cosine, 0);
}

#[test]
fn a_result_that_is_a_double_is_exact() {
    let powers: Vec<_> = (0..=22).map(|n| [f64::from(n), 10u128.pow(n) as f64]).collect();
    check("f64.pow10(a)", &powers, |_, power| power, 0);
    check("f64.log10(b), std.move(a, b)", &powers, |n, _| n, 0);
    check("f64.pow2(a), f64.log2(a)", &powers, |n, _| n, 0);
    let cubes: Vec<_> = (-50..50).map(|n| [f64::from(n), 3.0]).collect();
    check("f64.power(a, b)", &cubes, |n, _| n * n * n, 0);
}

#[test]
fn arithmetic_stays_within_its_steps() {
    let random = &mut Random::new();
    let pairs: Vec<_> = (0..500).map(|_| [random.unit() * 100.0, random.unit() * 100.0]).collect();
    let steps = |code: &str| run_for_each(code, &bits(&pairs), "").1 / pairs.len() as u64;
    for (name, most) in [("add", 1200), ("multiply", 1300), ("divide", 1100)] {
        let each = steps(&format!("f64.{name}(a, b)")) - steps("");
        assert!(each <= most, "{name} takes {each} steps");
    }
}

#[test]
fn a_routine_is_laid_down_once_and_only_if_it_is_used() {
    let words =
        |code: &str| build(&format!("{code}\nf64.negate(a)\na, a, -1\na: 0")).words().count();
    let [none, once, twice] = ["", "f64.sin(a)", "f64.sin(a), f64.sin(a)"].map(words);
    assert!(none < 200 && once > 5000 && twice - once < 50, "{none}, {once} and {twice} words");
}

/// Where the notation changes, or a margin is lopsided or is itself a short decimal.
const HARD_TO_PRINT: [f64; 10] =
    [1e-7, 1e-6, 0.00123, 0.1, 100.0, 1e21, 1e22, 1e23, 9007199254740992.0, 9.5367431640625e-7];

fn doubles_for_decimals() -> Vec<f64> {
    let random = &mut Random::new();
    let powers_of_two: Vec<_> =
        (0..30).map(|_| 2f64.powi(random.below(400) as i32 - 200)).collect();
    let near = HARD_TO_PRINT.into_iter().flat_map(|x| [x.next_down(), x, x.next_up()]);
    singles(200).into_iter().map(|[a, _]| a).chain(near).chain(powers_of_two).collect()
}

#[test]
fn prints_the_shortest_decimal() {
    let values = doubles_for_decimals();
    let pairs: Vec<_> = values.iter().map(|value| [value.to_bits(), 0]).collect();
    for (&value, line) in values.iter().zip(run_for_each("f64.print(a)", &pairs, "").0) {
        assert_eq!(line, decimal(value));
    }
}

/// The exact decimal that is halfway from `value`, which is positive, to the next double.
fn halfway_above(value: f64) -> String {
    let digits = |x: f64| format!("{x:01400.1075}").replace('.', "").into_bytes();
    let mut sum: Vec<u8> =
        digits(value).iter().zip(digits(value.next_up())).map(|(a, b)| a + b - 2 * b'0').collect();
    for at in (1..sum.len()).rev() {
        sum[at - 1] += sum[at] / 10;
        sum[at] %= 10;
    }
    let halve = |rest: &mut u8, digit: u8| {
        let both = *rest * 10 + digit;
        *rest = both % 2;
        Some(char::from(b'0' + both / 2))
    };
    sum.into_iter().scan(0, halve).collect()
}

/// Decimals of finite doubles in many spellings, with ties and the numbers just beside them.
fn decimals() -> Vec<String> {
    let spellings = "+1. .5 -.5E+1 000123.4500 0e999 -0.0 1e-400 2.4703282292062327e-324 \
        2.4703282292062328e-324 1.7976931348623158e308 1e-99999999999999999999999";
    let mut texts: Vec<_> = spellings.split_whitespace().map(String::from).collect();
    texts.extend(doubles_for_decimals().into_iter().filter(|x| x.is_finite()).map(decimal));
    let random = &mut Random::new();
    let drawn = (0..6).map(|_| random.unit().abs() * 10f64.powi(random.below(60) as i32 - 30));
    for value in drawn.chain([0.0, f64::MIN_POSITIVE.next_down(), 1_f64.next_down(), 2f64.powi(53)])
    {
        let tie = halfway_above(value);
        let last = tie.rfind(|digit| digit != '0').unwrap();
        let below = format!("{}0{}", &tie[..last], &tie[last + 1..]);
        texts.extend([
            format!("{tie}e-1075"),
            format!("{tie}.0001e-1075"),
            format!("{below}e-1075"),
        ]);
    }
    texts
}

#[test]
fn reads_the_nearest_double() {
    let mut texts = decimals();
    let beyond = "inf -Infinity NaN 1.7976931348623159e308 -1e99999999999999999999999";
    texts.extend(beyond.split(' ').map(String::from));
    let found = results("f64.read(a, -1)", &vec![[0, 0]; texts.len()], &texts.join(" \r\n\t"));
    for (text, found) in texts.iter().zip(found) {
        let found = f64::from_bits(found);
        assert!(is_within(found, text.parse().unwrap(), 0), "{text} is read as {found:e}");
    }
}

#[test]
fn what_is_not_a_number_is_not_read() {
    for text in ["", " ", "x", "-", ".", "-.e1", "1e", "1e+", "in", "infin", "no", "--1"] {
        let found = results("f64.read(a, missing), std.clear(a), missing:", &[[7, 0]], text);
        assert_eq!(found, [7], "{text}");
    }
}

#[test]
fn a_literal_is_the_nearest_double() {
    let texts = decimals();
    let image =
        build(&String::from_iter(texts.iter().map(|text| format!("f64.number({text:?})\n"))));
    assert_eq!(image.words().count(), texts.len());
    for (text, found) in texts.iter().zip(image.words().map(f64::from_bits)) {
        assert_eq!(found.total_cmp(&text.parse().unwrap()), Ordering::Equal, "{text}: {found:e}");
    }
    let constants: Vec<_> =
        build("f64.PI, f64.INFINITY, f64.NAN").words().map(f64::from_bits).collect();
    assert_eq!(constants[..2], [std::f64::consts::PI, f64::INFINITY]);
    assert!(constants[2].is_nan());
}
