//! A guest that can be run, stopped, inspected and run again.

mod devices;
mod saving;

use std::io::{self, ErrorKind, Read, Write};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use expanse_image::machine::Halting;
use expanse_image::{Image, WordSize};

use crate::condition::{Test, Tests};
use crate::inspection::Inspection;
use crate::io::{Buffers, Io};
use crate::jit::{Jit, Setup};
use crate::marks::{BREAKPOINT, WATCHED};
use crate::memory::Stretches;
use crate::snapshot::Snapshot;
use crate::state::{State, Stop};
use crate::{
    Address, Config, Engine, Error, Instruction, Limits, MachineKind, Operand, Outcome, Stats,
    StepCount,
};

const FLUSH_INTERVAL: Duration = Duration::from_millis(20);

/// A guest program with its memory, pc and step count.
pub struct Machine {
    state: State,
    buffers: Box<Buffers>,
    jit: Option<Box<Jit>>,
    /// Why there is none, if that was not the choice.
    jit_failure: Option<String>,
    inspection: Inspection,
}

impl Machine {
    /// A machine about to run `image` from address 0.
    pub fn new(image: &Image, config: &Config) -> Result<Self, Error> {
        Self::with_setup(image, config, Setup::default())
    }

    /// Like [`new`](Self::new), but moves the words out of `image`, so that a large one is never
    /// held twice. Its length, labels, source map and traps stay.
    ///
    /// ```
    /// # use expanse_engine::{Config, Machine};
    /// # use expanse_image::{Image, WordSize};
    /// let mut image = Image::from_words(WordSize::default(), [3, 4, 5])?;
    /// image.push_section(1000, [6])?;
    /// let machine = Machine::take(&mut image, &Config::default())?;
    /// assert_eq!([machine.cell(2), machine.cell(1000)], [Some(5), Some(6)]);
    /// assert_eq!((image.len(), image.sections().count()), (1001, 0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn take(image: &mut Image, config: &Config) -> Result<Self, Error> {
        Self::take_and_release(image, config, || {})
    }

    /// The same, and it calls `release` after each few megabytes, to have the allocator give them up.
    #[doc(hidden)]
    pub fn take_and_release(
        image: &mut Image,
        config: &Config,
        release: fn(),
    ) -> Result<Self, Error> {
        const BYTES_BETWEEN_RELEASES: usize = 8 << 20;
        let (mut machine, mut freed) = (Self::blank(image, config, Setup::default())?, 0);
        while let Some(section) = image.pop_section() {
            machine.state.memory.fill(&section);
            freed += section.words().len() * image.word_size().bytes();
            if freed >= BYTES_BETWEEN_RELEASES {
                release();
                freed = 0;
            }
        }
        machine.state.power_on();
        Ok(machine)
    }

    pub(crate) fn with_setup(image: &Image, config: &Config, setup: Setup) -> Result<Self, Error> {
        let mut machine = Self::blank(image, config, setup)?.filled(image);
        machine.state.power_on();
        Ok(machine)
    }

    fn blank(image: &Image, config: &Config, setup: Setup) -> Result<Self, Error> {
        let kind = match (config.kind, image.machine()) {
            (Some(kind), _) => kind,
            (None, Some(name)) => name.parse()?,
            (None, None) => MachineKind::default(),
        };
        let state = State::blank(image, image.len(), kind, config.memory_cells)?;
        Self::of(state, &Stretches::of(image), config, setup)
    }

    fn filled(mut self, image: &Image) -> Self {
        image.sections().for_each(|section| self.state.memory.fill(section));
        self
    }

    /// A machine that goes on from `snapshot`, with its rules and its amount of memory unless
    /// `config` gives others.
    pub fn resume(snapshot: &Snapshot, config: &Config) -> Result<Self, Error> {
        let machine = Self::resume_blank(snapshot, &Stretches::of(&snapshot.memory), config)?;
        Ok(machine.filled(&snapshot.memory))
    }

    /// The same, for the caller to fill in the `stretches`.
    pub(crate) fn resume_blank(
        snapshot: &Snapshot,
        stretches: &Stretches,
        config: &Config,
    ) -> Result<Self, Error> {
        let kind = config.kind.unwrap_or(snapshot.kind);
        let cells = config.memory_cells.unwrap_or(snapshot.memory_cells);
        let mut state = State::blank(&snapshot.memory, snapshot.image_len, kind, Some(cells))?;
        snapshot.restore_registers(&mut state);
        let mut machine = Self::of(state, stretches, config, Setup::default())?;
        machine.buffers.resume(snapshot.input_taken, &snapshot.unsent_output);
        Ok(machine)
    }

    fn of(
        mut state: State,
        stretches: &Stretches,
        config: &Config,
        setup: Setup,
    ) -> Result<Self, Error> {
        state.memory.expect(stretches);
        state.encoding = config.io.unwrap_or(state.encoding);
        state.peripherals.clock = config.clock;
        let words_loaded = stretches.words;
        let jit = (config.engine != Some(Engine::Interpreter))
            .then(|| Jit::new(&mut state, words_loaded, setup, config.count_steps));
        let (jit, jit_failure) = match jit.transpose() {
            Ok(jit) => (jit.map(Box::new), None),
            Err(reason) if config.engine.is_none() => (None, Some(reason)),
            Err(reason) => return Err(Error::JitUnavailable { reason }),
        };
        let inspection = if config.count_steps {
            let cells = state.memory.len();
            Inspection::counting(&state).map_err(|cause| Error::MemoryRefused { cells, cause })?
        } else {
            Inspection::default()
        };
        Ok(Self { state, buffers: Buffers::new(), jit, jit_failure, inspection })
    }

    /// Runs until the guest halts or faults, or one of `limits` is reached.
    ///
    /// Input is read ahead, and what the guest has not taken is kept for the next run. Output is
    /// flushed before each read of `input`, every few milliseconds, and before returning. A reader
    /// that may block can return [`ErrorKind::Interrupted`] now and then to have the limits checked.
    ///
    /// # Errors
    ///
    /// When `input` or `output` fails. Nothing is lost, and the next run goes on from there.
    pub fn run(
        &mut self,
        input: &mut dyn Read,
        output: &mut dyn Write,
        limits: &Limits,
    ) -> io::Result<Outcome> {
        let (state, mut io) = (&mut self.state, Io::new(&mut self.buffers, input, output));
        let last_step = limits.steps.map_or(u64::MAX, |steps| state.steps.saturating_add(steps));
        let mut flushed_at = Instant::now();
        let outcome = loop {
            let now = Instant::now();
            if state.halted() {
                break Outcome::Halted;
            } else if state.steps == last_step {
                break Outcome::StepLimit;
            } else if limits.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
                break Outcome::Interrupted;
            } else if limits.deadline.is_some_and(|deadline| now >= deadline) {
                break Outcome::TimeLimit;
            } else if now - flushed_at >= FLUSH_INTERVAL {
                io.flush()?;
                flushed_at = now;
            }
            let until = last_step.min(state.steps.saturating_add(steps_between_checks(state)));
            let result = match &mut self.jit {
                Some(jit) => jit.run(state, &mut io, &mut self.inspection, until, last_step),
                None => self.inspection.run(state, &mut io, until),
            };
            if let Some(outcome) = outcome_of(result)? {
                break outcome;
            }
        };
        io.flush()?;
        Ok(outcome)
    }

    /// Takes one step, at far less cost than a [`run`](Self::run) of one, and says why if a run would
    /// stop there. The instruction goes in `taken`, with its indirect operands followed. Output may be
    /// left [unsent](Self::unsent_output).
    #[doc(hidden)]
    pub fn step(
        &mut self,
        input: &mut dyn Read,
        output: &mut dyn Write,
        taken: &mut Option<Instruction>,
    ) -> io::Result<Option<Outcome>> {
        let (state, mut io) = (&mut self.state, Io::new(&mut self.buffers, input, output));
        let result = self.inspection.step(state, &mut io, taken);
        if let Some(jit) = &mut self.jit {
            for at in 0..state.written.len() {
                jit.note_write(state, state.written[at]);
            }
        }
        if result.is_ok() { Ok(None) } else { outcome_of(result) }
    }

    /// What the guest has written and no writer has taken yet.
    #[doc(hidden)]
    #[inline]
    pub fn unsent_output(&self) -> &[u8] {
        &self.buffers.output[..self.buffers.output_len]
    }

    /// The address of the next instruction.
    #[inline]
    pub fn pc(&self) -> u64 {
        self.state.pc.0
    }

    /// The pc as people write it: -1, and not 65535, if it is a negative one that halts.
    #[doc(hidden)]
    pub fn signed_pc(&self) -> i128 {
        let (pc, size) = (self.pc(), self.word_size());
        let halts_by_sign =
            matches!(self.kind().rules().halting, Halting::Negative | Halting::NegativePastImage);
        match pc == size.mask() || (halts_by_sign && pc < size.mask() && self.state.halted()) {
            true => size.signed(pc).into(),
            false => pc.into(),
        }
    }

    /// How many steps have been taken, in all runs together.
    #[inline]
    pub fn steps(&self) -> u64 {
        self.state.steps
    }

    /// How many bytes of input the guest has taken, in all runs together.
    #[inline]
    pub fn input_taken(&self) -> u64 {
        self.buffers.input_taken()
    }

    /// The width of a cell.
    #[inline]
    pub fn word_size(&self) -> WordSize {
        self.state.memory.word_size()
    }

    /// The rules in force.
    pub fn kind(&self) -> MachineKind {
        self.state.kind
    }

    /// The engine in use.
    pub fn engine(&self) -> Engine {
        if self.jit.is_some() { Engine::Jit } else { Engine::Interpreter }
    }

    /// How many cells there are.
    pub fn memory_cells(&self) -> u64 {
        self.state.memory.len()
    }

    /// The cell at `address` as an unsigned number, if it is inside memory.
    #[inline]
    pub fn cell(&self, address: u64) -> Option<u64> {
        (address < self.memory_cells()).then(|| self.state.memory.get(Address(address)))
    }

    /// The instruction at `address`, unless it reaches outside memory.
    #[doc(hidden)]
    pub fn instruction_at(&self, address: u64) -> Option<Instruction> {
        self.state.fetch(Address(address))
    }

    /// The same with its indirect operands followed, unless a pointer is outside memory.
    #[doc(hidden)]
    pub fn resolved_instruction_at(&self, address: u64) -> Option<Instruction> {
        self.state.dereference(self.instruction_at(address)?).ok()
    }

    /// Where `operand` lands once it has wrapped, and the word there, unless that is outside memory.
    #[doc(hidden)]
    pub fn peek(&self, operand: Operand) -> Option<(Operand, u64)> {
        self.state.peek(operand)
    }

    /// Sets the cell at `address` to `word`, cut to the word size.
    pub fn set_cell(&mut self, address: u64, word: u64) -> Result<(), Error> {
        let address = self.inside_memory(address)?;
        self.state.store(address, word);
        if let Some(jit) = &mut self.jit {
            jit.note_write(&mut self.state, address);
        }
        Ok(())
    }

    /// Sets or clears a breakpoint: a run stops after each step that arrives at `address`.
    /// The rest of the guest keeps its speed, but its code is compiled afresh.
    pub fn set_breakpoint(&mut self, address: u64, on: bool) -> Result<(), Error> {
        self.set_stop(address, BREAKPOINT, on)
    }

    /// Has the breakpoint at each of these addresses stop a run only if all the tests in one of
    /// its lists hold. Any other breakpoint always stops.
    #[doc(hidden)]
    pub fn set_breakpoint_tests(&mut self, tests: impl IntoIterator<Item = (u64, Vec<Test>)>) {
        let tests = Tests::new(tests, self.word_size());
        if tests != self.inspection.tests {
            self.state.filters = tests.filters();
            self.inspection.tests = tests;
            self.jit.iter_mut().for_each(|jit| jit.forget_code());
        }
    }

    /// Sets or clears a watchpoint: a run stops after each step that writes the cell at `address`,
    /// changed or not. That comes before a breakpoint, and either comes before a limit or a halt.
    pub fn set_watchpoint(&mut self, address: u64, on: bool) -> Result<(), Error> {
        self.set_stop(address, WATCHED, on)
    }

    fn set_stop(&mut self, address: u64, mark: u8, on: bool) -> Result<(), Error> {
        let address = self.inside_memory(address)?;
        let changed = self.inspection.set_stop(&mut self.state, address, mark, on);
        if let Some(jit) = self.jit.as_mut().filter(|_| changed) {
            jit.forget_code();
        }
        Ok(())
    }

    fn inside_memory(&self, address: u64) -> Result<Address, Error> {
        let cells = self.memory_cells();
        if address < cells {
            Ok(Address(address))
        } else {
            Err(Error::OutsideMemory { address, cells })
        }
    }

    /// The steps taken at each address, in address order, if [`Config::count_steps`] was set.
    pub fn step_counts(&self) -> Vec<StepCount> {
        self.inspection.step_counts(&self.state, self.jit.iter().flat_map(|jit| jit.step_counts()))
    }

    /// What the JIT has done so far.
    pub fn stats(&self) -> Stats {
        let without_jit = || Stats { jit_failure: self.jit_failure.clone(), ..Stats::default() };
        self.jit.as_ref().map_or_else(without_jit, |jit| jit.stats())
    }
}

/// Why a run ends after some steps that gave `result`, unless it goes on.
#[inline]
fn outcome_of(result: Result<(), Stop>) -> io::Result<Option<Outcome>> {
    Ok(match result {
        Ok(()) => None,
        Err(Stop::Halted) => Some(Outcome::Halted),
        Err(Stop::Breakpoint) => Some(Outcome::Breakpoint),
        Err(Stop::Watchpoint(Address(address))) => Some(Outcome::Watchpoint { address }),
        Err(Stop::Fault(fault)) => Some(Outcome::Fault(*fault)),
        Err(Stop::Io(error)) if error.kind() == ErrorKind::Interrupted => None,
        Err(Stop::Io(error)) => return Err(error),
    })
}

/// How long to run between looks at the clock: some ten milliseconds at worst. In a large memory,
/// every few steps may be a page fault.
fn steps_between_checks(state: &State) -> u64 {
    if state.reach().0 > 1 << 22 { 1 << 17 } else { 1 << 22 }
}
