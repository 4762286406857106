//! The calls that a program makes as it runs, and which of them have yet to return.
//!
//! The guest runs at full speed and nothing keeps count. When the open calls are wanted, a copy of
//! the machine takes the last steps again and stops at each call and return. That is exact for any
//! way of keeping return addresses. Calls from long ago are read from the guest's stack instead.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use expanse_engine::Machine;
use expanse_image::debug_info::{Call, DebugInfo, SharedRoutine, Stack};

use super::timeline::Timeline;
use super::{Result, mistake};
use crate::instruction::Instruction;

/// The most steps that are taken again, if the guest has a stack to read.
const MOST_REPLAYED: u64 = 1 << 25;
/// Going back is likely to be followed by another question, so an answer is kept this far back.
const RUN_UP: u64 = 1 << 16;
const MOST_KEPT: usize = 8;
/// A program may make calls that never return.
const MOST_OPEN: usize = 1 << 18;
const MOST_NESTED_ROUTINES: usize = 32;

/// A call that has yet to return.
#[derive(Clone, Copy)]
pub(super) struct OpenCall {
    /// Where its code starts.
    pub(super) start: u64,
    /// The step count when the pc was there, unless the call was read from the stack.
    pub(super) step: Option<u64>,
    pub(super) resume: u64,
    /// How many entries lie under its return address, if that is on a stack that can be read.
    pub(super) slot: Option<u64>,
}

/// The outermost first.
pub(super) type OpenCalls = VecDeque<OpenCall>;

pub(super) struct Calls {
    by_start: BTreeMap<u64, Call>,
    /// The start of a call, by where it resumes.
    by_resume: BTreeMap<u64, u64>,
    pub(super) returns: BTreeSet<u64>,
    /// Every call and return.
    pub(super) sites: BTreeSet<u64>,
    stack: Option<Stack>,
    shared_routines: Vec<SharedRoutine>,
    /// Earlier answers, each with its step, the newest last.
    kept: VecDeque<(u64, OpenCalls)>,
    /// The timeline's count of edits when those were found.
    edits: u64,
}

impl Calls {
    pub(super) fn new(info: &DebugInfo) -> Self {
        let by_start: BTreeMap<_, _> =
            info.calls.iter().map(|call| (call.cells.start, call.clone())).collect();
        // KSASM marks every jump through a pointer, whether the program has calls or not.
        let returns: BTreeSet<u64> =
            info.returns.iter().copied().filter(|_| !by_start.is_empty()).collect();
        Self {
            by_resume: info.calls.iter().map(|call| (call.resume, call.cells.start)).collect(),
            sites: by_start.keys().chain(&returns).copied().collect(),
            by_start,
            returns,
            stack: if let [only] = info.stacks[..] { Some(only) } else { None },
            shared_routines: info.shared_routines.clone(),
            kept: VecDeque::new(),
            edits: 0,
        }
    }

    pub(super) fn target_of(&self, call: &OpenCall) -> Option<u64> {
        self.by_start.get(&call.start)?.target
    }

    /// Whether calls from before the record began can be found.
    pub(super) fn can_read_stack(&self) -> bool {
        self.stack.is_some() || self.sites.is_empty()
    }

    /// The call that has begun at `address`, which is past its first instruction.
    pub(super) fn under_way(&self, address: u64) -> Option<OpenCall> {
        let (&start, call) = self.by_start.range(..address).next_back()?;
        call.cells.contains(&address).then_some(OpenCall {
            start,
            step: None,
            resume: call.resume,
            slot: None,
        })
    }

    /// Brings `open` up to date with the step that `machine` is about to take. If that returns from
    /// a call that is not among them, it gives the call's start.
    pub(super) fn follow(&self, open: &mut OpenCalls, machine: &Machine) -> Option<u64> {
        let pc = machine.pc();
        if let Some(call) = self.by_start.get(&pc) {
            if open.len() == MOST_OPEN {
                open.pop_front();
            }
            let (step, slot) = (Some(machine.steps()), self.stack.map(|it| entries(it, machine)));
            open.push_back(OpenCall { start: pc, step, resume: call.resume, slot });
            return None;
        }
        let (resume, start) = self.landing(machine)?;
        match open.iter().rposition(|call| call.resume == resume) {
            Some(index) => open.truncate(index),
            None => return Some(start),
        }
        None
    }

    /// The index of the call that the next step returns from, if it does.
    pub(super) fn returning(&self, open: &OpenCalls, machine: &Machine) -> Option<usize> {
        let (resume, _) = self.landing(machine)?;
        open.iter().rposition(|call| call.resume == resume)
    }

    /// If the next step is a return: where it lands, and the start of the call that resumes there.
    fn landing(&self, machine: &Machine) -> Option<(u64, u64)> {
        self.returns.get(&machine.pc())?;
        let resume = Instruction::about_to_run(machine)?.present_target()?;
        Some((resume, *self.by_resume.get(&resume)?))
    }

