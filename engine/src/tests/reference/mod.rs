//! The machines as the manual words them, slowly, and sharing no code with the engines.

mod described;
mod devices;
mod streams;

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

pub(super) use self::described::{Described, Rule};
use crate::{Access, Fault, Outcome};

/// The machines that this file knows by name. Any other is known by its rules.
pub(super) const NAMED: [&str; 6] = ["subleq", "asa", "mazonka", "muxleq", "subneg", "addleq"];

enum NoStep {
    Fault(Access, i128),
    Halt,
}

#[derive(Clone)]
pub(super) struct Reference {
    /// Its name, if that is among [`NAMED`].
    machine: Option<&'static str>,
    pub(super) described: Described,
    bits: u32,
    cells: i128,
    image_len: i128,
    input: VecDeque<u8>,
    /// Unsigned values.
    pub(super) memory: FxHashMap<i128, i128>,
    pub(super) output: Vec<u8>,
    pub(super) pc: i128,
    pub(super) steps: u64,
    pub(super) counts: FxHashMap<i128, u64>,
    pub(super) breakpoint: Option<i128>,
    /// The breakpoint stops only if this cell is less than this number, equal or greater, as these say.
    pub(super) condition: Option<(i128, i128, [bool; 3])>,
    pub(super) watchpoint: Option<i128>,
    /// By the last step.
    pub(super) written: Option<i128>,
    wrote_watched_cell: bool,
}

impl Reference {
    pub(super) fn new(
        described: Described,
        bytes: u8,
        cells: u64,
        words: &[u64],
        input: &[u8],
    ) -> Self {
        let mut this = Self {
            machine: Some(described.rules.name).filter(|name| NAMED.contains(name)),
            described,
            bits: u32::from(bytes) * 8,
            cells: cells.into(),
            image_len: words.len() as i128,
            input: input.iter().copied().collect(),
            memory: (0..).zip(words.iter().map(|&word| word.into())).collect(),
            output: Vec::new(),
            pc: 0,
            steps: 0,
            counts: FxHashMap::default(),
            breakpoint: None,
            condition: None,
            watchpoint: None,
            written: None,
            wrote_watched_cell: false,
        };
        this.power_on();
        this
    }

    pub(super) fn input_left(&self) -> usize {
        self.input.len()
    }

    pub(super) fn run(&mut self, steps: u64) -> Outcome {
        let last = self.steps + steps;
        while !self.halted() {
            if self.steps == last {
                return Outcome::StepLimit;
            }
            let from = self.pc;
            (self.written, self.wrote_watched_cell) = (None, false);
            let stepped = match self.machine {
                Some(machine) => {
                    self.step(machine).map_err(|(access, at)| NoStep::Fault(access, at))
                }
                None => self.described_step(),
            };
            if let Err(no_step) = stepped {
                let NoStep::Fault(access, address) = no_step else {
                    self.halt();
                    break;
                };
                let is_at_breakpoint = access == Access::Breakpoint && address == self.pc;
                let operands = (access != Access::Fetch && !is_at_breakpoint)
                    .then(|| self.operands().map(|word| word as i64));
                let (pc, step) = (self.pc as u64, self.steps + 1);
                return Outcome::Fault(Fault {
                    pc,
                    operands,
                    access,
                    address: address as u64,
                    step,
                });
            }
            self.steps += 1;
            *self.counts.entry(from % self.cells).or_default() += 1;
            if let Some(address) = self.watchpoint.filter(|_| self.wrote_watched_cell) {
                return Outcome::Watchpoint { address: address as u64 };
            } else if self.breakpoint == Some(self.pc) && self.meets_condition() {
                return Outcome::Breakpoint;
            }
        }
        Outcome::Halted
    }

    fn meets_condition(&self) -> bool {
        self.condition.is_none_or(|(cell, number, holds_if)| {
            holds_if[((self.signed(cell) - number).signum() + 1) as usize]
        })
    }

