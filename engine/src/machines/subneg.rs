//! Subtract, and branch if negative.

use super::rules::{Condition, Definition, Rules};
use super::subleq::Subleq;

pub(super) struct Subneg;

impl Definition for Subneg {
    const RULES: Rules = Rules {
        name: "subneg",
        description: "\
            mem[B] -= mem[A], then jump to C if the result is negative.\n\
            Input, output and halting are as in subleq.",
        condition: Condition::Negative,
        ..Subleq::RULES
    };
}
