//! Runs every KSASM instruction on `f64` and `c128`, at every width and operand form.

use super::ksasm_float_model::{self, REDUCTIONS, Wanted, parts};
use super::ksasm_instructions::{Shape, check_debug, check_shapes};
use super::ksasm_model::{C128, F64, TYPES, Type};
use super::ksasm_operands::FORMS;
use crate::doubles::{FUNCTIONS, decimal};

/// Each form at each width, with the pairs of types going round. Then every pair on single values at
/// fixed addresses, which is where the short cuts are.
fn every_shape() -> impl Iterator<Item = Shape> {
    let all = || [F64, C128].into_iter().chain(TYPES);
    let pairs = all().flat_map(|a| all().map(move |b| [a, b]));
    let pairs: Vec<_> = pairs.filter(|pair| pair.iter().any(|of| of.is_float())).collect();
    let simple =
        pairs.clone().into_iter().flat_map(|types| [0, 10].map(|at| (FORMS[at], types, 1)));
    let shapes = FORMS.into_iter().flat_map(|form| (1..=8).map(move |width| (form, width)));
    let shapes = shapes.zip(pairs.into_iter().cycle()).flat_map(|((form, width), types)| {
        // With a placeholder both operands have the type of A.
        let types = if form.contains(&"_") && !types[0].is_float() { [types[1]; 2] } else { types };
        [(form, types, width), (form, [[F64, C128][width % 2]; 2], width)]
    });
    shapes.chain(simple)
}

fn check(names: impl IntoIterator<Item = &'static str>) {
    for name in names {
        check_shapes(
            name,
            every_shape(),
            1,
            |case, block| {
                let [a, b] = [0, 1].map(|side| case.read(side, block));
                ksasm_float_model::results(name, case.types, &a, &b)
            },
            |case, wanted: &Vec<Wanted>, block, _| {
                let mut lanes = wanted.iter().zip(case.read(0, block));
                case.is_constant(0)
                    || lanes.all(|(wanted, found)| wanted.accepts(case.types[0], found))
            },
        );
    }
}

#[test]
fn moves_and_unary_operations() {
    check(["copy", "conjugate", "reorder", "bitnot", "negate", "sign", "abs"]);
}

#[test]
fn bit_operations() {
    check(["bitand", "bitor", "bitxor", "shiftleft", "shiftright"]);
}

#[test]
fn arithmetic() {
    check(["add", "subtract", "multiply", "divide", "remainder", "modulus", "power", "max", "min"]);
}

#[test]
fn functions() {
    check(FUNCTIONS.map(|(name, ..)| name));
}

#[test]
fn reductions() {
    check(REDUCTIONS.map(|(name, _)| name));
}

fn show(of: Type, value: i128) -> String {
    let [re, im] = parts(value);
    match of {
        F64 => decimal(re),
        C128 if im.is_nan() || im.is_sign_positive() => format!("{}+{}i", decimal(re), decimal(im)),
        C128 => format!("{}{}i", decimal(re), decimal(im)),
        _ => value.to_string(),
    }
}

#[test]
fn debug() {
    check_debug(every_shape().step_by(3), 1, show);
}
