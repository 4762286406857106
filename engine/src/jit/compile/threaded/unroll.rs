//! Adds to an interpreter's graph a copy of its code for each chosen op.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::layout::{self, Copy};
use super::trace::{Trace, Tracer};
use crate::jit::compile::region::{Graph, Node, NodeId, Plan, Route, Threaded, Work};
use crate::jit::profile::Samples;
use crate::marks::WRITTEN;
use crate::state::State;
use crate::{Address, Instruction};

/// An op that is too rare for a copy is still traced, in case it is a call or a return.
const OPS_TRACED_PER_COPY: usize = 3;
const FEWEST_TRIED: usize = 30;
const EFFORT_OF_A_TRACE: u64 = 10;

/// Changes `graph`, whose first entry is the start of an op and whose plan is `plan`, to have up
/// to `most` copies. Gives the values of the cursor that it now has copies for.
pub(crate) fn unroll(
    graph: &mut Graph,
    plan: &Plan,
    state: &mut State,
    samples: &Samples,
    most: usize,
    converts_branches: bool,
) -> FxHashSet<u64> {
    let (start, cursor) = (graph.entries[0], samples.dispatch.cursor);
    let tracer = Tracer {
        graph,
        plan,
        state,
        start,
        cursor,
        has_one_op: samples.dispatch.has_one_op,
        converts_branches,
    };
    let mut traces = FxHashMap::default();
    for (tried, op) in samples.commonest(most * OPS_TRACED_PER_COPY).into_iter().enumerate() {
        // A trace that fails has been through most of the interpreter, which is slow.
        if tried > FEWEST_TRIED + 2 * traces.len() {
            break;
        }
        traces.extend(tracer.trace(op).map(|trace| (op, trace)));
    }
    graph.effort += traces.len() as u64 * EFFORT_OF_A_TRACE;
    let copies = layout::copies(samples, &traces, most);
    if copies.is_empty() {
        return FxHashSet::default();
    }

    let named = graph
        .nodes
        .iter()
        .flat_map(|node| graph.instructions(node))
        .flat_map(Instruction::read_cells);
    let mut freezable: FxHashSet<Address> = named.collect();
    for &cell in copies.iter().flat_map(|copy| &traces[&copy.op].program_cells) {
        *state.memory.marks_at(cell) &= !WRITTEN;
        freezable.insert(cell);
    }
    graph.threaded = Some(Threaded { cursor, freezable });

    // The copies come after the interpreter, then a route from it to them, then their own routes.
    let mut firsts = vec![graph.nodes.len()];
    copies
        .iter()
        .for_each(|copy| firsts.push(firsts[firsts.len() - 1] + traces[&copy.op].nodes.len()));
    let lookup = firsts[copies.len()];
    let mut unroller =
        Unroller { start, cursor, lookup, firsts, copies: &copies, routes: Vec::new() };
    let entries = copies.iter().zip(&unroller.firsts).filter(|(copy, _)| copy.is_entry);
    let cases = entries.map(|(copy, &first)| (copy.op, first)).collect();
    unroller.route(graph, cases, Some(start));

    let made: Vec<_> = (0..copies.len())
        .flat_map(|id| unroller.copy(graph, id, &traces[&copies[id].op]))
        .collect();
    let edges = graph.nodes.iter_mut().flat_map(|node| &mut node.edges);
    edges.filter(|edge| edge.node == Some(start)).for_each(|edge| edge.node = Some(lookup));
    graph.entries[0] = lookup;
    graph.nodes.extend(made.into_iter().chain(unroller.routes));
    copies.iter().map(|copy| copy.op).collect()
}

struct Unroller<'a> {
    start: NodeId,
    cursor: Address,
    /// The route by which the interpreter looks for a copy before each op.
    lookup: NodeId,
    copies: &'a [Copy],
    /// The first node of each copy.
    firsts: Vec<NodeId>,
    routes: Vec<Node>,
}

impl Unroller<'_> {
    fn route(
        &mut self,
        graph: &Graph,
        cases: Vec<(u64, NodeId)>,
        otherwise: Option<NodeId>,
    ) -> NodeId {
        let work = Work::Route(Box::new(Route { cursor: self.cursor, cases, otherwise }));
        let start = &graph.nodes[self.start];
        let instruction = *graph.lead_in(start).first().unwrap_or(&start.instruction);
        self.routes.push(Node {
            lead_in: 0..0,
            instruction,
            work,
            edges: Default::default(),
            ..start.clone()
        });
        self.lookup + self.routes.len() - 1
    }

    fn copy(&mut self, graph: &Graph, id: usize, trace: &Trace) -> Vec<Node> {
        let copy = &self.copies[id];
        let new_ids: FxHashMap<NodeId, NodeId> =
            trace.nodes.iter().map(|node| node.0).zip(self.firsts[id]..).collect();
        let mut nodes = Vec::with_capacity(trace.nodes.len());
        for (original, edges) in &trace.nodes {
            let mut node = graph.nodes[*original].clone();
            (node.op, node.starts_op) = (Some(copy.op), *original == self.start);
            node.edges = edges.iter().map(|&edge| node.edges[edge]).collect();
            if let Some((_, converted)) = trace.rejoined.as_ref().filter(|it| it.0 == *original) {
                node.work = Work::IfConversion(Rc::new(converted.clone()));
                node.edges[0].pc = converted.join;
            }
            for (edge, &number) in node.edges.iter_mut().zip(edges) {
                edge.node = match trace.endings.get(&(*original, number)) {
                    Some(&next) => Some(self.ending(graph, copy, trace, next)),
                    None => edge.node.map(|next| new_ids[&next]),
                };
            }
            nodes.push(node);
        }
        nodes
    }

    /// The route for a way out of `copy` that leaves the cursor at `next`, if that is known.
    fn ending(&mut self, graph: &Graph, copy: &Copy, trace: &Trace, next: Option<u64>) -> NodeId {
        let is_fixed = |op| trace.endings.values().any(|&other| other == Some(op));
        let mut cases: Vec<(u64, NodeId)> = Vec::new();
        for &(follower, _) in &copy.followers {
            let op = self.copies[follower].op;
            if next.map_or(!is_fixed(op), |next| next == op)
                && cases.iter().all(|case| case.0 != op)
            {
                cases.push((op, self.firsts[follower]));
            }
        }
        // A way that was never seen is cheapest to compile as an exit.
        let all_followed =
            copy.followers.iter().map(|follower| follower.1).sum::<u64>() * 100 >= copy.count * 98;
        let leaves = all_followed && cases.len() <= 1;
        let is_needless = next.is_some() && !cases.is_empty();
        self.route(graph, cases, (!leaves && !is_needless).then_some(self.lookup))
    }
}
