//! The debugger's commands, on both engines.

use std::io::{self, Cursor};

use expanse_corpus::Program;
use expanse_engine::{Engine, Limits, Machine};
use expanse_image::Image;
use expanse_inspect::Debugger;
use proptest::prelude::*;
use proptest::sample::select;

use crate::{ENGINES, STARS, bare, built, config};

pub(crate) fn debugger(image: &Image, input: &[u8], engine: Engine) -> Debugger {
    let machine = Machine::new(image, &config(engine)).unwrap();
    Debugger::new(machine, image.clone(), Cursor::new(input.to_vec()), io::sink())
}

pub(crate) fn answer(debugger: &mut Debugger, command: &str) -> String {
    debugger.execute(command).map_or_else(|error| format!("error: {error}"), |reply| reply.text)
}

/// Each line of `script` is a command, ` => `, and how the answer starts, with ` / ` for a line end.
pub(crate) fn check(image: &Image, input: &[u8], script: &str) {
    for engine in ENGINES {
        let mut debugger = debugger(image, input, engine);
        for line in script.trim().lines() {
            let (command, expected) = line.split_once(" => ").unwrap_or((line, ""));
            let answer = answer(&mut debugger, command).replace('\n', " / ");
            let is_as_expected = answer.starts_with("error") == expected.starts_with("error");
            assert!(answer.starts_with(expected) && is_as_expected, "{engine:?}\n{line}\n{answer}");
        }
    }
}

pub(crate) fn check_stars(script: &str) {
    check(&built("dir/stars.exn", STARS), b"", script);
}

#[test]
fn breakpoints_take_addresses_labels_lines_and_macros() {
    check_stars(
        "break 15 => Breakpoint 1 at 15 <star+3>, dir/stars.exn:15
        break *21 => Breakpoint 2 at 21 <end_of_row>
        break stars.exn:10 => Breakpoint 3 at 0 <row>, dir/stars.exn:12
        break :2 => Breakpoint 4 at dir/stars.exn:2 (2 places)
        tbreak move => Temporary breakpoint 5 at 0 <row>, macro `move`
        run => Breakpoint 3 at step 0 / Breakpoint 5 at step 0 / dir/stars.exn:12
        continue => Breakpoint 1 at step 5
        continue => Breakpoint 4 at step 6 / dir/stars.exn:2
        delete 1 4
        continue 2 => Breakpoint 3 at step 15 / dir/stars.exn:12
        info breakpoints => Breakpoint 2 at 21 <end_of_row>, dir/stars.exn:18, hit once / Breakpoint 3
        delete
        break star if rows + left == 2
        continue => Breakpoint 6 at step 31
        continue => The program halted after 35 steps
        stepi => The program halted after 35 steps",
    );
}

#[test]
fn stepping_goes_into_over_and_out_of_macros_and_back() {
    check_stars(
        "step => Step 0 / dir/stars.exn:5
         => Step 1 / dir/stars.exn:6
        backtrace => #0  dir/stars.exn:6 in `move`  from, zero, \\ / #1  dir/stars.exn:12  move(left, rows)
        next => Step 2 / dir/stars.exn:7
        finish => Step 4 / dir/stars.exn:14
        finish => error: this line is not in a macro
        reverse-next => Step 0 / dir/stars.exn:12
        next 3 => Step 6 / dir/stars.exn:16
        reverse-step 3 => Step 3 / dir/stars.exn:8
        until end_of_row => Step 12
        stepi 3 => Step 15
        back 2 => Step 13
         => Step 11
        reverse-stepi 12 => Step 0, where the record starts
        goto 34 => Step 34",
    );
}

