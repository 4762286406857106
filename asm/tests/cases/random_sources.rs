//! Seeded random sources, none of which may cause a panic.

use expanse_asm::{Options, Source, assemble};
use proptest::prelude::*;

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
