//! Plans where paths merge, and what is in registers there.
//!
//! The graph is cut into trees at its heads: the nodes with more than one way in. Memory is exact
//! at a head, so registers only save loads there, and a wrong plan is merely slow.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Graph, Instruction, NodeId};
use crate::jit::profile::Profile;
use crate::machines::rules::Action;
use crate::marks::WRITTEN;
use crate::state::State;

/// As many as fit in a [`Set`].
const CANDIDATES: usize = 64;
/// What x86-64 has to spare.
const MOST_CARRIED: usize = 8;
const FAR: u8 = u8::MAX;

/// A bit for each candidate.
type Set = u64;
/// For each candidate, the steps until it is next read.
type Distances = [u8; CANDIDATES];

pub(crate) struct Plan {
    /// In reverse postorder, so that only a loop jumps backwards.
    pub(crate) heads: Vec<Head>,
    /// Cells that may stay in registers while a pointer is used.
    pub(crate) private: FxHashSet<u64>,
}

pub(crate) struct Head {
    pub(crate) node: NodeId,
    /// Cells that must hold these values on arrival.
    pub(crate) constants: Vec<(u64, u64)>,
    /// Cells whose values arrive in registers.
    pub(crate) carried: Vec<u64>,
}

impl Plan {
    pub(crate) fn new(graph: &Graph, state: &State, profile: &Profile) -> Self {
        let order = reverse_postorder(graph);
        let candidates = Candidates::new(graph, state);
        let nonzero = candidates.maybe_nonzero(graph, &order, state, profile);
        let distances = candidates.distances(graph, &order);

        let mut ways_in = graph.ways_in();
        graph.entries.iter().for_each(|&id| ways_in[id] += 2);
        let cursor = graph.threaded.as_ref().map(|threaded| threaded.cursor);
        let head = |&node: &NodeId| {
            let pinned = cursor.zip(graph.nodes[node].op).filter(|_| graph.nodes[node].starts_op);
            let is_free = |index: usize| pinned.is_none_or(|pin| pin.0 != candidates.cells[index]);
            let needed = (0..candidates.cells.len())
                .filter(|&index| distances[node][index] < FAR && is_free(index));
            let (zeros, mut carried): (Vec<_>, Vec<_>) =
                needed.partition(|&index| nonzero[node] & 1 << index == 0);
            carried.sort_by_key(|&index| distances[node][index]);
            let cell = |&index: &usize| candidates.cells[index];
            let constants = zeros.iter().map(|index| (cell(index), 0)).chain(pinned).collect();
            Head { node, constants, carried: carried.iter().take(MOST_CARRIED).map(cell).collect() }
        };
        let heads = order.iter().filter(|&&id| ways_in[id] > 1).map(head).collect();
        let operands = graph.nodes.iter().flat_map(|node| node.instruction.rewritten_cells());
        Self { heads, private: operands.chain(candidates.cells).chain(cursor).collect() }
    }
}

fn reverse_postorder(graph: &Graph) -> Vec<NodeId> {
    let (mut order, mut seen) = (Vec::new(), vec![false; graph.nodes.len()]);
    let mut stack: Vec<_> = graph.entries.iter().rev().map(|&id| (id, false)).collect();
    while let Some((id, finished)) = stack.pop() {
        if finished {
            order.push(id);
        } else if !std::mem::replace(&mut seen[id], true) {
            stack.push((id, true));
            stack.extend(graph.nodes[id].successors().map(|next| (next, false)));
        }
    }
    order.reverse();
    order
}

/// The variables that the region uses most.
struct Candidates {
    cells: Vec<u64>,
    indices: FxHashMap<u64, usize>,
}

impl Candidates {
    fn new(graph: &Graph, state: &State) -> Self {
        let mut uses: FxHashMap<u64, u64> = FxHashMap::default();
        for node in &graph.nodes {
            for cell in node.arms().flatten().flat_map(Instruction::reads) {
                *uses.entry(cell).or_default() += u64::from(node.weight);
            }
        }
        for cell in graph.nodes.iter().flat_map(|node| node.instruction.rewritten_cells()) {
            *uses.entry(cell).or_default() /= 4;
        }
        let varies =
            |cell| cell < state.reach() && state.memory.marks()[cell as usize] & WRITTEN != 0;
        let mut ranked: Vec<_> = uses.into_iter().filter(|&(cell, _)| varies(cell)).collect();
        ranked.sort_unstable_by_key(|&(cell, uses)| (std::cmp::Reverse(uses), cell));
        let cells: Vec<_> = ranked.iter().take(CANDIDATES).map(|&(cell, _)| cell).collect();
        Self { indices: cells.iter().copied().zip(0..).collect(), cells }
    }

