//! A saved run that loads can be saved and loaded again, compared, and shown in every form.
#![no_main]

mod scratch;

use std::io::{self, Write};

use expanse_bench::Run;

fn written(run: &Run, write: fn(&Run, &mut dyn Write) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(run, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let Ok(mut run) = scratch::with_file(file, Run::load) else { return };
    let saved = written(&run, Run::write_json);
    let again = scratch::with_file(saved.as_bytes(), Run::load).unwrap();
    assert_eq!(written(&again, Run::write_json), saved);
    assert!(again.problems().eq(run.problems()));

    run.compare_with(&again);
    for write in [Run::write_table, Run::write_markdown, Run::write_csv, Run::write_svg] {
        // The fuzzer finds these words in comparisons, and may use them as names.
        assert!(!written(&run, write).contains("NaN") || saved.contains("NaN"));
    }
});
