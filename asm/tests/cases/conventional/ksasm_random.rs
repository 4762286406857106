//! KSASM's `rand` keeps to its range, and covers it evenly.

use super::build;
use super::ksasm_float_model::parts;
use super::ksasm_instructions::check_shapes;
use super::ksasm_model::{C128, F64, TYPES};
use super::ksasm_operands::FORMS;
use crate::run::run;

#[test]
fn every_result_is_in_range() {
    let shapes = FORMS.into_iter().flat_map(|form| (1..=8).map(move |width| (form, width)));
    let types = TYPES.into_iter().chain([F64, C128, F64]).cycle();
    let shapes = shapes.zip(types).map(|((form, width), of)| (form, [of; 2], width));
    let is_real_in_range = |found: f64, bound: f64| match bound {
        0.0 => found.to_bits() == 0,
        _ if !bound.is_finite() => found.is_nan(),
        _ => found.abs() < bound.abs() && (bound < 0.0 || found.is_sign_positive()),
    };
    check_shapes(
        "rand",
        shapes,
        2,
        |case, block| Some(case.read(1, block)),
        |case, bounds, block, _| {
            let is_in_range = |(found, &bound): (i128, &i128)| match case.types[0] {
                F64 | C128 => (0..2).all(|at| is_real_in_range(parts(found)[at], parts(bound)[at])),
                _ if bound == 0 => found == 0,
                _ => found.abs() < bound.abs() && (bound < 0 || found >= 0),
            };
            case.is_constant(0) || case.read(0, block).into_iter().zip(bounds).all(is_in_range)
        },
    );
}

#[test]
fn each_share_of_the_range_comes_as_often() {
    const DRAWS: f64 = 800.0;
    // The type, the bound, the lowest result, and the size and the number of the shares.
    let ranges = [
        ("u8", "2", 0.0, 1.0, 2),
        ("i16", "-3", -2.0, 1.0, 5),
        // Without drawing again, the lowest third would come twice as often as each of the others.
        ("u64", "0xC000000000000000", 0.0, 2f64.powi(62), 3),
        ("f64", "1", 0.0, 0.25, 4),
        ("f64", "-8", -8.0, 4.0, 4),
    ];
    for (name, bound, lowest, size, count) in ranges {
        let source = format!(
            "again: rand:{name}*8 drawn, $({bound})\n debug:{name}*8 drawn, _
            sub:i32 left, $(8)\n bpos:i32 left, again\n :i32 left: {DRAWS} :u64 drawn: 0*8"
        );
        let output = run(&build("rand.ksasm", &source), &[]).unwrap().output;
        let mut shares = vec![0.0; count];
        for drawn in str::from_utf8(&output).unwrap().split_whitespace() {
            shares[((drawn.parse::<f64>().unwrap() - lowest) / size) as usize] += 1.0;
        }
        let even = DRAWS / count as f64;
        let is_even = shares.iter().all(|share| (share - even).abs() < 4.0 * even.sqrt());
        assert!(is_even, "rand:{name} of {bound}: {shares:?}");
    }
}
