//! What an instruction costs, and sources that are damaged or out of all proportion.

use expanse_asm::{Options, Source, assemble};

use super::{Random, build};
use crate::run::run;

fn steps(name: &str, text: &str) -> u64 {
    run(&build(name, text), &[]).unwrap().steps
}

#[test]
fn cost_does_not_grow_with_the_values() {
    let values = [(3, 2), (i64::MAX, 1), (1, i64::MAX), (-1 << 40, 1 << 20), (i64::MIN, -63)];
    for name in ["add", "mul", "div", "rem", "mod", "pow", "shl", "shr", "xor", "max", "swz"] {
        let cost = |(a, b)| steps("a.ksasm", &format!("{name}:i64 a, b\n:i64 a: {a} b: {b}"));
        let costs = values.map(cost);
        assert!(costs.iter().all(|cost| *cost < 4 * costs[0]), "{name}: {costs:?}");
    }
    let values = [(3, 2), (i32::MAX, 1), (1, i32::MAX), (i32::MIN, -31)];
    for name in ["ADD", "MUL", "DIV", "REMU", "SHL", "SAR", "XOR"] {
        let costs = values.map(|(a, b)| steps("a.spasm", &format!("{name} r1, {a}, {b}")));
        assert!(costs.iter().all(|cost| *cost < 4 * costs[0]), "{name}: {costs:?}");
    }
}

#[test]
fn deep_and_long_expressions_do_not_overflow_the_stack() {
    let error = |name, text: String| {
        assemble(&Source::bytes(name, text), &Options::default()).unwrap_err().to_string()
    };
    for opener in ["(", "-"] {
        let deep = opener.repeat(100_000);
        assert!(error("a.ksasm", format!(":u8 $({deep}1")).contains("more than 256 deep"));
        assert!(error("a.spasm", format!("OUT {deep}1")).contains("more than 256 deep"));
    }
    assert!(error("a.ksasm", ".label(".repeat(100_000)).contains("more than 256 deep"));
    let long = build("a.spasm", &format!("OUTD 0{}", " + 1".repeat(100_000)));
    assert_eq!(run(&long, &[]).unwrap().output, b"100000");
}

#[test]
fn immediate_macros_recurse_to_any_depth_limit() {
    let mut options = Options::default();
    options.limits.max_depth = 200_000;
    let error = assemble(&Source::bytes("a.ksasm", ".macro m ..m\n.m"), &options).unwrap_err();
    assert!(error.to_string().contains("more than 200000 deep"));
}

#[test]
fn a_long_program_stays_small_and_right() {
    let lines = 10_000;
    let text = "add:i64 a, b\n".repeat(lines) + "debug:i64 a, _\n:i64 a: 0 b: -77";
    let image = build("a.ksasm", &text);
    assert!(image.len() < 80 * lines as u64, "{} words", image.len());
    assert_eq!(run(&image, &[]).unwrap().output, b"-770000\n");
}

#[test]
fn a_longer_source_may_do_more_work_up_to_a_point() {
    let outcome = |calls, padding| {
        let text = format!(".macro m halt\n{}#{}", ".m\n".repeat(calls), "x".repeat(padding));
        let mut options = Options::default();
        options.limits.max_work = 10_000;
        assemble(&Source::bytes("a.ksasm", text), &options).map(drop).map_err(|it| it.to_string())
    };
    assert_eq!(outcome(10, 0), Ok(()), "the runtime's own work does not count");
    assert!(outcome(40, 0).unwrap_err().contains("more than 10000 steps"));
    assert_eq!(outcome(40, 1 << 20), Ok(()));
    assert!(outcome(1000, 4 << 20).unwrap_err().contains("more than 80000 steps"));
}

#[test]
fn damaged_sources_build_or_get_a_located_error() {
    let random = &mut Random::new();
    let mut options = Options::default();
    options.limits.max_work = 2_000_000;
    for path in ["ksasm/grammar.ksasm", "ksasm/functions.ksasm", "spasm/data.spasm"] {
        let text = std::fs::read_to_string(format!("tests/cases/{path}")).unwrap();
        let pieces: Vec<&str> = text.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
        let strangers = ["é", "\\", "\"", "'", "...", "_ ", "99999999999999999999 ", "16777215"];
        for _ in 0..300 {
            let mut damaged = pieces.clone();
            for _ in 0..=random.below(3) {
                damaged[random.below(pieces.len())] = match random.below(4) {
                    0 => "",
                    1 => strangers[random.below(strangers.len())],
                    _ => pieces[random.below(pieces.len())],
                };
            }
            let damaged = damaged.concat();
            if let Err(error) = assemble(&Source::bytes(path, damaged.as_str()), &options) {
                let error = error.to_string();
                let is_located = error.contains(path) && !error.contains("<generated>");
                assert!(is_located, "{error}\nin\n{damaged}");
            }
        }
    }
}
