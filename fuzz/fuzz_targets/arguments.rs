//! The parsers of a count and of a peer take any text, and a count is the number that it spells.
#![no_main]

use expanse_bench::Peer;
use expanse_text::parse_count;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Some(count) = parse_count(text) {
        let plain = text.replace('_', "");
        match plain.split_once("0x") {
            Some((_, hex)) => assert_eq!(u64::from_str_radix(hex, 16), Ok(count)),
            None => assert_eq!(plain.parse(), Ok(count as f64)),
        }
    }
    match text.parse::<Peer>() {
        Ok(_) => assert!(text.contains('=')),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
});
