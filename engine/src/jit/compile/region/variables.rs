//! The variables that a region uses most, and what each node does to them.

use expanse_image::machine::Addressing;
use rustc_hash::FxHashMap;

use super::{Graph, Node, NodeId, Work};
use crate::instruction::Action;
use crate::jit::compile::fetch::constant_at;
use crate::state::State;
use crate::{Address, Instruction};

/// As many as fit in a [`Set`].
pub(super) const MOST_VARIABLES: usize = 64;
pub(super) const FAR: u8 = u8::MAX;

/// A bit for each variable.
pub(super) type Set = u64;
/// For each variable, its next-use distance in steps.
pub(super) type Distances = [u8; MOST_VARIABLES];

pub(super) struct Variables {
    pub(super) cells: Vec<Address>,
    /// Those that the code borrows: it mostly leaves them clear.
    pub(super) scratch: Set,
    /// The cells that indirect operands go through, whether they are among the variables or not.
    pub(super) operands: Vec<Address>,
    /// What each node does. The copies of a node share one, and `effect_of` says which.
    effects: Vec<Effect>,
    effect_of: Vec<usize>,
}

struct Effect {
    /// For each arm, its writes in order.
    writes: Vec<Vec<Write>>,
    /// How soon it reads each variable.
    reads: Distances,
    /// How many steps it adds to the distance of a later read: [`FAR`] if it overwrites the variable.
    delays: Distances,
}

#[derive(Clone, Copy)]
enum Write {
    Clears(Set),
    /// The variable is as it was if the source, if that is a variable, is zero.
    Changes {
        variable: Set,
        source: Set,
    },
}

impl Variables {
    pub(super) fn new(graph: &Graph, state: &State, most: usize) -> Self {
        let mut originals: Vec<&Node> = Vec::new();
        let mut ids: FxHashMap<Option<Address>, usize> = FxHashMap::default();
        let mut effect_of = Vec::with_capacity(graph.nodes.len());
        for node in &graph.nodes {
            let key = (!matches!(node.work, Work::Route(_))).then_some(node.pc);
            effect_of.push(*ids.entry(key).or_insert_with(|| {
                originals.push(node);
                originals.len() - 1
            }));
        }

        let (mut uses, mut operands) = (FxHashMap::<Address, u64>::default(), Vec::new());
        let has_pointers = state.rules().addressing == Addressing::IndirectBytes;
        for node in &originals {
            let summarised =
                node.summary().into_iter().flat_map(|it| it.inputs.iter().chain(&it.zeros));
            summarised
                .for_each(|&cell| *uses.entry(cell).or_default() += 4 * u64::from(node.weight));
            for instruction in graph.lead_in(node).iter().chain(node.arms().flatten()) {
                instruction
                    .read_cells()
                    .chain(instruction.pointers().filter(|_| has_pointers))
                    .for_each(|cell| *uses.entry(cell).or_default() += u64::from(node.weight));
                operands.extend(instruction.pointers());
            }
        }
        // A rewritten operand is read to be rebuilt, and is seldom wanted after its instruction.
        let rewritten = operands.iter().filter(|_| !has_pointers);
        rewritten.for_each(|&cell| *uses.entry(cell).or_default() /= 4);
        let mut ranked: Vec<_> = uses
            .into_iter()
            .filter(|&(cell, _)| value_if_fixed(state, cell).is_none() && cell < state.reach())
            .collect();
        ranked.sort_unstable_by_key(|&(cell, uses)| (std::cmp::Reverse(uses), cell));
        let cells: Vec<_> =
            ranked.iter().take(most.min(MOST_VARIABLES)).map(|&(cell, _)| cell).collect();

        let indices: FxHashMap<Address, usize> = cells.iter().copied().zip(0..).collect();
        let effects: Vec<_> =
            originals.iter().map(|node| Effect::new(graph, node, state, &indices)).collect();
        let scratch = scratch(&effects);
        Self { cells, scratch, operands, effects, effect_of }
    }

    pub(super) fn those(&self, chosen: impl Fn(usize, Address) -> bool) -> Set {
        let chosen = self.cells.iter().enumerate().filter(|&(index, &cell)| chosen(index, cell));
        chosen.map(|(index, _)| 1 << index).sum()
    }