    fn halted(&self) -> bool {
        let (pc, addresses) = (self.pc, 1 << self.bits);
        let blank = |cell| cell < self.image_len || self.signed(cell) == 0;
        let Some(machine) = self.machine else { return self.described_halted() };
        match machine {
            "asa" => pc >= addresses - 1,
            "muxleq" => pc >= addresses / 2,
            "mazonka" => {
                pc >= addresses / 2 || (pc + 2 >= self.image_len && (pc..pc + 3).all(blank))
            }
            _ => pc >= self.image_len.max(addresses / 2) || pc + 2 >= addresses,
        }
    }

    fn unsigned(&self, value: i128) -> i128 {
        value & ((1 << self.bits) - 1)
    }

    fn wrapped(&self, value: i128) -> i128 {
        let half = 1 << (self.bits - 1);
        self.unsigned(value + half) - half
    }

    fn signed(&self, address: i128) -> i128 {
        self.wrapped(self.memory.get(&address).copied().unwrap_or(0))
    }

    fn operands(&self) -> [i128; 3] {
        if self.machine.is_none() {
            return self.described_operands();
        }
        [0, 1, 2].map(|offset| self.signed(self.pc + offset))
    }

    fn load(&self, operand: i128, access: Access) -> Result<i128, (Access, i128)> {
        let address = self.unsigned(operand);
        if address < self.cells { Ok(self.signed(address)) } else { Err((access, address)) }
    }

    /// Gives the value as the cell then holds it.
    pub(super) fn store(&mut self, operand: i128, value: i128) -> i128 {
        self.written = Some(self.unsigned(operand));
        self.wrote_watched_cell |= self.written == self.watchpoint;
        self.memory.insert(self.unsigned(operand), self.unsigned(value));
        self.wrapped(value)
    }

    fn read(&mut self) -> i128 {
        self.input.pop_front().map_or(-1, i128::from)
    }

    fn step(&mut self, machine: &str) -> Result<(), (Access, i128)> {
        if machine == "asa" && self.pc == self.unsigned(-2) {
            return Err((Access::Breakpoint, self.pc));
        }
        if let Some(outside) = (self.pc..self.pc + 3).find(|&cell| cell >= self.cells) {
            return Err((Access::Fetch, outside));
        }
        let [a, b, c] = self.operands();
        let jumps = match (machine, a, b) {
            (machine, -1, -1) => {
                let byte = self.read();
                if machine == "mazonka" && byte >= 0 {
                    self.output.push(byte as u8);
                }
                machine == "asa"
            }
            ("mazonka", -1, _) => {
                let sum = self.load(b, Access::Write)? + self.read();
                self.store(b, sum) <= 0
            }
            (machine, -1, _) => {
                self.load(b, Access::Write)?;
                let byte = self.read();
                self.store(b, byte);
                machine == "asa"
            }
            ("asa", _, -2 | -1) => {
                let value = self.load(a, Access::Read)?;
                let text =
                    if b == -1 { char::from(value as u8).into() } else { format!("{value}\n") };
                self.output.extend(text.bytes());
                self.wrapped(-value) <= 0
            }
            (_, _, -1) => {
                self.output.push(self.load(a, Access::Read)? as u8);
                false
            }
            ("muxleq", ..) if c < -1 => {
                let selector = self.load(c + (1 << (self.bits - 1)), Access::Read)?;
                let (at_a, at_b) = (self.load(a, Access::Read)?, self.load(b, Access::Write)?);
                self.store(b, at_a & !selector | at_b & selector);
                false
            }
            (machine, ..) => {
                let (at_a, at_b) = (self.load(a, Access::Read)?, self.load(b, Access::Write)?);
                let result =
                    self.wrapped(if machine == "addleq" { at_b + at_a } else { at_b - at_a });
                let jumps = if machine == "subneg" { result < 0 } else { result <= 0 };
                if machine == "asa" && c == -2 && jumps {
                    return Err((Access::Breakpoint, self.unsigned(c)));
                }
                self.store(b, result);
                jumps
            }
        };
        self.pc = if jumps { self.unsigned(c) } else { self.pc + 3 };
        Ok(())
    }
}
