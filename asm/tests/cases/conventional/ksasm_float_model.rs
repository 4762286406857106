//! What each KSASM instruction computes when an operand is `f64` or `c128`, in the host's doubles.

use super::ksasm_model::{self, C128, F64, I64, Type, U64};
use crate::doubles::{self, FUNCTIONS, MOST_ULPS, is_within};

pub(super) const REDUCTIONS: [(&str, &str); 7] = [
    ("all", "bitand"),
    ("any", "bitor"),
    ("parity", "bitxor"),
    ("sum", "add"),
    ("product", "multiply"),
    ("minall", "min"),
    ("maxall", "max"),
];

/// The real and the imaginary part.
pub(super) type Complex = [f64; 2];

pub(super) fn parts(value: i128) -> Complex {
    [value, value >> 64].map(|bits| f64::from_bits(bits as u64))
}

fn joined([re, im]: Complex) -> i128 {
    i128::from(re.to_bits()) | i128::from(im.to_bits()) << 64
}

/// An integer stays 64 bits wide.
fn convert(value: i128, from: Type, to: Type) -> i128 {
    let real = if from.is_float() { parts(value)[0] } else { value as f64 };
    match to {
        C128 if from == C128 => value,
        F64 | C128 => joined([real, 0.0]),
        _ if !from.is_float() => value,
        _ if to.name.starts_with('i') => (real as i64).into(),
        _ => (real as u64).into(),
    }
}

/// What one value of A must become.
#[derive(Clone, Debug)]
pub(super) enum Wanted {
    /// Any of these, once it is cut to the type.
    Bits(Vec<i128>),
    /// Each part within so many units in its last place.
    Parts(Complex, u64),
    /// As near as the usual formulas come. Other tests check the last bits.
    About(Complex),
}

impl Wanted {
    pub(super) fn accepts(&self, of: Type, found: i128) -> bool {
        let [re, im] = parts(found);
        match *self {
            Self::Bits(ref all) => all.iter().any(|&value| of.value(value) == found),
            Self::Parts([x, y], ulps) => {
                is_within(re, x, ulps) && (of == F64 || is_within(im, y, ulps))
            }
            Self::About([x, y]) => (re - x).hypot(im - y) <= 1e-11 * x.hypot(y),
        }
    }

    fn bits(&self) -> i128 {
        match *self {
            Self::Bits(ref all) => all[0],
            Self::Parts(value, _) | Self::About(value) => joined(value),
        }
    }
}

/// `None` if the instruction faults, or if the usual formulas overflow or meet a special value.
pub(super) fn results(name: &str, types: [Type; 2], a: &[i128], b: &[i128]) -> Option<Vec<Wanted>> {
    let b_as = |to| b.iter().map(|&value| convert(value, types[1], to)).collect::<Vec<_>>();
    let exactly = |values: Vec<i128>| values.into_iter().map(|it| Wanted::Bits(vec![it])).collect();
    let reduction = REDUCTIONS.iter().find(|(reduction, _)| *reduction == name);
    if let Some(&(_, host, ulps)) = FUNCTIONS.iter().find(|(function, ..)| *function == name) {
        return Some(
            b_as(F64).iter().map(|&b| rounded(host(parts(b)[0]), ulps, types[0])).collect(),
        );
    }
    if name == "reorder" || reduction.is_some() && !types[0].is_float() {
        return ksasm_model::results(name, [types[0], U64], a, &b_as(U64)).map(exactly);
    }
    if !types[0].is_float() {
        return ksasm_model::results(name, [types[0], U64], a, &b_as(types[0])).map(exactly);
    }
    if let Some((_, combine)) = reduction {
        let groups = b_as(U64);
        let group = |lane: usize| {
            let members = a.iter().zip(&groups).filter(|(_, group)| **group == lane as i128);
            let mut members = members.map(|(value, _)| *value);
            let first = Wanted::Bits(vec![members.next().unwrap_or(0)]);
            members.try_fold(first, |sum, next| lane_result(combine, types[0], sum.bits(), next))
        };
        return (0..a.len()).map(group).collect();
    }
    let b = b_as(if name.starts_with("shift") { I64 } else { types[0] });
    a.iter().zip(b).map(|(&a, b)| lane_result(name, types[0], a, b)).collect()
}

