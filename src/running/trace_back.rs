//! Names the source line behind an address, and the macro calls that led there.

use expanse_image::{Image, Location};

/// A deep chain shows this many calls at each end.
const CALLS_AT_EACH_END: usize = 4;

/// Lines that each start with a line end, or nothing if the image does not say.
pub(crate) fn trace_back(image: &Image, address: u64) -> String {
    let Some(word) = image.source_map().and_then(|map| map.locate(address)) else {
        return String::new();
    };
    let calls = word.calls().map(|(name, site)| line(&format!("in `{name}`, called at"), site));
    let mut calls: Vec<String> = calls.collect();
    if let hidden @ 2.. = calls.len().saturating_sub(2 * CALLS_AT_EACH_END) {
        let gap = format!("\n  ... {hidden} more calls are left out");
        calls.splice(CALLS_AT_EACH_END..CALLS_AT_EACH_END + hidden, [gap]);
    }
    line("at", word) + &calls.concat()
}

fn line(lead: &str, location: Location) -> String {
    const LONGEST_TEXT: usize = 100;
    format!("\n  {lead} {location}: {:.LONGEST_TEXT$}", location.text().trim())
}
