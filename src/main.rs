//! The `expanse` command line.

fn main() {}
