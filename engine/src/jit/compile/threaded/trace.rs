//! Follows one op through the interpreter's graph, working out what it can from the cursor's value.

use expanse_image::machine::Jump;
use rustc_hash::{FxHashMap, FxHashSet};

use super::rejoin::rejoin;
use crate::instruction::Action;
use crate::jit::compile::if_conversion::IfConversion;
use crate::jit::compile::region::{Graph, NodeId, Plan, Work};
use crate::marks::{VARIABLE, WRITTEN};
use crate::state::State;
use crate::{Address, Instruction, Operand};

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
    pub(super) program_cells: Vec<Address>,
    /// A node that is to be if-converted up to the end of the op.
    pub(super) rejoined: Option<(NodeId, IfConversion)>,
    /// Whether it has used a pointer whose value is not known.
    has_unknown_address: bool,
}

pub(super) struct Tracer<'a> {
    pub(super) graph: &'a Graph,
    pub(super) plan: &'a Plan,
    pub(super) state: &'a State,
    pub(super) start: NodeId,
    pub(super) cursor: Address,
    pub(super) has_one_op: bool,
    pub(super) converts_branches: bool,
}

/// What cells hold, where a path has written them or the plan says.
type Values = FxHashMap<Address, Option<u64>>;

impl Tracer<'_> {
    pub(super) fn trace(&self, op: u64) -> Option<Trace> {
        // Paths that merge in the interpreter may not in this op, so merges are found by trial.
        let mut merges = FxHashSet::default();
        loop {
            let known = merges.len();
            let mut trace = self.follow(op, &mut merges)?;
            if merges.len() == known {
                let branch = trace.nodes.iter().find(|node| node.1.len() > 1).map(|node| node.0);
                let may_convert =
                    self.converts_branches && merges.is_empty() && !trace.has_unknown_address;
                if let Some(branch) = branch.filter(|_| may_convert) {
                    rejoin(self.graph, &mut trace, self.start, branch, self.state);
                }
                return Some(trace);
            }
        }
    }

    /// Adds to `merges` each node that it reaches twice.
    fn follow(&self, op: u64, merges: &mut FxHashSet<NodeId>) -> Option<Trace> {
        let mut trace = Trace {
            nodes: Vec::new(),
            endings: FxHashMap::default(),
            returns_to: None,
            program_cells: Vec::new(),
            rejoined: None,
            has_unknown_address: false,
        };
        let mut seen = vec![false; self.graph.nodes.len()];
        // Past a merge, values are only those of the first path to get there, so they prune nothing.
        let mut waiting = vec![(self.start, Values::from_iter([(self.cursor, Some(op))]), true)];
        while let Some((id, mut values, mut certain)) = waiting.pop() {
            if std::mem::replace(&mut seen[id], true) {
                merges.insert(id);
                continue;
            }
            certain &= !merges.contains(&id);
            if let Some(head) = self.plan.heads.iter().find(|head| head.node == id) {
                let constants = head.constants.iter().filter(|constant| constant.0 != self.cursor);
                values.extend(constants.map(|&(cell, word)| (cell, Some(word))));
            }
            let node = &self.graph.nodes[id];
            for instruction in self.graph.lead_in(node) {
                self.step(instruction, &mut values, op, certain, &mut trace);
            }
            let next = match node.work {
                Work::Step | Work::FallThrough => {
                    self.step(&node.instruction, &mut values, op, certain, &mut trace)
                }
                _ => {
                    // Scratch cells end up clear by every way, or else the guess is merely wrong.
                    for instruction in node.arms().flatten() {
                        values.extend(
                            instruction
                                .written_cell()
                                .map(|cell| (cell, instruction.clears.then_some(0))),
                        );
                    }
                    let writes = node.summary().into_iter().flat_map(|summary| &summary.writes);
                    values
                        .extend(writes.map(|(cell, value)| (*cell, value.is_zero().then_some(0))));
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
            let share = if self.has_one_op { MOST_NODES } else { self.graph.nodes.len() * 3 / 4 };
            if trace.nodes.len() > MOST_NODES.min(share) {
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
    ) -> Option<Address> {
        let memory = &self.state.memory;
        let (rules, size) = (self.state.rules(), memory.word_size());
        let was_loaded =
            || Address(op).instruction_cells().iter().all(|&cell| memory.is_marked(cell, WRITTEN));
        let mut read = |cell: Address, through_pointer: bool| {
            if let Some(&value) = values.get(&cell) {
                return value;
            }
            let marks = *memory.marks().get(cell.index()).filter(|_| cell < self.state.reach())?;
            // A program that the guest loaded or compiled itself was written once, and may stay.
            let is_near = cell.0.wrapping_sub(op) < LONGEST_OP;
            let is_program = through_pointer && (is_near || certain);
            // With one op there are no tables. What an operand names is data, and one that was
            // written on its own is rewritten.
            if self.has_one_op
                && through_pointer
                && (!is_near || (marks & WRITTEN != 0 && !was_loaded()))
            {
                return None;
            }
            if is_program && marks & VARIABLE == 0 {
                trace.program_cells.push(cell);
            } else if marks & WRITTEN != 0 {
                return None;
            }
            Some(memory.get(cell))
        };
        let operands = [instruction.source, instruction.destination, instruction.target];
        let addresses = operands.map(|operand| match operand {
            Operand::Indirect(pointer) => {
                read(pointer, false).map(|word| Address(rules.addressing.cell(word, size)))
            }
            operand => operand.direct(),
        });
        trace.has_unknown_address |= addresses.contains(&None);
        let [_, destination, target] = addresses;
        let [value, old] =
            [0, 1].map(|role| read(addresses[role]?, operands[role].pointer().is_some()));
        let result = match instruction.action {
            Action::Arithmetic if instruction.clears => Some(0),
            Action::Arithmetic => {
                old.zip(value).map(|(old, value)| rules.arithmetic.apply(old, value) & size.mask())
            }
            Action::Multiplex { selector } if read(selector, false) == Some(0) => value,
            Action::Move { shift } => value.map(|value| value >> shift),
            Action::Output(_) => return None,
            _ => None,
        };
        match (destination, value) {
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
        match instruction.jump() {
            Jump::Always => target,
            Jump::OnResult if rules.condition.holds(size.signed(result?)) => target,
            _ => Some(instruction.next()),
        }
    }
}