#[test]
fn points_are_disabled_enabled_and_given_conditions() {
    check_stars(
        "b star
        b end_of_row
        watch rows
        disable 1 3
        c => Breakpoint 2 at step 12
        info break => Breakpoint 1 at 12 <star>, dir/stars.exn:14, disabled / Breakpoint 2
        dis
        enable 3
        co => Watchpoint 3 at step 14
        rc => Watchpoint 3 at step 13
        enable 1-2
        delete 2-3
        cond 1 left == 1 && (rows == 1 || rows > 7) => Breakpoint 1 at 12 <star>, dir/stars.exn:14 if left
        c => Breakpoint 1 at step 31
        condition 1 => Breakpoint 1 at 12 <star>, dir/stars.exn:14 /
        rc => Breakpoint 1 at step 22
        disa star@1 => => 12 <star>",
    );
}

#[test]
fn list_takes_lines_and_counts_take_exponents() {
    check_stars(
        "list 14,14 =>      14    asterisk
         =>      15    one, left
        list 7 =>       2  macro jump
        list stars.exn:22,1000 =>      22  rows
        goto 1e1 => Step 10
        stepi 1_0 => Step 20",
    );
}

#[test]
fn a_pc_that_halts_for_being_negative_reads_so() {
    check(&bare("3 3 -1 0"), b"", "c\np $pc => $pc = -1\ninfo registers => pc       -1");
    check(&bare("3 3 -1 0"), b"", "c\ndisassemble => error: the program has halted, at pc -1;");
    check(&bare("3 3 -5 0"), b"", "c\np $pc => $pc = -5\np/x $pc => $pc = 0xfffb");
}

#[test]
fn a_watchpoint_stops_at_changes_in_both_directions() {
    check_stars(
        "watch left => Watchpoint 1 on left
        continue => Watchpoint 1 at step 3: left was 0, is 3
         => Watchpoint 1 at step 6: left was 3, is 2
        goto 20
        reverse-continue => Watchpoint 1 at step 17: left was 2, is 0 / dir/stars.exn:7
         => Watchpoint 1 at step 11: left was 0, is 1
        delete
        watch zero
        break row+9
        continue => Watchpoint 2 at step 17
        continue => Breakpoint 3 at step 18
        delete
        watch rows if rows == 0
        continue => Watchpoint 4 at step 35: rows was 1, is 0
        continue => The program halted",
    );
}

#[test]
fn cells_are_printed_and_set_and_going_back_undoes_a_change() {
    check_stars(
        "print asterisk => asterisk = 42 '*'
        print &left => &left = 31
        print rows@3 => 30 <rows>: 3 0 0
        print rows[3] => one = 1
        x/2 zero => 32 <zero>: 0 1
         => 34 <asterisk>: 42 10
        set left = &line_end => left = 35
        print *left => line_end = 10
        set var [left] = -rows - 'a' => left = -100
        set 40000 = 65535 => [40000] = -1
        goto 10
        set rows = 1
        continue => The program halted after 14 steps
        goto 10
        display rows => rows = 1
        back => Step 9
        print rows => rows = 3
        continue => The program halted after 35 steps
        goto 12
        print rows => rows = 3",
    );
}

#[test]
fn a_mistake_gets_a_helpful_line_and_changes_nothing() {
    check_stars(
        "contniue => error: there is no command `contniue`; did you mean `continue`?
        xyzzy => error: there is no command `xyzzy`; `help` lists them
        re => error: `re` could be any of: reverse-continue, reverse-step
        break end_of_rwo => error: there is no label `end_of_rwo`; did you mean `end_of_row`?
        break star.exn:3 => error: there is no source file `star.exn`; did you mean `stars.exn`?
        break stars.exn:99 => error: dir/stars.exn has lines 1 to 23
        break 70000 => error: address 70000 is outside memory, which has 65536 cells
        break star if => error: expected a number or a label, but found nothing
        print => error: the form is `print [/FORMAT] CELL[@COUNT]`
        print rows rows => error: expected the end, but found `rows`
        set rows = 65536 => error: 65536 does not fit a 2-byte word
        stepi -1 => error: `-1` is not a whole number
        disable 3-4 => error: nothing has a number from 3 to 4
        condition 1 left == 0 => error: nothing has the number 1
        frame 9 => error: the frames are 0 to 0
        down => error: this is the innermost frame
        list 9,3 => error: the last line, 3, is before the first, 9
        delete 7 => error: nothing has the number 7
        info lables => error: there is no `info lables`; did you mean `labels`?
        info breakpoints => No breakpoints
        frame => Step 0",
    );
    check(
        &bare("3 3 -1 0"),
        b"",
        "break main => error: there is no label `main`; this image has no labels
        break a.exn:1 => error: this image has no source lines
        list => => 0:  3 3 -1  [3] = 0; halt
        next => The program halted after 1 step",
    );
}

