//! sqasm, the wiki's dialect and SIC-1, and how a source's language is found.

use expanse_asm::Language::{self, Sic1, Sqasm, Wiki};
use expanse_asm::{Assembly, Error, Options, Source, assemble};
use proptest::prelude::*;

fn options(language: Option<Language>) -> Options {
    let mut options = Options::default();
    options.language = language;
    options
}

fn build(language: Language, text: &str) -> Result<Assembly, Error> {
    assemble(&Source::bytes("a", text), &options(Some(language)))
}

fn signed(assembly: &Assembly) -> Vec<i64> {
    let image = assembly.image();
    image.words().map(|word| image.word_size().signed(word)).collect()
}

fn check_words(language: Language, cases: &[(&str, &[i64])]) {
    for &(text, words) in cases {
        let built = build(language, text).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!(signed(&built), words, "{text}");
    }
}

fn only_error(result: Result<Assembly, Error>) -> String {
    match result {
        Err(Error::Source(found)) if found.len() == 1 => found[0].to_string(),
        other => panic!("wanted one error, not {other:?}"),
    }
}

fn check_errors(language: Language, cases: &[(&str, &str, &str)]) {
    for &(text, place, message) in cases {
        let error = only_error(build(language, text));
        assert!(error.contains(&format!("a:{place}\n")) && error.contains(message), "{error}");
    }
}

