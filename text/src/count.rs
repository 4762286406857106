//! Whole numbers, in the ways that people type large ones.

/// `1000000`, `1_000_000`, `1e6`, `2.5e6` or `0xF4240`, if it is whole and below 2^64.
pub fn parse_count(text: &str) -> Option<u64> {
    let text = text.strip_prefix('+').unwrap_or(text);
    if let Some(hex) = text.strip_prefix("0x") {
        return u64::from_str_radix(&digits(hex, 16)?, 16).ok();
    }
    let Some((mantissa, exponent)) = text.split_once(['e', 'E']) else {
        return digits(text, 10)?.parse().ok();
    };
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, "0"));
    let fraction = digits(fraction, 10)?;
    // A double would round a count above 2^53.
    let fraction = fraction.trim_end_matches('0');
    let zeros = exponent.parse::<u32>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
    (digits(whole, 10)? + fraction).parse::<u64>().ok()?.checked_mul(10u64.checked_pow(zeros)?)
}

/// `text` without the `_` between its digits.
fn digits(text: &str, radix: u32) -> Option<String> {
    let is_digits = |group: &str| !group.is_empty() && group.chars().all(|it| it.is_digit(radix));
    text.split('_').all(is_digits).then(|| text.replace('_', ""))
}

#[test]
fn a_count_is_exact_in_every_form() {
    for text in ["1000000", "+1000000", "1_000_000", "1e6", "1E+6", "0.1e7", "1_0.0e5", "0xF_4240"]
    {
        assert_eq!(parse_count(text), Some(1_000_000), "{text}");
    }
    assert_eq!(parse_count("1.8446744073709551615e19"), Some(u64::MAX));
    assert_eq!(parse_count("0x1e6"), Some(0x1E6));
    for text in "|-1|1.5|1.25e1|1e-1|2e19|1e99999999999|_1|1_|1__0|e6|1e|.5e1|0x|1k|inf".split('|')
    {
        assert_eq!(parse_count(text), None, "{text}");
    }
}
