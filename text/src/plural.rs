//! A noun that agrees with its number.

use std::fmt::Display;

/// `1 step`, or `2 steps`. The count may be formatted already, as `1,000` is.
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}
