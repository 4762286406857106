//! The usual ways to move and add with subtractions alone.

use expanse_engine::{Branch, Operation};

use super::Disassembly;
use crate::instruction::Instruction;
use crate::names::Names;

/// A note for the move or addition that starts at `address`, and the address after it.
pub(super) fn at(disassembly: &Disassembly, address: u64) -> Option<(String, u64)> {
    let code = &disassembly.code;
    let is_straight = |it: &&Instruction| {
        it.meaning().operation == Operation::Subtract
            && it.branch() == Branch::Never
            && (it.address() == address || !code.is_jumped_to(it.address()))
    };
    let run = std::iter::successors(code.at(address), |it| code.at(it.next_address()));
    let run: Vec<&Instruction> = run.take(4).take_while(is_straight).collect();
    // These carry a value through a scratch cell that is zero before and after.
    let carries = |take: &Instruction, give: &Instruction, tidy: &Instruction| {
        let scratch = take.words[1];
        [give.words[0], tidy.words[0], tidy.words[1]] == [scratch; 3]
            && ![take.rewritten[1], give.rewritten[0], tidy.rewritten[0]].contains(&true)
            && (take.words[0] != scratch || take.rewritten[0])
            && (give.words[1] != scratch || give.rewritten[1])
            && disassembly.words.get(scratch) == 0
    };
    let moves = |clear: &Instruction, take, give: &Instruction, tidy| {
        clear.clears
            && (clear.words[1], clear.rewritten[1]) == (give.words[1], give.rewritten[1])
            && carries(take, give, tidy)
    };
    let (verb, sign, take, give, last) = match run[..] {
        [clear, take, give, tidy] | [take, clear, give, tidy] if moves(clear, take, give, tidy) => {
            ("move", "=", take, give, tidy)
        }
        [take, give, tidy, ..] if carries(take, give, tidy) => ("add", "+=", take, give, tidy),
        _ => return None,
    };
    let names = Names(disassembly.image);
    Some((
        format!(
            "{verb}: {} {sign} {}",
            give.name(give.destination, names),
            take.name(take.source, names)
        ),
        last.next_address(),
    ))
}
