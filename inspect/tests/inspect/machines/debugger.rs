//! The debugger on those machines, forwards and backwards.

use std::io::{self, Cursor};

use expanse_engine::{Clock, Encoding, Machine};
use expanse_inspect::Debugger;

use super::{INTERRUPTS, MUXLEQ32, NOONTIDE, PLUS, SIC1, built_for};
use crate::debugger::{answer, check};
use crate::{ENGINES, config};

#[test]
fn pointers_are_byte_addresses_and_all_else_counts_cells() {
    for machine in ["subleq-plus", "subleq-plus-console"] {
        check(
            &built_for(machine, PLUS),
            b"",
            "si => Step 1 / a.exn:4  loop: p * 4 + 1, -4, \\ * 4 / => 70 <loop>:  341 -4 292  write *p  (text = 79)
            p *p => text = 79 'O'
            p *(p + 4) => [text+1] = 75 'K'
            break *82 => Breakpoint 1 at 82 <done>
            c => Breakpoint 1 at step 8
            c => The program halted after 9 steps
            back => Step 8
            goto 1
            set p = -4
            frame => Step 1 / a.exn:4  loop: p * 4 + 1, -4, \\ * 4 / => 70 <loop>:  341 -4 292  read and drop a byte",
        );
    }
}

#[test]
fn shifts_and_addresses_that_wrap_are_shown() {
    check(
        &built_for("muxleq32", MUXLEQ32),
        b"",
        "si => Step 1 / a.exn:4  loop: doubled + 65536, letter, -2 / => 10 <loop>:  65568 31 -2  letter = [65568] >> 1  (letter = 0, doubled = 158)
        p *loop => doubled = 158
        watch letter
        c => Watchpoint 1 at step 2: letter was 0, is 79
        c 2 => The program halted after 10 steps
        back => Step 10 / a.exn:9
        rc => Watchpoint 1 at step 6: letter was 75, is 79",
    );
}

#[test]
fn devices_and_unaligned_words_are_shown_and_watched() {
    check(
        &built_for("noontide", NOONTIDE),
        b"OK",
        "watch wide + 1
        c => Watchpoint 1 at step 12: [wide+1] was 0, is 256
        c => The program halted after 13 steps
        rc => Watchpoint 1 at step 11: [wide+1] was 256, is 0 / a.exn:11  done: wide * 8 + 7, minus_one * 8, \\ * 8 / => 18 <done>:  231 216 168  wide.7 -= minus_one  (wide.7 = 0, minus_one = -1)
        p *done => error: address 231 is not aligned; it starts inside cell 28
        goto 7
        p t => t = -76",
    );
}

#[test]
fn a_halt_that_is_no_step_can_be_gone_back_over() {
    check(
        &built_for("sic1", SIC1),
        b"79 -75\n",
        "c => The program halted after 6 steps
        back => Step 6 / a.exn:2  loop: t, 253, \\ / => 0 <loop>:  9 253 3  t -= <input>  (t = 0)
        back => Step 5
        p t => t = 75
        c => The program halted after 6 steps
        back 2 => Step 5
        c => The program halted
        break loop
        rc => Breakpoint 1 at step 6
        rc => Breakpoint 1 at step 3",
    );
}

#[test]
fn going_back_keeps_the_encoding() {
    let image = built_for("subleq", "-1, n, \\\nn, n, -1\nn: 0");
    let mut config = config(ENGINES[0]);
    config.io = Some(Encoding::Numbers);
    let machine = Machine::new(&image, &config).unwrap();
    let mut debugger = Debugger::new(machine, image, Cursor::new("1234"), io::sink());
    let answers = ["c", "back", "p n"].map(|command| answer(&mut debugger, command));
    assert_eq!(answers[2], "n = 1234\n");
}

#[test]
fn going_back_repeats_interrupts_keys_and_the_clock() {
    for (machine, clock) in [("subleq-plus", Clock::Real), ("subleq-plus-console", Clock::Steps)] {
        let image = built_for(machine, INTERRUPTS);
        for engine in ENGINES {
            let mut config = config(engine);
            config.clock = clock;
            let mut guest = Machine::new(&image, &config).unwrap();
            for (step, key) in [(5, 44), (500_000, -4), (1_500_000, 7)] {
                guest.queue_key(step, key);
            }
            let mut debugger = Debugger::new(guest, image.clone(), Cursor::new("/\0"), io::sink());
            let mut state_after = |command| {
                let stop = answer(&mut debugger, command);
                stop + &answer(&mut debugger, "p got@6") + &answer(&mut debugger, "p 0@2")
            };
            state_after("break handler");
            let (first, second) = (state_after("c"), state_after("c"));
            assert!(first.starts_with("Breakpoint 1") && first != second, "{first}");
            assert_eq!(state_after("rc"), first);
            assert_eq!(state_after("run"), first);
            assert_eq!(state_after("c"), second);
            assert_eq!(answer(&mut debugger, "p ticks"), "ticks = 1\n");
            assert_eq!(answer(&mut debugger, "p sum"), "sum = -47\n");
            assert_ne!(answer(&mut debugger, "p time"), "time = 0\n");
        }
    }
}
