//! Grows a region along the hottest edges.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use expanse_image::machine::Jump;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::{Edge, Graph, Node, NodeId, Work};
use crate::jit::compile::bit_serial::{Operation, Summaries};
use crate::jit::compile::counted::{self, Loop};
use crate::jit::compile::fetch::{filtered_instruction_at, is_compilable, may_execute};
use crate::jit::compile::if_conversion::{self, BranchEdge, IfConversion};
use crate::jit::profile::Profile;
use crate::state::State;
use crate::{Address, Instruction};

/// A jump with this many targets dispatches, and its targets are reached in no other way.
const DISPATCH_TARGETS: usize = 4;
const CALLS_OF_A_SHARED_ROUTINE: u32 = 3;
/// A branch that goes both ways takes as long to prepare as this many plain instructions.
const EFFORT_OF_A_BRANCH: u64 = 20;
/// Only this part of the effort may go to closed forms that are not found. With less than the least,
/// a routine that has one is often compiled without.
const LEAST_WASTED: u64 = 1000;
const EFFORT_PER_WASTED: u64 = 8;
/// Running more arms than this costs more than a misprediction.
const MOST_ARMS: usize = 4;

#[derive(Clone, Copy)]
pub(crate) struct Growth {
    pub(crate) most_instructions: usize,
    /// The most [`Graph::effort`].
    pub(crate) most_effort: u64,
    /// How often an edge must have been taken.
    pub(crate) warm: u16,
    /// Whether to take in short arms that have never run, too.
    pub(crate) follows_cold_edges: bool,
    /// Whether a node may be an if-converted branch, or a closed form. Neither can count its steps
    /// by address.
    pub(crate) converts_branches: bool,
    pub(crate) uses_closed_forms: bool,
}

/// The addresses that may follow a node, and how often each has.
type Successors = SmallVec<[(Address, u16); 2]>;

/// The region that `roots` lead to. It stops short of each address that is `compiled`.
pub(crate) fn grow(
    state: &State,
    profile: &Profile,
    summaries: &mut Summaries,
    roots: &[Address],
    growth: Growth,
    compiled: impl Fn(Address) -> bool,
) -> Graph {
    summaries.start_region(LEAST_WASTED.max(growth.most_effort / EFFORT_PER_WASTED));
    let (cold_branches, fallbacks) = Default::default();
    let mut grower = Grower { state, profile, growth, cold_branches, fallbacks, summaries };
    let (mut nodes, mut is_closed, mut effort) = (Vec::<Node>::new(), true, 0);
    let mut ids: FxHashMap<Address, NodeId> = FxHashMap::default();
    // Edges that are hot enough are taken breadth first, so that no arm of a branch is left behind.
    let priority = |count: u16, order| (count.min(profile.hot() / 8), Reverse(order));
    let mut frontier: BinaryHeap<_> =
        roots.iter().map(|&pc| (priority(u16::MAX, None), profile.hot(), pc)).collect();
    while let Some(((_, Reverse(order)), weight, pc)) = frontier.pop() {
        let is_root = order.is_none();
        if ids.contains_key(&pc) {
            continue;
        }
        let is_full = nodes.len() >= growth.most_instructions || effort >= growth.most_effort;
        if !is_root && (is_full || compiled(pc)) {
            is_closed = false;
            continue;
        }
        let Some(instruction) = filtered_instruction_at(state, pc) else { continue };
        let parent = order.map(|parent: NodeId| &nodes[parent]);
        let (work, mut successors) = grower.work_at(instruction, weight, parent);
        successors.sort_by_key(|&(_, count)| Reverse(count));
        effort += std::mem::take(&mut grower.summaries.effort);
        let id = nodes.len();
        let warm = successors.iter().filter(|(_, count)| *count >= growth.warm);
        frontier.extend(warm.map(|&(pc, count)| (priority(count, Some(id)), count, pc)));
        let edges = successors.iter().map(|&(pc, _)| Edge { pc, node: None }).collect();
        ids.insert(pc, id);
        let node = Node {
            pc,
            lead_in: 0..0,
            instruction,
            work,
            edges,
            weight,
            op: None,
            starts_op: false,
        };
        effort += node.arms().flatten().count() as u64;
        effort += if successors.len() > 1 { EFFORT_OF_A_BRANCH } else { 0 };
        nodes.push(node);
    }
    for edge in nodes.iter_mut().flat_map(|node| &mut node.edges) {
        edge.node = ids.get(&edge.pc).copied();
    }
    let mut entries: Vec<_> = roots.iter().filter_map(|pc| ids.get(pc).copied()).collect();
    // Native code goes on as soon as the interpreter has taken a step that only it can.
    let unusual = nodes.iter().filter(|node| !is_compilable(state, &node.instruction));
    entries.extend(unusual.flat_map(Node::successors));
    entries.extend(profile.resumptions().filter_map(|pc| ids.get(&pc)));
    if !is_closed {
        // Code outside may return to these or call them, and would otherwise be given its own copy.
        entries.extend(nodes.iter().filter(|node| is_return(node)).flat_map(Node::successors));
        entries.extend(shared_routines(&nodes));
    }
    entries.sort_unstable();
    entries.dedup();
    Graph { nodes, lead_ins: Vec::new(), entries, is_closed, effort, threaded: None }
}

