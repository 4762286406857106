//! What compiles. Each module here imports only those above it:
//!
//! | module | job |
//! |---|---|
//! | `fetch` | Decodes guest code, taking what was never written as constant |
//! | `if_conversion` | Finds short branches that can become selects |
//! | `counted` | Finds loops that have a closed form |
//! | `bit_serial` | Finds the closed form of code that takes a word apart bit by bit |
//! | `region` | Grows a control-flow graph, and plans its registers |
//! | `threaded` | Copies a guest interpreter's graph for each op of its program |
//! | `simplify` | Runs the graph symbolically, which gives the IR |
//! | `sink_stores` | Removes stores that only an exit could see |
//! | `journal` | Puts off stores that nothing in the region can see |
//! | `emit` | Translates the IR to Cranelift's |
//! | `backend` | Verifies, emits and assembles, on a thread of its own |

mod backend;
mod bit_serial;
mod counted;
mod emit;
mod fetch;
mod if_conversion;
mod journal;
mod region;
mod simplify;
mod sink_stores;
mod threaded;

use rustc_hash::FxHashSet;

#[cfg(any(test, fuzzing))]
pub(crate) use self::backend::Backend;
pub(crate) use self::backend::{
    Compiler, CompilerThread, Failure, Output, check_host, memory_refused,
};
pub(crate) use self::bit_serial::Summaries;
pub(crate) use self::fetch::instruction_at;
use self::region::Plan;
pub(crate) use self::region::{Graph, Growth, grow};
use self::simplify::Simplified;
use crate::jit::ir::RegionIr;
use crate::jit::profile::{Dispatch, Profile};
use crate::state::State;
use crate::{Address, marks, pages};

/// Well above the memory that compiling takes.
const COMPILER_BYTES: usize = 32 << 20;
const BYTES_PER_NODE: usize = 16 << 10;

#[derive(Clone, Copy)]
pub(crate) struct Options {
    /// The most cells that may stay in registers.
    pub(crate) variables: usize,
    /// Whether to count steps by address.
    pub(crate) counts_steps: bool,
    /// Whether a timer is running.
    pub(crate) is_interrupted: bool,
    /// The cell in which to count positive results, for a timer that counts only those.
    pub(crate) tick_counter: Option<Address>,
}

pub(crate) struct Prepared {
    pub(crate) ir: RegionIr,
    /// The cells that it writes at fixed addresses. It is valid only if none of them is frozen.
    pub(crate) written: FxHashSet<Address>,
    /// How many instructions it was made from.
    pub(crate) instructions: u64,
    /// Where it dispatches, if it looks like a whole interpreter.
    pub(crate) dispatch: Option<Dispatch>,
}

/// Lets the instructions of `graph` be frozen although they were written, where that is likely to
/// have been a loader's doing. Another write thaws them as usual.
pub(crate) fn settle_loaded_code(graph: &Graph, state: &mut State) {
    if marks::rewritten(state.rules().addressing) != marks::WRITTEN {
        for instruction in graph.nodes.iter().flat_map(|node| graph.instructions(node)) {
            let cells = instruction.pc.instruction_cells().into_iter().zip(instruction.rewritten);
            cells
                .filter(|cell| !cell.1)
                .for_each(|(cell, _)| *state.memory.marks_at(cell) &= !marks::WRITTEN);
        }
    }
}

/// Runs the passes that need the guest's memory, and so its thread. `graph` must have an entry.
pub(crate) fn prepare(
    graph: &Graph,
    state: &State,
    profile: &Profile,
    options: Options,
) -> Result<Prepared, Failure> {
    pages::check_room(COMPILER_BYTES + graph.nodes.len() * BYTES_PER_NODE)
        .map_err(memory_refused)?;
    let plan = Plan::new(graph, state, profile, options.variables, options.tick_counter);
    let Simplified { mut ir, written, instructions } =
        simplify::simplify(graph, &plan, state, profile, options);
    sink_stores::sink_stores(&mut ir, &plan.private);
    // A region that is left often would spend more on replaying than it saves.
    if graph.is_closed {
        journal::journal_stores(&mut ir, &plan.private);
    }
    let heads = plan.heads.iter().map(|head| graph.nodes[head.node].pc);
    let may_dispatch = graph.is_closed && graph.threaded.is_none();
    let dispatch = may_dispatch.then(|| threaded::find_dispatch(&ir, heads)).flatten();
    Ok(Prepared { ir, written, instructions, dispatch })
}

/// Adds to `graph`, which starts at the sampled dispatch, copies for up to `most_ops` ops. Gives
/// the values of the cursor that have one.
pub(crate) fn specialise(
    graph: &mut Graph,
    state: &mut State,
    profile: &Profile,
    options: Options,
    most_ops: usize,
) -> FxHashSet<u64> {
    let Some(samples) = &profile.samples else { return FxHashSet::default() };
    let plan = Plan::new(graph, state, profile, options.variables, options.tick_counter);
    threaded::unroll(graph, &plan, state, samples, most_ops, !options.counts_steps)
}
