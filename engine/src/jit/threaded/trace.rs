//! Follows one op through the interpreter's graph, working out what it can from the cursor's value.

use rustc_hash::FxHashMap;

use crate::jit::region::{Graph, Instruction, NodeId, Plan, Work};
use crate::machines::rules::{Action, Jump};
use crate::marks::{VARIABLE, WRITTEN};
use crate::state::State;

const MOST_NODES: usize = 100;
/// How far from the cursor an op's own operands, and the op after it, may be.
pub(super) const LONGEST_OP: u64 = 4;

/// The part of the interpreter that one op uses.
pub(super) struct Trace {
    /// The nodes, the first one first, each with the numbers of the edges that it may take.
    pub(super) nodes: Vec<(NodeId, Vec<usize>)>,
    /// For each edge that ends the op, the cursor's next value, if that is always the same.
    pub(super) endings: FxHashMap<(NodeId, usize), Option<u64>>,
    /// The address that it saves for a return, if it is a call.
    pub(super) returns_to: Option<u64>,
    /// The cells that it read by way of the cursor, to find out what to do.
    pub(super) program_cells: Vec<u64>,
}

pub(super) struct Tracer<'a> {
    pub(super) graph: &'a Graph,
    pub(super) plan: &'a Plan,
    pub(super) state: &'a State,
    pub(super) start: NodeId,
    pub(super) cursor: u64,
}

/// What cells hold, where a path has written them or the plan says.
type Values = FxHashMap<u64, Option<u64>>;

impl Tracer<'_> {
    pub(super) fn trace(&self, op: u64) -> Option<Trace> {
        let mut trace = Trace {
            nodes: Vec::new(),
            endings: FxHashMap::default(),
            returns_to: None,
            program_cells: Vec::new(),
        };
        let mut seen = vec![false; self.graph.nodes.len()];
        // Past a merge, values are only those of the first path to get there, so they prune nothing.
        let mut waiting = vec![(self.start, Values::from_iter([(self.cursor, Some(op))]), true)];
        while let Some((id, mut values, mut certain)) = waiting.pop() {
            if std::mem::replace(&mut seen[id], true) {
                continue;
            }
            if let Some(head) = self.plan.heads.iter().find(|head| head.node == id) {
                certain &= id == self.start;
                let constants = head.constants.iter().filter(|constant| constant.0 != self.cursor);
                values.extend(constants.map(|&(cell, word)| (cell, Some(word))));
            }
            let node = &self.graph.nodes[id];
            for instruction in self.graph.lead_in(node) {
                self.step(instruction, &mut values, op, certain, &mut trace);
            }
            let next = match node.work {
                Work::Step | Work::Straight => {
                    self.step(&node.instruction, &mut values, op, certain, &mut trace)
                }
                _ => {
                    // Scratch cells end up clear by every way, or else the guess is merely wrong.
                    for instruction in node.arms().flatten() {
                        values.extend(
                            instruction
                                .writes()
                                .map(|cell| (cell, instruction.clears.then_some(0))),
                        );
                    }
                    None
                }
            };
            let is_possible =
                |&edge: &usize| next.is_none_or(|pc| !certain || pc == node.edges[edge].pc);
            let edges: Vec<_> = (0..node.edges.len()).filter(is_possible).collect();
            for (number, &edge) in edges.iter().enumerate().rev() {
                match node.edges[edge].node {
                    Some(next) if next == self.start => {
                        _ = trace.endings.insert((id, edge), values[&self.cursor])
                    }
                    Some(next) if number == 0 => {
                        waiting.push((next, std::mem::take(&mut values), certain))
                    }
                    Some(next) => waiting.push((next, values.clone(), certain)),
                    None => {}
                }
            }
            trace.nodes.push((id, edges));
            // An op that needs most of the interpreter has not been told from the others.
            if trace.nodes.len() > MOST_NODES.min(self.graph.nodes.len() * 3 / 4) {
                return None;
            }
        }
        Some(trace)
    }

    /// Updates `values`, and gives the next pc if that is known.
    fn step(
        &self,
        instruction: &Instruction,
        values: &mut Values,
        op: u64,
        certain: bool,
        trace: &mut Trace,
    ) -> Option<u64> {
        let (memory, pc) = (&self.state.memory, instruction.pc);
        let mut read = |cell: u64, through_pointer: bool| {
            if let Some(&value) = values.get(&cell) {
                return value;
            }
            let marks = *memory.marks().get(cell as usize).filter(|_| cell < self.state.reach())?;
            // A program that the guest loaded or compiled itself was written once, and may stay.
            let is_program = through_pointer && (certain || cell.wrapping_sub(op) < LONGEST_OP);
            if is_program && marks & VARIABLE == 0 {
                trace.program_cells.push(cell);
            } else if marks & WRITTEN != 0 {
                return None;
            }
            Some(memory.get(cell))
        };
        let [a, b, c] = [pc, pc + 1, pc + 2].map(|cell| read(cell, false));
        let [at_a, at_b] = [(a, 0), (b, 1)]
            .map(|(address, index)| read(address?, instruction.operands[index].is_none()));
        let (rules, size) = (self.state.rules(), memory.word_size());
        let result = match instruction.action {
            Action::Arithmetic if instruction.clears => Some(0),
            Action::Arithmetic => {
                at_b.zip(at_a).map(|(at_b, at_a)| rules.arithmetic.apply(at_b, at_a) & size.mask())
            }
            Action::Multiplex { selector } if read(selector, false) == Some(0) => at_a,
            Action::Output { .. } => return None,
            _ => None,
        };
        match (b, at_a) {
            (Some(cell), _) => _ = values.insert(cell, result),
            (None, Some(word)) => {
                let is_just_after =
                    |address: &u64| (1..=LONGEST_OP).contains(&address.wrapping_sub(op));
                let stored =
                    [word, word.wrapping_neg() & size.mask()].into_iter().find(is_just_after);
                trace.returns_to = trace.returns_to.or(stored);
            }
            (None, None) => {}
        }
        match instruction.jump {
            Jump::Always => c,
            Jump::OnResult if rules.condition.holds(size.signed(result?)) => c,
            _ => Some(pc + 3),
        }
    }
}
