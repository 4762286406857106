//! Plans where paths merge, and what is in registers there.
//!
//! The graph is cut into trees at its heads: the nodes with more than one predecessor. Memory is
//! up to date at a head, so registers only save loads there, and a wrong plan is merely slow.

use rustc_hash::FxHashSet;

use super::variables::{Distances, FAR, MOST_VARIABLES, Set, Variables};
use super::{Graph, NodeId};
use crate::Address;
use crate::jit::profile::Profile;
use crate::state::State;

/// What x86-64 has to spare.
const MOST_CARRIED: usize = 8;

pub(crate) struct Plan {
    /// In reverse postorder, so that only a loop jumps backwards.
    pub(crate) heads: Vec<Head>,
    /// Cells that may stay in registers while a pointer is used.
    pub(crate) private: FxHashSet<Address>,
}

pub(crate) struct Head {
    pub(crate) node: NodeId,
    /// Cells that must hold these values on arrival.
    pub(crate) constants: Vec<(Address, u64)>,
    /// Cells whose values arrive in registers.
    pub(crate) carried: Vec<Address>,
}

impl Plan {
    pub(crate) fn new(
        graph: &Graph,
        state: &State,
        profile: &Profile,
        most_variables: usize,
        tick_counter: Option<Address>,
    ) -> Self {
        let order = reverse_postorder(graph);
        let variables = Variables::new(graph, state, most_variables);
        let nonzero = maybe_nonzero(graph, &order, &variables, state, profile);
        let distances = distances(graph, &order, &variables);

        let mut predecessors = graph.predecessors();
        graph.entries.iter().for_each(|&id| predecessors[id] += 2);
        let cursor = graph.threaded.as_ref().map(|threaded| threaded.cursor);
        let head = |&node: &NodeId| {
            let pinned = cursor.zip(graph.nodes[node].op).filter(|_| graph.nodes[node].starts_op);
            let is_free = |index: usize| pinned.is_none_or(|pin| pin.0 != variables.cells[index]);
            let needed = (0..variables.cells.len())
                .filter(|&index| distances[node][index] < FAR && is_free(index));
            let (zeros, mut carried): (Vec<_>, Vec<_>) =
                needed.partition(|&index| nonzero[node] & 1 << index == 0);
            carried.sort_by_key(|&index| distances[node][index]);
            let cell = |&index: &usize| variables.cells[index];
            let constants = zeros.iter().map(|index| (cell(index), 0)).chain(pinned).collect();
            Head {
                node,
                constants,
                carried: carried.iter().take(MOST_CARRIED).map(cell).chain(tick_counter).collect(),
            }
        };
        let heads = order.iter().filter(|&&id| predecessors[id] > 1).map(head).collect();

        let pointers = variables.operands.into_iter().filter(|cell| cell.0 < state.memory.len());
        Self {
            heads,
            private: pointers.chain(variables.cells).chain(cursor).chain(tick_counter).collect(),
        }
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

/// For each node, the variables that may be other than zero before it.
///
/// Subleq code borrows scratch cells and clears them after use. Nothing here shows what they hold
/// at an entry, so a cell that the region mostly leaves clear is taken to arrive clear.
fn maybe_nonzero(
    graph: &Graph,
    order: &[NodeId],
    variables: &Variables,
    state: &State,
    profile: &Profile,
) -> Vec<Set> {
    let known = |pc| {
        profile.not_zero_at(pc).map_or(0, |cells| variables.those(|_, cell| cells.contains(&cell)))
    };
    let mut nonzero: Vec<_> = graph.nodes.iter().map(|node| known(node.pc)).collect();
    for &id in &graph.entries {
        let is_here = graph.nodes[id].pc == state.pc;
        nonzero[id] |=
            !variables.scratch | variables.those(|_, cell| is_here && state.memory.get(cell) != 0);
    }

    let mut stale = vec![true; graph.nodes.len()];
    while order.iter().any(|&id| stale[id]) {
        for &id in order {
            if std::mem::take(&mut stale[id]) {
                let after = variables.nonzero_after(id, nonzero[id]);
                for next in graph.nodes[id].successors() {
                    stale[next] |= after & !nonzero[next] != 0;
                    nonzero[next] |= after;
                }
            }
        }
    }
    nonzero
}

/// For each node, how soon each variable's value is read.
fn distances(graph: &Graph, order: &[NodeId], variables: &Variables) -> Vec<Distances> {
    let nearest =
        |one: Distances, other: Distances| std::array::from_fn(|at| one[at].min(other[at]));
    let mut distances = vec![[FAR; MOST_VARIABLES]; graph.nodes.len()];
    // The second pass carries values round loops, and the third round loops in loops.
    for &id in std::iter::repeat_n(order, 3).flat_map(|pass| pass.iter().rev()) {
        let after = graph.nodes[id]
            .successors()
            .map(|next| distances[next])
            .fold([FAR; MOST_VARIABLES], nearest);
        distances[id] = variables.distances_before(id, &after);
    }
    distances
}
