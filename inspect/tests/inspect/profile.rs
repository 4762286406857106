//! The profiler: every view adds up to the run's steps, and names the right places.

use expanse_engine::Engine;
use expanse_image::Image;
use expanse_inspect::Profile;
use serde_json::{Value, json};

use crate::{ENGINES, STARS, bare, built, corpus, counted, text_of};

pub(crate) fn json_of(image: &Image, input: &[u8], engine: Engine) -> Value {
    let machine = counted(image, input, engine);
    serde_json::from_str(&text_of(|out| Profile::new(&machine, image).write_json(out))).unwrap()
}

/// The values of `keys` in each row.
pub(crate) fn columns(rows: &Value, keys: &[&str]) -> Value {
    let row = |row: &Value| keys.iter().map(|key| row[key].clone()).collect::<Value>();
    rows.as_array().unwrap().iter().map(row).collect()
}

pub(crate) fn steps_in(rows: &Value) -> u64 {
    rows.as_array().unwrap().iter().map(|row| row["steps"].as_u64().unwrap()).sum()
}

#[test]
fn every_view_of_the_corpus_adds_up() {
    for (name, case) in corpus() {
        let machine = counted(&case.image, &case.input, Engine::Jit);
        let profile = Profile::new(&machine, &case.image);
        let json: Value = serde_json::from_str(&text_of(|out| profile.write_json(out))).unwrap();
        for view in ["lines", "macros", "labels", "ranges", "instructions"] {
            assert_eq!(steps_in(&json[view]), machine.steps(), "{view} of {name}");
        }
        assert!(steps_in(&json["loops"]) <= machine.steps(), "{name}");
        assert_eq!(steps_in(&json["interpreted"]), json["interpreted_steps"], "{name}");
        let folded = text_of(|out| profile.write_folded(out));
        let counts = folded.lines().map(|line| line.rsplit(' ').next().unwrap().parse::<u64>());
        assert_eq!(counts.map(Result::unwrap).sum::<u64>(), machine.steps(), "{name}");
    }
}

#[test]
fn a_small_program_has_the_counts_worked_out_by_hand() {
    for engine in ENGINES {
        let json = json_of(&built("stars.exn", STARS), b"", engine);
        assert_eq!(json["steps"], 35);
        assert_eq!(
            columns(&json["labels"], &["name", "steps"]),
            json!([["star", 15], ["row", 12], ["end_of_row", 8]])
        );
        assert_eq!(
            columns(&json["macros"], &["name", "steps"]),
            json!([[null, 18], ["move", 12], ["jump", 5]])
        );
        assert_eq!(
            columns(&json["loops"], &["head", "steps", "total", "passes", "depth"]),
            json!([[0, 20, 35, 3, 0], [12, 15, 15, 6, 1]])
        );
        let lines = columns(&json["lines"], &["line", "steps", "total"]);
        for line in [json!([14, 6, 6]), json!([2, 5, 5]), json!([12, 0, 12])] {
            assert!(lines.as_array().unwrap().contains(&line), "{line} in {lines}");
        }
    }
}

#[test]
fn a_bare_image_has_ranges_and_rewritten_cells() {
    for engine in ENGINES {
        let json = json_of(&bare(include_str!("../../../examples/hello.dec")), b"", engine);
        assert_eq!(
            columns(&json["ranges"], &["first", "last", "passes"]),
            json!([[3, 14, 14], [0, 2, 15]])
        );
        assert_eq!(columns(&json["rewritten"], &["cell", "operand"]), json!([[1, "B"], [3, "A"]]));
        assert_eq!((&json["lines"], &json["labels"]), (&json!([]), &json!([])));
    }
}

#[test]
fn a_routine_does_not_join_the_loops_that_call_it() {
    let source = "import \"std\" as std\nstd.start()\nstd.stack(2)\n\
        first: std.call(routine)\nstd.count_down(m, first)\n\
        second: std.call(routine)\nstd.count_down(n, second)\n\
        std.halt()\nroutine: std.ret()\nm: 50, n: 20";
    let image = built("calls.exn", source);
    let at = |label| image.symbols().address_of(label).unwrap();
    assert_eq!(
        columns(&json_of(&image, b"", Engine::Jit)["loops"], &["head", "passes", "depth"]),
        json!([[at("first"), 50, 0], [at("second"), 20, 0]])
    );
}

#[test]
fn source_text_in_the_page_stays_text() {
    let source = "z, z, -1 // </td></table><script>alert(\"&amp;\")</script> \x1b[2J\nz: 0";
    let image = built("x\"><img src=x>.exn", source);
    let machine = counted(&image, b"", Engine::Jit);
    let page = text_of(|out| Profile::new(&machine, &image).write_html("</title><u>", 10, out));
    assert!(page.contains("&lt;script&gt;alert(&quot;&amp;amp;&quot;)&lt;/script&gt;"), "{page}");
    for live in ["<script", "<img", "<u>", "x\">", "\x1b", "http://", "https://", "url("] {
        assert!(!page.contains(live), "{live} in {page}");
    }
    assert!(page.contains("href=\"#f0-1\"") && page.contains("id=\"f0-1\""));
}