/// Whether what follows `node` is more than the rest of a straight run of arithmetic.
fn ends_block(state: &State, node: &Node) -> bool {
    !matches!(node.work, Work::Step)
        || node.instruction.jump() != Jump::Never
        || Operation::of(state, &node.instruction).is_none()
}

fn is_return(node: &Node) -> bool {
    node.instruction.target.pointer().is_some()
        && node.edges.len() < DISPATCH_TARGETS
        && !matches!(node.work, Work::FallThrough)
}

/// The nodes that several others jump straight to.
fn shared_routines(nodes: &[Node]) -> impl Iterator<Item = NodeId> + use<> {
    let is_call = |node: &&Node| {
        node.instruction.jump() == Jump::Always && node.instruction.target.direct().is_some()
    };
    let mut calls = vec![0; nodes.len()];
    nodes.iter().filter(is_call).flat_map(Node::successors).for_each(|id| calls[id] += 1);
    (0..nodes.len()).filter(move |&id| calls[id] >= CALLS_OF_A_SHARED_ROUTINE)
}

struct Grower<'a> {
    state: &'a State,
    profile: &'a Profile,
    growth: Growth,
    /// Branches that are followed both ways, whatever the profile says.
    cold_branches: FxHashSet<Address>,
    /// Bit-serial code that is compiled as it stands, for operands that its summary does not cover.
    fallbacks: FxHashSet<Address>,
    summaries: &'a mut Summaries,
}

