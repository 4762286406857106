//! What a caller of the library can rely on, beyond exactness.

use std::io::{self, ErrorKind, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use expanse_image::{Image, LoadOptions, WordSize};

use super::case::{ENDLESS, FREE, setup};
use crate::jit::Tuning;
use crate::{Config, Limits, Machine, Outcome};

/// A machine whose JIT gets its regions at once, and never backs off.
fn machine(text: &str, bytes: u8, tuning: Tuning) -> Machine {
    let mut options = LoadOptions::default();
    options.word_size = WordSize::new(bytes);
    let image = Image::parse(text.as_bytes(), &options).unwrap();
    Machine::with_setup(
        &image,
        &Config::default(),
        setup(Tuning { first_allowance: ENDLESS, prices: FREE, ..tuning }),
    )
    .unwrap()
}

fn run(machine: &mut Machine, steps: u64) -> Outcome {
    machine.run(&mut io::empty(), &mut io::sink(), &Limits::steps(steps)).unwrap()
}

/// Writes 1, 2, 3 and so on for ever.
const COUNT_ALOUD: &str = "9 10 3  10 -1 6  11 11 0  -1 0 0";

#[test]
fn a_rewritten_operand_comes_back_as_native_code() {
    // Adds up the cells of all memory, round and round, by stepping an operand along it.
    let mut machine = machine("0 9 3  10 0 6  11 11 0  0 -4 0", 2, Tuning::default());
    run(&mut machine, Tuning::default().warm_up_steps + 10_000_000);
    assert!(machine.stats().native_steps > 9_900_000, "{:?}", machine.stats());
}

#[test]
fn code_that_stands_where_a_variable_was_is_native_too() {
    // Counts cell 109 up to 481, in 599,999 steps. That then names cell 120 indirectly, in a loop
    // that takes 1 from cell 119.
    let text = format!(
        "0 0 400 {} 460 436 412  464 468 436  472 472 400  -199519 476 448  472 472 436
         -1 1 200000 0 0 464",
        "0 ".repeat(97)
    );
    let mut options = LoadOptions::default();
    options.word_size = WordSize::new(4);
    let image = Image::parse(text.as_bytes(), &options).unwrap();
    let config = Config { kind: "subleq-plus".parse().ok(), ..Config::default() };
    let mut machine = Machine::with_setup(&image, &config, setup(Tuning::default())).unwrap();
    run(&mut machine, 600_000 + 2 * 5_000_000);
    assert_eq!(machine.cell(119), Some(u64::from(-5_000_000_i32 as u32)));
    let stats = machine.stats();
    assert!(stats.native_steps > 9_000_000 && stats.native_exits < 1000, "{stats:?}");
}

#[test]
fn a_program_that_rewrites_its_code_for_ever_keeps_the_cache_small() {
    // Writes a loop of 30 turns just past the last one, runs it, and starts again.
    let text = "
        39 39 3   40 39 6                            # the counter is 30
        41 100 9  42 101 12  43 103 15  43 104 18  44 105 21   # one counter 0; zero zero loop
        45 7 24   45 10 27   45 13 30   45 16 33   47 47 48    # next time, six cells further on
        0 0 0
        0 -30 -46 -39 -47 -100 -6 1 0
        45 19 51  60 44 54  45 59 57  47 47 94       # run it
        6
    ";
    let tuning =
        Tuning { hot: 4, warm: 1, cache_bytes: 50_000, warm_up_steps: 0, ..Tuning::default() };
    let mut machine = machine(text, 4, tuning);
    assert_eq!(run(&mut machine, 30_000), Outcome::StepLimit);
    let stats = machine.stats();
    assert!(stats.regions_compiled > 50 && stats.code_bytes < 80_000, "{stats:?}");
}

/// Takes one write, then fails one, and so on.
#[derive(Default)]
struct Unreliable(Vec<u8>, bool);

impl Write for Unreliable {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1 = !self.1;
        if self.1 {
            self.0.write(&bytes[..bytes.len().min(20_000)])
        } else {
            Err(ErrorKind::StorageFull.into())
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn no_output_is_lost_to_a_failed_write() {
    let (mut machine, mut output) =
        (machine(COUNT_ALOUD, 2, Tuning::default()), Unreliable::default());
    let mut failures = 0;
    while machine
        .run(&mut io::empty(), &mut output, &Limits::steps(600_000 - machine.steps()))
        .is_err()
    {
        failures += 1;
    }
    assert!(failures > 0);
    assert!(output.0.iter().copied().eq((1..=200_000).map(|count| count as u8)));
}

/// Raises its flag once it has been given a million bytes.
struct Impatient(Arc<AtomicBool>, usize);

impl Write for Impatient {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1 += bytes.len();
        self.0.store(self.1 > 1_000_000, Ordering::Relaxed);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn the_interrupt_flag_stops_native_code() {
    let (mut machine, flag) = (machine(COUNT_ALOUD, 2, Tuning::default()), Arc::default());
    let limits = Limits { interrupt: Some(Arc::clone(&flag)), ..Limits::steps(1 << 30) };
    let outcome = machine.run(&mut io::empty(), &mut Impatient(flag, 0), &limits).unwrap();
    assert_eq!(outcome, Outcome::Interrupted);
    assert!(machine.stats().native_steps > machine.steps() / 2);
}

#[test]
fn cells_outside_memory_cannot_be_inspected_or_set() {
    let mut machine = machine(COUNT_ALOUD, 1, Tuning::default());
    assert_eq!((machine.cell(255), machine.cell(256)), (Some(0), None));
    assert!(machine.set_cell(256, 1).is_err());
}

#[test]
fn a_machine_can_move_to_another_thread() {
    let mut machine = machine(COUNT_ALOUD, 2, Tuning::default());
    run(&mut machine, 300_000);
    let thread = std::thread::spawn(move || (run(&mut machine, 300_000), machine.cell(10)));
    assert_eq!(thread.join().unwrap(), (Outcome::StepLimit, Some(200_000 % 65_536)));
}

#[cfg(target_os = "linux")]
#[test]
fn no_memory_is_both_writable_and_executable() {
    let mut machine = machine(COUNT_ALOUD, 2, Tuning::default());
    run(&mut machine, 300_000);
    assert!(machine.stats().code_bytes > 0);
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    assert!(!maps.contains(" rwx"), "{maps}");
}
