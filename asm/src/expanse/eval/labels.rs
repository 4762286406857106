//! Remembers each label's address from one pass to the next.
//!
//! A label that is used before it is marked reads as it was in the last pass. A pass is final when
//! all such guesses prove right.
//!
//! Every expansion and loop turn is an instance with labels of its own. One is recognised in the
//! next pass by its path from the top level, not by a count, so a change in one part of the program
//! does not spoil the guesses in the rest.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::expanse::program::{Label, Pc, Program};

/// The op that starts an instance, and the turn of the loop. Within a parent, keys only go up.
pub(super) type Key = (Pc, u32);

/// The first node is a module's, which is nobody's child or sibling.
const NONE: u32 = 0;

pub(super) struct Labels {
    slots: Vec<Slot>,
    /// The modules, then every instance that has had a label in it or under it.
    nodes: Vec<Node>,
    /// The instances that are running, outermost first.
    open: Vec<Instance>,
    /// The slots that were read early in this pass, each with the op that first did so.
    guesses: Vec<(u32, Pc)>,
    pass: u32,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    address: u64,
    /// The last pass that read or marked it.
    pass: u32,
    state: State,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Unknown,
    Guessed,
    /// Marked, and at the address that was guessed if there was a guess.
    Marked,
    Moved,
}

#[derive(Clone, Copy, Default)]
struct Node {
    key: Key,
    first_slot: u32,
    /// Children are in the order of their keys.
    first_child: u32,
    next_sibling: u32,
}

struct Instance {
    key: Key,
    labels: u32,
    /// Found only when a label needs it.
    node: Option<u32>,
    /// The child that was found last. The next search goes on from it.
    cursor: u32,
}

/// How a pass ended; each `Pc` is an early use of the label in question.
pub(super) enum Verdict {
    Settled { never_marked: Vec<Pc> },
    Moved(Pc),
}

impl Labels {
    pub(super) fn new(program: &Program) -> Self {
        Self {
            slots: vec![Slot::default(); program.global_labels as usize],
            nodes: vec![Node::default(); program.modules.len()],
            open: Vec::new(),
            guesses: Vec::new(),
            pass: 1,
        }
    }

    /// A measure of the memory in use, in units of about 16 bytes.
    pub(super) fn size(&self) -> usize {
        self.slots.len() + self.nodes.len()
    }

    /// Two passes that end with the same fingerprint are followed by the same passes.
    pub(super) fn fingerprint(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        for slot in &self.slots {
            (slot.state != State::Unknown).then_some(slot.address).hash(&mut hasher);
        }
        hasher.finish()
    }

    pub(super) fn depth(&self) -> usize {
        self.open.len()
    }

    pub(super) fn has_guessed(&self) -> bool {
        !self.guesses.is_empty()
    }

    pub(super) fn enter_module(&mut self, module: u32) {
        self.open.push(Instance { key: (0, 0), labels: 0, node: Some(module), cursor: NONE });
    }

    pub(super) fn enter(&mut self, key: Key, labels: u32) {
        self.open.push(Instance { key, labels, node: None, cursor: NONE });
    }

    pub(super) fn leave_to(&mut self, depth: usize) {
        self.open.truncate(depth);
    }

    pub(super) fn read(&mut self, label: Label, pc: Pc) -> Option<u64> {
        let index = self.slot(label);
        let slot = &mut self.slots[index as usize];
        if slot.pass != self.pass {
            slot.pass = self.pass;
            if slot.state != State::Unknown {
                slot.state = State::Guessed;
            }
            self.guesses.push((index, pc));
        }
        (slot.state != State::Unknown).then_some(slot.address)
    }

    pub(super) fn mark(&mut self, label: Label, address: u64) {
        let index = self.slot(label);
        let slot = &mut self.slots[index as usize];
        let as_guessed = slot.state == State::Guessed && slot.address == address;
        let state = if slot.pass != self.pass || as_guessed { State::Marked } else { State::Moved };
        *slot = Slot { address, pass: self.pass, state };
    }

    pub(super) fn end_pass(&mut self) -> Verdict {
        let (mut moved, mut never_marked) = (None, Vec::new());
        for (index, pc) in self.guesses.drain(..) {
            let slot = &mut self.slots[index as usize];
            match slot.state {
                State::Marked => {}
                State::Unknown => never_marked.push(pc),
                State::Moved | State::Guessed => {
                    // The lowest label that moves is the likeliest to be pushing the others.
                    let candidate = (slot.address, pc);
                    moved = Some(moved.map_or(candidate, |lowest| candidate.min(lowest)));
                    if slot.state == State::Guessed {
                        slot.state = State::Unknown;
                    }
                }
            }
        }
        self.pass += 1;
        self.open.clear();
        moved.map_or(Verdict::Settled { never_marked }, |(_, pc)| Verdict::Moved(pc))
    }

    fn slot(&mut self, label: Label) -> u32 {
        match label {
            Label::Global(index) => index,
            Label::Local { up, index } => {
                let node = self.node(self.open.len() - 1 - up as usize);
                self.nodes[node as usize].first_slot + index
            }
        }
    }

    fn node(&mut self, depth: usize) -> u32 {
        let found = |at: usize| Some((at, self.open[at].node?));
        let (known, mut node) = (0..=depth).rev().find_map(found).expect("a module is open");
        for at in known + 1..=depth {
            node = self.child(node, at);
            self.open[at].node = Some(node);
            self.open[at - 1].cursor = node;
        }
        node
    }

    /// The node of the open instance at `depth`, which is added under `parent` if it is new.
    fn child(&mut self, parent: u32, depth: usize) -> u32 {
        let Instance { key, labels, .. } = self.open[depth];
        let mut before = self.open[depth - 1].cursor;
        let mut next = match before {
            NONE => self.nodes[parent as usize].first_child,
            _ => self.nodes[before as usize].next_sibling,
        };
        while next != NONE && self.nodes[next as usize].key < key {
            (before, next) = (next, self.nodes[next as usize].next_sibling);
        }
        if next != NONE && self.nodes[next as usize].key == key {
            return next;
        }
        let (new, first_slot) = (self.nodes.len() as u32, self.slots.len() as u32);
        self.nodes.push(Node { key, first_slot, first_child: NONE, next_sibling: next });
        self.slots.resize(self.slots.len() + labels as usize, Slot::default());
        match before {
            NONE => self.nodes[parent as usize].first_child = new,
            _ => self.nodes[before as usize].next_sibling = new,
        }
        new
    }
}
