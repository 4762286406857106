//! A manifest is refused by its name, or lists workloads.
#![no_main]

mod scratch;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    scratch::with_file(text, |path| match expanse_bench::read_manifest(path) {
        Ok(workloads) => assert!(!workloads.is_empty()),
        Err(error) => assert!(error.to_string().contains(path.to_str().unwrap())),
    });
});
