//! Finds Sublib's calls and returns for the debugger, by labels that the library puts at them.

use expanse_image::debug_info::{Call, DebugInfo};

use super::labels::Labels;
use crate::context::Context;

/// At the jump into a routine.
const CALLS: &str = ".Sublib::calls";
/// Where the routine comes back to. Of several after one call, the last counts.
const RESUMES: &str = ".Sublib::resumes";
/// At the jump out of a routine.
const RETURNS: &str = ".Sublib::returns";

/// `word_at` gives the finished word at an address.
pub(super) fn find(
    labels: &Labels,
    context: &Context,
    word_at: impl Fn(usize) -> Option<u16>,
) -> DebugInfo {
    let mut marks = Vec::from_iter(labels.all().filter_map(|(label, address)| {
        let name = context.chains.name(label.name);
        [CALLS, RESUMES, RETURNS].contains(&name).then_some((address, name))
    }));
    // One call may resume just where the next begins.
    marks.sort_by_key(|&(address, name)| (address, name != RESUMES));
    let mut info = DebugInfo::default();
    for (address, name) in marks {
        let at = address as u64;
        match (name, info.calls.last_mut()) {
            (CALLS, _) => {
                let target = word_at(address + 2).map(u64::from);
                info.calls.push(Call { cells: at..at, resume: at, target });
            }
            (RESUMES, Some(call)) => (call.cells.end, call.resume) = (at, at),
            (RETURNS, _) => info.returns.push(at),
            _ => {}
        }
    }
    info
}
