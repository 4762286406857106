//! A run that can go back to any earlier step.
//!
//! A guest is decided by its state, its input and the clock. So those two are recorded, the state is
//! saved now and then, and an earlier step is reached by running again from the checkpoint before it.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use expanse_engine::{Checkpoint, ClockLog, Config, Engine, Limits, Machine, Outcome, Test};

use super::Result;

/// Running time between checkpoints, which bounds the wait for a step back.
const SHORTEST_INTERVAL: Duration = Duration::from_millis(50);
/// The interval grows so that saving takes at most one part in this many of the time.
const RUNNING_PER_SAVING: u32 = 20;
const MOST_CHECKPOINTS: usize = 100;
/// What the checkpoints may take, beyond one copy of the guest.
const MOST_SAVED_BYTES: u64 = 1 << 28;
const MOST_RECORDED_BYTES: usize = 1 << 30;
/// One step back is likely to be followed by more, so a checkpoint is left this far before it.
const RUN_UP: u64 = 1 << 16;

/// The addresses at which the engine stops.
#[derive(Clone, Default)]
pub(super) struct Stops {
    pub(super) breakpoints: BTreeSet<u64>,
    pub(super) watchpoints: BTreeSet<u64>,
    /// For those breakpoints that need not always stop.
    pub(super) tests: Vec<(u64, Vec<Test>)>,
}

pub(super) struct Timeline {
    pub(super) machine: Machine,
    pub(super) interrupt: Arc<AtomicBool>,
    input: Recording,
    clock: ClockLog,
    armed: Stops,
    /// By step. The first is never dropped.
    checkpoints: BTreeMap<u64, Saved>,
    until_checkpoint: Duration,
    edits: u64,
}

struct Saved {
    state: Checkpoint,
    /// The user set a cell at this step, so running from an earlier one does not lead here.
    edited: bool,
}

impl Timeline {
    pub(super) fn new(mut machine: Machine, source: Box<dyn Read>) -> Self {
        let (start, clock) = (machine.input_taken(), ClockLog::default());
        machine.set_clock_log(clock.clone());
        let mut timeline = Self {
            machine,
            interrupt: Arc::default(),
            input: Recording { source, start, bytes: Vec::new(), at: 0, ended: false },
            clock,
            armed: Stops::default(),
            checkpoints: BTreeMap::new(),
            until_checkpoint: SHORTEST_INTERVAL,
            edits: 0,
        };
        timeline.save(false);
        timeline
    }

    /// The earliest step that there is a record of.
    pub(super) fn first_step(&self) -> u64 {
        self.checkpoints.keys().copied().next().unwrap_or_default()
    }

    /// Where to run from to see up to `length` steps before `end`: a checkpoint if there is one among
    /// them, since that needs no seeking. No edit lies between it and `end`.
    pub(super) fn start_of_window(&self, end: u64, length: u64) -> u64 {
        let earliest = end.saturating_sub(length);
        let mut within = self.checkpoints.range(earliest..end);
        let first = within.clone().next();
        within.rfind(|(_, it)| it.edited).or(first).map_or(earliest, |(&step, _)| step)
    }

    /// How often the course of the run has been changed.
    pub(super) fn edits(&self) -> u64 {
        self.edits
    }

    pub(super) fn set_cell(&mut self, address: u64, word: u64) -> Result {
        self.machine.set_cell(address, word)?;
        self.checkpoints.split_off(&self.machine.steps());
        self.save(true);
        self.edits += 1;
        Ok(())
    }

    /// Gives up edits that were made at later steps, since the guest is about to go its own way.
    pub(super) fn forget_later_edits(&mut self) {
        let mut later = self.checkpoints.range(self.machine.steps() + 1..);
        if let Some((&step, _)) = later.find(|(_, checkpoint)| checkpoint.edited) {
            self.checkpoints.split_off(&step);
            self.edits += 1;
        }
    }

    /// Has the engine stop at `stops` and nowhere else. Compiled code stays if nothing changes.
    pub(super) fn arm(&mut self, mut stops: Stops) -> Result {
        for &address in self.armed.breakpoints.symmetric_difference(&stops.breakpoints) {
            if address < self.machine.memory_cells() {
                self.machine.set_breakpoint(address, stops.breakpoints.contains(&address))?;
            }
        }
        for &address in self.armed.watchpoints.symmetric_difference(&stops.watchpoints) {
            self.machine.set_watchpoint(address, stops.watchpoints.contains(&address))?;
        }
        self.machine.set_breakpoint_tests(std::mem::take(&mut stops.tests));
        self.armed = stops;
        Ok(())
    }

    /// Runs until the guest stops, or until the step count is `last_step`.
    pub(super) fn advance(&mut self, last_step: u64, output: &mut dyn Write) -> Result<Outcome> {
        let mut limits = Limits::default();
        limits.interrupt = Some(Arc::clone(&self.interrupt));
        loop {
            // After a halt that is no step, the step's number no longer says what the state is.
            if self.until_checkpoint.is_zero() && !self.is_at_minus_one() {
                self.save(false);
            }
            let started = Instant::now();
            limits.steps = Some(last_step - self.machine.steps());
            limits.deadline = Some(started + self.until_checkpoint);
            let outcome = self.machine.run(&mut self.input, output, &limits)?;
            self.until_checkpoint = self.until_checkpoint.saturating_sub(started.elapsed());
            if outcome != Outcome::TimeLimit {
                return Ok(outcome);
            }
        }
    }

