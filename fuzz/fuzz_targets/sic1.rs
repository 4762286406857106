//! Any text gets a clear refusal from the SIC-1 front end, or makes a sound image.
#![no_main]

mod front_end;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    front_end::check(expanse_asm::Language::Sic1, "", input);
});