#[test]
fn library_code_is_stepped_over_and_a_trap_is_named() {
    let source = "import \"std\" as std\nstd.start()\nstd.print_number(x)\nstd.print_number(x)\n\
        fault(\"enough\")\nx: 7";
    check(
        &built("lib.exn", source),
        b"",
        "continue => Fault after
        backtrace => #0  lib.exn:5",
    );
    let mut debugger = debugger(&built("lib.exn", source), b"", Engine::Jit);
    for line in ["lib.exn:3", "lib.exn:4", "lib.exn:5", "enough\nlib.exn:5"] {
        let answer = answer(&mut debugger, "step");
        assert!(answer.contains(line), "{line} in {answer}");
    }
}

#[test]
fn every_language_breaks_on_its_lines() {
    for (name, source) in [
        ("a.ksasm", "add:i32 a, a\nmul:i32 a, a\nadd:i32 a, a\n:i32 a: 3\n"),
        ("a.spasm", "LDI r1, 3\nMUL r1, r1, r1\nADD r1, r1, r1\n"),
        ("a.sbl", "a -= b\nb -= a\na -= a -1\na -> 1\nb -> 2\n"),
    ] {
        let mut debugger = debugger(&built(name, source), b"", Engine::Jit);
        answer(&mut debugger, &format!("break {name}:2"));
        for (command, line) in [("run", 2), ("next", 3), ("reverse-next", 2)] {
            let answer = answer(&mut debugger, command);
            assert!(answer.contains(&format!("\n{name}:{line}  ")), "{command}: {answer}");
        }
    }
}

#[test]
fn going_back_in_a_long_run_gives_the_state_that_was_there() {
    let case = Program::named("sieve").unwrap().build(20_000).unwrap();
    let state = |machine: &Machine| {
        let mut file = Vec::new();
        machine.snapshot().write(&mut file).unwrap();
        file
    };
    for engine in ENGINES {
        let mut debugger = debugger(&case.image, &case.input, engine);
        answer(&mut debugger, "continue");
        let end = debugger.machine().steps();
        for step in [end - 1, end / 2, end / 2 - 1, 40, 3, end / 3] {
            answer(&mut debugger, &format!("goto {step}"));
            let mut fresh = Machine::new(&case.image, &config(Engine::Interpreter)).unwrap();
            fresh.run(&mut &case.input[..], &mut io::sink(), &Limits::steps(step)).unwrap();
            assert!(state(debugger.machine()) == state(&fresh), "{engine:?} at {step}");
        }
        answer(&mut debugger, "break next_number if number == 2");
        assert!(answer(&mut debugger, "reverse-continue").starts_with("Breakpoint 1"));
        assert_eq!(answer(&mut debugger, "print count"), "count = 1\n");
    }
}

#[test]
fn commands_labels_and_files_are_completed() {
    let debugger = debugger(&built("dir/stars.exn", STARS), b"", Engine::Interpreter);
    for (line, start, expected) in [
        ("unt", 0, &["until"][..]),
        ("reverse-s", 0, &["reverse-step", "reverse-stepi"]),
        ("b sta", 2, &["star", "stars.exn:"]),
        ("print 1+ro", 8, &["row", "rows"]),
        ("help wa", 5, &["watch"]),
        ("info l", 5, &["labels"]),
        ("stepi ", 6, &[]),
    ] {
        let (found_start, found) = debugger.complete(line);
        assert_eq!(
            (found_start, found),
            (start, expected.iter().map(|it| it.to_string()).collect())
        );
    }
}

