//! Chooses which ops to compile, and which calls to inline.

use rustc_hash::FxHashMap;

use super::trace::{LONGEST_OP, Trace};
use crate::jit::profile::Samples;

/// A routine is inlined if this many times its mean length in ops would fit in the region. Longer
/// ones would use up the copies, and leave other hot ops to the interpreter.
const ROUTINES_THAT_FIT: usize = 40;
const ALWAYS_INLINED: usize = 24;
/// The context of an op that is not part of an inlined call.
const OUTERMOST: usize = 0;

/// One copy of an op. An inlined routine has copies of its own for each chain of calls.
pub(super) struct Copy {
    pub(super) op: u64,
    pub(super) count: u64,
    /// The copies that were seen to follow it, commonest first.
    pub(super) followers: Vec<(usize, u64)>,
    /// Whether the interpreter itself may go on here, knowing only the cursor.
    pub(super) is_entry: bool,
    is_outermost: bool,
}

/// Every copy that the samples call for, commonest first.
pub(super) fn copies(samples: &Samples, traces: &FxHashMap<u64, Trace>, most: usize) -> Vec<Copy> {
    let calls: Vec<_> = samples.runs.iter().map(|run| returns(run, traces)).collect();
    let mut lengths: FxHashMap<u64, (usize, usize)> = FxHashMap::default();
    for (run, returns) in samples.runs.iter().zip(&calls) {
        for (call, back) in
            returns.iter().enumerate().filter_map(|(call, back)| Some((call, (*back)?)))
        {
            let (total, count) = lengths.entry(run[call + 1]).or_default();
            (*total, *count) = (*total + back - call, *count + 1);
        }
    }
    let longest_inlined = ALWAYS_INLINED.max(most / ROUTINES_THAT_FIT);
    let is_short = |routine| {
        lengths.get(routine).is_some_and(|(total, count)| *total <= longest_inlined * count)
    };

    let mut contexts: FxHashMap<(usize, u64), usize> = FxHashMap::default();
    let mut ids: FxHashMap<(usize, u64), usize> = FxHashMap::default();
    let mut copies: Vec<Copy> = Vec::new();
    for (run, returns) in samples.runs.iter().zip(&calls) {
        let (mut context, mut callers, mut previous) = (OUTERMOST, Vec::new(), None);
        // At either end of a run, calls are cut short and would look like others.
        let margin = longest_inlined.min(run.len() / 8);
        for (index, &op) in run.iter().enumerate() {
            while let Some((_, outer)) =
                callers.pop_if(|caller: &mut (usize, usize)| caller.0 <= index)
            {
                context = outer;
            }
            if (margin..run.len() - margin).contains(&index) {
                let id = *ids.entry((context, op)).or_insert(copies.len());
                if id == copies.len() {
                    copies.push(Copy {
                        op,
                        count: 0,
                        followers: Vec::new(),
                        is_entry: false,
                        is_outermost: context == OUTERMOST,
                    });
                }
                copies[id].count += 1;
                if let Some(before) = previous.replace(id) {
                    count_follower(&mut copies[before].followers, id);
                }
            }
            if let Some(back) = returns[index] {
                callers.push((back, context));
                let new = contexts.len() + 1;
                context = if is_short(&run[index + 1]) {
                    *contexts.entry((context, op)).or_insert(new)
                } else {
                    OUTERMOST
                };
            }
        }
    }
    choose(copies, traces, most)
}

fn count_follower(followers: &mut Vec<(usize, u64)>, id: usize) {
    match followers.iter_mut().find(|follower| follower.0 == id) {
        Some(follower) => follower.1 += 1,
        None => followers.push((id, 1)),
    }
}

/// For each op of `run` that is a call, the index of the op that it came back to.
fn returns(run: &[u64], traces: &FxHashMap<u64, Trace>) -> Vec<Option<usize>> {
    let mut returns = vec![None; run.len()];
    let mut open: Vec<(usize, u64)> = Vec::new();
    for (index, pair) in run.windows(2).enumerate() {
        let Some(trace) = traces.get(&pair[0]) else { continue };
        if let Some(address) = trace.returns_to.filter(|&address| address != pair[1]) {
            open.push((index, address));
        } else if trace.endings.values().all(|&next| next != Some(pair[1])) {
            // A routine may skip operands that follow its call, or return for its caller too.
            let depth = open.iter().rposition(|call| pair[1].wrapping_sub(call.1) < LONGEST_OP);
            open.drain(depth.unwrap_or(open.len())..)
                .for_each(|call| returns[call.0] = Some(index + 1));
        }
    }
    returns
}

/// Keeps the `most` commonest copies, and works out where the interpreter should enter them.
fn choose(copies: Vec<Copy>, traces: &FxHashMap<u64, Trace>, most: usize) -> Vec<Copy> {
    let mut kept: Vec<_> = copies
        .into_iter()
        .enumerate()
        .filter(|(_, copy)| copy.count > 1 && traces.contains_key(&copy.op))
        .collect();
    kept.sort_by_key(|(_, copy)| std::cmp::Reverse(copy.count));
    kept.truncate(most);
    let new_ids: FxHashMap<usize, usize> = kept.iter().map(|(id, _)| *id).zip(0..).collect();
    let mut copies: Vec<_> = kept.into_iter().map(|(_, copy)| copy).collect();
    let mut arrivals = vec![(0, 0); copies.len()];
    for copy in &mut copies {
        copy.followers
            .retain_mut(|follower| new_ids.get(&follower.0).map(|&id| follower.0 = id).is_some());
        copy.followers.sort_by_key(|follower| std::cmp::Reverse(follower.1));
        for &(id, count) in &copy.followers {
            arrivals[id] = (arrivals[id].0 + 1, arrivals[id].1 + count);
        }
    }
    let mut is_first = true;
    for (copy, (ways, count)) in
        copies.iter_mut().zip(arrivals).filter(|(copy, _)| copy.is_outermost)
    {
        // An entry is free where paths merge anyway, and needed where many come from outside.
        copy.is_entry = std::mem::take(&mut is_first) || ways != 1 || count * 4 < copy.count * 3;
    }
    copies
}
