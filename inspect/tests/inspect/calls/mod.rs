//! `backtrace`, `next` and `finish` through the calls that a program makes as it runs.

use std::io;

use expanse_asm::{Options, Source, assemble};
use expanse_engine::{Engine, Machine};
use expanse_image::Image;
use expanse_inspect::Debugger;

use crate::debugger::{answer, check, debugger};
use crate::values::stored;
use crate::{ENGINES, config};

const SUM: &str = include_str!("sum.exn");

/// A `source` that imports the standard library, built for Subleq+ with that machine's.
fn on_plus(source: &str) -> Image {
    let mut options = Options::default();
    options.machine = Some("subleq-plus".into());
    let plus = Source::bytes("a", source.replace("\"std\"", "\"plus\""));
    assemble(&plus, &options).unwrap().into_image()
}

/// One recursion in each language, with the same numbers on its lines.
fn sums() -> [Image; 4] {
    [
        stored("sum.exn", SUM),
        on_plus(SUM),
        stored("sum.spasm", include_str!("sum.spasm")),
        stored("sum.ksasm", include_str!("sum.ksasm")),
    ]
}

/// The user's lines in the backtrace, innermost first.
fn lines(debugger: &mut Debugger) -> Vec<u32> {
    let text = answer(debugger, "backtrace 9999");
    let places =
        text.lines().filter(|it| it.starts_with('#')).map(|it| it.split(' ').nth(2).unwrap());
    let own = places.filter(|place| !place.starts_with('<'));
    own.map(|place| place.split_once(':').unwrap().1.parse().unwrap()).collect()
}

/// Each step is some commands, and the lines of the backtrace after them.
fn check_lines(debugger: &mut Debugger, steps: &[(&str, &[u32])]) {
    for (commands, expected) in steps {
        for command in commands.split("; ") {
            let said = answer(debugger, command);
            assert!(!said.starts_with("error"), "{command}: {said}");
        }
        assert_eq!(lines(debugger), *expected, "{commands}\n{}", answer(debugger, "bt"));
    }
}

#[test]
fn a_call_has_a_frame_and_is_one_stride() {
    let source = "import \"std\" as std\nstd.start()\nstd.stack(8)\nstd.call(f)\nstd.halt()\n\
        f: std.increment(x)\n   std.ret()\nx: 0";
    check(
        &stored("a.exn", source),
        b"",
        "b f
        r => Breakpoint 1
        bt => #0  a.exn:6 in `f`  f: std.increment(x) / #1  a.exn:4  std.call(f) /
        bt 1 => #0  a.exn:6 in `f`  f: std.increment(x) / ... 1 more frame; `backtrace 2` shows all
        bt -1 => ... 1 more frame; `backtrace 2` shows all / #1  a.exn:4
        up => #1  a.exn:4
        up => error: this is the outermost frame
        finish => error: this line is not in a macro or a called routine
        down => #0  a.exn:6
        finish => Step
        bt => #0  a.exn:5  std.halt() /
        reverse-next => Breakpoint 1
        delete
        reverse-finish
        bt => #0  a.exn:4  std.call(f) /
        next
        bt => #0  a.exn:5  std.halt() /
        p x => x = 1",
    );
}

#[test]
fn a_recursion_is_followed_in_every_language() {
    for (image, engine) in sums().iter().flat_map(|image| ENGINES.map(|engine| (image, engine))) {
        check_lines(
            &mut debugger(image, b"", engine),
            &[
                ("tbreak :16; run", &[16, 13, 13, 5]),
                ("finish", &[15, 13, 5]),
                ("reverse-next", &[13, 13, 5]),
                ("reverse-finish", &[13, 5]),
                ("next", &[15, 5]),
                ("reverse-next; stepi 2", &[13, 5]),
                ("next", &[15, 5]),
                ("reverse-next; stepi 2; finish", &[6]),
                ("reverse-next; step", &[10, 5]),
                ("until :16; up; finish", &[15, 5]),
                ("tbreak :7; continue", &[7]),
                // It is now in the routine that multiplies, which both lines use.
                ("stepi 60", &[7]),
                ("next", &[8]),
                ("reverse-next 3", &[5]),
                ("next 3", &[8]),
            ],
        );
    }
}

#[test]
fn routines_that_share_a_link_name_the_line_that_entered_them() {
    let source = "import \"std\" as std\nstd.start()\nstd.print_hex(x)\nstd.read_wrapping(x, \\)\n\
        std.print_hex(x)\nstd.halt()\nx: 0";
    for image in [stored("a.exn", source), on_plus(source)] {
        check_lines(
            &mut debugger(&image, b"12", Engine::Interpreter),
            &[("until :5; stepi 30", &[5]), ("next", &[6])],
        );
    }
}