proptest! {
    #[test]
    fn any_command_is_answered_in_whole_lines(
        commands in prop::collection::vec(
            (
                select("b watch p x x/3i x/2s p/x p/c p/f set bt up down f finish reverse-finish condition disable enable l disas until rc rs rn rsi si n info help display delete é".split(' ').collect::<Vec<_>>()),
                prop::collection::vec(select("star left 0 3 65535 -1 18446744073709551615 * & [ ] ( @ : + = ' é $pc if , - 1e 1.5 && ||".split(' ').chain([" "]).collect::<Vec<_>>()), 0..4),
            ),
            1..12,
        ),
    ) {
        let mut debugger = debugger(&built("stars.exn", STARS), b"", Engine::Interpreter);
        for (name, words) in commands {
            let line = format!("{name} {}", words.concat());
            prop_assert!(line.is_char_boundary(debugger.complete(&line).0));
            if let Ok(reply) = debugger.execute(&line) {
                prop_assert!(reply.text.is_empty() || reply.text.ends_with('\n'), "{}", line);
            }
        }
    }
}

/// `$steps` is beyond the engine, so with it the debugger has to work out the whole condition.
#[test]
fn the_engine_passes_only_the_steps_at_which_a_condition_is_false() {
    let source =
        "loop: minus, i, \\\n one, j, \\\n z, z, loop\ni: -4, j: 4, one: 1, minus: -1, z: 0";
    let image = built("count.exn", source);
    for condition in [
        "i == 2",
        "i == 65535",
        "i != -3",
        "i < 65535",
        "-2 >= j",
        "i > j",
        "i <= 1e19",
        "i == 70000",
        "i",
        "i == 1 || j == 2 || [&i + 1] == -3",
        "i > 0 && j > -3",
        "(i == 0 || i == 3) && (j == 0 || j < -1)",
        "i > 1 && i + j == 0 && j == -4",
        "(i < 0 && *(i - 70000)) && j == 99",
    ] {
        for engine in ENGINES {
            let [screened, whole] = ["", "$steps >= 0 && "].map(|lead| {
                let mut debugger = debugger(&image, b"", engine);
                debugger.execute(&format!("break loop if {lead}({condition})")).unwrap();
                let motions = ["stepi 30"; 10].into_iter().chain(["reverse-continue"; 12]);
                Vec::from_iter(motions.map(|motion| answer(&mut debugger, motion)))
            });
            assert_eq!(screened, whole, "{condition}");
        }
    }
}

#[test]
fn going_back_over_many_checkpoints_heeds_each_edit() {
    let source = "loop: minus, i, \\\n z, z, loop\ni: 0, minus: -1, z: 0, flag: 0";
    check(
        &built("hot.exn", source),
        b"",
        "goto 1000
        set flag = 1
        goto 3000
        set flag = 2
        goto 2000000
        back
        goto 4000000
        back
        break loop if flag == 1
        reverse-continue => Breakpoint 1 at step 3,000
        condition 1 flag == 0
        reverse-continue => Breakpoint 1 at step 1,000",
    );
}

#[test]
fn a_condition_is_found_in_a_hot_loop_both_ways_and_hides_no_other_stop() {
    let source = "loop: minus, i, \\\n z, z, loop\ni: 0, minus: -1, z: 0";
    check(
        &built("hot.exn", source),
        b"",
        "break loop if i == 5
        continue => Breakpoint 1 at step 10
        continue 3 => Breakpoint 1 at step 393,226
        reverse-continue => Breakpoint 1 at step 262,154
        until loop => Step 262,156
        break loop
        continue => Breakpoint 2 at step 262,158",
    );
}