/// A function's result, as it is stored in the type `to`.
fn rounded(result: f64, ulps: u64, to: Type) -> Wanted {
    if to.is_float() {
        return Wanted::Parts([result, 0.0], ulps);
    }
    let near = (0..=2 * ulps).map(|step| result.to_bits().wrapping_add(step).wrapping_sub(ulps));
    let near = near.filter(|&bits| is_within(f64::from_bits(bits), result, ulps));
    Wanted::Bits(near.map(|bits| convert(bits.into(), F64, to)).collect())
}

fn lane_result(name: &str, of: Type, a: i128, b: i128) -> Option<Wanted> {
    let ([x, y], [u, v]) = (parts(a), parts(b));
    let bits = |value| Some(Wanted::Bits(vec![value]));
    let real = |value| Some(Wanted::Parts([value, 0.0], 0));
    let shifted = |part: f64| {
        let word = i128::from(part.to_bits() as i64);
        let result = ksasm_model::results(name, [I64; 2], &[word], &[b]).unwrap()[0];
        f64::from_bits(result as u64)
    };
    let sign_bits = joined([-0.0; 2]);
    match name {
        "copy" => bits(b),
        "conjugate" => bits(b ^ sign_bits << 64),
        "negate" => bits(b ^ sign_bits),
        "bitnot" => bits(!b),
        "bitand" => bits(a & b),
        "bitor" => bits(a | b),
        "bitxor" => bits(a ^ b),
        "shiftleft" | "shiftright" => bits(joined([shifted(x), shifted(y)])),
        "sign" => real(f64::from(u > 0.0) - f64::from(u < 0.0)),
        "add" => Some(Wanted::Parts([x + u, y + v], 0)),
        "subtract" => Some(Wanted::Parts([x - u, y - v], 0)),
        "remainder" => real(x % u * 1f64.copysign(u)),
        "modulus" if x.rem_euclid(u) == u.abs() => real(u.abs().next_down()),
        "modulus" => real(x.rem_euclid(u).abs()),
        _ if of == C128 => complex_result(name, [x, y], [u, v]),
        "abs" => real(u.abs()),
        "multiply" => real(x * u),
        "divide" => real(x / u),
        "power" => Some(Wanted::Parts([doubles::power(x, u), 0.0], MOST_ULPS)),
        "max" => real(doubles::max(x, u)),
        "min" => real(doubles::min(x, u)),
        _ => panic!("there is no model of `{name}`"),
    }
}

fn complex_result(name: &str, [x, y]: Complex, [u, v]: Complex) -> Option<Wanted> {
    let is_tame = |part: f64| part == 0.0 || (1e-100..1e100).contains(&part.abs());
    let about = |value: Complex| {
        let is_known = [x, y, u, v, value[0], value[1]].into_iter().all(is_tame);
        is_known.then_some(Wanted::About(value))
    };
    let extreme = |choose: fn(f64, f64) -> f64| {
        let re = choose(x, u);
        let im = if x == u {
            choose(y, v)
        } else if re == x {
            y
        } else if re == u {
            v
        } else {
            re
        };
        Some(Wanted::Parts([re, im], 0))
    };
    match name {
        "abs" => Some(Wanted::Parts([u.hypot(v), 0.0], MOST_ULPS)),
        "max" => extreme(doubles::max),
        "min" => extreme(doubles::min),
        "multiply" => about([x * u - y * v, x * v + y * u]),
        "divide" => about([x * u + y * v, y * u - x * v].map(|part| part / (u * u + v * v))),
        "power" if u.hypot(v) > 100.0 || v * x.hypot(y).ln() > 1000.0 => None,
        "power" => {
            let (log, angle) = (x.hypot(y).ln(), y.atan2(x));
            let (size, (sin, cos)) = ((u * log - v * angle).exp(), (u * angle + v * log).sin_cos());
            about([size * cos, size * sin]).filter(|_| size > 0.0)
        }
        _ => panic!("there is no model of `{name}`"),
    }
}