    fn index(&self, cell: u64) -> Option<usize> {
        self.indices.get(&cell).copied()
    }

    fn bit(&self, cell: Option<u64>) -> Set {
        cell.and_then(|cell| self.index(cell)).map_or(0, |index| 1 << index)
    }

    fn those(&self, chosen: impl Fn(usize, u64) -> bool) -> Set {
        self.cells
            .iter()
            .enumerate()
            .filter(|&(index, &cell)| chosen(index, cell))
            .map(|(index, _)| 1 << index)
            .sum()
    }

    /// For each node, the candidates that may be other than zero before it.
    ///
    /// Subleq code borrows scratch cells and clears them after use. Nothing here shows what they
    /// hold at an entry, so a cell that the region mostly leaves clear is taken to arrive clear.
    fn maybe_nonzero(
        &self,
        graph: &Graph,
        order: &[NodeId],
        state: &State,
        profile: &Profile,
    ) -> Vec<Set> {
        let clears = graph.nodes.iter().filter(|node| node.instruction.clears);
        let cleared = clears.fold(0, |set, node| set | self.bit(node.instruction.writes()));
        let hopeful = self.spread_nonzero(graph, order, state, |_| !cleared);
        let mut nonzero_at = [0; CANDIDATES];
        let landings: Vec<_> = (graph.nodes.iter())
            .flat_map(|node| node.successors().filter(|&id| graph.nodes[id].pc() != node.pc() + 3))
            .collect();
        for &id in &landings {
            (0..CANDIDATES)
                .for_each(|index| nonzero_at[index] += (hopeful[id] >> index & 1) as usize);
        }
        let scratch = cleared & self.those(|index, _| nonzero_at[index] * 2 < landings.len());
        self.spread_nonzero(graph, order, state, |pc| {
            let now = |cell| pc == state.pc && state.memory.get(cell) != 0;
            !scratch | self.those(|_, cell| now(cell) || profile.was_not_zero(pc, cell))
        })
    }

    fn spread_nonzero(
        &self,
        graph: &Graph,
        order: &[NodeId],
        state: &State,
        at_entry: impl Fn(u64) -> Set,
    ) -> Vec<Set> {
        let is_constant_zero = |cell: u64| {
            cell < state.reach()
                && state.memory.marks()[cell as usize] & WRITTEN == 0
                && state.memory.get(cell) == 0
        };
        let after = |nonzero: Set, instruction: &Instruction| {
            let (source, written) = (instruction.operands[0], self.bit(instruction.writes()));
            let adds_zero =
                || self.bit(source) & !nonzero != 0 || source.is_some_and(is_constant_zero);
            match instruction.action {
                _ if instruction.clears => nonzero & !written,
                Action::Arithmetic if written & !nonzero == 0 || adds_zero() => nonzero,
                _ => nonzero | written,
            }
        };
        let mut before = vec![0; graph.nodes.len()];
        let mut stale = vec![true; graph.nodes.len()];
        graph.entries.iter().for_each(|&id| before[id] = at_entry(graph.nodes[id].pc()));
        while order.iter().any(|&id| stale[id]) {
            for &id in order {
                if !std::mem::take(&mut stale[id]) {
                    continue;
                }
                let node = &graph.nodes[id];
                let out = node.arms().fold(0, |set, arm| set | arm.iter().fold(before[id], after));
                for next in node.successors() {
                    stale[next] |= out & !before[next] != 0;
                    before[next] |= out;
                }
            }
        }
        before
    }

    /// For each node, how soon each candidate's value is read.
    fn distances(&self, graph: &Graph, order: &[NodeId]) -> Vec<Distances> {
        let nearest =
            |one: Distances, other: Distances| std::array::from_fn(|at| one[at].min(other[at]));
        let before = |after: Distances, instruction: &Instruction| {
            let mut distances = after.map(|distance| distance.saturating_add(1));
            if let Some(index) = instruction.writes().and_then(|cell| self.index(cell)) {
                distances[index] = FAR;
            }
            let read = instruction.reads().chain(instruction.rewritten_cells());
            read.filter_map(|cell| self.index(cell)).for_each(|index| distances[index] = 0);
            distances
        };
        let mut distances = vec![[FAR; CANDIDATES]; graph.nodes.len()];
        // The second pass carries values round loops, and the third round loops in loops.
        for &id in std::iter::repeat_n(order, 3).flat_map(|pass| pass.iter().rev()) {
            let node = &graph.nodes[id];
            let after =
                node.successors().map(|next| distances[next]).fold([FAR; CANDIDATES], nearest);
            let arms = node.arms().map(|arm| arm.iter().rev().fold(after, before));
            distances[id] = arms.fold([FAR; CANDIDATES], nearest);
        }
        distances
    }
}