impl Grower<'_> {
    /// What the node that starts with `instruction`, and has run `weight` times, is to do.
    fn work_at(
        &mut self,
        instruction: Instruction,
        weight: u16,
        parent: Option<&Node>,
    ) -> (Work, Successors) {
        match counted::find(self.state, self.profile, instruction.pc) {
            Some(Loop::Counted(counted)) if self.growth.uses_closed_forms => {
                let exit = counted.exit;
                return (Work::CountedLoop(Rc::new(counted)), smallvec![(exit, weight)]);
            }
            // A root is likely to be entered from the end of its loop.
            Some(Loop::Unrolled { trace, exit }) if parent.is_some() => {
                return (Work::Unrolled(trace.into()), smallvec![(exit, weight)]);
            }
            _ => {}
        }
        let starts_block = parent.is_none_or(|parent| ends_block(self.state, parent));
        if let Some(found) = starts_block.then(|| self.bit_serial(instruction, weight)).flatten() {
            return found;
        }
        if let Some(converted) = self.if_conversion(instruction) {
            let side_exit =
                converted.side_exit.map(|edge| (edge.to, self.profile.edge(edge.from, edge.to)));
            let successors =
                [(converted.join, weight)].into_iter().chain(side_exit.filter(|it| it.1 > 0));
            return (Work::IfConversion(Rc::new(converted)), successors.collect());
        }

        let successors = self.successors(instruction, weight);
        let falls_through = instruction.target.pointer().is_some()
            && self.profile.not_taken(instruction.pc) == 0
            && matches!(successors[..], [(next, _)] if next == instruction.next());
        (if falls_through { Work::FallThrough } else { Work::Step }, successors)
    }

    fn bit_serial(&mut self, first: Instruction, weight: u16) -> Option<(Work, Successors)> {
        (self.growth.uses_closed_forms && !self.fallbacks.contains(&first.pc)).then_some(())?;
        let (state, profile) = (self.state, self.profile);
        let is_counted = |top| matches!(counted::find(state, profile, top), Some(Loop::Counted(_)));
        let summary = self.summaries.at(state, profile, first.pc, &is_counted)?;
        let has_fallback = profile.was_out_of_bounds(first.pc);
        let mut successors: Successors = smallvec![(summary.end, weight)];
        if has_fallback {
            self.fallbacks.extend(summary.instructions.iter().map(|it| it.pc));
            successors.extend(self.successors(first, weight));
        }
        Some((Work::BitSerial { summary, has_fallback }, successors))
    }

    /// How often the rarer and the commoner edge of the branch at `pc` were taken.
    fn counts(&self, pc: Address) -> (u16, u16) {
        let (taken, not_taken) = (self.profile.taken(pc), self.profile.not_taken(pc));
        (taken.min(not_taken), taken.max(not_taken))
    }

    fn if_conversion(&self, branch: Instruction) -> Option<IfConversion> {
        let (rarer, commoner) = self.counts(branch.pc);
        let is_unpredictable = branch.jump() == Jump::OnResult && rarer > commoner / 32;
        let may_convert = self.growth.converts_branches && may_execute(self.state, branch.pc);
        (may_convert && is_unpredictable).then_some(())?;
        // Only a branch that stays unpredictable is worth the test for a side exit.
        let is_rare = |edge: BranchEdge| self.profile.edge(edge.from, edge.to) < rarer / 4;
        let is_rare = (rarer > commoner / 3).then_some::<&dyn Fn(BranchEdge) -> bool>(&is_rare);
        if_conversion::find(self.state, branch, MOST_ARMS, is_rare)
    }

    fn successors(&mut self, instruction: Instruction, weight: u16) -> Successors {
        let (pc, next, profile) = (instruction.pc, instruction.next(), self.profile);
        let mut successors: Successors = match (instruction.jump(), instruction.target.direct()) {
            (Jump::Never, _) => smallvec![(next, weight)],
            (Jump::Always, Some(target)) => smallvec![(target, weight)],
            (_, Some(target)) => {
                let least = if self.follows_both_edges(instruction) { self.growth.warm } else { 0 };
                smallvec![
                    (target, profile.taken(pc).max(least)),
                    (next, profile.not_taken(pc).max(least))
                ]
            }
            (_, None) => {
                // The interpreter does not count a jump that only goes on to the next instruction.
                let points_at_next = self.state.resolve(instruction.target) == Some(next);
                let fell = if points_at_next { weight } else { profile.not_taken(pc) };
                let others = profile.targets(pc).iter().filter(|(target, _)| *target != next);
                others.copied().chain([(next, fell)]).collect()
            }
        };
        successors.retain(|(_, count)| *count > 0);
        successors
    }

    /// Whether an edge of `branch` that has never been taken soon rejoins the other. Bit-by-bit
    /// routines have dozens of those in a row, and would otherwise be compiled again for each.
    fn follows_both_edges(&mut self, branch: Instruction) -> bool {
        let is_one_sided = self.growth.follows_cold_edges && self.counts(branch.pc).0 == 0;
        if is_one_sided
            && !self.cold_branches.contains(&branch.pc)
            && let Some(found) = if_conversion::find(self.state, branch, MOST_ARMS, None)
        {
            self.cold_branches.extend(found.arms.iter().flatten().map(|it| it.pc));
        }
        self.cold_branches.contains(&branch.pc)
    }
}
