//! Runs the manual's examples as cases. One marked `file=NAME` is there to be imported.

use std::fs;

use crate::expectations::check;

#[test]
fn the_examples_do_what_they_say() {
    let in_expanse = ["expanse.md", "tutorial.md", "standard-library.md", "floating-point.md"]
        .map(|page| (page, "exn"));
    for (page, language) in in_expanse.into_iter().chain([
        ("plus-library.md", "exn"),
        ("ksasm.md", "ksasm"),
        ("spasm.md", "spasm"),
        ("sublang.md", "sbl"),
        ("sublib.md", "sbl"),
    ]) {
        let text = fs::read_to_string(format!("../docs/{page}")).unwrap();
        let folder = tempfile::tempdir().unwrap();
        let blocks: Vec<&str> = text.split(&format!("```{language}")).skip(1).collect();
        assert!(!blocks.is_empty(), "{page} has no examples");
        for block in blocks {
            let (mark, code) = block.split("```").next().unwrap().split_once('\n').unwrap();
            match mark.trim().strip_prefix("file=") {
                Some(name) => fs::write(folder.path().join(name), code).unwrap(),
                None => check(&folder.path().join(format!("example.{language}")), code.as_bytes())
                    .unwrap_or_else(|failure| panic!("in {page}:\n{code}\n{failure}")),
            }
        }
    }
}
