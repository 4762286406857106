//! Follows the graph from node to node, and ends a path where it reaches a head or leaves.

use cranelift_codegen::entity::EntityRef;

use super::{Flow, Path, Simplifier};
use crate::Address;
use crate::jit::compile::region::{Edge, Node, NodeId, Route, Work};
use crate::jit::ir::{Case, Check, End, ExitReason, Op, PrefixId, Site, Sum, Word};

impl Simplifier<'_> {
    pub(super) fn run_node(&mut self, mut path: Path, node: &Node) {
        let (mut pc, op) = (node.pc, node.op);
        let unrolled = if let Work::Unrolled(trace) = &node.work { &trace[1..] } else { &[] };
        let trace = self.graph.lead_in(node).iter().chain([&node.instruction]).chain(unrolled);
        let mut trace = trace.map(|instruction| instruction.pc);
        let first = trace.next();
        debug_assert_eq!(first, Some(pc), "a node's work would be done at another address");
        for next in trace {
            match self.step(&mut path, Site { pc, op }, None) {
                Some(Flow::To(target)) if self.cell_at(target) == Some(next) => {}
                Some(Flow::Branch { tested, target })
                    if let ways @ [Some(_), _] =
                        [self.cell_at(target), Some(pc.next_instruction())]
                        && ways.contains(&Some(next)) =>
                {
                    self.speculate(&mut path, pc, tested, ways[0] == Some(next), ways);
                }
                flow => return self.follow(path, pc, pc, &[], flow),
            }
            pc = next;
        }
        let flow = match &node.work {
            Work::Step | Work::Unrolled(_) => self.step(&mut path, Site { pc, op }, None),
            Work::FallThrough => self.step(&mut path, Site { pc, op }, Some(pc.next_instruction())),
            Work::CountedLoop(counted) => self.counted_loop(&mut path, Site { pc, op }, counted),
            Work::BitSerial { summary, has_fallback } => {
                let fallback = has_fallback.then_some(&node.edges[..]);
                Some(self.bit_serial(&mut path, Site { pc, op }, summary, fallback))
            }
            Work::IfConversion(converted) => {
                self.if_convert(&mut path, pc, converted.join, converted.side_exit, &node.edges)
            }
            Work::Route(route) => return self.route(path, pc, route),
        };
        self.follow(path, pc, node.last_pc(), &node.edges, flow);
    }

    /// Goes on after work that began at `pc` and, if it could be done, ended at `from`.
    pub(super) fn follow(
        &mut self,
        mut path: Path,
        pc: Address,
        from: Address,
        edges: &[Edge],
        flow: Option<Flow>,
    ) {
        let (tested, target) = match flow {
            Some(Flow::Branch { tested, target }) => (tested, target),
            Some(Flow::To(target)) => return self.go(path, from, edges, target),
            None => return self.leave(&path, pc, ExitReason::Interpret),
        };
        let next = from.next_instruction();
        let (ways, is_seen) =
            ([self.cell_at(target), Some(next)], |pc| edges.iter().any(|edge| edge.pc == pc));
        let taken = match ways.iter().position(|way| way.is_some_and(|pc| !is_seen(pc))) {
            Some(unseen) => {
                self.speculate(&mut path, from, tested, unseen == 1, ways);
                unseen == 1
            }
            None => {
                let (mut fork, not_taken) = (path.fork(self.new_block()), self.new_block());
                self.end(&path, End::Branch { tested, taken: fork.block, not_taken });
                self.branched(&mut fork, tested, true);
                self.go(fork, from, edges, target);
                path.block = not_taken;
                self.branched(&mut path, tested, false);
                false
            }
        };
        let target = if taken { target } else { self.address_of(next) };
        self.go(path, from, edges, target);
    }

    /// Goes on from the instruction at `from` to the address `target`.
    pub(super) fn go(&mut self, mut path: Path, from: Address, edges: &[Edge], target: Sum) {
        if let Some(pc) = self.cell_at(target) {
            return match edges.iter().find(|edge| edge.pc == pc).map(|edge| edge.node) {
                Some(Some(next)) => self.enter(path, next),
                Some(None) => self.link(&path, from, target),
                None => self.leave(&path, pc, ExitReason::NewEdge { from }),
            };
        }
        let mut cases = Vec::new();
        for (pc, next) in edges.iter().filter_map(|edge| Some((edge.pc, edge.node?))) {
            let block = self.new_block();
            cases.push(Case { word: Word(self.address_of(pc).offset), block });
            self.enter(path.fork(block), next);
        }
        let default = self.new_block();
        self.end(&path, End::Switch { value: target, cases, default });
        path.block = default;
        self.link(&path, from, target);
    }

    /// Goes on in the copy of the code that was made for the cursor's value.
    fn route(&mut self, mut path: Path, pc: Address, route: &Route) {
        let value = self.read_cell(&mut path, route.cursor);
        let copies = route.cases.iter().copied();
        let mut chosen = route.otherwise;
        if let Some(word) = value.as_constant(self.size) {
            chosen = copies.filter(|case| case.0 == word).map(|case| case.1).next().or(chosen);
        } else if let ([(expected, only)], None) = (&route.cases[..], chosen) {
            self.guard(
                &path,
                Check::Equals { value, expected: Word(*expected) },
                pc,
                ExitReason::NewCursor,
            );
            path.assume(route.cursor, *expected);
            chosen = Some(*only);
        } else {
            let mut cases = Vec::new();
            for (word, copy) in copies {
                let mut branch = path.fork(self.new_block());
                branch.assume(route.cursor, word);
                cases.push(Case { word: Word(word), block: branch.block });
                self.enter(branch, copy);
            }
            let default = self.new_block();
            self.end(&path, End::Switch { value, cases, default });
            path.block = default;
        }
        match chosen {
            Some(next) => self.enter(path, next),
            None => self.leave(&path, pc, ExitReason::NewCursor),
        }
    }

    fn leave(&mut self, path: &Path, pc: Address, reason: ExitReason) {
        let exit = self.new_exit(path, Some(pc), reason);
        self.end(path, End::Exit(exit));
    }

    fn link(&mut self, path: &Path, from: Address, pc: Sum) {
        // The link does its own counting, before it knows whether it needs the exit.
        let exit = self.new_exit(&Path::default(), None, ExitReason::NoLink { from });
        self.count_trip(path);
        self.end(path, End::Link { pc, steps: path.steps, exit });
    }

    pub(super) fn enter(&mut self, mut path: Path, node: NodeId) {
        let Some(&to) = self.head_blocks.get(&node) else {
            return self.waiting.push((path, node));
        };
        let (head, pc) = (&self.plan.heads[to.index()], self.graph.nodes[node].pc);
        for &(cell, expected) in &head.constants {
            self.expect(&mut path, pc, cell, expected);
        }
        let arguments = head.carried.iter().map(|&cell| self.read_cell(&mut path, cell)).collect();
        self.count_trip(&path);
        self.end(&path, End::Jump { to, arguments, steps: path.steps });
    }

    /// Leaves at `pc` unless `cell` holds `word`.
    pub(super) fn expect(&mut self, path: &mut Path, pc: Address, cell: Address, word: u64) {
        let value = self.read_cell(path, cell);
        if value.as_constant(self.size) != Some(word) {
            let check = Check::Equals { value, expected: Word(word) };
            self.guard(path, check, pc, ExitReason::NotZero { cell });
        }
    }

    fn count_trip(&mut self, path: &Path) {
        if path.prefix != PrefixId::default() {
            self.push(path, Op::Count(path.prefix));
        }
    }
}
