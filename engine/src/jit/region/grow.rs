//! Grows a region along the hottest edges.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::{Edge, Graph, Instruction, Node, NodeId, Work, diamond};
use crate::jit::profile::Profile;
use crate::machines::rules::Jump;
use crate::state::State;

/// A jump with this many targets dispatches, and its targets are reached in no other way.
const DISPATCH_TARGETS: usize = 4;

pub(crate) struct Growth {
    /// The most instructions to take.
    pub(crate) size: usize,
    /// How often an edge must have been taken.
    pub(crate) warm: u16,
    /// Whether branches may become diamonds, whose steps cannot be counted by address.
    pub(crate) diamonds: bool,
}

/// The region that `roots` lead to. It stops short of each address that is `compiled`.
pub(crate) fn grow(
    state: &State,
    profile: &Profile,
    roots: &[u64],
    growth: Growth,
    compiled: impl Fn(u64) -> bool,
) -> Graph {
    let Growth { size, warm, diamonds } = growth;
    let mut graph = Graph { nodes: Vec::new(), entries: Vec::new(), closed: true, threaded: None };
    let mut ids: FxHashMap<u64, NodeId> = FxHashMap::default();
    // Among equally hot edges the newest wins, so that a path is followed to its end.
    let mut frontier: BinaryHeap<_> = roots.iter().map(|&pc| (u16::MAX, usize::MAX, pc)).collect();
    while let Some((count, order, pc)) = frontier.pop() {
        let is_root = order == usize::MAX;
        if ids.contains_key(&pc) {
            continue;
        }
        if !is_root && (graph.nodes.len() >= size || compiled(pc)) {
            graph.closed = false;
            continue;
        }
        let Some(instruction) = Instruction::at(state, pc) else { continue };
        let weight = if is_root { profile.hot() } else { count };
        let diamond = (diamonds && is_unpredictable(profile, &instruction))
            .then(|| diamond::find(state, instruction).map(Box::new))
            .flatten();
        let mut ways = match &diamond {
            Some(diamond) => smallvec![(diamond.join, weight)],
            None => ways_on(state, profile, &instruction, weight),
        };
        ways.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let order = graph.nodes.len();
        frontier
            .extend(ways.iter().filter(|way| way.1 >= warm).map(|&(pc, count)| (count, order, pc)));
        let edges = ways.iter().map(|&(pc, _)| Edge { pc, node: None }).collect();
        ids.insert(pc, order);
        let work = diamond.map_or(Work::Step, Work::Diamond);
        graph.nodes.push(Node { instruction, work, edges, weight, op: None, starts_op: false });
    }
    for edge in graph.nodes.iter_mut().flat_map(|node| &mut node.edges) {
        edge.node = ids.get(&edge.pc).copied();
    }
    graph.entries = roots.iter().filter_map(|pc| ids.get(pc).copied()).collect();
    if !graph.closed {
        // Code outside may return to these, and would otherwise have to be given its own copy.
        let jumps = graph.nodes.iter().filter(|node| {
            node.instruction.operands[2].is_none() && node.edges.len() < DISPATCH_TARGETS
        });
        graph.entries.extend(jumps.flat_map(Node::successors));
        graph.entries.sort_unstable();
        graph.entries.dedup();
    }
    graph
}

fn is_unpredictable(profile: &Profile, instruction: &Instruction) -> bool {
    let (taken, not_taken) = (profile.taken(instruction.pc), profile.not_taken(instruction.pc));
    instruction.jump == Jump::OnResult && taken.min(not_taken) > taken.max(not_taken) / 32
}

/// The addresses that have been seen to follow `instruction`, and how often.
fn ways_on(
    state: &State,
    profile: &Profile,
    instruction: &Instruction,
    weight: u16,
) -> SmallVec<[(u64, u16); 2]> {
    let (pc, next) = (instruction.pc, instruction.pc + 3);
    let (taken, not_taken) = (profile.taken(pc), profile.not_taken(pc));
    let mut ways: SmallVec<[(u64, u16); 2]> = match (instruction.jump, instruction.operands[2]) {
        (Jump::Never, _) => smallvec![(next, weight)],
        (Jump::Always, Some(target)) => smallvec![(target, weight)],
        (Jump::OnResult, Some(target)) => smallvec![(target, taken), (next, not_taken)],
        (_, None) => {
            // The interpreter does not count a jump that only goes on to the next instruction.
            let fell = if state.memory.get(pc + 2) == next { weight } else { not_taken };
            let others = profile.targets(pc).iter().filter(|(target, _)| *target != next);
            others.copied().chain([(next, fell)]).collect()
        }
    };
    ways.retain(|way| way.1 > 0);
    ways
}
