//! What macros expand to: each kind of expansion that the specifications show, and the rest.

use expanse_asm::{Options, Source, expand};

use super::build;

fn expanded(name: &str, text: &str) -> Result<String, String> {
    expand(&Source::bytes(name, text), &Options::default()).map_err(|error| error.to_string())
}

/// Checks that `definitions` and then each call expand to that call's lines.
fn check(name: &str, definitions: &str, calls: &[(&str, &str)]) {
    for (call, wanted) in calls {
        let found = expanded(name, &format!("{definitions}\n{call}"));
        assert_eq!(found.as_deref().map(str::trim_end), Ok(*wanted), "{call}");
    }
}

fn ksasm(definitions: &str, calls: &[(&str, &str)]) {
    check("test.ksasm", definitions, calls);
}

fn ksasm_fails(text: &str, message: &str) {
    let error = expanded("test.ksasm", text).unwrap_err();
    assert!(error.contains(message), "{error}");
}

#[test]
fn regions_count_down_from_a_mebibyte() {
    let three = ".region a 16\n.region b +0x10\n.region c -100";
    ksasm("", &[(three, "@1048560 a:\n@1048544 b:\n@1048544 c: @1048444")]);
}

#[test]
fn add_keeps_the_kind_of_its_first_token() {
    let calls = [
        (".add(4, 5, 6)", "15"),
        (".add(*6, 2)", "*8"),
        (".add(7)", "7"),
        (".add(0x10, 0b11, 0.5)", "19.5"),
        (".add(.add(1, 1), .nine)", "11"),
    ];
    ksasm(".macro nine 9", &calls);
}

#[test]
fn conditions() {
    let calls = [
        (".ifdef known { a { b } } c", "a {b} c"),
        (".ifdef other { a { b } } c", "c"),
        (".ifndef known { a } c", "c"),
        (".ifndef other { a } c", "a c"),
        (".if((), x) { a } c", "a c"),
        (".if() { a } c", "c"),
        (".known(1)", "given 1"),
        (".known()", ""),
    ];
    ksasm(".macro known(x) .if(x) { given x }", &calls);
}

#[test]
fn namespaces() {
    let calls = [
        ("here:", "outerinner.here:"),
        (".macro m 5\n.m .endns .endns .outerinner.m", "5 5"),
        (".endns here: .endns there:", "outerhere: there:"),
        ("sub:u8 .addns(n), .addns(n)", "sub:u8 outerinner.n, outerinner.n"),
        (".macro m 5\n.addns(.m)", "5"),
        (".macro m word\n.addns(.m)", "outerinner.word"),
    ];
    ksasm(".ns outer\n.ns inner.", &calls);
    ksasm(".macro m 1\n.ns n.\n.macro m 2", &[(".m .addns(.m)", "1 2")]);
}

#[test]
fn making_tokens() {
    let calls = [
        (".tomacro(tag)", "made"),
        (".concat(_ tag .x)", "_tag.x"),
        (".concat(.tag _ tag 2)", "joined"),
        (".label(tag)", "tag:"),
        (".tolabel(tag)", "tag:"),
        (".label(.concat(tag 7))", "tag7:"),
    ];
    ksasm(".macro tag made\n.macro tag_tag2 joined", &calls);
    ksasm_fails(".concat(a 0x1)", "expected a decimal integer");
    ksasm_fails(".concat(1 a)", "expected a word, a macro or `_`");
}

#[test]
fn unmacro() {
    let removed = ".macro gone(p, q) p - q\n.unmacro gone\n";
    ksasm_fails(&format!("{removed}.gone(1, 2)"), "undefined macro `gone`");
    ksasm_fails(&format!("{removed}.unmacro gone"), "undefined macro `gone`");
    ksasm(".macro m 1\n.ns n.\n.macro m 2\n.unmacro m", &[(".m .ifndef n.m { gone }", "1 gone")]);
}

#[test]
fn arguments() {
    let spare = ".seven({\n  any .tokens 4 - 5\n})";
    ksasm(
        ".macro seven 7",
        &[(".seven", "7"), (".seven()", "7"), (".seven(8)", "7"), (spare, "7")],
    );
    let calls = [
        (".minus(4, 5)", "4 - 5"),
        (".minus(4, (5, 6))", "4 - (5, 6)"),
        (".minus(4, $(5, 6))", "4 - $(5, 6)"),
        (".minus(4, {5 6})", "4 - 5 6"),
        (".minus(4)", "4 -"),
        (".minus()", "-"),
    ];
    ksasm(".macro minus(p, q) p - q", &calls);
    let calls = [
        (".rest(4, 5)", "4 - 5"),
        (".rest(4, 5, 6)", "4 - 5, 6"),
        (".rest(4, {5 6})", "4 - {5 6}"),
        (".all(4, {5}, 6)", "4, {5}, 6"),
    ];
    ksasm(".macro rest(p, ...q) p - q\n.macro all(...p) p", &calls);
    ksasm(".macro tall(p, q) {\n  p - q\n}", &[("x .tall(4, 5) y", "x\n4 - 5\ny")]);
}

#[test]
fn two_dots_expand_at_once() {
    let late = ".macro late(p, q) .macro p(.concat(_ q)) .concat(p .concat(_ q))";
    ksasm_fails(&format!("{late}\n.late(one, two)"), "expected a parameter's name");
    let early = ".macro early(p, q) .macro p(..concat(_ q)) .concat(p ..concat(_ q))";
    ksasm(early, &[(".early(one, two)\n.one(three)", "onethree")]);
    let each = ".macro each(x, ...rest) ..if(x) { [x] ..each(rest) }";
    ksasm(each, &[(".each(a, b, c)", "[a] [b] [c]")]);
}

#[test]
fn spasm_macros() {
    let definitions = "@define TOP 0x7f
        @define SWAP(a, b) { PUSH a MOV b, a POP b }
        @define STOP() { HALT }
        @define PAUSE { NOP NOP }
        @define LIST {1, 2}
        @define AREA (TOP * 2)
        @define MARK(name) { name.start: JMP name.start }";
    let calls = [
        ("ADI r4, TOP", "ADI r4, 0x7f"),
        ("SWAP r2, r9 STOP", "PUSH r2\nMOV r9, r2\nPOP r9\nHALT"),
        ("SWAP -TOP + 1, r1", "PUSH - 0x7f + 1\nMOV r1, -0x7f + 1\nPOP r1"),
        ("PAUSE", "NOP\nNOP"),
        ("byte word, 1 ldb r1, [word] out r1", "byte word, 1\nldb r1, [word]\nout r1"),
        ("ARRAY a, AREA, 1, LIST", "ARRAY a, (0x7f * 2), 1, {1, 2}"),
        ("MARK a.b", "a.b.start:\nJMP a.b.start"),
        ("STOP.here: JMP STOP.here", "STOP.here:\nJMP STOP.here"),
        ("@define TOP 1 OUT AREA", "OUT (1 * 2)"),
    ];
    check("test.spasm", definitions, &calls);
}

#[test]
fn an_expansion_builds_to_the_same_words() {
    for path in ["ksasm/grammar.ksasm", "ksasm/functions.ksasm", "spasm/macros.spasm"] {
        let text = std::fs::read_to_string(format!("tests/cases/{path}")).unwrap();
        let again = build(path, &expanded(path, &text).unwrap());
        assert!(build(path, &text).words().eq(again.words()), "{path}");
    }
}