#[test]
fn every_step_has_the_frames_that_the_guest_has() {
    let mut debugger = debugger(&stored("sum.exn", SUM), b"", Engine::Interpreter);
    let mut seen: Vec<Vec<u32>> = Vec::new();
    while seen.last() != Some(&vec![6]) {
        seen.push(lines(&mut debugger));
        answer(&mut debugger, "stepi");
    }
    for (step, expected) in seen.iter().enumerate().rev() {
        answer(&mut debugger, &format!("goto {step}"));
        assert_eq!(lines(&mut debugger), *expected, "at step {step}");
    }
    let mut depths: Vec<usize> = seen.iter().map(Vec::len).collect();
    depths.dedup();
    assert_eq!(depths, [1, 2, 3, 4, 3, 2, 1]);
}

#[test]
fn a_pushed_value_is_no_frame_and_a_change_is_followed() {
    let mut debugger = debugger(&stored("sum.exn", SUM), b"", Engine::Jit);
    answer(&mut debugger, "until sum");
    // The first value to be pushed is now the address that the inner call returns to.
    answer(&mut debugger, "set n = &add");
    check_lines(&mut debugger, &[("break :13; continue 3", &[13, 13, 13, 5])]);
    let said = answer(&mut debugger, "continue 9999");
    assert!(said.contains("stack overflow\nsum.exn:13"), "{said}");
    assert_eq!(lines(&mut debugger).len(), 501);
    assert!(answer(&mut debugger, "bt").contains("more frames"));
}

#[test]
fn calls_from_before_a_snapshot_are_read_from_the_stack() {
    for (image, has_stack) in sums().into_iter().zip([true, true, true, false]) {
        let mut first = debugger(&image, b"", Engine::Interpreter);
        answer(&mut first, "until :16");
        let snapshot = first.machine().snapshot().described_by(&image);
        let machine = Machine::resume(&snapshot, &config(Engine::Interpreter)).unwrap();
        let mut second = Debugger::new(machine, snapshot.into_image(), io::empty(), io::sink());
        if has_stack {
            check_lines(&mut second, &[("frame", &[16, 13, 13, 5]), ("finish", &[15, 13, 5])]);
            assert!(answer(&mut second, "reverse-finish").contains("where the record starts"));
        } else {
            assert!(answer(&mut second, "bt").contains("before the record starts"));
        }
    }
}

#[test]
fn a_call_from_long_ago_is_found() {
    let source = "import \"std\" as std\nstd.start()\nstd.stack(8)\nstd.call(f)\nstd.halt()\n\
        f: std.set(inner, 30000)\nspin: std.count_down(inner, spin)\nstd.count_down(outer, f)\n\
        std.ret()\ninner: 0, outer: 700";
    check_lines(
        &mut debugger(&stored("a.exn", source), b"", Engine::Jit),
        &[("until :9", &[9, 4]), ("reverse-finish", &[4])],
    );
}

#[test]
fn sublibs_routines_and_functions_are_told_apart() {
    let image = stored("a.sbl", include_str!("routines.sbl"));
    check_lines(
        &mut debugger(&image, b"", Engine::Jit),
        &[
            ("tbreak :10; run", &[10, 13, 17]),
            ("finish", &[14, 17]),
            ("finish", &[18]),
            ("next", &[19]),
            ("reverse-next; step", &[13, 18]),
            ("next", &[14, 18]),
        ],
    );
}

#[test]
fn a_routine_may_leave_its_result_on_the_stack() {
    let source = "import \"std\" as std\nstd.start()\nstd.stack(8)\nstd.call(f)\nstd.halt()\n\
        f: std.pop(link), std.push(x), std.push(link)\nstd.ret()\nx: 7, link: 0";
    check_lines(
        &mut debugger(&stored("a.exn", source), b"", Engine::Jit),
        &[("next 3", &[5]), ("goto 0; until :7", &[7, 4]), ("finish", &[5])],
    );
}

#[test]
fn a_call_inside_a_macro_keeps_its_place() {
    let source = "import \"std\" as std\nmacro twice() {\nstd.call(f)\nstd.call(f)\n}\nstd.start()\n\
        std.stack(8)\ntwice()\nstd.halt()\nf: std.increment(x)\nstd.ret()\nx: 0";
    check_lines(
        &mut debugger(&stored("a.exn", source), b"", Engine::Jit),
        &[
            ("until f", &[10, 3, 8]),
            ("next 2", &[4, 8]),
            ("finish", &[9]),
            ("goto 0; until f; up; finish", &[9]),
            ("goto 0; until :8; next", &[9]),
        ],
    );
}