#[test]
fn sqasm_has_short_forms_and_sums_with_spaces() {
    check_words(
        Sqasm,
        &[
            ("? ? ?", &[1, 2, 3]),
            ("5 6", &[5, 6, 3]),
            ("?", &[1, 1, 3]),
            ("5 6 7 8", &[5, 6, 7, 8]),
            (".5;6", &[5, 6, 6, 4]),
            ("5 -1", &[4, 4, 3]),
            ("5 (-1)", &[5, -1, 3]),
            (". a:b:\"hi\" a b", &[104, 105, 0, 0]),
            ("\"h\"", &[104, 104, 3]),
            ("\"\u{E9}\"", &[0xC3, 0xA9, 3]),
            (r#". 'a' (-'a') '\n' "\\\"\'\0#;""#, &[97, -97, 10, 92, 34, 39, 0, 35, 59]),
            ("a:\n1 2", &[1, 2, 3]),
            ("1 a: # on\n\n a", &[1, 1, 3]),
            ("a:\n. 1 2\n.\n3", &[1, 2, 3]),
            (". 010 4294967295", &[10, -1]),
            ("x OUT; IN x; .x:0", &[6, -1, 3, -1, 6, 6, 0]),
            (". OUT OUT:5", &[1, 5]),
            (". (-a) 0 a:0", &[-2, 0, 0]),
            (". 1-(a - (2+a)) - -3 a:", &[6]),
            ("a+1;;\ta:0", &[4, 4, 3, 0, 0, 6]),
            (". a:[3] b:b [0]", &[0, 0, 0, 3]),
        ],
    );
}

#[test]
fn the_wikis_words_end_at_a_space() {
    check_words(
        Wiki,
        &[
            ("a:0 -1 ?+1", &[0, -1, 3]),
            ("?\n? ?", &[0, 1, 2]),
            ("b-a -b\na: b:\n7# c", &[0, -2, 7]),
            ("(-1) 'a' \"bc\"", &[-1, 97, 98, 99]),
        ],
    );
}

#[test]
fn sic1_has_two_commands() {
    check_words(
        Sic1,
        &[
            ("subleq @OUT, @IN", &[-2, -3, 3]),
            ("! @a: @b:SUBLEQ 255 @c:@c,@MAX ; c", &[-1, 1, -4]),
            (".data -128, 127 'a' -'a' '\\n'", &[-128, 127, 97, -97, 10]),
            (".data \"a;\" -\"b\" \"\"", &[97, 59, 0, -98, 0, 0]),
            (".data 0 @x:-@x -@x-1 @x+2 @x-1,", &[0, -1, -2, 3, 0]),
            ("@z: .data -@z+1 @1.\u{E9}*\n@1.\u{E9}*:", &[1, 2]),
        ],
    );
    assert_eq!(build(Sic1, &".data 1\n".repeat(253)).unwrap().image().len(), 253);
}

#[test]
fn typeset_spaces_dashes_and_quotes_are_plain_outside_a_literal() {
    let text = ".\u{A0}\u{2212}1 \u{2018}a\u{2019}\u{2009}\u{201C}b\u{201D} \"\u{2013}\"";
    check_words(Sqasm, &[(text, &[-1, 97, 98, 0xE2, 0x80, 0x93])]);
    check_words(Wiki, &[("1\u{A0}\u{2013}1", &[1, -1])]);
    check_words(Sic1, &[(".data\u{3000}\u{2013}\u{2018}a\u{2019}", &[-97])]);
}

#[test]
fn each_error_has_its_place_and_cause() {
    check_errors(
        Sqasm,
        &[
            ("loop: 0\n0 0 lop", "2:5", "did you mean `loop`?"),
            ("a:0\na:1", "2:1", "`a` is already defined"),
            ("1, 2", "1:2", "there are no commas"),
            ("0x10", "1:1", "expected a decimal number, found `0x10`"),
            ("1 (2", "1:5", "expected `)`, found the end of the line"),
            ("1 +", "1:4", "expected a number, a name or `?`"),
            ("1 . 2", "1:3", "a dot starts a statement"),
            ("\"ab\n0", "1:1", "never closed"),
            ("'ab'", "1:1", "one ASCII character"),
            ("\"\\t\"", "1:2", "unknown escape"),
            (". 4294967296", "1:3", "it needs --word-size 5"),
            (". a+4294967295 a:", "1:3", "does not fit a 4-byte word"),
            (". 99999999999999999999", "1:3", "even the widest"),
            (". [3", "1:5", "expected `]`"),
            ("1 \u{E9}", "1:3", "U+00E9"),
        ],
    );
    check_errors(
        Wiki,
        &[
            (". 1", "1:1", "--lang sqasm"),
            ("1; 2", "1:2", "--lang sqasm"),
            ("1 + 2", "1:3", "found `+`"),
            ("0 OUT", "1:3", "undefined label `OUT`"),
            ("70000", "1:1", "--word-size 3"),
        ],
    );
    check_errors(
        Sic1,
        &[
            ("subleq 1", "1:1", "2 or 3 addresses, but gets 1"),
            ("subleq 1 2 3 4", "1:1", "but gets 4"),
            ("subleq -1 2", "1:8", "from 0 to 255, not -1"),
            ("subleq 'a' 2", "1:8", "expected a number or an `@name`"),
            ("subleq@IN 2", "1:7", "expected a space"),
            (".data 128", "1:7", "from -128 to 127"),
            (".data", "1:6", "expected a value"),
            (".data 1'a'", "1:8", "a space or a comma"),
            (".data @HALT+1", "1:7", "not 256"),
            (".data @in", "1:7", "did you mean `@IN`?"),
            (".data \"\u{E9}\"", "1:7", "only ASCII"),
            ("@IN: .data 1", "1:1", "built in"),
            ("!.data 1", "1:1", "only `subleq`"),
            ("!", "1:2", "after the breakpoint"),
            ("mov 1 2", "1:1", "found `mov`"),
            (&".data 1\n".repeat(255), "254:1", "has 255 bytes"),
        ],
    );
}

#[test]
fn the_limits_hold() {
    let mut options = options(Some(Sqasm));
    options.limits.max_words = 100;
    let refusal =
        |text: &str, options: &_| only_error(assemble(&Source::bytes("a", text), options));
    assert!(refusal(&"1 2 3\n".repeat(99), &options).contains("--max-words"));
    assert!(refusal(". [18446744073709551615]", &options).contains("--max-words"));
    assert!(refusal(&"(".repeat(100_000), &options).contains("--max-nesting"));
    options.limits.max_work = 10;
    assert!(refusal("1 2 3", &options).contains("--max-work"));
    assert_eq!(signed(&build(Sqasm, &format!(". {}2", "-".repeat(100_001))).unwrap()), [-2]);
}

#[test]
fn each_builds_for_its_own_machine_with_labels_and_lines() {
    for (language, text, machine, bytes) in [
        (Sqasm, "0\nend: 0", "mazonka", 4),
        (Wiki, "0 0 0\nend: 0", "subleq", 2),
        (Sic1, "subleq 0 0\n@end: .data 0", "sic1", 1),
    ] {
        let image = build(language, text).unwrap().into_image();
        assert_eq!((image.machine(), image.word_size().bytes()), (Some(machine), bytes));
        assert_eq!(image.symbols().address_of("end"), Some(3));
        let line = |address| image.source_map().unwrap().locate(address).unwrap().line();
        assert_eq!([line(2), line(3)], [1, 2]);
    }
}

fn unnamed(text: &str) -> Result<Assembly, Error> {
    assemble(&Source::bytes("a.asm", text), &options(None))
}

#[test]
fn a_source_is_expanse_if_it_can_be_and_else_in_the_language_that_fits() {
    let cases: [(&str, &str, &[i64]); 5] = [
        ("5 -1", "subleq", &[4]),
        ("a a; .a:7", "mazonka", &[3, 3, 3, 7]),
        ("a a 0 a:7", "mazonka", &[3, 3, 0, 7]),
        ("subleq @a, @a\n@a: .data 7", "sic1", &[3, 3, 3, 7]),
        ("a -= a\na -> 7", "asa", &[3, 3, 3, 7]),
    ];
    for (text, machine, words) in cases {
        let built = unnamed(text).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!((built.image().machine(), &signed(&built)[..]), (Some(machine), words));
    }
}

#[test]
fn any_other_source_gets_one_error() {
    for (text, advice) in [
        ("a a ?+1\na:0 -1 ?+1", "pass `--lang wiki`"),
        ("a a ?\na:0 (-1)", "pass `--lang sqasm`"),
        // That it fits only sqasm's word size must not decide.
        ("a -1 ?+1\na:70000 0 0", "pass `--lang wiki`"),
        ("\ta b; b a\n\ta c\n. a:0 b:0", "undefined label `c`"),
        ("subleq @a, @b\nsubleq @a, @b\nsubleq @a @c\n@a: .data 0", "`--lang sic1`"),
        ("; a\nstart: sble z z start\nz: .word 0", "sblasm"),
        ("int main()\n{\n\t__out 65;\n}", "hsq -a"),
        ("subleq a b\nsubleq b b\na: data 1", "its own tool"),
        (&"mov [a] $b\n".repeat(40), "no language that Expanse reads"),
        ("70000\n", "it needs --word-size 3"),
        (&"const a = require('a');\n".repeat(40), "no language that Expanse reads"),
        ("1, 2, oops", "oops"),
    ] {
        let error = only_error(unnamed(text));
        assert!(error.contains(advice), "{text}\n{error}");
    }
    let misnamed = assemble(&Source::bytes("a.exn", "\ta a\n\ta a\n. a:0"), &options(None));
    assert!(only_error(misnamed).contains("pass `--lang sqasm`"));
}

#[test]
fn expanse_under_another_name_keeps_all_its_errors() {
    let error = unnamed(&format!("const A = 1\n{}", "A, 1 / 0\n".repeat(9))).unwrap_err();
    assert_eq!(error.to_string().matches("division by zero").count(), 9);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_text_builds_or_has_an_error_that_can_be_shown(
        text in "(subleq |\\.data |a:|@a:?|[-+?.;:,!#()'\"\\\\a19\\[\\] \n\u{E9}\u{2212}\u{201C}]){0,12}",
    ) {
        for result in [build(Sqasm, &text), build(Wiki, &text), build(Sic1, &text), unnamed(&text)] {
            prop_assert!(result.err().is_none_or(|error| error.to_string().contains("error: ")));
        }
    }
}

#[test]
fn the_manuals_examples_build_to_the_words_that_it_gives() {
    let page = std::fs::read_to_string("../docs/dialects.md").unwrap().replace('\r', "");
    for language in [Sqasm, Wiki, Sic1] {
        let (_, rest) = page.split_once(&format!("\n## {}\n", language.name())).unwrap();
        let section = rest.split("\n## ").next().unwrap();
        build(language, section.split("```").nth(1).unwrap().trim_start_matches("text")).unwrap();
        let rows = section.lines().filter_map(|line| line.strip_prefix("| `")?.split_once("` | "));
        for (text, rest) in rows {
            let words = rest.split(" | ").next().unwrap().split(' ').map(|it| it.parse().unwrap());
            check_words(language, &[(text, &words.collect::<Vec<_>>())]);
        }
    }
}
