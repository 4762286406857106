//! Chooses what to compile together: a graph of instructions, and a plan for its registers.
//!
//! All of this is advice. `simplify` works out for itself what each instruction does, and leaves
//! the region wherever the graph disagrees.

pub(super) mod diamond;
mod grow;
mod instruction;
mod plan;
mod runs;
mod variables;

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use self::diamond::Diamond;
pub(super) use self::grow::{Growth, grow};
pub(super) use self::instruction::Instruction;
pub(super) use self::plan::{Head, Plan};
use super::counted::CountedLoop;
use crate::machines::rules::Jump;

pub(super) type NodeId = usize;

pub(super) struct Graph {
    pub(super) nodes: Vec<Node>,
    lead_ins: Vec<Instruction>,
    /// The nodes that other code may jump to.
    pub(super) entries: Vec<NodeId>,
    /// Whether it holds all the warm code that its entries lead to.
    pub(super) closed: bool,
    pub(super) threaded: Option<Threaded>,
}

/// What is special about a graph with a copy of an interpreter for each of some ops.
pub(super) struct Threaded {
    pub(super) cursor: u64,
    /// The cells that the interpreter names, and those of its program. The variables of that
    /// program are left out: they are written through pointers, so they may only look constant.
    pub(super) freezable: FxHashSet<u64>,
}

/// An instruction, and the value of the cursor that this copy of it was made for, if any.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Site {
    pub(super) pc: u64,
    pub(super) op: Option<u64>,
}

#[derive(Clone)]
pub(super) struct Node {
    pub(super) pc: u64,
    /// Instructions that each go on to the next, and then to `instruction`.
    pub(super) lead_in: Range<usize>,
    /// Where its work starts.
    pub(super) instruction: Instruction,
    pub(super) work: Work,
    /// Where it has been seen to go.
    pub(super) edges: SmallVec<[Edge; 2]>,
    /// Roughly how often it ran.
    pub(super) weight: u16,
    pub(super) op: Option<u64>,
    /// Whether it is the first node of that op, so that the cursor has that very value.
    pub(super) starts_op: bool,
}

#[derive(Clone)]
pub(super) enum Work {
    Step,
    /// A step whose C is rewritten, but has only ever been the next instruction.
    Straight,
    Diamond(Rc<Diamond>),
    /// A whole loop. Its one edge is the way out.
    CountedLoop(Rc<CountedLoop>),
    /// No step: it only chooses among copies of its instruction. It has no edges.
    Route(Box<Route>),
}

#[derive(Clone)]
pub(super) struct Route {
    pub(super) cursor: u64,
    /// The copy for each value of the cursor, likeliest first.
    pub(super) cases: Vec<(u64, NodeId)>,
    pub(super) otherwise: Option<NodeId>,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) pc: u64,
    /// The node at `pc`, if that is in the region.
    pub(super) node: Option<NodeId>,
}

impl Graph {
    pub(super) fn lead_in(&self, node: &Node) -> &[Instruction] {
        &self.lead_ins[node.lead_in.clone()]
    }

    /// All that `node` may run.
    pub(super) fn instructions<'a>(
        &'a self,
        node: &'a Node,
    ) -> impl Iterator<Item = &'a Instruction> {
        self.lead_in(node).iter().chain(node.arms().flatten())
    }

    pub(super) fn may_freeze(&self, cell: u64) -> bool {
        self.threaded.as_ref().is_none_or(|threaded| threaded.freezable.contains(&cell))
    }

    /// Takes over the entries of older regions that lie inside it, given the region that is
    /// entered at each address. Returns the regions that it makes useless.
    pub(super) fn absorb(&mut self, region_at: impl Fn(u64) -> Option<u32>) -> Vec<u32> {
        let ways_in = self.ways_in();
        let mut absorbed = Vec::new();
        for (id, node) in self.nodes.iter().enumerate() {
            let Some(region) = region_at(node.pc) else { continue };
            if self.closed {
                absorbed.push(region);
            }
            // An entry costs least where paths merge anyway.
            if (!self.closed || ways_in[id] > 1) && !self.entries.contains(&id) {
                self.entries.push(id);
            }
        }
        absorbed
    }

    /// For each node, how many edges lead to it.
    fn ways_in(&self) -> Vec<u32> {
        let mut ways_in = vec![0; self.nodes.len()];
        self.nodes.iter().flat_map(Node::successors).for_each(|id| ways_in[id] += 1);
        // A branch whose C is rewritten reaches the next instruction whether it is taken or not.
        for node in self.nodes.iter().filter(|node| matches!(node.work, Work::Step)) {
            let Instruction { pc, operands: [.., None], jump: Jump::OnResult, .. } =
                node.instruction
            else {
                continue;
            };
            let next = node.edges.iter().filter(|edge| edge.pc == pc + 3);
            next.filter_map(|edge| edge.node).for_each(|id| ways_in[id] += 1);
        }
        ways_in
    }
}

impl Node {
    /// The address of the instruction that its edges leave from.
    pub(super) fn last_pc(&self) -> u64 {
        if let Work::CountedLoop(counted) = &self.work { counted.test } else { self.instruction.pc }
    }

    fn successors(&self) -> impl Iterator<Item = NodeId> + '_ {
        let route = if let Work::Route(route) = &self.work { Some(route) } else { None };
        let copies = route
            .into_iter()
            .flat_map(|route| route.cases.iter().map(|case| case.1).chain(route.otherwise));
        self.edges.iter().filter_map(|edge| edge.node).chain(copies)
    }

    /// Each sequence of instructions that its work may run.
    pub(super) fn arms(&self) -> impl Iterator<Item = &[Instruction]> {
        (0..).map_while(|number| match &self.work {
            Work::Step | Work::Straight => {
                (number == 0).then_some(std::slice::from_ref(&self.instruction))
            }
            Work::Diamond(diamond) => diamond.arms.get(number).map(Vec::as_slice),
            Work::CountedLoop(counted) => counted.ways.get(number).map(|way| &way.instructions[..]),
            Work::Route(_) => (number == 0).then_some(&[]),
        })
    }
}
