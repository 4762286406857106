//! Numbers as people read them.

/// Three significant digits, or all the whole ones.
fn rounded(value: f64) -> String {
    let decimals = [99.95, 9.995].into_iter().filter(|&limit| value < limit).count();
    format!("{value:.decimals$}")
}

/// `value` is in the first of `units`, and each of them is a thousand of the one before.
fn scaled(value: f64, units: &[&str]) -> String {
    match units {
        [_, larger @ ..] if value >= 999.5 && !larger.is_empty() => scaled(value / 1000.0, larger),
        _ => format!("{} {}", rounded(value), units[0]),
    }
}

pub(super) fn time(seconds: f64) -> String {
    scaled(seconds * 1000.0, &["ms", "s"])
}

pub(super) fn bytes(bytes: u64) -> String {
    scaled(bytes as f64 / 1e6, &["MB", "GB"])
}

pub(super) fn count(count: f64) -> String {
    if count < 999.5 { format!("{count:.0}") } else { scaled(count / 1e3, &["k", "M", "G", "T"]) }
}

pub(super) fn ratio(ratio: f64) -> String {
    if ratio < 0.1 { format!("{ratio:.3}×") } else { format!("{}×", rounded(ratio)) }
}

#[test]
fn rounding_up_moves_to_the_next_unit() {
    let times = [0.001_234, 0.009_996, 0.099_96, 0.999_4, 0.999_6, 4321.0].map(time);
    assert_eq!(times, ["1.23 ms", "10.0 ms", "100 ms", "999 ms", "1.00 s", "4321 s"]);
    assert_eq!([3.0, 999.6, 50.8e9].map(count), ["3", "1.00 k", "50.8 G"]);
}
