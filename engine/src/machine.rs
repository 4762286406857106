//! A guest that can be run, stopped, inspected and run again.

use std::io::{self, ErrorKind, Read, Write};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use expanse_image::{Image, WordSize};

use crate::io::{Buffers, Io};
use crate::jit::{Jit, Tuning};
use crate::state::{State, Stop};
use crate::{Config, Engine, Error, Limits, MachineKind, Outcome, interpreter};

const FLUSH_INTERVAL: Duration = Duration::from_millis(20);

/// A guest program with its memory, pc and step count.
pub struct Machine {
    state: State,
    buffers: Box<Buffers>,
    jit: Option<Box<Jit>>,
}

/// What the JIT has done so far.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Steps that ran in compiled code.
    pub native_steps: u64,
    /// Regions of code that were compiled.
    pub regions_compiled: u64,
    /// Regions that were thrown away because the guest wrote to a cell that they took as fixed.
    pub regions_invalidated: u64,
    /// Times that compiled code handed back to the interpreter.
    pub native_exits: u64,
    /// The size of the compiled code in use.
    pub code_bytes: u64,
    /// Time spent on compiling, most of it on a second thread.
    pub compile_time: Duration,
    /// Why the JIT gave up and left the rest to the interpreter, if it did.
    pub jit_failure: Option<String>,
}

impl Machine {
    /// A machine about to run `image` from address 0.
    pub fn new(image: &Image, config: &Config) -> Result<Self, Error> {
        Self::tuned(image, config, Tuning::default())
    }

    pub(crate) fn tuned(image: &Image, config: &Config, tuning: Tuning) -> Result<Self, Error> {
        let kind = match (config.kind, image.machine()) {
            (Some(kind), _) => kind,
            (None, Some(name)) => name.parse()?,
            (None, None) => MachineKind::default(),
        };
        let mut state = State::new(image, kind, config.memory_cells)?;
        let jit = match config.engine {
            Some(Engine::Interpreter) => None,
            Some(Engine::Jit) => Some(
                Jit::new(&mut state, tuning).map_err(|reason| Error::JitUnavailable { reason })?,
            ),
            None => Jit::new(&mut state, tuning).ok(),
        };
        Ok(Self { state, buffers: Buffers::new(), jit: jit.map(Box::new) })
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
                Some(jit) => jit.run(state, &mut io, until, last_step),
                None => interpreter::run(state, &mut io, until),
            };
            match result {
                Ok(()) => {}
                Err(Stop::Halted) => break Outcome::Halted,
                Err(Stop::Fault(fault)) => break Outcome::Fault(*fault),
                Err(Stop::Io(error)) if error.kind() == ErrorKind::Interrupted => {}
                Err(Stop::Io(error)) => return Err(error),
            }
        };
        io.flush()?;
        Ok(outcome)
    }

    /// The address of the next instruction.
    pub fn pc(&self) -> u64 {
        self.state.pc
    }

    /// How many steps have been taken, in all runs together.
    pub fn steps(&self) -> u64 {
        self.state.steps
    }

    /// How many bytes of input the guest has taken, in all runs together.
    pub fn input_taken(&self) -> u64 {
        self.buffers.input_taken()
    }

    /// The width of a cell.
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
    pub fn cell(&self, address: u64) -> Option<u64> {
        (address < self.memory_cells()).then(|| self.state.memory.get(address))
    }

    /// Sets the cell at `address` to `word`, cut to the word size.
    pub fn set_cell(&mut self, address: u64, word: u64) -> Result<(), Error> {
        let cells = self.memory_cells();
        if address >= cells {
            return Err(Error::OutsideMemory { address, cells });
        }
        self.state.store(address, word);
        if let Some(jit) = &mut self.jit {
            jit.note_write(&mut self.state, address);
        }
        Ok(())
    }

    /// A copy of memory, up to its last cell that is not zero.
    pub fn memory(&self) -> Image {
        let memory = &self.state.memory;
        let mut image = Image::new(self.word_size());
        for range in memory.used_ranges(self.state.used_end()) {
            image
                .push_section(range.start, range.map(|address| memory.get(address)))
                .expect("the ranges are in order and inside the address space");
        }
        image
    }

    /// What the JIT has done so far.
    pub fn stats(&self) -> Stats {
        self.jit.as_ref().map(|jit| jit.stats()).unwrap_or_default()
    }
}

/// How long to run between looks at the clock: some ten milliseconds at worst. In a large memory,
/// every few steps may be a page fault.
fn steps_between_checks(state: &State) -> u64 {
    if state.reach() > 1 << 22 { 1 << 17 } else { 1 << 22 }
}
