use super::line;
use crate::Program;

pub(super) const PROGRAM: Program = Program {
    file: source!("pi.ksasm"),
    description: "Compiled KSASM: as many groups of four digits of pi as the size",
    word_bytes: None,
    machine: None,
    sizes: 1..=1000,
    small_size: 8,
    default_size: 180,
    input: |_| Vec::new(),
    output: |size| line(digits(size as usize)),
};

const BASE: i64 = 10_000;

/// By Machin's formula, 16 atan(1/5) - 4 atan(1/239), in fixed point.
fn digits(groups: usize) -> String {
    let mut sum = vec![0; groups + 3];
    for (mut sign, factor, x) in [(1, 16, 5), (-1, 4, 239)] {
        let mut power = vec![0; sum.len()];
        power[0] = 1000 * factor * x;
        for odd in (1..).step_by(2) {
            power = divided(&power, x * x);
            if power.iter().all(|&group| group == 0) {
                break;
            }
            sum.iter_mut().zip(divided(&power, odd)).for_each(|(sum, term)| *sum += sign * term);
            sign = -sign;
        }
    }
    for at in (1..sum.len()).rev() {
        sum[at - 1] += sum[at].div_euclid(BASE);
        sum[at] = sum[at].rem_euclid(BASE);
    }
    sum[..groups].iter().map(|group| format!("{group:04}")).collect()
}

fn divided(number: &[i64], divisor: i64) -> Vec<i64> {
    let step = |rest: &mut i64, group: &i64| {
        let value = *rest * BASE + group;
        *rest = value % divisor;
        Some(value / divisor)
    };
    number.iter().scan(0, step).collect()
}

#[test]
fn has_six_nines_from_the_762nd_decimal() {
    let digits = digits(200);
    assert_eq!((&digits[..8], digits.find("999999")), ("31415926", Some(762)));
}