    /// The calls that are open now. With `needs_steps`, all that are on record have their steps.
    pub(super) fn open(&mut self, timeline: &Timeline, needs_steps: bool) -> Result<OpenCalls> {
        if self.sites.is_empty() {
            return Ok(OpenCalls::new());
        }
        if std::mem::replace(&mut self.edits, timeline.edits()) != timeline.edits() {
            self.kept.clear();
        }
        let (first, now) = (timeline.first_step(), timeline.machine.steps());
        let earliest = match self.stack {
            Some(_) if !needs_steps => now.saturating_sub(MOST_REPLAYED).max(first),
            _ => first,
        };
        let usable = self.kept.iter().filter(|(step, open)| {
            (earliest..=now).contains(step)
                && (!needs_steps || open.iter().all(|call| call.step.is_some()))
        });
        let kept = usable.max_by_key(|(step, _)| *step).cloned();
        let mut must_read_stack = kept.is_none() && earliest > 0;
        let (from, mut open) = kept.unwrap_or((earliest, OpenCalls::new()));
        if must_read_stack && from == now {
            open = self.read_stack(&timeline.machine);
            open.extend(self.under_way(timeline.machine.pc()));
        }
        let (run_up, mut at_run_up) = (now.saturating_sub(RUN_UP).max(from), None);
        let is_whole = timeline.replay(from, &self.sites, |machine| {
            // Halfway through a call or a return, the stack is ahead of the pc or behind it. So it
            // is read again at the first of either.
            if must_read_stack {
                open = self.read_stack(machine);
                must_read_stack = !self.sites.contains(&machine.pc());
                if self.returns.contains(&machine.pc()) {
                    return;
                }
            }
            if machine.steps() >= run_up && at_run_up.is_none() {
                at_run_up = Some(open.clone());
            }
            self.follow(&mut open, machine);
        })?;
        if !is_whole {
            return mistake("interrupted while going over the calls again");
        }
        if run_up > from {
            self.keep(run_up, at_run_up.unwrap_or_else(|| open.clone()));
        }
        self.keep(now, open.clone());
        Ok(open)
    }

    fn keep(&mut self, step: u64, open: OpenCalls) {
        self.kept.retain(|(other, _)| *other != step);
        if self.kept.len() == MOST_KEPT {
            self.kept.pop_front();
        }
        self.kept.push_back((step, open));
    }

    /// Every entry that is a return address. A pushed value may happen to be one.
    fn read_stack(&self, machine: &Machine) -> OpenCalls {
        let Some(stack) = self.stack else { return OpenCalls::new() };
        let slots = 0..entries(stack, machine).min(MOST_OPEN as u64);
        let calls = slots.filter_map(|slot| {
            let resume = address_in(stack, slot, machine)?;
            let start = *self.by_resume.get(&resume)?;
            Some(OpenCall { start, step: None, resume, slot: Some(slot) })
        });
        calls.collect()
    }

    /// Whether the return address of `call` is still where the call put it.
    pub(super) fn is_on_stack(&self, call: &OpenCall, machine: &Machine) -> bool {
        self.stack.zip(call.slot).is_some_and(|(stack, slot)| {
            slot < entries(stack, machine) && address_in(stack, slot, machine) == Some(call.resume)
        })
    }

    /// The routines of the libraries that `address` is in, innermost first, each with the address
    /// in it. Last comes a word of the line that they are working for.
    pub(super) fn way_out(
        &self,
        mut address: u64,
        machine: &Machine,
    ) -> (Vec<(u64, &SharedRoutine)>, u64) {
        let mut routines = Vec::new();
        while routines.len() < MOST_NESTED_ROUTINES
            && let Some(routine) = (self.shared_routines.iter())
                .filter(|routine| routine.cells.contains(&address))
                .min_by_key(|routine| routine.cells.end - routine.cells.start)
            && let Some(resume @ 1..) = stored_address(machine, routine.link, routine.is_negated)
        {
            routines.push((address, routine));
            address = resume - 1;
        }
        (routines, address)
    }
}

fn entries(stack: Stack, machine: &Machine) -> u64 {
    let count = stored(machine, stack.counter, stack.is_negated).unwrap_or_default();
    count.saturating_sub(stack.count_when_empty)
}

fn address_in(stack: Stack, slot: u64, machine: &Machine) -> Option<u64> {
    stored_address(machine, stack.first.checked_add(slot)?, stack.is_negated)
}

fn stored(machine: &Machine, cell: u64, is_negated: bool) -> Option<u64> {
    let word = machine.cell(cell)?;
    Some(if is_negated { word.wrapping_neg() & machine.word_size().mask() } else { word })
}

fn stored_address(machine: &Machine, cell: u64, is_negated: bool) -> Option<u64> {
    let word = stored(machine, cell, is_negated)?;
    Some(machine.kind().rules().addressing.cell(word, machine.word_size()))
}