    /// Those that may be other than zero after `node`, given those that may be before it.
    pub(super) fn nonzero_after(&self, node: NodeId, before: Set) -> Set {
        let after = |nonzero: Set, write: &Write| match *write {
            Write::Clears(variable) => nonzero & !variable,
            Write::Changes { source, .. } if source & !nonzero != 0 => nonzero,
            Write::Changes { variable, .. } => nonzero | variable,
        };
        let arms = self.effects[self.effect_of[node]].writes.iter();
        arms.fold(0, |set, arm| set | arm.iter().fold(before, after))
    }

    pub(super) fn distances_before(&self, node: NodeId, after: &Distances) -> Distances {
        let Effect { reads, delays, .. } = &self.effects[self.effect_of[node]];
        std::array::from_fn(|at| reads[at].min(after[at].saturating_add(delays[at])))
    }
}

impl Effect {
    fn new(graph: &Graph, node: &Node, state: &State, indices: &FxHashMap<Address, usize>) -> Self {
        let index = |cell: Option<Address>| indices.get(&cell?).copied();
        let bit = |cell| index(cell).map_or(0, |index| 1 << index);
        let mut effect = Self {
            writes: Vec::new(),
            reads: [FAR; MOST_VARIABLES],
            delays: [FAR; MOST_VARIABLES],
        };
        for arm in node.arms() {
            let (mut writes, mut overwritten, mut steps) = (Vec::new(), 0, 0u8);
            for instruction in graph.lead_in(node).iter().chain(arm) {
                let read = instruction.read_cells().chain(instruction.pointers());
                for at in read
                    .filter_map(|cell| index(Some(cell)))
                    .filter(|at| overwritten & 1 << at == 0)
                {
                    effect.reads[at] = effect.reads[at].min(steps);
                }
                let variable: Set = bit(instruction.written_cell());
                writes.extend(write(
                    instruction,
                    variable,
                    bit(instruction.source.direct()),
                    state,
                ));
                (overwritten, steps) = (overwritten | variable, steps.saturating_add(1));
            }
            if let Some(summary) = node.summary() {
                let read = summary
                    .inputs
                    .iter()
                    .chain(&summary.zeros)
                    .filter_map(|&cell| index(Some(cell)));
                for at in read.filter(|at| overwritten & 1 << at == 0) {
                    effect.reads[at] = effect.reads[at].min(steps);
                }
                for (variable, value) in summary.writes.iter().map(|it| (bit(Some(it.0)), &it.1)) {
                    let write = if value.is_zero() {
                        Write::Clears(variable)
                    } else {
                        Write::Changes { variable, source: 0 }
                    };
                    writes.extend((variable != 0).then_some(write));
                    overwritten |= variable;
                }
            }
            for (at, delay) in effect.delays.iter_mut().enumerate() {
                *delay = if overwritten & 1 << at == 0 { steps.min(*delay) } else { *delay };
            }
            effect.writes.push(writes);
        }
        effect
    }
}

/// The variables whose last write in a node is a clear, more than twice as often as not.
fn scratch(effects: &[Effect]) -> Set {
    let mut scores = [0; MOST_VARIABLES];
    for writes in effects.iter().flat_map(|effect| &effect.writes) {
        let mut later: Set = 0;
        for write in writes.iter().rev() {
            let (variable, score) = match *write {
                Write::Clears(variable) => (variable, 1),
                Write::Changes { variable, .. } => (variable, -2),
            };
            scores[variable.trailing_zeros() as usize] +=
                if later & variable == 0 { score } else { 0 };
            later |= variable;
        }
    }
    (0..MOST_VARIABLES).filter(|&index| scores[index] > 0).map(|index| 1 << index).sum()
}

fn write(instruction: &Instruction, variable: Set, source: Set, state: &State) -> Option<Write> {
    match instruction.action {
        _ if variable == 0 => None,
        _ if instruction.clears => Some(Write::Clears(variable)),
        Action::Arithmetic
            if instruction.source.direct().and_then(|cell| value_if_fixed(state, cell))
                == Some(0) =>
        {
            None
        }
        Action::Arithmetic => Some(Write::Changes { variable, source }),
        _ => Some(Write::Changes { variable, source: 0 }),
    }
}

fn value_if_fixed(state: &State, cell: Address) -> Option<u64> {
    (cell < state.reach()).then(|| constant_at(state, cell)).flatten()
}
