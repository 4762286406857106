//! Sublib's arithmetic and comparisons, against Rust's, on the numbers where they could go wrong.

use expanse_asm::{Options, Source, assemble};

use crate::run::run;

const EDGES: [i16; 13] = [i16::MIN, -32767, -12345, -7, -2, -1, 0, 1, 2, 7, 23456, 32766, i16::MAX];

/// Runs `code` for each pair of values in `a` and `b`, and checks what it leaves in both.
fn check(code: &str, wanted: impl Fn(i16, i16) -> i16) {
    let pairs: Vec<_> = EDGES.iter().flat_map(|&a| EDGES.map(|b| (a, b))).collect();
    let calls: String = pairs.iter().map(|(a, b)| format!("!Try {a} {b}\n")).collect();
    let source = format!(
        "#sublib/Routines\n#sublib/Control\na -> 0\nb -> 0
        !Routine::Def .try {{\n{code}\n!ASM::Debug a\n!ASM::Debug b\n}}
        @Try l_a? l_b? {{\n!CopyLit l_a? a\n!CopyLit l_b? b\n!Routine::Call .try\n}}
        .main ->\n{calls}!Halt"
    );
    let assembly = assemble(&Source::bytes("check.sbl", source), &Options::default()).unwrap();
    let output = String::from_utf8(run(assembly.image(), b"").unwrap().output).unwrap();
    let found: Vec<i16> = output.lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(found.len(), 2 * pairs.len(), "{code}");
    for (&(a, b), found) in pairs.iter().zip(found.chunks(2)) {
        assert_eq!(found, [wanted(a, b), b], "{code} with {a} and {b}");
    }
}

#[test]
fn arithmetic_wraps_at_16_bits() {
    check("!Add a b", i16::wrapping_add);
    check("!Mul a b", i16::wrapping_mul);
    check("!Mul a a", |a, _| a.wrapping_mul(a));
    check("!Mod a b", |a, b| if b == 0 { a } else { a.wrapping_rem(b) });
}

#[test]
fn logic_works_on_every_bit() {
    check("!And a b", |a, b| a & b);
    check("!Not a", |a, _| !a);
    check("!LShift1 a", |a, _| a << 1);
}

#[test]
fn comparisons_never_overflow() {
    let check_condition = |condition: &str, holds: fn(i16, i16) -> bool| {
        let code = format!("!IfElse (!{condition}) {{ !Inc a }} {{ !Dec a }}");
        check(&code, |a, b| a.wrapping_add(if holds(a, b) { 1 } else { -1 }));
    };
    check_condition("Eq a b", |a, b| a == b);
    check_condition("Neq a b", |a, b| a != b);
    check_condition("Le a b", |a, b| a < b);
    check_condition("Leq a b", |a, b| a <= b);
    check_condition("Ge a b", |a, b| a > b);
    check_condition("Geq a b", |a, b| a >= b);
    check_condition("JumpIf::LeZero a", |a, _| a < 0);
    check_condition("JumpIf::GeqZero a", |a, _| a >= 0);
}
