//! Differential tests: the interpreter and the JIT against a naive reference, on generated programs.

mod api;
mod differential;
mod fragments;
mod generator;
mod loops;
mod mischief;
mod reference;
