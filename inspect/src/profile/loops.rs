//! Finds the loops among the instructions that ran.
//!
//! A loop is a set of instructions that can all reach one another. Its head is the busiest one
//! that control enters by, and the cycles that are left without the head are its inner loops.

use std::collections::HashSet;

use expanse_engine::Machine;
use serde::Serialize;

use super::Count;
use super::graph::Graph;
use super::sums::hottest_first;

/// Each level is a search of the whole loop, and tangled code could have thousands.
const DEEPEST: u32 = 16;

#[derive(Serialize)]
pub(super) struct Loop {
    pub(super) head: u64,
    /// Outside its inner loops.
    pub(super) steps: u64,
    /// With them.
    pub(super) total: u64,
    /// How often the head ran.
    pub(super) passes: u64,
    pub(super) instructions: usize,
    /// How many loops it is inside.
    pub(super) depth: u32,
}

pub(super) fn find(counts: &[Count], machine: &Machine) -> Vec<Loop> {
    let graph = control_flow(counts, machine);
    let steps = |node: usize| counts.get(node).map_or(0, |count| count.steps);
    let sum = |nodes: &[usize]| nodes.iter().map(|&node| steps(node)).sum::<u64>();
    let everything: Vec<usize> = (0..=counts.len()).collect();
    let mut pending: Vec<_> = graph.cycles(&everything).into_iter().map(|body| (body, 0)).collect();
    let mut loops = Vec::new();
    while let Some((mut body, depth)) = pending.pop() {
        let members: HashSet<usize> = body.iter().copied().collect();
        let is_entry = |node: usize| {
            node == 0 || graph.predecessors[node].iter().any(|from| !members.contains(from))
        };
        let instructions = body.iter().copied().filter(|&node| node < counts.len());
        let rank = |&node: &usize| (is_entry(node), steps(node), std::cmp::Reverse(node));
        let Some(head) = instructions.clone().max_by_key(rank) else { continue };
        let (instructions, total) = (instructions.count(), sum(&body));
        body.retain(|&node| node != head);
        let inner = if depth < DEEPEST { graph.cycles(&body) } else { Vec::new() };
        let own = total - inner.iter().map(|body| sum(body)).sum::<u64>();
        pending.extend(inner.into_iter().map(|body| (body, depth + 1)));
        let Count { address, steps: passes, .. } = counts[head];
        if passes > 1 {
            loops.push(Loop { head: address, steps: own, total, passes, instructions, depth });
        }
    }
    hottest_first(loops.into_iter(), |it| it.steps)
}

/// A node for each count, and a last one that stands for wherever a rewritten jump goes. That is
/// taken to be each instruction that ran more often than its fixed ways in can explain.
fn control_flow(counts: &[Count], machine: &Machine) -> Graph {
    let (mut graph, anywhere) = (Graph::new(counts.len() + 1), counts.len());
    let mut unexplained: Vec<u64> =
        counts.iter().map(|count| count.steps - u64::from(count.address == 0)).collect();
    let mut edges = Vec::new();
    for (from, count) in counts.iter().enumerate() {
        let Some(instruction) = count.instruction(machine) else { continue };
        let node = |address| counts.binary_search_by_key(&address, |count| count.address).ok();
        let next = node(instruction.next_address()).filter(|_| instruction.may_go_on());
        let target = instruction.fixed_target().filter(|_| !instruction.halts_if_taken());
        for to in next.into_iter().chain(target.and_then(node)) {
            edges.push((from, to, next.is_none() && to != from + 1));
            unexplained[to] = unexplained[to].saturating_sub(count.steps);
        }
        if instruction.target.pointer().is_some() {
            graph.add_edge(from, anywhere);
        }
    }
    for (from, to, is_jump) in edges {
        // A jump that control comes back behind, as often as it was taken, is a call. Going round
        // the routine keeps it from tying all its callers' loops into one.
        let steps = counts[from].steps;
        match unexplained.get_mut(from + 1) {
            Some(returns) if is_jump && *returns > 0 && steps.abs_diff(*returns) <= 1 => {
                *returns = 0;
                graph.add_edge(from, from + 1);
            }
            _ => graph.add_edge(from, to),
        }
    }
    for node in (0..counts.len()).filter(|&node| unexplained[node] > 0) {
        graph.add_edge(anywhere, node);
    }
    graph
}
