//! What watches: all that the interpreter and the exits of native code have seen.
//!
//! The profile guides what is compiled, and how. A wrong or stale one costs only time.

mod recorder;
mod samples;

use std::io;

use bytemuck::{cast_slice, cast_slice_mut};
use memmap2::MmapMut;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::recorder::{Effort, Recorder};
use self::recorder::{HEAT, NOT_TAKEN, SlowPaths, TAKEN};
pub(crate) use self::samples::{Dispatch, Samples};
use crate::jit::ir::Site;
use crate::pages::lazy_zeros;
use crate::state::State;
use crate::{Address, marks};

const MOST_RESUMPTIONS: usize = 1 << 12;

pub(crate) struct Profile {
    /// A lazily mapped `u16` for each cell that can be code.
    counters: MmapMut,
    slow_paths: SlowPaths,
    /// For an address, the cells that were wrongly expected to be zero there.
    not_zero: FxHashMap<Address, FxHashSet<Address>>,
    /// Where bit-serial code has had an operand that its closed form does not hold for.
    out_of_bounds: FxHashSet<Address>,
    /// How often the guest has gone on at each address after a step that only `State::step` can take.
    resumptions: FxHashMap<Address, u16>,
    /// Instructions whose pointers have landed on private cells.
    may_alias: FxHashSet<Site>,
    /// The program of the guest, if that seems to be an interpreter.
    pub(crate) samples: Option<Samples>,
    /// What looked like interpreters and were not.
    false_dispatches: Vec<Dispatch>,
    /// How many arrivals make an address hot.
    hot: u16,
    /// The mark of a rewritten word of an instruction.
    rewritten: u8,
}

impl Profile {
    pub(crate) fn new(state: &State, hot: u16) -> io::Result<Self> {
        Ok(Self {
            counters: lazy_zeros((state.fetch_end().index() + HEAT) * size_of::<u16>())?,
            slow_paths: SlowPaths::default(),
            not_zero: FxHashMap::default(),
            out_of_bounds: FxHashSet::default(),
            resumptions: FxHashMap::default(),
            may_alias: FxHashSet::default(),
            samples: None,
            false_dispatches: Vec::new(),
            hot,
            rewritten: marks::rewritten(state.rules().addressing),
        })
    }

    pub(crate) fn recorder(&mut self) -> Recorder<'_> {
        Recorder::new(
            cast_slice_mut(&mut self.counters),
            &mut self.slow_paths,
            self.hot,
            self.rewritten,
        )
    }

    /// What recording has taken, beyond its cost for each step, since this was last asked.
    pub(crate) fn take_effort(&mut self) -> Effort {
        std::mem::take(&mut self.slow_paths.effort)
    }

    fn counter(&self, pc: Address, which: usize) -> u16 {
        cast_slice(&self.counters).get(pc.index().saturating_add(which)).copied().unwrap_or(0)
    }

    fn heat_mut(&mut self, pc: Address) -> &mut u16 {
        &mut cast_slice_mut(&mut self.counters)[pc.index() + HEAT]
    }

    pub(crate) fn hot(&self) -> u16 {
        self.hot
    }

    pub(crate) fn taken(&self, pc: Address) -> u16 {
        self.counter(pc, TAKEN)
    }

    pub(crate) fn not_taken(&self, pc: Address) -> u16 {
        self.counter(pc, NOT_TAKEN)
    }

    /// Makes it `times`, if nothing is recorded.
    pub(crate) fn record_not_taken(&mut self, pc: Address, times: u16) {
        let counter: &mut u16 = &mut cast_slice_mut(&mut self.counters)[pc.index() + NOT_TAKEN];
        *counter = if *counter == 0 { times } else { *counter };
    }

    /// How often the direct branch at `from` went to `to`.
    pub(crate) fn edge(&self, from: Address, to: Address) -> u16 {
        if to == from.next_instruction() { self.not_taken(from) } else { self.taken(from) }
    }

    /// Where the indirect jump at `pc` has gone, and how often.
    pub(crate) fn targets(&self, pc: Address) -> &[(Address, u16)] {
        self.slow_paths.targets.get(&pc).map_or(&[], Vec::as_slice)
    }

    /// Whether `pc` is hot, or is an entry of compiled code.
    pub(crate) fn is_hot(&self, pc: Address) -> bool {
        self.counter(pc, HEAT) >= self.hot
    }

    /// Whether `pc` has been the target of a backward or an indirect jump.
    pub(crate) fn is_jumped_to(&self, pc: Address) -> bool {
        self.counter(pc, HEAT) > 0
    }

    /// The interpreter stops on jumping to a hot address, so entries are kept hot.
    pub(crate) fn set_hot(&mut self, pc: Address) {
        *self.heat_mut(pc) = self.hot;
    }

    /// `pc` has to become hot all over again.
    pub(crate) fn set_cold(&mut self, pc: Address) {
        *self.heat_mut(pc) = 1.min(self.hot - 1);
    }

    /// `pc` will be hot after a few more arrivals, unless it is already.
    pub(crate) fn set_nearly_hot(&mut self, pc: Address) {
        let nearly = self.hot - self.hot.div_ceil(8);
        *self.heat_mut(pc) = nearly.max(self.counter(pc, HEAT));
    }

    /// Says whether that is news.
    pub(crate) fn record_may_alias(&mut self, site: Site) -> bool {
        self.may_alias.insert(site)
    }

    pub(crate) fn may_alias(&self, site: Site) -> bool {
        self.may_alias.contains(&site)
    }

    pub(crate) fn record_not_zero(&mut self, pc: Address, cell: Address) {
        self.not_zero.entry(pc).or_default().insert(cell);
    }

    pub(crate) fn not_zero_at(&self, pc: Address) -> Option<&FxHashSet<Address>> {
        self.not_zero.get(&pc)
    }

    pub(crate) fn record_out_of_bounds(&mut self, pc: Address) {
        self.out_of_bounds.insert(pc);
    }

    pub(crate) fn was_out_of_bounds(&self, pc: Address) -> bool {
        self.out_of_bounds.contains(&pc)
    }

    /// Counts one at `pc`, and says whether they are frequent there.
    pub(crate) fn record_resumption(&mut self, pc: Address) -> bool {
        if self.resumptions.len() == MOST_RESUMPTIONS {
            self.resumptions.clear();
        }
        let count = self.resumptions.entry(pc).or_default();
        *count = count.saturating_add(1);
        *count > self.hot
    }

    /// The addresses at which they are.
    pub(crate) fn resumptions(&self) -> impl Iterator<Item = Address> {
        self.resumptions.iter().filter(|it| *it.1 > self.hot).map(|it| *it.0)
    }

    /// Starts to sample `dispatch` and says so, unless another is being sampled or it proved false.
    pub(crate) fn watch(&mut self, dispatch: Dispatch) -> bool {
        let is_new = self.samples.is_none() && !self.false_dispatches.contains(&dispatch);
        if is_new {
            self.samples = Some(Samples::new(dispatch));
        }
        is_new
    }

    /// What is being sampled is no interpreter.
    pub(crate) fn reject_dispatch(&mut self) {
        self.false_dispatches.extend(self.samples.take().map(|samples| samples.dispatch));
    }
}
