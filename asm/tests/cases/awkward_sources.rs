//! Sources that a small text file cannot stand for: other encodings, huge ones and random ones.

use expanse_asm::{Error, Options, Source, assemble};
use proptest::prelude::*;

fn words(source: impl Into<Vec<u8>>, options: &Options) -> Result<Vec<u64>, Error> {
    Ok(assemble(&Source::bytes("a.exn", source), options)?.image().words().collect())
}

fn refusal(source: impl Into<Vec<u8>>, options: &Options) -> String {
    words(source, options).unwrap_err().to_string()
}

#[test]
fn every_way_of_saving_a_source_gives_the_same_words() {
    let clean = "macro f(x) { ; caf\u{E9}\n  x +\n  1\n}\nf(end), \"\u{E9}\"\nend:\n";
    let marked = format!("\u{FEFF}{clean}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let spellings: [Vec<u8>; 10] = [
        clean.into(),
        clean.trim_end().into(),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        format!("{clean}\x1A").into(),
        marked.clone().into(),
        utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(clean, u16::to_le_bytes),
        [b"; Latin-1: caf\xE9\n", clean.as_bytes()].concat(),
    ];
    for spelling in spellings {
        let shown = spelling.escape_ascii().to_string();
        assert_eq!(words(spelling, &Options::default()).unwrap(), [4, 0xC3, 0xA9], "{shown}");
    }
}

#[test]
fn what_is_not_text_is_refused() {
    let mut options = Options::default();
    assert!(refusal(b"1\n\"caf\xE9\"", &options).contains("not in UTF-8\n --> a.exn:2:5"));
    assert!(refusal(b"\x03\0\x03\0\xFF\xFF\0\0", &options).contains("a.exn is a binary file"));
    options.limits.max_source_size = 3;
    assert!(refusal("1, 2", &options).contains("--max-source-size"));
}

#[test]
fn deep_nesting_is_a_short_error_or_is_allowed() {
    const DEPTH: usize = 100_000;
    for (open, close) in [("(", ")"), ("[", "]"), ("0+[", "]"), ("f(", ")"), ("if (1) {", "}")] {
        let mut options = Options::default();
        let message = refusal(open.repeat(DEPTH), &options);
        assert!(message.contains("--max-nesting") && message.len() < 1000, "{message}");
        let depth = DEPTH / 20;
        options.limits.max_nesting = depth as u32;
        let nested =
            format!("macro f(x) {{ return x }}\n{}7{}", open.repeat(depth), close.repeat(depth));
        assert_eq!(words(nested, &options).unwrap(), [7], "{open}");
    }
}

#[test]
fn long_chains_need_no_nesting() {
    let sum = format!("1{}", " + 1 - 1".repeat(50_000));
    let signs = format!("{}2", "-".repeat(100_000));
    let arms = format!("if (0) {{}}{} else {{ 3 }}", " elseif (0) {}".repeat(20_000));
    assert_eq!(words([sum, signs, arms].join("\n"), &Options::default()).unwrap(), [1, 2, 3]);
}

#[test]
fn calls_that_pass_the_next_address_settle_in_two_passes() {
    let mut options = Options::default();
    options.limits.max_passes = 2;
    let source = format!("macro f(next) {{ next }}\n{}", "f(\\)\n".repeat(5000));
    assert_eq!(words(source, &options).unwrap(), Vec::from_iter(1..=5000));
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let message = refusal("1 / 0\n".repeat(1000), &Options::default());
    assert_eq!(message.matches("error: division by zero").count(), 50);
    assert!(message.ends_with("only the first 50 errors are shown"));
}

const TOKENS: &str = "macro f g ( ( ) ) [ ] { } { } , , \n \n : @ = .. . a b 0 1 2 \"s\" \" \\ $ $$ \
    + - / << ! # == has if elseif else for in break continue return const var pub import as \
    error info fault MAX_UWORD \u{E9} \t ;";

const SUBLANG_TOKENS: &str = "@F @G !F !G !F ( ) [ ] { { } } \n \n \n a a b l_x s_x m_x -> -> -c> -= -= = * * \
    & $2 0 3 -1 'a' \"s\" \" \\ ** #ASM\n \u{E9}";

fn expression() -> impl Strategy<Value = String> {
    let leaves = &["0", "1", "2", "-1", "$", "\\", "$$", "a", "b", "v", "\"st\"", "[]", "65535"];
    prop::sample::select(leaves).prop_map(String::from).prop_recursive(3, 12, 2, |inner| {
        let shapes = &[
            "(A + B)",
            "(A / B)",
            "(A < B)",
            "(A!B)",
            "(A has B)",
            "[A..B]",
            "[A, B]",
            "f(A)",
            "g(A, B)",
            "#A",
        ];
        (prop::sample::select(shapes), inner.clone(), inner).prop_map(fill)
    })
}

fn statements() -> impl Strategy<Value = String> {
    let simple =
        &["A", "A, B", "v = A", "@ A:", "info(A)", "error(A)", "fault(A)", "if (A) { return B }"];
    let statement = (prop::sample::select(simple), expression(), expression()).prop_map(fill);
    statement.prop_recursive(3, 8, 2, |inner| {
        let shapes = &[
            "A\nB",
            "if (C) { A } else { a: B }",
            "for (C) { A\nb: }",
            "for ([1, 2]) { A\nif (C) { break } B\na: }",
        ];
        (prop::sample::select(shapes), inner.clone(), inner, expression())
            .prop_map(|(shape, a, b, c)| fill((&shape.replace('C', &c), a, b)))
    })
}

/// `shape` with its letters `A` and `B` replaced.
fn fill((shape, a, b): (&str, String, String)) -> String {
    shape.replace('A', &a).replace('B', &b)
}

/// Builds `source`, and formats whatever comes of it, without a panic.
fn ends_cleanly(name: &str, source: &str) -> Result<(), TestCaseError> {
    let mut options = Options::default();
    (options.limits.max_work, options.limits.max_depth) = (50_000, 5);
    match assemble(&Source::bytes(name, source), &options) {
        Ok(assembly) => assembly.write_listing(&mut Vec::new())?,
        Err(error) => prop_assert!(error.to_string().contains("error"), "{error}"),
    }
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_tokens_end_cleanly(
        tokens in prop::collection::vec(prop::sample::select(Vec::from_iter(TOKENS.split(' '))), 0..30),
    ) {
        ends_cleanly("a.exn", &tokens.join(" "))?;
    }

    #[test]
    fn any_sublang_tokens_end_cleanly(
        tokens in prop::collection::vec(prop::sample::select(Vec::from_iter(SUBLANG_TOKENS.split(' '))), 0..12),
    ) {
        ends_cleanly("a.sbl", &format!("@F a_x [a_x]\n@G {{ a -> }}\n{}", tokens.join(" ")))?;
    }

    #[test]
    fn any_program_ends_cleanly(f in statements(), g in statements(), main in statements()) {
        ends_cleanly("a.exn", &format!(
            "pub var v = 1\nmacro f(x) {{\n{f}\nreturn x }}\nmacro g(n, [n]y) {{\n{g}\n}}\n\
             macro main() {{\n{main}\n}}\na: main(), b:"
        ))?;
    }
}
