//! Differential tests: the interpreter and the JIT against a naive reference, on generated
//! programs. The fuzzer uses them too. docs/testing.md says which generator is for what.

mod aliases;
#[cfg(test)]
mod api;
mod branches;
mod case;
mod choices;
mod comparison;
mod compilers;
#[cfg(test)]
mod corners;
mod described;
#[cfg(test)]
mod differential;
mod fragments;
mod generator;
mod input;
mod interpreters;
mod loops;
#[cfg(test)]
mod machines;
mod mischief;
mod near_misses;
mod ranges;
mod reference;
#[cfg(test)]
mod regions;
mod routines;
#[cfg(test)]
mod runs;
mod self_interpreter;
mod tables;
#[cfg(test)]
mod twins;
#[cfg(test)]
mod worked_example;

/// Panics if the engines differ on the case that `bytes` describe.
#[cfg_attr(not(fuzzing), expect(unreachable_pub))]
pub fn fuzz(bytes: &[u8]) {
    comparison::compare(&case::Case::damaged(&mut choices::Choices::read_from(bytes)));
}