    /// Goes to `step`, which has been reached before. It gives `false`, from some earlier step, if
    /// it is interrupted.
    pub(super) fn seek(&mut self, step: u64) -> Result<bool> {
        let Some((_, saved)) = self.checkpoints.range(..=step).next_back() else {
            return Ok(false);
        };
        saved.state.restore(&mut self.machine);
        self.input.at = (self.machine.input_taken() - self.input.start) as usize;
        // Disarming would drop the compiled code.
        if step == self.machine.steps() {
            return Ok(true);
        }
        self.arm(Stops::default())?;
        if step - self.machine.steps() > 2 * RUN_UP {
            self.advance(step - RUN_UP, &mut io::sink())?;
            self.save(false);
        }
        self.advance(step, &mut io::sink())?;
        Ok(self.machine.steps() == step)
    }

    /// A machine at the last checkpoint that is not after `step`.
    fn resumed_before(&self, step: u64) -> Result<Option<Machine>> {
        let Some((_, saved)) = self.checkpoints.range(..=step).next_back() else { return Ok(None) };
        let mut machine = saved.state.resume(&self.config())?;
        machine.set_clock_log(self.clock.clone());
        Ok(Some(machine))
    }

    fn config(&self) -> Config {
        let mut config = self.machine.config_for_resuming();
        // Left to choose, the engine falls back on the interpreter where it has to.
        config.engine = Some(self.machine.engine()).filter(|&engine| engine != Engine::Jit);
        config
    }

    /// Has another machine take the steps from `first` to the present again. `visit` sees it before
    /// the first, and before each at one of `addresses`. It gives `false` if it is interrupted.
    pub(super) fn replay(
        &self,
        first: u64,
        addresses: &BTreeSet<u64>,
        mut visit: impl FnMut(&Machine),
    ) -> Result<bool> {
        let edits = self.checkpoints.range(first..self.machine.steps()).filter(|(_, it)| it.edited);
        let bounds = [first].into_iter().chain(edits.map(|(&step, _)| step));
        let bounds = Vec::from_iter(bounds.chain([self.machine.steps()]));
        let mut limits = Limits::default();
        limits.interrupt = Some(Arc::clone(&self.interrupt));
        for leg in bounds.windows(2).filter(|leg| leg[0] < leg[1]) {
            let Some(mut machine) = self.resumed_before(leg[0])? else { return Ok(false) };
            let mut input =
                &self.input.bytes[(machine.input_taken() - self.input.start) as usize..];
            let mut goes_on_towards = |machine: &mut Machine, step: u64| {
                limits.steps = Some(step - machine.steps());
                let outcome = machine.run(&mut input, &mut io::sink(), &limits);
                outcome.map(|it| {
                    matches!(it, Outcome::Breakpoint | Outcome::StepLimit)
                        || machine.steps() == step
                })
            };
            let mut is_going = goes_on_towards(&mut machine, leg[0])?;
            for &address in addresses.range(..machine.memory_cells()) {
                machine.set_breakpoint(address, true)?;
            }
            while is_going && machine.steps() < leg[1] {
                visit(&machine);
                is_going = goes_on_towards(&mut machine, leg[1])?;
            }
            if !is_going {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Takes back a halt that was no step, such as one at the end of input, if there has been one.
    pub(super) fn undo_halt(&mut self) -> Result<bool> {
        Ok(self.is_at_minus_one() && self.seek(self.machine.steps())? && !self.is_at_minus_one())
    }

    fn is_at_minus_one(&self) -> bool {
        self.machine.pc() == self.machine.word_size().mask()
    }

    fn save(&mut self, edited: bool) {
        let (started, step) = (Instant::now(), self.machine.steps());
        if !self.checkpoints.contains_key(&step) {
            let earlier = self.checkpoints.range(..step).next_back().map(|(_, it)| &it.state);
            let state = Checkpoint::new(&self.machine, earlier);
            self.checkpoints.insert(step, Saved { state, edited });
        }
        self.until_checkpoint = SHORTEST_INTERVAL.max(started.elapsed() * RUNNING_PER_SAVING);
        let most_bytes = MOST_SAVED_BYTES + self.checkpoints[&step].state.whole_bytes();
        while (self.checkpoints.len() > MOST_CHECKPOINTS
            || self.checkpoints.values().map(|it| it.state.bytes()).sum::<u64>() > most_bytes)
            && let Some(step) = self.least_needed()
        {
            self.checkpoints.remove(&step);
        }
    }

    /// The checkpoint whose loss leaves the smallest gap for its distance from the present.
    fn least_needed(&self) -> Option<u64> {
        let steps: Vec<u64> = self.checkpoints.keys().copied().collect();
        let distance = |step: u64| step.abs_diff(self.machine.steps()) as f64 + 1.0;
        let losses = steps.windows(3).filter(|near| !self.checkpoints[&near[1]].edited);
        let losses = losses.map(|near| (near[1], (near[2] - near[0]) as f64 / distance(near[1])));
        losses.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(step, _)| step)
    }
}

/// The guest's input, kept so that it can be read again. Its end is final for the same reason.
struct Recording {
    source: Box<dyn Read>,
    /// How much the guest had taken before the recording began.
    start: u64,
    bytes: Vec<u8>,
    at: usize,
    ended: bool,
}

impl Read for Recording {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.at == self.bytes.len() && !self.ended {
            if self.bytes.len() >= MOST_RECORDED_BYTES {
                return Err(io::Error::other("the debugger records at most 1 GiB of input"));
            }
            let length = self.source.read(buffer)?;
            self.bytes.extend(&buffer[..length]);
            self.ended = length == 0;
        }
        let length = (&self.bytes[self.at..]).read(buffer)?;
        self.at += length;
        Ok(length)
    }
}
