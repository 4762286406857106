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
        let scratch = take.destination;
        [give.source, tidy.source, tidy.destination] == [scratch; 3]
            && ![take.source, give.destination].contains(&scratch)
            && take.device(scratch).is_none()
            && scratch.direct().is_some_and(|cell| disassembly.words.get(cell.0) == 0)
    };
    let moves = |clear: &Instruction, take, give: &Instruction, tidy| {
        let destination =
            |it: &Instruction| (it.present.destination, it.destination.pointer().is_some());
        clear.clears && destination(clear) == destination(give) && carries(take, give, tidy)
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
