//! What each KSASM instruction computes on integers, in Rust's own arithmetic.

use super::Random;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Type {
    pub(super) name: &'static str,
    pub(super) size: usize,
}

pub(super) const P24: Type = Type { name: "p24", size: 3 };
pub(super) const I64: Type = Type { name: "i64", size: 8 };
pub(super) const U64: Type = Type { name: "u64", size: 8 };
pub(super) const F64: Type = Type { name: "f64", size: 8 };
pub(super) const C128: Type = Type { name: "c128", size: 16 };

/// Those of integers.
pub(super) const TYPES: [Type; 6] = [
    Type { name: "u8", size: 1 },
    Type { name: "i16", size: 2 },
    Type { name: "i32", size: 4 },
    I64,
    U64,
    P24,
];

impl Type {
    pub(super) fn is_float(self) -> bool {
        self == F64 || self == C128
    }

    /// The number that the low bytes of `bits` stand for. A float stays as its bits.
    pub(super) fn value(self, bits: i128) -> i128 {
        match self.name {
            "u8" => (bits as u8).into(),
            "i16" => (bits as i16).into(),
            "i32" => (bits as i32).into(),
            "i64" => (bits as i64).into(),
            "u64" | "f64" => (bits as u64).into(),
            "p24" => bits & 0xFF_FFFF,
            _ => bits,
        }
    }

    pub(super) fn read(self, memory: &[u8], width: usize) -> Vec<i128> {
        let bits = |bytes: &[u8]| bytes.iter().rfold(0, |bits, &byte| bits << 8 | i128::from(byte));
        memory.chunks(self.size).take(width).map(|bytes| self.value(bits(bytes))).collect()
    }

    pub(super) fn write(self, memory: &mut [u8], values: &[i128]) {
        for (bytes, value) in memory.chunks_mut(self.size).zip(values) {
            bytes.copy_from_slice(&value.to_le_bytes()[..self.size]);
        }
    }

    pub(super) fn draw(self, random: &mut Random) -> i128 {
        let mut part = || i128::from(random.ordinary_double().to_bits());
        match self {
            F64 => part(),
            C128 => part() | part() << 64,
            _ => self.value(random.value(self.size).into()),
        }
    }

    /// A value that `$( )` can hold, and how it is written there.
    pub(super) fn constant(self, value: i128) -> (i128, String) {
        if !self.is_float() {
            return (value, value.to_string());
        }
        let real =
            Some(f64::from_bits(value as u64)).filter(|real| real.is_finite()).unwrap_or(0.5);
        (real.to_bits().into(), format!("{real:e}"))
    }

    /// `value` in 64 bits, signed if this type is.
    fn convert(self, value: i128) -> i128 {
        if self.name.starts_with('i') { (value as i64).into() } else { (value as u64).into() }
    }
}

/// The values that `name` leaves in A, before they are cut to its type; `None` if it faults.
pub(super) fn results(name: &str, types: [Type; 2], a: &[i128], b: &[i128]) -> Option<Vec<i128>> {
    let reduce = |combine: &str| {
        let group = |lane: usize| {
            let members = a.iter().zip(b).filter(|(_, index)| **index == lane as i128);
            let combine = |x, y| types[0].convert(lane_result(combine, x, y).unwrap());
            members.map(|(value, _)| *value).reduce(combine).unwrap_or(0)
        };
        Some((0..a.len()).map(group).collect())
    };
    match name {
        "reorder" => Some(b.iter().map(|&b| a[(b as u64 % a.len() as u64) as usize]).collect()),
        "bitnot" => Some(b.iter().map(|b| !(b & ((1 << (8 * types[1].size)) - 1))).collect()),
        "all" => reduce("bitand"),
        "any" => reduce("bitor"),
        "parity" => reduce("bitxor"),
        "sum" => reduce("add"),
        "product" => reduce("multiply"),
        "minall" => reduce("min"),
        "maxall" => reduce("max"),
        _ => a.iter().zip(b).map(|(&a, &b)| lane_result(name, a, types[0].convert(b))).collect(),
    }
}

fn lane_result(name: &str, a: i128, b: i128) -> Option<i128> {
    let count = (b as u64).min(64);
    Some(match name {
        "copy" | "conjugate" => b,
        "negate" => -b,
        "sign" => b.signum(),
        "abs" => b.abs(),
        "bitand" => a & b,
        "bitor" => a | b,
        "bitxor" => a ^ b,
        "shiftleft" => a << count,
        "shiftright" => a >> count,
        "add" => a + b,
        "subtract" => a - b,
        "multiply" => a.wrapping_mul(b),
        "divide" => a.checked_div(b)?,
        "remainder" => a.checked_rem(b)? * b.signum(),
        "modulus" => a.checked_rem_euclid(b)?,
        "power" if b < 0 => 1i128.checked_div(a)?.pow(2 - (b & 1) as u32),
        "power" => {
            let high = a.wrapping_pow(1 << 16).wrapping_pow(1 << 16).wrapping_pow((b >> 32) as u32);
            high.wrapping_mul(a.wrapping_pow(b as u32))
        }
        "max" => a.max(b),
        "min" => a.min(b),
        _ => panic!("there is no model of `{name}`"),
    })
}
