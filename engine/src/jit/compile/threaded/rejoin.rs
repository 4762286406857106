//! If-converts an op's branch where both ways lead to the same next op.
//!
//! Most instructions of a Subleq program go on to the next whatever their result. Its interpreter
//! cannot know that, and branches each time.

use super::trace::Trace;
use crate::Instruction;
use crate::jit::compile::fetch::may_execute;
use crate::jit::compile::if_conversion::{IfConversion, LONGEST_ARM};
use crate::jit::compile::region::{Graph, NodeId, Work};
use crate::state::State;

/// Changes `trace` if the node `branch`, which it reaches one way only, is all that it branches on.
pub(super) fn rejoin(
    graph: &Graph,
    trace: &mut Trace,
    start: NodeId,
    branch: NodeId,
    state: &State,
) -> Option<()> {
    let place = trace.nodes.iter().position(|node| node.0 == branch)?;
    let [one, other] = trace.nodes[place].1[..] else { return None };
    let [one, other] = [one, other].map(|edge| arm(graph, trace, branch, edge));
    let ((one, next), (other, other_next)) = (one?, other?);
    let has_no_breakpoint = one.iter().chain(&other).all(|it| may_execute(state, it.pc));
    (next == other_next && has_no_breakpoint).then_some(())?;
    let join = graph.nodes[start].pc;
    trace.rejoined = Some((branch, IfConversion { join, arms: vec![one, other], side_exit: None }));
    trace.nodes.truncate(place + 1);
    trace.nodes[place].1 = vec![0];
    trace.endings.clear();
    trace.endings.insert((branch, 0), Some(next));
    Some(())
}

/// The instructions from the branch at `node` to the end of the op, and the cursor's value there.
fn arm(
    graph: &Graph,
    trace: &Trace,
    mut node: NodeId,
    mut edge: usize,
) -> Option<(Vec<Instruction>, u64)> {
    let mut arm = vec![graph.nodes[node].instruction];
    while arm.len() <= LONGEST_ARM && matches!(graph.nodes[node].work, Work::Step) {
        if let Some(&next) = trace.endings.get(&(node, edge)) {
            return Some((arm, next?));
        }
        node = graph.nodes[node].edges[edge].node?;
        [edge] = trace.nodes.iter().find(|it| it.0 == node)?.1[..].try_into().ok()?;
        for &instruction in graph.instructions(&graph.nodes[node]) {
            arm.push(instruction.pointers().next().is_none().then_some(instruction)?);
        }
    }
    None
}
