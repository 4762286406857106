//! Turns a graph of instructions into a [`Program`], by running it on sums of unknowns.
//!
//! The program does exactly what the machine would, as long as its frozen cells keep their values
//! and its private cells are marked. Whatever else it assumes, it checks with a guard.

mod control;
mod counted;
mod diamond;
mod path;
mod step;
mod stores;
mod values;

use expanse_image::WordSize;
use rustc_hash::{FxHashMap, FxHashSet};

use self::path::Path;
use self::step::Flow;
pub(super) use self::stores::MOST_SAVED_ATOMS;
use super::ir::{Block, BlockId, Check, End, Exit, ExitId, Op, Program, Reason};
use super::linear::{Atom, Linear};
use super::profile::Profile;
use super::region::{Graph, Head, NodeId, Plan};
use super::tally::Tally;
use crate::state::State;

/// The program, and the cells that it writes at fixed addresses. It is only valid if none of those
/// is among its frozen cells.
pub(super) fn simplify(
    graph: &Graph,
    plan: &Plan,
    state: &State,
    profile: &Profile,
    counts_steps: bool,
) -> (Program, FxHashSet<u64>) {
    let mut simplifier = Simplifier {
        state,
        size: state.memory.word_size(),
        graph,
        plan,
        profile,
        tally: counts_steps.then(Tally::new),
        head_blocks: plan.heads.iter().map(|head| head.node).zip(0..).collect(),
        blocks: plan.heads.iter().map(|_| Block::default()).collect(),
        exits: Vec::new(),
        atoms: 0,
        frozen: Vec::new(),
        written: FxHashSet::default(),
        steps_seen: 0,
        steps_skipped: 0,
        waiting: Vec::new(),
    };
    for (block, head) in plan.heads.iter().enumerate() {
        simplifier.tree(block, head);
    }
    let entries = graph.entries.iter().map(|&node| simplifier.entry(node)).collect();
    simplifier.check_fuel_in_loops();

    let Simplifier {
        size,
        mut blocks,
        mut exits,
        atoms,
        frozen,
        written,
        steps_seen,
        steps_skipped,
        tally,
        ..
    } = simplifier;
    stores::put_off(&mut blocks, &mut exits, &plan.private, size);
    let program = Program {
        word_size: size,
        condition: state.rules().condition,
        marks_offset: state.memory.marks().len(),
        blocks,
        entries,
        exits,
        atoms: atoms as usize,
        frozen,
        private: plan.private.iter().copied().collect(),
        longest_unchecked: steps_seen + steps_skipped,
        size: steps_seen,
        tally,
    };
    (program, written)
}

struct Simplifier<'a> {
    state: &'a State,
    size: WordSize,
    graph: &'a Graph,
    plan: &'a Plan,
    profile: &'a Profile,
    tally: Option<Tally>,
    /// The block of each head, which is also its place in the plan.
    head_blocks: FxHashMap<NodeId, BlockId>,
    blocks: Vec<Block>,
    exits: Vec<Exit>,
    atoms: u32,
    frozen: Vec<(u64, u64)>,
    written: FxHashSet<u64>,
    steps_seen: u64,
    /// The most that all its counted loops together can skip.
    steps_skipped: u64,
    /// Branches of the current tree that have yet to be followed, each with its next node.
    waiting: Vec<(Path, NodeId)>,
}

impl Simplifier<'_> {
    fn tree(&mut self, block: BlockId, head: &Head) {
        let parameters: Vec<_> = head.carried.iter().map(|_| self.new_atom()).collect();
        let constants = head.constants.iter().map(|&(cell, word)| (cell, Linear::constant(word)));
        let carried =
            head.carried.iter().copied().zip(parameters.iter().copied().map(Linear::atom));
        let known: Vec<_> = constants.chain(carried).collect();
        debug_assert!(known.iter().all(|(cell, _)| self.plan.private.contains(cell)));
        self.waiting.push((Path::new(block, &known), head.node));
        self.blocks[block] = Block { parameters, known, ..Block::default() };
        while let Some((path, node)) = self.waiting.pop() {
            self.run_node(path, &self.graph.nodes[node]);
        }
    }

    fn entry(&mut self, node: NodeId) -> (u64, BlockId) {
        let block = self.new_block();
        self.enter(Path::new(block, &[]), node);
        (self.graph.nodes[node].pc, block)
    }

    /// Every cycle has a jump to a tree that is no later than its own.
    fn check_fuel_in_loops(&mut self) {
        let mut loops = vec![false; self.plan.heads.len()];
        for root in 0..loops.len() {
            let mut tree = vec![root];
            while let Some(end) = tree.pop().and_then(|block| self.blocks[block].end.as_ref()) {
                match end {
                    End::Jump { to, .. } => loops[*to] |= *to <= root,
                    _ => tree.extend(end.children()),
                }
            }
        }
        for block in (0..loops.len()).filter(|&block| loops[block]) {
            let pc = self.graph.nodes[self.plan.heads[block].node].pc;
            let exit = self.new_exit(&Path::new(block, &[]), Some(pc), Reason::OutOfFuel);
            self.blocks[block].ops.insert(0, Op::Guard { check: Check::FuelLeft, exit });
        }
    }

    fn new_atom(&mut self) -> Atom {
        self.atoms += 1;
        Atom(self.atoms - 1)
    }

    fn new_block(&mut self) -> BlockId {
        self.blocks.push(Block::default());
        self.blocks.len() - 1
    }

    fn new_exit(&mut self, path: &Path, pc: Option<u64>, reason: Reason) -> ExitId {
        self.exits.push(Exit {
            pc,
            steps: path.steps,
            reason,
            trail: path.trail,
            saved: Vec::new(),
            stores: Vec::new(),
        });
        self.exits.len() - 1
    }

    fn push(&mut self, path: &Path, op: Op) {
        self.blocks[path.block].ops.push(op);
    }

    fn end(&mut self, path: &Path, end: End) {
        self.blocks[path.block].end = Some(end);
    }

    /// Unless `check` passes, the guest goes on at `pc` with what `path` has done so far.
    fn guard(&mut self, path: &Path, check: Check, pc: u64, reason: Reason) {
        let exit = self.new_exit(path, Some(pc), reason);
        self.push(path, Op::Guard { check, exit });
    }
}
