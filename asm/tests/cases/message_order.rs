//! Errors and warnings come in the order of the source, whichever stage finds them.

use expanse_asm::{Error, Options, Source, assemble};

fn lines(name: &str, source: &str) -> Vec<u32> {
    let Err(Error::Source(found)) = assemble(&Source::bytes(name, source), &Options::default())
    else {
        panic!("{source} has no errors")
    };
    found.iter().filter_map(|diagnostic| Some(diagnostic.line()?.1)).collect()
}

#[test]
fn a_later_stage_may_come_first() {
    assert_eq!(lines("a.exn", "0x\n'"), [1, 2]);
    assert_eq!(lines("a.exn", "missing\n0x\nx: x: 0"), [1, 2, 3]);
    assert_eq!(lines("a.exn", "1 / 0\nconst spare = 0\n70000"), [1, 2, 3]);
    assert_eq!(lines("a.ksasm", "jump _, missing\n:u8 a: 300"), [1, 2]);
    assert_eq!(lines("a.spasm", "JMP missing\nBYTE a, 300"), [1, 2]);
}

#[test]
fn a_macro_counts_where_it_is_called_and_info_keeps_its_own_order() {
    assert_eq!(lines("a.exn", "macro f() { 1 / 0 }\n70000\nf()"), [2, 1]);
    assert_eq!(lines("a.exn", "for ([1, 2]) {\ninfo([1])\ninfo([2])\n}\n1 / 0"), [2, 3, 2, 3, 5]);
}

#[test]
fn many_late_errors_hide_no_early_one() {
    let source = format!("1 2\n{}", "?\n".repeat(100));
    assert_eq!(lines("a.exn", &source), Vec::from_iter(1..=50));
}
