//! Add, and branch if zero or negative.

use super::rules::{Arithmetic, Definition, Rules};
use super::subleq::Subleq;

pub(super) struct Addleq;

impl Definition for Addleq {
    const RULES: Rules = Rules {
        name: "addleq",
        description: "\
            mem[B] += mem[A], then jump to C if the result is zero or negative.\n\
            Input, output and halting are as in subleq.",
        arithmetic: Arithmetic::Add,
        ..Subleq::RULES
    };
}
