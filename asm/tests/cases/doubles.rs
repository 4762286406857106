//! Doubles to test with, and the host's results for them.

use std::f64::consts::{FRAC_PI_2, LN_2, PI};

use crate::conventional::Random;

/// Each stands for its negation too.
const EDGES: [f64; 24] = [
    0.0,
    5e-324,
    1e-323,
    f64::MIN_POSITIVE.next_down(),
    f64::MIN_POSITIVE,
    f64::EPSILON / 2.0,
    0.5_f64.next_down(),
    0.5,
    1_f64.next_down(),
    1.0,
    1_f64.next_up(),
    1.5,
    FRAC_PI_2,
    2.0,
    2.5,
    3.0,
    PI,
    710.0,
    4503599627370495.5,
    9223372036854775808.0,
    18446744073709551616.0,
    f64::MAX,
    f64::INFINITY,
    f64::NAN,
];

pub(crate) fn edges() -> impl Iterator<Item = f64> + Clone {
    EDGES.into_iter().flat_map(|edge| [edge, -edge])
}

impl Random {
    /// From -1 to 1.
    pub(crate) fn unit(&mut self) -> f64 {
        self.bits() as i64 as f64 / 2f64.powi(63)
    }

    /// Of any size, and often near where a function changes its ways.
    pub(crate) fn double(&mut self) -> f64 {
        match self.below(8) {
            0 | 1 => f64::from_bits(self.bits()),
            2 => f64::from_bits(self.bits() >> self.below(64)).copysign(self.unit()),
            3 => (1.0 + self.unit() / 2f64.powi(self.below(53) as i32)).copysign(self.unit()),
            4 => self.unit() * 750.0,
            5 => self.unit() * 2f64.powi(self.below(130) as i32 - 65),
            6 => (self.unit() * 100.0).round() / 2.0,
            _ => self.unit() * 2.0,
        }
    }

    /// Seldom special, and never so far from 1 that it is slow to print.
    pub(crate) fn ordinary_double(&mut self) -> f64 {
        match self.below(16) {
            0 => [0.0, f64::INFINITY, f64::NAN, 1e20][self.below(4)].copysign(self.unit()),
            1..6 => self.below(9) as f64,
            6..10 => (self.unit() * 600.0).round() / 4.0,
            10..13 => self.unit(),
            _ => self.unit() * 20.0,
        }
    }
}

/// Whether `found` is at most `ulps` doubles away. A zero, an infinity or a NaN must be just that.
pub(crate) fn is_within(found: f64, wanted: f64, ulps: u64) -> bool {
    let ulps = if wanted == 0.0 || wanted.is_infinite() { 0 } else { ulps };
    match wanted.is_nan() {
        true => found.is_nan(),
        false => !found.is_nan() && found.to_bits().abs_diff(wanted.to_bits()) <= ulps,
    }
}

/// What the library may differ from the host by, where it does not round correctly.
pub(crate) const MOST_ULPS: u64 = 4;

/// A name in both the library and KSASM, the host's function, and how far the two may differ.
pub(crate) type Function = (&'static str, fn(f64) -> f64, u64);

pub(crate) const FUNCTIONS: [Function; 23] = [
    ("floor", f64::floor, 0),
    ("ceil", f64::ceil, 0),
    ("round", f64::round_ties_even, 0),
    ("trunc", f64::trunc, 0),
    ("sqrt", f64::sqrt, 0),
    ("exp", f64::exp, MOST_ULPS),
    ("pow2", f64::exp2, MOST_ULPS),
    ("pow10", |x| 10f64.powf(x), MOST_ULPS),
    ("log", f64::ln, MOST_ULPS),
    ("log2", f64::log2, MOST_ULPS),
    ("log10", f64::log10, MOST_ULPS),
    ("sin", f64::sin, MOST_ULPS),
    ("cos", f64::cos, MOST_ULPS),
    ("tan", f64::tan, MOST_ULPS),
    ("sinh", f64::sinh, MOST_ULPS),
    ("cosh", f64::cosh, MOST_ULPS),
    ("tanh", f64::tanh, MOST_ULPS),
    ("asin", f64::asin, MOST_ULPS),
    ("acos", f64::acos, MOST_ULPS),
    ("atan", f64::atan, MOST_ULPS),
    // Rust's own formulas for these three overflow, or lose bits near 1 and -1.
    (
        "asinh",
        |x| if x.abs() > 1e9 { (x.abs().ln() + LN_2).copysign(x) } else { x.asinh() },
        MOST_ULPS,
    ),
    ("acosh", acosh, MOST_ULPS),
    ("atanh", |x| x.abs().atanh().copysign(x), MOST_ULPS),
];

fn acosh(x: f64) -> f64 {
    match x {
        ..1.0 => f64::NAN,
        1e9.. => x.ln() + LN_2,
        _ => (x - 1.0 + ((x - 1.0) * (x + 1.0)).sqrt()).ln_1p(),
    }
}

/// Unlike `f64::max`, it passes a NaN on and orders the zeros.
pub(crate) fn max(a: f64, b: f64) -> f64 {
    if a.is_nan() || b.is_nan() { f64::NAN } else { std::cmp::max_by(a, b, f64::total_cmp) }
}

pub(crate) fn min(a: f64, b: f64) -> f64 {
    -max(-a, -b)
}

/// The host's `pow` may take a signalling NaN for an error, where the library has one kind of NaN.
pub(crate) fn power(a: f64, b: f64) -> f64 {
    if a == 1.0 || b == 0.0 { 1.0 } else { a.powf(b) }
}

/// As the library prints it.
pub(crate) fn decimal(value: f64) -> String {
    let is_plain = value == 0.0 || (1e-6..1e21).contains(&value.abs());
    if is_plain { format!("{value}") } else { format!("{value:e}") }
}
