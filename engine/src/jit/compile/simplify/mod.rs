//! Turns a graph of instructions into IR, by symbolic execution on [`Sum`]s.
//!
//! The IR does exactly what the machine would, as long as its frozen cells keep their values and its
//! private cells are marked. Whatever else it assumes, it checks with a guard.

mod bit_serial;
mod control;
mod counted;
mod devices;
mod fuel;
mod if_conversion;
mod path;
mod ranges;
mod step;
mod ticks;
mod values;

use cranelift_codegen::entity::{EntityRef, PrimaryMap};
use expanse_image::WordSize;
use rustc_hash::{FxHashMap, FxHashSet};

use self::fuel::Trip;
use self::path::Path;
use self::step::Flow;
use super::Options;
use super::region::{Graph, Head, NodeId, Plan};
use crate::Address;
use crate::jit::ir::{
    Binding, Block, BlockId, Check, End, Entry, Exit, ExitId, ExitReason, Guest, Op, RegionIr,
    StepCounters, Steps, Sum, ValueId,
};
use crate::jit::profile::Profile;
use crate::state::State;

pub(super) struct Simplified {
    pub(super) ir: RegionIr,
    /// The cells that it writes at fixed addresses.
    pub(super) written: FxHashSet<Address>,
    /// How many instructions were run, on all paths together.
    pub(super) instructions: u64,
}

pub(super) fn simplify(
    graph: &Graph,
    plan: &Plan,
    state: &State,
    profile: &Profile,
    options: Options,
) -> Simplified {
    let size = state.memory.word_size();
    let ir = RegionIr {
        guest: Guest {
            word_size: size,
            condition: state.rules().condition,
            addressing: state.rules().addressing,
            has_special_cells: state.rules().has_special_cells(),
            memory_end: state.memory.spare_cell() + 1,
            marks_offset: state.memory.marks().len(),
        },
        blocks: plan.heads.iter().map(|_| Block::default()).collect(),
        entries: Vec::new(),
        exits: PrimaryMap::new(),
        journal: Vec::new(),
        frozen: Vec::new(),
        private: plan.private.iter().copied().collect(),
        longest_unchecked: Steps::default(),
        counters: options.counts_steps.then(StepCounters::new),
    };
    let roots: Vec<_> = ir.blocks.keys().zip(&plan.heads).collect();
    let mut simplifier = Simplifier {
        state,
        size,
        graph,
        plan,
        profile,
        head_blocks: roots.iter().map(|(block, head)| (head.node, *block)).collect(),
        ir,
        values: 0,
        written: FxHashSet::default(),
        instructions: 0,
        tick_counter: options.tick_counter,
        trips: Vec::new(),
        waiting: Vec::new(),
    };
    roots.iter().for_each(|&(block, head)| simplifier.tree(block, head));
    graph.entries.iter().for_each(|&node| simplifier.entry(node, false));
    let loop_headers = simplifier.check_fuel_in_loops(&roots);
    // After an interrupt the guest goes on anywhere, and should not have to wait for a proper entry.
    if options.is_interrupted && graph.threaded.is_none() {
        let spare = loop_headers.into_iter().filter(|node| !graph.entries.contains(node));
        spare.for_each(|node| simplifier.entry(node, true));
    }

    let Simplifier { ir, written, instructions, .. } = simplifier;
    Simplified { ir, written, instructions }
}

struct Simplifier<'a> {
    state: &'a State,
    size: WordSize,
    graph: &'a Graph,
    plan: &'a Plan,
    profile: &'a Profile,
    /// The block of each head, whose number is also its place in the plan.
    head_blocks: FxHashMap<NodeId, BlockId>,
    ir: RegionIr,
    values: usize,
    written: FxHashSet<Address>,
    instructions: u64,
    tick_counter: Option<Address>,
    trips: Vec<Trip>,
    /// Branches of the current tree that have yet to be followed, each with its next node.
    waiting: Vec<(Path, NodeId)>,
}

impl Simplifier<'_> {
    fn tree(&mut self, block: BlockId, head: &Head) {
        let parameters: Vec<_> = head.carried.iter().map(|_| self.new_value()).collect();
        let constants = head.constants.iter().map(|&(cell, word)| (cell, Sum::constant(word)));
        let carried = head.carried.iter().copied().zip(parameters.iter().copied().map(Sum::of));
        let known: Vec<_> =
            constants.chain(carried).map(|(cell, value)| Binding { cell, value }).collect();
        debug_assert!(known.iter().all(|known| self.plan.private.contains(&known.cell)));
        self.waiting.push((Path::new(block, &known), head.node));
        self.ir.blocks[block] = Block { parameters, known, ..Block::default() };
        while let Some((path, node)) = self.waiting.pop() {
            self.run_node(path, &self.graph.nodes[node]);
        }
    }

    fn entry(&mut self, node: NodeId, is_spare: bool) {
        let block = self.new_block();
        self.enter(Path::new(block, &[]), node);
        self.ir.entries.push(Entry { pc: self.graph.nodes[node].pc, block, is_spare });
    }

    fn new_value(&mut self) -> ValueId {
        self.values += 1;
        ValueId::new(self.values - 1)
    }

    fn new_block(&mut self) -> BlockId {
        self.ir.blocks.push(Block::default())
    }

    fn new_exit(&mut self, path: &Path, pc: Option<Address>, reason: ExitReason) -> ExitId {
        let Path { steps, prefix, .. } = *path;
        self.ir.exits.push(Exit {
            pc,
            fork: None,
            steps,
            reason,
            prefix,
            saved: Vec::new(),
            stores: Vec::new(),
        })
    }

    fn push(&mut self, path: &Path, op: Op) {
        self.ir.blocks[path.block].ops.push(op);
    }

    fn end(&mut self, path: &Path, end: End) {
        let to = if let End::Jump { to, .. } = end { Some(to) } else { None };
        self.trips.push(Trip { from: path.root, to, longest: path.steps + path.most_spent });
        self.ir.blocks[path.block].end = Some(end);
    }

    /// Unless `check` passes, the guest goes on at `pc` with what `path` has done so far.
    fn guard(&mut self, path: &Path, check: Check, pc: Address, reason: ExitReason) {
        let exit = self.new_exit(path, Some(pc), reason);
        self.push(path, Op::Guard { check, exit });
    }
}
