//! Chooses what to compile together: a graph of instructions, and a plan for its registers.
//!
//! All of this is advice. `simplify` works out for itself what each instruction does, and leaves
//! the region wherever the graph disagrees.

pub(super) mod diamond;
mod grow;
mod instruction;
mod plan;

use smallvec::SmallVec;

use self::diamond::Diamond;
pub(super) use self::grow::grow;
use self::instruction::Instruction;
pub(super) use self::plan::{Head, Plan};
use crate::machines::rules::Jump;

pub(super) type NodeId = usize;

pub(super) struct Graph {
    pub(super) nodes: Vec<Node>,
    /// The nodes that other code may jump to.
    pub(super) entries: Vec<NodeId>,
    /// Whether it holds all the warm code that its entries lead to.
    pub(super) closed: bool,
}

pub(super) struct Node {
    pub(super) instruction: Instruction,
    pub(super) diamond: Option<Box<Diamond>>,
    /// Where it has been seen to go.
    pub(super) edges: SmallVec<[Edge; 2]>,
    /// Roughly how often it ran.
    weight: u16,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) pc: u64,
    /// The node at `pc`, if that is in the region.
    pub(super) node: Option<NodeId>,
}

impl Graph {
    /// Takes over the entries of older regions that lie inside it, given the region that is
    /// entered at each address. Returns the regions that it makes useless.
    pub(super) fn absorb(&mut self, region_at: impl Fn(u64) -> Option<u32>) -> Vec<u32> {
        let ways_in = self.ways_in();
        let mut absorbed = Vec::new();
        for (id, node) in self.nodes.iter().enumerate() {
            let Some(region) = region_at(node.pc()) else { continue };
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
        for node in &self.nodes {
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
    pub(super) fn pc(&self) -> u64 {
        self.instruction.pc
    }

    fn successors(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.edges.iter().filter_map(|edge| edge.node)
    }

    /// Each sequence of instructions that it may run.
    fn arms(&self) -> impl Iterator<Item = &[Instruction]> {
        let arms = self.diamond.iter().flat_map(|diamond| diamond.arms.iter().map(Vec::as_slice));
        arms.chain(self.diamond.is_none().then_some(std::slice::from_ref(&self.instruction)))
    }
}
