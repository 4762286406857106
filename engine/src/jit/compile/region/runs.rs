//! Joins each straight run of instructions into one node, which makes later passes far cheaper.

use expanse_image::machine::Jump;

use super::{Edge, Graph, Node, NodeId, Work};

impl Graph {
    /// Only for a graph as it was grown: a node's own lead-in would be lost.
    pub(crate) fn join_runs(&mut self) {
        let mut predecessors = self.predecessors();
        self.entries.iter().for_each(|&id| predecessors[id] += 2);
        let follower = |node: &Node| {
            let jump = node.instruction.jump();
            let is_fixed = jump == Jump::Never
                || (jump == Jump::Always && node.instruction.target.direct().is_some());
            match (&node.work, &node.edges[..]) {
                (Work::Step, &[Edge { node: Some(next), .. }])
                    if is_fixed && predecessors[next] == 1 =>
                {
                    Some(next)
                }
                _ => None,
            }
        };
        let mut starts_run = vec![true; self.nodes.len()];
        self.nodes.iter().filter_map(follower).for_each(|id| starts_run[id] = false);

        let mut new_ids: Vec<NodeId> = vec![0; self.nodes.len()];
        let mut runs = Vec::new();
        for (id, first) in self.nodes.iter().enumerate().filter(|&(id, _)| starts_run[id]) {
            let (start, mut last) = (self.lead_ins.len(), first);
            while let Some(next) = follower(last) {
                self.lead_ins.push(last.instruction);
                last = &self.nodes[next];
            }
            new_ids[id] = runs.len();
            runs.push(Node { pc: first.pc, lead_in: start..self.lead_ins.len(), ..last.clone() });
        }
        let edges =
            runs.iter_mut().flat_map(|node| &mut node.edges).filter_map(|edge| edge.node.as_mut());
        edges.chain(&mut self.entries).for_each(|id| *id = new_ids[*id]);
        self.nodes = runs;
    }
}
