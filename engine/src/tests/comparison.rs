//! Runs a case on both engines and the reference, in pieces, and compares them after each piece.

use std::collections::BTreeSet;

use expanse_image::Image;

use super::case::{Case, ENDLESS};
use super::choices::Choices;
use super::input::{self, Trickle};
use super::reference::{Described, NAMED, Reference, Rule};
use crate::jit::Setup;
use crate::{
    Cause, Checkpoint, Config, Engine, Limits, Machine, MachineKind, Outcome, Snapshot, Term, Test,
};

const MOST_PIECES: usize = 300;
/// With low thresholds, some programs are compiled over and over.
const MOST_REGIONS: u64 = 50;
const MOST_SINGLE_STEPS: usize = 200;

struct Comparison<'a> {
    reference: Reference,
    /// The interpreter and the JIT, each with its input and its output.
    engines: [(Machine, Trickle<'a>, Vec<u8>); 2],
    input: Trickle<'a>,
}

/// How a run in which nothing differed has ended.
#[cfg_attr(not(test), expect(dead_code))]
pub(super) struct Compared {
    pub(super) jit: Machine,
    /// Whether native code ran both before a back-off and after it.
    pub(super) resumed: bool,
    /// The rules that came into play after native code first ran.
    pub(super) seen: BTreeSet<Rule>,
}

/// Panics at the first difference, or if the JIT fails.
pub(super) fn compare(case: &Case) -> Compared {
    let compared = compare_with(case, &|| case.setup());
    assert_eq!(compared.jit.stats().jit_failure, None);
    compared
}

/// Panics at the first difference.
pub(super) fn compare_with(case: &Case, setup: &dyn Fn() -> Setup) -> Compared {
    let mut choose = Choices::seeded(case.run_seed);
    let kind = case.config.kind.unwrap_or_default();
    let encoding = case.config.io.unwrap_or(kind.rules().encoding);
    let input = input::stream(&mut choose, encoding, case.size);
    let mut comparison =
        Comparison::new(case, setup, Trickle { left: &input, at_a_time: choose.within(1..500) });
    if kind.has_keys() {
        comparison.queue_keys(input::keys(&mut choose, case.steps));
    }
    let takes_snapshots = !NAMED.contains(&kind.name()) && !case.config.count_steps;
    let image = 0..case.words.len() as u64;
    let mut native_steps_at_back_off = None;
    let goes_back = case.run_seed % 5 == 1 && !case.config.count_steps;
    let (mut earlier, mut steps_undone) = (None, 0);
    for _ in 0..MOST_PIECES {
        let longest = case.steps / choose.among(&[6000, 6000, 50, 50, 10, 10, 3, 1]);
        let outcome = comparison.run(choose.within(0..longest));
        if matches!(outcome, Outcome::Halted | Outcome::Fault(_))
            || comparison.reference.steps + steps_undone >= case.steps
            || comparison.engines[1].0.stats().regions_compiled > MOST_REGIONS
        {
            break;
        }
        // Each move drops all compiled code, so after the first they are rare.
        let Reference { breakpoint, watchpoint, written, .. } = comparison.reference;
        if case.sets_stops
            && choose.one_in(if breakpoint.or(watchpoint).is_some() { 30 } else { 2 })
        {
            let address = choose.within(image.clone());
            match choose.within(0..4) {
                0 if choose.one_in(2) => comparison.move_breakpoint(address - address % 3),
                0 => {
                    // Here the guest is likely to come back, and that cell to change.
                    let cell = written.map(|cell| cell as u64).filter(|it| image.contains(it));
                    comparison.break_here_if(cell.unwrap_or(address), &mut choose);
                }
                1 => comparison.move_watchpoint(written.map_or(address, |cell| cell as u64)),
                _ => {
                    // What a cell points at, if anything.
                    let word = comparison.engines[0].0.cell(address).unwrap();
                    let negated = word.wrapping_neg() & case.size.mask();
                    comparison.move_watchpoint(
                        [negated, word]
                            .into_iter()
                            .find(|cell| image.contains(cell))
                            .unwrap_or(address),
                    );
                }
            }
        }
        if case.tuning.first_allowance != ENDLESS && choose.one_in(3) {
            let native_steps = comparison.step_until_back_off().filter(|&steps| steps > 0);
            native_steps_at_back_off = native_steps_at_back_off.or(native_steps);
        }
        if takes_snapshots && choose.one_in(12) {
            comparison.resume_interpreter_from_jit(&case.config);
        }
        if choose.one_in(20) {
            comparison.increment(choose.within(image.clone()));
        }
        if goes_back {
            match earlier.take_if(|_| choose.one_in(2)) {
                Some(earlier) => steps_undone += comparison.go_back_to(earlier),
                None => _ = earlier.get_or_insert_with(|| comparison.checkpoint()),
            }
        }
    }
    comparison.compare_all_memory();
    if case.config.count_steps {
        comparison.compare_step_counts();
    }
    let [_, (jit, ..)] = comparison.engines;
    let stats = jit.stats();
    let interpreted: u64 = stats.interpreted.iter().map(|cause| cause.1).sum();
    assert_eq!(stats.native_steps + interpreted, jit.steps() + steps_undone);
    let resumed = native_steps_at_back_off.is_some_and(|then| stats.native_steps > then);
    Compared { jit, resumed, seen: comparison.reference.described.seen }
}

impl<'a> Comparison<'a> {
    fn new(case: &Case, setup: &dyn Fn() -> Setup, input: Trickle<'a>) -> Self {
        let image = Image::from_words(case.size, case.words.iter().copied()).unwrap();
        let engines = [Engine::Interpreter, Engine::Jit].map(|engine| {
            let config = Config { engine: Some(engine), ..case.config };
            let machine = Machine::with_setup(&image, &config, setup()).unwrap();
            (machine, input, Vec::new())
        });
        let (bytes, cells) = (case.size.bytes() as u8, engines[0].0.memory_cells());
        let reference = Reference::new(
            Described::new(engines[0].0.kind().rules(), case.config.io),
            bytes,
            cells,
            &case.words,
            input.left,
        );
        Self { reference, engines, input }
    }

    fn run(&mut self, steps: u64) -> Outcome {
        let (outcome, reference) = (self.reference.run(steps), &mut self.reference);
        for (machine, input, output) in &mut self.engines {
            let (found, engine) =
                (machine.run(input, output, &Limits::steps(steps)).unwrap(), machine.engine());
            assert_eq!(
                (&found, machine.steps(), machine.pc(), machine.input_taken() as usize),
                (
                    &outcome,
                    reference.steps,
                    reference.pc as u64,
                    self.input.left.len() - reference.input_left()
                ),
                "{engine:?}"
            );
            assert_eq!(*output, reference.output, "{engine:?}");
            let touched = reference.described.touched.len() as u64;
            let counts_cells = machine.kind().rules().counts_cells;
            assert_eq!(machine.cells_touched(), counts_cells.then_some(touched), "{engine:?}");
            for (&address, &word) in &reference.memory {
                assert_eq!(
                    machine.cell(address as u64),
                    Some(word as u64),
                    "{engine:?}, cell {address}"
                );
            }
        }
        if self.engines[1].0.stats().native_steps == 0 {
            reference.described.seen.clear();
        }
        outcome
    }

    fn queue_keys(&mut self, keys: Vec<(u64, i32)>) {
        for (machine, ..) in &mut self.engines {
            keys.iter().for_each(|&(step, code)| machine.queue_key(step, code));
        }
        self.reference.described.keys = keys;
    }

    fn resume_interpreter_from_jit(&mut self, config: &Config) {
        let [(interpreter, input, _), (jit, ..)] = &mut self.engines;
        let mut snapshot = jit.snapshot();
        if jit.kind().name().parse::<MachineKind>().is_ok() {
            let mut file = Vec::new();
            snapshot.write(&mut file).unwrap();
            snapshot = Snapshot::parse(&file).unwrap();
        }
        let config = Config { engine: Some(Engine::Interpreter), ..*config };
        *interpreter = Machine::resume(&snapshot, &config).unwrap();
        input.left = &self.input.left[jit.input_taken() as usize..];
        if let Some(address) = self.reference.breakpoint {
            interpreter.set_breakpoint(address as u64, true).unwrap();
            interpreter.set_breakpoint_tests(breakpoint_tests(&self.reference));
        }
        if let Some(address) = self.reference.watchpoint {
            interpreter.set_watchpoint(address as u64, true).unwrap();
        }
    }

    fn checkpoint(&self) -> (Checkpoint, Reference) {
        (Checkpoint::new(&self.engines[1].0, None), self.reference.clone())
    }

    /// Gives the number of steps that are undone. Breakpoints and watchpoints stay as they are.
    fn go_back_to(&mut self, (checkpoint, earlier): (Checkpoint, Reference)) -> u64 {
        let later = std::mem::replace(&mut self.reference, earlier);
        let reference = &mut self.reference;
        (reference.breakpoint, reference.condition) = (later.breakpoint, later.condition);
        reference.watchpoint = later.watchpoint;
        for (machine, input, output) in &mut self.engines {
            checkpoint.restore(machine);
            input.left = &self.input.left[machine.input_taken() as usize..];
            output.truncate(reference.output.len());
        }
        later.steps - reference.steps
    }

    /// Good native code never backs off by itself, but single steps cost more than they earn. Gives
    /// the native steps so far, if it did back off.
    fn step_until_back_off(&mut self) -> Option<u64> {
        let backed_off_steps = |this: &Self| {
            let causes = this.engines[1].0.stats().interpreted;
            causes.into_iter().find(|cause| cause.0 == Cause::Resting)
        };
        let before = backed_off_steps(self);
        (0..MOST_SINGLE_STEPS).find_map(|_| {
            self.run(1);
            (backed_off_steps(self) != before).then(|| self.engines[1].0.stats().native_steps)
        })
    }

    fn move_watchpoint(&mut self, address: u64) {
        let older = self.reference.watchpoint.replace(address.into());
        self.move_stop(Machine::set_watchpoint, older, address);
    }

    fn move_breakpoint(&mut self, address: u64) {
        let older = self.reference.breakpoint.replace(address.into());
        self.move_stop(Machine::set_breakpoint, older, address);
        self.set_condition(None);
    }

    fn break_here_if(&mut self, cell: u64, choose: &mut Choices) {
        let machine = &self.engines[0].0;
        let (pc, now) = (machine.pc(), machine.word_size().signed(machine.cell(cell).unwrap()));
        if machine.cell(pc).is_some() && !machine.kind().rules().addressing.counts_bytes() {
            let number = now.wrapping_add(choose.within(-40..40));
            let holds_if = [(); 3].map(|()| choose.one_in(3));
            self.move_breakpoint(pc);
            self.set_condition(Some((cell.into(), number.into(), holds_if)));
        }
    }

    fn set_condition(&mut self, condition: Option<(i128, i128, [bool; 3])>) {
        self.reference.condition = condition;
        for (machine, ..) in &mut self.engines {
            machine.set_breakpoint_tests(breakpoint_tests(&self.reference));
        }
    }

    fn move_stop(
        &mut self,
        set: fn(&mut Machine, u64, bool) -> Result<(), crate::Error>,
        from: Option<i128>,
        to: u64,
    ) {
        for (machine, ..) in &mut self.engines {
            from.into_iter().for_each(|from| set(machine, from as u64, false).unwrap());
            set(machine, to, true).unwrap();
        }
    }

    fn increment(&mut self, address: u64) {
        let word = self.engines[0].0.cell(address).unwrap().wrapping_add(1);
        self.reference.store(address.into(), word.into());
        self.engines.iter_mut().for_each(|engine| engine.0.set_cell(address, word).unwrap());
    }

    /// Finds a stray write to a cell that the reference never touched.
    fn compare_all_memory(&self) {
        let expected =
            sorted(self.reference.memory.iter().map(|(&address, &word)| (address, word as u64)));
        for (machine, ..) in &self.engines {
            let memory = machine.memory();
            let cells = memory
                .sections()
                .flat_map(|section| (section.address().into()..).zip(section.words()));
            assert_eq!(sorted(cells), expected, "{:?}", machine.engine());
        }
    }

    fn compare_step_counts(&self) {
        let expected = sorted(self.reference.counts.clone().into_iter());
        for (machine, ..) in &self.engines {
            let counts = machine.step_counts();
            let found: Vec<_> = counts.iter().map(|count| (count.pc.into(), count.steps)).collect();
            assert_eq!(found, expected, "{:?}", machine.engine());
            let native: u64 = counts.iter().map(|count| count.steps - count.interpreted).sum();
            assert_eq!(native, machine.stats().native_steps);
        }
    }
}

/// Numbers by address, in order and without zeros.
fn sorted(numbers: impl Iterator<Item = (i128, u64)>) -> Vec<(i128, u64)> {
    let mut numbers: Vec<_> = numbers.filter(|number| number.1 != 0).collect();
    numbers.sort_unstable();
    numbers
}

fn breakpoint_tests(reference: &Reference) -> Option<(u64, Vec<Test>)> {
    let (address, (cell, number, holds_if)) = reference.breakpoint.zip(reference.condition)?;
    let sides = [Term::Cell(cell as u64), Term::Number(number as i64)];
    Some((address as u64, vec![Test { sides, holds_if }]))
}
