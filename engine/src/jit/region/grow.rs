//! Grows a region along the hottest edges.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::{Edge, Graph, Instruction, Node, NodeId, Work, diamond};
use crate::jit::counted::CountedLoop;
use crate::jit::profile::Profile;
use crate::machines::rules::Jump;
use crate::state::State;

/// A jump with this many targets dispatches, and its targets are reached in no other way.
const DISPATCH_TARGETS: usize = 4;
/// Running more arms than this costs more than a wrong guess.
const MOST_ARMS: usize = 4;
/// A loop that usually ends sooner is quicker to run than to sum.
const FEWEST_TURNS: u16 = 4;

pub(crate) struct Growth {
    /// The most instructions to take.
    pub(crate) size: usize,
    /// How often an edge must have been taken.
    pub(crate) warm: u16,
    /// Whether a node may stand for many steps, which then cannot be counted by address.
    pub(crate) fuses: bool,
}

/// The region that `roots` lead to. It stops short of each address that is `compiled`.
pub(crate) fn grow(
    state: &State,
    profile: &Profile,
    roots: &[u64],
    growth: Growth,
    compiled: impl Fn(u64) -> bool,
) -> Graph {
    let Growth { size, warm, fuses } = growth;
    let mut graph = Graph {
        nodes: Vec::new(),
        lead_ins: Vec::new(),
        entries: Vec::new(),
        closed: true,
        threaded: None,
    };
    let mut ids: FxHashMap<u64, NodeId> = FxHashMap::default();
    // Edges that are hot enough are taken in turn, so that no arm of a branch is left behind.
    let priority = |count: u16, order| (count.min(profile.hot() / 8), Reverse(order));
    let mut frontier: BinaryHeap<_> =
        roots.iter().map(|&pc| (priority(u16::MAX, None), profile.hot(), pc)).collect();
    while let Some(((_, Reverse(order)), weight, pc)) = frontier.pop() {
        let is_root = order.is_none();
        if ids.contains_key(&pc) {
            continue;
        }
        if !is_root && (graph.nodes.len() >= size || compiled(pc)) {
            graph.closed = false;
            continue;
        }
        let Some(instruction) = Instruction::at(state, pc) else { continue };

        let work = fuses.then(|| fused_work(state, profile, instruction)).flatten();
        let (work, mut ways) = match work {
            Some((work, next)) => {
                let mut ways = SmallVec::from_elem((next, weight), 1);
                if let Work::Diamond(diamond) = &work {
                    ways.extend(
                        diamond
                            .escape
                            .map(|(from, to)| (to, profile.edge(from, to)))
                            .filter(|way| way.1 > 0),
                    );
                }
                (work, ways)
            }
            None => {
                let ways = ways_on(state, profile, &instruction, weight);
                let is_straight = instruction.operands[2].is_none()
                    && profile.not_taken(pc) == 0
                    && matches!(ways[..], [(next, _)] if next == pc + 3);
                (if is_straight { Work::Straight } else { Work::Step }, ways)
            }
        };
        ways.sort_by_key(|&(_, count)| Reverse(count));
        let order = graph.nodes.len();
        frontier.extend(
            ways.iter()
                .filter(|way| way.1 >= warm)
                .map(|&(pc, count)| (priority(count, Some(order)), count, pc)),
        );
        let edges = ways.iter().map(|&(pc, _)| Edge { pc, node: None }).collect();
        ids.insert(pc, order);

        graph.nodes.push(Node {
            pc,
            lead_in: 0..0,
            instruction,
            work,
            edges,
            weight,
            op: None,
            starts_op: false,
        });
    }
    for edge in graph.nodes.iter_mut().flat_map(|node| &mut node.edges) {
        edge.node = ids.get(&edge.pc).copied();
    }
    graph.entries = roots.iter().filter_map(|pc| ids.get(pc).copied()).collect();
    if !graph.closed {
        // Code outside may return to these, and would otherwise have to be given its own copy.
        let jumps = graph.nodes.iter().filter(|node| {
            node.instruction.operands[2].is_none()
                && node.edges.len() < DISPATCH_TARGETS
                && !matches!(node.work, Work::Straight)
        });
        graph.entries.extend(jumps.flat_map(Node::successors));
        graph.entries.sort_unstable();
        graph.entries.dedup();
    }
    graph
}

/// A counted loop or a diamond that starts with `instruction`, and the address after it.
fn fused_work(state: &State, profile: &Profile, instruction: Instruction) -> Option<(Work, u64)> {
    let pc = instruction.pc;
    let counted = profile.is_jumped_to(pc).then(|| {
        CountedLoop::find(state, pc, |test, exit| {
            let exits = profile.edge(test, exit);
            let turns =
                if exit == test + 3 { profile.taken(test) } else { profile.not_taken(test) };
            turns / FEWEST_TURNS > exits || turns == u16::MAX
        })
    });
    let zeros_hold = |counted: &CountedLoop| {
        profile
            .not_zero_at(pc)
            .is_none_or(|cells| counted.zeros().all(|cell| !cells.contains(&cell)))
    };
    if let Some(counted) = counted.flatten().filter(zeros_hold) {
        let exit = counted.exit;
        return Some((Work::CountedLoop(Rc::new(counted)), exit));
    }
    let (taken, not_taken) = (profile.taken(pc), profile.not_taken(pc));
    let is_unpredictable =
        instruction.jump == Jump::OnResult && taken.min(not_taken) > taken.max(not_taken) / 32;
    // Only a branch that stays unpredictable is worth the test for an escape.
    let is_rare = |from, to| profile.edge(from, to) < taken.min(not_taken) / 4;
    let may_escape = taken.min(not_taken) > taken.max(not_taken) / 3;
    let is_rare = may_escape.then_some::<&dyn Fn(u64, u64) -> bool>(&is_rare);
    let diamond =
        is_unpredictable.then(|| diamond::find(state, instruction, MOST_ARMS, is_rare))??;
    let join = diamond.join;
    Some((Work::Diamond(Rc::new(diamond)), join))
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
