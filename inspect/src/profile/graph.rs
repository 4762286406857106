//! A directed graph, and its cycles.

use std::collections::HashSet;

pub(super) struct Graph {
    successors: Vec<Vec<usize>>,
    pub(super) predecessors: Vec<Vec<usize>>,
}

impl Graph {
    pub(super) fn new(nodes: usize) -> Self {
        Self { successors: vec![Vec::new(); nodes], predecessors: vec![Vec::new(); nodes] }
    }

    pub(super) fn add_edge(&mut self, from: usize, to: usize) {
        self.successors[from].push(to);
        self.predecessors[to].push(from);
    }

    /// The strongly connected components of the part made of `nodes` that have a cycle, by
    /// Kosaraju's two searches. They keep their own stacks, since a path may be millions long.
    pub(super) fn cycles(&self, nodes: &[usize]) -> Vec<Vec<usize>> {
        let mut unseen: HashSet<usize> = nodes.iter().copied().collect();
        let mut unseen_backwards = unseen.clone();
        let mut order = Vec::new();
        for &node in nodes {
            order.extend(finishing_order(&self.successors, node, &mut unseen));
        }
        let components = (order.into_iter().rev())
            .map(|node| finishing_order(&self.predecessors, node, &mut unseen_backwards));
        let has_cycle = |component: &Vec<usize>| match component[..] {
            [] => false,
            [only] => self.successors[only].contains(&only),
            _ => true,
        };
        components.filter(has_cycle).collect()
    }
}

/// Takes out of `unseen` what `root` leads to, in the order in which a depth-first search leaves it.
fn finishing_order(edges: &[Vec<usize>], root: usize, unseen: &mut HashSet<usize>) -> Vec<usize> {
    let mut order = Vec::new();
    let mut path = Vec::from_iter(unseen.take(&root).map(|root| (root, edges[root].iter())));
    while let Some((node, rest)) = path.last_mut() {
        match rest.find_map(|next| unseen.take(next)) {
            Some(next) => path.push((next, edges[next].iter())),
            None => {
                order.push(*node);
                path.pop();
            }
        }
    }
    order
}
