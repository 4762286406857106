//! The breakpoints that a SIC-1 source sets, with a `!` at the start of a line.

use expanse_image::Image;
use expanse_image::machine::SIC1;

/// The address of each instruction that has one.
pub(super) fn marked_addresses(image: &Image) -> Vec<u64> {
    let map = image.source_map().filter(|_| image.machine() == Some(SIC1.name));
    let runs = map.into_iter().flat_map(|map| map.runs());
    let marked = runs.filter(|(_, location)| location.text().trim_start().starts_with('!'));
    marked.map(|(addresses, _)| addresses.start).collect()
}
