//! Differential tests: the interpreter and the JIT against a naive reference, on generated
//! programs. The fuzzer uses them too. docs/testing.md says which generator is for what.

mod aliases;
#[cfg(test)]
mod api;
mod branches;
mod case;
mod choices;
mod comparison;
#[cfg(test)]
mod corners;
#[cfg(test)]
mod differential;
mod fragments;
mod generator;
mod interpreters;
mod loops;
mod mischief;
mod near_misses;
mod reference;

/// Panics if the engines differ on the case that `bytes` describe.
#[cfg_attr(not(fuzzing), expect(unreachable_pub))]
pub fn fuzz(bytes: &[u8]) {
    let mut case = case::Case::damaged(&mut choices::Choices::read_from(bytes));
    // A finding must repeat.
    case.tuning.background = false;
    comparison::compare(&case);
}
