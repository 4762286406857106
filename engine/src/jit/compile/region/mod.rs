//! Chooses what to compile together: a graph of instructions, and a plan for its registers.
//!
//! All of this is advice. `simplify` works out for itself what each instruction does, and leaves
//! the region wherever the graph disagrees.

mod grow;
mod plan;
mod runs;
mod variables;

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use expanse_image::machine::Jump;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

pub(crate) use self::grow::{Growth, grow};
pub(super) use self::plan::{Head, Plan};
use super::bit_serial::Summary;
use super::counted::CountedLoop;
use super::if_conversion::IfConversion;
use crate::jit::ir::RegionId;
use crate::jit::profile::Profile;
use crate::{Address, Instruction};

pub(crate) type NodeId = usize;

pub(crate) struct Graph {
    pub(crate) nodes: Vec<Node>,
    lead_ins: Vec<Instruction>,
    /// The nodes that other code may jump to.
    pub(crate) entries: Vec<NodeId>,
    /// Whether it holds all the warm code that its entries lead to.
    pub(crate) is_closed: bool,
    /// About how long it takes to prepare, in plain instructions.
    pub(crate) effort: u64,
    pub(crate) threaded: Option<Threaded>,
}

/// What is special about a graph with a copy of an interpreter for each of some ops.
pub(crate) struct Threaded {
    pub(crate) cursor: Address,
    /// The cells that the interpreter names, and those of its program. The variables of that
    /// program are left out: they are written through pointers, so they may only look constant.
    pub(crate) freezable: FxHashSet<Address>,
}

#[derive(Clone)]
pub(crate) struct Node {
    pub(crate) pc: Address,
    /// Instructions that each go on to the next, and then to `instruction`.
    pub(crate) lead_in: Range<usize>,
    /// The first instruction of its work.
    pub(crate) instruction: Instruction,
    pub(crate) work: Work,
    /// Where it has been seen to go.
    pub(crate) edges: SmallVec<[Edge; 2]>,
    /// Roughly how often it ran.
    pub(crate) weight: u16,
    /// The value of the cursor that this is a copy for, if any.
    pub(crate) op: Option<u64>,
    /// Whether it is the first node of that op, so that the cursor has that very value.
    pub(crate) starts_op: bool,
}

#[derive(Clone)]
pub(crate) enum Work {
    Step,
    /// A step whose target is rewritten, but has only ever been the next instruction.
    FallThrough,
    IfConversion(Rc<IfConversion>),
    /// A whole loop. Its one edge is the way out.
    CountedLoop(Rc<CountedLoop>),
    /// A whole loop, as the instructions that it is expected to run. Its one edge is the way out.
    Unrolled(Rc<[Instruction]>),
    /// All of some bit-serial code, up to the end of its summary. With a fallback, it also has
    /// the edges of its first instruction, for operands that are out of bounds.
    BitSerial {
        summary: Arc<Summary>,
        has_fallback: bool,
    },
    /// No step: it only chooses among copies of its instruction. It has no edges.
    Route(Box<Route>),
}

#[derive(Clone)]
pub(crate) struct Route {
    pub(crate) cursor: Address,
    /// The copy for each value of the cursor, likeliest first.
    pub(crate) cases: Vec<(u64, NodeId)>,
    pub(crate) otherwise: Option<NodeId>,
}

#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub(crate) pc: Address,
    /// The node at `pc`, if that is in the region.
    pub(crate) node: Option<NodeId>,
}

impl Graph {
    pub(crate) fn lead_in(&self, node: &Node) -> &[Instruction] {
        &self.lead_ins[node.lead_in.clone()]
    }

