//! Runs every source file under tests/cases, and checks it against the `=>` lines in its comments.
//!
//! | line | meaning |
//! |---|---|
//! | `=> words: 1 -2 0x3` | The image's words. Several such lines add up. |
//! | `=> error: TEXT` | An error on this line whose full text, help and notes included, has TEXT. |
//! | `=> warning: TEXT`, `=> info: TEXT` | Likewise. A message that no line expects fails the test. |
//! | `=> error elsewhere: TEXT` | An error in another file, or at no place. Likewise the others. |
//! | `=> output: TEXT` | What the program prints; `\n` is a line end. Several such lines add up. |
//! | `=> input: TEXT` | What the program reads. |
//! | `=> fault: TEXT` | The run stops at a trap with TEXT in its reason, reached from this line. |
//! | `=> options: word-size=4 format=reloc` | Flags of `expanse build`; `include=DIR` is `-I`. |
//!
//! In TEXT, ` ... ` stands for anything. A file or folder whose name starts with `_` is only there
//! to be imported. `CASE=part-of-a-path` runs just those cases.

mod breakout;
mod classic;
mod conventional;
mod doubles;
mod examples;
mod expectations;
mod f64_library;
mod huge_sources;
mod manual;
mod message_order;
mod plus_library;
mod portable_library;
mod random_sources;
mod run;
mod saved_sources;
mod standard_library;
mod sublib;

use std::path::{Path, PathBuf};

use expanse_asm::Language;

fn cases(folder: &Path, found: &mut Vec<PathBuf>) {
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.file_name().unwrap().to_string_lossy().starts_with('_') {
            continue;
        }
        if path.is_dir() {
            cases(&path, found);
        } else if Language::from_extension(&path).is_some() {
            found.push(path);
        }
    }
}

#[test]
fn every_case_does_what_it_says() {
    let mut paths = Vec::new();
    cases(Path::new("tests/cases"), &mut paths);
    let filter = std::env::var("CASE").unwrap_or_default();
    paths.retain(|path| path.to_string_lossy().contains(&filter));
    paths.sort();
    assert!(!paths.is_empty(), "there are no cases");
    let failures: Vec<String> = paths
        .iter()
        .filter_map(|path| {
            let failure = expectations::check(path, &std::fs::read(path).unwrap()).err()?;
            Some(format!("{}: {failure}", path.display()))
        })
        .collect();
    assert!(failures.is_empty(), "{} cases failed\n\n{}", failures.len(), failures.join("\n\n"));
}