    /// All that `node` may run.
    pub(crate) fn instructions<'a>(
        &'a self,
        node: &'a Node,
    ) -> impl Iterator<Item = &'a Instruction> {
        let summarised = node.summary().into_iter().flat_map(|summary| &summary.instructions);
        self.lead_in(node).iter().chain(node.arms().flatten()).chain(summarised)
    }

    /// How many indirect jumps in each 1,024 steps go anywhere but to their commonest target. The
    /// interpreter takes those in its stride, but in native code each is likely to be mispredicted.
    pub(crate) fn mispredictions(&self, profile: &Profile) -> u64 {
        let (mut steps, mut misses) = (1, 0);
        for node in self.nodes.iter().filter(|_| self.threaded.is_none()) {
            let pc = node.instruction.pc;
            let runs =
                u64::from(node.weight.max(profile.taken(pc).saturating_add(profile.not_taken(pc))));
            let commonest = profile.targets(pc).iter().map(|target| u64::from(target.1)).max();
            let summarised = node.summary().map_or(0, |summary| summary.longest.0);
            steps += runs * (node.lead_in.len() as u64 + 1 + summarised);
            misses += commonest
                .map_or(0, |commonest| u64::from(profile.taken(pc)).saturating_sub(commonest));
        }
        misses * 1024 / steps
    }

    /// The interpreter does not count an indirect jump to the next instruction, so growth sees that
    /// edge only while the jump points there. This keeps it for later regions.
    pub(crate) fn record_jumps_to_next(&self, profile: &mut Profile) {
        for node in self.nodes.iter().filter(|node| matches!(node.work, Work::Step)) {
            let Instruction { pc, target, .. } = node.instruction;
            if target.pointer().is_some()
                && node.edges.iter().any(|edge| edge.pc == pc.next_instruction())
            {
                profile.record_not_taken(pc, node.weight);
            }
        }
    }

    pub(crate) fn closed_forms(&self) -> u64 {
        let is_one =
            |node: &&Node| matches!(node.work, Work::CountedLoop(_) | Work::BitSerial { .. });
        self.nodes.iter().filter(is_one).count() as u64
    }

    /// How many copies of a guest interpreter's ops it has.
    pub(crate) fn guest_ops(&self) -> u64 {
        self.nodes.iter().filter(|node| node.starts_op).count() as u64
    }

    pub(crate) fn may_freeze(&self, cell: Address) -> bool {
        self.threaded.as_ref().is_none_or(|threaded| threaded.freezable.contains(&cell))
    }

    /// Takes over the entries of older regions that lie inside it, given the region that is
    /// entered at each address. Returns the regions that it makes useless.
    pub(crate) fn absorb(
        &mut self,
        region_at: impl Fn(Address) -> Option<RegionId>,
    ) -> Vec<RegionId> {
        let predecessors = self.predecessors();
        let mut absorbed = Vec::new();
        for (id, node) in self.nodes.iter().enumerate() {
            let Some(region) = region_at(node.pc) else { continue };
            if self.is_closed {
                absorbed.push(region);
            }
            // An entry costs least where paths merge anyway.
            if (!self.is_closed || predecessors[id] > 1) && !self.entries.contains(&id) {
                self.entries.push(id);
            }
        }
        absorbed
    }

    /// For each node, how many edges lead to it.
    fn predecessors(&self) -> Vec<u32> {
        let mut predecessors = vec![0; self.nodes.len()];
        self.nodes.iter().flat_map(Node::successors).for_each(|id| predecessors[id] += 1);
        // An indirect branch may reach the next instruction whether it is taken or not.
        for node in self.nodes.iter().filter(|node| matches!(node.work, Work::Step)) {
            let instruction = &node.instruction;
            if instruction.target.direct().is_some() || instruction.jump() != Jump::OnResult {
                continue;
            }
            let next = node.edges.iter().filter(|edge| edge.pc == instruction.next());
            next.filter_map(|edge| edge.node).for_each(|id| predecessors[id] += 1);
        }
        predecessors
    }
}

impl Node {
    /// The address of the instruction that its edges leave from.
    pub(crate) fn last_pc(&self) -> Address {
        match &self.work {
            Work::CountedLoop(counted) => counted.test,
            Work::Unrolled(trace) => trace[trace.len() - 1].pc,
            _ => self.instruction.pc,
        }
    }

    fn successors(&self) -> impl Iterator<Item = NodeId> + '_ {
        let route = if let Work::Route(route) = &self.work { Some(route) } else { None };
        let copies = route
            .into_iter()
            .flat_map(|route| route.cases.iter().map(|case| case.1).chain(route.otherwise));
        self.edges.iter().filter_map(|edge| edge.node).chain(copies)
    }

    pub(crate) fn summary(&self) -> Option<&Summary> {
        if let Work::BitSerial { summary, .. } = &self.work { Some(summary) } else { None }
    }

    /// Each sequence of instructions that its work may run, apart from those of a summary.
    pub(crate) fn arms(&self) -> impl Iterator<Item = &[Instruction]> {
        (0..).map_while(|number| match &self.work {
            Work::Step | Work::FallThrough => {
                (number == 0).then_some(std::slice::from_ref(&self.instruction))
            }
            Work::IfConversion(converted) => converted.arms.get(number).map(Vec::as_slice),
            Work::CountedLoop(counted) => {
                counted.paths.get(number).map(|path| &path.instructions[..])
            }
            Work::Unrolled(trace) => (number == 0).then_some(&trace[..]),
            Work::Route(_) | Work::BitSerial { .. } => (number == 0).then_some(&[]),
        })
    }
}
